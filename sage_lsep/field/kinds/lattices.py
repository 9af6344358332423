"""Addition laws. The arguments of exponentials form a lattice, with generators only for its basis vectors.

So do those of sines and cosines, and of elliptic functions. The addition theorems then hold in the normal form.
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass

from ..elements import Element, Field, Generator
from ..generators import ALL_GENERATORS
from ..linear import coordinates_in, varying_generators

Values = tuple[Element, ...]  # such as (cos, sin) or (exp, 1/exp)
LARGEST_LATE_DIVISOR = 3  # a relation of higher degree costs far more than it gains


class CoarseLatticeError(Exception):
    """While input is read: start again with the basis vector ``key`` divided by ``divisor``, or without phases."""

    def __init__(self, key: Hashable, divisor: int) -> None:
        super().__init__(key, divisor)
        self.key, self.divisor = key, divisor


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
        basis, divisors = self.basis, self.field.lattice_divisors
        weights = coordinates_in([piece], [[b.argument] for b in basis], ALL_GENERATORS) if basis else None
        if weights is None:
            count = int(piece.num.lc().sign()) * (divisors or {}).get((self.name, len(basis)), 1)
            basis.append(BasisVector(piece / count, create(piece / count)))
            return [(basis[-1].values, count)]
        largest = 1 if piece.is_constant() else LARGEST_LATE_DIVISOR
        if divisors is None and any(w.rational().denominator() > largest for w in weights):
            return self._apart(piece, create)
        terms = []
        for position, weight in enumerate(w.rational() for w in weights):
            if weight.denominator() > 1:
                if divisors is not None:
                    raise CoarseLatticeError((self.name, position), int(weight.denominator()))
                if (finer := self.refined(basis[position], int(weight.denominator()), local)) is None:
                    return self._apart(piece, create)
                basis[position] = finer
            if weight:
                terms.append((basis[position].values, int(weight.numerator())))
        return terms

    def _apart(self, piece: Element, create: Callable[[Element], Values]) -> list[tuple[Values, int]]:
        """Leave a relation out. That never gives a wrong answer, since only values prove a function nonzero."""
        if not any(vector.argument == piece for vector in self._unrelated):
            self._unrelated.append(BasisVector(piece, create(piece)))
        return [(vector.values, 1) for vector in self._unrelated if vector.argument == piece]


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
