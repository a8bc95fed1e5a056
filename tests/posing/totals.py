"""Totals of sources and boundaries, the budget, and the entries that change units and constants."""
import os
import subprocess
import sys
import tempfile
from math import pi, sinh, tanh
from pathlib import Path

from saltus_program import exit_status, expect, read_summary
from shapes import FILE, meshed, square
from studies import BALANCING, CELL_TYPES, OTHERS, Study, exactness, mixes, probe, transient, well
from user_files import drop


def total(name: str, kind: str, flow: object) -> list[str]:
    return [f"Boundary {name}/Type={kind}", f"Boundary {name}/Total={flow}"]


HALVES = ("Problem/Material=x < 0.25 ? 1 : 2", "Problem/Coefficient=1", "Boundary xmax/Value=0")
for method, ranks in mixes([*BALANCING, *OTHERS], (1, 2)):
    run = Study("total sources", *HALVES, "Material 1/Total source=3", "Problem/Total source=-1", method, ranks=ranks)
    run.has("boundary_flux.xmax", 2, 1e-7).has("materials.1.source", 3, 1e-12).has("materials.2.source", -1, 1e-12)
    run.has("materials.1.volume", 0.25, 1e-12).has("budget.sources.in", 3, 1e-12).has("budget.total.out", 3, 1e-7)

    run = Study("an electrode", "Problem/Coefficient=y < 0.5 ? 1 : 4", *total("xmin", "uniform", -5), HALVES[2], method,
                ranks=ranks).has("boundary_flux.xmax", 5, 1e-7)
    for end in ("least", "greatest"):
        run.has(f"boundary_values.xmin.{end}", 2, exactness(method)).encloses(5, gap=1e-8)

POLYGON = meshed('Disk(1) = {0, 0, 0, 1}; Transfinite Curve{1} = 8; Physical Curve("rim") = {1};'
                 'Physical Surface("disc") = {1};')
Study("totals that balance on a heptagon", FILE, "Material disc/Total source=30", *total("rim", "neumann", 30),
      files=POLYGON).has("boundary_flux.rim", 30, 1e-10).has("materials.disc.mean", 0, 0, 1e-9).balances()
Study("totals that do not", FILE, "Problem/Total source=30", *total("rim", "uniform", 20),
      files=POLYGON).refuses("miss their balance by")

# Two electrodes and nothing else: u has the mean zero.
for method, cells in mixes(BALANCING, CELL_TYPES):
    run = Study("two electrodes", *total("xmin", "uniform", -3), *total("xmax", "uniform", 3), method, cells)
    run.has("boundary_values.xmin.mean", 1.5, 1e-5).has("boundary_values.xmax.mean", -1.5, 1e-5).quiet()
    # u = cosh(2 (1 - x)) / sinh(2)
    run = Study("an electrode and a reaction", *total("xmin", "uniform", -2), "Problem/Reaction=4", method, cells)
    run.has("boundary_values.xmin.mean", 1 / tanh(2), 2e-3).has("boundary_values.xmax.mean", 1 / sinh(2), 3e-3)
    run.has("budget.reaction.out", 2, 1e-8)

# A floating plate between two held sides. The finer mesh's flow is as good as exact beside the coarse bounds.
PLATE = {"plate": lambda x, y: y == 1 and 0.25 < x < 0.5}
for method, flow in mixes(BALANCING, (0, -1.5)):
    model = (FILE, *drop(), *total("plate", "uniform", flow), "Study/Goal=flow")
    fine = Study("a fine plate", *model, "Study/Type=adaptive", "Study/Cycles=30", "Study/Tolerance=2e-3",
                 "Method/Degree=2", files=square(4, PLATE))
    fine.prints("was met")
    Study("a coarse plate", *model, method, files=square(8, PLATE)).encloses(
        fine.figure("boundary_flux.xmax"), gap=0.2).encloses(flow or None, "plate", 1e-9 if flow else 1)

Study("an electrode beside a well", *total("xmin", "uniform", 1), *well("w", (0.7, 0.5), radius=1e-3, value=0),
      "Solver/Multigrid=ml", ranks=2).has("wells.w.rate", 1, 1e-7).has("budget.wells.in", 1, 1e-7)
