"""Tables of K for 3 x 2 squares. Each row of squares is a series, and the two rows lie in parallel."""
import itertools
import random
import sys
from collections.abc import Callable

from saltus_program import exit_status
from user_files import Run, drop, mesh_run

K = [[1250.5, 4, 2], [8, 16.25, 1]]
BOX = ["Mesh/Cell type=hypercube", "Mesh/Subdivisions=3,2", "Problem/Coefficient file=k.csv"]


def table(text: str, *settings: str, axis: str = "x", ranks: int = 1) -> Run:
    return Run(text, {"k.csv": text}, *BOX, *drop(f"{axis}min", f"{axis}max"), *settings, ranks=ranks)


def rows(heading: str, row: Callable[[int, int, float], str], shuffled: bool = True) -> str:
    lines = [row(i, j, K[j][i]) for j in range(2) for i in range(3)]
    if shuffled:
        random.Random(len(heading)).shuffle(lines)
    return "\n".join([heading, *lines, ""])


def german(value: float) -> str:
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


# Every form must give what the same K gives as a formula.
formula = "if(y<0.5, if(x<1/3,1250.5,if(x<2/3,4,2)), if(x<1/3,8,if(x<2/3,16.25,1)))"
FLOW = Run("formula", {}, *BOX[:2], *drop(), f"Problem/Coefficient={formula}").summary["cycles"][0]["boundary_flux"]
for text in (
        "1250.5 4 2\n8 16.25 1\n", "1.250,5;4;2\n8;16,25;1\n", '"1,250.5",4,2\n8,16.25,1', '"1250,5",4,2\n8,"16,25",1',
        "1 250,5;4;2\n8;16,25;1\n", "1'250.5\t4\t2\n8\t16.25\t1\n", "sep=;\nK in mD;;\n;1250,5;4;2;\n;;\n;8;16,25;1;\n",
        ",0,1,2\n0,1250.5,4,2\n1,8,16.25,1\n", "0,1,2\n1250.5,4,2\n8,16.25,1\n",
        ",0.2,0.5,0.8\n0.75,8,16.25,1\n0.25,1250.5,4,2\n", ",a,b,c\nrow 1,1250.5,4,2\nrow 2,8,16.25,1\n",
        rows("k,i,j", lambda i, j, k: f"{k},{i + 1},{j + 1}"),
        rows("j\ti\tk\tK [m/s]", lambda i, j, k: f"{j}\t{i}\t0\t{k}"),
        rows("# x y permeability", lambda i, j, k: f"{(i + 0.5) / 3:.3f},{(j + 0.5) / 2},{k}"),
        rows("Survey of 2024\n\nx (m);y (m);k_mD;note", lambda i, j,
             k: f'{german(i / 3)};{german(j / 2)};{german(k)};"a;b"'),
        rows("id,soil,k / mD\n-,-,mD", lambda i, j, k: f'{1 + i + 3 * j},"sand, fine #2",{k}'),
        rows("i,j,note,k", lambda i, j, k: f'{i},{j},"two\nlines",{k}'),
        rows("x z kx [mD]", lambda i, j, k: f"{i} {j} {k}"),
        rows(",PERMX,porosity", lambda i, j, k: f"{i + 3 * j},{k},", shuffled=False)):
    table(text).flow(FLOW["xmax"])

table(rows("i,j,k,phi", lambda i, j, k: f"{i},{j},{k},0.2")).prints(
    r'the column "k" of \S*k.csv +1 to 1250.5\n\nNot used\n  the column "phi"')
table(rows("i,j,k", lambda i, j, k: f"{i},{j},{k}"), ranks=2).flow(FLOW["xmax"], tolerance=1e-5)
table("kx,kz\n" + "50,5\n" * 6, axis="y").flow(5, "ymax").quiet()
for axis, flow in zip("xyz", (50, 50, 5)):
    for heading in ("kv,kh", "kz,kx"):
        table(heading + "\n" + "5,50\n" * 8, "Dimension=3", "Mesh/Subdivisions=2", axis=axis).flow(flow, f"{axis}max")
