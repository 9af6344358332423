"""A Hamiltonian with numbers for its parameters, as pictures need it: its domain, angles, metric and potential."""

import functools
import itertools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy

from ....field.evaluation.arrays import compute
from ....field.terms import Term, number
from ....reading.source import Source
from ....runtime.errors import InputError
from ..status import TURN

Values = dict[str, Any]
Interval = tuple[float, float]
# Nothing in H tells whether an ignorable coordinate is an angle. Its name and its range do.
ANGLE_NAMES = ("phi", "varphi", "psi", "theta", "vartheta")
RADIUS_NAMES = ("r", "R", "rho")
FAR = 1e4


class Quadratic(NamedTuple):
    """``H = constant + linear.p + p.square.p/2`` in some of the momenta, whose indices come last."""

    constant: Any
    linear: Any
    square: Any

    def centre(self) -> Any:
        """Return the momenta at which the velocities vanish."""
        is_regular = numpy.isfinite(self.square).all(axis=(-1, -2))
        is_regular &= numpy.linalg.det(numpy.where(is_regular[..., None, None], self.square, 0)) != 0
        square = numpy.where(is_regular[..., None, None], self.square, numpy.eye(self.square.shape[-1]))
        return numpy.where(
            is_regular[..., None], -numpy.linalg.solve(square, self.linear[..., None])[..., 0], numpy.nan
        )

    def at_rest(self) -> Any:
        """Return the potential, which does not depend on the gauge. What is lost in rounding counts as zero."""
        value = self.constant + (self.linear * self.centre()).sum(axis=-1) / 2
        return numpy.where(abs(value) < 1e-9 * abs(self.constant), 0.0, value)


def numbers(given: Mapping[str, Term]) -> Values:
    """Return a user's values as real numbers."""
    values = {name: numpy.nan if term.symbols() else compute(term, {}) for name, term in given.items()}
    if bad := [name for name, value in values.items() if not numpy.isfinite(value)]:
        raise InputError(f"the value of {bad[0]} must be a real number")
    return values


