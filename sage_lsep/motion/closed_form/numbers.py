"""Constants that are known as balls and, where that is wanted, as formulas in named roots.

The balls choose among the closed forms. One that holds zero counts as zero: the error is far below the digits that
are given, and every closed form is checked afterwards.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from ...field.display import to_expression, to_term
from ...field.elements import Element
from ...field.factoring import factors
from ...field.kinds.ordered_root import ordered_root, sorted_roots
from ...field.terms import Term, build_sage, evaluate, from_sage, sage_symbol
from ...runtime.sage import QQ, SR, ComplexBallField, PolynomialRing, RealField, library

BITS = 600
BALLS = ComplexBallField(BITS)
LONGEST_UNNAMED = 6  # in the measure of Element.size: a difference of two symbols is shorter
LARGEST_PLAIN = 1000  # a fraction with larger terms reads worse than its decimal


class Number:
    """A ball, and its formula: an element, a rational number or ``None``. It is false if the ball holds zero."""

    def __init__(self, ball: Any, formula: Any = None) -> None:
        self.ball, self.formula = BALLS(ball), QQ(ball) if isinstance(ball, int) else formula

    def _with(self, other: Number | int, operation: Callable[[Any, Any], Any]) -> Number:
        other = other if isinstance(other, Number) else Number(other)
        left, right = self.formula, other.formula
        if isinstance(right, Element) and left is not None and not isinstance(left, Element):
            left = right.field.number(left)
        formula = None if left is None or right is None else operation(left, right)
        return Number(operation(self.ball, other.ball), formula)

    def __add__(self, other: Number | int) -> Number:
        return self._with(other, operator.add)

    def __sub__(self, other: Number | int) -> Number:
        return self._with(other, operator.sub)

    def __mul__(self, other: Number | int) -> Number:
        return self._with(other, operator.mul)

    def __truediv__(self, other: Number | int) -> Number:
        return self._with(other, operator.truediv)

    def __neg__(self) -> Number:
        return self * -1

    def __abs__(self) -> Number:
        return self * self.sign()

    def __bool__(self) -> bool:
        return not self.ball.contains_zero()

    def is_real(self) -> bool:
        """Tell whether the ball meets the real line."""
        return bool(self.ball.imag().contains_zero())

    def sign(self) -> int:
        """Return the sign of the real part at the centre of the ball."""
        return -1 if self.ball.real().mid() < 0 else 1


ZERO, ONE = Number(0), Number(1)


class Root(NamedTuple):
    """A root of a polynomial. ``exact`` is its formula in the coefficients, if those are not special."""

    number: Number
    multiplicity: int
    exact: Any


def multiple_roots(polynomial: Any) -> list[tuple[Any, int]]:
    """Return the roots of a polynomial with balls as coefficients. A multiple one is found on the derivative."""
    if polynomial.degree() < 1:
        return []
    found = [(x, k + 1) for x, k in multiple_roots(polynomial.derivative()) if polynomial(x).contains_zero()]
    for x, k in found:
        polynomial //= (polynomial.parent().gen() - x) ** k
    real = [BALLS(c.real()) for c in polynomial.list()]
    return [(x, 1) for x in (sorted_roots(real) if len(real) > 1 else ())] + found


def solve(rows: Iterable[tuple[Sequence[Any], Any]], width: int) -> list[Any] | None:
    """Return a solution of linear equations in balls, each a row and its right side. Free unknowns are zero."""
    pivots: dict[int, list[Any]] = {}
    for left, right in rows:
        row = [*left, BALLS(right)]
        for k, known in pivots.items():
            row = [a - row[k] * b for a, b in zip(row, known)]
        column = next((k for k, entry in enumerate(row) if not entry.contains_zero()), None)
        if column == width:
            return None
        if column is not None:
            row = [entry / row[column] for entry in row]
            pivots = {k: [a - known[column] * b for a, b in zip(known, row)] for k, known in pivots.items()}
            pivots[column] = row
    return [pivots[k][-1] if k in pivots else BALLS(0) for k in range(width)]


def _sqrt(ball: Any) -> Any:
    """A ball that straddles the cut would have a wide root."""
    return BALLS(ball.real() if ball.imag().contains_zero() else ball).sqrt()


def rounded(ball: Any, bits: int) -> Any:
    """Return the centre of a ball as a floating-point number, real if it may be."""
    real = RealField(bits)
    return real(ball.real().mid()) if ball.imag().contains_zero() else real.complex_field()(ball.mid())


def at(expression: Any, values: Mapping[str, Any], bits: int) -> Any:
    """Return an expression with floating-point numbers in place of the symbols that have balls."""
    expression = SR(expression)
    return expression.subs({x: rounded(values[str(x)], bits) for x in expression.variables() if str(x) in values})


def special(name: str, *args: Any) -> Any:
    """Return an elliptic function or integral. Unless it is held, Sage asks Maxima whether its arguments are zero."""
    return SR(getattr(library, name)(*args, hold=any(SR(arg).variables() for arg in args)))


def written_out(
    expression: Any, definitions: Iterable[tuple[Any, Any]], numbers: Mapping[str, Any] | None = None
) -> Any:
    """Return an expression with formulas in place of symbols. Each formula may hold the symbols before it."""
    known = {Term("symbol", (), name): SR(x) for name, x in (numbers or {}).items()}

    def build(term: Term) -> Any:
        if term not in known:
            args = list(map(build, term.args))
            known[term] = build_sage(term.head, args, term.data)
        return known[term]

    for symbol, formula in definitions:
        known[from_sage(symbol)] = build(from_sage(formula))
    return build(from_sage(expression))


class Names:
    """The values of all symbols, and the meaning of those that the closed forms bring in."""

    def __init__(self, values: Mapping[str, Any], taken: Iterable[str], is_numerical: bool = False) -> None:
        self.is_numerical = is_numerical  # the result is for these values only
        self.values, self._taken = {name: BALLS(value) for name, value in values.items()}, {*values, *taken}
        self.definitions: dict[Any, Any] = {}  # a symbol's formula or None, in the order of their making
        self._inline: dict[Any, Any] = {}

    def fresh(self, stem: str, is_numbered: bool = False) -> Any:
        """Return a symbol that has no meaning yet."""
        stem += "_" * stem[-1].isdigit()
        options = (f"{stem}{k or ''}".rstrip("_") for k in range(is_numbered, len(self._taken) + 2))
        name = next(name for name in options if name not in self._taken)
        self._taken.add(name)
        return sage_symbol(name)

    def ball(self, function: Any, **more: Any) -> Any:
        """Return the value of an element or an expression."""
        term = to_term(function) if isinstance(function, Element) else from_sage(function)
        return evaluate(term, {**self.values, **more}, BALLS, {})

    def number(self, constant: Element) -> Number:
        """Return an element with its value."""
        return Number(constant.rational() if constant.is_rational() else self.ball(constant), constant)

    def named(self, stem: str, ball: Any, formula: Any, like: Element, is_numbered: bool = True) -> Number:
        """Return a new symbol, in the field of ``like``, that stands for a formula."""
        symbol = self.fresh(stem, is_numbered)
        self.values[str(symbol)], self.definitions[symbol] = ball, formula
        return Number(ball, like.field.symbol(str(symbol)))

    def short(self, stem: str, number: Number) -> Number:
        """Return a number, under a new name if its formula is long."""
        if not isinstance(number.formula, Element) or number.formula.size() <= LONGEST_UNNAMED:
            return number
        return self.named(stem, number.ball, self.expression(number), number.formula)

    def expression(self, number: Number) -> Any:
        """Return a number's formula. Without one it is a small fraction, or a symbol whose name ends in ``_``."""
        if number.formula is not None:
            formula = number.formula
            return to_expression(formula).subs(self._inline) if isinstance(formula, Element) else SR(formula)
        if not number:
            return SR.zero()
        if number.is_real():
            fraction = RealField(53)(number.ball.real().mid()).simplest_rational()
            if fraction.height() <= LARGEST_PLAIN and (number.ball - fraction).contains_zero():
                return SR(fraction)
        sign, name = number.sign(), f"c{len(self.values)}_"
        self.values[name] = number.ball * sign
        return sign * sage_symbol(name)

    def sqrt(self, number: Number) -> Number:
        """Return the principal square root."""
        ball = _sqrt(number.ball)
        if not isinstance(number.formula, Element) or not number:
            return Number(ball)
        outside, inside = split_square(number.formula)
        below = inside.numerator().fraction()[0].denominator()
        outside, inside = outside / below, inside * below**2
        root = self.number(outside)
        if inside.is_rational() and inside.rational().is_square():
            root *= Number(inside.rational().sqrt(), inside.rational().sqrt())
        else:
            name = f"root{len(self.values)}_"
            self.values[name] = _sqrt(self.ball(inside))
            self._inline[sage_symbol(name)] = self.expression(Number(0 * ball, inside)).sqrt()
            root *= Number(self.values[name], inside.field.symbol(name))
        return Number(ball, (root * Number(ball / root.ball).sign()).formula)

    def roots(self, polynomial: Element, u: Element) -> list[Root]:
        """Return the distinct roots of a polynomial in ``u``. Only those of linear factors have formulas."""
        found: list[Root] = []
        for factor, exponent in factors(polynomial)[1]:
            for root in self._roots_of_factor(coefficients(factor, u)):
                same = [k for k, other in enumerate(found) if (other.number.ball - root.number.ball).contains_zero()]
                count = root.multiplicity * exponent + sum(found.pop(k).multiplicity for k in same[::-1])
                found.append(root._replace(multiplicity=count))
        return sorted(found, key=lambda root: (not root.number.is_real(), root.number.ball.real().mid()))

    def _roots_of_factor(self, exact: list[Element]) -> list[Root]:
        numbers = trimmed(list(map(self.number, exact)))
        if len(numbers) == 2:
            root = -numbers[0] / numbers[1]
            return [Root(root, 1, self.expression(root))]
        found = multiple_roots(PolynomialRing(BALLS, "u")([c.ball for c in numbers]))
        if len(numbers) == 3:
            centre = -numbers[1] / numbers[2] / 2
            half = self.sqrt(centre * centre - numbers[0] / numbers[2]) if len(found) == 2 else ZERO
            both = [centre - half, centre + half][: len(found)]
            return [Root(Number(x.ball), found[0][1], self.expression(x)) for x in both]
        listed = list(map(to_expression, exact))
        return [Root(Number(x), count, ordered_root(k, *listed)) for k, (x, count) in enumerate(found, 1)]


def coefficients(polynomial: Element, u: Element) -> list[Element]:
    """Return the coefficients in a symbol, the constant first."""
    return polynomial.coefficients(u.generators()[0])


def trimmed(polynomial: Sequence[Number]) -> list[Number]:
    """Return coefficients without leading zeros."""
    return list(polynomial[: max((k + 1 for k, c in enumerate(polynomial) if c), default=0)])


def split_square(element: Element) -> tuple[Element, Element]:
    """Return ``a`` and a polynomial ``b`` without repeated factors, with ``element = a^2 b``."""
    constant, parts = factors(element)
    outside = element.field.product(f ** (exponent // 2) for f, exponent in parts)
    return outside, element.field.product(f for f, exponent in parts if exponent % 2) * constant
