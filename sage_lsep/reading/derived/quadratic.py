"""Algebra on terms that leaves the user's factors whole: coefficients of velocities, and cofactors."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from ...field.terms import Term, number, rational
from ...runtime.control import checkpoint
from ...runtime.sage import QQ, PolynomialRing, matrix
from ..functions import power
from ..tidy import product, total

Coefficients = dict[tuple[int, ...], list[Term]]  # the positions of some velocities, and terms that add up


class NotQuadraticError(Exception):
    """A term is no polynomial of degree at most two in the velocities."""


def is_moving(term: Term) -> bool:
    """Tell whether a term holds a velocity."""
    return any(node.head == "symbol" and "'" in node.data for node in term.walk())


def moving_summands(term: Term) -> Iterator[Term]:
    """Multiply out the sums that hold velocities, where a product has only one. Other brackets stay."""
    sums = [k for k, arg in enumerate(term.args) if arg.head in ("add", "mul") and is_moving(arg)]
    if term.head == "add":
        for arg in term.args:
            yield from moving_summands(arg)
    elif term.head == "mul" and len(sums) == 1:
        for part in moving_summands(term.args[sums[0]]):
            yield product(*term.args[: sums[0]], part, *term.args[sums[0] + 1 :])
    else:
        yield term


def _times(left: Coefficients, right: Coefficients) -> Coefficients:
    found: Coefficients = {}
    for (first, a), (second, b) in itertools.product(left.items(), right.items()):
        if len(first + second) > 2:
            raise NotQuadraticError
        factors = (total(a), total(b))
        if first == second and left is right and factors[0].head != "number":
            factors = (number(1), product(*(_squared(f) for f in _factors(factors[0]))))
        if left is not right or first <= second:
            twice = number(1 + (left is right and first != second))
            found.setdefault(tuple(sorted(first + second)), []).append(product(twice, *factors))
    return found


def _squared(factor: Term) -> Term:
    if factor.head == "pow" and factor.args[1].head == "number" and factor.args[1].data.denominator == 1:
        return power(factor.args[0], 2 * factor.args[1].data)
    return number(factor.data**2) if factor.head == "number" else power(factor, 2)


def _factors(term: Term) -> Sequence[Term]:
    return term.args if term.head == "mul" else (term,)


def coefficients(term: Term, positions: Mapping[str, int]) -> Coefficients:
    """Return the coefficients of the products of velocities, whose names have the given ``positions``."""
    checkpoint()
    if not is_moving(term):
        return {(): [term]}
    if term.head == "symbol":
        return {(positions[term.data],): [number(1)]}
    found: Coefficients = {} if term.head == "add" else {(): [number(1)]}
    if term.head == "add":
        for key, terms in (pair for arg in term.args for pair in coefficients(arg, positions).items()):
            found.setdefault(key, []).extend(terms)
    elif term.head == "mul":
        for arg in term.args:
            found = _times(found, coefficients(arg, positions))
    elif term.head != "pow" or term.args[1].head != "number" or term.args[1].data not in (0, 1, 2):
        raise NotQuadraticError
    elif term.args[1].data:
        base = coefficients(term.args[0], positions)
        found = base if term.args[1].data == 1 else _times(base, base)
    return found


def _powers(term: Term) -> Iterator[tuple[Term, int]]:
    for factor in _factors(product(term)):
        is_power = factor.head == "pow" and factor.args[1].head == "number" and factor.args[1].data in range(2, 10)
        yield (factor.args[0], int(factor.args[1].data)) if is_power else (factor, 1)


def adjugate(rows: Sequence[Sequence[Term]]) -> tuple[list[list[Term]], Term]:
    """Return the adjugate and the determinant, as polynomials in the factors of the entries."""
    bases = list(dict.fromkeys(b for row in rows for entry in row for b, _ in _powers(entry) if b.head != "number"))
    ring = PolynomialRing(QQ, max(len(bases), 1), "b")
    variables = dict(zip(bases, ring.gens()))

    def polynomial(term: Term) -> Any:
        return ring.prod(ring(rational(b.data)) if b.head == "number" else variables[b] ** k for b, k in _powers(term))

    def monomial(exponents: Sequence[int], scale: Any = 1) -> Term:
        powers = (base if k == 1 else power(base, k) for base, k in zip(bases, exponents) if k)
        return product(number(Fraction(str(scale))), *powers)

    def written(value: Any) -> Term:
        terms = sorted(((tuple(exponents), c) for exponents, c in value.dict().items()), key=lambda pair: pair[1] < 0)
        common = [min(column) for column in zip(*(exponents for exponents, _ in terms))]
        rest = (monomial([a - b for a, b in zip(exponents, common)], c) for exponents, c in terms)
        return product(monomial(common), total(rest))

    square, indices = matrix(ring, [list(map(polynomial, row)) for row in rows]), range(len(rows))

    def cofactor(i: int, j: int) -> Any:
        checkpoint()
        minor = square.matrix_from_rows_and_columns([k for k in indices if k != i], [k for k in indices if k != j])
        return (-1) ** (i + j) * minor.determinant()

    cofactors = [[cofactor(i, j) for j in indices] for i in indices]
    determinant = sum(square[0, j] * cofactors[0][j] for j in indices)
    return [list(map(written, row)) for row in cofactors], written(determinant)
