"""Taylor series of functions at a point, as arrays of coefficients in graded order."""

import bisect
import functools
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy

from ..field.elements import Element, Generator
from ..field.evaluation.points import SamplePoint, terms_of
from ..field.linear import varying_generators
from ..runtime.control import checkpoint
from .system import Derivative

Powers = tuple[tuple[int, int], ...]  # indices of generators, each with its exponent
LONGEST_UNGROUPED = 60  # in monomials; the series of a shorter sum is quick as it stands


class Monomials:
    """The monomials in some variables, each written as a ``Derivative``."""

    def __init__(self, count: int) -> None:
        self.count = count
        self.of_degree = functools.cache(self._of_degree)
        self.positions = functools.cache(self._positions)
        self.times = functools.cache(self._times)
        self._tables = [numpy.zeros(0, dtype=numpy.intp)] * 3
        self._ends: list[int] = []

    def _of_degree(self, degree: int) -> list[Derivative]:
        return list(itertools.combinations_with_replacement(range(self.count), degree))

    def _positions(self, degree: int) -> dict[Derivative, int]:
        return {monomial: k for k, monomial in enumerate(self.of_degree(degree))}

    def up_to(self, degree: int) -> int:
        """Return the number of monomials of at most this degree."""
        return math.comb(self.count + degree, degree) if degree >= 0 else 0

    def _times(self, degree: int, factor: Derivative) -> Any:
        """The positions, within their degree, of the products of ``factor`` with the monomials of ``degree``."""
        if len(factor) > 1:
            return self.times(degree + len(factor) - 1, factor[-1:])[self.times(degree, factor[:-1])]
        positions = self.positions(degree + len(factor))
        return numpy.array([positions[tuple(sorted(m + factor))] for m in self.of_degree(degree)], dtype=numpy.intp)

    def pairs(self, order: int) -> tuple[Any, Any, Any]:
        """Return the positions of both factors of each product, sorted by product, and where each product starts."""
        while len(self._ends) <= order:
            degree, left, right, target = len(self._ends), [], [], []
            for first in range(degree + 1):
                for position, monomial in enumerate(self.of_degree(first), self.up_to(first - 1)):
                    target.append(self.times(degree - first, monomial))
                    left.append(numpy.full(len(target[-1]), position))
                    right.append(numpy.arange(len(target[-1])) + self.up_to(degree - first - 1))
            by_target = numpy.argsort(numpy.concatenate(target), kind="stable")
            starts = numpy.flatnonzero(numpy.diff(numpy.concatenate(target)[by_target], prepend=-1))
            new = numpy.concatenate(left)[by_target], numpy.concatenate(right)[by_target], starts + len(self._tables[0])
            tables = [numpy.concatenate(pair) for pair in zip(self._tables, new)]
            self._tables, self._ends = tables, [*self._ends, len(tables[0])]
        end = self._ends[order]
        return self._tables[0][:end], self._tables[1][:end], self._tables[2][: self.up_to(order)]


@functools.lru_cache(maxsize=4)
def monomials_in(count: int) -> Monomials:
    """Return the tables for so many variables."""
    return Monomials(count)


def factorial(monomial: Derivative) -> int:
    """Return the product of the factorials of the exponents."""
    return math.prod(math.factorial(monomial.count(k)) for k in set(monomial))


@functools.lru_cache(maxsize=4096)
def splits(monomial: Derivative) -> list[tuple[Derivative, Derivative]]:
    """Return the ways to write a monomial as a product of two."""
    found: list[tuple[Derivative, Derivative]] = [((), ())]
    for k in sorted(set(monomial)):
        count = monomial.count(k)
        found = [(a + (k,) * j, b + (k,) * (count - j)) for a, b in found for j in range(count + 1)]
    return found


@dataclass
class _Polynomial:
    """A sum of ``groups``: each is a monomial times a combination of others, given by these and their weights."""

    groups: list[tuple[Powers, list[Powers], Any]]
    reciprocal: Any = None


