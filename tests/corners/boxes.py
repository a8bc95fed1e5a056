"""Plain runs on grids of boxes in 3D, whose good cells touch at edges and corners."""
import random
import sys
from math import sqrt

from plain_run import SQUARES, PlainRun
from saltus_program import FULL, exit_status
from user_files import drop

FLOW, UPSCALE = "boundary_flux.xmax", "Study/Type=effective coefficient"
BARE = ["Dimension=3", "Output/Report=false", "Output/Fields=none"]
PATCHES = "patches at all vertices"


def run_on(what: str, shape: tuple[int, int, int], values: list[float], *settings: str, ranks: int = 1) -> PlainRun:
    return PlainRun(what, *BARE, "Mesh/Subdivisions=%d,%d,%d" % shape, "Problem/Coefficient file=k.txt", *settings,
                    files={"k.txt": "\n".join(map(repr, values))}, ranks=ranks)


def has_patches(run: PlainRun) -> PlainRun:
    return run.check(run["improvements"][-1]["method"] == PATCHES, "it has patches")


def overlap(first: dict[str, float], second: dict[str, float]) -> bool:
    return bool(first["lower"] <= second["upper"] and second["lower"] <= first["upper"])


def random_field(seed: int, n: int, contrast: float, share: float = 0.3, poor: float = 1) -> list[float]:
    rng = random.Random(seed)
    return [contrast if rng.random() < share else poor for _ in range(n**3)]


# Columns along any axis across the flow are a checkerboard, which conducts as the root of the contrast.
for contrast, along, cells in ((1e2, 2, SQUARES), (1e4, 1, "Mesh/Cell type=simplex"), (1e10, 2, SQUARES)):
    board = [contrast ** ((i + (j if along == 2 else k)) % 2) for k in range(4) for j in range(4) for i in range(4)]
    run = has_patches(run_on(f"columns of {contrast}", (4, 4, 4), board, cells, "Boundary xmin/Value=507",
                             "Boundary xmax/Value=500"))
    run.right(FLOW, 7 * sqrt(contrast)).proves(FLOW).is_one_answer().is_quiet().stays_in(500, 507)
    # A half turn about the columns' axis maps u to its opposite.
    run.right("materials.default.mean", 503.5, 7)

# The plane problem has the same figures. An idle well changes nothing, and these jumps cut the cells into flat boxes.
READERS = ["Probe p/Position=0.1,0.2{}", "Well w/Position=0.2,0.2{}", "Well w/Rate=0"]
NONE: list[str] = []
for cells, x, y, more in ((SQUARES, 0.5, 0.5, READERS), (SQUARES, 0.3, 0.6, NONE),
                          ("Mesh/Cell type=simplex", 0.3, 0.6, NONE)):
    settings = [cells, "Mesh/Subdivisions=4", *drop(), f"Problem/Coefficient=if((x<{x})==(y<{y}),1e4,1)",
                *(["Problem/Material=(x>0.5)+2*(y>0.5)"] if more else [])]
    plane = PlainRun("the plane", *BARE[1:], *settings, *(own.format("") for own in more), "Study/Tolerance=1e-3")
    run = has_patches(PlainRun(f"columns at {x}, {y}", *BARE, *settings, *(own.format(",0.3") for own in more)))
    run.right(FLOW, plane[FLOW], known=1e-3).proves(FLOW)
    for key in (f"materials.{name}.{end}" for name in plane["materials"] for end in ("least", "greatest")):
        run.right(key, plane[key], 1, known=1e-3)
    if more:
        run.right("probes.p.flux", [*plane["probes.p.flux"], 0], known=1e-3)

# Keller's asymptote for cubes is twice the root of the contrast, and graded cubic elements give 15.58 at 100.
cubes = [(i + j + k) % 2 for k in range(2) for j in range(2) for i in range(2)]
for contrast, known, share in ((1e2, 15.58, 1e-3), (1e8, 2e4, 1e-3)):
    run = has_patches(run_on("cubes", (2, 2, 2), [contrast**c for c in cubes], SQUARES, UPSCALE,
                             "Study/Conditions=periodic"))
    for axis in "xyz":
        run.right(f"effective_coefficient.{axis}.value", known, known=share)

# Ordinary elements bound the same figures, closely at this contrast, whatever the conditions and the widths are.
for seed, conditions in enumerate(["fixed", "linear", "periodic"] * (3 if FULL else 1)):
    field = [k * (random.Random(seed + i).random() > 0.1 * (seed % 2))
             for i, k in enumerate(random_field(seed, 3, 45, 0.4))]
    settings = [SQUARES, UPSCALE, f"Study/Conditions={conditions}", "Mesh/Upper corner=1,1.3,0.8"]
    run = has_patches(run_on(f"{conditions} conditions", (3, 3, 3), field, *settings))
    run.check(run.summary["tolerance_met"] and run["bound_guaranteed"], "it meets the tolerance, with a guarantee")
    ordinary = run_on("ordinary", (3, 3, 3), field, *settings, "Method/Degree=2", "Mesh/Refinements=2")
    for axis in "xyz":
        key = f"effective_coefficient.{axis}"
        run.check(overlap(run[key], ordinary[key]), f"{run[key]} meets {ordinary[key]}")
    for ranks in (2, 3) if FULL else (3,):
        run_on(f"on {ranks} ranks", (3, 3, 3), field, *settings, ranks=ranks).agrees_with(run)

# Each voxel halved is the same medium. The bounds must meet at any contrast, with a steady run's too.
for seed, contrast in enumerate((1e3, 1e10, 1e6, 1e8)[:4 if FULL else 2]):
    field = random_field(seed, 5, contrast, 0.2 + 0.1 * seed)
    halved = [field[i // 2 + 5 * (j // 2) + 25 * (k // 2)] for k in range(10) for j in range(10) for i in range(10)]
    run = has_patches(run_on(f"a random field of {contrast}", (5, 5, 5), field, SQUARES, *drop()))
    finer = run_on("halved", (10, 10, 10), halved, SQUARES, UPSCALE, "Study/Axes=x")
    run.check(overlap(run["boundary_flux_bounds.xmax"], finer["effective_coefficient.x"]), "the bounds meet")
    run.right(FLOW, finer["effective_coefficient.x.value"], known=0.01).proves(FLOW).is_one_answer()
    run_on("on 3 ranks", (5, 5, 5), field, SQUARES, *drop(), ranks=3).agrees_with(run)
sys.exit(exit_status())
