"""VTK files of two cells in a row with K = 1 and 3, whose flow is 0.75."""
import base64
import lzma
import struct
import sys
import zlib
from collections.abc import Callable

from saltus_program import exit_status
from user_files import drop, mesh_run

HEAD = "# vtk DataFile Version 4.2\ntitle\nASCII\n"
POINTS = "0 0 0 1 0 0 2 0 0 0 1 0 1 1 0 2 1 0"
CELLS = "CELLS 2 10\n4 0 1 4 3\n4 1 2 5 4\nCELL_TYPES 2\n9 9\n"
GRID = f"{HEAD}DATASET UNSTRUCTURED_GRID\nPOINTS 6 double\n{POINTS}\n{CELLS}"
DATA = "CELL_DATA 2\nSCALARS permeability float\nLOOKUP_TABLE default\n1 3\n"
FIELDS = "FIELD f 2\nTIME 1 1 double\n0\nnote 1 2 string\ntwo%20words\n\n"
ATTRIBUTES = "CELL_DATA 2\nGLOBAL_IDS ids vtkIdType\n0 1\nCOLOR_SCALARS c 3\n0 0 0 1 1 1\n" \
    "LOOKUP_TABLE t 1\n0 0 0 1\nTEXTURE_COORDINATES t 2 float\n0 0 1 1\n" \
    "FIELD f 3\nflag 1 2 bit\n0 1\nodd 2 2 double\ninf -nan 1e999 0\n" \
    "METADATA\nCOMPONENT_NAMES\n\nb\nINFORMATION 0\n\nCoefficient 1 2 vtktypeint64\n1 3\n"


def array(name: str, values: str, kind: str = "Float64", more: str = "") -> str:
    return f'<DataArray type="{kind}" Name="{name}" {more}>{values}</DataArray>'


def xml(kind: str, geometry: str, data: str = array("coefficient", "1 3"), more: str = "", compressor: str = "") -> str:
    return f'<VTKFile type="{kind}" compressor="{compressor}"><{kind} {more}><Piece Extent="0 2 0 1 0 0">{geometry}' \
           f'<CellData>{data}</CellData></Piece></{kind}></VTKFile>'


XML_POINTS = f'<Points>{array("p", POINTS)}</Points>'
LISTS = array("connectivity", "0 1 4 3 1 2 5 4") + array("offsets", "4 8")
XML_GRID = f'{XML_POINTS}<Cells>{LISTS}{array("types", "9 9")}</Cells>'

for name, text in {
        "points.vtk": f"{HEAD}DATASET STRUCTURED_POINTS\nDIMENSIONS 3 2 2\nORIGIN 5 5 5\nSPACING 2 4 0.5\n{DATA}",
        "lines.vtk": f"{HEAD}DATASET RECTILINEAR_GRID\nDIMENSIONS 3 2 1\nX_COORDINATES 3 float\n0 1 2\n"
                     f"Y_COORDINATES 2 float\n0 1\nZ_COORDINATES 1 float\n7\n{DATA}",
        "block.vtk": f"{HEAD}DATASET STRUCTURED_GRID\nDIMENSIONS 3 2 1\nPOINTS 6 float\n{POINTS}\n{DATA}",
        "all.vtk": GRID.replace("POINTS", FIELDS + "POINTS") + ATTRIBUTES,
        "image.vti": xml("ImageData", "", more='Spacing="3 3 1" Direction="-1 0 0 0 1 0 0 0 1"'),
        "lines.vtr": xml("RectilinearGrid", f'<Coordinates>{array("x", "0 1 2")}{array("y", "0 1")}{array("z", "0")}'
                                            '</Coordinates>'),
        "block.vts": xml("StructuredGrid", XML_POINTS),
        "surface.vtp": xml("PolyData", f"{XML_POINTS}<Polys>{LISTS}</Polys>"),
        "odd.vtu": xml("UnstructuredGrid", XML_GRID, array("names", "97 0", "String") + array("permeability", "1 3") +
                       array("broken", "!!", more='format="binary"'))}.items():
    run = mesh_run(name, name, text).flow(0.75)
    run.warns("polygons") if name.endswith("vtp") else run.quiet()

BINARY = b"# vtk DataFile Version 4.2\nt\nBINARY\nDATASET STRUCTURED_POINTS\nDIMENSIONS 3 2 1\nCELL_DATA 2\n" \
         b"FIELD f 3\ns 1 2 string\n\xc1a\xc2\n\n\nb 1 2 bit\n\x40\nK%20x 1 2 short\n" + struct.pack(">2h", 1,
                                                                                                     3) + b"\n"
