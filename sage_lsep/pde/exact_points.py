"""Points at which functions take exact values, as rational functions of the parameters.

A value that is not rational becomes an unknown, bound by its relation alone. What holds for all values of the unknowns
holds for the true ones, so nothing is assumed of a function that holds a parameter. Functions that are proved
independent, and share no variable with such a one, may take any values.
"""

import itertools
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ..field.elements import Element, Field, Generator
from ..field.evaluation.numbers import Numbers
from ..field.evaluation.points import seeded
from ..field.factoring import distinct_factors
from ..runtime.control import checkpoint
from ..runtime.sage import QQ
from .points import Site, closure, is_faithful
from .system import LinearSystem

CHOICES = {
    "symbol": ("0", "1", "2", "-1", "3", "4", "1/2", "-2", "5", "7", "8", "9"),
    "cos": ("1", "0", "3/5", "4/5", "5/13"),
    "cosh": ("1", "5/4", "5/3"),
    "exp": ("1", "2", "3"),
    "pow": ("1", "2", "3"),
}
AT_ZERO = {"exp": 1, "cos": 1, "cosh": 1, "sin": 0, "sinh": 0}
SIMPLE_POINTS, RANDOM_POINTS = 120, 30


class Exact(Numbers):
    """Elements of a field of constants. All results hold where none of ``divisors`` vanishes."""

    dtype = object

    def __init__(self, field: Field) -> None:
        self.field, self.zero, self.one = field, field.zero, field.one
        self.divisors: list[Element] = []
        self._seen: list[Any] = []

    def of(self, value: Any) -> Element:
        return self.field.number(value)

    def reduced(self, values: Any) -> Any:
        return values

    def inverse(self, value: Element) -> Element:
        result = value.inverse()
        if not result.den.is_constant() and result.den not in self._seen:
            self._seen.append(result.den)
            self.divisors += [f for f in distinct_factors([result.denominator()]) if f not in self.divisors]
        return result


class ExactSite(Site):
    """A point. ``chosen`` are values of generators; those that depend on the variables in ``tied`` take true values."""

    numbers: Exact

    def __init__(self, system: LinearSystem, moving: int, tied: int, chosen: dict[int, Any]) -> None:
        self.field, self.constants = system.field, Field([])
        self.numbers, self.column = Exact(self.constants), self.constants.fresh_symbol("column")
        self._variables, self._moving, self._tied = sum(x.mask for x in system.variables), moving, tied
        self._values = {index: self.constants.number(value) for index, value in chosen.items()}
        self.origins: dict[int, Generator] = {}  # for each generator of ``constants``, the one whose value it is

    def unknowns(self) -> list[int]:
        """Return the generators of ``constants`` that stand for values of functions."""
        return [index for index, origin in self.origins.items() if origin.mask & self._variables]

    def generator(self, generator: Generator) -> Element:
        if generator.index not in self._values:
            plain = self._plain(generator) if generator.mask & self._variables else None
            if plain is None:
                relation = tuple(map(self, generator.relation))
                value = self.constants.adjoin(Generator("root" if relation else "symbol", relation=relation))
                self.origins[len(self.constants.generators) - 1] = generator
            self._values[generator.index] = value if plain is None else self.constants.number(plain)
        return self._values[generator.index]

    def _plain(self, g: Generator) -> Any:
        """A rational value, if there is one."""
        if not g.mask & self._tied:
            if g.relation:
                return self._root(g)
            return seeded(g.index).randrange(1, 30) if g.head == "function" else 0
        args = list(map(self, g.args))
        if g.scale is not None or not args[0].is_rational():
            return None
        if g.head == "function" and all(arg.is_rational() for arg in args):
            return seeded(g.data, [arg.rational() for arg in args]).randrange(1, 30)
        if g.head in AT_ZERO:
            return None if args[0] else AT_ZERO[g.head]
        # The other functions have branches, and the one that is meant is known inside the domain only.
        if g.args[0].dependencies() & self._moving or not self._is_inside():
            return None
        if g.head == "pow" and g.relation:
            return self._root(g)
        if g.head in ("pow", "log"):
            return int(g.head == "pow") if args[0] == 1 else None
        return 0 if g.head in ("arcsin", "arctan") and not args[0] else None

    def _root(self, g: Generator) -> Any:
        power, degree = -self(g.relation[0]), len(g.relation)
        if any(g.relation[1:]) or not power.is_rational() or not power.rational().is_nth_power(degree):
            return None
        return power.rational().nth_root(degree)

    def _is_inside(self) -> bool:
        facts = [f for f in self.field.facts if f.dependencies() & self._tied and not f.mask & ~self._tied]
        return all(self(fact).rational() > 0 for fact in facts)

    def _polynomial(self, polynomial: Any) -> Element:
        generators, terms = self.field.generators, polynomial.dict()
        powers = ([self.generator(generators[i]) ** k for i, k in exponents.sparse_iter()] for exponents in terms)
        return self.constants.dot(map(self.constants.number, terms.values()), list(map(self.constants.product, powers)))

    def __call__(self, element: Element) -> Element:
        value = self._polynomial(element.num)
        return value if element.den.is_constant() else value * self.numbers.inverse(self._polynomial(element.den))


