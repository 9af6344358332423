"""The constant that makes the terms in the cyclic momenta perfect squares, as Carter's does for Kerr."""

import itertools

from ...field.convert import Substitution
from ...field.elements import Element
from ...field.generators import GeneratorSet
from ...field.linear import Matrix, Vector, apply, coordinates_in, dot, grouped


def _matrix(function: Element, momenta: Vector) -> Matrix:
    """The symmetric matrix of a polynomial of degree two, in the momenta and 1."""
    at_zero = Substitution([(c, function.field.zero) for c in momenta])
    slopes = [function.diff(c) / 2 for c in momenta]
    last = list(map(at_zero, slopes))
    return [*([*(slope.diff(c) for c in momenta), end] for slope, end in zip(slopes, last)), [*last, at_zero(function)]]


def _completion(matrices: list[Matrix], size: int) -> Matrix | None:
    """A constant ``C`` with which the first ``size`` rows and columns of each ``M - C`` have rank one.

    A minor of ``M - C`` is linear in the entries of ``C`` and in the same minor of ``C``, taken as another unknown.
    """
    field = matrices[0][0][0].field
    places = list(itertools.combinations_with_replacement(range(size), 2))
    minors = [(m, i, j) for m in matrices for i, j in places if i < j]
    columns = [
        [{(i, i): m[j][j], (j, j): m[i][i], (i, j): m[i][j] * -2}.get(place, field.zero) for m, i, j in minors]
        for place in places
    ]
    ones = [[field.number(int((i, j) == (k, n))) for _, i, j in minors] for k, n in places if k < n]
    weights = coordinates_in([m[i][i] * m[j][j] - m[i][j] ** 2 for m, i, j in minors], [*ones, *columns])
    if weights is None:
        return None
    c = dict(zip(places, weights[len(ones) :]))
    if any((m[i][i] - c[i, i]) * (m[j][j] - c[j, j]) - (m[i][j] - c[i, j]) ** 2 for m, i, j in minors):
        return None
    return [[c[min(i, j), max(i, j)] for j in range(size)] for i in range(size)]


def completing_shift(functions: Vector, momenta: Vector, levels: GeneratorSet) -> Element | None:
    """Return a constant polynomial in ``momenta`` whose subtraction leaves a square in each function, if one is found.

    The terms that hold one of the ``levels`` are left aside.
    """
    field = functions[0].field
    if not momenta or any(f.denominator().depends_on(c) for f in functions for c in momenta):
        return None
    rests = (field.sum(part for part in grouped(f, levels) if not part.depends_on(levels)) for f in functions)
    matrices = [_matrix(rest, momenta) for rest in rests]
    if any(entry.depends_on(c) for m in matrices for row in m for entry in row for c in momenta):
        return None
    for size in (len(momenta) + 1, len(momenta)):
        is_mixed = any(not m[j][size - 1].is_constant() for m in matrices for j in range(size - 1))
        if is_mixed and (constant := _completion(matrices, size)):
            vector = [*momenta, field.one][:size]
            return dot(vector, apply(constant, vector))
    return None
