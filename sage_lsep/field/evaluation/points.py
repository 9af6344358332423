"""Values of functions at a point, behind one interface: in balls at a real point, or modulo a prime."""

import random
from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy

from ...runtime.sage import QQ, ComplexBallField
from ..elements import Element, Field, Generator, GeneratorSet, Table
from .numbers import Balls, Numbers, Residues

PRECISION = 768  # bits; elimination and long series lose hundreds
DENOMINATOR = 10007  # of sample values; a prime, so that none is a simple fraction
NEARBY = QQ((1, 2**10))  # the relative distance of points that are compared
LEAST_KEPT_TERMS = 3  # shorter polynomials are too many, and quick to read again
LEAST_TERMS_IN_ARRAYS = 30  # below this the calls to NumPy cost more than a loop
MOST_KEPT_TERMS = 200_000  # some tens of megabytes


Terms = list[tuple[Any, list[tuple[int, int]]]]


class _Read:
    """The terms of a polynomial, which Singular gives slowly, and the same as arrays."""

    def __init__(self, polynomial: Any, terms: Terms) -> None:
        self.polynomial, self.terms = polynomial, terms  # holding the polynomial keeps its id from being used again
        self._residues: dict[int, Any] = {}

    @cached_property
    def exponents(self) -> dict[int, Any]:
        """For each generator, its exponent in each term."""
        columns: dict[int, Any] = defaultdict(lambda: [0] * len(self.terms))
        for position, (_, powers) in enumerate(self.terms):
            for index, exponent in powers:
                columns[index][position] = exponent
        return {index: numpy.array(column) for index, column in columns.items()}

    def residue(self, values: Mapping[int, int], prime: int) -> int:
        """Return the value modulo a prime."""
        if prime not in self._residues:
            self._residues[prime] = numpy.array([int(coefficient % prime) for coefficient, _ in self.terms])
        terms = self._residues[prime]
        for index, column in self.exponents.items():
            powers = numpy.array([pow(values[index], k, prime) for k in range(column.max() + 1)])
            terms = terms * powers[column] % prime
        return int(terms.sum() % prime)


class _Kept(Table[int, _Read]):
    """The polynomials that have been read, by their ids."""

    size = 0


def terms_of(polynomial: Any, field: Field) -> Terms:
    """Return the coefficients of a polynomial, each with its pairs of a generator's index and an exponent."""
    kept = field.state(_Kept)
    if id(polynomial) in kept:
        return kept[id(polynomial)].terms
    terms = [(coefficient, list(exponents.sparse_iter())) for exponents, coefficient in polynomial.dict().items()]
    if len(terms) >= LEAST_KEPT_TERMS:
        if kept.size > MOST_KEPT_TERMS:
            kept.clear()
            kept.size = 0
        kept[id(polynomial)], kept.size = _Read(polynomial, terms), kept.size + len(terms)
    return terms


def seeded(*key: object) -> random.Random:
    return random.Random(repr(key))


def first_instance(generator: Generator) -> Generator:
    """Return the oldest generator of the same unknown function. At its arguments the initial values are free."""
    return next(g for g in generator.field.generators if g.is_unknown_function and g.data[0] == generator.data[0])


class SamplePoint:
    """A point, and the kind of numbers that its values are. Calling it evaluates an element."""

    field: Field
    numbers: Numbers

    def generator(self, generator: Generator) -> Any:
        """Return the value of a generator."""
        raise NotImplementedError

    def polynomial(self, polynomial: Any) -> Any:
        """Return the value of a polynomial in the generators."""
        raise NotImplementedError

    def __call__(self, element: Element) -> Any:
        if not element:
            return self.numbers.zero
        numerator, divisors = element.unexpanded()
        value = self.polynomial(numerator)
        for divisor, exponent in divisors:
            value = self.numbers.reduced(value * self._reciprocal(self.polynomial(divisor)) ** exponent)
        return value

    def _reciprocal(self, value: Any) -> Any:
        return self.numbers.inverse(value)

    def nearby(self, shift: int) -> "SamplePoint":
        """Return the ``shift``-th other point with the same constants."""
        return self.moved(GeneratorSet(self.field, self.field.varying_mask), shift)

    def moved(self, moving: GeneratorSet, shift: int) -> "SamplePoint":
        """Return another point with the same constants, at which what depends on the symbols ``moving`` differs."""
        raise NotImplementedError

    def holds(self, support: GeneratorSet) -> bool:
        """Tell whether every generator of ``support`` has a value here."""
        return True


