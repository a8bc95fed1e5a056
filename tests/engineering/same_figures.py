"""The ranks, the multigrid and the loop of the assembly do not change the figures."""
import sys

from saltus_program import FULL, exit_status
from studies import BALANCING, CELL_TYPES, Study, box, mixes, probe, tracer, transient, well
from user_files import drop

# The held well and one probe lie on the node in the middle, where ranks meet.
PLANE = (*box((1, 1), 12), *drop(), "Problem/Coefficient=exp(sin(7*x)*cos(5*y))", probe("node", 0.5, 0.5),
         probe("cell", 0.83, 0.21), *well("held", (0.5, 0.5), radius=1e-3, skin=1, value=-0.5),
         *well("fed", (0.27, 0.8), radius=1e-3, rate=0.4))
SPACE = (*box((1, 1, 1), 4), *drop(), "Problem/Coefficient=1 + 3*(z > 0.5)", probe("node", 0.25, 0.5, 0.5),
         *well("held", (0.3, 0.1, 0.1), (0.8, 0.9, 0.95), radius=1e-3, value=2),
         *well("fed", (0.75, 0.25, 0), (0.75, 0.25, 1), radius=1e-3, rate=-1))
REACTING = ("Problem/Reaction=2 + x",)
STORING = (*REACTING, "Problem/Storage=1 + y", "Problem/Initial value=x*y", *transient(0.05, 0.1))
CARRYING = ("Problem/Porosity=0.2", "Boundary xmin/Concentration=1", "Well fed/Concentration=0.5", *tracer(0.1, 0.3))
STUDIES = {"transient": (*PLANE, *STORING), "tracer": (*PLANE, *CARRYING), "steady": (*SPACE, *REACTING)}

for method, cells, name in mixes(BALANCING, CELL_TYPES, list(STUDIES)):
    model = (method, cells, *STUDIES[name])
    serial = Study(name, *model)
    for ranks in (2, 3) if FULL else (3,):
        Study(f"{name} on {ranks} ranks", *model, ranks=ranks).balances().equals(serial)
    Study(f"{name} with ML", *model, "Solver/Multigrid=ml").balances().equals(serial)

for method, cells in mixes(BALANCING, CELL_TYPES):
    model = (method, cells, *PLANE, *STORING, "Mesh/Subdivisions=6", "Study/Times=0.05")
    Study("the mesh loop", *model, "Method/Assembly=mesh loop").conserves().equals(Study("the tuned loop", *model))
sys.exit(exit_status())
