"""Faulted, eroded, turned and dipping grids whose flows are known, and grids that cannot be meant."""
import math
import sys
from collections.abc import Sequence

from reservoir import Grid, Point, array, binary, block_centred, permeabilities
from saltus_program import exit_status
from user_files import Run, drop, mesh_run

METHODS = ["enriched galerkin", "interior penalty", "weak galerkin"]
UPSCALE = "Study/Type=effective coefficient"


def flows(what: str, deck: str, *expected: float | None) -> None:
    for axis, flow in zip("xyz", expected):
        for method in METHODS if axis == "x" else METHODS[:1]:
            if flow is not None:
                mesh_run(f"{what} along {axis}, {method}", "a.grdecl", deck, f"Method/Name={method}",
                         *drop(f"{axis}min", f"{axis}max")).flow(flow, f"{axis}max", 1e-4).encloses(flow, f"{axis}max")


def uniform(what: str, deck: str, lengths: Point, *expected: float) -> None:
    run = Run(what, {"a.grdecl": deck}, "Mesh/File=a.grdecl", UPSCALE)
    for axis, length, k in zip("xyz", lengths, expected):
        found = run.summary["effective_coefficient"][axis] if run.summary else {}
        wanted = {"value": k, "length": length, "cross_section": math.prod(lengths) / length}
        run.check(all(math.isclose(found.get(key, -1), value, rel_tol=1e-6) for key, value in wanted.items()),
                  f"{wanted} along {axis}, not {found}")


def by_block(keywords: str, values: Sequence[float]) -> str:
    return "".join(array(keyword, values) for keyword in keywords.split())


ALL = "PERMX PERMY PERMZ"
# A box 8 thick of two materials, whose inner horizons are thrown by half a layer.
HALF = Grid((4, 2, 4), lambda i, j, k, a, b: 2 * k + (i > 1 and 0 < k < 4))
flows("a throw of half a layer", HALF.text() + by_block(ALL, [100, 100, 25, 25] * 8), 160, 1000, 6250)
SCISSORS = Grid((4, 2, 4), lambda i, j, k, a, b: 2 * k + (0 < k < 4) * (j + b - 0.7) * (1.3 if i > 1 else -1.1))
flows("a scissor fault", SCISSORS.text() + by_block(ALL, [100, 100, 25, 25] * 8), 160, 1000, 6250)
flows("a sand against another", Grid((4, 2, 3), lambda i, j, k, a, b: 2 * k + 4 * (i > 1)).text() +
      by_block(ALL, [100] * 8 + [1] * 8 + [10] * 8) + "ACTNUM\n8*1 8*0 8*1 /\n", 200 / 11, 440)
flows("blocks that meet no neighbour by index", Grid((2, 1, 3), lambda i, j, k, a, b: 2 * k + 4 * i).text() +
      permeabilities(6, 100) + "ACTNUM\n0 1 0 0 1 0 /\n", 100)
flows("a throw beyond the stack", Grid((4, 2, 3), lambda i, j, k, a, b: 2 * k + 10 * (i > 1)).text() +
      by_block(ALL, [100] * 8 + [1] * 8 + [10] * 8), 0, 444, 800 / 2.22)

# The second layer thins out at x = 20. Its section is 20, and the others' are 80 and 140.
WEDGE = Grid((4, 2, 3), lambda i, j, k, a, b: 2 + max(2 - i - a, 0) if k == 2 else 2 * k)
flows("a wedge", WEDGE.text() + by_block("PERMX PERMZ", [50] * 24) +
      by_block("PERMY", [100] * 8 + [1000] * 8 + [10] * 8),
      150, 1470, 20000 / 3)
flows("an eroded top layer", Grid((4, 2, 3), lambda i, j, k, a, b: 2 * max(k - 1, 0)).text() + permeabilities(24, 10),
      20, 80, 2000)
flows("a thin seal", Grid((2, 2, 3), lambda i, j, k, a, b: [0, 2, 2.0001, 4.0001][k]).text() +
      by_block(ALL, [1] * 4 + [1e-6] * 4 + [1] * 4), None, None, 400 / 104)

BOX = (40, 20, 4)
for name, place in {
        "left-handed": lambda x, y, z: (x, -y, z),
        "counted upwards": lambda x, y, z: (x, y, -z),
        "turned, on a map": lambda x, y, z: (5e5 + 0.8 * x - 0.6 * y, 6.7e6 + 0.6 * x + 0.8 * y, 2000 + z),
        "pointing north": lambda x, y, z: (-y, x, z),
        "tilted": lambda x, y, z: ((40 * x - 9 * z) / 41, y, (9 * x + 40 * z) / 41)}.items():
    text = Grid((4, 2, 2), place=place).text() + permeabilities(16, 100, 10, 1)
    flows(name, text, 200, 80, 200)
    uniform(name, text, BOX, 100, 10, 1)
    uniform(name + ", with a wedge", Grid((4, 2, 2), lambda i, j, k, a, b: 0 if k == 1 and i + a == 0 else 2 * k,
                                          place).text() + permeabilities(16, 7), BOX, 7, 7, 7)
uniform("stray inactive blocks", Grid((4, 2, 2), lambda i, j, k, a, b: 2 * k + 50 * (i == 3)).text() +
        permeabilities(16, 100) + "ACTNUM\n" + "3*1 0 " * 4 + "/\n", BOX, 0, 75, 75)

