"""Plain runs in 2D that read u at the wall of a well, or on a source, beside exact solutions."""
import sys
from math import log, pi

from plain_run import PlainRun
from saltus_program import exit_status
from studies import probe, well
from user_files import drop

BARE = ["Output/Report=false", "Output/Fields=none"]
FIELD = [*BARE, "Mesh/Lower corner=-100,-100", "Mesh/Upper corner=100,100", "Mesh/Subdivisions=8"]
GREATEST = "materials.default.greatest"

# The boundary has the exact u of a source from -7 to 7 along x, which is greatest in its middle.
ends = [f"(({x})*log(({x})^2+y^2)-2*({x})+2*y*atan(({x})/(y+1e-30)))" for x in ("x+7", "x-7")]
PlainRun("a line source", *FIELD, f"Boundary default/Value=({ends[1]}-{ends[0]})/(56*pi)",
         *well("w", (-7, 0), (7, 0), rate=1)).right(GREATEST, (1 - log(7)) / (2 * pi), 0.64)

radial = [f"Boundary {side}/Value=log(200/sqrt(x^2+y^2))/(1.5*pi)" for side in ("xmin", "xmax", "ymin", "ymax")]
PlainRun("a well in a re-entrant corner", *FIELD, *radial, "Problem/Coefficient=if(x>0&&y>0,0,1)",
         *well("w", (0, 0), rate=1, radius=0.1), "Study/Tolerance=2e-3").right("wells.w.u", log(2000) / (1.5 * pi))

# A negative skin stands for a wider well, within which u is the well's.
inside = (log(2000) - 2) / (2 * pi)
run = PlainRun("a negative skin", *FIELD, "Boundary default/Value=log(200/sqrt(x^2+y^2))/(2*pi)",
               *well("w", (0, 0), rate=1, radius=0.1, skin=-2), probe("p", 0.2, 0))
run.right("wells.w.u", inside).right("probes.p.u", inside).right(GREATEST, inside)

# At twice its radius, a wall with one u raises the passing flux by a quarter, and lowers it across the flow.
run = PlainRun("a well in a regional flow", *BARE, *drop(), *well("w", (0.5, 0.5), rate=0.01, radius=1e-3),
               probe("along", 0.502, 0.5), probe("across", 0.5, 0.502))
own = 0.01 / (2 * pi * 0.002)
run.right("probes.along.flux", [1.25 + own, 0]).right("probes.across.flux", [0.75, own])

run = PlainRun("a source and a stronger sink at one point", *FIELD, "Boundary default/Value=0",
               *well("a", (30, 40), rate=1), *well("b", (30, 40), rate=-2))
run.right(GREATEST, 0, 0.5).check(run["materials.default.least"] is None, "the least u is infinite")
sys.exit(exit_status())
