"""Which cycles of the coordinates close in phase space.

At a simple pole of P^2 the coordinate folds: it is the square of a regular one, and the orbit passes to the mirror
image of the region. Two folds lie on one mirror if they meet in a focus, where the Staeckel matrix is singular: so if
their residues are proportional. A set of mirrors is an integer with a bit for each.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy

from ...field.display import to_term
from ...field.elements import Element
from ...field.evaluation.signs import sign
from ...field.factoring import factors
from ...field.kinds.circular import Cosine, Sine
from ...field.kinds.hyperbolic import HyperbolicCosine, HyperbolicSine
from ...field.kinds.radicals import existing_root
from ...field.linear import by_monomials, primitive_factor, varying_generators
from ...field.terms import Term, from_sage, to_sage
from ...runtime.errors import UndecidedError
from .axes import Walls
from .formulas import Formulas

# A function plus a number, and the function of the half angle whose square that is, up to a constant.
HALF_ANGLES = ((Cosine, 1, Cosine), (Cosine, -1, Sine), (HyperbolicCosine, -1, HyperbolicSine))


class Mirrors(NamedTuple):
    """For each coordinate, arrays like those of its walls, with a last row for a turning point."""

    bits: list[Any]  # the mirror of each wall, or 0
    has_focus: list[Any]


def find_mirrors(walls: Sequence[Walls], quadratic: Sequence[int]) -> Mirrors:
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
    return Mirrors(
        *([numpy.pad(a[owner == i], ((0, 1), (0, 0))) for i in range(len(walls))] for a in (bits, has_focus))
    )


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


def in_old_coordinates(function: Any, x: Any, value: Any) -> Any:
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


def side_function(square: Any, web: Formulas) -> Any:
    """Return a function that changes sign across a mirror, given one that vanishes there to second order.

    If the chart itself ends at the mirror, that is a constant.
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
    raise UndecidedError("the angles need the side of a mirror of the web, and no formula for it was found")
