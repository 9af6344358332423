"""Integrals of ``weight / sqrt(R)``, where some substitution ``u(x)`` leaves the root of a quadratic ``Y(u)``."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

from ...field.convert import to_element
from ...field.display import to_expression
from ...field.elements import Element
from ...field.factoring import distinct_factors
from ...field.linear import coordinates_in
from ...field.terms import from_sage, sage_symbol
from ...runtime.errors import UndecidedError
from ...runtime.sage import library
from .changes import Reduction
from .numbers import split_square


class Primitive(NamedTuple):
    """The function ``algebraic * w`` plus multiples of the integrals of ``du/w`` and ``du/((u - pole) w)``."""

    algebraic: Element
    parts: list[tuple[Element, Element | None]]  # a multiple, and its pole or None


class Conic:
    """``sqrt(R) = scale(x) w``, where ``w^2 = Y(u)`` has degree two at most."""

    def __init__(self, reduction: Reduction) -> None:
        self._reduction, self._back, self._letter = reduction, reduction.back, reduction.u.generators()[0]
        self.square, self.x, self.u = reduction.square, reduction.x, reduction.u
        self.outside, self.radicand = reduction.outside, reduction.radicand

    @cached_property
    def scale(self) -> Element:
        """The quotient of the two roots."""
        return self._back(self.outside) * self._reduction.slope

    def is_continuous(self) -> bool:
        """Tell whether ``w`` keeps its sign between turning points. Where it does not, an angle would jump.

        It changes sign where ``u`` turns back and ``x`` goes on, which is at a simple pole of ``R/u'^2``.
        """
        poles = distinct_factors([self.outside.denominator()])
        zeros = distinct_factors([self.radicand])
        return not any(f in poles and f in zeros for f in self._reduction.folds())

    def primitive(self, weight: Element) -> Primitive | None:
        """Return the integral of ``weight / sqrt(R)``, if its poles are rational in the constants."""
        field, u, y, target = weight.field, self.u, self.radicand, self._reduction.weight(weight)
        if target is None:
            return None
        target /= self.outside
        lines = [f.coefficients(self._letter) for f in distinct_factors([target.denominator()])]
        poles = [-line[0] / line[1] for line in lines if len(line) == 2]
        kinds: list[Element | None] = [*(c for c in poles if self.level(c)), *[None] * bool(self.level(None))]
        degree = max(len(side.coefficients(self._letter)) for side in (target.numerator(), target.denominator()))
        terms = [u**k / target.denominator() for k in range(degree + 1)]
        slopes = [f.diff(u) * y + f * y.diff(u) / 2 for f in terms] + [
            field.one if c is None else 1 / (u - c) for c in kinds
        ]
        weights = coordinates_in([target], [[f] for f in slopes], u.support())
        if weights is None:
            return None
        return Primitive(field.dot(weights, terms), [(k, c) for k, c in zip(weights[len(terms) :], kinds) if k])

    def level(self, pole: Element | None) -> Element:
        """Return ``Y`` at a pole, or its coefficient of ``u^2``. If that is negative, the integral is an angle."""
        field, coefficients = self.u.field, self.radicand.coefficients(self._letter)
        if pole is None:
            return coefficients[2] if len(coefficients) == 3 else field.zero
        return field.sum(c * pole**k for k, c in enumerate(coefficients))

    def signs_needed(self, primitive: Primitive) -> list[Element]:
        """Return the constants whose signs choose between an angle and a logarithm."""
        return [self.level(pole) for _, pole in primitive.parts] if self.radicand.depends_on(self.u) else []

    def expression(self, primitive: Primitive, root: Any, sign_of: Callable[[Element], int], weight: Element) -> Any:
        """Return the integral in terms of ``root = sqrt(R)``, once its derivative is checked."""
        u, y, field, scale = self.u, self.radicand, self.u.field, self.scale
        p = sage_symbol("root_0_")
        squares, roots = {p: self.square}, {p: root}  # each root is a symbol until the check is made
        total = to_expression(self._back(primitive.algebraic) / scale) * p
        for multiple, pole in primitive.parts:
            gap = field.one if pole is None else self._back(u - pole)
            if not y.depends_on(u):
                total += to_expression(multiple * scale / 2) * library.log(to_expression(gap) ** 2) / p
                continue
            level, sense = self.level(pole), 1 if pole is None else -1
            outside, inside = split_square(level * sign_of(level))
            s = sage_symbol(f"root_{len(roots)}_")
            squares[s], roots[s] = inside, to_expression(inside).sqrt()
            line = y.diff(u) if pole is None else 2 * y - y.diff(u) * (u - pole)
            ratio = self._back(line) / (2 * outside)
            if sign_of(level) < 0:
                tangent = to_expression(ratio * scale)
                turn = -1 if str(tangent).startswith("-") else 1
                function = -turn * library.arctan(turn * tangent / (s * p))
            else:
                function = library.log((to_expression(ratio / gap) + to_expression(1 / (scale * gap)) * s * p) ** 2) / 2
            total += to_expression(multiple * sense / outside) * function / s
        self._check(total, weight, squares)
        return total.subs(roots)

    def _check(self, total: Any, weight: Element, squares: dict[Any, Element]) -> None:
        field, p = weight.field, next(iter(squares))

        def exact(expression: Any) -> Element:
            return to_element(field, from_sage(expression), local=False)

        slope = (
            exact(total.diff(to_expression(self.x))) * exact(p) + exact(total.diff(p)) * self.square.diff(self.x) / 2
        )
        residues = [(slope - weight).numerator()]
        for symbol, square in squares.items():
            tables = [residue.coefficients(exact(symbol).generators()[0]) for residue in residues]
            halves = [table[parity::2] for table in tables for parity in (0, 1)]
            residues = [
                field.sum(c * square**k for k, c in enumerate(half)).numerator() for half in halves if any(half)
            ]
        if any(residues):
            raise UndecidedError(f"the closed form {total} failed its check by differentiation")
