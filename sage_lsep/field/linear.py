"""Exact linear algebra over a field of functions, and over its constants."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ..runtime.control import checkpoint
from ..runtime.errors import UndecidedError
from .elements import Element, Field, GeneratorSet
from .evaluation.numbers import SAMPLE_PRIMES
from .evaluation.points import ModularPoint
from .evaluation.samples import SampleKernel, array, is_nonzero, is_rational_function, may_hide_constants, samples
from .factoring import rational_content
from .unexpanded import cleared

Vector = list[Element]
Matrix = list[list[Element]]
Row = dict[int, Element]


def identity(field: Field, size: int) -> Matrix:
    """Return the identity matrix."""
    return [[field.one if i == j else field.zero for j in range(size)] for i in range(size)]


def transpose(rows: Sequence[Sequence[Element]]) -> Matrix:
    """Return the transpose."""
    return [list(column) for column in zip(*rows)]


def dot(left: Sequence[Element], right: Sequence[Element]) -> Element:
    """Return the sum of the products of two non-empty sequences."""
    return left[0].field.dot(left, right)


def apply(rows: Sequence[Sequence[Element]], vector: Sequence[Element]) -> Vector:
    """Return the product of a matrix and a column."""
    used = [k for k, entry in enumerate(vector) if entry]
    values = [vector[k] for k in used]
    return [row[0].field.dot([row[k] for k in used], values) for row in rows]


def pull(row: Sequence[Element], rows: Matrix) -> Vector:
    """Return the product of a row and a matrix."""
    return apply(transpose(rows), row)


def multiply(left: Matrix, right: Matrix) -> Matrix:
    """Return the product of two matrices."""
    if not left or not right or not right[0]:
        return []
    field, lines = right[0][0].field, [sparse(row) for row in right]
    result = []
    for row in left:
        checkpoint()
        products: dict[int, list[tuple[Element, Element]]] = {}
        for entry, line in zip(row, lines):
            for column, other in line.items() if entry else ():
                products.setdefault(column, []).append((entry, other))
        result.append([field.dot(*zip(*products[k])) if k in products else field.zero for k in range(len(right[0]))])
    return result


def combine(weights: Sequence[Element], matrices: Sequence[Matrix]) -> Matrix:
    """Return a linear combination of matrices."""
    return [apply(transpose(rows), weights) for rows in zip(*matrices)]


def scale(weight: Element, rows: Matrix) -> Matrix:
    """Return a multiple of a matrix."""
    return [[weight * entry for entry in row] for row in rows]


def trace(rows: Matrix) -> Element:
    """Return the trace."""
    return rows[0][0].field.sum(row[i] for i, row in enumerate(rows))


def flatten(rows: Iterable[Iterable[Element]]) -> Vector:
    """Return the entries, row after row."""
    return [entry for row in rows for entry in row]


def sparse(vector: Iterable[Element]) -> Row:
    """Return the entries that are not zero, by position."""
    return {k: entry for k, entry in enumerate(vector) if entry}


class Echelon:
    """A reduced echelon form, built row by row. Each pivot is proved not to be zero."""

    def __init__(self, field: Field, rows: Iterable[Row] = (), leftmost: bool = False) -> None:
        self.field, self.leftmost = field, leftmost
        self.rows: dict[int, Row] = {}  # by pivot column; the pivot 1 itself is left out
        self.divisors: list[Element] = []
        for row in rows:
            self.add(row)

    def reduce(self, row: Row) -> Row:
        """Return ``row`` with the pivot columns eliminated."""
        products: dict[int, tuple[Vector, Vector]] = {}
        for column, entry in row.items():
            known = self.rows.get(column)
            weight, others = (entry, {column: self.field.one}) if known is None else (-entry, known)
            for position, value in others.items():
                left, right = products.setdefault(position, ([], []))
                left.append(weight)
                right.append(value)
        sums = {column: self.field.dot(*pair) for column, pair in products.items()}
        return {column: entry for column, entry in sums.items() if entry}

    def add(self, row: Row) -> bool:
        """Add a row, and tell whether the rank grew."""
        checkpoint()
        row = self.reduce(row)
        if not row:
            return False
        column = min(row) if self.leftmost else min(row, key=lambda k: (row[k].size(), k))
        pivot = row.pop(column)
        is_nonzero(pivot)
        self.divisors.append(pivot)
        inverse = pivot.inverse()
        row = {k: entry * inverse for k, entry in row.items()}
        updated = {column: row}
        for key, other in self.rows.items():
            if column in other:
                changed = {k: other.get(k, self.field.zero) - other[column] * entry for k, entry in row.items()}
                updated[key] = {k: entry for k, entry in {**other, **changed}.items() if entry and k != column}
        self.rows.update(updated)
        return True

    def free_columns(self, width: int) -> list[int]:
        """Return the columns without a pivot."""
        return [k for k in range(width) if k not in self.rows]

    def sparse_kernel(self, columns: Iterable[int]) -> list[Row]:
        """Return a basis of the kernel, one vector for each free one of ``columns``."""
        free = (k for k in columns if k not in self.rows)
        return [{k: self.field.one, **{p: -row[k] for p, row in self.rows.items() if k in row}} for k in free]

    def kernel(self, width: int) -> Matrix:
        """Return a basis of the kernel, one vector for each free column."""
        return [[row.get(k, self.field.zero) for k in range(width)] for row in self.sparse_kernel(range(width))]

    def dense_rows(self, width: int) -> Matrix:
        """Return the rows, in the order of their pivots."""
        one, zero = self.field.one, self.field.zero
        return [[one if k == p else self.rows[p].get(k, zero) for k in range(width)] for p in sorted(self.rows)]


def inverse(rows: Matrix) -> Matrix:
    """Return the inverse of a square matrix; a singular one raises ``ZeroDivisionError``."""
    field, size = rows[0][0].field, len(rows)
    echelon = Echelon(field, ({**sparse(row), size + i: field.one} for i, row in enumerate(rows)), leftmost=True)
    if any(k not in echelon.rows for k in range(size)):
        raise ZeroDivisionError("the matrix is singular")
    return [[echelon.rows[i].get(size + j, field.zero) for j in range(size)] for i in range(size)]


def kernel(rows: Matrix) -> Matrix:
    """Return a basis of the vectors that a non-empty matrix sends to zero."""
    return Echelon(rows[0][0].field, map(sparse, rows), leftmost=True).kernel(len(rows[0]))


def independent(vectors: Iterable[Vector]) -> Iterator[int]:
    """Yield the positions of the vectors that are independent of those before them."""
    echelon = None
    for position, vector in enumerate(vectors):
        echelon = echelon or Echelon(vector[0].field)
        if echelon.add(sparse(vector)):
            yield position


def characteristic(rows: Matrix, degree: int | None = None) -> Vector:
    """Return the coefficients of ``det(z - rows)`` from the leading one down, ``degree + 1`` of them."""
    field, degree = rows[0][0].field, len(rows) if degree is None else degree
    # Faddeev and LeVerrier: the partial adjugates stay small, while the powers of an L-tensor do not.
    coefficients, product = [field.one], rows
    for k in range(1, degree + 1):
        coefficients.append(trace(product) / -k)
        if k < degree:
            shifted = [
                [e + coefficients[-1] if i == j else e for j, e in enumerate(row)] for i, row in enumerate(product)
            ]
            product = multiply(shifted, rows)
    return coefficients


def determinant(rows: Matrix) -> Element:
    """Return the determinant."""
    echelon = Echelon(rows[0][0].field)
    if not all(echelon.add(sparse(row)) for row in rows):
        return echelon.field.zero
    order = list(echelon.rows)
    swaps = sum(a > b for i, a in enumerate(order) for b in order[i + 1 :])
    return echelon.field.product(echelon.divisors) * (-1) ** swaps


def common_denominator(elements: Iterable[Element], field: Field) -> Any:
    """Return the least common multiple of the denominators, as a polynomial."""
    common = field.unit
    for element in elements:
        den = element.fraction()[1]
        if den is not field.unit and den != common:
            common = den if common is field.unit else common * (den // common.gcd(den))
    return common


def split_monomials(polynomial: Any, field: Field, mask: int) -> dict[tuple[tuple[int, int], ...], Any]:
    """Group a polynomial by its monomials in the generators of ``mask``; the values are the coefficients."""
    groups: dict[tuple[tuple[int, int], ...], list[Any]] = {}
    monomials: dict[Any, Any] = {}  # in the other generators; they recur from group to group
    for exponents, coefficient in polynomial.dict().items():
        key: list[tuple[int, int]] = []
        others: list[tuple[int, int]] = []
        for pair in exponents.sparse_iter():
            (key if mask >> pair[0] & 1 else others).append(pair)
        if (rest := tuple(others)) not in monomials:
            monomials[rest] = math.prod((field.variables[index] ** e for index, e in rest), start=field.unit)
        groups.setdefault(tuple(key), []).append(monomials[rest] * coefficient)
    return {monomial: _balanced_sum(terms) for monomial, terms in groups.items()}


def _balanced_sum(terms: list[Any]) -> Any:
    """Singular copies both summands, so a running sum would cost the square of the length."""
    middle = len(terms) // 2
    return _balanced_sum(terms[:middle]) + _balanced_sum(terms[middle:]) if middle else terms[0]


def by_monomials(element: Element, generators: GeneratorSet) -> dict[tuple[tuple[int, int], ...], Element]:
    """Return the coefficients of a polynomial in ``generators``, by monomial: pairs of an index and an exponent."""
    element = _free_below(element, generators)
    field, (num, den), mask = element.field, element.parts()[0].fraction(), element.mask & ~generators
    parts = split_monomials(num, field, generators)
    return {monomial: element.with_core(field.quotient(part, den, mask)) for monomial, part in parts.items()}


def _free_below(element: Element, mask: int) -> Element:
    """The element in a form whose denominator has none of the algebraic generators in ``mask``."""
    mask &= element.field.algebraic_mask
    return element.expanded() if any(divisor.mask & mask for divisor, _ in element.parts()[1]) else element


def grouped(element: Element, mask: int) -> Vector:
    """Split a function into a sum, by the monomials of its numerator in the generators of ``mask``."""
    field, (num, den) = element.field, element.parts()[0].fraction()
    terms = []
    for monomial, coefficient in split_monomials(num, field, mask).items():
        for index, exponent in monomial:
            coefficient *= field.variables[index] ** exponent
        terms.append(element.with_core(field.quotient(coefficient, den, element.mask)))
    return terms


def varying_generators(field: Field, symbols: int | None = None) -> GeneratorSet:
    """Return the generators that depend on ``symbols``, by default the varying ones."""
    symbols = field.varying_mask if symbols is None else symbols
    plain = symbols & ~field.function_mask & ((1 << len(field.generators)) - 1)
    functions = field.in_mask(field.function_mask)
    return GeneratorSet(field, plain | sum(1 << g.index for g in functions if g.mask & symbols))


def constant_rows(field: Field, rows: Iterable[Row], varying: int | None = None) -> Iterator[Row]:
    """Turn equations for constant unknowns into equations with constant coefficients, one for each monomial."""
    varying = varying_generators(field) if varying is None else varying
    for given in rows:
        checkpoint()
        row = dict(zip(given, cleared(given.values()))) if field.divisors else given
        common = common_denominator(row.values(), field)
        extracted: dict[Any, Row] = {}
        for column, entry in row.items():
            num, den = entry.fraction()
            polynomial = num if den == common else num * (common // den)
            for monomial, coefficient in split_monomials(polynomial, field, varying).items():
                element = Element(field, coefficient, field.unit, 0 if coefficient.is_constant() else -1)
                element.dependencies()
                extracted.setdefault(monomial, {})[column] = element
        yield from (extracted[monomial] for monomial in sorted(extracted))


def constant_echelon(field: Field, rows: Iterable[Row], varying: int | None = None) -> Echelon:
    """Return the echelon form of the equations that ``rows`` impose on constant unknowns."""
    return Echelon(field, sorted(constant_rows(field, rows, varying), key=complexity))


def complexity(row: Row) -> tuple[int, int]:
    """Return the key by which rows are eliminated, simple ones first."""
    return len(row), sum(entry.size() for entry in row.values())


def relations(vectors: Sequence[Sequence[Element]], varying: int | None = None) -> Matrix:
    """Return a basis of the linear relations with constant coefficients among ``vectors``.

    The last vector that a relation involves has the coefficient 1, and no other relation has it. Each relation
    is true. That there are no more needs independent monomials, which ``independent_over_constants`` does not assume.
    """
    field, width = vectors[0][0].field, len(vectors)
    rows = list(constant_rows(field, (sparse(row) for row in zip(*vectors)), varying))
    bound = _modular_kernel(field, rows, width)
    found: Matrix = []
    if bound is not None:
        # Only the unknowns that are not zero modulo a prime need exact elimination, unless the prime is unlucky.
        support = set(bound.support())
        kept = [{k: entry for k, entry in row.items() if k in support} for row in rows]
        kept += [{k: field.one} for k in range(width) if k not in support]
        found = Echelon(field, sorted(kept, key=complexity)).kernel(width)
    if bound is None or len(found) < bound.dimension():
        found = Echelon(field, sorted(rows, key=complexity)).kernel(width)
    tidy = Echelon(field, (sparse(vector[::-1]) for vector in found), leftmost=True)
    return [vector[::-1] for vector in tidy.dense_rows(width)][::-1]


def _modular_kernel(field: Field, rows: Sequence[Row], width: int) -> SampleKernel | None:
    """The kernel of many rational rows modulo a prime."""
    mask = 0
    for row in rows:
        for entry in row.values():
            mask |= entry.mask
    if width < 30 or not rows or not is_rational_function(field, mask):
        return None
    sample = ModularPoint(field, SAMPLE_PRIMES[-1])
    values = sample.numbers.zeros(len(rows), width)
    try:
        for i, row in enumerate(rows):
            for j, entry in row.items():
                values[i, j] = sample(entry)
    except ZeroDivisionError:
        return None
    bound = SampleKernel(sample, width)
    bound.restrict(values)
    return bound


def independent_over_constants(vectors: Sequence[Sequence[Element]], varying: int | None = None) -> list[int]:
    """Return the positions of the vectors that are no constant combination of those before them.

    Their independence is proved. With ``varying``, which serves to thin out guesses, only their normal forms differ.
    """
    dependent = {max(sparse(weights)) for weights in relations(vectors, varying)}
    kept = [k for k in range(len(vectors)) if k not in dependent]
    if varying is None:
        prove_independent([vectors[k] for k in kept])
    return kept


def prove_independent(vectors: Sequence[Sequence[Element]]) -> None:
    """Raise ``UndecidedError`` unless vectors with independent normal forms are independent over the constants."""
    rows = [row for row in transpose(vectors) if any(row)]
    if any(entry.mask & entry.field.function_mask for entry in flatten(rows)):
        (_prove_by_jets if may_hide_constants(rows[0][0].field.support(flatten(rows))) else _prove_full_rank)(rows)


def _prove_by_jets(rows: Matrix) -> None:
    """Prove by the rows and their derivatives at one point that only the zero vector of constants meets them."""
    field = rows[0][0].field
    x = [g.element() for g in field.support(flatten(rows)) if g.is_symbol and not g.is_constant()]
    for sample in samples(field, flatten(rows), 4 * len(rows[0])):
        bound, kept = SampleKernel(sample, len(rows[0])), list[Vector]()
        derived = ([entry.diff(symbol) for entry in row] for row in kept for symbol in x)
        for row in itertools.chain(rows, derived):
            kept += [row] * bound.restrict(array(sample, [row]))
            if not bound.dimension():
                return
    raise UndecidedError("some functions seem to be dependent by the equations that define them")


def _prove_full_rank(rows: Matrix) -> None:
    """Prove by values at several points that only the zero vector of constants meets ``rows``."""
    for sample in samples(rows[0][0].field, flatten(rows), 4 * len(rows[0])):
        bound = SampleKernel(sample, len(rows[0]))
        for shift in itertools.count(1):
            point = sample.nearby(shift)
            if not sum(bound.restrict(array(point, [row])) for row in rows if bound.dimension()):
                break
        if not bound.dimension():
            return
    raise UndecidedError("some functions seem to be dependent by an identity that was not recognised")


def coefficient_vectors(vectors: Sequence[Sequence[Element]], reverse: bool = False) -> tuple[list[Row], int]:
    """Return each vector's constant coefficients, one column for each monomial, and the number of these columns.

    One further column for each vector holds a 1, so that ``recombine`` can follow row operations.
    """
    field = vectors[0][0].field
    monomials = list(constant_rows(field, map(sparse, zip(*vectors))))[:: -1 if reverse else 1]
    rows = [{k: row[j] for k, row in enumerate(monomials) if j in row} for j in range(len(vectors))]
    return [{**row, len(monomials) + j: field.one} for j, row in enumerate(rows)], len(monomials)


def recombine(row: Row, width: int, vectors: Sequence[Sequence[Element]]) -> Vector:
    """Return the combination of ``vectors`` that a row from ``coefficient_vectors`` has become."""
    return apply(transpose(vectors), [row.get(width + j, vectors[0][0].field.zero) for j in range(len(vectors))])


def coordinates_in(
    target: Sequence[Element], basis: Sequence[Sequence[Element]], varying: int | None = None
) -> Vector | None:
    """Return constants that combine the vectors of ``basis`` into ``target``, if there are any."""
    found = relations([*basis, target], varying)
    return [-weight for weight in found[-1][:-1]] if found and found[-1][-1] else None


def primitive_factor(elements: Sequence[Element]) -> Element:
    """Return the constant that clears the constant denominators and common factors of ``elements``."""
    field = elements[0].field
    varying = varying_generators(field)

    def content(polynomials: Iterable[Any]) -> Any:
        common = field.ring.zero()
        for polynomial in polynomials:
            for coefficient in split_monomials(polynomial, field, varying).values():
                common = common.gcd(coefficient)
                if common.is_constant():
                    return field.unit
        return common or field.unit

    present = [e.parts()[0] for e in elements if e]
    factor = field.one
    if any(e.dependencies() & ~varying for e in present):
        factor = field.polynomial(content([common_denominator(present, field)]))
        factor = factor / field.polynomial(content((e * factor).fraction()[0] for e in present))
    scaled = [(e * factor).fraction() for e in present]
    numbers = [rational_content(num) / rational_content(den) for num, den in scaled]
    common = numbers[0]
    for value in numbers[1:]:
        common = common.gcd(value)
    return factor / abs(common)
