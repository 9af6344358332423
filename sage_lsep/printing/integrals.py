"""Integrals as a book has them: by momenta, in angular momenta or through H, with names for what recurs."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

from ..field.convert import Substitution, to_element
from ..field.elements import Element
from ..field.linear import Vector, apply, coordinates_in, flatten, split_monomials
from ..field.terms import Term, number
from ..geometry.space import System
from ..integrals import phase
from ..integrals.phase import Polynomial
from ..integrals.typed_terms import in_terms, potential_terms
from ..reading.source import Source
from .decimals import with_decimals
from .formula import Relation, equation, power, product, quotient, summands, symbol, text, total
from .lines import Line, line
from .measure import length, terms_in
from .names import fresh_names, hamiltonian_name, symbols_in, used_names, where, with_named_roots, with_named_sums
from .splits import by_degree, completed_square, degree_in
from .writer import DEPTH, LARGEST_TYPED, Writer, weighted

MOST_TERMS_IN_ROTATIONS = 300
LARGEST_WEIGHT = 24
MOST_POLES = 7
MOST_TERMS_FOR_A_FRAME = 16
SHORTEST_IN_FRAME = 40
FEWEST_TYPED_TERMS = 3  # fewer have a short common denominator
SHORT_COEFFICIENT = 14  # such a one is written well as it stands


def _kinetic(system: System) -> Element:
    return system.space.field.dot(system.momenta, apply(system.space.cometric, system.momenta)) / 2


def hamiltonian_of(system: System) -> Element:
    """Return H as one element."""
    field = system.space.field
    return field.sum([_kinetic(system), field.dot(system.drift, system.momenta), *system.potential])


def _rotations(source: Source, taken: set[str]) -> dict[tuple[int, int], str]:
    """The name of ``q_i p_j - q_j p_i``, for one order of each pair."""
    q, indices = source.coordinates, {}
    for i, j in itertools.combinations(range(len(q)), 2):
        if {q[i], q[j]} <= set("xyz"):
            pair = (i, j) if q[i] + q[j] in "xyzx" else (j, i)
            indices[pair] = "_" + min(set("xyz") - {q[i], q[j]})
        elif len(q) == 3:
            indices[(i, j) if j == i + 1 else (j, i)] = str(4 - i - j)
        else:
            indices[i, j] = "" if len(q) == 2 else f"{i + 1}{'_' * (len(q) > 9)}{j + 1}"
    return dict(zip(indices, fresh_names(([stem + index for index in indices.values()] for stem in "LMJ"), taken)))


def _rotation(q: Sequence[Element], p: Sequence[Element], i: int, j: int) -> Element:
    return q[i] * p[j] - q[j] * p[i]


def suggested_name(
    system: System, source: Source, element: Element | Vector | Term, arms: Sequence[Element] = ()
) -> str | None:
    """Return the usual name of an integral that is exactly a momentum, an angular momentum or H.

    ``arms`` are the coordinates relative to the centre of the angular momenta, if that is not the origin.
    """
    if not isinstance(element, Element):
        return None
    q, p, momenta = arms or system.space.coordinates, system.momenta, system.space.field.support(system.momenta)
    if degree_in(element, momenta) == 2:
        is_alike = by_degree(element, momenta)[0] == _kinetic(system)
        return hamiltonian_name(source) if is_alike and element == hamiltonian_of(system) else None
    known = [*zip(source.momenta, p)]
    known += [(name, _rotation(q, p, *pair)) for pair, name in _rotations(source, used_names(source)).items()]
    return next((name for name, value in known if value == element), None)


class IntegralWriter(Writer):
    """A writer that knows the angular momenta and H. It leaves the names in ``taken`` alone.

    Angular momenta are about ``centre``, whose entries have no denominators, or else about the origin.
    """

    def __init__(
        self,
        system: System,
        source: Source,
        taken: Iterable[str] = (),
        momenta: Sequence[Element] = (),
        levels: Sequence[Element] = (),
        centre: Sequence[Element] = (),
    ) -> None:
        super().__init__(system, source, momenta, levels)
        self.taken = used_names(source) | set(taken)
        self.rotations = _rotations(source, self.taken)
        self.momentum_names |= set(self.rotations.values())
        self.kinetic_momenta: dict[str, Term] = {}
        self.arms = [x - c for x, c in zip(system.space.coordinates, centre)] or system.space.coordinates
        self._phase = self.field.support([*system.space.coordinates, *system.momenta])

    @cached_property
    def hamiltonian(self) -> Element:
        """H as one element."""
        return hamiltonian_of(self.system)

    @cached_property
    def _potential(self) -> list[tuple[Element, Term]]:
        """The terms of the potential as they were typed, unless they are many."""
        typed = [term for term in self.source.term.summands() if not set(term.symbols()) & set(self.source.momenta)]
        is_short = len(typed) <= 6 and sum(1 for part in typed for _ in part.walk()) <= 2 * LARGEST_TYPED
        return [(to_element(self.field, term), term) for term in typed if is_short]

    def _from_potential(self, element: Element, depth: int) -> Term | None:
        """A polynomial times the potential, or a constant combination of its terms."""
        values, terms = [value for value, _ in self._potential], [term for _, term in self._potential]
        if not values or any(g.relation and not g.is_constant() for g in self.field.support(values)):
            return None
        whole = self.field.sum(values) if element.den.number_of_terms() > 8 else self.field.zero
        if whole and (ratio := element / whole).den.is_constant():
            return product([self(ratio, depth), total(terms)])
        weights = coordinates_in([element], [[value] for value in (*values, self.field.one)])
        if weights is None or not all(weight.is_rational() for weight in weights):
            return None
        return self.arranged(product([self(weight), term]) for weight, term in zip(weights, (*terms, number(1))))

    def forms(self, element: Element, depth: int) -> Iterator[Term]:
        """Yield also the forms in angular momenta, and those in the terms of the potential."""
        count, n = terms_in(element), self.system.space.dimension
        if not element.depends_on(self.momenta):
            is_own = not element.depends_on(self.letters.levels) and element.depends_on(self._phase)
            if count > 4 and depth >= DEPTH - 1 and is_own and (typed := self._from_potential(element, depth)):
                yield typed
                depth = 0 if count > 12 else depth
        elif 1 < count <= MOST_TERMS_IN_ROTATIONS and not element.denominator().depends_on(self._phase):
            orders = ([(k + shift) % n for k in range(n)] for shift in range(n if 2 < n <= 4 else 1))
            found = list(itertools.takewhile(bool, (self._in_rotations(element, order, depth) for order in orders)))
            yield from filter(None, found)
            depth = 0 if found and count > 6 else depth
        yield from super().forms(element, depth)

    def _in_rotations(self, element: Element, order: Sequence[int], depth: int) -> Term | None:
        """Take off the product of momenta and angular momenta that has the same leading term, until nothing is left.

        These are the Pluecker coordinates of a matrix with two rows, so this succeeds whenever any such form exists.
        """
        field, system, terms = self.field, self.system, []
        q, p = ([side[k].generators()[0].index for k in order] for side in (system.space.coordinates, system.momenta))
        (rest, den), unturned = element.fraction(), field.zero
        while rest:
            groups = split_monomials(rest, field, self._phase)
            lead = max(groups, key=lambda key: [dict(key).get(index, 0) for index in (*q, *p)])
            tops, bottoms = (
                [k for k, index in enumerate(side) for _ in range(dict(lead).get(index, 0))] for side in (q, p)
            )
            free = len(bottoms) - len(tops)
            if free < 0 or any(i >= j for i, j in zip(tops, bottoms[free:])):
                return None
            pairs = [(order[i], order[j]) for i, j in zip(tops, bottoms[free:])]
            pairs = sorted(pair if pair in self.rotations else pair[::-1] for pair in pairs)
            plain = sorted(order[k] for k in bottoms[:free])
            value = field.product(
                [*(system.momenta[k] for k in plain), *(_rotation(self.arms, system.momenta, *pair) for pair in pairs)]
            )
            weight = groups[lead] * split_monomials(value.fraction()[0], field, self._phase)[lead]
            rest -= weight * value.fraction()[0]
            if not pairs:
                unturned += field.quotient(weight * value.fraction()[0], den)
                continue
            names = [*(self.source.momenta[k] for k in plain), *(self.rotations[pair] for pair in pairs)]
            terms.append((free, names, field.quotient(weight, den)))
        if not terms:
            return None
        terms.sort(key=lambda term: term[:2])
        turned = [weighted(self(weight, depth), map(symbol, names)) for _, names, weight in terms]
        return self.arranged([*turned, self(unturned, depth)])

    def integral(self, element: Element) -> Term:
        """Return a polynomial in the momenta, with a multiple of a power of H taken off if that is much shorter."""
        if (name := suggested_name(self.system, self.source, element, self.arms)) in self.rotations.values():
            return self.definitions()[str(name)]
        degree, forms = degree_in(element, self.momenta), []
        is_long = terms_in(element) > 5 and degree and degree % 2 == 0
        weights = self._multiples_of_energy(element, degree) if is_long else []
        rests = [(element - weight * self.hamiltonian ** (degree // 2), weight) for weight in weights]
        rest, weight = min(rests, key=lambda pair: pair[0].size(), default=(element, self.field.zero))
        if rest.size() * 2 >= element.size():
            forms.append(self(element))
        if rest.size() < element.size() and not (forms and length(forms[0]) < 50):
            forms.append(
                self.arranged(
                    [self(rest), weighted(self(weight), [power(symbol(hamiltonian_name(self.source)), degree // 2)])]
                )
            )
        best = forms[-1] if length(forms[-1]) * 1.3 < length(forms[0]) else forms[0]
        if length(best) > SHORTEST_IN_FRAME and (framed := self._in_frame(element)):
            new = [f for name, f in self.kinetic_momenta.items() if name in framed.symbols()]
            return framed if length(framed) * 1.2 + sum(map(length, new)) / 2 < length(best) else best
        return best

    @cached_property
    def _frame(self) -> list[tuple[int, Element, Element]]:
        """The forms whose squares make up H, such as ``p + A``: each with its momentum, as a sum and a factor."""
        p, found = self.system.momenta, list[tuple[int, Element, Element]]()
        rest = _kinetic(self.system) + self.field.dot(self.system.drift, p)
        while terms_in(rest) <= MOST_TERMS_FOR_A_FRAME:
            squares = [(k, completed_square(rest, x.generators()[0], always=True)) for k, x in enumerate(p)]
            options = [(square[1].size(), square[2].size(), k, square) for k, square in squares if square]
            if not options:
                break
            *_, k, (weight, form, rest) = min(options, key=lambda option: option[:3])
            is_plain = not (form - p[k]).depends_on(self.momenta) or form.denominator().is_constant()
            if form != p[k] and is_plain:
                halves = (f ** int(e / 2) for f, e in self.letters.factors(weight)[1] if not f.is_constant())
                found.append((k, form, self.field.product(halves)))
        return found

    def _in_frame(self, element: Element) -> Term | None:
        """The function in the kinetic momenta. Each is computed under the symbol of the momentum that it replaces."""
        p, names = self.system.momenta, self.source.momenta
        if terms_in(element) > MOST_TERMS_IN_ROTATIONS or not self._frame:
            return None
        for k, form, factor in self._frame:
            element = Substitution([(p[k], p[k] / factor - form + p[k])])(element)
        labels = [self.source.coordinates[k] for k, _, _ in self._frame]
        options = ([f"{stem}_{label}" for label in labels] for stem in ("Pi", "v"))
        self.kinetic_momenta = self.kinetic_momenta or {
            name: product([self(form), self(factor)])
            for name, (_, form, factor) in zip(fresh_names(options, self.taken), self._frame)
        }
        self.momentum_names |= set(self.kinetic_momenta)
        images = {names[k]: symbol(name) for name, (k, _, _) in zip(self.kinetic_momenta, self._frame)}
        return self(element).replace_symbols(self.definitions()).replace_symbols(images)

    def _multiples_of_energy(self, element: Element, degree: int) -> list[Element]:
        """Factors by which a power of H has the same highest power of one momentum, or as in ``tr(L) H - L(p, p)``."""
        space, p, top = self.system.space, self.system.momenta, by_degree(element, self.momenta)[0]
        if space.is_cartesian and degree == 2:
            return []
        found = []
        for k in space.indices:
            parts, diagonal = top.coefficients(p[k].generators()[0]), space.cometric[k][k]
            found += [parts[degree] / (diagonal / 2) ** (degree // 2)] if len(parts) > degree and diagonal else []
        if degree == 2 and element.size() > MOST_TERMS_IN_ROTATIONS:  # as for a metric of Kerr and Schild
            pairs = [(i, j) for i, j in itertools.combinations(space.indices, 2) if space.cometric[i][j]]
            pairs.sort(key=lambda pair: space.cometric[pair[0]][pair[1]].size())
            found += [top.diff(p[i]).diff(p[j]) / space.cometric[i][j] for i, j in pairs[:2]]
        if degree == 2 and 1 < space.dimension <= 3:
            hessian = [top.diff(first).diff(second) for first in p for second in p]
            found.append(self.field.dot(flatten(space.metric), hessian) / (space.dimension - 1))
        return [w for k, w in enumerate(found) if w and w.size() <= LARGEST_WEIGHT and w not in found[:k]]

    def definitions(self) -> dict[str, Term]:
        """Return the formula of each angular momentum."""
        p = list(map(symbol, self.source.momenta))
        q = [total([self(x), self(arm - x)]) for x, arm in zip(self.system.space.coordinates, self.arms)]
        return {
            name: total([product([q[i], p[j]]), product([number(-1), q[j], p[i]])])
            for (i, j), name in self.rotations.items()
        }

    def abbreviated(self, relations: Sequence[Relation]) -> tuple[list[Relation], list[Relation]]:
        """Return the relations with names for the radicals and sums that recur, and the definitions of new names."""
        taken = self.taken | set(self.rotations.values())
        shown, closing = with_named_roots(relations, self.source, taken)
        shown, sums = with_named_sums(shown, self.source, taken | symbols_in(closing))
        closing += sums
        present = symbols_in(relations) - {relation.left.data for relation in relations}
        known = sorted((self.definitions() | self.kinetic_momenta).items())
        return shown, closing + [equation(name, f) for name, f in known if name in present]


def by_poles(system: System, term: Term) -> Element | Vector:
    """Return a function. If its terms have many different denominators, return those apart: their sum would swell."""
    groups: dict[frozenset[Term], list[Term]] = {}
    for part in summands(term):
        groups.setdefault(frozenset(f for f in quotient(part).below if len(f.symbols()) > 1), []).append(part)
    if len(groups) <= MOST_POLES:
        return to_element(system.space.field, term)
    return [
        to_element(system.space.field, total(groups[key])) for key in sorted(groups, key=lambda k: sorted(map(text, k)))
    ]


def in_typed_terms(system: System, source: Source, polynomial: Polynomial) -> Term | None:
    """Return an integral as a sum over products of the typed terms of the potential, if that is its shortest form."""
    if not system.potential or all(c.size() < SHORT_COEFFICIENT for c in polynomial.values()):
        return None
    terms = potential_terms(system.space.field, source)
    if len(terms) < FEWEST_TYPED_TERMS:
        return None
    if (parts := in_terms(polynomial, list(terms.values()), system.space.coordinates)) is None:
        return None
    writer, typed = Writer(system, source), [product([term]) for term in terms]
    summed = []
    for word in sorted(parts, key=lambda word: (len(word), word)):
        powers = [power(typed[k], word.count(k)) for k in dict.fromkeys(word)]
        summed.append(weighted(writer(phase.to_element(system, parts[word]), 1), powers))
    whole = writer.arranged(summed)
    if sum(c.size() for c in polynomial.values()) > MOST_TERMS_IN_ROTATIONS:
        return whole
    usual = IntegralWriter(system, source).integral(phase.to_element(system, polynomial))
    return whole if length(whole) < length(usual) else None


def definition_lines(system: System, source: Source, equations: Sequence[tuple[Term, Term]]) -> list[Line]:
    """Return the lines that define new functions by their equations."""
    if not equations:
        return []
    writer, names = Writer(system, source), {left.data[0] for left, _ in equations}
    lines = where([Relation(left, "=", writer(to_element(writer.field, right))) for left, right in equations], 1)
    is_free = any(node.head == "function" and node.data[0] in names for _, right in equations for node in right.walk())
    choice = line("Any solutions of these will do that leave the generators linearly independent.", indent=1)
    return lines + [choice] * is_free


def integral_lines(
    system: System, source: Source, named: Sequence[tuple[str, Element | Vector | Term]], indent: int = 1
) -> list[Line]:
    """Return a line ``name = formula`` for each integral, and one that defines the names which they use.

    An integral may be given as a list of its terms, or as it is to be written.
    """
    usual = [suggested_name(system, source, f) for _, f in named]
    writer = IntegralWriter(system, source, (name for (name, _), own in zip(named, usual) if name != own))

    def written(f: Element | Vector | Term) -> Term:
        return f if isinstance(f, Term) else writer.integral(f) if isinstance(f, Element) else total(map(writer, f))

    relations = [
        equation(name, symbol(own) if own == hamiltonian_name(source) else written(f))
        for (name, f), own in zip(named, usual)
    ]
    relations, closing = writer.abbreviated(relations)
    shown: list[Any] = [left if left == right else Relation(left, sign, right) for left, sign, right in relations]
    return with_decimals(source, [*(line(part, indent=indent) for part in shown), *where(closing, indent)])
