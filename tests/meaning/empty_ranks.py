"""ML with ranks that have no rows, on matrices below and above the 2000 rows that it factorises."""
import sys

from saltus_program import exit_status
from specimens import VOXELS, Picture, materials, of_image

for ranks in (3, 4):
    for width in (10, 60):
        # Only the first or the last third of the layers conducts.
        for layers in (range(4), range(8, 12)):
            slab = Picture((width, 20, 12), lambda x, y, z: z in layers)
            of_image(f"{width * 80} voxels on {ranks} ranks", slab, VOXELS, *materials([0, 1]), "Solver/Multigrid=ml",
                     "Study/Axes=x", ranks=ranks).gives([[1 / 3]])
sys.exit(exit_status())
