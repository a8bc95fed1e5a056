"""Each kind of figure of a plain run, beside an exact solution or a published one."""
import sys
from math import cosh, exp, log, pi, sin, sinh, sqrt, tanh

from plain_run import SQUARES, PlainRun, air, oblique
from saltus_program import FULL, exit_status
from user_files import drop

FLOW = "boundary_flux.xmax"
SIDES = ("xmin", "xmax", "ymin", "ymax")

ratio = 1000 if FULL else 200
run = PlainRun("oblique anisotropy", oblique(ratio), *drop())
run.right(FLOW, sqrt(ratio)).proves(FLOW).is_one_answer().is_quiet().stays_in(0, 1)
run.check(run["cells"] == 512 < run["pieces"], "the user's cells are counted beside the pieces")

PlainRun("a tighter tolerance", oblique(9), *drop(), "Study/Tolerance=1e-4").right(FLOW, 3)

# A half turn maps the problem to itself, so each side takes half of the source.
PlainRun("a section", oblique(50), "Problem/Source=2", "Boundary xmin/Value=0", "Boundary xmax/Value=0",
         "Section s/Position=0.83,0.5", "Section s/Normal=1,0").right("section_flux.s", 0.66).is_one_answer()

# A strip 0.1 < x < 0.3 of a cube's bottom is heated, and its top is cooled. The mean of u on a plane is that of a
# slab, and a cosine series gives u under the strip.
run = PlainRun("a block under a given power", "Dimension=3", "Mesh/Subdivisions=2", SQUARES, "Problem/Coefficient=4",
               "Boundary zmin/Type=neumann", "Boundary zmin/Value=-50*(abs(x-0.2)<0.1)", *air("zmax", 20, 10),
               "Probe p/Position=0.2,0.5,0.1")
modes = [(n * pi, 100 * (sin(0.3 * n * pi) - sin(0.1 * n * pi)) / (n * pi)) for n in range(1, 200)]
under = 23.25 + sum(load * sin(pi / 2 - 0.2 * k) * (4 * k * cosh(0.9 * k) + 10 * sinh(0.9 * k)) /
                    (4 * k * (4 * k * sinh(k) + 10 * cosh(k))) for k, load in modes)
run.right("probes.p.u", under, 4).right("materials.default.mean", 22.25, 4).right("boundary_values.zmin.mean", 23.5, 4)
run.proves("materials.default.mean", "boundary_values.zmin.mean").is_quiet()

PlainRun("NAFEMS T4", "Mesh/Upper corner=0.6,1", "Problem/Coefficient=52", "Boundary ymin/Value=100",
         *air("xmax", 0, 750), *air("ymax", 0, 750), "Probe p/Position=0.6,0.2",
         "Study/Tolerance=1e-3").right("probes.p.u", 18.25, 100, known=5e-5)

# Thiem's formula.
PlainRun("the screen of a well", "Problem/Symmetry=axial", SQUARES, "Mesh/Lower corner=0.05,0",
         "Mesh/Upper corner=3000,4", "Mesh/Subdivisions=8,2", "Problem/Coefficient=3", "Boundary xmin/Type=uniform",
         "Boundary xmin/Total=70", "Boundary xmax/Value=0").right("boundary_values.xmin.mean",
                                                                  -70 * log(6e4) / (24 * pi))

# u = 6 x (1 - x) - x is greatest at x = 5 / 12.
run = PlainRun("a hot spot", "Mesh/Subdivisions=3", "Problem/Source=12", "Boundary xmin/Value=0",
               "Boundary xmax/Value=-1").right("materials.default.greatest", 25 / 24, 2)
run.check(abs(run["materials.default.greatest_at.0"] - 5 / 12) < 0.06, "it is in its place")

PlainRun("the flux in flat cells", "Mesh/Upper corner=1,0.01", "Problem/Source=100", "Boundary ymax/Value=0",
         "Probe p/Position=0.37,0.0042").right("probes.p.flux", [0, 0.42])

