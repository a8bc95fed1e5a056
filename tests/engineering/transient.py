"""Transient studies against closed forms."""
import math
import sys

from closed_forms import cooling_slab, theis
from saltus_program import ONCE, exit_status
from studies import BALANCING, HELD, SQUARES, Study, box, exactness, probe, transient, well
from user_files import drop

# A slab of width 2 and height 0.5 at 10, with K = 6 and s = 3: its own time is t / 2.
TIMES = (0.01, 0.08, 0.5)
for method in BALANCING:
    run = Study("a slab", method, SQUARES, *box((2, 0.5), 128, 1), "Problem/Coefficient=6", "Problem/Storage=3",
                "Problem/Initial value=10", "Boundary xmin/Value=0", "Boundary xmax/Value=0", probe("p", 0.3, 0.2),
                *transient(*TIMES)).conserves()
    for n, t in enumerate(TIMES):
        u, outflow, mean = cooling_slab(0.15, t / 2)
        run.has("time", t, cycle=n).has("probes.p.u", 10 * u, 0, 0.02, n)
        run.has("boundary_flux.xmin", 15 * outflow, 0.01, 0, n).has("totals.stored", 30 * (mean - 1), 3e-3, 0, n)
        run.has("boundary_volume.xmax", -run.figure("totals.stored", n) / 2, 1e-6, 0, n)
        run.has("boundary_volume.xmin", -run.figure("totals.stored", n) - run.figure("boundary_volume.xmax", n),
                1e-9, 0, n)

# The mesh's error is about 1e-7, and the start is smooth: what is left is the error of the steps.
WAVE = (SQUARES, *box((1, 0.1), 40, 1), "Method/Degree=2", "Problem/Storage=1", "Boundary xmin/Value=0",
        "Boundary xmax/Value=0", probe("p", 0.5, 0.05))
for what, settings, exact in (
        ("decay", ("Problem/Initial value=sin(pi*x)",), [math.exp(-math.pi ** 2 * t) for t in (0.1, 0.3)]),
        ("forcing", ("Problem/Source=(30*cos(30*t) + pi^2*sin(30*t))*sin(pi*x)",), [math.sin(3), math.sin(9)])):
    errors = []
    for tolerance in (1e-2, 1e-3, 1e-4, 1e-5):
        run = Study(what, *WAVE, *settings, *transient(0.1, 0.3), f"Study/Time tolerance={tolerance}").conserves()
        errors.append(max(abs(run.figure("probes.p.u", n) - u) for n, u in enumerate(exact)))
        run.check(errors[-1] <= 2 * tolerance, f"the error {errors[-1]} is about the tolerance, or less")
    run.check(errors[-1] > 1e-7 and errors == sorted(errors, reverse=True), f"the errors {errors} follow it")


# A quarter of an aquifer with K = 40 and s = 2e-3. The pump stops at 0.4, between two times of output.
def drawdown(r: float, t: float) -> float:
    return sum(rate / (160 * math.pi) * theis(r * r * 2e-3 / (160 * (t - start)))
               for start, rate in ((0, -320), (0.4, 320)) if t > start)


TIMES = (0.1, 0.3, 0.6)
run = Study("a pumping test", SQUARES, *box((600, 600), 40), "Problem/Coefficient=40", "Problem/Storage=2e-3",
            *well("w", (0, 0), radius=0.15, rate="t < 0.4 ? -80 : 0"), probe("p", 72, 30), *transient(*TIMES))
for n, t in enumerate(TIMES):
    run.has("wells.w.u", drawdown(0.15, t), 0.015, 0, n).has("probes.p.u", drawdown(78, t), 0.015, 0, n)
    run.has("well_volume.w", -80 * min(t, 0.4), 1e-3, 0, n)
    run.has("totals.stored", run.figure("well_volume.w", n), 1e-9, 0, n)
run.conserves()

