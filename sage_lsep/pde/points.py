"""Points at which functions are evaluated: modulo a prime, or in balls at a real point of the domain.

Modulo a prime the generators take any values that obey their relations. A rank there bounds the true rank only if
the generators obey no other relation, which ``is_faithful`` proves. Balls need no such proof, and are slower.
"""

import itertools
import random
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from ..field.elements import Element, Field, Generator
from ..field.evaluation.numbers import PRIMES, Balls, Numbers, Residues
from ..field.evaluation.samples import Point, base_point
from ..field.terms import ANGLES
from ..runtime.control import checkpoint

MOST_DRAWS = 3000
MOST_DRAWS_FOR_A_PROOF = 400


class UnluckyError(ZeroDivisionError):
    """The relation of a generator has no simple root at this point."""

    def __init__(self, generator: Generator) -> None:
        super().__init__("a root does not exist at the sample point")
        self.generator = generator


class Site:
    """A point, with the kind of numbers that its values are."""

    numbers: Numbers
    field: Field

    def generator(self, generator: Generator) -> Any:
        """Return the value of a generator."""
        raise NotImplementedError

    def __call__(self, element: Element) -> Any:
        raise NotImplementedError

    def moved(self, moving: int, shift: int) -> "Site":
        """Return another point, at which only what depends on the symbols in ``moving`` differs."""
        raise NotImplementedError


class ResidueSite(Site):
    """A point modulo a prime. Values are drawn when first needed."""

    numbers: Residues

    def __init__(self, field: Field, prime: int, seed: object, kept: tuple["ResidueSite", int] | None = None) -> None:
        self.field, self.numbers, self.seed, self._kept = field, Residues(prime), seed, kept
        self._values: dict[int, int] = {}

    def generator(self, generator: Generator) -> int:
        if self._kept is not None and not generator.mask & self._kept[1]:
            return self._kept[0].generator(generator)
        if generator.index not in self._values:
            self._draw(generator)
        return self._values[generator.index]

    def _draw(self, generator: Generator) -> None:
        numbers, source = self.numbers, random.Random(repr((self.seed, generator.index)))
        value = source.randrange(2, numbers.prime - 1)
        if generator.head in ("cos", "cosh") and not generator.relation:
            # The conic has a rational parameter, so its sine always exists.
            square = value * value * (1 if generator.head == "cos" else -1)
            value = (1 - square) * numbers.inverse(1 + square) % numbers.prime
        elif generator.relation:
            roots = [-factor[0] for factor, count in self.factors(generator) if len(factor) == 2 and count == 1]
            if not roots:
                raise UnluckyError(generator)
            value = source.choice(roots) % numbers.prime
        self._values[generator.index] = value

    def factors(self, generator: Generator) -> list[tuple[list[int], int]]:
        """Return the factors of a generator's relation here."""
        return self.numbers.factors([*map(self, generator.relation), 1])

    def _polynomial(self, polynomial: Any) -> int:
        prime, generators, total = self.numbers.prime, self.field.generators, 0
        for exponents, coefficient in polynomial.dict().items():
            term = int(coefficient % prime)
            for index, exponent in exponents.sparse_iter():
                term = term * pow(self.generator(generators[index]), exponent, prime) % prime
            total += term
        return total % prime

    def __call__(self, element: Element) -> int:
        if not element:
            return 0
        return self._polynomial(element.num) * self.numbers.inverse(self._polynomial(element.den)) % self.numbers.prime

    def moved(self, moving: int, shift: int) -> "ResidueSite":
        return ResidueSite(self.field, self.numbers.prime, (self.seed, shift), (self, moving))

    def holds(self, mask: int) -> bool:
        """Tell whether every generator in ``mask`` has a value here."""
        try:
            for generator in self.field.in_mask(mask):
                self.generator(generator)
        except ZeroDivisionError:
            return False
        return True


class BallSite(Site):
    """A real point of the domain."""

    def __init__(self, point: Point) -> None:
        self.point, self.field, self.numbers = point, point.field, Balls(point.balls)

    def generator(self, generator: Generator) -> Any:
        return self.point(self.field.element(generator))

    def __call__(self, element: Element) -> Any:
        return self.point(element)

    def moved(self, moving: int, shift: int) -> "BallSite":
        return BallSite(self.point.nearby(shift + 1))


def closure(elements: Iterable[Element], variables: Sequence[Element]) -> int:
    """Return the mask of the generators of ``elements`` and of their first derivatives."""
    mask = sum(x.mask for x in variables)
    for element in elements:
        mask |= element.dependencies()
    for generator, x in itertools.product(variables[0].field.in_mask(mask) if variables else (), variables):
        if generator.args and generator.mask & x.mask:
            mask |= x.field.derivative(generator, x).dependencies()
    return mask


