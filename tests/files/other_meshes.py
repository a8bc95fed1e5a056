"""Nastran, UNV, UCD, Tecplot and Exodus files, and those of other people where they are at hand."""
import os
import signal
import struct
import sys
from pathlib import Path

from saltus_program import exit_status
from user_files import Run, drop, mesh_run

# Two squares in a row. With K = 1 and 3 the flow is 0.75.
POINTS = [(0, 0), (1, 0), (2, 0), (0, 1), (1, 1), (2, 1)]
TWO = ["Material 1/Coefficient=1", "Material 2/Coefficient=3"]

BULK = "SOL 153\nCEND\nTITLE = GRID\nBEGIN BULK\n$ a comment\n" + \
    "".join(f"GRID,{n},,{x}.,{y}.,0.\n" for n, (x, y) in enumerate(POINTS[:4], 1)) + \
    "GRID*   5               7               1.41421356237310 45.            +A\n*A      0.\n" \
    "GRID\t6\t\t20.-1\t.1+1\nCORD2C,7,,0.,0.,0.,0.,0.,1.,+\n+,1.,0.,0.\n" \
    "CQUAD4         1       1       1       2       5       4\nCQUAD4,2,2,2,3,6,5\nCROD,3,9,1,4\n" \
    '$HMNAME PROP                   2"steel" 4\n'
PROPERTIES = "PSHELL,1,11,1.\nPSHELL,2,12,1.\nMAT4,11,1.\nMAT4,12,3.\n"
mesh_run("bulk data", "a.bdf", BULK + "ENDDATA\nrest", *TWO, *drop("9")).flow(0.75).quiet()
mesh_run("MAT4", "a.dat", BULK + PROPERTIES).flow(0.75).quiet()
mesh_run("a name", "a.nas", BULK + PROPERTIES, "Material steel/Coefficient=1").flow(0.5)
mesh_run("a load", "a.bdf", BULK + "QVOL,1,5.,,1\n").withdraws("qvol")
mesh_run("a rod", "a.bdf", BULK + PROPERTIES + "PROD,9,11,1.\n").refuses("carry flow")
mesh_run("a flat prism", "a.bdf", BULK + "CPENTA,4,1,1,2,3,4,5,6\n").refuses("a.bdf.*element 4")


def dataset(number: int, text: str) -> str:
    return f"    -1\n{number:6}\n{text}    -1\n"


def group(name: str, kind: int, *members: int) -> str:
    return f"1 0 0 0 0 0 0 {len(members)}\n{name}\n" + "".join(f"{kind} {member} 0 0\n" for member in members)


UNV = dataset(164, "1 SI 2\n        -1\n") + \
    dataset(2411, "".join(f"{n} 1 1 11\n{x}.0D+00 {y} 0\n" for n, (x, y) in enumerate(POINTS, 1))) + \
    dataset(2412, "1 44 1 1 7 4\n1 2 5 4\n2 44 2 1 7 4\n2 3 6 5\n3 11 1 1 7 2\n0 0 0\n1 4\n")
GROUPS = dataset(2467, group("fine sand", 8, 1) + group("2", 8, 2) + group("inlet", 8, 3) + group("outlet", 7, 3, 6))
mesh_run("groups", "a.unv", UNV + GROUPS, "Material fine sand/Coefficient=1", TWO[1],
         *drop("inlet", "outlet")).flow(0.75, "outlet").quiet()
mesh_run("properties", "a.unv", UNV, *TWO).flow(0.75)
mesh_run("an unknown dataset", "a.unv", UNV + dataset(791, "1 2\n")).withdraws("791")
mesh_run("cut short", "a.unv", UNV[:-12]).refuses("ends early")

UCD = "# two squares\n6 2 0 1 0\n" + "".join(f"{10 * n} {x} {y} 0\n" for n, (x, y) in enumerate(POINTS, 1)) + \
    "1 1 quad 10 20 50 40\n2 2 quad 20 30 60 50\n1 1\npermeability, mD\n2 3\n1 1\n"
mesh_run("cell data", "a.ucd", UCD).flow(0.75).quiet()
mesh_run("tilted", "a.ucd", "4 1 0 0 0\n1 0 0 0\n2 3 0 4\n3 3 1 4\n4 0 1 0\n1 0 quad 1 2 3 4\n").refuses("plane")

TECPLOT = 'TITLE = "a zone"\nVARIABLES = "X" "Y"\n"K"\nZONE T="1", {}, VARLOCATION=([3]=CELLCENTERED)\n' \
          "0 1 2 0 1 2\n3*0 3*1\n1 3\n"
mesh_run("ordered", "a.dat", TECPLOT.format("I=3, J=2, F=BLOCK"), "Mesh/Coefficient array=K").flow(0.75).quiet()
mesh_run("elements", "a.tec", TECPLOT.format("N=6, E=2, F=FEBLOCK, ET=QUADRILATERAL") +
         "1 2 5 4\n2 3 6 5\n").refuses('"K"')


