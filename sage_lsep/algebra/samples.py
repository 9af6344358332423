"""Values of functions at sample points, which prove that a function or a minor is not zero."""

import itertools
import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy

from ..runtime.control import checkpoint
from ..runtime.errors import InputError, UndecidedError
from ..runtime.sage import GF, QQ, ComplexBallField, matrix
from .field import Element, Field, Generator
from .terms import build_ball

# The largest primes for which LinBox uses floating-point BLAS.
PRIMES = (8388593, 8388587, 8388581)
RESIDUES = {prime: GF(prime) for prime in PRIMES}
PRECISION = 768
DENOMINATOR = 10007
NEARBY = QQ((1, 2**10))


def _terms(polynomial: Any) -> Iterator[tuple[Any, Iterable[tuple[int, int]]]]:
    for exponents, coefficient in polynomial.dict().items():
        yield coefficient, exponents.sparse_iter()


def _is_free(generator: Generator) -> bool:
    """Symbols take any value, and so do the derivatives of an arbitrary function."""
    return generator.head in ("symbol", "function")


def _random(*key: object) -> random.Random:
    return random.Random(repr(key))


class Point:
    """A real point. Functions are evaluated there in ball arithmetic, so each value has a rigorous error bound."""

    dtype: Any = object

    def __init__(
        self, field: Field, values: dict[int, Any], precision: int = PRECISION, shift: int = 0, reach: Any = NEARBY
    ) -> None:
        self.field, self.values, self.precision, self.shift, self.reach = field, values, precision, shift, reach
        self.balls = ComplexBallField(precision)
        self.zero, self.one = self.balls.zero(), self.balls.one()
        self._cache: dict[int, Any] = {}
        self._powers: dict[tuple[int, int], Any] = {}

    def nearby(self, shift: int, precision: int | None = None, reach: Any = NEARBY) -> "Point":
        """Return the ``shift``-th point within the relative distance ``reach``, with the same constants."""
        return Point(self.field, self.values, precision or self.precision, shift, reach)

    def free_value(self, generator: Generator) -> Any:
        """Return the value of a symbol or of an arbitrary function."""
        if generator.index not in self.values:
            draw = _random(generator.data, generator.args and generator.index)
            self.values[generator.index] = QQ((draw.randrange(1000, DENOMINATOR - 1000), DENOMINATOR))
        value = self.values[generator.index]
        if self.shift and generator.mask & self.field.varying_mask:
            value *= 1 + self.reach * _random(self.shift, generator.index).randrange(1, DENOMINATOR) / DENOMINATOR
        return value

    def place(self, symbol: Element, value: Element) -> None:
        """Give a new symbol nearly the value that a function has here."""
        self.values[symbol.generators()[0].index] = self(value).real().mid().exact_rational()

    def _generator(self, index: int) -> Any:
        if index not in self._cache:
            g = self.field.generators[index]
            if _is_free(g):
                value = self.balls(self.free_value(g))
            else:
                try:
                    value = build_ball(g.head, [self(arg) for arg in g.args], g.data, self.balls)
                except ValueError:  # the roots of a polynomial could not be told apart
                    value = self.one / self.zero
            self._cache[index] = value if g.scale is None else value * self(g.scale)
        return self._cache[index]

    def _polynomial(self, polynomial: Any) -> Any:
        total = self.zero
        for coefficient, powers in _terms(polynomial):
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

    def normalise(self, values: Any) -> Any:
        """Return an array of values in canonical form; balls need none."""
        return values

    def pivot(self, values: Any) -> int | None:
        """Return the position of the largest value that is certainly not zero."""
        sizes = [(abs(v).mid(), -i) for i, v in enumerate(values) if not v.contains_zero()]
        return -max(sizes)[1] if sizes else None

    def invert(self, value: Any) -> Any:
        """Return the reciprocal of a pivot."""
        return ~value

    def is_certainly_zero(self, value: Any) -> bool:
        """Tell whether a value is exactly zero."""
        return bool(value.is_zero())

    def is_certainly_nonzero(self, value: Any) -> bool:
        """Tell whether a value excludes zero."""
        return not value.contains_zero()


