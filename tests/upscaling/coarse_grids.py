"""Study/Coarse grid: the blocks' bounds, their pore volume, and the deck."""
import math
import random
import sys

from reservoir import Grid, array, permeabilities
from saltus_program import ROOT, exit_status
from specimens import (FIXED, LINEAR, MESH, PERIODIC, SQUARES, VOXELS, Matrix, Picture, Upscaled, are_close, diagonal,
                       entries, laminate, materials, of_field, of_image)


def tensor_of(row: dict[str, float], suffix: str) -> Matrix:
    axes = "xyz" if "k" in row else "xy"
    return [[row.get("k" + "".join(sorted({a, b})) + suffix, 0) for b in axes] for a in axes]


def expect_blocks(run: Upscaled, exact: list[Matrix]) -> None:
    rows = run.rows()
    run.check(len(rows) == len(exact) and all(are_close(tensor_of(row, suffix), k) for row, k in zip(rows, exact)
                                              for suffix in ("", "_lower", "_upper")), f"{rows} are {exact}")


def expect_same_rows(run: Upscaled, other: Upscaled) -> None:
    run.check(len(run.rows()) == len(other.rows()) and
              all(math.isclose(a[key], b[key], rel_tol=1e-5, abs_tol=1e-8) for a, b in zip(run.rows(), other.rows())
                  for key in a if key != "multx"), f"{run.rows()} are {other.rows()}")


# Layers across x. The 7 x 5 cells part into 2, 2, 3 by 2, 3.
COLUMNS = [1, 9, 4, 2, 8, 3, 5]
FIELD = Picture((7, 5), lambda x, y: COLUMNS[x] * (1 if y < 2 else 10))
BLOCKS = [laminate([(1 / len(part), diagonal(k * factor, k * factor)) for k in part])
          for factor in (1, 10) for part in (COLUMNS[:2], COLUMNS[2:4], COLUMNS[4:])]
for settings in ((FIXED,), (PERIODIC,), (PERIODIC, "Mesh/Cell type=simplex"), ("Mesh/Refinements=1",)):
    run = of_field("counts that do not divide", FIELD, "Study/Coarse grid=3, 2", "Problem/Porosity=0.25", *settings)
    if "Mesh/Refinements=1" not in settings:
        expect_blocks(run, BLOCKS)
    run.has("coarse_grid.pore_volume", 35 / 4)

K: Matrix = [[5, -1, 0.5], [-1, 3, 1], [0.5, 1, 2]]
for conditions in (PERIODIC, LINEAR):
    expect_blocks(Upscaled("a uniform tensor", {}, conditions, SQUARES, "Dimension=3", "Mesh/Subdivisions=3",
                           "Study/Coarse grid=2", f"Problem/Coefficient={entries(K)}"), [K] * 8)

# Each block is the crop of its voxels. The last one has no pores, and the first none that connect.
NOISE = Picture.random((7, 6, 3), (0, 1, 1, 2), 1)
IMAGE = Picture(NOISE.shape, lambda x, y, z: 0 if x >= 3 and y >= 3 else (x, y, z) == (1, 1, 1) if x < 3 and y < 3
                else NOISE.at[x, y, z])
PHASES = materials([0, 1, 30])
for path, conditions, ranks in ((MESH, FIXED, 2), (MESH, PERIODIC, 3), (VOXELS, FIXED, 3), (VOXELS, LINEAR, 2)):
    run = of_image("an image", IMAGE, path, conditions, *PHASES, "Study/Coarse grid=2, 2, 1")
    crop = of_image("a crop", IMAGE, path, conditions, *PHASES, "Mesh/Crop=3, 0, 0; 7, 3, 3")
    run.has("coarse_grid.active", 3).has("coarse_grid.pore_volume", sum(map(bool, IMAGE.at.values())))
    for number, row in enumerate(run.rows()):
        found = tensor_of(row, "_lower"), tensor_of(row, "_upper")
        if number != 2:
            wanted = crop.bounds() if number == 1 else [diagonal(0, 0, 0)] * 2
            run.check(all(are_close(a, b, 1e-5) for a, b in zip(found, wanted)), f"block {number}: {found} is {wanted}")
    expect_same_rows(of_image("on ranks and threads", IMAGE, path, conditions, *PHASES, "Study/Coarse grid=2, 2, 1",
                              ranks=ranks, threads=2), run)

