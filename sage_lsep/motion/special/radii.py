"""The real zeros of a function of one radius."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy

from ...field.display import to_expression, to_term
from ...field.elements import Element
from ...field.evaluation.arrays import compute
from ...field.factoring import distinct_factors
from ...field.kinds.ordered_root import sorted_roots
from ...field.terms import evaluate
from ...runtime.control import checkpoint
from ...runtime.sage import SR, RealField
from ..closed_form.numbers import BALLS, coefficients

SCANNED = numpy.geomspace(1e-9, 1e18, 54_000)  # a step of 0.1 %, from nanometres to a galaxy's black hole in metres
HALVINGS = 160


class Zero(NamedTuple):
    """A ball around a zero, and its formula if that is a rational number or a quadratic surd."""

    ball: Any
    exact: Any = None

    def number(self) -> Any:
        """Return the formula, or else a floating-point number."""
        return RealField(53)(self.ball.real().mid()) if self.exact is None else self.exact


def value_at(function: Element, ball: Any) -> Any:
    """Return a ball around the value of a function of the radius alone."""
    return evaluate(to_term(function), {str(to_expression(function.field.coordinates[0])): ball}, BALLS, {})


def is_positive(ball: Any) -> bool:
    """Tell whether a value is real and certainly positive."""
    return bool(ball.imag().contains_zero() and ball.real() > 0)


def is_polynomial(function: Element) -> bool:
    """Tell whether the radius stands in no other function."""
    return all(g.is_symbol or g.is_constant() for g in function.generators())


def exact_roots(polynomial: Element, r: Element) -> list[Any]:
    """Return the roots in radicals, ascending if they are real; none for a degree past two."""
    c = coefficients(polynomial, r) if is_polynomial(polynomial) else []
    if len(c) == 3:
        centre = -c[1] / c[2] / 2
        return [to_expression(centre) + s * to_expression(centre**2 - c[0] / c[2]).sqrt() for s in (-1, 1)]
    return [to_expression(-c[0] / c[1])] if len(c) == 2 else []


def _scanned(function: Element) -> list[Zero]:
    term, name = to_term(function), str(to_expression(function.field.coordinates[0]))
    grid = numpy.concatenate([-SCANNED[::-1], SCANNED])
    signs, found = numpy.sign(compute(term, {name: grid})), []

    def height(x: Any) -> Any:
        return evaluate(term, {name: x}, BALLS, {}).real()

    for k in numpy.flatnonzero(signs[1:] * signs[:-1] < 0):
        checkpoint()
        low, high = (BALLS(float(x)) for x in grid[k : k + 2])
        first = height(low)
        if first * height(high) < 0:  # or else the change was one of rounding
            for _ in range(HALVINGS):
                middle = BALLS(((low + high) / 2).mid())
                low, high = (middle, high) if first * height(middle) > 0 else (low, middle)
            found.append(Zero(BALLS(low.real().union(high.real()))))
    return found


def candidates(functions: Iterable[Element]) -> tuple[list[Zero], bool]:
    """Return points, ascending, among which are the zeros and poles of functions; and whether that is proved.

    It is for algebraic functions, whose norms are polynomials. For others a scan finds the changes of sign.
    """
    found, is_complete = list[Zero](), True
    for factor in distinct_factors(list(functions)):
        r, is_algebraic = (
            factor.field.coordinates[0],
            all(g.is_symbol or g.is_constant() or g.is_radical for g in factor.support()),
        )
        if factor.is_constant() or (
            len(held := factor.generators()) == 1 and held[0].kind.is_exponential and factor == held[0].element()
        ):
            continue
        if not is_algebraic:
            found, is_complete = found + _scanned(factor), False
            continue
        for part in (f for f in distinct_factors([factor.norm()]) if f.depends_on(r)):
            checkpoint()
            balls = sorted_roots([BALLS(value_at(c, BALLS(0)).real()) for c in coefficients(part, r)])
            exact = exact_roots(part, r) or [None] * len(balls)
            found += [Zero(x, f) for x, f in zip(balls, exact) if x.imag().is_zero()]
    found.sort(key=lambda zero: zero.ball.real().mid())
    return [
        x for x, before in zip(found, [None, *found]) if before is None or not x.ball.overlaps(before.ball)
    ], is_complete


def as_equation(factor: Element, r: Element) -> list[Any]:
    """Return the radii at which a factor vanishes as equations, solved if its degree is one or two."""
    return [to_expression(r) == root for root in exact_roots(factor, r)] or [to_expression(factor) == SR.zero()]