class ModularPoint:
    """A random point modulo a prime, for rational functions of symbols."""

    dtype: Any = numpy.int64
    zero, one = 0, 1

    def __init__(self, field: Field, prime: int, shift: int = 0) -> None:
        self.field, self.prime, self.shift = field, prime, shift
        self._cache: dict[int, int] = {}

    def nearby(self, shift: int) -> "ModularPoint":
        """Return another point with the same constants."""
        return ModularPoint(self.field, self.prime, shift)

    def _generator(self, index: int) -> int:
        if index not in self._cache:
            shift = self.shift if self.field.varying_mask >> index & 1 else 0
            self._cache[index] = _random(self.prime, shift, index).randrange(1, self.prime)
        return self._cache[index]

    def _polynomial(self, polynomial: Any) -> int:
        total = 0
        for coefficient, powers in _terms(polynomial):
            term = int(coefficient % self.prime)
            for index, exponent in powers:
                term = term * pow(self._generator(index), exponent, self.prime) % self.prime
            total += term
        return total % self.prime

    def __call__(self, element: Element) -> int:
        if not element:
            return 0
        return self._polynomial(element.num) * self.invert(self._polynomial(element.den)) % self.prime

    def normalise(self, values: Any) -> Any:
        """Return an array of values in canonical form."""
        return values % self.prime

    def pivot(self, values: Any) -> int | None:
        """Return the position of the first value that is not zero."""
        positions = numpy.flatnonzero(values)
        return int(positions[0]) if len(positions) else None

    def invert(self, value: Any) -> int:
        """Return the reciprocal; a pole at this point raises ``ZeroDivisionError``."""
        if not value:
            raise ZeroDivisionError("a denominator vanishes at the sample point")
        return pow(int(value), -1, self.prime)

    def is_certainly_zero(self, value: Any) -> bool:
        """Tell whether a value is zero."""
        return not value

    def is_certainly_nonzero(self, value: Any) -> bool:
        """Tell whether a value is not zero."""
        return bool(value)


Sample = Point | ModularPoint


def array(sample: Sample, rows: Sequence[Sequence[Element]]) -> Any:
    """Return the values of a matrix of functions."""
    values = numpy.empty((len(rows), len(rows[0])), dtype=sample.dtype)
    for i, row in enumerate(rows):
        checkpoint()
        for j, entry in enumerate(row):
            values[i, j] = sample(entry)
    return values


def is_rational_function(field: Field, mask: int) -> bool:
    """Tell whether the generators in ``mask`` are all symbols."""
    return all(g.head == "symbol" for g in field.in_mask(mask))


def samples(field: Field, elements: Iterable[Element], width: int = 0) -> Iterator[Sample]:
    """Yield ever safer samples for functions built like ``elements``, in a matrix of ``width`` columns."""
    mask = 0
    for element in elements:
        mask |= element.mask
    if is_rational_function(field, mask):
        yield from (ModularPoint(field, prime) for prime in PRIMES[:2])
    for attempt in (1, 4):
        yield base_point(field).nearby(0, attempt * (PRECISION + 8 * width))


class SampleKernel:
    """The kernel of rows of values. Its dimension is a proved upper bound for that of the exact rows."""

    def __init__(self, sample: Sample, width: int) -> None:
        self.sample, self.width = sample, width
        self._basis: Any = None  # one vector in each column; None stands for the whole space

    def dimension(self) -> int:
        """Return the dimension of the kernel."""
        return self.width if self._basis is None else int(self._basis.shape[1])

    def support(self) -> list[int]:
        """Return the positions at which some vector of the kernel is not zero."""
        if self._basis is None:
            return list(range(self.width))
        return [i for i, row in enumerate(self._basis) if any(map(self.sample.is_certainly_nonzero, row))]

    def restrict(self, rows: Any) -> bool:
        """Impose an array of rows, and tell whether the kernel shrank."""
        sample, before = self.sample, self.dimension()
        if not before:
            return False
        if isinstance(sample, ModularPoint) and len(rows) > 20:
            self._restrict_by_linbox(rows, sample.prime)
            return self.dimension() < before
        if self._basis is None:
            self._basis = numpy.full((self.width, self.width), sample.zero, dtype=sample.dtype)
            numpy.fill_diagonal(self._basis, sample.one)
        for row in rows:
            checkpoint()
            used = [i for i, value in enumerate(row) if not sample.is_certainly_zero(value)]
            if not used or not self.dimension():
                continue
            image = sample.normalise(row[used].dot(self._basis[used]))
            pivot = sample.pivot(image)
            if pivot is not None:
                ratios = sample.normalise(image * numpy.array([sample.invert(image[pivot])], dtype=sample.dtype))
                updated = sample.normalise(self._basis - numpy.outer(self._basis[:, pivot], ratios))
                self._basis = numpy.delete(updated, pivot, axis=1)
        return self.dimension() < before

    def _restrict_by_linbox(self, rows: Any, prime: int) -> None:
        def times_basis(left: Any, right: Any) -> Any:
            return left.dot(right) % prime

        image = rows if self._basis is None else times_basis(rows, self._basis)
        reduced = matrix(RESIDUES[prime], *image.shape, sparse=False)
        for i, row in enumerate(image):
            checkpoint()
            positions = numpy.flatnonzero(row)
            for j, value in zip(positions.tolist(), row[positions].tolist()):
                reduced[i, j] = value
        reduced.echelonize()
        pivots, free = list(reduced.pivots()), list(reduced.nonpivots())
        kernel = numpy.zeros((image.shape[1], len(free)), dtype=numpy.int64)
        for position, column in enumerate(free):
            kernel[column, position] = 1
            kernel[pivots, position] = [-int(reduced[i, column]) % prime for i in range(len(pivots))]
        self._basis = kernel if self._basis is None else times_basis(self._basis, kernel)


