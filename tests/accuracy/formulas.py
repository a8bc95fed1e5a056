"""Plain runs whose formulas jump inside the cells."""
import sys
from math import exp, log, pi

from plain_run import SQUARES, PlainRun
from saltus_program import FULL, exit_status, expect
from slabs import Layer, Slab
from user_files import drop

FLOW = "boundary_flux.xmax"
MESHES = [[f"Dimension={dimension}", f"Mesh/Cell type={kind}", "Mesh/Subdivisions=3"]
          for dimension in (2, 3) for kind in ("simplex", "hypercube")]

for mesh in MESHES:
    PlainRun(f"a thin wall in {mesh}", *mesh, "Problem/Coefficient=if(abs(x-0.41)<1e-5,1e-7,1)",
             *drop()).right(FLOW, 1 / (201 - 2e-5)).proves(FLOW).is_quiet()
    PlainRun(f"a thin source in {mesh}", *mesh, "Problem/Source=5e3*(abs(x-0.27)<1e-4)", "Boundary xmin/Value=0",
             "Boundary xmax/Value=0").right(FLOW, 0.27).proves(FLOW)
    PlainRun(f"a narrow inflow in {mesh}", *mesh, "Boundary xmin/Type=neumann",
             "Boundary xmin/Value=-10*(abs(y-0.43)<0.05)", "Boundary xmax/Value=0").right(
                 "boundary_values.xmin.mean", 1).right(FLOW, 1)

ABSORBER = ["Problem/Reaction=4e5*(abs(x-0.7)<1e-3)", *drop()]
slab = Slab([Layer(0, 0.699, 1, 0, 0), Layer(0.699, 0.701, 1, 0, 4e5), Layer(0.701, 1, 1, 0, 0)],
            [(1, 0, 1), (1, 0, 0)])
PlainRun("a thin reaction", *ABSORBER).right("boundary_flux.xmin", -slab.at(0)[1])
run = PlainRun("a thin reaction, solved once", *ABSORBER, "Study/Tolerance=0")
run.check(not run["bound_guaranteed"], "a reaction that the cells hide ends the guarantee")

PlainRun("a steep K", "Problem/Coefficient=exp(-11*x)", *drop()).right(FLOW, 11 / (exp(11) - 1))

# Rayleigh's series for a square array of cylinders, and Maxwell's formula, whose next term is below 1e-3, for balls.
for mesh in MESHES[:2]:
    for k in (1e-3, 30):
        beta = (k - 1) / (k + 1)
        PlainRun(f"a disc of K = {k} in {mesh}", *mesh, f"Problem/Coefficient=if((x-0.5)^2+(y-0.5)^2<0.3/pi,{k},1)",
                 *drop()).right(FLOW, 1 + 0.6 / (1 / beta - 0.3 - 0.305827 * 0.3 ** 4 * beta), known=1e-4).is_quiet()
# Each entry of a tensor has the same circle, which is cut once. By duality, K^-1 has the inverse flow.
DISC = "(x-0.5)^2+(y-0.5)^2<0.1"
flows = [PlainRun("a disc in a tensor", "Mesh/Subdivisions=5", "Study/Tolerance=3e-4", *drop(),
                  f"Problem/Coefficient=if({DISC},{k},{a});if({DISC},{k},{b})")[FLOW]
         for k, a, b in ((50, 1, 4), (0.02, 1, 0.25))]
expect(abs(flows[0] * flows[1] - 1) < 6e-4, f"the flows {flows} of dual media are reciprocal")
if FULL:
    fraction = 4 / 3 * pi * 0.25 ** 3
    PlainRun("a ball", "Dimension=3", SQUARES, "Mesh/Subdivisions=4", *drop(),
             "Problem/Coefficient=if((x-0.5)^2+(y-0.5)^2+(z-0.5)^2<0.25^2,10,1)").right(
                 FLOW, 1 + 3 * fraction / (12 / 9 - fraction), known=1e-3)
PlainRun("a round source", "Mesh/Subdivisions=2", "Problem/Source=1e4*((x-0.3)^2+(y-0.6)^2<1e-4)",
         "Boundary xmin/Value=0", "Boundary xmax/Value=0").right(FLOW, 0.3 * pi)

# The flow is nearly along x, through strips whose conductances add.
PlainRun("a smooth factor at a curved jump", "Mesh/Subdivisions=2", *drop(),
         "Problem/Coefficient=exp(8*x)*if(y<0.4+1e-4*x^2,2,1)").right(FLOW, 1.4 * 8 / (1 - exp(-8)), known=1e-4)

# A paraboloid of height 1 and radius r holds pi r^2 / 2, of which the share x leaves to the right.
run = PlainRun("a smooth spot", SQUARES, "Mesh/Subdivisions=4", "Boundary xmin/Value=0", "Boundary xmax/Value=0",
               "Problem/Source=max(0,1-((x-0.3)^2+(y-0.37)^2)/0.04^2)").right(FLOW, 0.3 * pi * 0.0008)
run.check(run["materials.default.greatest"] > 0, "u is not at rest")

PlainRun("a round source that a Neumann side balances", "Boundary xmin/Type=neumann", "Boundary xmin/Value=pi*0.09",
         "Problem/Source=(x-0.5)^2+(y-0.5)^2<0.09").right("boundary_flux.xmin", 0.09 * pi).is_quiet()

# A ring of K = 2 from the radius 0.5 to the root of 0.6 halves the drop across it.
WELL = ["Mesh/Upper corner=100,100", "Mesh/Subdivisions=10", "Boundary default/Value=0", "Well w/Position=52,55",
        "Well w/Rate=-1", "Well w/Radius=0.5"]
PlainRun("a well in a zone", *WELL, "Problem/Coefficient=if((x-52)^2+(y-55)^2<0.6,2,1)").right(
    "wells.w.u", PlainRun("a well", *WELL, "Study/Tolerance=1e-4")["wells.w.u"] + log(0.6 / 0.25) / (8 * pi),
    known=2e-4)
SOURCE = [SQUARES, "Mesh/Subdivisions=4", "Boundary default/Value=0", "Well w/Position=0.4,0.4", "Well w/Rate=1"]
run = PlainRun("a point source in a cell that is cut", *SOURCE, "Problem/Source=1e-9*(abs(x-0.4)<0.01)")
run.check(abs(run["wells.w.u"] / PlainRun("uncut", *SOURCE)["wells.w.u"] - 1) < 0.02, "it keeps the user's cell")
sys.exit(exit_status())
