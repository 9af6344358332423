"""Values of polynomials at points of the phase space. Each rank of them is a proved lower bound."""

import itertools
import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy

from ..field.elements import Element
from ..field.evaluation.independence import closure, neighbours, proving_point
from ..field.evaluation.points import SamplePoint
from ..field.evaluation.samples import may_hide_constants
from ..field.linear import Vector
from ..pde.series import Expansion
from ..runtime.errors import UndecidedError
from .phase import Polynomial, by_coordinate, by_momentum, unit

PLACES_IN_A_BATCH = 2
MOST_BATCHES = 10_000  # each adds to a rank, or meets a pole by a rare accident


class Sampler:
    """Batches of points for functions that are built like ``polynomials``. The constants are the same in all."""

    def __init__(self, coordinates: Vector, polynomials: Sequence[Polynomial]) -> None:
        self.coordinates, field = coordinates, coordinates[0].field
        self._support = closure(field, [c for f in polynomials for c in f.values()], coordinates)
        self._point = proving_point(self._support)
        self.numbers = self._point.numbers

    def batches(self, count: int, measure: Callable[["Batch"], Any], degree: int = 0) -> Iterator[Any]:
        """Yield ``measure`` of one batch after another. Each has ``count`` momenta at each of its places.

        Functions defined by equations have unrelated values at two places, so that a constant such as a Wronskian
        would seem to vary. Then there is one place, with the series that determine integrals of this ``degree``.
        """
        points = neighbours(self._point, self._support, self._point.field.support(self.coordinates))
        expansion = Expansion(self._point, self.coordinates)
        for seed in range(MOST_BATCHES):
            with suppress(ZeroDivisionError):
                if may_hide_constants(self._support):
                    yield measure(_SeriesBatch(expansion, degree, PLACES_IN_A_BATCH * count, seed))
                else:
                    places = list(itertools.islice(points, PLACES_IN_A_BATCH))
                    yield measure(Batch(self.coordinates, places, count, seed))
        raise UndecidedError("the integrals have no regular sample point")

    def stable_rows(self, count: int, measure: Callable[["Batch"], Any], degree: int) -> tuple[list[int], Any]:
        """Return the echelon form of the rows that ``measure`` gives, once another batch adds nothing."""
        pivots: list[int] = []
        rows = None
        for new in self.batches(count, measure, degree):
            before = -1 if rows is None else len(pivots)
            pivots, rows = self.numbers.echelon(new if rows is None else numpy.concatenate([rows[: len(pivots)], new]))
            if len(pivots) in (before, new.shape[1]):
                break
        return pivots, rows


class Batch:
    """Some places, with several momenta at each."""

    def __init__(self, coordinates: Vector, points: Sequence[SamplePoint], count: int, seed: int) -> None:
        self.coordinates, self.points, self.count, self.numbers = coordinates, points, count, points[0].numbers
        draw, size = random.Random(seed), count * len(points)
        self._momenta = [
            self.numbers.array([self.numbers.of(draw.randrange(1, 10**6)) for _ in range(size)]) for _ in coordinates
        ]
        self.ones = self.numbers.array([self.numbers.one] * size)

    def times(self, left: Any, right: Any) -> Any:
        """Return the product of two arrays of values."""
        return self.numbers.reduced(left * right)

    def _function(self, function: Element) -> Any:
        return numpy.repeat(self.numbers.array([point(function) for point in self.points]), self.count)

    def monomial(self, factors: Sequence[Any], exponents: Sequence[int]) -> Any:
        """Return a product of powers of arrays of values."""
        result = self.ones
        for factor, exponent in zip(factors, exponents):
            for _ in range(exponent):
                result = self.times(result, factor)
        return result

    def values(self, polynomial: Polynomial) -> Any:
        """Return the value at each point."""
        total = self.numbers.zeros(len(self.ones))
        for exponents, coefficient in polynomial.items():
            total = total + self.times(self._function(coefficient), self.monomial(self._momenta, exponents))
        return self.numbers.reduced(total)

    def gradient(self, slopes: Sequence[Polynomial]) -> Any:
        """Return the values of the ``partial_derivatives`` of a polynomial, one row for each."""
        return numpy.array([self.values(slope) for slope in slopes])

    def bracket(self, first: Any, second: Any) -> Any:
        """Return the Poisson bracket of two gradients."""
        n = len(self.coordinates)
        terms = (self.times(first[k], second[n + k]) - self.times(first[n + k], second[k]) for k in range(n))
        return self.numbers.reduced(sum(terms))


class _SeriesBatch(Batch):
    """One place, and for each choice of momenta the Taylor coefficients along a random line through it."""

    def __init__(self, expansion: Expansion, order: int, count: int, seed: int) -> None:
        super().__init__(list(expansion.variables), [expansion.point], count, seed)
        self._expansion, self._order, numbers, table = expansion, order, self.numbers, expansion.monomials
        lines = Batch(self.coordinates, self.points, count, MOST_BATCHES + seed)
        exponents = (unit(table.count, *m) for degree in range(order + 1) for m in table.of_degree(degree))
        self._powers = numpy.array([lines.monomial(lines._momenta, e) for e in exponents])
        self._starts = [table.up_to(degree - 1) for degree in range(order + 1)]
        self.ones, *self._momenta = (
            numpy.concatenate([values, numbers.zeros(order * count)]) for values in (self.ones, *self._momenta)
        )

    def times(self, left: Any, right: Any) -> Any:
        left, right = left.reshape(-1, self.count), right.reshape(-1, self.count)
        parts = [(left[: k + 1] * right[k::-1]).sum(axis=0) for k in range(len(left))]
        return self.numbers.reduced(numpy.concatenate(parts))

    def _function(self, function: Element) -> Any:
        terms = self._expansion(function, self._order)[:, None] * self._powers
        return self.numbers.reduced(numpy.add.reduceat(terms, self._starts).ravel())


def partial_derivatives(polynomial: Polynomial, coordinates: Vector) -> list[Polynomial]:
    """Return the derivatives by the coordinates, then those by the momenta."""
    along = [by_coordinate(polynomial, x) for x in coordinates]
    return along + [by_momentum(polynomial, k) for k in range(len(coordinates))]


def independent_functions(coordinates: Vector, polynomials: Sequence[Polynomial]) -> list[int]:
    """Return the positions of polynomials that are proved functionally independent of the chosen ones before them."""
    if not polynomials:
        return []
    sampler, slopes = Sampler(coordinates, polynomials), [partial_derivatives(f, coordinates) for f in polynomials]
    table = next(sampler.batches(1, lambda batch: numpy.array([batch.gradient(own) for own in slopes])))
    return max((sampler.numbers.pivots(table[:, :, k].T) for k in range(table.shape[2])), key=len)
