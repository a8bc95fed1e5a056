"""The default method's cells balance at any tolerance, and the correction keeps to the ways that are open."""
import itertools
import math
import sys

from saltus_program import exit_status, expect, solve
from user_files import drop

QUIET = ["Output/Fields=none", "Output/Report=false"]

for (dimension, n), cells, ranks in itertools.product(((2, 160), (3, 16)), ("simplex", "hypercube"), (1, 2)):
    box = [*QUIET, f"Dimension={dimension}", f"Mesh/Subdivisions={n}", f"Mesh/Cell type={cells}", *drop()]
    what = f"{dimension}D, {cells}, {ranks} ranks"

    # u lies between 0 and 1, so no more than the transfer coefficient passes the nearly sealed side.
    cycle = solve([*box, "Solver/Tolerance=1e-4", "Boundary ymin/Type=robin", "Boundary ymin/Value=0",
                   "Boundary ymin/Transfer coefficient=1e-13"], ranks=ranks)["cycles"][-1]
    expect(cycle["mass_balance"] <= 1e-11, f"{what}: the balance is {cycle['mass_balance']}")
    expect(math.isclose(cycle["boundary_flux"]["ymin"], 0.5e-13, rel_tol=0.01), f"{what}: {cycle['boundary_flux']}")

    # Resistances in series.
    cycle = solve([*box, "Problem/Coefficient=if(abs(x-0.375)<0.125, 1e-11, 1)"], ranks=ranks)["cycles"][-1]
    expect(cycle["mass_balance"] <= 1e-11, f"{what}, a barrier: the balance is {cycle['mass_balance']}")
    expect(math.isclose(cycle["boundary_flux"]["xmax"], 1 / (0.75 + 0.25e11), rel_tol=1e-5),
           f"{what}, a barrier: {cycle['boundary_flux']}")

sys.exit(exit_status())
