"""Flat cells and strong anisotropy take few iterations, and give the flows of a factorisation."""
import itertools
import math
import random
import sys
import tempfile
from pathlib import Path

from reservoir import Grid, array, block_centred
from saltus_program import ONCE, exit_status, expect, solve
from user_files import drop

QUIET = ["Output/Fields=none", "Output/Report=false", ONCE]
UPSCALE = ["Study/Type=effective coefficient"]
DIRECT = ["Solver/Krylov method=direct"]


def check(what: str, settings: list[str], outlet: str, most: int = 60) -> None:
    flow = solve([*QUIET, *settings, *DIRECT])["cycles"][-1]["boundary_flux"][outlet]
    for library, ranks in (("auto", 1), ("ml", 1), ("auto", 2)):
        cycle = solve([*QUIET, *settings, f"Solver/Multigrid={library}"], ranks=ranks)["cycles"][-1]
        is_plain = (library, ranks) == ("auto", 1)
        expect(0 < cycle["iterations"] <= (most if is_plain else 3 * most),
               f"{what}, {library}, {ranks} ranks: {cycle['iterations']} iterations")
        expect(math.isclose(cycle["boundary_flux"][outlet], flow, rel_tol=1e-5),
               f"{what}, {library}, {ranks} ranks: {cycle['boundary_flux']} for {flow}")


# The coefficient of FVCA5's test 2, with its Neumann boundary and with a Dirichlet one.
for method, cells, kind in itertools.product(("enriched galerkin", "interior penalty", "weak galerkin"),
                                             ("simplex", "hypercube"), ("neumann", "dirichlet")):
    for library in ("auto", "ml"):
        steps = solve([*QUIET, f"Method/Name={method}", f"Mesh/Cell type={cells}", "Mesh/Subdivisions=96",
                       "Problem/Coefficient=1;1e6", "Problem/Source=cos(2*pi*x)*(1+y)", f"Boundary default/Type={kind}",
                       "Boundary default/Value=0", f"Solver/Multigrid={library}"])["cycles"][-1]["iterations"]
        expect(0 < steps <= 30, f"{method}, {cells}, {kind}, {library}: {steps} iterations")

generator = random.Random(1)
with tempfile.TemporaryDirectory() as name:
    blocks, folded = Path(name) / "blocks.grdecl", Path(name) / "folded.grdecl"
    blocks.write_text(block_centred(3, 3, 3) + "".join(
        array(f"PERM{axis}", (10 ** generator.uniform(0, 6) for _ in range(27))) for axis in "XYZ"))

    def depth(i: int, j: int, k: int, a: int, b: int) -> float:
        thickness = 0.02 + 0.3 * math.sin(0.7 * (i + a) + j + b) ** 2
        return k * thickness + math.sin(0.4 * (i + a)) + (0.45 if i >= 3 else 0)

    k = [10 ** generator.uniform(0, 3) for _ in range(6 * 5 * 6)]
    folded.write_text(Grid((6, 5, 6), depth).text() + "".join(array(f"PERM{axis}", k) for axis in "XYZ"))

    for degree in (1, 2):
        check(f"blocks, degree {degree}", [f"Mesh/File={blocks}", f"Mesh/Refinements={3 - degree}", *UPSCALE,
                                           "Study/Axes=x", f"Method/Degree={degree}"], "xmax", 30)
        check(f"folded, degree {degree}",
              [f"Mesh/File={folded}", *UPSCALE, "Study/Axes=x", f"Method/Degree={degree}"], "xmax")
    for axis in "xz":
        check(f"folded, along {axis}", [f"Mesh/File={folded}", *drop(f"{axis}min", f"{axis}max")], f"{axis}max")
    check("folded, interior penalty", [f"Mesh/File={folded}", *drop(), "Method/Name=interior penalty"], "xmax")

# Layers across the direction that conducts best, one of them a barrier: resistances in series.
for cells, barrier in itertools.product(("simplex", "hypercube"), (1e-4, 1e-10)):
    cycle = solve([*QUIET, f"Mesh/Cell type={cells}", "Mesh/Upper corner=1000,1", "Mesh/Subdivisions=50,10",
                   f"Problem/Coefficient=if(abs(y-0.45)<0.05,{barrier},1)", *drop("ymin", "ymax")])["cycles"][-1]
    expect(math.isclose(cycle["boundary_flux"]["ymax"], 1000 / (0.9 + 0.1 / barrier), rel_tol=1e-5)
           and cycle["iterations"] <= 60, f"{cells}, a barrier of {barrier}: {cycle}")
sys.exit(exit_status())
