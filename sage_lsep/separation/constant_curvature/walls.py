"""An exact stratification of a span of constant matrices by Segre type.

The type is constant on each connected set that avoids a few polynomials, the walls. If their real
zeros are linear subspaces, one member of each chamber and the same again on each wall meet every type.
"""

import itertools
from collections.abc import Iterator

from ...field import polynomials
from ...field.convert import Substitution
from ...field.elements import Element
from ...field.evaluation.samples import base_point
from ...field.evaluation.signs import sign
from ...field.factoring import distinct_factors
from ...field.kinds.radicals import positive_here
from ...field.linear import Echelon, Matrix, Vector, combine, dot, flatten, kernel, sparse, transpose
from ...geometry.space import signature
from ...runtime.control import checkpoint
from ..orthogonal.spectrum import reality_conditions
from .ambient import Ambient
from .segre import on_kernel, real_roots, regular_pencil, separating

LARGEST_SPAN = 4


class Stratification:
    """``members`` meet every type in the spans that were added, except in those that are left in ``unsolved``."""

    def __init__(self, ambient: Ambient) -> None:
        self.ambient, self.field = ambient, ambient.field
        self.members: list[Matrix] = []
        self.unsolved: list[list[Matrix]] = []
        self.signs: Vector = []  # the constants whose signs were used
        self._seen: list[Matrix] = []
        self._symbols = [self.field.symbol(f"weight#{k}") for k in range(LARGEST_SPAN)]

    def add(self, span: list[Matrix]) -> None:
        """Stratify the span of independent matrices, which lacks the identity."""
        width = len(self.ambient.unit) ** 2
        key = Echelon(self.field, (sparse(flatten(form)) for form in span), leftmost=True).dense_rows(width)
        if not span or key in self._seen:
            return
        self._seen.append(key)
        checkpoint()
        walls = self._walls(span) if len(span) <= LARGEST_SPAN else None
        if walls is None:
            self.unsolved.append(span)
            return
        for weights in _chambers([equations[0] for equations in walls], len(span), self.field.one):
            self.members.append(combine(weights, span))
        for equations in walls:
            self.add([combine(weights, span) for weights in kernel(equations)])

    def conditions(self) -> Vector:
        """Return the constants that must stay positive for these to be the strata, in a metric of this signature."""
        unproved = [f for f in distinct_factors(self.signs) if f not in self.ambient.degenerate_at and not sign(f)]
        return list(map(positive_here, unproved))

    def _walls(self, span: list[Matrix]) -> list[Matrix] | None:
        """The equations of each wall, or ``None`` if one is not linear."""
        symbols = self._symbols[: len(span)]
        pencil, determinant = regular_pencil(self.ambient, combine(symbols, span))
        if not determinant:  # no member gives a web, unless it is constant
            return [[row for row in transpose([form[-1] for form in span]) if any(row)]]
        critical = [determinant[-1], *(entry.denominator() for form in span for entry in flatten(form))]
        parts = polynomials.squarefree_parts(determinant) if len(determinant) > 1 else []
        for (first, _), (second, _) in itertools.combinations(parts, 2):
            linear, other = sorted((first, second), key=len)  # up to degree four, one of two parts is linear
            critical.append(polynomials.value(other, -linear[0]))
        critical += [c for part, _ in parts for c in reality_conditions(part)[-1:]]
        for part in (part for part, count in parts if count > 1 and not self.ambient.is_definite):
            for piece in polynomials.split(part):
                if len(piece) > 2:
                    return None
                echelon = Echelon(self.field, map(sparse, pencil.at(-piece[0])))
                products = Echelon(self.field, map(sparse, on_kernel(pencil, null := echelon.kernel(len(pencil.form)))))
                if len(products.rows) < len(null):  # a Jordan block may break up
                    critical += echelon.divisors + products.divisors
        walls: list[Matrix] = []
        for factor in distinct_factors(critical):
            found = self._real_zeros(factor, symbols)
            if found is None:
                return None
            walls += found
        return walls

    def _real_zeros(self, factor: Element, symbols: Vector) -> list[Matrix] | None:
        """The subspaces on which a homogeneous polynomial vanishes, or ``None`` if they are not all its zeros."""
        field, used = self.field, [x for x in symbols if factor.depends_on(x)]
        if not used:
            self.signs.append(factor)
            return []
        slopes = [factor.diff(x) for x in symbols]
        if not any(slope.depends_on(x) for slope in slopes for x in used):
            return [[slopes]]
        if len(used) == 2:
            x, y = used
            binary = polynomials.from_element(Substitution([(x, polynomials.unknown(field)), (y, field.one)])(factor))
            self.signs.append(binary[-1])
            pieces = [p for part, _ in polynomials.squarefree_parts(binary) for p in polynomials.split(part)]
            self.signs += [c for piece in pieces for c in reality_conditions(piece)[-1:]]
            real = [piece for piece in pieces if real_roots(piece)]
            if any(len(piece) > 3 for piece in real):
                return None
            lines = [x - y * root for piece in real for root in polynomials.roots(piece)]
            return [[[f.diff(s) for s in symbols] for f in wall] for wall in [[line] for line in lines] or [used]]
        hessian = [[slope.diff(x) for x in symbols] for slope in slopes]
        if any(entry.depends_on(x) for entry in flatten(hessian) for x in used):
            return None
        echelon = Echelon(field, map(sparse, hessian), leftmost=True)
        if len(echelon.rows) not in signature(hessian, base_point(field)):  # not semidefinite
            return None
        self.signs += echelon.divisors
        return [[row for row in hessian if any(row)]]


def _chambers(normals: Matrix, dimension: int, one: Element) -> Iterator[Vector]:
    """A simple point, up to sign, in each chamber of the planes with these normals."""
    point, seen = base_point(one.field), set()
    for weights in sorted(_cells(normals, dimension, one), key=lambda w: sum(t.rational().height() for t in w if t)):
        sides = tuple(point.sign(dot(normal, weights)) for normal in normals)
        if sides not in seen:
            seen.add(sides)
            yield weights


def _cells(normals: Matrix, dimension: int, one: Element) -> Iterator[Vector]:
    """Project along the last weight, and lift a point of each cell below to each interval above it."""
    if dimension == 1:
        yield [one]
        return
    graphs = _distinct([[-entry / normal[-1] for entry in normal[:-1]] for normal in normals if normal[-1]])
    below = [normal[:-1] for normal in normals if not normal[-1]]
    below += [[a - b for a, b in zip(*pair)] for pair in itertools.combinations(graphs, 2)]
    point = base_point(one.field)
    for weights in _cells(below, dimension - 1, one):
        checkpoint()
        heights = sorted((point(dot(graph, weights)).real() for graph in graphs), key=lambda ball: ball.mid())
        yield from ([*weights, one.field.number(height)] for height in separating(heights))


def _distinct(rows: Matrix) -> Matrix:
    return [row for k, row in enumerate(rows) if row not in rows[:k]]
