"""A new integral is fixed only up to a factor and the known ones. This picks one that is short in the parameters."""

from collections.abc import Iterator, Sequence
from typing import Any

from ..field.elements import Element
from ..field.linear import common_denominator, split_monomials, varying_generators
from . import phase
from .phase import Polynomial

MOST_KNOWN = 8
MOST_PIVOTS = 8
LARGEST = 2000
Row = dict[Any, Element]  # the constant at each product of momenta and coordinates, over common denominators


def _size(polynomial: Polynomial) -> int:
    return sum(c.size() for c in polynomial.values())


def _rows(polynomials: Sequence[Polynomial]) -> list[Row]:
    field, rows = next(iter(polynomials[0].values())).field, [Row() for _ in polynomials]
    for e in sorted({e for f in polynomials for e in f}):
        common = common_denominator([f[e] for f in polynomials if e in f], field)
        for row, (num, den) in ((row, f[e].fraction()) for row, f in zip(rows, polynomials) if e in f):
            parts = split_monomials(num * (common // den), field, varying_generators(field))
            row |= {(e, key): field.polynomial(part) for key, part in parts.items()}
    return rows


def _without(row: Row, other: Row, pivot: Any) -> Row:
    if pivot not in row:
        return row
    weight = row[pivot] / other[pivot]
    result = row | {key: row.get(key, weight.field.zero) - weight * c for key, c in other.items()}
    return {key: c for key, c in result.items() if c}


def _pivots(row: Row) -> list[Any]:
    """The places of the simplest constants: dividing by them brings no new factor."""
    return sorted((key for key in row if not isinstance(key, int)), key=lambda key: (row[key].size(), key))


def _remainders(polynomial: Polynomial, known: Sequence[Polynomial]) -> Iterator[Polynomial]:
    """Yield what elimination leaves, for several pivots of the longest known integral."""
    members = [*sorted(known, key=_size), polynomial]
    one = next(iter(polynomial.values())).field.one
    # An integer key records the share of each member.
    rows = [row | {k: one} for k, row in enumerate(_rows(members))]
    while len(rows) > 2:
        rows = [_without(row, rows[0], _pivots(rows[0])[0]) for row in rows[1:]]
    for pivot in _pivots(rows[0])[:MOST_PIVOTS]:
        rest = _without(rows[1], rows[0], pivot)
        yield phase.primitive(phase.combination([rest.get(k, one * 0) for k in range(len(members))], members))


def simplest(polynomial: Polynomial, known: Sequence[Polynomial]) -> Polynomial:
    """Return a multiple of ``polynomial`` plus a combination of ``known``, which are linearly independent."""
    has_parameters = any(g.is_constant() for c in polynomial.values() for g in c.numerator().support())
    if not has_parameters or not any(map(phase.degree_of, known)) or sum(map(_size, (polynomial, *known))) > LARGEST:
        return polynomial
    best = min(_remainders(polynomial, known), key=_size)
    return best if _size(best) < 0.9 * _size(polynomial) else polynomial
