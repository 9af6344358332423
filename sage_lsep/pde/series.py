"""Taylor series of functions at a point, as arrays of coefficients in graded order."""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy

from ..field.elements import Element, Generator
from ..runtime.control import checkpoint
from .points import Site
from .system import Derivative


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


class Expansion:
    """Series in ``variables`` at ``site``. A longer series reuses the shorter one."""

    def __init__(self, site: Site, variables: Sequence[Element]) -> None:
        self.site, self.numbers, self.variables = site, site.numbers, variables
        self.monomials, self._mask = monomials_in(len(variables)), sum(x.mask for x in variables)
        self._generators: dict[int, Any] = {}
        self._powers: dict[tuple[tuple[int, int], ...], Any] = {}
        self._inverses: dict[tuple[int, Any], Any] = {}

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
            self._generators[index] = numbers.array([self.site.generator(generator)])
        while len(self._generators[index]) < monomials.up_to(order):
            degree = self._known_order(self._generators[index])
            top = numbers.zeros(len(monomials.of_degree(degree + 1)))
            for k, x in enumerate(self.variables):
                if generator.mask & x.mask:
                    slope = x.field.derivative(generator, x) if generator.args else x.field.one
                    weights = [numbers.inverse(numbers.of(m.count(k) + 1)) for m in monomials.of_degree(degree)]
                    part = self(slope, degree)[monomials.up_to(degree - 1) :]
                    top[monomials.times(degree, (k,))] = numbers.reduced(part * numbers.array(weights))
            self._generators[index] = numpy.concatenate([self._generators[index][: monomials.up_to(degree)], top])
        return self._generators[index]

    def power(self, powers: tuple[tuple[int, int], ...], order: int) -> Any:
        """Return the series of a product of powers of generators, each given by its index."""
        size = self.monomials.up_to(order)
        if not powers:
            return self._constant(self.numbers.one, order)
        pending = []
        while len(self._powers.get(powers, ())) < size:
            index, exponent = powers[-1]
            factor = self._generator(self.site.field.generators[index], order)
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

    def _polynomial(self, polynomial: Any, order: int) -> Any:
        numbers, generators = self.numbers, self.site.field.generators
        weights: dict[tuple[tuple[int, int], ...], Any] = {}
        for exponents, coefficient in polynomial.dict().items():
            weight, key = numbers.of(coefficient), []
            for index, exponent in exponents.sparse_iter():
                if generators[index].mask & self._mask:
                    key.append((index, exponent))
                else:
                    weight = numbers.reduced(weight * self.site.generator(generators[index]) ** exponent)
            weights[tuple(key)] = numbers.reduced(weights.get(tuple(key), numbers.zero) + weight)
        total = self._constant(numbers.zero, order)
        for powers, weight in weights.items():
            total = numbers.reduced(total + self.power(powers, order) * numbers.array([weight]))
        return total

    def reciprocal(self, polynomial: Any, order: int) -> Any:
        """Return the series of the reciprocal of a polynomial in the generators, to at least this order."""
        numbers, key = self.numbers, (polynomial.parent().ngens(), polynomial)
        if len(self._inverses.get(key, ())) < self.monomials.up_to(order):
            series = self._polynomial(polynomial, order)
            known = self._inverses.get(key, numbers.array([numbers.inverse(series[0])]))
            while len(known) < len(series):
                degree = self._known_order(known) + 1
                padded = numpy.concatenate([known, numbers.zeros(len(self.monomials.of_degree(degree)))])
                top = self.multiply(padded, series, degree, len(known))
                known = numpy.concatenate([known, numbers.reduced(-top * known[:1])])
            self._inverses[key] = known
        return self._inverses[key]

    def __call__(self, element: Element, order: int) -> Any:
        checkpoint()
        if not self.variables or not element.mask & self._mask:
            return self._constant(self.site(element), order)
        series = self._polynomial(element.num, order)
        if element.den.is_constant():
            return series
        return self.multiply(series, self.reciprocal(element.den, order), order)
