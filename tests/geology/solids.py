"""Prisms, pyramids and polyhedra in each format. Each mesh is a bar of unit cubes, so its flow is 1 / length."""
import itertools
import math
import sys

from saltus_program import ONCE, exit_status
from user_files import Run, drop, mesh_run

Cell = list[int]
# Three cubes: a hexahedron, two prisms, and six pyramids around the last point. Nodes count from 1.
POINTS = [(float(x), y, z) for x in range(4) for y, z in ((0., 0.), (1., 0.), (1., 1.), (0., 1.))] + [(2.5, 0.5, 0.5)]
CELLS = [[1, 2, 3, 4, 5, 6, 7, 8], [5, 9, 10, 8, 12, 11], [5, 10, 6, 8, 11, 7],
         *([*base, 17] for base in ([9, 10, 11, 12], [16, 15, 14, 13], [9, 13, 14, 10], [10, 14, 15, 11],
                                    [11, 15, 16, 12], [12, 16, 13, 9]))]
FACES = {8: [[0, 1, 2, 3], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]],
         6: [[0, 1, 2], [3, 4, 5], [0, 1, 4, 3], [1, 2, 5, 4], [2, 0, 3, 5]],
         5: [[0, 1, 2, 3], [0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]]}


def words(values: object, separator: str = " ") -> str:
    assert isinstance(values, (list, tuple))
    return separator.join(map(str, values))


def lines(rows: list[str]) -> str:
    return "\n".join(rows) + "\n"


def gmsh(points: list[tuple[float, float, float]], cells: list[Cell], faces: dict[int, list[Cell]]) -> str:
    rows = [f"{ {8: 5, 6: 6, 5: 7, 4: 4}[len(cell)]} 2 9 1 {words(cell)}" for cell in cells]
    rows += [f"{len(face) - 1} 2 {tag} 1 {words(face)}" for tag, own in faces.items() for face in own]
    return lines(["$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes", str(len(points)),
                  *(f"{n} {words(x)}" for n, x in enumerate(points, 1)), "$EndNodes\n$Elements", str(len(rows)),
                  *(f"{n} {row}" for n, row in enumerate(rows, 1)), "$EndElements"])


def legacy_vtk(points: list[tuple[float, float, float]], cells: list[Cell], types: list[int]) -> str:
    return lines([f"# vtk DataFile Version 3.0\nbar\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS {len(points)} double",
                  *map(words, points), f"CELLS {len(cells)} {sum(len(cell) + 1 for cell in cells)}",
                  *(words([len(cell), *cell]) for cell in cells), f"CELL_TYPES {len(cells)}", words(types)])


def vtu(**arrays: list[int]) -> str:
    arrays |= {"connectivity": [n - 1 for cell in CELLS for n in cell], "types": [42] * 9, "offsets": ends(CELLS)}
    return (f'<VTKFile type="UnstructuredGrid"><UnstructuredGrid><Piece NumberOfPoints="17" NumberOfCells="9"><Points>'
            f'<DataArray type="Float64" NumberOfComponents="3" format="ascii">{lines([*map(words, POINTS)])}'
            "</DataArray></Points><Cells>" +
            "".join(f'<DataArray type="Int64" Name="{name}" format="ascii">{words(values)}</DataArray>'
                    for name, values in arrays.items()) +
            "</Cells></Piece></UnstructuredGrid></VTKFile>")


def ends(rows: list[Cell]) -> list[int]:
    return list(itertools.accumulate(map(len, rows)))


def flat(rows: list[Cell]) -> list[int]:
    return [value for row in rows for value in row]


def as_brick(cell: Cell) -> Cell:
    return [cell[i] for i in {8: range(8), 6: (0, 1, 2, 2, 3, 4, 5, 5), 5: (0, 1, 2, 3, 4, 4, 4, 4)}[len(cell)]]


RINGS = [[[cell[i] - 1 for i in face] for face in FACES[len(cell)]] for cell in CELLS]
STREAMS = [[len(rings), *flat([[len(ring), *ring] for ring in rings])] for rings in RINGS]
ALL_RINGS = [ring for rings in RINGS for ring in rings]
NUMBERED = list(enumerate(CELLS, 1))
ABAQUS = lines(["*Node", *(f"{n}, {words(x, ', ')}" for n, x in enumerate(POINTS, 1)),
                *(f"*Element, type=DC3D{len(cell)}\n{n}, {words(cell, ', ')}" for n, cell in NUMBERED)])
