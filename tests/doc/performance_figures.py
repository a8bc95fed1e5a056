"""The figures of the benchmarks, on the problems that tests/performance/ defines."""
import math
import re
import sys
import tempfile
from pathlib import Path

from quoted import (SINE, Row, benchmark, check, check_rows, numbers, quote, run, same, same_bounds,
                    same_iterations, text_of, value)
from saltus_program import ROOT, expect

sys.path.append(str(ROOT / "tests" / "performance"))
import fields  # noqa: E402
import methods  # noqa: E402
import programs  # noqa: E402
import spe10  # noqa: E402
import speed  # noqa: E402

PAGE = "doc/performance.md"
BOUNDS = "doc/bounds.md"
CHANNELS = "prm/examples/channels.prm"


def sine_case(name: str) -> list[str]:
    settings, dimension, _ = speed.CASES[name]
    return [*programs.sine(dimension), *settings]


def same_solve(row: Row, unknowns: int, iterations: int, l2_error: float) -> None:
    same(row["unknowns"], unknowns, "unknowns")
    same_iterations(row["iterations"], iterations, "iterations")
    same(row["L2 error"], l2_error, "L2 error")


@check_rows(PAGE, "| problem | program |", benchmark)
def peers(row: Row) -> None:
    if row["program"] == "saltus":
        cycle = run(SINE, *sine_case(row["problem"]))
        return same_solve(row, cycle["dofs"], cycle["iterations"], cycle["errors"]["l2"])
    method = "cg" if "continuous" in row["program"] else "sipg" if "SIPG" in row["problem"] else "eg"
    dimension, n = speed.CASES[row["problem"]][1], int(numbers(row["problem"])[-1])
    if "DOLFINx" in row["program"]:
        if not programs.DOLFINX.exists():
            return print("Skipped: tests/performance/run has not installed DOLFINx")
        peer = programs.dolfinx(method, dimension, n)
    elif (programs.PEER_BUILD / "dealii_peer").exists():
        peer = programs.dealii(method, dimension, n, "hypercube" if "Q1" in row["problem"] else "simplex")
    else:
        return print("Skipped: tests/performance/run has not built the deal.II peer")
    same_solve(row, peer.unknowns, peer.iterations, peer.errors["l2"])


@check("benchmark")
def readme_unknowns() -> None:
    unknowns, = quote("README.md", "enriched Galerkin solves # unknowns")
    same(f"{value(unknowns) / 1e4:g}", run(SINE, *sine_case("enriched, P1, 2D, N = 512"))["dofs"] / 1e4, "unknowns")


CORES = "iterations: one core, two ranks, two threads"


@check_rows(PAGE, CORES, benchmark)
def ranks(row: Row) -> None:
    for count, figure in zip((1, 2), numbers(row[CORES])):
        same_iterations(figure, run(SINE, *sine_case(row[""]), ranks=count)["iterations"], f"{count} ranks")


@check_rows(PAGE, CORES, benchmark)
def threads(row: Row) -> None:
    same_iterations(numbers(row[CORES])[2], run(SINE, *sine_case(row[""]), threads=2)["iterations"], "two threads")


@check_rows(PAGE, "| kB an unknown |")
def billion(row: Row) -> None:
    dimension = int(row[""][0])
    cycle = run(SINE, *programs.sine(dimension), "Mesh/Subdivisions=4")
    # On a large box the vertices are as many as the cubes.
    unknowns = cycle["dofs"] - 5 ** dimension + 4 ** dimension
    same(numbers(row["cells"])[0], 1000 * cycle["cells"] / unknowns, "million cells")


