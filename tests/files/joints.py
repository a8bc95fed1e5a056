"""Parts that were not joined, and cracks that were meant."""
import math
import sys

from saltus_program import exit_status
from user_files import drop, mesh_run

Point = tuple[float, ...]


def part(name: str, points: list[list[Point]], surfaces: str = "") -> str:
    """A grid of quadrilaterals; with a third coordinate, a layer of hexahedra from z = 0 up to it."""
    n, flat = len(points[0]), [point for row in points for point in row]
    cells = [[j * n + i + step for step in (1, 2, n + 2, n + 1)] for j in range(len(points) - 1) for i in range(n - 1)]
    if len(flat[0]) == 3:
        cells = [[*cell, *(v + len(flat) for v in cell)] for cell in cells]
        flat = [(x, y, 0) for x, y, _ in flat] + flat
    return f"*Part, name={name}\n*Node\n" + "".join(f"{v}, {str(x)[1:-1]}\n" for v, x in enumerate(flat, 1)) + \
        f"*Element, type={'C3D8' if len(flat[0]) == 3 else 'CPS4'}\n" + \
        "".join(f"{c}, {str(cell)[1:-1]}\n" for c, cell in enumerate(cells, 1)) + surfaces + "*End Part\n"


def arc(name: str, inner: float, outer: float, n: int, *height: float) -> str:
    angles = [math.pi / 2 * i / n for i in range(n + 1)]
    return part(name, [[(r * math.cos(a), r * math.sin(a), *height) for r in (inner, outer)] for a in angles])


def block(name: str, x: float, y: float, size: float, n: int, surfaces: str = "") -> str:
    return part(name, [[(x + size * i / n, y + size * j / n) for i in range(n + 1)] for j in range(n + 1)], surfaces)


for height in ((), (1.,)):
    for n_inner, n_outer in ((4, 8), (8, 4), (5, 7), (7, 5), (3, 12), (40, 41), (2, 4)):
        mesh_run(f"{n_inner} and {n_outer} chords {height}", "a.inp",
                 arc("a", 1, 2, n_inner, *height) + arc("b", 2, 3, n_outer, *height)).refuses("does not conform")
    # Around a quarter ring the flow is ln 3 / (pi / 2).
    around = drop("ymin", "xmin")
    mesh_run("a joint", "a.inp", arc("a", 1, 2, 16, *height) + arc("b", 2, 3, 16, *height), "Mesh/Refinements=1",
             *around).flow(2 * math.log(3) / math.pi, "xmin", 0.02).warns("Merge nodes")
    mesh_run("a real gap", "a.inp", arc("a", 1, 2, 8, *height) + arc("b", 2.05, 3, 11, *height),
             *around).warns("2 parts")

for what, second in (("inside", block("b", 0.3, 0.3, 0.1, 1)), ("on its grid", block("b", 0.25, 0.25, 0.5, 2)),
                     ("the same", block("b", 0, 0, 1, 4)), ("across", block("b", 0.9, 0.37, 1, 3))):
    mesh_run(what, "a.inp", block("a", 0, 0, 1, 4) + second).refuses("overlap")
mesh_run("unmerged", "a.inp", block("a", 0, 0, 1, 4) + block("b", 0.3, 0.3, 0.1, 1),
         "Mesh/Merge nodes=false").withdraws("overlap")

# A pile through the upper half of a long layer lets 0.5 pass. A surface over both parts must not keep them apart.
N = 16


def bank(name: str, sign: int) -> str:
    xs = [sign * 4 * (i / N) ** 2 for i in range(N + 1)]
    top = range(N * N - N + 1, N * N + 1)
    return part(name, [[(x, j / N) for x in xs] for j in range(N + 1)],
                f"*Surface, name={name}\n" + "".join(f"{c}, S3\n" for c in top) +
                "*Surface, name=pile\n" + "".join(f"{j * N + 1}, S4\n" for j in range(N // 2, N)) +
                "*Surface, name=floor\n" + "".join(f"{c}, S1\n" for c in range(1, N + 1)))


PILE = bank("up", -1) + bank("down", 1)
for method in ("enriched galerkin", "continuous galerkin"):
    mesh_run("a pile", "a.inp", PILE, *drop("up", "down"), "Boundary pile/Type=neumann", "Boundary floor/Type=neumann",
             f"Method/Name={method}", "Mesh/Refinements=1").flow(0.5, "down", 0.02)
mesh_run("a welded pile", "a.inp", PILE, *drop("up", "down")).withdraws('pile" was welded.*Merge nodes')
sys.exit(exit_status())
