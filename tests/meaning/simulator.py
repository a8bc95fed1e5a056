"""The EGRID and INIT files that OPM Flow writes for a deck give that deck's own flow, without their MULT arrays."""
import gzip
import os
import shutil
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

from saltus_program import FULL, exit_status
from small_decks import MULTIPLIERS, deck, flow_with
from specimens import Upscaled
from user_files import Files, Run, drop, mesh_run

if shutil.which("flow") is None:
    print("skipped: OPM Flow is not installed")
    sys.exit(77)


def fluids(n_blocks: int) -> str:
    return ("PROPS\nSWOF\n0 0 1 0\n1 1 0 0 /\nPVTW\n100 1 1e-5 1 0 /\nPVDO\n1 1.01 1\n500 1 1 /\n"
            "DENSITY\n800 1000 1 /\n"
            f"ROCK\n100 1e-5 /\nSOLUTION\nPRESSURE\n{n_blocks}*100 /\nSWAT\n{n_blocks}*0.5 /\nSCHEDULE\nTSTEP\n1 /\n")


def without_multipliers(content: bytes) -> bytes:
    kept, start, is_kept = b"", 0, True
    while start < len(content):
        end = start + 8 + struct.unpack_from(">i", content, start)[0]
        if end - start == 24 and content[start + 16:start + 20] in (b"REAL", b"INTE", b"DOUB", b"LOGI", b"CHAR"):
            is_kept = not content.startswith(b"MULT", start + 4)
        kept, start = kept + (content[start:end] if is_kept else b""), end
    return kept


def written_by_flow(text: str) -> Files:
    with tempfile.TemporaryDirectory() as name:
        Path(name, "A.DATA").write_text(text)
        subprocess.run(["flow", "A.DATA", "--enable-dry-run=true", "--threads-per-process=1"], cwd=name, check=True,
                       capture_output=True)
        return {"A.EGRID": Path(name, "A.EGRID").read_bytes(),
                "A.INIT": without_multipliers(Path(name, "A.INIT").read_bytes())}


def expect_same_flow(what: str, text: str, axis: str, tolerance: float) -> None:
    ends = drop(f"{axis}min", f"{axis}max")
    # Flow writes a grid in the units of its deck.
    metres = 0.3048 if "GRIDUNIT\nFEET" in text else 1
    own = mesh_run(what, "a.data", text, *ends).summary["cycles"][0]["boundary_flux"][f"{axis}max"]
    Run(what, written_by_flow(text), "Mesh/File=A.EGRID", *ends).flow(own * metres, f"{axis}max", tolerance)


for text, multiplier in MULTIPLIERS:
    Run(text, written_by_flow(deck(text) + fluids(2)), "Mesh/File=A.EGRID", *drop()).flow(
        flow_with(multiplier), tolerance=1e-5).quiet()

for text, shape, head, throw, axis in (
        ("MULTY\n0.2 0.5 1 /", (1, 3, 1), "FIELD", 0, "y"),
        ("MULTZ\n0.2 0.5 1 /\nGRIDUNIT\nFEET /", (1, 1, 3), "METRIC", 0, "z"),
        ("FAULTS\nF 1 1 1 1 1 3 X /\n/\nMULTFLT\nF 0.05 /\n/\nNTG\n6*0.5 /", (2, 1, 3), "METRIC", 4, "x"),
        ("EDIT\nEDITNNC\n1 2 2 2 2 1 0.1 /\n/", (2, 2, 3), "METRIC", 7, "x"),
        ("PINCH\n0.1 /\nMINPV\n10 /\nPORO\n0.2 0.001 0.2 /\nMULTZ\n0.3 1 1 /", (1, 1, 3), "METRIC", 0, "z")):
    expect_same_flow(text, deck(text, shape, head, throw) + fluids(shape[0] * shape[1] * shape[2]), axis, 1e-4)

for text, volume in (("MULTPV\n1 3 /", 800), ("EDIT\nADD\nPORV 100 /\n/", 600)):
    Upscaled(text, written_by_flow(deck(text) + fluids(2)), "Study/Coarse grid=1").has(
        "coarse_grid.pore_volume", volume)

for name in ("model2_multipliers", "model2", "model4", "model1") if FULL else ("model2_multipliers",):
    path = Path(os.environ["SALTUS_DATA"], "corner_point", f"{name}.DATA.gz")
    if path.exists():
        expect_same_flow(name, gzip.decompress(path.read_bytes()).decode("latin-1"), "x", 0.01)
    else:
        print(f"skipped: {name} is not there")
sys.exit(exit_status())
