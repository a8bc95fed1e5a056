"""The figures of a summary that have an error, and what the tolerance of each is a share of."""
from collections.abc import Iterator
from math import dist, hypot
from typing import Any

Key = tuple[str, ...]


def value_at(tree: Any, key: Key | str) -> Any:
    for part in key.split(".") if isinstance(key, str) else key:
        tree = tree[int(part) if isinstance(tree, list) else part]
    return tree


def keys_of(accuracy: Any, start: Key = ()) -> Iterator[Key]:
    if "error" in accuracy and "guaranteed" in accuracy:
        yield start
    else:
        for name, inner in accuracy.items():
            yield from keys_of(inner, (*start, name))


def distance(first: Any, second: Any) -> float:
    if isinstance(first, list) and isinstance(first[0], list):
        return max(map(distance, first, second))
    return dist(first, second) if isinstance(first, list) else float(abs(first - second))


def is_flow(key: Key) -> bool:
    return key[0] in ("boundary_flux", "section_flux") or key[-1] == "rate"


def size_of(key: Key, figures: dict[Key, Any], mean_flux: float) -> float:
    finite = {other: value for other, value in figures.items() if value is not None}
    if key[-1] == "flux":
        return max(hypot(*figures[key]), mean_flux / 100)
    if is_flow(key):
        return float(max(abs(figures[key]), *(abs(value) / 100 for other, value in finite.items() if is_flow(other))))
    values = [value for other, value in finite.items() if not is_flow(other) and other[-1] != "flux"]
    return float(max(values) - min(values))
