"""The test of a homogeneous potential: at a Darboux point, each eigenvalue of the Hessian must lie in a table.

J. J. Morales-Ruiz and J.-P. Ramis, "A note on the non-integrability of some Hamiltonian systems with a homogeneous
potential", Methods and Applications of Analysis 8 (2001).
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

from ..field import polynomials
from ..field.display import to_expression
from ..field.elements import Element
from ..field.evaluation.samples import base_point, is_nonzero
from ..field.factoring import distinct_factors
from ..field.linear import Vector, apply, characteristic, determinant
from ..field.terms import rational
from ..runtime.control import checkpoint
from ..runtime.errors import UndecidedError
from ..runtime.sage import SR
from .charts import Chart
from .homogeneous import Direction, Part, candidates
from .kimura import HALF, is_solvable, solvable_differences
from .open_values import as_fraction, open_values
from .records import DarbouxProof, OpenValues
from .restriction import Restriction, coefficients, functions_of, modulo, pieces


class Table:
    """The eigenvalues that an integrable potential of one degree can have. Degrees 0, 2 and -2 have no table."""

    def __init__(self, degree: Fraction) -> None:
        self.degree = degree
        self.allowed = (solvable_differences(1 / degree, HALF) if degree else None) or []

    def squared_difference(self, eigenvalue: Any) -> Any:
        """Return the square of the difference of the exponents at infinity."""
        k = rational(self.degree)
        return (eigenvalue * (8 * k) + (k - 2) ** 2) / (4 * k**2)

    def denominator(self) -> int:
        """Return a common denominator of all entries. Those of a row are quadratic in an integer."""
        k, differences = self.degree, (start + step * p for start, step in self.allowed for p in range(3))
        return math.lcm(*(((4 * k**2 * x**2 - (k - 2) ** 2) / (8 * k)).denominator for x in differences))

    def excludes_a_root(self, factor: Vector) -> bool:
        """Tell whether a monic polynomial, irreducible if it is rational, is proved to have a root outside."""
        if all(c.is_rational() for c in factor):
            return len(factor) > 2 or not is_solvable(self.allowed, as_fraction(self.squared_difference(-factor[0])))
        # Otherwise one value must show that a coefficient is no sum of products of entries.
        point, scale = base_point(factor[0].field), self.denominator()
        values = [point(c * scale**k) for k, c in enumerate(reversed(factor))]
        return any(x.real().is_finite() and not x.contains_integer() for x in values)


class DarbouxTest:
    """One homogeneous part of the potential of a Cartesian chart."""

    def __init__(self, chart: Chart, part: Part) -> None:
        space = chart.system.space
        self.chart, self.part, self.q = chart, part, space.coordinates
        self.table = Table(as_fraction(space.field.number(part.degree)))
        self.s, self.unknown = (space.field.symbol(chart.new_name(name)) for name in ("s", "lambda"))
        self.force = apply(space.cometric, [part.potential.diff(x) for x in self.q])
        self.points: list[Direction] = []  # the Darboux points that were met

    def proofs(self) -> Iterator[tuple[DarbouxProof, OpenValues | None]]:
        """Yield a proof for each eigenvalue that is not in the table."""
        for direction in candidates(self.chart.system, self.part, self.s):
            checkpoint()
            if direction not in self.points:
                with suppress(ZeroDivisionError, UndecidedError):
                    yield from self._proofs_at(direction)

    def _proofs_at(self, direction: Direction) -> Iterator[tuple[DarbouxProof, OpenValues | None]]:
        (point, polynomial), q, s = direction, self.q, self.s
        at_point = Restriction(list(zip(q, point)), functions_of(pieces(self.chart.system)), q)

        def reduced(f: Element) -> Element:
            return f if polynomial is None else modulo(f, polynomial, s)

        at_point(self.part.potential)  # its denominator joins the divisors
        force = [at_point(f) for f in self.force]
        multiplier = next(reduced(f / x) for f, x in zip(force, point) if x)
        if any(reduced(f - multiplier * x) for f, x in zip(force, point)):
            return
        self.points.append(direction)
        if not self.table.allowed or not all(is_nonzero(reduced(f)) for f in (multiplier, *at_point.divisors)):
            return
        hessian = [[reduced(at_point(f.diff(x)) / multiplier) for x in q] for f in self.force]
        # The point itself is an eigenvector, with the eigenvalue k - 1.
        others = polynomials.divide(characteristic(hessian)[::-1], [s.field.number(1 - self.part.degree), s.field.one])
        for factor in self._excluded([reduced(c) for c in others[0]]):
            root = None if polynomial is None else (to_expression(s), to_expression(polynomial))
            proof = DarbouxProof(
                self.part.which,
                to_expression(self.part.potential),
                SR(self.part.degree),
                [to_expression(x) for x in point],
                root,
                to_expression(multiplier),
                to_expression(self.unknown),
                sum(to_expression(c) * to_expression(self.unknown) ** k for k, c in enumerate(factor)),
            )
            if len(factor) > 2 or root:
                yield proof, None
            else:
                nonzero = [multiplier, *at_point.divisors, *(x.denominator() for x in point), *self._scaling_divisors()]
                square = self.table.squared_difference(-factor[0])
                yield proof, open_values(self.chart, square, self.table.allowed, nonzero)

    def _scaling_divisors(self) -> Vector:
        """Where one of these vanishes, the metric is degenerate or the potential has another leading part."""
        system = self.chart.system
        poles = [f.denominator() for f in pieces(system)]
        return [determinant(system.space.cometric), *poles, *self.part.leading]

    def _excluded(self, polynomial: Vector) -> list[Vector]:
        if any(c.depends_on(self.s) for c in polynomial):  # a coefficient is not rational, so a root is not
            return [polynomial]
        factors = distinct_factors([polynomials.value(polynomial, self.unknown).numerator()])
        monic = (polynomials.monic(coefficients(f, self.unknown)) for f in factors if f.depends_on(self.unknown))
        return [factor for factor in monic if self.table.excludes_a_root(factor)]
