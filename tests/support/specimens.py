"""Writes images for the tests, upscales them, and compares tensors as quadratic forms."""
import csv
import itertools
import math
import os
import random
import struct
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from saltus_program import call, expect, read_summary
from user_files import Files, Run, write_files

Matrix = Sequence[Sequence[float]]
PERIODIC, LINEAR, FIXED = (f"Study/Conditions={name}" for name in ("periodic", "linear", "fixed"))
SQUARES = "Mesh/Cell type=hypercube"
# An image takes the path without a mesh at degree 1.
VOXELS, MESH = "Method/Degree=1", "Method/Degree=2"


def listed(values: Sequence[object]) -> str:
    return ", ".join(map(str, values))


def materials(coefficients: Sequence[object]) -> list[str]:
    return [f"Material {label}/Coefficient={k}" for label, k in enumerate(coefficients)]


def entries(k: Matrix) -> str:
    """As a parameter file has a tensor."""
    return "; ".join(str(value) for i, row in enumerate(k) for value in row[i:])


def diagonal(*k: float) -> Matrix:
    return [[value * (i == j) for j in range(len(k))] for i, value in enumerate(k)]


def is_below(a: Matrix, b: Matrix, slack: float = 1e-7) -> bool:
    """Whether b - a has a Cholesky factor, after the slack of their largest entry is added to its diagonal."""
    n, size = len(a), max(abs(value) for row in (*a, *b) for value in row) or 1
    rest = [[b[i][j] - a[i][j] + slack * size * (i == j) for j in range(n)] for i in range(n)]
    for p in range(n):
        if not rest[p][p] > 0:
            return False
        for i, j in itertools.product(range(p + 1, n), repeat=2):
            rest[i][j] -= rest[i][p] * rest[p][j] / rest[p][p]
    return True


def are_close(a: Matrix, b: Matrix, tolerance: float = 1e-6) -> bool:
    return is_below(a, b, tolerance) and is_below(b, a, tolerance)


def laminate(layers: Sequence[tuple[float, Matrix]], axis: int = 0, resistance: float = 0) -> Matrix:
    """Backus's means for layers across an axis, each with its share and K. The resistance is for a unit length."""
    n = len(layers[0][1])
    across = 1 / (resistance + sum(share / k[axis][axis] for share, k in layers))
    tilt = [sum(share * k[axis][i] / k[axis][axis] for share, k in layers) for i in range(n)]
    return [[across * tilt[i] * tilt[j] +
             sum(share * (k[i][j] - k[i][axis] * k[axis][j] / k[axis][axis]) for share, k in layers)
             for j in range(n)] for i in range(n)]


class Picture:
    """A value for each voxel, x fastest."""

    def __init__(self, shape: Sequence[int], value: Callable[..., Any]) -> None:
        self.shape = tuple(shape)
        self.at = {index[::-1]: value(*index[::-1]) for index in itertools.product(*map(range, self.shape[::-1]))}

    @staticmethod
    def random(shape: Sequence[int], labels: Sequence[int], seed: int) -> "Picture":
        generator = random.Random(seed)
        return Picture(shape, lambda *_: generator.choice(labels))

    def shifted(self, *by: int) -> "Picture":
        return Picture(self.shape, lambda *x: self.at[tuple((i + s) % n for i, s, n in zip(x, by, self.shape))])

    def mapped(self, values: Sequence[float]) -> "Picture":
        return Picture(self.shape, lambda *x: values[int(self.at[x])])

    def raw(self, code: str = "B") -> bytes:
        return struct.pack(f"<{len(self.at)}{code}", *self.at.values())

    def npy(self, code: str = "B") -> bytes:
        kind = {"B": "|u1", "?": "|b1", "H": "<u2", "i": "<i4", "d": "<f8"}[code]
        return npy_header(kind, self.shape[::-1]) + self.raw(code)

    def vti(self, spacing: str = "1 1 1", name: str = "material", on_points: bool = False) -> str:
        extent = " ".join(f"0 {max(n - on_points, 0)}" for n in (*self.shape, 0)[:3])
        tag = "PointData" if on_points else "CellData"
        return (f'<VTKFile type="ImageData"><ImageData WholeExtent="{extent}" Spacing="{spacing}">'
                f'<Piece Extent="{extent}"><{tag}><DataArray type="Int32" Name="{name}" format="ascii">'
                f'{" ".join(map(str, self.at.values()))}</DataArray></{tag}></Piece></ImageData></VTKFile>')

    def tiff(self, claimed: Sequence[int] = ()) -> bytes:
        """Of 8 bits, with a strip for each page. Its header may claim another width and height."""
        nx, ny, nz = (*self.shape, 1)[:3]
        width, height = claimed or (nx, ny)
        result = b"II*\0" + struct.pack("<I", 8)
        for z in range(nz):
            start = len(result) + 2 + 8 * 12 + 4
            tags = {256: width, 257: height, 258: 8, 259: 1, 262: 1, 273: start, 278: height, 279: nx * ny}
            result += struct.pack("<H", 8) + b"".join(struct.pack("<HHII", tag, 4, 1, n) for tag, n in tags.items())
            result += struct.pack("<I", (start + nx * ny) * (z + 1 < nz)) + self.raw()[z * nx * ny:][:nx * ny]
        return result

    def as_box(self) -> list[str]:
        """The settings that take these values, in k.npy, for K on a box."""
        return [f"Dimension={len(self.shape)}", SQUARES, f"Mesh/Subdivisions={listed(self.shape)}",
                f"Mesh/Upper corner={listed(self.shape)}", "Problem/Coefficient file=k.npy"]


