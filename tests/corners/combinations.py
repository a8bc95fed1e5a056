"""Seeded problems in 2D that join patches with the other features, at the default settings.

At a mild contrast the reference is a solve without patches, and at a high one a finer solve from another mesh.

usage: combinations.py [FIRST_SEED END_SEED]
"""
import random
import sys

from judged_figures import distance, keys_of, size_of, value_at
from plain_run import PlainRun, air
from saltus_program import FULL, exit_status, expect

BARE = ["Output/Fields=none", "Output/Report=false"]


def problem_of(rng: random.Random, contrast: float) -> list[str]:
    """Four materials on a grid of 4 x 4 squares, which lie from x = 1 to 2."""
    ids = [rng.choice([1, 2]) for _ in range(16)]
    ids[2], ids[12], ids[13] = 4, 1, 3
    ids[5:7], ids[9:11] = [1, 2], [2, 1]
    lookup = "+".join(f"{own}*(floor(4*x)+4*floor(4*y)=={i + 4})" for i, own in enumerate(ids))
    turned = rng.choice(["1", "3;1;2"])
    settings = ["Mesh/Lower corner=1,0", "Mesh/Upper corner=2,1", f"Problem/Material={lookup}",
                f"Material 1/Coefficient={contrast}{rng.choice(['', '', '', '*(1+0.3*x*y)'])}",
                f"Material 2/Coefficient={turned}", "Material 3/Coefficient=2",
                f"Material 4/Coefficient={rng.choice([0, contrast / 2, 1])}"]
    datum, scale = rng.choice([0, 300]), contrast**0.5
    settings += rng.choice([[f"Boundary xmin/Value={datum + 1}"], [f"Boundary xmin/Value={datum}+y"],
                            air("xmin", datum + 1, scale)])
    settings += rng.choice([[f"Boundary xmax/Value={datum}"], air("xmax", datum, rng.choice([1, 10]) * scale),
                            ["Boundary xmax/Type=uniform", f"Boundary xmax/Total={scale}"],
                            ["Boundary xmax/Type=neumann", "Boundary xmax/Value=3*y"]])
    features = [[f"Problem/Source={rng.choice(['3', '5*x*y'])}"],
                [f"Problem/Reaction={rng.choice([3, 30])}", f"Problem/Reaction level={datum}"],
                air("ymax", datum + 2, 3), ["Problem/Symmetry=axial"],
                ["Interface i/Between=2,3", f"Interface i/Resistance={rng.choice(['sealed', 0.3])}"],
                ["Probe p/Position=1.5,0.5"],
                [f"Probe q/Position={rng.uniform(1.3, 1.7):.3f},{rng.uniform(0.3, 0.7):.3f}"],
                ["Section s/Position=1.4,0.5", f"Section s/Normal=1,{rng.choice([0, 0.6])}"],
                ["Well w/Position=1.33,0.41", "Well w/Rate=1"]]
    return settings + [setting for feature in features if rng.random() < 0.3 for setting in feature]


def check(seed: int) -> bool:
    rng = random.Random(seed)
    contrast = rng.choice([12, 12, 1e3, 1e6, 1e9])
    settings = [*BARE, *problem_of(rng, contrast)]
    mesh = [f"Mesh/Cell type={rng.choice(['simplex', 'hypercube'])}", f"Mesh/Subdivisions={rng.choice([4, 8])}"]
    run = PlainRun(f"seed {seed}", *settings, *mesh).is_one_answer()
    if len(sys.argv) > 1:
        print(f"seed {seed}: {run['dofs']} unknowns, {len(run['improvements'])} steps, {run['iterations']} iterations, "
              f"met {run.summary['tolerance_met']}, {sum(run['times'].values()):.1f} s", flush=True)
    if seed % 8 == 0:
        PlainRun(f"seed {seed} on 3 ranks", *settings, *mesh, ranks=3).agrees_with(run)

    # A well without a radius reads u in the user's cells.
    other = [*mesh] if "Well w/Rate=1" in settings else ["Mesh/Subdivisions=12"]
    finer = PlainRun("finer", *settings, *other, "Study/Tolerance=1e-3", "Study/Maximum unknowns=20000",
                     *["Method/Degree=2"] * (contrast < 100))
    keys = [key for key in keys_of(finer["accuracy"]) if value_at(finer["accuracy"], key)["error"] is not None]
    figures = {key: value_at(finer.cycle, key) for key in keys}
    for key, right in figures.items():
        entry, value = value_at(run["accuracy"], key), value_at(run.cycle, key)
        if entry["error"] is not None:
            miss = distance(value, right) - value_at(finer["accuracy"], key)["error"] - 1e-11
            allowed = 0.005 * size_of(key, figures, run["budget.total.in"])
            expect(miss <= (entry["error"] if entry["guaranteed"] else max(entry["error"], allowed)),
                   f"seed {seed}: {'.'.join(key)} is {value} for {right}, with {entry}")
    return bool(run.summary["tolerance_met"])


def main() -> int:
    first, end = map(int, sys.argv[1:]) if len(sys.argv) > 1 else (0, 60 if FULL else 8)
    n_met = sum(check(seed) for seed in range(first, end))
    expect(n_met == end - first, f"all problems meet the tolerance, and {n_met} do")
    return exit_status()


if __name__ == "__main__":
    sys.exit(main())
