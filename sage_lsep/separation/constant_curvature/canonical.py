"""The canonical forms of a constant matrix: one of each Segre type that gives a web."""

import itertools
import random
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy

from ...field.linear import Matrix
from .ambient import Ambient
from .segre import CONSTANT, Root, Segre

MOST_POSITIONS = 12
MOST_MOVES = 40


def _signature(size: int, sign: int) -> tuple[int, int]:
    """The numbers of spacelike and timelike directions that a Jordan block takes."""
    return (size + (sign > 0)) // 2, (size + (sign < 0)) // 2


def _real_roots(spacelike: int, timelike: int) -> Iterator[tuple[Root, ...]]:
    if not spacelike and not timelike:
        yield ()
    for block, sign in [(0, 0), *itertools.product((2, 3, 4), (1, -1))]:
        s, t = _signature(block, sign)
        for more_s, more_t in itertools.product(range(spacelike - s + 1), range(timelike - t + 1)):
            if block or more_s or more_t:
                for rest in _real_roots(spacelike - s - more_s, timelike - t - more_t):
                    yield Root(block, sign, more_s, more_t), *rest


def _types(spacelike: int, timelike: int, is_flat: bool) -> Iterator[tuple[Segre, int]]:
    """Every type, with the sign of its block at infinity. Of constant tensors, two eigenvalues reach all webs."""
    for infinite, sign in [(1, 1), (2, 1), (2, -1), (3, 1), (4, 1), (4, -1)] if is_flat else [(0, 1)]:
        taken = _signature(max(infinite - 1, 0), sign)
        for pairs in ((), (1,), (1, 1), (2,)):
            s, t = spacelike - taken[0] - sum(pairs), timelike - taken[1] - sum(pairs)
            for roots in _real_roots(s, t) if min(s, t) >= 0 else ():
                if infinite or pairs or len(roots) > 1 or roots[0].block:
                    yield Segre(infinite, roots, pairs), sign
    for s, t in ((1, 0), (0, 1)) if is_flat else ():
        if s <= spacelike and t <= timelike:
            yield Segre(CONSTANT, (Root(0, 0, spacelike - s, timelike - t), Root(0, 0, s, t))), 1


def _matrix(kind: Segre, sign: int, axes: dict[int, list[Any]], last: Any) -> Any:
    """Build the blocks from the unit vectors in ``axes``, by sign. The entries are halves of integers."""

    def product(u: Any, v: Any) -> Any:
        return numpy.outer(u, v) + numpy.outer(v, u)

    def chain(size: int, sign: int) -> list[Any]:
        """Linear forms in which the metric of a block is ``sign`` times the antidiagonal."""
        planes = [(axes[1].pop(), axes[-1].pop()) for _ in range(size // 2)]
        middle = [axes[sign].pop()] if size % 2 else []
        return [*((s - t) * sign / 2 for s, t in planes), *middle, *(s + t for s, t in planes[::-1])]

    def antidiagonal(forms: list[Any]) -> Any:
        return sum(numpy.outer(u, v) for u, v in zip(forms, forms[::-1]))

    total = numpy.zeros((len(last), len(last)))
    if kind.infinite > 0:
        forms = chain(kind.infinite - 1, sign)
        total += antidiagonal([last, *(u * 2 for u in forms[: len(forms) // 2]), *forms[len(forms) // 2 :]])
    origin = max(range(len(kind.roots)), key=lambda k: kind.roots[k].multiplicity, default=0)
    for value, root in enumerate(kind.roots, -origin):
        forms = chain(root.block, root.sign)
        total += (antidiagonal(forms) * value + antidiagonal(forms[1:])) * root.sign
        for side in [1] * root.spacelike + [-1] * root.timelike:
            total += antidiagonal(chain(1, side)) * side * value
    for value, size in enumerate(kind.pairs, 1):
        if size == 1:
            total += product(axes[1].pop(), axes[-1].pop()) * value
        else:
            (a, c), (b, d) = chain(2, 1), chain(2, -1)
            total += numpy.outer(c, c) - numpy.outer(d, d) - product(a, d) - product(b, c)
    return total


@cache
def _catalogue(signs: tuple[int, ...], is_flat: bool) -> dict[Segre, list[Any]]:
    """For each type its integer matrices in an orthonormal frame, the shortest first."""
    units = numpy.identity(len(signs) + is_flat)
    pools = [[units[k] for k, s in enumerate(signs) if s == side] for side in (1, -1)]
    found: dict[Segre, list[Any]] = {}
    for kind, sign in _types(len(pools[0]), len(pools[1]), is_flat):
        for spacelike, timelike in itertools.product(*map(itertools.permutations, pools)):
            for side in (1, -1):
                axes = {1: list(spacelike), -1: [t * side for t in timelike]}
                entries = (_matrix(kind, sign, axes, units[-1]) * 2).astype(int)
                entries //= numpy.gcd.reduce(entries.flatten())
                if not any((entries == other).all() for other in found.setdefault(kind.standard(), [])):
                    found[kind.standard()].append(entries)
    ranks = numpy.arange(len(units), 0, -1)
    for matrices in found.values():
        matrices.sort(key=lambda entries: (abs(entries).sum(), (abs(entries) @ ranks).sum()))
    return found


def simplicity(kind: Segre) -> tuple[bool, int, int]:
    """Return a key that puts the types with the shortest formulas first."""
    return kind.infinite != CONSTANT, -kind.largest_fibre, len(kind.pairs) + sum(root.block for root in kind.roots)


def canonical_types(ambient: Ambient) -> list[Segre]:
    """Return all types that give a web, the simplest first."""
    return sorted(_catalogue(ambient.signs, ambient.is_flat), key=simplicity)


def canonical_forms(ambient: Ambient, kind: Segre) -> list[Matrix]:
    """Return short matrices of one type, the shortest in the user's chart first."""
    shortest = _catalogue(ambient.signs, ambient.is_flat)[kind][: 1 if ambient.is_definite else MOST_POSITIONS]
    return sorted((ambient.in_frame(entries.tolist()) for entries in shortest), key=lambda form: ambient.cost(form)[0])


def moved_forms(ambient: Ambient, kind: Segre) -> Iterator[Matrix]:
    """Yield matrices of one type in ever more distant positions, for a chart that misses the region of the first."""
    entries = _catalogue(ambient.signs, ambient.is_flat)[kind][0].astype(object)
    draw, signs = random.Random(0), numpy.array(ambient.signs, dtype=object)
    for attempt in range(MOST_MOVES):
        reach = 1 + attempt // 8
        vector = numpy.array([draw.randint(-reach, reach) for _ in signs], dtype=object)
        move = numpy.identity(len(entries), dtype=int).astype(object)
        if ambient.is_flat:  # a translation and a dilation
            move[-1] = [*(vector * 3 ** (reach - 1)), draw.randint(1, reach)]
        elif length := vector @ (signs * vector):  # a reflection
            move = move * length - 2 * numpy.outer(vector, signs * vector)
        moved = move.T @ entries @ move
        yield ambient.in_frame((moved // numpy.gcd.reduce(moved.flatten())).tolist())
