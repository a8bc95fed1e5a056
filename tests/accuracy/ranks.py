"""A plain run gives the same figures on any number of ranks."""
import sys

from plain_run import SQUARES, PlainRun, air, oblique
from saltus_program import FULL, exit_status
from user_files import drop

PROBLEMS = {
    "an oblique K": [oblique(30), *drop(), "Mesh/Subdivisions=4", "Probe p/Position=0.31,0.72",
                     "Section s/Position=0.4,0.5", "Section s/Normal=1,0.3"],
    "one cell": [SQUARES, "Mesh/Subdivisions=1", "Problem/Reaction=300", "Problem/Reaction level=2",
                 *air("xmin", 5, 9)],
    "a disc": ["Mesh/Subdivisions=3", "Problem/Coefficient=if((x-0.45)^2+(y-0.52)^2<0.06,20,1)", *drop()],
    "flat cells": ["Dimension=3", SQUARES, "Mesh/Subdivisions=3", "Mesh/Upper corner=1,1,0.05", *drop(),
                   "Problem/Coefficient=if(x>0.4&&x<0.7&&y<0.6&&z<0.03,0.01,1)"]}
for what, settings in PROBLEMS.items():
    settings += ["Output/Report=false", "Output/Fields=none"]
    alone = PlainRun(what, *settings)
    alone.check(alone.summary["tolerance_met"] and len(alone["improvements"]) > 1, "it improves to the tolerance")
    for ranks in (2, 3) if FULL else (3,):
        PlainRun(f"{what} on {ranks} ranks", *settings, ranks=ranks).agrees_with(alone)
sys.exit(exit_status())
