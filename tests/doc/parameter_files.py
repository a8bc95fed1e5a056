"""Every file under prm/ runs, on its first two meshes, and the errors that it reports fall.

The quick tier leaves the examples to examples.py.
"""
import sys

from saltus_program import FULL, ROOT, exit_status, expect, solve

FILES = sorted((ROOT / ("prm" if FULL else "prm/papers")).rglob("*.prm"))
SMALLER = {"coarse.prm": ["Method/Degree=1"], "grains.prm": ["Mesh/Crop=0, 0, 0; 16, 16, 16", "Method/Degree=1"],
           "pumping.prm": ["Mesh/Subdivisions=12"], "five-spot.prm": ["Mesh/Subdivisions=10"]}
if not FULL:
    SMALLER |= {"oscillating-coefficient.prm": ["Mesh/Subdivisions=16"], "example-7.prm": ["Mesh/Subdivisions=2"]}
expect(len(FILES) > 0, "there are parameter files")
for file in FILES:
    summary = solve(["Study/Cycles=2", "Study/Tolerance=0", *SMALLER.get(file.name, [])], file)
    cycles = summary["cycles"]
    print(file.relative_to(ROOT), [cycle["dofs"] for cycle in cycles], flush=True)
    expect(cycles[0]["dofs"] > 0, f"{file} has unknowns")
    if len(cycles) > 1 and "errors" in cycles[0]:
        expect(cycles[1]["errors"]["energy"] < cycles[0]["errors"]["energy"], f"{file}: the error falls")
sys.exit(exit_status())
