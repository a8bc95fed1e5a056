"""Runs the program on files that a test writes, and checks what a user would see."""
import math
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from saltus_program import call, call_program, expect, read_summary

Files = Mapping[str, str | bytes]


def drop(inlet: str = "xmin", outlet: str = "xmax") -> list[str]:
    return [f"Boundary {inlet}/Value=1", f"Boundary {outlet}/Value=0"]


def write_files(folder: Path, files: Files) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)


class Run:
    """Each check returns the run, so that they can be chained. A test of the process asks for `own_process`."""

    def __init__(self, what: str, files: Files, *settings: str, ranks: int = 1, own_process: bool = False) -> None:
        with tempfile.TemporaryDirectory() as name:
            write_files(Path(name), files)
            start = call_program if own_process else call
            self.done = start(Path(name), ["Output/Report=false", *settings], ranks=ranks)
            self.summary: Any = read_summary(Path(name)) if self.done.returncode == 0 else None
        self.what = what

    def check(self, condition: bool, wanted: str) -> "Run":
        expect(condition, f"{self.what}: {wanted}; status {self.done.returncode}\n{self.done.stderr}")
        return self

    def flow(self, expected: float, boundary: str = "xmax", tolerance: float = 1e-6) -> "Run":
        found = self.summary["cycles"][-1]["boundary_flux"].get(boundary, math.nan) if self.summary else math.nan
        return self.check(math.isclose(found, expected, rel_tol=tolerance, abs_tol=0 if expected else 1e-9),
                          f"the flow is {expected}, not {found}")

    def encloses(self, flow: float | None, boundary: str = "xmax", gap: float = math.inf) -> "Run":
        """Guaranteed bounds that hold the flow, with at most this relative gap."""
        cycle = self.summary["cycles"][-1] if self.summary else {}
        bounds = cycle.get("boundary_flux_bounds", {}).get(boundary, {"lower": math.nan, "upper": math.nan})
        lower, upper = bounds["lower"], bounds["upper"]
        holds = flow is None or lower - 1e-9 * abs(lower) <= flow <= upper + 1e-9 * abs(upper)
        return self.check(cycle.get("bound_guaranteed", False) and holds and
                          upper - lower <= gap * max(abs(lower), 1e-300),
                          f"guaranteed bounds within {gap} around {flow}, not {bounds}")

    def quiet(self) -> "Run":
        return self.check(self.summary is not None and self.summary["warnings"] == [] and
                          self.summary["cycles"][-1]["bound_guaranteed"], "a guarantee and no warning")

    def warns(self, pattern: str) -> "Run":
        return self.check(self.summary is not None and any(re.search(pattern, w) for w in self.summary["warnings"]),
                          f"a warning of {pattern}")

    def withdraws(self, pattern: str) -> "Run":
        return self.warns(pattern).check(
            self.summary is not None and not self.summary["cycles"][-1]["bound_guaranteed"], "no guarantee")

    def refuses(self, pattern: str) -> "Run":
        return self.check(self.done.returncode == 2 and re.search(pattern, self.done.stderr, re.DOTALL) is not None,
                          f"a refusal with {pattern}")

    def prints(self, pattern: str) -> "Run":
        return self.check(re.search(pattern, self.done.stdout) is not None, f"{pattern} in\n{self.done.stdout}")


def mesh_run(what: str, name: str, content: str | bytes, *settings: str) -> Run:
    """With a unit drop along x, unless the settings have conditions."""
    has_conditions = any(setting.startswith("Boundary") for setting in settings)
    return Run(what, {name: content}, f"Mesh/File={name}", *([] if has_conditions else drop()), *settings)
