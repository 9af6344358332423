"""Polynomials in one unknown over the field, as lists of coefficients with the constant first."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy

from ..runtime.errors import UndecidedError
from ..runtime.sage import QQ
from .elements import Element, Field, Generator
from .evaluation.samples import Point, SampleKernel, base_point, is_nonzero, may_hide_constants
from .factoring import factors
from .kinds.ordered_root import sorted_roots
from .kinds.radicals import existing_root, sqrt
from .linear import Matrix, Vector, combine, common_denominator, constant_rows, identity, multiply, sparse

LARGEST_NORM_DEGREE = 8  # of a tower of functions; Trager's norm multiplies so many conjugates
LARGEST_NUMBER_DEGREE = 72  # of a norm over numbers, which has one variable and is cheap to factor


def trim(polynomial: Sequence[Element]) -> Vector:
    """Drop leading zeros."""
    size = len(polynomial)
    while size and not polynomial[size - 1]:
        size -= 1
    return list(polynomial[:size])


def monic(polynomial: Vector) -> Vector:
    """Divide by the leading coefficient."""
    is_nonzero(polynomial[-1])
    inverse = polynomial[-1].inverse()
    return [c * inverse for c in polynomial]


def value(polynomial: Vector, point: Element) -> Element:
    """Evaluate at ``point``."""
    result = point.field.zero
    for coefficient in reversed(polynomial):
        result = result * point + coefficient
    return result


def matrix_value(polynomial: Vector, rows: Matrix, unit: Matrix | None = None) -> Matrix:
    """Evaluate at a matrix; ``unit`` stands for its zeroth power."""
    powers = [unit or identity(rows[0][0].field, len(rows)), rows]
    while len(powers) < len(polynomial):
        powers.append(multiply(powers[-1], rows))
    return combine(polynomial, powers[: len(polynomial)])


def derivative(polynomial: Vector) -> Vector:
    """Differentiate by the unknown."""
    return [c * k for k, c in enumerate(polynomial)][1:]


def divide(dividend: Vector, divisor: Vector) -> tuple[Vector, Vector]:
    """Return the quotient and the remainder for a monic divisor."""
    rest, quotient = list(dividend), []
    while len(rest) >= len(divisor):
        leading = rest.pop()
        quotient.append(leading)
        offset = len(rest) - len(divisor) + 1
        rest[offset:] = [r - leading * d for r, d in zip(rest[offset:], divisor)]
    return quotient[::-1], trim(rest)


def unknown(field: Field) -> Element:
    """Return the symbol that stands for the unknown where a polynomial is taken as an element."""
    return field.symbol("unknown#")


def from_element(element: Element) -> Vector:
    """Return the coefficients of an element that is a polynomial in ``unknown``."""
    return element.coefficients(unknown(element.field).generators()[0])


def gcd(first: Vector, second: Vector) -> Vector:
    """Return the monic greatest common divisor of two polynomials, the first not zero."""
    field = first[0].field
    if second and not any(c.dependencies() & field.algebraic_mask for c in (*first, *second)):
        a, b = (value(p, unknown(field)) for p in (first, second))
        return monic(from_element(field.polynomial(a.fraction()[0].gcd(b.fraction()[0]))))
    first = monic(first)
    while second:
        second = monic(second)
        first, second = second, divide(first, second)[1]
    return first


def squarefree_parts(polynomial: Vector) -> list[tuple[Vector, int]]:
    """Return coprime monic polynomials without repeated roots, each with its multiplicity."""
    parts = []
    repeated = gcd(polynomial, derivative(polynomial))
    distinct = divide(monic(polynomial), repeated)[0]
    for multiplicity in itertools.count(1):
        if len(distinct) == 1:
            break
        remaining = gcd(distinct, repeated)
        if len(remaining) < len(distinct):
            parts.append((divide(distinct, remaining)[0], multiplicity))
        distinct, repeated = remaining, divide(repeated, remaining)[0]
    return parts


def constant_part(polynomial: Vector) -> Vector:
    """Return the largest monic divisor with constant coefficients."""
    field = polynomial[0].field
    rows = sorted(constant_rows(field, [sparse(polynomial)]), key=max)
    common: Vector = []
    for row in rows:
        common = gcd([row.get(k, field.zero) for k in range(max(row) + 1)], common)
        if len(common) == 1:
            break
    if any(c.dependencies() & field.function_mask for c in polynomial if not c.is_constant()):
        _prove_varying(divide(polynomial, common)[0])
    return common


def _prove_varying(polynomial: Vector) -> None:
    """Prove that no root is a constant in disguise: the values at two points have a resultant that is not zero."""
    degree, centre = len(polynomial) - 1, base_point(polynomial[0].field)
    if may_hide_constants(centre.field.support(polynomial)):
        # A constant root is a root of each derivative too.
        x = [g.element() for g in centre.field.support(polynomial) if g.is_symbol and not g.is_constant()]
        common = polynomial
        for symbol in x:
            common = gcd(common, trim([c.diff(symbol) for c in polynomial]))
        if len(common) > 1:
            raise UndecidedError("a function is constant by the equations that define it")
        return
    for precision in (centre.precision, 4 * centre.precision + 40 * degree**2):
        points = [centre.nearby(shift, precision) for shift in (1, 2)]
        zeros = [points[0].zero] * (degree - 1)
        values = [[point(c) for c in polynomial] for point in points]
        sylvester = [[*zeros[:k], *row, *zeros[k:]] for row in values for k in range(degree)]
        kernel = SampleKernel(points[0], 2 * degree)
        kernel.restrict(numpy.array(sylvester, dtype=object))
        if not kernel.dimension():
            return
    raise UndecidedError("a function seems to be constant by an identity that was not recognised")


def split(polynomial: Vector) -> list[Vector]:
    """Factor a monic polynomial without repeated roots, by Trager's norm where radicals appear."""
    field = polynomial[0].field
    if len(polynomial) <= 2:
        return [polynomial] if len(polynomial) == 2 else []
    if len(polynomial) == 3:
        root = existing_root(polynomial[1] ** 2 - polynomial[0] * 4)
        return [polynomial] if root is None else [[(polynomial[1] + r) / 2, field.one] for r in (root, -root)]
    z = unknown(field)
    whole = value(polynomial, z)
    pieces = [monic(p) for f, _ in factors(whole)[1] if len(p := from_element(f)) > 1]
    if len(pieces) > 1:
        return [factor for piece in pieces for factor in split(piece)]
    tower = field.in_mask(whole.dependencies() & field.algebraic_mask)
    if tower and _degree(tower) <= LARGEST_NORM_DEGREE and (piece := _divisor_over(polynomial, tower)):
        return split(piece) + split(divide(polynomial, piece)[0])
    return [polynomial]


