"""Seeded fields in 2D at the default settings, with contrasts from 10 to 1e10, against what duality says of them.

usage: random_fields.py [FIRST_SEED END_SEED]
"""
import random
import sys
from math import sqrt

from plain_run import PlainRun
from saltus_program import FULL, exit_status, expect

Field = list[list[float]]
UPSCALE = "Study/Type=effective coefficient"


def bounds_of(what: str, rng: random.Random, field: Field, axis: str, sides: list[float]) -> tuple[float, float]:
    """Returns the bounds on the effective K of the rows of a `field`, from a steady run or from upscaling."""
    upscales, cells = rng.random() < 0.4, rng.choice(["simplex", "hypercube"])
    settings = [f"Mesh/Subdivisions={len(field[0])},{len(field)}", f"Mesh/Upper corner={sides[0]},{sides[1]}",
                f"Mesh/Cell type={cells}", "Problem/Coefficient file=k.txt", "Output/Fields=none",
                "Output/Report=false", *([UPSCALE, f"Study/Axes={axis}"] if upscales else
                                         [f"Boundary {axis}min/Value=1", f"Boundary {axis}max/Value=0"])]
    run = PlainRun(what, *settings, files={"k.txt": "\n".join(" ".join(map(repr, row)) for row in field)})
    run.check(run.summary["tolerance_met"] and run["bound_guaranteed"], "it meets the tolerance, with a guarantee")
    run.check(run["mass_balance"] < 1e-8, "the cells balance")
    if len(sys.argv) > 1:
        print(f"{what}: {run['dofs']} unknowns, {len(run['improvements'])} steps, {run['iterations']} iterations, "
              f"{sum(run['times'].values()):.1f} s", flush=True)
    bounds = run[f"effective_coefficient.{axis}" if upscales else f"boundary_flux_bounds.{axis}max"]
    shape = 1 if upscales else sides["xy".index(axis)] / sides["yx".index(axis)]
    run.check(bounds["upper"] < 1.021 * bounds["lower"], "the bounds are narrow")
    return shape * bounds["lower"], shape * bounds["upper"]


def draw(rng: random.Random, nx: int, ny: int, contrast: float) -> Field:
    share, has_two_phases = rng.uniform(0.35, 0.65), rng.random() < 0.6
    return [[contrast ** (rng.random() < share if has_two_phases else rng.random()) for _ in range(nx)]
            for _ in range(ny)]


def check(seed: int) -> tuple[bool, str]:
    rng, what = random.Random(seed), f"seed {seed}"
    contrast = 10.0 ** rng.randint(1, 10)
    sides = [1, 1 if seed % 3 < 2 else rng.choice([1, 0.2, 3])]
    if seed % 3 == 0:
        # Keller: a field that a mirror in the diagonal turns into its dual conducts as the root of the contrast.
        n = rng.randint(2, 12)
        half = draw(rng, n, n, contrast)
        field = [[half[i][j] if i < j else contrast / half[j][i] if i > j else sqrt(contrast) for j in range(n)]
                 for i in range(n)]
        exact = sqrt(contrast)
    elif seed % 3 == 1:
        # Mortola and Steffe's formula for four quadrants.
        a, b, c, d = (contrast ** rng.random() ** 3 for _ in range(4))
        a, d = contrast / a, contrast / d
        exact = sqrt((a + c) * (b + d) * (a * b * (c + d) + c * d * (a + b)) / ((a + b) * (c + d) * (a + b + c + d)))
        n = rng.randint(1, 3)
        field = [[left] * n + [right] * n for left, right in [(a, b)] * n + [(c, d)] * n]
    else:
        field = draw(rng, rng.randint(2, 12), rng.randint(2, 12), contrast)
        lower, upper = bounds_of(what, rng, field, "x", sides)
        of_dual = bounds_of(f"{what}, dual", rng, [[1 / k for k in row] for row in field], "y", sides)
        return lower * of_dual[0] <= 1 <= upper * of_dual[1], f"{lower} to {upper} meets the inverse of {of_dual}"
    lower, upper = bounds_of(what, rng, field, "x", sides)
    return lower <= exact <= upper, f"{lower} to {upper} holds {exact}"


def main() -> int:
    first, end = map(int, sys.argv[1:]) if len(sys.argv) > 1 else (0, 150 if FULL else 30)
    for seed in range(first, end):
        holds, claim = check(seed)
        expect(holds, f"seed {seed}: {claim}")
    return exit_status()


if __name__ == "__main__":
    sys.exit(main())
