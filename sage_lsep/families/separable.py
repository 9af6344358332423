"""Does a member separate, and where else could the family?

Three facts confine the other separable members. Orthogonal webs have their own loci. Coordinates that are not
orthogonal, or a magnetic field, need a linear integral. And any separation gives n integrals of degree at most two.
"""

import itertools
from collections.abc import Iterator
from functools import cached_property

from ..field.evaluation.samples import is_nonzero
from ..field.generators import GeneratorSet
from ..field.linear import Vector, flatten
from ..geometry.space import System
from ..integrals.equations import Conservation
from ..integrals.polynomial import Integrals
from ..separation.frames.typed_chart import TypedChart
from ..separation.orthogonal.webs import OrthogonalWebs
from ..separation.verdict import SEPARABLE, UNDECIDED, Verdict
from .integrable import has_too_few
from .jumps import candidates
from .loci import Loci, Zeros
from .search import Family, Member


class SeparableMember(Member):
    """With ``orthogonal``, only orthogonal coordinates count. With ``at_zero``, only the level H = 0 does."""

    def __init__(self, system: System, orthogonal: bool, at_zero: bool = False) -> None:
        super().__init__(system)
        self._only_orthogonal, self._at_zero = orthogonal, at_zero
        names = [f"Q{k + 1}" for k in system.space.indices]
        self.general = Verdict(system, names, orthogonal, self.field.zero if at_zero else None)
        self.holds = self.general.verdict == SEPARABLE
        if self.general.verdict == UNDECIDED:
            self.gaps.append(self.general.reason)
        elif (
            self.general.grounds == "orthogonal"
            and self._is_regional
            and (orthogonal or not has_too_few(self.general.integrals(), 2))
        ):
            self.gaps.append("separation is excluded only where the metric is definite")

    @property
    def decision(self) -> OrthogonalWebs | None:
        """The search by L-tensors."""
        return self.general.orthogonal

    @property
    def size(self) -> int:
        return 0 if self._at_zero or self.decision is None else self.decision.solutions.dimension

    @property
    def _is_orthogonal(self) -> bool:
        """Whether the orthogonal question is the whole one, for all values of the parameters."""
        decision = None if self._at_zero else self.decision
        return decision is not None and (
            self._only_orthogonal or (decision.excludes_webs and decision.factor.is_definite_throughout)
        )

    @property
    def _is_regional(self) -> bool:
        return self.decision is not None and self.decision.is_regional

    @cached_property
    def region(self) -> Vector:
        """What must be positive for a web to be real: nothing, if one of the webs always is."""
        if not any(web.region() for web in self.general.webs(survey=False) if not web.signs):
            return []
        regions = [[c for c in web.region() if c not in web.signs] for web in self.general.webs()]
        return min(regions, key=lambda region: (sum(c.is_constant() for c in region), len(region)))

    @property
    def signs(self) -> Vector:
        return [condition for condition in self.region if condition.is_constant()]

    @cached_property
    def is_costly(self) -> bool:  # type: ignore[override]
        """The series of a spacetime carry its ignorable coordinates as variables, and swell."""
        space = self.system.space
        return (
            space.dimension > 2
            and bool(self.general.integrals().conservation.ignorable)
            and (self._at_zero or space.constant_curvature is None)
        )

    def is_promising(self, system: System) -> bool:
        level = system.space.field.zero if self._at_zero else None
        return not self.is_costly or not has_too_few(Integrals(Conservation(system, True, level)), 2)

    def likely_loci(self, moving: GeneratorSet) -> Iterator[Vector]:
        """Where the chart separates as it was typed, by Levi-Civita's condition."""
        chart = TypedChart(self.system, self.field.zero if self._at_zero else None)
        if chart.has_separate_momenta():
            functions = [*chart.weights, *map(self.field.sum, chart.rest.values())]
            defects = [
                f.diff(x).diff(y) - f.diff(y) * w.diff(x) / w - f.diff(x) * v.diff(y) / v
                for (x, v), (y, w) in itertools.combinations(zip(chart.coordinates, chart.weights), 2)
                for f in functions
            ]
            yield from Zeros(self.field, moving).coefficients(defects)

    def loci(self, moving: GeneratorSet) -> Iterator[Vector]:
        if self.holds and not self.signs and self._at_zero:  # the subcases are those of the L-tensors
            return
        if self.holds and self.signs and self.size > 2:
            self.gaps.append("outside the stated inequalities another L-tensor may give a web")
        if self._is_orthogonal or (self.holds and not self.signs):
            loci, gaps = self._orthogonal_loci(moving)
            yield from loci
            if gaps and not self.holds and has_too_few(self.general.integrals(), 2):
                yield from candidates(self.general.integrals(), 2, moving, self.gaps)
            else:
                self.gaps += gaps
            return
        integrals, is_decided = self.general.integrals(), not self._at_zero and self._is_orthogonally_decided()
        if is_decided and not integrals.up_to(1).bound and not (found := self._orthogonal_loci(moving))[1]:
            yield from found[0]
            yield from candidates(integrals, 1, moving, self.gaps)
            return
        if self.holds or not has_too_few(integrals, 2):
            yield from self._orthogonal_loci(moving)[0]
            if self.holds:
                self.gaps.append("outside the stated inequalities, other coordinates are not excluded")
            elif not self.gaps:
                self.gaps.append("there are enough quadratic integrals, and at special values they may separate")
        yield from candidates(integrals, 2, moving, self.gaps)

    def _is_orthogonally_decided(self) -> bool:
        """Whether, off the orthogonal loci, no member has a web without a linear integral that this one lacks."""
        if self.decision is None:
            return any(map(is_nonzero, flatten(self.system.magnetic_field)))
        if self.decision.has_web:
            return self.decision.factor.dimension == 2 or self.decision.factor.model is not None
        return self.decision.excludes_webs and not self._is_regional

    def _orthogonal_loci(self, moving: GeneratorSet) -> tuple[list[Vector], list[str]]:
        """The loci, and what they leave open. With a magnetic field, the one locus is where it vanishes."""
        if self.decision is None:
            zeros = Zeros(self.field, moving)
            return list(zeros.common(flatten(self.system.magnetic_field))), zeros.gaps
        loci = Loci(self.decision, moving)
        return list(loci), loci.gaps


class LevelFamily(Family[SeparableMember]):
    """A family on the level H = 0, where a constant in the potential matters."""

    def _contents(self, system: System) -> Vector:
        return [*super()._contents(system), *system.potential]