def _grouped(monomials: Sequence[Powers]) -> dict[Powers, list[Powers]]:
    """Take the powers of the later generators out of a long sum. That leaves few products of series to take."""
    indices = sorted({index for monomial in monomials for index, _ in monomial})
    options = []
    for cut in [math.inf, *(indices[1:] if len(monomials) > LONGEST_UNGROUPED else ())]:
        groups: dict[Powers, list[Powers]] = {}
        for monomial in monomials:
            length = bisect.bisect_left(monomial, (cut,))
            groups.setdefault(monomial[length:], []).append(monomial[:length])
        options.append(groups)
    # The products inside the groups are kept, and several polynomials share them.
    return min(options, key=lambda groups: 4 * len(groups) + len(set(itertools.chain(*groups.values()))))


class Expansion:
    """Series in ``variables`` at ``point``. A longer series reuses the shorter one."""

    def __init__(self, point: SamplePoint, variables: Sequence[Element]) -> None:
        self.point, self.numbers, self.variables = point, point.numbers, variables
        self.monomials, self._support = monomials_in(len(variables)), point.field.support(variables)
        self._generators: dict[int, Any] = {}
        self._powers: dict[Powers, Any] = {}
        self._by_identity: dict[int, tuple[Any, _Polynomial]] = {}
        self._by_value: dict[tuple[int, Any], _Polynomial] = {}

    def _known_order(self, series: Any) -> int:
        return next(k for k in itertools.count(-1) if self.monomials.up_to(k + 1) > len(series))

    def multiply(self, left: Any, right: Any, order: int, start: int = 0) -> Any:
        """Return the coefficients of a product, from the position ``start`` on."""
        first, second, starts = self.monomials.pairs(order)
        skipped = starts[start]
        terms = left[first[skipped:]] * right[second[skipped:]]
        return self.numbers.reduced(numpy.add.reduceat(terms, starts[start:] - skipped))

    def _constant(self, value: Any, order: int) -> Any:
        series = self.numbers.zeros(self.monomials.up_to(order))
        series[0] = value
        return series

    def _generator(self, generator: Generator, order: int) -> Any:
        numbers, monomials, index = self.numbers, self.monomials, generator.index
        if index not in self._generators:
            self._generators[index] = numbers.array([self.point.generator(generator)])
        while len(self._generators[index]) < monomials.up_to(order):
            degree = self._known_order(self._generators[index])
            top = numbers.zeros(len(monomials.of_degree(degree + 1)))
            for k, x in enumerate(self.variables):
                if generator.depends_on(x):
                    slope = x.field.derivative(generator, x) if generator.args else x.field.one
                    weights = [numbers.inverse(numbers.of(m.count(k) + 1)) for m in monomials.of_degree(degree)]
                    part = self(slope, degree)[monomials.up_to(degree - 1) :]
                    top[monomials.times(degree, (k,))] = numbers.reduced(part * numbers.array(weights))
            self._generators[index] = numpy.concatenate([self._generators[index][: monomials.up_to(degree)], top])
        return self._generators[index]

    def power(self, powers: Powers, order: int) -> Any:
        """Return the series of a product of powers of generators, each given by its index."""
        size = self.monomials.up_to(order)
        if not powers:
            return self._constant(self.numbers.one, order)
        pending = []
        while len(self._powers.get(powers, ())) < size:
            index, exponent = powers[-1]
            factor = self._generator(self.point.field.generators[index], order)
            lower = powers[:-1] + ((index, exponent - 1),) * (exponent > 1)
            if not lower:
                self._powers[powers] = factor
                break
            pending.append((powers, factor))
            powers = lower
        series = self._powers[powers]
        for key, factor in reversed(pending):
            known = self._powers.get(key, series[:0])
            if len(known) < size:
                known = numpy.concatenate([known, self.multiply(series, factor, order, len(known))])
            series = self._powers[key] = known
        return series[:size]

    def _prepared(self, polynomial: Any) -> _Polynomial:
        """A hash costs as much as a short series, so it is taken once for each object."""
        if id(polynomial) not in self._by_identity:
            key = polynomial.parent().ngens(), polynomial
            known = self._by_value.get(key) or self._by_value.setdefault(key, self._with_values(polynomial))
            self._by_identity[id(polynomial)] = polynomial, known
        return self._by_identity[id(polynomial)][1]

    def _with_values(self, polynomial: Any) -> _Polynomial:
        numbers, field, weights = self.numbers, self.point.field, dict[Powers, Any]()
        varying = {g.index for g in varying_generators(field, self._support)}
        for coefficient, powers in terms_of(polynomial, field):
            weight, key = numbers.of(coefficient), tuple(pair for pair in powers if pair[0] in varying)
            for index in (index for index, exponent in powers if index not in varying for _ in range(exponent)):
                weight = numbers.reduced(weight * self.point.generator(field.generators[index]))
            weights[key] = numbers.reduced(weights[key] + weight) if key in weights else weight
        groups = _grouped(list(weights)).items()
        return _Polynomial([(last, own, numbers.array([weights[m + last] for m in own])) for last, own in groups])

    def _polynomial(self, polynomial: Any, order: int) -> Any:
        numbers, total = self.numbers, self._constant(self.numbers.zero, order)
        for last, monomials, weights in self._prepared(polynomial).groups:
            powers = numpy.array([self.power(monomial, order) for monomial in monomials])
            spread = numpy.expand_dims(weights, tuple(range(1, 1 + powers.ndim - weights.ndim)))
            part = numbers.reduced(numbers.reduced(spread * powers).sum(axis=0))
            total = total + (self.multiply(part, self.power(last, order), order) if last else part)
        return numbers.reduced(total)

    def _extended(self, known: Any, order: int, next_degree: Callable[[Any, int, int], Any]) -> Any:
        """Add one degree after another. ``next_degree`` gets the padded series, the degree, and where that starts."""
        for degree in range(self._known_order(known) + 1, order + 1):
            padded = numpy.concatenate([known, self.numbers.zeros(self.monomials.up_to(degree) - len(known))])
            known = numpy.concatenate([known, self.numbers.reduced(next_degree(padded, degree, len(known)))])
        return known

    def inverse(self, series: Any, order: int, known: Any = None) -> Any:
        """Return the reciprocal of a series, of which the start may be ``known``."""
        known = self.numbers.array([self.numbers.inverse(series[0])]) if known is None else known
        return self._extended(known, order, lambda y, degree, start: -self.multiply(y, series, degree, start) * y[:1])

    def square_root(self, series: Any, order: int) -> Any:
        """Return the square root, scaled to the value one, since that exists modulo every prime."""
        numbers = self.numbers
        scaled, half = numbers.reduced(series * numbers.inverse(series[0])), numbers.inverse(numbers.of(2))

        def next_degree(root: Any, degree: int, start: int) -> Any:
            return (scaled[start : len(root)] - self.multiply(root, root, degree, start)) * half

        return self._extended(scaled[:1], order, next_degree)

    def _reciprocal(self, polynomial: Any, order: int) -> Any:
        known = self._prepared(polynomial)
        if known.reciprocal is None or len(known.reciprocal) < self.monomials.up_to(order):
            series = self._polynomial(polynomial, order)
            known.reciprocal = self.inverse(series, order, known.reciprocal)
        return known.reciprocal

    def __call__(self, element: Element, order: int) -> Any:
        checkpoint()
        if not element.depends_on(self._support):
            return self._constant(self.point(element), order)
        numerator, divisors = element.unexpanded()
        series = self._polynomial(numerator, order)
        for divisor in (divisor for divisor, exponent in divisors for _ in range(exponent)):
            series = self.multiply(series, self._reciprocal(divisor, order), order)
        return series
