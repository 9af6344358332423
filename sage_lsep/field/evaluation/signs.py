"""Proofs that a function keeps one sign on the domain.

A sign of +1 means that the function is nowhere negative there. 0 means that no proof was found.
"""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ...runtime.errors import SignError, UndecidedError, UndefinedError
from ...runtime.sage import QQ, matrix
from ..display import to_expression
from ..elements import Element, Field, Generator
from ..factoring import factors
from .samples import PRECISION, Point, base_point, is_nonzero

MOST_CERTIFICATE_TERMS = 400  # columns of the linear program, which runs for many signs that are open


def sign(element: Element, depth: int = 3) -> int:
    """Return the sign that ``element`` is proved to keep on the domain, or 0."""
    if not element:
        return 0
    known, unknown = split_sign(element, depth)
    return 0 if unknown else known


def split_sign(element: Element, depth: int = 3) -> tuple[int, list[Element]]:
    """Return a sign and the factors of unproved sign; their product has the sign of ``element``."""
    constant, parts = factors(element)
    known, unknown = int(constant.sign()), []
    for factor, exponent in parts:
        if exponent % 2:
            found = _polynomial_sign(factor, depth)
            known *= found or 1
            unknown += [] if found else [factor]
    if len(unknown) > 1 and (found := _stated_sign(element.field.product(unknown))):
        return known * found, []
    return known, unknown


def open_condition(element: Element) -> Element:
    """Return the simplest function that is positive where ``element`` is."""
    known, unknown = split_sign(element)
    return element.field.product(unknown) * known


def required_sign(element: Element, local: bool) -> int:
    """Return the sign of ``element``. If the domain leaves it open, use the base point if ``local``, else ask."""
    known, unknown = split_sign(element)
    if not unknown:
        return known
    field = element.field
    open_part = field.product(unknown)
    if not local:
        text = to_expression(open_part)
        raise SignError(f"the sign of {text} matters: add '{text} > 0' or '{text} < 0' to the domain")
    is_nonzero(open_part)
    here = base_point(field).sign(open_part) or 1
    field.assumed.append(open_part * here)
    return known * here


def add_fact(element: Element) -> None:
    """Restrict the domain to where ``element`` is positive."""
    field = element.field
    known, unknown = split_sign(element) if element else (-1, [])
    if not unknown:
        if known < 0:
            raise UndefinedError(f"{to_expression(element)} must be positive, and is not on the domain")
        return
    field.facts.append(element)
    stated = field.stated
    stated.append(field.product(unknown) * known)
    # The new fact may settle one factor of an earlier product, and so the other.
    for position, fact in enumerate(stated[:-1]):
        if fact.mask & element.mask and len(factors(fact)[1]) > 1:
            signs = [(f, _polynomial_sign(f, 1)) for f, _ in factors(fact)[1]]
            if not all(s for _, s in signs):
                stated[position] = fact / field.product(f * s for f, s in signs if s)


@contextmanager
def keeping_domain(field: Field) -> Iterator[None]:
    """Forget, after the block, the facts that were added in it."""
    facts, stated = list(field.facts), list(field.stated)
    try:
        yield
    finally:
        field.facts, field.stated = facts, stated


def _stated_sign(polynomial: Element) -> int:
    for fact in polynomial.field.stated:
        if fact.mask & polynomial.mask and fact.num.number_of_terms() == polynomial.num.number_of_terms():
            ratio = fact.num.lc() / polynomial.num.lc()
            if fact == polynomial * ratio:
                return int(ratio.sign())
    return 0


def _polynomial_sign(polynomial: Element, depth: int) -> int:
    field = polynomial.field
    if polynomial.is_number():
        for point in (Point(field, {}), Point(field, {}, 32 * PRECISION)):
            if not point(polynomial).contains_zero():
                return point.sign(polynomial)
        raise UndecidedError(f"the number {to_expression(polynomial)} could not be told from zero")
    signs = {g.index: _generator_sign(g, field, depth) for g in polynomial.generators()}
    return (
        _stated_sign(polynomial)
        or _termwise_sign(polynomial, signs)
        or _quadratic_sign(polynomial)
        or (depth and _radical_sign(polynomial, signs, depth - 1))
        or _certified_sign(polynomial, signs)
    )


def _generator_sign(generator: Generator, field: Field, depth: int) -> int:
    if stated := _stated_sign(field.element(generator)):
        return stated
    found = _unscaled_sign(generator, field, depth)
    return found if generator.scale is None or not found else found * sign(generator.scale, depth)


