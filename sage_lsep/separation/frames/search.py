"""The search for webs among the integrals of degree one and two, and the count that excludes them.

A separable system has ``r`` commuting linear integrals and ``n - r`` quadratic ones: E. G. Kalnins and W. Miller,
SIAM J. Math. Anal. 12 (1981), 617; with a vector potential, S. Benenti, C. Chanu and G. Rastelli, J. Math. Phys. 42
(2001), 2065. docs/method.md has the steps.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property

from ...field.elements import Element
from ...field.evaluation.samples import base_point
from ...field.linear import Vector, apply, dot, flatten, independent, scale
from ...geometry.space import Space, System, signature
from ...integrals import phase
from ...integrals.equations import Conservation
from ...integrals.involution import Involution
from ...integrals.phase import Polynomial, unit
from ...integrals.polynomial import Integrals
from ...runtime.errors import InputError, UndecidedError
from .frame import Frame, NotSeparatingError
from .orthogonalising import diagonalising_algebra
from .reduction import Reduction, abelian_algebras, commuting_with, vector_of
from .web import FrameWeb


class FrameSearch:
    """``shared`` may supply the search for integrals at all energies, by whether they are to be invariant."""

    def __init__(
        self,
        system: System,
        symbols: Sequence[str],
        only_orthogonal: bool,
        energy: Element | None,
        shared: Callable[[bool], Integrals] | None,
    ) -> None:
        self.system, self.symbols, self.energy, self.n = system, symbols, energy, system.space.dimension
        self.only_orthogonal, self._shared = only_orthogonal, shared if energy is None else None
        self._searches: dict[bool, Integrals] = {}
        self.named_roots: Vector = []
        self.found: list[FrameWeb] = []
        self.obstacles: dict[Reduction, str] = {}  # for the reductions that were not settled
        self._is_surveyed, self._only_choice = False, list[Reduction]()

    def integrals(self, invariant: bool = False) -> Integrals:
        """Return the search for integrals, which on one level need be conserved there only."""
        if invariant not in self._searches:
            self._searches[invariant] = (
                self._shared(invariant)
                if self._shared
                else Integrals(Conservation(self.system, invariant, self.energy))
            )
        return self._searches[invariant]

    def basis(self, degree: int, invariant: bool = False) -> list[Polynomial]:
        """Return the integrals up to a degree."""
        search = self.integrals(invariant)
        return [search.expand(word) for word in search.up_to(degree).words]

    def evident_reductions(self) -> Iterator[Reduction]:
        """Yield those that hold the ignorable coordinates of the chart. They need only the invariant integrals."""
        conservation, one = self.integrals().conservation, self.system.space.field.one
        evident = [{unit(self.n, k): one} for k in conservation.ignorable[-(self.n - 1) :]]
        if 0 < len(evident) < self.n - 1:  # more symmetry gives simpler formulas
            larger = abelian_algebras(conservation, self.basis(1, invariant=True))
            for algebra in (algebra for algebra in larger[:1] if len(algebra) > len(evident)):
                if self.energy is None and not self.system.drift:  # the user's own ignorable coordinates come last
                    algebra.sort(key=lambda f: f in evident)
                yield Reduction(conservation, algebra, self._quadratic_with_more_symmetry)
        if evident:
            yield Reduction(conservation, evident, lambda: self.basis(2, len(self.integrals().levels) < 3))
        if self.n == 2 and self.energy is not None and all(sum(e) == 2 for e in conservation.hamiltonian):
            yield from (Reduction(conservation, [f], list) for f in _conformal_symmetries(self.system))

    def _quadratic_with_more_symmetry(self) -> list[Polynomial]:
        """Products of linear integrals that are not invariant may be so, and multiplying is quicker than solving."""
        return self.basis(2, len(self.basis(1)) == len(self.basis(1, invariant=True)))

    @cached_property
    def reductions(self) -> list[Reduction]:
        """Those by some commuting algebras of linear integrals, the largest first."""
        conservation = self.integrals().conservation
        algebras = abelian_algebras(conservation, self.basis(1))
        return [Reduction(conservation, algebra, lambda: self.basis(2)) for algebra in algebras]

    def web_of(self, frame: Frame) -> FrameWeb:
        """Return the web of a frame, with ignorable coordinates that make it orthogonal if there are such."""
        if not self.system.drift and (algebra := diagonalising_algebra(frame)):
            frame = Frame(Reduction(frame.reduction.conservation, algebra, list), frame.members)
        web = FrameWeb(frame, self.symbols, self.is_rigid)
        web.named_roots = self.named_roots
        return web

    def webs_of(self, reduction: Reduction) -> Iterator[FrameWeb]:
        """Yield the webs that were found. Unless it is proved that there are no others, note the obstacle."""
        if len(reduction.null) > 1:
            self.obstacles[reduction] = "more than one coordinate would be null"
        if len(reduction.null) > 1 or reduction.is_twisted():
            return
        if len(reduction.members) >= reduction.m:
            self.obstacles[reduction] = (
                "the quadratic integrals can be combined in many ways, and none that was tried separates"
            )
        for members in reduction.sets():
            try:
                frame = Frame(reduction, members)
            except NotSeparatingError:
                continue
            except UndecidedError as error:
                self.obstacles[reduction] = str(error)
                continue
            web = self.web_of(frame)
            if not self.only_orthogonal or web.is_orthogonal:
                yield web
            else:
                self.obstacles[reduction] = "a web was found, but it is not orthogonal"

    def find(self, only_evident: bool = False) -> bool:
        """Look for one web, if possible with formulas. Stop where the integrals are too few for any."""
        for reduction in self.evident_reductions() if only_evident else self._worth_trying():
            for web in self.webs_of(reduction):
                if web.has_formulas():
                    self.found = [web]
                    return True
                self.found = self.found or [web]
        return bool(self.found)

    def _worth_trying(self) -> Iterator[Reduction]:
        yield from self.evident_reductions()
        for reduction in self.reductions:
            if reduction.m > 1 and not self.found and self.most_commuting < self.n:
                return
            yield reduction

    @cached_property
    def most_commuting(self) -> int:
        """A proved bound for the number of independent commuting integrals of degree at most two, H among them."""
        level = self.integrals().up_to(2)
        involution, missing = Involution(self.integrals(), 2), level.bound - len(level.words)
        if self.energy is not None:  # brackets off the level say nothing about those on it
            return self.n if len(involution.with_energy) >= self.n else involution.most_independent() + missing
        if len(involution.with_energy) - involution.conjugate_pairs + missing >= self.n:
            return self.n
        return involution.most_independent() - involution.conjugate_pairs + missing

    def decisive_reductions(self) -> list[Reduction] | None:
        """Return the reductions of which one must succeed if the system separates, if those are known."""
        linear, space = self.basis(1), self.system.space
        if len(linear) <= 1:
            return self.reductions
        if self.energy is not None or min(signature(space.cometric, base_point(space.field))) > 1:
            return None
        if len(list(independent(vector_of(f, self.n) for f in linear))) < len(linear):
            return None
        generators = [g.polynomial for g in self.integrals().generators if g.degree <= 2]
        if all(phase.is_zero(phase.bracket(f, g, space.coordinates)) for f in linear for g in generators):
            return [r for r in self.reductions if len(r.algebra) == len(linear)] or None
        return None

    def webs(self, survey: bool = True) -> list[FrameWeb]:
        """Return the first web and those of other names; others that are not orthogonal only if none is."""
        if survey and not self._is_surveyed:
            with suppress(UndecidedError, InputError):
                self._survey()
            self._is_surveyed = True
        orthogonal = [web for web in self.found if web.is_orthogonal]
        return [self.found[0], *(web for web in self.found[1:] if web in orthogonal or not orthogonal)]

    def is_rigid(self, web: FrameWeb) -> bool:
        """Tell whether it is known that neither the linear nor the quadratic integrals of a web can be changed."""
        is_first = bool(self.found) and web is self.webs()[0]
        return is_first and any(len(reduction.members) < reduction.m for reduction in self._only_choice)

    def _survey(self) -> None:
        """Add webs of other names. Only a classical name tells one with fewer ignorable coordinates from the first."""
        first, seen = self.found[0], set()
        for reduction in self.reductions:
            if not first.is_classical and reduction.m >= first.frame.m:
                if reduction.m == first.frame.m and len(self.basis(1)) == len(reduction.algebra):
                    self._only_choice = [reduction]
                if self._only_choice or reduction.m > first.frame.m:
                    continue
            if (likeness := self._likeness(reduction)) in seen:
                continue
            seen.add(likeness)
            for web in self.webs_of(reduction):
                if web.classical_name is None:
                    is_other = not first.is_classical and web.kind not in [w.kind for w in self.found]
                else:
                    is_other = web.classical_name not in [w.name for w in self.found]
                if is_other and web.has_formulas() and web.name not in [w.name for w in self.found]:
                    self.found.append(web)

    def _likeness(self, reduction: Reduction) -> tuple[int, ...]:
        """Numbers that algebras share if a symmetry turns one into the other. One of each is surveyed."""
        vectors, metric = [vector_of(f, self.n) for f in reduction.algebra], self.system.space.metric
        lengths = sum(dot(v, apply(metric, v)).is_constant() for v in vectors)
        centraliser = commuting_with(reduction.conservation, self.basis(1), reduction.algebra)
        return reduction.m, len(reduction.null), len(reduction.members), len(centraliser), lengths


def _conformal_symmetries(system: System) -> Iterator[Polynomial]:
    """Yield Killing vectors of multiples of a surface's metric. All its conformal symmetries are too many to find."""
    space = system.space
    for entry in (space.field.one, *filter(None, flatten(space.cometric)[:2])):
        rescaled = System(Space(space.coordinates, scale(entry.inverse(), space.cometric)), system.momenta, [])
        search = Integrals(Conservation(rescaled))
        vectors = list(map(search.expand, search.up_to(1).words))
        yield from vectors
        yield from (phase.combination([space.field.one] * 2, pair) for pair in itertools.combinations(vectors, 2))
