"""Does the chart separate as it was typed? If so, its Staeckel matrix gives the integrals without any search.

Then ``H = sum(w_a E_a)``, where ``E_a`` holds one coordinate, its momentum and the ignorable momenta, and the ``w_a``
are the first row of the inverse of a matrix whose row ``a`` depends on that coordinate alone (P. Staeckel, 1891;
with ignorable and null coordinates, S. Benenti, J. Math. Phys. 38 (1997), 6578). This module only proposes the
integrals. The frame tests them exactly.
"""

from collections.abc import Sequence
from contextlib import suppress

from ...field.convert import Substitution
from ...field.elements import Element
from ...field.evaluation.samples import base_point
from ...field.linear import (
    Echelon,
    Matrix,
    Vector,
    coefficient_vectors,
    dot,
    identity,
    inverse,
    primitive_factor,
    recombine,
    transpose,
)
from ...geometry.space import System
from ...integrals import phase
from ...integrals.equations import Conservation
from ...integrals.phase import Exponents, Polynomial, unit
from ...runtime.control import stage
from ...runtime.errors import InputError, UndecidedError
from ..levi_civita import fails_at_a_point
from .frame import Frame, NotSeparatingError
from .reduction import Reduction

# Relative distances from the base point. The farthest has the simplest numbers, and the nearest is surely regular.
REACHES = (0.5, 0.1, 0.01, 0.0001)


class TypedChart:
    """H, split by the coordinates of its chart. With ``keeps_all``, none is taken as ignorable."""

    def __init__(self, system: System, energy: Element | None = None, keeps_all: bool = False) -> None:
        self.system, self.energy, space = system, energy, system.space
        self.field, self.n, q = space.field, space.dimension, space.coordinates
        kinetic, potential = phase.quadratic(space.cometric, system.drift, self.field.zero), system.potential
        if energy is not None:  # on one level, H - E may be divided by any function
            divisor = min((c for e, c in kinetic.items() if sum(e) == 2), key=Element.size)
            kinetic = {e: c / divisor for e, c in kinetic.items()}
            potential = [self.field.sum([*potential, -energy]) / divisor]
        data = [*kinetic.values(), *potential]
        cyclic = [] if keeps_all else [k for k, x in enumerate(q) if not any(f.depends_on(x) for f in data)]
        self.ignorable = cyclic[-(self.n - 1) :]
        kept = [k for k in space.indices if k not in self.ignorable]
        self.essential = sorted(kept, key=lambda k: not space.cometric[k][k])  # a null one comes last
        self.coordinates = [q[k] for k in self.essential]
        self.moving = [{e: c for e, c in kinetic.items() if e[k]} for k in self.essential]
        self.rest: dict[Exponents, Vector] = {e: [c] for e, c in kinetic.items() if not any(e[k] for k in kept)}
        self.rest[unit(self.n)] = potential
        self.weights = [
            part[unit(self.n, k, k)] * 2 if space.cometric[k][k] else part[max(part)]
            for k, part in zip(self.essential, self.moving)
        ]

    def has_separate_momenta(self) -> bool:
        """Tell whether H multiplies no two momenta of coordinates that are not ignorable."""
        return not any(sum(bool(e[k]) for k in self.essential) > 1 for part in self.moving for e in part)

    def _may_separate(self) -> bool:
        stage("testing the given chart")
        if not self.has_separate_momenta() or fails_at_a_point(
            self.coordinates, self.weights, list(self.rest.values())
        ):
            return False
        return not any(
            f.depends_on(y)
            for x, part in zip(self.coordinates, self._own_parts())
            for f in part.values()
            for y in self.coordinates
            if y is not x
        )

    def _own_parts(self) -> list[Polynomial]:
        return [{e: c / w for e, c in part.items()} for part, w in zip(self.moving, self.weights)]

    def frame(self) -> Frame | None:
        """Return the separated equations, or ``None`` if the chart was not shown to separate."""
        with suppress(NotSeparatingError, UndecidedError):
            if self._may_separate():
                algebra = [{unit(self.n, k): self.field.one} for k in self.ignorable]
                reduction = Reduction(Conservation(self.system, energy=self.energy), algebra, list)
                axes = identity(self.field, reduction.m)
                order = sorted(self.essential)
                return Frame(reduction, self._integrals(), [axes[order.index(k)] for k in self.essential])
        return None

    def _integrals(self) -> list[Polynomial]:
        if len(self.essential) == 1:
            return []
        field, keys = self.field, list(self.rest)
        # On one level the first column may be any that completes the matrix.
        targets = [field.sum(self.rest[e]) for e in keys] + [field.one] * (self.energy is None)
        null, found = _solutions(self.coordinates, self.weights, targets)
        first = found[-1] if self.energy is None else identity(field, len(self.weights))[0]
        sides = [
            part | {e: column[a] for e, column in zip(keys, found) if column[a]}
            for a, part in enumerate(self._own_parts())
        ]
        members = [phase.combination(row, sides) for row in inverse(transpose([first, *null]))[1:]]
        return list(map(phase.primitive, members)) if self.ignorable or self.energy is not None else members


