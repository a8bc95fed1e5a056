"""Seeded grids with faults, erosion and leaning pillars.  Usage: random_grids.py [COUNT]"""
import math
import random
import sys
from collections.abc import Callable

from reservoir import Grid, Point, array
from saltus_program import ONCE, exit_status
from user_files import Run, drop, mesh_run


def random_depths(chance: random.Random, nx: int, ny: int, nz: int) -> Callable[[int, int, int, int, int], float]:
    """Two scissor faults, and layers that an unconformity cuts off."""
    fault_i, fault_j = chance.randrange(1, nx), chance.randrange(1, ny)
    throws = [chance.uniform(-2, 2) for _ in range(4)]
    nodes = {}
    for i in range(nx + 1):
        for j in range(ny + 1):
            depths = [chance.uniform(-1, 1)]
            for k in range(nz):
                depths.append(depths[-1] + max(chance.uniform(-1 if 0 < k < nz - 1 else 1, 3), 0))
            erosion = chance.uniform(-3, 1.5)
            nodes[i, j] = [max(depth, min(erosion, depths[-2])) for depth in depths]
    return lambda i, j, k, a, b: (nodes[i + a, j + b][k] + (i >= fault_i) * (throws[0] + throws[1] * (j + b) / ny) +
                                  (j >= fault_j) * (throws[2] + throws[3] * (i + a) / nx))


def check(seed: int) -> None:
    chance = random.Random(seed)
    shape = nx, ny, nz = chance.randint(2, 5), chance.randint(2, 4), chance.randint(2, 5)
    depths, n = random_depths(chance, *shape), math.prod(shape)
    k = "".join(array(f"PERM{axis}", (10 ** chance.uniform(0, 2) for _ in range(n))) for axis in "XYZ")
    k += array("MULTX", (chance.choice([1, 1, 1, 0.1]) for _ in range(n)))
    shifts = {(10 * i, 10 * j): [chance.uniform(-1, 1) * size for size in (2, 2, 0.1, 0.1)]
              for i in range(nx + 1) for j in range(ny + 1)}

    def leaning(x: float, y: float, z: float) -> Point:
        dx, dy, lean_x, lean_y = shifts[round(x), round(y)]
        return x + dx + lean_x * z, y + dy + lean_y * z, z

    angle = chance.uniform(0, 2 * math.pi)
    moves: dict[str, Callable[[float, float, float], Point]] = {
        "as it is": lambda x, y, z: (x, y, z),
        "moved": lambda x, y, z: (x + 4.5e5, y + 5.9e6, z + 1800),
        "turned": lambda x, y, z: (x * math.cos(angle) - y * math.sin(angle), x * math.sin(angle) + y * math.cos(angle),
                                   z),
        "mirrored": lambda x, y, z: (-x, y, z),
        "upside down": lambda x, y, z: (x, y, -z)}
    flow = None
    for name, move in moves.items():
        text = Grid(shape, depths, lambda x, y, z: move(*leaning(x, y, z))).text()
        run = mesh_run(f"seed {seed}, {name}", "a.grdecl", text + k, *drop(), "Output/Fields=none", ONCE)
        if run.check(run.summary is not None, "a solution").summary is None:
            return
        cycle = run.summary["cycles"][-1]
        flow = cycle["boundary_flux"]["xmax"] if flow is None else flow
        run.flow(flow).check(cycle["mass_balance"] <= 1e-9 and cycle["bound_guaranteed"], "balance and a guarantee")

    method = ["enriched galerkin", "interior penalty", "continuous galerkin"][seed % 3]
    linear = Run(f"seed {seed}, a linear u", {"a.grdecl": Grid(shape, depths, leaning).text()}, "Mesh/File=a.grdecl",
                 "Problem/Coefficient=3; 1; 0.2; 2; -0.1; 0.5", "Problem/Exact solution=x + 2*y - 3*z",
                 f"Method/Name={method}", "Solver/Tolerance=1e-12", "Output/Fields=none")
    linear.check(linear.summary is not None and linear.summary["cycles"][-1]["relative_error"] < 1e-6, "no error")


for seed in range(int(sys.argv[1]) if len(sys.argv) > 1 else 12):
    check(seed)
sys.exit(exit_status())