@check_rows(PAGE, "| inclusions | checkerboard |", benchmark)
def iterations(row: Row) -> None:
    degree, dimension = (int(figure) for figure in numbers(row["cells"]))
    method, _, _, cells, n = next(case for case in fields.ITERATION_CASES
                                  if case[:3] == (row["method"], degree, dimension))
    common = [f"Method/Name={method}", f"Method/Degree={degree}", f"Dimension={dimension}", f"Mesh/Cell type={cells}",
              "Problem/Exact solution=", "Problem/Source=1"]
    with tempfile.TemporaryDirectory() as directory:
        for column, cases in zip(("K = 1", "inclusions", "checkerboard", "random"),
                                 fields.fields(method, dimension, n, Path(directory))):
            for library, figure in zip(("hypre", "ml") if cases else (), numbers(row[column]), strict=True):
                cycles = [run(SINE, *common, *case, f"Solver/Multigrid={library}") for case in cases]
                same(row["unknowns"], cycles[0]["dofs"], "unknowns")
                same_iterations(figure, max(cycle["iterations"] for cycle in cycles), f"{column}, {library}")


@check_rows(PAGE, "|  | unknowns | iterations |", lambda row: "benchmark" if "Cholesky" in row[""] else "full")
def weak(row: Row) -> None:
    cycle = run("prm/papers/weak-galerkin/example-5.1-solvers.prm", f"Mesh/Subdivisions={numbers(row[''])[0]}",
                *(["Solver/Preconditioner=auto"] if "default" in row[""] else []))
    same_solve(row, cycle["dofs"], cycle["iterations"], cycle["errors"]["l2"])


@check_rows(PAGE, "| dimension | degree | N |",
            lambda row: "full" if (row["dimension"], row["degree"]) == ("2", "1") else "benchmark")
def reconstructed(row: Row) -> None:
    dimension, degree, n = (int(row[key]) for key in ("dimension", "degree", "N"))
    near = round(n / math.pow(math.comb(degree + dimension, degree) * 0.6, 1 / dimension))
    own, coarse, fine = (
        run(f"prm/papers/reconstructed/example-{dimension - 1}.prm", "Method/Convention=robust",
            "Solver/Tolerance=1e-10", f"Method/Degree={degree}", f"Method/Name={name}", f"Mesh/Subdivisions={size}")
        for name, size in (("reconstructed", n), ("interior penalty", round(0.8 * near)),
                           ("interior penalty", round(1.2 * near))))
    error = own["errors"]["l2"]
    same(row["L2 error"], error, "L2 error")
    others = methods.power_law(coarse["dofs"], fine["dofs"], (coarse["errors"]["l2"], fine["errors"]["l2"]), error)
    same(row["unknowns"], own["dofs"] / others, "unknowns")


@check_rows(PAGE, "| none | ssor | ilu |", lambda row: "full" if row["degree"] == "1" else "benchmark")
def smoothers(row: Row) -> None:
    example, n = numbers(row["problem"])
    for smoother in ("none", "ssor", "ilu"):
        cycle = run(f"prm/papers/reconstructed/example-{example}.prm", "Method/Convention=robust",
                    "Solver/Preconditioner=auto", "Mesh/Refinements=0", "Method/Reconstructed/Penalty factor=auto",
                    f"Method/Degree={row['degree']}", f"Mesh/Subdivisions={n}", "Problem/Exact solution=",
                    "Boundary default/Value=0", f"Method/Reconstructed/Smoother={smoother}")
        same_iterations(numbers(row[smoother])[0], cycle["iterations"], smoother)


def crossing_error(method: str, n: str) -> float:
    return float(run("prm/papers/least-squares/crossing-interfaces.prm", "Method/Convention=robust",
                     f"Method/Name={method}", f"Mesh/Subdivisions={n}")["errors"]["weighted_flux"])


@check("full")
def least_squares() -> None:
    error, n = quote(PAGE, "reaches the flux error # at N = #")
    same(error, crossing_error("least squares", n), "flux error")


@check_rows(PAGE, "| error at N = 1024 |", benchmark)
def least_squares_rivals(row: Row) -> None:
    same(row["error at N = 1024"], crossing_error(row["method"], "1024"), "flux error")


@check_rows("doc/choosing-a-method.md", "| unknowns a triangle |",
            lambda row: "full" if row["method"] == "enriched galerkin" else "benchmark")
