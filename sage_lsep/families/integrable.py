"""Has a member as many independent commuting integrals as degrees of freedom?

Off the loci of ``jumps``, the integrals of a special member are limits of those of the generic one. A limit of
dependent functions is dependent. So if the generic member has too few independent integrals, so have all those.
"""

from collections.abc import Iterator
from contextlib import suppress

from ..field.generators import GeneratorSet
from ..field.linear import Vector
from ..geometry.space import System
from ..integrals import phase
from ..integrals.equations import Conservation
from ..integrals.involution import Involution
from ..integrals.phase import Polynomial
from ..integrals.polynomial import Integrals
from ..runtime.errors import UndecidedError
from ..separation.verdict import Verdict
from .jumps import candidates
from .search import Member

PATIENCE = 8  # the series grow with the degree, and nothing but the count proves a list complete


def has_too_few(integrals: Integrals, degree: int) -> bool:
    """Tell whether it is proved that H and the integrals up to this degree hold fewer than n independent functions."""
    level, involution = integrals.up_to(degree), Involution(integrals, degree)
    room = integrals.n - (level.bound - len(level.words))
    return len(involution.with_energy) < room and involution.most_independent() < room


def _by_separation(system: System) -> list[Polynomial]:
    """The integrals of a web, on a space of constant curvature. Curved charts can hide them from an ansatz."""
    space = system.space
    if system.drift or space.is_cartesian or space.constant_curvature is None:
        return []
    with suppress(UndecidedError):
        verdict = Verdict(system, [f"Q{k + 1}" for k in space.indices], orthogonal=True)
        for web in verdict.webs(survey=False):
            if not web.region():
                return [phase.combination([space.field.one] * len(terms), terms) for terms in web.constants()[1:]]
    return []


class IntegrableMember(Member):
    """``commuting`` are the integrals besides H, at the lowest degree up to ``degree`` that has enough."""

    def __init__(self, system: System, degree: int) -> None:
        super().__init__(system)
        self.integrals, self.degree = Integrals(Conservation(system)), degree
        self.commuting: list[Polynomial] = []
        n = self.integrals.n
        for reached in range(1, degree + 1):
            if reached == 2 and (found := _by_separation(system)):
                self.holds, self.commuting = True, found
                return
            level, involution = self.integrals.up_to(reached), Involution(self.integrals, reached)
            if len(involution.with_energy) >= n and len(involution.commuting) == n:
                self.holds, self.commuting = True, [member.polynomial for member in involution.commuting[1:]]
                return
        if not has_too_few(self.integrals, degree):
            self.gaps.append(
                f"there are enough independent integrals, but no {n} were found that commute"
                if level.is_complete
                else f"there may be further integrals, for which {level.reason}"
            )

    def loci(self, moving: GeneratorSet) -> Iterator[Vector]:
        yield from candidates(self.integrals, self.degree, moving, self.gaps, PATIENCE)
