"""Benchmarks on a mesher's tetrahedra, and on public reservoir grids beside upscale_perm."""
import gzip
import random
import shutil
import tempfile
import time
from functools import partial
from pathlib import Path

from last_release import release_tree
from programs import PEER_BUILD, alternate, call, print_heading, print_row, saltus
from spe10 import DATA

NO_SOURCE = ["Problem/Source=0", "Problem/Exact solution=", "Boundary default/Type=neumann"]
CUBE = """SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; Physical Volume(1) = {1};
Mesh.MeshSizeMin = 0.0163; Mesh.MeshSizeMax = 0.0163;
"""


def tetrahedra() -> Path:
    """A million from gmsh, in its order. In each, ln K is normal with deviation 2."""
    path = PEER_BUILD / "tetrahedra.vtk"
    if not path.exists():
        PEER_BUILD.mkdir(parents=True, exist_ok=True)
        (PEER_BUILD / "cube.geo").write_text(CUBE)
        call("gmsh", "-3", PEER_BUILD / "cube.geo", "-o", PEER_BUILD / "cube.vtk")
        text = (PEER_BUILD / "cube.vtk").read_text().split("CELL_DATA")[0]
        n, generator = int(text.split("CELLS")[1].split()[0]), random.Random(1)
        path.write_text(f"{text}CELL_DATA {n}\nSCALARS coefficient double\nLOOKUP_TABLE default\n" +
                        "".join(f"{generator.lognormvariate(0, 2):.5g}\n" for _ in range(n)))
    return path


def unstructured(repeats: int) -> None:
    run = partial(saltus, *NO_SOURCE, f"Mesh/File={tetrahedra()}", "Boundary xmin/Value=1", "Boundary xmax/Value=0")
    results = alternate(repeats, {"now": run, "the release": partial(run, tree=release_tree())})
    results["four ranks"] = run(ranks=4)
    results["four ranks, two cells"] = saltus("Mesh/Subdivisions=1", ranks=4)
    results["one rank, two cells"] = saltus("Mesh/Subdivisions=1")
    print_heading("A million tetrahedra", "", "iterations", "seconds", "process, s", "MB")
    for name, row in results.items():
        print_row(name, row.iterations, f"{row.seconds:.1f}", f"{row.process_seconds:.1f}", f"{row.memory_mb:.0f}")


def peer_seconds(grid: Path) -> str:
    if not shutil.which("upscale_perm"):
        return "left out"
    with tempfile.TemporaryDirectory() as directory:
        plain = Path(directory) / "grid.grdecl"
        plain.write_bytes(gzip.decompress(grid.read_bytes()))
        start = time.perf_counter()
        call("upscale_perm", "-bc", "f", plain)
        return f"{time.perf_counter() - start:.2f}"


def reservoirs(_: int) -> None:
    if not DATA.exists():
        print(f"\nreservoirs is skipped: there are no data in {DATA.parent}")
        return
    print_heading("Both bounds along three axes", "grid", "degree", "iterations", "process, s", "upscale_perm, s")
    for name, degrees in (("Hummocky", (1, 2)), ("benchmark_tiny_grid", (1, 2)), ("reek", (1,))):
        grid = DATA.parent / "corner_point" / f"{name}.grdecl.gz"
        for degree in degrees:
            row = saltus(*NO_SOURCE, f"Mesh/File={grid}", "Study/Type=effective coefficient", f"Method/Degree={degree}")
            print_row(name, degree, row.iterations, f"{row.process_seconds:.1f}",
                      peer_seconds(grid) if degree == 1 else "")
