"""Circular orbits in a mirror plane: double roots of the radial potential, and the small oscillations about them.

The angular velocity solves a quadratic, so each quantity is ``x + y W``, where ``W`` is a root of the discriminant
and its sign is the sense of rotation.
"""

from collections.abc import Sequence
from typing import Any

from ...field.convert import Substitution
from ...field.display import to_expression
from ...field.elements import Element
from ...field.evaluation.samples import base_point, is_nonzero
from ...field.evaluation.signs import sign
from ...field.factoring import distinct_factors, factors
from ...field.linear import inverse
from ...field.terms import difference, evaluate
from ...runtime.errors import InputError, UndecidedError
from ..closed_form.numbers import BALLS, coefficients, split_square
from .plane import Plane
from .radii import Zero, as_equation, candidates, is_positive, value_at

TIMES = ("t", "T", "tau", "v", "u", "eta", "x0", "x_0")


def _likely_sign(function: Element) -> int:
    """With arbitrary functions, a component of the metric has the sign with which it is written."""
    if any(g.is_unknown_function for g in function.support()):
        return sign(function) or int(factors(function)[0].sign())
    return sign(function) or base_point(function.field).sign(function)


class Circular:
    """``orbital`` is the angular velocity, and ``squares`` are those of the radial and the vertical frequencies."""

    def __init__(self, plane: Plane) -> None:
        self.plane, field = plane, plane.field
        self.r, self.root = field.coordinates[0], field.symbol("root_")
        if not 1 <= len(plane.others) <= 2:
            raise InputError(
                f"besides the radius and the plane, one angle must be left, or a time and an angle; not {plane.others}"
            )
        radial, *self._p = (field.symbol(str(plane.momentum[x])) for x in (plane.radius, *plane.others))
        self.inertia = plane.energy.diff(radial).diff(radial)
        if not is_nonzero(self.inertia):
            raise InputError(f"{plane.radius} is a null coordinate on this plane, and no radius")
        self._rest = radial - plane.energy.diff(radial) / self.inertia  # the momentum at which the radius stands still
        self._potential = Substitution([(radial, self._rest)])(plane.energy)
        self.time: str | None = None
        self.signature, self.norm = 1, field.one  # the square of d(proper time)/dt
        momenta = self._on_a_spacetime() if len(self._p) == 2 else self._in_a_potential()
        on_orbit = Substitution(list(zip(self._p, momenta)))
        self.momenta = list(
            map(self.reduced, [on_orbit(self._rest), *momenta])
        )  # radial first; on a spacetime, times d(proper time)/dt
        on_orbit, table, squares = Substitution(list(zip([radial, *self._p], self.momenta))), plane.hessian, []
        if any(table[i][j] for i in range(len(table)) for j in range(i // 2 * 2)):
            raise UndecidedError("the oscillations across the plane are coupled")
        for k in range(0, len(table), 2):
            squares.append(table[k][k] * table[k + 1][k + 1] - table[k][k + 1] ** 2)
        radial_square = self.inertia * self._potential.diff(self.r).diff(self.r)
        self.squares = [self.reduced(on_orbit(f)) for f in (radial_square, *squares)]
        self.energy = self.reduced(on_orbit(self._potential))

    def _solve(self, a: Element, b: Element, c: Element) -> Element:
        """The root of ``a x^2 + 2 b x + c``; as a rule ``a`` is positive."""
        if not is_nonzero(a):
            raise InputError(f"the circles do not grow with {self.plane.radius}: it is no radius about an axis")
        self._quadratic = [f for f in (a, b, c) if f]
        self.discriminant = b * b - a * c if b else -c / a
        if not self.discriminant or sign(self.discriminant) < 0:
            throats = " or ".join(f"{e.lhs()} = {e.rhs()}" for e in self.throat_equations())
            rest = f"only on a throat, at {throats}, with" if throats else "only on a throat, if there is one, with"
            raise InputError(
                f"no force draws toward the axis, so there are circular orbits {rest} any angular momentum"
            )
        return (self.root - b) / a if b else self.root

    def throat_equations(self) -> list[Any]:
        """Return the radii, off the axis and the horizons, at which every angular velocity gives a circular orbit."""
        first, *others = ([f for f, k in factors(c)[1] if k > 0] for c in self._quadratic)
        common = [f for f in first if all(f in own for own in others) and f not in distinct_factors(self.walls)]
        return [e for f in common if f.depends_on(self.r) and not sign(f) for e in as_equation(f, self.r)]

    def _in_a_potential(self) -> list[Element]:
        (self.angle,), r = self.plane.others, self.r
        c, b, a = (*coefficients(self._potential, self._p[0]), r.field.zero)[:3]
        self.walls = [a]
        speed = self._solve(-a.diff(r) / (4 * a * a), -b.diff(r) / (4 * a), -c.diff(r))
        self.orbital = speed + b
        return [speed / (2 * a)]

    def _on_a_spacetime(self) -> list[Element]:
        names, p, r, potential = self.plane.others, self._p, self.r, self._potential
        metric = inverse([[potential.diff(a).diff(b) for a in p] for b in p])
        times = [k for k in (0, 1) if names[k] in TIMES]
        across = self.plane.hessian[1][1] if self.plane.hessian else None
        if len(times) != 1:
            signs = [_likely_sign(metric[k][k]) * _likely_sign(across or self.inertia) for k in (0, 1)]
            times = [k for k in (0, 1) if signs[k] < 0 < signs[1 - k]]
        if len(times) != 1:
            raise InputError(
                f"neither of {names[0]}, {names[1]} is known to be a time: call it t, or fix one in the plane"
            )
        (i,), j = times, 1 - times[0]
        self.time, self.angle, self.signature = names[i], names[j], _likely_sign(across or metric[j][j])
        scalar = Substitution([(x, r.field.zero) for x in p])
        if scalar(potential).diff(r) or any(scalar(potential.diff(x)) for x in p):
            raise UndecidedError(
                "on a spacetime, circular orbits are found for geodesics only, and H has a potential or a charge"
            )
        a, b, c = (metric[k][m] * self.signature for k, m in ((i, i), (i, j), (j, j)))
        if sign(b * b - a * c) < 0:
            raise InputError(f"the metric is definite, and {self.time} is no time: fix it in the plane")
        self.block, self.walls = (a, b, c), [b * b - a * c, self.inertia * self.signature]
        self.orbital = omega = self._solve(c.diff(r), b.diff(r), a.diff(r))
        self.norm = self.reduced(-(a + 2 * b * omega + c * omega**2))
        return [metric[k][i] + metric[k][j] * omega for k in (0, 1)]

    def reduced(self, function: Element) -> Element:
        """Return a polynomial in the root as one of degree one."""
        field, parts = function.field, coefficients(function, self.root)
        return field.sum(c * self.discriminant ** (k // 2) * self.root ** (k % 2) for k, c in enumerate(parts))

    def parts(self, function: Element) -> list[Element]:
        """Return ``x`` and ``y`` of ``x + y W``."""
        return [*coefficients(function, self.root), function.field.zero][:2]

    def both_senses(self, function: Element) -> Element:
        """Return a function without the root, which vanishes where this one does for either sense."""
        x, y = self.parts(function)
        return x * x - y * y * self.discriminant if y else x

    def quotient(self, top: Element, bottom: Element) -> Element | None:
        """Return a quotient of two such functions, unless the divisor vanishes for one sense."""
        (x, y), norm = self.parts(bottom), self.both_senses(bottom)
        return self.reduced(top * (x - y * self.root if y else 1)) / norm if norm else None

    def expression(self, function: Element, sense: Any) -> Any:
        """Return a function for one sense of rotation, which may be a symbol."""
        (x, y), (outside, inside) = self.parts(function), split_square(self.discriminant)
        options = [to_expression(y) * to_expression(self.discriminant).sqrt()]
        options += [to_expression(y * outside * sign(outside)) * to_expression(inside).sqrt()] * bool(sign(outside))
        return to_expression(x) + sense * min(options, key=lambda f: len(str(f)))

    def equations(self, function: Element) -> list[Any]:
        """Return the equations of the radii at which a function vanishes, without those of horizons and the axis."""
        norm, idle = self.both_senses(function), distinct_factors([*self.walls, self.discriminant, self.r])
        own = (
            [f for f, k in factors(norm)[1] if k > 0 and f.depends_on(self.r) and f not in idle and not sign(f)]
            if norm
            else []
        )
        return [equation for f in own for equation in as_equation(f, self.r)]

    def _outside(self) -> tuple[Any, Any]:
        """The ends of the outermost range of radii in which one can stay at rest, or circle the axis."""
        ends = [
            x.ball.real()
            for x in candidates(self.walls)[0]
            if not all(_is_regular(value_at(f, x.ball)) for f in self.walls)
        ]
        has_centre = any(x.contains_zero() for x in ends)
        if self.time is None:
            return (BALLS(0).real() if has_centre else None), None
        for low, high in reversed(list(zip([None, *ends], [*ends, None]))):
            if has_centre and (low is None or low < 0):
                break
            inner = (
                low + abs(low) + 1
                if high is None and low is not None
                else 1
                if high is None
                else high - 1
                if low is None
                else (low + high) / 2
            )
            if not any(is_positive(-value_at(f, BALLS(inner))) for f in self.walls):
                return low, high
        return BALLS(0).real(), BALLS(0).real()

    def _outer_candidates(self, function: Element) -> tuple[list[Zero], bool]:
        """Points of the domain and outside any horizon, among which are the zeros; and whether that is proved."""
        (found, is_complete), (low, high) = candidates([function.numerator()]), self._outside()
        gaps = [difference(a, b).replace_symbols(self.plane.plane) for a, b, _ in self.plane.source.domain]
        gaps = [gap for gap in gaps if gap.symbols() == [self.plane.radius]]

        def is_outer(x: Any) -> bool:
            inside = [x - low if low is not None else BALLS(1), high - x if high is not None else BALLS(1)]
            inside += [x] * (self.plane.radius in self.plane.positive) + [value_at(f, x) for f in self.walls]
            return all(map(is_positive, inside + [evaluate(gap, {self.plane.radius: x}, BALLS, {}) for gap in gaps]))

        return [zero for zero in found if is_outer(zero.ball)], is_complete

    def radii(
        self, vanishing: Element, positive: Sequence[Element], not_negative: Sequence[Element] = ()
    ) -> tuple[list[Zero], bool]:
        """Return the radii outside any horizon at which, for one sense, these hold; and whether they are all."""
        if not self.both_senses(vanishing):
            return [], True
        found, is_complete = self._outer_candidates(self.both_senses(vanishing))
        kept = list[Zero]()
        for zero in found:
            x, square = zero.ball, value_at(self.discriminant, zero.ball)
            for root in (square.sqrt(), -square.sqrt()) if is_positive(square) else ():
                parts = [[value_at(part, x) for part in self.parts(f)] for f in (vanishing, *positive, *not_negative)]
                first, *rest = (a + b * root for a, b in parts)
                holds = _is_zero(first) and all(map(is_positive, rest[: len(positive)]))
                kept += [zero] * (holds and not any(is_positive(-f) for f in rest) and zero not in kept[-1:])
        return kept, is_complete

    def light_rings(self) -> tuple[list[Zero], bool]:
        """Return the radii at which a circular orbit is null, and whether there are proved no others."""
        found, is_complete = self._outer_candidates(min(self._quadratic, key=Element.size))
        # On a throat every angular velocity gives an orbit, and so does that of light.
        throats = [x for x in found if all(_is_zero(value_at(f, x.ball)) for f in self._quadratic)]
        return _merged([self.radii(self.norm, []), (throats, is_complete)])

    def last_stable(self) -> tuple[list[Zero], bool]:
        """Return the radii at which one frequency vanishes and none is imaginary, and whether they are all."""
        return _merged([self.radii(f, [self.norm], self.squares) for f in self.squares])


def _merged(lists: Sequence[tuple[list[Zero], bool]]) -> tuple[list[Zero], bool]:
    zeros = sorted((x for own, _ in lists for x in own), key=lambda x: x.ball.real().mid())
    distinct = [x for x, before in zip(zeros, [None, *zeros]) if before is None or not x.ball.overlaps(before.ball)]
    return distinct, all(is_complete for _, is_complete in lists)


def _is_zero(ball: Any) -> bool:
    return bool(ball.real().is_finite() and ball.contains_zero())


def _is_regular(ball: Any) -> bool:
    return bool(ball.real().is_finite() and not ball.contains_zero())
