"""Functions on the phase space that are polynomials in the momenta, kept coefficient by coefficient."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

from ..field.elements import Element
from ..field.evaluation.samples import base_point, is_nonzero
from ..field.linear import Matrix, Vector, primitive_factor
from ..geometry.space import System

Exponents = tuple[int, ...]
Polynomial = dict[Exponents, Element]  # no coefficient is zero
LARGEST_CLEARED = 9
LONGEST_SHORTENED = 40  # terms; each step of the search costs the square of this


def unit(n: int, *positions: int) -> Exponents:
    """Return the exponents of the product of the momenta at ``positions``."""
    return tuple(positions.count(k) for k in range(n))


def added(first: Exponents, second: Exponents, lowered: int | None = None) -> Exponents:
    """Return the exponents of a product, without one factor of the momentum ``lowered``."""
    return tuple(a + b - (k == lowered) for k, (a, b) in enumerate(zip(first, second)))


def monomials(n: int, degree: int) -> list[Exponents]:
    """Return the monomials of at most this degree, the highest first."""
    words = (itertools.combinations_with_replacement(range(n), k) for k in range(degree, -1, -1))
    return [unit(n, *word) for word in itertools.chain(*words)]


def degree_of(polynomial: Polynomial) -> int:
    """Return the degree in the momenta."""
    return max(map(sum, polynomial), default=0)


def _summed(products: Iterable[tuple[Exponents, Element, Element]]) -> Polynomial:
    groups: dict[Exponents, list[tuple[Element, Element]]] = {}
    for exponents, left, right in products:
        groups.setdefault(exponents, []).append((left, right))
    sums = {exponents: pairs[0][0].field.dot(*zip(*pairs)) for exponents, pairs in groups.items()}
    return {exponents: total for exponents, total in sums.items() if total}


def combination(weights: Iterable[Element], polynomials: Iterable[Polynomial]) -> Polynomial:
    """Return a linear combination, whose weights may be functions."""
    return _summed((e, weight, c) for weight, f in zip(weights, polynomials) for e, c in f.items())


def product(first: Polynomial, second: Polynomial) -> Polynomial:
    """Return the product."""
    return _summed((added(a, b), c, d) for a, c in first.items() for b, d in second.items())


def leading(polynomial: Polynomial) -> Exponents:
    """Return the first monomial, by degree and then alphabetically."""
    return max(polynomial, key=lambda e: (sum(e), e))


def remainder(polynomial: Polynomial, divisors: Sequence[Polynomial]) -> Polynomial:
    """Subtract multiples of ``divisors`` until none of their leading monomials divides a term."""
    tops = list(map(leading, divisors))

    def divisor_of(e: Exponents) -> int | None:
        return next((k for k, top in enumerate(tops) if all(a >= b for a, b in zip(e, top))), None)

    while steps := [(e, k) for e in polynomial if (k := divisor_of(e)) is not None]:
        shares = [{tuple(a - b for a, b in zip(e, tops[k])): -polynomial[e] / divisors[k][tops[k]]} for e, k in steps]
        multiples = [product(share, divisors[k]) for share, (_, k) in zip(shares, steps)]
        polynomial = combination(itertools.repeat(polynomial[steps[0][0]].field.one), [polynomial, *multiples])
    return polynomial


def shortest(polynomial: Polynomial, known: Sequence[Polynomial], with_multiples: bool = False) -> Polynomial:
    """Take off constant multiples of ``known``, or their multiples by any term, for as long as that shortens it."""

    def size(f: Polynomial) -> int:
        return sum(c.size() + 1 for c in f.values())

    def steps(f: Polynomial) -> Iterator[Polynomial]:
        for other, e in itertools.product(known, f):
            for own in other if with_multiples else other.keys() & {e}:
                if min(shift := tuple(a - b for a, b in zip(e, own))) >= 0:
                    multiple = product({shift: f[e] / other[own]}, other)
                    yield combination([f[e].field.one, -f[e].field.one], [f, multiple])

    while len(polynomial) <= LONGEST_SHORTENED:
        best = min(steps(polynomial), key=size, default=polynomial)
        if size(best) >= size(polynomial):
            break
        polynomial = best
    return polynomial


def by_coordinate(polynomial: Polynomial, x: Element) -> Polynomial:
    """Return the derivative by a coordinate."""
    return {e: slope for e, c in polynomial.items() if (slope := c.diff(x))}


def by_momentum(polynomial: Polynomial, k: int) -> Polynomial:
    """Return the derivative by a momentum."""
    return {added(e, (0,) * len(e), k): c * e[k] for e, c in polynomial.items() if e[k]}


def bracket(first: Polynomial, second: Polynomial, coordinates: Sequence[Element]) -> Polynomial:
    """Return ``f_q g_p - f_p g_q``."""

    def terms(f: Polynomial, g: Polynomial, sign: int) -> Iterator[tuple[Exponents, Element, Element]]:
        for k, x in enumerate(coordinates):
            if along := by_momentum(g, k):
                yield from (
                    (added(a, b), c * sign, d) for a, c in by_coordinate(f, x).items() for b, d in along.items()
                )

    return _summed(itertools.chain(terms(first, second, 1), terms(second, first, -1)))


def is_zero(polynomial: Polynomial) -> bool:
    """Decide whether a polynomial vanishes."""
    return not any(map(is_nonzero, polynomial.values()))


def shifted(polynomial: Polynomial, shift: Vector) -> Polynomial:
    """Return the polynomial at ``p + shift``."""
    n, one = len(shift), shift[0].field.one
    return substituted(polynomial, [{unit(n, k): one} | ({unit(n): s} if s else {}) for k, s in enumerate(shift)])


def substituted(polynomial: Polynomial, momenta: Sequence[Polynomial]) -> Polynomial:
    """Return the polynomial with others in place of the momenta."""
    width = len(next(e for f in momenta for e in f))
    powers = []
    for exponents, coefficient in polynomial.items():
        power = {unit(width): coefficient.field.one}
        for k in (k for k, count in enumerate(exponents) for _ in range(count)):
            power = product(power, momenta[k])
        powers.append(power)
    return combination(polynomial.values(), powers)


def primitive(polynomial: Polynomial) -> Polynomial:
    """Return the multiple that has no constant factor, and a positive leading term."""
    factor = primitive_factor(list(polynomial.values()))
    top = primitive_factor([c * factor for e, c in polynomial.items() if sum(e) == degree_of(polynomial)])
    if top.is_rational() and top.rational().denominator() > LARGEST_CLEARED:  # a decimal stays with its own term
        factor *= top
    # In space the momenta follow each other in a cycle, as in L_y = z p_x - x p_z.
    is_wrapped = set(polynomial) == {(1, 0, 0), (0, 0, 1)}
    first = polynomial[max(polynomial, key=lambda e: (sum(e), e if is_wrapped else e[::-1]))] * factor
    return combination([factor * (base_point(factor.field).sign(first) or 1)], [polynomial])


def as_vectors(rows: Sequence[Sequence[Polynomial]], zero: Element) -> Matrix:
    """Return each row of polynomials as one vector of coefficients, in an order that all rows share."""
    keys = sorted({(k, e) for row in rows for k, f in enumerate(row) for e in f})
    return [[row[k].get(e, zero) for k, e in keys] or [zero] for row in rows]


def quadratic(cometric: Matrix, drift: Sequence[Element], potential: Element) -> Polynomial:
    """Return ``cometric(p, p)/2 + drift . p + potential``."""
    n = len(cometric)
    terms = {unit(n, i, j): cometric[i][j] / (1 + (i == j)) for i in range(n) for j in range(i, n) if cometric[i][j]}
    terms |= {unit(n, i): entry for i, entry in enumerate(drift)} | {unit(n): potential}
    return {exponents: c for exponents, c in terms.items() if c}


def quadratic_part(polynomial: Polynomial, n: int, zero: Element) -> Matrix:
    """Return the symmetric matrix ``K`` of the terms ``K(p, p)/2``."""
    return [[polynomial.get(unit(n, i, j), zero) * (1 + (i == j)) for j in range(n)] for i in range(n)]


def hamiltonian(system: System) -> Polynomial:
    """Return the Hamiltonian."""
    return quadratic(system.space.cometric, system.drift, system.space.field.sum(system.potential))


def value(polynomial: Polynomial, variables: Vector) -> Element:
    """Return a polynomial at these values of its variables."""
    field = variables[0].field
    return field.dot(polynomial.values(), [field.product(x**k for x, k in zip(variables, e)) for e in polynomial])


def in_variables(function: Element, variables: Vector) -> Polynomial:
    """Undo ``value``, for a function that is a polynomial in these symbols."""
    found: Polynomial = {(): function} if function else {}
    for x in variables:
        (letter,) = x.generators()
        found = {(*e, k): c for e, whole in found.items() for k, c in enumerate(whole.coefficients(letter)) if c}
    return found


def to_element(system: System, polynomial: Polynomial) -> Element:
    """Return a polynomial as one function of the coordinates and momenta."""
    return value(polynomial, system.momenta)


def from_element(system: System, function: Element) -> Polynomial:
    """Undo ``to_element``."""
    return in_variables(function, system.momenta)
