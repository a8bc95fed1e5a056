"""Small files that ask for more than a limit, and inputs that grow with a number."""
import base64
import gzip
import struct
import zlib

from user_files import Files

Input = tuple[Files, list[str]]
CUBE = "*Node\n1,0,0,0\n2,1,0,0\n3,1,1,0\n4,0,1,0\n5,0,0,1\n6,1,0,1\n7,1,1,1\n8,0,1,1\n*Element,type=C3D8,elset=s0\n" \
       "1,1,2,3,4,5,6,7,8\n"


def mesh(name: str, content: str | bytes) -> Input:
    return {name: content}, [f"Mesh/File={name}"]


def packed_vtu(name: str) -> Input:
    """One square, and an array of this name that unpacks to 3 GB."""
    block, n = zlib.compress(bytes(1 << 20)), 3000
    text = base64.b64encode(struct.pack(f"<{3 + n}I", n, 1 << 20, 0, *[len(block)] * n) + block * n).decode()
    arrays = {"p": "0 0 0 1 0 0 1 1 0 0 1 0", "connectivity": "0 1 2 3", "offsets": "4", "types": "9", "flag": "0",
              "material": "0"}

    def some(*names: str) -> str:
        return "".join(f'<DataArray type="UInt8" Name="{n}" format="{"binary" if n == name else "ascii"}">'
                       f'{text if n == name else arrays[n]}</DataArray>' for n in names)
    return mesh("a.vtu",
                f'<VTKFile type="UnstructuredGrid" compressor="vtkZLibDataCompressor"><UnstructuredGrid><Piece>'
                f'<Points>{some("p")}</Points><Cells>{some("connectivity", "offsets", "types")}</Cells>'
                f'<CellData>{some("flag", "material")}</CellData></Piece></UnstructuredGrid></VTKFile>')


def past_limits() -> dict[str, Input]:
    ones = gzip.compress(b"1 " * (1 << 22))
    table = ["Problem/Coefficient file=k.gz"]
    return {
        "packed materials": packed_vtu("material"), "packed points": packed_vtu("p"),
        "a packed table": ({"k.gz": ones * 30}, table), "a long table": ({"k.gz": ones}, table),
        "many rows": ({"k.gz": gzip.compress(b"i,k\n" + b"1,1\n" * 3000000)}, table),
        "a packed mesh": mesh("a.msh.gz", ones * 200),
        "an image": mesh("a.vti", '<VTKFile type="ImageData"><ImageData>'
                                  '<Piece Extent="0 900 0 900 0 900"/></ImageData></VTKFile>'),
        "a deck": mesh("a.data", "DIMENS\n400 400 400 /\n"),
        "a zone": mesh("a.dat", "VARIABLES=x,y\nZONE N=900000000, E=1, F=FEBLOCK, ET=TRIANGLE\n1800000000*0\n"),
        "sets of sets": mesh("a.inp", CUBE + "".join(f"*Elset,elset=s{i + 1}\ns{i},s{i}\n" for i in range(60))),
        "instances": mesh("a.inp", "*Part,name=p\n" + CUBE + "".join(f"{i},1,2,3,4,5,6,7,8\n" for i in range(2, 9000)) +
                          "*End Part\n" + "".join(f"*Instance,name=i{i},part=p\n*End Instance\n" for i in range(9000))),
        "includes": ({"a.inp": "*Include,input=b\n" * 9000, "b": "** comment\n" * 100000}, ["Mesh/File=a.inp"]),
        "subsections": ({"empty.prm": "".join(f"subsection Material {i}\nend\n" for i in range(100001))}, []),
        "constants": ({"empty.prm": "subsection Problem\nset Constants = " +
                       ", ".join(f"c{i} = 1" for i in range(100001)) + "\nend\n"}, [])}


def growing(n: int) -> dict[str, Input]:
    """Each has n cells, subsections or constants."""
    cells = [(i + 1, i + 2, n + i + 3, n + i + 2) for i in range(n)]
    points = [(j * (n + 1) + i + 1, i, j) for j in (0, 1) for i in range(n + 1)]

    def nodes(form: str) -> str:
        return "".join(form.format(*point) for point in points)

    def elements(form: str) -> str:
        return "".join(form.format(number, *cell) for number, cell in enumerate(cells, 1))
    strip = [f"Mesh/Subdivisions={n},1", f"Mesh/Upper corner={n},1", "Mesh/Cell type=hypercube"]
    abaqus = "*Node\n" + nodes("{},{},{}\n") + elements("*Element,type=CPS4,elset=m{0}\n{0},{1},{2},{3},{4}\n")
    return {
        "gmsh": mesh("a.msh", f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{len(points)}\n" + nodes("{} {} {} 0\n") +
                     f"$EndNodes\n$Elements\n{n}\n" + elements("{0} 3 1 {0} {1} {2} {3} {4}\n") + "$EndElements\n"),
        "VTK": mesh("a.vtk", f"# vtk DataFile Version 3.0\n\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS {n + 1} 2 1\n"
                    f"CELL_DATA {n}\nSCALARS material int\n" + elements("{0}\n") + f"FIELD f {n}\n" +
                    elements("a{0} 1 0 int\n")),
        "Abaqus": mesh("a.inp", abaqus + elements("*Surface,name=f{0}\nm{0},S1\n") +
                       elements("*Solid Section,elset=m{0},material=k{0}\n*Material,name=k{0}\n*Conductivity\n2\n")),
        "UNV": mesh("a.unv", "    -1\n  2411\n" + nodes("{} 1 1 1\n{} {} 0\n") + "    -1\n    -1\n  2412\n" +
                    elements("{} 44 1 1 7 4\n{} {} {} {}\n") + "    -1\n    -1\n  2467\n" +
                    elements("{0} 0 0 0 0 0 0 1\ng{0}\n8 {0} 0 0\n") + "    -1\n"),
        "Nastran": mesh("a.bdf", nodes("GRID,{},,{}.,{}.\n") + elements("CQUAD4,{0},{0},{1},{2},{3},{4}\n")),
        "UCD": mesh("a.ucd", f"{len(points)} {n} 0 0 0\n" + nodes("{} {} {} 0\n") +
                    elements("{0} {0} quad {1} {2} {3} {4}\n")),
        "Tecplot": mesh("a.dat", f"VARIABLES=x,y\nZONE I={n + 1}, J=2\n" + nodes("{1} {2}\n")),
        "deck": mesh("a.data", f"DIMENS\n{n} 1 1 /\nEQUALS\nDX 1 /\nDY 1 /\nDZ 1 /\n" +
                     elements("PERMX {0} {0} {0} /\n") + "/\n"),
        "table": ({"k": "x;note;k\n" + elements("{0};a;1,5\n")}, [*strip, "Problem/Coefficient file=k"]),
        "materials": ({"a.inp": abaqus,
                       "empty.prm": elements("subsection Material m{0}\nset Coefficient = {0} / 2\nend\n")},
                      ["Mesh/File=a.inp"]),
        "boundaries": ({"a.inp": abaqus + elements("*Surface,name=f{0}\nm{0},S1\n"),
                        "empty.prm": elements("subsection Boundary f{0}\nset Type = neumann\nend\n")},
                       ["Mesh/File=a.inp"]),
        "constants": ({"empty.prm": "subsection Problem\nset Constants = c1 = 1" + elements(", c{2} = c{1} + 1") +
                       f"\nset Source = c{n}\nend\n"}, ["Boundary xmin/Value=0"])}
