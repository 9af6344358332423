"""Spaces of constant curvature, where the L-tensors are linear algebra.

Such a space has functions ``X^0, ..., X^n`` with ``Hess X = psi g``: the ambient coordinates of a
sphere or hyperboloid, or Cartesian coordinates and half the squared radius. The tensors that meet
the geodesic condition are ``L = A_ab grad X^a (x) dX^b``, for all constant symmetric ``A``.
"""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy

from ...field.calculus import gradient
from ...field.elements import Element
from ...field.evaluation.samples import ModularPoint, Sample, SampleKernel, array
from ...field.linear import (
    Echelon,
    Matrix,
    Row,
    Vector,
    apply,
    coefficient_vectors,
    dot,
    flatten,
    independent_over_constants,
    inverse,
    multiply,
    primitive_factor,
    recombine,
    sparse,
    transpose,
)
from ...geometry.space import Space
from ...pde import solve as engine
from ...pde.ansatz.short import short_solutions
from ...pde.system import LinearSystem, Summand
from ...runtime.control import checkpoint, stage
from ...runtime.errors import UndecidedError
from .krylov import probes, spanning_forms

Pair = tuple[int, int]
LEAST_LARGE_DIMENSION = 16
SPARE_PROBES = 20
QUICK_GUESSES = 40


