"""The values of the parameters at which a linear system of differential equations may have more solutions.

At one point, the Taylor coefficients of the equations are linear conditions on finitely many derivatives. Where no
divisor vanishes and the conditions keep their rank, the solutions are limits of those of the generic member.
"""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress

from ..field.evaluation.independence import modular_points
from ..field.evaluation.samples import is_nonzero
from ..field.generators import GeneratorSet
from ..field.linear import Row, Vector, flatten, rational_content
from ..integrals.equations import Conservation
from ..integrals.polynomial import Integrals
from ..pde.exact_jets import ExactJets, SwellError
from ..pde.exact_points import exact_points
from ..pde.jets import settled_jets
from ..pde.system import LinearSystem
from ..runtime import worker
from ..runtime.control import stage
from ..runtime.errors import UndecidedError
from .constants import Constants
from .ideals import components, eliminate, few_generators, largest
from .ranks import rank_drops

MOST_POINTS = 4
MOST_SPARE_ORDERS = 6  # the proof needs none, but they remove values at which nothing happens
CHEAP_SERIES, AFFORDABLE_SERIES = 12_000, 90_000  # in terms
LONGEST_SERIES, LONGEST_AVOIDABLE_SERIES = 20_000_000, 1_000_000
CONDITIONS_PER_RANK = 3
SHARPENING_ORDERS = 4
MOST_LATE_ORDERS = 8  # at a simple point the conditions come later than at a random one


def more_integrals(
    integrals: Integrals, degree: int, moving: GeneratorSet, budget: int = LONGEST_SERIES
) -> Iterator[Vector]:
    """Yield loci off which the bound on the integrals of at most ``degree`` holds."""
    for part in integrals.up_to(degree).parts.values():
        if part.degree and part.system.variables:
            yield from more_solutions(part.system, part.bound, moving, budget)


