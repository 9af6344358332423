"""An integral as a sum over products of the potential's terms. Over one denominator, many bodies fill pages."""

import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy

from ..field.convert import to_element
from ..field.elements import Element, Field
from ..field.evaluation.independence import modular_points, neighbours
from ..field.evaluation.points import SamplePoint
from ..field.linear import Vector, coordinates_in
from ..field.terms import Term
from ..reading.source import Source
from ..runtime.control import checkpoint
from .phase import Polynomial

Word = tuple[int, ...]  # the positions of the terms in a product, ascending
MOST_CANDIDATES = 500  # each costs a value of every coefficient
MOST_FACTORS = 3  # an integral of degree six needs so many terms of the potential
HIGHEST_DEGREE = 4  # in the coordinates, of the factor beside a product


def potential_terms(field: Field, source: Source) -> dict[Term, Element]:
    """Return the typed terms without momenta, each without its constant factors. Polynomials are left out."""
    variables, found = {*source.coordinates, *source.momenta}, dict[Term, Element]()
    for term in source.term.summands():
        own = [f for f in (term.args if term.head == "mul" else [term]) if variables & set(f.symbols())]
        if own and not set(term.symbols()) & set(source.momenta):
            value = to_element(field, typed := own[0] if len(own) == 1 else Term("mul", tuple(own)))
            found |= {typed: value} if value.unexpanded()[1] or not value.is_rational_function() else {}
    return found


def _shapes(terms: int, coordinates: int) -> list[tuple[int, int]]:
    """The numbers of terms and of coordinates in a product, by the count of all such products."""
    shapes = itertools.product(range(1, MOST_FACTORS + 1), range(HIGHEST_DEGREE + 1))
    counts = {(a, b): math.comb(terms + a, a) * math.comb(coordinates + b, b) for a, b in shapes}
    return sorted((shape for shape in counts if counts[shape] <= MOST_CANDIDATES), key=counts.__getitem__)


def _words(positions: Sequence[int], most: int) -> Iterator[Word]:
    return itertools.chain(*(itertools.combinations_with_replacement(positions, k) for k in range(most + 1)))


class _Values:
    """The values of some functions at more and more points, which share their constants."""

    def __init__(self, functions: Vector, points: Iterator[SamplePoint]) -> None:
        self._functions, self._points, self._rows = functions, points, list[list[Any]]()

    def __call__(self, count: int) -> Any:
        while len(self._rows) < count:
            with suppress(ZeroDivisionError):
                self._rows.append(list(map(next(self._points), self._functions)))
        return numpy.array(self._rows[:count]).T


def in_terms(polynomial: Polynomial, terms: Vector, coordinates: Vector) -> dict[Word, Polynomial] | None:
    """Return the factor of each product of ``terms``, a polynomial in the coordinates too, if the search finds them.

    Values modulo a prime choose the products, and their weights are exact.
    """
    field, letters, result = terms[0].field, [*terms, *coordinates], dict[Word, Polynomial]()
    support = field.support(functions := [*letters, *polynomial.values()])
    if (point := next(modular_points(support), None)) is None:
        return None
    values, numbers = _Values(functions, neighbours(point, support, field.support(coordinates))), point.numbers
    pending = dict(zip(range(len(letters), len(functions)), polynomial))
    for count, degree in _shapes(len(terms), len(coordinates)):
        monomials = list(_words(range(len(terms), len(letters)), degree))
        words = sorted(itertools.product(_words(range(len(terms)), count), monomials), key=lambda w: len(w[0] + w[1]))
        table = values(len(words) + len(pending) + 2)
        columns = numpy.ones((len(words), table.shape[1]), dtype=table.dtype)
        for column, (word, monomial) in zip(columns, words):
            for k in word + monomial:
                column[:] = numbers.reduced(column * table[k])
        pivots, reduced = numbers.echelon(numpy.vstack([columns, table[list(pending)]]).T, len(words))
        for position, row in zip(list(pending), reduced[:, len(words) :].T):
            checkpoint()
            if not row[len(pivots) :].any():
                used = [words[pivots[k]] for k in numbers.support(row)]
                basis = [[field.product(letters[k] for k in word + monomial)] for word, monomial in used]
                if (weights := coordinates_in([functions[position]], basis)) is None:
                    return None
                exponents = pending.pop(position)
                for (word, monomial), weight in zip(used, weights):
                    part: Element = weight * field.product(letters[k] for k in monomial)
                    result.setdefault(word, {})[exponents] = result.get(word, {}).get(exponents, field.zero) + part
        if not pending:
            return result
    return None
