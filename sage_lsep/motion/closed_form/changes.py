"""The changes of variable ``u(x)`` that may turn ``sqrt(R(x)) dx`` into ``A(u) sqrt(Y(u)) du``, with a polynomial Y."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

from ...field.convert import Substitution, read_into_field, to_element
from ...field.elements import Element, Field
from ...field.evaluation.signs import add_fact, sign
from ...field.factoring import factors
from ...field.generators import Generator
from ...field.kinds.circular import pi
from ...field.terms import Term, from_sage
from .numbers import coefficients, split_square

Rewrite = Callable[[Element], Element | None]


class Shape(NamedTuple):
    """The way back to ``x``: ``head(angle)^power = value``, a rational function of ``u``. The head "" does nothing."""

    head: str
    angle: Element
    power: int
    value: Element


def _in_power(element: Element, generator: Generator, power: int, image: Element) -> Element | None:
    """The element with ``image`` for that power of a generator, if it holds no other powers."""
    for shift in range(power):
        factor = generator.element() ** shift
        sides = [(side * factor).coefficients(generator) for side in (element.numerator(), element.denominator())]
        if not any(c for side in sides for k, c in enumerate(side) if k % power):
            top, bottom = (element.field.sum(c * image**k for k, c in enumerate(side[::power])) for side in sides)
            return top / bottom
    return None


def _by_root(root: Generator, rule: tuple[Generator, int, Element], image: Element, element: Element) -> Element | None:
    """The element with ``image`` for a root, and then a rule for a power of the generator under it."""
    rest = _in_power(element, root, 1, image)
    return None if rest is None else _in_power(rest, *rule)


def _shape(generator: Generator, power: int, value: Element) -> Shape | None:
    """The way back from a power of a generator."""
    if generator.is_symbol:
        return Shape("", generator.element(), power, value) if power <= 2 else None
    angle, kind = generator.args[0], generator.kind
    value /= (generator.scale or value.field.one) ** power
    if kind.is_exponential:
        return Shape("exp", angle * power, 1, value)
    if generator.partner is None or power > 2:
        return None
    if kind.is_circular:
        angle = pi(value.field) / 2 - angle if generator.is_sine else angle
        return Shape("sin", angle * power / 2, 2, (1 - value) * power / 2)
    return (
        Shape("sinh", angle, 1, value)
        if generator.is_sine
        else Shape("sinh", angle * power / 2, 2, (value - 1) * power / 2)
    )


def _changes(x: Element, u: Element) -> Iterator[tuple[Element, Rewrite, Shape | None]]:
    """Yield functions of ``x``, each with a way to write others in terms of it, and a way back."""
    held = [g for g in x.field.generators if g.depends_on(x)]
    free, tangents = [g for g in held if not g.relation], []
    for g in free:
        yield g.element(), partial(_in_power, generator=g, power=1, image=u), _shape(g, 1, u)
    for root, g in itertools.product((g for g in held if g.relation and not any(g.relation[1:])), free):
        if g in root.relation[0].generators():
            constant, *middle, top = (-root.relation[0]).coefficients(g)
            if not any(middle):
                rule = g, len(middle) + 1, (u ** len(root.relation) - constant) / top
                shape = _shape(root, 1, u) if root.is_sine else _shape(*rule)
                yield root.element(), partial(_by_root, root, rule, u), shape
            if root.is_sine:
                tangents.append((root, g, constant, top))
    for g in free:
        yield g.element() ** 2, partial(_in_power, generator=g, power=2, image=u), _shape(g, 2, u)
    for root, g, constant, top in tangents:
        sine, cosine, head = root.element(), g.element(), "tan" if root.kind.is_circular else "tanh"
        shape = Shape(head, root.args[0], 1, u) if root.scale is None else None
        yield sine / cosine, partial(_by_root, root, (g, 2, constant / (u * u - top)), u * cosine), shape
        if shape is not None:  # the tangent of half the angle
            rule = g, 1, (1 + top * u * u) / (1 - top * u * u)
            rewrite = partial(_by_root, root, rule, 2 * u / (1 - top * u * u))
            yield sine / (1 + cosine), rewrite, shape._replace(angle=shape.angle / 2)


def read_functions(x: Any, expressions: Sequence[Any], facts: Sequence[Term]) -> list[Element]:
    """Return functions of one coordinate in a field of their own, in which ``facts`` are positive."""

    def read(field: Field) -> list[Element]:
        for fact in facts:
            add_fact(to_element(field, fact, local=False))
        return [to_element(field, from_sage(expression), local=False) for expression in expressions]

    return read_into_field(lambda: Field([str(x)]), read)


def over_one_denominator(functions: Sequence[Element]) -> tuple[list[Element], Element]:
    """Return the numerators over the least common denominator, and that."""
    common = functions[0].field.one
    for function in functions:
        common *= (function * common).denominator()
    return [function * common for function in functions], common


class Reduction:
    """``R dx^2 = outside(u)^2 radicand(u) du^2``, where ``R = square`` and ``u = function(x)``."""

    square: Element
    outside: Element
    radicand: Element

    def __init__(self, function: Element, rewrite: Rewrite, shape: Shape | None, u: Element) -> None:
        self.function, self._rewrite, self.u, self.x = function, rewrite, u, u.field.coordinates[0]
        self.slope, self.back = function.diff(self.x), Substitution([(u, function)])
        self.shape = shape if shape is not None and shape.angle.diff(self.x).is_constant() else None

    @classmethod
    def all_of(cls, square: Element, name: str) -> Iterator["Reduction"]:
        """Yield each change that makes ``R = square`` rational, the simplest first. ``name`` is that of ``u``."""
        u = square.field.symbol(name, varying=True)
        for change in _changes(square.field.coordinates[0], u):
            found = cls(*change, u)
            if (reduced := found.weight(square)) is not None:
                found.square, (found.outside, found.radicand) = square, split_square(reduced)
                yield found

    @cached_property
    def degree(self) -> int:
        """That of the radicand."""
        return len(coefficients(self.radicand, self.u)) - 1

    def in_u(self, function: Element) -> Element | None:
        """Return a function of ``x`` as a rational function of ``u``, if it is one."""
        found = self._rewrite(function)
        return None if found is None or found.depends_on(self.x) else found

    def weight(self, weight: Element) -> Element | None:
        """Return the ``W`` with ``weight dx / sqrt(R) = W du / (outside sqrt(radicand))``, if that is rational."""
        return self.in_u(weight / self.slope**2)

    def folds(self) -> list[Element]:
        """Return the factors in ``u`` at whose zeros ``u`` turns back while ``x`` goes on."""
        square = self.in_u(self.slope**2)
        odd = [f for f, exponent in factors(square)[1] if exponent == 1] if square else []
        return [f for f in odd if f.depends_on(self.u) and not sign(f)]
