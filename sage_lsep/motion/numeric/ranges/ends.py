"""The two ends of the interval in which a coordinate moves, for many orbits at once."""

from typing import Any, NamedTuple

import numpy

from ..arithmetic.programs import ROUNDING
from ..arithmetic.wide import filled, rough, stacked, where
from ..status import Mode, Orbits, Status
from .axes import Axis, Walls
from .positivity import prove_positive

PROBE = {False: 1e-9, True: 1e-24}  # how near a wall the equation is asked, by whether the numbers are wide
CONVERGED = {False: 1e-5, True: 1e-9}  # the iteration is cubic, so a step this small is the last
CONVERGED_AT_KINK = 1e-13  # a kink inside the last step would spoil that
QUICK_STEPS = 8  # most searches end sooner, and so never pay for a bound on the rounding
CAREFUL_STEPS = 45  # enough to close in on a double zero; after these a search that is still open takes long strides
MOST_STEPS = 200
MOST_BARRIERS = 30
FAR = 1e15  # an orbit that gets this many times as far out as it starts has escaped


class Range(NamedTuple):
    """Where a coordinate moves. The first three arrays have a row for the lower end and a row for the upper."""

    ends: Any  # a period apart for a rotation, and infinite for an escape
    walls: Any  # the number of the wall, or -1
    is_closed: Any  # whether the orbit comes back from that end
    mode: Any
    end_error: Any  # the error of the ends, over the length on which the equation changes there
    status: Any

    def only(self, chosen: Any) -> "Range":
        """Return the ranges of some orbits."""
        return Range(*(part[..., chosen] for part in self))


def _jet(axis: Axis, orbits: Orbits, x: Any, with_noise: bool) -> tuple[Any, Any, Any, Any]:
    """The value of P^2, its two derivatives, and the error of the value."""
    values, shape = {**orbits.values, axis.name: x}, rough(x).shape
    jet = [filled(rough(f), shape) for f in axis.jet(values, orbits.is_wide)]
    errors = {**orbits.errors, axis.name: ROUNDING[orbits.is_wide] * abs(rough(x))}
    noise = axis.square.with_errors(values, orbits.is_wide, errors)[1][0] if with_noise else 0.0
    return jet[0], jet[1], jet[2], noise


def _neighbours(walls: Walls, start: Any, is_wide: bool) -> tuple[Any, Any, Any]:
    """The position, order and number of the nearest wall below and above. Where there is none, it is NaN, 0, -1."""
    count = len(rough(start))
    position = filled(start * numpy.nan, (2, count))
    order, number, nearest = numpy.zeros((2, count)), numpy.full((2, count), -1), numpy.full((2, count), numpy.inf)
    sides, period = numpy.array([[-1.0], [1.0]]), walls.period if is_wide else walls.period.high
    for k in numpy.flatnonzero(numpy.isfinite(walls.position.high).any(axis=1)):
        wall = walls.position[k] if is_wide else walls.position.high[k]
        if numpy.isfinite(walls.period.high).any():
            shift = period * (numpy.floor(rough(start - wall) / rough(period)) + (sides > 0))
            wall = where(numpy.isfinite(rough(period)), wall + shift, wall)
        gap = rough(wall - start) * sides
        is_nearer = ((gap > 0) | ((gap == 0) & (sides < 0))) & (gap < nearest)
        position, nearest = where(is_nearer, wall, position), numpy.where(is_nearer, gap, nearest)
        order, number = numpy.where(is_nearer, walls.order[k], order), numpy.where(is_nearer, k, number)
    return position, order, number


def _inner_point(axis: Axis, orbits: Orbits, walls: Walls, start: Any) -> tuple[Any, Any]:
    """A point near the start at which P^2 is certainly positive, and whether there is one."""
    position, order, _ = _neighbours(walls, start, orbits.is_wide)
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


class _Search(NamedTuple):
    """Searches for an end, one for each entry."""

    start: Any
    side: Any
    ahead: Any  # the distance to the next wall; 1e200 if there is none
    ahead_order: Any
    behind: Any
    behind_order: Any
    limit: Any  # the distance at which the search is over, if ``is_open``; else P^2 is negative there
    is_open: Any


