"""The sines, cosines and exponentials of the input that are no generators, found again in a normal form.

With ``sin(x/2)`` in the input, ``cos(x)`` is held as ``2*cos(x/2)^2 - 1``. These routines only propose
equal ways to write a function; the printer takes the shortest.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ..elements import Element, Field
from ..linear import split_monomials

Exponents = tuple[tuple[int, int], ...]
MOST_PRODUCTS = 120  # each is tried at every term


class Typed(NamedTuple):
    """The function ``head(argument)``, whose normal form is ``value``."""

    head: str
    argument: Element
    value: Element


class Product(NamedTuple):
    """A product of typed functions."""

    value: Element
    factors: tuple[Typed, ...]


class _Input:
    """The functions and the divisors of the input that their normal forms hide."""

    def __init__(self, field: Field) -> None:
        self.functions: list[Typed] = []
        self.divisors: list[Element] = []


def typed_divisors(field: Field) -> list[Element]:
    """Return the divisors of the input that their normal forms hide."""
    return field.state(_Input).divisors


def note_divisors(field: Field, divisors: Sequence[Element]) -> None:
    """Remember those divisors of the input that their normal forms hide."""
    field.state(_Input).divisors = [d for k, d in enumerate(divisors) if _is_hidden(d) and d not in divisors[:k]]


def note(head: str, argument: Element, value: Element) -> None:
    """Remember a function of the input, if its normal form hides it."""
    field = value.field
    if field.input_size is not None or argument.is_number() or not has_plain_denominator(value):
        return
    kinds = [g.kind for g in value.generators() if not g.is_number()]
    if not all(kind.is_circular or kind.is_hyperbolic or kind.is_exponential for kind in kinds):
        return
    known = field.state(_Input).functions
    is_hidden = value.num.number_of_terms() > 1 or (head != "exp" and len(value.generators()) > 1)
    if is_hidden and not any(value in (typed.value, -typed.value) for typed in known):
        known.append(Typed(head, argument, value))


def has_plain_denominator(element: Element) -> bool:
    """Tell whether the denominator is a product of exponentials."""
    return element.den.number_of_terms() == 1 and all(g.kind.is_exponential for g in element.denominator().generators())


def typed_in(element: Element) -> list[Typed]:
    """Return the typed functions that could appear in ``element``."""
    known = element.field.state(_Input).functions
    if not known:
        return []
    present = sum(1 << g.index for g in element.generators())
    return [typed for typed in known if _mask([typed]) & present]


def _is_hidden(divisor: Element) -> bool:
    """Tell whether the normal form hides a divisor: it has typed functions, or sines that leave a denominator."""
    has_sine = any(g.is_sine for g in divisor.generators())
    return bool(typed_in(divisor)) or (has_sine and divisor.num.number_of_terms() > 1)


def _mask(functions: Sequence[Typed]) -> int:
    """The generators of the normal forms, each sine with its cosine."""
    mask = 0
    for g in (g for typed in functions for g in typed.value.generators()):
        mask |= 1 << g.index | 1 << (g.partner or g).index
    return mask


def _leading(element: Element, mask: int) -> tuple[dict[int, int], Any]:
    """The exponents, of either sign, of the highest term in the generators of ``mask``, and its numerator's rest."""
    field, (num, den) = element.field, element.fraction()
    below = {index: e for index, e in den.exponents()[0].sparse_iter() if mask >> index & 1}
    terms = []
    for monomial, rest in split_monomials(num, field, mask).items():
        above = dict(monomial)
        exponents = {k: e for k in {*above, *below} if (e := above.get(k, 0) - below.get(k, 0))}
        terms.append((exponents, rest))
    return max(terms, key=lambda term: (_degree(term[0]), sorted(term[0].items(), reverse=True)))


def _degree(exponents: dict[int, int]) -> int:
    return sum(map(abs, exponents.values()))


def _monomial(field: Field, exponents: dict[int, int]) -> Element:
    return field.product(field.element(field.generators[index]) ** e for index, e in exponents.items())


def _products(functions: Sequence[Typed], mask: int, degree: int) -> list[Product]:
    """Products of few functions first, up to a degree in the generators."""
    field = functions[0].value.field
    degrees = [_degree(_leading(typed.value, mask)[0]) for typed in functions]
    found = [(Product(field.one, ()), 0, 0)]
    for product, used, start in found:
        for k in range(start, len(functions)):
            if used + degrees[k] <= degree and len(found) < MOST_PRODUCTS:
                larger = Product(product.value * functions[k].value, (*product.factors, functions[k]))
                found.append((larger, used + degrees[k], k))
    return [product for product, _, _ in found]


def expansion(element: Element) -> Iterator[Product]:
    """Write a function with a plain denominator as a sum of ``value * factors``, by removing its highest terms."""
    field, functions = element.field, typed_in(element)
    mask = _mask(functions) | sum(1 << g.index for g in element.denominator().generators())
    degree = _degree(_leading(element, mask)[0])
    products = [(product, _leading(product.value, mask)[0]) for product in _products(functions, mask, degree)]
    while element:
        exponents, rest = _leading(element, mask)
        choices = []
        for product, own in products:
            if all(0 < e / exponents.get(index, -e) <= 1 for index, e in own.items()):
                cofactor = _monomial(field, {index: e - own.get(index, 0) for index, e in exponents.items()})
                top, weight = _leading(product.value * cofactor, mask)
                if top == exponents and weight.is_constant():
                    cofactor *= field.polynomial(rest) / weight.constant_coefficient()
                    choices.append((element - product.value * cofactor, Product(cofactor, product.factors)))
        element, term = min(choices, key=lambda choice: (choice[0].num.number_of_terms(), choice[1].value.size()))
        yield term


def pulled_out(element: Element) -> tuple[Element, list[tuple[Element, int]]]:
    """Return a simpler function, and the powers of typed functions and divisors that it must be multiplied by."""
    field, known = element.field, typed_in(element)
    present = element.dependencies()
    mask = _mask(known) | (present & field.function_mask)
    functions = [
        t.value for t in known if all(g.mask & present for g in t.value.generators() if g.mask & field.varying_mask)
    ]
    divisors = [d for d in typed_divisors(field) if d.mask & mask and has_plain_denominator(d)]
    steps = []
    for f in (*functions, *(d for d in divisors if d not in functions)):
        inverse = f.inverse()
        steps += [(f, (f, -1))] if not inverse.fraction()[1].gcd(element.fraction()[1]).is_constant() else []
        steps += [(inverse, (f, 1))] if f in functions else []
    powers: list[tuple[Element, int]] = []

    def size(function: Element) -> tuple[int, int]:
        return function.den.degree(), function.size()

    while True:
        trials = ((element * factor, power) for factor, power in steps)
        rest, power = min(trials, key=lambda trial: size(trial[0]), default=(element, None))
        if power is None or size(rest) >= size(element):
            return element, powers
        element = rest
        powers.append(power)
