"""A mesh file means what its own program takes it to mean. Most of these are unit squares in a row."""
import math
import sys
import tempfile
from pathlib import Path

from saltus_program import call, exit_status, expect, read_summary
from specimens import Upscaled
from user_files import Run, drop, mesh_run


def squares(n: int, kind: str = "DC2D4", start: int = 0) -> str:
    return ("*Node\n" + "".join(f"{i + 1}, {start + i}, 0\n{i + 11}, {start + i}, 1\n" for i in range(n + 1)) +
            f"*Element, type={kind}, elset=all\n" +
            "".join(f"{i}, {i}, {i + 1}, {i + 11}, {i + 10}\n" for i in range(1, n + 1)))


STEEL = "*Material, name=steel\n*Conductivity\n50.\n"
mesh_run("GEN", "a.inp", squares(4) + "*ELSET, EL=clay, GEN\n1, 3\n", "Problem/Coefficient=1",
         "Material clay/Coefficient=0.1").flow(1 / 31).quiet()
mesh_run("shortened keywords", "a.inp", squares(4) + "*Solid Sec, elset=all, mat=steel\n*Mater, n=steel\n"
         "*Cond, t=ortho\n50., 1., 1.\n").flow(50 / 4).quiet()
mesh_run("an ambiguous parameter", "a.inp", squares(1) + "*Elset, elset=a, in\n1\n").refuses(
    "a.inp:8.*instance or internal")
mesh_run("an unknown parameter", "a.inp", squares(1) + "*Elset, elset=a, every=2\n1\n").withdraws('"every"')
mesh_run("no section", "a.inp", squares(4) + STEEL).refuses("Conductivity.*Leave out = Conductivity")
mesh_run("no section, on purpose", "a.inp", squares(4) + STEEL, "Mesh/Leave out=Conductivity").flow(1 / 4).quiet()
for name, text in (("Tie", "*Tie, name=t\na, b\n"), ("MPC", "*MPC\nTIE, 1, 2\n"),
                   ("Equat", "*Equat\n2\n1, 11, 1., 2, 11, -1.\n"),
                   ("rod", "*Element, type=DC1D2, elset=rod\n9, 1, 12\n*Solid Section, elset=rod, material=steel\n" +
                    STEEL)):
    mesh_run(name, "a.inp", squares(2) + text).refuses(f"Leave out = {name}")
    mesh_run(f"{name}, left out", "a.inp", squares(2) + text, f"Mesh/Leave out={name}").flow(1 / 2).quiet()
mesh_run("a load", "a.inp", squares(2) + "*Film\n1, F1, 20., 5.\n").flow(1 / 2).withdraws("Film")

# A ring from r = 1 to 3, of height 1.
RING = squares(2, "DCAX4", 1)
mesh_run("axisymmetric elements", "a.inp", RING, "Mesh/Refinements=4").encloses(2 * math.pi / math.log(3), gap=1e-3)
mesh_run("taken as plane", "a.inp", RING, "Mesh/Leave out=symmetry").flow(1 / 2).quiet()
mesh_run("beside plane ones", "a.inp", RING + "*Element, type=DC2D3\n9, 1, 2, 12\n").refuses("both plane and axi")
Upscaled("their effective coefficient", {"a.inp": RING}).refuses("Leave out = symmetry")


def plates(first: float, second: float) -> str:
    return squares(2) + STEEL + "".join(
        f"*Elset, elset={name}\n{number}\n*Solid Section, elset={name}, material=steel\n{thickness}\n"
        for number, name, thickness in ((1, "thick", first), (2, "thin", second)))


