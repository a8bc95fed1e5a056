"""Seeded problems on coarse meshes at the default settings, beside exact solutions and far finer solves.

usage: random_problems.py [FIRST_SEED END_SEED]
"""
import random
import sys
from dataclasses import dataclass, field
from math import cos, pi, sin
from typing import Any

from judged_figures import Key, distance, keys_of, size_of, value_at
from saltus_program import FULL, exit_status, expect, solve
from slabs import Layer, Slab

TOLERANCE = 0.01
BARE = ["Output/Fields=none", "Output/Report=false"]


@dataclass
class Problem:
    settings: list[str]
    # The right figures, how far each may be off, and the mean length of the flux.
    figures: dict[Key, Any] = field(default_factory=dict)
    doubts: dict[Key, float] = field(default_factory=dict)
    mean_flux: float = 0


def power(rng: random.Random, low: float, high: float) -> float:
    return float(f"{10 ** rng.uniform(low, high):.3g}")


def listed(numbers: Any) -> str:
    return ",".join(map(str, numbers))


def box(rng: random.Random, sides: list[float], most_cells: int) -> list[str]:
    return [f"Dimension={len(sides)}", f"Mesh/Upper corner={listed(sides)}",
            f"Mesh/Cell type={rng.choice(['simplex', 'hypercube'])}",
            f"Mesh/Subdivisions={listed(rng.randint(1, most_cells) for _ in sides)}"]


def condition(rng: random.Random, name: str, kind: str, datum: float) -> tuple[list[str], tuple[float, float, float]]:
    """Returns the settings, and the condition as a Slab takes it for u less the datum."""
    value, transfer = round(rng.uniform(-1, 1), 2), power(rng, -1, 2)
    settings = [f"Boundary {name}/Type={kind}", f"Boundary {name}/Value={value + (kind != 'neumann') * datum}"]
    if kind == "robin":
        return [*settings, f"Boundary {name}/Transfer coefficient={transfer}"], (1, -1 / transfer, value)
    return settings, (1, 0, value) if kind == "dirichlet" else (0, 1, value)


def layered(rng: random.Random, dimension: int) -> Problem:
    """Layers of any thickness across one axis, which the mesh does not follow."""
    axis, datum = rng.randrange(dimension), rng.choice([0, 0, 500, -1e4])
    name, sides = "xyz"[axis], [1 if d == axis else power(rng, -0.7, 0.7) for d in range(dimension)]
    cuts = {round(rng.uniform(0.02, 0.9), 3) for _ in range(rng.randint(0, 3))}
    cuts |= {cut + power(rng, -5, -1.5) for cut in cuts if rng.random() < 0.4}
    places = [0, *sorted(cuts), 1]
    reacts, has_source = rng.random() < 0.4, rng.random() < 0.6
    layers = [Layer(start, end, power(rng, -3, 3), rng.choice([0, 1, -1]) * has_source * power(rng, -1, 1),
                    rng.choice([0, 1]) * reacts * power(rng, -1, 2.5)) for start, end in zip(places, places[1:])]

    def formula(values: list[float]) -> str:
        return "".join(f"if({name}<{cut},{value}," for cut, value in zip(places[1:-1], values)) + str(
            values[-1]) + ")" * len(cuts)

    across = formula([layer.k for layer in layers])
    along = formula([layer.k * rng.choice([1, 1, 10, 0.1]) for layer in layers])
    kinds = [rng.choice(["dirichlet", "robin"]), rng.choice(["dirichlet", "robin", "neumann"])]
    ends = [condition(rng, name + end, kind, datum) for end, kind in zip(("min", "max"), rng.sample(kinds, 2))]
    probe, section = [round(rng.uniform(0.03, 0.97) * side, 5) for side in sides], round(rng.uniform(0.1, 0.9), 5)
    settings = [*box(rng, sides, 7 if dimension == 2 else 3), *ends[0][0], *ends[1][0],
                "Problem/Coefficient=" + ";".join(across if d == axis else along for d in range(dimension)),
                f"Problem/Source={formula([layer.f for layer in layers])}",
                f"Problem/Reaction={formula([layer.c for layer in layers])}", f"Problem/Reaction level={datum}"]

    slab, area = Slab(layers, [ends[0][1], ends[1][1]]), sides[0] * sides[1] * (sides + [1])[2]
    inside = dict(zip(("least", "greatest", "mean"), (*slab.extremes(), slab.mean())))
    figures: dict[Key, Any] = {("materials", "default", key): datum + u for key, u in inside.items()}
    for d in range(dimension):
        for x, end in enumerate(("min", "max")):
            u, flux = slab.at(x)
            figures["boundary_flux", "xyz"[d] + end] = (2 * x - 1) * flux * area * (d == axis)
            figures.update({("boundary_values", "xyz"[d] + end, key): datum + (u if d == axis else value)
                            for key, value in inside.items()})
    if rng.random() < 0.6:
        u, flux = slab.at(probe[axis])
        settings.append(f"Probe p/Position={listed(probe)}")
        figures["probes", "p", "u"] = datum + u
        figures["probes", "p", "flux"] = [flux * (d == axis) for d in range(dimension)]
    if rng.random() < 0.4:
        settings += [f"Section s/Position={listed(section * (d == axis) for d in range(dimension))}",
                     f"Section s/Normal={listed(int(d == axis) for d in range(dimension))}"]
        figures["section_flux", "s"] = slab.at(section)[1] * area
    mean_flux = sum(abs(slab.at((i + 0.5) / 200)[1]) for i in range(200)) / 200
    doubts = {key: 1e-6 * size_of(key, figures, mean_flux) + 1e-14 * abs(datum) for key in figures}
    return Problem(settings, figures, doubts, mean_flux)


