"""Levi-Civita's test of the given orthogonal chart, and its Staeckel form."""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress

from ..field.convert import Substitution
from ..field.elements import Element
from ..field.evaluation.samples import base_point, is_nonzero
from ..field.linear import Echelon, Matrix, Vector, coefficient_vectors, dot, inverse, recombine, sparse, transpose
from ..geometry.space import System
from ..geometry.tensors import Integral
from ..runtime.control import stage
from ..runtime.errors import InputError, UndecidedError
from .one_variable import Coordinate
from .orthogonal.stackel import Equation


def is_diagonal(rows: Matrix) -> bool:
    """Tell whether a matrix is diagonal."""
    return not any(entry for i, row in enumerate(rows) for j, entry in enumerate(row) if i != j)


def chart_separates(system: System) -> bool:
    """Tell whether the chart is orthogonal and passes Levi-Civita's test."""
    stage("testing the given chart")
    return not any(map(is_nonzero, defects(system)))


def defects(system: System) -> Iterator[Element]:
    """Yield functions that all vanish exactly if the chart is orthogonal and separates."""
    space, q = system.space, system.space.coordinates
    if not is_diagonal(space.cometric):
        yield from (space.cometric[i][j] for i, j in itertools.combinations(space.indices, 2))
        return
    diagonal = [space.cometric[i][i] for i in space.indices]
    for i, j in itertools.combinations(space.indices, 2):
        weights = [space.field.one, -diagonal[j].diff(q[i]) / diagonal[j], -diagonal[i].diff(q[j]) / diagonal[i]]
        for f in (*diagonal, space.field.sum(system.potential)):
            yield dot(weights, [f.diff(q[i]).diff(q[j]), f.diff(q[j]), f.diff(q[i])])


def stackel_form(system: System, names: Sequence[str]) -> tuple[list[Integral], list[Equation]]:
    """Return the integrals and equations of a chart that passes the test."""
    space, field = system.space, system.space.field
    columns, potential = _columns(system)
    weights = inverse(transpose(columns))
    integrals = [Integral(space.cometric, system.potential)]
    for row in weights[1:]:
        cometric = [[row[i] if i == j else field.zero for j in space.indices] for i in space.indices]
        integrals.append(Integral(cometric, [dot(row, potential)]))
    equations = []
    for x, name, entry, row in zip(space.coordinates, names, potential, transpose(columns)):
        coordinate = Coordinate(x, name, space.coordinates)
        equations.append(Equation(coordinate, coordinate.express(entry), sparse(map(coordinate.express, row))))
    return integrals, equations


def _columns(system: System) -> tuple[Matrix, Vector]:
    """Solve ``sum_i g^ii f_i(q_i) = F`` for F = 1, 0 and V, along the coordinate lines through one point."""
    space, field, q = system.space, system.space.field, system.space.coordinates
    diagonal, potential = [space.cometric[i][i] for i in space.indices], field.sum(system.potential)
    here = [base_point(field)(x).real().mid() for x in q]
    for error in (0.5, 0.1, 0.01, 0.0001):
        station = [(x, field.number(value.nearby_rational(max_error=error * abs(value)))) for x, value in zip(q, here)]
        with suppress(ZeroDivisionError, InputError):
            lines = [Substitution(station[:i] + station[i + 1 :]) for i in space.indices]
            there = Substitution(station)

            def solution(target: Element, start: Vector, lines: Sequence[Substitution] = lines) -> Vector:
                rests = [target - dot(diagonal, start) + diagonal[i] * start[i] for i in space.indices]
                return [line(rest) / line(g) for line, rest, g in zip(lines, rests, diagonal)]

            units = [
                [there(diagonal[i]).inverse() if i == k else field.zero for i in space.indices] for k in space.indices
            ]
            null = [solution(field.zero, [a - b for a, b in zip(unit, units[0])]) for unit in units[1:]]
            first, last = (solution(f, [there(f) * entry for entry in units[0]]) for f in (field.one, potential))
            if [dot(diagonal, column) for column in (*null, first, last)] == [
                *[field.zero] * len(null),
                field.one,
                potential,
            ]:
                null, (first, last) = _tidy(null, [first, last])
                return [first, *null], last
    raise UndecidedError("no Staeckel matrix was found for the given chart")


def _tidy(null: Matrix, others: Matrix) -> tuple[Matrix, Matrix]:
    """Bring ``null`` to echelon form and reduce ``others`` by it, which removes every trace of the point."""
    # Ignorable coordinates lead, so that their rows become unit vectors.
    columns = [*null, *others]
    order = sorted(range(len(null[0])), key=lambda i: all(column[i].is_constant() for column in columns))
    rows, width = coefficient_vectors([[column[i] for i in order] for column in columns], reverse=True)
    echelon = Echelon(null[0][0].field, rows[: len(null)], leftmost=True)
    tidy = [recombine(echelon.rows[pivot], width, columns) for pivot in sorted(echelon.rows, reverse=True)]
    # An entry that is constant, as on an ignorable coordinate, becomes 1.
    units = [next((entry for entry in column[::-1] if entry and entry.is_constant()), None) for column in tidy]
    tidy = [[entry / (unit or 1) for entry in column] for column, unit in zip(tidy, units)]
    return tidy, [recombine(echelon.reduce(row), width, columns) for row in rows[len(null) :]]
