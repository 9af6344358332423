"""Users' numbers in, answers out. A single orbit without an answer is an error, and an entry of an array is NaN."""

import hashlib
import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any

import numpy
from numpy.typing import NDArray

from ...runtime.control import checkpoint, stage, time_limit
from ...runtime.errors import InputError, TimeLimitError, UndecidedError
from . import actions
from .arithmetic.wide import only, stacked
from .formulas import Formulas
from .precision import CHUNK, POINTS, Question, is_finite, resolve
from .status import TURN, Outcome, Status
from .torus import Torus
from .trajectories import flight, inversion, scattering
from .values import by_name, read_array, read_arrays

Numbers = float | NDArray[numpy.float64]
FAILURES = {
    Status.ESCAPES: "the orbit is not bound: the coordinate {} runs to infinity",
    Status.FALLS: "the orbit is not bound: the coordinate {} runs into a singularity or a horizon",
    Status.OFF_THE_WEB: "the separated equation of {} does not hold at these values: see conditions() and the domain",
    Status.OFF_THE_LEVEL: "this web holds on one level of the energy, and these values are not on it",
    Status.OFF_THE_CONSTRAINT: "the point must keep the constraints to nine digits, with a velocity tangent to them",
    Status.NO_SCATTERING: "the orbit is bound, and so has no deflection",
    Status.NOT_PLANAR: "a deflection needs an orbit that comes from infinity and returns there, and that keeps to "
    "a plane or a cone about a centre; ask the polar or spherical web, or use orbit()",
    Status.BRANCHES: "the coordinate {} reaches a branch point or a kink, past which its equation is not known",
    Status.UNRESOLVED: "the orbit is too degenerate to resolve: it is a separatrix, or meets a focus or a singularity, "
    "or lies outside the region of the web, or it could not be proved that no barrier lies in its way",
}


class Actions(tuple[Any, ...]):
    """A tuple of actions that remembers the point which they came from, and so the family of its torus."""

    near: Mapping[str, Any] | None = None


