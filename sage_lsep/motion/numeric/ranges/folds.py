"""Which cycles of the coordinates close in phase space.

At a simple pole of P^2 the coordinate folds: it is the square of a regular one, and the orbit passes to the mirror
image of the region. Two folds lie on one mirror if they meet in a focus, where the Staeckel matrix is singular: so if
their residues are proportional. A set of mirrors is an integer with a bit for each.
"""

import itertools
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy

from ....field.display import to_term
from ....field.elements import Element
from ....field.evaluation.signs import sign
from ....field.factoring import factors
from ....field.kinds.arithmetic import AbsoluteValue
from ....field.kinds.circular import Cosine, Sine
from ....field.kinds.hyperbolic import HyperbolicCosine, HyperbolicSine
from ....field.kinds.radicals import existing_root
from ....field.linear import by_monomials, primitive_factor, varying_generators
from ....field.terms import Term, from_sage, to_sage
from ....runtime.errors import UndecidedError
from ....runtime.sage import SR
from ..arithmetic.forms import power, product
from ..arithmetic.programs import Program
from ..formulas import Formulas
from .axes import Axis, Walls

# A function plus a number, and the function of the half angle whose square that is, up to a constant.
HALF_ANGLES = ((Cosine, 1, Cosine), (Cosine, -1, Sine), (HyperbolicCosine, -1, HyperbolicSine))


class Mirror(NamedTuple):
    """``side`` changes sign across it, and ``root`` is that root of the product of the distances to its walls."""

    walls: list[tuple[int, int]]  # a coordinate and the number of its wall
    side: Program  # with its rate
    root: Term | None  # if there is a formula


def _by_residues(walls: Sequence[Walls], quadratic: Sequence[int]) -> list[Any]:
    """Sort the folds by their mirrors. ``quadratic`` numbers the constants that are no momenta."""
    residues = numpy.concatenate([w.residue[list(quadratic)] for w in walls], axis=1)
    owner = numpy.repeat(numpy.arange(len(walls)), [len(w.order) for w in walls])
    is_fold = (abs(residues) > 0).any(axis=0)  # a pole of the potential alone is a collision, and the orbit rebounds
    largest = numpy.take_along_axis(residues, numpy.nan_to_num(abs(residues)).argmax(axis=0)[None], 0)[0]
    pivots = numpy.nan_to_num(abs(residues)).argmax(axis=0)
    bits, has_focus = numpy.zeros(is_fold.shape, dtype=numpy.int64), numpy.zeros(is_fold.shape, dtype=bool)
    fresh = numpy.ones(is_fold.shape[1], dtype=numpy.int64)
    for k in numpy.flatnonzero(is_fold.any(axis=1)):
        theirs = numpy.take_along_axis(residues, pivots[k][None, None], 0)
        left, right = residues * largest[k], theirs * residues[:, k, None]
        is_same = (abs(left - right) <= 1e-11 * (abs(left) + abs(right))).all(axis=0) & is_fold & is_fold[k]
        has_focus[k] = is_same[owner != owner[k]].any(axis=0)
        is_new = is_fold[k] & (bits[k] == 0)
        bits, fresh = numpy.where(is_same & is_new, fresh, bits), fresh << is_new
    return [numpy.pad([bits[owner == i], has_focus[owner == i]], ((0, 0), (0, 1), (0, 0))) for i in range(len(walls))]


def closed_cycles(flips: Sequence[int]) -> tuple[Any, list[tuple[int, Any]]]:
    """Return a basis of the sums of cycles that close, given the mirrors that each crosses an odd number of times.

    Also return, in echelon form, the sets of mirrors that sums of cycles cross, each with such a sum.
    """
    basis = numpy.eye(len(flips), dtype=int)
    echelon: list[tuple[int, Any]] = []
    for i, mirrors in enumerate(flips):
        for crossed, cycle in echelon:
            if mirrors & crossed & -crossed:
                mirrors, basis[i] = mirrors ^ crossed, basis[i] ^ cycle
        if mirrors:
            echelon.append((mirrors, basis[i].copy()))
            basis[i] = 2 * numpy.eye(len(flips), dtype=int)[i]
    return basis, echelon


def _in_old_coordinates(function: Any, x: Any, value: Any) -> Any:
    """Return a function of ``x`` at ``value``. At one root of a polynomial, return its product over all the roots."""
    if from_sage(value).head == "ordered_root" and not function.diff(x).has(x):
        zero = -function.subs({x: 0}) / function.diff(x)
        return sum(c * zero**k for k, c in enumerate(value.operands()[1:])) / value.operands()[-1]
    return function.subs({x: value})


def _half_angle(factor: Element) -> Any:
    """A smooth root of ``1 + cos(x)``, ``1 - cos(x)`` or ``cosh(x) - 1``, up to a constant; else ``None``."""
    for g in factor.generators():
        for kind, shift, half in HALF_ANGLES:
            if g.head == kind.name and g.scale is None and (factor / (g.element() + shift)).is_constant():
                return to_sage(Term(half.name, (to_term(g.args[0] / 2),)))
    return None


