"""What the tolerance, the budget and a named method make of a run, and what it writes."""
import re
import sys
import tempfile
from math import log, pi
from pathlib import Path

from plain_run import SQUARES, PlainRun, oblique
from saltus_program import call, exit_status, expect, read_summary
from user_files import drop
from vtu import vtu_arrays

FLOW = "boundary_flux.xmax"
PROBLEM = [oblique(100), *drop(), "Mesh/Subdivisions=4"]

run = PlainRun("a small budget", *PROBLEM, "Study/Tolerance=1e-5", "Study/Maximum unknowns=1000")
run.is_one_answer().is_quiet()
lower, upper = run["boundary_flux_bounds.xmax.lower"], run["boundary_flux_bounds.xmax.upper"]
run.check(not run.summary["tolerance_met"] and lower <= 10 <= upper and run["dofs"] <= 1000, "it ends with an interval")
for text in (run.done.stdout, run.files["report.html"].decode()):
    run.check("Maximum unknowns" in text, "it says what a larger budget would cost")
run.check(re.search(r"xmax +[\d.]+ to [\d.]+ +length", run.done.stdout) is not None, "the interval stands for the flow")

run = PlainRun("one solve", *PROBLEM, "Study/Tolerance=0")
run.check(run["dofs"] == 25 + 32 and "accuracy" not in run.cycle, "it has a node's and a cell's unknowns")
run.check(any("Leave Method and Study/Tolerance to saltus" in warning for warning in run.summary["warnings"]),
          "it warns, with one cure")
run = PlainRun("a named method", *PROBLEM, "Method/Name=interior penalty")
run.check(run["dofs"] == 3 * 32, "it solves once")
run = PlainRun("a named method with a tolerance", oblique(9), *drop(), "Method/Name=interior penalty",
               "Study/Tolerance=0.01").right(FLOW, 3)
run.check(run.summary["method"] == "interior penalty", "the method is kept")

run = PlainRun("a run that is right at once", *drop()).right(FLOW, 1)
run.check(len(run["improvements"]) == 1 and run["pieces"] == run["cells"], "it solves once")

# Thiem's formula, on a square with the radius of equal capacity.
run = PlainRun("a well", SQUARES, "Mesh/Lower corner=-1,-1", "Mesh/Upper corner=1,1", "Mesh/Subdivisions=3",
               "Boundary default/Value=0", "Well w/Position=0.0,0.0", "Well w/Radius=1e-3", "Well w/Rate=1")
run.check(not run.summary["tolerance_met"] or abs(abs(run["wells.w.u"]) * 2 * pi / log(1078.7) - 1) < 0.01,
          "the verdict is honest")

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    saved = folder / "saved.prm"

    def flow_of_saved(text: str) -> float:
        saved.write_text(text)
        done = call(folder, [], saved)
        expect(done.returncode == 0, f"the saved parameters run: {done.stderr}")
        return float(read_summary(folder)["cycles"][0]["boundary_flux"]["xmax"])

    call(folder, PROBLEM)
    cycle = read_summary(folder)["cycles"][0]
    arrays = vtu_arrays(folder / "output" / "solution.vtu")
    expect(set(arrays["cell"]) == set(range(32)) and len(arrays["cell"]) >= cycle["pieces"],
           "each piece in the VTU file names the user's cell")
    expect(0 <= min(arrays["u"]) <= max(arrays["u"]) <= 1, "u in the VTU file is in the range of the data")
    text = (folder / "output" / "parameters.prm").read_text()
    expect(flow_of_saved(text) == cycle["boundary_flux"]["xmax"], "saved parameters rerun as they did")

    # Release 0.2 saved a tolerance that had no effect on one solve, and had no budget.
    once = PlainRun("one solve", *PROBLEM, "Study/Tolerance=0")[FLOW]
    old = "".join(line for line in text.splitlines(True) if "Maximum unknowns" not in line)
    old = old.replace("Name = auto", "Name = enriched galerkin").replace("Degree = auto", "Degree = 1")
    expect(flow_of_saved(old) == once, "so do those of release 0.2")
sys.exit(exit_status())
