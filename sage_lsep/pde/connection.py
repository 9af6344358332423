"""Closed linear systems ``dY = A Y``, their constraints, and their solutions."""

import itertools
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from ..field.elements import Element
from ..field.evaluation.samples import Sample, SampleKernel, array
from ..field.kinds.unknown import fundamental_solutions
from ..field.linear import (
    Matrix,
    Row,
    Vector,
    apply,
    common_denominator,
    flatten,
    identity,
    inverse,
    multiply,
    sparse,
    transpose,
)
from ..runtime.control import counted, stage
from ..runtime.errors import UndecidedError
from .odes import fundamental_matrix
from .quadratures import depends_on_others


@dataclass
class Connection:
    """The system whose derivative along coordinate ``k`` is ``matrices[k] * Y``."""

    coordinates: Vector
    matrices: list[Matrix]

    @property
    def rank(self) -> int:
        """The number of unknown functions."""
        return len(self.matrices[0])

    def derivative(self, row: Vector, k: int) -> Vector:
        """Return the row that gives the derivative of ``row * Y`` along coordinate ``k``."""
        field, x, used = row[0].field, self.coordinates[k], sparse(row)
        weights = [field.one, *used.values()]
        return [
            field.dot(weights, [entry.diff(x), *(self.matrices[k][i][j] for i in used)]) for j, entry in enumerate(row)
        ]

    def curl(self, form: Matrix) -> Iterator[Vector]:
        """Yield the rows that give the exterior derivative of the one-form ``form[k] * Y``."""
        for i, j in itertools.combinations(range(len(self.coordinates)), 2):
            yield [a - b for a, b in zip(self.derivative(form[j], i), self.derivative(form[i], j))]

    def curvature(self) -> Iterator[Vector]:
        """Yield the constraints that equal mixed derivatives impose."""
        for component in range(self.rank):
            yield from self.curl([matrix[component] for matrix in self.matrices])

    def residual(self, section: Vector) -> Vector:
        """Return ``dY - A Y``."""
        pairs = zip(self.coordinates, self.matrices)
        return [y.diff(x) - image for x, matrix in pairs for y, image in zip(section, apply(matrix, section))]

    def independent_constraints(
        self, constraints: Iterable[Vector], sample: Sample, least: int
    ) -> tuple[list[Row], Vector]:
        """Differentiate constraints until their rank at ``sample`` stops growing, or leaves ``least`` solutions.

        Return the independent rows, and the factors that were divided out of them.
        """
        bound = SampleKernel(sample, self.rank)
        found: Matrix = []
        removed = []
        derived = (self.derivative(row, k) for row in found for k in range(len(self.coordinates)))
        for row in itertools.chain(constraints, derived):
            stage(f"counting solutions (at most {bound.dimension()})")
            if any(row) and bound.restrict(array(sample, [row])):
                primitive, factor = _primitive(row)
                found.append(primitive)
                removed.append(factor)
                if bound.dimension() == least:
                    break
        return list(map(sparse, found)), removed

    def restricted(self, basis: Matrix, free: list[int]) -> "Connection":
        """Return the system on the span of ``basis``, whose vectors are unit vectors in the ``free`` components."""
        return Connection(self.coordinates, [multiply([m[k] for k in free], transpose(basis)) for m in self.matrices])

    def integrate(self, method: str) -> Matrix:
        """Return a basis of solutions of a flat system, found one coordinate at a time."""
        result = identity(self.coordinates[0].field, self.rank)
        pending = list(zip(self.coordinates, self.matrices))
        for _ in counted(self.coordinates, f"solving differential equations ({method})"):
            pending.sort(key=lambda pair: _difficulty(*pair))
            if (step := _next_step(pending, method)) is None:
                coordinates, matrices = zip(*pending)
                return transpose(multiply(result, fundamental_solutions(matrices, coordinates)))
            result = multiply(result, step)
            back = inverse(step) if pending else step
            pending = [(y, multiply(back, _minus_derivative(multiply(m, step), step, y))) for y, m in pending]
        return transpose(result)


def _next_step(pending: list[tuple[Element, Matrix]], method: str) -> Matrix | None:
    """Solve along one coordinate, and remove it. A new function is defined last, and by an equation in one variable."""
    if method != "define":
        x, matrix = pending.pop(0)
        return fundamental_matrix(matrix, x, method)
    attempts = [(k, "both") for k in range(len(pending)) if len(pending) > 1]
    attempts += [(k, method) for k, (x, matrix) in enumerate(pending) if not depends_on_others(flatten(matrix), x)]
    for k, own in attempts:
        with suppress(UndecidedError):
            step = fundamental_matrix(pending[k][1], pending[k][0], own)
            del pending[k]
            return step
    return None


def _difficulty(x: Element, matrix: Matrix) -> tuple[bool, int]:
    entries = flatten(matrix)
    return any(entry.depends_on(x) for entry in entries), sum(entry.size() for entry in entries if entry)


def _minus_derivative(left: Matrix, right: Matrix, x: Element) -> Matrix:
    return [[a - b.diff(x) for a, b in zip(*rows)] for rows in zip(left, right)]


def _primitive(row: Vector) -> tuple[Vector, Element]:
    """Scale to coprime polynomials, which keeps the derivatives small. Return the common factor too."""
    field = row[0].field
    common = common_denominator(row, field)
    cleared = [num * (common // den) for num, den in (entry.fraction() for entry in row)]
    divisor = field.ring.zero()
    for polynomial in sorted(cleared, key=lambda p: p.number_of_terms()):
        divisor = divisor.gcd(polynomial)
    return [field.polynomial(polynomial // divisor) for polynomial in cleared], field.polynomial(divisor)
