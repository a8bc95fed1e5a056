"""A large mesh in a scattered order is solved in another, and written in its own."""
import math
import random
import sys
import tempfile
from pathlib import Path

from saltus_program import call, exit_status, expect, read_summary
from user_files import drop
from vtu import vtu_arrays

N = 170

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
        fields = vtu_arrays(folder / "output" / "solution.vtu")
    x, u = fields["points"][::3], fields["u"]
    expect(fields["coefficient"] == k, f"{method}: K is in the order of the file")
    expect([int(N * sum(x[3 * c:3 * c + 3]) / 3) for c in range(len(cells))] == [i for i, _, _ in cells],
           f"{method}: the cells are in the order of the file")
    expect(max(abs(a + b - 1) for a, b in zip(x, u)) < 1 / N, f"{method}: u goes with its points")
sys.exit(exit_status())
