"""Runs saltus and its peers, and gives their figures in one form."""
import json
import mmap
import os
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
PEER_BUILD = ROOT / "build" / "peer"
DOLFINX = PEER_BUILD / "dolfinx"


@dataclass
class Result:
    unknowns: int
    iterations: int
    seconds: float  # assembly, set-up and solve
    assembly_seconds: float
    memory_mb: float
    errors: dict[str, float]
    solve_seconds: float = 0
    process_seconds: float = 0
    cycle: dict[str, Any] = field(default_factory=dict)
    cycles: list[dict[str, Any]] = field(default_factory=list)


def call(*command: object) -> str:
    environment = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1",
                   "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    done = subprocess.run([str(word) for word in command], env=environment, capture_output=True, text=True)
    if done.returncode != 0:
        raise SystemExit(f"{command[0]} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def sine(dimension: int, with_errors: bool = True) -> list[str]:
    """The peers' problem."""
    u = "*".join(f"sin(pi*{x})" for x in "xyz"[:dimension])
    return [f"Dimension={dimension}", f"Problem/Source={dimension}*pi^2*{u}",
            f"Problem/Exact solution={u if with_errors else ''}"]


def saltus(*settings: str, file: str = "tests/performance/sine.prm", threads: int = 1, ranks: int = 1,
           tree: Path = ROOT) -> Result:
    with tempfile.TemporaryDirectory() as directory:
        overrides = [f"Output/Directory={directory}", "Output/Fields=none", "Study/Cycles=1", "Study/Tolerance=0",
                     *settings]
        launcher = ["mpirun", "--oversubscribe", "-np", ranks] if ranks > 1 else []
        start = time.perf_counter()
        call(*launcher, tree / "build" / "saltus", ROOT / file, "--threads", threads,
             *(word for override in overrides for word in ("--set", override)))
        process_seconds = time.perf_counter() - start
        summary = json.loads((Path(directory) / "summary.json").read_text())
    cycle = summary["cycles"][-1]
    times = cycle["times"]
    return Result(cycle["dofs"], cycle["iterations"], times["assembly"] + times["setup"] + times["solve"],
                  times["assembly"], summary["peak_memory_mb"], cycle.get("errors", {}), times["solve"],
                  process_seconds, cycle, summary["cycles"])


def peer_result(output: str) -> Result:
    figures = json.loads(output.splitlines()[-1])
    return Result(figures["dofs"], figures["iterations"], figures["assembly_s"] + figures["setup_and_solve_s"],
                  figures["assembly_s"], figures["peak_rss_mb"], {"l2": figures["l2_error"]})


def has_dolfinx() -> bool:
    """Installs it from conda-forge if micromamba is there."""
    if not DOLFINX.exists() and shutil.which("micromamba"):
        call("micromamba", "create", "-y", "-p", DOLFINX, "--override-channels", "-c", "conda-forge", "fenics-dolfinx")
    if not DOLFINX.exists():
        print("\nDOLFINx is left out: it is installed through micromamba, which is not there.")
    return DOLFINX.exists()


def dolfinx(method: str, dimension: int, n: int) -> Result:
    return peer_result(call("micromamba", "run", "-p", DOLFINX, "python", HERE / "dolfinx_peer.py", method, dimension,
                            n, 1))


def compiled(name: str) -> Path:
    if not (PEER_BUILD / name).exists():
        call("cmake", "-S", HERE, "-B", PEER_BUILD)
        call("cmake", "--build", PEER_BUILD, "--target", name)
    return PEER_BUILD / name


def dealii(method: str, dimension: int, n: int, cells: str = "simplex") -> Result:
    return peer_result(call(compiled("dealii_peer"), method, dimension, n, 1, cells))


def bytes_per_second() -> float:
    return float(call(compiled("bandwidth")))


def after_warming(program: Callable[[], Result]) -> Result:
    """A virtual machine hands idle memory back to its host, and fetching it again can take longer than a solve."""
    if "SALTUS_COLD_MEMORY" not in os.environ:
        with mmap.mmap(-1, 3 << 29, flags=mmap.MAP_PRIVATE) as memory:
            memory.madvise(mmap.MADV_HUGEPAGE)
            for start in range(0, len(memory), mmap.PAGESIZE):
                memory[start] = 1
    return program()


def alternate(repeats: int, programs: dict[str, Callable[[], Result]]) -> dict[str, Result]:
    """Runs the programs in turn, so that noise meets them alike, and takes medians."""
    rounds = [{name: after_warming(program) for name, program in programs.items()} for _ in range(repeats)]
    results = rounds[0]
    for name, result in results.items():
        for figure in ("seconds", "assembly_seconds", "solve_seconds", "process_seconds", "memory_mb"):
            setattr(result, figure, statistics.median(getattr(row[name], figure) for row in rounds))
    return results


def print_heading(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    print_row(*columns)
    print("|---" * len(columns) + "|")


def print_row(*entries: object) -> None:
    print("| " + " | ".join(str(entry) for entry in entries) + " |", flush=True)


def print_table(title: str, results: dict[str, Result]) -> None:
    """The ratios are to the first row."""
    first = next(iter(results.values()))
    print_heading(title, "", "unknowns", "iterations", "seconds", "time ratio", "MB", "memory ratio", "L2 error")
    for name, row in results.items():
        print_row(name, row.unknowns, row.iterations, f"{row.seconds:.2f}", f"{row.seconds / first.seconds:.2f}",
                  f"{row.memory_mb:.0f}", f"{row.memory_mb / first.memory_mb:.2f}", f"{row.errors['l2']:.3e}")