class Model:
    """The functions ``X`` of a space, or of a fibre of one, in which case ``cometric`` is degenerate."""

    def __init__(self, coordinates: Vector, cometric: Matrix, curvature: Element, solutions: Vector) -> None:
        """Take a basis of the solutions of ``Hess X = -curvature X g``, without the constant if flat."""
        self.coordinates, self.cometric, self.curvature = coordinates, cometric, curvature
        self.field = field = curvature.field
        self.is_flat = not curvature
        self.linear = list(solutions)
        self.differentials = [gradient(f, coordinates) for f in solutions]
        self.gradients = [apply(cometric, form) for form in self.differentials]
        products = multiply(self.differentials, transpose(self.gradients))
        self.gram = [[p + curvature * a * b for p, b in zip(row, solutions)] for row, a in zip(products, solutions)]
        self.identity = inverse(self.gram)
        self.psi = [-curvature * f for f in solutions]
        if self.is_flat:
            lowered = apply(self.identity, solutions)
            self.differentials.append(apply(transpose(self.differentials), lowered))
            self.gradients.append(apply(transpose(self.gradients), lowered))
            self.psi.append(field.one)
            self.identity = [[*row, field.zero] for row in self.identity] + [[field.zero] * len(self.psi)]
        self.dimension = len(self.psi) - 1

    @cached_property
    def pairs(self) -> list[Pair]:
        """The unknown entries of ``A``; in flat space those of the highest degree come first."""
        pairs = itertools.combinations_with_replacement(range(self.dimension + 1), 2)
        return sorted(pairs, key=lambda pair: (-pair.count(self.dimension) * self.is_flat, pair[0] != pair[1], pair))

    def to_matrix(self, entries: Row) -> Matrix:
        """Return ``A`` from its entries, keyed by position in ``pairs``."""
        form = [[self.field.zero] * (self.dimension + 1) for _ in self.psi]
        for position, entry in entries.items():
            a, b = self.pairs[position]
            form[a][b] = form[b][a] = entry
        return form

    def to_entries(self, form: Matrix) -> Row:
        """Return the entries of ``A``, keyed by position in ``pairs``."""
        return {position: form[a][b] for position, (a, b) in enumerate(self.pairs) if form[a][b]}

    def tensor(self, form: Matrix) -> Matrix:
        """Return ``L^i_j`` for the constant matrix ``form``."""
        return multiply(transpose(self.gradients), multiply(form, self.differentials))

    def responses(self, force: Vector) -> Matrix:
        """Return the one-forms ``w^b`` for which the potential condition reads ``A_ab dX^a ^ w^b = 0``."""
        forms = []
        for vector, psi in zip(self.gradients, self.psi):
            checkpoint()
            slope, weight = dot(vector, force), psi * 2
            forms.append([slope.diff(x) + weight * f for x, f in zip(self.coordinates, force)])
        return forms

    def rows(self, responses: Matrix, support: Sequence[int]) -> Iterator[Row]:
        """Yield the components of the potential condition, for the unknowns in ``support``."""
        touching: list[list[tuple[int, Element, int]]] = [[] for _ in self.coordinates]
        for position in support:
            for a, b in {self.pairs[position], self.pairs[position][::-1]}:
                for i, slope in enumerate(self.differentials[a]):
                    if slope:
                        touching[i].append((position, slope, b))
        for i, j in itertools.combinations(range(len(self.coordinates)), 2):
            products: dict[int, list[tuple[Element, Element]]] = {}
            for position, slope, b in touching[i]:
                products.setdefault(position, []).append((slope, responses[b][j]))
            for position, slope, b in touching[j]:
                products.setdefault(position, []).append((-slope, responses[b][i]))
            row = {position: self.field.dot(*zip(*pairs)) for position, pairs in sorted(products.items())}
            yield {position: entry for position, entry in row.items() if entry}

    def bound(self, responses: list[Matrix], sample: Sample) -> SampleKernel:
        """Impose the potential condition at one point after another, until a point adds nothing."""
        pairs = (numpy.array([a for a, _ in self.pairs]), numpy.array([b for _, b in self.pairs]))
        large = sample.numbers if isinstance(sample, ModularPoint) and self.dimension >= LEAST_LARGE_DIMENSION else None
        bound = SampleKernel(sample, len(self.pairs))
        for shift in itertools.count(1):
            stage(f"counting solutions (at most {bound.dimension()})")
            if bound.dimension() == 1:
                break
            point = sample.nearby(shift)
            slopes = array(point, self.differentials)
            forms = point.numbers.reduced(sum(array(point, part) for part in responses))
            if large and shift == 1 and (span := spanning_forms(slopes, forms, pairs, large)) is not None:
                bound = SampleKernel(sample, len(self.pairs), span)
                continue
            if large and bound.dimension() < len(self.pairs) // 2:
                rows = probes(slopes, forms, pairs, bound.dimension() + SPARE_PROBES, large)
            else:
                rows = self._values(slopes, forms, pairs, point)
            if not bound.restrict(rows):
                break
        return bound

    def is_solution(self, entries: Row, responses: Matrix) -> bool:
        """Tell whether the normal form of the potential condition is zero for the matrix ``A``."""
        forms = multiply(self.to_matrix(entries), responses)
        slopes = [sparse(column) for column in transpose(self.differentials)]
        for i, j in itertools.combinations(range(len(slopes)), 2):
            left = [*slopes[i].values(), *(-slope for slope in slopes[j].values())]
            if self.field.dot(left, [*(forms[a][j] for a in slopes[i]), *(forms[a][i] for a in slopes[j])]):
                return False
        return True

    def _values(self, slopes: Any, forms: Any, pairs: tuple[Any, Any], sample: Sample) -> Any:
        a, b = pairs
        mixed = a != b
        rows = numpy.empty(
            (len(self.coordinates) * (len(self.coordinates) - 1) // 2, len(a)), dtype=sample.numbers.dtype
        )
        for position, (i, j) in enumerate(itertools.combinations(range(len(self.coordinates)), 2)):
            checkpoint()
            wedge = numpy.outer(slopes[:, i], forms[:, j]) - numpy.outer(slopes[:, j], forms[:, i])
            row = wedge[a, b]
            row[mixed] += wedge[b, a][mixed]
            rows[position] = sample.numbers.reduced(row)
        return rows


def tidy_functions(functions: Vector) -> Vector:
    """Return a basis of the same span in which no two functions share a leading monomial."""
    vectors = [[f] for f in functions]
    rows, width = coefficient_vectors(vectors)
    echelon = Echelon(functions[0].field, rows, leftmost=True)
    reduced = [recombine(row, width, vectors) for pivot, row in sorted(echelon.rows.items()) if pivot < width]
    return [f * primitive_factor([f]) for (f,) in reduced]


def without_constant(functions: Vector) -> Vector:
    """Return a basis of a span that holds the constants, modulo the constants."""
    functions = [functions[0].field.one, *tidy_functions(functions)]
    return [functions[k] for k in independent_over_constants([[f] for f in functions])[1:]]


def find_model(space: Space, methods: Sequence[str] = ("ansatz", "desolve")) -> Model | None:
    """Return the model of a space of constant curvature, if its functions are found in closed form."""
    stage("computing the curvature")
    curvature = space.likely_curvature
    if curvature is None:
        return None
    if space.is_cartesian:
        return Model(space.coordinates, space.cometric, curvature, space.coordinates)
    stage("looking for Cartesian or ambient coordinates")

    system = _concircular_system(space, curvature)
    known = short_solutions(system, space.dimension + 1, QUICK_GUESSES)
    if len(known) <= space.dimension:
        with suppress(UndecidedError):
            known += engine.solve(system, len(known), known.copy, methods).found
    functions = [f for (f,) in known]
    # So many solutions exist only if the curvature is constant, so they prove it.
    if len(functions) != space.dimension + 1:
        return None
    functions = tidy_functions(functions) if curvature else without_constant(functions)
    return Model(space.coordinates, space.cometric, curvature, functions)


def _concircular_system(space: Space, curvature: Element) -> LinearSystem:
    """The equation ``Hess X = -curvature X g``."""
    equations = []
    for i, j in itertools.combinations_with_replacement(space.indices, 2):
        summands = [Summand(space.field.one, 0, (i, j)), Summand(curvature * space.metric[i][j], 0)]
        summands += [Summand(symbol, 0, (k,), -1) for k, symbol in enumerate(space.christoffel(i, j))]
        equations.append([summand for summand in summands if summand.coefficient])
    return LinearSystem(space.coordinates, 1, equations, space.field, flatten(space.metric + space.cometric), 1)
