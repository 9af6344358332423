"""The homogeneous parts of a potential, and their Darboux points: the lines along which the force is radial."""

import itertools
from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from typing import Any, NamedTuple

from ..field import polynomials
from ..field.convert import Substitution
from ..field.elements import Element
from ..field.evaluation.samples import is_nonzero
from ..field.factoring import distinct_factors
from ..field.linear import Matrix, Vector, apply, identity
from ..geometry.space import System
from ..runtime import worker
from ..runtime.errors import UndecidedError
from ..runtime.sage import QQ, PolynomialRing
from .restriction import Restriction, coefficients, functions_of, generators_of

# The coordinates are scaled by these powers of a symbol, so that radicals of an order up to six scale by whole ones.
SCALES = (1, 12, 60)
MOST_SIGNED_DIMENSIONS = 4
SECONDS_FOR_ALL_POINTS = 10


class Part(NamedTuple):
    """The whole potential, but for a constant, or what is left of it far from the origin or near it."""

    which: str
    potential: Element
    degree: Any
    leading: Vector  # the same part of the numerator and of the denominator


class Direction(NamedTuple):
    """A point. With a ``polynomial``, which is irreducible, its entries hold a root of that."""

    point: Vector
    polynomial: Element | None = None


def _extreme_part(potential: Element, coordinates: Vector, which: str) -> Part | None:
    field = potential.field
    t = field.symbol("scale#")
    for scale in SCALES:
        scaled = Substitution([(x, x * t**scale) for x in coordinates])(potential)
        if not any(field.element(g).depends_on(t) for g in generators_of([scaled])):
            choose = max if which == "highest" else min
            (a, top), (b, bottom) = (
                choose((k, c) for k, c in enumerate(coefficients(side, t)) if c)
                for side in (scaled.numerator(), scaled.denominator())
            )
            part = Part(which, top / bottom, QQ((a - b, scale)), [top, bottom])
            is_nonzero(top)
            if part.potential.is_constant():
                return _extreme_part(potential - part.potential, coordinates, which)
            return part._replace(which="whole") if (potential - part.potential).is_constant() else part
    return None


def homogeneous_parts(system: System) -> list[Part]:
    """Return the parts of the potential of a Cartesian chart."""
    potential, q = system.space.field.sum(system.potential), system.space.coordinates
    if system.drift or potential.is_constant() or (highest := _extreme_part(potential, q, "highest")) is None:
        return []
    lowest = None if highest.which == "whole" else _extreme_part(potential, q, "lowest")
    return [highest, *([lowest] if lowest else [])]


def _crossed(force: Vector, point: Vector) -> Vector:
    """What vanishes if the force is along the point."""
    first = next(k for k, x in enumerate(point) if x)
    return [f * point[first] - force[first] * x for f, x in zip(force, point)]


def _on_pencil(force: Vector, q: Vector, point: Vector, s: Element) -> Iterator[Direction]:
    """Yield the candidates among the points that depend on one unknown."""
    on_line = Restriction(list(zip(q, point)), functions_of(force), q)
    conditions = [f.numerator().norm() for f in _crossed([on_line(f) for f in force], point) if f]
    if not conditions or any(f.depends_on(s) for f in map(s.field.element, generators_of(conditions))):
        return
    common = reduce(polynomials.gcd, (coefficients(f, s) for f in conditions))
    for factor in distinct_factors([polynomials.value(common, s).numerator()]):
        parts = coefficients(factor, s)
        if len(parts) == 2:
            yield Direction([Substitution([(s, -parts[0] / parts[1])])(x) for x in point])
        elif len(parts) > 2 and not generators_of(force):
            yield Direction(point, factor)


def parametrised_points(equations: list[dict[Any, Any]], nonzero: dict[Any, Any]) -> list[list[list[Any]]]:
    """Return zeros of polynomials over the rationals, as an irreducible polynomial and the unknowns in its root."""
    count = len(next(iter(nonzero)))
    ring = PolynomialRing(QQ, count + 2, "x")
    reciprocal, *unknowns, s = ring.gens()
    lifted = [ring({(0, *exponents, 0): c for exponents, c in f.items()}) for f in (nonzero, *equations)]
    form = sum((k + 1) ** 2 * x for k, x in enumerate(unknowns))
    ideal = ring.ideal([reciprocal * lifted[0] - 1, *lifted[1:], s - form])
    for k, x in enumerate(unknowns):  # of a curve of points, a few are enough
        if ideal.dimension() > 0 and (cut := ideal + ring.ideal(x - k - 2)).dimension() >= 0:
            ideal = cut
    found = []
    for prime in ideal.minimal_associated_primes() if ideal.dimension() == 0 else ():
        ordered = ring.change_ring(order="lex")
        basis = ordered.ideal(ring.ideal(prime.groebner_basis()).transformed_basis("fglm", ordered)).groebner_basis()
        rows = [basis[-1], *(ordered(x).reduce(basis) for x in unknowns)]
        if all(set(f.variables()) <= {ordered(s)} for f in rows):
            found.append([f.univariate_polynomial(PolynomialRing(QQ, "s")).list() for f in rows])
    return sorted(found, key=lambda rows: len(rows[0]))


def _by_elimination(force: Vector, q: Vector, s: Element) -> Iterator[Direction]:
    """Yield the points off the coordinate planes, for a rational potential without parameters."""
    field, point = s.field, [s.field.one, *q[1:]]
    force = [Substitution([(q[0], field.one)])(f) for f in force]
    if not force[0] or any(field.element(g) not in q for f in force for g in f.generators()):
        return
    indices = [x.generators()[0].index for x in q[1:]]

    def terms(f: Element) -> dict[Any, Any]:
        return {tuple(e[k] for k in indices): c for e, c in f.fraction()[0].dict().items()}

    nonzero = force[0].numerator() * field.product(distinct_factors([f.denominator() for f in force]))
    equations = [terms(f) for f in _crossed(force, point) if f]
    for rows in worker.call(parametrised_points, equations, terms(nonzero), seconds=SECONDS_FOR_ALL_POINTS):
        polynomial, *entries = (polynomials.value([field.number(c) for c in row], s) for row in rows)
        yield Direction([field.one, *entries], polynomial if len(rows[0]) > 2 else None)


def simple_directions(axes: Matrix) -> Iterator[Vector]:
    """Yield the axes and the diagonals."""
    yield from axes
    field, count = axes[0][0].field, len(axes)
    for a, b in itertools.combinations(axes, 2):
        yield from ([x + y * side for x, y in zip(a, b)] for side in (1, -1))
    for signs in itertools.product((1, -1), repeat=count - 1) if 2 < count <= MOST_SIGNED_DIMENSIONS else ():
        yield [field.number(side) for side in (1, *signs)]


def candidates(system: System, part: Part, s: Element) -> Iterator[Direction]:
    """Yield points that may be Darboux points, the simplest first. ``s`` is the symbol for an algebraic number."""
    q, axes = system.space.coordinates, identity(s.field, system.space.dimension)
    force = apply(system.space.cometric, [part.potential.diff(x) for x in q])
    yield from map(Direction, simple_directions(axes))
    for a, b in itertools.combinations(axes, 2):
        with suppress(ZeroDivisionError, UndecidedError):
            yield from _on_pencil(force, q, [x + y * s for x, y in zip(a, b)], s)
    if len(q) > 2:
        with suppress(ZeroDivisionError, UndecidedError):
            yield from _by_elimination(force, q, s)