# Each block has Obnosov's square inclusion.
OBNOSOV = math.sqrt((1 + 3 * 20) / (3 + 20))
for path in (MESH, VOXELS):
    run = of_image("a tolerance", Picture((4, 2), lambda x, y: x in (0, 3) and y == 0), path, PERIODIC,
                   *materials([1, 20]), "Study/Coarse grid=2, 1", "Study/Tolerance=5e-3", "Study/Cycles=30")
    run.check(run.summary and run.summary["tolerance_met"] and
              all(row["kx_lower"] <= OBNOSOV <= row["kx_upper"] <= 1.005 * row["kx_lower"] for row in run.rows()),
              f"{run.rows()} enclose {OBNOSOV}")

# A throw of 1 lies between the coarse blocks, whose layers are whole. The last coarse block is inactive.
generator = random.Random(2)
ACTIVE = Picture((4, 2, 4), lambda i, j, k: int(i < 2 or k < 2))
PORO, NTG = ([generator.uniform(0.1, 0.4) for _ in range(32)] for _ in range(2))
LAYERS = [10, 90, 20, 60]
FAULTED = (Grid((4, 2, 4), lambda i, j, k, a, b: 2 * k + (i >= 2)).text() + array("ACTNUM", ACTIVE.at.values()) +
           array("PORO", PORO) + "".join(array(f"PERM{axis}", (k for k in LAYERS for _ in range(8))) for axis in "XYZ"))
PORE_VOLUME = 200 * sum(p * active for p, active in zip(PORO, ACTIVE.at.values()))
UPPER, LOWER = diagonal(50, 50, 18), diagonal(40, 40, 30)
for conditions in (PERIODIC, FIXED):
    run = Upscaled("a fault", {"a.grdecl": FAULTED}, conditions, "Study/Coarse grid=2, 1, 2", "Output/Report=true",
                   "Output/Fields=vtu").has("coarse_grid.active", 3).has("coarse_grid.pore_volume", PORE_VOLUME)
    expect_blocks(run, [UPPER, UPPER, LOWER, diagonal(0, 0, 0)])
    run.check(b"Coarse grid of 2 x 1 x 2" in run.files.get("report.html", b""), "the report has the coarse grid")
again = Upscaled("its deck, read back", {"a.grdecl": run.files.get("upscaled.grdecl", b"")},
                 "Study/Coarse grid=2, 1, 2")
expect_same_rows(again, run)
Upscaled("NTG", {"a.grdecl": FAULTED + array("NTG", NTG)}, "Study/Coarse grid=1").has(
    "coarse_grid.pore_volume", 200 * sum(map(math.prod, zip(PORO, NTG, ACTIVE.at.values()))))

# One coarse block is the whole model, with its fault. Along y, where that has no part, it has the same flow.
whole = Upscaled("the whole", {"a.grdecl": FAULTED}, "Method/Degree=1")
run = Upscaled("one block", {"a.grdecl": FAULTED}, "Method/Degree=1", "Study/Coarse grid=1")
for row in run.rows():
    lower, upper = whole.bounds()
    run.check(math.isclose(row["ky"], lower[1][1], rel_tol=1e-6) and all(math.isclose(
        row[f"k{axis}_upper"] / row[f"k{axis}_lower"], upper[d][d] / lower[d][d], rel_tol=1e-6)
        for d, axis in enumerate("xyz")), f"{row} has the gaps of {whole.bounds()}")

# The blocks' own axes count on a grid that is turned.
TURNED = Grid((2, 2, 2), place=lambda x, y, z: (0.8 * x - 0.6 * y, 0.6 * x + 0.8 * y, z)).text()
for conditions in (FIXED, PERIODIC):
    expect_blocks(Upscaled("a turned grid", {"a.grdecl": TURNED + permeabilities(8, 100, 20, 3)}, conditions,
                           "Study/Coarse grid=2, 1, 1"), [diagonal(100, 20, 3)] * 2)