def is_nonzero(element: Element) -> bool:
    """Decide whether a function is not identically zero, with a proof either way."""
    if not element:
        return False
    field = element.field
    if is_rational_function(field, element.mask) or is_rational_function(field, element.dependencies()):
        return True
    point = base_point(field)
    for shift, precision in ((0, PRECISION), (1, 4 * PRECISION), (2, 32 * PRECISION)):
        if not (point.nearby(shift, precision) if shift else point)(element.numerator()).contains_zero():
            return True
    raise UndecidedError("a function seems to vanish by an identity that was not recognised")


def base_point(field: Field) -> Point:
    """Return the point of the domain at which local statements are made."""
    if "base point" not in field.memo:
        point = next(filter(None, (_domain_point(field, seed) for seed in range(8))), None)
        if point is None:
            raise InputError("no point was found where the domain holds and the Hamiltonian is real")
        field.memo["base point"] = point
    return field.memo["base point"]


@contextmanager
def based_at(point: Point) -> Iterator[None]:
    """Make local statements at ``point`` within the block."""
    previous, point.field.memo["base point"] = base_point(point.field), point
    try:
        yield
    finally:
        point.field.memo["base point"] = previous


def find_point(field: Field, is_wanted: Callable[[Point], bool], tries: int) -> Point | None:
    """Return the base point, or else another point of the domain, at which ``is_wanted`` holds."""
    points = itertools.chain([base_point(field)], (_domain_point(field, seed) for seed in range(1, tries)))
    return next((point for point in points if point is not None and is_wanted(point)), None)


def _draw(source: random.Random, scale: Any, signed: bool) -> Any:
    value = scale * QQ((source.randrange(1000, DENOMINATOR - 1000), DENOMINATOR))
    return -value if signed and source.random() < 0.5 else value


def _violation(point: Point, fact: Element) -> float:
    """How far a fact is from holding around ``point``: 0 if it holds, and at most 3."""
    value = point(fact)
    if not value.imag().contains_zero() or not value.real().is_finite():
        return 3.0
    if value.real() > 0:
        return 0.0 if all(point.nearby(shift).sign(fact) > 0 for shift in (1, 2)) else 0.5
    size = float((1 + abs(value)).log().mid())
    return 1 + size / (1 + size)


def _domain_point(field: Field, seed: int) -> Point | None:
    """Search for a point of the domain by random descent. Early seeds keep to small positive values."""
    source = _random("domain", seed)
    scale = [QQ(1), QQ((1, 2 * len(field.coordinates) + 2)), QQ(4), QQ(20)][seed % 4]
    free = [g for g in field.generators if _is_free(g)]
    values = {g.index: _draw(source, scale if g.mask & field.varying_mask else 1 + seed % 3, seed > 3) for g in free}

    def violations(trial: dict[int, Any]) -> list[float]:
        point = Point(field, trial, 128)
        return [_violation(point, fact) for fact in field.facts]

    current = violations(values)
    for _ in range(400 + 150 * len(field.facts)):
        checkpoint()
        broken = [fact for fact, violation in zip(field.facts, current) if violation]
        if not broken:
            return Point(field, values)
        movable = [g.index for g in field.in_mask(source.choice(broken).dependencies()) if _is_free(g)]
        if not movable:
            return None
        index = source.choice(movable)
        step = _draw(source, QQ(2) ** source.randint(-9, 3), True)
        moves = (step, values[index] + step, values[index] * (1 + step), values[source.choice(movable)] * (1 + step))
        trial = {**values, index: source.choice(moves)}
        outcome = violations(trial)
        if sum(outcome) <= sum(current):
            values, current = trial, outcome
    return None
