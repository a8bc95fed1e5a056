"""Plain runs for effective coefficients, tensors, coarse grids and images."""
import csv
import sys
from math import sqrt

from plain_run import SQUARES, PlainRun, oblique
from saltus_program import exit_status
from specimens import Picture

UPSCALE = ["Study/Type=effective coefficient", "Output/Report=false"]


def has(run: PlainRun, value: float, exact: float) -> None:
    run.check(run.summary["tolerance_met"] and abs(value / exact - 1) <= 0.01, f"{value} is {exact} to 1 %")


run = PlainRun("an oblique K", *UPSCALE, oblique(100), "Mesh/Subdivisions=2")
for axis in "xy":
    has(run, run[f"effective_coefficient.{axis}.value"], 10)

# Obnosov's formula for square inclusions that fill a quarter of the plane.
k = 50
exact = sqrt((1 + 3 * k) / (3 + k))
INCLUSION = f"Problem/Coefficient=if(abs(x-0.5)<0.25&&abs(y-0.5)<0.25,{k},1)"
for conditions in ("fixed", "periodic"):
    for source in ("formula", "image"):
        picture = Picture((4, 4), lambda x, y: int(x in (1, 2) and y in (1, 2)))
        medium = [INCLUSION, "Mesh/Subdivisions=3"] if source == "formula" else [
            "Mesh/File=a.npy", "Material 0/Coefficient=1", f"Material 1/Coefficient={k}"]
        run = PlainRun(f"a square inclusion by its {source}, {conditions}", *UPSCALE, *medium,
                       f"Study/Conditions={conditions}", files={"a.npy": picture.npy()}).is_quiet()
        has(run, run["effective_coefficient.x.value" if conditions == "fixed" else "effective_tensor.value.0.0"], exact)

run = PlainRun("a coarse grid", *UPSCALE, SQUARES, "Mesh/Upper corner=2,1", "Mesh/Subdivisions=8,4", INCLUSION,
               "Study/Coarse grid=2,1")
for row, value in zip(csv.DictReader(run.files["upscaled.csv"].decode().splitlines()), (exact, 1)):
    has(run, float(row["kx"]), value)

run = PlainRun("a thin porous layer", *UPSCALE, "Problem/Porosity=0.02+0.5*(abs(y-0.37)<0.001)",
               "Study/Coarse grid=2,2")
has(run, run["coarse_grid.pore_volume"], 0.021)

# The flow of a checkerboard is the geometric mean.
run = PlainRun("corners that touch", *UPSCALE, SQUARES, "Mesh/Subdivisions=2", "Study/Maximum unknowns=5000",
               "Problem/Coefficient=if((x-0.5)*(y-0.5)>0,1e4,1)", "Study/Axes=x")
bounds = run["effective_coefficient.x"]
run.check(bounds["lower"] <= 100 <= bounds["upper"] and
          (not run.summary["tolerance_met"] or abs(bounds["value"] - 100) <= 1), "the verdict is honest")
sys.exit(exit_status())
