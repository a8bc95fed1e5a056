"""The exact solution of a stack of layers, each with its own K, source and reaction."""
from dataclasses import dataclass
from math import exp, sqrt
from typing import Any

from saltus_program import debian_modules

numpy, = debian_modules("numpy")


@dataclass
class Layer:
    start: float
    end: float
    k: float
    f: float = 0
    c: float = 0

    def terms(self, x: Any) -> tuple[Any, Any]:
        """Returns u and du/dx, each as the factors of the two unknowns and the rest."""
        s, width, one = x - self.start, self.end - self.start, 1 + 0 * x
        if self.c == 0:
            return (numpy.array([one, s / width, -self.f * s * (s - width) / (2 * self.k)]),
                    numpy.array([0 * x, one / width, -self.f * (2 * s - width) / (2 * self.k)]))
        m = sqrt(self.c / self.k)
        left, right = numpy.exp(-m * s), numpy.exp(-m * (width - s))
        return numpy.array([left, right, one * self.f / self.c]), numpy.array([-m * left, m * right, 0 * x])

    def integrals(self) -> Any:
        width = self.end - self.start
        if self.c == 0:
            return numpy.array([width, width / 2, self.f * width**3 / (12 * self.k)])
        m = sqrt(self.c / self.k)
        return numpy.array([(1 - exp(-m * width)) / m] * 2 + [width * self.f / self.c])


class Slab:
    """Each of the two `ends` is (a, b, g) in the condition a u + b q.n = g."""

    def __init__(self, layers: list[Layer], ends: list[tuple[float, float, float]]):
        self.layers, n = layers, len(layers)
        rows = []

        def row(i: int, terms: Any) -> Any:
            full = numpy.zeros(2 * n + 1)
            full[[2 * i, 2 * i + 1, -1]] = terms
            return full

        for i, x, normal, (a, b, g) in ((0, layers[0].start, -1, ends[0]), (n - 1, layers[-1].end, 1, ends[1])):
            u, slope = layers[i].terms(x)
            rows.append(row(i, a * u - b * normal * layers[i].k * slope - [0, 0, g]))
        for i, (first, second) in enumerate(zip(layers, layers[1:])):
            (u, slope), (v, next_slope) = first.terms(first.end), second.terms(first.end)
            rows += [row(i, u) - row(i + 1, v), row(i, first.k * slope) - row(i + 1, second.k * next_slope)]
        system = numpy.array([own / abs(own[:-1]).max() for own in rows])
        unknowns = numpy.linalg.solve(system[:, :-1], -system[:, -1])
        self.factors = [numpy.array([unknowns[2 * i], unknowns[2 * i + 1], 1]) for i in range(n)]

    def at(self, x: float) -> tuple[float, float]:
        """Returns u and the flux along x."""
        i = max(i for i, layer in enumerate(self.layers) if layer.start <= x)
        u, slope = self.layers[i].terms(x)
        return float(self.factors[i] @ u), float(-self.layers[i].k * self.factors[i] @ slope)

    def mean(self) -> float:
        total = sum(factors @ layer.integrals() for factors, layer in zip(self.factors, self.layers))
        return float(total / (self.layers[-1].end - self.layers[0].start))

    def extremes(self) -> tuple[float, float]:
        graded = numpy.geomspace(1e-7, 0.5, 2000)
        shares = numpy.concatenate([numpy.linspace(0, 1, 2001), graded, 1 - graded])
        values = numpy.concatenate([factors @ layer.terms(layer.start + shares * (layer.end - layer.start))[0]
                                    for factors, layer in zip(self.factors, self.layers)])
        return float(values.min()), float(values.max())
