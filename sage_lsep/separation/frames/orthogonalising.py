"""Ignorable coordinates that are orthogonal to each other, where a constant change of them achieves that."""

import itertools
from contextlib import suppress

from ...field import polynomials
from ...field.evaluation.samples import base_point
from ...field.linear import (
    Matrix,
    apply,
    characteristic,
    combine,
    constant_rows,
    dot,
    flatten,
    independent,
    inverse,
    kernel,
    multiply,
    sparse,
    transpose,
)
from ...integrals import phase
from ...integrals.phase import Polynomial
from .frame import Frame


def diagonalising_algebra(frame: Frame) -> list[Polynomial] | None:
    """Return another basis of the linear integrals, in which no equation mixes two of them, if one is found."""
    field, n, m = frame.field, frame.n, frame.m
    rests = [flatten(row[m:] for row in phase.quadratic_part(d.rest, n, field.zero)[m:]) for d in frame.directions]
    size = n - m
    forms = [
        [[row.get(i * size + j, field.zero) for j in range(size)] for i in range(size)]
        for row in constant_rows(field, map(sparse, rests))
    ]
    if frame.reduction.null or not any(form[i][j] for form in forms for i in range(size) for j in range(i)):
        return None
    if len(list(independent(map(flatten, forms)))) > size:  # more than there are diagonal forms
        return None
    first, second = (combine([field.number(base**k + base) for k in range(len(forms))], forms) for base in (2, -3))
    with suppress(ZeroDivisionError):
        basis: Matrix = []
        for part, _ in polynomials.squarefree_parts(characteristic(multiply(inverse(first), second))[::-1]):
            for z in polynomials.roots(part) if all(len(piece) <= 3 for piece in polynomials.split(part)) else ():
                for v in (
                    kernel(combine([field.one, -z], [second, first]))
                    if base_point(field)(z).imag().contains_zero()
                    else ()
                ):
                    for w in basis:
                        share = dot(v, apply(first, w)) / dot(w, apply(first, w))
                        v = [a - share * b for a, b in zip(v, w)]
                    basis.append(v)
        if len(basis) == size and not any(
            dot(v, apply(form, w)) for form in forms for v, w in itertools.combinations(basis, 2)
        ):
            return [
                phase.primitive(phase.combination(row, frame.reduction.algebra)) for row in inverse(transpose(basis))
            ]
    return None
