"""The figures of the examples that the manual walks through."""
import math
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from quoted import (NUMBER, SINE, check, check_rows, checked_tables, numbers, quote, Row, run, same, same_bounds, study,
                    table, text_of, value)
from saltus_program import expect, solve

BRIDGE = "doc/examples/bridge.md"
FLOWS = "doc/flow-bounds.md"
PILE, PILE_FILE = "doc/examples/sheet-pile.md", "prm/examples/sheet-pile.prm"
ROOF = "prm/examples/roof.prm"
checked_tables.add((FLOWS, "| flow gap, % |"))


@check()
def channels() -> None:
    k = study("prm/examples/channels.prm")["effective_coefficient"]["x"]
    same_bounds(quote("README.md", "along x lies between # and # mD"), k, "k")


@check()
def wall() -> None:
    page = "doc/getting-started.md"
    if not shutil.which("gmsh"):
        return print("Skipped: gmsh is not installed")
    with tempfile.TemporaryDirectory() as folder:
        for name, content in re.findall(r"^```text (\S+)\n(.*?)^```", text_of(page), re.MULTILINE | re.DOTALL):
            Path(folder, name).write_text(content, encoding="utf-8")
        subprocess.run(["gmsh", "-2", "wall.geo"], cwd=folder, capture_output=True, check=True)
        flux = solve([], Path(folder, "wall.prm"))["cycles"][-1]["boundary_flux"]["outside"]
    same(quote(page, "is # W/m through `outside`")[0], flux, "the flux")


@check()
def checkerboard() -> None:
    page = "doc/corners.md"
    with tempfile.TemporaryDirectory() as folder:
        (name, content), = re.findall(r"^```text (\S+)\n(.*?)^```", text_of(page), re.MULTILINE | re.DOTALL)
        Path(folder, name).write_text(content, encoding="utf-8")
        plain, single = (solve([f"Study/Tolerance={own}"], Path(folder, name))["cycles"][-1] for own in ("auto", "0"))
    same_bounds(quote(page, "the flow lies between # and #"), plain["boundary_flux_bounds"]["xmax"], "the flow")
    same(quote(page, "on the same mesh gives #")[0], single["boundary_flux"]["xmax"], "one solve")


@check()
def two_phase() -> None:
    page, file = "doc/examples/two-phase.md", "prm/examples/two-phase.prm"
    bounds = study(file)["cycles"][-1]["boundary_flux_bounds"]["xmax"]
    same_bounds(quote(page, "the flow lies between # and #"), bounds, "the flow")
    same(quote(page, "gives a flow of #")[0], run(file, "Study/Tolerance=0")["boundary_flux"]["xmax"], "one solve")


@check()
def plain_roof() -> None:
    cycle = run(ROOF, "Study/Type=solve", "Study/Goal=energy", "Study/Tolerance=0")
    same(quote(FLOWS, "It gives # W/m through `top`")[0], cycle["boundary_flux"]["top"], "the flow")
    same_bounds(quote(FLOWS, "the exact flow lies between # and #"), cycle["boundary_flux_bounds"]["top"], "the flow")
    same(quote(FLOWS, "the energy norm is # %")[0], 100 * cycle["relative_error"], "the energy bound")


@check()
def roof() -> None:
    cycles, rows = study(ROOF)["cycles"], table(FLOWS, "| flow gap, % |")
    expect(len(rows) == len(cycles), f"the page has {len(rows)} cycles, the run {len(cycles)}")
    for row, cycle in zip(rows, cycles):
        for column, computed in zip(row, (cycle["cells"], cycle["dofs"], 100 * cycle["relative_error"],
                                          100 * cycle["flow_gap"]), strict=True):
            same(row[column], computed, column)

    last = cycles[-1]
    expect(last["bound_guaranteed"], "the bounds are guaranteed")
    same(quote(FLOWS, "a heat flow of # W/m")[0], last["boundary_flux"]["top"], "the standard's flow")
    for name, flux in last["boundary_flux"].items():
        line = re.search(rf"^  {name} .*", text_of(FLOWS), re.MULTILINE)
        flow, *bounds, length = re.findall(NUMBER, line[0] if line else "")
        same(flow, flux, f"the flow through {name}")
        same_bounds(bounds or [flow, flow], last["boundary_flux_bounds"][name], name)
        same(length, last["boundary_size"][name], f"the length of {name}")


def theis(r: float, t: float) -> float:
    """The drawdown of the pumping test, by the series of the exponential integral."""
    u = r * r * 1e-3 / (400 * t)
    series = sum((-u) ** n / (n * math.factorial(n)) for n in range(1, 30))
    return 500 / (400 * math.pi) * (-0.5772156649015329 - math.log(u) - series)


@check_rows("doc/examples/pumping.md", "| days |")
def pumping(row: Row) -> None:
    cycle, = (own for own in study("prm/examples/pumping.prm")["cycles"] if own["time"] == value(row["days"]))
    for name, reading, r in (("well", cycle["wells"]["pump"], 0.1), ("piezometer", cycle["probes"]["piezometer"], 200)):
        same(row[name], -reading["u"], f"the {name}")
        same(row[f"Theis at the {name}"], theis(r, cycle["time"]), f"Theis at the {name}")


