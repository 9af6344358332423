"""Polynomial integrals and Casimirs of a Poisson system, by linear algebra on their coefficients.

On a symplectic leaf of dimension 2n, Liouville's theorem needs n commuting integrals whose Hamiltonian vector fields
are independent. So the Casimirs need not be known, nor be polynomials.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property

from ...field.convert import to_element
from ...field.display import to_term
from ...field.elements import Element
from ...field.evaluation.samples import array, samples
from ...field.generators import ALL_GENERATORS
from ...field.linear import Echelon, Matrix, flatten, relations, sparse, transpose
from ...reading.source import Source
from ...reading.wider.brackets import poisson_space, polynomial
from ...reading.wider.constraints import equations_of, on_graph, shown, solved
from ...runtime.control import counted, stage
from ...runtime.errors import InputError, UndecidedError
from .. import phase
from ..phase import Exponents, Polynomial, unit
from ..polynomial import Word
from .summary import CASIMIR, HAMILTONIAN, OTHER, Summary, in_generators, in_letters

MOST_MONOMIALS = 8500  # degree 10 on e(3), which takes about a minute
Weights = dict[Word, Element]


def _independent_rows(rows: Matrix) -> list[int]:
    """The positions of rows that a sample proves to be independent of the chosen ones before them."""
    if not any(flatten(rows)):
        return []
    for sample in samples(rows[0][0].field, flatten(rows), len(rows)):
        with suppress(ZeroDivisionError):
            return list(map(int, sample.numbers.pivots(array(sample, transpose(rows)))))
    raise UndecidedError("no regular sample point was found")


class Model:
    """A Poisson space, with its polynomials taken modulo the constraints."""

    def __init__(self, source: Source) -> None:
        self.source, self.space = source, poisson_space(source)
        self.field, self.variables = self.space.field, self.space.variables
        for term in source.constraints:
            polynomial(self.field, term)
        self.graph, equations = solved(source), equations_of(source, self.field)
        self.ideal: list[Polynomial] = []
        self._complete([phase.in_variables(f, self.variables) for f in equations])
        for term, f in zip(source.constraints, equations):
            if any(map(self.normal, self.space.vector_field(f))):
                raise InputError(
                    f"the constraint {shown(term)} is not kept by the bracket; "
                    "set a Casimir to a constant, and ask casimirs(degree) for those"
                )

    def _complete(self, pending: list[Polynomial]) -> None:
        """Make a Groebner basis, by Buchberger's algorithm. Singular's would not take every constant of the field."""
        while pending:
            if new := phase.remainder(pending.pop(0), self.ideal):
                for old in self.ideal:
                    tops = phase.leading(new), phase.leading(old)
                    shifts = [tuple(max(a, b) - c for a, b, c in zip(*tops, top)) for top in tops]
                    pair = [phase.product({e: self.field.one}, f) for e, f in zip(shifts, (new, old))]
                    pending.append(phase.combination([old[tops[1]], -new[tops[0]]], pair))
                self.ideal.append(new)

    def normal(self, function: Element) -> Polynomial:
        """Return the polynomial that stands for a function on the constraints."""
        return phase.remainder(phase.in_variables(function, self.variables), self.ideal)

    def monomials(self, degree: int) -> list[Exponents]:
        """Return a basis of the functions up to a degree, the highest first."""
        tops = list(map(phase.leading, self.ideal))
        every = phase.monomials(len(self.variables), degree)
        return [e for e in every if not any(all(a >= b for a, b in zip(e, top)) for top in tops)]

    def restricted(self, rows: Matrix) -> Matrix:
        """Return a matrix of functions on the constraints."""
        if not self.ideal or not rows:
            return rows
        _, entries = on_graph(self.source, self.graph, list(map(to_term, flatten(rows))))
        return [entries[k : k + len(rows[0])] for k in range(0, len(entries), len(rows[0]))]

    def constant(self, value: Element) -> Element:
        """Return a constant from a ``restricted`` matrix as one of this space."""
        return to_element(self.field, to_term(value))

    @cached_property
    def leaf_dimension(self) -> int:
        """The dimension of a generic symplectic leaf."""
        rows = self.restricted(self.space.tensor)
        return len(Echelon(rows[0][0].field, map(sparse, rows)).rows)

    def check_size(self, degree: int) -> None:
        """Refuse a search with too many unknowns."""
        if (size := math.comb(len(self.variables) + degree, degree)) > MOST_MONOMIALS:
            raise InputError(f"degree {degree} leaves {size} monomials to choose from; the limit is {MOST_MONOMIALS}")

    @cached_property
    def casimirs(self) -> "Invariants":
        """The search for the functions that commute with every variable."""
        return Invariants(self, self.space.tensor, lambda degree: [])

    @cached_property
    def integrals(self) -> "Invariants":
        """The search for the functions that commute with H."""
        energy = self.normal(self.space.hamiltonian)

        def evident(degree: int) -> list[tuple[Polynomial, str]]:
            self.casimirs.up_to(degree)
            found = [(f, CASIMIR) for f, own, _ in self.casimirs.generators if own == degree]
            return found + [(energy, HAMILTONIAN)] * (phase.degree_of(energy) == degree)

        return Invariants(self, [self.space.flow], evident)


class Invariants:
    """The polynomials that are constant along some vector fields. ``levels[d]`` is a basis up to degree ``d``."""

    def __init__(self, model: Model, fields: Matrix, evident: Callable[[int], list[tuple[Polynomial, str]]]) -> None:
        self.model, self._evident, self._one = model, evident, model.field.one
        self._fields = [list(map(model.normal, own)) for own in fields]
        self.generators: list[tuple[Polynomial, int, str]] = []
        self.levels: list[list[Word]] = [[()]]
        self._rates: dict[Exponents, Polynomial] = {}

    def rate(self, monomial: Exponents) -> Polynomial:
        """Return the derivatives of a monomial along the fields; a last exponent tells the fields apart."""
        if monomial not in self._rates:
            slopes = [phase.by_momentum({monomial: self._one}, k) for k in range(len(monomial))]
            sums = (phase.combination(itertools.repeat(self._one), map(phase.product, slopes, f)) for f in self._fields)
            normal = (phase.remainder(f, self.model.ideal) for f in sums)
            self._rates[monomial] = {(*e, k): c for k, f in enumerate(normal) for e, c in f.items()}
        return self._rates[monomial]

    def _expand(self, word: Word, generators: Sequence[tuple[Polynomial, int, str]]) -> Polynomial:
        result = {unit(len(self.model.variables)): self._one}
        for k in word:
            result = phase.remainder(phase.product(result, generators[k][0]), self.model.ideal)
        return result

    def _kernel(self, monomials: Sequence[Exponents], varying: int | None = None) -> Iterator[Polynomial]:
        """Yield the invariant combinations of some monomials. Those whose rates share no term are solved apart."""
        blocks: list[tuple[set[Exponents], list[Exponents]]] = []
        for monomial in counted(monomials, "taking brackets"):
            terms = set(self.rate(monomial))
            met = [block for block in blocks if not block[0].isdisjoint(terms)]
            blocks = [block for block in blocks if block[0].isdisjoint(terms)]
            blocks.append((terms.union(*(own for own, _ in met)), [*(e for _, own in met for e in own), monomial]))
        for _, block in counted(blocks, "solving for the coefficients"):
            block.sort(key=lambda e: (sum(e), e[::-1]))
            for weights in relations(phase.as_vectors([[self.rate(e)] for e in block], self.model.field.zero), varying):
                yield {e: w for e, w in zip(block, weights) if w}

    def _extend(self, degree: int, plain: Sequence[Polynomial] | None = None) -> None:
        """Products of known invariants take one monomial each. The kernel on the other monomials is what is new."""
        generators, zero = list(self.generators), self.model.field.zero
        words: list[Word] = [()]
        for k, (_, own, _) in enumerate(generators):
            rooms = [(word, (degree - sum(generators[j][1] for j in word)) // own) for word in words]
            words += [word + (k,) * count for word, room in rooms for count in range(1, room + 1)]
        words.sort(key=lambda word: (sum(generators[j][1] for j in word), len(word), word))
        monomials = sorted(self.model.monomials(degree), key=lambda e: (sum(e), e[::-1]), reverse=True)
        evident = self._evident(degree) + [(self._primitive(f), OTHER) for f in plain or ()]
        known = [*(self._expand(word, generators) for word in words), *(f for f, _ in evident)]
        chosen = _independent_rows([[f.get(e, zero) for e in monomials] for f in known])
        new = [evident[k - len(words)] for k in chosen if k >= len(words)]
        known = [known[k] for k in chosen]
        taken = set(_independent_rows([[f.get(e, zero) for f in known] for e in monomials]))
        if len(taken) < len(known):
            raise UndecidedError("two sample points disagree on a rank")
        found = [phase.shortest(f, known) for f in self._kernel([e for k, e in enumerate(monomials) if k not in taken])]
        if plain is None and not all(c.is_rational() for f in found for c in f.values()):
            # An invariant that is free of the parameters is the one that books show, as M^2 for Euler's top.
            return self._extend(degree, sorted(self._kernel(monomials, ALL_GENERATORS), key=len))
        new += [(self._primitive(f), OTHER) for f in sorted(found, key=lambda f: (len(f), phase.leading(f)[::-1]))]
        basis = [words[k] for k in chosen if k < len(words)] + [(len(generators) + k,) for k in range(len(new))]
        self.generators, self.levels = generators + [(f, degree, role) for f, role in new], [*self.levels, basis]

    @staticmethod
    def _primitive(polynomial: Polynomial) -> Polynomial:
        """The multiple without a constant factor, whose first term is positive."""
        turned = phase.primitive({(0, *e[::-1]): c for e, c in polynomial.items()})
        return {e[:0:-1]: c for e, c in turned.items()}

    def up_to(self, degree: int) -> list[Word]:
        """Return a basis of the invariants up to a degree, without the constants."""
        while len(self.levels) <= degree:
            self._extend(len(self.levels))
        return self.levels[degree][1:]

    def function(self, weights: Weights) -> Element:
        """Return a combination of products of the generators; without any, H."""
        if not weights:
            return self.model.space.hamiltonian
        products = (self._expand(word, self.generators) for word in weights)
        return phase.value(phase.combination(weights.values(), products), self.model.variables)

    def _members(self, degree: int) -> list[Weights]:
        others = (k for k, (_, own, role) in enumerate(self.generators) if own <= degree and role == OTHER)
        words: list[Word] = [(k,) for k in others]
        return [{}, *({word: self._one} for word in words)]

    def _fields_of(self, members: Sequence[Weights]) -> Matrix:
        return self.model.restricted([self.model.space.vector_field(self.function(m)) for m in members])

    def independent(self, degree: int) -> list[Weights]:
        """Return a largest set among H and the integrals that is independent on a generic leaf."""
        members = self._members(degree)
        rows = self._fields_of(members)
        chosen = _independent_rows(rows)
        if len(chosen) < min(len(members), self.model.leaf_dimension - bool(any(rows[0]))):
            stage("proving that integrals are dependent")
            echelon = Echelon(rows[0][0].field)
            chosen = [k for k, row in enumerate(rows) if echelon.add(sparse(row))]
        return [members[k] for k in chosen]

    def commuting(self, degree: int) -> list[Weights]:
        """Return commuting integrals that are independent on a generic leaf: H, and as many as are found."""
        stage("choosing commuting integrals")
        space, chosen = self.model.space, list[Weights]()
        words = [word for word in self.up_to(degree) if any(self.generators[k][2] == OTHER for k in word)]

        def brackets(member: Weights) -> list[Polynomial]:
            return [self.model.normal(space.bracket(self.function(member), self.function(m))) for m in chosen if m]

        def candidates() -> Iterator[Weights]:
            yield from (member for member in self._members(degree) if not any(brackets(member)))
            if any(chosen) and len(self.independent(degree)) > len(chosen):
                rows = [brackets({word: self._one}) for word in words]
                for weights in relations(phase.as_vectors(rows, self.model.field.zero)):
                    yield {word: w for word, w in zip(words, weights) if w}

        while 2 * len(chosen) < self.model.leaf_dimension:
            fits = (m for m in candidates() if len(_independent_rows(self._fields_of([*chosen, m]))) > len(chosen))
            if (member := next(fits, None)) is None:
                break
            chosen.append(member)
        return chosen

    def summaries(self, degree: int) -> Iterator[Summary]:
        """Yield what is known after each degree, and for integrals then with the commuting ones."""
        source, counts = self.model.source, list[tuple[int, int]]()
        for reached in range(1, degree + 1):
            words = self.up_to(reached)
            counts = [*counts, (len(words), len(words))]
            generators = [
                (source.term if role == HAMILTONIAN else in_letters(f, source.coordinates), own, role)
                for f, own, role in self.generators
                if own <= reached
            ]
            yield (summary := Summary(generators, words, counts, needed=self.model.leaf_dimension // 2))
        if self is not self.model.casimirs:
            sets = (list(map(in_generators, members(degree))) for members in (self.independent, self.commuting))
            yield summary._replace(independent=next(sets), commuting=next(sets))
