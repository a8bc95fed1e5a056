"""Each method and study gives the same figures on 1 and 3 ranks, and on two threads. The full tier adds 2 and 4 ranks.

Usage: agreement.py GROUP
"""
import re
import sys
import tempfile
from pathlib import Path
from typing import Any

from saltus_program import FULL, ONCE, ROOT, call, exit_status, expect, solve

METHODS = ["enriched galerkin", "interior penalty", "weak galerkin", "reconstructed", "least squares"]
EXAMPLES = ROOT / "prm" / "examples"
TIGHT = "Solver/Tolerance=1e-12"
RANKS = (2, 3, 4) if FULL else (3,)

# K = a jumps by 1000 at x = 1/2, and u = (x - 1/2) e / a.
JUMP = ["Problem/Constants=a=if(x<0.5,1,1e3), e=exp(x+y/2)", "Problem/Material=x>0.5", "Problem/Coefficient=a",
        "Problem/Exact solution=(x-0.5)*e/a", "Problem/Source=-e*(2+1.25*(x-0.5))",
        "Problem/Exact gradient=(x+0.5)*e/a; (x-0.5)*e/a/2"]
HEXAHEDRA = [*JUMP, "Dimension=3", "Mesh/Cell type=hypercube", "Mesh/Subdivisions=8", JUMP[-1] + "; 0"]


def figures(cycle: Any) -> dict[str, dict[str, float]]:
    """In groups; a difference is measured against the largest of its group."""
    return {"flux": cycle["boundary_flux"], **cycle.get("effective_coefficient", {}),
            **{name: {name: error} for name, error in cycle.get("errors", {}).items()}}


def compare(name: str, settings: list[str], file: Path | None = None) -> None:
    settings = [*settings, TIGHT]
    serial = solve(settings, file)["cycles"][-1]
    steps = [serial["iterations"]]
    for ranks, threads in [*((count, 1) for count in RANKS), (1, 2)]:
        cycle = solve(settings, file, ranks, threads)["cycles"][-1]
        where = f"{name}, {ranks} ranks, {threads} threads"
        expect(cycle["dofs"] == serial["dofs"], f"{where}: {cycle['dofs']} unknowns, not {serial['dofs']}")
        for group, expected in figures(serial).items():
            found = figures(cycle)[group]
            size = max(abs(value) for value in expected.values())
            # u is about 1, so an error of 1e-8 has only four digits above the solver's tolerance.
            floor = 1e-12 if group in serial.get("errors", {}) else 0
            expect(all(abs(found[key] - value) <= max(1e-7 * size, floor) for key, value in expected.items()),
                   f"{where}: {found}, not {expected}")
        expect(cycle["mass_balance"] <= max(1e-10, 1.01 * serial["mass_balance"]), f"{where}: the cells balance")
        steps.append(cycle["iterations"])
        # On a mesh of a few cells one rank solves exactly, in one step.
        if serial["cells"] > 4:
            expect(steps[-1] <= 1.3 * steps[0], f"{where}: {steps[-1]} iterations, against {steps[0]}")
    print(f"{name}: iterations {steps}", flush=True)


def boxes() -> None:
    for method in METHODS:
        compare(f"{method}, triangles", [*JUMP, f"Method/Name={method}", "Mesh/Subdivisions=48"])
        compare(f"{method}, hexahedra", [*HEXAHEDRA, f"Method/Name={method}"])
    compare("a matrix large enough for aggregation", [*JUMP, "Mesh/Subdivisions=150", ONCE])
    compare("patches that reach past the ghost cells",
            [*JUMP, "Method/Name=reconstructed", "Method/Degree=3", "Mesh/Subdivisions=12"])


def files() -> None:
    for method in METHODS:
        compare(f"{method}, gmsh", [f"Method/Name={method}"], EXAMPLES / "aquifer.prm")
        compare(f"{method}, ranks without cells",
                [f"Method/Name={method}", "Mesh/Subdivisions=1", "Boundary xmin/Value=1", "Boundary xmax/Value=0"])
    compare("incomplete factors, ranks without cells",
            ["Method/Name=reconstructed", "Method/Reconstructed/Smoother=ilu", "Mesh/Subdivisions=1",
             "Problem/Source=1", "Boundary default/Value=0"])
    compare("polygons", ["Study/Cycles=1", "Method/Convention=robust", "Solver/Preconditioner=auto"],
            ROOT / "prm" / "papers" / "reconstructed" / "example-5.prm")


