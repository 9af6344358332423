"""Users' numbers in, answers out. Each orbit gets the cheapest treatment that resolves it.

Doubles serve most orbits, and wide numbers those near a circular orbit, an axis or a separatrix. An orbit that is
exactly circular, planar or polar is the limit of its neighbours.
"""

import hashlib
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy

from ...runtime.control import checkpoint
from ...runtime.errors import InputError, UndecidedError
from .arithmetic.programs import Program
from .arithmetic.wide import filled, rough, widen
from .ends import Fate
from .torus import TURN, Outcome, Torus

CHUNK = 5000
FAILURES = {
    Fate.ESCAPES: "the orbit is not bound: the coordinate {} runs to infinity",
    Fate.FALLS: "the orbit is not bound: the coordinate {} runs into a singularity or a horizon",
    Fate.OFF_THE_WEB: "the separated equation of {} does not hold at these values: see conditions() and the domain",
    Fate.OFF_THE_LEVEL: "this web holds on one level of the energy, and these values are not on it",
    Fate.BRANCHES: "the coordinate {} reaches a branch point or a kink, past which its equation is not known",
    Fate.UNRESOLVED: "the torus is not defined here, or too degenerate to resolve: the orbit is a separatrix, or meets "
    "a focus or a singularity, or lies outside the region of the web",
}


def _arrays(given: Any, names: list[str]) -> tuple[dict[str, Any], tuple[int, ...]]:
    if not isinstance(given, Mapping):
        raise InputError(f"expected a dictionary of values, not {type(given).__name__}")
    given, arrays = {str(name): value for name, value in given.items()}, {}
    for name in names:
        if name not in given:
            raise InputError(f"a value for {name} is needed")
        try:
            array = numpy.asarray(given[name])
            if array.dtype.kind not in "iufO" or given[name] is None:
                raise TypeError
            arrays[name] = array.astype(float, copy=False)
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"the value of {name} must be a real number or an array, not {given[name]!r}") from None
    try:
        return arrays, numpy.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} has {array.shape}" for name, array in arrays.items() if array.shape)
        raise InputError(f"the shapes of the arrays do not match: {shapes}") from None


def _only(values: Mapping[str, Any], chosen: Any) -> dict[str, Any]:
    return {name: value[chosen] if numpy.ndim(rough(value)) else value for name, value in values.items()}


def _in_wide_numbers(torus: Torus, question: str, values: Mapping[str, Any], count: int) -> Outcome:
    numbers, fate, culprit = outcome = torus.attempt(question, values, True, count)
    if len(chosen := numpy.flatnonzero(fate == Fate.SUSPECT)):
        again = torus.attempt(question, _only(values, chosen), True, len(chosen), is_cautious=True)
        numbers[..., chosen], fate[chosen], culprit[chosen] = again
    return outcome


class Path(NamedTuple):
    """A curve from a point. At each multiple ``t`` of ``size``, coordinates move by ``t``, momenta by ``t^power``."""

    size: float
    slant: float = 1  # a factor for the coordinates
    power: int = 1


PATHS = (
    Path(2.0**-22),
    Path(2.0**-19, slant=-2),  # where the first runs almost along the degenerate tori
    Path(2.0**-28),  # this and the next where the well is shallow, as near the last stable orbit
    Path(2.0**-34),
    Path(2.0**-20, power=2),  # at a pole of the user's chart, where H holds a momentum over a coordinate
)