table("kx,ky,kz,i,j,k\n" + "".join(f"{1 + 2 * k},1,1,{i},{j},{k}\n" for i, j, k in itertools.product((1, 0), repeat=3)),
      "Dimension=3", "Mesh/Subdivisions=2").flow(2)
Run("a tensor", {"k.csv": "kxx,kxy,kyy\n" + "2,0.5,1\n" * 6}, *BOX, "Problem/Exact solution=-y").flow(0.5)

SOILS = "soil,k\nsand,4\nclay,0.01\n7,1\n3,4\n"
for study in ("Study/Type=solve", "Study/Type=convergence"):
    table(SOILS.replace("sand,4\nclay,0.01\n", ""), "Problem/Material=if(x<0.5,3,7)", "Mesh/Subdivisions=4",
          "Mesh/Cell type=simplex", study, f"Study/Cycles={1 + study.endswith('nce')}").flow(1.6).quiet()
STRIP = "*Node\n1,0,0\n2,1,0\n3,2,0\n4,0,1\n5,1,1\n6,2,1\n*Element,type=CPS4,elset=Sand\n1,1,2,5,4\n" \
        "*Element,type=CPS4,elset=silt\n2,2,3,6,5\n"
mesh_run("no table", "a.inp", STRIP).prints(r'the default +1\n\nNot used\n(.*\n)*  the material "Sand"')
soils = ["Mesh/File=a.inp", "Problem/Coefficient file=k.csv", *drop()]
Run("no row", {"a.inp": STRIP, "k.csv": SOILS}, *soils).refuses('material "silt" has no coefficient.*k.csv has no row')
Run("the rest", {"a.inp": STRIP, "k.csv": SOILS}, *soils, "Problem/Coefficient=1").flow(0.8).prints('the row "clay"')

for text, cause in (
        ('"1,250",4,2\n8,16,1\n', "may be 1250.* or 1.25,"), ("1.250;4;2\n8;16;1\n", "may be 1.25,.* or 1250"),
        ("1.5;4;2\n8;16,25;1\n", "decimal comma.*decimal point"), ("1 8\n4 16\n2 1\n", "transposed.* or "),
        ("1,2\n" * 6, "decimal comma.* or "), ("1 2 3\n" * 6, "all kx.* or each row"),
        (rows("i,j,k", lambda i, j, k: f"{i},{j * (i > 0)},{k}"), "same block"),
        (rows("x,y,k", lambda i, j, k: f"{j},{i},{k}"), '"x" has 2 different values'),
        (rows("x,depth,k", lambda i, j, k: f"{i},{j},{k}"), "count down"),
        (rows("perm,conductivity", lambda i, j, k: f"{k},1"), "both the column"),
        (rows("kx [mD],ky [D]", lambda i, j, k: f"{k},1"), "different units"),
        (rows("i,j,k", lambda i, j, k: f"{i},{j},{k if i else '#N/A'}", shuffled=False), "k.csv:2.*#N/A"),
        ("kx,ky\n" + "1,\n" * 6, '"ky" is empty'), (",4,2\n8,16,1\n", "k.csv:1: a cell of this row is empty"),
        ("kx,ky\n#DIV/0!,1\n" + "1,1\n" * 5, "k.csv:2.*#DIV/0!"),
        ("material,k\n1,4\n2,1\n3,7\n", "3 rows"), ("log10(k)\n" + "1\n" * 6, "logarithm")):
    table(text).refuses(cause)
# Without a guarantee, a plain run takes other steps.
ONCE = table("1250.5 4 2\n8 16.25 1\n", "Study/Tolerance=0").summary["cycles"][0]["boundary_flux"]
table(rows("x,y,k", lambda i, j, k: f"{100 * i},{100 * j},{k}"),
      "Study/Tolerance=0").flow(ONCE["xmax"]).withdraws("runs from 0 to 200")
sys.exit(exit_status())
