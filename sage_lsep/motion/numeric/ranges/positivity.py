"""A proof, by interval arithmetic, that P^2 has no zero between the ends of a range.

The range is cut into cells. The numerator N of P^2 is positive on a cell if its interval is, or if N lies above a
parabola that is. With N'' <= M on a cell of width w, N is at least its chord less M (x - a)(b - x)/2, which is
positive inside if sqrt(N(a)) + sqrt(N(b)) > w sqrt(M/2). That also serves next to a turning point, where N is 0.
"""

from typing import Any, NamedTuple

import numpy

from ....runtime.control import checkpoint
from ..arithmetic.intervals import Interval, around
from ..arithmetic.wide import filled, only, rough
from ..status import Orbits
from .axes import Axis, Walls

DEEPEST = 120  # halvings, which reach the last digit of a double from the longest range
MOST_CELLS = 2000  # of one orbit at a time
# Where the numerator and the denominator vanish together, no interval tells the sign. This share of a range is exempt.
BLIND = 1e-7


class _Cells(NamedTuple):
    """The two ends are distances from the orbit's start, and the two values are lower bounds for ``sign * N``."""

    owner: Any
    left: Any
    right: Any
    at_left: Any
    at_right: Any
    sign: Any

    def only(self, chosen: Any) -> "_Cells":
        return _Cells(*(part[chosen] for part in self))


class _Proof:
    def __init__(self, axis: Axis, orbits: Orbits, walls: Walls, start: Any, reach: Any) -> None:
        self.axis, self.orbits, self.start, self.origin = axis, orbits, start, rough(start)
        low, high = self.origin - reach[0], self.origin + reach[1]
        self.unit = numpy.minimum(reach.sum(axis=0), numpy.maximum(abs(self.origin), 1))
        gates = numpy.vstack([walls.gates, numpy.zeros((len(axis.scaling(orbits.values, low)), walls.gates.shape[1]))])
        gates = walls.within(gates, low, high)
        self.edges = numpy.vstack([-reach[0], numpy.where(gates < high, gates - self.origin, reach[1]), reach[1]])
        self.boxes = {name: around(rough(v), orbits.errors.get(name, 0.0)) for name, v in orbits.values.items()}

    def middle(self, owner: Any, left: Any, right: Any) -> Any:
        """The arithmetic mean near the start, and the geometric one far from it."""
        unit = self.unit[owner]
        return unit * numpy.sinh((numpy.arcsinh(left / unit) + numpy.arcsinh(right / unit)) / 2)

    def value(self, owner: Any, offset: Any, inside: Any) -> tuple[Any, Any]:
        """N and a bound on its error, in the form that it has at the point ``inside``."""
        own, x = self.orbits.only(owner), self.start[owner] + offset
        values = {**own.values, self.axis.name: x, **self.axis.scaling(own.values, self.origin[owner] + inside)}
        (value,), (noise,) = self.axis.numerator[0].with_errors(values, own.is_wide, own.errors)
        return filled(rough(value), len(owner)), filled(noise, len(owner))

    def first_cells(self, is_zero: Any) -> _Cells:
        row, owner = numpy.nonzero(self.edges[1:] > self.edges[:-1])
        left, right = self.edges[row, owner], self.edges[row + 1, owner]
        inside, own = self.middle(owner, left, right), self.orbits.only(owner)
        values = {**own.values, self.axis.name: self.start[owner] + inside}
        sign = filled(numpy.sign(rough(self.axis.denominator(values, own.is_wide)[0])), len(owner))
        bounds = numpy.zeros((2, len(owner)))
        for side, offset in enumerate((left, right)):
            if len(chosen := numpy.flatnonzero(~is_zero[side, owner] | (offset != self.edges[-side, owner]))):
                value, noise = self.value(owner[chosen], offset[chosen], inside[chosen])
                bounds[side, chosen] = sign[chosen] * value - noise
        return _Cells(owner, left, right, bounds[0], bounds[1], sign)

    def is_positive(self, cells: _Cells) -> Any:
        owner, origin = cells.owner, self.origin[cells.owner]
        low, high = (only({name: box[side] for name, box in self.boxes.items()}, owner) for side in (0, 1))
        boxes = {name: Interval(low[name], high[name]) for name in low}
        slack = 2.0**-51 * abs(origin)
        boxes[self.axis.name] = Interval(
            around(origin + cells.left, slack).low, around(origin + cells.right, slack).high
        )
        inside = origin + self.middle(owner, cells.left, cells.right)
        boxes |= {k: Interval(v, v) for k, v in self.axis.scaling(only(self.orbits.values, owner), inside).items()}
        (value, bend), is_smooth = self.axis.numerator[1].enclose(boxes)
        least = numpy.where(cells.sign > 0, value.low, -value.high)
        most_bent = numpy.where(cells.sign > 0, bend.high, -bend.low)
        room = numpy.sqrt(cells.at_left) + numpy.sqrt(cells.at_right)
        is_above = (room >= (cells.right - cells.left) * numpy.sqrt(numpy.maximum(most_bent, 0) / 2)) & is_smooth
        return ((least > 0) | is_above) & (cells.sign != 0)

    def is_blind(self, cells: _Cells, is_zero: Any) -> Any:
        """Whether a cell lies next to a wall, or to a singular value that the orbit passes."""
        edges = self.edges[:, cells.owner]
        is_near = numpy.maximum(abs(cells.left - edges), abs(cells.right - edges)) < BLIND * self.unit[cells.owner]
        is_turning = (edges == edges[:1]) & is_zero[0, cells.owner] | (edges == edges[-1:]) & is_zero[1, cells.owner]
        return (is_near & ~is_turning).any(axis=0)


def prove_positive(axis: Axis, orbits: Orbits, walls: Walls, start: Any, reach: Any, is_zero: Any) -> tuple[Any, Any]:
    """Return whether P^2 is positive from ``start - reach[0]`` to ``start + reach[1]``, which ``is_zero`` may end.

    Also return, for each side, the distance to a point at which it is negative, or infinity if none was met.
    """
    proof, count = _Proof(axis, orbits, walls, start, reach), reach.shape[1]
    cells, is_proved, barrier = proof.first_cells(is_zero), numpy.ones(count, bool), numpy.full((2, count), numpy.inf)
    for _ in range(DEEPEST):
        checkpoint()
        cells = cells.only(~proof.is_positive(cells))
        cells = cells.only(~proof.is_blind(cells, is_zero))
        if not len(cells.owner):
            break
        middle = proof.middle(cells.owner, cells.left, cells.right)
        value, noise = proof.value(cells.owner, middle, middle)
        value = value * cells.sign
        # A point that only the rounding of the offsets has put beyond an end is no barrier.
        is_barrier = (value < -noise) & (abs(middle) < (1 - 1e-12) * reach[(middle > 0) * 1, cells.owner])
        numpy.minimum.at(barrier, ((middle[is_barrier] > 0) * 1, cells.owner[is_barrier]), abs(middle[is_barrier]))
        is_proved[cells.owner[~(value > noise) | (middle <= cells.left) | (middle >= cells.right)]] = False
        is_proved &= numpy.bincount(cells.owner, minlength=count) <= MOST_CELLS
        halves = (
            cells._replace(right=middle, at_right=value - noise),
            cells._replace(left=middle, at_left=value - noise),
        )
        cells = _Cells(*map(numpy.concatenate, zip(*halves)))
        cells = cells.only(is_proved[cells.owner])
    is_proved[cells.owner] = False
    return is_proved, barrier
