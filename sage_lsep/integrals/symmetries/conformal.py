"""Conformal Killing tensors: the symmetrised covariant derivative is a multiple of the inverse metric.

They are solved for modulo such multiples, in the simplest metric of the conformal class; with upper indices neither
changes the equation. In dimension three or more it is of finite type, and flat space has the most solutions
(Eastwood, "Higher symmetries of the Laplacian", 2005).
"""

import itertools
import math
from collections import Counter
from functools import cache

from ...field.calculus import gradient
from ...field.elements import Element
from ...field.evaluation.samples import is_nonzero
from ...field.linear import (
    Row,
    Vector,
    flatten,
    independent_over_constants,
    kernel,
    relations,
    scale,
    sparse,
    transpose,
)
from ...geometry.covariant import Index, Tensor, UnknownTensor, combined
from ...geometry.space import Space
from ...pde.system import Equation
from ...runtime.control import counted, stage
from ...runtime.errors import UndecidedError
from .. import phase
from ..phase import Polynomial
from ..simplest import MOST_KNOWN, simplest
from .spaces import TensorSpace, kernel_first, primitive, solved


def most_conformal_tensors(n: int, rank: int) -> int:
    """Return the dimension in flat space, for ``n`` from 3 on."""
    top = math.factorial(n + rank - 3) * math.factorial(n + rank - 2) * math.perm(n + 2 * rank, 3)
    return top // math.prod(map(math.factorial, (rank, rank + 1, n - 2, n)))


def _orderings(index: Index) -> int:
    return math.factorial(len(index)) // math.prod(map(math.factorial, Counter(index).values()))


def as_polynomial(tensor: Tensor, n: int) -> Polynomial:
    """Return a symmetric tensor, contracted with the momenta."""
    return {phase.unit(n, *index): entry * _orderings(index) for index, entry in tensor.items()}


def as_tensor(polynomial: Polynomial) -> Tensor:
    """Undo ``as_polynomial``."""
    indices = (tuple(k for k, count in enumerate(exponents) for _ in range(count)) for exponents in polynomial)
    return {index: c / _orderings(index) for index, c in zip(indices, polynomial.values())}


def _symmetric(n: int, rank: int) -> list[Index]:
    return list(itertools.combinations_with_replacement(range(n), rank))


def killing_equations(unknown: UnknownTensor) -> dict[Index, Equation]:
    """Return the symmetrised derivative, as the coefficients of the products of the momenta."""

    def coefficient(index: Index) -> Equation:
        rests = {k: index[:j] + index[j + 1 :] for j, k in enumerate(index)}
        return combined((_orderings(rest), unknown.raised_derivative(k, rest)) for k, rest in rests.items())

    indices = _symmetric(unknown.space.dimension, len(unknown.indices[0]) + 1)
    return {index: coefficient(index) for index in counted(indices, "writing the equations")}