class Point(SamplePoint):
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

    def moved(self, moving: GeneratorSet, shift: int) -> "Point":
        return self.nearby(shift + 1)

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
                return self.generator(other)
        if self.shift and meets(centre := self.nearby(0), generator):
            return centre.generator(generator)
        if generator.is_defined and (self.shift or first_instance(generator).args != generator.args):
            from .continuation import continued  # it reads the equations into a field, which needs points

            return continued(self, generator)
        return self.balls(self.free_value(generator))

    def give(self, generator: Generator, value: Any) -> None:
        """Let a symbol or an unknown function have a ball as its value."""
        self._cache[generator.index] = value

    def place(self, symbol: Element, value: Element) -> None:
        """Give a new symbol nearly the value that a function has here."""
        self.values[symbol.generators()[0].index] = self(value).real().mid().exact_rational()

    def generator(self, generator: Generator) -> Any:
        g, index = generator, generator.index
        if index not in self._cache:
            if g.is_free:
                value = self._arbitrary(g) if g.args else self.balls(self.free_value(g))
            else:
                try:
                    value = g.kind.ball([self(arg) for arg in g.args], g.data, self.balls)
                except ValueError:  # the roots of a polynomial could not be told apart
                    value = self.one / self.zero
            self._cache[index] = value if g.scale is None else value * self(g.scale)
        return self._cache[index]

    def polynomial(self, polynomial: Any) -> Any:
        total = self.zero
        for coefficient, powers in terms_of(polynomial, self.field):
            term = self.balls(coefficient)
            for index, exponent in powers:
                if (index, exponent) not in self._powers:
                    self._powers[index, exponent] = self.generator(self.field.generators[index]) ** exponent
                term *= self._powers[index, exponent]
            total += term
        return total

    def _reciprocal(self, value: Any) -> Any:
        return self.one / value  # at a pole, the ball that holds everything

    def sign(self, element: Element) -> int:
        """Return the sign of a real value, or 0 if it is not real or cannot be told from zero."""
        value = self(element)
        if not value.imag().contains_zero():
            return 0
        return 1 if value.real() > 0 else -1 if value.real() < 0 else 0


class UnluckyError(ZeroDivisionError):
    """The relation of a generator has no simple root at this point."""

    def __init__(self, generator: Generator) -> None:
        super().__init__("a root does not exist at the sample point")
        self.generator = generator


class ModularPoint(SamplePoint):
    """A point modulo a prime. Values are drawn when first needed, bound only by the relations of the normal form."""

    numbers: Residues

    def __init__(self, field: Field, prime: int, seed: object = 0) -> None:
        self.field, self.prime, self.seed, self.numbers = field, prime, seed, Residues(prime)
        self._origin, self._moving = self, 0
        self._values: dict[int, int] = {}
        self._powers: dict[tuple[int, int], int] = {}

    def moved(self, moving: GeneratorSet, shift: int) -> "ModularPoint":
        other = ModularPoint(self.field, self.prime, (self.seed, shift))
        other._origin, other._moving = self, int(moving)
        return other

    def generator(self, generator: Generator) -> int:
        if generator.index not in self._values:
            is_kept = self._origin is not self and not generator.mask & self._moving
            self._values[generator.index] = self._origin.generator(generator) if is_kept else self._draw(generator)
        return self._values[generator.index]

    def _draw(self, generator: Generator) -> int:
        source = seeded(self.seed, generator.index)
        draw = source.randrange(2, self.prime - 1)
        if not generator.relation:
            return generator.kind.residue(generator, draw, self.numbers)
        roots = [-factor[0] for factor, count in self.factors(generator) if len(factor) == 2 and count == 1]
        if not roots:
            raise UnluckyError(generator)
        return source.choice(roots) % self.prime

    def factors(self, generator: Generator) -> list[tuple[list[int], int]]:
        """Return the factors of a generator's relation here."""
        return self.numbers.factors([*map(self, generator.relation), 1])

    def polynomial(self, polynomial: Any) -> int:
        total, known, generators = 0, self._powers, self.field.generators
        read = self.field.state(_Kept).get(id(polynomial))  # the arrays pay only from the second point on
        if read is not None and len(read.terms) >= LEAST_TERMS_IN_ARRAYS:
            return read.residue({index: self.generator(generators[index]) for index in read.exponents}, self.prime)
        for coefficient, powers in terms_of(polynomial, self.field):
            term = int(coefficient % self.prime)
            for power in powers:
                if power not in known:
                    known[power] = pow(self.generator(generators[power[0]]), power[1], self.prime)
                term *= known[power]
            total += term
        return total % self.prime

    def holds(self, support: GeneratorSet) -> bool:
        try:
            for generator in support:
                self.generator(generator)
        except ZeroDivisionError:
            return False
        return True
