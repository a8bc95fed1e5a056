"""Patches on the voxels of an image, without a mesh."""
import random
import sys
from math import prod

from plain_run import PlainRun
from saltus_program import FULL, exit_status
from specimens import npy_header

SETTINGS = ["Mesh/File=image.npy", "Study/Type=effective coefficient", "Output/Report=false",
            "Material 0/Coefficient=1", "Material 1/Coefficient=1e4"]


def upscale(what: str, shape: tuple[int, ...], labels: list[int], *settings: str, ranks: int = 1) -> PlainRun:
    assert len(labels) == prod(shape)
    run = PlainRun(what, *SETTINGS, *settings, files={"image.npy": npy_header("|u1", shape) + bytes(labels)},
                   ranks=ranks)
    return run.check(run["improvements"][-1]["method"] == "patches at all vertices", "it has patches")


# A degree and a tolerance ask for the path without a mesh, which a large image takes by itself.
ON_VOXELS = ["Method/Degree=1", "Study/Tolerance=0.01"]
board = [(i + j) % 2 for j in range(4) for i in range(4)]
for conditions in ("fixed", "periodic"):
    for shape, labels in (((4, 4), board), ((3, 4, 4), board * 3)):
        run = upscale(f"columns, {conditions}", shape, labels, *ON_VOXELS, f"Study/Conditions={conditions}")
        run.right("effective_coefficient.y.value", 100).check("solution.vti" in run.files, "it has no mesh")
    run.right("effective_coefficient.z.value", 5000.5)

for seed, conditions in enumerate(("fixed", "linear", "periodic")):
    rng = random.Random(seed)
    labels = [rng.choice([0, 0, 0, 1, 1, 2]) for _ in range(120)]
    settings = [f"Study/Conditions={conditions}", "Material 2/Coefficient=0", "Mesh/Voxel size=1,1.2,0.9"]
    run = upscale(f"a random image, {conditions}", (4, 5, 6), labels, *ON_VOXELS, *settings)
    on_mesh = upscale("its mesh", (4, 5, 6), labels, *settings)
    for axis in "xyz":
        key = f"effective_coefficient.{axis}.value"
        run.right(key, on_mesh[key], known=0.01)
    if FULL or seed == 2:
        upscale("on 3 ranks", (4, 5, 6), labels, *ON_VOXELS, *settings, ranks=3).agrees_with(run)

if FULL:
    upscale("a large image", (32, 32, 32), [(i + j) % 2 for j in range(32) for i in range(32)] * 32,
            "Study/Axes=x").right("effective_coefficient.x.value", 100)
sys.exit(exit_status())
