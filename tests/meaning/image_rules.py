"""The metadata of TIFF stacks, and contact resistances on the true area of a surface."""
import io
import math
import sys
from typing import Any

from saltus_program import FULL, debian_modules, exit_status
from specimens import FIXED, LINEAR, MESH, PERIODIC, VOXELS, Picture, Upscaled, diagonal, laminate, materials, of_image
from user_files import Run, mesh_run

numpy, tifffile = debian_modules("numpy", "tifffile")
STACK = numpy.zeros((5, 6, 7), numpy.uint8)


def tiff(what: str, *images: Any, settings: tuple[str, ...] = (), kind: str = "", **options: Any) -> Run:
    content = io.BytesIO()
    with tifffile.TiffWriter(content, ome=kind == "ome", imagej=kind == "imagej") as writer:
        for image in images:
            writer.write(image, **{"photometric": "minisblack", **options})
    return mesh_run(what, "a.tif", content.getvalue(), "Problem/Coefficient=1", *settings)


# The flow along x is the cross-section over the length.
tiff("one directory", STACK, truncate=True).flow(30 / 7)
SIZES = {"axes": "ZYX", "PhysicalSizeX": 20, "PhysicalSizeXUnit": "nm", "PhysicalSizeY": 0.02}
tiff("OME's units", STACK, kind="ome", metadata={**SIZES, "PhysicalSizeZ": 5e-5, "PhysicalSizeZUnit": "mm"}).flow(
    30 / 7 * 50)
tiff("a size that is missing", STACK, kind="ome", metadata=SIZES).refuses("along z.*Voxel size")
tiff("and is given", STACK, kind="ome", metadata=SIZES, settings=("Mesh/Voxel size=2",)).flow(30 / 7 * 2)
tiff("ImageJ's units", STACK, kind="imagej", resolution=(0.5, 0.5),
     metadata={"axes": "ZYX", "unit": "um", "spacing": 500, "zunit": "nm"}).flow(30 / 7 * 0.5)
tiff("a key inside a value", STACK, description='notes: SizeC="3" and\nchannels=2', metadata=None).flow(30 / 7)
for kind in ("ome", "imagej", ""):
    tiff(f"times in {kind}", STACK, kind=kind, metadata={"axes": "TYX"}).refuses("5 times")
    tiff(f"channels in {kind}", STACK, kind=kind, metadata={"axes": "CYX"}).refuses("5 channels")
tiff("two OME images", STACK, STACK, kind="ome", metadata={"axes": "ZYX"}).refuses("2 images")
tiff("two stacks", STACK, STACK).refuses("several images")
tiff("slice by slice", *STACK).flow(30 / 7)
PAIRS = numpy.zeros((6, 7, 2), numpy.uint8)
PAIRS[..., 1] = 255
tiff("an opacity", PAIRS, planarconfig="contig").flow(6 / 7)
PAIRS[:, :3, 1] = 0
tiff("labels in a second sample", PAIRS, planarconfig="contig").refuses("sample or channel")


def contact(resistance: object) -> list[str]:
    return ["Interface i/Between=0, 1", f"Interface i/Resistance={resistance}"]


def expect_area(run: Upscaled, area: float, tolerance: float) -> None:
    found = run.summary["interface_area"]["i"]["area"] if run.summary else math.nan
    run.check(math.isclose(found, area, rel_tol=tolerance), f"the area is {area}, not {found}").prints("on the area")


# A ball of conductivity k with R = r (1 - 1 / k) does not disturb a matrix of 1.
for n, dimension, path in ((64, 2, MESH), (64, 2, VOXELS), (48 if FULL else 36, 3, VOXELS)):
    ball = Picture((n,) * dimension, lambda *x: math.dist(x, [n / 2 - 0.6] * dimension) < 0.4 * n)
    run = of_image("a coated ball", ball, path, *materials([1, 50]), *contact(0.98 * 0.4 * n), "Study/Axes=x")
    run.has("effective_coefficient.x.value", 1, 0.02)
    expect_area(run, 2 * (dimension - 1) * math.pi * (0.4 * n) ** (dimension - 1), 0.015)

for slope in (1, 0.5, 0.1, 0.03):
    line = Picture((100, 120), lambda x, y: y > 10.3 + slope * x)
    expect_area(of_image(f"the slope {slope}", line, VOXELS, "Problem/Coefficient=1", *contact(1), "Study/Axes=x",
                         "Mesh/Voxel size=1, 2"), 100 * math.hypot(1, 2 * slope), 0.015)
for what, shape, area in (("a brick", (5, 3, 2), 62), ("a plate", (5, 4, 1), 58), ("a voxel", (1, 1, 1), 6)):
    brick = Picture((8, 7, 6), lambda *x: all(1 <= i <= n for i, n in zip(x, shape)))
    expect_area(of_image(what, brick, VOXELS, "Problem/Coefficient=1", *contact(1)), area, 1e-12)

LAYERS = Picture((6, 3, 2), lambda x, y, z: x in (1, 3, 4))
for path in (MESH, VOXELS):
    of_image("layers", LAYERS, path, PERIODIC, *materials([1, 4]), *contact(3)).gives(
        laminate([(0.5, diagonal(1, 1, 1)), (0.5, diagonal(4, 4, 4))], 0, 4 * 3 / 6))
    of_image("sealed layers", LAYERS, path, *materials([1, 4]), *contact("sealed")).gives(diagonal(0, 2.5, 2.5))
    oblique = Picture((32, 32), lambda x, y: (x + y) % 32 < 16)
    of_image("oblique layers", oblique, path, PERIODIC, "Problem/Coefficient=1", *contact(32)).has(
        "effective_coefficient.x.value", (1 + 1 / (1 + 2 * math.sqrt(2))) / 2, 0.025)

for seed, conditions in enumerate((FIXED, PERIODIC, LINEAR) * (3 if FULL else 1)):
    noise = Picture.random((5, 4, 6) if seed % 2 else (9, 7), (0, 1, 1, 2, 3), seed)
    settings = [conditions, *materials([1, 20, 3, 0]), *contact(0.7), "Interface s/Between=1, 2",
                "Interface s/Resistance=sealed"]
    on_voxels = of_image("noise", noise, VOXELS, *settings).overlaps(of_image("its mesh", noise, MESH, *settings))
    of_image("on three ranks", noise, VOXELS, *settings, ranks=3).equals(on_voxels)
    of_image("refined", noise, VOXELS, *settings, "Mesh/Refinements=2").overlaps(
        of_image("mesh", noise, MESH, *settings))
sys.exit(exit_status())