def exact_sites(system: LinearSystem, moving: int) -> Iterator[ExactSite]:
    """Yield regular points, first those that bring the fewest unknowns and divisors.

    ``moving`` is the mask of the parameters whose special values matter.
    """
    field, variables = system.field, sum(x.mask for x in system.variables)
    mask = closure(system.coefficients, [system.variables[k] for k in system.active])
    varying = [g for g in field.in_mask(mask) if g.mask & variables]
    tied = _tied(system, varying, moving)
    free = [g for g in varying if g.head in CHOICES and not g.relation and (not g.args or not g.mask & tied)]
    slopes = [field.element(g).diff(x) for g in varying if g.args for x in system.variables]
    poles, likely = _denominators([*system.coefficients, *slopes]), _denominators(list(system.hints))
    likely = [f for f in likely if not f.dependencies() & ~mask]
    costs = []
    for choice in _choices([len(CHOICES[g.head]) for g in free]):
        checkpoint()
        chosen = {g.index: QQ(CHOICES[g.head][k]) for g, k in zip(free, choice)}
        with suppress(ZeroDivisionError):
            cost = _cost(ExactSite(system, moving, tied, chosen), varying, poles, likely)
            if any(cost):
                costs.append((cost, chosen))
            else:
                yield ExactSite(system, moving, tied, chosen)
    yield from (ExactSite(system, moving, tied, chosen) for _, chosen in sorted(costs, key=lambda pair: pair[0]))


def _tied(system: LinearSystem, varying: list[Generator], moving: int) -> int:
    """The mask of the variables that a function with a parameter holds, or one that is linked to such a function."""
    variables, tied = sum(x.mask for x in system.variables), 0
    for _ in system.variables:
        for g in (g for g in varying if g.mask & (moving | tied)):
            tied |= g.mask & variables
    rest = system.field.sum(system.field.element(g) for g in varying if not g.mask & tied)
    return tied if is_faithful(system.field, rest.dependencies()) else variables


def _denominators(elements: list[Element]) -> list[Element]:
    return list({str(e.den): e.denominator() for e in elements if not e.den.is_constant()}.values())


def _choices(sizes: list[int]) -> Iterator[list[int]]:
    """Positions in the lists of values: those of the least sum, then random ones."""
    words = (itertools.combinations_with_replacement(range(len(sizes)), total) for total in range(12))
    for word in itertools.islice(itertools.chain.from_iterable(words), SIMPLE_POINTS):
        if all(word.count(k) < size for k, size in enumerate(sizes)):
            yield [word.count(k) for k in range(len(sizes))]
    source = seeded("exact points")
    yield from ([source.randrange(size) for size in sizes] for _ in range(RANDOM_POINTS * (len(sizes) > 1)))


def _cost(site: ExactSite, varying: list[Generator], poles: list[Element], likely: list[Element]) -> tuple[int, ...]:
    """Raise ``ZeroDivisionError`` at a pole. ``likely`` are functions at whose zeros the symbol may be singular."""
    for g in varying:
        site.generator(g)
    values = list(map(site, likely))
    for value in (*map(site, poles), *filter(None, values)):
        site.numbers.inverse(value)
    roots = [k for k in site.unknowns() if site.origins[k].relation]
    size = sum(4 * f.num.number_of_terms() - 3 for f in site.numbers.divisors)
    return len(values) - sum(map(bool, values)), len(site.unknowns()) - len(roots), size + 4 * len(roots)