run = Study("totals in time", "Mesh/Subdivisions=4", "Problem/Storage=2", "Problem/Total source=t",
            *total("xmin", "uniform", "-3*t^2"), *transient(2)).conserves()
run.has("materials.default.mean", 5, 2e-3).has("boundary_flux.xmin", -12, 1e-7).has("budget.storage.out", 14, 1e-7)
Study("a steady start", "Problem/Storage=1", "Problem/Initial value=steady", *total("xmin", "uniform", -2), HALVES[2],
      probe("p", 0.5, 0.5), *transient(0.01)).has("probes.p.u", 1, 1e-6)

run = Study("the budget", *HALVES, "Material 1/Source=8*x", *well("w", (0.7, 0.4), rate=-0.1), "Output/Report=true")
run.has("materials.1.source", 0.25, 1e-12).has("materials.2.source", 0).has("budget.wells.out", 0.1, 1e-12)
run.prints(r"Materials\n.*volume +source +mean u.*\n +1 +0.25 +0.25 ")
run.prints(r"wells +0 +0.1\n")
run.check("mean u" in run.files.get("report.html", "") and "Budget" in run.files.get("report.html", ""), "the report")

for settings, pattern in (
        ((*total("xmin", "neumann", 1), "Boundary xmin/Value=2"), "a total or a value"),
        (("Boundary xmin/Total=1",), "uniform or a Neumann"), (("Boundary xmin/Type=uniform",), "needs a Total"),
        (total("xmin", "uniform", "y"), "must be a number"),
        (("Problem/Source=1", "Problem/Total source=1"), "another source"),
        (("Material 1/Source=1", "Material 1/Total source=1"), "another source"),
        (("Material 1/Coefficient=0", "Material 1/Total source=1"), "no active cell"),
        (("Material 1/Coefficient=0", *total("xmin", "neumann", 1)), "no face of an active cell")):
    Study(pattern, *HALVES, *settings).refuses(pattern)

run = Study("millimetres", FILE, "Mesh/Scale=1e-3", "Problem/Source=1e6", "Boundary xmin/Value=0", probe("p", 1e-3, 0),
            "Method/Degree=2", files=square(4, {}))
run.has("boundary_flux.xmin", 1, 1e-9).has("boundary_size.xmin", 1e-3, 1e-12).has("probes.p.u", 0.5, 1e-6)
DECK = "DIMENS\n2 1 1 /\nDX\n2*10 /\nDY\n2*5 /\nDZ\n2*2 /\nTOPS\n100 100.5 /\nPERMX\n2*1 /\n"
feet, metres = (Study("a deck", "Mesh/File=a.grdecl", *drop(), f"Mesh/Scale={scale}", files={"a.grdecl": DECK})
                for scale in (1, 0.3048))
metres.has("boundary_flux.xmax", 0.3048 * feet.figure("boundary_flux.xmax"), 1e-6)
Study("an image", "Mesh/File=a_2x2.raw", "Mesh/Scale=0.5", *drop(), files={"a_2x2.raw": bytes([1] * 4)}).has(
    "materials.1.volume", 1, 1e-12)
Study("a box", "Mesh/Scale=2", *drop()).warns("Mesh/Scale has no effect")

with tempfile.TemporaryDirectory() as folder:
    def with_constants(*changes: str, file: str = "a.prm") -> subprocess.CompletedProcess[str]:
        return subprocess.run([os.environ["SALTUS"], file, *(f"--constant={change}" for change in changes)],
                              cwd=folder, capture_output=True, text=True)

    (Path(folder) / "a.prm").write_text("subsection Problem\n set Constants = a = 1, b = max(a, 2), c = 3\n"
                                        " set Total source = b * c\nend\nsubsection Boundary xmin\nend\n")
    with_constants("a = min(5, 7)", "c=pi")
    with_constants(file="output/parameters.prm")
    flow = read_summary(Path(folder))["cycles"][0]["boundary_flux"]["xmin"]
    expect(abs(flow - 5 * pi) < 1e-9, f"the constants change and are recorded: {flow}")
    for change, cause in (("d=1", "It has: a, b, c"), ("a", "name = value"), ("a=1,b=2", "once for each")):
        done = with_constants(change)
        expect(done.returncode == 2 and cause in done.stderr, f"--constant {change}: {done.stderr}")
sys.exit(exit_status())
