"""One unknown function as a short combination of the hints' own functions. With so few, series would cost more."""

import itertools
import math
from collections.abc import Iterator, Sequence

from ...field.elements import Element
from ...field.factoring import distinct_factors
from ...field.kinds.radicals import positive_here, sqrt
from ...field.linear import Matrix, Vector, independent_over_constants, pull, relations
from ...runtime.control import checkpoint
from ..system import LinearSystem

HIGHEST_DEGREE = 8  # reached only by a single letter
LONGEST_COEFFICIENT = 60  # beyond this size the exact residuals cost more than series


def _candidates(data: Sequence[Element], coordinates: Vector, most: int) -> Iterator[Vector]:
    """Yield growing lists of at most ``most`` functions: monomials in what ``data`` is made of, over its poles."""
    field = coordinates[0].field
    symbols = field.support(coordinates)
    generators = [g for g in field.support([*coordinates, *data]) if g.depends_on(symbols)]
    generators += [g.partner for g in generators if g.partner]
    letters = [g.element() for g in dict.fromkeys(generators)]
    letters += [g.element().inverse() for g in generators if g.kind.is_exponential]
    poles = [f for f in distinct_factors([e.denominator() for e in data]) if f.depends_on(symbols)]
    # The factors of 1 - cos^2 stand for the sine, which is a letter already.
    plain = [f for f in poles if not any(g.is_cosine and f in (g.element() + 1, g.element() - 1) for g in generators)]
    roots = [sqrt(positive_here(f)) for f in plain]
    yield [field.one, *letters, *roots]
    weights = [field.one, *(f.inverse() for f in plain), *(root.inverse() for root in roots)]
    if len(poles) > 1:
        weights.append(field.product(poles).inverse())
    for degree in range(1, HIGHEST_DEGREE + 1):
        if math.comb(len(letters) + degree, degree) * len(weights) > most:
            return
        words = itertools.combinations_with_replacement([field.one, *letters], degree)
        monomials = [field.product(word) for word in words]
        yield [weight * monomial for weight in weights for monomial in monomials]


def short_solutions(system: LinearSystem, wanted: int, most: int) -> Matrix:
    """Return up to ``wanted`` independent solutions that combine at most ``most`` functions."""
    best: Matrix = []
    if any(c.size() > LONGEST_COEFFICIENT for c in system.coefficients):
        return best
    for functions in _candidates(system.hints, system.variables, most):
        trials = [[functions[k]] for k in independent_over_constants([[f] for f in functions], system.varying())]
        residuals = []
        for trial in trials:
            checkpoint()
            residuals.append(list(system.residuals(trial)))
        best = max(best, [pull(weights, trials) for weights in relations(residuals, system.varying())], key=len)
        if len(best) >= wanted:
            break
    return best
