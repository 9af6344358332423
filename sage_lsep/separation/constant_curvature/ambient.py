"""The constant matrices of a model, freed of the metric's constant factor and sign."""

import itertools
from functools import cached_property

from ...field.elements import Element
from ...field.evaluation.samples import base_point, is_nonzero
from ...field.evaluation.signs import sign
from ...field.factoring import distinct_factors
from ...field.kinds.radicals import existing_root, positive_here, sqrt
from ...field.linear import Matrix, Vector, apply, combine, determinant, dot, flatten, identity, scale
from ...geometry.space import signature
from ...integrals.l_tensors.model import Model
from ..reality import open_conditions


def majority(symmetric: Matrix) -> int:
    """Return the sign of most squares of a quadratic form at the base point, or 0 for a tie."""
    positive, negative = signature(symmetric, base_point(symmetric[0][0].field))
    return (positive > negative) - (positive < negative)


def metric_factor(model: Model) -> Element:
    """Return the constant that scales with the metric, is positive here, and is 1 in orthonormal coordinates."""
    size = len(model.linear)
    root = None
    if model.is_flat and size in (2, 3):
        root = existing_root(positive_here(determinant([row[:size] for row in model.identity[:size]])), size)
    return positive_here(root or next(filter(None, model.identity[0])))


class Ambient:
    """``unit`` is the identity's matrix over ``factor``, with most squares positive. ``side`` breaks a tie."""

    def __init__(self, model: Model, side: int = 1) -> None:
        self.model, self.field, self.is_flat, self.size = model, model.field, model.is_flat, len(model.linear)
        side = majority(model.gram) or -base_point(self.field).sign(model.curvature) or side
        self.factor = metric_factor(model) * side
        self.unit = scale(self.factor.inverse(), model.identity)
        # The simplest function, and of equally simple ones the last, is the preferred axis.
        self.axes = sorted(range(self.size), key=lambda k: -model.linear[k].size())

    def _rescaled(self, form: Matrix, factor: Element) -> Matrix:
        weights = [self.field.one] * self.size + [factor] * self.is_flat
        return [[entry * a * b / factor for entry, b in zip(row, weights)] for row, a in zip(form, weights)]

    def from_model(self, form: Matrix) -> Matrix:
        """Return the matrix that gives the same tensor for the metric ``unit``."""
        return self._rescaled(form, self.factor)

    def to_model(self, form: Matrix) -> Matrix:
        """Undo ``from_model``."""
        return self._rescaled(form, self.factor.inverse())

    @cached_property
    def squares(self) -> list[tuple[Vector, Element]]:
        """Linear forms and weights, the preferred last, whose weighted squares add up to ``unit``."""
        one, rest, found = self.field.one, self.unit, []
        basis = [identity(self.field, len(rest))[k] for k in self.axes[::-1]]
        sums = [[a + b for a, b in zip(u, v)] for u, v in itertools.combinations(basis, 2)]
        while any(flatten(rest)):
            vector = next(v for v in (*basis, *sums) if is_nonzero(dot(v, apply(rest, v))))
            image = apply(rest, vector)
            weight = dot(vector, image)
            found.append(([entry / weight for entry in image], weight))
            rest = combine([one, -weight.inverse()], [rest, [[a * b for b in image] for a in image]])
        return found[::-1]

    @cached_property
    def signs(self) -> tuple[int, ...]:
        """The signs of ``squares``: +1 is spacelike, and -1 timelike."""
        return tuple(base_point(self.field).sign(weight) for _, weight in self.squares)

    @property
    def is_definite(self) -> bool:
        """Whether this is Euclidean space or a sphere, where every matrix is diagonalisable."""
        return -1 not in self.signs

    def conditions(self) -> Vector:
        """Return the constants that must be positive for the space to keep its geometry, up to the metric's sign."""
        weights = [weight * self.factor for _, weight in self.squares]
        for a, b in itertools.combinations(list(weights), 2):
            if a in weights and b in weights and sign(a * b) < 0:  # one of each sign, whichever it is
                weights.remove(a)
                weights.remove(b)
        weights += [] if self.is_flat else [self.model.curvature]
        return open_conditions(positive_here(weight / weights[0]) for weight in weights[1:])

    def in_frame(self, entries: list[list[int]]) -> Matrix:
        """Return the matrix with these entries in an orthonormal frame. Roots enter only off the diagonal."""
        field = self.field
        forms = [form for form, _ in self.squares] + identity(field, len(self.unit))[self.size :]
        lengths = [weight * side for (_, weight), side in zip(self.squares, self.signs)]
        lengths = [length / lengths[-1] for length in lengths] + [lengths[-1].inverse() ** 2] * self.is_flat
        pairs = [(i, j) for i, row in enumerate(entries) for j, entry in enumerate(row) if entry]
        weights = [(lengths[i] if i == j else sqrt(lengths[i] * lengths[j])) * entries[i][j] for i, j in pairs]
        return combine(weights, [[[a * b for b in forms[j]] for a in forms[i]] for i, j in pairs])

    @cached_property
    def degenerate_at(self) -> Vector:
        """The functions of the parameters across whose zeros the metric itself changes."""
        return distinct_factors([self.factor, *(weight for _, weight in self.squares)])

    def cost(self, form: Matrix) -> tuple[int, int]:
        """Return a measure of how long a matrix makes the formulas, and of how far its axis is from the preferred."""
        sizes = [f.size() for f in self.model.linear] + [0]
        ranks = [self.size - self.axes.index(k) for k in range(self.size)] + [0]
        entries = [(a, b, entry) for a, row in enumerate(form) for b, entry in enumerate(row) if entry]
        length = sum(e.size() + int(e.num.lc().height().nbits()) + sizes[a] + sizes[b] for a, b, e in entries)
        return length, sum(ranks[a] + ranks[b] for a, b, _ in entries)
