"""The two ends of the interval in which a coordinate moves, for many orbits at once."""

from collections.abc import Mapping
from enum import IntEnum
from typing import Any, NamedTuple

import numpy

from .arithmetic.programs import ROUNDING
from .arithmetic.wide import filled, rough, where
from .axes import Axis, Walls

PROBE = {False: 1e-9, True: 1e-24}  # how near a wall the equation is asked, by whether the numbers are wide
CONVERGED = {False: 1e-5, True: 1e-9}  # the iteration is cubic, so a step this small is the last
MOST_STEPS = {False: 30, True: 400}  # by whether they are cautious


class Fate(IntEnum):
    """What is known of an orbit. The larger value prevails."""

    BOUND = 0
    SUSPECT = 1  # the ends are sharp and yet the integrals fail, so a barrier may have been stepped over
    UNRESOLVED = 2  # at this precision
    OFF_THE_WEB = 3
    ESCAPES = 4
    FALLS = 5
    BRANCHES = 6
    OFF_THE_LEVEL = 7


class Orbits(NamedTuple):
    """The parameters and constants of some orbits, each a number or a flat array, and bounds on their errors."""

    values: Mapping[str, Any]
    errors: Mapping[str, Any]
    is_wide: bool

    def only(self, chosen: Any) -> "Orbits":
        """Return those at some positions."""
        values, errors = (
            {name: v[chosen] if numpy.ndim(rough(v)) else v for name, v in part.items()} for part in self[:2]
        )
        return Orbits(values, errors, self.is_wide)


class Range(NamedTuple):
    """Where a coordinate moves. ``ends`` and ``walls`` have a row for the lower end and a row for the upper."""

    ends: Any
    walls: Any  # the number of the wall, or -1 at a turning point
    rotates: Any  # then the ends are a period apart
    hardness: Any  # the error of the ends, over the length on which the equation changes there
    fate: Any


def _jet(axis: Axis, orbits: Orbits, x: Any, with_noise: bool) -> tuple[Any, Any, Any, Any]:
    """The value of P^2, its two derivatives, and the error of the value."""
    values, shape = {**orbits.values, axis.name: x}, rough(x).shape
    jet = [filled(rough(f), shape) for f in axis.jet(values, orbits.is_wide)]
    errors = {**orbits.errors, axis.name: ROUNDING[orbits.is_wide] * abs(rough(x))}
    noise = axis.square.with_errors(values, orbits.is_wide, errors)[1][0] if with_noise else 0.0
    return jet[0], jet[1], jet[2], noise


def _neighbours(walls: Walls, start: Any, period: Any, is_wide: bool) -> tuple[Any, Any, Any]:
    """The position, order and number of the nearest wall below and above. Where there is none, it is NaN, 0, -1."""
    count = len(rough(start))
    position = filled(start * numpy.nan, (2, count))
    order, number, nearest = numpy.zeros((2, count)), numpy.full((2, count), -1), numpy.full((2, count), numpy.inf)
    sides = numpy.array([[-1.0], [1.0]])
    for k in numpy.flatnonzero(numpy.isfinite(walls.position.high).any(axis=1)):
        wall = walls.position[k] if is_wide else walls.position.high[k]
        if period is not None:
            wall = wall + period * (numpy.floor(rough(start - wall) / rough(period)) + (sides > 0))
        gap = rough(wall - start) * sides
        is_nearer = ((gap > 0) | ((gap == 0) & (sides < 0))) & (gap < nearest)
        position, nearest = where(is_nearer, wall, position), numpy.where(is_nearer, gap, nearest)
        order, number = numpy.where(is_nearer, walls.order[k], order), numpy.where(is_nearer, k, number)
    return position, order, number


def _probe_distance(wall: Any, start: Any, is_wide: bool) -> Any:
    return PROBE[is_wide] * numpy.maximum(abs(rough(wall)), abs(rough(start)))


