"""The inverse circular functions, and their relations, such as ``arcsin(x) + arccos(x) = pi/2``.

Derivatives or digits suggest a whole combination of angles that is constant. Its sine and cosine
are algebraic in the arguments, so they prove it, and the ranges of the angles give the constant.
"""

import math
from collections.abc import Sequence
from typing import Any, cast

from ...runtime.sage import QQ, SR, library
from ..elements import Element, Field, Generator
from ..evaluation.samples import Point
from ..evaluation.signs import sign
from ..generators import ALL_GENERATORS
from ..linear import coordinates_in
from .circular import Pair, multiple, pi, rotate
from .table import KINDS, Functions, Kind, listed, on_elements

Angle = tuple[str, tuple[Element, ...]]
LARGEST_WEIGHT = 120  # of a relation among numbers; its proof takes that multiple of an angle
HALF = QQ((1, 2))


class InverseCircular(Kind):
    is_angle = has_sine = True

    def direction(self, f: Functions, *args: Any) -> tuple[Any, Any]:
        """Return a positive multiple of the cosine and the sine."""
        raise NotImplementedError

    def cosine_and_sine(self, f: Functions, *args: Any) -> tuple[Any, Any]:
        return self.direction(f, *args)

    def element(self, field: Field, args: Sequence[Element], data: Any, local: bool) -> Element:
        for part in () if local else self.positive_parts(on_elements(field), *args):
            if part:
                on_elements(field, local).sqrt(part)  # the derivative needs this root and its sign
        return _reduced_angle(self.name, args, local)

    def logarithmic_slope(self, generator: Generator, x: Element) -> Element:
        return generator.element().diff(x)


@listed
class Arcsine(InverseCircular):
    name, spellings, is_odd, at_zero = "arcsin", "asin", True, 0

    def direction(self, f: Functions, *args: Any) -> tuple[Any, Any]:
        return f.sqrt(1 - args[0] ** 2), args[0]

    def partials(self, f: Functions, *args: Any) -> Sequence[Any]:
        return [1 / f.sqrt(1 - args[0] ** 2)]

    def positive_parts(self, f: Functions, *args: Any) -> Sequence[Any]:
        return [1 - args[0] ** 2]


@listed
class Arccosine(InverseCircular):
    name, spellings, is_positive = "arccos", "acos", True

    def direction(self, f: Functions, *args: Any) -> tuple[Any, Any]:
        return args[0], f.sqrt(1 - args[0] ** 2)

    def partials(self, f: Functions, *args: Any) -> Sequence[Any]:
        return [-1 / f.sqrt(1 - args[0] ** 2)]

    def positive_parts(self, f: Functions, *args: Any) -> Sequence[Any]:
        return [1 - args[0] ** 2]


@listed
class Arctangent(InverseCircular):
    name, spellings, is_odd, at_zero = "arctan", "atan arctg", True, 0

    def direction(self, f: Functions, *args: Any) -> tuple[Any, Any]:
        return args[0] ** 0, args[0]

    def cosine_and_sine(self, f: Functions, *args: Any) -> tuple[Any, Any]:
        radius = f.sqrt(1 + args[0] ** 2)
        return 1 / radius, args[0] / radius

    def partials(self, f: Functions, *args: Any) -> Sequence[Any]:
        return [1 / (1 + args[0] ** 2)]


@listed
class PolarAngle(InverseCircular):
    """``arctan2(y, x)``."""

    name, arity, spellings, is_odd = "arctan2", 2, "atan2", True

    def direction(self, f: Functions, *args: Any) -> tuple[Any, Any]:
        return args[1], args[0]

    def cosine_and_sine(self, f: Functions, *args: Any) -> tuple[Any, Any]:
        radius = f.sqrt(args[0] ** 2 + args[1] ** 2)
        return args[1] / radius, args[0] / radius

    def partials(self, f: Functions, *args: Any) -> Sequence[Any]:
        y, x = args
        return [x / (x**2 + y**2), -y / (x**2 + y**2)]

    def expression(self, args: Sequence[Any], data: Any) -> Any:
        # It is held even without assumptions, since a chart that is made later brings some.
        return SR(library.arctan2(*args, hold=any(arg.variables() for arg in args)))

    def ball(self, args: Sequence[Any], data: Any, balls: Any) -> Any:
        return balls((args[1] + balls.gen(0) * args[0]).arg())


def angle(head: str, args: Sequence[Element]) -> Element:
    """Return ``arcsin``, ``arccos``, ``arctan`` or ``arctan2`` of ``args``, without a search for relations."""
    field = args[0].field
    if not any(args) and head == "arctan2":
        raise ZeroDivisionError("the angle of the origin")
    if not any(args):
        return pi(field) / 2 if head == "arccos" else field.zero
    return field.function(head, args, lambda slot: KINDS[head].partials(on_elements(field), *args)[slot])


class _Reduced(list[tuple[Angle, Element]]):
    """The angles that have been written in terms of earlier ones."""

    def __init__(self, field: Field) -> None:
        super().__init__()


