"""Weierstrass's function ``p(u, g2, g3)`` and its derivative, with their addition law (DLMF 23)."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy

from ....runtime.errors import InputError
from ....runtime.sage import SR, BuiltinFunction, ComplexBallField, RealField, latex
from ...elements import Element, Generator
from ..lattices import Values
from ..ordered_root import inexact_parent, real_roots, sorted_roots
from ..table import KINDS, ON_ARRAYS, Functions, listed, on_balls
from .base import Special
from .jacobi import on_curve, triple_of_arrays, triple_of_balls


def _sum(first: Values, second: Values, g2: Element) -> Values:
    """The chord, or the tangent, meets the cubic in the negative of the sum."""
    (x, y), (other_x, other_y) = first, second
    slope = (6 * x**2 - g2 / 2) / y if x == other_x else (y - other_y) / (x - other_x)
    third = slope**2 / 4 - x - other_x
    return third, -y - slope * (third - x)


def _new_point(u: Element, g2: Element, g3: Element) -> Values:
    field, args = u.field, (u, g2, g3)
    x: Element = field.adjoin(Generator("weierstrass_p", args, partial=lambda slot: None if slot else y))
    cubic = 4 * x**3 - g2 * x - g3
    scale = cubic.denominator()  # a relation has none
    root = Generator("weierstrass_p_prime", args, None, None if scale == 1 else scale)
    root.relation, root.partial = (-cubic * scale**2, field.zero), lambda k: None if k else (6 * x**2 - g2 / 2) * scale
    y: Element = field.adjoin(root) / scale
    return x, y


def _by_jacobi(f: Functions, triple: Callable[[Any, Any], Sequence[Any]], u: Any, g2: Any, root: Any) -> Sequence[Any]:
    """Both functions, given the largest real root of the cubic. All is real, whatever the sign of the discriminant."""
    height = f.sqrt(3 * root**2 - g2 / 4)
    m = (2 - 3 * root / height) / 4
    sn, cn, dn = triple(u * f.sqrt(height), m)
    ratio = cn / (sn * dn)
    return root + height * ratio**2, -2 * height * f.sqrt(height) * ratio * (1 + ratio**2 * (dn**2 - m * sn**2))


@listed
class Weierstrass(Special):
    name, arity, spellings, latex = "weierstrass_p", 3, "wp", r"\wp\left({0}; {1}, {2}\right)"
    parameters, position = (1, 2), 0

    def partial(self, f: Functions, slot: int, *args: Any) -> Any:
        return 6 * f.weierstrass_p(*args) ** 2 - args[1] / 2 if self.position else f.weierstrass_p_prime(*args)

    def reduced(self, f: Functions, *args: Element) -> Element:
        u, g2, g3 = args
        if not u or not (g2 or g3):
            return -2 / u**3 if self.position else 1 / u**2
        if g2**3 == 27 * g3**2:
            raise InputError(f"{self.name} is elementary where g2^3 = 27*g3^2: write it with sin or sinh")
        return on_curve(u, (g2, g3), lambda v: _new_point(v, g2, g3), lambda a, b: _sum(a, b, g2), 1)[self.position]

    def singular_parts(self, f: Functions, *args: Any) -> Sequence[Any]:
        return [1 / f.weierstrass_p_prime(*args)]

    def is_transcendental(self, generator: Generator) -> bool:
        """No elementary function has two periods. The discriminant must be seen to differ from 0."""
        return all(invariant.is_rational_function() for invariant in generator.args[1:])

    def family(self, generator: Generator) -> tuple[Any, Element]:
        return ("weierstrass", generator.args[1:]), generator.args[0]

    def expression(self, args: Sequence[Any], data: Any) -> Any:
        return SR((weierstrass_p, weierstrass_p_prime)[self.position](*args))

    def ball(self, args: Sequence[Any], data: Any, balls: Any) -> Any:
        u, g2, g3 = args
        roots = sorted_roots([-g3, -g2, balls.zero(), balls(4)])
        root = [roots[0], *(root for root in roots if root.is_real())][-1]
        return _by_jacobi(on_balls(balls), triple_of_balls, u, g2, root)[self.position]

    def array(self, args: Sequence[Any], data: Any = None) -> Any:
        u, g2, g3 = args
        root = numpy.fmax.reduce(real_roots([-g3, -g2, 0.0, 4.0]), axis=-1)
        return _by_jacobi(ON_ARRAYS, triple_of_arrays, u, g2, root)[self.position]


@listed
class WeierstrassPrime(Weierstrass):
    name, spellings, latex, position = "weierstrass_p_prime", "", r"\wp'\left({0}; {1}, {2}\right)", 1


class SymbolicWeierstrass(BuiltinFunction):
    r"""
    ``weierstrass_p(u, g2, g3)`` and ``weierstrass_p_prime(u, g2, g3)``, which Sage's symbolic ring lacks.

    EXAMPLES::

        sage: from sage_lsep.field.kinds.special.weierstrass import weierstrass_p
        sage: u = SR.var("u")
        sage: weierstrass_p(u, 4, 1).diff(u, 2)
        6*weierstrass_p(u, 4, 1)^2 - 2
        sage: weierstrass_p(1/10, 4, 1).n(digits=8)
        100.00200
    """

    def __init__(self, name: str) -> None:
        BuiltinFunction.__init__(self, name, nargs=3)

    def _eval_(self, *args: Any) -> Any:
        parent = inexact_parent(args)
        return None if parent is None else self._evalf_(*args, parent=parent)

    def _evalf_(self, *args: Any, parent: Any = None, algorithm: Any = None) -> Any:
        precision = parent.precision() if hasattr(parent, "precision") else 53
        balls, real = ComplexBallField(2 * precision + 64), RealField(precision)
        value = KINDS[self.name()].ball([balls(balls(arg).mid()) for arg in args], None, balls)
        return real(value.real().mid()) if value.imag().contains_zero() else real.complex_field()(value.mid())

    def _derivative_(self, *args: Any, diff_param: int) -> Any:
        if diff_param:
            raise NotImplementedError("the derivatives by the invariants are not implemented")
        return KINDS[self.name()].partials(Functions(lambda kind, given: kind.expression(given, None), SR), *args)[0]

    def _print_latex_(self, *args: Any) -> str:
        return KINDS[self.name()].latex.format(*map(latex, args))

    def __reduce__(self) -> str:
        return self.name()


weierstrass_p, weierstrass_p_prime = SymbolicWeierstrass("weierstrass_p"), SymbolicWeierstrass("weierstrass_p_prime")
