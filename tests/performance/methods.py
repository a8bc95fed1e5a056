"""Benchmarks of the methods against each other and against their papers' solvers."""
import math
import tempfile
from functools import partial
from pathlib import Path

from fields import ITERATION_CASES, fields
from programs import alternate, print_heading, print_row, print_table, saltus

METHODS = ["enriched galerkin", "interior penalty", "weak galerkin", "reconstructed", "least squares"]


def power_law(coarse: float, fine: float, errors: tuple[float, float], error: float) -> float:
    """A cost at `error`, on the power law through two runs."""
    return fine * math.pow(error / errors[1], math.log(fine / coarse) / math.log(errors[1] / errors[0]))


def choice(repeats: int) -> None:
    """Every method with its defaults, on the same three meshes."""
    channels = partial(saltus, "Study/Type=solve", "Boundary xmin/Value=1", "Boundary xmax/Value=0",
                       "Mesh/Refinements=2", file="prm/examples/channels.prm")
    k = saltus("Study/Cycles=30", "Study/Axes=x", "Study/Tolerance=1e-4",
               file="prm/examples/channels.prm").cycle["effective_coefficient"]["x"]["value"]
    problems = [partial(saltus, "Mesh/Subdivisions=256"),
                partial(saltus, "Study/Type=solve", "Mesh/Subdivisions=256", file="prm/examples/kellogg.prm"), channels]
    print_heading(f"The methods at degree 1; the channels have k = {k:.2f}", "method", "unknowns a triangle",
                  "smooth: flux error", "s", "Kellogg: flux error", "s", "channels: error of the flow", "s")
    for method in [*METHODS, "continuous galerkin"]:
        smooth, kellogg, field = alternate(repeats, {
            str(number): partial(run, f"Method/Name={method}") for number, run in enumerate(problems)}).values()
        # The field is twice as long as it is wide.
        error = 2 * field.cycle["boundary_flux"]["xmax"] / k - 1
        print_row(method, f"{smooth.unknowns / (2 * 256 ** 2):.1f}", f"{smooth.errors['weighted_flux']:.1e}",
                  f"{smooth.seconds:.2f}", f"{kellogg.errors['weighted_flux']:.1e}", f"{kellogg.seconds:.2f}",
                  f"{100 * error:+.2f} %", f"{field.seconds:.2f}")


def weak(repeats: int) -> None:
    run = partial(saltus, file="prm/papers/weak-galerkin/example-5.1-solvers.prm")
    results = alternate(repeats, {
        "default, N = 256": partial(run, "Mesh/Subdivisions=256", "Solver/Preconditioner=auto"),
        "incomplete Cholesky, N = 256": partial(run, "Mesh/Subdivisions=256")})
    print_table("Weak Galerkin, degree 0, the paper's Example 5.1", results)


def reconstructed(repeats: int) -> None:
    print("\nThe reconstructed method over interior penalty, at the same L2 error\n")
    print("| dimension | degree | N | L2 error | unknowns | time | memory |\n|---|---|---|---|---|---|---|")
    for dimension, n, degrees in ((2, 160, (1, 2, 3, 4)), (3, 16, (1, 2, 3))):
        for degree in degrees:
            run = partial(saltus, "Method/Convention=robust", "Solver/Tolerance=1e-10", f"Method/Degree={degree}",
                          file=f"prm/papers/reconstructed/example-{dimension - 1}.prm")
            # These two meshes have about the same error as the first.
            near = round(n / math.pow(math.comb(degree + dimension, degree) * 0.6, 1 / dimension))
            own, coarse, fine = alternate(repeats, {
                "own": partial(run, f"Mesh/Subdivisions={n}"),
                "coarse": partial(run, "Method/Name=interior penalty", f"Mesh/Subdivisions={round(0.8 * near)}"),
                "fine": partial(run, "Method/Name=interior penalty", f"Mesh/Subdivisions={round(1.2 * near)}"),
            }).values()
            ratios = [getattr(own, cost) / power_law(getattr(coarse, cost), getattr(fine, cost),
                                                     (coarse.errors["l2"], fine.errors["l2"]), own.errors["l2"])
                      for cost in ("unknowns", "seconds", "memory_mb")]
            print(f"| {dimension} | {degree} | {n} | {own.errors['l2']:.1e} | "
                  + " | ".join(f"{ratio:.2f}" for ratio in ratios) + " |", flush=True)

    run = partial(saltus, "Method/Convention=robust", "Method/Degree=2", file="prm/papers/reconstructed/example-1.prm")
    small, large, threaded = (row.assembly_seconds / row.unknowns for row in alternate(repeats, {
        "small": partial(run, "Mesh/Subdivisions=80"),
        "large": partial(run, "Mesh/Subdivisions=256"),
        "threaded": partial(run, "Mesh/Subdivisions=256", threads=2)}).values())
    print(f"\nAt degree 2, assembly per cell takes {large / small:.2f} times as long at ten times the size, "
          f"and two threads are {large / threaded:.2f} times as fast as one.")


