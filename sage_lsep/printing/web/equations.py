"""A separated equation with its denominators cleared and its two sides chosen."""

from collections.abc import Iterator

from ...field.convert import to_element
from ...field.elements import Element
from ...field.evaluation.signs import sign
from ...field.linear import common_denominator, grouped
from ...field.terms import Term, difference, number
from ..formula import Relation, base_and_exponent, is_negative, power, product, rewritten, summands, symbol, total
from ..measure import length
from ..names import hamiltonian_name, with_named_sums
from ..writer import DEPTH, LARGEST_TYPED, Writer
from .confocal import solved
from .constants import momentum_of
from .sheet import Axis, Constant, Sheet, coefficient, degree, name_of

LARGEST_TRIED_IN_ALL_WAYS = 60  # in terms; writing a longer equation takes half a second for each factor
LARGEST_MOMENTUM = 30  # in terms; the square of a longer one is no shorter than the integral itself


def _multiples(sheet: Sheet, writer: Writer, axis: Axis) -> Iterator[Element]:
    """Factors for the solved equation, the preferred first. Partners share one rule, so that they look alike."""
    field, equation = sheet.field, solved(axis)
    weights = [-weight for h in sheet.levels() if (weight := coefficient(equation, h))]
    if not weights or any(weight.depends_on(writer.momenta) for weight in weights):
        yield field.polynomial(common_denominator([equation], field)) if weights or axis.partners else field.one
        return
    if axis.partners:
        own = [-weight for h in sheet.levels() if not sheet.is_inner(h, axis) and (weight := coefficient(equation, h))]
        weights = own or weights
    cleared = field.polynomial(common_denominator(weights, field))
    cleared *= writer.letters.primitive([weights[-1] * cleared])
    if axis.is_shared:
        yield cleared * writer.letters.leading(weights[0] * cleared)[1].sign()
        return
    factors = [cleared] if axis.partners else [*(1 / weight for weight in weights), cleared, field.one]
    factors = [factor * (sheet.point.sign(factor) or 1) for factor in factors]
    if not axis.partners:
        # The sign at the base point says nothing about a factor such as 1 - 2*M/r.
        factors += [-factor for factor in factors if not factor.is_constant() and not sign(factor, 1)]
        content = writer.letters.content
        factors += [factor / abs(content(factor) / content(factor.denominator())) for factor in factors]
    yield from (factor for k, factor in enumerate(factors) if factor not in factors[:k])


def _sides(sheet: Sheet, writer: Writer, axis: Axis, equation: Element) -> Relation:
    """The constants stand on the right, but for those with a pole."""
    levels = sheet.field.support(sheet.levels())
    terms = [part for part in grouped(equation, levels) if part.depends_on(levels)]
    right = [part for part in terms if part.denominator().is_constant()] or terms
    rest = equation - sheet.field.sum(terms)
    still = coefficient(rest, axis.momentum, 0)
    moving = writer.sum_of(grouped(rest - still, axis.momentum.support()), DEPTH)
    poles = [part for part in terms if part not in right]
    if not terms and (degree(equation, axis.momentum) == 1 or not is_negative(writer(-still))):
        return Relation(moving, "=", writer(-still))
    left = total([moving, writer.sum_of(poles, DEPTH), writer(still)])
    whole = -sheet.field.sum(right)
    if len(right) > 1 and whole.den.is_constant() and not coefficient(whole, axis.symbol, 0):
        return Relation(
            left, "=", product([writer(axis.symbol), writer.sum_of([-part / axis.symbol for part in right], DEPTH)])
        )
    return Relation(left, "=", writer.sum_of([-part for part in right], DEPTH))


def _as_typed(sheet: Sheet, writer: Writer, axis: Axis) -> Relation | None:
    """``H = E`` in the user's words, with a constant for each sum that equals one, if that is the equation."""
    field, source, energy = sheet.field, sheet.source, sheet.formulas.energy
    if axis.momentum not in sheet.system.momenta or sum(1 for _ in source.term.walk()) > 2 * LARGEST_TYPED:
        return None
    others = [(c.symbol, c.integral) for c in sheet.constants if c.integral and axis.equation.depends_on(c.symbol)]

    def constant(node: Term) -> Term | None:
        if node.head == "add" and name_of(axis.momentum) not in node.symbols():
            for letter, integral in others if set(node.symbols()) & set(source.momenta) else ():
                if (
                    letter != integral
                    and (value := to_element(field, node)).num.lc() * integral == value * integral.num.lc()
                ):
                    return product([writer(value / integral), writer(letter)])
        return None

    left, right = rewritten(source.term, constant), energy or writer(sheet.constants[0].symbol)
    if set(left.symbols()) & set(source.coordinates) - {name_of(axis.symbol)}:
        return None
    whole = to_element(field, difference(left, right))
    top = coefficient(whole, axis.momentum, degree(axis.equation, axis.momentum))
    return Relation(left, "=", right) if top and whole / top == solved(axis) else None


def separated(sheet: Sheet, writer: Writer, axis: Axis) -> Relation:
    """Return the equation of a coordinate."""
    equation, forms = solved(axis), []
    factors = list(enumerate(_multiples(sheet, writer, axis)))
    if equation.size() > LARGEST_TRIED_IN_ALL_WAYS:
        factors = [min(factors, key=lambda pair: sum(map(Element.size, grouped(equation * pair[1], writer.momenta))))]
    for k, factor in factors:
        form = _sides(sheet, writer, axis, equation * factor)
        # "p^2/2 + V = E" is worth a few more signs.
        forms.append((_cost(sheet, form) * (0.85 if not k and factor.is_constant() else 1), form))
    if typed := _as_typed(sheet, writer, axis):
        forms.append((_cost(sheet, typed) * 0.7, typed))
    return min(forms, key=lambda pair: pair[0])[1]


def _cost(sheet: Sheet, form: Relation) -> float:
    (form,), _ = with_named_sums([form], sheet.source, None)
    return length(form.left) + length(form.right) + 4 * is_negative(summands(form.left)[0])


def from_equation(
    sheet: Sheet, writer: Writer, constant: Constant, axes: list[Axis], known: list[Constant]
) -> Term | None:
    """Return a constant as the shortest equation of ``axes`` gives it, through H and the ``known`` constants."""
    unknown = [c.symbol for c in sheet.constants if c.integral and not c.is_linear and c not in (*known, constant)]
    energy = {name_of(c.symbol): symbol(hamiltonian_name(sheet.source)) for c in sheet.constants if c.integral is None}
    forms = []
    for axis in axes:
        weight = axis.equation.diff(constant.symbol)
        is_plain = weight and not weight.depends_on(writer.momenta | writer.letters.levels)
        if not is_plain or axis.is_shared or any(map(axis.equation.depends_on, unknown)):
            continue
        if (momentum := momentum_of(sheet, axis)) is not None and momentum.size() <= LARGEST_MOMENTUM:
            left, _, right = _sides(sheet, writer, axis, constant.symbol - axis.equation / weight)
            form = total([left, *(product([number(-1), part]) for part in summands(right))])
            form = _with_value(form, name_of(axis.momentum), writer(momentum))
            rank = axis is not constant.axis, bool(energy.keys() & set(form.symbols())), length(form)
            forms.append((rank, form.replace_symbols(energy)))
    return min(forms, key=lambda pair: pair[0])[1] if forms else None


def _with_value(form: Term, name: str, value: Term) -> Term:
    def image(node: Term) -> Term | None:
        base, exponent = base_and_exponent(node)
        return power(value, exponent) if base == symbol(name) else None

    return total(product([rewritten(part, image)]) for part in summands(form))
