"""A system of finite type as a closed system ``dY = A Y``, by exact elimination. This is what can swell."""

import itertools
from collections.abc import Iterator
from functools import cached_property

from ..field.evaluation.samples import Sample
from ..field.linear import Echelon, Matrix, Row, Vector, apply, dot, flatten, inverse, multiply, pull, sparse, transpose
from ..runtime.control import counted, stage
from .connection import Connection
from .quadratures import potential
from .system import Derivative, LinearSystem, collected, differentiated

Jet = tuple[int, Derivative]


class Completion:
    """``Y`` holds the derivatives ``jets``, in which the equations give all others up to the order ``fixed``."""

    def __init__(self, system: LinearSystem, fixed: int) -> None:
        self.system, field, count = system, system.field, len(system.variables)
        every = [
            (unknown, derivative)
            for order in range(fixed, -1, -1)
            for derivative in itertools.combinations_with_replacement(range(count), order)
            for unknown in range(system.size)
        ]
        self._column = {jet: k for k, jet in enumerate(every)}
        self._echelon = Echelon(field, leftmost=True)
        equations = [(0, equation) for equation in map(collected, system.equations) if equation]
        for order in counted(range(fixed + 1), "closing the system"):
            reached = [pair for pair in equations if max(len(s.derivative) for s in pair[1]) == order]
            equations = [pair for pair in equations if max(len(s.derivative) for s in pair[1]) > order]
            for first, equation in sorted(reached, key=lambda pair: sum(s.coefficient.size() for s in pair[1])):
                row = self._echelon.reduce({self._column[s[1:3]]: s.coefficient for s in equation})
                # Consequences of lower order are left to the constraints, where a sample picks the few that count.
                if row and len(every[min(row)][1]) == order:
                    self._echelon.add(row)
                    for k in range(first, count) if order < fixed else ():
                        equations.append((0, collected(differentiated(equation, k, system.variables[k]))))
        self._free = self._echelon.free_columns(len(every))[::-1]
        self.jets: list[Jet] = [every[k] for k in self._free]
        matrices = [[self._row((j, tuple(sorted((*d, k))))) for j, d in self.jets] for k in range(count)]
        self.connection = Connection(system.variables, matrices)
        self.unknowns = [self._row((unknown, ())) for unknown in range(system.size)]
        self._derived: dict[Jet, Vector] = {(unknown, ()): row for unknown, row in enumerate(self.unknowns)}

    def _row(self, jet: Jet) -> Vector:
        row = self._echelon.reduce({self._column[jet]: self.system.field.one})
        return [row.get(k, self.system.field.zero) for k in self._free]

    def _derivative(self, unknown: int, derivative: Derivative) -> Vector:
        if (unknown, derivative) not in self._derived:
            lower = self._derivative(unknown, derivative[:-1])
            self._derived[unknown, derivative] = self.connection.derivative(lower, derivative[-1])
        return self._derived[unknown, derivative]

    def constraints(self) -> Iterator[Vector]:
        """Yield rows whose common invariant kernel is the space of solutions."""
        for equation in filter(None, self.system.equations):
            rows = [self._derivative(s.unknown, s.derivative) for s in equation]
            yield pull([s.coefficient * s.weight for s in equation], rows)
        for position, jet in enumerate(self.jets):
            yield [entry - int(k == position) for k, entry in enumerate(self._derivative(*jet))]
        yield from self.connection.curvature()

    def jet_of(self, section: Vector) -> Vector:
        """Return ``Y`` for values of the unknowns."""
        values = []
        for unknown, derivative in self.jets:
            values.append(section[unknown])
            for k in derivative:
                values[-1] = values[-1].diff(self.system.variables[k])
        return values

    def independent_constraints(self, sample: Sample, least: int) -> tuple[list[Row], Vector]:
        """Return the constraints that count at ``sample``, and what was taken not to vanish on the way."""
        rows, removed = self.connection.independent_constraints(self.constraints(), sample, least)
        return rows, [*self._echelon.divisors, *removed]


class Quotient:
    """The system on the kernel of ``rows``, modulo the ``known`` solutions: so many components are held at zero."""

    def __init__(self, completion: Completion, rows: list[Row], known: Matrix) -> None:
        stage("eliminating")
        self.completion, field, connection = completion, completion.system.field, completion.connection
        self.known = [completion.jet_of(section) for section in known]
        held = list(Echelon(field, map(sparse, self.known)).rows)
        by_size = sorted(rows, key=lambda row: sum(entry.size() for entry in row.values()))
        echelon = Echelon(field, [*({k: field.one} for k in held), *by_size])
        self.basis, self.free = echelon.kernel(connection.rank), echelon.free_columns(connection.rank)
        self.connection = connection.restricted(self.basis, self.free)
        self._drift: list[Matrix] = []  # by variable: the rates of the weights of the known solutions
        if held:
            back = inverse([[section[k] for section in self.known] for k in held])
            self._drift = [multiply(back, [apply(self.basis, m[k]) for k in held]) for m in connection.matrices]
            shares = [[section[k] for section in self.known] for k in self.free]
            self.connection.matrices = [
                [[a - b for a, b in zip(*pair)] for pair in zip(matrix, multiply(shares, drift))]
                for matrix, drift in zip(self.connection.matrices, self._drift)
            ]

    def solutions(self, method: str) -> Iterator[Vector]:
        """Yield the unknowns for each solution of the quotient. The known solutions enter by quadratures."""
        for section in self.connection.integrate(method):
            rates = [apply(drift, section) for drift in self._drift]
            weights = [potential(form, self.connection.coordinates, method) for form in transpose(rates)]
            yield apply(self.completion.unknowns, pull([*section, *weights], [*self.basis, *self.known]))

    @cached_property
    def is_closed(self) -> bool:
        """Whether the kernel meets all constraints and is invariant. By Frobenius, its rank is then the dimension."""
        completion, rank = self.completion, self.completion.connection.rank
        if any(dot(row, vector) for row in completion.constraints() for vector in self.basis):
            return False
        span = Echelon(completion.system.field, map(sparse, [*self.known, *self.basis]))
        residuals = flatten(completion.connection.residual(vector) for vector in self.basis)
        return not any(span.reduce(sparse(residuals[k : k + rank])) for k in range(0, len(residuals), rank))
