"""Typical points. They only choose among closed forms: any choice is right under its stated conditions."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy

from ...field.evaluation.arrays import compute
from ...field.terms import Term, from_sage
from .start import Separated

SAMPLES = 20_000
COMPARED = 150  # points of equal merit, among which one of bound motion is sought


def random_points(web: Separated, names: Sequence[str], fixed: Mapping[str, float], count: int) -> dict[str, Any]:
    """Return arrays of values with these ``fixed``, those in the domain first. Few of the first half are negative."""
    generator = numpy.random.RandomState(0)
    is_plain = numpy.arange(count) < count // 2
    signs = {name: numpy.where(is_plain, 1, generator.choice([-1, 1, 1], count)) for name in names}
    values = {name: sign * generator.lognormal(0, 1.5 - is_plain, count) for name, sign in signs.items()}
    values |= {name: numpy.full(count, float(value)) for name, value in fixed.items()}
    inside = (_table(web.domain, values, count) > 0).all(axis=0)
    return {name: column[inside] for name, column in values.items()} if inside.any() else values


def _table(terms: Sequence[Term], values: Mapping[str, Any], count: int) -> Any:
    """An arbitrary function may have any sign."""
    known = (all(node.head != "function" for node in term.walk()) for term in terms)
    rows = [(compute(term, values) if is_known else 1) + numpy.zeros(count) for term, is_known in zip(terms, known)]
    return numpy.array(rows).reshape(-1, count)


def typical_point(
    web: Separated, levels: Sequence[Any], near: Mapping[str, float]
) -> tuple[dict[str, float], list[int]]:
    """Return generic values of the constants and of ``Q`` at which each momentum is real, and the signs of ``levels``.

    As many levels as may be are negative, and as many coordinates are between turning points: the motion is bound.
    """
    squares = {str(e.coordinate): from_sage(e.square()) for e in web.equations if not e.is_linear()}
    terms, new = list(map(from_sage, levels)), list(map(from_sage, web.coordinates))
    names = sorted({name for term in (*terms, *squares.values(), *new, *web.domain) for name in term.symbols()})
    nudged = {
        name: value * (1 + 1e-7 * (k + 2) ** 0.5) or 1e-7 * (k + 2) ** 0.5
        for k, (name, value) in enumerate(near.items())
    }
    values = random_points(web, names, nudged, SAMPLES)
    count = len(values[names[0]])
    positions = dict(zip((str(e.coordinate) for e in web.equations), _table(new, values, count)))
    values |= {name: column for name, column in positions.items() if name not in near}
    own, heights = _table(terms, values, count), _table(list(squares.values()), values, count)
    merit = (heights > 0).sum(axis=0) * (len(terms) + 1) + (own < 0).sum(axis=0)
    chosen = numpy.flatnonzero(merit == merit.max())[:COMPARED]
    best, bound = {name: column[chosen] for name, column in values.items()}, numpy.zeros(len(chosen))
    for name, square in squares.items():
        if all(node.head != "function" for node in square.walk()):
            others = values[name][:: max(count // COMPARED, 1), None]
            is_barred = compute(square, {**best, name: numpy.vstack([others, -others])}) + 0 * best[name] < 0
            is_below = numpy.vstack([others, -others]) < best[name]
            bound += (is_barred & is_below).any(axis=0) & (is_barred & ~is_below).any(axis=0)
    k = chosen[bound.argmax()]
    return {name: float(column[k]) for name, column in values.items()}, [1 if x > 0 else -1 for x in own[:, k]]
