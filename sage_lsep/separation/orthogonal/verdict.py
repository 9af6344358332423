"""Does the Hamilton-Jacobi equation separate? The verdict, its reason, and the webs behind it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial

from ...field.evaluation.samples import based_at, find_point
from ...field.linear import flatten, independent_over_constants
from ...geometry.space import Space, System
from ...geometry.tensors import Integral, integrals_by_killing
from ...integrals.l_tensors.routes import solve
from ...integrals.l_tensors.solutions import Solutions
from ...runtime.errors import UndecidedError
from ..constant_curvature.names import variants
from ..levi_civita import chart_separates, is_diagonal
from ..webs import ExactWeb, ReducedWeb, TreeWeb
from .factor import Factor
from .search import Search, explore
from .splitting import Tree
from .stackel import Assembly

SEPARABLE, NOT_SEPARABLE, UNDECIDED = "separable", "not separable", "undecided"
HIGHER_DEGREE = "Integrals of higher degree in the momenta are not excluded, so the system may still be integrable."


class Decision:
    """The verdict on a system. ``symbols`` name the separation coordinates."""

    def __init__(self, system: System, solutions: Solutions, symbols: Sequence[str]) -> None:
        self.system, self.solutions, self.symbols = system, solutions, symbols
        self.factor = Factor.whole(system, solutions)
        self.survey = Search()
        self._is_surveyed = False
        self._webs: dict[tuple[str, int], ExactWeb] = {}
        self._others: list[ExactWeb] = []
        if system.space.dimension == 1:
            self.first, self._is_surveyed = Search(), True
            self._others = [TreeWeb("cartesian", system, symbols, [], self.factor, None)]
            self.verdict, self.reason = (
                SEPARABLE,
                "With one degree of freedom the Hamilton-Jacobi equation is separated already.",
            )
            return
        self.first = explore(self.factor, every_web=False)
        is_exhaustive = (
            system.space.dimension == 2 or solutions.model is not None or system.space.constant_curvature is not None
        )
        if not self.first.webs and not (is_exhaustive and self.first.is_exhausted):
            self._others = list(self._given_chart()) or list(self._reductions())
        if self.first.webs or self._others:
            self.verdict, self.reason = SEPARABLE, self._why_separable()
        elif is_exhaustive and self.first.is_exhausted:
            self.verdict, self.reason = NOT_SEPARABLE, self._why_not_separable()
        else:
            self.verdict, self.reason = UNDECIDED, self._why_undecided(is_exhaustive)

    def _given_chart(self) -> Iterator[ExactWeb]:
        with suppress(UndecidedError):
            if chart_separates(self.system):
                yield ExactWeb("Staeckel form in the given chart", self.system, self.symbols)

    def _reductions(self) -> Iterator[ExactWeb]:
        """Take the momenta of orthogonal ignorable coordinates as constants, and separate the rest."""
        system, space, field = self.system, self.system.space, self.system.space.field
        data = [*flatten(space.cometric), *system.potential]
        ignorable = [k for k, x in enumerate(space.coordinates) if not any(entry.depends_on(x) for entry in data)]
        ignorable = [k for k in ignorable if not any(entry for j, entry in enumerate(space.cometric[k]) if j != k)]
        kept = [k for k in space.indices if k not in ignorable]
        if not ignorable or len(kept) < 2:
            return
        levels = [field.fresh_symbol(f"level_{k}") for k in ignorable]
        reduced = System(
            Space([space.coordinates[k] for k in kept], [[space.cometric[i][j] for j in kept] for i in kept]),
            [system.momenta[k] for k in kept],
            [*system.potential, *(level * space.cometric[k][k] for level, k in zip(levels, ignorable))],
        )
        with suppress(UndecidedError):
            inner = Decision(reduced, solve(reduced.space, reduced.forces), self.symbols)
            for web in inner.webs() if inner.verdict == SEPARABLE else ():
                tensors = [s.tensor for s in web.tree.splittings()] if isinstance(web, TreeWeb) and web.tree else []
                if not any(
                    entry.depends_on(level) for tensor in tensors for entry in flatten(tensor) for level in levels
                ):
                    yield ReducedWeb(system, self.symbols, web, ignorable, levels)

    def complete_survey(self) -> None:
        """Look for one web of each name."""
        if self.first.webs and self.first.is_complete:  # there was no choice on the way
            self.survey, self._is_surveyed = self.first, True
        if not self._is_surveyed:
            explore(self.factor, every_web=True, found=self.survey)
            trees = [*self.survey.webs.values(), *(tree for _, tree in self.survey.namesakes)]
            is_given = any(all(is_diagonal(s.tensor) for s in tree.splittings()) for tree in trees)
            if trees and self.factor.model is None and not is_given:
                self._others = list(self._given_chart())
            self._is_surveyed = True

    def webs(self, survey: bool = True) -> list[ExactWeb]:
        """Return the webs, simple ones first; without ``survey``, those found so far."""
        if self.verdict != SEPARABLE:
            return []
        if survey:
            self.complete_survey()
        trees = [*(self.first.webs | self.survey.webs).items(), *self.survey.namesakes]
        trees.sort(key=lambda item: (sum(s.base_dimension**2 for s in item[1].splittings()), item[0]))
        for name, tree in trees:
            if (name, id(tree)) not in self._webs:
                self._webs[name, id(tree)] = tree_web(self.system, self.factor, self.symbols, name, tree)
        webs = [self._webs[name, id(tree)] for name, tree in trees] + self._others
        return sorted(webs, key=lambda web: not web.is_own_chart())

    def completeness(self) -> tuple[bool, str]:
        """Return whether the webs are proved to hold every type of orthogonal web, and why not, or where."""
        if self.factor.dimension == 1:
            return True, ""
        self.complete_survey()
        if self.factor.dimension > 2 and self.factor.model is None:
            return False, "off constant curvature, other webs are not excluded"
        if not self.survey.is_complete:
            return False, self.survey.gap
        is_regional = self.factor.orientation and not self.factor.is_definite_throughout
        return True, "where the metric is definite" if is_regional else ""

    def integrals(self) -> list[Integral]:
        """Return linearly independent quadratic integrals from all that was found, H first."""
        found = [Integral(self.system.space.cometric, self.system.potential)]
        for source in self._sources_of_integrals():
            with suppress(UndecidedError):
                found += source()
        return [found[k] for k in independent_over_constants([flatten(integral.cometric) for integral in found])]

    def _sources_of_integrals(self) -> Iterator[Callable[[], list[Integral]]]:
        yield from (web.integrals for web in self.webs())
        if self.verdict != SEPARABLE:
            self.complete_survey()
            yield from (partial(self._partial_integrals, tree) for tree in self.survey.partial)
            if not self.survey.partial:
                yield from (
                    partial(integrals_by_killing, self.system, self.solutions.tensor(k))
                    for k in range(1, self.solutions.size)
                )

    def _partial_integrals(self, tree: Tree) -> list[Integral]:
        with based_at(tree.splitting.point):
            return Assembly(self.factor, self.system.potential, tree).integrals

    @property
    def is_regional(self) -> bool:
        """Whether a "not separable" rests on a definite metric, which the domain does not guarantee."""
        return self.first.needs_definite_metric and not self.factor.is_definite_throughout

    def _why_separable(self) -> str:
        if not self.first.webs:
            if isinstance(self._others[0], ReducedWeb):
                return "With the momenta of the ignorable coordinates held constant, the rest of the system separates."
            return "The given coordinates are orthogonal and pass Levi-Civita's test."
        tree = next(iter(self.first.webs.values()))
        if any(tree.branches):
            text = "An L-tensor splits the space into a warped product, and each fibre separates in turn."
        else:
            text = "An L-tensor has simple real eigenvalues, so its eigen-directions form an orthogonal web."
        return text + self.caveats()

    def caveats(self) -> str:
        """Return the sentences that limit a "separable", each after a blank."""
        if not self.first.webs or self.factor.is_definite_throughout:
            return ""
        if not self.factor.orientation:
            return " The metric is indefinite: the coordinates are real where the web's conditions hold."
        return " This holds where the metric is definite."

    def _findings(self) -> str:
        if self.first.partial:
            tree = self.first.partial[0]
            sizes = [factor.dimension for factor in tree.unsplit()]
            count = self.factor.dimension - sum(sizes)
            left = " and ".join(f"a factor of dimension {size}" for size in sizes)
            start = (
                f"{count} of the {self.factor.dimension} coordinates split{'s' * (count == 1)} off"
                if count
                else "The space is a product"
            )
            return f"{start}, which leaves {left}; there {self.first.obstacle or 'the identity is the only L-tensor'}."
        text = self.first.obstacle or "the identity is the only L-tensor"
        if not self.solutions.is_complete:
            text = f"the L-tensors span {self.solutions.dimension} dimensions, but {self.solutions.reason}"
        return text[0].upper() + text[1:] + "."

    def _why_not_separable(self) -> str:
        where = "On a surface" if self.factor.dimension == 2 else "On a space of constant curvature"
        text = f"{self._findings()} {where} every orthogonal separable web comes from real L-tensors, so there is none"
        if self.is_regional:
            text += " where the metric is definite"
        return f"{text}. {HIGHER_DEGREE}"

    def _why_undecided(self, is_exhaustive: bool) -> str:
        if is_exhaustive:
            return f"{self._findings()} This search does not exclude a web."
        chart = "fail Levi-Civita's test" if is_diagonal(self.system.space.cometric) else "are not orthogonal"
        caveat = "The curvature is not constant, so a web without an L-tensor may exist."
        return f"{self._findings()} The given coordinates {chart}. {caveat}"


def tree_web(system: System, factor: Factor, symbols: Sequence[str], name: str, tree: Tree) -> TreeWeb:
    """Return the web of a tree under one of its names, based where that name applies."""
    signs = dict(variants(tree))[name]
    web = TreeWeb(name, system, symbols, signs, factor, tree)
    if signs:
        web.point = find_point(factor.field, lambda point: all(point.sign(c) > 0 for c in signs), 60) or web.point
    return web
