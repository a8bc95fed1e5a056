"""A wall of two layers, written by gmsh and by meshio in each format that they share with saltus."""
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from saltus_program import exit_status
from user_files import Run

WALL = """SetFactory("OpenCASCADE");
{shape}
Coherence; Mesh.MeshSizeMax = 0.04; e = 1e-6;
Physical {cell}("brick", 1) = {{1}}; Physical {cell}("wool", 2) = {{2}};
Physical {face}("inside", 3) = {face} In BoundingBox{{-e, -e, -e, e, 2, 2}};
Physical {face}("outside", 4) = {face} In BoundingBox{{0.3 - e, -e, -e, 1, 2, 2}};
Mesh.SaveElementTagType = 2;
"""
SHAPES = {2: ("Rectangle(1) = {0, 0, 0, 0.2, 0.04}; Rectangle(2) = {0.2, 0, 0, 0.1, 0.04};", "Surface", "Curve"),
          3: ("Box(1) = {0, 0, 0, 0.2, 0.2, 0.2}; Box(2) = {0.2, 0, 0, 0.1, 0.2, 0.2};", "Volume", "Surface")}
NAMES, NUMBERS = ("brick", "wool", "inside", "outside"), ("1", "2", "3", "4")
SIDES = ("1", "2", "xmin", "xmax")

GMSH = [("a.msh", "-format msh41", NAMES), ("b.msh", "-format msh41 -bin", NAMES), ("c.msh", "-format msh22", NAMES),
        ("d.msh", "-format msh22 -bin", NAMES), ("a.vtk", "", NUMBERS), ("b.vtk", "-bin", NUMBERS),
        ("a.inp", "", NAMES),
        ("a.unv", "", NAMES), *((f"{n}.bdf", f"-setnumber Mesh.BdfFieldFormat {n}", NUMBERS) for n in range(3)),
        *((f"second.{ending}", "-order 2 -setnumber Mesh.BdfFieldFormat 2", names) for ending, names in (
            ("msh", NAMES), ("vtk", NUMBERS), ("inp", NAMES), ("unv", NAMES), ("bdf", NUMBERS)))]

# meshio writes Nastran's properties from one array, and to Tecplot and Exodus no groups of cells.
MESHIO = """
import meshio, numpy
def wall(): return meshio.read("a.msh")
def tagged(name):
    m = wall()
    return meshio.Mesh(m.points, m.cells, cell_data={name: m.cell_data["gmsh:physical"]})
for binary in (False, True):
    for name, kind in (("41.msh", "gmsh"), ("22.msh", "gmsh22")):
        wall().write(f"m{binary:d}{name}", kind, binary=binary)
    for name, kind in (("51.vtk", "vtk"), ("42.vtk", "vtk42"), (".vtu", "vtu")):
        tagged("gmsh:physical").write(f"m{binary:d}{name}", kind, binary=binary)
tagged("gmsh:physical").write("lzma.vtu", compression="lzma")
m = wall()
meshio.Mesh(m.points, m.cells, cell_sets={k: v for k, v in m.cell_sets.items() if ":" not in k}).write("m.inp")
tagged("nastran:ref").write("m.bdf")
tagged("gmsh:physical").write("m.avs")
cells, tags = m.cells[-2:], m.cell_data["gmsh:physical"][-2:]
meshio.Mesh(m.points, [(cells[0].type, numpy.vstack([c.data for c in cells]))],
            cell_data={"material": [numpy.hstack(tags)]}).write("m.dat")
sets = {name: numpy.unique(block.data) for name, block in zip(("inside", "outside"), m.cells)}
meshio.Mesh(m.points, cells, point_sets=sets).write("m.exo")
"""
FROM_MESHIO = [*((f"m{b}{name}", NAMES if "msh" in name else NUMBERS) for b in (0, 1)
                 for name in ("41.msh", "22.msh", "51.vtk", "42.vtk", ".vtu")),
               ("lzma.vtu", NUMBERS), ("m.inp", NAMES), ("m.bdf", NUMBERS), ("m.avs", NUMBERS), ("m.dat", SIDES),
               ("m.exo", ("0", "1", "inside", "outside"))]


def check(file: Path, names: tuple[str, ...]) -> None:
    Run(str(file), {}, f"Mesh/File={file}", f"Material {names[0]}/Coefficient=0.8",
        f"Material {names[1]}/Coefficient=0.04",
        f"Boundary {names[2]}/Value=20", f"Boundary {names[3]}/Value=0").flow(0.8 / (0.2 / 0.8 + 0.1 / 0.04),
                                                                              names[3]).quiet()


pythons = [python for python in (sys.executable, "/usr/bin/python3") if shutil.which(python) and
           subprocess.run([python, "-c", "import meshio, netCDF4"], capture_output=True).returncode == 0]
if not shutil.which("gmsh") or not pythons:
    print("Skipped: gmsh, meshio or netCDF4 is not installed.")
    sys.exit(77)
for dimension, (shape, cell, face) in SHAPES.items():
    with tempfile.TemporaryDirectory(suffix=f"-{dimension}D") as folder:
        Path(folder, "wall.geo").write_text(WALL.format(shape=shape, cell=cell, face=face))
        for name, options, names in GMSH:
            subprocess.run(["gmsh", f"-{dimension}", "wall.geo", "-o", name, *options.split()], cwd=folder, check=True,
                           capture_output=True)
            check(Path(folder, name), names)
        subprocess.run([pythons[0], "-c", MESHIO], cwd=folder, check=True)
        for name, groups in FROM_MESHIO:
            check(Path(folder, name), groups)
sys.exit(exit_status())