def _degree(tower: Sequence[Generator]) -> int:
    return math.prod(len(g.relation) for g in tower)


def _divisor_over(polynomial: Vector, tower: Sequence[Generator]) -> Vector | None:
    """A proper divisor with coefficients in the algebraic generators ``tower``, by Trager's norm."""
    field = polynomial[0].field
    z, shift = unknown(field), field.sum(field.element(g) * (k + 1) for k, g in enumerate(tower))
    parts = factors(value(polynomial, z - shift).numerator().norm())[1]
    for factor, exponent in parts:
        if len(candidate := from_element(factor)) > 1 and (len(parts) > 1 or exponent > 1):
            piece = gcd(polynomial, from_element(value(candidate, z + shift)))
            if 1 < len(piece) < len(polynomial):
                return piece
    return None


def _number_tower(polynomial: Vector) -> list[Generator] | None:
    """The algebraic numbers of the coefficients and of the input; ``None`` if a coefficient is something else."""
    field, own = polynomial[0].field, 0
    for coefficient in polynomial:
        own |= coefficient.dependencies()
    if own & ~field.algebraic_mask:
        return None
    typed = field.generators[: field.input_size]
    masks = (own | sum(1 << g.index for g in typed if not g.mask & ~field.algebraic_mask), own)
    towers = map(field.in_mask, masks)
    return next((tower for tower in towers if _degree(tower) * (len(polynomial) - 1) <= LARGEST_NUMBER_DEGREE), None)


