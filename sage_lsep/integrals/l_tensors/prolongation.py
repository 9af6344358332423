"""A first-order system with short coefficients, prolonged until it closes and then integrated one coordinate at a time.

Only the derivatives that the equations leave free become new unknowns, so the geodesic equations in ten dimensions
close on 66 functions. Once no compatibility condition is left, Frobenius's theorem gives that many solutions.
"""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

from ...field.elements import Element
from ...field.linear import Echelon, Matrix, Vector, identity, inverse, multiply, transpose
from ...pde.odes import fundamental_matrix
from ...pde.system import Equation, LinearSystem
from ...runtime.control import counted, stage
from ...runtime.errors import UndecidedError

# Longer coefficients come from curvature that varies. There series must pick the few conditions that count.
LONGEST_COEFFICIENT = 150
Row = dict[Any, Element]


def _value(unknown: int) -> Any:
    """The column of an unknown. Derivatives are eliminated before values, and new unknowns before old ones."""
    return 1, -unknown


def _slope(unknown: int, position: int) -> Any:
    return 0, -unknown, position


def _length(equation: Equation) -> tuple[bool, int]:
    return any(s.derivative for s in equation), sum(s.coefficient.size() for s in equation)


class Prolongation:
    """``dY = A Y`` for the ``free`` unknowns. Raise ``UndecidedError`` if it does not close, or grows long."""

    def __init__(self, system: LinearSystem) -> None:
        self.system, self.field, self._positions = system, system.field, range(len(system.variables))
        self.echelon = Echelon(self.field, leftmost=True)
        stage("prolonging the equations")
        self._impose(
            {_slope(s.unknown, *s.derivative) if s.derivative else _value(s.unknown): s.coefficient for s in equation}
            for equation in sorted(system.equations, key=_length)
        )
        done, count = 0, system.size
        while done < count:
            recent, done = range(done, count), count
            for column in itertools.starmap(_slope, itertools.product(recent, self._positions)):
                if column not in self.echelon.rows:
                    self._impose([{column: self.field.one, _value(count): -self.field.one}])
                    count += 1
                if count > 3 * system.size:
                    raise UndecidedError("the equations do not close")
            self._impose(row for unknown in recent for row in self._compatibility(unknown))
        self.free = [unknown for unknown in range(count) if _value(unknown) not in self.echelon.rows]

    def _reduced(self, row: Row) -> Row:
        return self.echelon.reduce(row)

    def _solved(self, column: Any) -> Row:
        return self._reduced({column: self.field.one})

    def _derivative(self, row: Row, position: int) -> Row:
        """The derivative of a combination of values."""
        x = self.system.variables[position]
        slopes = {_slope(-column[1], position): entry for column, entry in row.items()}
        return slopes | {column: slope for column, entry in row.items() if (slope := entry.diff(x))}

    def _compatibility(self, unknown: int) -> Iterator[Row]:
        for i, j in itertools.combinations(self._positions, 2) if _value(unknown) not in self.echelon.rows else ():
            a, b = (self._derivative(self._solved(_slope(unknown, k)), m) for k, m in ((i, j), (j, i)))
            yield a | {column: a.get(column, self.field.zero) - entry for column, entry in b.items()}

    def _impose(self, rows: Iterable[Row]) -> None:
        """Add equations, and the derivatives of those among them that hold no derivative."""
        for row in map(self._reduced, rows):
            if any(entry.size() > LONGEST_COEFFICIENT for entry in row.values()):
                raise UndecidedError("the coefficients grow long")
            if self.echelon.add(row) and min(row)[0]:
                constraint = {min(row): self.field.one, **self.echelon.rows[min(row)]}
                self._impose(self._derivative(constraint, position) for position in self._positions)

    def _dense(self, column: Any) -> Vector:
        row = self._solved(column)
        return [row.get(_value(unknown), self.field.zero) for unknown in self.free]

    def solutions(self) -> Matrix:
        """Return a basis. Each ordinary equation goes to ``desolve``, and to the ansatz if that fails."""
        if not self.free:
            return []
        result = identity(self.field, len(self.free))
        pending = [(x, [self._dense(_slope(a, k)) for a in self.free]) for k, x in enumerate(self.system.variables)]
        for _ in counted(self._positions, "solving differential equations"):
            x, matrix = pending.pop(min(range(len(pending)), key=lambda k: _difficulty(*pending[k])))
            step = _fundamental_by_blocks(matrix, x)
            result, back = multiply(result, step), inverse(step) if pending else step
            pending = [(y, multiply(back, _minus_slope(multiply(m, step), step, y))) for y, m in pending]
        return transpose(multiply([self._dense(_value(unknown)) for unknown in range(self.system.size)], result))


def _difficulty(x: Element, matrix: Matrix) -> tuple[bool, int]:
    entries = [entry for row in matrix for entry in row if entry]
    return any(entry.depends_on(x) for entry in entries), sum(entry.size() for entry in entries)


def _minus_slope(left: Matrix, right: Matrix, x: Element) -> Matrix:
    return [[a - b.diff(x) if b else a for a, b in zip(*rows)] for rows in zip(left, right)]


def _fundamental_by_blocks(matrix: Matrix, x: Element) -> Matrix:
    """Solve ``y' = matrix * y`` for each group of unknowns that it links."""
    indices, result = range(len(matrix)), identity(x.field, len(matrix))
    waiting = list(indices)
    while waiting:
        block = [waiting.pop(0)]
        for i in block:
            linked = [j for j in waiting if matrix[i][j] or matrix[j][i]]
            block += linked
            waiting = [j for j in waiting if j not in linked]
        for i, row in zip(block, fundamental_matrix([[matrix[i][j] for j in block] for i in block], x, "both")):
            for j, entry in zip(block, row):
                result[i][j] = entry
    return result