class Landscape:
    """``constants`` holds the parameters, and perhaps conserved momenta."""

    def __init__(self, source: Source, constants: Values) -> None:
        if missing := [name for name in source.parameters() if name not in constants]:
            raise InputError(f"a picture needs a value for each parameter; missing: {', '.join(missing)}")
        if functions := source.functions():
            raise InputError(
                f"the function {min(functions)} cannot be drawn: it is arbitrary, or known only by its equations"
            )
        self.source, self.constants = source, constants
        self.momentum = dict(zip(source.coordinates, source.momenta))
        used = set(source.term.symbols())
        self.ignorable = [name for name in source.coordinates if name not in used]
        for a, b, strict in source.domain:
            if {*a.symbols(), *b.symbols()} <= constants.keys():
                gap = compute(a, constants) - compute(b, constants)
                if not (gap > 0 if strict else gap >= 0):
                    raise InputError(f"the domain needs {a} {'>' if strict else '>='} {b}, which fails at these values")

    def across_kinks(self) -> "Landscape":
        """Return this without the inequalities that only chose a side of each kink."""
        facts = [fact for fact in self.source.domain if fact[0] not in self.source.kinks]
        return Landscape(self.source._replace(domain=facts), self.constants)

    def with_positive_radii(self) -> "Landscape":
        """Return this with ``r > 0`` for each radius that has no stated range and at whose zero ``H`` is singular."""
        source = self.source
        bounded = {name for a, b, _ in source.domain for name in a.symbols() + b.symbols()}
        state = {name: numpy.float64(0.37 + k / 7) for k, name in enumerate([*source.coordinates, *source.momenta])}
        radii = [name for name in source.coordinates if name in RADIUS_NAMES and name not in bounded]
        radii = [name for name in radii if not numpy.isfinite(self.energy({**state, name: numpy.float64(0)}))]
        facts = [(Term("symbol", (), name), number(0), True) for name in radii]
        return Landscape(source._replace(domain=[*source.domain, *facts]), self.constants)

    def energy(self, state: Mapping[str, Any]) -> Any:
        """Return ``H``. A momentum that is not given is zero."""
        return compute(self.source.term, {**dict.fromkeys(self.source.momenta, 0.0), **self.constants, **state})

    def quadratic(self, state: Mapping[str, Any], names: Sequence[str]) -> Quadratic:
        """Return ``H`` as a polynomial in the momenta of these coordinates."""
        momenta, shape = [self.momentum[name] for name in names], numpy.broadcast(*state.values(), 0.0).shape

        def at(*changes: tuple[str, float]) -> Any:
            return self.energy({**state, **dict.fromkeys(momenta, 0.0), **dict(changes)}) + numpy.zeros(shape)

        constant, square = at(), numpy.zeros((*shape, len(names), len(names)))
        up, down = ([at((p, sign)) for p in momenta] for sign in (1.0, -1.0))
        for i, j in itertools.combinations_with_replacement(range(len(names)), 2):
            mixed = up[i] + down[i] - 2 * constant if i == j else at((momenta[i], 1.0), (momenta[j], 1.0))
            square[..., i, j] = square[..., j, i] = mixed if i == j else mixed - up[i] - up[j] + constant
        return Quadratic(constant, numpy.stack([(a - b) / 2 for a, b in zip(up, down)], axis=-1), square)

    def margin(self, state: Mapping[str, Any], is_moving: bool = False) -> Any:
        """Return a function that is positive on the domain. Motion is not bounded by the range of an angle."""
        values, margin = {**self.constants, **state}, numpy.ones(numpy.broadcast(*state.values(), 0.0).shape)
        for a, b, _ in self.source.domain:
            names = {*a.symbols(), *b.symbols()} - self.constants.keys()
            if names and names <= state.keys() and not (is_moving and names <= self.angles.keys()):
                margin = numpy.minimum(margin, compute(a, values) - compute(b, values))
        return margin

    def bounds(self, name: str) -> Interval:
        """Return the range of a coordinate by the inequalities that name no other."""
        values = self._candidates
        inside = values[self.margin({name: values}) > 0]
        return _ends(inside) if len(inside) else (-numpy.inf, numpy.inf)

    @functools.cached_property
    def _candidates(self) -> Any:
        """Numbers of every size, and those on either side of each constant in the domain."""
        sides = [side for a, b, _ in self.source.domain for side in (a, b)]
        marks = [compute(side, self.constants) for side in sides if set(side.symbols()) <= self.constants.keys()]
        beside = [mark + sign * 1e-9 * (1 + abs(mark)) for mark in marks for sign in (-1, 1)]
        sizes = numpy.geomspace(1e-3, FAR, 250)
        return numpy.sort([*-sizes, *sizes, *beside])

    @functools.cached_property
    def angles(self) -> dict[str, float]:
        """The coordinates with the period 2 pi, each with the start of the range into which it is wrapped."""
        random = numpy.random.default_rng(0)
        names = [*self.source.coordinates, *self.source.momenta]
        state = {name: random.normal(size=200) * random.choice([0.3, 1, 10], 200) for name in names}
        before, found = self.energy(state) + numpy.zeros(200), {}
        is_real = numpy.isfinite(before)
        for name in self.source.coordinates:
            low, high = self.bounds(name)
            if name in self.ignorable:
                is_angle = name.rstrip("_0123456789") in ANGLE_NAMES or abs(high - low - TURN) < 1e-6
            else:
                after = self.energy({**state, name: state[name] + TURN})
                is_angle = is_real.any() and numpy.allclose(before[is_real], after[is_real], rtol=1e-7, atol=0)
            if is_angle:
                found[name] = low if high - low > TURN - 1e-6 and high - low < numpy.inf else -numpy.pi
        return found

    def wrapped(self, name: str, values: Any) -> Any:
        """Return the values of a coordinate, within one turn if it is an angle."""
        return (values - self.angles[name]) % TURN + self.angles[name] if name in self.angles else values

    def extent(self, pair: Sequence[str], fixed: Values) -> list[Interval]:
        """Return the ranges of two coordinates over the domain. An end may be infinite."""
        grids = numpy.meshgrid(self._candidates, self._candidates)
        inside = self.margin({**fixed, **dict(zip(pair, grids))}) > 0
        if not inside.any():
            raise InputError("no point of the domain was found on this section")
        ranges = [_ends(grid[inside]) for grid in grids]
        return [
            (self.angles[name], self.angles[name] + TURN) if name in self.angles and high - low > TURN else (low, high)
            for name, (low, high) in zip(pair, ranges)
        ]

    def box(self, pair: Sequence[str], fixed: Values, size: float = 1.0) -> list[Interval]:
        """Return finite ranges of two coordinates: all of the domain, or a part that grows with ``size``."""
        grids = numpy.meshgrid(self._candidates, self._candidates)
        nearest = numpy.hypot(*grids)[self.margin({**fixed, **dict(zip(pair, grids))}) > 0]
        ranges, reach = self.extent(pair, fixed), size * max(2.0, 2 * nearest.min(initial=FAR))

        def finite(low: float, high: float) -> Interval:
            if low == -numpy.inf:
                return (-reach, reach) if high == numpy.inf else (high - 2 * reach, high)
            return low, (low + 2 * reach if high == numpy.inf else high)

        return [finite(*ends) for ends in ranges]


def _ends(values: Any) -> Interval:
    low, high = float(values.min()), float(values.max())
    return (-numpy.inf if low < -FAR / 2 else round(low, 8)), (numpy.inf if high > FAR / 2 else round(high, 8))