def npy_header(kind: str, shape: Sequence[int]) -> bytes:
    text = f"{{'descr': '{kind}', 'fortran_order': False, 'shape': {tuple(shape)}, }}".ljust(117) + "\n"
    return b"\x93NUMPY\1\0" + struct.pack("<H", len(text)) + text.encode()


class Upscaled(Run):
    """An effective coefficient, and the files that it wrote. The first file is the mesh, unless it is k.npy."""

    def __init__(self, what: str, files: Files, *settings: str, ranks: int = 1, threads: int = 1) -> None:
        mesh = [f"Mesh/File={name}" for name in list(files)[:1] if name != "k.npy"]
        with tempfile.TemporaryDirectory() as name:
            write_files(Path(name), files)
            self.done = call(Path(name), ["Study/Type=effective coefficient", "Output/Report=false",
                                          "Output/Fields=none", *mesh, *settings], ranks=ranks, threads=threads)
            self.summary = read_summary(Path(name)) if self.done.returncode == 0 else None
            self.files = {path.name: path.read_bytes() for path in Path(name).glob("output/*") if path.is_file()}
        self.what, self.inputs = what, files
        self.cycle: Any = self.summary["cycles"][-1] if self.summary else {}

    def check(self, condition: bool, wanted: str) -> "Upscaled":
        if not condition and "SALTUS_KEEP_FAILURES" in os.environ:
            folder = Path(tempfile.mkdtemp(dir=os.environ["SALTUS_KEEP_FAILURES"]))
            write_files(folder, {**self.inputs, "empty.prm": ""})
            wanted += f"; its files are in {folder}"
        expect(condition, f"{self.what}: {wanted}; status {self.done.returncode}\n" +
               " ".join(f"'{word}'" for word in self.done.args) + f"\n{self.done.stderr}")
        return self

    def figure(self, path: str) -> Any:
        """NaN if the run has no such figure."""
        found = self.cycle
        for key in path.split("."):
            found = found.get(key, math.nan) if isinstance(found, dict) else math.nan
        return found

    def has(self, path: str, expected: float, tolerance: float = 1e-6) -> "Upscaled":
        return self.check(math.isclose(self.figure(path), expected, rel_tol=tolerance, abs_tol=1e-12),
                          f"{path} is {expected}, not {self.figure(path)}")

    def bounds(self) -> tuple[Matrix, Matrix]:
        """Under fixed conditions they are diagonal."""
        if "effective_tensor" in self.cycle:
            return self.cycle["effective_tensor"]["lower"], self.cycle["effective_tensor"]["upper"]
        k = self.cycle.get("effective_coefficient", {"x": {"lower": math.nan, "upper": math.nan}}).values()
        return diagonal(*(own["lower"] for own in k)), diagonal(*(own["upper"] for own in k))

    def holds(self, exact: Matrix, gap: float = 1) -> "Upscaled":
        """Guaranteed bounds around this tensor, within the gap times its largest entry."""
        lower, upper = self.bounds()
        return self.check(self.cycle.get("bound_guaranteed", False) and len(lower) == len(exact) and
                          is_below(lower, exact) and is_below(exact, upper) and is_below(upper, lower, gap),
                          f"guaranteed bounds within {gap} around {exact}, not {lower} and {upper}")

    def gives(self, exact: Matrix) -> "Upscaled":
        return self.holds(exact, 1e-6)

    def overlaps(self, other: "Upscaled") -> "Upscaled":
        """As bounds on the same tensor must."""
        (a, b), (c, d) = self.bounds(), other.bounds()
        return self.check(len(a) == len(c) and is_below(a, b) and is_below(a, d) and is_below(c, b),
                          f"{a} to {b} meets {c} to {d} of {other.what}")

    def equals(self, other: "Upscaled", tolerance: float = 1e-5) -> "Upscaled":
        return self.check(all(len(a) == len(b) and are_close(a, b, tolerance)
                              for a, b in zip(self.bounds(), other.bounds())),
                          f"{self.bounds()} is {other.bounds()} of {other.what}")

    def assumes(self, phrase: str) -> "Upscaled":
        return self.check(any(phrase in line for line in self.cycle.get("assumptions", [])),
                          f"an assumption with '{phrase}', not {self.cycle.get('assumptions')}")

    def rows(self) -> list[dict[str, float]]:
        """Of upscaled.csv."""
        self.check("upscaled.csv" in self.files, "there is an upscaled.csv")
        return [{key: float(value) for key, value in row.items()}
                for row in csv.DictReader(self.files.get("upscaled.csv", b"").decode().splitlines())]


def of_image(what: str, picture: Picture, *settings: str, ranks: int = 1, threads: int = 1) -> Upscaled:
    return Upscaled(what, {"a.npy": picture.npy()}, *settings, ranks=ranks, threads=threads)


def of_field(what: str, k: Picture, *settings: str, ranks: int = 1) -> Upscaled:
    return Upscaled(what, {"k.npy": k.npy("d")}, *k.as_box(), *settings, ranks=ranks)
