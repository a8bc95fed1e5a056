"""Abaqus files made of unit cubes, squares and their simplices."""
import sys

from saltus_program import exit_status
from user_files import Run, drop, mesh_run

NODES = "*Node\n1,0,0,0\n2,1,0,0\n3,1,1,0\n4,0,1,0\n5,0,0,1\n6,1,0,1\n7,1,1,1\n8,0,1,1\n"
CUBE = NODES + "*Element, type=DC3D8, elset=all\n1, 1, 2, 3, 4,\n** a comment\n5, 6, 7, 8\n"
SECTION = "*Solid Section, elset=ALL, material=wood\n,\n"


def material(name: str, conductivity: str) -> str:
    return f"*Material, name={name}\n*Density\n500,\n*Conductivity{conductivity}\n"


def assembly(second: str, part: str = CUBE + SECTION, more: str = "") -> str:
    return f"*Heading\n*Part, name=Block\n{part}*End Part\n*Assembly, name=A\n*Instance, name=Left, part=block\n" \
           f"*End Instance\n*Instance, name=Right,\n part=Block\n{second}*End Instance\n{more}*End Assembly\n"


WOOD = material("Wood", "\n4.,")
MOVED = assembly("1., 0., 0.\n") + WOOD
mesh_run("moved", "a.inp", MOVED).flow(2).prints(r"\*Conductivity in \S*a.inp +4\n")
mesh_run("K of the problem", "a.inp", MOVED, "Problem/Coefficient=1").flow(0.5).prints(r"Not used\n  \*Conductivity")
mesh_run("a set of one instance", "a.inp", MOVED, "Material Right.all/Coefficient=1").flow(0.8)
SETS = "*Elset, elset=_s, internal, instance=Left, generate\n1, 1000000000, 1\n" \
       "*Surface, type=ELEMENT, name=In\n_s, S6\n*Nset, nset=Out\nRight.2, Right.3, Right.6, Right.7\n"
mesh_run("a surface and a set of nodes", "a.inp", assembly("1, 0, 0\n", more=SETS) + WOOD,
         *drop("in", "out")).flow(2, "Out")

# Moved to y = -2 ... -1 and turned about z, the second cube has its own y along -x.
TURNED = "0, -2, 0\n0, 0, 0, 0, 0, 1, 90\n"
ORTHO = material("wood", ", type=ORTHO\n1, 3, 7")
ORIENTED = CUBE + "*Orientation, name=o\n1,0,0, 0,1,0\n" + SECTION.replace("wood", "wood, orientation=O")
mesh_run("turned", "a.inp", assembly(TURNED) + WOOD).flow(2)
mesh_run("turned with its K", "a.inp", assembly(TURNED, ORIENTED) + ORTHO).flow(0.75)
mesh_run("a further turn", "a.inp", ORIENTED.replace("0,1,0\n*S", "0,1,0\n2, 90\n*S") + ORTHO).flow(7)
mesh_run("turned without axes", "a.inp", assembly(TURNED) + ORTHO).refuses("no coefficient.*anisotropic")
mesh_run("a full tensor", "a.inp", CUBE + SECTION + material("wood", ", type=ANISO\n4, 1, 5, 2, 0.5, 6"),
         "Problem/Exact solution=-z", "Boundary xmax/Value=-z").flow(2)
HOT = CUBE + SECTION + material("wood", "\n4, 20\n5, 100")
mesh_run("K of the temperature", "a.inp", HOT).refuses("a.inp:19.*depends on the temperature")
mesh_run("K of the temperature", "a.inp", HOT, "Material wood/Coefficient=4.5").flow(4.5).quiet()
mesh_run("a system", "a.inp", "*System\n5,5,0, 5,9,0\n" + CUBE + SECTION + WOOD,
         "Problem/Exact solution=x", "Boundary xmin/Value=4").flow(4, "xmin")

for side, name in enumerate(("zmin", "zmax", "ymin", "xmax", "ymax", "xmin"), 1):
    mesh_run(name, "a.inp", CUBE + f"*Surface, name=s\n1, S{side}\n", *drop("s", name)).refuses("share faces")
TETRAHEDRON = NODES + "*Element, type=C3D4\n1, 1, 2, 4, 5\n"
for side, name in ((1, "zmin"), (2, "ymin"), (4, "xmin")):
    mesh_run(name, "a.inp", TETRAHEDRON + f"*Surface, name=s\n1, S{side}\n", *drop("s", name)).refuses("share faces")
for side, name in enumerate(("ymin", "xmax", "ymax", "xmin"), 1):
    mesh_run(name, "a.inp", NODES + f"*Element, type=DC2D4\n1,1,2,3,4\n*Surface, name=s\n1, S{side}\n",
             *drop("s", name)).refuses("share faces")

mesh_run("deal.II's numbers", "a.inp", CUBE + SECTION.replace("wood", "M-7") + "*Surface, name=SS3\nall, S4\n",
         "Material 7/Coefficient=2", "Boundary 0/Value=1-x", "Boundary 3/Value=0").flow(2, "SS3")
Run("includes", {"a.inp": "*Include, input=parts/b.inp\n" + WOOD, "parts/n.txt": NODES[6:],
                 "parts/b.inp": "*Node, input=parts/n.txt\n" + CUBE[len(NODES):] + SECTION},
    "Mesh/File=a.inp", *drop()).flow(4).quiet()

STEP = "*Step\n*Static\n*Boundary\n1, 1, 3\n*Cload\n7, 3, 1.\n*Node Output\nU,\n*End Step\n"
mesh_run("mechanics", "a.inp", CUBE + STEP).flow(1).quiet()
for text, cause in (("*Boundary\n1, 11, 11, 20.\n", "Boundary"), ("*Dflux\nall, BF, 5\n", "Dflux"),
                    ("*Novelty\n1\n", "Novelty.*unknown"),
                    ("*Element, type=DS4, elset=foil\n2,1,2,3,4\n*Shell Section, elset=foil, material=m\n0.1\n",
                     "carry no flow")):
    mesh_run(cause, "a.inp", CUBE + text).flow(1).withdraws(cause)
for text, cause in (("*Elgen\n1, 3\n", "a.inp:14.*Elgen"), ("*Element, type=U17\n2,1,2,3,5,6,7\n", "U17"),
                    ("*Element, type=C3D8\n2,1,2,3\n", "too few nodes"), ("*Elset, elset=a\nb\n", 'set named "b"'),
                    ("*Element, type=C3D4\n2,1,2,3,9\n", "node 9"), ("*Include, input=a.inp\n", "include itself")):
    mesh_run(cause, "a.inp", CUBE + text).refuses(cause)
sys.exit(exit_status())
