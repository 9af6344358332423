"""The Taylor recursion with symbolic parameters.

Only derivatives of the top order are solved for. What is left of the equations constrains the free derivatives, for
all values of the parameters at which no divisor vanishes. A linear form in the free derivatives is one element:
the ``k``-th of them is the ``k``-th power of the symbol ``column``.
"""

import functools
import heapq
import itertools
from typing import Any

from ..field.elements import Element
from ..field.linear import Row, Vector, sparse
from ..runtime.control import checkpoint, stage
from ..runtime.errors import UndecidedError
from .exact_points import ExactPoint
from .series import Expansion, factorial, monomials_in, splits
from .system import Derivative, Equation, LinearSystem

Jet = tuple[Derivative, int]  # a monomial, and an unknown
Line = tuple[dict[Jet, Element], Element]  # the weights of the top derivatives, and the rest


class SwellError(UndecidedError):
    """The series have outgrown their budget."""


class _Expansion(Expansion):
    """Each coefficient of a product is cancelled once."""

    def multiply(self, left: Any, right: Any, order: int, start: int = 0) -> Any:
        first, second, starts = self.monomials.pairs(order)
        spans = zip(starts[start:], [*starts[start + 1 :], len(first)])
        return self.numbers.array([left[0].field.dot(left[first[a:b]], right[second[a:b]]) for a, b in spans])


class ExactJets:
    """``constraints`` are linear forms in ``width`` free derivatives that every solution annuls."""

    def __init__(self, system: LinearSystem, point: ExactPoint, budget: int) -> None:
        self.system, self.point, self.field = system, point, point.constants
        self.order, self.width, self.is_fixed = -1, 0, False
        self.size, self.budget = 0, budget  # in terms; one counts as often as its denominator has terms
        self.constraints: Vector = []
        self._expansion = _Expansion(point, [system.variables[k] for k in system.active])
        self._equations = [(max(len(s.derivative) for s in e), e) for e in system.equations if e]
        self._series: dict[int, dict[Derivative, Element]] = {}
        self._monomials = monomials_in(len(system.variables))
        self._values: dict[Jet, Element] = {}  # Taylor coefficients

    def rows(self) -> list[Row]:
        """Return the constraints without their denominators, by free derivative."""
        column = self.point.column.generators()[0]
        return [sparse(form.numerator().coefficients(column)) for form in self.constraints]

    def _expand(self, order: int) -> None:
        active, own = self.system.active, self._expansion.monomials
        monomials = [tuple(active[k] for k in m) for degree in range(order + 1) for m in own.of_degree(degree)]
        for f in self.system.coefficients:
            self._series[id(f)] = {m: c for m, c in zip(monomials, self._expansion(f, order)) if c}

    def extend(self, order: int) -> None:
        """Go on to this order."""
        stage("expanding in series with parameters")
        self._expand(order - min(own for own, _ in self._equations))
        if self.order < 0 and not all(s.get((), self.field.zero).is_rational() for s in self._series.values()):
            # The top order shows which divisors cannot be avoided. The lower ones make do with those.
            self._eliminate(self._rows(order, only_top=True), may_divide=True)
        while self.order < order:
            stage(f"looking for special values (order {self.order + 1} of {order})")
            self._advance(may_divide=self.order + 1 == order)

    def _advance(self, may_divide: bool) -> None:
        order, before = self.order + 1, self.width
        pivots, left = self._eliminate(self._rows(order), may_divide)
        for jet in itertools.product(self._monomials.of_degree(order), range(self.system.size)):
            if jet not in pivots:
                self._values[jet], self.width = self.point.column**self.width, self.width + 1
        for jet, row in reversed(pivots.items()):
            self._values[jet] = -self._value(row)
        self.constraints += filter(None, map(self._value, left))
        self.order, self.is_fixed = order, self.width == before

    def _value(self, row: Line) -> Element:
        symbol, rest = row
        return self._counted(
            self.field.dot([rest, *map(self._values.__getitem__, symbol)], [self.field.one, *symbol.values()])
        )

    def _counted(self, form: Element) -> Element:
        self.size += 1 + form.num.number_of_terms() * form.den.number_of_terms()
        if self.size > self.budget:
            raise SwellError("the Taylor series with symbolic parameters grow too long")
        return form

    def _rows(self, order: int, only_top: bool = False) -> list[Line]:
        return [
            self._row(equation, monomial, order, only_top)
            for own, equation in self._equations
            if own <= order
            for monomial in self._monomials.of_degree(order - own)
        ]

    def _row(self, equation: Equation, monomial: Derivative, order: int, only_top: bool) -> Line:
        """One Taylor coefficient of an equation."""
        checkpoint()
        weights: dict[Jet, Element] = {}
        for coefficient, unknown, derivative, weight in equation:
            series = self._series[id(coefficient)]
            for own, other in [((), monomial)] if only_top else splits(monomial):
                if own in series:
                    jet = tuple(sorted(other + derivative)), unknown
                    if len(jet[0]) == order or (not only_top and self._values[jet]):
                        term = series[own] * (weight * _falling(jet[0], other))
                        weights[jet] = weights[jet] + term if jet in weights else term
        lower = [jet for jet in weights if len(jet[0]) < order]
        rest = self.field.dot(map(weights.pop, lower), map(self._values.__getitem__, lower))
        return {jet: weight for jet, weight in weights.items() if weight}, self._counted(rest)

    def _eliminate(self, rows: list[Line], may_divide: bool) -> tuple[dict[Jet, Line], list[Line]]:
        """Return an echelon form and the rows left over. A pivot that needs a new divisor waits for all others."""
        pivots: dict[Jet, Line] = {}
        left: list[Line] = []
        position: dict[Jet, int] = {}
        queue = [(0, len(row[0]), k, row) for k, row in enumerate(rows)]
        heapq.heapify(queue)
        while queue:
            checkpoint()
            waited, _, k, (symbol, rest) = heapq.heappop(queue)
            weights, parts = [self.field.one], [rest]
            while known := [jet for jet in symbol if jet in pivots]:
                jet = min(known, key=position.__getitem__)
                weights.append(-symbol.pop(jet))
                parts.append(pivots[jet][1])
                for other, entry in pivots[jet][0].items():
                    symbol[other] = symbol.get(other, self.field.zero) + weights[-1] * entry
                symbol = {other: entry for other, entry in symbol.items() if entry}
            rest = self.field.dot(weights, parts) if len(parts) > 1 else rest
            cost, jet = min(((self._novelty(entry), jet) for jet, entry in symbol.items()), default=(0, ((), 0)))
            if cost > waited:
                heapq.heappush(queue, (cost, len(symbol), k, (symbol, rest)))
            elif not symbol or (cost and not may_divide):
                left.append((symbol, rest))
            else:
                inverse, position[jet] = self.point.numbers.inverse(symbol.pop(jet)), len(pivots)
                pivots[jet] = {other: entry * inverse for other, entry in symbol.items()}, rest * inverse
        return pivots, left

    def _novelty(self, pivot: Element) -> int:
        """The size of the part of a pivot that is not among the divisors yet."""
        polynomial = pivot.fraction()[0]
        for divisor in () if polynomial.is_constant() else self.point.numbers.divisors:
            while not (common := polynomial.gcd(divisor.fraction()[0])).is_constant():
                polynomial //= common
        return int(polynomial.degree() + polynomial.number_of_terms() - 1)


@functools.lru_cache(maxsize=65536)
def _falling(monomial: Derivative, rest: Derivative) -> int:
    return factorial(monomial) // factorial(rest)
