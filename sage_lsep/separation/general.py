"""Separation after any point transformation and change of gauge, at all energies or at one. See docs/method.md."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property

from ..field.calculus import potential_of
from ..field.elements import Element
from ..field.evaluation.samples import base_point, is_nonzero
from ..field.linear import apply, dot, flatten, independent
from ..geometry.space import System, signature
from ..integrals import phase
from ..integrals.equations import Conservation
from ..integrals.involution import Involution
from ..integrals.l_tensors.routes import solve
from ..integrals.phase import Polynomial, unit
from ..integrals.polynomial import Integrals
from ..runtime.errors import InputError, UndecidedError
from . import reasons
from .evident import conformal_symmetries, separates_as_typed
from .frame import Frame, NotSeparatingError
from .general_web import GeneralWeb, diagonalising_algebra
from .orthogonal.verdict import NOT_SEPARABLE, SEPARABLE, UNDECIDED, Decision
from .reduction import Reduction, abelian_algebras, commuting_with, vector_of
from .webs import ExactWeb


def without_gauge(system: System) -> tuple[System, Element]:
    """Return the system T + V that a change of gauge leads to, and that gauge."""
    if not system.drift:
        return system, system.space.field.zero
    if any(map(is_nonzero, flatten(system.magnetic_field))):
        raise UndecidedError("L-tensors belong to H = T + V, and this one has a magnetic field")
    return system.without_field, potential_of(system.vector_potential, system.space.coordinates)


class General:
    """The verdict. ``decide`` and ``search`` may supply the orthogonal decision and the integrals, to share them.

    A "not separable" has the ``grounds`` "orthogonal" (that question settles this one), "count" (too few integrals
    of degree two) or "search" (no algebra of linear integrals leads to a web).
    """

    def __init__(
        self,
        system: System,
        symbols: Sequence[str],
        orthogonal: bool = False,
        energy: Element | None = None,
        decide: Callable[[], Decision] | None = None,
        search: Callable[[bool], Integrals] | None = None,
    ) -> None:
        self.system, self.symbols, self.energy, self.n = system, symbols, energy, system.space.dimension
        self._search, self._searches = search, dict[bool, Integrals]()
        self._found: list[GeneralWeb] = []
        self._is_surveyed, self._only_orthogonal = False, orthogonal
        self.grounds, self._obstacle = "", ""
        self.orthogonal: Decision | None = None
        try:
            natural = without_gauge(system)[0]
            self.orthogonal = decide() if decide else Decision(natural, solve(natural.space, natural.forces), symbols)
        except UndecidedError as error:
            self._obstacle = str(error)
        self.verdict, self.reason = self._decide()

    def _decide(self) -> tuple[str, str]:
        first = self.orthogonal
        if first is not None and first.verdict == SEPARABLE:
            return SEPARABLE, reasons.orthogonal_web(first, self.energy)
        if self.energy is None and first is not None:
            is_settled = first.verdict == NOT_SEPARABLE and first.factor.is_definite_throughout
            if is_settled or self._only_orthogonal:
                self.grounds = "orthogonal"
                why = reasons.no_orthogonal_web if first.verdict == NOT_SEPARABLE else reasons.open_orthogonal_question
                return first.verdict, why(first)
        try:
            verdict, reason = self._by_integrals()
        except (UndecidedError, InputError) as error:
            verdict, reason = UNDECIDED, reasons.stopped(str(error))
        if verdict == NOT_SEPARABLE and self.energy is not None and not self._has_jacobi_metric:
            if self._may_be_exotic():
                return UNDECIDED, reasons.only_staeckel_excluded(self.energy)
            reason = reasons.of_staeckel_type(reason)
        if verdict == UNDECIDED and self.energy is None and first is not None and first.verdict == NOT_SEPARABLE:
            if first.factor.orientation:
                self.grounds = "orthogonal"
                return NOT_SEPARABLE, reasons.no_orthogonal_web(first)
            reason += " Orthogonal coordinates are excluded."
        return verdict, reason

    @property
    def _has_jacobi_metric(self) -> bool:
        """Whether the level is a geodesic flow, which separates at one energy only if it does at all."""
        first = self.orthogonal
        return first is not None and is_nonzero(self.system.space.field.sum(first.system.potential) - self.energy)

    def _may_be_exotic(self) -> bool:
        """Whether the level's quadric may hold real lines, along which separation need not be of Staeckel's type."""
        space = self.system.space
        fewer = min(signature(space.cometric, base_point(space.field)))
        return not self._only_orthogonal and fewer > 0 and (self.n <= 3 or (self.n, fewer) == (4, 2))

    def integrals(self, invariant: bool = False) -> Integrals:
        """Return the search for integrals, which on one level need be conserved there only."""
        if invariant not in self._searches:
            is_shared = self._search is not None and self.energy is None
            self._searches[invariant] = (
                self._search(invariant)
                if self._search and is_shared
                else Integrals(Conservation(self.system, invariant, self.energy))
            )
        return self._searches[invariant]

    def _basis(self, invariant: bool, degree: int) -> list[Polynomial]:
        search = self.integrals(invariant)
        return [search.expand(word) for word in search.up_to(degree).words]

    def _first_reductions(self) -> Iterator[Reduction]:
        """Those that hold the ignorable coordinates of the chart. They need only the invariant integrals."""
        conservation, one = self.integrals().conservation, self.system.space.field.one
        evident = [{unit(self.n, k): one} for k in conservation.ignorable[-(self.n - 1) :]]
        if 0 < len(evident) < self.n - 1 and not separates_as_typed(conservation):
            # More symmetry gives simpler formulas.
            larger = abelian_algebras(conservation, self._basis(True, 1))
            for algebra in (algebra for algebra in larger[:1] if len(algebra) > len(evident)):
                yield Reduction(conservation, algebra, self._quadratic_with_more_symmetry)
        if evident:
            yield Reduction(conservation, evident, lambda: self._basis(len(self.integrals().levels) < 3, 2))
        if self.n == 2 and self.energy is not None and all(sum(e) == 2 for e in conservation.hamiltonian):
            yield from (Reduction(conservation, [f], list) for f in conformal_symmetries(self.system))

    def _quadratic_with_more_symmetry(self) -> list[Polynomial]:
        """Products of linear integrals that are not invariant may be so, and multiplying is quicker than solving."""
        return self._basis(len(self._basis(False, 1)) == len(self._basis(True, 1)), 2)

    @cached_property
    def _all_reductions(self) -> list[Reduction]:
        conservation = self.integrals().conservation
        algebras = abelian_algebras(conservation, self._basis(False, 1))
        return [Reduction(conservation, algebra, lambda: self._basis(False, 2)) for algebra in algebras]

    def _webs_of(self, reduction: Reduction) -> Iterator[GeneralWeb]:
        """Yield the webs that were found. Unless it is proved that there are no others, note the obstacle."""
        if len(reduction.null) > 1:
            self._open[reduction] = "more than one coordinate would be null"
        if len(reduction.null) > 1 or reduction.is_twisted():
            return
        if len(reduction.members) >= reduction.m:
            self._open[reduction] = (
                "the quadratic integrals can be combined in many ways, and none that was tried separates"
            )
        for members in reduction.sets():
            try:
                frame = Frame(reduction, members)
            except NotSeparatingError:
                continue
            except UndecidedError as error:
                self._open[reduction] = str(error)
                continue
            if not self.system.drift and (algebra := diagonalising_algebra(frame)):
                frame = Frame(Reduction(reduction.conservation, algebra, reduction._integrals), members)
            web = GeneralWeb(frame, self.symbols)
            if not self._only_orthogonal or web.is_orthogonal:
                yield web
            else:
                self._open[reduction] = "a web was found, but it is not orthogonal"

    @cached_property
    def _open(self) -> dict[Reduction, str]:
        """For the reductions that were not settled, the reason."""
        return {}

    def _by_integrals(self) -> tuple[str, str]:
        proved = None
        for is_first, reductions in ((True, self._first_reductions), (False, lambda: self._all_reductions)):
            for reduction in reductions():
                if not proved and not is_first and reduction.m > 1 and self._most_commuting < self.n:
                    self.grounds = "count"
                    return NOT_SEPARABLE, reasons.too_few(self._most_commuting, self.n, self.energy)
                for web in self._webs_of(reduction):
                    proved = proved or web
                    if web.has_formulas():
                        self._found = [web.named()]
                        return SEPARABLE, reasons.general_web(web.frame, self.energy)
        if proved is not None:
            self._found = [proved.named()]
            return SEPARABLE, reasons.general_web(proved.frame, self.energy)
        for degree, level in (("one", self.integrals().up_to(1)), ("two", self.integrals().up_to(2))):
            if not level.is_complete:
                return UNDECIDED, reasons.stopped(f"there may be more integrals of degree {degree}: {level.reason}")
        decisive = self._decisive_reductions()
        if decisive is None:
            return UNDECIDED, reasons.stopped(
                "the symmetries can be combined in many ways, and none that was tried separates"
            )
        is_excluded = self.energy is None and self.orthogonal is not None and self.orthogonal.verdict == NOT_SEPARABLE
        if obstacles := [self._open[r] for r in decisive if r in self._open and (r.algebra or not is_excluded)]:
            return UNDECIDED, reasons.stopped(obstacles[0])
        self.grounds = "search"
        return NOT_SEPARABLE, reasons.no_frame(len(self._basis(False, 1)), bool(self.system.drift), self.energy)

    @cached_property
    def _most_commuting(self) -> int:
        """A proved bound for the number of independent commuting integrals of degree at most two, H among them."""
        level = self.integrals().up_to(2)
        involution, missing = Involution(self.integrals(), 2), level.bound - len(level.words)
        if self.energy is not None:  # brackets off the level say nothing about those on it
            return self.n if len(involution.with_energy) >= self.n else involution.most_independent() + missing
        if len(involution.with_energy) - involution.conjugate_pairs + missing >= self.n:
            return self.n
        return involution.most_independent() - involution.conjugate_pairs + missing

    def _decisive_reductions(self) -> list[Reduction] | None:
        """The reductions of which one must succeed if the system separates, if those are known."""
        linear, space = self._basis(False, 1), self.system.space
        if len(linear) <= 1:
            return self._all_reductions
        if self.energy is not None or min(signature(space.cometric, base_point(space.field))) > 1:
            return None
        if len(list(independent(vector_of(f, self.n) for f in linear))) < len(linear):
            return None
        generators = [g.polynomial for g in self.integrals().generators if g.degree <= 2]
        if all(phase.is_zero(phase.bracket(f, g, space.coordinates)) for f in linear for g in generators):
            return [r for r in self._all_reductions if len(r.algebra) == len(linear)] or None
        return None

    def webs(self, survey: bool = True) -> list[ExactWeb]:
        """Return the webs; without ``survey``, those found so far."""
        if self.verdict != SEPARABLE:
            return []
        if not self._found:
            assert self.orthogonal is not None
            return self.orthogonal.webs(survey)
        if survey and not self._is_surveyed:
            with suppress(UndecidedError, InputError):
                self._survey()
            self._is_surveyed = True
        orthogonal = [web for web in self._found if web.is_orthogonal]
        return [self._found[0], *(web for web in self._found[1:] if web in orthogonal or not orthogonal)]

    def _survey(self) -> None:
        """Add webs of other names. Only a classical name tells one with fewer ignorable coordinates from the first."""
        first, seen = self._found[0], set()
        for reduction in self._all_reductions:
            if not first.is_classical and reduction.m >= first.frame.m:
                first.is_rigid |= reduction.m == first.frame.m and len(self._basis(False, 1)) == len(reduction.algebra)
                if first.is_rigid or reduction.m > first.frame.m:
                    continue
            if (likeness := self._likeness(reduction)) in seen:
                continue
            seen.add(likeness)
            for web in self._webs_of(reduction):
                if web.classical_name is None:
                    is_other = not first.is_classical and web.kind not in [w.kind for w in self._found]
                else:
                    is_other = web.classical_name not in [w.name for w in self._found]
                if is_other and web.has_formulas() and web.named().name not in [w.name for w in self._found]:
                    self._found.append(web)

    def _likeness(self, reduction: Reduction) -> tuple[int, ...]:
        """Numbers that algebras share if a symmetry turns one into the other. One of each is surveyed."""
        vectors, metric = [vector_of(f, self.n) for f in reduction.algebra], self.system.space.metric
        lengths = sum(dot(v, apply(metric, v)).is_constant() for v in vectors)
        centraliser = commuting_with(reduction.conservation, self._basis(False, 1), reduction.algebra)
        return reduction.m, len(reduction.null), len(reduction.members), len(centraliser), lengths

    def completeness(self) -> tuple[bool, str]:
        """Return whether the list of webs is proved to hold every type, and if not, why."""
        if self.verdict != SEPARABLE:
            return self.verdict == NOT_SEPARABLE, "" if self.verdict == NOT_SEPARABLE else "the verdict is undecided"
        if self.energy is not None:
            return False, "at one energy, not every web is searched for"
        if self._found or self.orthogonal is None:
            return False, "not every choice of linear and quadratic integrals was tried"
        is_complete, gap = self.orthogonal.completeness()
        if is_complete and not self._only_orthogonal and not self.orthogonal.factor.orientation:
            return True, "among the orthogonal webs"
        return is_complete, gap
