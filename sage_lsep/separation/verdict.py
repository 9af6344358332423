"""Does the Hamilton-Jacobi equation separate? The given chart is asked first, then the L-tensors, then all integrals.

docs/method.md says what each answer proves.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property

from ..field.calculus import potential_of
from ..field.convert import to_element
from ..field.display import to_term
from ..field.elements import Element
from ..field.evaluation.samples import base_point, is_nonzero, may_hide_constants
from ..field.linear import determinant, flatten
from ..geometry.space import System, orthogonal_ignorable, signature
from ..integrals.l_tensors.routes import solve
from ..integrals.polynomial import Integrals
from ..reading.natural import build_system
from ..reading.source import Source
from ..runtime.errors import InputError, UndecidedError
from . import abbreviations, reasons
from .frames.frame import Frame
from .frames.orthogonalising import diagonalising_algebra
from .frames.search import FrameSearch
from .frames.typed_chart import TypedChart
from .frames.web import FrameWeb
from .levi_civita import is_diagonal
from .orthogonal.webs import OrthogonalWebs
from .reasons import NOT_SEPARABLE, SEPARABLE, UNDECIDED
from .webs import ExactWeb

__all__ = ["NOT_SEPARABLE", "SEPARABLE", "UNDECIDED", "Verdict", "without_gauge"]

LARGEST_ALWAYS_NAMED = 3  # up to this dimension L-tensors are cheap, and the classical names hang on them
LARGEST_NAMED_METRIC = 200  # in terms and degrees; the L-tensors of a larger one take many seconds


def without_gauge(system: System) -> tuple[System, Element]:
    """Return the system T + V that a change of gauge leads to, and that gauge."""
    if not system.drift:
        return system, system.space.field.zero
    if any(map(is_nonzero, flatten(system.magnetic_field))):
        raise UndecidedError("L-tensors belong to H = T + V, and this one has a magnetic field")
    return system.without_field, potential_of(system.vector_potential, system.space.coordinates)


class Verdict:
    """The verdict, its reason and its webs. With ``orthogonal`` only orthogonal coordinates count.

    ``l_tensors`` and ``search`` may supply those two searches, to share them, and ``source`` the user's names for
    sums. A "not separable" has the ``grounds`` "orthogonal" (that question settles this one), "count" (too few
    integrals of degree two) or "search" (no algebra of linear integrals leads to a web).
    """

    def __init__(
        self,
        system: System,
        symbols: Sequence[str],
        orthogonal: bool = False,
        energy: Element | None = None,
        l_tensors: Callable[[], OrthogonalWebs] | None = None,
        search: Callable[[bool], Integrals] | None = None,
        source: Source | None = None,
    ) -> None:
        self.system, self.symbols, self.energy, self.n = system, symbols, energy, system.space.dimension
        self._only_orthogonal, self._l_tensors, self._source = orthogonal, l_tensors, source
        self._frames = FrameSearch(system, symbols, orthogonal, energy, search)
        self.integrals, self.grounds = self._frames.integrals, ""
        self.typed = self._typed_web()
        if self.typed is None:
            self._frames.named_roots = (
                [value for _, _, value in abbreviations.named_roots(source, system)] if source else []
            )
            self.verdict, self.reason = self._decide()
            return
        self.typed.is_typed = True
        if self.typed.is_staeckel_form:
            self.verdict, self.reason = SEPARABLE, reasons.orthogonal_coordinates(self.n, "", energy)
        else:
            self._frames.found = [self.typed]
            self.verdict, self.reason = SEPARABLE, reasons.general_web(self.typed.frame, energy)

    @cached_property
    def orthogonal(self) -> OrthogonalWebs | None:
        """The webs from L-tensors. With a magnetic field, or if their search fails, there is no answer."""
        with suppress(UndecidedError):
            if self._l_tensors:
                return self._l_tensors()
            natural = without_gauge(self.system)[0]
            return OrthogonalWebs(natural, solve(natural.space, natural.forces), self.symbols)
        return None

    def _typed_web(self) -> FrameWeb | None:
        """The given chart, if it separates. In Cartesian coordinates the L-tensors are as quick, and name it too."""
        system, space = self.system, self.system.space
        is_orthogonal = is_diagonal(space.cometric)
        if self.n == 1 or (is_orthogonal and space.is_cartesian and not system.drift):
            return None
        with suppress(UndecidedError):
            if is_orthogonal and (web := self._in_chart(without_gauge(system)[0], None, keeps_all=True)):
                return web
        if is_orthogonal and not system.drift and self.energy is None:
            return None
        web = self._in_chart(system, self.energy, keeps_all=False)
        return web if web and (not self._only_orthogonal or web.is_orthogonal) else None

    def _in_chart(self, system: System, energy: Element | None, keeps_all: bool) -> FrameWeb | None:
        chart = TypedChart(system, energy, keeps_all)
        if not chart.has_separate_momenta():
            return None
        for names, general in self._generalised() if system is self.system else ():
            level = None if energy is None else to_element(general.space.field, to_term(energy))
            frame = TypedChart(general, level, keeps_all).frame()
            if frame and self._specialises(frame, names) and (system.drift or not diagonalising_algebra(frame)):
                web = FrameWeb(frame, self.symbols, self._frames.is_rigid, keeps_all)
                web.abbreviations = dict(names)
                return web
        if (frame := chart.frame()) is None:
            return None
        return FrameWeb(frame, self.symbols, self._frames.is_rigid, True) if keeps_all else self._frames.web_of(frame)

    def _generalised(self) -> Iterator[tuple[abbreviations.Abbreviations, System]]:
        """Yield this system with arbitrary functions for the user's sums. They would hide a classical geometry."""
        source = self._source
        for names in abbreviations.choices(source) if source and self.n > LARGEST_ALWAYS_NAMED else ():
            with suppress(InputError, UndecidedError):
                assert source is not None
                yield names, build_system(abbreviations.abbreviated(source, names))

    def specialised(self, function: Element, names: abbreviations.Abbreviations) -> Element:
        """Return a function that holds abbreviations as one of this system."""
        field = self.system.space.field
        return to_element(field, abbreviations.written_out(to_term(function), names)) if names else function

    def _specialises(self, frame: Frame, names: abbreviations.Abbreviations) -> bool:
        """Whether the user's sums make no divisor of a frame vanish, nor the determinant of its Staeckel matrix."""
        stackel = [d.weights for d in frame.directions]
        if frame.reduction.conservation.energy is not None:
            stackel = [row[1:] for row in stackel[1:]]
        coefficients = [f for d in frame.directions for f in (d.scale, *d.functions())]
        coefficients += [c for momentum in frame.momenta for c in momentum.values()]
        needed = [*(d.scale.numerator() for d in frame.directions), *(f.denominator() for f in coefficients)]
        needed += [determinant(stackel).numerator()] if stackel else []
        with suppress(ZeroDivisionError, InputError, UndecidedError):
            return all(is_nonzero(self.specialised(f, names)) for k, f in enumerate(needed) if f not in needed[:k])
        return False

    @cached_property
    def stands_alone(self) -> bool:
        """Whether the first web is known without a survey, which is costly and waits until it is asked for."""
        if self.n <= LARGEST_ALWAYS_NAMED or self.verdict != SEPARABLE:
            return False
        if (typed := self.typed) is None:
            return bool(self._frames.found)
        is_large = sum(entry.size() for entry in flatten(self.system.space.cometric) if entry) > LARGEST_NAMED_METRIC
        if is_large or not (typed.is_diagonal or typed.frame.reduction.null):
            return True
        return not typed.is_staeckel_form and not (self.orthogonal and self.orthogonal.has_web)

    def _decide(self) -> tuple[str, str]:
        first, energy = self.orthogonal, self.energy
        if first is not None and first.has_web:
            return SEPARABLE, reasons.orthogonal_web(first, energy)
        is_excluded = energy is None and first is not None and first.excludes_webs
        if first is not None and is_excluded and (first.factor.is_definite_throughout or self._only_orthogonal):
            self.grounds = "orthogonal"
            return NOT_SEPARABLE, reasons.no_orthogonal_web(first)
        try:
            if first is not None and energy is None and self._only_orthogonal:
                if orthogonal_ignorable(self.system) and self._frames.find(only_evident=True):
                    return SEPARABLE, reasons.general_web(self._frames.found[0].frame, energy)
                self.grounds = "orthogonal"
                return UNDECIDED, reasons.open_orthogonal_question(first)
            verdict, reason = self._by_integrals(is_excluded)
        except (UndecidedError, InputError) as error:
            verdict, reason = UNDECIDED, reasons.stopped(str(error))
        if verdict == NOT_SEPARABLE and energy is not None and not self._has_jacobi_metric():
            if self._may_be_exotic():
                return UNDECIDED, reasons.only_staeckel_excluded(energy)
            reason = reasons.of_staeckel_type(reason)
        if verdict == UNDECIDED and first is not None and is_excluded:
            if first.factor.orientation:
                self.grounds = "orthogonal"
                return NOT_SEPARABLE, reasons.no_orthogonal_web(first)
            reason += " Orthogonal coordinates are excluded."
        return verdict, reason

    def _has_jacobi_metric(self) -> bool:
        """Whether the level is a geodesic flow, which separates at one energy only if it does at all."""
        first = self.orthogonal
        return first is not None and is_nonzero(self.system.space.field.sum(first.system.potential) - self.energy)

    def _may_be_exotic(self) -> bool:
        """Whether the level's quadric may hold real lines, along which separation need not be of Staeckel's type."""
        space = self.system.space
        fewer = min(signature(space.cometric, base_point(space.field)))
        return not self._only_orthogonal and fewer > 0 and (self.n <= 3 or (self.n, fewer) == (4, 2))

    def _by_integrals(self, is_orthogonal_excluded: bool) -> tuple[str, str]:
        frames = self._frames
        if frames.find():
            return SEPARABLE, reasons.general_web(frames.found[0].frame, self.energy)
        if frames.most_commuting < self.n:
            self.grounds = "count"
            return NOT_SEPARABLE, reasons.too_few(frames.most_commuting, self.n, self.energy)
        for degree, level in (("one", self.integrals().up_to(1)), ("two", self.integrals().up_to(2))):
            if not level.is_complete:
                return UNDECIDED, reasons.stopped(f"there may be more integrals of degree {degree}: {level.reason}")
        functions = [c for f in frames.basis(2) for c in f.values()]
        if may_hide_constants(self.system.space.field.support(functions)):
            return UNDECIDED, reasons.stopped("some integrals have no closed form, so not all combinations are seen")
        decisive = frames.decisive_reductions()
        if decisive is None:
            return UNDECIDED, reasons.stopped(
                "the symmetries can be combined in many ways, and none that was tried separates"
            )
        for reduction in decisive:
            if reduction in frames.obstacles and (reduction.algebra or not is_orthogonal_excluded):
                return UNDECIDED, reasons.stopped(frames.obstacles[reduction])
        self.grounds = "search"
        return NOT_SEPARABLE, reasons.no_frame(len(frames.basis(1)), bool(self.system.drift), self.energy)

    def webs(self, survey: bool = True) -> list[ExactWeb]:
        """Return the webs; without ``survey``, those found so far."""
        typed = self.typed
        if self.verdict != SEPARABLE:
            return []
        if typed and self.stands_alone and not survey:
            return [typed]
        if self.orthogonal is None or not self.orthogonal.has_web:
            return [typed] if typed and typed.is_staeckel_form else [*self._frames.webs(survey)]
        trees = self.orthogonal.webs(survey)
        is_wanted = typed and (self.stands_alone or (typed.is_staeckel_form and self.orthogonal.factor.model is None))
        return [typed, *trees] if typed and is_wanted and not trees[0].is_own_chart() else [*trees]

    def completeness(self) -> tuple[bool, str]:
        """Return whether the list of webs is proved to hold every type, and if not, why."""
        if self.verdict != SEPARABLE:
            return self.verdict == NOT_SEPARABLE, "" if self.verdict == NOT_SEPARABLE else "the verdict is undecided"
        if self.energy is not None:
            return False, "at one energy, not every web is searched for"
        first = self.orthogonal
        if first is None or (self._frames.found and not first.has_web):
            return False, "not every choice of linear and quadratic integrals was tried"
        is_complete, gap = first.completeness()
        if is_complete and not self._only_orthogonal and not first.factor.orientation:
            return True, "among the orthogonal webs"
        return is_complete, gap