for kind in ("simplex", "hypercube"):
    run = PlainRun("the layer of a reaction", f"Mesh/Cell type={kind}", "Problem/Reaction=4e4",
                   "Boundary xmin/Value=1", "Probe p/Position=0.01,0.4")
    run.right("boundary_flux.xmin", -200).right("probes.p.u", exp(-2), 1).stays_in(0, 1)

# Mazure's canal. Neither its flow nor the error of that depends on the datum.
AQUIFER = [SQUARES, "Mesh/Upper corner=3000,200", "Mesh/Subdivisions=3,1", "Problem/Coefficient=400",
           "Problem/Reaction=0.01"]
canals = [PlainRun(f"a leaky aquifer with {entry}", *AQUIFER, entry, f"Boundary xmin/Value={level + 1}")
          for level, entry in ((0, "Problem/Source=0"), (800, "Problem/Source=8"), (800, "Problem/Reaction level=800"))]
for canal in canals:
    key = "accuracy.boundary_flux.xmin.error"
    canal.right("boundary_flux.xmin", -400 * tanh(15)).is_one_answer()
    canal.check(abs(canal[key] / canals[0][key] - 1) < 1e-3, "its error is that at the datum 0")
canals[2].check(abs(canals[2]["budget.total.in"] / 400 - 1) < 0.01, "the level is no source in the budget")

run = PlainRun("a high datum", *AQUIFER, "Problem/Reaction level=1e6", "Boundary xmin/Value=1000001",
               "Probe p/Position=200,100")
run.check("1000000.36" in run.done.stdout and "1000000.36" in run.files["report.html"].decode(),
          "the printed u has the digits of exp(-1)")

# s du/dt + c (u - level) = 0.
run = PlainRun("a level in time", "Study/Type=transient", "Study/Times=1", "Problem/Storage=2", "Problem/Reaction=3",
               "Problem/Reaction level=5", "Boundary default/Type=neumann", "Mesh/Subdivisions=2")
run.check(abs(run["materials.default.mean"] / (5 - 5 * exp(-1.5)) - 1) < 0.01, "u tends to the level")

PlainRun("sides that touch", "Mesh/Subdivisions=2",
         *(f"Boundary {side}/Value=exp(x)*sin(y)" for side in SIDES)).right("boundary_flux.ymin", exp(1) - 1)

# By symmetry u is 1/4 at the centre; the flow through the far side is a series that sums to ln(2) / pi.
run = PlainRun("an infinite flow", *(f"Boundary {side}/Value={int(side == 'xmin')}" for side in SIDES),
               "Probe p/Position=0.5,0.5").right("probes.p.u", 0.25, 1).right(FLOW, log(2) / pi)
run.check(run["boundary_flux.xmin"] is None and run["budget.total.in"] is None and "infinite" in run.done.stdout,
          "the flow where two values meet is called infinite")

# u = sin(2 pi y) sinh(2 pi (1 - x)) / sinh(2 pi) has data that vanish at all vertices.
PlainRun("a finite flow at a corner", "Mesh/Subdivisions=2", "Boundary default/Value=0",
         "Boundary xmin/Value=sin(2*pi*y)").right("boundary_flux.ymin", tanh(pi))
run = PlainRun("a small jump of large data", SQUARES, "Mesh/Subdivisions=4", "Boundary xmin/Value=1000*y",
               "Boundary ymin/Value=0.5")
run.check(run["boundary_flux.ymin"] is None, "its flow is infinite")
PlainRun("the mean of a given value", SQUARES, "Mesh/Subdivisions=1", "Boundary xmin/Value=sqrt(y)",
         "Boundary xmax/Value=0").right("boundary_values.xmin.mean", 2 / 3)

# At the corner of an inclusion the flux grows as a power of 1 / r.
run = PlainRun("a probe at a singular point", "Mesh/Subdivisions=4", "Boundary xmin/Value=1", "Boundary xmax/Value=0",
               "Problem/Coefficient=if(x>0.5&&y>0.5,100,1)", "Probe p/Position=0.5,0.5")
run.check(run["probes.p.flux"] is None and run.summary["tolerance_met"], "its flux is infinite, and the rest is right")
sys.exit(exit_status())
