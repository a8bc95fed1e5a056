"""Plain runs of public models. The full tier adds the large ones."""
import os
import sys
from pathlib import Path

from plain_run import SQUARES, PlainRun
from saltus_program import FULL, exit_status, expect, solve
from user_files import drop

DATA = Path(os.environ["SALTUS_DATA"])
if not (DATA / "corner_point").is_dir():
    print(f"Skipped: there are no data in {DATA}")
    sys.exit(77)
BARE = ["Output/Fields=none", "Output/Report=false"]
FLOW = "boundary_flux.xmax"

# ISO 10211 gives three digits, and allows 1 %.
summary = solve(BARE, DATA / "iso10211" / "case4.prm")
flow = summary["cycles"][0]["boundary_flux"]["outside"]
expect(summary["tolerance_met"] and abs(flow / 0.540 - 1) < 0.01, f"ISO 10211 case 4 has the flow {flow}")

# Two-point flows of K and of 1 / K on a far finer grid enclose the effective coefficient.
PlainRun("layer 1 of SPE10", *BARE, SQUARES, "Mesh/Subdivisions=60,220", "Mesh/Upper corner=1200,2200", *drop(),
         f"Problem/Coefficient file={DATA / 'spe10' / 'model2_layer01.txt'}").right(
             FLOW, 23.604 * 22 / 12, known=1e-3).is_one_answer().is_quiet()


def grid(name: str) -> str:
    return "Mesh/File=" + str(next(path for path in sorted(DATA.glob(f"corner_point/**/{name}.*"))))


for name in ("SPE9_CP", "snarkgrid", "dome", "model2") if FULL else ():
    run = PlainRun(name, *BARE, grid(name), *drop()).proves(FLOW).is_one_answer()
    run.check(run.summary["tolerance_met"], "it meets the tolerance")

run = PlainRun("dome along z, whose top and bottom touch", *BARE, grid("dome"), "Study/Type=effective coefficient",
               "Study/Axes=z", "Study/Maximum unknowns=100000")
run.check(run["effective_coefficient.z.value"] is None, "its coefficient is infinite")
sys.exit(exit_status())
