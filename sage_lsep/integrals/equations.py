"""The condition ``{F, H} = 0`` as differential equations for the coefficients of ``F``."""

from collections.abc import Sequence
from functools import cached_property

from ..field.elements import Element
from ..field.evaluation.samples import is_nonzero
from ..field.linear import Vector, flatten
from ..geometry.space import System
from ..pde.system import Equation, LinearSystem, Summand, without_unknowns
from . import phase
from .phase import Exponents, Polynomial, added, unit


def ignorable(system: System) -> list[int]:
    """Return the positions of the coordinates on which the Hamiltonian does not depend."""
    data = [*flatten(system.space.cometric), *system.drift, *system.potential]
    return [k for k, x in enumerate(system.space.coordinates) if not any(entry.depends_on(x) for entry in data)]


class Conservation:
    """An ``invariant`` ``F`` is free of the ignorable coordinates. With ``energy``, it is conserved there only."""

    def __init__(self, system: System, invariant: bool = False, energy: Element | None = None) -> None:
        self.system, self.energy, space = system, energy, system.space
        self.n, self.field, self.ignorable = space.dimension, space.field, ignorable(system)
        self.holds_hamiltonian = energy is None  # among the integrals of degree two
        self.kept = [k for k in space.indices if not invariant or k not in self.ignorable]
        # The terms of the potential stay apart: each has a short series.
        kinetic = phase.quadratic(space.cometric, system.drift, space.field.zero)
        self._terms = [*kinetic.items(), *((unit(self.n), term) for term in system.potential)]

    @cached_property
    def _slopes(self) -> list[Vector]:
        return [[c.diff(x) for x in self.system.space.coordinates] for _, c in self._terms]

    @cached_property
    def hamiltonian(self) -> Polynomial:
        """``H``, less the energy if there is one."""
        whole = phase.hamiltonian(self.system)
        if self.energy is None:
            return whole
        return phase.combination([self.field.one, -self.energy], [whole, {unit(self.n): self.field.one}])

    def evident(self, degree: int) -> list[Polynomial]:
        """Return the momenta of the ignorable coordinates at degree one, and H without its constant at degree two."""
        if degree == 1:
            return [{unit(self.n, k): self.field.one} for k in self.ignorable]
        if degree > 2 or not self.holds_hamiltonian:
            return []
        return [{e: c for e, c in self.hamiltonian.items() if any(e) or not c.is_constant()}]

    def preferred(self, found: list[Polynomial], known: Sequence[Polynomial]) -> list[Polynomial]:
        """Return the generators to show: as many as ``found``, and spanning the same together with ``known``."""
        return sorted(found, key=lambda f: (len(f), sorted(f)))

    @property
    def _hints(self) -> Vector:
        """Functions besides the coefficients of H from which integrals are often built."""
        return flatten(self.system.space.metric)

    @cached_property
    def _removed(self) -> Exponents:
        """The monomial that a multiple of ``H - E`` takes out of each quadratic function."""
        terms = self.hamiltonian
        present = [e for e in terms if is_nonzero(terms[e])]
        return min(
            present,
            key=lambda e: (sum(e[k] for k in range(self.n) if k not in self.ignorable), sum(e), terms[e].size()),
        )

    def normal(self, polynomial: Polynomial) -> Polynomial:
        """Return the representative of a function of degree at most two on the level of the energy."""
        if self.energy is None or self._removed not in polynomial:
            return polynomial
        weight = -polynomial[self._removed] / self.hamiltonian[self._removed]
        return phase.combination([self.field.one, weight], [polynomial, self.hamiltonian])

    def remainder(self, polynomial: Polynomial) -> Polynomial:
        """Return a linear image of a polynomial that vanishes exactly if the polynomial does on the level."""
        return polynomial if self.energy is None else phase.remainder(polynomial, [self.hamiltonian])

    @cached_property
    def _lattice(self) -> list[list[int]]:
        """The differences of exponents that the equations or ``H`` itself mix, in Hermite's form."""
        shifts = [
            added(e, unit(self.n), k)
            for (e, _), slopes in zip(self._terms, self._slopes)
            for k in range(self.n)
            if slopes[k] or (e[k] and k in self.kept)
        ]
        present = [e for (e, _), slopes in zip(self._terms, self._slopes) if any(e) or any(slopes)]
        rows = {tuple(a - b for a, b in zip(e, group[0])) for group in (shifts, present) for e in group}
        return _hermite([list(row) for row in sorted(rows)], self.n)

    def grade(self, exponents: Exponents) -> Exponents:
        """Return the class of a monomial. The equations mix no two classes, and classes add under products."""
        if self.energy is not None:
            return unit(self.n)
        for row in self._lattice:
            column = next(k for k, entry in enumerate(row) if entry)
            count = exponents[column] // row[column]
            exponents = tuple(a - count * b for a, b in zip(exponents, row))
        return exponents

    def classes(self, degree: int) -> dict[Exponents, list[Exponents]]:
        """Return the monomials of ``F`` by class, for the classes that reach ``degree``."""
        found: dict[Exponents, list[Exponents]] = {}
        for monomial in phase.monomials(self.n, degree):
            if self.energy is None or degree < 2 or monomial != self._removed:
                found.setdefault(self.grade(monomial), []).append(monomial)
        return {grade: own for grade, own in found.items() if sum(own[0]) == degree}

    def equations(self, monomials: Sequence[Exponents], hints: Vector | None = None) -> LinearSystem:
        """Return the system whose unknowns are the coefficients of ``monomials``."""
        space, rows = self.system.space, dict[Exponents, Equation]()
        for unknown, own in enumerate(monomials):
            for (exponents, coefficient), slopes in zip(self._terms, self._slopes):
                for k in range(self.n):
                    parts = [Summand(slopes[k], unknown, (), -own[k])] * bool(own[k] and slopes[k])
                    if exponents[k] and k in self.kept:
                        parts.append(Summand(coefficient, unknown, (self.kept.index(k),), exponents[k]))
                    if parts:
                        rows.setdefault(added(own, exponents, k), []).extend(parts)
        if self.energy is not None:
            for unknown, own in enumerate(phase.monomials(self.n, sum(monomials[0]) - 1), len(monomials)):
                for exponents, coefficient in self.hamiltonian.items():
                    rows.setdefault(added(own, exponents), []).append(Summand(coefficient, unknown))
        found = list(rows.values())
        found = found if self.energy is None else without_unknowns(self.field, found, len(monomials))
        data = [*(c for _, c in self._terms), *self._hints, *(hints or ())]
        if self.energy is not None:
            data += [c / self.hamiltonian[self._removed] for c in self.hamiltonian.values()]
        depth = sum(monomials[0]) if self.system.drift else (sum(monomials[0]) + 1) // 2
        return LinearSystem([space.coordinates[k] for k in self.kept], len(monomials), found, self.field, data, depth)


def _hermite(rows: list[list[int]], width: int) -> list[list[int]]:
    """An echelon basis of a lattice, by Euclid's algorithm. Sage's own calls PARI, which is unsafe in a thread."""
    basis = []
    for column in range(width):
        while len(leading := sorted((row for row in rows if row[column]), key=lambda row: abs(row[column]))) > 1:
            for row in leading[1:]:
                count = row[column] // leading[0][column]
                row[:] = [a - count * b for a, b in zip(row, leading[0])]
        basis += leading
        rows = [row for row in rows if not row[column]]
    return basis
