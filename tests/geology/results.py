"""What a user sees of a grid that is cut: blocks, by I, J and K."""
import re
import sys
import tempfile
from pathlib import Path

from reservoir import Grid, permeabilities
from saltus_program import ROOT, call, exit_status, expect, read_summary, solve
from user_files import Run, drop, mesh_run, write_files
from vtu import vtu_arrays

GEOMETRY = Grid((4, 2, 3), lambda i, j, k, a, b: 2 * k + (i > 1 and 0 < k < 3) * (j + b - 0.5)).text()
DECK = GEOMETRY + permeabilities(24, 100) + "FAULTS\nF 2 2 1 2 1 3 X /\n/\n"

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    write_files(folder, {"a.grdecl": DECK})
    call(folder, ["Mesh/File=a.grdecl", *drop()])
    cycle, fields = read_summary(folder)["cycles"][-1], vtu_arrays(folder / "output" / "solution.vtu")
    expect(cycle["cells"] == 24 and cycle["pieces"] > 12 * 24, f"24 blocks in more pieces: {cycle}")
    expect(fields["types"] == [12] * 24 and fields["I"] == [1, 2, 3, 4] * 6 and fields["K"] == sorted([1, 2, 3] * 8) and
           fields["fault"] == [0, 1, 1, 0] * 6, "a hexahedron for each block, with its indices and its fault")
    points = fields.get("points") or fields["Points"]
    expect(all(abs(u - 1 + x / 40) < 1e-6 for u, x in zip(fields["u"], points[::3], strict=True)), "u at the corners")
    expect(all(abs(q - 2.5) < 1e-5 for q in fields["flux"][::3]), "the flux")
    expect(2.5 in points[2::3], "the throw")
    slices = re.findall(r"Slice at (. = \d)", (folder / "output" / "report.html").read_text(encoding="utf-8"))
    expect(slices == ["K = 2", "J = 2", "I = 3"], f"slices by index, not {slices}")

    call(folder, ["Mesh/File=a.grdecl", *drop(), "Mesh/Refinements=1"])
    cycle, fields = read_summary(folder)["cycles"][-1], vtu_arrays(folder / "output" / "solution.vtu")
    expect(cycle["cells"] == 8 * 24 and len(fields["J"]) == cycle["pieces"], "a refined grid shows its pieces")

# With u = 0 at both ends, a source that is even over 10 < x < 20 sends 3/8 to the right, wherever the well lies in it.
ENDS = ["Boundary xmin/Value=0", "Boundary xmax/Value=0", "Well w/Rate=8"]
for place in ("Position=11, 2, 1", "Position=19, 7, 0; 19, 7, 6", "Position=15, 5, 0; 15, 5, 6",
              "Blocks=2, 1, 1; 2, 2, 3"):
    mesh_run(place, "a.grdecl", DECK, *ENDS, f"Well w/{place}").flow(3, tolerance=1e-3)
mesh_run("a well on a wall", "a.grdecl", DECK, *ENDS, "Well w/Position=10, 3, 0; 10, 3, 6").flow(2, tolerance=1e-3)
mesh_run("a well beyond the grid", "a.grdecl", DECK, *ENDS, "Well w/Blocks=2, 3, 1").refuses("4 x 2 x 3")
Run("blocks of a box", {}, "Well w/Blocks=1, 1, 1", "Well w/Rate=1").refuses("only an Eclipse grid")

Run("K by block", {"a.grdecl": GEOMETRY, "k.txt": "100 100 25 25\n" * 6}, "Mesh/File=a.grdecl",
    "Problem/Coefficient file=k.txt", *drop()).flow(120)
mesh_run("a bad K", "a.grdecl", DECK +
         "EQUALS\nPERMY -1 3 3 2 2 1 1 /\n/\n").refuses(r"not positive definite.*\(3,2,1\)")

cycles = solve(["Study/Type=adaptive", "Study/Goal=flow", "Study/Cycles=3", "Output/Fields=none"],
               ROOT / "prm" / "examples" / "faulted.prm")["cycles"]
expect(cycles[-1]["flow_gap"] < cycles[0]["flow_gap"] and cycles[-1]["cells"] == cycles[0]["cells"], "the bounds close")
sys.exit(exit_status())
