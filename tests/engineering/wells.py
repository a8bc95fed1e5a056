"""Wells with a radius against closed forms, to 1 %."""
import math
import sys

from closed_forms import conductance_of_rod, green, resistance
from reservoir import Grid, array, permeabilities
from saltus_program import exit_status
from studies import BALANCING, CELL_TYPES, HELD, SIDES, SQUARES, Study, box, mixes, probe, well

FIELD = (300, 200)
# At a node of both meshes, on a face, and inside a cell.
for method, cells, x in mixes(BALANCING, CELL_TYPES, ((100, 100), (175, 83), (191.3, 71.9))):
    for n in (4, 16):
        run = Study("a held well", method, cells, *box(FIELD, 3 * n, 2 * n), HELD, "Problem/Coefficient=7",
                    *well("w", x, radius=0.15, value=-12))
        run.has("wells.w.rate", -12 * 7 / resistance(x[0], x[1], 0.15, *FIELD), 0.01)
        run.has("wells.w.u", -12, 1e-9).balances()

AQUIFER = (*box(FIELD, 30, 20), HELD)
AT = (123, 88)
for method in BALANCING[:2]:
    run = Study("degree 2", method, "Method/Degree=2", *box(FIELD, 12, 8), HELD, *well("w", AT, radius=0.1, rate=2),
                probe("far", 220, 130))
    run.has("wells.w.u", 2 * resistance(*AT, 0.1, *FIELD), 0.01).has("wells.w.rate", 2, 1e-9).balances()
    run.has("probes.far.u", 2 * green(220 + 130j, complex(*AT), *FIELD), 0.01)

for cells, (kx, ky), skin in mixes(CELL_TYPES, ((3, 3), (9, 1), (1, 5)), (-1.5, 4)):
    expected = resistance(*AT, 0.1, *FIELD, kx, ky) + skin / (2 * math.pi * math.sqrt(kx * ky))
    medium = (cells, *AQUIFER, f"Problem/Coefficient={kx}; {ky}")
    Study("a skin", *medium, *well("w", AT, radius=0.1, skin=skin, rate=-5)).has("wells.w.u", -5 * expected, 0.01)
    Study("a skin", *medium, *well("w", AT, radius=0.1, skin=skin, value=2)).has("wells.w.rate", 2 / expected, 0.01)

# Two held wells: each sees its own resistance and the other's field.
a, b, c = resistance(*AT, 0.1, *FIELD), resistance(182, 121, 0.2, *FIELD), green(complex(*AT), 182 + 121j, *FIELD)
run = Study("two wells", *AQUIFER, *well("a", AT, radius=0.1, value=3), *well("b", (182, 121), radius=0.2, value=-1))
run.has("wells.a.rate", (3 * b + c) / (a * b - c * c), 0.01).has("wells.b.rate", -(a + 3 * c) / (a * b - c * c), 0.01)

# A closed side is a mirror.
for method, cells in mixes(BALANCING, CELL_TYPES):
    mesh = (method, cells, *box(FIELD, 18, 12), SIDES[1], SIDES[3])
    Study("on a side", *mesh, SIDES[0], *well("w", (131, 0), radius=0.1, value=1)).balances().has(
        "wells.w.rate", 1 / resistance(131, 200, 0.1, 300, 400) / 2, 0.01)
    Study("in a corner", *mesh, *well("w", (0, 0), radius=0.1, rate=1)).balances().has(
        "wells.w.u", 4 * resistance(300, 200, 0.1, 600, 400), 0.01)

    # Muskat's formula for a quarter of a five-spot.
    drop = 4 / (math.pi * 3) * (math.log(200 * math.sqrt(2) / 0.1) - 0.6174)
    run = Study("a five-spot", method, cells, *box((200, 200), 12), "Problem/Coefficient=3",
                *well("in", (200, 0), radius=0.1, rate=2), *well("out", (0, 200), radius=0.1, value=50))
    run.has("wells.in.u", 50 + 2 * drop, 0, 0.02 * drop).has("wells.out.rate", -2, 1e-8).balances()

run = Study("refinement", *box(FIELD, 12, 8), HELD, "Study/Type=adaptive", "Study/Cycles=7",
            *well("w", AT, radius=0.1, value=1))
