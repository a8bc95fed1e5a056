"""The keywords that shape the flow, on 4 x 2 x 3 blocks of 10 x 10 x 2 with K = 100, 100, 10.

Along x the section is 120 and the resistance per area 0.4; along z they are 800 and 0.6. A multiplier m adds
(1/m - 1) times 0.1 across x or y, and times 0.2 across z.
"""
import sys

from reservoir import Grid, array, block_centred, permeabilities
from saltus_program import exit_status
from user_files import Run, drop, mesh_run

K = permeabilities(24, 100, 100, 10)
BOX = block_centred(4, 2, 3) + K
TURNED = Grid((4, 2, 3), place=lambda x, y, z: (0.6 * x - 0.8 * y, 0.8 * x + 0.6 * y,
                                                z)).text() + K + "PORO\n24*0.2 /\n"


def deck(more: str, axis: str = "x", *settings: str, grid: str = BOX) -> Run:
    return mesh_run(f"{more} along {axis}", "a.data", grid + more, *drop(f"{axis}min", f"{axis}max"), *settings)


def exact(more: str, axis: str, flow: float, *settings: str, grid: str = BOX) -> None:
    deck(more, axis, *settings, grid=grid).flow(flow, f"{axis}max", 1e-4).encloses(flow, f"{axis}max", 1e-4)


FAULTS = "FAULTS\n'WEST' 1 1 1 2 1 3 X /\n'EAST' 4 4 1 2 1 3 'I-' /\n'SEAL' 1 4 1 1 1 3 J /\n/\n"
REGIONS = "MULTNUM\n" + "1 2 2 3 " * 6 + "/\nOPERNUM\n8*1 16*2 /\n"
for text, axis, flow in (
        ("EQUALS\nMULTX 0.1 2 2 /\n/\n", "x", 120 / 1.3),
        ("EQUALS\nMULTX- 0.5 3 3 /\nMULTX 0.5 2 2 /\n/\n", "x", 120 / 0.7),
        ("EQUALS\nMULTX 0.5 2 2 /\n/\nEDIT\nEQUALS\nMULTX 0.5 2 2 /\n/\n", "x", 120 / 0.7),
        ("MULTZ\n8*0.01 16*1 /\n", "z", 800 / 20.4),
        ("MULTY-\n24*0 /\n", "y", 0),
        (FAULTS + "MULTFLT\nWEST 0.9 /\nWEST 0.05 /\nEAST 0.5 /\nSEAL 0 /\n/\n", "x", 120 / 2.4),
        (FAULTS + "MULTFLT\n'W*' 0.5 /\n/\nEDIT\nMULTFLT\nWEST 0.1 /\n/\n", "x", 120 / 2.3),
        (FAULTS + "MULTFLT\nSEAL 0 /\n/\n", "y", 0),
        (REGIONS + "MULTREGT\n2 1 0.5 /\n2 3 0.1 Y /\n/\n", "x", 120 / 0.5),
        (REGIONS + "MULTREGT\n2* 0.5 XYZ ALL M /\n3 2 0.1 /\n/\n", "x", 120 / 1.4),
        (REGIONS + "MULTREGT\n1 2 0.5 1* NNC /\n/\n", "x", 300),
        (REGIONS + "MULTREGT\n1 2 0.5 2* O /\n/\n", "z", 1000),
        (REGIONS + "EQUALREG\nPERMX 25 2 M /\n/\n", "x", 120),
        (REGIONS + "MULTIREG\nPERMX 0.25 2 /\n/\nADDREG\nPERMX 25 2 /\n/\n", "x", 200),
        (REGIONS + "COPYREG\nPERMZ PERMX 1 O /\n/\n", "x", 210),
        (REGIONS + "OPERATER\nPERMX 1 MULTP PERMZ 4 2 /\n/\n", "x", 600),
        ("OPERATE\nPERMX 6* SLOG PORO 1 5 /\nPERMX 4* 1 1 MULTA PERMX 2 200 /\n/\n", "x", 600),
        ("EQUALS\nPERMX 400 4* 1 1 /\n/\nCOPYBOX\nPERMX 1 4 1 2 1 1 1 4 1 2 3 3 /\n/\n", "x", 900),
        ("PERMZ\n8*10 8*0 8*10 /\n", "x", 300),
        ("PERMZ\n8*10 8*0 8*10 /\n", "z", 0),
        ("PERMX\n8*0 16*100 /\n", "x", 200),
        ("PORO\n8*0.2 8*0.01 8*0.2 /\nMINPV\n5 /\n", "x", 200),
        ("PORO\n8*0.2 8*0.01 8*0.2 /\nMINPV\n5 /\n", "z", 0),
        ("FIELD\nMINPVV\n8*7 8*8 8*7 /\n", "x", 200)):
    exact(text, axis, flow)
    if text.startswith(("EQUALS", "PERM", FAULTS)):
        exact(text, axis, flow, grid=TURNED)
