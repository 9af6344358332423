"""Each orbit gets the cheapest treatment that resolves it.

Doubles serve most orbits, and wide numbers those near a circular orbit, an axis or a separatrix. An orbit that lies in
a mirror of the web, or meets its axis, is the limit of its neighbours.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy

from ...runtime.control import checkpoint
from .actions import turning_points
from .arithmetic.wide import filled, only, widen
from .status import TURN, Outcome, Status
from .torus import Torus
from .trajectories.flight import angles

CHUNK = 5000  # orbits at a time, so that their arrays stay in the processor's cache
POINTS = 100_000  # the same for orbits times moments
MOST_MOMENTS = 0.9  # the share of an orbit's moments that must have a limit, if no other curve is to be tried


class Question(NamedTuple):
    """``attempt(torus, values, is_wide, count)`` answers at one precision."""

    attempt: Callable[..., Outcome]
    times: Any = None


class Curve(NamedTuple):
    """A curve from a point. At each multiple ``t`` of ``size``, coordinates move by ``t``, momenta by ``t^power``."""

    size: float
    slant: float = 1  # a factor for the coordinates
    power: int = 1


CURVES = (
    Curve(2.0**-22),
    Curve(2.0**-19, slant=-2),  # where the first runs almost along the degenerate tori
    Curve(2.0**-28),  # this and the next where the well is shallow, as near the last stable orbit
    Curve(2.0**-34),
    Curve(2.0**-20, power=2),  # at a pole of the user's chart, where H holds a momentum over a coordinate
)


def directions(torus: Torus, values: Mapping[str, Any], count: int) -> dict[str, Any]:
    """Return a shift for each variable: about its own size or, if that is tiny, the least size among its like."""
    shifts: dict[str, Any] = {}
    for names in (torus.old_names, torus.phase_names[len(torus.old_names) :]):
        sizes = numpy.array([filled(abs(values[name]), count) for name in names])
        least = numpy.where(sizes > 1e-3 * sizes.max(axis=0), sizes, numpy.inf).min(axis=0)
        for name, size in zip(names, sizes):
            weight = numpy.sin(2.1 * len(shifts) ** 2 + 0.9) / 2 + (-1) ** (len(shifts) // 2)
            shifts[name] = weight * numpy.maximum(size, numpy.where(numpy.isinf(least), 1, least))
    return shifts


def _limit(curve: Curve, torus: Torus, question: Question, values: Mapping[str, Any], count: int) -> Outcome:
    """Extrapolate from three points on a curve that leaves the given one. A fourth tells the error."""
    shifts = directions(torus, values, count)

    def moved(*steps: int) -> dict[str, Any]:
        """One copy of the orbits for each multiple of the step."""
        copies, t = only(values, numpy.tile(numpy.arange(count), len(steps))), numpy.repeat(steps, count) * curve.size
        for k, (name, shift) in enumerate(shifts.items()):
            sense, length = side, t * curve.slant if k < len(torus.old_names) else t * abs(t) ** (curve.power - 1)
            if curve.power > 1 and k < len(torus.old_names):  # into the chart: up from a pole at 0, down from one at pi
                sense = numpy.sign(shift) * numpy.where(values[name] > 0.5, -1, 1)
            copies[name] = widen(numpy.tile(shift * sense, len(steps))) * length + copies[name]
        return copies

    # The side is that on which a vanishing momentum, such as L_z on a polar orbit, keeps its sign or is positive.
    side = numpy.ones(count)
    up, down = numpy.split(torus.ignorable_momenta(moved(1, -1), 2 * count), 2, axis=1)
    for above, below in zip(up, down):
        wanted = numpy.where(above + below < -1e-5 * abs(above), -1, 1)
        side = numpy.where(above * below < 0, wanted * numpy.sign(above), side)
    points = moved(1, 2, 3, 4)
    keywords = {"limit": lambda rows: numpy.tile(_extrapolated(rows), 4)} if question.times is not None else {}
    outcome = question.attempt(torus, points, True, 4 * count, **keywords)
    (first, *later), statuses = numpy.split(outcome.numbers, 4, axis=-1), outcome.status.reshape(4, count)
    steps = numpy.array([numpy.where(a == b, 0, b - a) for a, b in zip([first, *later], later)])
    size = numpy.where(numpy.isfinite(first), abs(first), 0).max(axis=1, keepdims=True)
    stride = abs(steps).max(axis=(0, 2))[:, None]  # the measure where all the numbers tend to zero
    is_smooth = abs(steps[2] - 2 * steps[1] + steps[0]) <= 3e-11 * size + 30 * curve.size * stride * (
        size < 10 * stride
    )
    if question.attempt is angles:  # that of a cycle which has shrunk to a point has no limit, so the rates decide
        steps[:, 1], is_smooth[1] = (steps[:, 1] + TURN / 2) % TURN - TURN / 2, True
    numbers, is_smooth = first - 2 * steps[0] + steps[1], is_smooth.all(axis=(0, 1))
    numbers[abs(numbers) < 1e-5 * abs(steps[0])] = 0
    if question.times is not None:  # the moments of a collision have no limit, and those after a plunge no numbers
        numbers[..., ~is_smooth] = numpy.nan
        is_smooth = (is_smooth | numpy.isnan(first[0, 0])).mean(axis=0) > MOST_MOMENTS
    is_answered = statuses[0] == Status.BOUND
    is_settled = (statuses == statuses[0]).all(axis=0) & (is_smooth | ~is_answered)
    if (statuses[0] > Status.UNRESOLVED).any():  # the step itself may have left a shallow well
        is_settled &= is_answered | (question.attempt(torus, moved(-1), True, count).status == statuses[0])
    # Where the chart is singular the limit depends on the curve, and the right one has the energy of the point.
    energy, near = filled(torus.energy(values), count), filled(torus.energy(points), 4 * count)
    is_near = abs(_extrapolated(near) - energy) <= 1e-13 * abs(energy) + 1e-3 * numpy.ptp(near.reshape(4, -1), axis=0)
    is_settled &= numpy.where(numpy.isfinite(energy), is_near, curve.power > 1)
    if question.attempt is turning_points:
        numbers.sort(axis=0)
    return Outcome(numbers, numpy.where(is_settled, statuses[0], Status.UNRESOLVED), outcome.culprit[:count])


def _extrapolated(copies: Any) -> Any:
    first, second, third, _ = numpy.split(copies, 4, axis=-1)
    return 3 * (first - second) + third


def resolve(torus: Torus, question: Question, values: Mapping[str, Any], outcome: Outcome) -> None:
    """Fill in the outcome, whose status is ``UNFINISHED``. If this is cut short, the orbits that are answered stay."""
    numbers, status, culprit = outcome
    chunk = CHUNK if question.times is None else int(numpy.clip(POINTS // len(question.times), 1, CHUNK))
    methods: list[tuple[Callable[..., Outcome], int]] = [
        (lambda some, count: question.attempt(torus, some, False, count), chunk),
        (lambda some, count: question.attempt(torus, some, True, count), chunk // 2),
        *((partial(_limit, curve, torus, question), chunk // 8) for curve in CURVES),
    ]
    found = numpy.where(is_finite(values, len(status)), Status.UNFINISHED, Status.UNRESOLVED)
    left = numpy.flatnonzero(found == Status.UNFINISHED)
    for k, (method, size) in enumerate(methods):
        for first in range(0, len(left), max(size, 1)):
            checkpoint()
            chosen = left[first : first + max(size, 1)]
            own = only(values, chosen)
            some, found[chosen], culprit[chosen] = method(own, len(chosen))
            found[chosen] = numpy.maximum(found[chosen], torus.is_off(own, len(chosen)))
            is_answered = found[chosen] == Status.BOUND
            numbers[..., chosen[is_answered]] = some[..., is_answered]
            status[chosen[is_answered]] = Status.BOUND
        # Rounding may put a point off the web, and the first neighbours tell whether it is.
        left = left[(found[left] == Status.UNRESOLVED) | (found[left] == Status.OFF_THE_WEB) & (k < 2)]
    status[:] = found


def is_finite(values: Mapping[str, Any], count: int) -> Any:
    """Tell for each orbit whether none of its values is missing."""
    return numpy.all([numpy.isfinite(filled(value, count)) for value in values.values()], axis=0)
