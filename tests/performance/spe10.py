"""Benchmarks on SPE10, whose data are not part of this repository."""
import os
from pathlib import Path

from programs import ROOT, print_heading, print_row, saltus

DATA = Path(os.environ.get("SALTUS_DATA_DIR", ROOT.parent / "shared" / "data")) / "spe10"
BASE = ["Mesh/Cell type=hypercube", "Problem/Source=0", "Problem/Exact solution=", "Boundary default/Type=neumann"]
LAYER_85 = [*BASE, "Mesh/Upper corner=1200,2200", "Mesh/Subdivisions=60,220",
            f"Problem/Coefficient file={DATA / 'model2_layer85.txt'}"]
MODEL_1 = [*BASE, "Mesh/Upper corner=2500,50", "Mesh/Subdivisions=100,20",
           f"Problem/Coefficient file={DATA / 'PERM_SPE10MODEL1.INC'}"]
MODEL_2 = [*BASE, "Dimension=3", "Mesh/Upper corner=1200,2200,170", "Mesh/Subdivisions=60,220,85",
           f"Problem/Coefficient file={DATA / 'spe_perm.dat.gz'}"]
DROP = ["Boundary ymin/Value=1", "Boundary ymax/Value=0"]


def lower_bounds() -> None:
    print_heading("Layer 85 along y: the lower bound from each flux", "method", "degree", "unknowns", "lower bound")
    # These fluxes have no divergence at any point, so each gives a bound as it is.
    for method, degree in (("enriched galerkin", 1), ("interior penalty", 1), ("weak galerkin", 0),
                           ("weak galerkin", 1)):
        # Against u = 0, the error of the flux is the root of its energy.
        row = saltus(*LAYER_85, *DROP, f"Method/Name={method}", f"Method/Degree={degree}", "Problem/Exact solution=0")
        bound = 2200 / 1200 * (row.cycle["boundary_flux"]["ymax"] / row.errors["weighted_flux"]) ** 2
        print_row(method, degree, row.unknowns, f"{bound:.4g}")


def effective_coefficients() -> None:
    print_heading("Effective permeabilities in mD", "case", "unknowns", "bounds", "process, s", "MB")
    closing = ["Study/Cycles=30", "Study/Tolerance=0.02"]
    for name, settings in (("model 1 to 0.1 %", [*MODEL_1, "Study/Cycles=30", "Study/Tolerance=0.001"]),
                           ("layer 85 to 2 %", [*LAYER_85, *closing]),
                           ("layer 85 to 2 %, y alone", [*LAYER_85, *closing, "Study/Axes=y"]),
                           ("model 2 on its own grid", MODEL_2)):
        row = saltus(*settings, "Study/Type=effective coefficient")
        bounds = "; ".join(f"{axis}: {k['lower']:.7g} to {k['upper']:.7g}"
                           for axis, k in row.cycle["effective_coefficient"].items())
        print_row(name, row.unknowns, bounds, f"{row.process_seconds:.0f}", f"{row.memory_mb:.0f}")


def spe10(_: int) -> None:
    if not DATA.exists():
        print(f"\nspe10 is skipped: there are no data in {DATA}")
        return
    lower_bounds()
    effective_coefficients()
    row = saltus(*MODEL_2, *DROP, "Output/Fields=vtu")
    print(f"\nModel 2 along y, with the defaults: {row.unknowns} unknowns, {row.iterations} iterations, "
          f"{row.seconds:.0f} s, the process {row.process_seconds:.0f} s, {row.memory_mb:.0f} MB.")
