"""A run at the default settings, and what it promises of a figure whose exact value is known."""
import tempfile
from math import isclose
from pathlib import Path
from typing import Any

from judged_figures import distance, keys_of, value_at
from saltus_program import call, expect, read_summary
from user_files import Files, write_files

SQUARES = "Mesh/Cell type=hypercube"


class PlainRun:
    def __init__(self, what: str, *settings: str, files: Files | None = None, ranks: int = 1) -> None:
        self.what = what
        self.tolerance = float(dict(setting.split("=", 1) for setting in settings).get("Study/Tolerance", 0.01))
        with tempfile.TemporaryDirectory() as name:
            write_files(Path(name), files or {})
            self.done = call(Path(name), settings, ranks=ranks)
            if self.done.returncode != 0:
                raise SystemExit(f"{what}: {self.done.args} failed:\n{self.done.stderr}")
            self.summary = read_summary(Path(name))
            self.files = {path.name: path.read_bytes() for path in Path(name).glob("output/*") if path.is_file()}
        self.cycle = self.summary["cycles"][-1]

    def __getitem__(self, key: str) -> Any:
        return value_at(self.cycle, key)

    def check(self, condition: bool, wanted: str) -> "PlainRun":
        expect(condition, f"{self.what}: {wanted}\n{self.done.stdout}{self.done.stderr}")
        return self

    def right(self, key: str, exact: Any, size: float = 0, known: float = 0) -> "PlainRun":
        """The tolerance, a share of `size`, is met. `exact` may be off by the share `known`."""
        size = size or distance(exact, [0] * len(exact) if isinstance(exact, list) else 0)
        miss, stated = distance(self[key], exact) - (known + 1e-9) * size, self[f"accuracy.{key}"]
        allowed = self.tolerance * size
        return self.check(self.summary["tolerance_met"] and miss <= allowed and
                          miss <= (stated["error"] if stated["guaranteed"] else max(stated["error"], allowed / 2)),
                          f"{key} is {self[key]} for {exact}, with {stated}")

    def proves(self, *keys: str) -> "PlainRun":
        return self.check(all(self[f"accuracy.{key}.guaranteed"] for key in keys), f"{keys} are guaranteed")

    def is_one_answer(self) -> "PlainRun":
        flows = self["boundary_flux"]
        for name, bounds in self["boundary_flux_bounds"].items():
            self.check(bounds["lower"] <= flows[name] <= bounds["upper"], f"the flow of {name} is in its bounds")
        budget = self["budget.total"]
        return self.check(len(self.summary["cycles"]) == 1 and self["mass_balance"] < 1e-8 and
                          abs(budget["in"] - budget["out"]) <= 1e-8 * budget["in"], "the cells and the budget balance")

    def is_quiet(self) -> "PlainRun":
        return self.check(not self.summary["warnings"], "there is no warning")

    def stays_in(self, least: float, greatest: float) -> "PlainRun":
        readings = [*self["materials"].values(), *self["boundary_values"].values()]
        return self.check(all(least <= own["least"] <= own["greatest"] <= greatest for own in readings),
                          f"u is between {least} and {greatest}")

    def agrees_with(self, other: "PlainRun") -> "PlainRun":
        self.check(self["pieces"] == other["pieces"], f"it has the {other['pieces']} pieces of {other.what}")
        for key in keys_of(other["accuracy"]):
            own, theirs = value_at(self.cycle, key), value_at(other.cycle, key)
            error = value_at(other["accuracy"], key)["error"]
            self.check(own == theirs or distance(own, theirs) <= 1e-7 + 1e-2 * (error or 0) or
                       isinstance(own, float) and isclose(own, theirs, rel_tol=1e-7),
                       f"{key} is {own} for {theirs}")
        return self


def air(side: str, level: float, transfer: float) -> list[str]:
    return [f"Boundary {side}/Type=robin", f"Boundary {side}/Value={level}",
            f"Boundary {side}/Transfer coefficient={transfer}"]


def oblique(ratio: float) -> str:
    """On a square, whose sides it does not tell apart, the flow of a unit drop is sqrt(det K) by duality."""
    return f"Problem/Coefficient={(ratio + 1) / 2};{(ratio - 1) / 2};{(ratio + 1) / 2}"
