"""Proofs that generators obey no relations but those of the normal form, and the points that rest on them.

Modulo a prime the generators take any values that obey their relations, so a rank there bounds the true rank only if
there is no other relation. Balls need no such proof, and are slower. The main tool is J. Ax, "On Schanuel's
conjectures", Ann. Math. 93 (1971).
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from ...runtime.control import checkpoint
from ..elements import Element, Field, Generator, Table
from ..generators import GeneratorSet
from .numbers import PRIMES
from .points import ModularPoint, Point, SamplePoint, first_instance
from .samples import base_point

MOST_DRAWS = 3000  # each square root halves the chance of a draw, so this serves about ten
MOST_DRAWS_FOR_A_PROOF = 400  # a reducible relation uses them all, and then balls serve


def closure(field: Field, elements: Iterable[Element], variables: Sequence[Element]) -> GeneratorSet:
    """Return the generators of ``elements`` and of their derivatives; of arbitrary functions, the first ones only."""
    found = pending = field.support([*variables, *elements])
    while pending:
        slopes = [field.derivative(g, x) for g in pending for x in variables if g.args and g.depends_on(x)]
        new = field.support(slopes) - found
        found, pending = found | new, field.subset(g for g in new if not g.is_unknown_function or _is_finite(g))
    return found


def _is_finite(generator: Generator) -> bool:
    """Whether the equations of an unknown function leave finitely many of its derivatives open."""
    definition = generator.field.definitions.get(generator.data[0])
    return definition is not None and all({k} in map(set, definition.rules) for k in range(definition.arity))


def modular_points(support: GeneratorSet, seed: object = 0, draws: int = MOST_DRAWS) -> Iterator[ModularPoint]:
    """Yield points modulo primes at which the generators of ``support`` have values."""
    for draw in range(draws):
        checkpoint()
        if (point := ModularPoint(support.field, PRIMES[draw % len(PRIMES)], (seed, draw))).holds(support):
            yield point


def ball_point(field: Field, factor: int = 1) -> Point:
    """Return a point beside the base point, with ``factor`` times its precision.

    With functions defined by equations it is the base point itself, where their values are exact.
    """
    point = base_point(field)
    return point.nearby(0 if field.definitions else 1, point.precision * factor)


def neighbours(point: SamplePoint, support: GeneratorSet, moving: GeneratorSet) -> Iterator[SamplePoint]:
    """Yield points that differ in the symbols ``moving`` alone, at which the generators of ``support`` have values."""
    for shift in range(1, 100 * MOST_DRAWS):
        checkpoint()
        if (other := point.moved(moving, shift)).holds(support):
            yield other


def proving_point(support: GeneratorSet, seed: object = 0) -> SamplePoint:
    """Return a point at which ranks of functions of the generators of ``support`` are true lower bounds."""
    point = next(modular_points(support, seed), None) if are_independent(support) else None
    return point or ball_point(support.field)


class _Proved(Table[int, bool]):
    """The outcome for each set of generators that are no symbols."""


def are_independent(support: GeneratorSet) -> bool:
    """Try to prove that the generators of ``support`` obey no relations but those of the normal form."""
    field, known = support.field, support.field.state(_Proved)
    functions = field.subset(g for g in support if not g.is_symbol)
    if functions not in known:
        symbols = [g.element() for g in support if g.is_symbol and not g.mask & field.fixed_mask]
        generators = list(closure(field, [g.element() for g in functions], symbols))
        tower = [g for g in generators if g.relation]
        free = [g for g in generators if not g.relation and not g.is_free]
        special = [g for g in free if g.kind.is_special]
        known[functions] = (
            _are_independent_numbers([g for g in free if g.is_number()])
            and all(first_instance(g).args == g.args for g in generators if g.is_defined)
            and all(_is_irreducible(g, tower) for g in tower)
            and _are_independent_special(special, generators)
            and _are_independent_elementary([g for g in free if not g.is_number() and g not in special], symbols)
        )
    return known[functions]


def _are_independent_numbers(numbers: Sequence[Generator]) -> bool:
    """By Lindemann and Weierstrass: pi, one logarithm, or an exponential and a cosine, of rational numbers."""
    if not all(argument.is_rational() for g in numbers for argument in g.args):
        return False
    heads = sorted(g.head.replace("cosh", "exp") for g in numbers)
    return heads in ([], ["pi"], ["log"], ["cos"], ["exp"], ["cos", "exp"])


def _is_irreducible(generator: Generator, tower: Sequence[Generator]) -> bool:
    """A factorisation over the earlier roots of ``tower`` would show at each of their smooth points."""
    if generator.is_sine:
        return True  # it is adjoined right after its cosine, which is transcendental over all that came before
    lower = generator.field.subset(g for g in tower if g.index < generator.index)
    for point in modular_points(lower, "irreducible", MOST_DRAWS_FOR_A_PROOF):
        with suppress(ZeroDivisionError):
            if [count for _, count in point.factors(generator)] == [1]:
                return True
    return False


def _are_independent_elementary(generators: Sequence[Generator], symbols: Sequence[Element]) -> bool:
    """By Ax's theorem, it is enough that the exponents, and the angles, are independent over the rationals."""
    groups: dict[bool, list[list[Element]]] = {}
    for g in generators:
        slopes = [slope for x in symbols if (slope := g.kind.logarithmic_slope(g, x)) is not None]
        if not slopes:
            return False
        groups.setdefault(g.kind.is_circular or g.kind.is_angle, []).append(slopes)
    return all(_has_full_rank(rows, symbols, len(rows) + 1) for rows in groups.values())


def _are_independent_special(special: Sequence[Generator], generators: Sequence[Generator]) -> bool:
    """Let each family of special functions have an algebraic argument that can move while the others stay.

    Along that motion all else is elementary in the argument, and the family is transcendental over such functions.
    """
    if not special:
        return True
    field = special[0].field
    families: list[tuple[Any, Element]] = []
    for g in special:
        if not g.kind.is_transcendental(g):
            return False
        if (family := g.kind.family(g)) not in families:
            families.append(family)
    arguments = [argument for _, argument in families]
    if not all(g.is_symbol or g.is_radical or g.is_constant() for g in field.support(arguments)):
        return False
    inner = field.subset(special)
    if any(g.depends_on(inner) for g in generators if not g.relation and g not in inner):
        return False
    x = [g.element() for g in field.support(arguments) if g.is_symbol and not g.is_constant()]
    return bool(x) and _has_full_rank([[argument.diff(symbol) for symbol in x] for argument in arguments], x, 1)


def _has_full_rank(rows: list[list[Element]], symbols: Sequence[Element], count: int) -> bool:
    """Whether the rows, with their values at ``count`` points side by side, are independent."""
    field = symbols[0].field
    support = field.support(entry for row in rows for entry in row)
    first = next(modular_points(support, "independent"), None)
    if first is None:
        return False
    points = list(itertools.islice(neighbours(first, support, field.support(symbols)), count))
    try:
        values = first.numbers.array([[point(entry) for point in points for entry in row] for row in rows])
    except ZeroDivisionError:
        return False
    return len(first.numbers.pivots(values)) == len(rows)