mesh_run("binary", "a.vtk", BINARY, "Mesh/Coefficient array=K x").flow(0.75).quiet()
mesh_run("bits", "a.vtk", BINARY, "Mesh/Material array=b", "Material 0/Coefficient=1",
         "Material 1/Coefficient=3").flow(0.75)

# An LZ4 block may be one run of literals.
PACKERS: dict[str, Callable[[bytes], bytes]] = {
    "ZLib": zlib.compress, "LZMA": lzma.compress, "LZ4": lambda raw: bytes([len(raw) << 4]) + raw}
for compressor, pack in PACKERS.items():
    blocks = [pack(struct.pack("<d", k)) for k in (1, 3)]
    encoded = base64.b64encode(struct.pack("<5I", 2, 8, 0, *map(len, blocks))) + base64.b64encode(b"".join(blocks))
    data = array("coefficient", encoded.decode(), more='format="binary"')
    packed = xml("UnstructuredGrid", XML_GRID, data, compressor=f"vtk{compressor}DataCompressor")
    mesh_run(compressor, "a.vtu", packed).flow(0.75)

NAMED = GRID + DATA.replace("permeability", "hydraulic_conductivity") + "SCALARS ky int\n5 5\n"
mesh_run("a K that is not used", "a.vtk", NAMED).refuses("nothing gives K.*hydraulic_conductivity")
mesh_run("on purpose", "a.vtk", NAMED, "Mesh/Leave out=hydraulic_conductivity, ky").flow(0.5).quiet()
mesh_run("a K of the user's", "a.vtk", NAMED, "Problem/Coefficient=2").flow(1).quiet().prints("Not used\n.*hydraulic")
mesh_run("two arrays", "a.vtk", NAMED, "Mesh/Coefficient array=hydraulic_conductivity, ky",
         *drop("ymin", "ymax")).flow(10, "ymax").quiet()
mesh_run("a wrong name", "a.vtk", NAMED, "Mesh/Coefficient array=hydraulic").refuses("Did you mean")
NODAL = GRID + "POINT_DATA 6\nSCALARS permeability float\n1 1 1 1 1 1\n"
mesh_run("K at points", "a.vtk", NODAL).refuses('point data "permeability"')
mesh_run("K at points", "a.vtk", NODAL, "Mesh/Coefficient array=permeability").refuses("not given for each cell")
mesh_run("mat_id", "a.vtk", GRID + DATA.replace("permeability", "mat_id"), "Material 1/Coefficient=1",
         "Material 3/Coefficient=3").flow(0.75).quiet()
mesh_run("a hidden cell", "a.vtk", GRID + DATA + "SCALARS vtkGhostType unsigned_char\n32 0\n").flow(3)
mesh_run("not symmetric", "a.vtk", GRID + "CELL_DATA 2\nTENSORS coefficient float\n" +
         "2 1 0 0 2 0 0 0 2\n" * 2).refuses(
    "not symmetric")

DIAGONAL = "CELL_DATA 2\nVECTORS coefficient float\n1 10 100 3 30 100\n"
for shape, along, flow in (("3 1 2", "x", 0.75), ("1 3 2", "y", 7.5)):
    section = f"{HEAD}DATASET STRUCTURED_POINTS\nDIMENSIONS {shape}\n{DIAGONAL}"
    mesh_run(shape, "a.vtk", section, *drop(f"{along}min", f"{along}max")).flow(flow, f"{along}max").warns("section")
    mesh_run(shape, "a.vtk", section, *drop("zmin", "zmax")).flow(200, "zmax")
mesh_run("tilted", "a.vtk", GRID.replace(POINTS, "0 0 0 1 0 1 2 0 2 0 1 0 1 1 1 2 1 2")).refuses("plane")

for nodes, k in (("1 4", 9), ("1 4", 0), ("0 3", 9)):
    lined = GRID.replace("2 10", "3 13").replace("CELL_TYPES 2\n9 9", f"2 {nodes}\nCELL_TYPES 3\n9 9 3")
    run = mesh_run(f"a line {nodes}", "a.vtk", lined + DATA.replace("2", "3").replace("1 3", f"1 3 {k}"))
    run.refuses("1 line element.*carry flow") if (nodes, k) == ("1 4", 9) else run.flow(0.75).quiet()
sys.exit(exit_status())
