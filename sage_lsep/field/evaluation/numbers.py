"""Arrays of residues and of balls, behind one interface. A pivot is never zero, so each rank is a lower bound."""

from typing import Any

import numpy

from ...runtime.control import checkpoint
from ...runtime.sage import GF, QQ, PolynomialRing, matrix
from .elimination import reduced_echelon

# Below 2^23 products are exact in doubles. Each is 1 modulo 210, so that not every residue is a small power.
PRIMES = (8388451, 8387611, 8387191, 8386141, 8385931, 8385721, 8385511, 8384881, 8384671, 8384251, 8384041, 8383621)
SAMPLE_PRIMES = (8388593, 8388587, 8388581)  # for rational functions
# Made here, since the test for primes is unsafe in a thread.
_FIELDS = {prime: GF(prime) for prime in (*PRIMES, *SAMPLE_PRIMES)}
_EXACT_TERMS = 127  # so many products of residues add up exactly in a double


class Numbers:
    """What both kinds share."""

    dtype: Any
    zero: Any
    one: Any

    def of(self, value: Any) -> Any:
        """Return a rational number."""
        raise NotImplementedError

    def reduced(self, values: Any) -> Any:
        """Return values in canonical form."""
        raise NotImplementedError

    def inverse(self, value: Any) -> Any:
        """Return a reciprocal, or raise ``ZeroDivisionError``."""
        raise NotImplementedError

    def product(self, left: Any, right: Any) -> Any:
        """Return the product of two matrices."""
        raise NotImplementedError

    def echelon(self, rows: Any, width: int | None = None) -> tuple[list[int], Any]:
        """Return the pivots among the first ``width`` columns, and the reduced rows, those with pivots first."""
        raise NotImplementedError

    def support(self, vector: Any) -> list[int]:
        """Return the positions of the entries that are certainly not zero."""
        return [k for k, v in enumerate(vector) if (not v.contains_zero() if self.dtype is object else v)]

    def zeros(self, *shape: int) -> Any:
        """Return an array of zeros."""
        return numpy.full(shape, self.zero, dtype=object) if self.dtype is object else numpy.zeros(shape, self.dtype)

    def array(self, values: Any) -> Any:
        """Return an array for nested lists of numbers of this kind."""
        return numpy.array(values, dtype=self.dtype)

    def identity(self, size: int) -> Any:
        """Return the identity matrix."""
        result = self.zeros(size, size)
        result[range(size), range(size)] = self.array([self.one])
        return result

    def pivots(self, rows: Any) -> list[int]:
        """Return the columns that are independent of those before them."""
        return self.echelon(rows)[0]

    def null_vectors(self, pivots: list[int], reduced: Any) -> Any:
        """Return the kernel of an echelon form, one vector in each column."""
        free = sorted(set(range(reduced.shape[1])) - set(pivots))
        basis = self.zeros(reduced.shape[1], len(free))
        basis[free] = self.identity(len(free))
        basis[pivots] = self.reduced(-reduced[: len(pivots), free])
        return basis

    def kernel(self, rows: Any) -> Any:
        """Return a basis of a space that holds the kernel, one vector in each column."""
        return self.null_vectors(*self.echelon(rows))


class Residues(Numbers):
    """The integers modulo a prime."""

    dtype, zero, one = numpy.int64, 0, 1

    def __init__(self, prime: int) -> None:
        self.prime, self.field = prime, _FIELDS[prime]

    def of(self, value: Any) -> int:
        value = QQ(value)
        return int(value.numerator()) * self.inverse(int(value.denominator())) % self.prime

    def reduced(self, values: Any) -> Any:
        return values % self.prime

    def inverse(self, value: Any) -> int:
        if not value % self.prime:
            raise ZeroDivisionError("a denominator vanishes at the sample point")
        return pow(int(value), -1, self.prime)

    def product(self, left: Any, right: Any) -> Any:
        right = right.astype(float)
        if left.shape[-1] <= _EXACT_TERMS:
            return (left.astype(float) @ right).astype(numpy.int64) % self.prime
        high, low = ((part.astype(float) @ right).astype(numpy.int64) for part in numpy.divmod(left, 4096))
        return (high % self.prime * 4096 + low) % self.prime

    def to_sage(self, rows: Any) -> Any:
        """Return a Sage matrix."""
        return matrix(self.field, *rows.shape, rows.ravel().tolist(), sparse=False)

    def echelon(self, rows: Any, width: int | None = None) -> tuple[list[int], Any]:
        checkpoint()
        if not rows.any():
            return [], rows
        pivots, reduced = reduced_echelon(rows, self.prime)
        return [k for k in pivots if width is None or k < width], reduced

    def solve(self, left: Any, right: Any) -> Any:
        """Return one ``x`` with ``left x = right``, or ``None``."""
        width = left.shape[1]
        pivots, reduced = self.echelon(numpy.hstack([left, right]))
        if pivots and pivots[-1] >= width:
            return None
        solution = self.zeros(width, right.shape[1])
        solution[pivots] = reduced[: len(pivots), width:]
        return solution

    def inverse_matrix(self, rows: Any) -> Any:
        """Return the inverse of a square matrix; a singular one raises ``ZeroDivisionError``."""
        if (found := self.solve(rows, self.identity(len(rows)))) is None:
            raise ZeroDivisionError("the matrix is singular at the sample point")
        return found

    def factors(self, coefficients: Any) -> list[tuple[list[int], int]]:
        """Return the monic irreducible factors of a polynomial, constant term first, with their exponents."""
        polynomial = PolynomialRing(self.field, "z")([int(c) for c in coefficients])
        return [([int(c) for c in factor.list()], int(count)) for factor, count in polynomial.factor()]


class Balls(Numbers):
    """Complex balls."""

    dtype = object

    def __init__(self, field: Any) -> None:
        self.field, self.zero, self.one = field, field.zero(), field.one()

    def of(self, value: Any) -> Any:
        return self.field(QQ(value))

    def reduced(self, values: Any) -> Any:
        return values

    def inverse(self, value: Any) -> Any:
        if value.contains_zero():
            raise ZeroDivisionError("a denominator cannot be told from zero at the sample point")
        return ~value

    def product(self, left: Any, right: Any) -> Any:
        result = self.zeros(left.shape[0], right.shape[1])
        for i, row in enumerate(left):
            checkpoint()
            if used := [k for k, entry in enumerate(row) if not entry.is_zero()]:
                result[i] = row[used].dot(right[used])
        return result

    def echelon(self, rows: Any, width: int | None = None) -> tuple[list[int], Any]:
        rows = rows.copy()
        pivots: list[int] = []
        for column in range(rows.shape[1] if width is None else width):
            checkpoint()
            top = len(pivots)
            sizes = [(abs(v).mid(), i) for i, v in enumerate(rows[top:, column], top) if not v.contains_zero()]
            if sizes:
                rows[[top, max(sizes)[1]]] = rows[[max(sizes)[1], top]]
                rows[top] = rows[top] * self.array([~rows[top, column]])
                others = [i for i, v in enumerate(rows[:, column]) if i != top and not v.is_zero()]
                rows[others] -= numpy.outer(rows[others, column], rows[top])
                pivots.append(column)
        return pivots, rows
