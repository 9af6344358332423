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
from ..field.evaluation.independence import are_independent, closure
from ..field.evaluation.numbers import Numbers
from ..field.evaluation.points import SamplePoint, seeded
from ..field.factoring import distinct_factors
from ..field.generators import GeneratorSet
from ..runtime.control import checkpoint
from ..runtime.sage import QQ
from .system import LinearSystem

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


class ExactPoint(SamplePoint):
    """A point. ``chosen`` are values of generators; those that depend on the variables in ``tied`` take true values."""

    numbers: Exact

    def __init__(self, system: LinearSystem, moving: GeneratorSet, tied: GeneratorSet, chosen: dict[int, Any]) -> None:
        self.field, self.constants = system.field, Field([])
        self.numbers, self.column = Exact(self.constants), self.constants.fresh_symbol("column")
        self._variables, self._moving, self._tied = system.symbols, moving, tied
        self._values = {index: self.constants.number(value) for index, value in chosen.items()}
        self.origins: dict[int, Generator] = {}  # for each generator of ``constants``, the one whose value it is

    def unknowns(self) -> list[int]:
        """Return the generators of ``constants`` that stand for values of functions."""
        return [index for index, origin in self.origins.items() if origin.depends_on(self._variables)]

    def generator(self, generator: Generator) -> Element:
        if generator.index not in self._values:
            plain = self._plain(generator) if generator.depends_on(self._variables) else None
            if plain is None:
                value = self.constants.fresh_root(list(map(self, generator.relation)))
                self.origins[len(self.constants.generators) - 1] = generator
            self._values[generator.index] = value if plain is None else self.constants.number(plain)
        return self._values[generator.index]

    def _plain(self, g: Generator) -> Any:
        """A rational value, if there is one."""
        if not g.depends_on(self._tied):
            if g.relation:
                return self._root(g)
            return seeded(g.index).randrange(1, 30) if g.is_unknown_function or g.kind.is_special else 0
        args = list(map(self, g.args))
        if g.scale is not None or g.is_defined or not args[0].is_rational():
            return None
        if g.is_unknown_function:
            is_known = all(arg.is_rational() for arg in args)
            return seeded(g.data, [arg.rational() for arg in args]).randrange(1, 30) if is_known else None
        # Of a function with branches, the one that is meant is known inside the domain only.
        has_branches = g.is_power or g.kind.is_logarithm or g.kind.is_angle or g.kind.is_special
        if has_branches and (g.args[0].depends_on(self._moving) or not self._is_inside()):
            return None
        if g.is_radical:
            return self._root(g)
        if g.is_power or g.kind.is_logarithm:
            return int(g.is_power) if args[0] == 1 else None
        return None if any(args) else g.kind.at_zero

    def _root(self, g: Generator) -> Any:
        power, degree = -self(g.relation[0]), len(g.relation)
        if any(g.relation[1:]) or not power.is_rational() or not power.rational().is_nth_power(degree):
            return None
        return power.rational().nth_root(degree)

    def _is_inside(self) -> bool:
        facts = [f for f in self.field.facts if f.depends_on(self._tied) and not f.support() - self._tied]
        return all(self(fact).rational() > 0 for fact in facts)

    def polynomial(self, polynomial: Any) -> Element:
        generators, terms = self.field.generators, polynomial.dict()
        powers = ([self.generator(generators[i]) ** k for i, k in exponents.sparse_iter()] for exponents in terms)
        return self.constants.dot(map(self.constants.number, terms.values()), list(map(self.constants.product, powers)))

    def __call__(self, element: Element) -> Element:
        value = self.polynomial(element.num)
        return value if element.den.is_constant() else value * self.numbers.inverse(self.polynomial(element.den))


def exact_points(system: LinearSystem, moving: GeneratorSet) -> Iterator[ExactPoint]:
    """Yield regular points, first those that bring the fewest unknowns and divisors.

    ``moving`` are the parameters whose special values matter.
    """
    support = closure(system.field, system.coefficients, [system.variables[k] for k in system.active])
    varying = list(support & system.varying())
    tied = _tied(system, varying, moving)
    free = [g for g in varying if g.kind.simple_values and not g.relation and not (g.args and g.depends_on(tied))]
    slopes = [g.element().diff(x) for g in varying if g.args for x in system.variables]
    poles, likely = _denominators([*system.coefficients, *slopes]), _denominators(list(system.hints))
    likely = [f for f in likely if not f.support() - support]
    costs = []
    for choice in _choices([len(g.kind.simple_values) for g in free]):
        checkpoint()
        chosen = {g.index: QQ(g.kind.simple_values[k]) for g, k in zip(free, choice)}
        with suppress(ZeroDivisionError):
            cost = _cost(ExactPoint(system, moving, tied, chosen), varying, poles, likely)
            if any(cost):
                costs.append((cost, chosen))
            else:
                yield ExactPoint(system, moving, tied, chosen)
    yield from (ExactPoint(system, moving, tied, chosen) for _, chosen in sorted(costs, key=lambda pair: pair[0]))


def _tied(system: LinearSystem, varying: list[Generator], moving: GeneratorSet) -> GeneratorSet:
    """The variables that a function with a parameter holds, or one that is linked to such a function."""
    tied = system.field.subset([])
    for _ in system.variables:
        tied = system.field.support(g.element() for g in varying if g.depends_on(tied | moving)) & system.symbols
    rest = system.field.support(g.element() for g in varying if not g.depends_on(tied))
    return tied if are_independent(rest) else system.symbols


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


def _cost(point: ExactPoint, varying: list[Generator], poles: list[Element], likely: list[Element]) -> tuple[int, ...]:
    """Raise ``ZeroDivisionError`` at a pole. ``likely`` are functions at whose zeros the symbol may be singular."""
    for g in varying:
        point.generator(g)
    values = list(map(point, likely))
    for value in (*map(point, poles), *filter(None, values)):
        point.numbers.inverse(value)
    roots = [k for k in point.unknowns() if point.origins[k].relation]
    size = sum(4 * f.num.number_of_terms() - 3 for f in point.numbers.divisors)
    return len(values) - sum(map(bool, values)), len(point.unknowns()) - len(roots), size + 4 * len(roots)
