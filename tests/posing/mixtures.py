"""Random models with all ways to pose a problem at once."""
import random
import sys

from saltus_program import FULL, exit_status
from shapes import FILE, square
from studies import BALANCING, Study, well

GROUPS = {"drain": lambda x, y: x == 0.25 and 0.2 < y < 0.8, "joint": lambda x, y: y == 0.5 and x > 0.7,
          "cut": lambda x, y: x == 0.5}


def condition(rng: random.Random, name: str, kind: str) -> list[str]:
    entries: dict[str, dict[str, object]] = {
        "dirichlet": {"Value": rng.uniform(-1, 1)},
        "robin": {"Value": rng.uniform(-1, 1), "Transfer coefficient": 10 ** rng.uniform(-2, 3)}}
    total: dict[str, object] = {"Total": rng.uniform(-2, 2)}
    own: dict[str, object] = {"Type": kind}
    own.update(entries.get(kind, total))
    return [f"Boundary {name}/{key}={value}" for key, value in own.items()]


for seed in range(100 if FULL else 12):
    rng = random.Random(seed)
    is_axial, inner_radius, skew = seed % 2 == 0, rng.choice((0, 0.3)), rng.choice((0, 0.3))
    # Materials 1 and 2 lie on the left of the section.
    files = square(8, GROUPS, rng.random() < 0.5, lambda x, y: (inner_radius + x, y * (1 + skew * x)),
                   lambda x, y: 1 + (y > 0.25) + 2 * (x > 0.5))
    kinds = ("dirichlet", "robin", "neumann", "uniform")
    rate, reaction = rng.uniform(-1, 1), rng.choice((0, 10 ** rng.uniform(-1, 1)))
    model = [FILE, BALANCING[seed % 3], f"Problem/Symmetry={'axial' if is_axial else 'plane'}", "Study/Goal=flow",
             *(f"Material {number}/Coefficient={10 ** rng.uniform(-2, 2)}" for number in (1, 2, 3, 4)),
             f"Material 1/Total source={rng.uniform(-2, 2)}", f"Material 2/Source={rng.uniform(-2, 2)}",
             f"Material 4/Reaction={reaction}", f"Interface joint/Resistance={10 ** rng.uniform(-2, 1)}",
             *condition(rng, "drain", kinds[seed // 2 % 4]), *condition(rng, "xmax", rng.choice(kinds[:2])),
             "Section cut/Normal=1, 0", f"Section plane/Position={inner_radius + 0.5}, 0", "Section plane/Normal=1, 0"]
    if inner_radius > 0 or not is_axial:
        model += condition(rng, "xmin", rng.choice(kinds))

    run = Study(f"seed {seed}", *model, *well("w", (inner_radius + 0.41, 0.1), rate=rate), files=files,
                ranks=1 + seed // 4 % 3).balances()
    size = run.figure("budget.total.in")
    run.has("budget.total.out", size, 1e-9)
    left = (rate + run.figure("materials.1.source") + run.figure("materials.2.source") -
            sum(run.cycles[0].get(f"boundary_flux.{name}", 0) for name in ("drain", "xmin") if run.cycles))
    for name in ("cut", "plane"):
        run.has(f"section_flux.{name}", left, 0, 1e-9 * size)

    # A well is a source in its cells, so it would differ between the meshes.
    run = Study(f"seed {seed}, refined", *model, "Study/Type=convergence", "Study/Cycles=3", files=files,
                ranks=1 + seed % 3)
    run.check(run.figure("bound_guaranteed") is True, "a guarantee")
    for name in ("drain", "xmax"):
        lower, upper = ([cycle[f"boundary_flux_bounds.{name}.{end}"] for cycle in run.cycles]
                        for end in ("lower", "upper"))
        run.check(bool(lower) and max(lower) <= min(upper), f"the bounds of {name} overlap: {lower}, {upper}")
sys.exit(exit_status())
