"""Write a function that depends only on one separation coordinate as a formula in that coordinate."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy

from ..field import polynomials
from ..field.convert import Substitution
from ..field.display import to_expression
from ..field.elements import Element
from ..field.evaluation.samples import PRECISION, SampleKernel, base_point
from ..field.kinds import transcendental
from ..field.kinds.angles import Arctangent, PolarAngle
from ..field.linear import Vector, dot, relations
from ..field.polynomials import is_implicit
from ..runtime.control import checkpoint
from ..runtime.errors import InputError, UndecidedError
from .orthogonal.level_sets import coordinate_lines, solve_for

DEGREES = (0, 1, 2, 3, 4, 5, 6, 8, 10, 13, 17, 24)
MOST_MONOMIALS = 54
Column = tuple[int, int, int]  # the powers of the function, of the coordinate or its cosine, and of its sine


def _monomial(column: Column, values: Sequence[Any]) -> Any:
    """``values`` are the function, the coordinate or its cosine, and its sine."""
    return values[0] ** column[0] * values[1] ** column[1] * values[2] ** column[2]


def sense_of_turning(y: Element, x: Element, coordinates: Vector) -> int:
    """Return 1 if ``arctan2(y, x)`` runs from x to y, y to z or z to x, else -1; 0 unless it holds two coordinates."""
    held = [q for q in coordinates if x.depends_on(q) or y.depends_on(q)]
    if len(held) != 2:
        return 0
    first, second = held[::-1] if len(coordinates) == 3 and held == coordinates[::2] else held
    return base_point(x.field).sign(x.diff(first) * y.diff(second) - x.diff(second) * y.diff(first))


def as_angle(function: Element, coordinates: Vector) -> Element:
    """Return the function, up to a constant, with an anticlockwise ``arctan2(y, x)`` for ``arctan(y/x)``."""
    for g in function.generators():
        if isinstance(g.kind, Arctangent) and not g.args[0].denominator().is_constant():
            parts = function.coefficients(g)
            if len(parts) == 2 and parts[1].is_constant() and g not in function.denominator().support():
                weight, y, x = parts[1], g.args[0].numerator(), g.args[0].denominator()
                sense = sense_of_turning(y, x, coordinates) or base_point(function.field).sign(weight)
                if sense < 0:  # the complementary angle differs by a constant
                    weight, x, y = -weight, y, x
                return parts[0] + weight * transcendental.angle("arctan2", [y, x])
    return function


class Coordinate:
    """A function ``value`` of the user's coordinates, and the new symbol that stands for it."""

    def __init__(self, value: Element, name: str, coordinates: Vector) -> None:
        self.value, self.coordinates, self.field = value, coordinates, value.field
        self.symbol = self.field.fresh_symbol(name, varying=True)
        self.conditions: Vector = []  # signs under which the formulas hold
        self._point = base_point(self.field)
        self._point.place(self.symbol, value)
        last = value.generators()[-1]
        self._angle = last if last.kind.is_angle and value == last.element() else None

    def express(self, function: Element) -> Element:
        """Return a function of ``symbol`` that equals ``function``. The result is checked exactly."""
        if function.is_constant():
            return function
        is_linear = not is_implicit(self.value) and all(self.value.diff(x).is_constant() for x in self.coordinates)
        foreign = function.support() - self.value.support()
        is_transcendental = any(g.args and not g.relation and not g.is_constant() for g in foreign)
        routes = (self._along_a_line, self._as_algebraic_function)
        for route in routes if is_linear or is_transcendental else routes[::-1]:
            for found in route(function):
                return found
        raise UndecidedError(f"a term of the separated equation has no closed form in {to_expression(self.value)}")

    def _shapes(self) -> list[list[Column]]:
        """The monomials of linear and of quadratic equations for a function, the shortest list first."""
        shapes = [
            [
                (j, k, s)
                for k in range(degree + 1)
                for j in range(order + 1)
                for s in (0, 1)
                if not s or (self._angle and j < order)
            ]
            for order in (1, 2)
            for degree in DEGREES
        ]
        return sorted((shape for shape in shapes if len(shape) <= MOST_MONOMIALS), key=len)

    def _as_algebraic_function(self, function: Element) -> Iterator[Element]:
        """Look for an equation for the function: its monomials numerically, its coefficients exactly."""
        one = self.field.one
        if self._angle is None:
            letters, symbols = (self.value, one), (self.symbol, one)
        else:
            letters, symbols = transcendental.cos_sin(self.value), transcendental.cos_sin(self.symbol)
        known = (function, *letters)
        rows: list[list[Any]] = []
        precision = PRECISION
        for columns in self._shapes():
            # Balls lose bits as the square of the size. Distant points lose fewer, and identities hold there too.
            if precision < 3 * len(columns) ** 2:
                precision, rows = 3 * precision, []
            while len(rows) <= len(columns):
                checkpoint()
                point = self._point.nearby(len(rows) + 1, precision, reach=2)
                rows.append([point(f) for f in known])
            order = max(columns)[0]
            bound = SampleKernel(point, len(columns))
            bound.restrict(numpy.array([[_monomial(c, row) for c in columns] for row in rows], dtype=object))
            used = [columns[k] for k in bound.support()]
            for weights in relations([[_monomial(column, known)] for column in used]) if used else ():
                terms = [_monomial(column, (one, *symbols)) for column in used]
                equation = polynomials.trim(
                    [dot(weights, [t * int(c[0] == j) for t, c in zip(terms, used)]) for j in range(order + 1)]
                )
                for root in polynomials.roots(polynomials.monic(equation)) if len(equation) > 1 else ():
                    if len(equation) == 2 or self._is_right(root, function):
                        yield root
            if used:
                return

    def _along_a_line(self, function: Element) -> Iterator[Element]:
        """Read the function along a coordinate line of the user's chart."""
        for line in self._lines():
            found = None
            with suppress(ZeroDivisionError, InputError, UndecidedError):
                found = line(function)
            if found is not None and self._is_right(found, function):
                yield found

    def _is_right(self, formula: Element, function: Element) -> bool:
        """Check a formula everywhere, and note the signs that the check took from the base point."""
        assumed, start = self.field.assumed, len(self.field.assumed)
        with suppress(ZeroDivisionError, InputError, UndecidedError):
            back = Substitution([(self.symbol, self.value)])
            if not any(formula.depends_on(x) for x in self.coordinates) and back(formula) == function:
                self.conditions += assumed[start:]
                return True
        return False

    def _lines(self) -> Iterator[Substitution]:
        """Yield curves on which all but one of the user's coordinates are constant, parametrised by ``symbol``."""
        equation = self.value - self.symbol
        if self._angle is not None:
            cosine, sine = transcendental.cos_sin(self.symbol)
            x, is_polar = self._angle.args[0], isinstance(self._angle.kind, PolarAngle)
            equation = x * cosine - self._angle.args[1] * sine if is_polar else x - cosine
        for x, fixed in coordinate_lines(self.value, self.coordinates):
            roots: Vector = []
            with suppress(ZeroDivisionError, InputError, UndecidedError):
                roots = solve_for(Substitution(fixed)(equation) if fixed else equation, x)
            for line in (Substitution([*fixed, (x, root)]) for root in roots if base_point(self.field).sign(root)):
                yield line if self._angle is None else line.knowing(self._angle, self.symbol)