def tensor(rng: random.Random, dimension: int) -> list[float]:
    k, ratio, angle = power(rng, -2, 2), rng.choice([1, 1, 5, 30]), rng.choice([0, rng.uniform(0, pi)])
    c, s = cos(angle), sin(angle)
    xx, xy, yy = k * (ratio * c * c + s * s), k * (ratio - 1) * c * s, k * (ratio * s * s + c * c)
    return [xx, xy, yy] if dimension == 2 else [xx, xy, 0, yy, 0, k]


def with_inclusions(rng: random.Random, dimension: int) -> Problem:
    """Blocks and balls of other rock, with sources and conditions of every type, beside a far finer solve."""
    axes, datum = "xyz"[:dimension], rng.choice([0, 0, 500])
    sides = [power(rng, -0.3, 0.3) for _ in axes]
    settings = box(rng, sides, 8 if dimension == 2 else 3)

    def region() -> str:
        middle, size = [round(rng.uniform(0.1, 0.9) * side, 3) for side in sides], rng.uniform(0.1, 0.3) * min(sides)
        if dimension == 2 and rng.random() < 0.3:
            return "+".join(f"({x}-{m})^2" for x, m in zip(axes, middle)) + f"<{size**2:.4f}"
        return "&&".join(f"abs({x}-{m})<{size * rng.uniform(0.2, 1.5):.3f}" for x, m in zip(axes, middle))

    if rng.random() < 0.4:
        # The two halves of the box are materials.
        settings += [f"Mesh/Subdivisions={listed(2 * rng.randint(1, 6 - 2 * (dimension - 1) - 1) for _ in axes)}",
                     f"Problem/Material=1+(x>{sides[0] / 2}&&y>{rng.choice([0, sides[1] / 2])})"]
        settings += [f"Material {i}/Coefficient={';'.join(map(str, tensor(rng, dimension)))}" for i in (1, 2)]
        if rng.random() < 0.4:
            settings += ["Interface i/Between=1,2", f"Interface i/Resistance={power(rng, -2, 1)}"]
    else:
        inside = region()
        settings.append("Problem/Coefficient=" + ";".join(
            f"if({inside},{a},{b})" for a, b in zip(tensor(rng, dimension), tensor(rng, dimension))))
    if rng.random() < 0.5:
        settings.append(f"Problem/Source={rng.choice([1, -1]) * power(rng, -1, 1.5)}*({rng.choice(['1', region()])})")
    if rng.random() < 0.3:
        settings += [f"Problem/Reaction={power(rng, -1, 2)}*({rng.choice(['1', region()])})",
                     f"Problem/Reaction level={datum}"]
    if dimension == 2 and rng.random() < 0.15:
        settings.append("Problem/Symmetry=axial")
    first, second = rng.sample(["ymin", "ymax"], 2)
    settings += condition(rng, first, rng.choice(["dirichlet", "robin"]), datum)[0]
    kind = rng.choice(["dirichlet", "robin", "neumann", "uniform"])
    settings += ([f"Boundary {second}/Type=uniform", f"Boundary {second}/Total={rng.uniform(-1, 1):.2f}"]
                 if kind == "uniform" else condition(rng, second, kind, datum)[0])
    if rng.random() < 0.5:
        settings += condition(rng, "xmax", rng.choice(["robin", "neumann"]), datum)[0]
    if rng.random() < 0.5:
        settings.append(f"Probe p/Position={listed(round(rng.uniform(0.05, 0.95) * side, 4) for side in sides)}")
    if rng.random() < 0.4:
        settings += [f"Section s/Position={listed(round(rng.uniform(0.2, 0.8) * side, 3) for side in sides)}",
                     f"Section s/Normal={listed(round(rng.uniform(0.1, 1), 2) for _ in axes)}"]

    finer = ["Study/Tolerance=3e-4", "Study/Maximum unknowns=60000"] if dimension == 2 else [
        "Study/Tolerance=2e-3", "Study/Maximum unknowns=250000"]
    cycle = solve([*BARE, *settings, *finer])["cycles"][0]
    keys = [key for key in keys_of(cycle["accuracy"]) if value_at(cycle["accuracy"], key)["error"] is not None]
    return Problem(settings, {key: value_at(cycle, key) for key in keys},
                   {key: value_at(cycle["accuracy"], key)["error"] + 1e-15 for key in keys},
                   cycle["budget"]["total"]["in"] / max(sides) ** (dimension - 1))