class Motion:
    """The numbers of one web. ``formulas`` is called when they are first needed, within that call's time limit."""

    def __init__(self, formulas: Callable[[], Formulas]) -> None:
        self._formulas = formulas
        self._last: tuple[Any, Any] = None, None  # actions and frequencies come together, and are asked for in turn

    @cached_property
    def _torus(self) -> Torus:
        return Torus(self._formulas())

    @contextmanager
    def _keeping(self, timeout: Any, results: list[Any]) -> Iterator[None]:
        """Run under a time limit. If that passes, and the arrays in ``results`` hold some answers, only warn."""
        try:
            with time_limit(timeout), numpy.errstate(all="ignore"):
                stage("computing the motion")
                yield
        except TimeLimitError:
            if all(numpy.isnan(numbers).all() for numbers in results):
                raise
            warnings.warn(
                "the time limit passed: the entries that were not finished are NaN", RuntimeWarning, stacklevel=7
            )

    def _read(self, given: Any, subject: str | None = None) -> tuple[dict[str, Any], tuple[int, ...]]:
        self._need_every_energy(subject)
        return read_arrays(given, [*self._torus.phase_names, *self._torus.parameters])

    def _need_every_energy(self, subject: str | None) -> None:
        if subject and (level := self._torus.web.level) is not None:
            energy = level.args[1].args[1]
            raise InputError(f"this web separates at the energy {energy} only, and so does not give {subject}")

    def _resolve(self, question: Question, values: Mapping[str, Any], shape: tuple[int, ...], numbers: Any) -> None:
        count = math.prod(shape)
        outcome = Outcome(numbers, numpy.full(count, Status.UNFINISHED), numpy.zeros(count, int))
        resolve(self._torus, question, values, outcome)
        if not shape and (status := Status(outcome.status[0])) != Status.BOUND:
            error = UndecidedError if status in (Status.UNRESOLVED, Status.BRANCHES) else InputError
            raise error(FAILURES[status].format(self._torus.label(outcome.culprit[0])))

    def _answer(self, attempt: Callable[..., Outcome], given: Any, timeout: Any, subject: str | None = None) -> Any:
        """The numbers, by quantity and coordinate and then in the shape of the values."""
        results: list[Any] = []
        with self._keeping(timeout, results):
            values, shape = self._read(given, subject)
            key = attempt, shape, [hashlib.sha256(numpy.ascontiguousarray(v)).digest() for v in values.values()]
            rows = (1, 1) if attempt is scattering.deflection else (2, self._torus.size)
            if self._last[0] == key:
                results.append(self._last[1])
            else:
                self._last = None, None
                results.append(numpy.full((*rows, math.prod(shape)), numpy.nan))
                self._resolve(Question(attempt), values, shape, results[0])
                self._last = key, results[0]
        return results[0].reshape(*rows, *shape)

    def turning_points(self, given: Any, timeout: Any) -> tuple[tuple[Any, Any], ...]:
        """Return the least and the greatest value of each coordinate."""
        ends = self._answer(actions.turning_points, given, timeout)
        if not self._torus.web.has_own_coordinates:
            raise UndecidedError("the coordinates of this web end at a kink of H, and so have no turning points")
        return tuple(zip(*map(_entries, ends)))

    def actions(self, given: Any, timeout: Any) -> tuple[Any, ...]:
        """Return the actions."""
        found = Actions(_entries(self._answer(actions.actions, given, timeout)[0]))
        found.near = {
            x: read_array(x, value).copy() for x, value in by_name(given).items() if x in self._torus.phase_names
        }
        return found

    def frequencies(self, given: Any, timeout: Any) -> tuple[Any, ...]:
        """Return the frequencies."""
        return _entries(self._answer(actions.actions, given, timeout, "frequencies")[1])

    def angles(self, given: Any, timeout: Any) -> tuple[Any, ...]:
        """Return the angles."""
        angles, moving = self._answer(flight.angles, given, timeout, "angles")[1].copy(), self._torus.moving
        angles[moving] = ((angles[moving] + 1e-14) % TURN - 1e-14).clip(0)
        return _entries(angles)

    def deflection(self, given: Any, timeout: Any) -> Any:
        """Return the angle swept, less pi."""
        return _entries(self._answer(scattering.deflection, given, timeout)[0])[0]

    def orbit(self, given: Any, times: Any, timeout: Any) -> dict[str, Any]:
        """Return the old coordinates and momenta at these times."""
        results: list[Any] = []
        with self._keeping(timeout, results):
            (values, shape), times = self._read(given, "the time along an orbit"), read_array("times", times)
            names, moments = self._torus.phase_names, times.ravel()
            if not shape and not times.shape and not numpy.isfinite(times):
                raise InputError("the time is missing or not finite")
            results.append(numbers := numpy.full((len(names), math.prod(shape), len(moments)), numpy.nan))
            view = numbers.reshape(2, len(names) // 2, *numbers.shape[1:]).transpose(0, 1, 3, 2)
            for first in range(0, len(moments), POINTS):
                some = numpy.nan_to_num(moments[first : first + POINTS], posinf=0, neginf=0)
                question = Question(partial(flight.orbit, some), some)
                self._resolve(question, values, shape, view[:, :, first : first + POINTS])
        numbers[..., ~numpy.isfinite(moments)] = numpy.nan
        if not shape and not times.shape and numpy.isnan(numbers).any():
            raise InputError(
                f"the orbit does not last until the time {float(times):g}: before then it meets a singularity, "
                "a horizon or a branch point, or runs off to infinity"
            )
        return dict(zip(names, _entries(numbers.reshape(len(names), *shape, *times.shape), copy=False)))

    def point(self, parameters: Any, wanted: Any, angles: Any, near: Any, timeout: Any) -> dict[str, Any]:
        """Return the old coordinates and momenta with these actions and angles."""
        results: list[Any] = []
        is_ambiguous = False
        with self._keeping(timeout, results):
            torus, near = self._torus, getattr(wanted, "near", None) if near is None else by_name(near)
            self._need_every_energy("angles")
            parts = {**_numbered("action", wanted, torus.size), **_numbered("angle", angles, torus.size)}
            names = [*parts, *torus.parameters, *(() if near is None else torus.phase_names)]
            seeds = {name: value for name, value in (near or {}).items() if name in torus.phase_names}
            values, shape = read_arrays({**by_name({} if parameters is None else parameters), **seeds, **parts}, names)
            results.append(numbers := numpy.full((2, len(torus.old_names), math.prod(shape)), numpy.nan))
            left = numpy.flatnonzero(is_finite(values, math.prod(shape)))
            for first in range(0, len(left), CHUNK):
                checkpoint()
                own = only(values, chosen := left[first : first + CHUNK])
                pair = stacked([own.pop(name) for name in parts], len(chosen)).reshape(2, torus.size, -1)
                if near is None:
                    numbers[..., chosen], has_others = inversion.in_any_family(torus, own, *pair)
                    is_ambiguous |= bool(has_others.any())
                else:
                    numbers[..., chosen] = inversion.near_orbits(torus, own, *pair)
        if not shape and numpy.isnan(numbers).any():
            raise InputError(
                "no torus with these actions was found"
                + (
                    ": if there is one, give near= a point of an orbit like it"
                    if near is None
                    else " in the family of near"
                )
            )
        if is_ambiguous:
            message = "tori of several families have these actions, and the one with the most energy was taken: "
            warnings.warn(
                message + "give near= a point of an orbit of the kind that you want", RuntimeWarning, stacklevel=4
            )
        return dict(zip(torus.phase_names, _entries(numbers.reshape(len(torus.phase_names), *shape), copy=False)))


def _numbered(name: str, given: Any, size: int) -> dict[str, Any]:
    if (
        isinstance(given, str | Mapping)
        or not hasattr(given, "__len__")
        or getattr(given, "ndim", 1) == 0
        or len(given) != size
    ):
        raise InputError(
            f"the {name}s must be a list of {size} numbers or arrays, in the order of the web's coordinates"
        )
    return {f"{name} {k}": value for k, value in enumerate(given, 1)}


def _entries(rows: Sequence[Any], copy: bool = True) -> tuple[Any, ...]:
    return tuple(float(row) if not numpy.ndim(row) else row.copy() if copy else row for row in rows)
