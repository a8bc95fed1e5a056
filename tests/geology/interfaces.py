"""Resistances between cells, against walls in series and a separable solution."""
import math
import sys

from saltus_program import exit_status
from user_files import Run, drop

METHODS = ["enriched galerkin", "interior penalty", "weak galerkin", "continuous galerkin"]
HALVES = ["Problem/Material=x>0.5", "Material 0/Coefficient=2", "Material 1/Coefficient=0.25",
          "Interface a/Between=0, 1"]
SQUARES = "Mesh/Cell type=hypercube"
# ML may take three times the iterations of hypre.
MOST_STEPS = 40 if Run("hypre", {}, "Solver/Multigrid=hypre").summary is not None else 120


def wall(resistance: float | str, *settings: str) -> Run:
    return Run(f"R = {resistance}, {settings}", {}, *HALVES, f"Interface a/Resistance={resistance}",
               "Output/Fields=none",
               *settings)


for method in METHODS:
    name = f"Method/Name={method}"
    for r in (0, 1e-12, 1e-6, 0.25, 1e9):
        wall(r, name, *drop()).flow(1 / (2.25 + r), tolerance=1e-5).encloses(1 / (2.25 + r), gap=1e-4).quiet()
    for settings in (["Method/Degree=2", "Mesh/Subdivisions=4"], [SQUARES, "Dimension=3", "Mesh/Subdivisions=4"],
                     ["Dimension=3", "Mesh/Subdivisions=4"], ["Solver/Multigrid=ml"], ["Method/Assembly=mesh loop"],
                     ["Solver/Krylov method=direct"]):
        wall(0.25, name, *drop(), *settings).flow(0.4, tolerance=1e-5).encloses(0.4, gap=1e-4)
    run = wall(1e-6, name, *drop(), "Mesh/Subdivisions=96", "Problem/Source=y")
    run.check(run.summary is not None and run.summary["cycles"][-1]["iterations"] <= MOST_STEPS,
              "few steps at a small resistance")
for method in [*METHODS, "reconstructed", "least squares"]:
    for assembly in ("tuned", "mesh loop"):
        sealed = wall("sealed", f"Method/Name={method}", f"Method/Assembly={assembly}", *drop(), "Problem/Source=1")
        sealed.flow(0.5).flow(0.5, "xmin")

# u = cos(pi y) sinh(pi x) on the left, with K = 2. On the right the flux goes on, and u has risen by R K u_x.
R = 0.3
S, C = math.sinh(math.pi / 2), math.cosh(math.pi / 2)
EXACT = (f"Problem/Exact solution=cos(pi*y) * if(x<0.5, sinh(pi*x), {S + 2 * R * math.pi * C} * cosh(pi*(x-0.5)) + "
         f"{8 * C} * sinh(pi*(x-0.5)))")
WALLS = ["Boundary ymin/Type=neumann", "Boundary ymax/Type=neumann"]
for method in METHODS:
    for degree, more in ((1, ["Mesh/Cell type=simplex"]), (2, [SQUARES])):
        run = wall(R, f"Method/Name={method}", f"Method/Degree={degree}", EXACT, *WALLS, *more, "Mesh/Subdivisions=8",
                   "Study/Type=convergence", "Study/Cycles=2")
        if run.check(run.summary is not None, "a solution").summary:
            coarse, fine = run.summary["cycles"]
            order = math.log2(coarse["errors"]["energy"] / fine["errors"]["energy"])
            ratio = fine["error_bound"] / fine["errors"]["energy"]
            run.check(order > degree - 0.1, f"the order {degree}, not {order}")
            run.check(1 <= ratio <= (3 if method != "weak galerkin" else 1000),
                      f"a bound near the error, not {ratio} of it")

# An interface that ends inside the domain: the bounds of each mesh hold the flow of the finest.
TIP = ["Problem/Material=if(y<0.5, x>0.5, 2)", "Interface a/Between=0, 1", *drop(), "Study/Type=adaptive",
       "Study/Cycles=9",
       "Mesh/Subdivisions=4", "Output/Fields=none"]
for resistance in ("1", "sealed"):
    intervals = []
    for method in METHODS[:3]:
        for more in (["Mesh/Cell type=simplex"], [SQUARES],
                     [SQUARES, "Study/Goal=flow", "Boundary xmax/Type=robin",
                      "Boundary xmax/Transfer coefficient=1e9"]):
            run = Run(f"a tip, {resistance}, {method}, {more}", {}, *TIP, f"Interface a/Resistance={resistance}",
                      f"Method/Name={method}", *more).encloses(None, gap=0.03)
            for cycle in run.summary["cycles"] if run.summary else []:
                intervals.append(cycle["boundary_flux_bounds"]["xmax"])
                run.check(cycle["mass_balance"] < 1e-9, "balance")
    run.check(max(own["lower"] for own in intervals) <= min(own["upper"] for own in intervals), "all bounds overlap")

# With a source, the flow through one side needs the dual problem. It is the integral of x / 2, over all resistance.
source = wall(1, "Material 0/Source=1", "Boundary xmin/Value=0", "Boundary xmax/Value=0", "Study/Goal=flow")
source.encloses(0.0625 / 3.25, gap=1e-3)
run = wall(1.75, "Study/Type=effective coefficient")
run.check(run.summary is not None and math.isclose(run.summary["effective_coefficient"]["x"]["lower"], 0.25,
                                                   rel_tol=1e-6) and
          math.isclose(run.summary["effective_coefficient"]["y"]["upper"], 1.125, rel_tol=1e-6),
          "the effective coefficient")

wall("sealed", "Boundary xmin/Value=1").warns("2 parts.*floats").prints("Resistances\n  a +sealed between 0, 1")
wall(-1, *drop()).refuses("Resistance.*negative")
wall("y", *drop()).refuses("must be a number")
wall(1, "Interface b/Between=0, 7", "Interface b/Resistance=1").refuses("no material named .7")
wall(1, "Interface b/Between=0").refuses("needs a Resistance")
wall(1, "Interface xmin/Resistance=1").refuses("no face between two cells lies in .xmin")
wall(1, "Problem/Material=(x>0.25) + (x>0.5)", "Material 2/Coefficient=1",
     "Interface a/Between=0, 2").refuses("share no face")
wall(1, *drop(), "Method/Name=reconstructed").refuses("reconstructed.*no resistance")
wall(1, *drop(), "Method/Name=interior penalty", "Solver/Preconditioner=block jacobi").refuses("no interfaces")
sys.exit(exit_status())
