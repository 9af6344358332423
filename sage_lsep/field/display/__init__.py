"""Elements become Sage expressions, in the shortest of a few equivalent forms."""

from typing import Any

from ...runtime.sage import SR
from ..elements import Element, Field, Generator
from ..factoring import factors
from ..linear import grouped, varying_generators
from ..terms import Term, from_sage
from .forms import Form, add, build, multiply, node, shortest
from .typed import expansion, has_plain_denominator, pulled_out, typed_divisors, typed_in

MOST_TERMS_TO_TIDY = 150  # tidying factors many parts, and nobody reads a longer formula


def _generator(generator: Generator) -> Form:
    if generator.form is None:
        if generator.is_radical:
            value = multiply([(_argument(generator.args[0]), generator.args[1].rational())])
        else:
            value = node(generator.head, [_argument(arg) for arg in generator.args], generator.data)
        generator.form = value if generator.scale is None else multiply([(value, 1), (_argument(generator.scale), 1)])
    return generator.form


def _argument(element: Element) -> Form:
    """Polynomials stay expanded inside functions, so that ``sqrt(f)/f`` merges."""
    is_plain = all(g.is_symbol for g in element.generators()) and element.den.is_constant()
    return _expanded(element.num, element.field) if is_plain else _form(element)


def _expanded(polynomial: Any, field: Field) -> Form:
    return add(
        multiply(((_generator(field.generators[index]), e) for index, e in exponents.sparse_iter()), coefficient)
        for exponents, coefficient in polynomial.dict().items()
    )


def _quotient(element: Element) -> Form:
    top = _expanded(element.num, element.field)
    return top if element.den.is_constant() else multiply([(top, 1), (_expanded(element.den, element.field), -1)])


def _sines(element: Element) -> list[tuple[Generator, Generator]]:
    """Pairs of a cosine that appears and its sine."""
    return [(g, g.partner) for g in element.generators() if g.partner is not None and g.is_cosine]


def _with_sines(polynomial: Element) -> Form:
    """The polynomial with squares of cosines written by sines, or with typed functions, wherever that saves terms."""
    field, best = polynomial.field, polynomial.fraction()[0]
    for cosine, sine in _sines(polynomial):
        c, s = field.variables[cosine.index], field.variables[sine.index]
        square = 1 + s**2 if cosine.kind.is_hyperbolic else 1 - s**2
        other = sum(best.coefficient({c: k}) * c ** (k % 2) * square ** (k // 2) for k in range(best.degree(c) + 1))
        best = min(best, other, key=lambda p: p.number_of_terms())
    return shortest([_expanded(best, field), *([_as_typed(polynomial)] if typed_in(polynomial) else [])])


def _as_typed(element: Element) -> Form:
    terms = []
    for value, functions in expansion(element):
        powers = [(node(typed.head, [_argument(typed.argument)]), 1) for typed in functions]
        terms += [multiply([(_quotient(term), 1), *powers]) for term in grouped(value, -1)]
    return add(terms)


def _factored(element: Element) -> Form:
    field = element.field
    powers = []
    constant, parts = factors(element)
    for cosine, sine in _sines(element):
        c = field.element(cosine)
        found = [next((k for k, (f, _) in enumerate(parts) if f == c + shift), None) for shift in (1, -1)]
        if found[0] is not None and found[1] is not None and parts[found[0]][1] * parts[found[1]][1] > 0:
            count = min((parts[k][1] for k in found if k is not None), key=abs)
            parts = [(f, e - count * (k in found)) for k, (f, e) in enumerate(parts)]
            powers.append((_generator(sine), 2 * count))
            constant *= 1 if cosine.kind.is_hyperbolic else (-1) ** (count % 2)
    radicands = [g.args[0] for g in element.generators() if g.is_power]
    for factor, exponent in parts:
        if -factor in radicands:
            factor, constant = -factor, constant * (-1) ** (exponent % 2)
        powers.append((_with_sines(factor), exponent))
    return multiply(powers, constant)


def _plain(element: Element) -> Form:
    forms = [_factored(element)]
    if element.den.is_constant():
        forms.insert(0, _with_sines(element))
    elif element.den.number_of_terms() == 1 and element.num.number_of_terms() > 1:
        forms.append(add(map(_factored, grouped(element, -1))))
    elif not element.dependencies() & element.field.algebraic_mask:
        field, (num, den) = element.field, element.fraction()
        rest = num.reduce([den])
        if rest != num:
            whole = _with_sines(field.polynomial((num - rest) // den))
            forms.append(add([whole, _factored(field.quotient(rest, den, element.mask))]))
    if not element.den.is_constant() and typed_in(element) and has_plain_denominator(element):
        forms.append(_as_typed(element))
    return shortest(forms)


def _single(element: Element) -> Form:
    has_divisors = not element.den.is_constant() and typed_divisors(element.field)
    rest, powers = pulled_out(element) if has_divisors or typed_in(element) else (element, [])
    if not powers:
        return _plain(element)
    return shortest([_plain(element), multiply([(_plain(rest), 1), *((_plain(f), e) for f, e in powers)])])


def _form(element: Element) -> Form:
    core, divisors = element.parts()
    if divisors:
        return multiply([(_form(core), 1), *((_form(divisor), -exponent) for divisor, exponent in divisors)])
    terms = element.num.number_of_terms() + element.den.number_of_terms()
    if terms > MOST_TERMS_TO_TIDY or (terms <= 2 and element.den.is_constant() and not typed_in(element)):
        return _quotient(element)
    present = element.numerator().generators()
    functions = sum(1 << g.index for g in present if not (g.is_symbol or g.kind.is_circular or g.kind.is_hyperbolic))
    constants = sum(1 << g.index for g in present) & ~varying_generators(element.field)
    masks = [functions, constants, functions | constants]
    if typed_in(element):
        masks.append(sum(1 << g.index for g in present if g.is_symbol))
    # Each group of terms is cancelled on its own.
    groups = (grouped(element, mask) for mask in dict.fromkeys(masks) if mask)
    return shortest([_single(element), *(add(map(_single, group)) for group in groups if len(group) > 1)])


def to_expression(element: Element) -> Any:
    """Return ``element`` as a Sage expression."""
    return SR(element.rational()) if element.is_rational() else build(_form(element))


def to_term(element: Element) -> Term:
    """Return ``element`` as a term."""
    return from_sage(to_expression(element))
