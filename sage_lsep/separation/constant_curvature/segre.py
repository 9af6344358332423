"""The Segre type of a constant matrix, with its signs: what isometries and ``A -> a A + b`` leave unchanged."""

import itertools
from typing import Any, NamedTuple

from ...field import polynomials
from ...field.elements import Element
from ...field.evaluation.samples import base_point
from ...field.kinds.ordered_root import sorted_roots
from ...field.linear import Matrix, Vector, flatten, kernel, multiply, transpose
from ...geometry.space import signature
from ...runtime.errors import UndecidedError
from ...runtime.sage import QQ
from .ambient import Ambient
from .pencil import Pencil

CONSTANT = -1  # in place of the block at infinity, for a constant tensor of flat space


class Root(NamedTuple):
    """A real root: the size of its Jordan block, or 0, with the block's sign, and its other eigenvectors."""

    block: int
    sign: int
    spacelike: int
    timelike: int

    @property
    def multiplicity(self) -> int:
        """The multiplicity in the determinant."""
        return self.block + self.spacelike + self.timelike

    @property
    def eigenvectors(self) -> int:
        """The dimension of the eigenspace."""
        return bool(self.block) + self.spacelike + self.timelike

    def __str__(self) -> str:
        block = f"{self.block}{'+' if self.sign > 0 else '-'}" if self.block else ""
        return block + "s" * self.spacelike + "t" * self.timelike


class Segre(NamedTuple):
    """The size of the block at infinity (0 if curved), the real roots, ascending, and the complex pairs' blocks."""

    infinite: int
    roots: tuple[Root, ...]
    pairs: tuple[int, ...] = ()

    def negated(self) -> "Segre":
        """Return the type of the negative matrix."""
        roots = tuple(root._replace(sign=root.sign if root.block % 2 else -root.sign) for root in self.roots[::-1])
        return self._replace(roots=roots)

    def standard(self) -> "Segre":
        """Return one type for a matrix and its negative. A central tensor has its sign fixed already."""
        return self if self.infinite == 1 else min(self, self.negated(), key=str)

    @property
    def largest_fibre(self) -> int:
        """The dimension of the largest fibre."""
        return max((root.eigenvectors - (self.infinite != CONSTANT) for root in self.roots), default=0)

    def __str__(self) -> str:
        return " ".join([*map(str, self.roots), *("c" * size for size in self.pairs)])


def expanded_determinant(rows: Matrix) -> Element:
    """Return the determinant of a small matrix, without division."""
    if len(rows) == 1:
        return rows[0][0]
    used = [k for k, entry in enumerate(rows[0]) if entry]
    minors = [expanded_determinant([row[:k] + row[k + 1 :] for row in rows[1:]]) for k in used]
    return rows[0][0].field.dot([rows[0][k] * (-1) ** k for k in used], minors)


def regular_pencil(ambient: Ambient, form: Matrix) -> tuple[Pencil, Vector]:
    """Return the pencil, without the last row and column if the tensor is constant, and its determinant."""
    size = ambient.size if ambient.is_flat and not any(form[-1]) else len(form)
    pencil = Pencil([row[:size] for row in form[:size]], [row[:size] for row in ambient.unit[:size]])
    determinant = expanded_determinant(pencil.at(polynomials.unknown(ambient.field)))
    return pencil, polynomials.trim(polynomials.from_element(determinant))


def on_kernel(pencil: Pencil, null: Matrix) -> Matrix:
    """Return the scalar products of eigenvectors. Their rank counts the Jordan blocks of size one."""
    return multiply(multiply(null, pencil.unit), transpose(null))


