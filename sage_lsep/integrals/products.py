"""Polynomials in some integrals: their values, their exact expansion, and the Poisson brackets written as such."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy

from ..field.elements import Element
from ..field.evaluation.samples import may_hide_constants
from ..field.linear import Echelon, Matrix, Vector, flatten, relations, sparse, transpose
from ..runtime.control import counted
from ..runtime.errors import UndecidedError
from . import phase
from .phase import Polynomial
from .polynomial import Word
from .sampling import Batch, Sampler

MOST_WORDS = 2500
MOST_WORDS_IN_BALLS = 250
Sum = dict[Word, Element]  # a polynomial in the integrals, with constant coefficients


class Bracket(NamedTuple):
    """A bracket of two integrals. ``value`` is ``None`` if it is not among the products that were tried."""

    pair: tuple[int, int]
    degree: int
    value: Sum | None


def _relations_by_derivatives(vectors: Matrix, coordinates: Vector) -> Matrix:
    """The relations whose weights have no derivatives. These may be such constants as a Wronskian."""
    echelon, kept = Echelon(coordinates[0].field), list[Vector]()
    derived = ([entry.diff(x) for entry in row] for row in kept for x in coordinates)
    for row in itertools.chain(transpose(vectors), derived):
        kept += [row] * echelon.add(sparse(row))
    return echelon.kernel(len(vectors))


class Products:
    """The products of ``generators``. The weight of one is the sum of its factors' degrees in the momenta."""

    def __init__(self, coordinates: Vector, generators: Sequence[Polynomial]) -> None:
        self.coordinates, self.generators, self.field = coordinates, generators, coordinates[0].field
        self.degrees = list(map(phase.degree_of, generators))
        self.sampler = Sampler(coordinates, generators)
        self.most_words = MOST_WORDS_IN_BALLS if self.sampler.numbers.dtype is object else MOST_WORDS
        self._expanded: dict[Word, Polynomial] = {(): {phase.unit(len(coordinates)): self.field.one}}

    def weight(self, word: Word) -> int:
        """Return the weight of a product."""
        return sum(self.degrees[k] for k in word)

    def words(self, weight: int) -> Iterator[Word]:
        """Yield the products of at most this weight, those with fewer factors first."""
        layer: list[Word] = [()]
        yield ()
        while layer:
            shorter, layer = layer, []
            for word in shorter:
                room = weight - self.weight(word)
                for k in range(word[-1] if word else 0, len(self.degrees)):
                    if self.degrees[k] <= room:
                        layer.append((*word, k))
                        yield layer[-1]

    def expand(self, word: Word) -> Polynomial:
        """Return a product as a function on the phase space."""
        if word not in self._expanded:
            self._expanded[word] = phase.product(self.expand(word[:-1]), self.generators[word[-1]])
        return self._expanded[word]

    def dependencies(self, words: Sequence[Word], others: Sequence[Polynomial] = ()) -> dict[int, list[int]]:
        """For each of ``words`` and then ``others`` whose values combine from earlier ones, return which these are."""
        numbers, n = self.sampler.numbers, len(self.coordinates)

        def measure(batch: Batch) -> Any:
            values = list(map(batch.values, self.generators))
            columns = [batch.monomial([values[k] for k in word], [1] * len(word)) for word in words]
            return numpy.array([*columns, *map(batch.values, others)]).T

        width = len(words) + len(others)
        highest = max([*map(self.weight, words), *map(phase.degree_of, others)])
        in_one_place = min(math.comb(n + highest, n), width)
        pivots, rows = self.sampler.stable_rows(in_one_place + 1, measure, highest)
        free = sorted(set(range(width)) - set(pivots))
        return {k: [pivots[i] for i in numbers.support(rows[: len(pivots), k])] for k in free}

    def combining(self, words: Sequence[Word], target: Polynomial) -> Sum:
        """Return the combination of ``words`` that equals ``target``, which their values have shown to exist."""
        polynomials = [*map(self.expand, words), target]
        vectors = phase.as_vectors([[f] for f in polynomials], self.field.zero)
        is_hidden = may_hide_constants(self.field.support(flatten(vectors)))
        for weights in (_relations_by_derivatives(vectors, self.coordinates) if is_hidden else relations(vectors))[-1:]:
            if weights[-1] and phase.is_zero(phase.combination(weights, polynomials)):
                return {word: -weight / weights[-1] for word, weight in zip(words, weights) if weight}
        raise UndecidedError("a relation that holds at the sample points could not be verified")

    def brackets(self, pairs: Sequence[tuple[int, int]]) -> Iterator[Bracket]:
        """Yield the bracket of each pair, in products with as few factors as possible."""
        pending: dict[tuple[int, int], Polynomial] = {}
        for i, j in counted(pairs, "computing brackets"):
            value = phase.bracket(self.generators[i], self.generators[j], self.coordinates)
            if phase.is_zero(value):
                yield Bracket((i, j), 0, {})
            else:
                pending[i, j] = value
        # Leading terms can cancel, so the weight is bounded by the pair and not by the degree of the bracket.
        weights = {(i, j): self.degrees[i] + self.degrees[j] - 1 for i, j in pending}
        for weight in sorted(set(weights.values())):
            yield from self._written({pair: f for pair, f in pending.items() if weights[pair] == weight}, weight)

    def _written(self, pending: dict[tuple[int, int], Polynomial], weight: int) -> Iterator[Bracket]:
        every = list(itertools.islice(self.words(weight), self.most_words + 1))
        for length in range(1, len(every[-1]) + 1):
            words, pairs = [word for word in every if len(word) <= length], list(pending)
            found = self.dependencies(words, list(pending.values())) if pending else {}
            for k, pair in counted(list(enumerate(pairs, len(words))), "writing brackets in the generators"):
                if k in found and max(found[k], default=0) < len(words):
                    value = self.combining([words[i] for i in found[k]], pending[pair])
                    yield Bracket(pair, phase.degree_of(pending.pop(pair)), value)
        if pending and len(every) > self.most_words:
            raise UndecidedError(f"a bracket may need more than {self.most_words} products of the generators")
        yield from (Bracket(pair, phase.degree_of(f), None) for pair, f in pending.items())
