"""One separation coordinate: its compiled equation, and the values at which that equation is singular."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy

from ....field.formulas import singular_parts, written_out
from ....field.kinds.arithmetic import AbsoluteValue
from ....field.kinds.ordered_root import real_roots
from ....field.terms import Term, from_sage, to_sage
from ....runtime.errors import UndecidedError
from ....runtime.sage import SR
from ....separation.quadratics import Quadratic
from ..arithmetic.forms import (
    as_quotient,
    growth_rates,
    over_common_poles,
    over_exponential,
    power,
    product,
    with_squares_completed,
)
from ..arithmetic.programs import Program
from ..arithmetic.wide import Wide, filled, rough, stacked, where, widen
from ..formulas import is_kink
from .periods import Lengths

SCAN = (numpy.arange(-1, 721) + 1 / math.e) / 720  # no simple fraction of a turn is among these
CLOSE = 2.0**-30  # the share of the room about a singular value at which its order is measured
RATE = "_rate"  # no user's symbol starts so


class Walls(NamedTuple):
    """The singular values of a coordinate. Each array has a row for a wall, and a column for a set of parameters."""

    position: Wide  # NaN where there is no such wall
    order: Any  # of the pole of P^2; 0 at a branch point
    residue: Any  # of a simple pole: its gradient by the constants, along a first axis
    gates: Any  # the singular values that an orbit passes: kinks, and poles that cancel
    period: Wide  # a single row; NaN where there is none

    def only(self, chosen: Any) -> "Walls":
        """Return the columns of some orbits. A single column serves them all."""
        return self if self.order.shape[1] == 1 else Walls(*(part[..., chosen] for part in self))

    def within(self, points: Any, low: Any, high: Any) -> Any:
        """Return these singular values as they recur between ``low`` and ``high``, ascending; ``high`` fills up."""
        period = self.period.high
        if numpy.isfinite(period).any():
            points = numpy.where(numpy.isfinite(period), low + (points - low) % period, points)
            points = numpy.vstack([points, points + period])
        return numpy.sort(numpy.where((low < points) & (points < high), points, high), axis=0)


def _factors(term: Term) -> list[Term]:
    """Functions at whose zeros the term may vanish."""
    term = written_out(term)
    if term.head == "mul":
        return [factor for arg in term.args for factor in _factors(arg)]
    if term.head == "pow" or isinstance(term.kind, AbsoluteValue):
        return _factors(term.args[0])
    return [] if term.kind.is_positive and not term.kind.is_angle else [term]


class Axis:
    """The equation ``P = centre +- sqrt(square)``. Past the zeros of its ``fences`` it is not known to hold.

    If the coordinate is a multiple of an angle, ``weight`` is that factor.
    """

    def __init__(self, equation: Quadratic, constants: Sequence[Any], fences: Sequence[Term], weight: Term) -> None:
        self.symbol, self.name, self.is_linear = equation.coordinate, str(equation.coordinate), equation.is_linear()
        self.constants = list(map(str, constants))
        # A null coordinate never turns, like one whose P^2 is a positive constant.
        square, centre = SR.one() if self.is_linear else equation.square(), equation.centre()
        self.has_centre = not centre.is_trivial_zero()
        self._terms = [with_squares_completed(from_sage(part), self.name) for part in (square, centre)]
        self._by_constants = [[name] for name in self.constants]
        value = over_common_poles(self._terms[0])
        self.square, self.jet = Program([value]), Program([value], [[self.name], [self.name] * 2])
        self._gradient, self.centre = Program([value], self._by_constants), Program([centre], self._by_constants)
        self.lengths = Lengths(self._terms, self.name, weight)
        self.has_kinks = any(is_kink(node) for term in self._terms for node in term.walk())
        parts = [part for node in self._terms[0].walk() for part in singular_parts(node)]
        bases = [(part, False) for part in parts] + [(fence, True) for fence in fences]
        flags = {f: is_fence for part, is_fence in bases for f in _factors(part) if self.name in f.symbols()}
        self.bases = [(to_sage(factor), is_fence) for factor, is_fence in flags.items()]
        self._finders = [self._finder(base) for base, _ in self.bases]

    @cached_property
    def _quotient(self) -> tuple[Term, Term, Program | None]:
        top, bottom = as_quotient(self._terms[0], self.name)
        rates = growth_rates(top, self.name) + growth_rates(bottom, self.name)
        return top, bottom, Program(rates) if rates else None

    def _scaled(self, term: Term) -> Term:
        return term if self._quotient[2] is None else over_exponential(term, self.name, RATE)

    def scaling(self, values: Mapping[str, Any], x: Any) -> dict[str, Any]:
        """Return the rate of the exponential that is taken out of the ``numerator``, on the side of 0 where x lies."""
        if (program := self._quotient[2]) is None:
            return {}
        return {RATE: (stacked(program(values), x.shape) * numpy.sign(x)).max(axis=0).clip(0) * numpy.sign(x)}

    @cached_property
    def numerator(self) -> tuple[Program, Program]:
        """A multiple of P^2 without poles: alone, and with its second derivative."""
        top = self._scaled(self._quotient[0])
        return Program([top]), Program([top], [[self.name] * 2])

    @cached_property
    def denominator(self) -> Program:
        """A function with the sign of that multiple."""
        return Program([self._quotient[1]])

    @cached_property
    def _far_gradient(self) -> Program:
        top, bottom = map(self._scaled, self._quotient[:2])
        return Program([product(top, power(bottom, -1))], self._by_constants)

    def gradient(self, values: Mapping[str, Any], x: Any, is_wide: bool) -> list[Any]:
        """Return P^2 and its derivatives by the constants, also where an exponential in its formula overflows."""
        found = list(map(rough, self._gradient({**values, self.name: x}, is_wide)))
        if self._quotient[2] is not None and not numpy.isfinite(sum(found)).all():
            far = self._far_gradient({**values, self.name: x, **self.scaling(values, rough(x))}, is_wide)
            is_lost = ~numpy.isfinite(sum(found))
            found = [numpy.where(is_lost, rough(b), a) for a, b in zip(found, far)]
        return found

    def _finder(self, base: Any) -> tuple[Program, Program | None]:
        x = self.symbol
        coefficients = Program(base.expand().list(x)) if base.is_polynomial(x) else None
        return Program([base], [[self.name]]), coefficients

    def _generic(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return {**values, **{name: numpy.float64(math.sqrt(k + 2.3)) for k, name in enumerate(self.constants)}}

    def _zeros(self, jet: Program, coefficients: Program | None, values: Mapping[str, Any], period: Any) -> Wide:
        count = len(period)
        if coefficients is not None:
            guess = filled(_polynomial_zeros(coefficients(values), count), (len(coefficients(values)) - 1, count))
        else:
            grid = numpy.where(numpy.isnan(period), numpy.sinh(40 * SCAN - 20)[:, None], SCAN[:, None] * period)
            signs = numpy.sign(jet({**values, self.name: grid})[0])
            changes = signs[1:] * signs[:-1] < 0
            changes[0] &= numpy.isnan(period)  # a period later, the same zero is met again
            rows = numpy.argsort(~changes, axis=0, kind="stable")[: changes.sum(axis=0).max()]
            low, high, start, is_zero = (numpy.take_along_axis(a, rows, 0) for a in (grid, grid[1:], signs, changes))
            for _ in range(30):
                middle = (low + high) / 2
                is_low = jet({**values, self.name: middle})[0] * start > 0
                low, high = numpy.where(is_low, middle, low), numpy.where(is_low, high, middle)
            guess = numpy.where(is_zero, low, numpy.nan)
        x = widen(guess)
        for _ in range(3):
            value, slope = map(rough, jet({**values, self.name: x}, True))
            x = x - numpy.where(abs(value) < 1e-6 * abs(slope) * (1 + abs(x.high)), value / slope, 0)
        return x

    def walls(self, values: Mapping[str, Any], count: int) -> Walls:
        """Return the walls for ``count`` sets of parameters. A zero of a denominator that cancels is none."""
        period = self.lengths.period(self._generic(values), count)
        zeros = [self._zeros(*finder, values, period.high) for finder in self._finders]
        x = Wide(*(numpy.vstack([numpy.empty((0, count)), *(getattr(z, k) for z in zeros)]) for k in ("high", "low")))
        is_fence = numpy.repeat([flag for _, flag in self.bases], [len(z.high) for z in zeros]).astype(bool)[:, None]
        gaps = abs((x[:, None] - x[None, :]).high)
        is_same = gaps <= 1e-14 * numpy.fmax.reduce(abs(x.high), axis=0, initial=0)
        is_fence = (is_same & is_fence).any(axis=1)
        is_repeated = (is_same & numpy.tri(len(gaps), k=-1, dtype=bool)[..., None]).any(axis=1)
        room = numpy.fmin.reduce(numpy.where(is_same, numpy.nan, gaps), axis=1, initial=numpy.inf)
        step = CLOSE * numpy.where(numpy.isinf(room), numpy.where(abs(x.high) < 1e-25, 1, abs(x.high)), room)
        near = x + step * numpy.array([1.0, 2, -1, -2])[:, None, None]
        found, errors = self._gradient.with_errors({**self._generic(values), self.name: near}, True, {})
        heights, noise = (stacked(part, near.high.shape) for part in (found, errors))
        heights[abs(heights) < 1e3 * noise] = 0
        slopes = numpy.nan_to_num(numpy.log2(abs(heights[:, ::2] / heights[:, 1::2])), posinf=0, neginf=0).max(axis=1)
        order = numpy.rint(slopes.max(axis=0).clip(0))
        is_branch = ~numpy.isfinite(heights).all(axis=(0, 1)) | (abs(slopes.max(axis=0).clip(0) - order) > 0.02)
        order[is_branch | (is_fence & (order == 1) & (slopes[1:].max(axis=0) > 0.5))] = 0
        residue = numpy.where(slopes[1:] > 0.5, (heights[1:, 0] - heights[1:, 2]) * step / 2, 0) * (order == 1)
        is_wall = ((order > 0) | is_branch | is_fence) & ~is_repeated & numpy.isfinite(x.high)
        gates = numpy.where(is_wall | is_repeated, numpy.nan, x.high)
        return Walls(where(is_wall, x, numpy.nan), order * is_wall, residue * is_wall, gates, period)

    def vanishing_at(self, positions: Sequence[float], values: Mapping[str, Any]) -> list[Any]:
        """Return exact functions whose zeros are the walls that lie at ``positions`` for these parameters."""
        x, found, left = self.symbol, [], list(positions)
        period = self.lengths.period(self._generic(values), 1).high
        for (base, _), finder in zip(self.bases, self._finders):
            pieces = [(base, finder)]
            if base.is_polynomial(x) and base.expand().degree(x) == 2:
                c, b, a = base.expand().list(x)
                roots = [(-b + sign * (b * b - 4 * a * c).expand().sqrt()) / (2 * a) for sign in (1, -1)]
                pieces += [(x - root, self._finder(x - root)) for root in roots]
            for piece, own in pieces:
                zeros = self._zeros(*own, values, period).high.ravel()
                zeros = zeros[numpy.isfinite(zeros)]
                matches = numpy.isclose(zeros[:, None], numpy.array(left)[None], rtol=1e-12, atol=1e-25)
                if len(zeros) and matches.any(axis=1).all():
                    found.append(piece / piece.expand().list(x)[-1] if piece.is_polynomial(x) else piece)
                    left = [p for p, is_met in zip(left, matches.any(axis=0)) if not is_met]
        if left:
            raise UndecidedError(f"the angles need a formula for the fold at {self.name} = {left[0]:.6g}")
        return found


def _polynomial_zeros(coefficients: Sequence[Any], count: int) -> Any:
    """The real zeros, a row for each. At special parameters the degree may drop."""
    table = numpy.array([filled(c, count) for c in coefficients])
    zeros = numpy.full((len(table) - 1, count), numpy.nan)
    for degree in range(1, len(table)):
        chosen = (table[degree] != 0) & ~table[degree + 1 :].any(axis=0)
        if chosen.any():
            zeros[:degree, chosen] = real_roots(list(table[: degree + 1, chosen])).T
    return zeros
