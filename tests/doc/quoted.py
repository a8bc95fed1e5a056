"""Reads figures from the pages of the manual, and compares them with computed ones."""
import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import Any, Literal

from saltus_program import ROOT, expect, solve

Row = dict[str, str]
NUMBER = r"[-+]?\d+(?: \d{3}\b)*(?:\.\d+)?(?:e[-+]?\d+)?"
SINE = "tests/performance/sine.prm"
Tier = Literal["quick", "full", "benchmark"]


@dataclass
class Check:
    name: str
    function: Callable[[], None]
    tier: Tier

    def is_called(self, word: str) -> bool:
        return word in (self.name, self.name.split("/")[0], self.tier)


checks: list[Check] = []
checked_tables: set[tuple[str, str]] = set()
# The runs so far, by their file, settings, ranks and threads.
summaries: dict[tuple[str, tuple[str, ...], int, int], Any] = {}


def text_of(page: str) -> str:
    return (ROOT / page).read_text(encoding="utf-8")


def tables_of(page: str) -> dict[str, list[Row]]:
    """By their heading lines. A column whose heading is taken already gets its number too."""
    tables: dict[str, list[Row]] = {}
    for block in re.findall(r"(?:^\|.*\n)+", text_of(page), re.MULTILINE):
        lines = block.splitlines()
        headings, _, *rows = ([cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]] for line in lines)
        names = [f"{name} {i}" if name in headings[:i] else name for i, name in enumerate(headings)]
        tables.setdefault(lines[0], []).extend(dict(zip(names, row, strict=True)) for row in rows)
    return tables


def table(page: str, heading: str) -> list[Row]:
    """The one whose heading line contains `heading`."""
    found = [rows for line, rows in tables_of(page).items() if heading in line]
    expect(len(found) == 1, f"{page} has {len(found)} tables with '{heading}'")
    return found[0] if found else []


def quote(page: str, phrase: str) -> list[str]:
    """The figures that stand at each # of the phrase. Any blanks and line breaks match."""
    pattern = f"({NUMBER})".join(re.escape(part) for part in phrase.split("#"))
    found = re.search(pattern, " ".join(text_of(page).split()))
    expect(found is not None, f"{page} does not say '{phrase}'")
    return list(found.groups()) if found else ["nan"] * phrase.count("#")


def numbers(cell: str) -> list[str]:
    return re.findall(NUMBER, cell)


def value(figure: str) -> float:
    return float(figure.replace(" ", ""))


def last_digit(figure: str) -> float:
    exponent = Decimal(figure.replace(" ", "")).as_tuple().exponent
    return 10.0 ** exponent if isinstance(exponent, int) else 0


def compare(holds: bool, figure: str, computed: float, what: str) -> None:
    expect(holds, f"{what}: the page has {figure}, the run {computed:.9g}")


def same(figure: str, computed: float, what: str) -> None:
    """To the digits quoted, with a little room for a value that lies between two roundings."""
    compare(abs(value(figure) - computed) <= 0.55 * last_digit(figure), figure, computed, what)


def same_iterations(figure: str, computed: int, what: str, share: float = 0.1) -> None:
    compare(abs(value(figure) - computed) <= max(1, share * value(figure)), figure, computed, what)


def same_bounds(figures: list[str], bounds: dict[str, float], what: str) -> None:
    """Rounded outwards."""
    lower, upper = figures
    compare(0 <= bounds["lower"] - value(lower) <= 1.05 * last_digit(lower), lower, bounds["lower"], f"{what}, lower")
    compare(0 <= value(upper) - bounds["upper"] <= 1.05 * last_digit(upper), upper, bounds["upper"], f"{what}, upper")


def study(file: str, *settings: str, ranks: int = 1, threads: int = 1) -> Any:
    key = file, settings, ranks, threads
    if key not in summaries:
        summaries[key] = solve(["Output/Fields=none", "Output/Report=false", *settings], ROOT / file, ranks, threads)
    return summaries[key]


def run(file: str, *settings: str, ranks: int = 1, threads: int = 1) -> Any:
    """The last cycle, which is the first unless the settings ask for more."""
    return study(file, "Study/Cycles=1", *settings, ranks=ranks, threads=threads)["cycles"][-1]


def check(tier: Tier = "quick") -> Callable[[Callable[[], None]], None]:
    def register(function: Callable[[], None]) -> None:
        checks.append(Check(function.__name__, function, tier))
    return register


def check_rows(page: str, heading: str,
               tier: Callable[[Row], Tier] = lambda _: "quick") -> Callable[[Callable[[Row], None]], None]:
    """Makes a check of each row of a table, named as the function and the row's number. Blank first cells repeat."""
    def register(function: Callable[[Row], None]) -> None:
        checked_tables.add((page, heading))
        above = ""
        for number, row in enumerate(table(page, heading), 1):
            first = next(iter(row))
            above = row[first] = row[first] or above
            checks.append(Check(f"{function.__name__}/{number}", partial(function, row), tier(row)))
    return register


def benchmark(_: Row) -> Tier:
    return "benchmark"