for cycle in range(7):
    run.has("wells.w.rate", 1 / resistance(*AT, 0.1, *FIELD), 0.01, cycle=cycle)
run.check(run.figure("cells") > run.figure("cells", 0), "the mesh is refined").balances()

# A well through all layers has the same u in each, and their flows add up.
FLAT = resistance(*AT, 0.1, *FIELD)
for method, cells in mixes(BALANCING, CELL_TYPES[::-1]):
    run = Study("through layers", method, cells, *box((*FIELD, 30), 24, 16, 3), *SIDES,
                "Problem/Coefficient=z < 10 ? 4 : z < 20 ? 0.002 : 1",
                *well("w", (*AT, 0), (*AT, 30), radius=0.1, rate=-60), probe("clay", 200, 100, 15))
    run.has("wells.w.u", -60 / 50.02 * FLAT, 0.01).balances()
    run.has("probes.clay.u", -60 / 50.02 * green(200 + 100j, complex(*AT), *FIELD), 0.02)

for cells in CELL_TYPES:
    Study("horizontal", cells, *box((40, 300, 100), 2, 15, 10), *SIDES[2:], "Boundary zmin/Value=0",
          "Boundary zmax/Value=0", "Problem/Coefficient=7; 4; 0.5",
          *well("w", (0, 133, 46), (40, 133, 46), radius=0.1, value=1)).balances().has(
        "wells.w.rate", 40 / resistance(133, 46, 0.1, 300, 100, 4, 0.5), 0.01)

# A well that ends inside the domain, whose sides have the values of a rod in all space.
for cells, ends in mixes(CELL_TYPES, (((47, 53, 30), (47, 53, 70)), ((36, 41, 35), (63, 57, 62)))):
    length = math.dist(*ends)
    rate = conductance_of_rod(length, 0.1)
    both = " + ".join("sqrt((x - {})^2 + (y - {})^2 + (z - {})^2)".format(*end) for end in ends)
    Study("a rod", cells, *box((100, 100, 100), 12), *well("w", *ends, radius=0.1, value=1),
          f"Boundary default/Value={rate / (4 * math.pi * length)} * log(({both} + {length}) / ({both} - {length}))"
          ).has("wells.w.rate", rate, 0.01).balances()

# Decks of 13 x 11 x 3 blocks. The horizons inside a uniform rock do not matter.
DEPTHS = (0, 2, 7, 8)
COLUMN = resistance(55, 65, 0.1, 130, 110)
layered = Grid((13, 11, 3), lambda i, j, k, a, b: DEPTHS[k]).text() + "".join(
    array(f"PERM{axis}", [k for k in (30, 2, 100) for _ in range(143)]) for axis in "XYZ")
folded = Grid((13, 11, 3), lambda i, j, k, a, b: DEPTHS[k] + (k == 1) * math.sin(i + a + 0.7 * (j + b))).text()
for deck, kh in ((layered, 170), (folded + permeabilities(429, 20), 160)):
    Study("a column of blocks", "Mesh/File=a.grdecl", *SIDES,
          *well("w", blocks="6, 7, 1; 6, 7, 3", radius=0.1, value=5),
          files={"a.grdecl": deck}).has("wells.w.rate", 5 * kh / COLUMN, 0.01).balances()

# In a single solve, a well without a radius is a source in its cells.
PLAIN = ("Study/Tolerance=0", SQUARES, *box((*FIELD, 30), 12, 8, 3), *SIDES,
         *well("w", (*AT, 0), (*AT, 30), rate=-60))
Study("no radius in layers", *PLAIN, "Problem/Coefficient=z < 10 ? 4 : 0.002").warns("Well w/Position.*Radius")
run = Study("no radius in one rock", *PLAIN).has("wells.w.rate", -60, 1e-9)
run.check(not any("Radius" in warning for warning in run.summary["warnings"]), "no warning")
run = Study("the same source", *PLAIN[:-2], "Problem/Source=abs(x - 112.5) < 12.5 && abs(y - 87.5) < 12.5 ? -2/625 : 0")
Study("no radius", *PLAIN).has("boundary_flux.xmin", run.figure("boundary_flux.xmin"), 1e-6)
sys.exit(exit_status())