# The resistance of a square is 1 / (K t), and that of its side 1 / (h t).
AIR = ["Boundary xmin/Value=1", "Boundary xmax/Type=robin", "Boundary xmax/Transfer coefficient=5"]
for settings, flow in (
        (drop(), 1 / (1 / 100 + 1 / 5)), (["Problem/Coefficient=3"], 1 / (1 / 6 + 1 / 0.3)),
        (["Material thin/Coefficient=2+0*y"], 1 / (1 / 100 + 1 / 0.2)), (AIR, 1 / (1 / 100 + 1 / 5 + 1 / 0.5)),
        (["Boundary xmax/Value=0", "Problem/Source=3"], 3 * 2.1), (["Boundary xmax/Value=0", "Problem/Source=x"], 1.15),
        (["Boundary xmax/Value=0", "Material thin/Total source=7"], 7), (["Mesh/Leave out=thickness"], 25),
        (["Boundary xmax/Value=0", "Boundary xmin/Type=neumann", "Boundary xmin/Value=-3"], 6)):
    mesh_run(f"thicknesses with {settings}", "a.inp", plates(2, 0.1), *settings).flow(flow)
mesh_run("one thickness", "a.inp", plates(0.1, 0.1), "Interface i/Between=thick, thin",
         "Interface i/Resistance=1").flow(0.1 / (2 / 50 + 1)).quiet()
mesh_run("a reaction", "a.inp", plates(0.1, 0.1), "Problem/Reaction=50", "Boundary xmin/Value=1",
         "Mesh/Refinements=4").flow(-5 * math.tanh(2), "xmin", 1e-3)
mesh_run("a flux on two thicknesses", "a.inp", plates(2, 0.1), "Boundary xmax/Value=0", "Boundary ymax/Type=neumann",
         "Boundary ymax/Value=-1").flow(2.1).prints("thickness 0.1 to 2")
mesh_run("a joint of two thicknesses", "a.inp", plates(2, 0.1), "Interface i/Between=thick, thin",
         "Interface i/Resistance=1").flow(1 / (1 / 100 + 1 / 5 + 1 / 0.1))
mesh_run("a total on two thicknesses", "a.inp", plates(2, 0.1), "Problem/Total source=1").refuses(
    "differ in thickness.*Leave out = thickness")
Upscaled("K of a plate", {"a.inp": plates(0.1, 0.1)}).gives([[50, 0], [0, 50]])

GRIDS = "BEGIN BULK\n" + "".join(f"GRID,{i + 1},,{i}.,0.,0.\nGRID,{i + 11},,{i}.,1.,0.\n" for i in range(3))
mesh_run("a blank PID", "a.bdf", GRIDS + "CQUAD4,1,,1,2,12,11\nCQUAD4,2,,2,3,13,12\nPSHELL,1,7,1.\nPSHELL,2,8,1.\n"
         "MAT4,7,50.\nMAT4,8,2.\n").flow(1 / (1 / 50 + 1 / 2)).quiet()
for corners, thickness in ((",,.1,.1,.1,.1", 0.1), (",1,.1,.1,.1,.1", 0.2)):
    mesh_run(f"the thickness {corners}", "a.bdf", GRIDS + "CQUAD4,1,1,1,2,12,11\nCQUAD4,2,1,2,3,13,12,,,+\n"
             f"+,{corners}\nPSHELL,1,7,2.\nMAT4,7,50.\n").flow(50 / (1 / 2 + 1 / thickness)).quiet()
mesh_run("MATT5", "a.bdf", GRIDS + "CQUAD4,1,1,1,2,12,11\nPSHELL,1,7,1.\nMAT5,7,5.,,,5.,,5.\nMATT5,7,,,,9\n").refuses(
    "temperature")

for location in ("([3]=CELLCENTERED)", "(NODAL, NODAL, CELLCENTERED)"):
    mesh_run(location, "a.dat", f'VARIABLES = "X" "Y" "coefficient"\nZONE I=3, J=2, VARLOCATION={location}\n'
             "0 1 2 0 1 2\n0 0 0 1 1 1\n1 0.1\n").flow(1 / 11).quiet()
mesh_run("an unknown parameter of a zone", "a.dat",
         'VARIABLES = "X" "Y"\nZONE I=2, J=2, SKIP=2\n0 0 1 0 0 1 1 1\n').refuses("skip")