def _march(axis: Axis, orbits: Orbits, search: _Search) -> tuple[Any, Any, Any]:
    """Return the distance to a zero of P^2, whether one was found, and whether the limit was reached without.

    Each step goes to the zero of a parabola that bends down, so that it seldom passes over a barrier.
    """
    count, converged = len(search.side), CONVERGED_AT_KINK if axis.has_kinks else CONVERGED[orbits.is_wide]
    result, (found, passed) = filled(search.start * numpy.nan, count), numpy.zeros((2, count), bool)
    index, gone = numpy.arange(count), filled(search.start * 0.0, count)
    inner, outer, is_open = gone, search.limit, search.is_open
    for turn in range(MOST_STEPS):
        value, slope, bend, noise = _jet(axis, orbits, search.start + gone * search.side, turn >= QUICK_STEPS)
        ahead, behind, length = rough(search.ahead - gone), rough(search.behind + gone), rough(gone)
        # The parabola is fitted to P^2 times the powers that clear its two poles.
        up, down = search.behind_order / behind, search.ahead_order / ahead
        slope, rate = slope * search.side, up - down
        bend, slope = bend + 2 * rate * slope + value * (rate * rate - up / behind - down / ahead), slope + rate * value
        is_inside, is_near = value > 0, (slope < 0) & (4 * abs(value * bend) <= slope * slope)
        curve = numpy.where(is_near | ~is_inside, bend, -abs(bend))
        root = numpy.sqrt(slope * slope - 2 * value * curve)
        step = numpy.where(slope < 0, 2 * value / (root - slope), (slope + root) / abs(curve))
        unit = numpy.maximum(abs(rough(search.start)), 1)
        scale = numpy.fmin(numpy.fmin(abs(slope / bend), length + 1e-6 * unit), numpy.fmin(ahead, behind))
        is_found = is_near & (abs(step) <= converged * scale)
        result[index[is_found]] = gone[is_found] + step[is_found]
        found[index[is_found]] = True
        stride = numpy.fmax(4 * length, unit)
        step = numpy.where(is_open & (turn > CAREFUL_STEPS) & ~is_near, stride, step)
        step = numpy.where(is_inside, numpy.fmin(step, stride), step)
        overflows = is_open & (ahead > 1e199) & ~(value < 1e150)
        inner, outer, is_open = where(is_inside, gone, inner), where(is_inside, outer, gone), is_open & is_inside
        gone = gone + step
        is_past = ~(rough(gone - outer) < 0)
        is_over = (is_open & is_past | overflows) & ~is_found
        passed[index[is_over]] = True
        if (is_astray := is_past | ~(rough(gone - inner) > 0)).any():
            share = numpy.where(is_inside & (rough(outer - search.limit) == 0), 15 / 16, 1 / 2)
            gone = where(is_astray, inner + (outer - inner) * share, gone)
        keep = numpy.flatnonzero(~(is_found | is_over | (abs(value) < noise)))
        if not len(keep):
            break
        if len(keep) < len(index):
            index, gone, inner, outer, is_open = (part[keep] for part in (index, gone, inner, outer, is_open))
            orbits, search = orbits.only(keep), _Search(*(part[keep] for part in search))
    return result, found, passed


