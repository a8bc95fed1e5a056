"""Cells of second order give the shape."""
import sys
from math import log, pi

from saltus_program import ONCE, exit_status
from shapes import FILE, meshed
from studies import BALANCING, Study

WALLS = ("Boundary in/Value=1", "Boundary out/Value=0")
RING_FLOW = 2 * pi / log(2)


def ring(more: str = "", outer: float = 2) -> str:
    return f"""Circle(1) = {{0, 0, 0, 1}}; Circle(2) = {{0, 0, 0, {outer}}};
        Curve Loop(1) = {{2}}; Curve Loop(2) = {{1}}; Plane Surface(1) = {{1, 2}}; Transfinite Curve{{1, 2}} = 17;
        Physical Curve("in") = {{1}}; Physical Curve("out") = {{2}}; Physical Surface("ring") = {{1}}; {more}"""


def expect_second_order(run: Study, path: str, exact: float) -> None:
    errors = [abs(cycle[path] / exact - 1) for cycle in run.cycles]
    run.check(len(errors) > 1 and 3.3 < errors[-2] / errors[-1] < 5.5, f"second order in {path}, not {errors}")


QUADRILATERALS, SERENDIPITY = "Recombine Surface{1};", "Mesh.SecondOrderIncomplete = 1;"
for more, ending in (("", "msh"), (QUADRILATERALS, "msh"), (QUADRILATERALS + SERENDIPITY, "unv"), ("", "inp"),
                     (QUADRILATERALS, "vtk"), ("", "bdf")):
    # Not every format names the boundaries.
    run = Study(f"a ring in {ending}", f"Mesh/File=a.{ending}", "Boundary default/Value=1 - log(x^2 + y^2)/log(4)",
                "Study/Type=convergence", "Study/Cycles=3", files=meshed(ring(more), 2, 2, ending))
    volumes = [max(value for path, value in cycle.items() if path.endswith(".volume")) for cycle in run.cycles]
    run.check(len(volumes) == 3 and abs(volumes[2] / (3 * pi) - 1) < 0.07 * abs(volumes[0] / (3 * pi) - 1),
              f"volumes that tend to 3 pi, not {volumes}")

RING = meshed(ring(), 2, 2)
run = Study("a ring", FILE, *WALLS, "Study/Type=convergence", "Study/Cycles=4", files=RING).balances()
expect_second_order(run, "boundary_flux.out", RING_FLOW)
# Each of the 16 edges cuts off a segment of both circles.
run.has("missed_volume", 5 / 3 * (pi / (8 * 0.3826834323650898) - 1), 0.01, cycle=0)
run.prints(r"bounds are for the straight-sided mesh, which misses the curved shape by 0\.06\d %")
run.check(not run.figure("bound_guaranteed"), "no guarantee for the curved shape")
Study("a coarse ring", FILE, *WALLS, ONCE, files=RING).warns("coarse for its curved shape")
Study("a coarse ring, improved", FILE, *WALLS, files=RING).has("boundary_flux.out", RING_FLOW, 0.01).prints("was met")
Study("a ring in metres", FILE, *WALLS, "Mesh/Scale=1e-3", "Mesh/Refinements=3",
      files=RING).has("materials.ring.volume", 3e-6 * pi, 1e-3).has("boundary_flux.out", RING_FLOW, 2e-3)
Study("a ring of third order", FILE, *WALLS, files=meshed(ring(), 2, 3)).refuses("straightened.*Leave out = curves")

for method, more, goal, ranks in zip(BALANCING, ("", QUADRILATERALS, ""), ("flow", "flow", "energy"), (1, 2, 3)):
    run = Study("an adapted ring", FILE, *WALLS, method, "Method/Degree=2", "Study/Type=adaptive", "Study/Cycles=30",
                f"Study/Goal={goal}", "Study/Tolerance=2e-3", files=meshed(ring(more), 2, 2), ranks=ranks)
    run.has("boundary_flux.out", RING_FLOW, 2e-3).prints("tolerance of 0.2.* was met")

