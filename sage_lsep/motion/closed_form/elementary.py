"""Integrals of ``weight / sqrt(R)``, where some substitution ``u(x)`` leaves the root of a quadratic ``Y(u)``."""

import itertools
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any, NamedTuple

from ...field.convert import Substitution, to_element
from ...field.display import to_expression
from ...field.elements import Element, Generator
from ...field.evaluation.signs import sign
from ...field.factoring import distinct_factors, factors
from ...field.linear import coordinates_in
from ...field.terms import from_sage, sage_symbol
from ...runtime.errors import UndecidedError
from ...runtime.sage import library

Rewrite = Callable[[Element], Element | None]


class Primitive(NamedTuple):
    """The function ``algebraic * w`` plus multiples of the integrals of ``du/w`` and ``du/((u - pole) w)``."""

    algebraic: Element
    parts: list[tuple[Element, Element | None]]  # a multiple, and its pole or None


def _in_power(element: Element, generator: Generator, power: int, image: Element) -> Element | None:
    """The element with ``image`` for that power of a generator, if it holds no other powers."""
    for shift in range(power):
        factor = element.field.element(generator) ** shift
        sides = [(side * factor).coefficients(generator) for side in (element.numerator(), element.denominator())]
        if not any(c for side in sides for k, c in enumerate(side) if k % power):
            top, bottom = (element.field.sum(c * image**k for k, c in enumerate(side[::power])) for side in sides)
            return top / bottom
    return None


def _by_root(root: Generator, rule: tuple[Generator, int, Element], image: Element, element: Element) -> Element | None:
    """The element with ``image`` for a square root, and then a rule for a power of the generator under it."""
    return _in_power(element.field.dot(element.coefficients(root), [element.field.one, image]), *rule)


def _substitutions(x: Element, u: Element) -> Iterator[tuple[Element, Rewrite]]:
    """Yield functions of ``x``, each with a way to write others in terms of it."""
    field = x.field
    held = [g for g in field.generators if g.mask & x.mask]
    free = [g for g in held if not g.relation]
    for g in free:
        yield field.element(g), partial(_in_power, generator=g, power=1, image=u)
    for root, g in itertools.product((g for g in held if len(g.relation) == 2 and not g.relation[1]), free):
        if g in root.relation[0].generators():
            constant, *middle, top = (-root.relation[0]).coefficients(g)
            if not any(middle):
                yield field.element(root), partial(_by_root, root, (g, len(middle) + 1, (u * u - constant) / top), u)
            if root.head in ("sin", "sinh"):  # the tangent
                rule, cosine = (g, 2, constant / (u * u - top)), field.element(g)
                yield field.element(root) / cosine, partial(_by_root, root, rule, u * cosine)
    for g in free:
        yield field.element(g) ** 2, partial(_in_power, generator=g, power=2, image=u)


def split_square(element: Element) -> tuple[Element, Element]:
    """Return ``a`` and a polynomial ``b`` without repeated factors, with ``element = a^2 b``."""
    constant, parts = factors(element)
    outside = element.field.product(f ** (exponent // 2) for f, exponent in parts)
    return outside, element.field.product(f for f, exponent in parts if exponent % 2) * constant


class Conic:
    """``sqrt(R) = scale(x) w``, where ``w^2 = Y(u)`` has degree two at most."""

    def __init__(self, square: Element, reduced: Element, function: Element, rewrite: Rewrite, u: Element) -> None:
        self.square, self.x, self.u, self._rewrite = square, square.field.coordinates[0], u, rewrite
        self._slope, self._back, self._letter = function.diff(self.x), Substitution([(u, function)]), u.generators()[0]
        self.outside, self.radicand = split_square(reduced)

    @classmethod
    def all_of(cls, square: Element) -> Iterator["Conic"]:
        """Yield each substitution that works for ``R = square``, the simplest first."""
        x, u = square.field.coordinates[0], square.field.fresh_symbol("u", varying=True)
        for function, rewrite in _substitutions(x, u):
            if (reduced := rewrite(square / function.diff(x) ** 2)) is not None and not reduced.depends_on(x):
                conic = cls(square, reduced, function, rewrite, u)
                if len(conic.radicand.coefficients(conic._letter)) <= 3 and conic._is_continuous():
                    yield conic

    @cached_property
    def scale(self) -> Element:
        """The quotient of the two roots."""
        return self._back(self.outside) * self._slope

    def _is_continuous(self) -> bool:
        """Where the scale has a pole and ``R`` has none, ``w`` changes sign in mid-flight and an angle would jump."""
        own = distinct_factors([self.square.denominator()])
        poles = distinct_factors([(self.scale**2).denominator()])
        return all(f in own or not f.depends_on(self.x) or sign(f) for f in poles)

    def _in_u(self, weight: Element) -> Element | None:
        found = self._rewrite(weight / self._slope**2)
        return None if found is None or found.depends_on(self.x) else found

    def primitive(self, weight: Element) -> Primitive | None:
        """Return the integral of ``weight / sqrt(R)``, if its poles are rational in the constants."""
        field, u, y, target = weight.field, self.u, self.radicand, self._in_u(weight)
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
        weights = coordinates_in([target], [[f] for f in slopes], u.mask)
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
