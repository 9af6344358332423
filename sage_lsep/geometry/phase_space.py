"""A phase space: its variables, its bracket and its Hamiltonian.

Canonical, Lie-Poisson, constrained and time-dependent systems are instances. The bracket on a constraint is that
of P. A. M. Dirac, "Generalized Hamiltonian dynamics", Canad. J. Math. 2 (1950).
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ..field.calculus import gradient
from ..field.elements import Element, Field
from ..field.evaluation.samples import is_nonzero
from ..field.linear import Matrix, Vector, apply, dot, inverse, pull


@dataclass
class PhaseSpace:
    """``tensor[i][j]`` is ``{z_i, z_j}``. The ``constraints`` vanish, and the matrix of their brackets is regular."""

    variables: Vector
    tensor: Matrix
    hamiltonian: Element
    time: Element | None = None
    constraints: Sequence[Element] = ()

    @classmethod
    def canonical(cls, q: Vector, p: Vector, hamiltonian: Element, time: Element | None = None) -> "PhaseSpace":
        """Return the space with ``{q_i, p_i} = 1``."""
        n, field = len(q), q[0].field
        signs = {n: field.one, -n: -field.one}
        return cls(
            q + p, [[signs.get(j - i, field.zero) for j in range(2 * n)] for i in range(2 * n)], hamiltonian, time
        )

    def constrained(self, functions: Vector) -> "PhaseSpace":
        """Return the space on which these functions of the coordinates vanish, and so do their rates."""
        return replace(self, constraints=[*functions, *map(self.rate, functions)])

    @property
    def field(self) -> Field:
        """The field of the functions on the space."""
        return self.hamiltonian.field

    @cached_property
    def _reactions(self) -> tuple[Matrix, Matrix]:
        """The gradient of each constraint, and a direction of reaction that changes it alone, at the rate 1."""
        slopes = [gradient(f, self.variables) for f in self.constraints]
        fields = [apply(self.tensor, slope) for slope in slopes]
        return slopes, [pull(weights, fields) for weights in inverse([apply(slopes, own) for own in fields])]

    def vector_field(self, function: Element, time: Element | None = None) -> Vector:
        """Return each ``{z_i, function}``. With a ``time``, the field also follows constraints that move."""
        free = apply(self.tensor, gradient(function, self.variables))
        if not self.constraints:
            return free
        slopes, reactions = self._reactions
        rates = [dot(slope, free) + (0 if time is None else f.diff(time)) for slope, f in zip(slopes, self.constraints)]
        return [a - b for a, b in zip(free, pull(rates, reactions))]

    def bracket(self, f: Element, g: Element) -> Element:
        """Return ``{f, g}``."""
        return dot(gradient(f, self.variables), self.vector_field(g))

    @cached_property
    def flow(self) -> Vector:
        """The right sides of the equations of motion."""
        return self.vector_field(self.hamiltonian, self.time)

    def rate(self, function: Element) -> Element:
        """Return the derivative along the motion."""
        moved = dot(gradient(function, self.variables), self.flow)
        return moved if self.time is None else moved + function.diff(self.time)

    def jacobi_failure(self) -> tuple[tuple[int, ...], Element] | None:
        """Return the positions of three variables for which Jacobi's identity fails, and its left side."""
        fields = [[self.vector_field(entry) if entry else [entry] * len(row) for entry in row] for row in self.tensor]
        for i, j, k in itertools.combinations(range(len(self.variables)), 3):
            if is_nonzero(total := fields[j][k][i] + fields[k][i][j] + fields[i][j][k]):
                return (i, j, k), total
        return None
