"""A deck means what a simulator takes it to mean. What saltus cannot honour is refused, unless it is left out."""
import math
import sys

from reservoir import Grid, binary
from saltus_program import exit_status
from small_decks import MULTIPLIERS, REGIONS, TRANSMISSIBILITY, deck, flow_with
from specimens import LINEAR, Upscaled
from user_files import Run, drop, mesh_run

for text, multiplier in MULTIPLIERS:
    mesh_run(text, "a.data", deck(text)).flow(flow_with(multiplier), tolerance=1e-5).quiet()
Run("on two ranks", {"a.data": deck(MULTIPLIERS[7][0])}, "Mesh/File=a.data", *drop(), ranks=2).flow(
    flow_with(0.3), tolerance=1e-5)

# A transmissibility has the deck's units, whatever those of the grid are.
for head, unit, constant in (("FIELD", "", 1.12712), ("LAB", "", 3600), ("METRIC", "FEET", TRANSMISSIBILITY * 0.3048)):
    text = (f"GRIDUNIT\n{unit} /\n" if unit else "") + f"EDIT\nTRANX\n{0.3 * constant} 0 /"
    mesh_run(f"{head} {unit}", "a.data", deck(text, head=head)).flow(flow_with(0.3), tolerance=1e-5)

# A throw of one layer leaves a single contact, between the blocks (1,1,2) and (2,1,1).
NNC = "1 1 2 2 1 1"
sealed, half = (mesh_run(f"a fault with MULTX {m}", "a.data", deck(f"MULTX\n4*{m} /", (2, 1, 2), throw=10))
                for m in (0, 0.5))
sealed.flow(0)
for text in (f"EDIT\nEDITNNC\n{NNC} 0.5 /\n/", f"EDIT\nEDITNNCR\n{NNC} {TRANSMISSIBILITY / 2} /\n/",
             f"MULTX\n4*0 /\nNNC\n{NNC} {TRANSMISSIBILITY / 2} /\n/"):
    mesh_run(text, "a.data", deck(text, (2, 1, 2), throw=10)).flow(
        half.summary["cycles"][0]["boundary_flux"]["xmax"], tolerance=1e-5)
mesh_run("NONNC", "a.data", deck("", (2, 1, 2), "NONNC", 10)).flow(0)

# Each is refused by its name, and then dropped by it.
for name, text, shape, head, flow in (
        ("MULTX", "MULTX\n2 1 /", (2, 1, 1), "METRIC", 500),
        ("TRANX", "EDIT\nMULTIPLY\nTRANX 1.5 /\n/", (2, 1, 1), "METRIC", 500),
        ("NNC", "NNC\n1 1 1 4 1 1 1 /\n/", (4, 1, 1), "METRIC", 250),
        ("CARFIN", "CARFIN\nL 1 1 1 1 1 1 2 2 2 /\nPERMX\n8*1 /\nENDFIN", (2, 1, 1), "METRIC", 500),
        ("DUALPORO", "", (2, 1, 2), "DUALPORO", 500),
        ("AQUCON", "AQUCON\n1 1 1 1 1 1 1 I- /\n/", (2, 1, 1), "METRIC", 500),
        ("NOFAULT", "MULTFLT\nNOFAULT 0.1 /\n/", (2, 1, 1), "METRIC", 500)):
    mesh_run(name, "a.data", deck(text, shape, head)).refuses(f"a.data.*Mesh/Leave out = {name}")
    mesh_run(f"{name}, left out", "a.data", deck(text, shape, head), f"Mesh/Leave out={name.lower()}").flow(
        flow).quiet().prints(f'left-out "{name}"')
mesh_run("two omissions", "a.data", deck("MULTX\n2 1 /\nREFINE\nL /\nENDFIN")).refuses("Leave out = REFINE, MULTX")
mesh_run("a name that drops nothing", "a.data", deck("MULTX\n0.5 1 /"), "Mesh/Leave out=MULTX").flow(
    flow_with(0.5)).warns("MULTX.*no effect")
Run("a multiplier in a coefficient file", {"a.data": deck(), "k.inc": "PERMX\n2*1 /\nMULTX\n0 1 /\n"},
    "Mesh/File=a.data", "Problem/Coefficient file=k.inc", *drop()).refuses("k.inc.*Leave out = MULTX")

for text in ("NOECHO\nMYKEY 1 2 /", "MYNUM\n1 2 /", "MYDIMS\n1 /", "EQUALS\nMYKEY 1 /\n/"):
    mesh_run(text, "a.data", deck(text)).withdraws('"MY[A-Z]+" is unknown')
