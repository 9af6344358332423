"""Values of polynomials at points of the phase space. Each rank of them is a proved lower bound."""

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
from ..pde.series import Expansion, monomials_in
from ..runtime.errors import UndecidedError
from .phase import Polynomial, added, unit

PLACES_IN_A_BATCH = 2
MOST_BATCHES = 10_000  # each adds to a rank, or meets a pole by a rare accident


class Place:
    """A point of the configuration space. It keeps the series of the coefficients, which are long to evaluate."""

    def __init__(self, point: SamplePoint, coordinates: Vector) -> None:
        self.point, self.coordinates, self._expansion = point, coordinates, Expansion(point, coordinates)
        self._known: dict[tuple[int, int], tuple[Element, Any]] = {}  # holding a function keeps its id in use

    def series(self, function: Element, order: int) -> Any:
        """Return the Taylor coefficients."""
        if (id(function), order) not in self._known:
            values = self._expansion(function, order) if order else self.point.numbers.array([self.point(function)])
            self._known[id(function), order] = function, values
        return self._known[id(function), order][1]


class Sampler:
    """Batches of points for functions that are built like ``polynomials``. The constants are the same in all."""

    def __init__(self, coordinates: Vector, polynomials: Sequence[Polynomial]) -> None:
        self.coordinates, field = coordinates, coordinates[0].field
        self._support = closure(field, [c for f in polynomials for c in f.values()], coordinates)
        point = proving_point(self._support)
        self.numbers, self._first, self._places = point.numbers, Place(point, coordinates), list[Place]()
        self._others = neighbours(point, self._support, field.support(coordinates))

    def batches(self, count: int, measure: Callable[["Batch"], Any], degree: int = 0) -> Iterator[Any]:
        """Yield ``measure`` of one batch after another. Each has ``count`` momenta at each of its places.

        Functions defined by equations have unrelated values at two places, so that a constant such as a Wronskian
        would seem to vary. Then there is one place, with the series that determine integrals of this ``degree``.
        """
        for seed in range(MOST_BATCHES):
            with suppress(ZeroDivisionError):
                if may_hide_constants(self._support):
                    yield measure(_SeriesBatch(self._first, degree, PLACES_IN_A_BATCH * count, seed))
                else:
                    while len(self._places) < (seed + 1) * PLACES_IN_A_BATCH:
                        self._places.append(Place(next(self._others), self.coordinates))
                    yield measure(Batch(self._places[seed * PLACES_IN_A_BATCH :][:PLACES_IN_A_BATCH], count, seed))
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

    def independent(self, polynomials: Sequence[Polynomial]) -> list[int]:
        """Return the positions of those that are proved functionally independent of the chosen ones before them."""
        if not polynomials:
            return []
        table = next(self.batches(1, lambda batch: numpy.array(list(map(batch.gradient, polynomials)))))
        return max((self.numbers.pivots(table[:, :, k].T) for k in range(table.shape[2])), key=len)


class Batch:
    """Some places, with several momenta at each."""

    def __init__(self, places: Sequence[Place], count: int, seed: int) -> None:
        self.places, self.count, self.numbers = places, count, places[0].point.numbers
        self.coordinates = coordinates = places[0].coordinates
        draw, size = random.Random(seed), count * len(places)
        self._momenta = [
            self.numbers.array([self.numbers.of(draw.randrange(1, 10**6)) for _ in range(size)]) for _ in coordinates
        ]
        self.ones = self.numbers.array([self.numbers.one] * size)

    def times(self, left: Any, right: Any) -> Any:
        """Return the product of two arrays of values."""
        return self.numbers.reduced(left * right)

    def _function(self, function: Element) -> Any:
        return numpy.concatenate([place.series(function, 0) for place in self.places]).repeat(self.count)

    def _with_slopes(self, function: Element) -> Any:
        """The values of a function, and then those of its derivatives."""
        return numpy.repeat(numpy.array([place.series(function, 1) for place in self.places]).T, self.count, axis=1)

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

    def gradient(self, polynomial: Polynomial) -> Any:
        """Return the derivatives by the coordinates and then by the momenta, one row for each."""
        n = len(self.coordinates)
        rows = self.numbers.zeros(2 * n, len(self.ones))
        for exponents, coefficient in polynomial.items():
            (value, *slopes), monomial = self._with_slopes(coefficient), self.monomial(self._momenta, exponents)
            for k, exponent in enumerate(exponents):
                rows[k] += self.times(slopes[k], monomial)
                if exponent:
                    lower = self.monomial(self._momenta, added(exponents, unit(n), k))
                    rows[n + k] += self.times(value, lower) * exponent
        return self.numbers.reduced(rows)

    def bracket(self, first: Any, second: Any) -> Any:
        """Return the Poisson bracket of two gradients."""
        n = len(self.coordinates)
        terms = (self.times(first[k], second[n + k]) - self.times(first[n + k], second[k]) for k in range(n))
        return self.numbers.reduced(sum(terms))


class _SeriesBatch(Batch):
    """One place, and for each choice of momenta the Taylor coefficients along a random line through it."""

    def __init__(self, place: Place, order: int, count: int, seed: int) -> None:
        super().__init__([place], count, seed)
        self._order, numbers, table = order, self.numbers, monomials_in(len(place.coordinates))
        lines = Batch([place], count, MOST_BATCHES + seed)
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
        terms = self.places[0].series(function, self._order)[:, None] * self._powers
        return self.numbers.reduced(numpy.add.reduceat(terms, self._starts).ravel())

    def _with_slopes(self, function: Element) -> Any:
        return [self._function(f) for f in (function, *map(function.diff, self.coordinates))]


def independent_functions(coordinates: Vector, polynomials: Sequence[Polynomial]) -> list[int]:
    """Return the positions of polynomials that are proved functionally independent of the chosen ones before them."""
    return Sampler(coordinates, polynomials).independent(polynomials)
