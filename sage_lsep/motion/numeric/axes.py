"""One separation coordinate: its compiled equation, its period, and the values at which that equation is singular."""

import functools
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy

from ...field.terms import CIRCULAR, Term, from_sage, to_sage
from ...runtime.errors import UndecidedError
from ...runtime.sage import QQ, SR, library
from ...separation.quadratics import Quadratic
from .arithmetic.programs import Program, over_common_poles
from .arithmetic.wide import Wide, filled, rough, where, widen
from .numerics import real_roots

DENOMINATORS = {"tan": "cos", "sec": "cos", "cot": "sin", "csc": "sin", "coth": "sinh", "csch": "sinh"}
SCAN = (numpy.arange(-1, 721) + 1 / math.e) / 720  # no simple fraction of a turn is among these
CLOSE = 2.0**-30


class Walls(NamedTuple):
    """The singular values of a coordinate. Each array has a row for a wall, and a column for a set of parameters."""

    position: Wide  # NaN where there is no such wall
    order: Any  # of the pole of P^2; 0 at a branch point or a kink
    residue: Any  # of a simple pole: its gradient by the constants, along a first axis


def _singular_parts(term: Term) -> list[Term]:
    """The functions at whose zeros a formula may fail to be analytic."""
    parts = []
    for node in term.walk():
        if node.head == "pow":
            exponent = node.args[1]
            is_plain = exponent.head == "number" and exponent.data > 0 and exponent.data.denominator == 1
            parts += [] if is_plain else [node.args[0]]
        elif node.head == "log":
            parts.append(node.args[0])
        elif node.head in DENOMINATORS:
            parts.append(Term(DENOMINATORS[node.head], node.args))
    return parts


def _factors(term: Term) -> list[Term]:
    if term.head == "mul":
        return [factor for arg in term.args for factor in _factors(arg)]
    if term.head in ("tan", "tanh"):
        return [Term("sin" + term.head[3:], term.args)]
    return _factors(term.args[0]) if term.head == "pow" else [] if term.head in ("exp", "cosh") else [term]


def _is_periodic(term: Term, name: str) -> bool:
    if term.head in CIRCULAR and not to_sage(term.args[0]).diff(SR.symbol(name)).has(SR.symbol(name)):
        return True
    return term.data != name and all(_is_periodic(arg, name) for arg in term.args)