def _nearest_zeros(
    axis: Axis, orbits: Orbits, walls: Walls, search: _Search, is_left: Any, with_proof: bool
) -> tuple[Any, Any, Any]:
    """The distances to the first zero on each side, whether there is one, and whether all that is proved."""
    distance, (found, passed) = (
        filled(search.start * numpy.nan, search.side.shape),
        numpy.zeros((2, 2, len(is_left)), bool),
    )
    wanted, is_proved = numpy.array([is_left, is_left]), numpy.zeros(len(is_left), bool)
    clear = numpy.where(rough(search.ahead) > 1e199, rough(search.limit), rough(search.ahead))
    for _ in range(MOST_BARRIERS):
        if not (pair := numpy.nonzero(wanted))[0].size:
            break
        some = _Search(*(part[pair] for part in search))
        distance[pair], found[pair], passed[pair] = _march(axis, orbits.only(pair[1]), some)
        chosen = numpy.flatnonzero(wanted.any(axis=0) & (found | passed).all(axis=0))
        wanted[:], is_proved[chosen] = False, True
        if with_proof and len(chosen):
            reach = numpy.where(found, rough(distance), clear)[:, chosen]
            own = orbits.only(chosen), walls.only(chosen), search.start[0][chosen]
            is_proved[chosen], barrier = prove_positive(axis, *own, reach, found[:, chosen])
            wanted[:, chosen] = numpy.isfinite(barrier)
            limit = filled(rough(search.limit), wanted.shape)
            limit[:, chosen] = barrier
            search = search._replace(limit=where(wanted, limit, search.limit), is_open=search.is_open & ~wanted)
    return distance, found, is_proved


def find_range(axis: Axis, orbits: Orbits, walls: Walls, start: Any, is_wanted: Any, with_proof: bool) -> Range:
    """Return the interval around ``start`` in which P^2 is positive and finite."""
    is_wide, count = orbits.is_wide, len(rough(start))
    period = walls.period if is_wide else walls.period.high
    start, is_inside = _inner_point(axis, orbits, walls, start)
    position, order, number = _neighbours(walls, start, is_wide)
    side, has_wall, is_periodic = filled([[-1.0], [1.0]], (2, count)), number >= 0, numpy.isfinite(rough(period))
    gap = where(has_wall, (position - start) * side, 1e200)
    margin = PROBE[is_wide] * numpy.maximum(abs(rough(position)), abs(rough(start)))
    value, further = stacked(
        (axis.square({**orbits.values, axis.name: position - side * margin * k}, is_wide)[0] for k in (1.0, 2.0)),
        (2, count),
    )
    far = numpy.where(is_periodic, rough(period), FAR * numpy.maximum(abs(rough(start)), 1))
    limit, is_open = where(has_wall, gap - margin, far), ~has_wall | (value > 0)
    search = _Search(filled(start, (2, count)), side, gap, order, gap[::-1], order[::-1], limit, is_open)
    distance, found, is_proved = _nearest_zeros(axis, orbits, walls, search, is_inside & is_wanted, with_proof)
    is_pole, is_free = abs(numpy.log2(value / further) - order) < 0.01, ~found & ~has_wall
    rotates = is_free.all(axis=0) & is_periodic
    status = numpy.select(
        [found | rotates, is_free & ~is_periodic, has_wall & (order == 0), has_wall & is_pole],
        [Status.BOUND, Status.ESCAPES, Status.BRANCHES, numpy.where(order == 1, Status.BOUND, Status.FALLS)],
        Status.UNRESOLVED,
    )
    is_closed = status == Status.BOUND
    status = numpy.where(is_proved & (status != Status.UNRESOLVED).all(axis=0), status.max(axis=0), Status.UNRESOLVED)
    ends = where(found, start + distance * side, where(has_wall, position, side * numpy.inf))
    if rotates.any():
        ends = where(rotates, period * (numpy.floor(rough(start) / rough(period)) + (side > 0)), ends)
    _, slope, bend, noise = _jet(axis, orbits, ends, True)
    width, to_wall = rough(ends[1] - ends[0]), abs(rough(position - ends))
    length = numpy.fmin(numpy.fmin(width, to_wall), numpy.fmin(abs(slope / bend), far))
    error = numpy.where(
        found, noise / abs(slope) / length, numpy.nan_to_num(ROUNDING[is_wide] * abs(rough(ends)) / width)
    )
    mode = numpy.where(
        rotates, Mode.ROTATES, numpy.array([Mode.PASSES, Mode.TURNS, Mode.LIBRATES])[is_closed.sum(axis=0)]
    )
    return Range(ends, numpy.where(found, -1, number), is_closed, mode, error.max(axis=0), status)