# The cable has a ten-thousandth of the volume, and all of the source.
CABLE = meshed("""Disk(1) = {0, 0, 0, 1}; Disk(2) = {0, 0, 0, 0.01}; BooleanFragments{Surface{1, 2}; Delete;}{}
    wire() = Curve In BoundingBox{-0.1, -0.1, -1, 0.1, 0.1, 1}; rim() = Curve{:}; rim() -= wire();
    Transfinite Curve{wire()} = 9; Transfinite Curve{rim()} = 65; Physical Curve("out") = {rim()};
    Physical Surface("cable") = {2}; Physical Surface("soil") = {3};""", 2, 2)
Study("a thin cable", FILE, "Problem/Coefficient=1", "Material cable/Source=1e4", WALLS[1], "Study/Type=adaptive",
      "Study/Goal=flow", "Study/Cycles=30", "Study/Tolerance=5e-3", files=CABLE).has("boundary_flux.out", pi, 5e-3)

# Each cell bulges by four times its thickness. gmsh leaves the diagonals straight, so the triangles fold over.
THIN = (FILE, *WALLS, "Mesh/Refinements=4", ONCE)
Study("a thin ring", *THIN, files=meshed(ring(QUADRILATERALS, 1.005), 2, 2)).has(
    "boundary_flux.out", 2 * pi / log(1.005), 1e-3)
Study("a folded ring", *THIN, files=meshed(ring("", 1.005), 2, 2)).balances().warns("curved shape")

SHELL = """Sphere(1) = {0, 0, 0, 2, 0, Pi/2, Pi/2}; Sphere(2) = {0, 0, 0, 1};
    BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;}; Mesh.MeshSizeMin = 0.55; Mesh.MeshSizeMax = 0.55;
    inner() = Surface In BoundingBox{-1.1, -1.1, -1.1, 1.1, 1.1, 1.1}; outer() = Surface{:}; outer() -= inner();
    outer() -= Surface In BoundingBox{-0.1, -3, -3, 0.1, 3, 3};
    outer() -= Surface In BoundingBox{-3, -0.1, -3, 3, 0.1, 3};
    outer() -= Surface In BoundingBox{-3, -3, -0.1, 3, 3, 0.1};
    Physical Surface("in") = {inner()}; Physical Surface("out") = {outer()}; Physical Volume("shell") = {3};"""
run = Study("an eighth of a shell", FILE, *WALLS, "Study/Type=convergence", "Study/Cycles=3", files=meshed(SHELL, 3, 2))
expect_second_order(run, "boundary_flux.out", pi)
expect_second_order(run, "materials.shell.volume", 7 * pi / 6)

for name, more in (("prisms", ""), ("hexahedra", QUADRILATERALS),
                   ("hexahedra of 20 nodes", QUADRILATERALS + SERENDIPITY)):
    tube = ring(more).split("Physical")[0] + more + """Extrude{0, 0, 1}{Surface{1}; Layers{1}; Recombine;}
        Physical Surface("out") = {2}; Physical Surface("in") = {3}; Physical Volume("tube") = {1};"""
    run = Study(f"a tube of {name}", FILE, *WALLS, "Study/Type=convergence", "Study/Cycles=3", files=meshed(tube, 3, 2))
    expect_second_order(run.has("boundary_flux.out", RING_FLOW, 0.01), "materials.tube.volume", 3 * pi)

BALL = meshed("""Disk(1) = {0, 0, 0, 1}; Rectangle(2) = {-2, -2, 0, 2, 4}; Mesh.MeshSizeMax = 0.4;
    BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;}; Physical Surface("ball") = {3};""", 2, 2)
Study("a turned ball", FILE, "Problem/Symmetry=axial", "Problem/Source=6", "Boundary default/Value=0",
      "Mesh/Refinements=3", files=BALL).has("materials.ball.volume", 4 * pi / 3, 2e-3).has(
    "materials.ball.mean", 0.4, 3e-3)
sys.exit(exit_status())