def studies() -> None:
    for cells in ("simplex", "hypercube"):
        settings = [f"Mesh/Cell type={cells}", "Study/Cycles=6", "Mesh/Subdivisions=8"]
        compare(f"adaptive, {cells}", settings, EXAMPLES / "kellogg.prm")
        compare(f"effective coefficient, {cells}", settings, EXAMPLES / "composite.prm")

    for settings, message in (
            (["Method/Name=interior penalty", "Solver/Preconditioner=block jacobi"], "one MPI rank only"),
            (["Method/Name=reconstructed", "Solver/Preconditioner=two-point geometric"], "one MPI rank only"),
            (["Mesh/Subdivisions=40000"], "32-bit indices")):
        with tempfile.TemporaryDirectory() as folder:
            done = call(Path(folder), [*JUMP, *settings], ranks=2)
        expect(done.returncode == 2 and done.stderr.count(message) == 1, f"{settings} is refused once: {done.stderr}")


def geology() -> None:
    for method in METHODS[:3]:
        compare(f"{method}, a faulted grid", [f"Method/Name={method}"], EXAMPLES / "faulted.prm")
        for resistance in ("0.5", "sealed"):
            compare(f"{method}, an interface that ends, {resistance}",
                    [f"Method/Name={method}", "Problem/Material=if(y<0.5, x>0.5, 2)", "Interface a/Between=0, 1",
                     f"Interface a/Resistance={resistance}", "Boundary xmin/Value=1", "Boundary xmax/Value=0",
                     "Mesh/Cell type=hypercube", "Mesh/Subdivisions=8", "Study/Type=adaptive", "Study/Cycles=4"])
    compare("a well in blocks", ["Well w/Blocks=8, 5, 1; 8, 6, 6", "Well w/Rate=100", ONCE],
            EXAMPLES / "faulted.prm")
    compare("a faulted grid, upscaled", ["Study/Type=effective coefficient", "Method/Degree=1"],
            EXAMPLES / "faulted.prm")


def warnings(summary: Any) -> list[str]:
    """How far round-off puts a flow off depends on the order of the sums."""
    return [re.sub(r"is off by \S+ %", "is off", warning) for warning in summary.get("warnings", [])]


def trust() -> None:
    """The bounds and the warnings of one solve, at the solver's default tolerance."""
    drop = ["Boundary xmin/Value=1", "Boundary xmax/Value=0"]
    board = [*drop, "Problem/Coefficient=if((x-0.5)*(y-0.5)>0,1e4,1)"]
    barrier = [*drop, "Problem/Material=abs(x-0.5)<0.25", "Problem/Coefficient=if(abs(x-0.5)<0.25,1e-12,1)",
               "Boundary xmax/Type=robin", "Boundary xmax/Transfer coefficient=1e8"]
    cases = [[*problem, f"Method/Name={method}"] for method in [*METHODS, "continuous galerkin"]
             for problem in (board, barrier) if (method, problem) != ("reconstructed", barrier)]
    cases += [[*board, "Problem/Source=exp(x)", "Study/Goal=flow", "Boundary ymax/Type=robin",
               "Boundary ymax/Transfer coefficient=2"],
              [*board, "Study/Goal=flow", "Study/Type=adaptive", "Study/Cycles=4", "Mesh/Cell type=hypercube"],
              [*drop, "Problem/Coefficient=if(abs(x-0.517)<1e-4,1e-10,1)", "Problem/Source=y>0.3"],
              ["Study/Goal=flow", "Problem/Exact solution=exp(x)*sin(y)"]]
    for settings in cases:
        settings.append(ONCE)
        serial = solve(settings)
        for ranks in (2, 3) if FULL else (3,):
            summary = solve(settings, ranks=ranks)
            where = f"{settings} on {ranks} ranks"
            expect(warnings(summary) == warnings(serial), f"{where}: {summary.get('warnings')}")
            found, expected = summary["cycles"][-1], serial["cycles"][-1]
            expect(found.get("bound_caveats") == expected.get("bound_caveats"), f"{where}: the caveats")
            bounds = found.get("boundary_flux_bounds", {})
            expect(bounds.keys() == expected.get("boundary_flux_bounds", {}).keys(), f"{where}: {bounds}")
            for name, ends in bounds.items():
                wanted = expected["boundary_flux_bounds"][name]
                expect(all(abs(ends[end] - wanted[end]) <= 1e-5 * abs(wanted[end]) for end in ends),
                       f"{where}: {ends}, not {wanted}")


if __name__ == "__main__":
    {"trust": trust, "boxes": boxes, "files": files, "studies": studies, "geology": geology}[sys.argv[1]]()
    sys.exit(exit_status())