def _directions(torus: Torus, values: Mapping[str, Any], count: int) -> dict[str, Any]:
    """A variable is moved by a share of its own size or, if it is smaller, of the least size among its like."""
    shifts: dict[str, Any] = {}
    for names in (torus.phase_names[: torus.size], torus.phase_names[torus.size :]):
        sizes = numpy.array([filled(abs(values[name]), count) for name in names])
        least = numpy.where(sizes > 1e-3 * sizes.max(axis=0), sizes, numpy.inf).min(axis=0)
        for name, size in zip(names, sizes):
            weight = numpy.sin(2.1 * len(shifts) ** 2 + 0.9) / 2 + (-1) ** (len(shifts) // 2)
            shifts[name] = weight * numpy.maximum(size, numpy.where(numpy.isinf(least), 1, least))
    return shifts


def _limit(path: Path, torus: Torus, question: str, values: Mapping[str, Any], count: int) -> Outcome:
    """Extrapolate from three points on a curve that leaves the given one. A fourth tells the error."""
    shifts = _directions(torus, values, count)

    def moved(*steps: int) -> dict[str, Any]:
        """One copy of the orbits for each multiple of the step."""
        copies, t = _only(values, numpy.tile(numpy.arange(count), len(steps))), numpy.repeat(steps, count) * path.size
        for k, (name, shift) in enumerate(shifts.items()):
            sense, length = side, t * path.slant if k < torus.size else t * abs(t) ** (path.power - 1)
            if path.power > 1 and k < torus.size:  # into the chart: up from a pole at 0, down from one at pi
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
    outcome = _in_wide_numbers(torus, question, points, 4 * count)
    (first, *later), fates = numpy.split(outcome.numbers, 4, axis=-1), outcome.fate.reshape(4, count)
    steps = numpy.array([numpy.where(a == b, 0, b - a) for a, b in zip([first, *later], later)])
    size = numpy.where(numpy.isfinite(first), abs(first), 0).max(axis=1, keepdims=True)
    stride = abs(steps).max(axis=(0, 2))[:, None]  # the measure where all the numbers tend to zero
    is_smooth = abs(steps[2] - 2 * steps[1] + steps[0]) <= 3e-11 * size + 30 * path.size * stride * (size < 10 * stride)
    if question == "angles":  # that of a cycle which has shrunk to a point has no limit, so the actions decide
        steps[:, 1], is_smooth[1] = (steps[:, 1] + TURN / 2) % TURN - TURN / 2, True
    is_settled = (fates == fates[0]).all(axis=0) & (is_smooth.all(axis=(0, 1)) | (fates[0] != Fate.BOUND))
    if (fates[0] > Fate.UNRESOLVED).any():  # the step itself may have left a shallow well
        is_settled &= (fates[0] == Fate.BOUND) | (_in_wide_numbers(torus, question, moved(-1), count).fate == fates[0])
    # Where the chart is singular the limit depends on the curve, and the right one has the energy of the point.
    energy, near = filled(torus.energy(values), count), filled(torus.energy(points), 4 * count).reshape(4, count)
    is_near = abs([3, -3, 1, 0] @ near - energy) <= 1e-13 * abs(energy) + 1e-3 * numpy.ptp(near, axis=0)
    is_settled &= numpy.where(numpy.isfinite(energy), is_near, path.power > 1)
    numbers = first - 2 * steps[0] + steps[1]
    numbers[abs(numbers) < 1e-5 * abs(steps[0])] = 0
    if question == "turning_points":
        numbers.sort(axis=0)
    return Outcome(numbers, numpy.where(is_settled, fates[0], Fate.UNRESOLVED), outcome.culprit[:count])


def _in_doubles(torus: Torus, question: str, values: Mapping[str, Any], count: int) -> Outcome:
    return torus.attempt(question, values, False, count)


def _resolve(torus: Torus, question: str, values: Mapping[str, Any], count: int) -> Outcome:
    numbers, fate, culprit = (
        numpy.empty((2, torus.size, count)),
        numpy.full(count, Fate.UNRESOLVED),
        numpy.zeros(count, int),
    )
    is_finite = numpy.ones(count, dtype=bool)
    for value in values.values():
        is_finite &= numpy.isfinite(value)
    methods: list[tuple[Any, int]] = [(_in_doubles, CHUNK), (_in_wide_numbers, CHUNK // 2)]
    for k, (method, size) in enumerate(methods + [(partial(_limit, path), CHUNK // 8) for path in PATHS]):
        worst = Fate.OFF_THE_WEB if k <= len(methods) else Fate.UNRESOLVED
        left = numpy.flatnonzero((fate != Fate.BOUND) & (fate <= worst) & is_finite)
        for first in range(0, len(left), size):
            checkpoint()
            chosen = left[first : first + size]
            numbers[..., chosen], fate[chosen], culprit[chosen] = method(
                torus, question, _only(values, chosen), len(chosen)
            )
    if question == "angles":
        numbers[1, torus.moving] = ((numbers[1, torus.moving] + 1e-14) % TURN - 1e-14).clip(0)
    return Outcome(numbers, fate, culprit)


class Motion:
    """``level`` is a program for H less the one energy that the web allows, if there is one."""

    def __init__(self, torus: Torus, level: Program | None) -> None:
        self._torus, self._level = torus, level
        self._level_names = level.names if level else []
        self._last: tuple[Any, Any] = None, None  # actions and frequencies come together, and are asked for in turn

    def _outcome(self, question: str, values: Mapping[str, Any], count: int) -> Outcome:
        key = question, count, [hashlib.sha256(numpy.ascontiguousarray(value)).digest() for value in values.values()]
        if self._last[0] != key:
            self._last = None, None
            outcome = _resolve(self._torus, question, values, count)
            if self._level is not None:
                (excess,), (noise,) = self._level.with_errors(values, False, {})
                outcome.fate[filled(abs(excess) > 1e5 * noise, count) > 0] = Fate.OFF_THE_LEVEL
            outcome.numbers[..., outcome.fate != Fate.BOUND] = numpy.nan
            self._last = key, outcome
        return self._last[1]

    def __call__(self, question: str, given: Any) -> list[tuple[Any, ...]]:
        """Return two tuples: the turning points below and above, or the actions and the frequencies or the angles."""
        arrays, shape = _arrays(given, [*self._torus.phase_names, *self._torus.parameters, *self._level_names])
        values = {
            name: array.ravel()[0] if array.size == 1 else numpy.broadcast_to(array, shape).ravel()
            for name, array in arrays.items()
        }
        with numpy.errstate(all="ignore"):
            numbers, fate, culprit = self._outcome(question, values, int(numpy.prod(shape)))
        if shape:
            return list(map(tuple, numbers.reshape(2, self._torus.size, *shape).copy()))
        if bad := [name for name, value in values.items() if not numpy.isfinite(value)]:
            raise InputError(f"the value of {bad[0]} is not finite")
        if fate[0] != Fate.BOUND:
            error = UndecidedError if fate[0] in (Fate.UNRESOLVED, Fate.BRANCHES) else InputError
            raise error(FAILURES[Fate(fate[0])].format(self._torus.label(culprit[0])))
        return list(map(tuple, numbers[..., 0].tolist()))
