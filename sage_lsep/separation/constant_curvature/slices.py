"""Subspaces of a span of constant matrices that meet every orbit of the potential's symmetries."""

import itertools
from collections.abc import Iterator

from ...field import polynomials
from ...field.calculus import gradient
from ...field.elements import Element
from ...field.evaluation.samples import base_point
from ...field.kinds.radicals import sqrt
from ...field.linear import (
    Echelon,
    Matrix,
    Vector,
    apply,
    characteristic,
    combine,
    coordinates_in,
    dot,
    flatten,
    identity,
    independent,
    kernel,
    multiply,
    relations,
    sparse,
    trace,
    transpose,
)
from ...geometry.space import signature, total
from ...integrals.l_tensors.model import Model
from .ambient import Ambient


def symmetries(model: Model, forces: Matrix) -> list[Matrix]:
    """Return the isometries that keep the force, as matrices that act on the differentials ``dX``."""
    field, size, q = model.field, len(model.linear), model.coordinates
    vectors = [
        [model.linear[a] * u - model.linear[b] * v for u, v in zip(model.gradients[b], model.gradients[a])]
        for a, b in itertools.combinations(range(size), 2)
    ]
    vectors += model.gradients[:size] if model.is_flat else []
    force = (total(forces) or [[field.zero] * len(q)])[0]
    actions = []
    for weights in relations([gradient(dot(vector, force), q) for vector in vectors]):
        changes = apply(model.differentials, apply(transpose(vectors), weights))
        actions.append([coordinates_in(gradient(change, q), model.differentials) or [] for change in changes])
    return actions


def turned(form: Matrix, action: Matrix) -> Matrix:
    """Return the rate at which an isometry changes a constant matrix."""
    product = multiply(form, action)
    return combine([form[0][0].field.one] * 2, [product, transpose(product)])


class Slicer:
    """Cuts down a span, which lacks the identity. ``signs`` are the constants whose signs it has used.

    A subspace is a matrix of weights, one member in each row, and an action maps a row ``w`` to ``w K``.
    """

    def __init__(self, ambient: Ambient, span: list[Matrix], forces: Matrix) -> None:
        self.ambient, self.span, self.field = ambient, span, ambient.field
        self.signs: Vector = []
        self._seen: list[Matrix] = []
        forms = list(map(ambient.to_model, span))
        basis = [flatten(form) for form in (*forms, ambient.model.identity)]
        self.actions = [
            [(coordinates_in(flatten(turned(form, action)), basis) or [])[:-1] for form in forms]
            for action in (symmetries(ambient.model, forces) if len(span) > 2 else ())
        ]

    def slices(self) -> list[list[Matrix]]:
        """Return spans such that some symmetry moves each member into one of them."""
        found = self._cut(identity(self.field, len(self.span)))
        return [[combine(weights, self.span) for weights in subspace] for subspace in found]

    def _cut(self, subspace: Matrix) -> Iterator[Matrix]:
        subspace = Echelon(self.field, map(sparse, subspace), leftmost=True).dense_rows(len(self.span))
        if subspace in self._seen:
            return
        self._seen.append(subspace)
        actions = self._stabiliser(subspace) if len(subspace) > 2 else []
        options = [*self._by_rotations(subspace, actions)] or [o for k in actions for o in self._by_flow(k)]
        cuts = [[multiply(kernel(equations), subspace) for equations in option] for option in options]
        if not cuts:
            yield subspace
            return
        # Cut deepest, and keep as much symmetry as possible for the next cut.
        for smaller in min(cuts, key=lambda c: (len(c[0]), -len(self._keeping(c[0])), len(c))):
            yield from self._cut(smaller)

    def _keeping(self, subspace: Matrix) -> list[Matrix]:
        normals = kernel(subspace)
        if not normals or not self.actions:
            return self.actions
        defects = [flatten(multiply(multiply(subspace, k), transpose(normals))) for k in self.actions]
        return [combine(weights, self.actions) for weights in kernel(transpose(defects))]

    def _stabiliser(self, subspace: Matrix) -> list[Matrix]:
        """A basis of the actions on a subspace in echelon form, of the symmetries that keep it."""
        pivots = [min(sparse(row)) for row in subspace]
        actions = [[[row[p] for p in pivots] for row in multiply(subspace, k)] for k in self._keeping(subspace)]
        return [actions[k] for k in independent(map(flatten, actions))]

    def _by_rotations(self, subspace: Matrix, actions: list[Matrix]) -> Iterator[list[Matrix]]:
        """On an orbit of the compact group SO(3), any linear function has a critical point."""
        one = self.field.one
        brackets = [
            combine([one, -one], [multiply(a, b), multiply(b, a)]) for a, b in itertools.combinations(actions, 2)
        ]
        if len(actions) != 3 or len(list(independent(map(flatten, brackets)))) != 3:
            return
        products = [[trace(multiply(a, b)) for b in actions] for a in actions]
        if signature(products, base_point(self.field)) != (0, 3):
            return
        self.signs += Echelon(self.field, map(sparse, products), leftmost=True).divisors
        forms = [combine(weights, self.span) for weights in subspace]
        ramp = [self.field.sum(form[k][k] * rank for rank, k in enumerate(self.ambient.axes)) for form in forms]
        for function in (*identity(self.field, len(subspace))[::-1], ramp):
            if any(flatten(equations := [apply(k, function) for k in actions])):
                yield [equations]

    def _by_flow(self, action: Matrix) -> Iterator[list[Matrix]]:
        """A linear function with ``f'' = c f`` along a flow reaches ``f = 0``, or for ``c >= 0`` another plane."""
        one, square = self.field.one, multiply(action, action)
        parts = polynomials.squarefree_parts(characteristic(square)[::-1])
        for rate in [-piece[0] for part, _ in parts for piece in polynomials.split(part) if len(piece) == 2]:
            functions = kernel(combine([one, -rate], [square, identity(self.field, len(square))]))
            functions += [[a + b for a, b in zip(*pair)] for pair in itertools.combinations(functions, 2)]
            # An eigenfunction only grows along the flow, and reaches no plane.
            for function in [f for f in functions if len(list(independent([f, apply(action, f)]))) == 2][:1]:
                self.signs += [rate] if rate else []
                yield [[plane] for plane in _planes(function, apply(action, function), rate)]


def _planes(function: Vector, slope: Vector, rate: Element) -> Matrix:
    if not rate:
        return [function, slope]
    if base_point(rate.field).sign(rate) < 0:
        return [function]
    asymptotes = [[d + sqrt(rate) * f * side for f, d in zip(function, slope)] for side in (1, -1)]
    return [function, slope, *asymptotes]
