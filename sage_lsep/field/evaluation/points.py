"""Values of functions at a point: in balls at a real one, or modulo a prime."""

import random
from typing import Any

from ...runtime.sage import QQ, ComplexBallField
from ..elements import Element, Field, Generator
from ..terms import build_ball
from .numbers import Balls, Residues

# The largest primes for which LinBox uses floating-point BLAS.
PRECISION = 768
DENOMINATOR = 10007
NEARBY = QQ((1, 2**10))
LEAST_KEPT_TERMS = 100
MOST_KEPT_TERMS = 200_000


def _terms(polynomial: Any, field: Field) -> list[tuple[Any, list[tuple[int, int]]]]:
    """Reading the terms out of Singular costs more than evaluating them, so those of long polynomials are kept."""
    kept = field.memo.setdefault("terms", {})
    if id(polynomial) in kept:
        return kept[id(polynomial)][1]
    terms = [(coefficient, list(exponents.sparse_iter())) for exponents, coefficient in polynomial.dict().items()]
    if len(terms) >= LEAST_KEPT_TERMS:
        if sum(len(other) for _, other in kept.values()) > MOST_KEPT_TERMS:
            kept.clear()
        kept[id(polynomial)] = polynomial, terms  # holding the polynomial keeps its id from being used again
    return terms


def is_free(generator: Generator) -> bool:
    """Symbols take any value, and so do the derivatives of an arbitrary function."""
    return generator.head in ("symbol", "function")


def seeded(*key: object) -> random.Random:
    return random.Random(repr(key))


class Point:
    """A real point. Functions are evaluated there in ball arithmetic, so each value has a rigorous error bound."""

    def __init__(
        self, field: Field, values: dict[int, Any], precision: int = PRECISION, shift: int = 0, reach: Any = NEARBY
    ) -> None:
        self.field, self.values, self.precision, self.shift, self.reach = field, values, precision, shift, reach
        self.balls = ComplexBallField(precision)
        self.numbers = Balls(self.balls)
        self.zero, self.one = self.numbers.zero, self.numbers.one
        self._cache: dict[int, Any] = {}
        self._powers: dict[tuple[int, int], Any] = {}

    def nearby(self, shift: int, precision: int | None = None, reach: Any = None) -> "Point":
        """Return the ``shift``-th point within the relative distance ``reach``, with the same constants.

        By default the reach is this point's own, within which the domain holds.
        """
        return Point(self.field, self.values, precision or self.precision, shift, reach or self.reach)

    def free_value(self, generator: Generator) -> Any:
        """Return the value of a symbol or of an arbitrary function."""
        if generator.index not in self.values:
            draw = seeded(generator.data, generator.args and generator.index)
            self.values[generator.index] = QQ((draw.randrange(1000, DENOMINATOR - 1000), DENOMINATOR))
        value = self.values[generator.index]
        if self.shift and generator.mask & self.field.varying_mask:
            value *= 1 + self.reach * seeded(self.shift, generator.index).randrange(1, DENOMINATOR) / DENOMINATOR
        return value

    def _arbitrary(self, generator: Generator) -> Any:
        """An arbitrary function takes a new value only at arguments that are proved to be new."""
        args = [self(arg) for arg in generator.args]
        if not all(arg.real().is_finite() and arg.imag().is_finite() for arg in args):
            return self.one / self.zero

        def meets(point: Point, other: Generator) -> bool:
            return all(value.overlaps(point(arg)) for value, arg in zip(args, other.args))

        for other in self.field.in_mask(self.field.function_mask & ((1 << generator.index) - 1)):
            if other.data == generator.data and len(other.args) == len(args) and meets(self, other):
                return self._generator(other.index)
        if self.shift and meets(centre := self.nearby(0), generator):
            return centre._generator(generator.index)
        return self.balls(self.free_value(generator))

    def place(self, symbol: Element, value: Element) -> None:
        """Give a new symbol nearly the value that a function has here."""
        self.values[symbol.generators()[0].index] = self(value).real().mid().exact_rational()

    def _generator(self, index: int) -> Any:
        if index not in self._cache:
            g = self.field.generators[index]
            if is_free(g):
                value = self._arbitrary(g) if g.args else self.balls(self.free_value(g))
            else:
                try:
                    value = build_ball(g.head, [self(arg) for arg in g.args], g.data, self.balls)
                except ValueError:  # the roots of a polynomial could not be told apart
                    value = self.one / self.zero
            self._cache[index] = value if g.scale is None else value * self(g.scale)
        return self._cache[index]

    def _polynomial(self, polynomial: Any) -> Any:
        total = self.zero
        for coefficient, powers in _terms(polynomial, self.field):
            term = self.balls(coefficient)
            for index, exponent in powers:
                if (index, exponent) not in self._powers:
                    self._powers[index, exponent] = self._generator(index) ** exponent
                term *= self._powers[index, exponent]
            total += term
        return total

    def __call__(self, element: Element) -> Any:
        if not element:
            return self.zero
        value = self._polynomial(element.num)
        return value if element.den.is_constant() else value / self._polynomial(element.den)

    def sign(self, element: Element) -> int:
        """Return the sign of a real value, or 0 if it is not real or cannot be told from zero."""
        value = self(element)
        if not value.imag().contains_zero():
            return 0
        return 1 if value.real() > 0 else -1 if value.real() < 0 else 0


class ModularPoint:
    """A random point modulo a prime, for rational functions of symbols."""

    def __init__(self, field: Field, prime: int, shift: int = 0) -> None:
        self.field, self.prime, self.shift, self.numbers = field, prime, shift, Residues(prime)
        self._cache: dict[int, int] = {}
        self._powers: dict[tuple[int, int], int] = {}

    def nearby(self, shift: int) -> "ModularPoint":
        """Return another point with the same constants."""
        return ModularPoint(self.field, self.prime, shift)

    def _generator(self, index: int) -> int:
        if index not in self._cache:
            shift = self.shift if self.field.varying_mask >> index & 1 else 0
            self._cache[index] = seeded(self.prime, shift, index).randrange(1, self.prime)
        return self._cache[index]

    def _polynomial(self, polynomial: Any) -> int:
        total, known = 0, self._powers
        for coefficient, powers in _terms(polynomial, self.field):
            term = int(coefficient % self.prime)
            for power in powers:
                if power not in known:
                    known[power] = pow(self._generator(power[0]), power[1], self.prime)
                term *= known[power]
            total += term
        return total % self.prime

    def __call__(self, element: Element) -> int:
        if not element:
            return 0
        value = self._polynomial(element.num)
        if element.den.is_constant():
            return value
        return value * self.numbers.inverse(self._polynomial(element.den)) % self.prime


Sample = Point | ModularPoint