def _reduced_angle(head: str, args: Sequence[Element], local: bool) -> Element:
    """Return an angle, in terms of earlier ones where that is proved. If ``local``, only numbers are compared."""
    field, new = args[0].field, (head, tuple(args))
    known = [g for g in field.generators if g.kind.is_angle]
    if not any(args) or any((g.head, g.args) == new for g in known):
        return angle(head, args)
    reduced = field.state(_Reduced)
    value = next((value for other, value in reduced if other == new), None)
    if value is not None:
        return value
    if all(arg.is_number() for arg in args):
        value = _of_numbers(new, [g for g in known if field.element(g).is_number()])
    elif not local:
        value = _of_functions(new, [g for g in known if any(g.mask & arg.dependencies() for arg in args)])
    if value is None:
        return angle(head, args)
    reduced.append((new, value))
    return value


def _direction(head: str, args: Sequence[Element]) -> Pair:
    return cast(InverseCircular, KINDS[head]).direction(on_elements(args[0].field), *args)


def _combined(terms: Sequence[tuple[Angle, int]]) -> Pair:
    field = terms[0][0][1][0].field
    result = (field.one, field.zero)
    for part, count in terms:
        result = rotate(result, multiple(_direction(*part), count)) if count else result
    return result


def _of_numbers(new: Angle, known: Sequence[Generator]) -> Element | None:
    import mpmath  # type: ignore[import-untyped]

    field = new[1][0].field
    point, others = Point(field, {}), [field.element(g) for g in known]
    args = list(map(point, new[1]))
    balls = [KINDS[new[0]].ball(args, None, point.balls), point.balls.pi(), *map(point, others)]
    if not all(ball.imag().contains_zero() and ball.real().is_finite() for ball in (*args, *balls)):
        return None
    with mpmath.workprec(200):
        digits = [mpmath.mpf(str(ball.real().mid())) for ball in balls]
        is_tiny = min(map(abs, digits)) < 1e-30
        weights = [1, 0] if is_tiny else mpmath.pslq(digits, maxcoeff=LARGEST_WEIGHT, maxsteps=1000)
    if not weights or not weights[0]:
        return None
    count, turns, *rest = map(int, weights)
    is_near = abs(sum(ball * weight for ball, weight in zip(balls, (count, turns, *rest)))) < 1
    if not is_near or _combined([(new, count), *(((g.head, g.args), k) for g, k in zip(known, rest))])[1]:
        return None
    return field.dot([pi(field) if turns else field.zero, *others], map(field.number, (turns, *rest))) / -count


def _of_functions(new: Angle, known: Sequence[Generator]) -> Element | None:
    head, args = new
    field = args[0].field
    if not known and (head != "arctan2" or (args[1] and not (args[0] / args[1]).is_number())):
        return None
    others = [field.element(g) for g in known]
    symbols = [s for s in field.differentiable_symbols() if any(f.depends_on(s) for f in (*args, *others))]
    if not symbols:
        return None
    partials = KINDS[head].partials(on_elements(field), *args)
    slopes = [field.dot(partials, [arg.diff(s) for arg in args]) for s in symbols]
    weights = coordinates_in(slopes, [[f.diff(s) for s in symbols] for f in others], ALL_GENERATORS)
    if weights is None:
        return None
    count = math.lcm(*(int(w.rational().denominator()) for w in weights))
    terms = [(new, count), *(((g.head, g.args), -int(w.rational() * count)) for g, w in zip(known, weights))]
    constant = _constant(terms) if max(abs(k) for _, k in terms) <= 12 else None
    return None if constant is None else field.dot(weights, others) + constant / count


def _constant(terms: Sequence[tuple[Angle, int]]) -> Element | None:
    """The value of a sum of angles whose derivative is zero, if it is the same throughout the domain."""
    cosine, sine = _combined(terms)
    field = cosine.field
    if cosine and not (sine / cosine).is_number():
        return None
    offset = _reduced_angle("arctan", [sine / cosine], True) if cosine else pi(field) / 2
    ends = [sorted(count * end for end in _range(*part)) for part, count in terms]
    low, high = (QQ(sum(pair[k] for pair in ends)) for k in (0, 1))
    side, share = sign(cosine or sine), offset / pi(field)
    turn = share.rational() if share.is_rational() else Point(field, {})(share).real()
    turns = [k for k in range(low.floor() - 1, high.ceil() + 2) if not (turn + k <= low or turn + k >= high)]
    turns = [k for k in turns if not side or (k % 2 == 0) == (side > 0)]
    return offset + pi(field) * turns[0] if len(turns) == 1 else None


def _range(head: str, args: Sequence[Element]) -> tuple[Any, Any]:
    """An open interval, in units of pi, that holds the angle at a generic point."""
    side = sign(args[0])
    if head == "arccos":
        return HALF * (side < 0), 1 - HALF * (side > 0)
    if not args[0]:
        return -HALF, 1 + HALF
    size = QQ.one() if head == "arctan2" and sign(args[1]) <= 0 else HALF
    return -size * (side <= 0), size * (side >= 0)
