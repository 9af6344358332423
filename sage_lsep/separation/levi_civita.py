"""The condition for a chart to separate: T. Levi-Civita, Math. Ann. 59 (1904), 383.

For ``H = sum(w_a p_a^2/2) + V`` it says that ``f_ab = f_b d_a log(w_b) + f_a d_b log(w_a)`` for each pair of
coordinates, where ``f`` is any of the ``w`` or ``V``, and an index is a derivative.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

from ..field.elements import Element
from ..field.evaluation.samples import base_point
from ..field.linear import Matrix, Vector, dot
from ..geometry.space import System


def is_diagonal(rows: Matrix) -> bool:
    """Tell whether a matrix is diagonal."""
    return not any(entry for i, row in enumerate(rows) for j, entry in enumerate(row) if i != j)


def defects(system: System) -> Iterator[Element]:
    """Yield functions that all vanish exactly if the chart is orthogonal and separates."""
    space, q = system.space, system.space.coordinates
    if not is_diagonal(space.cometric):
        yield from (space.cometric[i][j] for i, j in itertools.combinations(space.indices, 2))
        return
    diagonal = [space.cometric[i][i] for i in space.indices]
    for i, j in itertools.combinations(space.indices, 2):
        weights = [space.field.one, -diagonal[j].diff(q[i]) / diagonal[j], -diagonal[i].diff(q[j]) / diagonal[i]]
        for f in (*diagonal, space.field.sum(system.potential)):
            yield dot(weights, [f.diff(q[i]).diff(q[j]), f.diff(q[j]), f.diff(q[i])])


def _jet(f: Element, x: Element, y: Element) -> list[Any]:
    """Balls around ``f, f_x, f_y, f_xy`` at the base point. The quotient rule is applied to numbers, not formulas."""

    def of_polynomial(g: Element) -> list[Any]:
        return list(map(base_point(f.field), (g, slope := g.diff(x), g.diff(y), slope.diff(y))))

    core, divisors = f.parts()
    jet = of_polynomial(core.numerator())
    for divisor, exponent in ((core.denominator(), 1), *divisors):
        d, d_x, d_y, d_xy = of_polynomial(divisor)
        for _ in range(exponent):
            value = jet[0] / d
            f_x, f_y = (jet[1] - value * d_x) / d, (jet[2] - value * d_y) / d
            jet = [value, f_x, f_y, (jet[3] - f_x * d_y - f_y * d_x - value * d_xy) / d]
    return jet


def fails_at_a_point(coordinates: Vector, weights: Vector, potentials: Sequence[Vector]) -> bool:
    """Tell whether the condition is seen to fail at the base point. Each potential is a list of terms."""
    for (x, first), (y, second) in itertools.combinations(zip(coordinates, weights), 2):
        own, other = _jet(first, x, y), _jet(second, x, y)
        for terms in (*([w] for w in weights), *potentials):
            jets = [_jet(f, x, y) for f in terms if f.depends_on(x) or f.depends_on(y)]
            parts = [f_xy - f_y * other[1] / other[0] - f_x * own[2] / own[0] for _, f_x, f_y, f_xy in jets]
            if parts and not sum(parts[1:], parts[0]).contains_zero():
                return True
    return False
