"""Is a member of a family of Poisson systems integrable on a generic leaf?

Where the linear equations for the integrals keep their rank, a special member's integrals are limits of the generic
member's, and no more independent than those. So it can differ only where that rank drops, or the leaves shrink.
"""

from collections.abc import Iterator
from typing import Any

from ..field.factoring import distinct_factors
from ..field.linear import Echelon, Row, Vector, common_denominator, constant_rows, flatten, sparse
from ..integrals import phase
from ..integrals.wider.poisson import Model
from ..runtime import worker
from ..runtime.control import stage
from .branches import Values
from .constants import Constants
from .ranks import rank_drops
from .search import Family, Member


class PoissonMember(Member):
    """``commuting`` are enough integrals, H first, at the lowest ``degree`` up to ``highest`` that has them."""

    def __init__(self, model: Any, highest: int) -> None:
        super().__init__(model)
        self.model: Model = model
        search, needed = self.model.integrals, self.model.leaf_dimension // 2
        for self.degree in range(1, highest + 1):
            search.up_to(self.degree)
            if has_enough := len(search.independent(self.degree)) >= needed:
                self.commuting = search.commuting(self.degree)
                if len(self.commuting) == needed:
                    self.holds = True
                    return
        self.gaps += [f"there are enough independent integrals, but no {needed} were found that commute"] * has_enough

    def loci(self, moving: Any) -> Iterator[Vector]:
        model, field = self.model, self.field
        tensor = model.restricted(model.space.tensor)
        for pivot in Echelon(tensor[0][0].field, map(sparse, tensor)).divisors:
            yield [model.constant(row[0]) for row in constant_rows(pivot.field, [{0: pivot}])]
        yield from ([f[phase.leading(f)]] for f in model.ideal)
        monomials = model.monomials(self.degree)
        rows: dict[phase.Exponents, Row] = {}
        for column, monomial in enumerate(monomials):
            for term, entry in model.integrals.rate(monomial).items():
                rows.setdefault(term, {})[column] = entry
        poles = distinct_factors([entry.denominator() for row in rows.values() for entry in row.values()])
        yield from ([pole] for pole in poles)
        scales = [field.polynomial(common_denominator(row.values(), field)) for row in rows.values()]
        cleared = [{k: entry * scale for k, entry in row.items()} for row, scale in zip(rows.values(), scales)]
        constants = Constants(field, [*poles, *flatten(row.values() for row in cleared)])
        generic = [x for x, g in constants.pairs() if not g.relation and not g.depends_on(moving)]
        matrix = [{k: constants.polynomial(entry) for k, entry in row.items()} for row in cleared]
        rank = len(monomials) - len(model.integrals.levels[self.degree])
        stage("solving for the special values")
        arguments = matrix, constants.relations(), generic, rank, list(map(constants.polynomial, poles))
        for prime in worker.call(rank_drops, constants.ring, *arguments):
            yield list(map(constants.element, prime.basis))


class PoissonFamily(Family[PoissonMember]):
    """The search over the parameters of a Poisson system."""

    def _build(self, values: Values) -> Any:
        return Model(self.source.with_values(values))

    def _contents(self, system: Any) -> Vector:
        return [system.space.hamiltonian, *flatten(system.space.tensor), *flatten(f.values() for f in system.ideal)]
