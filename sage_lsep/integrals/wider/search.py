"""The search for polynomial integrals, on the extended space or in the chart of the constraints."""

from collections.abc import Iterator

from ...field.display import to_term
from ...field.kinds.unknown import equations_of
from ...field.terms import Term
from ...reading.source import Source
from ...reading.wider.constraints import unused
from ...reading.wider.spaces import extended_system
from ..involution import Involution
from ..phase import Polynomial
from ..polynomial import Integrals
from .ambient import Ambient, ConstrainedConservation
from .summary import HAMILTONIAN, OTHER, Summary, in_generators, in_letters
from .time import TimeConservation, lewis_invariants


class Search:
    """The integrals of a Hamiltonian with a time, with constraints (whose way back is ``ambient``), or with both."""

    def __init__(self, source: Source, ambient: Ambient | None, invariant: bool) -> None:
        self.source, self.ambient, self.has_time = source, ambient, source.time is not None
        if ambient is None or self.has_time:
            system = ambient.chart.system if ambient else extended_system(source)
            self.integrals = Integrals(TimeConservation(system, invariant))
        else:
            self.integrals = Integrals(ConstrainedConservation(ambient, invariant))

    def _written(self, polynomial: Polynomial, degree: int) -> tuple[Term, int, str]:
        source = self.source
        # On a moving constraint the chart's Hamiltonian is not the user's.
        is_at_rest = not any(source.time in term.symbols() for term in source.terms())
        if degree == 2 and is_at_rest and polynomial in self.integrals.conservation.evident(2):
            return source.term, degree, HAMILTONIAN
        term = self.ambient.integral(polynomial) if self.ambient else in_letters(polynomial, source.momenta, to_term)
        return term, degree, OTHER

    def summaries(self, degree: int) -> Iterator[Summary]:
        """Yield what is known after each degree, and then with the commuting integrals. ``H + p_t`` is not counted."""
        search, source = self.integrals, self.source
        summary = Summary([], [], [], needed=search.n - self.has_time)
        for reached in range(1, degree + 1):
            level = search.up_to(reached)
            generators = search.generators[: level.generators]
            new = [self._written(g.polynomial, g.degree) for g in generators[len(summary.generators) :]]
            introduced = equations_of([c for g in generators for c in g.polynomial.values()], stated=False)
            has_lewis = introduced and reached > 1 and self.ambient is None
            summary = summary._replace(
                generators=summary.generators + new,
                words=sorted(level.words, key=lambda word: (search.degree(word), len(word), word)),
                counts=[*summary.counts, (len(level.words), level.bound)],
                is_exact=all(part.is_exact for part in level.parts.values()),
                gap="" if level.is_complete else level.reason,
                definitions=introduced,
                piece=self.ambient.chart.piece([g[0] for g in summary.generators + new]) if self.ambient else [],
                lewis=list(lewis_invariants(search.system, unused("rho", source))) if has_lewis else [],
            )
            yield summary
        involution = Involution(search, degree)
        summary = summary._replace(commuting=[in_generators(m.weights) for m in involution.commuting[self.has_time :]])
        yield summary
        if involution.most_independent() == len(members := involution.with_energy):
            yield summary._replace(independent=[in_generators(m.weights) for m in members[self.has_time :]])
