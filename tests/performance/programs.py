"""Runs saltus and its peers on one thread, and gives their figures in one form."""
import json
import os
import statistics
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
PEER_BUILD = ROOT / "build" / "peer"


@dataclass
class Result:
    unknowns: int
    iterations: int
    seconds: float  # assembly, set-up and solve
    assembly_seconds: float
    memory_mb: float
    errors: dict[str, float]


def call(*command: object) -> str:
    one_thread = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run([str(word) for word in command], env=one_thread, capture_output=True, text=True)
    if done.returncode != 0:
        raise SystemExit(f"{command[0]} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def saltus(*settings: str, file: str = "tests/performance/sine.prm", threads: int = 1) -> Result:
    with tempfile.TemporaryDirectory() as directory:
        overrides = [f"Output/Directory={directory}", "Output/Fields=none", "Study/Cycles=1", *settings]
        call(ROOT / "build" / "saltus", ROOT / file, "--threads", threads,
             *(word for override in overrides for word in ("--set", override)))
        summary = json.loads((Path(directory) / "summary.json").read_text())
    cycle = summary["cycles"][-1]
    times = cycle["times"]
    return Result(cycle["dofs"], cycle["iterations"], times["assembly"] + times["setup"] + times["solve"],
                  times["assembly"], summary["peak_memory_mb"], cycle.get("errors", {}))


def peer_result(output: str) -> Result:
    figures = json.loads(output.splitlines()[-1])
    return Result(figures["dofs"], figures["iterations"], figures["assembly_s"] + figures["setup_and_solve_s"],
                  figures["assembly_s"], figures["peak_rss_mb"], {"l2": figures["l2_error"]})


def fenics(method: str, dimension: int, n: int) -> Result:
    # Debian's FEniCS belongs to Debian's Python.
    return peer_result(call("/usr/bin/python3", HERE / "fenics_peer.py", method, dimension, n, 1))


def dealii(method: str, dimension: int, n: int) -> Result:
    if not (PEER_BUILD / "dealii_peer").exists():
        call("cmake", "-S", HERE, "-B", PEER_BUILD)
        call("cmake", "--build", PEER_BUILD)
    return peer_result(call(PEER_BUILD / "dealii_peer", method, dimension, n, 1, "simplex"))


def alternate(repeats: int, programs: dict[str, Callable[[], Result]]) -> dict[str, Result]:
    """Runs the programs in turn, so that noise meets them alike, and takes medians."""
    rounds = [{name: program() for name, program in programs.items()} for _ in range(repeats)]
    results = rounds[0]
    for name, result in results.items():
        result.seconds = statistics.median(row[name].seconds for row in rounds)
        result.assembly_seconds = statistics.median(row[name].assembly_seconds for row in rounds)
        result.memory_mb = statistics.median(row[name].memory_mb for row in rounds)
    return results
