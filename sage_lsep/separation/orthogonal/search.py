"""The warped-product recursion: split by an L-tensor, then split each fibre, to any depth."""

import itertools
from dataclasses import dataclass, field
from typing import cast

from ...field.evaluation.samples import base_point, based_at
from ...field.evaluation.signs import sign
from ...field.linear import characteristic, combine
from ...runtime.errors import UndecidedError
from ..constant_curvature.names import CYLINDERS, variants
from ..constant_curvature.strata import (
    NOT_ALL_TRIED,
    Member,
    Strata,
    generic_member,
    only_for,
    own_chart_member,
    polar_member,
)
from .factor import LARGEST_EXPLORED_DIMENSION, Factor
from .spectrum import are_all_coordinates
from .splitting import Fault, NoRealWebError, Splitting, Tree

MOST_WEBS = 100  # anti-de Sitter 3-space has 66
MOST_PARTIAL_SPLITTINGS = 8  # they only add integrals to a negative answer
UNFINISHED = "the search for webs was not finished"
NO_REAL_POINT = "for one type of web no point of the domain was found where it is real"


@dataclass
class Search:
    """What the recursion found on one factor. It is filled in as the work goes, so it survives a time limit."""

    webs: dict[str, Tree] = field(default_factory=dict)
    # Without a model, names do not tell families apart, so each further basis element keeps its web.
    namesakes: list[tuple[str, Tree]] = field(default_factory=list)
    partial: list[Tree] = field(default_factory=list)
    obstacle: str = ""
    faults: tuple[Fault, ...] = ()  # of the L-tensors that gave no real web
    # No L-tensor leads to a web. In constant curvature and in two dimensions, that excludes every web.
    is_exhausted: bool = False
    needs_definite_metric: bool = False
    # Every type of orthogonal web is listed, on the fibres too. If that is not proved, ``gap`` says why.
    is_complete: bool = False
    gap: str = UNFINISHED


def explore(factor: Factor, every_web: bool, found: Search | None = None) -> Search:
    """Look for one web of a factor, or for one of each name."""
    found = Search() if found is None else found
    try:
        solutions = factor.solutions()
    except UndecidedError as error:
        found.obstacle = found.gap = str(error)
        return found
    if solutions.size == 1:
        found.is_exhausted = solutions.is_complete
        found.obstacle = solutions.reason
        gap = ""
    else:
        gap = _go_through_strata(factor, every_web, found)
    if (
        not found.webs
        and factor.dimension == 2
        and solutions.is_complete
        and solutions.size > 2
        and _is_never_real(factor)
    ):
        found.is_exhausted = True
        found.faults = tuple(Fault)
        found.obstacle = "every non-trivial L-tensor has a Jordan block or complex eigenvalues"
    if not solutions.is_complete or (factor.model is None and factor.dimension > 2):
        gap = NOT_ALL_TRIED
    elif found.is_exhausted:
        gap = ""
    elif not gap and solutions.size > 2 and factor.geometry_conditions:
        gap = only_for(factor.geometry_conditions)
    found.is_complete, found.gap = not gap, gap
    return found


def _go_through_strata(factor: Factor, every_web: bool, found: Search) -> str:
    """Follow one member of each stratum. Return why a web may be missing, or nothing."""
    strata, gaps = Strata(factor), []
    has_choice = factor.solutions().size > 2
    is_surveyed = every_web and factor.dimension <= LARGEST_EXPLORED_DIMENSION
    for member in own_chart_member(factor):
        _follow(factor, member, every_web, found)
    for member in () if every_web or found.webs else polar_member(factor):
        _follow(factor, member, every_web, found)
    if has_choice and not (every_web or found.webs or strata.is_free):
        generic = generic_member(factor.solutions())
        if are_all_coordinates(generic[0], factor.dimension, base_point(factor.field)):
            _follow(factor, generic, every_web, found)
    if found.webs and not every_web:
        return UNFINISHED
    for group in strata:
        gap = ""
        for member in group:
            is_real, gap = _follow(factor, member, every_web, found)
            if is_real:
                break
        gaps.append(gap)
        if has_choice and ((found.webs and not every_web) or len(found.webs) >= MOST_WEBS):
            return strata.gap or UNFINISHED
        if found.is_exhausted and (not is_surveyed or len(found.partial) >= MOST_PARTIAL_SPLITTINGS):
            break
    if strata.lacks_only_products and factor.orientation and {"cartesian", *CYLINDERS.values()} <= set(found.webs):
        strata.gap = ""
    return next(filter(None, [strata.gap, *gaps]), "")


