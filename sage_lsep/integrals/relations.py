"""The relations among integrals, weight by weight, and the proof that they generate all relations.

Let ``r`` of the ``m`` integrals be independent, let I be the ideal of all relations, and J that of the verified ones,
both made homogeneous by a further variable. Reduce J modulo a prime, with numbers for the constants. Suppose that
the result is a prime ideal with a rational point at which its Jacobian has rank ``m - r``. The reduction of I holds it
and has dimension at least ``r``, so the point is smooth, the ideal stays prime over the algebraic closure, and the
two reductions are equal. Reduction keeps the dimension of I in each weight and can only lower that of J. So J is I.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from ..field.evaluation.independence import are_independent, modular_points
from ..field.evaluation.points import ModularPoint
from ..field.linear import primitive_factor
from ..runtime import worker
from ..runtime.control import counted, stage
from ..runtime.errors import UndecidedError
from . import primality
from .polynomial import Word
from .products import Products, Sum
from .sampling import Batch, Place, independent_functions

MOST_POINTS = 3
SECONDS_FOR_PRIMALITY = 300


class Relations:
    """``found`` generate the relations up to the weight ``reached``."""

    def __init__(self, products: Products) -> None:
        self.products, self.count = products, len(products.generators)
        self.found: list[Sum] = []
        self.reached = 0

    def weights(self) -> Iterator[int]:
        """Yield each weight that is done, until ``found`` are proved to generate all. Else raise ``UndecidedError``."""
        products = self.products
        stage("choosing independent integrals")
        excess = self.count - len(independent_functions(products.coordinates, products.generators))
        barren = 0
        while excess:
            # The slow proof waits until some weights in a row have brought nothing new.
            proof = {0: primality.by_covering, max(products.degrees) + 1: primality.by_decomposition}.get(barren)
            if proof and len(self.found) >= excess and self._is_everything(excess, proof):
                return
            words = list(itertools.islice(products.words(self.reached + 1), products.most_words + 1))
            if len(words) > products.most_words:
                is_untried = barren <= max(products.degrees) and len(self.found) >= excess
                if is_untried and self._is_everything(excess, primality.by_decomposition):
                    return
                raise UndecidedError(f"the next degree has more than {products.most_words} products")
            new = list(self._of_weight(words, self.reached + 1))
            self.found, self.reached, barren = self.found + new, self.reached + 1, 0 if new else barren + 1
            yield self.reached

    def _of_weight(self, words: list[Word], weight: int) -> Iterator[Sum]:
        """Yield the relations that are no combination of multiples of the lower ones."""
        products = self.products
        stage(f"looking for relations of degree {weight}")
        words = sorted(words, key=lambda word: (products.weight(word), word[::-1]))
        leading = self._leading_words(words[::-1], weight)
        words = [word for word in words if word not in leading]
        for k, others in counted(list(products.dependencies(words).items()), f"verifying relations of degree {weight}"):
            rest = products.combining([words[i] for i in others], products.expand(words[k]))
            relation = {words[k]: products.field.one, **{word: -c for word, c in reversed(rest.items())}}
            factor = primitive_factor(list(relation.values()))
            yield {word: c * factor for word, c in relation.items()}

    def _leading_words(self, words: Sequence[Word], weight: int) -> set[Word]:
        """The first of ``words`` in each combination of multiples of the known relations."""
        products, sampler, place = self.products, self.products.sampler, {word: k for k, word in enumerate(words)}
        point = next(sampler.batches(1, lambda batch: batch.places[0].point))
        rows = []
        for relation in self.found:
            try:
                values = sampler.numbers.array(list(map(point, relation.values())))
            except ZeroDivisionError:
                raise UndecidedError("a coefficient of a relation has no value at the sample point") from None
            for factor in products.words(weight - max(map(products.weight, relation))):
                rows.append(sampler.numbers.zeros(len(words)))
                rows[-1][[place[tuple(sorted(word + factor))] for word in relation]] = values
        return {words[k] for k in sampler.numbers.pivots(sampler.numbers.array(rows))} if rows else set()

    def _is_everything(self, excess: int, proof: Callable[..., bool]) -> bool:
        stage("proving that there are no other relations")
        products, field = self.products, self.products.field
        constants = field.support(c for relation in self.found for c in relation.values())
        if not are_independent(constants):
            raise UndecidedError("the constants in the relations are not proved independent")
        support = constants | field.support(c for f in products.generators for c in f.values())
        for point in itertools.islice(modular_points(support, "relations"), MOST_POINTS):
            with suppress(ZeroDivisionError):
                reduced = [{word: point(c) for word, c in relation.items()} for relation in self.found]
                keeps_terms = all(all(relation.values()) for relation in reduced)
                if keeps_terms and self._jacobian_rank(reduced, point) == excess:
                    arguments = point.numbers.prime, products.degrees, reduced
                    return worker.call(proof, *arguments, seconds=SECONDS_FOR_PRIMALITY)
        return False

    def _jacobian_rank(self, relations: Sequence[dict[Word, int]], point: ModularPoint) -> int:
        """The rank at the values that the generators take at one point of the phase space."""
        batch = Batch([Place(point, self.products.coordinates)], 1, 0)
        values = [int(batch.values(f)[0]) for f in self.products.generators]
        rows: list[list[Any]] = [[0] * self.count for _ in relations]
        for row, relation in zip(rows, relations):
            for word, c in relation.items():
                for i, k in enumerate(word):
                    row[k] = (row[k] + c * math.prod(values[j] for j in word[:i] + word[i + 1 :])) % point.numbers.prime
        return len(point.numbers.pivots(point.numbers.array(rows)))
