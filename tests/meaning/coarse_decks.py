"""The deck of a coarse grid carries the flow of the fine model along each axis."""
import math
import random
import re
import sys

from reservoir import Grid, array, permeabilities
from saltus_program import FULL, exit_status, expect
from small_decks import deck
from specimens import FIXED, LINEAR, MESH, SQUARES, VOXELS, Picture, Upscaled, of_image
from user_files import Files


def flows(what: str, files: Files, refinements: int, *settings: str) -> list[tuple[float, float]]:
    """Returns the bounds on the flow along each axis."""
    run = Upscaled(what, files, f"Mesh/Refinements={refinements}", "Method/Degree=2", *settings)
    return [(k["lower"] * k["cross_section"] / k["length"], k["upper"] * k["cross_section"] / k["length"])
            for k in run.cycle.get("effective_coefficient", {}).values()]


def expect_same_flows(what: str, files: Files, shape: str, *settings: str, ranks: int = 1) -> Upscaled:
    """The flow down past a throw is too singular to converge. There the bounds must come within 2 % of each other."""
    coarse = Upscaled(what, files, f"Study/Coarse grid={shape}", *settings, ranks=ranks)
    wanted = flows(what, files, 1, *settings)
    found = flows(what, {"a.grdecl": coarse.files.get("upscaled.grdecl", b"")}, 2)
    expect(1 < len(wanted) <= len(found), f"{what}: both decks run")
    for axis, (a, b), (c, d) in zip("xyz", wanted, found):
        expect(c <= 1.02 * b and a <= 1.02 * d if axis == "z" and "faulted" in what else
               b <= 1.04 * a and d <= 1.04 * c and math.isclose(a + b, c + d, rel_tol=0.02, abs_tol=1e-9),
               f"{what}: along {axis} the coarse flow {c} to {d} is {a} to {b}")
    return coarse


def expect_coefficients(run: Upscaled, k: tuple[float, float, float]) -> None:
    run.check(all(math.isclose(row[f"k{axis}"], value, rel_tol=0.01) for row in run.rows()
                  for axis, value in zip("xyz", k)), f"{run.rows()} have {k}")


for seed in range(24 if FULL else 6):
    generator = random.Random(seed)
    kind, is_layered = ("dipping", "wedge-shaped", "faulted")[seed % 3], seed % 6 > 2
    dip, growth = generator.uniform(0.1, 0.5), generator.uniform(0.1, 0.4) * (kind == "wedge-shaped")
    throw = generator.uniform(2, 8) * (kind == "faulted")
    grid = Grid((4, 2, 4), lambda i, j, k, a, b: 5 * k * (1 + growth * (i + a)) + (
        10 * dip * (i + a) if kind == "dipping" else throw * (i >= 2)))
    layers = [generator.uniform(20, 100) if is_layered else 100 for _ in range(4)]
    ratio = generator.choice((1, 0.1))
    text = grid.text() + "PORO\n32*0.2 /\n" + "".join(
        array(f"PERM{axis}", [k * factor for k in layers for _ in range(8)])
        for axis, factor in zip("XYZ", (1, 1, ratio)))
    if kind == "faulted":
        text += f"FAULTS\nF 2 2 1 2 1 4 X /\n/\nMULTFLT\nF {generator.choice((1, 0.3, 0.02))} /\n/\n"
    run = expect_same_flows(f"seed {seed}, {kind}", {"a.grdecl": text}, "2, 1, 2", ranks=3 if seed == 2 else 1)
    # In a wedge the axes of anisotropic rock turn from layer to layer.
    if not is_layered and (ratio == 1 or growth == 0):
        expect_coefficients(run, (100, 100, 100 * ratio))

for throw, shape in ((5, "2, 1, 2"), (5, "2, 1, 1"), (10, "2, 1, 2")):
    text = Grid((4, 1, 4), lambda i, j, k, a, b: 5 * k + throw * (i >= 2)).text() + permeabilities(16, 100)
    expect_same_flows(f"faulted by {throw} into {shape}",
                      {"a.grdecl": text + "FAULTS\nF 2 2 1 1 1 4 X /\n/\nMULTFLT\nF 0.1 /\n/\n"}, shape)

DIPPING = Grid((4, 1, 4), lambda i, j, k, a, b: 2 * k + 5.8 * (i + a)).text() + permeabilities(16, 100, 50, 1)
for conditions in (FIXED, LINEAR):
    expect_coefficients(Upscaled("a steep dip", {"a.grdecl": DIPPING}, "Study/Coarse grid=2, 1, 2", conditions),
                        (100, 50, 1))

# The layers are 2 thick in the mean, and 3 at the coarse corners.
LENS = Grid((2, 1, 2), lambda i, j, k, a, b: k * (1 if i + a == 1 else 3)).text() + permeabilities(4, 100)
run = expect_same_flows("a lens", {"a.grdecl": LENS}, "1")
run.check(math.isclose(run.rows()[0]["ky"], 100 * 2 / 3, rel_tol=1e-3), f"PERMY in {run.rows()}")

expect_same_flows("multipliers along each axis", {"a.data": deck(
    array("MULTX", [1, 0.1, 1, 1] * 8) + array("MULTY", [0.3] * 32) + array("MULTZ", [1] * 8 + [0.01] * 8 + [1] * 16),
    (4, 2, 4))}, "2")
HALVES = [SQUARES, "Mesh/Subdivisions=8", "Interface f/Between=0, 1"]
for material, resistance in (("x>0.5", "sealed"), ("x>0.5", 2), ("if(y>0.5, x>0.5, 2)", "sealed")):
    expect_same_flows(f"{resistance} at {material}", {}, "2, 1", *HALVES, f"Problem/Material={material}",
                      f"Interface f/Resistance={resistance}").quiet()
for path in (MESH, VOXELS):
    run = of_image("an image", Picture((4, 2), lambda x, y: x > 1), path, "Problem/Coefficient=1",
                   "Study/Coarse grid=2, 1", "Interface f/Between=0, 1", "Interface f/Resistance=6")
    run.check(math.isclose(run.rows()[0].get("multx", 1), 2 / (2 + 6), rel_tol=1e-6), f"MULTX in {run.rows()}")

for head, text, pattern in (("FIELD", "", "GRIDUNIT\n 'FEET'"), ("FIELD", "GRIDUNIT\nMETRES /", "GRIDUNIT\n 'METRES'"),
                            ("METRIC", "MAPUNITS\nFEET /\nMAPAXES\n5 7 5 6 6 6.5 /",
                             "MAPUNITS\n 'FEET'.*MAPAXES\n 5 7 5 2.6 6.5 /")):
    run = Upscaled(text, {"a.data": deck(text, head=head)}, "Study/Coarse grid=1")
    run.check(re.search(pattern, run.files["upscaled.grdecl"].decode(), re.S) is not None, f"the deck has {pattern}")
sys.exit(exit_status())