def _solutions(q: Vector, weights: Vector, targets: Vector) -> tuple[Matrix, Matrix]:
    """Solve ``sum(w_a f_a(q_a)) = F`` along the coordinate lines through one point: a basis for 0, and each target."""
    field, indices = q[0].field, range(len(q))
    here = [base_point(field)(x).real().mid() for x in q]
    for reach in REACHES:
        station = [(x, field.number(value.nearby_rational(max_error=reach * abs(value)))) for x, value in zip(q, here)]
        with suppress(ZeroDivisionError, InputError):
            lines, there = [Substitution(station[:a] + station[a + 1 :]) for a in indices], Substitution(station)
            along = [list(map(line, weights)) for line in lines]
            starts = [[there(w).inverse() if a == b else field.zero for b in indices] for a, w in enumerate(weights)]
            problems = [(field.zero, [s - t for s, t in zip(start, starts[0])]) for start in starts[1:]]
            problems += [(f, [there(f) * entry for entry in starts[0]]) for f in targets]
            columns = [
                [(line(f) - dot(row, start)) / row[a] + start[a] for a, (line, row) in enumerate(zip(lines, along))]
                for f, start in problems
            ]
            return _tidy(columns[: len(q) - 1], columns[len(q) - 1 :])
    raise UndecidedError("no Staeckel matrix was found for the given chart")


def _tidy(null: Matrix, others: Sequence[Vector]) -> tuple[Matrix, Matrix]:
    """Bring ``null`` to echelon form and reduce ``others`` by it, which removes every trace of the point."""
    # Ignorable coordinates lead, so that their rows become unit vectors.
    columns = [*null, *others]
    order = sorted(range(len(null[0])), key=lambda i: all(column[i].is_constant() for column in columns))
    rows, width = coefficient_vectors([[column[i] for i in order] for column in columns], reverse=True)
    echelon = Echelon(null[0][0].field, rows[: len(null)], leftmost=True)
    tidy = [recombine(echelon.rows[pivot], width, columns) for pivot in sorted(echelon.rows, reverse=True)]
    # An entry that is constant, as on an ignorable coordinate, becomes 1.
    ones = [next((entry for entry in column[::-1] if entry and entry.is_constant()), None) for column in tidy]
    factors = [1 / one if one else primitive_factor(column) for column, one in zip(tidy, ones)]
    tidy = [[entry * factor for entry in column] for column, factor in zip(tidy, factors)]
    # The others lose their lowest terms in the simplest rows. So Carter's constant vanishes on the equator.
    columns, order = [*tidy, *others], sorted(order[::-1], key=lambda i: sum(column[i].size() for column in tidy))
    rows, width = coefficient_vectors([[column[i] for i in order] for column in columns])
    echelon = Echelon(null[0][0].field, rows[: len(null)], leftmost=True)
    return tidy, [recombine(echelon.reduce(row), width, columns) for row in rows[len(null) :]]
