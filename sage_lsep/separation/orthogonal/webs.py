"""The orthogonal webs that L-tensors give.

On a surface and in constant curvature these are all orthogonal webs: K. Rajaratnam, R. G. McLenaghan and C. Valero,
"Orthogonal Separation of the Hamilton-Jacobi Equation on Spaces of Constant Curvature", SIGMA 12 (2016), 117.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, partial

from ...field.evaluation.samples import base_point, based_at, find_point
from ...field.linear import Vector, flatten, independent_over_constants
from ...geometry.space import System
from ...geometry.tensors import Integral, integrals_by_killing
from ...integrals import phase
from ...integrals.l_tensors.model import Model
from ...integrals.l_tensors.solutions import Solutions
from ...integrals.phase import Polynomial, unit
from ...runtime.errors import UndecidedError
from ..constant_curvature.features import Features, features, free_constants
from ..constant_curvature.inversion import user_coordinates
from ..constant_curvature.names import variants
from ..levi_civita import is_diagonal
from ..webs import ExactWeb, Relation
from .factor import Factor
from .search import Search, explore
from .splitting import Tree
from .stackel import Assembly

TRIES_FOR_A_SIGN = 60  # each sign of a parameter holds at about half the points


class TreeWeb(ExactWeb):
    """The web of a tree of splittings, under one of its names; without a tree, that of a space of dimension one."""

    may_have_family = True

    def __init__(self, system: System, factor: Factor, symbols: Sequence[str], name: str, tree: Tree | None) -> None:
        super().__init__(system, symbols)
        self.name, self.factor, self.tree = name, factor, tree
        self.splittings = list(tree.splittings()) if tree else []
        self.signs = dict(variants(tree))[name] if tree else []
        self.point = (tree and tree.point) or base_point(factor.field)
        if self.signs:  # the web is based where its name applies
            fitting = find_point(factor.field, lambda p: all(p.sign(c) > 0 for c in self.signs), TRIES_FOR_A_SIGN)
            self.point = fitting or self.point

    @cached_property
    def _assembly(self) -> Assembly:
        with based_at(self.point):
            return Assembly(self.factor, self.system.potential, self.tree)

    @cached_property
    def _relations(self) -> list[Relation]:
        n, half = self.factor.dimension, self.factor.field.one / 2
        with based_at(self.point):
            equations = self._assembly.equations(self.symbols)
        return [
            Relation(e.coordinate, {unit(n, 0, 0): half} | ({unit(n): e.potential} if e.potential else {}), e.row)
            for e in equations
        ]

    def relations(self) -> list[Relation]:
        return self._relations

    def integrals(self) -> list[Integral]:
        """Return the commuting integrals, H first."""
        return self._assembly.integrals

    def constants(self) -> list[list[Polynomial]]:
        return list(map(terms_of, self.integrals()[1:]))

    def region(self) -> Vector:
        splittings = () if self.factor.is_definite_throughout or self.is_own_chart() else self.splittings
        return [*self.signs, *(condition for splitting in splittings for condition in splitting.region())]

    def conditions(self) -> Vector:
        # With a definite metric the web exists everywhere, but Cartesian or ambient coordinates may not be real.
        found = list(self.signs)
        for splitting in () if self._is_in_given_coordinates() else self.splittings:
            with based_at(self.point):
                found += splitting.factor.geometry_conditions if splitting.base_dimension else []
            found += splitting.region()
        return found

    def is_own_chart(self) -> bool:
        """Tell whether the coordinate lines are those of the user's chart."""
        return all(is_diagonal(splitting.tensor) for splitting in self.splittings)

    def _is_in_given_coordinates(self) -> bool:
        """Then the formulas hold wherever H does, whatever the signs that the ambient coordinates need."""
        with suppress(UndecidedError):
            return self.is_own_chart() and all(c.value in self.factor.coordinates for c in self.coordinates())
        return False

    def features(self) -> Features:
        with based_at(self.point):
            return features(self.tree) if self.tree else Features()

    def free_constants(self) -> int:
        with based_at(self.point):
            return free_constants(self.tree) if self.tree else 0

    def modelled(self) -> tuple[Factor, Model]:
        return (self.factor, self.factor.model) if self.factor.model else super().modelled()

    def inverse(self) -> Vector:
        if self._is_in_given_coordinates():
            return super().inverse()
        self.relations()
        with based_at(self.point):
            return user_coordinates(self._assembly.root)


def terms_of(integral: Integral) -> list[Polynomial]:
    """Return the kinetic part of a quadratic integral, and each term of its potential."""
    n, zero = len(integral.cometric), integral.cometric[0][0].field.zero
    return [phase.quadratic(integral.cometric, (), zero), *({unit(n): term} for term in integral.potential if term)]


class OrthogonalWebs:
    """The search in a system T + V. ``first`` stops at one web; ``survey`` goes on to one of each name."""

    def __init__(self, system: System, solutions: Solutions, symbols: Sequence[str]) -> None:
        self.system, self.solutions, self.symbols = system, solutions, symbols
        self.factor, self.survey = Factor.whole(system, solutions), Search()
        self._is_surveyed = is_line = self.factor.dimension == 1
        self.first = Search() if is_line else explore(self.factor, every_web=False)
        self.has_web = is_line or bool(self.first.webs)
        self._webs: dict[tuple[str, int], TreeWeb] = {}

    @cached_property
    def is_exhaustive(self) -> bool:
        """Whether every orthogonal web of this space comes from L-tensors."""
        space = self.system.space
        return space.dimension == 2 or self.solutions.model is not None or space.constant_curvature is not None

    @property
    def excludes_webs(self) -> bool:
        """Whether it is proved that there is no orthogonal web."""
        return not self.has_web and self.first.is_exhausted and self.is_exhaustive

    @property
    def is_regional(self) -> bool:
        """Whether that proof rests on a definite metric, which the domain does not guarantee."""
        return self.first.needs_definite_metric and not self.factor.is_definite_throughout

    def complete_survey(self) -> None:
        """Look for one web of each name."""
        if self.first.webs and self.first.is_complete:  # there was no choice on the way
            self.survey = self.first
        elif not self._is_surveyed:
            explore(self.factor, every_web=True, found=self.survey)
        self._is_surveyed = True

    def webs(self, survey: bool = True) -> list[TreeWeb]:
        """Return the webs, the user's chart and the simple ones first; without ``survey``, those found so far."""
        if survey and self.has_web:
            self.complete_survey()
        trees = [*(self.first.webs | self.survey.webs).items(), *self.survey.namesakes]
        trees.sort(key=lambda item: (sum(s.base_dimension**2 for s in item[1].splittings()), item[0]))
        named: Sequence[tuple[str, Tree | None]] = [("cartesian", None)] if self.factor.dimension == 1 else trees
        for name, tree in named:
            if (name, id(tree)) not in self._webs:
                self._webs[name, id(tree)] = TreeWeb(self.system, self.factor, self.symbols, name, tree)
        return sorted((self._webs[name, id(tree)] for name, tree in named), key=lambda web: not web.is_own_chart())

    def completeness(self) -> tuple[bool, str]:
        """Return whether the webs are proved to hold every type of orthogonal web, and why not, or where."""
        if self.factor.dimension == 1:
            return True, ""
        if self.factor.dimension > 2 and self.factor.model is None:
            return False, "off constant curvature, other webs are not excluded"
        self.complete_survey()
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
        if not self.has_web:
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
