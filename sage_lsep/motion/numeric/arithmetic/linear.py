"""Many small linear systems at once. The last axis of every array numbers the systems."""

from typing import Any

import numpy


def solve(matrix: Any, right: Any, is_definite: bool = False) -> Any:
    """Return ``x`` with ``sum(matrix[i, j] x[j]) = right[i]``. It is not finite where the matrix is singular."""
    size, count = len(right), max(matrix.shape[-1], right.shape[-1])
    if size == 1:
        return right / matrix[0]
    if size == 2:
        (a, b), (c, d) = matrix
        return numpy.array([d * right[0] - b * right[1], a * right[1] - c * right[0]]) / (a * d - b * c)
    work = numpy.empty((size, size + 1, count))
    work[:, :-1], work[:, -1] = matrix, right
    # LAPACK's cost for each call exceeds that of Gauss's elimination on whole arrays.
    for k in range(size):
        for i in () if is_definite else range(k + 1, size):
            if (is_larger := abs(work[i, k]) > abs(work[k, k])).any():
                work[k], work[i] = numpy.where(is_larger, work[i], work[k]), numpy.where(is_larger, work[k], work[i])
        work[k, k:] /= work[k, k].copy()
        work[k + 1 :, k + 1 :] -= work[k + 1 :, k, None] * work[k, k + 1 :]
    for k in range(size - 1, 0, -1):
        work[:k, -1] -= work[:k, k] * work[k, -1]
    return work[:, -1]


def inverse(matrix: Any) -> Any:
    """Return the inverse matrices."""
    return numpy.stack([solve(matrix, column[:, None]) for column in numpy.eye(len(matrix))], axis=1)


def apply(matrix: Any, vector: Any) -> Any:
    """Return ``sum(matrix[i, j] vector[j])``."""
    return (matrix * vector).sum(axis=1)


def least_squares(matrix: Any, right: Any) -> Any:
    """Return the ``x`` that comes nearest to solving more equations than it has entries."""
    if len(matrix) == matrix.shape[1]:
        return solve(matrix, right)
    normal = numpy.einsum("ki...,kj...->ij...", matrix, matrix)
    return solve(normal, numpy.einsum("ki...,k...->i...", matrix, right), is_definite=True)
