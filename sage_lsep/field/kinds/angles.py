"""Relations among angles, such as ``arcsin(x) + arccos(x) = pi/2`` and ``arctan(1) = pi/4``.

Derivatives or digits suggest a whole combination of angles that is constant. Its sine and cosine
are algebraic in the arguments, so they prove it, and the ranges of the angles give the constant.
"""

import math
from collections.abc import Sequence
from typing import Any

from ...runtime.sage import QQ
from ..elements import Element, Generator
from ..evaluation.samples import Point
from ..evaluation.signs import sign
from ..linear import coordinates_in
from ..terms import ANGLES, build_ball
from .radicals import sqrt
from .transcendental import Pair, angle, angle_partials, multiple, pi, rotate

Angle = tuple[str, tuple[Element, ...]]
LARGEST_WEIGHT = 120
HALF = QQ((1, 2))


def reduced_angle(head: str, args: Sequence[Element], local: bool) -> Element:
    """Return an angle, in terms of earlier ones where that is proved. If ``local``, only numbers are compared."""
    field, new = args[0].field, (head, tuple(args))
    known = [g for g in field.generators if g.head in ANGLES]
    if not any(args) or any((g.head, g.args) == new for g in known):
        return angle(head, args)
    reduced: list[tuple[Angle, Element]] = field.memo.setdefault("reduced angles", [])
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
    """A positive multiple of the cosine and sine."""
    x = args[0]
    if head in ("arcsin", "arccos"):
        return (sqrt(1 - x**2), x) if head == "arcsin" else (x, sqrt(1 - x**2))
    return args[1] if head == "arctan2" else x.field.one, x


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
    balls = [build_ball(new[0], args, None, point.balls), point.balls.pi(), *map(point, others)]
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
    symbols = [s for s in field.symbols.values() if any(f.depends_on(s) for f in (*args, *others))]
    if not symbols:
        return None
    partials = angle_partials(head, args)
    slopes = [field.dot(partials, [arg.diff(s) for arg in args]) for s in symbols]
    weights = coordinates_in(slopes, [[f.diff(s) for s in symbols] for f in others], -1)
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
    offset = reduced_angle("arctan", [sine / cosine], True) if cosine else pi(field) / 2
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