def netcdf(variables: dict[str, tuple[list[int], list[float] | bytes, str]]) -> bytes:
    """The classic format, from each variable's shape, values and elem_type."""
    def text(value: str) -> bytes:
        return struct.pack(">i", len(value)) + value.encode() + bytes(-len(value) % 4)

    sizes = sorted({size for shape, _, _ in variables.values() for size in shape})
    header = b""
    for _ in range(2):
        start, data = len(header), b""
        header = b"CDF\1" + struct.pack(">3i", 0, 10, len(sizes)) + \
            b"".join(text(f"n{size}") + struct.pack(">i", size) for size in sizes) + \
            struct.pack(">4i", 0, 0, 11, len(variables))
        for name, (shape, values, kind) in variables.items():
            raw = values if isinstance(values, bytes) else struct.pack(f">{len(values)}d", *values)
            header += text(name) + struct.pack(f">{1 + len(shape)}i", len(shape), *map(sizes.index, shape))
            header += struct.pack(">2i", 12, 1) + text("elem_type") + struct.pack(">i",
                                                                                  2) + text(kind) if kind else bytes(8)
            header += struct.pack(">3i", 2 if isinstance(values, bytes) else 6, len(raw), start + len(data))
            data += raw
    return header + data


EXODUS = netcdf({
    "coord": ([3, 12], [p[d] if d < 2 else z for d in range(3) for z in (0, 1) for p in POINTS], ""),
    "eb_prop1": ([2], [10, 20], ""), "eb_names": ([2, 8], b"brick".ljust(16, b"\0"), ""),
    "connect1": ([1, 8], [1, 2, 5, 4, 7, 8, 11, 10], "HEX8"), "connect2": ([1, 8], [2, 3, 6, 5, 8, 9, 12, 11], "hex"),
    "ss_prop1": ([2], [5, 6], ""), "ss_names": ([2, 8], b"inside".ljust(16, b"\0"), ""),
    "elem_ss1": ([1], [1], ""), "side_ss1": ([1], [4], ""), "elem_ss2": ([1], [2], ""), "side_ss2": ([1], [2], ""),
    "name_elem_var": ([1, 8], b"kappa\0\0\0", ""), "vals_elem_var1eb1": ([2, 1], [9, 2], ""),
    "vals_elem_var1eb2": ([2, 1], [9, 6], "")})
mesh_run("blocks and side sets", "a.exo", EXODUS, "Material brick/Coefficient=1", "Material 20/Coefficient=3",
         *drop("inside", "6")).flow(0.75, "6").quiet()
mesh_run("a variable", "a.e", EXODUS, "Mesh/Coefficient array=kappa").flow(1.5).quiet()
usual_handler = signal.signal(signal.SIGCHLD, signal.SIG_IGN)
Run("a parent that ignores SIGCHLD", {"a.e": EXODUS}, "Mesh/File=a.e", "Mesh/Coefficient array=kappa", *drop(),
    own_process=True).flow(1.5)
signal.signal(signal.SIGCHLD, usual_handler)
# The first cube is two wedges, and the second six pyramids around the point 13.
BASES = ([3, 9, 12, 6], [2, 5, 11, 8], [2, 8, 9, 3], [5, 6, 12, 11], [2, 3, 6, 5], [8, 11, 12, 9])
SOLIDS: list[tuple[float, float, float]] = [(x, y, z) for z in (0, 1) for x, y in POINTS] + [(1.5, 0.5, 0.5)]
mesh_run("wedges and pyramids", "a.exo", netcdf({
    "coord": ([3, 13], [p[d] for d in range(3) for p in SOLIDS], ""), "eb_prop1": ([2], [1, 2], ""),
    "connect1": ([2, 6], [1, 2, 5, 7, 8, 11, 1, 5, 4, 7, 11, 10], "WEDGE6"),
    "connect2": ([6, 5], [n for base in BASES for n in (*base, 13)], "PYRAMID5"), "ss_prop1": ([2], [5, 6], ""),
    "elem_ss1": ([1], [2], ""), "side_ss1": ([1], [3], ""), "elem_ss2": ([1], [3], ""), "side_ss2": ([1], [5], "")}),
    *TWO, *drop("5", "6")).flow(0.75, "6").quiet()
mesh_run("damaged", "a.exo", b"CDF\1" + b"\x7f" * 99).refuses("netCDF cannot read")
mesh_run("no cell data", "a.unv", UNV, "Mesh/Coefficient array=k").refuses("is none")

FOREIGN = Path(os.environ["SALTUS_DATA"]) / "foreign"
for name, n_cells in (("ogs_lzma.vtu", 248), ("sfepy_abaqus_tet.inp", 14), ("ccx_116.inp", 1), ("sfepy_cube.bdf", 26),
                      ("ccx_CylinderSolid.unv", 6219), ("texgen_VoxelContinuumTest.inp", 1000),
                      ("libmesh_miscellaneous_ex9.exo", 8371)):
    if not (FOREIGN / name).exists():
        print(f"Skipped: there is no {FOREIGN / name}")
        continue
    run = Run(name, {}, f"Mesh/File={FOREIGN / name}", "Problem/Coefficient=1", "Problem/Exact solution=x+2*y")
    run.check(run.summary is not None and run.summary["cycles"][0]["cells"] == n_cells and
              run.summary["cycles"][0]["errors"]["energy"] < 1e-4, f"{n_cells} cells, on which a linear u is exact")
sys.exit(exit_status())