mesh_run("a keyword in unknown data", "a.data", deck("MYKEY\nMULTX 0 /")).withdraws("starts with MULTX")
mesh_run("an array after an unknown keyword", "a.data", deck("MYKEY\nMULTX 0 1 /")).flow(0)
mesh_run("units of the map", "a.data", deck("MAPUNITS\nKM /")).flow(500).quiet()
mesh_run("MULTREGP's own default", "a.data", deck("MULTNUM\n1 2 1 /\nFLUXNUM\n3*1 /\nMULTREGP\n2 0 /\n/",
                                                  (3, 1, 1))).flow(0)
mesh_run("a cap without PERMX", "a.data", Grid((2, 1, 1)).text() + "EDIT\nMAXVALUE\nTRANX 1 /\n/\n",
         "Problem/Coefficient=100").refuses("without the deck's own PERMX")

top_layer = deck("BOX\n1 2 1 1 1 1 /\nPERMX\n2*7 /\nENDBOX\nCOPY\nPERMX PERMY /\nPERMX PERMZ /\n/", (2, 1, 3))
mesh_run("the top layer", "a.data", top_layer.replace("PERMX\n6*100 /", "")).flow(7 * 15).quiet()

for text, volume in (("EDIT\nADD\nPORV 100 /\n/", 600),
                     ("MULTPV\n2 1 /\nEDIT\nMULTIPLY\nPORV 2 1 1 1 1 1 1 /\n/", 1000),
                     ("EDIT\nMAXVALUE\nPORV 150 /\n/\nMULTPV\n2*2 /", 600), ("EDIT\nPORV\n50 1* /", 250),
                     (REGIONS + "MULTREGP\n2 2 M /\n2 3 M /\n/", 800)):
    Upscaled(text, {"a.data": deck(text)}, "Study/Coarse grid=1").has("coarse_grid.pore_volume", volume)
# The blocks hold 5.66 and 0.566 cubic metres.
mesh_run("GRIDUNIT and MINPV", "a.data", deck("GRIDUNIT\nFEET /\nMINPV\n4 /\nPORO\n3*0.2 0.02 /", (2, 1, 2))).prints(
    r"\n +(0 +)?3 ")

# NTG acts on any K along the layers.
for setting, flow in (("Material 1/Coefficient=8", 10), ("Mesh/Leave out=NTG", 125)):
    mesh_run(setting, "a.data", deck("NTG\n2*0.25 /\nFLUXNUM\n2*1 /"), "Mesh/Material array=FLUXNUM", setting).flow(
        flow).quiet()
mesh_run("NTG and a formula", "a.data", deck("NTG\n2*0.25 /\nFLUXNUM\n2*1 /"), "Mesh/Material array=FLUXNUM",
         "Material 1/Coefficient=1+x").refuses("Leave out = NTG")

# The tensor turns with the grid, and its figures are given in the grid's axes.
CROSS_TERMS = "PERMXX\n4*5 /\nPERMYY\n4*3 /\nPERMZZ\n4*2 /\nPERMXY\n4*-1 /\nPERMZX\n4*0.5 /\nEQUALS\nPERMYZ 1 /\n/\n"
for angle in (0, 0.5):
    turned = Grid((2, 2, 1), place=lambda x, y, z: (x * math.cos(angle) - y * math.sin(angle),
                                                    x * math.sin(angle) + y * math.cos(angle), z))
    Upscaled(f"PERMXY at {angle}", {"a.data": turned.text() + CROSS_TERMS}, LINEAR).gives(
        [[5, -1, 0.5], [-1, 3, 1], [0.5, 1, 2]])

ROW = Grid((2, 1, 1), lambda i, j, k, a, b: 10 * k)
GEOMETRY: dict[str, list[float]] = {"GRIDHEAD": [1, 2, 1, 1], "COORD": [*map(float, ROW.coord)],
                                    "ZCORN": [*map(float, ROW.zcorn)]}
DUAL = {"a.EGRID": binary(FILEHEAD=[3, 0, 0, 0, 0, 1], **GEOMETRY),
        "a.INIT": binary(PORV=[1., 1., 2., 2.], **{f"PERM{axis}": [100., 100., 7., 7.] for axis in "XYZ"})}
Run("dual porosity", DUAL, "Mesh/File=a.EGRID", *drop()).refuses("dual porosity.*Leave out = DUALPORO")
Run("its matrix", DUAL, "Mesh/File=a.EGRID", "Mesh/Leave out=DUALPORO", *drop()).flow(500)
Run("COARSEN", {"a.EGRID": binary(**GEOMETRY, CORSNUM=[1, 1]), "a.INIT": binary(PERMX=[100.])}, "Mesh/File=a.EGRID",
    *drop()).refuses("a.INIT.*coarsened")
sys.exit(exit_status())
