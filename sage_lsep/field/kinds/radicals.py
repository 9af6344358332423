"""Positive real roots. A root becomes a new generator only if the field does not hold it yet."""

from collections import Counter
from typing import Any

from ...runtime.control import checkpoint
from ...runtime.sage import QQ, ZZ
from ..elements import Element, Field, Generator, Table
from ..evaluation.samples import base_point
from ..evaluation.signs import required_sign, sign
from ..factoring import factors
from ..size import check_exponent

MOST_RELATED_ROOTS = 9  # the search for a root tries every product of them


def prime_powers(value: Any) -> list[tuple[Any, int]]:
    """Factor by trial division, which is safe in any thread. The last factor may be composite."""
    return [(prime, int(exponent)) for prime, exponent in ZZ(value).factor(limit=10**4)]


def power(base: Element, exponent: Any, local: bool = True) -> Element:
    """Return a rational power of a positive function. See ``required_sign`` for ``local``."""
    exponent = QQ(exponent)
    check_exponent(exponent.denominator())
    whole = exponent.numerator() // exponent.denominator()
    if not base and exponent > 0:
        return base
    result = base
    for prime, multiplicity in prime_powers(exponent.denominator()):
        for _ in range(multiplicity):
            result = _prime_root(result, int(prime), local)
    return base ** int(whole) * result ** int(exponent.numerator() % exponent.denominator())


def sqrt(radicand: Element) -> Element:
    """Return a square root: the one that is positive at the base point, if it is real there."""
    return power(radicand, QQ((1, 2)))


def positive_here(element: Element) -> Element:
    """Return whichever of ``element`` and its negative is positive at the base point."""
    return -element if base_point(element.field).sign(element) < 0 else element


