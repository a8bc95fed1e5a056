"""The problems of the table of iteration counts."""
import math
import random
from collections.abc import Callable
from pathlib import Path

# Method, degree, dimension, cells and subdivisions, for about a million unknowns.
ITERATION_CASES = [
    ("enriched galerkin", 1, 2, "simplex", 576),
    ("enriched galerkin", 1, 3, "simplex", 48),
    ("interior penalty", 1, 2, "simplex", 400),
    ("interior penalty", 2, 2, "simplex", 288),
    ("interior penalty", 1, 3, "simplex", 32),
    ("weak galerkin", 0, 2, "simplex", 352),
    ("weak galerkin", 1, 3, "simplex", 24),
    ("least squares", 1, 2, "simplex", 992),
]


def fields(method: str, dimension: int, n: int, directory: Path) -> list[list[list[str]]]:
    """For each column of the table, the settings of its runs."""
    generator = random.Random(1)

    def from_file(name: str, blocks: int, draw: Callable[[], float]) -> list[str]:
        (directory / name).write_text("\n".join(str(draw()) for _ in range(blocks ** dimension)))
        return [f"Mesh/Subdivisions={blocks}", f"Mesh/Refinements={round(math.log2(n / blocks))}",
                f"Problem/Coefficient file={directory / name}"]

    uniform = [f"Mesh/Subdivisions={n}"]
    inside = " && ".join(f"abs({x} - 0.5) < 0.25 && ({x} - 0.5) * (x - 0.5) > 0" for x in "xyz"[:dimension])
    inclusions = [[*uniform, f"Problem/Material={inside}", f"Problem/Coefficient=if({inside}, 1, {outside})"]
                  for outside in (1e-6, 1e6)]
    if method in ("enriched galerkin", "least squares"):
        return [[uniform], inclusions, [], []]

    checkerboard = from_file("two", n // (16 if dimension == 2 else 4), lambda: generator.choice((1, 1e6)))
    if method == "weak galerkin":
        return [[uniform], [], [checkerboard], [from_file("wide", n, lambda: 10 ** generator.uniform(0, 6))]]
    return [[uniform], inclusions, [checkerboard], [from_file("wide", n, lambda: generator.lognormvariate(0, 3))]]