SMALL = ("Mesh/Subdivisions=4", "Problem/Storage=2", probe("p", 0.3, 0.6))
for method in BALANCING:
    # u = t^2 (1 + x), with data of each kind that depend on t.
    run = Study("data with t", method, *SMALL, "Problem/Source=4*t*(1 + x)", "Boundary xmin/Type=neumann",
                "Boundary xmin/Value=t^2", "Boundary xmax/Type=robin", "Boundary xmax/Transfer coefficient=2",
                "Boundary xmax/Value=2.5*t^2", "Boundary ymin/Value=t^2*(1 + x)", *transient(0.5, 2)).conserves()
    run.has("probes.p.u", 1.3 / 4, 1e-3, 0, 0).has("probes.p.u", 5.2, 1e-3)
    run.has("boundary_volume.xmin", 8 / 3, 1e-3).has("totals.source", 12, 1e-3).has("totals.stored", 12, 1e-3)

    # Nothing leaves, so a step in u evens out at the mean that the storage weights.
    run = Study("closed", method, *SMALL, "Problem/Material=x > 0.5", "Material 1/Storage=6",
                "Material 1/Initial value=8", *transient(0.1, 30)).conserves()
    run.has("probes.p.u", 6, 1e-3).has("totals.stored", 0, 0, 1e-8)

    # The well fills a closed domain up to its own value, which rises until t = 1.
    run = Study("a held well", method, *SMALL, *well("w", (0.6, 0.4), radius=1e-3, value="3*min(t, 1)"),
                *transient(0.5, 40))
    run.has("wells.w.u", 1.5, 1e-9, 0, 0).has("probes.p.u", 3, 1e-3).has("well_volume.w", 6, 1e-3).conserves()

    run = Study("a steady start", method, *SMALL, *drop(), "Problem/Initial value=steady",
                *transient(0.01, 5)).conserves()
    run.has("probes.p.u", 0.7, exactness(method), 0, 0).has("boundary_volume.xmax", 5, exactness(method))
    run.at_most("steps", 100)

# The start is steady without the well, and the end with it.
PUMPED = ("Mesh/Subdivisions=8", *drop(), *well("w", (0.6, 0.4), radius=1e-3, rate=-1), probe("p", 0.1, 0.9))
run = Study("a steady start with a well", *PUMPED, "Problem/Storage=1", "Problem/Initial value=steady",
            *transient(1e-3, 10)).conserves().has("probes.p.u", 0.9, 1e-3, 0, 0)
run.has("wells.w.u", Study("steady", *PUMPED, ONCE).figure("wells.w.u"), 1e-4)

UNIFORM = ("Mesh/Subdivisions=2", "Problem/Storage=2", probe("p", 0.3, 0.6))
Study("a constant named t", *UNIFORM, "Problem/Constants=t = 5", "Problem/Source=t", "Problem/Coefficient=t",
      *transient(3)).has("probes.p.u", 7.5, 1e-6)
Study("a constant that uses t", *UNIFORM, "Problem/Constants=ramp = 4*t", "Problem/Source=ramp",
      *transient(3)).has("probes.p.u", 9, 1e-3)
Study("a short pulse", *UNIFORM, "Problem/Source=t > 0.7 && t < 0.75 ? 40 : 0",
      *transient(2)).has("probes.p.u", 1, 2e-3)
# Each step rounds u and three terms of its history, each by the spacing of doubles at that level.
run = Study("a high level", *UNIFORM, "Problem/Initial value=1e7", "Problem/Source=2*cos(t)", *transient(1))
run.has("probes.p.u", 1e7 + math.sin(1), 0, 1e-3)
for count, row in enumerate(run.history, 1):
    run.check(row["totals.imbalance"] <= 4 * count * math.ulp(1e7) / math.sin(row["time"]), f"the balance in {row}")
Study("a reservoir's level", *UNIFORM, "Problem/Initial value=1e7", "Problem/Source=2e5*cos(t)",
      *transient(1)).has("probes.p.u", 1e7 + 1e5 * math.sin(1), 0, 100).conserves()
run = Study("decay in 3D", "Dimension=3", *UNIFORM[:2], probe("p", 0.3, 0.6, 1), "Problem/Reaction=1",
            "Problem/Initial value=4", *transient(2)).conserves()
run.has("probes.p.u", 4 / math.e, 0, 4e-3).has("totals.reacted", 8 * (1 - 1 / math.e), 2e-3)
Study("at rest", *UNIFORM, HELD, *transient(1, 1e6)).has("probes.p.u", 0, 0, 1e-12).at_most("steps", 100)
sys.exit(exit_status())
