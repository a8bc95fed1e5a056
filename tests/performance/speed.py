"""Benchmarks of speed and memory: beside the peers, over the size, and on two cores."""
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from methods import METHODS
from programs import (ROOT, Result, alternate, bytes_per_second, call, dealii, dolfinx, has_dolfinx, print_heading,
                      print_row, print_table, saltus, sine)

# The settings, the dimension, and the entries of the matrix's pattern: its rows times their length.
CASES = {
    "enriched, P1, 2D, N = 512": (["Mesh/Subdivisions=512"], 2, 513 ** 2 * 7 + 2 * 512 ** 2 * (4 + 2 * 6)),
    "enriched, P1, 3D, N = 48": (["Mesh/Subdivisions=48"], 3, 49 ** 3 * 15 + 6 * 48 ** 3 * (5 + 2 * 8)),
    "SIPG, P1, 2D, N = 400": (["Mesh/Subdivisions=400", "Method/Name=interior penalty"], 2, 6 * 400 ** 2 * 12),
    "SIPG, Q1, 3D, N = 40": (["Mesh/Subdivisions=40", "Method/Name=interior penalty", "Mesh/Cell type=hypercube"], 3,
                             8 * 40 ** 3 * 56),
}


def beside_peers(repeats: int, name: str, others: dict[str, Callable[[], Result]]) -> None:
    settings, dimension, _ = CASES[name]
    print_table(name, alternate(repeats, {"saltus": partial(saltus, *sine(dimension), *settings), **others}))


def with_dolfinx(dimension: int, n: int, *methods: str) -> dict[str, Callable[[], Result]]:
    return {"DOLFINx, continuous" if method == "cg" else "DOLFINx": partial(dolfinx, method, dimension, n)
            for method in (methods if has_dolfinx() else ())}


def enriched(repeats: int) -> None:
    beside_peers(repeats, "enriched, P1, 2D, N = 512", with_dolfinx(2, 512, "eg", "cg"))
    beside_peers(repeats, "enriched, P1, 3D, N = 48", with_dolfinx(3, 48, "eg"))


def penalty(repeats: int) -> None:
    beside_peers(repeats, "SIPG, P1, 2D, N = 400",
                 {**with_dolfinx(2, 400, "sipg"), "deal.II": partial(dealii, "sipg", 2, 400)})
    beside_peers(repeats, "SIPG, Q1, 3D, N = 40", {"deal.II": partial(dealii, "sipg", 3, 40, "hypercube")})


def process(repeats: int) -> None:
    bandwidth = bytes_per_second()
    print_heading(f"The whole process with VTU output; one core reads {bandwidth / 1e9:.1f} GB/s", "",
                  "three phases, s", "process, s", "ratio", "MB", "solve, in products", "a step, in products")
    for name, (settings, dimension, entries) in CASES.items():
        row = alternate(repeats, {"": partial(saltus, *sine(dimension, False), *settings, "Output/Fields=vtu")})[""]
        # An entry has a value and a column; a row has an offset, a source and a result.
        products = row.solve_seconds * bandwidth / (12 * entries + 20 * row.unknowns)
        print_row(name, f"{row.seconds:.2f}", f"{row.process_seconds:.2f}", f"{row.process_seconds / row.seconds:.2f}",
                  f"{row.memory_mb:.0f}", f"{products:.0f}", f"{products / row.iterations:.1f}")


def side_by_side(run: Callable[[], Result]) -> Result:
    """The slower of two runs at once. It shows what the two cores can give together."""
    with ThreadPoolExecutor(2) as pool:
        return max(pool.map(lambda _: run(), range(2)), key=lambda result: result.seconds)


def cores(repeats: int) -> None:
    print_heading("Speed-up over one core", "", "two ranks", "two threads", "two separate runs",
                  "iterations: one core, two ranks, two threads")
    for name, (settings, dimension, _) in CASES.items():
        run = partial(saltus, *sine(dimension, False), *settings)
        one, ranks, threads, separate = alternate(repeats, {
            "one": run, "ranks": partial(run, ranks=2), "threads": partial(run, threads=2),
            "separate": partial(side_by_side, run)}).values()
        print_row(name, f"{one.seconds / ranks.seconds:.2f}", f"{one.seconds / threads.seconds:.2f}",
                  f"{2 * one.seconds / separate.seconds:.2f}",
                  f"{one.iterations}, {ranks.iterations}, {threads.iterations}")


def scaling(repeats: int) -> None:
    print_heading("Per unknown, at 200 000 and at 2 million unknowns; degree 1 on triangles", "method", "microseconds",
                  "growth", "kB", "growth", "kB for each further unknown")
    for method, per_square in zip(METHODS, (3, 6, 18, 2, 1)):
        small, large = alternate(repeats, {
            str(size): partial(saltus, *sine(2, False), f"Method/Name={method}",
                               f"Mesh/Subdivisions={round(math.sqrt(size / per_square))}")
            for size in (2e5, 2e6)}).values()
        times = [1e6 * row.seconds / row.unknowns for row in (small, large)]
        sizes = [1024 * row.memory_mb / row.unknowns for row in (small, large)]
        print_row(method, f"{times[0]:.2f}, {times[1]:.2f}", f"{times[1] / times[0]:.2f}",
                  f"{sizes[0]:.2f}, {sizes[1]:.2f}", f"{sizes[1] / sizes[0]:.2f}",
                  f"{1024 * (large.memory_mb - small.memory_mb) / (large.unknowns - small.unknowns):.2f}")


def reuse(_: int) -> None:
    """A further solve of a DiffusionSolver beside its first; the program takes the best of its own repeats."""
    call("cmake", "--build", ROOT / "build", "--target", "library_reuse")
    print("\n" + call(ROOT / "build" / "tests" / "library" / "library_reuse"))
