"""Write a function that depends only on one separation coordinate as a formula in that coordinate."""

import itertools
from collections.abc import Iterator
from contextlib import suppress

import numpy

from ..algebra import polynomials, transcendental
from ..algebra.convert import Substitution
from ..algebra.display import to_expression
from ..algebra.factoring import factors
from ..algebra.field import Element
from ..algebra.linear import Vector, dot, relations
from ..algebra.samples import PRECISION, SampleKernel, base_point
from ..algebra.terms import ANGLES
from ..runtime.control import checkpoint
from ..runtime.errors import InputError, UndecidedError

HIGHEST_DEGREE = 24


class Coordinate:
    """A function ``value`` of the user's coordinates, and the new symbol that stands for it."""

    def __init__(self, value: Element, name: str, coordinates: Vector) -> None:
        self.value, self.coordinates, self.field = value, coordinates, value.field
        self.symbol = self.field.fresh_symbol(name, varying=True)
        self.conditions: Vector = []  # signs under which the formulas hold
        self._point = base_point(self.field)
        self._point.place(self.symbol, value)
        self._samples = [self._point.nearby(shift, 2 * PRECISION) for shift in range(1, 3 * HIGHEST_DEGREE + 6)]
        last = value.generators()[-1]
        self._angle = last if last.head in ANGLES and value == self.field.element(last) else None

    def express(self, numerator: Element, denominator: Element | None = None) -> Element:
        """Return a function of ``symbol`` that equals the quotient. The result is checked exactly."""
        denominator = denominator or self.field.one
        if not numerator or (numerator.is_constant() and denominator.is_constant()):
            return numerator / denominator
        is_linear = not any(g.args and not self.field.element(g).is_constant() for g in self.value.generators())
        routes = (self._along_a_line, self._as_rational_function)
        for route in routes if is_linear else routes[::-1]:
            found = route(numerator, denominator)
            if found is not None:
                return found
        raise UndecidedError(f"a term of the separated equation has no closed form in {to_expression(self.value)}")

    def _as_rational_function(self, numerator: Element, denominator: Element) -> Element | None:
        """Find the least degree numerically, then the coefficients exactly."""
        one = self.field.one
        if self._angle is None:
            letters, symbols = (self.value, one), (self.symbol, one)
        else:
            letters, symbols = transcendental.cos_sin(self.value), transcendental.cos_sin(self.symbol)
        parts = (denominator, numerator)
        values: list[list] = []
        for degree in range(HIGHEST_DEGREE + 1):
            # A column is (0 for the numerator or 1 for the denominator, power of the letter, power of the sine).
            columns = [(side, k, s) for k in range(degree + 1) for side, s in ((0, 0), (1, 0), (0, 1)) if not s or self._angle]
            while len(values) < len(columns) + 1:
                checkpoint()
                values.append([self._samples[len(values)](f) for f in (*parts, *letters)])
            bound = SampleKernel(self._samples[0], len(columns))
            bound.restrict(numpy.array([[v[side] * v[2] ** k * v[3] ** s for side, k, s in columns] for v in values], dtype=object))
            if bound.dimension():
                used = [columns[k] for k in bound.support()]
                for weights in relations([[parts[side] * letters[0] ** k * letters[1] ** s] for side, k, s in used]):
                    terms = [[symbols[0] ** k * symbols[1] ** s * int(side == wanted) for side, k, s in used] for wanted in (0, 1)]
                    if dot(weights, terms[1]):
                        return -dot(weights, terms[0]) / dot(weights, terms[1])
                return None
        return None

    def _along_a_line(self, numerator: Element, denominator: Element) -> Element | None:
        """Read the function along a coordinate line of the user's chart, and check the result everywhere."""
        back, assumed = Substitution([(self.symbol, self.value)]), self.field.assumed
        for line in self._lines():
            with suppress(ZeroDivisionError, InputError, UndecidedError):
                found = line(numerator) / line(denominator)
                start = len(assumed)
                if not any(found.depends_on(x) for x in self.coordinates) and back(found) * denominator == numerator:
                    self.conditions += [c for c in assumed[start:] if c not in self.conditions]
                    return found
        return None

    def _lines(self) -> Iterator[Substitution]:
        """Yield curves on which all but one of the user's coordinates are constant, parametrised by ``symbol``."""
        equation = self.value - self.symbol
        if self._angle is not None:
            cosine, sine = transcendental.cos_sin(self.symbol)
            x, head = self._angle.args[0], self._angle.head
            equation = x * cosine - self._angle.args[1] * sine if head == "arctan2" else x - cosine
        here = [self._point(x).real().mid().nearby_rational(max_error=0.001) for x in self.coordinates]
        stations = ([0] * len(here), [1] * len(here), list(range(1, len(here) + 1)), here)
        for station, x in itertools.product(stations, [x for x in self.coordinates if self.value.depends_on(x)]):
            fixed = [(y, self.field.number(value)) for y, value in zip(self.coordinates, station) if y is not x]
            roots: Vector = []
            with suppress(ZeroDivisionError, InputError, UndecidedError):
                roots = _solve(Substitution(fixed)(equation) if fixed else equation, x)
            yield from (Substitution([*fixed, (x, root)]) for root in roots)


def _solve(equation: Element, x: Element) -> Vector:
    """The candidates for ``x`` that square roots give."""
    polynomial = equation.numerator().norm(sum(1 << g.index for g in equation.field.generators if g.mask & x.mask))
    if not polynomial or any(g.args and g.mask & x.mask for g in polynomial.generators()):
        return []
    pieces = [f.coefficients(x.generators()[0]) for f, _ in factors(polynomial)[1]]
    roots = [root for piece in pieces if len(piece) in (2, 3) for root in polynomials.roots(polynomials.monic(piece))]
    return [root for root in roots if not root.is_constant() and base_point(x.field).sign(root)]
