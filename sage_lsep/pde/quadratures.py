"""Antiderivatives for the engine. With the method "define", one without a closed form becomes a new function."""

from collections.abc import Sequence
from contextlib import suppress

from ..field.calculus import antiderivative, antiderivative_by_ansatz, gradient
from ..field.elements import Element
from ..field.factoring import factors
from ..field.kinds.unknown import quadrature
from ..field.linear import by_monomials, primitive_factor, varying_generators
from ..runtime.errors import UndecidedError


def holds_unknown_function(elements: Sequence[Element], x: Element) -> bool:
    """Tell whether a function of ``x`` without a formula appears. Maxima has nothing to add then."""
    return any(g.is_unknown_function and g.depends_on(x) for g in x.field.support(elements))


def depends_on_others(elements: Sequence[Element], x: Element) -> bool:
    """Tell whether a varying symbol besides ``x`` appears."""
    return any(g.is_symbol and not g.is_constant() for g in x.field.support(elements) - x.support())


def integral(integrand: Element, x: Element, method: str) -> Element:
    """Return an antiderivative. New functions depend on ``x`` alone, so other coordinates must stand as factors."""
    if method != "define":
        return antiderivative(integrand, x)
    if (found := _closed_form(integrand, x)) is not None:
        return found
    field = x.field
    below = field.product(f**e for f, e in factors(integrand.denominator())[1] if not f.depends_on(x))
    others = varying_generators(field) - varying_generators(field, x.support())
    total = field.zero
    for monomial, part in by_monomials(integrand * below, others).items():
        if depends_on_others([part], x):
            raise UndecidedError("an integral without a closed form depends on several coordinates")
        scale = primitive_factor([part]) * int(part.unexpanded()[0].lc().sign())
        weight = field.product(field.generators[k].element() ** e for k, e in monomial)
        total += weight * (_closed_form(part, x) or quadrature([part * scale], [x]) / scale)
    return total / below


def _closed_form(integrand: Element, x: Element) -> Element | None:
    if holds_unknown_function([integrand], x):
        return antiderivative_by_ansatz(integrand, x)
    with suppress(UndecidedError):
        return antiderivative(integrand, x)
    return None


def potential(form: Sequence[Element], coordinates: Sequence[Element], method: str) -> Element:
    """Return a function whose differential is a closed one-form. Its polynomial directions are integrated first."""

    def is_hard(k: int) -> bool:
        functions = (g for g in form[k].generators() if g.args and g.depends_on(coordinates[k]))
        return any(functions) or form[k].denominator().depends_on(coordinates[k])

    total = coordinates[0].field.zero
    try:
        for k in sorted(range(len(form)), key=is_hard):
            total += integral(form[k] - total.diff(coordinates[k]), coordinates[k], method)
    except UndecidedError:
        if method != "define":
            raise
    if any(rest := [a - b for a, b in zip(form, gradient(total, coordinates))]):
        if method != "define":
            raise UndecidedError("no closed form was found for the potential of a closed one-form")
        total += quadrature(rest, coordinates)
    return total
