"""Times saltus beside its peers and its baselines, and prints Markdown tables."""
import argparse
import os
import subprocess
import sys
from collections.abc import Callable

import engineering
import last_release
import methods
import readers
import real_meshes
import spe10
import speed
import upscaling
from programs import ROOT


def quoted_figures(_: int) -> None:
    """Checks the unknowns, iterations and errors that the manual quotes from the benchmarks."""
    environment = {**os.environ, "SALTUS": str(ROOT / "build/saltus"), "MPIEXEC": "mpirun",
                   "PYTHONPATH": str(ROOT / "tests/support"),
                   "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    subprocess.run([sys.executable, "-B", ROOT / "tests/doc/examples.py", "benchmark"], env=environment, check=True)


BENCHMARKS: dict[str, Callable[[int], None]] = {
    "enriched": speed.enriched, "penalty": speed.penalty, "process": speed.process, "cores": speed.cores,
    "scaling": speed.scaling, "choice": methods.choice, "iterations": methods.iterations, "weak": methods.weak,
    "reconstructed": methods.reconstructed, "smoothers": methods.smoothers, "least-squares": methods.least_squares,
    "spe10": spe10.spe10, "reuse": speed.reuse, "readers": readers.readers, "grids": readers.grids,
    "upscaling": upscaling.upscaling, "engineering": engineering.engineering, "build": last_release.build,
    "release": last_release.release, "unstructured": real_meshes.unstructured, "reservoirs": real_meshes.reservoirs,
    "figures": quoted_figures}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of: {', '.join(BENCHMARKS)}; all by default")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {', '.join(sorted(unknown))}")
    for benchmark in arguments.names or BENCHMARKS:
        BENCHMARKS[benchmark](arguments.repeats)