# In a quarter of a ring, K along I follows the arc: the flow is k h ln(r2 / r1) / (pi / 2).
RING = Grid((24, 6, 1), place=lambda x, y, z: ((60 + y) * math.cos(x * math.pi / 480),
                                               (60 + y) * math.sin(x * math.pi / 480), z))
mesh_run("a ring", "a.grdecl", RING.text() + permeabilities(144, 100, 1, 1)).flow(400 * math.log(2) / math.pi, "xmax",
                                                                                  5e-3)
TRIANGLE = Grid((2, 1, 1), place=lambda x, y, z: (x, y * (20 - x) / 20, z))
mesh_run("two pillars in one place", "a.grdecl", TRIANGLE.text(), "Problem/Coefficient=1", "Problem/Source=1",
         "Boundary xmin/Value=0").flow(200, "xmin")

# Eclipse's rule for a dip is k A cos^2 / L; the ends of the slab add a little.
SLAB = "DIMENS\n10 1 1 /\nDX\n10*100 /\nDY\n10*10 /\nDZ\n10*1 /\n" + permeabilities(10, 100)
CLOSE = "Study/Tolerance=1e-3"
mesh_run("a dip", "a.grdecl", SLAB + array("TOPS", range(1000, 1750, 75)), CLOSE).flow(0.64, tolerance=2e-3).quiet()
mesh_run("DEPTHZ", "a.grdecl", SLAB + array("DEPTHZ", [*range(0, 800, 75)] * 2), CLOSE).flow(0.64, tolerance=2e-3)
mesh_run("a step", "a.grdecl", block_centred(4, 1, 1) + "DZ\n2 2 4 4 /\n" + permeabilities(4, 100)).flow(
    200 / 3, tolerance=0.1).withdraws(r"steps or gaps, as at block \(2,1,1\)")


def flawed(change: float, corner: int = 2 * 32 + 2) -> str:
    """That corner is on the top of block (2,1,2)."""
    grid = Grid((4, 2, 2))
    grid.zcorn[corner] += change
    return grid.text() + permeabilities(16, 100)


for change in (-0.001, 0.001, -0.015):
    mesh_run("a small flaw", "a.grdecl", flawed(change)).flow(200).encloses(200).warns("moved.*by at most")
mesh_run("a larger flaw", "a.grdecl", flawed(-0.06)).withdraws(r"\(2,1,2\)")
mesh_run("a gap", "a.grdecl", flawed(0.5)).withdraws(r"gap above 1 block, from \(2,1,2\)")
mesh_run("an overlap", "a.grdecl", flawed(-1)).refuses(r"\(2,1,1\) and \(2,1,2\) overlap")
mesh_run("inside out", "a.grdecl", flawed(3)).refuses(r"\(2,1,2\) is inside out")
for name, place in {"swapped pillars": lambda x, y, z: (5 if x == 20 else x, y, z),
                    "crossing pillars": lambda x, y, z: (x - 5 * z * (x == 20), y, z)}.items():
    mesh_run(name, "a.grdecl",
             Grid((4, 2, 2), place=place).text()).refuses(r"block \(2,\d,\d\) is twisted or inside out")

# The simulator's binary files. INIT has values for the active blocks only.
GEOMETRY: dict[str, Sequence[float]] = {
    "FILEHEAD": [3] + [0] * 99, "GRIDHEAD": [1, 4, 2, 4] + [0] * 96, "COORD": [*map(float, HALF.coord)],
    "ZCORN": [*map(float, HALF.zcorn)], "ACTNUM": ([1] * 4 + [0] * 4) * 4, "ENDGRID": []}
EGRID, K = binary(**GEOMETRY), [100., 100., 25., 25.] * 4
INIT = binary(INTEHEAD=[0] * 95, PERMX=K, PERMY=K, PERMZ=K, NTG=[0.5] * 16, MULTX=[0.5, 1, 1, 1] * 4)
mesh_run("EGRID", "A.EGRID", EGRID, "Problem/Coefficient=3").flow(6).quiet()
Run("INIT", {"A.EGRID": EGRID, "A.INIT": INIT}, "Mesh/File=A.EGRID", *drop()).flow(80 / 2.2).quiet()
Run("another INIT", {"A.EGRID": EGRID, "A.INIT": binary(PERMX=K[1:])},
    "Mesh/File=A.EGRID").refuses("15 values.*16 active")
mesh_run("connections at a fault", "A.EGRID", binary(**GEOMETRY, NNCHEAD=[1, 0], NNC1=[10], NNC2=[3]),
         "Problem/Coefficient=3").quiet()
mesh_run("a far connection", "A.EGRID", binary(**GEOMETRY, NNCHEAD=[1, 0], NNC1=[1], NNC2=[4]),
         "Problem/Coefficient=3").refuses(r"NNC.*\(1,1,1\) and \(4,1,1\)")
mesh_run("a cut-off EGRID", "A.EGRID", EGRID[:1500]).refuses("ends early, at or after .ZCORN")
mesh_run("text as EGRID", "A.EGRID", HALF.text()).refuses("no binary Eclipse file")
sys.exit(exit_status())
