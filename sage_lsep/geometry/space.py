"""A metric in a chart, with its connection and curvature."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..field.calculus import gradient
from ..field.elements import Element, Field
from ..field.evaluation.samples import Point, base_point, is_nonzero
from ..field.linear import Matrix, Vector, apply, flatten, inverse, sparse

SAMPLED_AXES = 3  # the first may be a time, in whose planes a static metric has no curvature


class Space:
    """The metric whose inverse is ``cometric``. ``[D_c, D_d] v^a = R^a_{bcd} v^b`` fixes the signs."""

    def __init__(self, coordinates: Sequence[Element], cometric: Matrix) -> None:
        self.coordinates, self.cometric = list(coordinates), cometric
        self.field: Field = self.coordinates[0].field
        self.dimension = len(self.coordinates)
        self.indices = range(self.dimension)
        self._christoffel: dict[tuple[int, int], Vector] = {}
        self._riemann: dict[tuple[int, int, int, int], Element] = {}

    @cached_property
    def metric(self) -> Matrix:
        """The components with lower indices."""
        return inverse(self.cometric)

    @cached_property
    def is_cartesian(self) -> bool:
        """Whether the components are constant."""
        return all(entry.is_constant() for row in self.cometric for entry in row)

    def christoffel(self, i: int, j: int) -> Vector:
        """Return the symbols with lower indices ``i`` and ``j``, by upper index."""
        i, j = min(i, j), max(i, j)
        if (i, j) not in self._christoffel:
            g, q = self.metric, self.coordinates
            lowered = [(g[k][i].diff(q[j]) + g[k][j].diff(q[i]) - g[i][j].diff(q[k])) / 2 for k in self.indices]
            self._christoffel[i, j] = apply(self.cometric, lowered)
        return self._christoffel[i, j]

    def riemann(self, a: int, b: int, c: int, d: int) -> Element:
        """Return ``R^a_{bcd}``."""
        if c >= d:
            return self.field.zero if c == d else -self.riemann(a, b, d, c)
        if (a, b, c, d) not in self._riemann:
            gamma, q, one = self.christoffel, self.coordinates, self.field.one
            left = [gamma(d, b)[a].diff(q[c]), -gamma(c, b)[a].diff(q[d])]
            left += [gamma(c, e)[a] for e in self.indices] + [-gamma(d, e)[a] for e in self.indices]
            self._riemann[a, b, c, d] = self.field.dot(left, [one, one, *gamma(d, b), *gamma(c, b)])
        return self._riemann[a, b, c, d]

    @cached_property
    def likely_curvature(self) -> Element | None:
        """The constant sectional curvature that a few components suggest. ``None`` proves that there is none."""
        if self.is_cartesian or self.dimension == 1:
            return self.field.zero
        if self._is_seen_to_vary():
            return None
        b, d = next((b, d) for b in self.indices for d in self.indices if self.metric[b][d])
        a = (d + 1) % self.dimension
        curvature = self.riemann(a, b, a, d) / self.metric[b][d]
        if any(is_nonzero(slope) for slope in gradient(curvature, self.coordinates)):
            return None
        neighbours = ((i, i + 1, i, i + 1) for i in range(self.dimension - 1))
        return curvature if all(self._has_curvature(curvature, *index) for index in neighbours) else None

    def _is_seen_to_vary(self) -> bool:
        """Whether a few sectional curvatures differ, in balls. Their normal forms can take minutes."""
        here, planes = base_point(self.field), list(itertools.combinations(self.indices[:SAMPLED_AXES], 2))
        values = [value for plane in planes for value in self._sectional(*plane, (here, here.nearby(1)))]
        return any(not (r * b - s * a).contains_zero() for (r, a), (s, b) in itertools.combinations(values, 2))

    def _sectional(self, a: int, b: int, points: Sequence[Point]) -> Iterator[tuple[Any, Any]]:
        """Yield ``R_abab`` and the squared area of a coordinate plane at each point."""
        g, x, y = self.metric, self.coordinates[a], self.coordinates[b]
        bends = [g[a][b].diff(x).diff(y), g[a][a].diff(y).diff(y), g[b][b].diff(x).diff(x)]
        slopes = [
            [
                (g[k][i].diff(self.coordinates[j]), g[k][j].diff(self.coordinates[i]), g[i][j].diff(z))
                for k, z in enumerate(self.coordinates)
            ]
            for i, j in ((a, a), (a, b), (b, b))
        ]
        for at in points:
            aa, ab, bb = ([(at(u) + at(v) - at(w)) / 2 for u, v, w in row] for row in slopes)
            pairs = ((k, m, entry) for k, row in enumerate(self.cometric) for m, entry in sparse(row).items())
            squares = sum(at(entry) * (ab[k] * ab[m] - aa[k] * bb[m]) for k, m, entry in pairs)
            area = at(g[a][a]) * at(g[b][b]) - at(g[a][b]) ** 2
            yield at(bends[0]) - (at(bends[1]) + at(bends[2])) / 2 + squares, area

    def _has_curvature(self, curvature: Element, a: int, b: int, c: int, d: int) -> bool:
        g = self.metric
        return not is_nonzero(self.riemann(a, b, c, d) - curvature * (g[b][d] * int(a == c) - g[b][c] * int(a == d)))

    @cached_property
    def constant_curvature(self) -> Element | None:
        """The sectional curvature if it is constant, else ``None``."""
        curvature = self.likely_curvature
        if curvature is None or self.is_cartesian:
            return curvature
        indices = itertools.product(self.indices, repeat=4)
        return (
            curvature
            if all(self._has_curvature(curvature, *index) for index in indices if index[2] < index[3])
            else None
        )


@dataclass
class System:
    """``cometric(p, p)/2 + drift . p + sum(potential)``. The potential is a list: its sum can be far larger."""

    space: Space
    momenta: Vector
    potential: Vector
    drift: Sequence[Element] = ()  # empty if no term is linear in the momenta

    @cached_property
    def vector_potential(self) -> Vector:
        """The one-form ``A`` with ``H = cometric(p - A, p - A)/2 + scalar potential``."""
        if not self.drift:
            return [self.space.field.zero] * self.space.dimension
        return [-entry for entry in apply(self.space.metric, self.drift)]

    @cached_property
    def magnetic_field(self) -> Matrix:
        """The components ``d_i A_j - d_j A_i``."""
        slopes = [gradient(entry, self.space.coordinates) for entry in self.vector_potential]
        return [[slopes[j][i] - slopes[i][j] for j in self.space.indices] for i in self.space.indices]

    @cached_property
    def without_field(self) -> "System":
        """The same metric, with the scalar potential alone."""
        if not self.drift:
            return self
        field = self.space.field
        scalar = field.sum(self.potential) + field.dot(self.drift, self.vector_potential) / 2
        return System(self.space, self.momenta, [scalar])

    @cached_property
    def forces(self) -> Matrix:
        """The differentials of the terms of the potential, without those that are zero."""
        forms = (gradient(term, self.space.coordinates) for term in self.potential)
        return [form for form in forms if any(form)]


def orthogonal_ignorable(system: System) -> list[int]:
    """Return the positions of the coordinates that H does not hold, and that are orthogonal to all others."""
    space = system.space
    data = [*flatten(space.cometric), *system.drift, *system.potential]
    alone = (k for k in space.indices if list(sparse(space.cometric[k])) == [k])
    return [k for k in alone if not any(f.depends_on(space.coordinates[k]) for f in data)]


def total(forms: Matrix) -> Matrix:
    """Return a list that holds the sum of one-forms, or no form if there is none."""
    return [[column[0].field.sum(column) for column in zip(*forms)]] if len(forms) > 1 else forms


def signature(symmetric: Matrix, point: Point) -> tuple[int, int]:
    """Return the numbers of positive and of negative directions at ``point``."""
    return inertia([[point(entry).real() for entry in row] for row in symmetric])


def inertia(rows: list[list[Any]]) -> tuple[int, int]:
    """Count the certainly positive and the certainly negative squares of a quadratic form of real balls."""
    positive = negative = 0
    while rows:
        pairs = [(i, j) for i, row in enumerate(rows) for j in range(i + 1) if not row[j].contains_zero()]
        if not pairs:
            break
        i, j = max(pairs, key=lambda pair: abs(rows[pair[0]][pair[1]]).mid() * (3 if pair[0] == pair[1] else 1))
        # Where the diagonal is small, the sum of two basis vectors is the pivot.
        line = rows[i] if i == j else [a + b for a, b in zip(rows[i], rows[j])]
        pivot = line[i] if i == j else line[i] + line[j]
        positive, negative = positive + (pivot > 0), negative + (pivot < 0)
        kept = [k for k in range(len(rows)) if k != i]
        rows = [[rows[a][b] - line[a] * line[b] / pivot if line[a] else rows[a][b] for b in kept] for a in kept]
    return positive, negative