def _prime_root(radicand: Element, prime: int, local: bool) -> Element:
    field = radicand.field
    found = existing_root(radicand, prime)
    if found is not None:
        return found * required_sign(found, local) if prime == 2 else found
    constant, parts = factors(radicand)
    result = field.one
    if prime == 2:
        # A rationalised denominator hides the radicand of a known root, and brings a conjugate of unknown sign.
        for g in field.in_mask(field.algebraic_mask) if radicand.mask & field.algebraic_mask else ():
            is_nested = g.head == "pow" and len(g.relation) == 2 and g.args[0].dependencies() & field.algebraic_mask
            if is_nested and g.scale is None and _is_cleared_by(radicand, g.args[0]):
                return _prime_root(radicand * g.args[0], 2, local) / field.element(g)
        for sine in (g for g in field.generators if g.is_sine):
            pair = factors(sine.relation[0])[1]
            y = field.element(sine)
            if all(any(f == h and e % 2 for h, e in parts) for f, _ in pair) and (local or sign(y)):
                return y * required_sign(y, local) * _prime_root(radicand / y**2, 2, local)
    outside, inside = field.one, field.one
    for factor, exponent in parts:
        known = sign(factor) if len(parts) > 1 or exponent != 1 or abs(constant) != 1 else 0
        if known:
            constant *= known ** (exponent % 2)
            result *= (factor * known) ** (exponent // prime)
            result *= _new_root(factor * known, prime, local) ** (exponent % prime) if exponent % prime else 1
        else:
            whole = int(exponent / prime)
            outside, inside = outside * factor**whole, inside * factor ** (exponent - whole * prime)
    inside *= constant.sign()
    if local or inside.is_rational() or sign(outside):
        side = required_sign(outside, local)
        outside, inside = outside * side, inside * side**prime
    else:
        outside, inside = field.one, inside * outside**prime
    return result * outside * _number_root(field, abs(constant), prime) * _new_root(inside, prime, local)


def _is_cleared_by(fraction: Element, factor: Element) -> bool:
    if fraction.den.is_constant() or factor.dependencies() & ~fraction.dependencies():
        return False
    return (fraction * factor).den.degree() < fraction.den.degree() - factor.num.degree()


def _number_root(field: Field, value: Any, prime: int) -> Element:
    result = field.number(QQ(1) / value.denominator())
    for base, exponent in prime_powers(value.numerator() * value.denominator() ** (prime - 1)):
        result *= base ** (exponent // prime)
        result *= _new_root(field.number(base), prime, False) ** (exponent % prime) if exponent % prime else 1
    return result


def _new_root(radicand: Element, prime: int, local: bool) -> Element:
    field = radicand.field
    found = existing_root(radicand, prime)
    if found is not None:
        return found * required_sign(found, local) if prime == 2 else found
    from ..polynomials import root_among_numbers  # factoring over radicals and taking roots need each other

    if (found := root_among_numbers(radicand, prime)) is not None:
        return found
    if prime == 2 and (found := _by_constant_root(radicand, local)) is not None:
        return found * required_sign(found, local)
    scale = radicand.denominator()
    relation = (-radicand * scale**prime, *[field.zero] * (prime - 1))
    args = (radicand, field.number(QQ((1, prime))))
    generator = Generator("pow", args, scale=None if scale.is_rational() else scale, relation=relation)
    return field.adjoin(generator) / scale


def _by_constant_root(radicand: Element, local: bool) -> Element | None:
    """A square root that is a known one times the root of a constant, which a new generator would hide."""
    field = radicand.field
    varying = radicand.dependencies() & field.varying_mask
    for g in field.in_mask(field.algebraic_mask) if varying else ():
        if g.is_radical and len(g.relation) == 2 and g.mask & field.varying_mask == varying:
            square = radicand * -g.relation[0]
            if any(h.relation and not h.is_constant() for h in square.generators()):
                continue
            parts = [(factor, exponent) for factor, exponent in factors(square)[1] if not factor.is_constant()]
            if not any(exponent % 2 for _, exponent in parts):
                outside = field.product(factor ** (exponent // 2) for factor, exponent in parts)
                constant = square / outside**2
                if local or sign(outside):
                    return power(constant, QQ((1, 2)), local) * outside / g.element()
    return None


def existing_root(radicand: Element, prime: int = 2) -> Element | None:
    """Return a root of ``radicand``, of either sign, if the field holds one."""
    field = radicand.field
    for g in field.in_mask(field.algebraic_mask):
        if g.head == "pow" and len(g.relation) == prime and g.args[0] == radicand:
            return field.element(g) if g.scale is None else field.element(g) / g.scale
    return _root_over(radicand, prime, _related_roots(radicand))


def _related_roots(radicand: Element) -> list[Generator]:
    """The algebraic generators that could enter a root. Missing one only costs a needless generator."""
    field = radicand.field
    mask = own = radicand.dependencies() & field.algebraic_mask
    others = [g for g in field.in_mask(field.algebraic_mask & ~own) if not any(g.relation[1:])]
    plain = [g for g in others if g.mask & field.algebraic_mask == 1 << g.index]
    if plain:
        mask |= sum(1 << g.index for g in _ramified_alike(radicand, plain))
    # Nested radicals are costly to search, so of those only the user's own and close relatives are tried.
    typed = len(field.generators) if field.input_size is None else field.input_size
    for g in (g for g in others if g not in plain):
        is_inside = not g.mask & ~radicand.mask & ~(1 << g.index)
        if (g.index < typed and g.mask & radicand.mask) or (
            is_inside and (radicand / g.relation[0]).size() < radicand.size()
        ):
            mask |= g.mask & field.algebraic_mask
    optional = field.in_mask(mask & ~own)
    # The search works from the end, and should meet the costly generators once, not once for each choice of the others.
    tower = [g for g in field.in_mask(mask) if g not in optional[MOST_RELATED_ROOTS:]]
    return sorted(tower, key=lambda g: g not in plain or any(h is not g and h.mask >> g.index & 1 for h in tower))


class _PlacesOfRoots(Table[int, set[str]]):
    """The places at which each root ramifies, by its index."""


def _ramified_alike(radicand: Element, roots: list[Generator]) -> list[Generator]:
    """The roots of whose radicands each factor can cancel: against ``radicand``, or against another of them."""
    field = radicand.field
    own = field.in_mask(radicand.mask & field.algebraic_mask)
    parts = [radicand.numerator().norm(), radicand.denominator(), *(g.relation[0].norm() for g in own)]
    wanted = {place for part in (*parts, field.number(1 + bool(own))) if part for place in _places(part, None)}
    known = field.state(_PlacesOfRoots)
    for g in (g for g in roots if g.index not in known):
        known[g.index] = _places(g.relation[0], len(g.relation))
    while True:
        counts = Counter(place for g in roots for place in known[g.index])
        kept = [g for g in roots if all(place in wanted or counts[place] > 1 for place in known[g.index])]
        if len(kept) == len(roots):
            break
        roots = kept
    reached: list[Generator] = []
    while joined := [g for g in roots if g not in reached and known[g.index] & wanted]:
        reached += joined
        wanted |= {place for g in joined for place in known[g.index]}
    return reached


def _places(polynomial: Element, order: int | None) -> set[str]:
    """The irreducible factors and primes; with ``order``, only those whose exponent it does not divide."""
    constant, parts = factors(polynomial)
    primes = prime_powers(abs(constant.numerator()) * constant.denominator())
    named = [*((str(f.num), exponent) for f, exponent in parts), *((str(p), exponent) for p, exponent in primes)]
    return {name for name, exponent in named if order is None or exponent % order}


def _root_over(radicand: Element, prime: int, tower: list[Generator]) -> Element | None:
    checkpoint()
    if not radicand:
        return radicand
    if not tower:
        return _perfect_power(radicand, prime)
    top, lower = tower[-1], tower[:-1]
    y, degree, parts = radicand.field.element(top), len(top.relation), radicand.coefficients(top)
    is_pure = not any(top.relation[1:])
    if not any(parts[:-1]):
        for shift in range(degree if is_pure else 1):
            if (shift * prime - len(parts) + 1) % degree == 0:
                found = _root_over(radicand / y ** (shift * prime), prime, lower)
                if found is not None:
                    return found * y**shift
    if len(parts) == 2 and is_pure and degree == prime == 2:
        norm = _root_over(parts[0] ** 2 + parts[1] ** 2 * top.relation[0], 2, lower)
        for half in () if norm is None else ((parts[0] + norm) / 2, (parts[0] - norm) / 2):
            found = _root_over(half, 2, lower)
            if found:
                return found + parts[1] * y / (found * 2)
    return None


def _perfect_power(radicand: Element, prime: int) -> Element | None:
    if any(d % prime for polynomial in radicand.fraction() for d in polynomial.degrees()):
        return None
    constant, parts = factors(radicand)
    if any(exponent % prime for _, exponent in parts) or not constant.is_nth_power(prime):
        return None
    return radicand.field.product(f ** (exponent // prime) for f, exponent in parts) * constant.nth_root(prime)