def segre(ambient: Ambient, form: Matrix) -> Segre | None:
    """Return the type of a matrix of size at most four, or ``None`` if its tensor is nowhere diagonalisable."""
    pencil, determinant = regular_pencil(ambient, form)
    if not determinant:
        return None
    is_constant = len(pencil.form) < len(form)
    infinite = CONSTANT if is_constant else len(form) + 1 - len(determinant)
    parts = polynomials.squarefree_parts(determinant) if len(determinant) > 1 else []
    real = [(z, part, count) for part, count in parts for z in real_roots(part)]
    real.sort(key=lambda item: item[0].mid())
    pairs = []
    for part, count in parts:
        missing = (len(part) - 1 - sum(other is part for _, other, _ in real)) // 2
        if missing and (is_constant or (count > 1 and _annihilates(ambient, part, form))):
            return None
        pairs += [count] * missing
    between = [ambient.field.number(z) for z in separating([z for z, _, _ in real])]
    positive = [_inertia(pencil.at(z), len(pencil.form))[0] for z in between]
    roots = []
    for k, (_, part, count) in enumerate(real):
        if count == 1:
            root: Root | None = Root(0, 0, *((1, 0) if positive[k] > positive[k + 1] else (0, 1)))
        else:
            point = base_point(ambient.field)
            z = next(
                z for z in polynomials.roots(part) if point.sign(z - between[k]) > 0 > point.sign(z - between[k + 1])
            )
            root = _multiple_root(pencil, z, count, positive[k])
        if root is None or (is_constant and root.block):
            return None
        roots.append(root)
    found = Segre(infinite, tuple(roots), tuple(pairs))
    return (found.negated() if infinite == 1 and base_point(ambient.field).sign(form[-1][-1]) < 0 else found).standard()


def _annihilates(ambient: Ambient, polynomial: Vector, form: Matrix) -> bool:
    operator = multiply(ambient.model.gram, ambient.to_model(form))
    return not any(flatten(polynomials.matrix_value(polynomial, operator)))


def _multiple_root(pencil: Pencil, z: Element, count: int, positive_before: int) -> Root | None:
    """Each block gives the matrix one small eigenvalue near ``z``, whose sign just before ``z`` tells the block's."""
    null = pencil.null_space(z)
    products = on_kernel(pencil, null)
    blocks = len(kernel(products))
    if blocks > 1:  # then the tensor has a null eigenvector
        return None
    spacelike, timelike = _inertia(products, len(null) - blocks)
    if not blocks:
        return Root(0, 0, spacelike, timelike)
    size = count - spacelike - timelike
    is_positive = positive_before - _inertia(pencil.at(z), len(pencil.form) - len(null))[0] > spacelike
    return Root(size, 1 if is_positive == bool(size % 2) else -1, spacelike, timelike)


def _inertia(symmetric: Matrix, rank: int) -> tuple[int, int]:
    squares = signature(symmetric, base_point(symmetric[0][0].field))
    if sum(squares) != rank:
        raise UndecidedError("the signature of a constant matrix could not be settled")
    return squares


def real_roots(polynomial: Vector) -> list[Any]:
    """Return balls around the real roots, at the base point, of a monic polynomial without repeated ones."""
    point = base_point(polynomial[0].field)
    try:
        roots = sorted_roots([point.balls(point(c).real()) for c in polynomial])
    except ValueError:
        raise UndecidedError("the roots of a constant matrix could not be told apart") from None
    return [z.real() for z in roots if z.imag().is_zero()]


def separating(values: list[Any]) -> list[Any]:
    """Return the simplest rational number in each interval that ascending, disjoint balls leave."""
    if not values:
        return [QQ(0)]
    ends = [(v.lower().exact_rational(), v.upper().exact_rational()) for v in values]
    gaps = [(a[1], b[0]) for a, b in itertools.pairwise(ends)]
    if any(low >= high for low, high in gaps):
        raise UndecidedError("the roots of a constant matrix could not be told apart")
    first, last = ends[0][0], ends[-1][1]
    return [_simplest(*gap) for gap in [(min(first, 0) - 2, first), *gaps, (last, max(last, 0) + 2)]]


def _simplest(low: Any, high: Any) -> Any:
    """The rational of least height strictly between two others, by continued fractions."""
    if low < 0 < high:
        return QQ(0)
    if high <= 0:
        return -_simplest(-high, -low)
    whole = low.floor()
    if whole + 1 < high:
        return QQ(whole + 1)
    inner = 1 / (high - whole)
    return whole + 1 / _simplest(inner, 1 / (low - whole) if low > whole else inner + 2)