def _inner_point(axis: Axis, orbits: Orbits, walls: Walls, start: Any, period: Any) -> tuple[Any, Any]:
    """A point near the start at which P^2 is certainly positive, and whether there is one."""
    position, order, _ = _neighbours(walls, start, period, orbits.is_wide)
    size = numpy.fmax.reduce(abs(walls.position.high), axis=0, initial=0)
    distance = 2 * PROBE[orbits.is_wide] * numpy.where(size > 0, size, abs(rough(start)) + (rough(start) == 0))
    for side in (0, 1):  # on a fold, P^2 is positive on one side only
        chosen = numpy.flatnonzero((order[side] == 1) & (abs(rough(position[side] - start)) < distance))
        if len(chosen):
            wall, step = position[side][chosen], filled(distance, rough(start).shape)[chosen]
            above = _jet(axis, orbits.only(chosen), wall + step, False)[0] > 0
            start = filled(start, rough(start).shape)
            start[chosen] = wall + numpy.where(above, step, -step)
    value, slope, bend, noise = _jet(axis, orbits, start, True)
    is_inside = value > 100 * noise
    if len(chosen := numpy.flatnonzero(~is_inside)):
        shift = numpy.sign(slope) * numpy.fmin((1e4 * noise + 2 * abs(value)) / abs(slope), abs(slope / bend))
        start = start + numpy.where(is_inside, 0, shift)
        value, _, _, noise = _jet(axis, orbits.only(chosen), start[chosen], True)
        is_inside[chosen] = value > 100 * noise
    return start, is_inside


class _Walk(NamedTuple):
    """Searches for an end, one for each entry."""

    start: Any
    side: Any
    ahead: Any  # the distance to the next wall; 1e200 if there is none
    ahead_order: Any
    behind: Any
    behind_order: Any
    limit: Any  # the distance at which the search is over, if ``is_open``; else P^2 is negative there
    is_open: Any
    stride: Any


def _march(axis: Axis, orbits: Orbits, walk: _Walk, is_cautious: bool) -> tuple[Any, Any, Any]:
    """Return the distance to the first zero of P^2, whether it was found, and whether there is none before the limit.

    Each step goes to the zero of a parabola that bends down, so that it slows before a barrier however thin.
    """
    count = len(walk.side)
    result, found, passed = filled(walk.start * numpy.nan, count), numpy.zeros(count, bool), numpy.zeros(count, bool)
    index, gone = numpy.arange(count), filled(walk.start * 0.0, count)
    inner, outer, is_open, is_clear = gone, walk.limit, walk.is_open, numpy.ones(count, bool)
    for turn in range(MOST_STEPS[is_cautious]):
        value, slope, bend, noise = _jet(axis, orbits, walk.start + gone * walk.side, is_cautious)
        ahead, behind, length = rough(walk.ahead - gone), rough(walk.behind + gone), rough(gone)
        # The parabola is fitted to P^2 times the powers that clear its two poles.
        up, down = walk.behind_order / behind, walk.ahead_order / ahead
        slope, rate = slope * walk.side, up - down
        bend, slope = bend + 2 * rate * slope + value * (rate * rate - up / behind - down / ahead), slope + rate * value
        is_inside, is_near = value > 0, (slope < 0) & (4 * abs(value * bend) <= slope * slope)
        curve = numpy.where(is_near | ~is_inside, bend, -abs(bend))
        root = numpy.sqrt(slope * slope - 2 * value * curve)
        step = numpy.where(slope < 0, 2 * value / (root - slope), (slope + root) / abs(curve))
        unit = numpy.maximum(abs(rough(walk.start)), 1)
        scale = numpy.fmin(numpy.fmin(abs(slope / bend), length + 1e-6 * unit), numpy.fmin(ahead, behind))
        is_found = is_near & (abs(step) <= CONVERGED[orbits.is_wide] * scale)
        result[index[is_found]] = gone[is_found] + step[is_found]
        found[index[is_found]] = True
        if not is_cautious:
            reach = numpy.fmax(4 * length, unit)
        else:
            reach = numpy.where(length > 1e6 * unit, 30 * length, length / 2) if turn else numpy.fmin(step, unit) / 8
            step = numpy.where((slope >= 0) & (bend >= 0), numpy.inf, step)
            reach = numpy.where(is_open & (walk.ahead_order != 1), numpy.fmin(reach, ahead / 2), reach)
        step = numpy.where(is_inside, numpy.fmin(step, numpy.fmin(reach, numpy.fmax(walk.stride, length / 8))), step)
        overflows = is_open & (ahead > 1e199) & ~(abs(value) + abs(slope) < 1e150)
        is_clear &= overflows | (value > 100 * noise)
        inner, outer, is_open = where(is_inside, gone, inner), where(is_inside, outer, gone), is_open & is_inside
        gone = gone + step
        is_past = ~(rough(gone - outer) < 0)
        is_over = (is_open & is_past | overflows) & ~is_found
        passed[index[is_over & is_clear]] = True
        if (is_astray := is_past | ~(rough(gone - inner) > 0)).any():
            share = numpy.where(is_inside & (rough(outer - walk.limit) == 0), 15 / 16, 1 / 2)
            gone = where(is_astray, inner + (outer - inner) * share, gone)
        keep = numpy.flatnonzero(~(is_found | is_over | (abs(value) < noise)))
        if not len(keep):
            break
        if len(keep) < len(index):
            index, gone, inner, outer, is_open, is_clear = (
                part[keep] for part in (index, gone, inner, outer, is_open, is_clear)
            )
            orbits, walk = orbits.only(keep), _Walk(*(part[keep] for part in walk))
    return result, found, passed


