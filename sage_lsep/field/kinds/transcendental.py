"""Exponentials, logarithms, angles and arbitrary functions as generators of the field.

The arguments of exponentials form a lattice with one generator for each basis vector, and so do
those of sines and cosines. Addition theorems then hold in the normal form.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ...runtime.sage import QQ
from .. import polynomials
from ..elements import Element, Field, Generator
from ..evaluation.samples import Point
from ..evaluation.signs import sign
from ..factoring import factors
from ..linear import coordinates_in, varying_generators
from ..size import check_exponent, check_power
from ..terms import ANGLES
from .radicals import power, prime_powers, sqrt

Pair = tuple[Element, Element]
PHASES = ("phases", 0)


class CoarseLatticeError(Exception):
    """While input is read: start again with the basis vector ``key`` divided by ``divisor``, or without phases."""

    def __init__(self, key: tuple[str, int], divisor: int) -> None:
        super().__init__(key, divisor)
        self.key, self.divisor = key, divisor


@dataclass(frozen=True)
class _BasisVector:
    argument: Element
    pair: Pair  # (cos, sin) or (exp, 1/exp)


def pi(field: Field) -> Element:
    """Return the number pi."""
    if "pi" not in field.memo:
        field.memo["pi"] = field.adjoin(Generator("pi"))
    return field.memo["pi"]


def _generator(
    head: str, args: Sequence[Element], partials: Callable[[], Sequence[Element]], data: Any = None
) -> Element:
    field = args[0].field
    for known in field.generators:
        if (known.head, known.data) == (head, data) and known.args == tuple(args):
            return field.element(known)
    return field.adjoin(Generator(head, tuple(args), data, partials=partials))


def arbitrary(name: str, derivatives: tuple[int, ...], args: Sequence[Element]) -> Element:
    """Return a derivative of the arbitrary function ``name`` at ``args``."""

    def partials() -> list[Element]:
        return [arbitrary(name, tuple(sorted((*derivatives, k))), args) for k in range(len(args))]

    return _generator("function", args, partials, (name, derivatives))


def angle(head: str, args: Sequence[Element]) -> Element:
    """Return ``arcsin``, ``arccos``, ``arctan`` or ``arctan2`` of ``args``."""
    x = args[0]
    if not any(args) and head == "arctan2":
        raise ZeroDivisionError("the angle of the origin")
    if not x and head != "arctan2":
        return pi(x.field) / 2 if head == "arccos" else x
    return _generator(head, args, lambda: angle_partials(head, args))


def angle_partials(head: str, args: Sequence[Element]) -> list[Element]:
    """Return the derivatives of an angle by its arguments."""
    x = args[0]
    if head == "arctan2":
        return [args[1] / (x**2 + args[1] ** 2), -x / (x**2 + args[1] ** 2)]
    return [1 / (1 + x**2)] if head == "arctan" else [(1 if head == "arcsin" else -1) / sqrt(1 - x**2)]


def _angle_pair(generator: Generator, local: bool) -> Pair:
    x, half = generator.args[0], QQ((1, 2))
    if generator.head in ("arcsin", "arccos"):
        other = power(1 - x**2, half, local)
        return (other, x) if generator.head == "arcsin" else (x, other)
    adjacent = generator.args[1] if generator.head == "arctan2" else x.field.one
    radius = power(x**2 + adjacent**2, half, local)
    return adjacent / radius, x / radius


def log(argument: Element) -> Element:
    """Return the logarithm of a positive function."""
    field = argument.field
    constant, parts = factors(argument)
    total, rest = field.zero, field.one
    for factor, exponent in parts:
        if known := sign(factor):
            constant *= known ** (exponent % 2)
            total += _irreducible_log(factor * known) * exponent
        else:
            rest *= factor**exponent
    for value, direction in ((abs(constant.numerator()), 1), (constant.denominator(), -1)):
        total += field.sum(_plain_log(field.number(p)) * (e * direction) for p, e in prime_powers(value))
    return total if rest == constant.sign() else total + _irreducible_log(rest * constant.sign())


def _plain_log(argument: Element) -> Element:
    return _generator("log", [argument], lambda: [argument.inverse()])


def _irreducible_log(argument: Element) -> Element:
    field = argument.field
    for g in argument.generators():
        if argument == field.element(g) and g.scale is None and g.head in ("exp", "pow"):
            return g.args[0] if g.head == "exp" else g.args[1] * log(g.args[0])
    known = [g for g in field.generators if g.head == "log" and g.mask & argument.dependencies()]
    symbols = [s for s in field.symbols.values() if argument.depends_on(s) or any(g.mask & s.mask for g in known)]
    if known and symbols:
        slopes = [[f.diff(s) / f for s in symbols] for f in (*(g.args[0] for g in known), argument)]
        weights = coordinates_in(slopes[-1], slopes[:-1], -1)
        if weights is not None:
            order = int(field.product(field.number(w.rational().denominator()) for w in weights).rational())
            ratio = argument**order / field.product(
                g.args[0] ** int(w.rational() * order) for g, w in zip(known, weights)
            )
            if ratio.is_rational() and ratio.rational() > 0:
                return field.dot(weights, map(field.element, known)) + log(ratio) / order
    return _plain_log(argument)


def _pieces(argument: Element, heads: Sequence[str]) -> Iterator[tuple[Generator | None, Element]]:
    """Split off rational multiples of generators with the given heads, then the constant term."""
    field = argument.field
    if argument.den.is_constant():
        for g in argument.generators():
            weight = argument.fraction()[0].monomial_coefficient(field.variables[g.index])
            if g.head in heads and weight:
                argument -= field.element(g) * weight
                yield g, field.number(weight)
    if argument.denominator().is_constant() and not argument.is_constant():
        num, den = argument.fraction()
        zeros = {field.variables[g.index]: 0 for g in field.in_mask(argument.mask & varying_generators(field))}
        constant = field.quotient(field.ring(num.subs(zeros)), den, argument.mask)
        argument -= constant
        if constant:
            yield None, constant
    if argument:
        yield None, argument


def _with_phase(pieces: list[tuple[Generator | None, Element]]) -> list[tuple[Generator | None, Element]]:
    """Keep a rational phase inside a new angle. Taken out, it would double the terms of every sine and cosine."""
    if not pieces or pieces[-1][0] is not None or pieces[-1][1].is_constant():
        return pieces
    field, is_shifted = pieces[-1][1].field, len(pieces) > 1 and pieces[-2][0] is None and pieces[-2][1].is_rational()
    divisors = field.memo.get("lattice divisors")
    if "phases" in field.memo or PHASES in (divisors or {}):
        field.memo["phases"] = "taken out"
        return pieces
    whole, others = field.sum(piece for _, piece in pieces[-1 - is_shifted :]), pieces[: -1 - is_shifted]
    basis = [[b.argument] for b in field.memo.get("rotations", []) if not b.argument.is_constant()]
    weights = coordinates_in([whole], [*basis, [field.one]], -1) if basis else None
    if weights is None or not weights[-1]:
        return [*others, (None, whole)]
    if divisors is not None:  # two phases of one angle: the angle without any is the natural one
        raise CoarseLatticeError(PHASES, 1)
    return [*others, (None, weights[-1]), (None, whole - weights[-1])]


def _lattice_terms(kind: str, piece: Element, create: Callable[[Element], Pair], local: bool) -> list[tuple[Pair, int]]:
    """Write ``piece`` as an integer combination of basis vectors, and extend or refine the lattice to do so."""
    field = piece.field
    basis: list[_BasisVector] = field.memo.setdefault(kind, [])
    weights = coordinates_in([piece], [[b.argument] for b in basis], -1) if basis else None
    divisors = field.memo.get("lattice divisors")
    if weights is None:
        count = int(piece.num.lc().sign()) * (divisors or {}).get((kind, len(basis)), 1)
        basis.append(_BasisVector(piece / count, create(piece / count)))
        return [(basis[-1].pair, count)]
    if divisors is None and any(w.rational().denominator() > (1 if piece.is_constant() else 3) for w in weights):
        # A relation of high degree costs far more than it gains, and a missed relation never gives a wrong answer.
        unrelated: list[_BasisVector] = field.memo.setdefault(f"unrelated {kind}", [])
        if not any(vector.argument == piece for vector in unrelated):
            unrelated.append(_BasisVector(piece, create(piece)))
        return [(vector.pair, 1) for vector in unrelated if vector.argument == piece]
    terms = []
    for position, (vector, weight) in enumerate(zip(basis, (w.rational() for w in weights))):
        if weight.denominator() > 1:
            if divisors is not None:
                raise CoarseLatticeError((kind, position), int(weight.denominator()))
            vector = basis[position] = _refine(kind, vector, int(weight.denominator()), local)
        if weight:
            terms.append((vector.pair, int(weight.numerator())))
    return terms


def _chebyshev(field: Field, degree: int) -> list[Element]:
    check_exponent(degree)
    previous, current = [field.one], [field.zero, field.one]
    for _ in range(degree - 1):
        doubled = [field.zero, *(c * 2 for c in current)]
        previous, current = current, [a - b for a, b in zip(doubled, [*previous, field.zero, field.zero])]
    return current


def _refine(kind: str, vector: _BasisVector, divisor: int, local: bool) -> _BasisVector:
    """Divide a basis vector. The new functions are algebraic over the old ones."""
    field = vector.argument.field
    argument = vector.argument / divisor
    if kind == "exponentials":
        root = power(vector.pair[0], QQ((1, divisor)), local)
        return _BasisVector(argument, (root, root.inverse()))
    chebyshev = _chebyshev(field, divisor)
    equation = polynomials.monic([chebyshev[0] - vector.pair[0], *chebyshev[1:]])
    scale = equation[0].denominator()
    relation = tuple(c * scale ** (divisor - k) for k, c in enumerate(equation[:-1]))
    cosine = field.adjoin(Generator("cos", (argument,), scale=scale, relation=relation)) / scale
    sine = vector.pair[1] * divisor / polynomials.value(polynomials.derivative(chebyshev), cosine)
    return _BasisVector(argument, (cosine, sine))


def _new_pair(heads: tuple[str, str], argument: Element) -> Pair:
    """Adjoin (cos, sin) or (cosh, sinh); the second is algebraic over the first."""
    field, curvature = argument.field, 1 if heads[0] == "cosh" else -1
    even: Element = field.adjoin(Generator(heads[0], (argument,), partials=lambda: [odd * curvature]))
    relation = ((1 - even**2) * curvature, field.zero)
    odd: Element = field.adjoin(Generator(heads[1], (argument,), partials=lambda: [even], relation=relation))
    return even, odd


def _new_exponential(argument: Element) -> Pair:
    field = argument.field
    logs = [g for g in argument.generators() if g.head == "log"]
    exponent = argument / field.element(logs[0]) if len(logs) == 1 else argument
    forward: Element
    if len(logs) == 1 and exponent.is_constant() and logs[0] not in exponent.generators():
        base = logs[0].args[0]
        partials = lambda: [forward * exponent / base, forward * field.element(logs[0])]  # noqa: E731
        forward = field.adjoin(Generator("pow", (base, exponent), partials=partials))
    else:
        forward = field.adjoin(Generator("exp", (argument,), partials=lambda: [forward]))
    return forward, forward.inverse()


def _new_hyperbolic(argument: Element) -> Pair:
    even, odd = _new_pair(("cosh", "sinh"), argument)
    return even + odd, even - odd


def exp(argument: Element, local: bool = True, hyperbolic: bool = False) -> Element:
    """Return the exponential. New generators are ``cosh`` and ``sinh`` if ``hyperbolic``."""
    result = argument.field.one
    for logarithm, piece in _pieces(argument, ["log"]):
        if logarithm is not None:
            check_power(logarithm.args[0], piece.rational())
            result *= power(logarithm.args[0], piece.rational(), local)
            continue
        create = _new_hyperbolic if hyperbolic else _new_exponential
        for pair, count in _lattice_terms("exponentials", piece, create, local):
            check_exponent(count)
            result *= pair[count < 0] ** abs(count)
    return result


def rotate(first: Pair, second: Pair) -> Pair:
    return first[0] * second[0] - first[1] * second[1], first[0] * second[1] + first[1] * second[0]


def multiple(pair: Pair, count: int) -> Pair:
    if count < 0:
        return multiple((pair[0], -pair[1]), -count)
    if count <= 1:
        return pair if count else (pair[0].field.one, pair[0].field.zero)
    check_exponent(count)
    half = multiple(pair, count // 2)
    return rotate(rotate(half, half), multiple(pair, count % 2))


def _fraction_of_pi(field: Field, divisor: int) -> Pair:
    """Return the cosine and sine of ``pi/divisor``."""
    check_exponent(8 * divisor)
    if divisor == 1:
        return -field.one, field.zero
    if divisor % 2 == 0:
        cosine = sqrt((1 + _fraction_of_pi(field, divisor // 2)[0]) / 2)
    else:
        chebyshev = _chebyshev(field, divisor)
        distinct = [p for p, _ in polynomials.squarefree_parts([chebyshev[0] + 1, *chebyshev[1:]])]
        point = Point(field, {})
        target = (point.balls.pi() / divisor).cos()
        candidates = (factor for part in distinct for factor in polynomials.split(part))
        values = ((f, sum((point(c) * target**k for k, c in enumerate(f)), point.zero)) for f in candidates)
        minimal = next(f for f, value in values if value.contains_zero())
        cosine = polynomials.typed_root(minimal, len(minimal) - 1)
    return cosine, sqrt(1 - cosine**2)


def cos_sin(argument: Element, local: bool = True) -> Pair:
    """Return the cosine and the sine."""
    field = argument.field
    result = (field.one, field.zero)
    for known, piece in _with_phase(list(_pieces(argument, ["pi", *ANGLES]))):
        if known is None:
            terms = _lattice_terms("rotations", piece, lambda a: _new_pair(("cos", "sin"), a), local)
        else:
            count, divisor = int(piece.rational().numerator()), int(piece.rational().denominator())
            terms = [(_part_of_angle(known, field, divisor, local), count)]
        for pair, count in terms:
            result = rotate(result, multiple(pair, count))
    return result


def _part_of_angle(generator: Generator, field: Field, divisor: int, local: bool) -> Pair:
    if generator.head == "pi":
        return _fraction_of_pi(field, divisor)
    parts = field.memo.setdefault("parts of angles", {})
    if generator.index not in parts:
        parts[generator.index] = _BasisVector(field.element(generator), _angle_pair(generator, local))
    vector = parts[generator.index]
    weight = (field.element(generator) / vector.argument).rational() / divisor
    if weight.denominator() > 1:
        vector = parts[generator.index] = _refine("rotations", vector, int(weight.denominator()), local)
    return multiple(vector.pair, int(weight.numerator()))
