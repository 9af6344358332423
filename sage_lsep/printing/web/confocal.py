"""Coordinates that are the roots of one equation, such as the confocal ``sum x_i^2/(a_i - u) = 1``."""

from collections.abc import Iterator, Sequence

from ...field import polynomials
from ...field.convert import Substitution
from ...field.elements import Element, Generator
from ...field.evaluation.samples import base_point
from ...field.generators import ALL_GENERATORS
from ...field.kinds.powers import Root
from ...field.linear import Vector, common_denominator, grouped
from ...field.terms import Term, number
from ..formula import Relation, is_negative, power, summands, total
from ..measure import guessed_length, length
from ..writer import Writer, weighted
from .sheet import Axis, Sheet, coefficient, degree


def solved(axis: Axis) -> Element:
    """Return the equation, with the coefficient 1 at the highest power of its momentum."""
    return axis.equation / coefficient(axis.equation, axis.momentum, degree(axis.equation, axis.momentum))


def denominators(sheet: Sheet, writer: Writer, axis: Axis) -> Vector:
    """Return the varying factors of the denominators of the constants' coefficients."""
    equation, field = solved(axis), sheet.field
    weights = [coefficient(equation, constant.symbol) for constant in sheet.constants]
    parts = writer.letters.factors(field.polynomial(common_denominator(weights, field)))[1]
    return [factor for factor, _ in parts if factor.depends_on(axis.symbol)]


def poles(sheet: Sheet, writer: Writer, axis: Axis) -> Vector | None:
    """Return where the coefficients of the constants are infinite, or ``None`` if that takes a radical."""
    lines = [factor.coefficients(axis.symbol.generators()[0]) for factor in denominators(sheet, writer, axis)]
    if any(len(ends) != 2 or not all(end.is_constant() for end in ends) for ends in lines):
        return None
    return [-low / high for low, high in lines]


def is_ordered_root(generator: Generator) -> bool:
    """Tell whether a generator is a root of a polynomial that is not written with radicals."""
    return isinstance(generator.kind, Root)


def new_roots(sheet: Sheet, value: Element) -> list[Generator]:
    """Return the varying radicals and implicit roots in ``value`` that H does not hold."""
    roots = (g for g in value.generators() if g.is_radical or is_ordered_root(g))
    return [g for g in roots if g.index >= sheet.typed_generators and not g.is_constant()]


def _have_one_equation(first: Axis, other: Axis) -> bool:
    if any(g.args and g.depends_on(axis.symbol) for axis in (first, other) for g in axis.equation.generators()):
        return False
    return Substitution([(other.symbol, first.symbol), (other.momentum, first.momentum)])(solved(other)) == solved(
        first
    )


def _polynomial(sheet: Sheet, group: Sequence[Axis]) -> Vector | None:
    """The monic polynomial whose roots are exactly these coordinates, if it is free of their radicals."""
    field = sheet.field
    tops = [new_roots(sheet, axis.value)[-1] for axis in group]
    if all(map(is_ordered_root, tops)):
        if any(g.args[1:] != tops[0].args[1:] for g in tops) or len(tops[0].args) != len(group) + 2:
            return None
        lines = [axis.value.coefficients(g) for axis, g in zip(group, tops)]
        lines = [[ends[0], *(end * (g.scale or 1) for end in ends[1:])] for ends, g in zip(lines, tops)]
        if len(lines[0]) != 2 or any(ends != lines[0] for ends in lines):
            return None
        z = polynomials.unknown(field)
        whole = polynomials.value(list(tops[0].args[1:]), (z - lines[0][0]) / lines[0][1])
        found = polynomials.monic(polynomials.from_element(whole))
    elif any(map(is_ordered_root, tops)):
        return None
    else:
        found = polynomials.from_element(field.product(polynomials.unknown(field) - axis.value for axis in group))
    return None if any(new_roots(sheet, entry) for entry in found) else found


