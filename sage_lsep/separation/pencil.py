"""The pencil ``A - z B`` of two constant matrices. For ``B`` the identity, it classifies an L-tensor."""

from functools import cached_property

from ..algebra import polynomials
from ..algebra.field import Element
from ..algebra.linear import Echelon, Matrix, Vector, combine, kernel, sparse
from ..algebra.ordered_root import sorted_roots
from ..algebra.samples import base_point
from ..solving.model import Model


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
        point = base_point(self.field)
        factors = [(f, count) for part, count in self.parts for f in polynomials.split(part)]
        found = [
            (z, count) for f, count in factors if len(f) - 1 <= (degree or len(f)) for z in polynomials.roots(f, False)
        ]
        real = [(z, count) for z, count in found if point(z).imag().contains_zero()]
        return sorted(real, key=lambda pair: point(pair[0]).real().mid())

    def pattern(self) -> tuple[tuple[int, ...], int]:
        """Return the multiplicities of the real roots in ascending order, and the number of complex pairs."""
        point = base_point(self.field)
        roots = [
            (z, count) for part, count in self.parts for z in sorted_roots([point.balls(point(c).real()) for c in part])
        ]
        real = sorted((z.real().mid(), count) for z, count in roots if z.imag().is_zero())
        return tuple(count for _, count in real), (len(roots) - len(real)) // 2


def kind(model: Model, form: Matrix) -> str:
    """Return ``"cartesian"``, ``"axial"`` or ``"central"`` by the degree of a flat tensor, or ``"curved"``."""
    if not model.is_flat:
        return "curved"
    return "central" if form[-1][-1] else "axial" if any(form[-1]) else "cartesian"


def shape(model: Model, form: Matrix, orientation: int) -> tuple[str, tuple[int, ...], int]:
    """Return the kind and the pattern of roots of a tensor, in a form that its negative shares."""
    name = kind(model, form)
    real, pairs = Pencil(form, model.identity).pattern()
    if name == "central":
        return name, real[:: base_point(model.field).sign(form[-1][-1]) * (orientation or 1)], pairs
    return name, tuple(sorted(real)) if name == "cartesian" else min(real, real[::-1]), pairs
