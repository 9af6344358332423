"""Reduction by commuting linear integrals, and the sets of quadratic integrals that may separate what is left.

All stays in the user's chart. The momenta are exchanged for ``m`` of them, the ``pi``, and the ``r`` constants ``c``.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

from ...field.evaluation.samples import is_nonzero
from ...field.kinds.radicals import positive_here
from ...field.linear import (
    Echelon,
    Matrix,
    Vector,
    apply,
    flatten,
    independent,
    independent_over_constants,
    inverse,
    kernel,
    multiply,
    primitive_factor,
    prove_independent,
    relations,
    sparse,
    transpose,
)
from ...geometry.tensors import curl
from ...integrals import phase
from ...integrals.equations import Conservation
from ...integrals.phase import Polynomial, unit
from ...runtime.control import stage

MOST_ALGEBRAS = 24
MOST_SETS = 8
MOST_STEPS = 30


def affine_inverse(functions: Sequence[Polynomial]) -> list[Polynomial]:
    """Return the old variables in the new ones, which are these affine functions of them."""
    n, field = len(functions), next(iter(functions[0].values())).field
    back = inverse([[f.get(unit(n, k), field.zero) for k in range(n)] for f in functions])
    offsets = apply(back, [f.get(unit(n), field.zero) for f in functions])
    rows = ({**{unit(n, k): c for k, c in enumerate(row)}, unit(n): -offset} for row, offset in zip(back, offsets))
    return [{e: c for e, c in row.items() if c} for row in rows]


def coframe(momenta: Sequence[Polynomial], *positions: int) -> Vector:
    """Return the one-form that multiplies one variable in ``p``; without a position, the term free of them."""
    zero = next(iter(momenta[0].values())).field.zero
    return [p.get(unit(len(momenta), *positions), zero) for p in momenta]


def is_closed(form: Vector, coordinates: Vector) -> bool:
    """Decide whether a one-form is closed."""
    return not any(map(is_nonzero, curl(form, coordinates)))


def solutions_among(
    members: Sequence[Polynomial], defects: Callable[[Polynomial], list[Polynomial]]
) -> list[Polynomial]:
    """Return a basis of the constant combinations on which the linear map ``defects`` vanishes."""
    if not members:
        return []
    zero = next(iter(members[0].values())).field.zero
    vectors = phase.as_vectors([defects(f) for f in members], zero)
    found = relations(vectors)
    dependent = {max(sparse(weights)) for weights in found}
    prove_independent([vector for k, vector in enumerate(vectors) if k not in dependent])
    return [phase.combination(weights, members) for weights in found]


def commuting_with(
    conservation: Conservation, members: Sequence[Polynomial], others: Sequence[Polynomial]
) -> list[Polynomial]:
    """Return a basis of the combinations of ``members`` that commute with ``others``."""
    q = conservation.system.space.coordinates

    def brackets(f: Polynomial) -> list[Polynomial]:
        is_energy = conservation.energy is None and f == conservation.hamiltonian
        return [{} if is_energy else conservation.remainder(phase.bracket(f, g, q)) for g in others]

    return solutions_among(members, brackets)


def vector_of(linear: Polynomial, n: int) -> Vector:
    """Return the vector field of a linear integral."""
    zero = next(iter(linear.values())).field.zero
    return [linear.get(unit(n, k), zero) for k in range(n)]


def _with_simple_field(linear: Polynomial, n: int) -> Polynomial:
    """The multiple whose vector field has no constant factor, so that its coordinate has none either."""
    return phase.combination([positive_here(primitive_factor(vector_of(linear, n)))], [linear])


def abelian_algebras(conservation: Conservation, linear: Sequence[Polynomial]) -> list[list[Polynomial]]:
    """Return some commuting algebras of fewer than ``n`` pointwise independent members, the largest first."""
    stage("choosing commuting linear integrals")
    n, zero = conservation.n, conservation.field.zero
    found: list[list[Polynomial]] = [[]]

    def simplicity(member: Polynomial) -> tuple[int, bool]:
        """Of equally simple rotations, that about the last coordinate's axis comes first."""
        return sum(c.size() for c in vector_of(member, n) if c), unit(n, n - 1) in member

    def is_known(algebra: list[Polynomial]) -> bool:
        return any(
            len(independent_over_constants(phase.as_vectors([[f] for f in (*other, *algebra)], zero))) == len(algebra)
            for other in found
            if len(other) == len(algebra)
        )

    def extend(algebra: list[Polynomial]) -> None:
        members = commuting_with(conservation, linear, algebra) if len(algebra) < n - 1 else []
        for member in sorted(members, key=simplicity):
            larger = [*algebra, _with_simple_field(phase.primitive(member), n)]
            is_free = len(list(independent(vector_of(f, n) for f in larger))) == len(larger)
            if len(found) < MOST_ALGEBRAS * n and is_free and not is_known(larger):
                found.append(larger)
                extend(larger)

    extend([])
    return [*sorted(found[1:], key=lambda algebra: -len(algebra))[:MOST_ALGEBRAS], []]