def choice(row: Row) -> None:
    method = f"Method/Name={row['method']}"
    smooth = run(SINE, "Mesh/Subdivisions=256", method)
    same(quote("doc/choosing-a-method.md", "on # triangles")[0], smooth["cells"], "triangles")
    same(row["unknowns a triangle"], smooth["dofs"] / smooth["cells"], "unknowns a triangle")
    same(row["smooth"], smooth["errors"]["weighted_flux"], "smooth")
    kellogg = run("prm/examples/kellogg.prm", "Study/Type=solve", "Study/Tolerance=0", "Mesh/Subdivisions=256", method)
    same(row["Kellogg"], kellogg["errors"]["weighted_flux"], "Kellogg")

    squares, gap = quote("doc/choosing-a-method.md",
                         "on # squares. The error is that of the flow along x, against bounds that are # % apart")
    k = run(CHANNELS, "Study/Cycles=30", "Study/Axes=x", f"Study/Tolerance={value(gap) / 100}")
    field = run(CHANNELS, "Study/Type=solve", "Boundary xmin/Value=1", "Boundary xmax/Value=0", "Mesh/Refinements=2",
                method)
    same(squares, field["cells"], "squares")
    # The field is twice as long as it is wide.
    error = 2 * field["boundary_flux"]["xmax"] / k["effective_coefficient"]["x"]["value"] - 1
    same(numbers(row["channels"])[0], 100 * error, "channels")


def has_spe10() -> bool:
    if not spe10.DATA.exists():
        print(f"Skipped: there are no data in {spe10.DATA}")
    return spe10.DATA.exists()


@check_rows(BOUNDS, "| case | largest system |", benchmark)
def spe10_bounds(row: Row) -> None:
    if not has_spe10():
        return
    case = row["case"]
    settings = [*{"model 1": spe10.MODEL_1, "layer 8": spe10.LAYER_85, "model 2": spe10.MODEL_2}[case[:7]],
                "Study/Type=effective coefficient", *(["Study/Axes=y"] if "y alone" in case else [])]
    if case.endswith("%"):
        settings += ["Study/Cycles=30", f"Study/Tolerance={value(numbers(case)[-1]) / 100}"]
    cycle = run(SINE, *settings)
    same(row["largest system"], cycle["dofs"], "unknowns")
    for axis, bounds in cycle["effective_coefficient"].items():
        # Model 1 is a vertical section.
        same_bounds(numbers(row["z" if axis == "y" and "model 1" in case else axis]), bounds, axis)


@check_rows(BOUNDS, "| enriched Galerkin, 1 |", benchmark)
def spe10_lower_bounds(row: Row) -> None:
    for column, figure in row.items() if has_spe10() else ():
        method, degree = column.split(", ")
        # Against u = 0, the error of the flux is the root of its energy.
        cycle = run(SINE, *spe10.LAYER_85, *spe10.DROP, f"Method/Name={method.lower()}", f"Method/Degree={degree}",
                    "Problem/Exact solution=0")
        same(figure, 2200 / 1200 * (cycle["boundary_flux"]["ymax"] / cycle["errors"]["weighted_flux"]) ** 2, column)


@check("benchmark")
def spe10_on_its_grid() -> None:
    if has_spe10():
        cycle = run(SINE, *spe10.LAYER_85, *spe10.DROP, "Method/Name=continuous galerkin")
        q1, two_point = quote(BOUNDS, "has the Q1 value # and the two-point value #")
        same(q1, 2200 / 1200 * cycle["boundary_flux"]["ymax"], "Q1")
        # saltus has no two-point method; this test holds the value of an independent computation.
        known = re.findall(r"expect_at_least\(k, ([\d.]+)", text_of("tests/real_data/fields.cc"))
        expect(any(abs(float(k) - value(two_point)) <= 0.05 for k in known), f"no test has the value {two_point}")


@check("benchmark")
def spe10_model_2() -> None:
    if has_spe10():
        cycle = run(SINE, *spe10.MODEL_2, *spe10.DROP)
        unknowns, count = quote(PAGE, "has # unknowns. It takes # iterations")
        same(unknowns, cycle["dofs"], "unknowns")
        same_iterations(count, cycle["iterations"], "iterations")
        same(quote("README.md", "the # million cells of SPE10")[0], cycle["cells"] / 1e6, "million cells")