def groups(sheet: Sheet) -> Iterator[tuple[list[Axis], Vector]]:
    """Yield the coordinates that have one equation and are all the roots of a polynomial, with that polynomial."""
    rest = [axis for axis in sheet.axes if new_roots(sheet, axis.value)]
    while rest:
        group = [rest[0], *(axis for axis in rest[1:] if _have_one_equation(rest[0], axis))]
        rest = [axis for axis in rest if axis not in group]
        if len(group) > 1 and (polynomial := _polynomial(sheet, group)):
            yield group, polynomial


def _residues(polynomial: Vector, points: Vector) -> Vector:
    field = polynomial[0].field
    return [polynomials.value(polynomial, e) / field.product(e - f for f in points if f is not e) for e in points]


def _size(element: Element) -> float:
    return guessed_length(element.num) + guessed_length(element.den) if element else 0


def best_change(writer: Writer, polynomial: Vector, points: Vector) -> tuple[Element, Element]:
    """Return the scale and the shift of the coordinate that make the poles and their residues simplest."""
    field = polynomial[0].field
    scales, residues = [field.one], []
    if len(points) > 2:
        scales.append(writer.letters.primitive([e - points[0] for e in points[1:]]))
    if 0 < len(points) < len(polynomial):  # otherwise the equation is homogeneous in the residues
        residues = list(filter(None, _residues(polynomial, points)))
        scales += [writer.letters.primitive(residues)] if residues else []
    if writer.letters.is_decimal:  # the web's own scale has cleared the decimals
        scales = scales[-1:]
    changes = []
    for scale in (sign * scale for scale in scales for sign in (1, -1)):
        scaled = [e * scale for e in points]
        shifts = [field.zero, *(-term for e in scaled if e for term in grouped(e, ALL_GENERATORS))]
        weight = sum(_size(residue * scale ** (len(polynomial) - len(points))) for residue in residues)
        for shift in (shift for k, shift in enumerate(shifts) if shift not in shifts[:k]):
            terms = [writer(e + shift, 1) for e in scaled]
            cost = sum(2 * length(term) + is_negative(term) / 4 for term in terms) + weight + bool(shift) * 2.5
            changes.append((cost, scale, shift))
    return min(changes, key=lambda change: change[0])[1:]


def defining_equation(writer: Writer, polynomial: Vector, points: Vector, u: Element) -> Relation:
    """Return ``polynomial(u) = 0``, in partial fractions at ``points`` if there are any."""
    field = u.field
    if not points:
        powers = (weighted(writer(c), [power(writer(u), k)]) for k, c in reversed(list(enumerate(polynomial))))
        return Relation(total(powers), "=", number(0))
    divisor = polynomials.from_element(field.product(polynomials.unknown(field) - e for e in points))
    whole = polynomials.value([*polynomials.divide(polynomial, divisor)[0], field.zero], u)
    residues = _residues(polynomial, points)
    if not whole:
        cleared = [residue * field.polynomial(common_denominator(residues, field)) for residue in residues]
        options = [residues, [residue * writer.letters.primitive(cleared) for residue in cleared]]
        residues = min(options, key=lambda option: sum(length(writer(residue)) for residue in option))
        is_turned = any(all(map(is_negative, summands(writer(e - u)))) for e in points)
        side = base_point(field).sign(residues[0]) or 1
        residues = [residue * (-side if is_turned else side) for residue in residues]
    terms: list[tuple[list[int], Term]] = []
    for residue, e in zip(residues, points):
        side = -1 if base_point(field).sign(residue) < 0 or all(map(is_negative, summands(writer(e - u)))) else 1
        used = [k for k, x in enumerate(writer.system.space.coordinates) if residue.depends_on(x)]
        terms.append(([len(used), *used], weighted(writer(residue * side), [power(writer((e - u) * side), -1)])))
    return Relation(writer.arranged(term for _, term in sorted(terms, key=lambda pair: pair[0])), "=", writer(whole))