class Reduction:
    """The system modulo ``algebra``. ``integrals`` span those of degree at most two that were found."""

    def __init__(
        self, conservation: Conservation, algebra: Sequence[Polynomial], integrals: Callable[[], list[Polynomial]]
    ) -> None:
        self.conservation, self.algebra, self._integrals = conservation, list(algebra), integrals
        self.field, self.n, self.m = conservation.field, conservation.n, conservation.n - len(algebra)
        self.coordinates = conservation.system.space.coordinates
        kept = Echelon(self.field, (sparse(vector_of(f, self.n)) for f in algebra)).free_columns(self.n)
        self.momenta = affine_inverse([*({unit(self.n, k): self.field.one} for k in kept), *algebra])
        self.energy = phase.substituted(conservation.hamiltonian, self.momenta)
        self.cometric = self.form(self.energy)
        self.null = kernel(self.cometric)  # the normals to the orbits that are tangent to them too

    def form(self, reduced: Polynomial) -> Matrix:
        """Return the quadratic form in the ``pi``."""
        return [row[: self.m] for row in phase.quadratic_part(reduced, self.n, self.field.zero)[: self.m]]

    @cached_property
    def _centred(self) -> list[Polynomial]:
        """Without null normals: the ``p``, with the ``pi`` shifted so that H has no term linear in them."""
        slopes = [
            {e: c for e, c in phase.by_momentum(self.energy, a).items() if not any(e[: self.m])} for a in range(self.m)
        ]
        variables: list[Polynomial] = [{unit(self.n, k): self.field.one} for k in range(self.n)]
        for a, row in enumerate(inverse(self.cometric)):
            variables[a] = phase.combination([self.field.one, *(-entry for entry in row)], [variables[a], *slopes])
        return [phase.substituted(p, variables) for p in self.momenta]

    def is_twisted(self) -> bool:
        """Tell whether the reduced system has a magnetic field for some ``c``, which excludes separation."""
        if self.null or self.m == 1:
            return False
        forms = [coframe(self._centred), *(coframe(self._centred, k) for k in range(self.m, self.n))]
        return not all(is_closed(form, self.coordinates) for form in forms)

    @cached_property
    def members(self) -> list[Polynomial]:
        """A basis of the integrals that may take part, modulo H and the polynomials in the ``c``."""
        if self.m == 1:
            return []
        stage("reducing by the linear integrals")
        found = commuting_with(self.conservation, self._integrals(), self.algebra)

        def mixed(f: Polynomial) -> list[Polynomial]:
            if self.null:
                image = apply(self.form(phase.substituted(f, self.momenta)), self.null[0])
                return [{unit(self.n, k): entry for k, entry in sparse(image).items()}]
            return [{e: c for e, c in phase.substituted(f, self._centred).items() if sum(e[: self.m]) == 1}]

        found = [self.conservation.hamiltonian, *solutions_among(found, mixed)]
        if self.conservation.energy is None:
            parts = [[{e: c for e, c in phase.substituted(f, self.momenta).items() if any(e[: self.m])}] for f in found]
        else:  # on one level, any multiple of H - E is zero
            key = next(e for e in self.energy if any(e[: self.m]))
            reduced = [phase.substituted(f, self.momenta) for f in found]
            rests = (
                phase.combination([self.field.one, -f.get(key, self.field.zero) / self.energy[key]], [f, self.energy])
                for f in reduced[1:]
            )
            parts = [[{e: c for e, c in f.items() if any(e[: self.m])}] for f in (self.energy, *rests)]
        return [
            phase.primitive(found[k]) for k in independent_over_constants(phase.as_vectors(parts, self.field.zero))[1:]
        ]

    def sets(self) -> Iterator[list[Polynomial]]:
        """Yield sets of ``m - 1`` members that may separate. With so many members or fewer, that is all of them."""
        if len(self.members) < self.m:
            yield from [self.members] * (len(self.members) == self.m - 1)
            return
        chains = itertools.islice(self._chains([], self.members), MOST_STEPS)
        yield from itertools.islice((chain for chain in chains if len(chain) == self.m - 1), MOST_SETS)

    def _chains(self, chosen: list[Polynomial], space: list[Polynomial]) -> Iterator[list[Polynomial]]:
        yield chosen
        if len(chosen) == self.m - 1 or len(space) < self.m - 1:
            return
        one = self.field.one
        ordered = sorted(space, key=lambda f: sum(c.size() for c in f.values()))
        pairs = itertools.product(itertools.combinations(ordered, 2), (one, -one))
        for member in itertools.chain(ordered, (phase.combination([one, sign], pair) for pair, sign in pairs)):
            parts = [
                [{e: c for e, c in phase.substituted(f, self.momenta).items() if any(e[: self.m])}]
                for f in (self.conservation.hamiltonian, *chosen, member)
            ]
            if len(list(independent(phase.as_vectors(parts, self.field.zero)))) == len(parts):
                is_last = len(chosen) == self.m - 2
                yield from self._chains([*chosen, member], space if is_last else self._centraliser(space, member))

    def _centraliser(self, space: list[Polynomial], member: Polynomial) -> list[Polynomial]:
        """The combinations that commute with ``member``, as functions and as operators."""
        if not self.null:
            operator = multiply(self.form(phase.substituted(member, self.momenta)), inverse(self.cometric))

            def skew_part(f: Polynomial) -> list[Polynomial]:
                product = multiply(operator, self.form(phase.substituted(f, self.momenta)))
                differences = (a - b for a, b in zip(flatten(product), flatten(transpose(product))))
                return [{(k,): entry for k, entry in sparse(differences).items()}]

            space = solutions_among(space, skew_part)
        return commuting_with(self.conservation, space, [member])
