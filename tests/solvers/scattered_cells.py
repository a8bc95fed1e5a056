"""A large mesh in a scattered order is solved in another, and written in its own."""
import array
import base64
import math
import random
import re
import sys
import tempfile
import zlib
from pathlib import Path

from saltus_program import call, exit_status, expect, read_summary
from user_files import drop

N = 170


def vtu_array(text: str, attributes: str) -> list[float]:
    found = re.search(f'<DataArray type="Float64" {attributes}[^>]*>([^<]*)', text)
    assert found
    n_blocks = int.from_bytes(base64.b64decode(found[1][:12])[:8], sys.byteorder)
    start = 4 * math.ceil(8 * (3 + n_blocks) / 3)
    sizes, rest, data = array.array("Q", base64.b64decode(found[1][:start])), base64.b64decode(found[1][start:]), b""
    for size in sizes[3:]:
        data, rest = data + zlib.decompress(rest[:size]), rest[size:]
    return list(array.array("d", data))


# Strips of K = 1 and 3 in series: u is piecewise linear, and the flow is 1.5.
cells = [(i, j, corners) for j in range(N) for i in range(N)
         for corners in (((0, 0), (1, 0), (1, 1)), ((0, 0), (1, 1), (0, 1)))]
random.Random(1).shuffle(cells)
k = [1 + 2 * (i % 2) for i, _, _ in cells]
mesh = "\n".join(["# vtk DataFile Version 2.0\nstrips\nASCII\nDATASET UNSTRUCTURED_GRID",
                  f"POINTS {(N + 1) ** 2} double", *(f"{i / N} {j / N} 0" for j in range(N + 1) for i in range(N + 1)),
                  f"CELLS {len(cells)} {4 * len(cells)}",
                  *("3 " + " ".join(str(i + a + (N + 1) * (j + b)) for a, b in corners) for i, j, corners in cells),
                  f"CELL_TYPES {len(cells)}", *["5"] * len(cells), f"CELL_DATA {len(cells)}",
                  "SCALARS coefficient double\nLOOKUP_TABLE default", *map(str, k), ""])

for ranks, method in ((3, "enriched galerkin"), (1, "weak galerkin"), (1, "enriched galerkin")):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "strips.vtk").write_text(mesh)
        done = call(folder, ["Mesh/File=strips.vtk", f"Method/Name={method}", *drop()], ranks=ranks)
        assert done.returncode == 0, done.stderr
        flow = read_summary(folder)["cycles"][-1]["boundary_flux"]["xmax"]
        expect(math.isclose(flow, 1.5, rel_tol=1e-5), f"{method} on {ranks} ranks: the flow is {flow}")
        if ranks > 1:
            continue
        text = (folder / "output" / "solution.vtu").read_text()
    x, u = vtu_array(text, 'NumberOfComponents="3"')[::3], vtu_array(text, 'Name="u"')
    expect(vtu_array(text, 'Name="coefficient"') == k, f"{method}: K is in the order of the file")
    expect([int(N * sum(x[3 * c:3 * c + 3]) / 3) for c in range(len(cells))] == [i for i, _, _ in cells],
           f"{method}: the cells are in the order of the file")
    expect(max(abs(a + b - 1) for a, b in zip(x, u)) < 1 / N, f"{method}: u goes with its points")
sys.exit(exit_status())
