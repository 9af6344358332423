"""Products and echelon forms modulo a prime below 2^23, in doubles, so that BLAS does nearly all the work.

Residues are kept between -p/2 and p/2. The elimination halves the rows, as in Jeannerod, Pernet and Storjohann,
"Rank-profile revealing Gaussian elimination and the CUP matrix decomposition" (2013).
"""

from typing import Any

import numpy

from ...runtime.control import checkpoint

EXACT_TERMS = 500  # so many products of residues, and one residue, add up exactly in a double
FEW_ROWS = 12  # below this the calls cost more than the products save


def centred(values: Any, prime: int) -> Any:
    """Reduce an array of whole doubles in place, and return it."""
    multiples = values * (1 / prime)
    numpy.rint(multiples, out=multiples)
    multiples *= prime
    values -= multiples
    return values


def less_product(total: Any, left: Any, right: Any, prime: int) -> Any:
    """Subtract a product of matrices from ``total`` in place, and return it."""
    for start in range(0, len(right), EXACT_TERMS):
        checkpoint()
        total -= left[..., start : start + EXACT_TERMS] @ right[start : start + EXACT_TERMS]
        centred(total, prime)
    return total


def reduced_echelon(rows: Any, prime: int) -> tuple[list[int], Any]:
    """Return the pivots and the reduced echelon form of an integer matrix."""
    pivots, free, block = _eliminated(centred((rows % prime).astype(float), prime), prime)
    order, reduced = numpy.argsort(pivots), numpy.zeros(rows.shape, dtype=numpy.int64)
    reduced[: len(pivots), free] = block[order].astype(numpy.int64) % prime
    reduced[numpy.arange(len(pivots)), pivots[order]] = 1
    return pivots[order].tolist(), reduced


def _eliminated(rows: Any, prime: int) -> tuple[Any, Any, Any]:
    """The column of each row's pivot, the other columns, and the reduced rows in these. ``rows`` is used up."""
    if len(rows) <= FEW_ROWS or not rows.shape[1]:
        return _row_by_row(rows, prime)
    middle = len(rows) // 2
    pivots, free, upper = _eliminated(rows[:middle], prime)
    rest = less_product(rows[middle:].take(free, axis=1), rows[middle:].take(pivots, axis=1), upper, prime)
    more, left, lower = _eliminated(rest[rest.any(axis=1)], prime)
    upper = less_product(upper.take(left, axis=1), upper.take(more, axis=1), lower, prime)
    return numpy.concatenate([pivots, free[more]]), free[left], numpy.concatenate([upper, lower])


def _row_by_row(rows: Any, prime: int) -> tuple[Any, Any, Any]:
    pivots, used, is_free = [], [], numpy.ones(rows.shape[1], dtype=bool)
    for k in range(len(rows) if rows.shape[1] else 0):
        column = int((rows[k] != 0).argmax())
        if pivot := int(rows[k, column]):
            line = centred(rows[k] * pow(pivot, -1, prime), prime)
            rows -= rows[:, column, None] * line
            rows[k] = line
            centred(rows, prime)
            pivots.append(column)
            used.append(k)
    is_free[pivots] = False
    return numpy.array(pivots, dtype=numpy.intp), numpy.flatnonzero(is_free), rows[used][:, is_free]