class Axis:
    """``fences`` are functions of the coordinate, past whose zeros its equation is not known to hold."""

    def __init__(self, equation: Quadratic, constants: Sequence[Any], fences: Sequence[Term]) -> None:
        self.symbol, self.name, self.is_linear = equation.coordinate, str(equation.coordinate), equation.is_linear()
        self._constants = list(map(str, constants))
        # A null coordinate never turns, like one whose P^2 is a positive constant.
        square, centre = SR.one() if self.is_linear else equation.square(), equation.centre()
        self.has_centre = not centre.is_trivial_zero()
        value, first = over_common_poles(from_sage(square)), [[name] for name in self._constants]
        self.square, self.jet = Program([value]), Program([value], [[self.name], [self.name] * 2])
        self.gradient, self.centre = Program([value], first), Program([centre], first)
        self._terms = [from_sage(square), from_sage(centre)]
        bases = [(part, False) for part in _singular_parts(self._terms[0])] + [(fence, True) for fence in fences]
        flags = {f: is_fence for part, is_fence in bases for f in _factors(part) if self.name in f.symbols()}
        self.bases = [(to_sage(factor), is_fence) for factor, is_fence in flags.items()]
        self._finders = [self._finder(base) for base, _ in self.bases]

    def _finder(self, base: Any) -> tuple[Program, Program | None]:
        x = self.symbol
        coefficients = Program(base.expand().list(x)) if base.is_polynomial(x) else None
        return Program([base], [[self.name]]), coefficients

    @cached_property
    def _rates(self) -> list[Any]:
        waves = [node for term in self._terms for node in term.walk() if node.head in CIRCULAR]
        rates = [to_sage(node.args[0]).diff(self.symbol) for node in waves if self.name in node.symbols()]
        return [rate for rate in rates if not rate.has(self.symbol)]

    @cached_property
    def _lengths(self) -> Program | None:
        """The period, which is 2 pi if that is one, and the shortest wavelength."""
        if not self._rates:
            return None
        first = self._rates[0]
        ratios = [rate / first for rate in self._rates]
        if not all(_is_periodic(term, self.name) for term in self._terms) or any(_inexact(r) for r in ratios):
            return Program([SR.zero(), 2 * library.pi / first])
        ratios = [abs(QQ(ratio)) for ratio in ratios]
        rate = first * functools.reduce(lambda a, b: a.gcd(b), ratios)
        is_whole = not _inexact(rate) and QQ(rate).is_integer()
        return Program([2 * library.pi / (1 if is_whole else rate), 2 * library.pi / (first * max(ratios))])

    def lengths(self, values: Mapping[str, Any], is_wide: bool) -> tuple[Any, Any]:
        """Return the period, or ``None``, and the shortest wavelength in the equation."""
        if self._lengths is None:
            return None, numpy.inf
        period, wavelength = self._lengths(values, is_wide)
        return period * numpy.sign(rough(period)) if numpy.any(rough(period)) else None, abs(rough(wavelength))

    def _zeros(self, jet: Program, coefficients: Program | None, values: Mapping[str, Any], count: int) -> Wide:
        if coefficients is not None:
            guess = filled(_polynomial_zeros(coefficients(values), count), (len(coefficients(values)) - 1, count))
        else:
            period = self.lengths(values, False)[0]
            grid = filled(
                numpy.sinh(40 * SCAN - 20)[:, None] if period is None else SCAN[:, None] * period, (722, count)
            )
            signs = numpy.sign(jet({**values, self.name: grid})[0])
            changes = signs[1:] * signs[:-1] < 0
            changes[0] &= period is None  # a period later, the same zero is met again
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
        zeros = [self._zeros(*finder, values, count) for finder in self._finders]
        x = Wide(*(numpy.vstack([numpy.empty((0, count)), *(getattr(z, k) for z in zeros)]) for k in ("high", "low")))
        is_fence = numpy.repeat([flag for _, flag in self.bases], [len(z.high) for z in zeros]).astype(bool)[:, None]
        gaps = abs((x[:, None] - x[None, :]).high)
        is_same = gaps <= 1e-14 * numpy.fmax.reduce(abs(x.high), axis=0, initial=0)
        is_fence = (is_same & is_fence).any(axis=1)
        is_repeated = (is_same & numpy.tri(len(gaps), k=-1, dtype=bool)[..., None]).any(axis=1)
        room = numpy.fmin.reduce(numpy.where(is_same, numpy.nan, gaps), axis=1, initial=numpy.inf)
        step = CLOSE * numpy.where(numpy.isinf(room), numpy.where(abs(x.high) < 1e-25, 1, abs(x.high)), room)
        generic = {name: numpy.float64(math.sqrt(k + 2.3)) for k, name in enumerate(self._constants)}
        near = x + step * numpy.array([1.0, 2, -1, -2])[:, None, None]
        found, errors = self.gradient.with_errors({**values, **generic, self.name: near}, True, {})
        heights, noise = (numpy.array([filled(rough(f), near.high.shape) for f in part]) for part in (found, errors))
        heights[abs(heights) < 1e3 * noise] = 0
        slopes = numpy.nan_to_num(numpy.log2(abs(heights[:, ::2] / heights[:, 1::2])), posinf=0, neginf=0).max(axis=1)
        order = numpy.rint(slopes.max(axis=0).clip(0))
        is_branch = ~numpy.isfinite(heights).all(axis=(0, 1)) | (abs(slopes.max(axis=0).clip(0) - order) > 0.02)
        order[is_branch | (is_fence & (order == 1) & (slopes[1:].max(axis=0) > 0.5))] = 0
        residue = numpy.where(slopes[1:] > 0.5, (heights[1:, 0] - heights[1:, 2]) * step / 2, 0) * (order == 1)
        is_wall = ((order > 0) | is_branch | is_fence) & ~is_repeated & numpy.isfinite(x.high)
        return Walls(where(is_wall, x, numpy.nan), order * is_wall, residue * is_wall)

    def vanishing_at(self, positions: Sequence[float], values: Mapping[str, Any]) -> list[Any]:
        """Return exact functions whose zeros are the walls that lie at ``positions`` for these parameters."""
        x, found, left = self.symbol, [], list(positions)
        for (base, _), finder in zip(self.bases, self._finders):
            pieces = [(base, finder)]
            if base.is_polynomial(x) and base.expand().degree(x) == 2:
                c, b, a = base.expand().list(x)
                roots = [(-b + sign * (b * b - 4 * a * c).expand().sqrt()) / (2 * a) for sign in (1, -1)]
                pieces += [(x - root, self._finder(x - root)) for root in roots]
            for piece, own in pieces:
                zeros = self._zeros(*own, values, 1).high.ravel()
                zeros = zeros[numpy.isfinite(zeros)]
                matches = numpy.isclose(zeros[:, None], numpy.array(left)[None], rtol=1e-12, atol=1e-25)
                if len(zeros) and matches.any(axis=1).all():
                    found.append(piece)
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


def _inexact(expression: Any) -> bool:
    return not isinstance(from_sage(expression).data, Fraction)