mesh_run("EXTENT", "a.vtk", "# vtk DataFile Version 5.1\n\nASCII\nDATASET STRUCTURED_POINTS\nEXTENT 2 4 1 2 0 0\n"
         "SPACING 1 2 3\nORIGIN 0 0 0\n", "Boundary xmin/Value=x", "Boundary xmax/Value=x*x").flow(-14).quiet()


def gmsh(lean: float = 0) -> str:
    """Four squares of side 1 / 2. The middle line is a group, and the left side is two."""
    nodes = [(i / 2 + (lean if (i, j) == (0, 2) else 0), j / 2) for j in range(3) for i in range(3)]
    elements = ["1 2 1 1 1 4", "1 2 2 2 1 4", "1 2 2 2 4 7", "1 2 3 3 2 5", "1 2 3 3 5 8", "3 2 4 4 1 2 5 4",
                "3 2 4 4 4 5 8 7", "3 2 5 5 2 3 6 5", "3 2 5 5 5 6 9 8"]
    return ('$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n5\n1 1 "inlet"\n1 2 "inlet #2"\n1 3 "crack"\n'
            '2 4 "clay, silty"\n2 5 "sand"\n$EndPhysicalNames\n$Nodes\n9\n' +
            "".join(f"{n} {x} {y} 0\n" for n, (x, y) in enumerate(nodes, 1)) + "$EndNodes\n$Elements\n9\n" +
            "".join(f"{n} {text}\n" for n, text in enumerate(elements, 1)) + "$EndElements\n")


TABLE = {"a.msh": gmsh(), "k.csv": 'material,k\nsand,1\n"clay, silty",1\ncrack,1e4\n'}
for settings in (["Problem/Coefficient file=k.csv"], ["Problem/Coefficient=1", "Material crack/Coefficient=1e4"]):
    Run("a K for a fracture", TABLE, "Mesh/File=a.msh", *drop(), *settings).refuses("Leave out = crack")
    Run("a fracture left out", TABLE, "Mesh/File=a.msh", *drop(), *settings, "Mesh/Leave out=crack").flow(1).quiet()
Run("numbers with a point", {"a.msh": gmsh(), "k.csv": "material,k\n4.0,1\n5.0,3\n"}, "Mesh/File=a.msh", *drop(),
    "Problem/Coefficient file=k.csv").flow(1.5)
mesh_run("a side that leans", "a.msh", gmsh(0.01)).refuses("xmin is only partly taken.*Leave out = xmin")
mesh_run("its straight half", "a.msh", gmsh(0.01), "Mesh/Leave out=xmin", "Boundary xmin/Type=neumann",
         "Boundary xmin/Value=-1", "Boundary xmax/Value=0").flow(0.5)
mesh_run("a comma in a name", "a.msh", gmsh(), 'Interface j/Between="clay, silty", sand',
         "Interface j/Resistance=1").flow(0.5)

for line, is_refused in (('"inlet #2" # all of the side', False), ("inlet \\#2", False), ("inlet #2", True),
                         ("INLET  #2 # all of the side", True), ("xmin #2 is another", False)):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "a.msh").write_text(gmsh())
        (folder / "a.prm").write_text(f"subsection Mesh\nset File = a.msh\nend\nsubsection Boundary {line}\n"
                                      "set Value = 1\nend\nsubsection Boundary xmax\nend\n")
        for file in ("a.prm", "output/parameters.prm")[:1 if is_refused else 2]:
            done = call(folder, [], folder / file)
            expect(done.returncode == 2 and "a.prm:4" in done.stderr and "quotes" in done.stderr if is_refused else
                   done.returncode == 0 and math.isclose(read_summary(folder)["cycles"][0]["boundary_flux"]["xmax"], 1,
                                                         rel_tol=1e-6), f"{line} in {file}: {done.stderr}")
sys.exit(exit_status())
