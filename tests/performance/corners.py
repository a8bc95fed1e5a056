"""Benchmarks of plain runs on fields whose good cells touch at corners."""
import random
import tempfile
from pathlib import Path

from accuracy import DROP, PLAIN
from programs import Result, alternate, call, print_heading, print_row, saltus
from spe10 import DATA, LAYER_85
from upscaling import PEER, seven_point

SAVE_LAYER = """import numpy, sys
k = numpy.loadtxt(sys.argv[1]).reshape(1, 220, 60)
numpy.save(sys.argv[2], k.repeat(11, 1).repeat(22, 2))"""


def voxels(folder: Path, n: int) -> Result:
    generator = random.Random(1)
    (folder / "k.txt").write_text("\n".join("1e4" if generator.random() < 0.3 else "1" for _ in range(n**3)))
    return saltus(*PLAIN, *DROP, "Dimension=3", "Mesh/Cell type=hypercube", f"Mesh/Subdivisions={n}",
                  f"Problem/Coefficient file={folder / 'k.txt'}")


def print_run(name: str, row: Result, scale: float = 1) -> None:
    bounds = row.cycle.get("effective_coefficient", {}).get("x") or row.cycle["boundary_flux_bounds"]["xmax"]
    print_row(name, f"{scale * bounds['lower']:.5g} to {scale * bounds['upper']:.5g}", f"{row.process_seconds:.1f}",
              f"{row.memory_mb:.0f}")


def corners(repeats: int) -> None:
    print_heading("Effective K along x", "field", "kx", "process, s", "MB")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if DATA.exists() and PEER.exists():
            call("/usr/bin/python3", "-c", SAVE_LAYER, DATA / "model2_layer85.txt", folder / "k.npy")
            peer, own, steady = alternate(repeats, {
                "peer": lambda: seven_point(folder / "k.npy"),
                "own": lambda: saltus(*LAYER_85, *PLAIN, "Study/Type=effective coefficient", "Study/Axes=x"),
                "steady": lambda: saltus(*LAYER_85, *PLAIN, *DROP)}).values()
            print_run("SPE10, layer 85", own)
            print_run("the same, as a steady run that also proves three means of u", steady, 12 / 22)
            print_row("the same, seven-point scheme on 242 squares a cell", f"{peer.cycle['k']:.5g}",
                      f"{peer.process_seconds:.1f}", f"{peer.memory_mb:.0f}")
        for n in (24, 64):
            print_run(f"{n}^3 random voxels", voxels(folder, n))
