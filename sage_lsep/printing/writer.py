"""Elements become terms, in the shortest of several forms that are equal by construction."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

from ..field.convert import to_element
from ..field.elements import Element, Generator
from ..field.generators import ALL_GENERATORS
from ..field.kinds.circular import Cosine
from ..field.kinds.radicals import prime_powers
from ..field.kinds.table import KINDS, Ratio
from ..field.linear import Vector, grouped, split_monomials, varying_generators
from ..field.terms import Term, number
from ..geometry.space import System
from ..reading.source import Source
from ..separation.abbreviations import named_roots
from .decimals import has_decimals
from .formula import base_and_exponent, is_negative, negated, power, product, quotient, summands, total
from .letters import NUMBER, Factors, Letters
from .measure import guessed_length, length, terms_in
from .splits import by_degree, completed_square, partial_fractions

DEPTH = 4  # levels of splitting a sum; the work doubles with each
MOST_TERMS_TO_TIDY = 300  # factoring more takes seconds
MOST_TERMS_TO_SPLIT = 3000  # and so do partial fractions of more
LARGEST_TYPED = 80  # nodes of a typed sum that is worth remembering
QUOTIENTS = {
    (k.top, k.bottom): name for name, k in KINDS.items() if isinstance(k, Ratio) and k.top and not k.is_special
}


def numeral(value: Any) -> Term:
    """Return the term for a Sage rational."""
    return number(Fraction(int(value.numerator()), int(value.denominator())))


def weighted(weight: Term, factors: Iterable[Term]) -> Term:
    """Return a product. If all terms of ``weight`` are negative, the minus goes in front."""
    is_turned = weight.head == "add" and all(map(is_negative, weight.args))
    return product([number(-1), negated(weight), *factors] if is_turned else [weight, *factors])


class Writer:
    """Writes the functions of one system. The sums that its user typed keep their form.

    ``momenta`` are further momenta, and ``levels`` the constants of a separation.
    """

    def __init__(
        self, system: System, source: Source, momenta: Sequence[Element] = (), levels: Sequence[Element] = ()
    ) -> None:
        self.system, self.source, self.field = system, source, system.space.field
        self.momenta = self.field.support((*system.momenta, *momenta))
        self.letters = Letters(self.field, self.momenta, self.field.support(levels), has_decimals(source))
        self.momentum_names = {g.data for g in self.momenta}
        self._known: dict[Any, tuple[int, Term]] = {}
        self._generators: dict[int, Term] = {}
        self.named_roots = list(named_roots(source, system))
        self._typed: dict[Any, tuple[Element, Term]] = {}
        for node in source.term.walk():
            if (
                (node.head == "add" or node.kind.is_circular or node.kind.is_hyperbolic)
                and node is not source.term
                and len(list(node.walk())) <= LARGEST_TYPED
            ):
                value = to_element(self.field, node)
                if terms_in(value) > 1:
                    self._typed.setdefault(
                        value.num * ~value.num.lc(), (value, total(product([arg]) for arg in summands(node)))
                    )

    def _as_typed(self, element: Element) -> tuple[Element, Term] | None:
        """A typed sum with the same numerator, but for a number."""
        return self._typed.get(element.num * ~element.num.lc())

    def __call__(self, element: Element, depth: int = DEPTH) -> Term:
        """Return the shortest form that is found with at most ``depth`` levels of splitting."""
        if element.is_rational():
            return numeral(element.rational())
        key = element.fraction()
        if key not in self._known or self._known[key][0] < depth:
            forms = list(self.forms(element, depth))
            self._known[key] = depth if terms_in(element) > 2 else DEPTH, min(forms, key=length)
        return self._known[key][1]

    def forms(self, element: Element, depth: int) -> Iterator[Term]:
        """Yield ways to write ``element``, the preferred first."""
        count, is_polynomial = terms_in(element), element.den.is_constant()
        if (typed := self._as_typed(element)) and element.den == typed[0].den:
            ratio = element.num.lc() / typed[0].num.lc()
            yield negated(typed[1]) if ratio == -1 else product([numeral(ratio), typed[1]])
            return
        letters = split_monomials(element.fraction()[0], self.field, self.momenta | self.letters.levels)
        if 1 < count <= MOST_TERMS_TO_TIDY and len(letters) == 1 and () not in letters:
            # The coefficient of one product of momenta stays together.
            weight = self.field.quotient(letters.popitem()[1], element.fraction()[1])
            yield from self._products(element, depth)
            yield weighted(self(weight, depth), [self(element / weight)])
            return
        is_spread = element.den.number_of_terms() == 1 and (count <= 3 or _is_exponential(element.denominator()))
        if is_polynomial and 1 < len(letters) < count <= 6:
            yield self.sum_of(grouped(element, self.momenta | self.letters.levels), max(depth - 1, 0))
        if is_polynomial:
            yield self._expanded(element)
        elif 1 < count <= MOST_TERMS_TO_TIDY and is_spread:
            yield self.sum_of(grouped(element, ALL_GENERATORS), 0)
        if count + element.den.number_of_terms() > MOST_TERMS_TO_TIDY:
            if not is_polynomial:
                yield self._long_quotient(element, depth)
                return
        elif count > 1 or not is_polynomial:
            yield from self._products(element, depth)
        if count > 1 and (depth > 0 or count == 2) and (count > 2 or not is_polynomial):
            for parts in self._best_splits(element, depth):
                yield self.sum_of(parts, max(depth - 1, 0))

    def _long_quotient(self, element: Element, depth: int) -> Term:
        """Only the splits that are sure to help are made: by the momenta, and then by the poles."""
        parts = [element]
        if depth and len(parts := by_degree(element, self.momenta)) == 1:
            parts = grouped(element, self.momenta | self.letters.levels)
        if depth and len(parts) == 1 and terms_in(element) <= MOST_TERMS_TO_SPLIT:
            poles = self.letters.factors(element.denominator())[1]
            parts = partial_fractions(element, poles, MOST_TERMS_TO_SPLIT) if len(poles) > 2 else parts
        if len(parts) > 1:
            return self.sum_of(parts, depth - 1)
        return product([self._expanded(element.numerator()), power(self(element.denominator(), 0), -1)])

    def _best_splits(self, element: Element, depth: int) -> list[Vector]:
        """Trying every split all the way down costs too much, so a guess at their lengths picks one or two."""

        def guess(part: Element) -> float:
            below = 0 if part.den.is_constant() else length(self(part.denominator(), 0))
            return guessed_length(part.num) + below

        degrees = by_degree(element, self.momenta) if element.depends_on(self.momenta) else [element]
        squares = self._squares(element) if terms_in(element) <= 60 else []
        if len(degrees) > 1:
            return [degrees, *squares[:1]]
        splits = [parts for parts in self._splits(element) if len(parts) > 1]
        return [*sorted(splits, key=lambda parts: sum(map(guess, parts)))[: 1 + (depth >= DEPTH - 1)], *squares[:1]]

    def _squares(self, element: Element) -> list[Vector]:
        pivots = (g for g in element.generators() if g.depends_on(self.momenta))
        found = sorted(filter(None, (completed_square(element, g) for g in pivots)), key=lambda f: f[2].size())
        # A square must not bring denominators that the sum lacks.
        found = [
            f for f in found if f[2].denominator().is_constant() or f[2].fraction()[1].divides(element.fraction()[1])
        ]
        return [[weight * shifted**2, rest] for weight, shifted, rest in found[:1]]

    def _splits(self, element: Element) -> Iterator[Vector]:
        present, count = element.numerator().generators(), terms_in(element)
        if self.letters.is_decimal:  # the root of a number will join the decimal beside it
            present = [g for g in present if self.letters.rank(g)[0] != NUMBER]
        everything = self.field.subset(present)
        momenta = everything & (self.momenta | self.letters.levels)
        constants = everything - varying_generators(self.field) - momenta
        functions = self.field.subset(g for g in present if g.args and not (g.kind.is_circular or g.kind.is_hyperbolic))
        choices = [momenta, constants, functions, constants | functions]
        choices += [everything] * (count <= 4 and not element.den.is_constant())
        choices += [self.field.subset([g]) for g in present if 2 < count <= 10 and (g in constants or not momenta)]
        for letters in dict.fromkeys(choices):
            if letters and (len(parts := grouped(element, letters)) < count or not element.den.is_constant()):
                yield parts
        if not element.denominator().is_constant() and not momenta and element.den.number_of_terms() > 1:
            yield partial_fractions(element, self.letters.factors(element.denominator())[1])

    def arranged(self, terms: Iterable[Term]) -> Term:
        """Return a sum that starts with its first positive terms, if they are of the same kind as the first."""
        whole = total(terms)
        if whole.head != "add" or not is_negative(whole.args[0]):
            return whole
        args = whole.args
        has_momenta = [bool(self.momentum_names & set(arg.symbols())) for arg in args]
        fits = [not is_negative(arg) and has_momenta[k] >= has_momenta[0] for k, arg in enumerate(args)]
        start = end = fits.index(True) if any(fits) else 0
        while end < len(args) and fits[end]:
            end += 1
        return Term("add", (*args[start:end], *args[:start], *args[end:]))

    def sum_of(self, parts: Sequence[Element], depth: int) -> Term:
        """Return the sum of the parts, each in its own shortest form."""
        ordered = sorted(filter(None, parts), key=lambda part: self.letters.order(self.letters.leading(part)[0]))
        return self.arranged([self(part, depth) for part in ordered])

    def _expanded(self, polynomial: Element) -> Term:
        field, letters, best = self.field, self.letters, polynomial.fraction()[0]
        for cosine, sine in letters.sines(polynomial):
            c, s = field.variables[cosine.index], field.variables[sine.index]
            square = 1 + s**2 if cosine.kind.is_hyperbolic else 1 - s**2
            other = sum(best.coefficient({c: k}) * c ** (k % 2) * square ** (k // 2) for k in range(best.degree(c) + 1))
            best = min(best, other, key=lambda p: p.number_of_terms())
        terms = []
        for exponents, coefficient in sorted(best.dict().items(), key=lambda item: letters.order(item[0])):
            ranked = sorted((letters.rank(field.generators[i]), i, int(e)) for i, e in exponents.sparse_iter())
            factors = [numeral(coefficient), *(power(self._generator(i), e) for _, i, e in ranked)]
            terms.append(self._with_one_exponential(product(factors)))
        return self.arranged(terms)

    def _with_one_exponential(self, term: Term) -> Term:
        places = [k for k, arg in enumerate(term.args) if base_and_exponent(arg)[0].kind.is_exponential]
        if term.head != "mul" or len(places) < 2:
            return term
        pairs = (base_and_exponent(term.args[k]) for k in places)
        exponent = to_element(self.field, total(product([number(e), base.args[0]]) for base, e in pairs))
        joined = Term("exp", (self(exponent),)) if exponent else number(1)
        return product(joined if k == places[0] else arg for k, arg in enumerate(term.args) if k not in places[1:])

    def _generator(self, index: int) -> Term:
        if index not in self._generators:
            g = self.field.generators[index]
            ratios = (
                (g.element() / value, typed)
                for _, typed, value in self.named_roots
                if g.is_radical and not g.is_constant() and g in value.generators()
            )
            if named := next(((ratio, typed) for ratio, typed in ratios if ratio.is_constant()), None):
                self._generators[index] = product([self(named[0]), named[1]])
                return self._generators[index]
            if g.is_radical:
                (outside, inside), order = self.radicand(g), len(g.relation)
                term = product([_root_of_number(outside, order), power(inside, Fraction(1, order))])
            else:
                term = Term(g.head, tuple(map(self, g.args)), g.data)
            self._generators[index] = term if g.scale is None else product([self(g.scale), term])
        return self._generators[index]

    def radicand(self, radical: Generator) -> tuple[Any, Term]:
        """Return the number that is taken out of a root, and what stays. That is a squared distance, if it can be."""
        radicand = radical.args[0]
        if terms_in(radicand) > 1 and radicand.den.is_constant():
            typed, lead = self._as_typed(radicand), abs(self.letters.leading(radicand)[1])
            if typed and typed[0].den.is_constant() and (ratio := (radicand / typed[0]).rational()) > 0:
                return ratio, typed[1]
            squares = [
                radicand.fraction()[0].monomial_coefficient((x**2).fraction()[0]) for x in self.system.space.coordinates
            ]
            is_round = squares.count(lead) > 1 and set(squares) <= {lead, 0}
            if is_round or lead.is_nth_power(len(radical.relation)) or self.letters.is_long(radicand):
                return lead, min(self._as_distance(radicand / lead), self(radicand / lead), key=length)
        return self.field.one.rational(), self(radicand)

    def _as_distance(self, polynomial: Element) -> Term:
        terms = []
        for x in self.system.space.coordinates if polynomial.num.number_of_terms() <= 30 else ():
            found = completed_square(polynomial, x.generators()[0], always=True)
            if found and found[0].is_constant():
                weight, shifted, polynomial = found
                terms.append(product([self(weight, 1), power(self(shifted, 1), 2)]))
        return total([*terms, self(polynomial)])

    def _products(self, element: Element, depth: int) -> Iterator[Term]:
        constant, parts = self.letters.factors(element)
        parts = _paired(parts)
        if len(parts) == 1 and parts[0][1] == 1 and terms_in(parts[0][0]) > 1 and abs(constant) == 1:
            return
        if len(parts) == 1 == parts[0][1] and terms_in(parts[0][0]) > 1 and self.letters.is_long(element):
            return  # the quotients of decimals are longer than they are
        sums = [(f, e) for f, e in parts if f.depends_on(self.momenta)]
        if (
            depth
            and len(sums) == 1 == sums[0][1]
            and terms_in(sums[0][0]) > 2
            and len(by_degree(sums[0][0], self.momenta)) > 1
        ):
            return  # the degrees are written one by one
        for k, (factor, exponent) in enumerate(parts):
            if not (typed := self._as_typed(factor)):
                continue
            if typed[0].den.is_constant():
                constant, parts[k] = constant * (factor / typed[0]).rational() ** exponent, (typed[0], exponent)
            elif depth:
                yield product([power(typed[1], exponent), self(element / typed[0] ** exponent, depth - 1)])
        yield self._product(constant, parts, depth)
        yield from self._multiple_angles(element, depth)
        yield from self._half_angles(element, depth)
        for factor, exponent in parts:  # as in Morse's (1 - exp(-x))^2
            if exponent > 1 and terms_in(factor) > 1:
                falling = [f ** (e // exponent) for f, e in parts if e < 0 == e % exponent and _is_exponential(f)]
                if falling and depth:
                    inner = factor * self.field.product(falling)
                    yield product([self(element / inner**exponent, depth - 1), power(self(inner, 0), exponent)])
        # A power of a sum of momenta often reads better with the denominator inside.
        for factor, exponent in parts if depth and not element.den.is_constant() else ():
            if exponent > 1 and terms_in(factor) > 1 and factor.depends_on(self.momenta):
                weights = split_monomials(factor.fraction()[0], self.field, self.momenta)
                inner = factor / self.field.polynomial(weights[min(weights)])
                yield product([self(element / inner**exponent, depth - 1), power(self(inner, depth - 1), exponent)])

    def _multiple_angles(self, element: Element, depth: int) -> Iterator[Term]:
        """Forms with the square of ``cos(k*x)`` or ``sin(k*x)`` as a denominator."""
        den = element.fraction()[1]
        for g in (cosine for cosine, _ in self.letters.sines(element.denominator()) if cosine.kind.is_circular):
            c = self.field.element(g)
            previous, current = self.field.one, c
            for k in range(2, den.degree(self.field.variables[g.index]) // 2 + 1):
                previous, current = current, c * current * 2 - previous
                for head, square in (("cos", current**2), ("sin", 1 - current**2)):
                    if square.num.divides(den):
                        below = power(Term(head, (self(g.args[0] * k),)), -2)
                        yield product([self(element * square, depth), below])

    def _half_angles(self, element: Element, depth: int) -> Iterator[Term]:
        """Forms with ``sin(x/2)``, which a field that began with ``x`` holds as ``sin(x)*cos(x/2)/(1 + cos(x))``."""
        for g in element.generators():
            if type(g.kind) is Cosine and len(g.relation or ()) == 2 and not element.coefficients(g)[0]:
                sine = Term("sin", (self(g.args[0]),))
                yield product([self(element / to_element(self.field, sine), depth), sine])

    def _product(self, constant: Any, parts: Factors, depth: int) -> Term:
        if constant < 0:
            mixed = [k for k, (f, e) in enumerate(parts) if e % 2 and min(f.num.coefficients()) < 0]
            mixed = [k for k in mixed if not self._as_typed(parts[k][0])]
            for k in mixed if len(mixed) % 2 else mixed[:1]:
                constant, parts[k] = -constant, (-parts[k][0], parts[k][1])
        written = []
        for factor, exponent in parts:
            term = self(factor, depth)
            if term.head == "add" and all(map(is_negative, term.args)):
                term, constant = negated(term), constant * (-1) ** (exponent % 2)
            written.append(power(term, exponent))
        return self._with_one_exponential(_with_tangents(product([numeral(constant), *written])))


def _is_exponential(element: Element) -> bool:
    return terms_in(element) == 1 and all(g.kind.is_exponential for g in element.generators())


def _root_of_number(value: Any, order: int) -> Term:
    if value.is_nth_power(order):
        return numeral(value.nth_root(order))
    primes = [*prime_powers(value.numerator()), *((p, -e) for p, e in prime_powers(value.denominator()))]
    return product(power(number(int(prime)), Fraction(exponent, order)) for prime, exponent in primes)


def _paired(parts: Factors) -> Factors:
    """Join ``x + c`` and ``x - c``."""
    result: Factors = []
    for factor, exponent in parts:
        alike = (k for k, (f, e) in enumerate(result) if e == exponent and terms_in(f) == terms_in(factor) == 2)
        match = next((k for k in alike if (result[k][0].num * factor.num).number_of_terms() == 2), None)
        if match is None or any(g.relation for g in factor.generators()):
            result.append((factor, exponent))
        else:
            result[match] = result[match][0] * factor, exponent
    return result


def _with_tangents(term: Term) -> Term:
    """Write equal powers of a sine and a cosine as a tangent."""
    coefficient, above, below = quotient(term)
    for k, (base, exponent) in enumerate(map(base_and_exponent, above)):
        for (top, bottom), head in QUOTIENTS.items():
            if base.head == top and (other := power(base._replace(head=bottom), exponent)) in below:
                above[k] = power(base._replace(head=head), exponent)
                below.remove(other)
    return product([number(coefficient), *above, *(power(factor, -1) for factor in below)])
