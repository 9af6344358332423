"""The potentials that keep a web: Staeckel's multipliers ``sum(g^ii F_i(Q_i))``.

An ignorable coordinate allows a function only if it is orthogonal to all others, and its momentum enters H as
``g^ii (P_i + constant)^2/2``. Any other term in that momentum would keep the function from separating.
"""

from ..field.calculus import gradient
from ..field.convert import Substitution
from ..field.elements import Element
from ..field.factoring import factors
from ..field.kinds.radicals import positive_here
from .orthogonal.level_sets import are_parallel
from .waves import Waves


def without_factors_along(weight: Element, coordinate: Element) -> Element:
    """Drop the factors that are functions of one coordinate, since its arbitrary function can take them."""
    q = weight.field.coordinates
    top, bottom = (
        weight.field.product(
            f**e for f, e in factors(part)[1] if not are_parallel(gradient(f, q), gradient(coordinate, q))
        )
        for part in (weight.numerator(), weight.denominator())
    )
    return positive_here(top / bottom)


def multipliers(waves: Waves) -> dict[int, Element]:
    """Return what multiplies the arbitrary function, for each coordinate that allows one."""
    weights = dict(waves.weights)
    at_rest = Substitution([(p, waves.field.zero) for p in waves.p])
    for i in waves.momenta:
        slope = waves.weighted([side.diff(waves.p[i]) for side in waves.sides])
        if [k for k, p in enumerate(waves.p) if slope.diff(p)] == [i]:
            entry = slope.diff(waves.p[i])
            weights |= {i: entry} if (at_rest(slope) / entry).is_constant() else {}
    return {i: without_factors_along(w, waves.q[i]) for i, w in sorted(weights.items())}