def residue_sites(field: Field, mask: int, seed: object = 0, draws: int = MOST_DRAWS) -> Iterator[ResidueSite]:
    """Yield points at which the generators in ``mask`` have values."""
    for draw in range(draws):
        checkpoint()
        if (site := ResidueSite(field, PRIMES[draw % len(PRIMES)], (seed, draw))).holds(mask):
            yield site


def ball_site(field: Field, factor: int = 1) -> BallSite:
    """Return a point beside the base point, with ``factor`` times its precision."""
    point = base_point(field)
    return BallSite(point.nearby(1, point.precision * factor))


def neighbours(site: Site, mask: int, moving: int) -> Iterator[Site]:
    """Yield points with the same constants, at which the generators in ``mask`` have values."""
    for shift in range(1, 100 * MOST_DRAWS):
        checkpoint()
        other = site.moved(moving, shift)
        if not isinstance(other, ResidueSite) or other.holds(mask):
            yield other


def proving_site(field: Field, mask: int, seed: object = 0) -> Site:
    """Return a point at which ranks of functions of the generators in ``mask`` are true lower bounds."""
    site = next(residue_sites(field, mask, seed), None) if is_faithful(field, mask) else None
    return site or ball_site(field)


def is_faithful(field: Field, mask: int) -> bool:
    """Try to prove that the generators in ``mask`` obey no relations but those of the normal form."""
    known = field.memo.setdefault("faithful masks", {})
    symbols = [field.element(g) for g in field.in_mask(mask) if g.head == "symbol"]
    special = mask & ~sum(x.mask for x in symbols)
    if special not in known:
        generators = field.in_mask(closure(map(field.element, field.in_mask(special)), symbols))
        free = [g for g in generators if not g.relation and g.head not in ("symbol", "function")]
        numbers = [g for g in free if not any(h.head in ("symbol", "function") for h in field.in_mask(g.mask))]
        tower = [g for g in generators if g.relation]
        known[special] = (
            _are_independent_numbers(numbers)
            and all(_is_irreducible(field, g, tower) for g in tower)
            and _are_independent_functions(field, [g for g in free if g not in numbers], symbols)
        )
    return known[special]


def _are_independent_numbers(numbers: Sequence[Generator]) -> bool:
    """By Lindemann and Weierstrass: pi, one logarithm, or an exponential and a cosine, of rational numbers."""
    if not all(argument.is_rational() for g in numbers for argument in g.args):
        return False
    heads = sorted(g.head.replace("cosh", "exp") for g in numbers)
    return heads in ([], ["pi"], ["log"], ["cos"], ["exp"], ["cos", "exp"])


def _is_irreducible(field: Field, generator: Generator, tower: Sequence[Generator]) -> bool:
    """A factorisation over the earlier roots of ``tower`` would show at each of their smooth points."""
    if generator.head in ("sin", "sinh"):
        return True  # it is adjoined right after its cosine, which is transcendental over all that came before
    lower = sum(1 << g.index for g in tower if g.index < generator.index)
    for site in residue_sites(field, lower, "irreducible", MOST_DRAWS_FOR_A_PROOF):
        with suppress(ZeroDivisionError):
            if [count for _, count in site.factors(generator)] == [1]:
                return True
    return False


def _are_independent_functions(field: Field, generators: Sequence[Generator], symbols: Sequence[Element]) -> bool:
    """By Ax's theorem, it is enough that the exponents, and the angles, are independent over the rationals."""
    groups: dict[bool, list[list[Element]]] = {}
    for g in generators:
        function = field.element(g)
        if g.head in ("cos", "cosh", "exp"):
            slopes = [g.args[0].diff(x) for x in symbols]
        elif g.head in ("log", *ANGLES, "pow"):
            slopes = [function.diff(x) / (function if g.head == "pow" else 1) for x in symbols]
        else:
            return False
        groups.setdefault(g.head in ("cos", *ANGLES), []).append(slopes)
    for rows in groups.values():
        mask = closure([entry for row in rows for entry in row], [])
        site = next(residue_sites(field, mask, "independent"), None)
        if site is None:
            return False
        sites = list(itertools.islice(neighbours(site, mask, sum(x.mask for x in symbols)), len(rows) + 1))
        try:
            values = site.numbers.array([[other(entry) for other in sites for entry in row] for row in rows])
        except ZeroDivisionError:
            return False
        if len(site.numbers.pivots(values)) < len(rows):
            return False
    return True
