"""Plain runs in 2D at each kind of singular place, beside exact solutions."""
import sys
from math import log, pi

from plain_run import SQUARES, PlainRun
from saltus_program import FULL, exit_status
from user_files import drop

FLOW, UPSCALE = "boundary_flux.xmax", "Study/Type=effective coefficient"
BARE = ["Output/Report=false", "Output/Fields=none"]


def tiles(n: int, contrast: float) -> list[str]:
    """An even checkerboard conducts as the root of its contrast."""
    return [f"Problem/Constants=i=floor({n}*x)+floor({n}*y)", f"Problem/Coefficient=if(i==2*floor(i/2),{contrast},1)"]


def has_patches(run: PlainRun) -> PlainRun:
    return run.check("patches" in run["improvements"][-1]["method"], "it has patches")


run = has_patches(PlainRun("a checkerboard of triangles", *tiles(2, 1e4), *drop(), "Probe p/Position=0.5,0.5",
                           "Problem/Material=(x>0.5)+2*(y>0.5)"))
run.right(FLOW, 100).proves(FLOW, "materials.0.mean").is_one_answer().is_quiet().stays_in(0, 1)
# A half turn maps u to 1 - u. The good square at the inlet is coldest where it touches the other.
run.right("probes.p.u", 0.5, 1).right("materials.0.least", 0.5, 1)
run.check(run["probes.p.flux"] is None, "the flux at the cross point is infinite")

run = PlainRun("a checkerboard of squares", *BARE, *tiles(8, 1e8), SQUARES, "Boundary xmin/Value=1001",
               "Boundary xmax/Value=1000").right(FLOW, 1e4).proves(FLOW).right("materials.default.mean", 1000.5, 1)
run.check(run["dofs"] < 2e4, "it needs few unknowns")
PlainRun("a tight tolerance", *BARE, *tiles(4, 100), SQUARES, *drop(), "Study/Tolerance=1e-5").right(FLOW, 10)
PlainRun("a source", *BARE, *tiles(2, 1e4), "Problem/Source=1", "Boundary xmin/Value=0",
         "Boundary xmax/Value=0").right(FLOW, 0.5).is_one_answer()

# The mean time of flight is the pore volume over the flow.
run = PlainRun("a tracer", *BARE, *tiles(2, 1e4), *drop(), "Study/Type=tracer", "Study/Times=1e-3",
               "Boundary xmin/Concentration=1")
run.check(abs(run["travel_time.xmax"] / 0.01 - 1) < 0.01, "the tracer takes the flow of the patches")

# By conformal mapping, a wall to half the depth adds the resistance 2 ln 2 / pi.
has_patches(PlainRun("the tip of a wall", *BARE, SQUARES, "Mesh/Subdivisions=16,2", "Mesh/Upper corner=8,1", *drop(),
                     "Problem/Material=(x>4)+2*(y>0.5)", "Interface wall/Between=2,3",
                     "Interface wall/Resistance=sealed", "Study/Tolerance=1e-4")).right(
                         FLOW, 1 / (8 + 2 / pi * log(2)), known=1e-9)

# A long channel of width 1 that turns a corner: the square there counts as 1 - 2 ln 2 / pi.
has_patches(PlainRun("a re-entrant corner", *BARE, SQUARES, "Mesh/Subdivisions=6", "Mesh/Upper corner=6,6",
                     "Problem/Coefficient=min(x,y)<1", *drop("ymax", "xmax"), "Study/Tolerance=1e-4")).right(
                         FLOW, 1 / (11 - 2 * log(2) / pi), known=1e-9)

# A quarter turn swaps the sides with a value and those without flow, so the flow is 1.
with_labels = """$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
2
1 1 "inlet"
1 2 "outlet"
$EndPhysicalNames
$Nodes
9
%s
$EndNodes
$Elements
8
1 1 2 1 1 1 2
2 1 2 1 1 1 4
3 1 2 2 2 9 8
4 1 2 2 2 9 6
%s
$EndElements
""" % ("\n".join(f"{i + 1} {i % 3} {i // 3} 0" for i in range(9)),
       "\n".join(f"{5 + n} 3 2 3 3 {i} {i + 1} {i + 4} {i + 3}" for n, i in enumerate((1, 2, 4, 5))))
has_patches(PlainRun("a value beside no flow", *BARE, "Mesh/File=square.msh", *drop("inlet", "outlet"),
                     files={"square.msh": with_labels})).right("boundary_flux.outlet", 1).proves("boundary_flux.outlet")

for conditions in ("fixed", "periodic"):
    settings = [*BARE, *tiles(2, 1e6), "Mesh/Subdivisions=2", SQUARES, UPSCALE, f"Study/Conditions={conditions}"]
    run = has_patches(PlainRun(f"{conditions} conditions", *settings))
    run.right("effective_coefficient.x.value", 1000).right("effective_coefficient.y.value", 1000)
    for ranks in (2, 3, 4) if FULL else (3,):
        PlainRun(f"{conditions} conditions on {ranks} ranks", *settings, ranks=ranks).agrees_with(run)
run = PlainRun("coarse blocks", *BARE, *tiles(4, 1e4), "Mesh/Subdivisions=4", SQUARES, UPSCALE, "Study/Coarse grid=2,2")
run.check(run.summary["tolerance_met"] and abs(run["coarse_grid.ranges.x"][0] - 100) < 1, "each block has K = 100")


run = PlainRun("a budget without room for patches", *BARE, *tiles(16, 1e4), SQUARES, *drop(),
               "Study/Maximum unknowns=3000")
bounds = run["boundary_flux_bounds.xmax"]
run.check(not run.summary["tolerance_met"] and bounds["lower"] < 100 < bounds["upper"], "it gives a true interval")
PlainRun("the budget that it asks for", *BARE, *tiles(16, 1e4), SQUARES, *drop(),
         f"Study/Maximum unknowns={2 * run['needed_unknowns']}").right(FLOW, 100).check(
             run["needed_unknowns"] < 3e4, "that budget is small")
sys.exit(exit_status())
