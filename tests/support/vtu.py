"""Reads the arrays of the VTU files that the program writes."""
import base64
import math
import struct
import zlib
from pathlib import Path
from xml.etree import ElementTree


def vtu_arrays(path: Path) -> dict[str, list[float]]:
    arrays = {}
    for element in ElementTree.parse(path).iter("DataArray"):
        text = (element.text or "").strip()
        n_blocks = struct.unpack("<Q", base64.b64decode(text[:12])[:8])[0]
        head_size = math.ceil(8 * (3 + n_blocks) / 3) * 4
        packed, data = base64.b64decode(text[head_size:]), b""
        for size in struct.unpack(f"<{3 + n_blocks}Q", base64.b64decode(text[:head_size]))[3:]:
            data, packed = data + zlib.decompress(packed[:size]), packed[size:]
        code = {"Float64": "d", "Float32": "f", "Int64": "q", "Int32": "i", "UInt8": "B"}[element.attrib["type"]]
        arrays[element.get("Name", "points")] = [value for value, in struct.iter_unpack("<" + code, data)]
    return arrays
