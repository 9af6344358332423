"""The pencil ``A - z B`` of two constant matrices. For ``B`` the identity, it classifies an L-tensor."""

from functools import cached_property

from ...field import polynomials
from ...field.elements import Element
from ...field.evaluation.samples import base_point
from ...field.kinds.ordered_root import sorted_roots
from ...field.linear import Echelon, Matrix, Vector, combine, kernel, sparse
from ...geometry.space import inertia
from ...integrals.l_tensors.model import Model
from ...runtime.errors import UndecidedError

KINDS = ("cartesian", "axial", "central", "curved")

Pattern = tuple[tuple[int, int], ...]


class Pencil:
    """The matrices ``form - z * unit``."""

    def __init__(self, form: Matrix, unit: Matrix) -> None:
        self.form, self.unit, self.field = form, unit, form[0][0].field

    def at(self, z: Element) -> Matrix:
        """Return one matrix of the pencil."""
        return combine([self.field.one, -z], [self.form, self.unit])

    def null_space(self, z: Element) -> Matrix:
        """Return a basis of the kernel at ``z``."""
        return kernel(self.at(z))

    @cached_property
    def parts(self) -> list[tuple[Vector, int]]:
        """The factors of a largest minor, by multiplicity. The rank can drop only at their roots."""
        echelon = Echelon(self.field, map(sparse, self.at(polynomials.unknown(self.field))))
        minor = polynomials.from_element(self.field.product(echelon.divisors).numerator())
        return polynomials.squarefree_parts(minor) if len(minor) > 1 else []

    def roots(self, degree: int | None = None) -> list[tuple[Element, int]]:
        """Return the real roots with their multiplicities, ascending; with ``degree``, of factors up to it."""
        pieces = [(f, count) for part, count in self.parts for f in polynomials.split(part)]
        pieces = [(f, count) for f, count in pieces if degree is None or len(f) <= degree + 1]
        found = [(z, count) for f, count in pieces for z in polynomials.roots(f, together=False)]
        return [pair for z in _ascending([z for z, _ in found]) for pair in found if pair[0] is z]

    def pattern(self) -> tuple[Pattern, int]:
        """Return the real roots in ascending order, by multiplicity and excess, and the number of complex pairs.

        The excess is the difference between the numbers of positive and negative squares at the root.
        """
        point = base_point(self.field)
        values = [([point.balls(point(c).real()) for c in part], count) for part, count in self.parts]
        try:
            roots = [(z, count) for part, count in values for z in sorted_roots(part)]
        except ValueError:
            raise UndecidedError("the roots of a constant matrix could not be told apart") from None
        real = sorted(((z.real(), count) for z, count in roots if z.imag().is_zero()), key=lambda pair: pair[0].mid())
        entries = [[(point(a).real(), point(b).real()) for a, b in zip(*rows)] for rows in zip(self.form, self.unit)]
        squares = [inertia([[a - z * b for a, b in row] for row in entries]) for z, _ in real]
        return tuple((count, abs(p - q)) for (_, count), (p, q) in zip(real, squares)), (len(roots) - len(real)) // 2


def kind(model: Model, form: Matrix) -> str:
    """Return ``"cartesian"``, ``"axial"`` or ``"central"`` by the degree of a flat tensor, or ``"curved"``."""
    if not model.is_flat:
        return "curved"
    return "central" if form[-1][-1] else "axial" if any(form[-1]) else "cartesian"


def is_round_or_euclidean(model: Model, orientation: int) -> bool:
    """Tell whether the identity's matrix is definite, so that no member has complex roots or Jordan blocks."""
    return bool(orientation) and base_point(model.field).sign(model.curvature) * orientation >= 0


def _ascending(values: Vector) -> Vector:
    real = [value for value in values if base_point(value.field)(value).imag().contains_zero()]
    return sorted(real, key=lambda value: base_point(value.field)(value).real().mid())


def shape(model: Model, form: Matrix, orientation: int) -> tuple[str, Pattern, int]:
    """Return the kind and the pattern of roots of a tensor, in a form that its negative shares."""
    name = kind(model, form)
    real, pairs = Pencil(form, model.identity).pattern()
    if is_round_or_euclidean(model, orientation):
        real = tuple((count, 0) for count, _ in real)  # here the excess says nothing new
    if name == "central":
        return name, real[:: base_point(model.field).sign(form[-1][-1]) * (orientation or 1)], pairs
    return name, tuple(sorted(real)) if name == "cartesian" else min(real, real[::-1]), pairs
