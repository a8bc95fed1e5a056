"""Each example, and each method, runs on two small meshes or to two times: quick enough for a Debug build."""
import sys

from saltus_program import ROOT, exit_status, expect, solve

METHODS = ["continuous galerkin", "enriched galerkin", "interior penalty", "weak galerkin", "reconstructed",
           "least squares"]
SETTINGS = {"channels.prm": ["Mesh/Subdivisions=20, 10"], "aquifer.prm": ["Study/Type=convergence"],
            "two-phase.prm": ["Study/Type=convergence"], "faulted.prm": ["Study/Type=adaptive"],
            "grains.prm": ["Mesh/Crop=0, 0, 0; 16, 16, 16", "Method/Degree=1"]}
IN_TIME = {"pumping.prm": ["Mesh/Subdivisions=12", "Study/Time tolerance=0.05"],
           "five-spot.prm": ["Mesh/Subdivisions=10"]}
for file in sorted((ROOT / "prm" / "examples").glob("*.prm")):
    if file.name == "coarse.prm":
        # It has one cycle, whatever its blocks take.
        for ranks in (1, 2):
            expect(solve(["Method/Degree=1"], file, ranks)["coarse_grid"]["active"] == 40, f"{file.name}: its blocks")
        continue
    if file.name in IN_TIME:
        for ranks in (1, 2):
            first, last = solve([*IN_TIME[file.name], "Study/Times=1, 50"], file, ranks)["cycles"]
            expect((first["time"], last["time"]) == (1, 50) and 0 < first["steps"] < last["steps"] and
                   last["totals"]["imbalance"] < 1e-9, f"{file.name}: two times, and its balance")
        continue
    runs = [(["Study/Cycles=2"], ranks) for ranks in (1, 2)]
    if file.name == "kellogg.prm":
        runs += [([f"Method/Name={method}", "Study/Cycles=2"], 1) for method in METHODS]
    for settings, ranks in runs:
        cycles = solve([*SETTINGS.get(file.name, []), *settings, "Study/Tolerance=0"], file, ranks)["cycles"]
        print(file.name, settings, ranks, [cycle["dofs"] for cycle in cycles], flush=True)
        expect(len(cycles) == 2 and 0 < cycles[0]["dofs"] < cycles[1]["dofs"], f"{file.name}, {settings}: two meshes")
sys.exit(exit_status())