def candidates(
    integrals: Integrals, degree: int, moving: GeneratorSet, gaps: list[str], patience: int = 1
) -> list[Vector]:
    """Return ``more_integrals``. If that is too costly, keep to the invariant integrals, and add to ``gaps``."""
    if not integrals.conservation.ignorable:
        return list(more_integrals(integrals, degree, moving))
    try:
        budget = max(patience * LONGEST_AVOIDABLE_SERIES // 4 ** (len(moving) - 1), AFFORDABLE_SERIES)
        return list(more_integrals(integrals, degree, moving, budget))
    except SwellError as error:
        gaps.append(f"special values were sought only for integrals free of the ignorable coordinates, since {error}")
    return list(more_integrals(Integrals(Conservation(integrals.system, invariant=True)), degree, moving))


def nonzero_conditions(integrals: Integrals, degree: int, parameters: Sequence[str]) -> list[Vector]:
    """Return the loci of ``more_integrals`` in short form, without those inside another."""
    moving = integrals.field.support(map(integrals.field.symbol, parameters))
    loci = list(more_integrals(integrals, degree, moving))
    constants = Constants(integrals.field, flatten(loci))
    generic = [x for x, g in constants.pairs() if not g.relation and not g.depends_on(moving)]
    ideals = ([*map(constants.polynomial, locus), *constants.relations()] for locus in loci)
    primes = largest([p for ideal in ideals for p in worker.call(components, constants.ring, ideal, generic)])
    loci = [list(filter(None, map(constants.element, worker.call(few_generators, prime)))) for prime in primes]
    loci = [[f / rational_content(f.num) for f in locus] for locus in loci]
    return sorted(loci, key=lambda locus: (len(locus), sum(f.size() for f in locus)))


def more_solutions(
    system: LinearSystem, bound: int, moving: GeneratorSet, budget: int = LONGEST_SERIES
) -> list[Vector]:
    """Return loci off which there are at most ``bound`` solutions. ``moving`` are the parameters."""
    if not any(c.depends_on(moving) for c in system.coefficients):
        return []
    order = settled_jets(system, bound, system.support()).last_drop
    for point in itertools.islice(exact_points(system, moving), MOST_POINTS):
        with suppress(ZeroDivisionError):
            jets = ExactJets(system, point, budget)
            if _reach(jets, bound, order) and all(loci := _sharpened(jets, bound, moving)):
                return loci
    raise UndecidedError("at no point that was tried do the Taylor series single out the special values")


def _reach(jets: ExactJets, bound: int, order: int) -> bool:
    """Go on until the conditions leave ``bound`` solutions for generic values. Tell whether they do."""
    for last in range(order, order + MOST_LATE_ORDERS):
        jets.extend(last)
        if jets.is_fixed and jets.width - _sampled_rank(jets) <= bound:
            while jets.order < last + MOST_SPARE_ORDERS and (
                jets.size < CHEAP_SERIES or len(jets.constraints) < CONDITIONS_PER_RANK * (jets.width - bound)
            ):
                jets.extend(jets.order + 1)
            return jets.is_fixed
    return False


def _sampled_rank(jets: ExactJets) -> int:
    rows, field = jets.rows(), jets.field
    for point in itertools.islice(modular_points(field.subset(field.generators)), 8) if rows else ():
        with suppress(ZeroDivisionError):
            values = [[point(row[k]) if k in row else 0 for k in range(jets.width)] for row in rows]
            return len(point.numbers.pivots(point.numbers.array(values)))
    return 0


def _sharpened(jets: ExactJets, bound: int, moving: GeneratorSet) -> list[Vector]:
    """A locus of high degree is costly to examine and seldom real, so further orders try to remove it first."""
    loci = _loci(jets, bound, moving)
    while jets.size < AFFORDABLE_SERIES and any(f.num.degree() > 2 for locus in loci for f in locus):
        jets.extend(jets.order + SHARPENING_ORDERS)
        before, loci = loci, _loci(jets, bound, moving) if jets.is_fixed else loci
        if loci == before:
            break
    return loci


def _loci(jets: ExactJets, bound: int, moving: GeneratorSet) -> list[Vector]:
    """The zeros of the divisors and the drops in rank. A locus without equations is the whole space."""
    point = jets.point
    rows: list[Row] = jets.rows()
    constants = Constants(
        point.constants, [*point.numbers.divisors, *(entry for row in rows for entry in row.values())]
    )
    origins = [point.origins[g.index] for g in constants.generators]
    unknown = [x for x, g in constants.pairs() if g.index in point.unknowns()]
    generic = [
        x
        for (x, g), origin in zip(constants.pairs(), origins)
        if not (g.relation or origin.depends_on(moving) or x in unknown)
    ]
    stage("solving for the special values")
    matrix = [{k: constants.polynomial(entry) for k, entry in row.items()} for row in rows]
    divisors, relations = list(map(constants.polynomial, point.numbers.divisors)), constants.relations()
    # An exponential never vanishes. Nor does a power, since its base is a divisor of its derivative.
    units = [
        x
        for x, g in zip(constants.ring.gens(), origins)
        if x in unknown and not g.relation and g.scale is None and (g.kind.is_exponential or g.is_power)
    ]
    divisors = [f for f in divisors if f / f.lc() not in units]
    primes = worker.call(rank_drops, constants.ring, matrix, relations, generic, jets.width - bound, divisors + units)
    ideals = [*([f, *relations] for f in divisors), *(list(prime.basis) for prime in primes)]
    ideals = [
        worker.call(eliminate, constants.ring, ideal, unknown) if unknown and ideal else ideal for ideal in ideals
    ]
    field = point.field
    images = [field.variables[origin.index] for origin in origins] or [field.unit]
    loci = [[f for g in ideal if (f := field.polynomial(g(*images)))] for ideal in ideals]
    return [locus for locus in loci if not any(is_nonzero(f) for f in locus if not f.depends_on(moving))]