def _is_never_real(surface: Factor) -> bool:
    """Whether the discriminant of the general L-tensor of a surface is nowhere positive."""
    solutions = surface.solutions()
    weights = [surface.field.symbol(f"weight#{k}") for k in range(1, solutions.size)]
    _, trace, determinant = characteristic(combine(weights, [solutions.tensor(k) for k in range(1, solutions.size)]), 2)
    discriminant = trace**2 - determinant * 4
    return not discriminant or sign(discriminant) < 0


def follow(factor: Factor, member: Member) -> Search:
    """Return the webs that start with one tensor."""
    found = Search()
    _follow(factor, member, True, found)
    return found


def _splitting(factor: Factor, member: Member) -> Splitting:
    """The survey meets the tensor of the verdict again, whose fibres are solved already."""
    if factor.first_splitting is not None and factor.first_splitting.tensor == member[0]:
        return cast(Splitting, factor.first_splitting)
    splitting = Splitting(factor, *member)
    factor.first_splitting = factor.first_splitting or splitting
    return splitting


def _follow(factor: Factor, member: Member, every_web: bool, found: Search) -> tuple[bool, str]:
    """Record the webs that start with a tensor. Return whether it is real, and why some may be missing."""
    solutions = factor.solutions()
    is_only_member = solutions.is_complete and solutions.size == 2
    try:
        splitting = _splitting(factor, member)
    except NoRealWebError as error:
        found.obstacle = f"{'the only' if is_only_member else 'each tried'} non-trivial L-tensor {error}"
        found.faults = (error.fault,)
        found.is_exhausted |= is_only_member and error.is_proved
        return False, NO_REAL_POINT
    except UndecidedError as error:
        found.obstacle = str(error)
        return False, str(error)
    every_web &= factor.dimension <= LARGEST_EXPLORED_DIMENSION
    with based_at(splitting.point):
        searches = [explore(f.factor, every_web) if f.factor.dimension > 1 else None for f in splitting.fibres]
    gap = next((search.gap for search in searches if search is not None and search.gap), "")
    failed = [search for search in searches if search is not None and not search.webs]
    if failed:
        options = [[None] if s is None else [*s.webs.values(), *s.partial, None] for s in searches]
        found.partial.append(Tree(splitting, [trees[0] for trees in options]))
        found.obstacle = failed[0].obstacle
        # With a definite metric of constant curvature, one dead end stops every path: see docs/method.md.
        is_decisive = is_only_member or bool(factor.model is not None and factor.orientation and solutions.is_complete)
        if is_decisive and any(search.is_exhausted for search in failed):
            found.is_exhausted = True
            found.needs_definite_metric = not is_only_member or any(s.needs_definite_metric for s in failed)
        return True, gap
    choices = [[None] if search is None else list(search.webs.values()) for search in searches]
    for branches in itertools.islice(itertools.product(*choices), MOST_WEBS):
        tree = Tree(splitting, list(branches))
        if tree.point is None:
            found.obstacle = "no point was found at which the base and all fibres are real together"
            gap = gap or NO_REAL_POINT
        else:
            _record(tree, found)
    return True, gap


def _record(tree: Tree, found: Search) -> None:
    for name, conditions in variants(tree):
        if name not in found.webs or (not conditions and dict(variants(found.webs[name]))[name]):
            found.webs[name] = tree
        elif _is_further_basis_element(tree.splitting, [found.webs[name], *(other for _, other in found.namesakes)]):
            found.namesakes.append((name, tree))


def _is_further_basis_element(splitting: Splitting, known: list[Tree]) -> bool:
    solutions = splitting.factor.solutions()
    if splitting.factor.model is not None or any(tree.splitting.tensor is splitting.tensor for tree in known):
        return False
    return any(splitting.tensor is solutions.tensor(k) for k in range(solutions.size))