def _vanishing_factor(polynomial: Vector, tower: Sequence[Generator], root: Any) -> Vector:
    """The irreducible factor over ``tower`` of which the ball ``root`` holds a root."""
    point = Point(polynomial[0].field, {})
    while len(polynomial) > 2 and (piece := _divisor_over(polynomial, tower)):
        halves = (piece, divide(polynomial, piece)[0])
        kept = [
            half for half in halves if sum((point(c) * root**k for k, c in enumerate(half)), point.zero).contains_zero()
        ]
        if len(kept) != 1:
            break
        polynomial = kept[0]
    return polynomial


def root_among_numbers(radicand: Element, prime: int) -> Element | None:
    """Return the root of an algebraic number, if the algebraic numbers of the input hold it already."""
    field = radicand.field
    polynomial = [-radicand, *[field.zero] * (prime - 1), field.one]
    tower = _number_tower(polynomial)
    if not tower:
        return None
    # Roots of distinct primes are independent (Besicovitch), and trial division has found the primes this small.
    radicands = [radicand, *(g.args[0] if g.head == "pow" else None for g in tower)]
    if all(r is not None and r.is_rational() and abs(r.rational()) < 10**8 for r in radicands):
        return None
    if field.input_size is not None and prime == 2 and _degree(tower) == 2 ** len(tower):
        return None  # ``existing_root`` has searched among square roots
    factor = _vanishing_factor(polynomial, tower, Point(field, {})(radicand) ** QQ((1, prime)))
    return -factor[0] if len(factor) == 2 else None


def typed_root(polynomial: Vector, position: int) -> Element:
    """Return ``ordered_root`` for a polynomial that may factor. An algebraic number gets its least relation."""
    field, tower = polynomial[0].field, _number_tower(polynomial)
    if tower is None or len(polynomial) <= 3:
        return ordered_root(polynomial, position)
    args = (field.number(position), *polynomial)
    for known in field.generators:
        if known.head == "ordered_root" and known.args == args:
            return field.element(known) / (known.scale or field.one)
    if len(gcd(polynomial, derivative(polynomial))) > 1:
        return ordered_root(polynomial, position)
    root = sorted_roots(list(map(Point(field, {}), polynomial)))[position - 1]
    return ordered_root(polynomial, position, _vanishing_factor(polynomial, tower, root))


def ordered_root(polynomial: Vector, position: int, relation: Vector | None = None) -> Element:
    """Return the root of a monic polynomial at ``position`` (from 1), known to satisfy ``relation`` too."""
    field, relation = polynomial[0].field, relation or polynomial
    if len(relation) == 2:
        return -relation[0]
    if len(polynomial) == 3:
        return (sqrt(polynomial[1] ** 2 - polynomial[0] * 4) * (2 * position - 3) - polynomial[1]) / 2
    args = (field.number(position), *polynomial)
    scale = field.polynomial(common_denominator(relation, field))
    lower = tuple(c * scale ** (len(relation) - 1 - k) for k, c in enumerate(relation[:-1]))
    for known in field.generators:
        if known.head == "ordered_root" and known.args == args and known.relation == lower:
            return field.element(known) / scale
    return field.adjoin(Generator("ordered_root", args, scale=scale, relation=lower)) / scale


def is_implicit(root: Element) -> bool:
    """Tell whether a varying root has no radicals. Dividing by such a root, or differentiating it, costs much."""
    return any(g.head == "ordered_root" and g.mask & root.field.varying_mask for g in root.generators())


def are_conjugate(first: Element, second: Element) -> bool:
    """Tell whether two implicit roots belong to one irreducible polynomial."""
    tops = [root.generators()[-1] for root in (first, second)]
    return all(g.head == "ordered_root" for g in tops) and tops[0].relation == tops[1].relation


def roots(polynomial: Vector, together: bool = True) -> Vector:
    """Return the roots of a monic polynomial that has no repeated ones.

    With ``together`` the field learns how the roots of one factor are related. That costs much,
    and is needed only where they meet in one formula.
    """
    found = []
    for factor in split(polynomial):
        rest = factor
        for position in range(1, len(factor)):
            found.append(ordered_root(factor, position, rest))
            rest = divide(rest, [-found[-1], factor[-1]])[0] if together and len(factor) > 3 else factor
    return found