def _unscaled_sign(generator: Generator, field: Field, depth: int) -> int:
    if generator.kind.is_positive or not depth:
        return int(generator.kind.is_positive)
    if generator.is_symbol:
        return _certified_sign(field.element(generator), {generator.index: 0})
    return sign(generator.args[0], depth - 1) if generator.kind.is_odd else generator.kind.sign(generator, depth)


def _monomial_sign(exponents: Any, signs: dict[int, int]) -> int:
    result = 1
    for index, exponent in exponents.sparse_iter():
        result *= signs.get(index, 0) if exponent % 2 else 1
    return result


def _termwise_sign(polynomial: Element, signs: dict[int, int]) -> int:
    found = {int(c.sign()) * _monomial_sign(e, signs) for e, c in polynomial.num.dict().items()}
    return found.pop() if len(found) == 1 else 0


def _quadratic_sign(polynomial: Element) -> int:
    """Complete squares, one generator at a time."""
    if polynomial.num.degree() % 2 or polynomial.num.number_of_terms() > 200:
        return 0
    for generator in polynomial.generators():
        parts = polynomial.coefficients(generator)
        if len(parts) == 3 and (parts[1] or parts[2].is_rational()) and (leading := sign(parts[2], 0)):
            rest = parts[0] * parts[2] * 4 - parts[1] ** 2
            return leading if not rest or sign(rest, 0) > 0 else 0
    return 0


def _radical_sign(polynomial: Element, signs: dict[int, int], depth: int) -> int:
    """The larger of ``a`` and ``b*y`` gives the sign of their sum."""
    roots = [g for g in polynomial.generators() if len(g.relation) == 2 and not g.relation[1]]
    if not roots:
        return 0
    low, high = polynomial.coefficients(roots[-1])
    if not low:
        return 0
    low_sign, high_sign = sign(low, depth), sign(high, depth) * signs[roots[-1].index]
    if low_sign == high_sign:
        return low_sign
    larger = sign(low**2 + high**2 * roots[-1].relation[0], depth)
    return low_sign if larger > 0 else high_sign if larger < 0 else 0


def _certified_sign(polynomial: Element, signs: dict[int, int]) -> int:
    """Look for a sum, with positive weights, of products of things that are known to be positive."""
    field = polynomial.field
    known: list[Element] = []
    mask = polynomial.mask
    for _ in range(4):
        known = [fact for fact in field.stated if fact.dependencies() & mask]
        for fact in known:
            mask |= fact.mask
    known += [bound for g in polynomial.generators() if g.args for bound in g.kind.bounds(g)]
    if not known:
        return 0
    known += [bound for g in field.in_mask(mask) if not g.args for bound in g.kind.bounds(g)]
    known += [field.element(field.generators[index]) * s for index, s in signs.items() if s]
    terms = [field.one, *known]
    if polynomial.num.degree() > 1:
        terms += [a * b for a, b in itertools.combinations_with_replacement(known[:25], 2)]
        for exponents in polynomial.num.dict():
            if found := _monomial_sign(exponents, signs):
                terms.append(field.polynomial(polynomial.num.parent()({exponents: found})))
    columns = [term.fraction()[0] for term in terms[:MOST_CERTIFICATE_TERMS]]
    target = polynomial.fraction()[0]
    return next((s for s in (1, -1) if _is_positive_combination(target * s, columns)), 0)


def _is_positive_combination(target: Any, columns: Sequence[Any]) -> bool:
    """Linear programming proposes the columns; the weights are then found and checked exactly."""
    tables = [p.dict() for p in (*columns, target)]
    monomials = list({e: None for table in tables[:-1] for e in table})
    if not set(tables[-1]) <= set(monomials):
        return False
    if any(not any(table.get(e, 0) * c > 0 for table in tables[:-1]) for e, c in tables[-1].items()):
        return False
    from scipy.optimize import linprog

    rows = [[table.get(e, QQ.zero()) for table in tables] for e in monomials]
    floats = [[float(entry / max(map(abs, row))) for entry in row] for row in rows]
    solution = linprog([1] * len(columns), A_eq=[r[:-1] for r in floats], b_eq=[r[-1] for r in floats], method="highs")
    if solution.status:
        return False
    used = [k for k, weight in enumerate(solution.x) if weight > 1e-12]
    reduced = matrix(QQ, [[row[k] for k in (*used, -1)] for row in rows]).echelon_form(algorithm="classical")
    return len(used) not in reduced.pivots() and all(row[-1] >= 0 for row in reduced.rows())