FILES = {
    "a.msh": gmsh(POINTS, CELLS, {}),
    "a.vtk": legacy_vtk(POINTS, [[n - 1 for n in cell] for cell in CELLS], [12, 13, 13] + [14] * 6),
    "polyhedra.vtk": legacy_vtk(POINTS, STREAMS, [42] * 9),
    "polyhedra.vtu": vtu(faces=flat(STREAMS), faceoffsets=ends(STREAMS)),
    "listed.vtu": vtu(face_connectivity=flat(ALL_RINGS), face_offsets=ends(ALL_RINGS),
                      polyhedron_to_faces=list(range(len(ALL_RINGS))),
                      polyhedron_offsets=list(itertools.accumulate(map(len, RINGS)))),
    "a.inp": ABAQUS,
    "a.bdf": lines(["BEGIN BULK", *(f"GRID,{n},,{words(x, ',')}" for n, x in enumerate(POINTS, 1)),
                    *(f"{ {8: 'CHEXA', 6: 'CPENTA', 5: 'CPYRAM'}[len(cell)]},{n},1,{words(cell[:6], ',')}" +
                      (f"\n,{words(cell[6:], ',')}" if cell[6:] else "") for n, cell in NUMBERED), "ENDDATA"]),
    "a.unv": lines(["    -1\n  2411", *(f"{n} 1 1 11\n{words(x)}" for n, x in enumerate(POINTS, 1)),
                    "    -1\n    -1\n  2412",
                    *(f"{n} { {8: 115, 6: 112, 5: 312}[len(cell)]} 1 1 7 {len(cell)}\n{words(cell)}" for n,
                      cell in NUMBERED),
                    "    -1"]),
    "a.ucd": lines(["17 9 0 0 0", *(f"{n} {words(x)}" for n, x in enumerate(POINTS, 1)),
                    *(f"{n} 1 " + {8: "hex ", 6: "prism ", 5: f"pyr {cell[-1]} "}[len(cell)] +
                      words(cell[:4] if len(cell) == 5 else cell) for n, cell in NUMBERED)]),
    "a.tec": lines(['VARIABLES = "X", "Y", "Z"\nZONE N=17, E=9, DATAPACKING=POINT, ZONETYPE=FEBRICK',
                    *map(words, POINTS), *(words(as_brick(cell)) for cell in CELLS)])}
for name, text in FILES.items():
    run = mesh_run(name, name, text, "Problem/Coefficient=3").flow(1).quiet()
    run.check(run.summary is not None and run.summary["cycles"][-1]["cells"] == 9, "nine cells")

mesh_run("groups on cut faces", "a.msh", gmsh(POINTS, CELLS, {1: [[1, 2, 3, 4]], 2: [[13, 14, 15, 16]],
                                                              3: [[9, 10, 11, 12]]}),
         *drop("1", "2"), "Interface 3/Resistance=2").flow(0.2, "2").quiet()
mesh_run("sides of prisms", "a.inp", ABAQUS +
         "*Surface, name=left\n3, S5\n*Surface, name=right\n5, S1\n*Nset, nset=end\n1,2,3,4\n",
         "Boundary end/Value=1", "Boundary right/Value=0").flow(1 / 3, "right")
mesh_run("each cell with its own points", "a.msh",
         gmsh([POINTS[n - 1] for n in flat(CELLS)], [[*range(end - len(cell) + 1, end + 1)] for cell, end in
                                                     zip(CELLS, ends(CELLS))], {})).flow(1 / 3).warns("merged")
HEXAGON = [(float(x), math.cos(i * math.pi / 3), math.sin(i * math.pi / 3)) for x in range(2) for i in range(6)]
mesh_run("a hexagonal prism", "a.vtk", legacy_vtk(HEXAGON, [[*range(12)]], [16])).flow(1.5 * math.sqrt(3)).quiet()
mesh_run("an open polyhedron", "a.vtk", legacy_vtk(POINTS, [[5, *STREAMS[0][6:]]],
                                                   [42])).refuses("element 0 .*not closed")
mesh_run("a twisted prism", "a.msh", gmsh(POINTS, [[5, 9, 10, 12, 8, 11]], {})).refuses("element 1 .*twisted")

# The middle node of 2 x 2 x 2 hexahedra lies off the centre.
WARPED = [(x / 2, y / 2, z / 2) if (x, y, z) != (1, 1, 1) else (0.6, 0.35, 0.62)
          for z in range(3) for y in range(3) for x in range(3)]
HEXAHEDRA = gmsh(WARPED, [[1 + x + 3 * y + 9 * z + step for step in (0, 1, 4, 3, 9, 10, 13, 12)]
                          for z in range(2) for y in range(2) for x in range(2)], {})
for method in ("enriched galerkin", "interior penalty", "weak galerkin", "reconstructed", "least squares"):
    run = mesh_run(f"warped hexahedra, {method}", "a.msh", HEXAHEDRA, f"Method/Name={method}").flow(1, tolerance=1e-4)
    run.check(run.summary is not None and run.summary["cycles"][-1]["relative_error"] < 1e-4, "a bound of zero")
run = mesh_run("hexahedra that stay", "a.msh", HEXAHEDRA, "Mesh/Cut hexahedra=false", ONCE).flow(1)
run.check(run.summary is not None and run.summary["cycles"][-1]["dofs"] == 27 + 8, "the unknowns of 8 hexahedra")

OBLIQUE = gmsh([(0.6 * x - 0.8 * y, 0.8 * x + 0.6 * y, z) for x, y, z in POINTS], CELLS,
               {1: [[1, 2, 3, 4]], 2: [[13, 14, 15, 16]]})
run = Run("a turned bar", {"a.msh": OBLIQUE.replace("$Nodes", '$PhysicalNames\n2\n2 1 "xmin"\n2 2 "xmax"\n'
                                                              "$EndPhysicalNames\n$Nodes")},
          "Mesh/File=a.msh", "Problem/Coefficient=5", "Study/Type=effective coefficient", "Study/Axes=x")
run.check(run.summary is not None and math.isclose(run.summary["effective_coefficient"]["x"]["value"], 5), "K itself")
sys.exit(exit_status())
