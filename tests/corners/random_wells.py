"""Seeded wells beside seals, other rock and each other, at the default settings, against the images of line sources.

usage: random_wells.py [FIRST_SEED END_SEED]
"""
import random
import sys
from math import asinh, cos, exp, hypot, log, pi, sin, sqrt

from plain_run import PlainRun
from saltus_program import FULL, exit_status, expect

BARE = ["Output/Fields=none", "Output/Report=false"]


def bessel_k0(x: float) -> float:
    step = 0.05
    return step * (sum(exp(-x * (exp(step * i) + exp(-step * i)) / 2) for i in range(400)) - exp(-x) / 2)


def box(rng: random.Random, dimension: int, thickness: float = 1) -> list[str]:
    n = 2 * rng.randint(3, 8)
    return [*BARE, f"Dimension={dimension}", f"Mesh/Cell type={rng.choice(['simplex', 'hypercube'])}",
            f"Mesh/Lower corner=-1000,-1000{',0' * (dimension - 2)}",
            f"Mesh/Upper corner=1000,1000{f',{thickness}' * (dimension - 2)}",
            f"Mesh/Subdivisions={n},{n}{',2' * (dimension - 2)}"]


def position(x: float, y: float, dimension: int, thickness: float) -> str:
    return f"{x},{y}" if dimension == 2 else f"{x},{y},0;{x},{y},{thickness}"


def beside_a_plane(rng: random.Random, seed: int, dimension: int) -> PlainRun:
    """K is 1 where x > 0. Beyond that is a seal, other rock, or the same rock with a second well."""
    radius, thickness = rng.choice([0.05, 0.1, 0.3]), 1 if dimension == 2 else rng.choice([5, 200])
    x, y = round(radius * 10 ** rng.uniform(1.1, 3), 3), rng.choice([0, round(rng.uniform(-300, 300), 2)])
    kind, k, ratio = rng.choice(["seal", "rock", "well"]), 10 ** rng.uniform(-3, 3), rng.choice([1, 1, 0.1, 4])
    image = {"seal": 1, "rock": (1 - k) / (1 + k), "well": rng.choice([1, -1, 0.3])}[kind]

    # K is `ratio` times as large along y, so distances along y count less.
    unit, wall = 1 / (2 * pi * sqrt(ratio)), radius * (1 + 1 / sqrt(ratio)) / 2
    own, other = (f"log(((x-({place}))^2+(y-({y}))^2/{ratio})/1e6)/2" for place in (x, -x))
    given = f"-{unit}*({own}+({image})*{other})"
    settings = [*box(rng, dimension, thickness), "Problem/Material=x>0",
                f"Material 1/Coefficient=1;{ratio}{';1' * (dimension - 2)}"]
    beyond = k if kind == "rock" else 1
    settings.append(f"Material 0/Coefficient={beyond};{beyond * ratio}{f';{beyond}' * (dimension - 2)}")
    if kind == "well":
        settings += [f"Well v/Position={position(-x, y, dimension, thickness)}", f"Well v/Radius={radius}",
                     f"Well v/Rate={image * thickness}"]
    elif kind == "rock":
        given = f"if(x>0,{given},-{unit * (1 + image)}*{own})"
    else:
        given = f"if(x>0,{given},0)"
        settings += ["Interface f/Between=0,1", "Interface f/Resistance=sealed"]
    settings += [f"Boundary {side}/Value={given}" for side in ("xmin", "xmax", "ymin", "ymax")]

    skin = rng.choice([0, 0, 3, -0.5])
    u = unit * (skin - log(wall / 1000) - image * log(2 * x / 1000))
    is_held = rng.random() < 0.35
    settings += [f"Well w/Position={position(x, y, dimension, thickness)}", f"Well w/Radius={radius}",
                 f"Well w/Skin={skin}", f"Well w/Value={u}" if is_held else f"Well w/Rate={thickness}"]
    distance, angle = radius * 10 ** rng.uniform(2.5 if is_held or dimension == 3 else 0.7, 3.3), rng.uniform(-1.5, 1.5)
    dx, dy = round(distance * cos(angle), 4), round(distance * sin(angle), 4)
    has_probe = rng.random() < 0.5 and dimension == 2
    run = PlainRun(f"seed {seed}", *settings, *[f"Probe p/Position={x + dx},{y + dy}"] * has_probe)

    # A wall with one u is a dipole, which the images leave out.
    spread, known = max(u, 0) + 0.7 * unit, (wall / x) ** 2 / 10
    near, far = (hypot(offset, dy / sqrt(ratio)) for offset in (dx, dx + 2 * x))
    flux = [unit * (dx / near**2 + image * (dx + 2 * x) / far**2), unit * dy * (1 / near**2 + image / far**2)]
    of_dipole = unit * abs(image) / (2 * x) * radius * wall / near**2
    if has_probe and of_dipole > 2e-3 * hypot(*flux):
        # So near to the wall the images are no reference, since they lack the dipole.
        return run.check(hypot(*(own - other for own, other in zip(run["probes.p.flux"], flux))) <=
                         run["accuracy.probes.p.flux.error"] + 2 * of_dipole and run["dofs"] < 2e5 and
                         abs(run["wells.w.u"] - u) <= 0.01 * spread, "the flux beside the wall is in its interval")
    if has_probe:
        run.right("probes.p.u", -unit * (log(near / 1000) + image * log(far / 1000)), spread, known)
        run.right("probes.p.flux", flux, known=known)
    return run.right("wells.w.rate", thickness, known=known) if is_held else run.right("wells.w.u", u, spread, known)


