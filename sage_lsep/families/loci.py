"""Where in parameter space a member's verdict on orthogonal separation could change.

A locus is a list of constants of the member's field that vanish together. The loci may be too
many, since each is examined afresh, but none may be missing.
"""

from collections.abc import Iterable, Iterator, Sequence

from ..field import polynomials
from ..field.elements import Element, Field
from ..field.factoring import distinct_factors
from ..field.linear import Echelon, Row, Vector, combine, complexity, constant_rows, determinant, flatten
from ..integrals.l_tensors.routes import equations
from ..runtime import worker
from ..separation.levi_civita import defects
from ..separation.orthogonal.factor import Factor
from ..separation.orthogonal.verdict import UNDECIDED, Decision
from .constants import Constants
from .jumps import more_solutions
from .ranks import rank_drops


class Zeros:
    """Where functions vanish identically. ``mask`` holds the free parameters. ``gaps`` tell why loci may be missing."""

    def __init__(self, field: Field, mask: int) -> None:
        self.field, self.mask = field, mask
        self.gaps: list[str] = []

    def _hides_parameters(self, elements: Iterable[Element]) -> bool:
        """Whether a parameter sits inside a function of the coordinates, whose relations may then change."""
        varying = self.field.varying_mask
        return any(g.mask & self.mask and g.mask & varying for element in elements for g in element.generators())

    def _check(self, elements: Iterable[Element]) -> None:
        if self._hides_parameters(elements):
            self.gaps.append("a parameter stands inside a function of the coordinates, and may have special values")

    def _vanishing(self, functions: Iterable[Element]) -> Iterator[Vector]:
        for factor in distinct_factors([f for f in functions if f.dependencies() & self.mask]):
            yield from self.common([factor])

    def common(self, functions: Vector) -> Iterator[Vector]:
        """Yield the locus on which all of ``functions`` vanish, unless it is empty."""
        self._check(functions)
        coefficients = [row[0] for row in constant_rows(self.field, ({0: f} for f in functions if f))]
        if coefficients and all(c.dependencies() & self.mask for c in coefficients):
            yield coefficients


class Loci(Zeros):
    """The loci of one member."""

    def __init__(self, decision: Decision, mask: int) -> None:
        super().__init__(decision.system.space.field, mask)
        self.decision = decision

    def __iter__(self) -> Iterator[Vector]:
        decision, top = self.decision, self.decision.factor
        if top.dimension == 1:
            return
        if top.model is None or self._hides_parameters(flatten([*top.model.differentials, *top.forces])):
            yield from more_solutions(
                equations(decision.system.space, top.forces), top.solutions().dimension, self.mask
            )
        else:
            yield from self._of_model(top)
        if decision.verdict == UNDECIDED:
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
            e.dependencies() & self.mask for e in flatten(factor.solutions().tensor(position))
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
            self._check(entry for row in rows for entry in row.values())
            yield from self._rank_drops(list(constant_rows(self.field, rows)))

    def _rank_drops(self, rows: Sequence[Row]) -> Iterator[Vector]:
        constants = Constants(self.field, [entry for row in rows for entry in row.values()])
        if not any(g.mask & self.mask for g in constants.generators):
            return
        generic = [x for x, g in constants.pairs() if not g.relation and not g.mask & self.mask]
        matrix = [{k: constants.polynomial(entry) for k, entry in row.items()} for row in rows]
        rank = len(Echelon(self.field, sorted(rows, key=complexity)).rows)
        for prime in worker.call(rank_drops, constants.ring, matrix, constants.relations(), generic, rank):
            yield [constants.element(g) for g in prime.basis]
