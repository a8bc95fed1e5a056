"""Probes and the values on boundaries, for every method."""
import math
import sys

from saltus_program import exit_status
from studies import BALANCING, CELL_TYPES, OTHERS, SQUARES, Study, box, exactness, mixes, probe, well
from user_files import drop

# u = 5 + 2 x - 3 y + z with K = diag(2, 1, 4). Only xmin is held, so that the other sides report what was computed.
POINTS = {"cell": (0.3, 0.62, 0.2), "face": (1, 0.3, 0.7), "node": (1.5, 0.5, 0.5), "side": (0.7, 1, 0.1),
          "corner": (2, 0, 1)}
for method, (cells, dim) in mixes(BALANCING + OTHERS, [(cells, dim) for dim in (3, 2) for cells in CELL_TYPES]):
    outflows = dict(list({"xmax": -4, "ymin": -3, "ymax": 3, "zmin": 4, "zmax": -4}.items())[:2 * dim - 1])
    run = Study(f"a plane in {dim}D", method, cells, *box((2, 1, 1)[:dim], 4),
                "Problem/Coefficient=" + ("2; 1" if dim == 2 else "2; 1; 4"),
                "Boundary xmin/Value=5 - 3*y" + " + z" * (dim == 3),
                *(f"Boundary {side}/{entry}" for side, q in outflows.items()
                  for entry in ("Type=neumann", f"Value={q}")),
                *(probe(name, *x[:dim]) for name, x in POINTS.items()))
    for name, x in POINTS.items():
        run.has(f"probes.{name}.u", 5 + sum(a * b for a, b in zip((2, -3, 1), x[:dim])), exactness(method))
        for axis in range(dim):
            run.has(f"probes.{name}.flux.{axis}", (-4, 3, -4)[axis], 1e-5)
    for side, (least, greatest) in {"xmin": (2, 5), "xmax": (6, 9), "ymax": (2, 6)}.items():
        greatest += dim == 3
        for key, u in (("least", least), ("greatest", greatest), ("mean", (least + greatest) / 2)):
            run.has(f"boundary_values.{side}.{key}", u, exactness(method))

# On a face between two layers, the flux along it is the mean of theirs.
for method in BALANCING:
    run = Study("between layers", method, SQUARES, *drop(), "Mesh/Subdivisions=4",
                "Problem/Coefficient=y < 0.5 ? 1 : 9", probe("face", 0.3, 0.5), probe("node", 0.75, 0.5),
                probe("above", 0.3, 0.501))
    run.has("probes.face.flux.0", 5, 1e-6).has("probes.node.flux.0", 5, 1e-6).has("probes.above.flux.0", 9, 1e-6)

    # The resistances 0.5, 1 and 0.5 in series: u falls from 0.75 to 0.25 across the joint.
    run = Study("on a joint", method, SQUARES, *drop(), "Mesh/Subdivisions=4", "Problem/Material=x > 0.5",
                "Interface joint/Between=0, 1", "Interface joint/Resistance=1", probe("on", 0.5, 0.4),
                probe("before", 0.499, 0.4))
    run.has("probes.on.u", 0.5, 1e-6).has("probes.before.u", 0.7505, 1e-6).has("probes.on.flux.0", 0.5, 1e-6)

# u = x (1 - x) has its greatest value inside a face, away from its ends and its middle.
for method in BALANCING:
    run = Study("a parabola", method, "Method/Degree=2", "Mesh/Subdivisions=5", "Problem/Source=2",
                "Mesh/Upper corner=1.1, 1", "Boundary xmin/Value=0", "Boundary xmax/Value=-0.11",
                probe("p", 0.13, 0.77))
    run.has("probes.p.u", 0.13 * 0.87, 1e-6).has("probes.p.flux.0", -0.74, 1e-5)
    run.has("boundary_values.ymax.greatest", 0.25, 2e-3)
    run.has("boundary_values.ymax.mean", 0.55 - 1.21 / 3, exactness(method))

run = Study("a row of meshes", "Study/Type=convergence", "Study/Cycles=3", "Mesh/Subdivisions=8", "Output/Report=true",
            "Problem/Exact solution=exp(x)*cos(y)", probe("sensor", 0.375, 0.625))
errors = [abs(run.figure("probes.sensor.u", n) - math.exp(0.375) * math.cos(0.625)) for n in range(3)]
run.check(errors[2] < errors[0] / 10, f"the probe converges at second order: {errors}")
run.prints("sensor").prints("(?i)greatest").check("sensor" in run.files.get("report.html", ""), "the report has it")

Study("a probe beside a well in a single solve", *drop(), *well("w", (0.51, 0.52), radius=1e-3, rate=1),
      probe("p", 0.512, 0.52), "Study/Tolerance=0").warns("Probe p/Position.*cell of the well")
sys.exit(exit_status())
