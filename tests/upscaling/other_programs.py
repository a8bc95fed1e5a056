"""Images as NumPy and tifffile save them; and the output as OPM's parser reads it, and beside SciPy's clusters."""
import math
import sys
import tempfile
from pathlib import Path

from saltus_program import ROOT, debian_modules, exit_status
from specimens import VOXELS, Picture, Upscaled, materials, of_image

numpy, tifffile, ndimage, opm_parser, opm_state = debian_modules(
    "numpy", "tifffile", "scipy.ndimage", "opm.io.parser", "opm.io.ecl_state")

PICTURE = Picture.random((19, 17, 5), (0, 1, 1), 1)
LABELS = numpy.array(list(PICTURE.at.values()), "u1").reshape(5, 17, 19)
SETTINGS = (VOXELS, *materials([0, 2]), "Study/Axes=x")
REFERENCE = of_image("our own file", PICTURE, *SETTINGS)
STRETCHED = of_image("stretched", PICTURE, *SETTINGS, "Mesh/Voxel size=0.5, 0.25, 3")
IMAGEJ = {"imagej": True, "resolution": (2, 4), "metadata": {"spacing": 3, "unit": "um", "axes": "ZYX"}}
OME = {"ome": True, "metadata": {"axes": "ZYX", "PhysicalSizeX": 0.5, "PhysicalSizeY": 0.25, "PhysicalSizeZ": 3}}

with tempfile.TemporaryDirectory() as folder:
    def saved(what: str, values: object, *settings: str, **options: object) -> Upscaled:
        tifffile.imwrite(Path(folder, "a.tif"), values, **options)
        return Upscaled(what, {"a.tif": Path(folder, "a.tif").read_bytes()}, *SETTINGS, *settings)

    saved("bits", LABELS > 0).equals(REFERENCE)
    saved("BigTIFF", LABELS.astype("u2"), bigtiff=True, byteorder=">", rowsperstrip=3).equals(REFERENCE)
    saved("packed tiles", LABELS.astype("i4"), tile=(16, 16), compression="zlib", predictor=True).equals(REFERENCE)
    saved("floats", LABELS.astype("f4"), resolution=(72, 300)).equals(REFERENCE)
    saved("a palette", LABELS, colormap=numpy.zeros((3, 256), "u2")).equals(REFERENCE)
    saved("equal colours", numpy.stack([LABELS] * 3, -1), photometric="rgb").equals(REFERENCE)
    saved("ImageJ", LABELS, **IMAGEJ).equals(STRETCHED).has("effective_coefficient.x.length", 9.5)
    saved("ImageJ's large form", LABELS.astype("u2"), truncate=True, byteorder=">", **IMAGEJ).equals(STRETCHED)
    saved("OME", LABELS, **OME).equals(STRETCHED).has("effective_coefficient.x.length", 9.5)
    saved("a crop of tiles", numpy.pad(LABELS, ((1, 0), (15, 2), (14, 3))), "Mesh/Crop=14, 15, 1; 33, 32, 6",
          tile=(16, 16)).equals(REFERENCE)
    saved("colours", numpy.stack([LABELS, LABELS, 1 - LABELS], -1), photometric="rgb").refuses("colour image")
    saved("channels", numpy.stack([LABELS] * 2, 1), imagej=True).refuses("2 channels")
    saved("times", numpy.stack([LABELS] * 2), ome=True, metadata={"axes": "TZYX"}).refuses("2 times")
    saved("four axes", numpy.stack([LABELS] * 2)).refuses("2 channels or times")
    for what, values in (("Fortran's order", numpy.asfortranarray(LABELS.astype(">i8"))), ("booleans", LABELS > 0)):
        numpy.save(Path(folder, "a.npy"), values)
        Upscaled(what, {"a.npy": Path(folder, "a.npy").read_bytes()}, *SETTINGS).equals(REFERENCE)

# Near the threshold of percolation there are many clusters.
SPARSE = Picture.random((14, 13, 12), (0, 0, 0, 1, 1), 2)
clusters = ndimage.label(numpy.array(list(SPARSE.at.values())).reshape(12, 13, 14))[0]
run = of_image("clusters", SPARSE, VOXELS, *materials([0, 1]), ranks=3)
for axis, name in enumerate("zyx"):
    through = numpy.intersect1d(clusters.take(0, axis), clusters.take(-1, axis))
    run.has(f"connected_share.{name}", numpy.isin(clusters[clusters > 0], through).mean())

EXAMPLE = {name: (ROOT / "prm" / "examples" / name).read_bytes() for name in ("faulted.grdecl", "faulted.inc.gz")}
HOLED = Picture((6, 4, 2), lambda x, y, z: x > 1 and (x + y + z) % 5 > 0)
for run in (Upscaled("a faulted grid", EXAMPLE, "Method/Degree=1", "Study/Coarse grid=5, 3, 2", "Problem/Porosity=0.2"),
            of_image("an image", HOLED, *materials([0, 5]), "Study/Coarse grid=3, 2, 1"),
            Upscaled("a plane", {}, "Study/Coarse grid=3, 2")):
    shape = " ".join(map(str, run.figure("coarse_grid.shape")))
    state = opm_state.EclipseState(opm_parser.Parser().parse_string(
        f"RUNSPEC\nDIMENS\n{shape} /\nGRID\n" + run.files["upscaled.grdecl"].decode()))
    rows, fields = [row for row in run.rows() if row["porosity"] > 0], state.field_props()
    run.has("coarse_grid.active", state.grid().nactive)
    run.has("coarse_grid.pore_volume", sum(fields.get_double_array("PORV")))
    # OPM has K in square metres.
    run.check(all(math.isclose(k / 9.869233e-16, row["k" + axis], rel_tol=1e-6) for axis in "xy"
                  for k, row in zip(fields.get_double_array("PERM" + axis.upper()), rows)), "OPM reads the same K")
sys.exit(exit_status())