def find_range(axis: Axis, orbits: Orbits, walls: Walls, start: Any, is_cautious: bool) -> Range:
    """Return the interval around ``start`` in which P^2 is positive and finite."""
    is_wide, count = orbits.is_wide, len(rough(start))
    period, wavelength = axis.lengths(orbits.values, is_wide)
    start, is_inside = _inner_point(axis, orbits, walls, start, period)
    position, order, number = _neighbours(walls, start, period, is_wide)
    side, has_wall = filled([[-1.0], [1.0]], (2, count)), number >= 0
    gap = where(has_wall, (position - start) * side, 1e200)
    margin = _probe_distance(position, start, is_wide)
    value, further = (
        rough(axis.square({**orbits.values, axis.name: position - side * margin * k}, is_wide)[0]) for k in (1.0, 2.0)
    )
    is_pole = abs(numpy.log2(value / further) - order) < 0.01
    far = 1e30 * numpy.maximum(abs(rough(start)), 1) if period is None else rough(period)
    limit, is_open = where(has_wall, gap - margin, far), ~has_wall | (value > 0)
    stride = filled(wavelength / 8, (2, count))
    parts = (filled(start, (2, count)), side, gap, order, gap[::-1], order[::-1], limit, is_open, stride)
    distance, (found, passed) = filled(start * numpy.nan, (2, count)), numpy.zeros((2, 2, count), bool)
    wanted = numpy.array([is_inside, is_inside])
    for is_slow in (False, True)[is_cautious:]:
        if (chosen := numpy.nonzero(wanted))[0].size:
            walk = _Walk(*(part[chosen] for part in parts))
            distance[chosen], found[chosen], passed[chosen] = _march(axis, orbits.only(chosen[1]), walk, is_slow)
            # The integrals over a cycle would show a barrier that was stepped over. An open end has no such check.
            wanted &= ~found & ~(passed & numpy.where(has_wall, order == 1, period is not None))
    fate = numpy.where(found | passed, Fate.BOUND, Fate.UNRESOLVED)
    fate[passed & has_wall & (order > 0) & ~is_pole] = Fate.UNRESOLVED
    fate[passed & has_wall & (order > 1) & is_pole] = Fate.FALLS
    fate[passed & has_wall & (order == 0)] = Fate.BRANCHES
    rotates = (passed & ~has_wall).all(axis=0) & (period is not None)
    fate[passed & ~has_wall & ~rotates] = Fate.ESCAPES if period is None else Fate.UNRESOLVED
    ends = where(found, start + distance * side, position)
    if period is not None:
        ends = where(rotates, period * (numpy.floor(rough(start) / rough(period)) + (side > 0)), ends)
    _, slope, bend, noise = _jet(axis, orbits, ends, True)
    width, to_wall = rough(ends[1] - ends[0]), abs(rough(position - ends))
    turning = noise / abs(slope) / numpy.fmin(numpy.fmin(width, to_wall), abs(slope / bend))
    hardness = numpy.where(found, turning, ROUNDING[is_wide] * abs(rough(ends)) / width)
    return Range(ends, numpy.where(found, -1, number), rotates, hardness.max(axis=0), fate.max(axis=0))
