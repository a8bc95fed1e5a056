"""Runs a study, and checks its figures by their paths in summary.json."""
import csv
import itertools
import math
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from saltus_program import FULL, call, expect, read_summary
from user_files import Files, Run, write_files

BALANCING = [f"Method/Name={name}" for name in ("enriched galerkin", "interior penalty", "weak galerkin")]
OTHERS = [f"Method/Name={name}" for name in ("reconstructed", "least squares", "continuous galerkin")]
TRIANGLES, SQUARES = CELL_TYPES = "Mesh/Cell type=simplex", "Mesh/Cell type=hypercube"
HELD = "Boundary default/Value=0"
SIDES = [f"Boundary {side}/Value=0" for side in ("xmin", "xmax", "ymin", "ymax")]


def exactness(method: str) -> float:
    """For a solution in the method's space. Weak Galerkin's penalty is a small resistance on each face."""
    return 1e-5 if "weak" in method else 1e-6


def mixes(*factors: Sequence[Any]) -> list[tuple[Any, ...]]:
    """As few combinations as hold each value of each factor; all of them in the full tier."""
    if FULL:
        return list(itertools.product(*factors))
    return list(itertools.islice(zip(*map(itertools.cycle, factors)), max(map(len, factors))))


def listed(values: Sequence[object]) -> str:
    return ", ".join(map(str, values))


def box(size: Sequence[float], *subdivisions: int) -> list[str]:
    return [f"Dimension={len(size)}", f"Mesh/Upper corner={listed(size)}", f"Mesh/Subdivisions={listed(subdivisions)}"]


def well(name: str, *ends: Sequence[float], **entries: object) -> list[str]:
    position: dict[str, object] = {"position": "; ".join(map(listed, ends))} if ends else {}
    return [f"Well {name}/{key.capitalize()}={value}" for key, value in {**position, **entries}.items()]


def probe(name: str, *x: float) -> str:
    return f"Probe {name}/Position={listed(x)}"


def transient(*times: float) -> list[str]:
    return ["Study/Type=transient", f"Study/Times={listed(times)}"]


def tracer(*times: float) -> list[str]:
    return ["Study/Type=tracer", f"Study/Times={listed(times)}"]


def leaves(tree: Any, path: str) -> Iterator[tuple[str, Any]]:
    if isinstance(tree, (dict, list)):
        for key, branch in tree.items() if isinstance(tree, dict) else enumerate(tree):
            yield from leaves(branch, f"{path}.{key}" if path else key)
    else:
        yield path, tree


def read_history(text: str) -> list[dict[str, float]]:
    return [{key: float(value) for key, value in row.items()} for row in csv.DictReader(text.splitlines())]


class Study(Run):
    """It writes no report and no fields unless the settings ask for them. A figure that it lacks is NaN."""

    def __init__(self, what: str, *settings: str, files: Files | None = None, file: Path | None = None,
                 ranks: int = 1) -> None:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            write_files(folder, files or {})
            self.done = call(folder, ["Output/Report=false", "Output/Fields=none", *settings], file, ranks)
            self.summary = read_summary(folder) if self.done.returncode == 0 else None
            self.files = {path.name: path.read_text(encoding="utf-8", errors="replace")
                          for path in folder.glob("output/*") if path.is_file()}
        self.what = what
        self.cycles = [dict(leaves(cycle, "")) for cycle in self.summary["cycles"]] if self.summary else []
        self.history = read_history(self.files.get("history.csv", ""))

    def check(self, condition: bool, wanted: str) -> "Study":
        expect(condition, f"{self.what}: {wanted}; status {self.done.returncode}\n" +
               " ".join(f"'{word}'" for word in self.done.args) + f"\n{self.done.stderr}")
        return self

    def figure(self, path: str, cycle: int = -1) -> Any:
        return self.cycles[cycle].get(path, math.nan) if max(cycle, 0) < len(self.cycles) else math.nan

    def has(self, path: str, expected: float, relative: float = 0, absolute: float = 0, cycle: int = -1) -> "Study":
        found = self.figure(path, cycle)
        return self.check(abs(found - expected) <= relative * abs(expected) + absolute,
                          f"{path} of cycle {cycle} is {expected}, not {found}")

    def at_most(self, path: str, bound: float) -> "Study":
        """In every cycle, and in every step if history.csv has it."""
        found = [row[path] for row in (*self.cycles, *self.history) if path in row]
        return self.check(bool(found) and all(value <= bound for value in found),
                          f"{path} is at most {bound}, not {max(found, default=None)}")

    def balances(self) -> "Study":
        return self.at_most("mass_balance", 1e-9)

    def conserves(self) -> "Study":
        return self.balances().at_most("totals.imbalance", 1e-9)

    def stays_within(self, greatest: float) -> "Study":
        least = min((row["totals.least"] for row in self.history), default=math.nan)
        return self.at_most("totals.greatest", greatest * (1 + 1e-9)).check(
            least >= -1e-9 * greatest, f"no concentration is below 0, as {least} is")

    def integral(self, column: str) -> float:
        """Over time, by trapezoids; the first step takes the value at its end."""
        rows = [{**row, "time": 0.} for row in self.history[:1]] + self.history
        return sum((b["time"] - a["time"]) * (a[column] + b[column]) / 2 for a, b in zip(rows, rows[1:]))

    def equals(self, other: "Study", tolerance: float = 1e-6) -> "Study":
        """In every cycle; each figure is measured against the largest of its group."""
        self.check(len(self.cycles) == len(other.cycles) > 0, f"as many cycles as {other.what}")
        for own, theirs in zip(self.cycles, other.cycles):
            for group in ("boundary_flux", "boundary_values", "probes", "wells", "boundary_volume", "well_volume",
                          "totals", "concentration", "travel_time", "section_flux", "materials", "budget"):
                paths = [path for path in {**own, **theirs} if path.startswith(group + ".")]
                size = max((abs(theirs.get(path, 0)) for path in paths), default=0)
                wrong = {path: (own.get(path), theirs.get(path)) for path in paths if not
                         abs(own.get(path, math.nan) - theirs.get(path, math.nan)) <= tolerance * size + 1e-12}
                self.check(not wrong, f"the figures of {other.what}, not {wrong}")
        return self
