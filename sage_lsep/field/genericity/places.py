"""Valuations, which prove that radicals stay irreducible for all but the stated values of the parameters.

A place is an irreducible polynomial in the transcendental generators. While the places stay
squarefree and coprime, every valuation keeps its generic value.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

from ...runtime.control import checkpoint
from ...runtime.errors import UndecidedError
from ...runtime.sage import QQ, ZZ, matrix
from ..elements import Element, Field, Generator
from ..factoring import factors
from ..linear import Vector, constant_rows, varying_generators

Valuation = dict[int, Any]  # by position among the places


def has_parameter(element: Element) -> bool:
    """Tell whether a function holds a symbol or an arbitrary function that is constant."""
    field = element.field
    constants = field.in_mask(element.dependencies() & ~varying_generators(field))
    return any(g.is_free for g in constants)


def mildest(constants: Sequence[Element]) -> Element:
    """Return the constant that asks least of the parameters, out of some of which one must not vanish."""
    if not any(constants):
        raise UndecidedError("the functions obey a relation that was not recognised")
    return min(filter(None, constants), key=lambda c: (has_parameter(c), c.size()))


def witness(*functions: Element) -> Element:
    """Return a coefficient that vanishes if all ``functions`` do, given that their monomials are independent."""
    return mildest([row[0] for row in constant_rows(functions[0].field, [{0: f} for f in functions if f])])


class Places:
    """The places of some radicals. ``conditions`` are the constants that must not vanish."""

    def __init__(self, field: Field, radicals: Sequence[Generator]) -> None:
        self.field, self.places = field, list[Element]()
        self._contents: Vector = []
        self._algebraic = field.algebraic_mask & varying_generators(field)
        self._roots: dict[int, Valuation] = {}
        self._nested: list[tuple[int, Valuation]] = []  # the degree of a root, and the valuation of its radicand's norm
        for g in radicals:
            if any(g.relation[1:]):
                raise UndecidedError("an algebraic function is no radical")
            inner, degree = self.valuation(g.relation[0]), len(g.relation)
            if inner is None:
                self._nested.append((degree, self.valuation(g.relation[0].norm(self._algebraic)) or {}))
            else:
                self._roots[g.index] = {k: value / degree for k, value in inner.items()}
        self._check_degrees()

    def valuation(self, function: Element) -> Valuation | None:
        """Return the orders of a product of places and plain radicals; ``None`` for any other function."""
        orders: Valuation = {}
        for factor, exponent in factors(function)[1]:
            generators = factor.generators()
            if factor.is_constant():
                self._contents.append(factor)
                continue
            if not any(self._algebraic >> g.index & 1 for g in generators):
                self.places += [factor] * (factor not in self.places)
                part = {self.places.index(factor): QQ.one()}
            elif factor == self.field.element(generators[0]) and generators[0].index in self._roots:
                part = self._roots[generators[0].index]
            else:
                return None
            orders.update({k: orders.get(k, 0) + value * exponent for k, value in part.items()})
        return {k: value for k, value in orders.items() if value}

    def ramification(self, place: int) -> int:
        """Return a common denominator of all orders at a place."""
        plain = math.lcm(*(int(root[place].denominator()) for root in self._roots.values() if place in root))
        return plain * math.prod(degree for degree, norm in self._nested if place in norm)

    def _check_degrees(self) -> None:
        """Each radical must ramify in a way that the others do not."""
        degree, size = math.prod(len(self.field.generators[index].relation) for index in self._roots), len(self.places)
        rows = [[root.get(k, 0) * degree for k in range(size)] for root in self._roots.values()]
        rows += [[degree * (j == k) for k in range(size)] for j in range(size)]
        hermite = matrix(ZZ, rows).echelon_form(algorithm="flint") if size else None
        is_full = degree * math.prod(hermite[k, k] for k in range(size) if hermite) == degree**size
        everything = [*self._roots.values(), *(norm for _, norm in self._nested)]
        for degree, norm in self._nested:
            is_full &= any(norm[k] % degree and sum(k in other for other in everything) == 1 for k in norm)
        if not is_full:
            raise UndecidedError("some radicals are not proved independent")

    def conditions(self) -> Iterator[Element]:
        """Yield constants whose being nonzero leaves each place a simple factor that no other place has."""
        yield from self._contents
        varying = varying_generators(self.field)
        is_fixed = [all(varying >> g.index & 1 for g in place.generators()) for place in self.places]
        for place, fixed in zip(self.places, is_fixed):
            others = [p for p, flag in zip(self.places, is_fixed) if p is not place and not (fixed and flag)]
            choices = []
            for g in itertools.islice((g for g in place.generators() if varying >> g.index & 1), 3):
                checkpoint()
                f, x = place.fraction()[0], self.field.variables[g.index]
                needed = [] if fixed else [f.derivative(x), f.resultant(f.derivative(x), x) // _leading(f, x)]
                needed = needed[: f.degree(x)]
                needed += [f.resultant(h, x) if h.degree(x) else h for h in (p.fraction()[0] for p in others)]
                choices.append([witness(self.field.polynomial(polynomial)) for polynomial in needed])
            yield from min(choices, key=lambda found: sum(c.size() for c in found if has_parameter(c)))


def _leading(polynomial: Any, variable: Any) -> Any:
    return polynomial.coefficient({variable: polynomial.degree(variable)})
