"""The grids and the scan of the data directory, and the manual's tables. The full tier adds the slow ones."""
import math
import os
import sys
from pathlib import Path

from saltus_program import FULL, ROOT, exit_status, expect
from specimens import SQUARES, Upscaled

DATA = Path(os.environ.get("SALTUS_DATA", "absent"))
if not all((DATA / folder).is_dir() for folder in ("corner_point", "images", "spe10")):
    print(f"Skipped: there are no grids or images in {DATA}")
    sys.exit(77)
GRIDS = {path.name.split(".")[0]: [f"Mesh/File={path}"]
         for path in (*DATA.glob("corner_point/*.gz"), *DATA.glob("grdecl/*.grdecl"))}
GRIDS["SPE10 model 1"] = [SQUARES, "Dimension=3", "Mesh/Upper corner=2500, 25, 50", "Mesh/Subdivisions=100, 1, 20",
                          f"Problem/Coefficient file={DATA / 'spe10' / 'PERM_SPE10MODEL1.INC'}"]
SLOW = {(grid, conditions) for grid in ("Hummocky", "PeriodicTilted") for conditions in ("fixed", "linear")} | {
    ("PeriodicTilted", "periodic"), ("SPE10 model 1", "periodic"), ("SPE10 model 1", "linear")}


def table(page: str, heading: str) -> list[list[str]]:
    lines = (ROOT / "doc" / page).read_text(encoding="utf-8").partition(heading)[2].partition("\n\n")[0].splitlines()
    expect(len(lines) > 2, f"{page} has its table")
    return [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines[2:]]


def expect_interval(run: Upscaled, path: str, text: str) -> None:
    """The page rounds outwards, to four digits."""
    low, _, high = text.split()
    lower, upper = run.figure(path + ".lower"), run.figure(path + ".upper")
    run.check(float(low) <= lower * (1 + 1e-6) and upper * (1 - 1e-6) <= float(high) and
              math.isclose(float(low), lower, rel_tol=1.1e-3) and math.isclose(float(high), upper, rel_tol=1.1e-3),
              f"{path} is {text}, not {lower} to {upper}")


for grid, conditions, degree, *cells in table("upscaling.md", "| grid | conditions |"):
    if FULL or (grid, conditions) not in SLOW:
        run = Upscaled(f"{grid}, {conditions}", {}, *GRIDS[grid], f"Study/Conditions={conditions}",
                       f"Method/Degree={degree}")
        for axis, text in zip("xyz", cells):
            expect_interval(run, f"effective_coefficient.{axis}", text.partition(" (")[0])
        if conditions != "fixed" and run.summary:
            k = run.cycle["effective_tensor"]["value"]
            for (i, j), text in zip(((0, 1), (0, 2), (1, 2)), cells[3].partition(" (")[0].split(", ")):
                run.check(math.isclose(k[i][j], float(text), rel_tol=6e-3, abs_tol=1e-3), f"{k[i][j]} is {text}")
        if (grid, conditions) == ("Hummocky", "periodic"):
            run.assumes("do not match").check(run.cycle.get("bound_guaranteed", False), "the guarantee stays")

PORES = (f"Mesh/File={DATA / 'images' / 'electrode.tiff'}", "Material 0/Coefficient=1", "Problem/Coefficient=0",
         "Study/Axes=x", "Method/Degree=1")
# Mixed and continuous elements on a mesh of the voxels enclose these; the first are of degree 2.
KNOWN = {32: (0.1162, 0.1203), 64: (0.2077, 0.2241), 128: (0.2113, 0.2316)}
for crop, k_text, tortuosity, _ in table("images.md", "| crop | kx |"):
    if (n := int(crop.partition("^")[0])) <= 64 or FULL:
        run = Upscaled(crop, {}, *PORES, f"Mesh/Crop=0, 0, 0; {n}, {n}, {n}")
        expect_interval(run, "effective_coefficient.x", k_text)
        expect_interval(run, "tortuosity.x", tortuosity)
        (lower,), (upper,) = (k[0] for k in run.bounds())
        run.check(lower <= KNOWN[n][1] and KNOWN[n][0] <= upper and (n < 64 or upper <= 1.12 * lower),
                  f"{lower} to {upper} meets {KNOWN[n]}")
        if n == 32:
            run.has("volume_fraction.0", 0.43735, 1e-4)

# It has faults, NTG, and blocks without pores.
many = Upscaled("model2", {}, *GRIDS["model2"], "Method/Degree=1", "Study/Coarse grid=4, 5, 3")
Upscaled("its deck", {"a.grdecl": many.files.get("upscaled.grdecl", b"")}, "Method/Degree=1",
         "Study/Coarse grid=1").has("coarse_grid.pore_volume", many.figure("coarse_grid.pore_volume"))
sys.exit(exit_status())
