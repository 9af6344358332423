"""Which of Kovacic's four cases holds for ``y'' = r y``, where ``r`` is a rational function over the rationals.

J. J. Kovacic, "An algorithm for solving second order linear homogeneous differential equations", Journal of Symbolic
Computation 2 (1986). His cases 2 and 3 are found by their invariants, which are rational solutions of symmetric powers:
F. Ulmer and J.-A. Weil, "Note on Kovacic's algorithm", the same journal, 22 (1996).

Number fields need PARI, so ``galois_case`` is called through ``runtime.worker``.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from enum import IntEnum
from typing import Any

from ..runtime.sage import QQ, ZZ, PolynomialRing, library, matrix

# Exponents bound the degree of a polynomial that is solved for. This one takes a few seconds.
LARGEST_DEGREE = 400


class Case(IntEnum):
    """The Galois group, as a subgroup of SL(2)."""

    REDUCIBLE = 1
    DIHEDRAL = 2
    FINITE = 3
    FULL = 4


def galois_case(numerator: Sequence[Any], denominator: Sequence[Any]) -> Case:
    """Return the case of the ``r`` with these rational coefficients, constant first."""
    ring = PolynomialRing(QQ, "z")
    r = ring(list(numerator)) / ring(list(denominator))
    # Two invariant lines give an invariant of degree 2. A single one is its own conjugate, so it is rational.
    if not r or _has_invariant(r, 2) or _has_rational_line(r):
        return Case.REDUCIBLE
    if _has_invariant(r, 4):
        return Case.DIHEDRAL
    is_fuchsian = _order_at_infinity(r) >= 2 and all(order <= 2 for _, order in _poles(r))
    return Case.FINITE if is_fuchsian and _has_invariant(r, 12) else Case.FULL


def _poles(r: Any) -> list[tuple[Any, int]]:
    return [(factor.monic(), int(order)) for factor, order in r.denominator().factor()]


def _order_at_infinity(r: Any) -> int:
    return int(r.denominator().degree() - r.numerator().degree())


def _laurent(r: Any, factor: Any, order: int, terms: int) -> list[Any]:
    """The first coefficients of ``r`` at a root of ``factor``, in the field of that root; ``None`` is infinity."""
    if factor is None:
        top, bottom = r.numerator().reverse(), r.denominator().reverse()
    else:
        root = -factor[0] if factor.degree() == 1 else library.NumberField(factor, "c").gen()
        shifted = PolynomialRing(root.parent(), "t").gen() + root
        top, bottom = r.numerator()(shifted), r.denominator()(shifted).shift(-order)
    series = top * bottom.inverse_series_trunc(terms)
    return [series[k] for k in range(terms)]


def _integer_exponents(r: Any, factor: Any, order: int, power: int) -> list[int]:
    """The orders of zero, or the degrees at infinity, that a rational solution of the symmetric power can have."""
    half = power // 2
    if order == 2:
        square = 1 + 4 * _laurent(r, factor, order, 1)[0]
        difference = QQ(square).sqrt() if square in QQ and QQ(square).is_square() else 0
        exponents = [half + k * QQ(difference) for k in range(-half, half + 1)]
    elif (order < 2) != (factor is None):
        exponents = [0, power]
    else:  # of the products of solutions, only a power of y1*y2 has no exponential; it grows as r^(-1/2)
        exponents = [QQ((half * order, 2))]
    return [int(exponent) for exponent in exponents if exponent in ZZ]


def _has_polynomial(operator: Callable[[Any], Any], ring: Any, degree: int) -> bool:
    """Tell whether a linear operator annihilates a polynomial of at most this degree."""
    if degree > LARGEST_DEGREE:
        raise ValueError(f"the exponents call for a polynomial of degree {degree}")
    images = [operator(ring.gen() ** k) for k in range(degree + 1)]
    width = max(image.degree() for image in images) + 2
    return bool(matrix(QQ, [image.padded_list(width) for image in images]).rank() <= degree)


def _has_invariant(r: Any, power: int) -> bool:
    """Tell whether a form of this even degree in the solutions is a rational function."""
    ring, poles = r.numerator().parent(), _poles(r)
    exponents = [_integer_exponents(r, factor, order, power) for factor, order in poles]
    degrees = _integer_exponents(r, None, _order_at_infinity(r), power)
    if not degrees or not all(exponents):
        return False
    least = [(factor, min(own)) for (factor, _), own in zip(poles, exponents)]
    degree = max(degrees) - sum(exponent * factor.degree() for factor, exponent in least)
    scale = library.prod((factor ** ((order + 1) // 2) for factor, order in poles), ring.one())
    slope = sum((exponent * factor.derivative() * (scale // factor) for factor, exponent in least), ring.zero())
    cleared = ring(scale**2 * r)

    def symmetric_power(polynomial: Any) -> Any:
        before, current = ring.zero(), polynomial
        for k in range(power + 1):
            following = scale * current.derivative() + (slope - k * scale.derivative()) * current
            before, current = current, following - k * (power - k + 1) * cleared * before
        return current

    return degree >= 0 and _has_polynomial(symmetric_power, ring, degree)


def _root_series(series: list[Any]) -> Iterator[list[Any]]:
    """Yield the square roots of a power series whose coefficients lie in the same field."""
    if series[0].is_square():
        root = [series[0].sqrt()]
        for k in range(1, len(series)):
            root.append((series[k] - sum(root[j] * root[k - j] for j in range(1, k))) / (2 * root[0]))
        yield from (root, [-c for c in root])


def _polar_parts(r: Any, factor: Any, order: int) -> list[list[Any]]:
    """The choices for ``y'/y`` at a pole, as coefficients down to the residue; at infinity, the polynomial and 1/z."""
    if order == 2:
        return [[(1 + root) / 2] for (root,) in _root_series([1 + 4 * _laurent(r, factor, order, 1)[0]])]
    if (order < 2) != (factor is None):
        return [[QQ.one()]] + [[QQ.zero()]] * (factor is None)
    if order % 2:
        return []
    terms = 2 - order // 2 if factor is None else order // 2
    return [[*root[:-1], root[-1] + QQ((order, 4))] for root in _root_series(_laurent(r, factor, order, terms))]