def smoothers(repeats: int) -> None:
    print("\nThe reconstructed method's smoothers: iterations, and seconds for set-up and solve\n")
    print("| problem | degree | none | ssor | ilu |\n|---|---|---|---|---|")
    for example, n, degrees in ((1, 128, (1, 2, 4)), (6, 128, (1, 2, 4)), (2, 12, (1, 3))):
        for degree in degrees:
            run = partial(saltus, "Method/Convention=robust", "Solver/Preconditioner=auto", "Mesh/Refinements=0",
                          "Method/Reconstructed/Penalty factor=auto", f"Method/Degree={degree}",
                          f"Mesh/Subdivisions={n}", "Problem/Exact solution=", "Boundary default/Value=0",
                          file=f"prm/papers/reconstructed/example-{example}.prm")
            results = alternate(repeats, {name: partial(run, f"Method/Reconstructed/Smoother={name}")
                                          for name in ("none", "ssor", "ilu")})
            print(f"| Example {example}, N = {n} | {degree} | " + " | ".join(
                f"{row.iterations}, {row.seconds - row.assembly_seconds:.2f}" for row in results.values()) + " |",
                flush=True)


def iterations(_: int) -> None:
    print("\nSteps to 1e-8 with hypre, and with ML in brackets\n")
    print("| method | cells | unknowns | K = 1 | inclusions | checkerboard | random |\n|---|---|---|---|---|---|---|")
    for method, degree, dimension, cells, n in ITERATION_CASES:
        with tempfile.TemporaryDirectory() as directory:
            run = partial(saltus, f"Method/Name={method}", f"Method/Degree={degree}", f"Dimension={dimension}",
                          f"Mesh/Cell type={cells}", "Problem/Exact solution=", "Problem/Source=1")
            entries, unknowns = [], 0
            for settings in fields(method, dimension, n, Path(directory)):
                steps = [max((run(*case, f"Solver/Multigrid={library}") for case in settings),
                             key=lambda result: result.iterations) for library in ("hypre", "ml") if settings]
                entries.append(f"{steps[0].iterations} ({steps[1].iterations})" if steps else "")
                unknowns = steps[0].unknowns if steps else unknowns
        element = f"{'P' if cells == 'simplex' else 'Q'}{degree}, {dimension}D"
        print(f"| {method} | {element} | {unknowns} | " + " | ".join(entries) + " |", flush=True)


def least_squares(repeats: int) -> None:
    run = partial(saltus, "Method/Convention=robust", file="prm/papers/least-squares/crossing-interfaces.prm")
    own = alternate(repeats, {"own": partial(run, "Mesh/Subdivisions=128")})["own"]
    error = own.errors["weighted_flux"]
    print(f"\nLeast squares reaches the flux error {error:.2e} at N = 128 in {own.seconds:.2f} s. The others are "
          "extrapolated to that error from N = 512 and 1024 by their measured order, at a fixed time per unknown.\n")
    print("| method | error at N = 1024 | seconds at N = 1024 | extrapolated seconds | time ratio |")
    print("|---|---|---|---|---|")
    for name in ("continuous galerkin", "enriched galerkin"):
        coarse, fine = (run(f"Method/Name={name}", f"Mesh/Subdivisions={n}") for n in (512, 1024))
        errors = (coarse.errors["weighted_flux"], fine.errors["weighted_flux"])
        seconds = fine.seconds * power_law(coarse.unknowns, fine.unknowns, errors, error) / fine.unknowns
        print(f"| {name} | {errors[1]:.2e} | {fine.seconds:.1f} | {seconds:.0f} | {seconds / own.seconds:.0f} |")