def in_a_leaky_aquifer(rng: random.Random, seed: int) -> PlainRun:
    """De Glee's formula."""
    length, x, y = 10 ** rng.uniform(0.5, 2), round(rng.uniform(-90, 90), 2), round(rng.uniform(-90, 90), 2)
    return PlainRun(f"seed {seed}", *box(rng, 2), "Boundary default/Value=0", f"Problem/Reaction={length**-2}",
                    f"Well w/Position={x},{y}", "Well w/Radius=0.1", "Well w/Rate=1").right(
                        "wells.w.u", bessel_k0(0.1 / length) / (2 * pi), known=(0.1 / length) ** 2 * 5)


def without_a_radius(rng: random.Random, seed: int) -> PlainRun:
    """A point or a segment in space, whose u is known on the sides of a cube."""
    start = [round(rng.uniform(0.3, 0.7), 3) for _ in range(3)]
    length = rng.choice([0, round(rng.uniform(0.05, 0.25), 3)])
    probe = [round(own + rng.choice([1, -1]) * rng.uniform(0.03, 0.15), 3) for own in start]
    across, along = hypot(probe[0] - start[0], probe[1] - start[1]), probe[2] - start[2]
    radius = f"sqrt((x-{start[0]})^2+(y-{start[1]})^2+1e-20)"
    given, u = f"1/sqrt({radius}^2+(z-{start[2]})^2)", 1 / hypot(across, along)
    if length > 0:
        given = f"(asinh((z-{start[2]})/{radius})-asinh((z-{start[2] + length})/{radius}))/{length}"
        u = (asinh(along / across) - asinh((along - length) / across)) / length
    ends = [start, [*start[:2], start[2] + length]][:1 + (length > 0)]
    run = PlainRun(f"seed {seed}", *BARE, "Dimension=3", "Mesh/Subdivisions=4", "Mesh/Cell type=hypercube",
                   f"Boundary default/Value={given}/(4*pi)", "Well w/Rate=1",
                   "Well w/Position=" + ";".join(",".join(map(str, end)) for end in ends),
                   "Probe p/Position=" + ",".join(map(str, probe)))
    return run.right("probes.p.u", u / (4 * pi)).check(run["materials.default.greatest"] is None, "u is infinite")


def main() -> int:
    first, end = map(int, sys.argv[1:]) if len(sys.argv) > 1 else (0, 60 if FULL else 15)
    for seed in range(first, end):
        rng = random.Random(seed)
        run = (without_a_radius(rng, seed) if seed % 30 == 29 else in_a_leaky_aquifer(rng, seed) if seed % 10 == 3 else
               beside_a_plane(rng, seed, 3 if seed % 10 == 7 else 2))
        expect(run["mass_balance"] < 1e-8 and not run.summary["warnings"], f"seed {seed}: it balances, and is quiet")
        if len(sys.argv) > 1:
            print(f"seed {seed}: {run['dofs']} unknowns, {len(run['improvements'])} steps, "
                  f"{sum(run['times'].values()):.1f} s", flush=True)
    return exit_status()


if __name__ == "__main__":
    sys.exit(main())
