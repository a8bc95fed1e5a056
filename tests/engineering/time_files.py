"""What a study in time writes: history.csv, the series of fields and the report; and what an interruption leaves."""
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from xml.etree import ElementTree

from saltus_program import exit_status, expect
from studies import Study, probe, read_history, tracer, transient, well
from user_files import drop


def series(text: str) -> dict[float, str]:
    return {float(entry.attrib["timestep"]): entry.attrib["file"]
            for entry in ElementTree.fromstring(text).iter("DataSet")}


TIMES = [0.003, 0.1, 1 / 3]
MODEL = ("Mesh/Subdivisions=8", *drop(), *well("pump", (0.7, 0.4), radius=1e-3, rate=-0.2), probe("gauge", 0.2, 0.6),
         "Output/Fields=vtu")
HEATED = (*MODEL, "Problem/Storage=1")
for settings, columns, captions, arrays in (
        ((*HEATED, *transient(*TIMES)),
         ("probes.gauge.u", "wells.pump.u", "wells.pump.rate", "well_volume.pump", "boundary_flux.xmin",
          "boundary_volume.xmin", "totals.stored"), ("Probes", "u in the wells", "Boundary fluxes"), ("u",)),
        ((*MODEL, "Problem/Porosity=0.2", "Boundary xmin/Concentration=1", *tracer(*TIMES)),
         ("probes.gauge.concentration", "concentration.pump", "concentration.xmax", "totals.entered", "totals.left"),
         ("Breakthrough", "Tracer at the probes"), ("u", "concentration", "time_of_flight"))):
    run = Study(settings[-2], *settings, "Output/Report=true").conserves()
    times = [row["time"] for row in run.history]
    run.check(len(times) == run.figure("steps") and times == sorted(set(times)), "a row for each step, in order")
    run.check([cycle["time"] for cycle in run.cycles] == TIMES, "a cycle for each time")
    rows = {row["time"]: row for row in run.history}
    for n, t in enumerate(TIMES):
        for column in columns:
            run.has(column, rows.get(t, {}).get(column, float("nan")), 1e-9, 1e-12, n)

    fields = series(run.files["solution.pvd"])
    run.check(list(fields) == TIMES, f"the series has the times, not {fields}")
    run.check(len({run.files.get(name) for name in fields.values()}) == len(TIMES) and
              all(f'Name="{array}"' in run.files.get(name, "") for name in fields.values() for array in arrays),
              f"each time has its own {arrays}")
    run.check({"history.csv", "solution.pvd"} <= set(run.summary["files"]), "the summary lists the files")

    report = run.files["report.html"].partition("In time")[2]
    # The legends have lines of two points.
    curves = [line for line in re.findall(r"<polyline[^>]*points='([^']*)'", report) if len(line.split()) > 5]
    run.check(all(caption in report for caption in captions) and len(curves) >= len(captions) and
              not any("nan" in line for line in curves), f"curves for {captions}")
    run.prints("covers neither the error of the time steps|do not\\s+cover the tracer")

# The study would go on for minutes. A test that runs in the background inherits an ignored SIGINT.
with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    saved = folder / "output" / "unfinished"
    (folder / "empty.prm").touch()
    settings = (*HEATED, "Problem/Source=t > 1 ? 1e3*sin(1e3*t) : 0", *transient(0.1, 0.2, 1000))
    with subprocess.Popen([os.environ["SALTUS"], "empty.prm", "--threads", "1",
                           *(word for setting in settings for word in ("--set", setting))],
                          cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
                          preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
        try:
            deadline = time.monotonic() + 300
            while process.poll() is None and time.monotonic() < deadline and not (
                    (saved / "summary.json").exists() and (saved / "summary.json").read_text().count('"steps"') == 2):
                time.sleep(0.05)
            time.sleep(0.5)
            process.send_signal(signal.SIGINT)
            expect(process.wait(60) != 0, "an interrupted study does not end as a success")
        finally:
            process.kill()
    summary = json.loads((saved / "summary.json").read_text())
    expect(summary["unfinished"] and [cycle["time"] for cycle in summary["cycles"]] == [0.1, 0.2],
           "the summary keeps the finished times")
    expect(read_history((saved / "history.csv").read_text())[-1]["time"] >= 0.2, "history.csv keeps their steps")
    fields = series((saved / "solution.pvd").read_text())
    expect(list(fields) == [0.1, 0.2] and all((saved / file).exists() for file in fields.values()),
           f"the series keeps their fields, not {fields}")
sys.exit(exit_status())
