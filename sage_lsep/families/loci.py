"""Where in parameter space a member's verdict on orthogonal separation could change.

A locus is a list of constants of the member's field that vanish together. The loci may be too
many, since each is examined afresh, but none may be missing.
"""

from collections.abc import Iterable, Iterator, Sequence

from ..field import polynomials
from ..field.elements import Element, Field
from ..field.factoring import distinct_factors, factors
from ..field.generators import GeneratorSet
from ..field.linear import (
    Echelon,
    Row,
    Vector,
    combine,
    complexity,
    constant_rows,
    determinant,
    flatten,
    varying_generators,
)
from ..integrals.l_tensors.routes import equations
from ..runtime import worker
from ..separation.levi_civita import defects
from ..separation.orthogonal.factor import Factor
from ..separation.orthogonal.webs import OrthogonalWebs
from .constants import Constants
from .jumps import more_solutions
from .ranks import rank_drops


class Zeros:
    """Where functions vanish identically. ``moving`` are the free parameters. ``gaps`` tell why loci may be missing."""

    def __init__(self, field: Field, moving: GeneratorSet) -> None:
        self.field, self.moving = field, moving
        self.gaps: list[str] = []

    def _branches(self, elements: Iterable[Element]) -> list[tuple[Element, Vector]] | None:
        """For each root that holds a parameter or follows one: a simple factor of the norm of its radicand, and the
        other factors of that and the earlier norms. ``None`` if one has none, or another function holds a parameter.

        While the factor keeps a simple zero that the others lack, the root keeps its degree (Eisenstein's criterion).
        """
        varying = [g for g in self.field.support(elements) if not g.is_constant()]
        hiding = [g for g in varying if g.depends_on(self.moving)]
        roots = [g for g in varying if g.relation and hiding]
        if any(not g.relation for g in hiding) or any(any(g.relation[1:]) for g in roots):
            return None
        found, earlier = [], list[Element]()
        for root in roots:
            own = factors(root.relation[0].norm(varying_generators(self.field)))[1]
            simple = [f for f, k in own if k == 1 and not f.is_constant() and f not in earlier and -f not in earlier]
            if root.index >= hiding[0].index:
                if not simple:
                    return None
                chosen = min(simple, key=Element.size)
                found.append((chosen, [*earlier, *(f for f, _ in own if f is not chosen)]))
            earlier += [f for f, _ in own]
        return found

    def _degenerations(self, elements: Iterable[Element]) -> Iterator[Vector]:
        """Yield the loci off which the functions in ``elements`` obey only the relations of the generic member."""
        if (branches := self._branches(elements)) is None:
            self.gaps.append("a parameter stands inside a function of the coordinates, and may have special values")
        for factor, others in branches or ():
            polynomial = factor.fraction()[0]
            variables = [self.field.variables[g.index] for g in factor.generators() if not g.is_constant()]
            x = min(variables, key=polynomial.degree)
            for other in (polynomial.derivative(x), *(f.fraction()[0] for f in others)):
                yield from self._vanishing([self.field.polynomial(polynomial.resultant(other, x))])

    def _vanishing(self, functions: Iterable[Element]) -> Iterator[Vector]:
        for factor in distinct_factors([f for f in functions if f.depends_on(self.moving)]):
            yield from self.common([factor])

    def common(self, functions: Vector) -> Iterator[Vector]:
        """Yield the locus on which all of ``functions`` vanish, unless it is empty."""
        yield from self._degenerations(functions)
        yield from self.coefficients(functions)

    def coefficients(self, functions: Vector) -> Iterator[Vector]:
        """Yield the locus on which all of ``functions`` vanish term by term, unless it is empty."""
        coefficients = [row[0] for row in constant_rows(self.field, ({0: f} for f in functions if f))]
        if coefficients and all(c.depends_on(self.moving) for c in coefficients):
            yield coefficients


class Loci(Zeros):
    """The loci of one member."""

    def __init__(self, decision: OrthogonalWebs, moving: GeneratorSet) -> None:
        super().__init__(decision.system.space.field, moving)
        self.decision = decision

    def __iter__(self) -> Iterator[Vector]:
        decision, top = self.decision, self.decision.factor
        if top.dimension == 1:
            return
        if top.model is None or self._branches(flatten([*top.model.differentials, *top.forces])) is None:
            yield from more_solutions(
                equations(decision.system.space, top.forces), top.solutions().dimension, self.moving
            )
        else:
            yield from self._of_model(top)
        if not (decision.has_web or decision.excludes_webs):
            yield from self.common(list(defects(decision.system)))
        if decision.first.webs:
            return
        for position in range(1, top.solutions().size):
            yield from self._of_tensor(top, position)
        for tree in decision.first.partial[:1]:
            for splitting in tree.splittings():
                yield from self._vanishing(entry.denominator() for entry in flatten(splitting.tensor))
                for fibre in splitting.fibres:
                    poles = [entry.denominator() for entry in flatten(fibre.factor.projector)]
                    yield from self._vanishing(
                        [fibre.warp, polynomials.value(splitting.base, fibre.eigenvalue), *poles]
                    )
                    if fibre.factor.dimension > 1:
                        yield from self._of_fibre(fibre.factor)

    def _of_tensor(self, factor: Factor, position: int) -> Iterator[Vector]:
        """In an indefinite metric a Jordan block or a complex pair may turn into a real repeated eigenvalue."""
        if not factor.orientation and any(
            e.depends_on(self.moving) for e in flatten(factor.solutions().tensor(position))
        ):
            if factor.dimension > 2:
                self.gaps.append("an L-tensor of an indefinite metric changes with the parameters")
                return
            (a, b), (c, d) = factor.solutions().tensor(position)
            yield from self.common([a - d, b, c])

    def _of_fibre(self, factor: Factor) -> Iterator[Vector]:
        if factor.model is None:
            yield from self._vanishing(factor.solutions().divisors())
        else:
            yield from self._of_model(factor)

    def _of_model(self, factor: Factor) -> Iterator[Vector]:
        model = factor.model
        assert model is not None
        poles = [entry.denominator() for entry in flatten([*factor.forces, *model.cometric, *model.differentials])]
        yield from self._vanishing([determinant(model.gram), *poles])
        if factor.forces:
            responses = combine(
                [self.field.one] * len(factor.forces), [model.responses(force) for force in factor.forces]
            )
            rows = list(model.rows(responses, range(len(model.pairs))))
            yield from self._degenerations([entry for row in rows for entry in row.values()])
            yield from self._rank_drops(list(constant_rows(self.field, rows)))

    def _rank_drops(self, rows: Sequence[Row]) -> Iterator[Vector]:
        constants = Constants(self.field, [entry for row in rows for entry in row.values()])
        if not any(g.depends_on(self.moving) for g in constants.generators):
            return
        generic = [x for x, g in constants.pairs() if not g.relation and not g.depends_on(self.moving)]
        matrix = [{k: constants.polynomial(entry) for k, entry in row.items()} for row in rows]
        rank = len(Echelon(self.field, sorted(rows, key=complexity)).rows)
        for prime in worker.call(rank_drops, constants.ring, matrix, constants.relations(), generic, rank):
            yield [constants.element(g) for g in prime.basis]