def _side_function(square: Any, web: Formulas) -> Any:
    """Return a function that changes sign across a mirror, given one that vanishes there to second order.

    If the chart itself ends at the mirror, that is a constant. If no formula is found, return ``None``.
    """
    exact = web.element(square)
    field = exact.field
    varying = varying_generators(field)
    parts = [(f, exponent) for f, exponent in factors(exact.numerator())[1] if not f.is_constant()]
    even = field.product(f for f, exponent in parts if exponent % 4 > 1)
    odd = [f for f, exponent in parts if exponent % 2]
    halves = [(f, half) for f in odd if (half := _half_angle(f)) is not None]
    # A factor of one sign may still touch zero on the mirror, as 1 + cos(x) does.
    others = [f for f in odd if not sign(f) and all(f != g for g, _ in halves)]
    for kept, outside in ((odd, []), (others, [half for _, half in halves])):
        rest = field.product(kept)
        rest *= primitive_factor([rest])
        for coefficient in by_monomials(rest.numerator(), varying).values():
            if (root := existing_root(rest / coefficient)) is not None:
                return web.expression(even * root).mul(*outside)
    return None


class Folds:
    """The mirrors of a web."""

    def __init__(self, web: Formulas, axes: Sequence[Axis]) -> None:
        self._web, self._axes, self._old = web, axes, set(web.old_coordinates)
        momenta = {equation.linear_integral(web.constants) for equation in web.equations}
        self._quadratic = [k for k in range(len(axes)) if k not in momenta]
        self._known: dict[Any, Mirror | None] = {}

    def _may_end(self, i: int) -> bool:
        """Whether the user's chart may end at a wall of this coordinate, being made of its level surfaces."""
        return len(set(self._web.coordinates[i].variables()) & self._old) == 1

    def tables(self, walls: Mapping[int, Walls], parameters: Mapping[str, Any]) -> dict[int, Any]:
        """Return the mirror of each wall and whether it has a focus, with a last entry for a turning point."""
        tables = dict(zip(walls, _by_residues(list(walls.values()), self._quadratic))) if walls else {}
        lone = [(i, k) for i, t in tables.items() for k in numpy.flatnonzero(t[0, :, 0] * (1 - t[1, :, 0])).tolist()]
        lone = [(i, k) for i, k in lone if not self._may_end(i)]
        # Two folds also meet in the tip of a cone, where the metric is singular and the residues show nothing.
        for pair in itertools.combinations(lone, 2):
            (i, k), (j, m) = pair
            if i != j and self._are_halves(list(pair), walls, parameters):
                is_both = tables[i][0, k] * tables[j][0, m] > 0
                tables[j][0, m] = numpy.where(is_both, tables[i][0, k], tables[j][0, m])
                tables[i][1, k] = tables[j][1, m] = is_both
        return tables

    def _are_halves(
        self, pair: list[tuple[int, int]], walls: Mapping[int, Walls], parameters: Mapping[str, Any]
    ) -> bool:
        try:
            first, second, both = (self.mirror(members, walls, parameters) for members in (pair[:1], pair[1:], pair))
        except UndecidedError:  # a wall without a formula, which the actions do not need
            return False
        return first is None and second is None and both is not None

    def mirror(
        self, members: list[tuple[int, int]], walls: Mapping[int, Walls], parameters: Mapping[str, Any]
    ) -> Mirror | None:
        """Return the mirror that these walls make up, or ``None`` if no formula tells its two sides apart."""
        at = {name: numpy.ravel(value)[0] for name, value in parameters.items()}
        if (key := (*members, *at.values())) not in self._known:
            parts, is_polynomial = {}, True
            for i, own in walls.items():
                axis = self._axes[i]
                for piece in axis.vanishing_at([own.position.high[k, 0] for j, k in members if j == i], at):
                    part = _in_old_coordinates(piece, axis.symbol, self._web.coordinates[i])
                    parts[str(part)], is_polynomial = part, is_polynomial and piece.is_polynomial(axis.symbol)
            # At other parameters the same walls may have other formulas, and mostly have the same.
            if (formulas := (*members, *parts)) not in self._known:
                self._known[formulas] = self._from_square(members, SR.one().mul(*parts.values()), is_polynomial)
            self._known[key] = self._known[formulas]
        return self._known[key]

    def _from_square(self, members: list[tuple[int, int]], square: Any, is_polynomial: bool) -> Mirror | None:
        web, side = self._web, _side_function(square, self._web)
        varies = side is not None and bool(set(side.variables()) & self._old)
        if side is None or not (varies or any(self._may_end(i) for i, _ in members)):
            return None
        rate = sum(side.diff(x) * web.hamiltonian.diff(p) for x, p in zip(web.old_coordinates, web.old_momenta))
        if not (varies and is_polynomial):
            return Mirror(members, Program([side, rate]), None)
        rest = Term(AbsoluteValue.name, (from_sage(web.expression(web.element(square) / web.element(side**2))),))
        return Mirror(members, Program([side, rate]), product(from_sage(side), power(rest, Fraction(1, 2))))
