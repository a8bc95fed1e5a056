"""Eclipse decks of 2 x 2 x 2 unit cubes with K = 10, whose flow along x is 20."""
import sys

from saltus_program import exit_status
from user_files import Run, drop, mesh_run

GRID = "RUNSPEC\nDIMENS\n2 2 2 /\nMETRIC\nOIL\nTABDIMS\n/\nGRID\nDX\n8*1 /\nDY\n8*1 /\nDZ\n8*1 /\nPORO\n8*0.2 /\n"
PERM = "PERMX\n8*10 /\nPERMY\n8*10 /\nPERMZ\n8*10 /\n"


def deck(more: str, *settings: str) -> Run:
    return mesh_run(more, "a.data", GRID + PERM + more, *settings)


for text, flow in (
        ("SKIP\nMULTIPLY\nPERMX 100 /\n/\nINCLUDE\nabsent /\nENDSKIP\n", 20),
        ("MULTIPLY\nPERMX 2 /\nskip\nPERMX 100 /\nendskip\n/\n", 40),
        ("SKIP300\nMULTIPLY\nPERMX 2 /\n/\nENDSKIP\n", 40),
        ("RPTGRID\nPERMX\nDX DY\n/\nGRIDUNIT\nMETRES\n/\nNOECHO\nPERMX 8*5 /\n", 10),
        ("FAULTS\n'F' 1 1 1 2 1 2 X /\n/\nFIPNUM\n8*1 /\nMAPAXES\n0 1 0 0 1 0 /\n", 20),
        ("EQUALS\nPERMX 10 1 2 1 1 1 1 /\nPERMX 30 4* 2 2 /\n/\n", 40),
        ("EQUALS\nPERMY 10 1 2 1 2 2 2 /\nPERMX 30 /\n/\n", 40),
        ("NTG\n4*1 4*0 /\n", 10),
        ("ACTNUM\n8*1 /\nEQUALS\nPORO 0 1 2 1 2 2 2 /\n/\n", 10),
        ("MULTPV\n4*0 4*2 /\n", 10),
        ("EDIT\nEQUALS\nPORV 0 4* 1 1 /\n/\nMULTIPLY\nPORV 2 /\n/\n", 10)):
    deck(text).flow(flow).quiet()

LOCAL = "CARFIN\n'L' 1 1 1 1 1 1 3 3 3 /\nPORO\n27*0 /\nEQUALS\nPERMX 500 /\n/\nENDFIN\n"
deck(LOCAL).refuses("a.data:23.*CARFIN")
deck(LOCAL + "MULTIPLY\nPERMX 2 /\n/\n", "Mesh/Leave out=CARFIN").flow(40).quiet()
deck("PERMXS\n8*3 /\nNTG\n8*0.5 /\n").flow(10).withdraws("a.data:23.*PERMXS.*unknown")
deck("NEWTHING\nPERMX 3 /\n/\n").flow(20).withdraws("NEWTHING")
deck("EQUALS\nPREMX 3 /\n/\n").flow(20).withdraws("PREMX")
deck("8*3 /\n").flow(20).withdraws("follow no keyword")
deck("AQUCT\n1 1 1 1 1 1 1 1 1 1 1 /\n/\n").withdraws("AQUCT")
deck("").prints(r"PERMX, PERMY, PERMZ in \S*a.data +10\n")
deck("", "Problem/Coefficient=3").flow(20).warns("Coefficient: this entry has no effect")

NET = GRID + "NTG\n8*0.5 /\n"
for content in (PERM, "8*10", PERM + "NTG\n8*0.5 /\n", "k,note\n" + "10,a\n" * 8):
    files = {"a.data": NET, "k.inc": content}
    settings = ["Mesh/File=a.data", "Problem/Coefficient file=k.inc"]
    Run(content, files, *settings, *drop()).flow(10).quiet()
    Run(content, files, *settings, *drop("zmin", "zmax")).flow(20, "zmax")
mesh_run("NTG and a constant", "a.data", NET, "Problem/Coefficient=10").flow(10).quiet()
sys.exit(exit_status())
