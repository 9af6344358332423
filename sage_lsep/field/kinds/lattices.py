"""Addition laws. The arguments of exponentials form a lattice, with generators only for its basis vectors.

So do those of sines and cosines, and of elliptic functions. The addition theorems then hold in the normal form.
"""

import dataclasses
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass

from ...runtime.sage import QQ, ZZ, matrix
from ..display import to_term
from ..elements import Element, Field, Generator
from ..generators import ALL_GENERATORS
from ..linear import coordinates_in, varying_generators
from ..terms import Term

Values = tuple[Element, ...]  # such as (cos, sin) or (exp, 1/exp)
LARGEST_LATE_DIVISOR = 3  # a relation of higher degree costs far more than it gains


class CoarseLatticeError(Exception):
    """The input must be read again, into a new field: its ``LatticePlan`` has changed."""


@dataclass
class LatticePlan:
    """What earlier readings of the input have shown about its lattices."""

    divisors: dict[tuple[Hashable, int], int] = dataclasses.field(default_factory=dict)  # by lattice and position
    bases: dict[Hashable, list[Term]] = dataclasses.field(default_factory=dict)  # the vectors to start from
    has_bare_angles: bool = False


@dataclass(frozen=True)
class BasisVector:
    """An argument, and the generators at it."""

    argument: Element
    values: Values


class Lattice:
    """The arguments of one family of functions."""

    def __init__(self, field: Field, name: Hashable = None) -> None:
        self.field, self.name = field, name or type(self).__name__
        self.basis: list[BasisVector] = []
        self._unrelated: list[BasisVector] = []

    def refined(self, vector: BasisVector, divisor: int, local: bool) -> BasisVector | None:
        """Divide a basis vector, if the new functions can be held as algebraic over the old ones."""
        return None

    def terms(self, piece: Element, create: Callable[[Element], Values], local: bool) -> list[tuple[Values, int]]:
        """Write ``piece`` as an integer combination of basis vectors, and extend or refine the lattice to do so."""
        basis, plan = self.basis, self.field.lattice_plan
        for term in plan.bases.get(self.name, ()) if plan is not None and not basis else ():
            self._extend(_polynomial(self.field, term), create)
        weights = coordinates_in([piece], [[b.argument] for b in basis], ALL_GENERATORS) if basis else None
        if weights is None:
            count = self._extend(piece, create)
            return [(basis[-1].values, count)]
        if plan is not None and any(w.rational().denominator() > 1 for w in weights):
            self._plan_finer(plan, piece, weights)
            raise CoarseLatticeError
        largest = 1 if piece.is_constant() else LARGEST_LATE_DIVISOR
        if any(w.rational().denominator() > largest for w in weights):
            return self._apart(piece, create)
        terms = []
        for position, weight in enumerate(w.rational() for w in weights):
            if weight.denominator() > 1:
                if (finer := self.refined(basis[position], int(weight.denominator()), local)) is None:
                    return self._apart(piece, create)
                basis[position] = finer
            if weight:
                terms.append((basis[position].values, int(weight.numerator())))
        return terms

    def _extend(self, piece: Element, create: Callable[[Element], Values]) -> int:
        """Add a basis vector, and return how many times it goes into ``piece``."""
        plan = self.field.lattice_plan
        count = int(piece.num.lc().sign()) * (plan.divisors.get((self.name, len(self.basis)), 1) if plan else 1)
        self.basis.append(BasisVector(piece / count, create(piece / count)))
        return count

    def _plan_finer(self, plan: LatticePlan, piece: Element, weights: list[Element]) -> None:
        """Plan a basis that holds ``piece``. To halve both x - y and x + y for the sake of x would be too fine."""
        arguments = [vector.argument for vector in self.basis]
        fractional = [k for k, weight in enumerate(weights) if weight.rational().denominator() > 1]
        if len(fractional) > 1 and all(a.is_rational_function() and a.den.is_constant() for a in (*arguments, piece)):
            others = [argument for k, argument in enumerate(arguments) if k not in fractional]
            rest = self.field.dot([weights[k] for k in fractional], [arguments[k] for k in fractional])
            plan.bases[self.name] = list(
                map(to_term, [*others, *_hermite([rest, *(arguments[k] for k in fractional)])])
            )
            plan.divisors = {key: divisor for key, divisor in plan.divisors.items() if key[0] != self.name}
        else:
            key, divisor = (self.name, fractional[0]), int(weights[fractional[0]].rational().denominator())
            plan.divisors[key] = plan.divisors.get(key, 1) * divisor

    def _apart(self, piece: Element, create: Callable[[Element], Values]) -> list[tuple[Values, int]]:
        """Leave a relation out. That never gives a wrong answer, since only values prove a function nonzero."""
        if not any(vector.argument == piece for vector in self._unrelated):
            self._unrelated.append(BasisVector(piece, create(piece)))
        return [(vector.values, 1) for vector in self._unrelated if vector.argument == piece]


def _polynomial(field: Field, term: Term) -> Element:
    return term.kind.element(field, [_polynomial(field, arg) for arg in term.args], term.data, True)


def _hermite(polynomials: list[Element]) -> list[Element]:
    """A basis of the whole combinations of some polynomials, in echelon form by their monomials."""
    field, numerators = polynomials[0].field, [f.fraction()[0] for f in polynomials]
    monomials = sorted({m for f in numerators for m in f.monomials()}, key=lambda m: (m.is_constant(), m))
    rows = matrix(QQ, [[f.monomial_coefficient(m) for m in monomials] for f in numerators])
    echelon = matrix(ZZ, rows * rows.denominator()).echelon_form(algorithm="flint") / rows.denominator()
    return [field.polynomial(sum(c * m for c, m in zip(row, monomials))) for row in echelon.rows() if row]


def pieces(argument: Element, is_known: Callable[[Generator], bool]) -> Iterator[tuple[Generator | None, Element]]:
    """Split off rational multiples of the generators at which a function is known, then the constant term."""
    field = argument.field
    if argument.den.is_constant():
        for g in argument.generators():
            weight = argument.fraction()[0].monomial_coefficient(field.variables[g.index])
            if weight and is_known(g):
                argument -= field.element(g) * weight
                yield g, field.number(weight)
    if argument.denominator().is_constant() and not argument.is_constant():
        num, den = argument.fraction()
        zeros = {field.variables[g.index]: 0 for g in varying_generators(field) & argument.mask}
        constant = field.quotient(field.ring(num.subs(zeros)), den, argument.mask)
        argument -= constant
        if constant:
            yield None, constant
    if argument:
        yield None, argument


def conic_pair(heads: tuple[str, str], argument: Element, curvature: int) -> tuple[Element, Element]:
    """Adjoin (cos, sin) for the curvature -1, or (cosh, sinh) for +1; the second is algebraic over the first."""
    field = argument.field
    cosine = Generator(heads[0], (argument,), partial=lambda _: odd * curvature)
    even = field.adjoin(cosine)
    relation = ((1 - even**2) * curvature, field.zero)
    sine = Generator(heads[1], (argument,), partial=lambda _: even, relation=relation, partner=cosine)
    odd: Element = field.adjoin(sine)
    cosine.partner = sine
    return even, odd
