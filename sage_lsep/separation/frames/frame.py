"""From ``r`` linear and ``m`` quadratic integrals to separated equations, with an exact test that they are such.

If the system separates, one combination of the quadratic integrals holds only one momentum ``y`` besides the
constants ``c``. It is ``g y^2 + U(c)``, or ``theta(c) y + U(c)`` for a null coordinate. In these variables
``p = sum(y omega) + sum(c eta) + chi``. The test is that ``eta`` and ``chi`` are closed, and that each equation depends
on one function, whose differential is along ``omega``.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

from ...field import polynomials
from ...field.calculus import gradient
from ...field.elements import Element
from ...field.evaluation.samples import Point, base_point, based_at, find_point, is_nonzero
from ...field.evaluation.signs import open_condition, sign
from ...field.linear import (
    Matrix,
    Vector,
    apply,
    characteristic,
    combine,
    dot,
    flatten,
    identity,
    independent,
    inverse,
    kernel,
    multiply,
)
from ...geometry.tensors import curl
from ...integrals import phase
from ...integrals.phase import Polynomial, unit
from ...runtime.control import stage
from ...runtime.errors import UndecidedError
from ..orthogonal.spectrum import has_simple_real_roots, reality_conditions
from .reduction import Reduction, affine_inverse, coframe, is_closed

TRIES_FOR_A_REAL_REGION = 60  # enough for a region that holds a tenth of the domain
TRIES_FOR_SIMPLE_EIGENVALUES = 4  # almost every mixture has them, if any has


class NotSeparatingError(Exception):
    """It is proved that these integrals are not those of a separable web."""


def is_along(function: Element, form: Vector, coordinates: Vector) -> bool:
    """Decide whether the differential of a function is a multiple of a one-form."""
    slope, k = gradient(function, coordinates), next(k for k, entry in enumerate(form) if entry)
    return not any(is_nonzero(a * form[k] - b * slope[k]) for a, b in zip(slope, form))


@dataclass
class Direction:
    """One separated equation: ``leading(c) y^degree + rest(c) = sum(weights * integrals)``."""

    form: Vector
    degree: int
    leading: Polynomial
    rest: Polynomial
    weights: Vector

    @property
    def scale(self) -> Element:
        """The coefficient whose root, or which itself, turns ``form`` into a closed one."""
        return self.leading[max(self.leading)]

    def functions(self) -> Vector:
        """Return what must depend on the coordinate alone."""
        return [*self.weights, *self.rest.values(), *(c / self.scale for c in self.leading.values())]


class Frame:
    """The separated equations of ``reduction`` with the integrals ``members``, beside H.

    ``vectors`` are the directions of the coordinates modulo the orbits, a null one last, if they are known.
    """

    def __init__(self, reduction: Reduction, members: Sequence[Polynomial], vectors: Matrix | None = None) -> None:
        self.reduction, self.members, self.field = reduction, list(members), reduction.field
        self.n, self.m, self.point = reduction.n, reduction.m, base_point(reduction.field)
        self.region: Vector = []
        if len(reduction.null) > 1:
            raise UndecidedError("more than one coordinate would be null")
        stage("finding the separating directions")
        reduced = [reduction.energy, *(phase.substituted(f, reduction.momenta) for f in members)]
        vectors = vectors or self._eigenvectors(list(map(reduction.form, reduced)), reduced)
        with based_at(self.point):
            self._separate(reduced, vectors)
            self._verify()

    def _variables(self) -> list[Polynomial]:
        return [{unit(self.n, k): self.field.one} for k in range(self.n)]

    def _eigenvectors(self, forms: list[Matrix], reduced: Sequence[Polynomial]) -> Matrix:
        """The directions of the coordinates modulo the orbits, a null one last."""
        field, null = self.field, self.reduction.null
        dropped = [next(k for k, entry in enumerate(normal) if entry) for normal in null]
        kept = [k for k in range(self.m) if k not in dropped]
        blocks = [[[form[i][j] for j in kept] for i in kept] for form in forms]
        normals = identity(field, len(kept)) if len(kept) < 2 else self._common_eigenforms(blocks)
        vectors = [apply([[row[j] for j in kept] for row in forms[0]], normal) for normal in normals]
        if null:
            values = [[dot(normal, apply(block, normal)) for block in blocks] for normal in normals]
            weights = kernel(values) if values else [[field.one]]
            combined = phase.combination(weights[0], reduced)
            slopes = [phase.by_momentum(combined, a) for a in range(self.m)]
            if len(weights) > 1 or not any(slopes):
                raise NotSeparatingError("the quadratic integrals are not independent")
            key = next(e for slope in slopes for e in slope)
            vectors.append([slope.get(key, field.zero) for slope in slopes])
        return vectors

    def _common_eigenforms(self, blocks: list[Matrix]) -> Matrix:
        field, size, back = self.field, len(blocks[0]), inverse(blocks[0])
        operators = [multiply(back, block) for block in blocks[1:]]
        for first, second in itertools.combinations(operators, 2):
            pairs = zip(multiply(first, second), multiply(second, first))
            if any(is_nonzero(a - b) for rows in pairs for a, b in zip(*rows)):
                raise NotSeparatingError("the quadratic integrals have no common eigen-directions")
        if len(list(independent(map(flatten, blocks)))) < size:
            raise NotSeparatingError("the quadratic integrals are not independent")
        mixtures = (
            combine([field.number(base**k) for k in range(len(operators))], operators)
            for base in range(2, 2 + TRIES_FOR_SIMPLE_EIGENVALUES)
        )
        for operator in itertools.chain(operators, mixtures if len(operators) > 1 else ()):
            polynomial = characteristic(operator)[::-1]
            if len(polynomials.gcd(polynomial, polynomials.derivative(polynomial))) == 1:
                self._find_real_region(polynomial)
                with based_at(self.point):
                    shifts = (
                        combine([field.one, -z], [operator, identity(field, size)])
                        for z in polynomials.roots(polynomial)
                    )
                    return [kernel(shift)[0] for shift in shifts]
        if len(operators) == 1 and not self.reduction.null:
            raise NotSeparatingError("the quadratic integral has a Jordan block")
        raise UndecidedError("no combination of the quadratic integrals with simple eigenvalues was found")

    def _find_real_region(self, polynomial: Vector) -> None:
        def is_real(point: Point) -> bool:
            return has_simple_real_roots([point(c) for c in polynomial])

        # Roots that the field holds already are real wherever H is.
        pieces = [piece for piece in polynomials.split(polynomial) if len(piece) > 2]
        conditions = [c for piece in pieces for c in reality_conditions(piece)]
        if any(not c or sign(c) < 0 for c in conditions):
            raise NotSeparatingError("the quadratic integrals have complex eigenvalues")
        point = find_point(self.field, is_real, TRIES_FOR_A_REAL_REGION)
        if point is None:
            raise UndecidedError("the quadratic integrals have complex eigenvalues at every point tried")
        self.point, self.region = point, [c for c in map(open_condition, conditions) if not c.is_rational()]

    def _separate(self, reduced: Sequence[Polynomial], vectors: Matrix) -> None:
        m, n, field = self.m, self.n, self.field
        new = [{unit(n, k): entry for k, entry in enumerate(vector) if entry} for vector in vectors]
        try:
            old = affine_inverse([*new, *self._variables()[m:]])
        except ZeroDivisionError:
            raise NotSeparatingError("the separating directions are not independent") from None
        functions, shifted = [phase.substituted(f, old) for f in reduced], self._variables()
        self.directions: list[Direction] = []
        for a in range(m):
            foreign = sorted({e for f in functions for e in f if any(e[b] for b in range(m) if b != a)})
            weights = (
                kernel([[f.get(e, field.zero) for f in functions] for e in foreign]) if foreign else identity(field, m)
            )
            if len(weights) != 1:
                raise NotSeparatingError("no combination of the quadratic integrals holds one momentum alone")
            direction, shift = self._normal_form(weights[0], functions, a)
            self.directions.append(direction)
            shifted[a] = phase.combination([field.one, -field.one], [shifted[a], shift])
        self.momenta = [phase.substituted(phase.substituted(p, old), shifted) for p in self.reduction.momenta]
        for a, direction in enumerate(self.directions):
            direction.form = coframe(self.momenta, a)

    def _normal_form(self, weights: Vector, functions: Sequence[Polynomial], a: int) -> tuple[Direction, Polynomial]:
        """Complete the square, or divide by ``theta``. Return the equation, and what is added to its momentum."""
        field, n = self.field, self.n
        whole = phase.combination(weights, functions)
        parts = [{(*e[:a], 0, *e[a + 1 :]): c for e, c in whole.items() if e[a] == k} for k in range(3)]
        rest, shift = parts[0], dict[phase.Exponents, Element]()
        if parts[2]:
            shift = phase.combination([(parts[2][unit(n)] * 2).inverse()], [parts[1]])
            rest = phase.combination([field.one, -field.one / 2], [rest, phase.product(shift, parts[1])])
        elif not parts[1] or not any(max(parts[1])):
            raise NotSeparatingError("the quadratic integrals are not independent")
        else:
            k = max(parts[1]).index(1)
            while divisible := [e for e in rest if e[k]]:
                term = {phase.added(max(divisible), unit(n), k): rest[max(divisible)] / parts[1][unit(n, k)]}
                shift = phase.combination([field.one] * 2, [shift, term])
                rest = phase.combination([field.one, -field.one], [rest, phase.product(term, parts[1])])
        leading = parts[2] or parts[1]
        if self.reduction.conservation.energy is not None:  # the weight of H - E may be any function
            weights = [field.zero, *weights[1:]]
        options = [*filter(None, weights[::-1]), *rest.values()]
        if not options:
            raise UndecidedError("one separated equation would say only that a momentum vanishes")
        factor = options[0].inverse()
        leading, rest = (phase.combination([factor], [f]) for f in (leading, rest))
        return Direction([], 2 if parts[2] else 1, leading, rest, [w * factor for w in weights]), shift

    def _verify(self) -> None:
        stage("testing the separated equations")
        q = self.reduction.coordinates
        if not all(
            is_closed(form, q)
            for form in (coframe(self.momenta), *(coframe(self.momenta, k) for k in range(self.m, self.n)))
        ):
            raise NotSeparatingError("the directions across the orbits are twisted")
        for direction in self.directions:
            form, scale = direction.form, direction.scale
            rates = [slope / (scale * direction.degree) for slope in gradient(scale, q)]
            wedges = (rates[i] * form[j] - rates[j] * form[i] for i, j in itertools.combinations(range(self.n), 2))
            if any(is_nonzero(a - b) for a, b in zip(curl(form, q), wedges)) or not all(
                is_along(f, form, q) for f in direction.functions()
            ):
                raise NotSeparatingError("the quadratic integrals do not commute")