@check_rows(BRIDGE, "| the standard |")
def bridge(row: Row) -> None:
    u = study("prm/examples/bridge.prm")["cycles"][-1]["probes"][row["point"]]["u"]
    same(row["saltus"], u, f"point {row['point']}")
    expect(abs(u - value(row["the standard"])) < 0.1, f"point {row['point']} meets the standard")
    position = ", ".join(f"{value(x) / 1000:g}" for x in numbers(row["x, y in mm"]))
    expect(f"Probe {row['point']}\n  set Position = {position}\n" in text_of("prm/examples/bridge.prm"),
           f"point {row['point']} lies at {position}")


@check()
def temperature_factor() -> None:
    least = study("prm/examples/bridge.prm")["cycles"][-1]["boundary_values"]["bottom"]["least"]
    same(quote(BRIDGE, "a temperature factor of #")[0], least / 20, "the factor")


@check()
def five_spot() -> None:
    page = "doc/examples/five-spot.md"
    cycles = {cycle["time"]: cycle for cycle in study("prm/examples/five-spot.prm")["cycles"]}
    same(quote(page, "to the producer is # days")[0], cycles[400]["travel_time"]["producer"], "the time of flight")
    for time, phrase in ((50, "After 50 days it makes up #"), (400, "after 400 days #")):
        same(quote(page, phrase)[0], cycles[time]["concentration"]["producer"], f"the tracer at {time}")


@check()
def pipe() -> None:
    page = "doc/examples/pipe.md"
    flanged, plain = (study("prm/examples/pipe.prm", *settings)["cycles"][-1]
                      for settings in ((), ("Problem/Constants=flange = 0",)))
    expect(flanged["bound_guaranteed"] and plain["bound_guaranteed"], "the bounds are guaranteed")
    same_bounds(quote(page, "lies between # and # W"), flanged["boundary_flux_bounds"]["xmax"], "the loss")
    same(quote(page, "flange is at # degrees")[0], flanged["boundary_values"]["xmax"]["greatest"], "the rim")

    bounds = plain["boundary_flux_bounds"]["xmax"]
    exact = 2 * math.pi * 70 / (1 / (1000 * 0.05) + math.log(0.055 / 0.05) / 50 + math.log(0.105 / 0.055) / 0.04 +
                                1 / (10 * 0.105))
    same_bounds(quote(page, "loses between # and # W"), bounds, "the plain pipe")
    same(quote(page, "and gives # W")[0], exact, "the closed form")
    expect(bounds["lower"] <= exact <= bounds["upper"], f"{bounds} holds the closed form")
    same(quote(page, "a further # m of pipe")[0], flanged["boundary_flux"]["xmax"] / exact - 1, "the flange")


@check_rows(PILE, "| flow | bounds |")
def sheet_pile(row: Row) -> None:
    cycle, name = study(PILE_FILE)["cycles"][-1], row["boundary"].strip("`")
    same(row["flow"], cycle["boundary_flux"][name], name)
    same_bounds(numbers(row["bounds"]), cycle["boundary_flux_bounds"][name], name)


@check()
def under_the_pile() -> None:
    drained, clogged = (study(PILE_FILE, *settings)["cycles"][-1]
                        for settings in ((), ("Boundary drain/Transfer coefficient=0",)))
    expect(drained["bound_guaranteed"] and 100 * drained["flow_gap"] < value(quote(PILE, "less than # % apart")[0]),
           "the bounds are guaranteed, and as close as the page says")
    flow = drained["section_flux"]["gap"]
    same(quote(PILE, "The section reads #")[0], flow, "the section")
    expect(math.isclose(flow, -drained["boundary_flux"]["river"], rel_tol=1e-9), "it has all that the river gives")

    bounds = clogged["boundary_flux_bounds"]["pit"]
    same_bounds(quote(PILE, "takes between # and #"), bounds, "the pit without the drain")
    expect(bounds["lower"] <= value(quote(PILE, "in head, which is #")[0]) <= bounds["upper"], "the closed form")
    for figure, cycle in zip(quote(PILE, "# with the drain clogged, and # with it open"), (clogged, drained)):
        same(figure, cycle["probes"]["exit"]["flux"][1] / 5, "the exit gradient")


@check()
def warped_hexahedra() -> None:
    mesh, percent = "tests/mesh/data/warped_hexahedra.msh", quote("doc/bounds.md", "solves exactly, it is # %")[0]
    cycle = run(SINE, f"Mesh/File=../../{mesh}", "Problem/Exact solution=x", "Problem/Source=0",
                "Boundary default/Value=x", "Mesh/Cut hexahedra=false", "Study/Tolerance=0")
    expect(cycle["errors"]["energy"] < 1e-5, "the method solves it exactly")
    same(percent, 100 * cycle["relative_error"], "the bound")
