"""Does a member separate, and where else could the family?

Three facts confine the other separable members. Orthogonal webs have their own loci. Coordinates that are not
orthogonal, or a magnetic field, need a linear integral. And any separation gives n integrals of degree at most two.
"""

from collections.abc import Iterator
from functools import cached_property

from ..field.evaluation.samples import is_nonzero
from ..field.linear import Vector, flatten
from ..geometry.space import System
from ..separation.general import General
from ..separation.orthogonal.verdict import NOT_SEPARABLE, SEPARABLE, UNDECIDED
from .integrable import has_too_few
from .jumps import candidates
from .loci import Loci, Zeros
from .search import Member


class SeparableMember(Member):
    """With ``orthogonal``, only orthogonal coordinates count."""

    def __init__(self, system: System, orthogonal: bool) -> None:
        super().__init__(system)
        self.general = General(system, [f"Q{k + 1}" for k in system.space.indices], orthogonal)
        self.decision, self.holds = self.general.orthogonal, self.general.verdict == SEPARABLE
        self.size = 0 if self.decision is None else self.decision.solutions.dimension
        # Whether the orthogonal question is the whole one, for all values of the parameters.
        self._is_orthogonal = self.decision is not None and (
            orthogonal or (self.decision.verdict == NOT_SEPARABLE and self.decision.factor.is_definite_throughout)
        )
        if self.general.verdict == UNDECIDED:
            self.gaps.append(self.general.reason)
        elif (
            self.general.grounds == "orthogonal"
            and self._is_regional
            and (orthogonal or not has_too_few(self.general.integrals(), 2))
        ):
            self.gaps.append("separation is excluded only where the metric is definite")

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

    def loci(self, moving: int) -> Iterator[Vector]:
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
        integrals, is_decided = self.general.integrals(), self._is_orthogonally_decided()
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
        if self.decision.verdict == SEPARABLE:
            return self.decision.factor.dimension == 2 or self.decision.factor.model is not None
        return self.decision.verdict == NOT_SEPARABLE and not self._is_regional

    def _orthogonal_loci(self, moving: int) -> tuple[list[Vector], list[str]]:
        """The loci, and what they leave open. With a magnetic field, the one locus is where it vanishes."""
        if self.decision is None:
            zeros = Zeros(self.field, moving)
            return list(zeros.common(flatten(self.system.magnetic_field))), zeros.gaps
        loci = Loci(self.decision, moving)
        return list(loci), loci.gaps
