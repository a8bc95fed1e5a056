"""Times saltus beside its peers and its baselines, and prints Markdown tables."""
import argparse
from collections.abc import Callable

import accuracy
import corners
import engineering
import last_release
import methods
import readers
import real_meshes
import spe10
import speed
import upscaling


BENCHMARKS: dict[str, Callable[[int], None]] = {
    "enriched": speed.enriched, "penalty": speed.penalty, "process": speed.process, "cores": speed.cores,
    "scaling": speed.scaling, "choice": methods.choice, "iterations": methods.iterations, "weak": methods.weak,
    "reconstructed": methods.reconstructed, "smoothers": methods.smoothers, "least-squares": methods.least_squares,
    "spe10": spe10.spe10, "reuse": speed.reuse, "readers": readers.readers, "grids": readers.grids,
    "upscaling": upscaling.upscaling, "engineering": engineering.engineering, "build": last_release.build,
    "release": last_release.release, "unstructured": real_meshes.unstructured, "reservoirs": real_meshes.reservoirs,
    "plain": accuracy.plain, "plain-reservoirs": accuracy.plain_reservoirs,
    "corners": corners.corners}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of: {', '.join(BENCHMARKS)}; all by default")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {', '.join(sorted(unknown))}")
    for benchmark in arguments.names or BENCHMARKS:
        BENCHMARKS[benchmark](arguments.repeats)