class ConformalTensors:
    """The search, rank by rank. A tensor stands for its class by the member without the product ``_top`` of momenta."""

    def __init__(self, given: Space) -> None:
        self.given, self.field, self.n, G = given, given.field, given.dimension, given.cometric
        pairs = [(i, j) for i, j in _symmetric(self.n, 2) if is_nonzero(G[i][j])]
        self._top = i, j = min(
            pairs, key=lambda ij: (ij[0] != ij[1], sum((e / G[ij[0]][ij[1]]).size() for e in flatten(G) if e))
        )
        self.space = Space(given.coordinates, scale(G[i][j].inverse(), G))
        self.space.metric = scale(G[i][j], given.metric)
        self._others = {ab: -self.space.cometric[ab[0]][ab[1]] * _orderings(ab) / _orderings(self._top) for ab in pairs}
        del self._others[self._top]
        self._reduced = cache(self._new_reduced)

    def _new_reduced(self, index: Index) -> Tensor:
        """A product of momenta on the light cone, as a combination of products without ``_top``."""
        if Counter(self._top) - Counter(index):
            return {index: self.field.one}
        rest = list((Counter(index) - Counter(self._top)).elements())
        return self._on_cone({tuple(sorted((*rest, *pair))): c for pair, c in self._others.items()})

    def _on_cone(self, coefficients: Tensor) -> Tensor:
        return phase.combination(coefficients.values(), map(self._reduced, coefficients))

    def _product(self, first: Tensor, second: Tensor) -> Tensor:
        whole = as_tensor(phase.product(as_polynomial(first, self.n), as_polynomial(second, self.n)))
        reduced = self._on_cone({index: entry * _orderings(index) for index, entry in whole.items()})
        return primitive({index: c / _orderings(index) for index, c in reduced.items()})

    def _solve(self, rank: int, candidates: list[Tensor]) -> TensorSpace:
        indices = [index for index in _symmetric(self.n, rank) if Counter(self._top) - Counter(index)]
        unknown, rows = UnknownTensor(self.space, indices, is_form=False), dict[Index, list[tuple[Element, Equation]]]()
        for index, equation in killing_equations(unknown).items():
            for kept, weight in self._reduced(index).items():
                rows.setdefault(kept, []).append((weight, equation))
        stage("comparing products")
        chosen = independent_over_constants(list(map(unknown.section, candidates))) if candidates else []
        space = solved(unknown, unknown.system(map(combined, rows.values())), [candidates[k] for k in chosen])
        for k in range(len(chosen), min(len(space.basis), MOST_KNOWN + 1)):
            *earlier, own = (as_polynomial(tensor, self.n) for tensor in space.basis[: k + 1])
            space.basis[k] = primitive(as_tensor(simplest(own, earlier)))
        return space

    def of_rank(self, rank: int) -> TensorSpace:
        """Return the space. Products of lower ranks come first; at rank 1 the isometries, and then a homothety."""
        data = flatten(self.space.cometric)
        free = [k for k, x in enumerate(self.space.coordinates) if not any(entry.depends_on(x) for entry in data)]
        spaces = [self._solve(1, [{(k,): self.field.one} for k in free])]
        for own in range(2, rank + 1):
            pairs = [
                pair
                for k in range(1, own // 2 + 1)
                for pair in (
                    itertools.combinations_with_replacement(spaces[k - 1].basis, 2)
                    if 2 * k == own
                    else itertools.product(spaces[k - 1].basis, spaces[own - k - 1].basis)
                )
            ]
            spaces.append(self._solve(own, [self._product(*pair) for pair in counted(pairs, "multiplying tensors")]))
        return spaces[-1] if rank > 1 else self._marked(spaces[0])

    def _marked(self, vectors: TensorSpace) -> TensorSpace:
        unknown, q = UnknownTensor(self.given, _symmetric(self.n, 1), is_form=False), self.given.coordinates
        basis, homothetic = kernel_first(unknown, vectors.basis, [gradient(f, q) for f in self.factors(vectors.basis)])
        first, isometric = kernel_first(unknown, basis[:homothetic], [[f] for f in self.factors(basis[:homothetic])])
        vectors.basis, vectors.marks = [*first, *basis[homothetic:]], [isometric, homothetic]
        return vectors

    def factors(self, vectors: list[Tensor]) -> Vector:
        """Return the functions ``f`` with ``L_X g = f g``."""
        unknown = UnknownTensor(self.given, _symmetric(self.n, 1), is_form=False)
        divergence = unknown.divergence(())
        return [unknown.values([divergence], vector)[0] * 2 / self.n for vector in vectors]

    def trace_free(self, tensor: Tensor) -> Tensor:
        """Return the trace-free member of a class, by the projection of a polynomial on the harmonic ones."""
        n, rank, pairs = self.n, len(next(iter(tensor))), _symmetric(self.n, 2)
        square = as_polynomial({(i, j): entry for i, j in pairs if (entry := self.space.cometric[i][j])}, n)
        weights = [self.space.metric[i][j] * _orderings((i, j)) for i, j in pairs]
        traced, power = as_polynomial(tensor, n), {phase.unit(n): self.field.one}
        terms = [traced]
        for k in range(rank // 2):
            traced = phase.combination(weights, (phase.by_momentum(phase.by_momentum(traced, i), j) for i, j in pairs))
            power = phase.combination([self.field.one / (2 * (k + 1) * (2 * k + 4 - n - 2 * rank))], [power])
            power = phase.product(power, square)
            terms.append(phase.product(power, traced))
        return as_tensor(phase.combination([self.field.one] * len(terms), terms))


def _two_jet(vector: Vector, coordinates: Vector) -> Vector:
    first = flatten(gradient(entry, coordinates) for entry in vector)
    return [*vector, *first, *flatten(gradient(entry, coordinates) for entry in first)]


def structure_constants(vectors: list[Tensor], space: Space) -> dict[tuple[int, int], Row]:
    """Return the coefficients of the commutators that are not zero."""
    if len(vectors) < 2:
        return {}
    field, size, pairs = space.field, len(vectors), list(itertools.combinations(range(len(vectors)), 2))
    rows = [[vector.get((k,), field.zero) for k in space.indices] for vector in vectors]
    slopes = [[gradient(entry, space.coordinates) for entry in row] for row in rows]
    commutators = [
        [field.dot(rows[i], slopes[j][k]) - field.dot(rows[j], slopes[i][k]) for k in space.indices]
        for i, j in counted(pairs, "computing commutators")
    ]
    # Each relation ends in a vector of its own, so one that ends in a commutator holds only the basis besides.
    found = {max(row): row for row in map(sparse, relations([*rows, *commutators]))}
    if len(found) < len(pairs):  # a constant may be hidden, as a Wronskian is; two derivatives fix a conformal vector
        jets = [_two_jet(row, space.coordinates) for row in (*rows, *commutators)]
        found = {max(row): row for row in map(sparse, kernel(transpose(jets)))}
        weights = [c for row in found.values() for c in row.values()]
        if len(found) != len(pairs) or any(is_nonzero(c.diff(x)) for c in weights for x in space.coordinates):
            raise UndecidedError("a commutator was not recognised as a combination of the vectors that were found")
    table = {pair: {k: -c for k, c in found[size + m].items() if k < size} for m, pair in enumerate(pairs)}
    return {pair: row for pair, row in table.items() if row}