for method in ("interior penalty", "weak galerkin", "continuous galerkin"):
    exact("EQUALS\nMULTX 0.1 2 2 /\n/\n", "x", 120 / 1.3, f"Method/Name={method}", "Mesh/Refinements=1")
exact(FAULTS + "MULTFLT\nWEST 0.5 /\n/\n", "x", 120 / 1.5, "Interface west/Resistance=1")
exact(FAULTS, "x", 0, "Interface EAST/Resistance=sealed")
exact("PROPS\nINCLUDE\nabsent /\nREGIONS\nSATNUM\n" + "4 4 7 7 " * 6 + "/\nSOLUTION\n", "x", 120 / 3.2,
      "Mesh/Material array=satnum", "Material 7/Coefficient=10", "Interface a/Between=4, 7", "Interface a/Resistance=1")

# A multiplier acts on each pair of blocks that a fault brings together.
THROWN = Grid((4, 2, 3), lambda i, j, k, a, b: 2 * k + (i > 1 and 0 < k < 3)).text() + K
exact("EQUALS\nMULTX 0.1 2 2 /\n/\n", "x", 120 / 1.3, grid=THROWN)

# Two layers, and between them one of 0.1 that is inactive.
THIN = Grid((4, 2, 3), lambda i, j, k, a, b: [0, 2, 2.1, 4.1][k]).text() + K + "PORO\n24*0.2 /\n"
OFF = "ACTNUM\n8*1 8*0 8*1 /\n"
for text, flow in ((OFF, 0), (OFF + "PINCH\n0.05 /\n", 0), (OFF + "PINCH\n0.2 /\n", 2000),
                   (OFF + "PINCH\n0.2 1* 0.05 /\n", 0), (OFF + "PINCH\n0.2 GAP 1* ALL /\n", 800 / 0.41),
                   ("MINPV\n5 /\nPINCH\n/\n", 2000), ("MINPV\n5 /\nPINCH\n0.01 NOGAP /\n", 0),
                   (OFF + "PINCH\n0.2 /\nMULTZ\n8*0.5 8*0.1 8*1 /\n", 800 / 0.6),
                   (OFF + "PINCH\n0.2 3* ALL /\nMULTZ\n8*0.5 8*0.1 8*1 /\n", 800 / 2.2)):
    exact(text, "z", flow, grid=THIN)
    exact(text, "x", 200, grid=THIN)

CORNERS = Grid((4, 2, 3)).text() + K
exact("ADDZCORN\n4 1 4 1 2 3 3 4* BOTTOM /\n/\n", "x", 500, grid=CORNERS)
exact("ADDZCORN\n-2 1 4 1 2 1 1 4* TOP /\n/\n", "x", 400, grid=CORNERS)
exact("ADDZCORN\n7 3 4 1 2 1 3 3 4 1 2 /\n/\n", "x", 0, grid=CORNERS)
# Without the items of continuity the neighbours follow, so that layers stay whole: the sections along y keep 6.
for text in ("ADDZCORN\n7 3 4 1 2 1 3 /\n/\n", "ADDZCORN\n7 0 2 1 2 1 3 /\n/\n"):
    exact(text, "y", 1200, grid=CORNERS)

deck("EQUALS\nMULTX 2 2 2 /\n/\n").refuses(r"6 pairs of blocks, from \(2,1,1\) and \(3,1,1\).*above 1")
deck("NNC\n1 1 1 4 2 3 5 /\n/\n").refuses("NNC.*do not touch")
# Three couplings of 1 in a row, and two half blocks that conduct 400 each.
deck("EDIT\n" + array("TRANX", [1] * 24)).flow(6 / (3 * 0.00852702 + 2 / 400)).quiet()
deck("MULTFLT\nNONE 0.1 /\n/\n").refuses("NONE")
deck("MULTX\n24*-1 /\n").refuses(r"MULTX is negative.*\(1,1,1\)")
deck("FAULTS\nF 1 1 1 2 1 3 Q /\n/\n").refuses(r"a.data:\d+.*FAULTS")
deck("OPERATE\nPERMX 6* CUBE PORO /\n/\n").refuses("no function .CUBE")
deck("EQUALS\nMULTX 0.1 2 2 /\n/\n", "x", "Method/Name=least squares").refuses("least squares.*no resistance")
Run("multipliers beside K", {"a.data": BOX, "k.inc": K + "MULTX\n24*0.1 /\n"}, "Mesh/File=a.data",
    "Problem/Coefficient file=k.inc", *drop()).refuses("k.inc.*MULTX")
sys.exit(exit_status())
