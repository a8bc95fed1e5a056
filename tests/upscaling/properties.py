"""What holds for every medium, on random ones; and that the result does not depend on how it is computed."""
import statistics
import sys

from saltus_program import exit_status
from specimens import (FIXED, LINEAR, MESH, PERIODIC, VOXELS, Matrix, Picture, are_close, diagonal, is_below, materials,
                       of_field, of_image)

K = [0.02, 1, 7, 300]


def dual(k: Matrix) -> Matrix:
    """By Keller, the tensor of the medium 1 / K: the inverse, turned by a right angle."""
    return [[value / (k[0][0] * k[1][1] - k[0][1] ** 2) for value in row] for row in k]


for seed, shape in enumerate(((7, 6), (4, 3, 5))):
    picture = Picture.random(shape, range(4), seed)
    values = list(picture.mapped(K).at.values())
    harmonic, arithmetic = (diagonal(*[mean] * len(shape))
                            for mean in (statistics.harmonic_mean(values), statistics.fmean(values)))
    runs = {}
    for path in (MESH, VOXELS):
        for conditions in (FIXED, PERIODIC, LINEAR):
            run = runs[path, conditions] = of_image(f"seed {seed}", picture, path, conditions, *materials(K))
            lower, upper = run.bounds()
            value = run.cycle.get("effective_tensor", {"value": lower})["value"]
            chain = (harmonic, lower, value, upper, arithmetic)
            run.check(all(map(is_below, chain, chain[1:])), f"{chain} ascend")
            run.check(run.summary and ("seven-point" in run.summary["method"]) == (path == VOXELS), "the path")
        periodic, linear = runs[path, PERIODIC], runs[path, LINEAR]
        linear.check(all(map(is_below, periodic.bounds(), linear.bounds())), "the linear tensor is the greater")
        of_image("shifted", picture.shifted(3, 1, 2), path, PERIODIC, *materials(K)).equals(periodic)
        if len(shape) == 2:
            run = of_image("1 / K", picture, path, PERIODIC, *materials([1 / k for k in K]))
            run.check(is_below(run.bounds()[0], dual(periodic.bounds()[0])) and
                      is_below(dual(periodic.bounds()[1]), run.bounds()[1]), "Keller's duality")
    for conditions in (FIXED, PERIODIC, LINEAR):
        runs[VOXELS, conditions].overlaps(runs[MESH, conditions])

# With holes, both paths minimise the same energy over the same space. The mixed method's flux is the best.
POROUS = [0, 1, 30]
for seed, shape in enumerate(((12, 9), (6, 5, 4), (7, 6, 2))):
    picture = Picture.random(shape, (0, 1, 1, 2), 10 + seed)
    for turn, conditions in enumerate((FIXED, PERIODIC, LINEAR)):
        settings = (VOXELS, conditions, *materials(POROUS))
        voxels = of_image(f"porous, seed {seed}", picture, *settings)
        mesh = of_field("the same on a box", picture.mapped(POROUS), "Method/Degree=1", conditions)
        voxels.check(are_close(voxels.bounds()[1], mesh.bounds()[1], 1e-5) and
                     is_below(voxels.bounds()[0], mesh.bounds()[0], 1e-5),
                     f"{voxels.bounds()} has the upper bound of {mesh.bounds()}, and no greater lower one")
        # The last image has fewer layers than ranks.
        if seed > 0 or conditions == PERIODIC:
            of_image("on ranks", picture, *settings, ranks=3 if seed == 2 else 2).equals(voxels)
        if seed == turn:
            of_image("with ML", picture, *settings, "Solver/Multigrid=ml").equals(voxels)
            of_field("a box on ranks, with ML", picture.mapped(POROUS), "Method/Degree=1", conditions,
                     "Solver/Multigrid=ml", ranks=2 + seed % 2).equals(mesh)
            of_image("a loose solve", picture, *settings, "Solver/Tolerance=0.03").overlaps(
                of_image("degree 2", picture, MESH, *settings[1:]))

of_image("nothing flows, on ranks", Picture((3, 3), lambda *x: x == (1, 1)), VOXELS, *materials([0, 1]),
         ranks=2).gives(diagonal(0, 0))

# Large enough for threads to share it, and for the path to be chosen by size.
picture = Picture.random((36, 35, 34), (0, 1, 1, 2), 20)
one, two = (of_image(f"{n} threads", picture, "Study/Axes=z", *materials(POROUS), threads=n) for n in (1, 2))
two.equals(one).check(two.summary and "seven-point" in two.summary["cycles"][0]["improvements"][0]["method"],
                      "a large image needs no mesh")
sys.exit(exit_status())