# The top of the first coarse block meets its base.
WEDGE = Grid((2, 1, 2), lambda i, j, k, a, b: (0, 2 * (i + a), 6)[k]).text() + permeabilities(4, 70)
expect_blocks(Upscaled("wedges", {"a.grdecl": WEDGE}, LINEAR, "Study/Coarse grid=1, 1, 2"), [diagonal(70, 70, 70)] * 2)
run = Upscaled("a block that pinches out", {"a.grdecl": WEDGE}, "Method/Degree=1", "Study/Coarse grid=1, 1, 2")
run.warns(r"1 of the coarse blocks.*\(1,1,1\).*pinch out.*linear conditions")
for row in run.rows()[:1]:
    run.check(all(are_close(tensor_of(row, suffix), diagonal(70, 70, 70)) for suffix in ("_lower", "_upper")),
              f"{row} is 70")

# The base sags between the coarse pillars, so the fine blocks have 1.5 times the volume of the coarse one.
SAGGING = {"a.grdecl": Grid((2, 1, 1), lambda i, j, k, a, b: k * (2 + 2 * ((i + a) % 2))).text() +
           permeabilities(2, 70)}
Upscaled("a porosity above 1", SAGGING, "Study/Coarse grid=1").warns(r"porosity reaches 1\.5\..*Problem/Porosity")
run = Upscaled("a porosity below 1", SAGGING, "Study/Coarse grid=1", "Problem/Porosity=0.6")
run.check(run.summary and not any("porosity" in warning for warning in run.summary["warnings"]), "no warning of it")

# In a row of four blocks of length 10, MULTX = 0.25 is a resistance of 30 / K.
ROW = Grid((4, 1, 1)).text() + permeabilities(4, 100)
expect_blocks(Upscaled("a multiplier within", {"a.grdecl": ROW + array("MULTX", (0.25, 1, 1, 1))},
                       "Study/Coarse grid=2, 1, 1"), [diagonal(40, 100, 100), diagonal(100, 100, 100)])
# Between the coarse centres the rock has 20 / K.
run = Upscaled("a multiplier between", {"a.grdecl": ROW + array("MULTX", (1, 0.25, 1, 1))}, "Study/Coarse grid=2, 1, 1")
run.check(math.isclose(run.rows()[0]["multx"], 20 / (20 + 30), rel_tol=1e-6), f"MULTX in {run.rows()}")

# The last coarse block is sheared by a fault and so cut into tetrahedra; the others stay hexahedra. The resistances in
# series are those of the row above.
FAULTED = Grid((6, 1, 2), lambda i, j, k, a, b: 2 * k + (1 if i == 5 else 0)).text() + permeabilities(12, 100)
for degree in (1, 2):
    run = Upscaled("cut and whole blocks", {"a.grdecl": FAULTED + array("MULTX", 2 * (0.25, 1, 1, 1, 1, 1))},
                   "Study/Coarse grid=3, 1, 1", f"Method/Degree={degree}")
    run.check(all(are_close(tensor_of(row, suffix), k) for suffix in ("_lower", "_upper")
                  for row, k in zip(run.rows(), (diagonal(40, 100, 100), diagonal(100, 100, 100)))) and
              len(run.rows()) == 3, f"{run.rows()}")

EXAMPLE = {name: (ROOT / "prm" / "examples" / name).read_bytes() for name in ("faulted.grdecl", "faulted.inc.gz")}
one, three = (Upscaled("the example's grid", EXAMPLE, "Method/Degree=1", "Study/Coarse grid=5, 3, 2", ranks=ranks)
              for ranks in (1, 3))
expect_same_rows(three, one)
Upscaled("its deck", {"a.grdecl": one.files.get("upscaled.grdecl", b"")}, "Method/Degree=1",
         "Study/Coarse grid=1").has("coarse_grid.pore_volume", one.figure("coarse_grid.pore_volume"))

for counts, message in (("8, 1", "cannot be 8 coarse blocks along x"), ("2, 2, 2", "expected 1 or 2"),
                        ("1.5", "whole numbers")):
    of_field("wrong counts", FIELD, f"Study/Coarse grid={counts}").refuses(message)
sys.exit(exit_status())
