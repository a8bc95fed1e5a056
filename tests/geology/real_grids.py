"""The public grids of the data directory, and the manual's table of them. The full tier adds the large ones."""
import os
import sys
from pathlib import Path
from typing import Any

from saltus_program import FULL, ONCE, ROOT, exit_status, expect, solve
from user_files import drop

DATA = Path(os.environ["SALTUS_DATA"])
if not (DATA / "corner_point").is_dir():
    print(f"Skipped: there are no grids in {DATA}")
    sys.exit(77)
LARGE = () if FULL else ("reek", "REEK", "drogon_geometry", "pillar_36x48")
GRIDS = {path.name.split(".")[0]: path for pattern in ("corner_point/*.gz", "corner_point/*/SPE9_CP.DATA",
                                                       "grdecl/SPE*",
                                                       "grdecl/*.grdecl") for path in DATA.glob(pattern)}


def run(name: str, *settings: str, ranks: int = 1) -> Any:
    k = ["Problem/Coefficient=100"] if name in ("REEK", "faulted") else []
    return solve([f"Mesh/File={GRIDS[name]}", "Output/Fields=none", "Output/Report=false", ONCE, *k, *settings],
                 ranks=ranks)


for name in sorted(GRIDS.keys() - LARGE):
    summary = run(name, *drop())
    cycle = summary["cycles"][-1]
    expect(cycle["mass_balance"] <= 1e-9 and cycle["iterations"] <= 60 and summary["peak_memory_mb"] <= 3000,
           f"{name}: {cycle}")

for name, degree, refinements in (("Hummocky", 1, 0), ("benchmark_tiny_grid", 2, 0), ("27cellsAniso", 1, 3),
                                  ("27cellsAniso", 2, 2)):
    steps = run(name, "Study/Type=effective coefficient", f"Method/Degree={degree}",
                f"Mesh/Refinements={refinements}")["cycles"][-1]["iterations"]
    expect(steps <= 60, f"the effective coefficient of {name} at degree {degree} takes {steps} iterations")

flows = [run("snarkgrid", *drop(), ranks=ranks)["cycles"][-1]["boundary_flux"]["xmax"] for ranks in (1, 2, 3)]
expect(max(flows) - min(flows) <= 1e-7 * flows[0], f"the same flow on 1, 2 and 3 ranks, not {flows}")

# Intervals from degree 2 on an independent cut into tetrahedra, widened by 0.3 % for its snapping.
for axis, (low, high) in zip("xyz", ((94.9, 95.7), (87.6, 88.7), (0.617, 0.647))):
    k = run("benchmark_tiny_grid", "Study/Type=effective coefficient",
            f"Study/Axes={axis}")["effective_coefficient"][axis]
    expect(low <= k["lower"] <= k["upper"] <= high, f"benchmark_tiny_grid along {axis}: {k}")

expect(run("simpleb8", *drop(), "Study/Type=adaptive", "Study/Goal=flow", "Study/Tolerance=0.02",
           "Study/Cycles=40")["tolerance_met"], "the bounds on simpleb8 close to 2 %")

page = (ROOT / "doc" / "reservoir-grids.md").read_text(encoding="utf-8")
rows = [[cell.strip(" `").replace(" ", "") for cell in line.split("|")[1:-1]] for line in page.splitlines()
        if line.startswith("| `") and line.split("`")[1] in GRIDS]
expect(len(rows) >= 8, "the manual has its table")
for name, blocks, pieces, flow, lower, upper, *_ in rows:
    if name not in LARGE:
        cycle = run(name, *drop(), "Study/Goal=flow")["cycles"][-1]
        bounds = cycle["boundary_flux_bounds"]["xmax"]
        expect(cycle["cells"] == int(blocks) and cycle.get("pieces", 0) == int(pieces or 0) and
               abs(cycle["boundary_flux"]["xmax"] - float(flow)) <= 0.55 and
               0 <= bounds["lower"] - float(lower) <= 1.05 and 0 <= float(upper) - bounds["upper"] <= 1.05,
               f"the row of {name}: {cycle}")
sys.exit(exit_status())
