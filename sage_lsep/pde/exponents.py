"""Solutions of a linear ordinary equation that are a polynomial times powers of the equation's poles.

The powers are roots of the indicial equations at regular singular points (Frobenius's method).
"""

import itertools
import math
from typing import Any

from ..field.elements import Element
from ..field.factoring import distinct_factors
from ..field.kinds.radicals import positive_here, power
from ..field.linear import Vector, dot, relations, varying_generators
from ..runtime.sage import QQ

# A chart whose coordinates are squares of smooth ones brings half-integers.
EXPONENTS = [QQ((k, 2)) for k in range(-12, 13)]
SPARE_DEGREE = 4  # how fast a solution may grow at infinity
MOST_POLES = 4  # each doubles the choices of exponents


def _lowest_exponents(equation: Vector, pole: Element, x: Element) -> list[Any]:
    """The least whole and the least half-integer root of the indicial equation."""
    order, step = len(equation) - 1, pole / pole.diff(x)
    scaled = [c * step ** (order - k) for k, c in enumerate(equation)]
    found: dict[int, Any] = {}
    for e in EXPONENTS:
        value = dot(scaled, [x.field.number(math.prod(e - j for j in range(k))) for k in range(order + 1)])
        if (value.numerator() / pole).denominator().is_rational():
            found.setdefault(e.denominator(), e)
    return list(found.values())


def by_exponents(equation: Vector, x: Element) -> Vector:
    """Return unverified solutions of a monic equation whose coefficients are rational in ``x``."""
    field = x.field
    if any(g.args and g.depends_on(x) for c in equation for g in c.generators()):
        return []
    poles = [f for f in distinct_factors([c.denominator() for c in equation]) if f.depends_on(x)]
    if len(poles) > MOST_POLES:
        return []
    found, degrees = [], [len(f.coefficients(x.generators()[0])) - 1 for f in poles]
    for exponents in itertools.product(*(_lowest_exponents(equation, f, x) for f in poles)):
        rate = field.sum(f.diff(x) / f * e for f, e in zip(poles, exponents))
        monomials = [x**k for k in range(SPARE_DEGREE + 1 - math.floor(sum(d * e for d, e in zip(degrees, exponents))))]
        jets = [[m] for m in monomials]
        for jet, _ in itertools.product(jets, equation[1:]):
            jet.append(jet[-1].diff(x) + rate * jet[-1])
        residuals = [[dot(equation, jet)] for jet in jets]
        for weights in relations(residuals, varying_generators(field, x.support())) if jets else ():
            factors = (power(positive_here(f), QQ(e), True) for f, e in zip(poles, exponents))
            found.append(dot(weights, monomials) * field.product(factors))
    return found