def _summed_over_roots(part: list[Any], factor: Any) -> tuple[Any, Any]:
    """The sum of the conjugates of a polar part, and that of their residues."""
    ring, total = factor.parent(), 0
    tops = [ring(c.list() if c.parent() is not QQ else c) * factor.derivative() % factor for c in reversed(part)]
    for k, top in enumerate(tops):
        total += (-1) ** k * (top / factor).derivative(ring.gen(), k) / math.factorial(k)
    return total, tops[0][factor.degree() - 1]


def _has_rational_line(r: Any) -> bool:
    """Tell whether ``w' + w^2 = r`` has a solution that is a rational function over the rationals."""
    ring = r.numerator().parent()
    finite = [[_summed_over_roots(part, f) for part in _polar_parts(r, f, order)] for f, order in _poles(r)]
    for at_infinity, *parts in itertools.product(_polar_parts(r, None, _order_at_infinity(r)), *finite):
        degree = at_infinity[-1] - sum(residue for _, residue in parts)
        if degree in ZZ and degree >= 0:
            w = r.parent()(ring(at_infinity[-2::-1])) + sum(part for part, _ in parts)
            rest = w.derivative() + w**2 - r
            scale = w.denominator().lcm(rest.denominator())
            first, zeroth = ring(2 * w * scale), ring(rest * scale)

            def operator(p: Any, scale: Any = scale, first: Any = first, zeroth: Any = zeroth) -> Any:
                return scale * p.derivative(2) + first * p.derivative() + zeroth * p

            if _has_polynomial(operator, ring, int(degree)):
                return True
    return False
