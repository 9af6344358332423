"""Covariant equations for an unknown tensor field, as linear systems in its components."""

import itertools
from collections.abc import Iterable, Sequence

from ..field.elements import Element
from ..field.linear import Vector, flatten
from ..pde.system import Equation, LinearSystem, Summand, collected
from .space import Space

Index = tuple[int, ...]
Tensor = dict[Index, Element]  # the components with ascending indices that are not zero


def parity(index: Sequence[int]) -> int:
    """Return the sign of the permutation that sorts ``index``, and 0 if an entry is repeated."""
    return 0 if len(set(index)) < len(index) else (-1) ** sum(a > b for a, b in itertools.combinations(index, 2))


def combined(terms: Iterable[tuple[Element | int, Equation]]) -> Equation:
    """Return a combination of linear expressions, with functions or whole numbers as its weights."""
    return collected(s._replace(coefficient=s.coefficient * weight) for weight, own in terms if weight for s in own)


class UnknownTensor:
    """A form with lower indices, or a symmetric tensor with upper ones. Components outside ``indices`` are zero."""

    def __init__(self, space: Space, indices: Iterable[Index], is_form: bool) -> None:
        self.space, self.indices, self.is_form = space, list(indices), is_form
        self._position = {index: k for k, index in enumerate(self.indices)}

    def component(self, index: Index, derivative: Index = ()) -> Equation:
        """Return a component, or a partial derivative of it."""
        sign, unknown = parity(index) if self.is_form else 1, self._position.get(tuple(sorted(index)))
        return [] if unknown is None or not sign else [Summand(self.space.field.one, unknown, derivative, sign)]

    def derivative(self, k: int, index: Index) -> Equation:
        """Return a component of the covariant derivative along coordinate ``k``, for the Levi-Civita connection."""
        gamma, terms = self.space.christoffel, list[tuple[Element | int, Equation]]()
        for (slot, own), other in itertools.product(enumerate(index), self.space.indices):
            weight = -gamma(k, own)[other] if self.is_form else gamma(k, other)[own]
            terms.append((weight, self.component((*index[:slot], other, *index[slot + 1 :]))))
        return combined([(1, self.component(index, (k,))), *terms])

    def raised_derivative(self, k: int, index: Index) -> Equation:
        """Return ``derivative`` with an upper index ``k``."""
        return combined((g, self.derivative(j, index)) for j, g in enumerate(self.space.cometric[k]) if g)

    def divergence(self, index: Index) -> Equation:
        """Return a component of the covariant derivative, contracted with the tensor's first index."""
        derivative = self.raised_derivative if self.is_form else self.derivative
        return combined((1, derivative(k, (k, *index))) for k in self.space.indices)

    def exterior_derivative(self, index: Index) -> Equation:
        """Return a component of the exterior derivative of a form."""
        return combined(((-1) ** j, self.component(index[:j] + index[j + 1 :], (k,))) for j, k in enumerate(index))

    def system(self, equations: Iterable[Equation], hints: Sequence[Element] = ()) -> LinearSystem:
        """Return the system for the engine, which builds solutions from the metric's functions and ``hints``."""
        space, rank = self.space, len(self.indices[0])
        data = [*flatten(space.metric), *flatten(space.cometric), *hints]
        rows = list(filter(None, equations))
        return LinearSystem(space.coordinates, len(self.indices), rows, space.field, data, (rank + 1) // 2)

    def section(self, tensor: Tensor) -> Vector:
        """Return the values of the unknowns for a tensor."""
        return [tensor.get(index, self.space.field.zero) for index in self.indices]

    def tensor(self, section: Vector) -> Tensor:
        """Undo ``section``."""
        return {index: entry for index, entry in zip(self.indices, section) if entry}

    def values(self, expressions: Iterable[Equation], tensor: Tensor) -> Vector:
        """Return the values of linear expressions for a tensor."""
        space = self.space
        system = LinearSystem(space.coordinates, len(self.indices), list(expressions), space.field)
        return list(system.residuals(self.section(tensor)))
