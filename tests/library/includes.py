"""Each folder includes only those that doc/architecture.md allows it, and no folder is missing there."""
import re
import sys
from pathlib import Path

from saltus_program import ROOT, exit_status, expect

PROBLEM = {"base", "formula", "fe", "mesh", "problem"}
FLUX = PROBLEM | {"space", "integrators", "solvers", "flux"}
POSTPROCESS = PROBLEM | {"space", "flux", "io", "postprocess"}
MODELS = FLUX | POSTPROCESS | {"methods", "singular", "bounds", "models"}
ALLOWED = {
    "base": {"base"}, "fe": {"base", "fe"}, "mesh": {"base", "mesh"}, "io": {"base", "mesh", "io"},
    "formula": {"base", "formula"}, "solvers": {"base", "solvers"}, "problem": PROBLEM,
    "space": PROBLEM | {"space"},
    "integrators": PROBLEM | {"space", "integrators"}, "flux": FLUX, "methods": FLUX | {"methods"},
    "singular": FLUX | {"methods", "singular"}, "bounds": FLUX | {"methods", "singular", "bounds"},
    "postprocess": POSTPROCESS, "models": MODELS,
    "report": POSTPROCESS | {"report"}, "driver": MODELS | {"report", "driver"},
    "program": {"base", "driver", "program"}}
# The driver reads entries and prints, so it knows the private headers of text and of output alone.
DRIVER_SEES = {"base", "formula", "report", "driver"}
HEADERS, SOURCES = ROOT / "include" / "saltus", ROOT / "source"


def folder_of(path: Path) -> str:
    return path.relative_to(HEADERS if path.is_relative_to(HEADERS) else SOURCES).parts[0]


architecture = (ROOT / "doc" / "architecture.md").read_text()
for name in ALLOWED:
    expect(re.search(rf"^\| `{name}/?`", architecture, re.MULTILINE) is not None, f"the table has a row for {name}")
for file in sorted([*HEADERS.glob("*/**/*.h"), *SOURCES.glob("*/**/*.h"), *SOURCES.glob("*/**/*.cc")]):
    text, where = file.read_text(), file.relative_to(ROOT)
    included = [HEADERS / name for name in re.findall(r"^#include <saltus/(.+)>", text, re.MULTILINE)]
    included += [SOURCES / name for name in re.findall(r'^#include "(.+)"', text, re.MULTILINE)]
    for header in included:
        expect(folder_of(header) in ALLOWED[folder_of(file)], f"{where} may include {header.relative_to(ROOT)}")
        expect(header.exists() or header.name == "config.h", f"{where}: there is no {header.relative_to(ROOT)}")
        expect(file.is_relative_to(SOURCES) or header.is_relative_to(HEADERS), f"{where} includes no private header")
        expect(folder_of(file) != "driver" or header.is_relative_to(HEADERS) or folder_of(header) in DRIVER_SEES,
               f"{where} uses the library as any program can, without {header.relative_to(ROOT)}")
    expect(folder_of(file) == "solvers" or not re.search(r"^#\s*include <(Epetra|ml_|_?hypre)", text, re.M | re.I),
           f"{where} leaves Epetra, ML and hypre to solvers")

# These are the limits that doc/architecture.md states.
n_headers = len([*HEADERS.rglob("*.h"), "config.h"])
expect(n_headers <= 120, f"{n_headers} headers are installed")
n_lines = sum(len(file.read_text().splitlines()) for top in (HEADERS, SOURCES) for file in (top / "driver").glob("*.*"))
expect(n_lines <= 3500, f"the driver has {n_lines} lines")
sys.exit(exit_status())
