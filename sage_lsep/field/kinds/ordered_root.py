"""The symbolic function ``ordered_root``, for eigenvalues that have no short radicals."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy

from ...runtime.sage import QQ, BuiltinFunction, ComplexBallField, Expression, PolynomialRing, RealField, latex


def sorted_roots(coefficients: Sequence[Any]) -> list[Any]:
    """Return balls around the simple roots of a polynomial (constant term first), real ones first, ascending."""
    balls = coefficients[0].parent()
    # Arb's iteration starts near the unit circle and takes few steps, so the roots are moved there first.
    degree, top = len(coefficients) - 1, coefficients[-1]
    radius = max(abs((c / top).mid()) ** (QQ(1) / (degree - k)) for k, c in enumerate(coefficients[:-1]))
    size = QQ(2) ** (radius.log2().round() if 0 < radius < float("inf") else 0)
    polynomial = PolynomialRing(balls, "z")([c * size ** (k - degree) for k, c in enumerate(coefficients)])
    roots = [root * size for root in polynomial.roots(multiplicities=False)]
    if all(c.imag().is_zero() for c in coefficients):
        roots = [balls(r.real()) if _is_own_conjugate(r, roots) else r for r in roots]
    return sorted(roots, key=lambda r: (not r.imag().is_zero(), r.real().mid(), r.imag().mid()))


def _is_own_conjugate(root: Any, roots: Sequence[Any]) -> bool:
    """A real polynomial's root is real if its mirror image meets no other root."""
    mirror = root.conjugate()
    return root.overlaps(mirror) and not any(other is not root and other.overlaps(mirror) for other in roots)


def real_roots(coefficients: Sequence[Any]) -> Any:
    """Return the real roots of polynomials (constant term first), ascending along a last axis; NaN fills the rest."""
    lower = numpy.stack(numpy.broadcast_arrays(*(c / coefficients[-1] for c in coefficients[:-1])), axis=-1)
    is_defined, degree = numpy.isfinite(lower).all(axis=-1), lower.shape[-1]
    companion = numpy.zeros((*lower.shape, degree)) + numpy.eye(degree, k=-1)
    companion[..., -1] = -numpy.where(is_defined[..., None], lower, 0)
    roots = numpy.linalg.eigvals(companion)
    real = numpy.where(abs(roots.imag) <= 1e-7 * abs(roots).max(axis=-1, keepdims=True), roots.real, numpy.nan)
    return numpy.where(is_defined[..., None], numpy.sort(real, axis=-1), numpy.nan)


def inexact_parent(args: Sequence[Any]) -> Any:
    """Return the floating-point field in which Sage should evaluate a function of ``args`` at once, or ``None``."""
    if any(isinstance(a, Expression) and not a.is_numeric() for a in args):
        return None
    numbers = [a.pyobject() if isinstance(a, Expression) else a for a in args]
    inexact = [a.parent() for a in numbers if hasattr(a, "parent") and not a.parent().is_exact()]
    return inexact[0] if inexact else RealField(53) if any(isinstance(a, float) for a in numbers) else None


@functools.lru_cache(maxsize=32)  # a formula holds the same few roots many times
def _roots_of_numbers(balls: Any, coefficients: tuple[Any, ...]) -> list[Any]:
    return sorted_roots(list(map(balls, coefficients)))


class OrderedRoot(BuiltinFunction):
    r"""
    ``ordered_root(k, c_0, ..., c_n)`` is the `k`-th root of `c_0 + c_1 z + \dots + c_n z^n`.

    Real roots come first, in ascending order, and `k` counts from 1.

    EXAMPLES::

        sage: from sage_lsep.field.kinds.ordered_root import ordered_root
        sage: a = SR.var("a")
        sage: root = ordered_root(2, -a, 0, 1)
        sage: root.subs(a=2).n()
        1.41421356237310
        sage: root.diff(a)
        1/2/ordered_root(2, -a, 0, 1)
    """

    def __init__(self) -> None:
        BuiltinFunction.__init__(self, "ordered_root", nargs=0)

    def _eval_(self, *args: Any) -> Any:
        parent = inexact_parent(args)
        numbers = (a.pyobject() if isinstance(a, Expression) else a for a in args)
        return None if parent is None else self._evalf_(*numbers, parent=parent)

    def _evalf_(self, *args: Any, parent: Any = None, algorithm: Any = None) -> Any:
        precision = parent.precision() if hasattr(parent, "precision") else 53
        balls = ComplexBallField(2 * precision + 64)
        root = _roots_of_numbers(balls, tuple(balls(c).mid() for c in args[1:]))[round(complex(args[0]).real) - 1]
        real = RealField(precision)
        return real(root.real().mid()) if root.imag().is_zero() else real.complex_field()(root.mid())

    def _derivative_(self, *args: Any, diff_param: int) -> Any:
        if diff_param == 0:
            return 0
        root = self(*args)
        slope = sum(k * c * root ** (k - 1) for k, c in enumerate(args[1:]) if k)
        return -(root ** (diff_param - 1)) / slope

    def _print_latex_(self, *args: Any) -> str:
        terms = [rf"\left({latex(c)}\right) z^{{{k}}}" for k, c in enumerate(args[1:]) if str(c) != "0"]
        return rf"\operatorname{{root}}_{{{latex(args[0])}}}\left[{' + '.join(reversed(terms))}\right]"

    def __reduce__(self) -> str:
        return "ordered_root"


ordered_root = OrderedRoot()
