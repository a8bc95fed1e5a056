"""Checks the computed figures that the README and the manual quote, but for times, memory and ratios of those.

Each figure is read from its page, so a change of the page fails as a change of the program does.
"""
import re

from quoted import check, checked_tables, quote, tables_of, text_of, value
from saltus_program import ROOT, expect

REPRODUCTION = "doc/reproduction.md"

# Limits that a C++ test asserts: the page, its phrase, the test's file, and its case, which must hold the same number.
ASSERTED = [
    ("doc/bounds.md", "the bound is 1 to # times", "bounds/error_bound", "smooth_and_layered_errors"),
    ("doc/bounds.md", "iterations at most # times", "bounds/hanging_nodes", "the_flux_is_in_h_div"),
    ("doc/methods/least-squares.md", "an order from #", "methods/least_squares", "the_flux_converges_faster"),
    (REPRODUCTION, "Tables 1 to 3 are reproduced to #", "papers/enriched_galerkin", "errors_of_tables_1_to_3"),
    (REPRODUCTION, "| 7.2 | # %", "papers/interior_penalty", "table_7_2"),
    (REPRODUCTION, "| 7.3, 7.4 | condition numbers to # %", "papers/interior_penalty", "tables_7_3_and_7_4"),
    (REPRODUCTION, "| 7.5 | effective condition numbers to # %", "papers/interior_penalty", "table_7_5"),
    (REPRODUCTION, "5.13 are reproduced to #", "papers/weak_galerkin", "errors_of_tables_5_1"),
    (REPRODUCTION, "grow as published: as h^-# and", "papers/weak_galerkin", "condition_numbers_of_table_5_9"),
    (REPRODUCTION, "and h^-# without a preconditioner", "papers/weak_galerkin", "condition_numbers_of_table_5_9"),
    (REPRODUCTION, "they grow as h^-# too", "papers/weak_galerkin", "condition_numbers_of_table_5_9"),
    (REPRODUCTION, "on our meshes to # %", "papers/reconstructed", "published_errors_on_triangles"),
    (REPRODUCTION, "on our meshes to # %", "papers/reconstructed", "published_condition_numbers"),
    (REPRODUCTION, "default's errors are at most # times", "papers/reconstructed", "errors_of_the_default"),
    (REPRODUCTION, "| 2, singular corner | # %", "papers/least_squares", "table_2"),
    (REPRODUCTION, "| 4, oscillating coefficient | # %", "papers/least_squares", "table_4"),
]

# The tables with figures that need no check of their own, by a part of their heading line.
OTHER_TABLES = {
    # In ASSERTED.
    (REPRODUCTION, "| reproduced to |"),
    # In tests/geology/real_grids.py.
    ("doc/reservoir-grids.md", "| grid | blocks |"),
    # In tests/upscaling/real_media.py.
    ("doc/upscaling.md", "| grid | conditions |"),
    ("doc/images.md", "| crop | kx |"),
    # Times and memory.
    ("doc/accuracy.md", "| CPU time over that of |"),
    ("doc/accuracy.md", "| process, s |"),
    ("doc/corners.md", "| process, s |"),
    ("doc/performance.md", "| three phases, s |"),
    ("doc/performance.md", "| the bound over the rest of the run |"),
    ("doc/performance.md", "| kB for each further unknown |"),
    ("doc/performance.md", "| first solve, s |"),
    ("doc/performance.md", "| three phases | process |"),
    # Times; tests/geology/real_grids.py bounds the iterations.
    ("doc/performance.md", "| upscale_perm, s |"),
    # Settings and limits that the code states.
    ("doc/corners.md", "| place | the least power |"),
    ("doc/performance.md", "| limit | met at |"),
    ("doc/choosing-a-method.md", "| method | degrees |"),
    ("doc/parameters.md", "| entry | default |"),
    ("doc/methods/interior-penalty.md", "| entry of "),
    ("doc/input-formats.md", "| what | limit |"),
    ("doc/installing.md", "| system | deal.II |"),
    ("doc/methods/enriched-galerkin.md", "| `published` |"),
    ("doc/methods/least-squares.md", "| `published` |"),
    ("doc/methods/weak-galerkin.md", "| `published` |"),
}


@check()
def asserted_limits() -> None:
    for page, phrase, file, case in ASSERTED:
        limit = value(quote(page, phrase)[0]) / (100 if "# %" in phrase else 1)
        body = text_of(f"tests/{file}.cc").partition(f"TEST_CASE({case}")[2].partition("TEST_CASE(")[0]
        literals = re.findall(r"(?<![\w.\"])\d+\.?\d*(?:e-?\d+)?", re.sub(r"//.*", "", body))
        expect(any(abs(float(literal) - limit) < 1e-12 for literal in literals),
               f"{page} has {limit} in '{phrase}', and {case} of tests/{file}.cc does not")


@check()
def every_table_is_checked() -> None:
    """A table has figures if a cell after its first column starts with a number."""
    for path in [ROOT / "README.md", *ROOT.glob("doc/*.md"), *ROOT.glob("doc/methods/*.md"),
                 *ROOT.glob("doc/examples/*.md")]:
        page = path.relative_to(ROOT).as_posix()
        known = [heading for known_page, heading in checked_tables | OTHER_TABLES if known_page == page]
        for line, rows in tables_of(page).items():
            if any(re.match(r"[-+]?\d", cell) for row in rows for cell in list(row.values())[1:]):
                expect(any(heading in line for heading in known), f"no check reads the table {line} of {page}")
