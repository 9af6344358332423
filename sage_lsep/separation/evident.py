"""Hints on where to look first. No verdict rests on them."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy

from ..field.linear import flatten, scale
from ..geometry.space import Space, System
from ..integrals import phase
from ..integrals.equations import Conservation
from ..integrals.phase import Polynomial
from ..integrals.polynomial import Integrals
from ..integrals.sampling import Batch, Sampler, partial_derivatives


def separates_as_typed(conservation: Conservation) -> bool:
    """Test Levi-Civita's condition on the user's chart, at sample points."""
    n, q = conservation.n, conservation.system.space.coordinates
    slopes = partial_derivatives(conservation.hamiltonian, q)
    sampler = Sampler(q, slopes)

    def defects(batch: Batch) -> Any:
        first, found = batch.gradient(slopes), [batch.numbers.zeros(len(batch.ones))]
        for i, j in itertools.combinations((k for k in range(n) if k not in conservation.ignorable), 2):
            terms = []
            for a, b in itertools.product((0, n), repeat=2):
                mixed = phase.by_momentum(slopes[i + a], j) if b else phase.by_coordinate(slopes[i + a], q[j])
                term = batch.monomial([batch.values(mixed), first[i + n - a], first[j + n - b]], [1] * 3)
                terms.append(term if a == b else -term)
            found.append(batch.numbers.reduced(sum(terms)))
        return numpy.array(found)

    return not sampler.numbers.pivots(next(sampler.batches(1, defects)))


def conformal_symmetries(system: System) -> Iterator[Polynomial]:
    """Yield Killing vectors of multiples of a surface's metric. All its conformal symmetries are too many to find."""
    space = system.space
    for entry in (space.field.one, *filter(None, flatten(space.cometric)[:2])):
        rescaled = System(Space(space.coordinates, scale(entry.inverse(), space.cometric)), system.momenta, [])
        search = Integrals(Conservation(rescaled))
        vectors = list(map(search.expand, search.up_to(1).words))
        yield from vectors
        yield from (phase.combination([space.field.one] * 2, pair) for pair in itertools.combinations(vectors, 2))
