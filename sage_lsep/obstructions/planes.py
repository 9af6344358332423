"""Invariant planes: one coordinate runs, the ignorable ones drift, and the others rest on a mirror or an axis."""

import itertools
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from ..field.convert import Substitution
from ..field.elements import Element
from ..field.evaluation.samples import is_nonzero
from ..field.factoring import distinct_factors
from ..field.kinds.transcendental import pi
from ..field.linear import Vector
from ..geometry.space import System
from ..runtime.control import checkpoint
from ..runtime.errors import UndecidedError
from .restriction import Restriction, coefficients, functions_of, generators_of, pieces, terms_of

# With more coordinates than this, or more ignorable ones, only the simplest of their values are combined.
MOST_COMBINED = 3


class Variational(NamedTuple):
    """``squared_speed * xi'' + first * xi' + zeroth * xi = 0`` for a small step ``xi`` across the plane.

    The derivatives are by the running coordinate. ``nonzero`` holds all that was divided by.
    """

    squared_speed: Element
    first: Element
    zeroth: Element
    nonzero: Vector


class Line:
    """The curve along coordinate ``running``, on which the others that are not ignorable have fixed values."""

    def __init__(self, system: System, running: int, fixed: dict[int, Element], ignorable: list[int]) -> None:
        self.system, self.running, self.fixed, self.ignorable = system, running, fixed, ignorable
        self.field, q, p = system.space.field, system.space.coordinates, system.momenta
        pairs = [pair for k, value in fixed.items() for pair in ((q[k], value), (p[k], self.field.zero))]
        self._restricted = Restriction(pairs, functions_of(pieces(system)), q)
        self._terms = terms_of(system)
        self._forces = [self._derivative(x) for k in fixed for x in (q[k], p[k])]

    def _derivative(self, *variables: Element) -> Element:
        """A derivative of H, on the line."""
        terms = self._terms
        for x in variables:
            terms = [term.diff(x) for term in terms]
        return self.field.sum(map(self._restricted, terms))

    def is_invariant(self, momenta: list[int]) -> bool:
        """Tell whether no force leads off the line, at these values of the ignorable momenta."""
        return not any(map(self._with(momenta), self._forces))

    def _with(self, momenta: list[int], *more: tuple[Element, Element]) -> Substitution:
        pairs = [(self.system.momenta[k], self.field.number(c)) for k, c in zip(self.ignorable, momenta)]
        return Substitution([*pairs, *more, (self.system.momenta[next(iter(self.fixed))], self.field.zero)])

    def decouples(self, normal: int) -> bool:
        """Tell whether a small step along this fixed coordinate drives none along the others."""
        q, p = self.system.space.coordinates, self.system.momenta
        others = [x for k in self.fixed if k != normal for x in (q[k], p[k])]
        return not any(self._derivative(x, y) for x in (q[normal], p[normal]) for y in others)

    def variational(self, normal: int, momenta: list[int], energy: Element) -> Variational | None:
        """Return the normal variational equation, unless it holds odd powers of the speed."""
        q, p = self.system.space.coordinates, self.system.momenta
        z, p_z, speed = q[self.running], p[self.running], self.field.symbol("speed#")
        mobility, rate = self._derivative(p_z, p_z), self._with(momenta)(self._derivative(p_z))
        along = self._with(momenta, (p_z, (speed - rate) / mobility + p_z))

        def by_speed(*variables: Element) -> Vector:
            return [*coefficients(along(self._derivative(*variables)), speed), *[self.field.zero] * 3]

        # With xi' = a*xi + b*eta and eta' = -c*xi - a*eta, where a = slope*speed.
        (b, *_), (rest, slope, *_) = by_speed(p[normal], p[normal]), by_speed(p[normal], q[normal])
        c, square = by_speed(q[normal], q[normal]), (energy - by_speed()[0]) * mobility * 2
        if rest or c[1] or not is_nonzero(square) or not is_nonzero(b):
            return None
        growth = b.diff(z) / b
        first = square.diff(z) / 2 - square * growth
        zeroth = b * (c[0] + c[2] * square) - square * (slope.diff(z) + slope**2) - slope * first
        return Variational(square, first, zeroth, [square, b, mobility, *self._restricted.divisors])


def _rests(system: System, k: int) -> Vector:
    """The values at which a coordinate may rest: 0, right angles, and where a force has a linear factor."""
    field, x, functions = system.space.field, system.space.coordinates[k], pieces(system)
    values = [field.zero]
    if any(not g.relation and field.element(g).depends_on(x) for g in generators_of(functions)):
        values += [pi(field) / 2, pi(field)]
    slope = min((f.diff(x).numerator() for f in functions if f.depends_on(x)), key=Element.size)
    for factor in distinct_factors([slope]):
        parts = coefficients(factor, x)
        if len(parts) == 2 and all(part.is_constant() for part in parts) and -parts[0] / parts[1] not in values:
            values.append(-parts[0] / parts[1])
    return values


def momentum_choices(count: int) -> list[list[int]]:
    """Return values for the ignorable momenta: zeros and ones, which give short equations, and then unequal ones."""
    simple = itertools.product((0, 1), repeat=count) if count <= MOST_COMBINED else [[0] * count]
    return [*sorted(map(list, simple), key=sum), *([[2 * k + 3 for k in range(count)]] if count else [])]


def lines(system: System) -> Iterator[Line]:
    """Yield the lines near which H is holomorphic."""
    q, functions = system.space.coordinates, pieces(system)
    kept = [k for k, x in enumerate(q) if any(f.depends_on(x) for f in functions)]
    ignorable = [k for k in system.space.indices if k not in kept]
    rests = {k: _rests(system, k)[: None if len(kept) <= MOST_COMBINED else 1] for k in kept}
    for running in kept if len(kept) > 1 else ():
        others = [k for k in kept if k != running]
        for values in itertools.product(*(rests[k] for k in others)):
            checkpoint()
            with suppress(ZeroDivisionError, UndecidedError):
                yield Line(system, running, dict(zip(others, values)), ignorable)
