"""Values of polynomials at points of the phase space. Each rank of them is a proved lower bound."""

import itertools
import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy

from ..field.linear import Vector
from ..pde.points import Site, closure, neighbours, proving_site
from .phase import Polynomial, by_coordinate, by_momentum

PLACES_IN_A_BATCH = 2


class Sampler:
    """Batches of points for functions that are built like ``polynomials``. The constants are the same in all."""

    def __init__(self, coordinates: Vector, polynomials: Sequence[Polynomial]) -> None:
        self.coordinates = coordinates
        self._mask = closure([c for f in polynomials for c in f.values()], coordinates)
        self._site = proving_site(coordinates[0].field, self._mask)
        self.numbers = self._site.numbers

    def batches(self, count: int, measure: Callable[["Batch"], Any]) -> Iterator[Any]:
        """Yield ``measure`` of one batch after another. Each has ``count`` momenta at each of its places."""
        sites = neighbours(self._site, self._mask, sum(x.mask for x in self.coordinates))
        for seed in itertools.count():
            with suppress(ZeroDivisionError):
                batch = Batch(self.coordinates, [next(sites) for _ in range(PLACES_IN_A_BATCH)], count, seed)
                yield measure(batch)

    def stable_rows(self, count: int, measure: Callable[["Batch"], Any]) -> tuple[list[int], Any]:
        """Return the echelon form of the rows that ``measure`` gives, once another batch adds nothing."""
        pivots: list[int] = []
        rows = None
        for new in self.batches(count, measure):
            before = -1 if rows is None else len(pivots)
            pivots, rows = self.numbers.echelon(new if rows is None else numpy.concatenate([rows[: len(pivots)], new]))
            if len(pivots) in (before, new.shape[1]):
                break
        return pivots, rows


class Batch:
    """Some places, with several momenta at each."""

    def __init__(self, coordinates: Vector, sites: Sequence[Site], count: int, seed: int) -> None:
        self.coordinates, self.sites, self.count, self.numbers = coordinates, sites, count, sites[0].numbers
        draw, size = random.Random(seed), count * len(sites)
        self._momenta = [
            self.numbers.array([self.numbers.of(draw.randrange(1, 10**6)) for _ in range(size)]) for _ in coordinates
        ]
        self.ones = self.numbers.array([self.numbers.one] * size)

    def monomial(self, factors: Sequence[Any], exponents: Sequence[int]) -> Any:
        """Return a product of powers of arrays of values."""
        result = self.ones
        for factor, exponent in zip(factors, exponents):
            for _ in range(exponent):
                result = self.numbers.reduced(result * factor)
        return result

    def values(self, polynomial: Polynomial) -> Any:
        """Return the value at each point."""
        total = self.numbers.zeros(len(self.ones))
        for exponents, coefficient in polynomial.items():
            weights = numpy.repeat(self.numbers.array([site(coefficient) for site in self.sites]), self.count)
            total = self.numbers.reduced(total + weights * self.monomial(self._momenta, exponents))
        return total

    def gradient(self, slopes: Sequence[Polynomial]) -> Any:
        """Return the values of the ``partial_derivatives`` of a polynomial, one row for each."""
        return numpy.array([self.values(slope) for slope in slopes])

    def bracket(self, first: Any, second: Any) -> Any:
        """Return the Poisson bracket of two gradients."""
        n = len(self.coordinates)
        return self.numbers.reduced((first[:n] * second[n:] - first[n:] * second[:n]).sum(axis=0))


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
