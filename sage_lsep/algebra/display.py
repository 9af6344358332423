"""Elements become Sage expressions, in the shortest of a few equivalent forms."""

from collections.abc import Callable, Sequence
from typing import Any

from ..runtime.sage import SR
from .factoring import factors
from .field import Element, Field, Generator
from .linear import grouped, varying_generators
from .terms import Term, build_sage, from_sage

MOST_TERMS_TO_TIDY = 150


def _generator(generator: Generator) -> Any:
    if generator.expression is None:
        value = build_sage(generator.head, [_argument(arg) for arg in generator.args], generator.data)
        generator.expression = value if generator.scale is None else value * _argument(generator.scale)
    return generator.expression


def _argument(element: Element) -> Any:
    """Polynomials stay expanded inside functions, so that Sage merges ``sqrt(f)/f``."""
    is_plain = element.den.is_constant() and all(g.head == "symbol" for g in element.generators())
    return _expanded(element.num, element.field) if is_plain else to_expression(element)


def _monomial(field: Field, powers: Any) -> Any:
    return SR.one().mul(*(_generator(field.generators[index]) ** exponent for index, exponent in powers))


def _expanded(polynomial: Any, field: Field) -> Any:
    terms = [_monomial(field, exponents.sparse_iter()) * c for exponents, c in polynomial.dict().items()]
    return build_sage("add", terms, None)


def _shortest(expressions: Sequence[Any]) -> Any:
    return expressions[0] if len(expressions) == 1 else min(expressions, key=lambda e: len(str(e)))


def _sines(element: Element) -> list[tuple[Generator, Generator]]:
    """Pairs of a cosine that appears and its sine."""
    generators = element.field.generators
    cosines = [g for g in element.generators() if g.head in ("cos", "cosh") and not g.relation]
    return [(g, generators[g.index + 1]) for g in cosines]


def _with_sines(polynomial: Element) -> Any:
    """The polynomial with squares of cosines written by sines, wherever that saves terms."""
    field, best = polynomial.field, polynomial.fraction()[0]
    for cosine, sine in _sines(polynomial):
        c, s = field.variables[cosine.index], field.variables[sine.index]
        square = 1 + s**2 if cosine.head == "cosh" else 1 - s**2
        other = sum(best.coefficient({c: k}) * c ** (k % 2) * square ** (k // 2) for k in range(best.degree(c) + 1))
        best = min(best, other, key=lambda p: p.number_of_terms())
    return _expanded(best, field)


def _factored(element: Element) -> Any:
    field = element.field
    result = SR.one()
    constant, parts = factors(element)
    for cosine, sine in _sines(element):
        c = field.element(cosine)
        found = [next((k for k, (f, _) in enumerate(parts) if f == c + shift), None) for shift in (1, -1)]
        if found[0] is not None and found[1] is not None and parts[found[0]][1] * parts[found[1]][1] > 0:
            count = min((parts[k][1] for k in found if k is not None), key=abs)
            parts = [(f, e - count * (k in found)) for k, (f, e) in enumerate(parts)]
            result *= _generator(sine) ** (2 * count)
            constant *= 1 if cosine.head == "cosh" else (-1) ** (count % 2)
    radicands = [g.args[0] for g in element.generators() if g.head == "pow"]
    for factor, exponent in parts:
        if -factor in radicands:
            factor, constant = -factor, constant * (-1) ** (exponent % 2)
        result *= _with_sines(factor) ** exponent
    return result * constant


def _grouped(element: Element, mask: int, show: Callable[[Element], Any]) -> Any:
    """Collect the numerator by the generators in ``mask``, and cancel each group on its own."""
    return build_sage("add", [show(term) for term in grouped(element, mask)], None)


def _single(element: Element) -> Any:
    forms = [_factored(element)]
    if element.den.is_constant():
        forms.insert(0, _with_sines(element))
    elif element.den.number_of_terms() == 1 and element.num.number_of_terms() > 1:
        forms.append(_grouped(element, -1, _factored))
    elif not element.dependencies() & element.field.algebraic_mask:
        field, (num, den) = element.field, element.fraction()
        rest = num.reduce([den])
        if rest != num:
            forms.append(
                _with_sines(field.polynomial((num - rest) // den)) + _factored(field.quotient(rest, den, element.mask))
            )
    return _shortest(forms)


def to_expression(element: Element) -> Any:
    """Return ``element`` as a Sage expression."""
    field = element.field
    if element.is_rational():
        return SR(element.rational())
    terms = element.num.number_of_terms() + element.den.number_of_terms()
    if terms > MOST_TERMS_TO_TIDY or (terms == 2 and element.den.is_constant()):
        return _expanded(element.num, field) / _expanded(element.den, field)
    present = element.numerator().generators()
    functions = sum(1 << g.index for g in present if g.head not in ("symbol", "cos", "sin", "cosh", "sinh"))
    constants = sum(1 << g.index for g in present) & ~varying_generators(field)
    masks = [mask for mask in dict.fromkeys((functions, constants, functions | constants)) if mask]
    return _shortest([_single(element), *(_grouped(element, mask, _single) for mask in masks)])


def to_term(element: Element) -> Term:
    """Return ``element`` as a term."""
    return from_sage(to_expression(element))
