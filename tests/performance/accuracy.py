"""Benchmarks of plain runs, which improve their answers to 1 %."""
import random
import resource
import statistics
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from programs import ROOT, Result, call, print_heading, print_row, saltus
from spe10 import BASE, DATA, MODEL_2

PLAIN = ["Problem/Source=0", "Problem/Exact solution=", "Boundary default/Type=neumann", "Study/Tolerance=auto"]
DROP = ["Boundary xmin/Value=1", "Boundary xmax/Value=0"]
SMALL = {
    "an oblique K of 1000 : 1": ["Problem/Coefficient=500.5;499.5;500.5", *DROP],
    "a disc by a formula": ["Problem/Coefficient=if((x-0.5)^2+(y-0.5)^2<0.06,100,1)", *DROP],
    "the layer of a reaction": ["Problem/Reaction=1e4", DROP[0]],
    "a cube by a formula, 3D": ["Dimension=3", "Mesh/Cell type=hypercube", "Mesh/Subdivisions=4", *DROP,
                                "Problem/Coefficient=if(max(abs(x-0.5),max(abs(y-0.5),abs(z-0.5)))<0.2,100,1)"]}


def cpu_seconds(program: Callable[[], object]) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    program()
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def ratio(repeats: int, program: Callable[[], object], baseline: Callable[[], object]) -> float:
    return statistics.median(cpu_seconds(program) / cpu_seconds(baseline) for _ in range(repeats))


def print_flow(name: str, row: Result) -> None:
    bounds = row.cycle["boundary_flux_bounds"]["xmax"]
    print_row(name, row.cycle["cells"], row.unknowns, f"{bounds['lower']:.5g} to {bounds['upper']:.5g}",
              f"{row.process_seconds:.0f}", f"{row.memory_mb:.0f}")


def plain(repeats: int) -> None:
    start = partial(call, ROOT / "build" / "saltus", "--version")
    print_heading("Plain runs", "problem", "CPU time over that of", "ratio")
    for name, settings in SMALL.items():
        print_row(name, "`saltus --version`", f"{ratio(repeats, partial(saltus, *PLAIN, *settings), start):.1f}")
    with tempfile.TemporaryDirectory() as directory:
        generator, field = random.Random(1), Path(directory) / "k.txt"
        field.write_text("\n".join(f"{generator.lognormvariate(0, 0.1):.5g}" for _ in range(1000 ** 2)))
        run = partial(saltus, *BASE, *PLAIN, *DROP, "Mesh/Subdivisions=1000", f"Problem/Coefficient file={field}")
        print_row("a million cells of a mild lognormal K", "one solve",
                  f"{ratio(repeats, run, partial(run, 'Study/Tolerance=0')):.2f}")


def plain_reservoirs(_: int) -> None:
    if not DATA.exists():
        print(f"\nplain-reservoirs is skipped: there are no data in {DATA.parent}")
        return
    print_heading("Plain runs along x", "grid", "cells", "unknowns", "flow", "process, s", "MB")
    for name in ("SPE9_CP", "snarkgrid", "dome", "model2", "reek"):
        grid = min(DATA.parent.glob(f"corner_point/**/{name}.*"))
        print_flow(name, saltus(*PLAIN, *DROP, f"Mesh/File={grid}"))
    print_flow("SPE10", saltus(*MODEL_2, *PLAIN, *DROP))