def problem_of(seed: int) -> Problem:
    rng = random.Random(seed)
    if seed % 50 == 49:
        return with_inclusions(rng, 3)
    return with_inclusions(rng, 2) if seed % 3 == 0 else layered(rng, 1 + seed % 3)


def budget_of(problem: Problem) -> list[str]:
    """Thin layers of a reaction in a few tetrahedra can take minutes. The errors must hold at a small budget too."""
    is_slow = {"Dimension=3", "Mesh/Cell type=simplex"} <= set(problem.settings) and any(
        setting.startswith("Problem/Reaction=") for setting in problem.settings)
    return ["Study/Maximum unknowns=60000"] if is_slow else []


def main() -> int:
    first, end = map(int, sys.argv[1:]) if len(sys.argv) > 1 else (0, 200 if FULL else 30)
    n_met = n_figures = n_over = 0
    for seed in range(first, end):
        problem = problem_of(seed)
        summary = solve([*BARE, *problem.settings, *budget_of(problem)])
        cycle = summary["cycles"][0]
        n_met += summary["tolerance_met"]
        if len(sys.argv) > 1:
            print(f"seed {seed}: {cycle['dofs']} unknowns, {sum(cycle['times'].values()):.1f} s, "
                  f"met {summary['tolerance_met']}", flush=True)
        expect(cycle["mass_balance"] < 1e-7, f"seed {seed}: the cells balance")
        expect(set(problem.figures) <= set(keys_of(cycle["accuracy"])), f"seed {seed}: each figure has an error")
        for key, right in problem.figures.items():
            entry, value = value_at(cycle["accuracy"], key), value_at(cycle, key)
            miss = distance(value, right) - problem.doubts[key]
            what = f"seed {seed}: {'.'.join(key)} is {value} for {right}, with {entry}"
            expect(not entry["guaranteed"] or miss <= entry["error"], what)
            if summary["tolerance_met"]:
                allowed = TOLERANCE * size_of(key, problem.figures, problem.mean_flux)
                expect(miss <= 2 * allowed + 1e-12, what)
                n_figures, n_over = n_figures + 1, n_over + (miss > allowed + 1e-12)
    print(f"{n_met} of {end - first} problems met the tolerance; {n_over} of their {n_figures} figures miss it.")
    expect(n_over <= n_figures / 500, "at most 1 figure in 500 misses the tolerance")
    expect(n_met >= 0.9 * (end - first), "nine in ten problems meet the tolerance")
    return exit_status()


if __name__ == "__main__":
    sys.exit(main())
