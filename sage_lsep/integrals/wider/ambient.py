"""Functions in the chart of some constraints, written in the user's own variables.

On the constraints a function has many formulas. The one sought is a short combination of products of coordinates,
momenta and angular momenta, as Uhlenbeck's integrals are. Failing that, the chart's momenta are written out.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property

from ...field.convert import Substitution, to_element
from ...field.display import to_term
from ...field.elements import Element
from ...field.evaluation.samples import base_point
from ...field.evaluation.signs import sign
from ...field.factoring import factors
from ...field.kinds.angles import Arccosine, Arcsine, PolarAngle
from ...field.kinds.circular import Cosine, Sine
from ...field.linear import Vector, independent, relations, sparse
from ...field.terms import Term, number
from ...reading.definitions import symbol
from ...reading.functions import power
from ...reading.tidy import negative, product, tidied, total
from ...reading.wider.spaces import Chart
from .. import phase
from ..equations import Conservation
from ..phase import Polynomial, unit
from .summary import in_letters

MOST_CANDIDATES = 90  # their relations are found exactly, over all the parameters
Candidate = tuple[Term, Polynomial]


def _size(term: Term) -> int:
    return sum(1 for _ in term.walk())


def _product(letters: Sequence[Candidate]) -> Candidate:
    terms = [term for term, _ in letters]
    polynomial = letters[0][1]
    for _, factor in letters[1:]:
        polynomial = phase.product(polynomial, factor)
    powers = (term if terms.count(term) == 1 else power(term, terms.count(term)) for term in dict.fromkeys(terms))
    return product(*powers), polynomial


def combined(fit: Iterable[tuple[Element, Term]]) -> Term:
    """Return a sum of weighted terms."""
    return total(product(tidied(to_term(weight)), term) for weight, term in fit)


class Ambient:
    """The way back from a chart."""

    def __init__(self, chart: Chart) -> None:
        self.chart, self.field, self.n = chart, chart.field, chart.system.space.dimension
        self._q = [self.field.symbol(name, varying=True) for name in chart.stated.coordinates]
        self.places = [to_element(self.field, chart.graph.values.get(x, symbol(x))) for x in chart.stated.coordinates]
        self._relations = [phase.in_variables(to_element(self.field, to_term(f)), self._q) for f in chart.equations]
        self._steps: list[Substitution] = []
        self._lifted: dict[Term, Term] = {}  # the roots of one equation repeat its coefficients
        self._angles = {name: Term(PolarAngle.name, tuple(sides)) for name, *sides in chart.graph.angles}
        for z, value in zip(self._q, self.places):
            if z != value:
                base_point(self.field).place(z, value)
        self._roots = [g.element() for value in self.places for g in value.generators() if g.is_radical]
        for name, angle in self._angles.items():
            self._steps.append(Substitution([(self.field.symbol(name), to_element(self.field, angle))]))
            for kind, side in zip((Sine, Cosine), angle.args):
                (letter,) = to_element(self.field, Term(kind.name, (symbol(name),))).generators()
                self._steps[-1].knowing(letter, to_element(self.field, side))
        for name in chart.graph.values:
            z = self.field.symbol(name)
            value = self.places[self._q.index(z)]
            value = self._without_roots(value)
            roots = [g for g in value.generators() if g.is_radical and not g.is_constant()]
            if roots and len(ends := value.coefficients(roots[-1])) == 2:
                self._steps.append(Substitution([(x, x) for x in self._q]).knowing(roots[-1], (z - ends[0]) / ends[1]))

    def _without_roots(self, function: Element) -> Element:
        for step in self._steps:
            function = step(function)
        return function

    def _coefficient(self, function: Element) -> Term:
        """A function of the chart's coordinates, with each of its factors as short as the constraints make it."""
        constant, parts = factors(self._without_roots(function))
        short = (phase.shortest(phase.in_variables(f, self._q), self._relations, True) for f, _ in parts)
        return to_term(self.field.product(phase.value(f, self._q) ** e for f, (_, e) in zip(short, parts)) * constant)

    def _is_rational(self, term: Term) -> bool:
        """Whether the term is a rational function of the user's coordinates."""
        if term.head == "symbol":
            return term.data not in self._angles
        if term.kind.is_circular and term.args[0].data in self._angles:
            return True
        if not set(term.symbols()) & set(self.chart.source.coordinates):
            return True
        if term.head == "pow" and term.args[1].head == "number" and term.args[1].data.denominator > 1:
            inside = (g.element() for g in to_element(self.field, term).generators() if g.is_radical)
            return all(f in self._roots or f.is_constant() for f in inside)
        return term.head in ("add", "mul", "pow") and all(map(self._is_rational, term.args))

    def _polar(self, angle: Term) -> Term | None:
        """An arcsine or arccosine whose other side is a root of the chart's: with both, it goes on past the edge."""
        other = power(total([number(1), negative(power(angle.args[0], 2))]), Fraction(1, 2))
        sides = [to_element(self.field, side) for side in (angle.args[0], other)]
        if not any(g.element() in self._roots and not g.is_constant() for g in sides[1].generators()):
            return None
        scales = (ratio * sign(ratio) for x in self.places if x and sign(ratio := x / sides[0]))
        scale = next(scales, self.field.one)
        ordered = sides if isinstance(angle.kind, Arcsine) else sides[::-1]
        return Term(PolarAngle.name, tuple(tidied(self._coefficient(side * scale)) for side in ordered))

    def function(self, term: Term) -> Term:
        """Return a formula in the chart's coordinates, with the user's in place of the roots that stand for them."""
        if term not in self._lifted:
            self._lifted[term] = self._function(term)
        return self._lifted[term]

    def _function(self, term: Term) -> Term:
        if not term.args or not set(term.symbols()) & set(self.chart.source.coordinates):
            return self._angles.get(term.data, term) if term.head == "symbol" else term
        parts = term._replace(args=tuple(map(self.function, term.args)))
        if isinstance(term.kind, Arcsine | Arccosine):
            return self._polar(term) or parts
        if term.head == "mul":  # its factors stay as they are grouped
            return product(*parts.args)
        if not self._is_rational(term) or not (value := to_element(self.field, term)):
            return parts
        whole = tidied(self._coefficient(value))
        return whole if term.head == "pow" and term.args[1].data % 1 else min(parts, whole, key=_size)

    @cached_property
    def _tangents(self) -> list[Polynomial]:
        """The chart's momenta, as linear functions of the user's."""
        size, coordinates = len(self._q), self.chart.system.space.coordinates
        return [{unit(size, k): e for k, z in enumerate(self.places) if (e := z.diff(x))} for x in coordinates]

    def _written_out(self, polynomial: Polynomial) -> Term:
        whole = phase.substituted(polynomial, self._tangents)
        return in_letters(whole, self.chart.stated.momenta, lambda c: self.function(self._coefficient(c)))

    @cached_property
    def _letters(self) -> tuple[list[Candidate], list[Candidate]]:
        """The coordinates; and the momenta, followed by the angular momenta."""
        stated, system = self.chart.stated, self.chart.system
        q, p = (list(map(symbol, names)) for names in (stated.coordinates, stated.momenta))
        pairs = itertools.combinations(range(len(q)), 2)
        turning = [total([product(q[i], p[j]), negative(product(q[j], p[i]))]) for i, j in pairs]
        places, momenta = (
            [(f, phase.from_element(system, self.chart.restrict(f))) for f in own] for own in (q, p + turning)
        )
        return places, momenta

    def _families(self, degree: int) -> Iterator[list[Candidate]]:
        """Yield the squares, and then all products. In each list the simplest candidates come last."""
        places, momenta = self._letters
        if degree <= 2:
            orders = ((momenta, range(degree, 0, -1)), (places, range(2, 0, -1)))
            yield [_product([letter] * k) for letters, powers in orders for k in powers for letter in letters[::-1]]
        height = max(2, degree) + (len(places) < 4)
        if math.comb(len(momenta) + degree, degree) + math.comb(len(places) + height, height) <= MOST_CANDIDATES:
            orders = ((momenta, range(degree, 0, -1)), (places, range(height, 0, -1)))
            yield [
                _product(word[::-1])
                for letters, powers in orders
                for k in powers
                for word in itertools.combinations_with_replacement(letters[::-1], k)
            ]

    def _combinations(self, members: Sequence[Polynomial], family: Sequence[Candidate]) -> list[tuple[Vector, Vector]]:
        """The combinations of ``members`` that are combinations of ``family``, in echelon form for the latter."""
        rows = [[f] for f in (*members, *(polynomial for _, polynomial in family))]
        found = relations(phase.as_vectors(rows, self.field.zero))[::-1]
        return [([-w for w in row[: len(members)]], row[len(members) :]) for row in found]

    def fitted(self, polynomial: Polynomial) -> list[tuple[Element, Term]]:
        """Return the weights and the candidates of a short combination, the simplest first; or nothing."""
        one = self.field.one
        for family in self._families(phase.degree_of(polynomial)):
            family = [(number(1), {unit(self.n): one}), *family]
            found = self._combinations([polynomial], family)
            rows: list[tuple[Element, Polynomial]]
            rows = [(w, {(k,): c for k, c in sparse(row).items()}) for (w,), row in found]
            if fits := [phase.combination([w.inverse()], [row]) for w, row in rows if w]:
                best, *others = sorted(fits, key=len)
                zeros = [row for w, row in rows if not w] + [phase.combination([one, -one], [f, best]) for f in others]
                best = phase.shortest(best, zeros)
                return [(best[e], family[e[0]][0]) for e in sorted(best, reverse=True)]
        return []

    def integral(self, polynomial: Polynomial) -> Term:
        """Return a polynomial in the chart's momenta, in the user's variables."""
        degrees = sorted({sum(e) for e in polynomial}, reverse=True)
        if any(degrees) and (fit := self.fitted(polynomial)):
            return combined(fit)
        if len(degrees) == 1:
            return self._written_out(polynomial)
        return total(self.integral({e: c for e, c in polynomial.items() if sum(e) == k}) for k in degrees)

    def short(self, term: Term) -> Term:
        """Return a short formula for a function of the user's variables; 0 if it vanishes on the constraints."""
        value, momenta = self.chart.restrict(term), self.chart.system.momenta
        inside = [value.denominator(), *(g.element() for g in value.generators() if not g.is_symbol)]
        if any(f.depends_on(p) for f in inside for p in momenta):
            return term
        return min(self.integral(phase.in_variables(value, momenta)), term, key=_size)

    def polynomial(self, term: Term) -> Polynomial:
        """Return a function of the chart's variables as a polynomial in its momenta."""
        return phase.from_element(self.chart.system, to_element(self.field, term))

    def simplest(self, found: list[Polynomial], known: Sequence[Polynomial]) -> list[Polynomial] | None:
        """Return short integrals that stand for ``found``, modulo ``known``, if there are any."""
        members = [*known, *found]
        for family in self._families(phase.degree_of(found[0])) if len(known) <= MOST_CANDIDATES // 3 else ():
            rows = sorted(self._combinations(members, family), key=lambda pair: len(sparse(pair[1])))
            if len(chosen := list(independent(weights[len(known) :] for weights, _ in rows))) == len(found):
                return [phase.combination(rows[k][0], members) for k in chosen]
        return None


class ConstrainedConservation(Conservation):
    """The conservation law in a chart, whose generators are chosen to be short in the user's variables."""

    def __init__(self, ambient: Ambient, invariant: bool = False) -> None:
        super().__init__(ambient.chart.system, invariant)
        self._ambient = ambient

    def preferred(self, found: list[Polynomial], known: Sequence[Polynomial]) -> list[Polynomial]:
        return self._ambient.simplest(found, known) or super().preferred(found, known)

    @property
    def _hints(self) -> Vector:
        return [*super()._hints, *self._ambient.places]
