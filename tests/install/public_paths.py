"""A build without other libraries' private parts agrees with one that has them.

Usage: public_paths.py PROGRAM PROGRAM_WITHOUT
"""
import math
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

from saltus_program import ROOT, call_program, exit_status, expect, read_summary


def last_cycles(name: str, ranks: int, *settings: str) -> list[Any]:
    cycles = []
    for program in sys.argv[1:3]:
        os.environ["SALTUS"] = program
        with tempfile.TemporaryDirectory() as folder:
            done = call_program(Path(folder), ["Study/Cycles=1", "Study/Tolerance=0", *settings],
                                ROOT / "prm/examples" / name, ranks)
            expect(done.returncode == 0, f"{done.args}: {done.stderr}")
            cycles.append(read_summary(Path(folder))["cycles"][-1])
    return cycles


os.environ.setdefault("MPIEXEC", "mpirun")
for ranks in (1, 2):
    for method in ("enriched galerkin", "interior penalty", "continuous galerkin"):
        usual, public = last_cycles("aquifer.prm", ranks, f"Method/Name={method}")
        expect(math.isclose(usual["boundary_flux"]["river"], public["boundary_flux"]["river"], rel_tol=1e-6),
               f"{method}, {ranks} ranks: the same flow")
    usual, public = last_cycles("kellogg.prm", ranks)
    expect(math.isclose(usual["errors"]["energy"], public["errors"]["energy"], rel_tol=1e-6), "the same formulas")
sys.exit(exit_status())
