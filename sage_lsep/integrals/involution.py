"""Functionally independent integrals, and commuting ones."""

import itertools
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy

from ..field.elements import Element
from ..field.linear import Echelon, primitive_factor, relations, sparse
from ..runtime.control import stage
from . import phase
from .phase import Polynomial
from .polynomial import Integrals, Word
from .sampling import Batch, Sampler

MOST_STEPS = 40
MOST_BRANCHES = 3
MOST_PRODUCTS = 400


class Member(NamedTuple):
    """An integral, and its weights on products of generators. Without weights it is the Hamiltonian."""

    polynomial: Polynomial
    weights: dict[Word, Element]


class Involution:
    """The integrals of at most ``degree``, taken together with the Hamiltonian."""

    def __init__(self, integrals: Integrals, degree: int) -> None:
        self.integrals, self.degree, self.coordinates = integrals, degree, integrals.coordinates
        self.level, one = integrals.levels[degree], integrals.field.one
        generators = integrals.generators[: self.level.generators]
        self.generators = [Member(g.polynomial, {(k,): one}) for k, g in enumerate(generators)]
        self.energy = Member(integrals.conservation.hamiltonian, {})
        self._commutes: dict[tuple[int, int], tuple[bool, Member, Member]] = {}

    @cached_property
    def _sampler(self) -> Sampler:
        return Sampler(self.coordinates, [member.polynomial for member in (self.energy, *self.generators)])

    def _independent(self, members: Sequence[Member]) -> list[Member]:
        return [members[k] for k in self._sampler.independent([m.polynomial for m in members])]

    @cached_property
    def with_energy(self) -> list[Member]:
        """Independent integrals, H first. Their number is a proved lower bound."""
        stage("choosing independent integrals")
        return self._independent([self.energy, *self.generators])

    def independent(self) -> list[Member]:
        """Return independent integrals of the space itself, which holds H from degree two on."""
        return self.with_energy if self.degree > 1 else self._independent(self.generators)

    def commute(self, first: Member, second: Member) -> bool:
        """Decide whether two integrals commute."""
        key = id(first), id(second)
        if key not in self._commutes:
            is_evident = first is second or not first.weights or not second.weights
            answer = is_evident or self._has_no_bracket(first.polynomial, second.polynomial)
            self._commutes[key] = self._commutes[key[::-1]] = answer, first, second  # the members keep their ids alive
        return self._commutes[key][0]

    def _has_no_bracket(self, f: Polynomial, g: Polynomial) -> bool:
        """One value refutes most pairs, and the exact bracket is costly."""
        values = next(self._sampler.batches(1, lambda batch: batch.bracket(batch.gradient(f), batch.gradient(g))))
        return not self._sampler.numbers.support(values) and phase.is_zero(phase.bracket(f, g, self.coordinates))

    def most_independent(self) -> int:
        """Return a proved upper bound for the number of independent ones among H and the generators."""
        found, n = len(self.with_energy), self.integrals.n
        holds_energy = self.degree > 1 and self.integrals.conservation.holds_hamiltonian
        if found == min(len(self.generators) + (not holds_energy), 2 * n - 1):
            return found
        # Each independent integral that commutes with all of them takes one more dimension away.
        central = [g for g in self.generators if all(self.commute(g, other) for other in self.generators)]
        if self.integrals.conservation.energy is None and found == 2 * n - len(
            self._independent([self.energy, *central])
        ):
            return found
        stage("proving that integrals are dependent")
        system = self.integrals.system
        functions = (phase.to_element(system, member.polynomial) for member in (self.energy, *self.generators))
        rows = (sparse(map(f.diff, (*self.coordinates, *system.momenta))) for f in functions)
        return len(Echelon(self.integrals.field, rows).rows)

    @cached_property
    def conjugate_pairs(self) -> int:
        """A proved lower bound for half the rank of the brackets. A commuting set loses one member to each pair."""
        sampler = self._sampler

        def brackets(batch: Batch) -> Any:
            gradients = [batch.gradient(member.polynomial) for member in self.with_energy]
            return numpy.array([[batch.bracket(a, b)[0] for b in gradients] for a in gradients])

        return len(sampler.numbers.pivots(next(sampler.batches(1, brackets)))) // 2

    @cached_property
    def commuting(self) -> list[Member]:
        """H, and as many independent commuting integrals as a bounded search finds."""
        wanted, best = min(self.integrals.n, len(self.with_energy)), [self.energy]
        for chosen in itertools.islice(self._chains([self.energy], 0), MOST_STEPS):
            best = max(best, chosen, key=len)
            if len(best) == wanted:
                break
        return best

    def _chains(self, chosen: list[Member], start: int) -> Iterator[list[Member]]:
        yield chosen
        stage("choosing commuting integrals")
        for member, after in itertools.islice(self._extensions(chosen, start), MOST_BRANCHES):
            yield from self._chains([*chosen, member], after)

    def _extensions(self, chosen: list[Member], start: int) -> Iterator[tuple[Member, int]]:
        def fits(member: Member) -> bool:
            is_new = len(self._independent([*chosen, member])) > len(chosen)
            return is_new and all(self.commute(member, other) for other in chosen)

        # The simplest come first, and of equally simple ones the last, so that z is the preferred axis.
        ordered = sorted(self.generators[::-1], key=lambda g: (phase.degree_of(g.polynomial), len(g.polynomial)))
        yield from ((member, k + 1) for k, member in enumerate(ordered) if k >= start and fits(member))
        for degree in range(1, self.degree + 1) if len(chosen) > 1 else ():
            words = [word for word in self.level.words if self.integrals.degree(word) <= degree]
            if 1 < len(words) <= MOST_PRODUCTS:
                yield from (
                    (member, len(self.generators)) for member in self._centraliser(chosen, words) if fits(member)
                )

    def _gradients(self, batch: Batch, words: Sequence[Word]) -> list[Any]:
        """The gradients of products of the generators."""
        values = [batch.values(g.polynomial) for g in self.generators]
        own, found = [batch.gradient(g.polynomial) for g in self.generators], []
        for word in words:
            rests = {k: batch.monomial(values, [word.count(j) - (j == k) for j in range(len(values))]) for k in word}
            terms = [[batch.times(row, rests[k]) for row in own[k]] for k in word]
            found.append(batch.numbers.reduced(numpy.array(terms).sum(axis=0)))
        return found

    def _centraliser(self, chosen: Sequence[Member], words: Sequence[Word]) -> Iterator[Member]:
        """Yield new combinations of products that commute with ``chosen``. Values tell which products take part."""
        sampler, numbers = self._sampler, self._sampler.numbers

        def measure(batch: Batch) -> Any:
            gradients, others = self._gradients(batch, words), (batch.gradient(m.polynomial) for m in chosen[1:])
            return numpy.hstack([[batch.bracket(own, other) for own in gradients] for other in others]).T

        def at_one_point(batch: Batch) -> Any:
            gradients = [batch.gradient(member.polynomial) for member in chosen] + self._gradients(batch, words)
            return numpy.array(gradients)[..., 0]

        kernel = numbers.null_vectors(*sampler.stable_rows(len(words) + 1, measure, 2 * self.degree))
        table = next(sampler.batches(1, at_one_point)).T
        for column in sorted(kernel.T, key=lambda column: len(numbers.support(column))):
            support, gradient = numbers.support(column), numbers.product(table[:, len(chosen) :], column[:, None])
            if len(support) > 1 and len(chosen) in numbers.pivots(numpy.hstack([table[:, : len(chosen)], gradient])):
                polynomials = [self.integrals.expand(words[k]) for k in support]
                rows = [[phase.bracket(f, m.polynomial, self.coordinates) for m in chosen[1:]] for f in polynomials]
                for weights in relations(phase.as_vectors(rows, self.integrals.field.zero))[:1]:
                    weights = [weight * primitive_factor(weights) for weight in weights]
                    yield Member(
                        phase.combination(weights, polynomials), {words[k]: w for k, w in zip(support, weights)}
                    )
