"""The scale, origin and name of each coordinate. Only ``u = scale*Q + shift`` is tried, with constants for both."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...field import polynomials
from ...field.convert import Substitution
from ...field.elements import Element
from ...field.evaluation.signs import sign
from ...field.generators import ALL_GENERATORS
from ...field.kinds.angles import Arccosine, PolarAngle
from ...field.kinds.radicals import power, sqrt
from ...field.linear import Vector, grouped, primitive_factor
from ...field.terms import Term, number
from ..formula import base_and_exponent, plus_first, product, quotient, summands, total
from ..measure import length
from ..names import numbered
from ..writer import Writer
from . import confocal
from .sheet import Axis, Sheet, name_of

NAMES = {
    "azimuth": ("phi", "psi", "chi"),
    "polar angle": ("theta", "chi", "psi"),
    "radius": ("r", "rho", "R"),
    "radius of a cylinder": ("rho", "R", "s"),
}
CONICS = ("parabolic", "elliptic", "spheroidal")


class Roots(NamedTuple):
    """Coordinates with these names are the roots of a polynomial. ``axis`` holds the equation that they share."""

    axis: Axis
    names: list[str]
    polynomial: Vector
    poles: Vector


def _change(sheet: Sheet, axis: Axis, name: str, scale: Element, shift: Element) -> None:
    value = axis.value * scale + shift
    letter, momentum = sheet.coordinate(name, value), sheet.field.symbol(sheet.claim([[f"p_{name}"], [f"P_{name}"]])[0])
    change = Substitution([(axis.symbol, (letter - shift) / scale), (axis.momentum, momentum * scale)])
    axis.equation, axis.former = change(axis.equation), change(axis.former)
    axis.symbol, axis.value, axis.momentum = letter, value, momentum


def _keep(sheet: Sheet, axis: Axis) -> None:
    """The momentum of a user's coordinate is the user's only if no other coordinate, nor the gauge, holds it."""
    others = [sheet.gauge, *(other.value for other in sheet.axes if other is not axis)]
    momentum = sheet.system.momenta[sheet.system.space.coordinates.index(axis.value)]
    if any(other.depends_on(axis.value) for other in others):
        name = name_of(axis.symbol)
        momentum = sheet.field.symbol(sheet.claim([[f"P_{name}"], [f"Pi_{name}"]])[0])
    axis.equation, axis.momentum = Substitution([(axis.momentum, momentum)])(axis.equation), momentum


def _is_round(sheet: Sheet, radicand: Element) -> bool:
    squares = sheet.field.sum(x**2 for x in sheet.system.space.coordinates if radicand.depends_on(x))
    return (radicand / squares).is_constant()


def _kind(sheet: Sheet, value: Element) -> str:
    varying = [g for g in value.generators() if not g.is_constant()]
    last = varying[-1]
    if last.kind.is_angle and len(varying) == 1:
        return "polar angle" if isinstance(last.kind, Arccosine) else "azimuth"
    is_root = last.is_power and len(varying) == 1 and (value / last.element()).is_constant()
    is_root = is_root and not any(g.is_radical and not g.is_constant() for g in last.args[0].generators())
    if is_root and (
        not sheet.formulas.name.startswith(("Staeckel", "non-orthogonal")) or _is_round(sheet, last.args[0])
    ):
        return "radius of a cylinder" if "cylindrical" in sheet.formulas.name else "radius"
    is_affine = not any(g.args for g in varying) and all(
        value.diff(x).is_constant() for x in sheet.system.space.coordinates
    )
    return "line" if is_affine or sheet.formulas.name == "cartesian" else "other"


def _scale(sheet: Sheet, writer: Writer, axis: Axis, kind: str, poles: Vector | None) -> Element:
    """Make a distance stand alone, as in ``r + z``, or put two poles at 1 and -1, or else clear the constants."""
    field, value = sheet.field, axis.value
    if kind in ("azimuth", "polar angle"):
        angle = next(g for g in reversed(value.generators()) if g.kind.is_angle)
        ratio = field.element(angle) / value
        return ratio if ratio.is_constant() and not confocal.solved(axis).depends_on(axis.symbol) else field.one
    if any(map(confocal.is_ordered_root, value.generators())):
        return field.one
    if poles and len(poles) == 2 and not poles[0] + poles[1] and kind == "other":
        return 1 / (poles[0] * writer.letters.leading(poles[0])[1].sign())
    radicals = [g for g in value.generators() if g.is_radical and not g.is_constant()]
    if len(radicals) == 1 and len(ends := value.coefficients(radicals[0])) == 2 and ends[1].is_constant():
        outside = field.number(writer.radicand(radicals[0])[0])
        return 1 / (ends[1] * power(outside, radicals[0].args[1].rational()))
    if len(radicals) > 1 and poles is None and (square := _squared_pole(sheet, writer, axis)):
        return 1 / sqrt(square)
    if len(radicals) > 1 or (kind == "line" and _is_unit(sheet, value)):
        return field.one
    scale = writer.letters.primitive([value])
    return -scale if poles == [field.zero] and sheet.point.sign(value * scale) < 0 else scale


def _squared_pole(sheet: Sheet, writer: Writer, axis: Axis) -> Element | None:
    """The positive number ``c^2``, if the equation has poles at ``Q^2 = c^2``."""
    for factor in confocal.denominators(sheet, writer, axis):
        ends = factor.coefficients(axis.symbol.generators()[0])
        if len(ends) == 3 and not ends[1] and (square := -ends[0] / ends[2]).is_rational() and square.rational() > 0:
            return square
    return None


def _is_unit(sheet: Sheet, value: Element) -> bool:
    """Whether the slopes are those of a turned frame."""
    return sheet.field.sum(value.diff(x) ** 2 for x in sheet.system.space.coordinates) == 1


def _names(sheet: Sheet, kind: str, count: int) -> list[str]:
    if kind in NAMES:
        return sheet.claim(numbered(stem, count) for stem in NAMES[kind])
    letters = ["XYZ", "UVW"] if kind == "line" else ["uvw", "UVW"]
    options: list[Sequence[str]] = [list(names[:count]) for names in letters if count <= 3]
    if kind == "other" and count == 2 and any(word in sheet.formulas.name for word in CONICS):
        options = [["xi", "eta"], ["mu", "nu"], *options]
    return sheet.claim([*options, *(numbered(names[0], count) for names in letters)])


def _as_roots(sheet: Sheet, writer: Writer, group: list[Axis], polynomial: Vector, is_changed: bool) -> Roots | None:
    first, field = group[0], sheet.field
    poles = confocal.poles(sheet, writer, first) or []
    is_implicit = any(map(confocal.is_ordered_root, first.value.generators()))
    if not is_implicit and len(poles) < 2 and first.value.size() <= 12:
        return None
    scale, shift = confocal.best_change(writer, polynomial, poles) if poles and is_changed else (field.one, field.zero)
    moved = polynomials.value(polynomial, (polynomials.unknown(field) - shift) / scale) * scale ** len(group)
    stem, *names = sheet.claim([stem, *numbered(stem, len(group))] for stem in ("u", "v", "w", "mu", "nu"))
    _change(sheet, first, stem, scale, shift)
    for other in group[1:]:
        other.value = other.value * scale + shift
    first.partners, first.is_shared = group, True
    sheet.axes = [axis for axis in sheet.axes if axis not in group[1:]]
    return Roots(first, names, polynomials.from_element(moved), [e * scale + shift for e in poles])


def choose_coordinates(sheet: Sheet, is_changed: bool) -> list[Roots]:
    """Name the coordinates and, if ``is_changed``, scale and shift them. Of each set of roots one is kept."""
    field, writer = sheet.field, sheet.writer()
    for axis in filter(Axis.is_own, sheet.axes):
        _keep(sheet, axis)
    found = [_as_roots(sheet, writer, *pair, is_changed) for pair in list(confocal.groups(sheet))]
    for axis, (name, _, value) in itertools.product(sheet.axes, writer.named_roots):
        if not axis.partners and not axis.is_own() and value == axis.value:  # the user has a name for it
            _change(sheet, axis, name, field.one, field.zero)
            axis.is_named = True
    by_kind: dict[str, list[Axis]] = {}
    for axis in (axis for axis in sheet.axes if not (axis.is_own() or axis.partners or axis.is_named)):
        by_kind.setdefault(_kind(sheet, axis.value), []).append(axis)
    for kind, axes in by_kind.items():
        if kind == "other" and len(axes) == 2 and all(confocal.solved(a).depends_on(a.symbol) for a in axes):
            # Books put r + z before r - z, and the sum of two distances before their difference.
            if sheet.point.sign(axes[1].value - axes[0].value) > 0:
                axes.reverse()
                sheet.axes = [axes[axis is axes[0]] if axis in axes else axis for axis in sheet.axes]
            axes[0].partners = axes[1].partners = axes
        for axis, name in zip(axes, _names(sheet, kind, len(axes))):
            poles = confocal.poles(sheet, writer, axis)
            shift = -poles[0] if poles and len(poles) == 1 and kind == "other" and is_changed else field.zero
            moved = replace(axis, value=axis.value + shift)
            scale = (
                _scale(sheet, writer, moved, kind, poles and [e + shift for e in poles]) if is_changed else field.one
            )
            _change(sheet, axis, name, scale, shift * scale)
    return list(filter(None, found))


def coordinate_term(writer: Writer, value: Element) -> Term:
    """Return a coordinate. A factor that is proved positive is taken out of both sides of an angle."""
    for _, typed, named in writer.named_roots:
        if named == value:
            return typed
    last = value.generators()[-1]
    if isinstance(last.kind, PolarAngle) and value == value.field.element(last) and all(last.args):
        ratio = last.args[0] / last.args[1]
        sides = [ratio.numerator(), ratio.denominator()]
        if sum(side.size() for side in sides) < sum(arg.size() for arg in last.args):
            factor = primitive_factor(sides)
            if known := sign(last.args[0] / (sides[0] * factor)):
                return Term(last.head, tuple(writer(side * factor * known) for side in sides))
    if isinstance(last.kind, Arccosine) and value == last.element():  # z/r, whose normal form has no root below
        cosine, roots = last.args[0], [named for _, _, named in writer.named_roots]
        roots += [g.element() for g in cosine.generators() if g.is_radical and not g.is_constant()]
        quotients = (product([writer(cosine * r), Term("pow", (writer(r), number(-1)))]) for r in roots)
        return Term(last.head, (min([writer(cosine), *quotients], key=length),))
    term = writer(value)
    if not any(g.is_power and not g.is_constant() for g in value.generators()):
        return term
    # Books put a distance first, and one factor before a sum of distances.
    expanded = writer.sum_of(grouped(value, ALL_GENERATORS), 0)
    term = expanded if value.den.is_constant() and length(expanded) <= 1.2 * length(term) else term
    parts = [quotient(part) for part in summands(expanded)]
    is_root = [any(base_and_exponent(f)[1].denominator > 1 and f.symbols() for f in part.above) for part in parts]
    fronts = [(abs(c), [f for f in above if not f.symbols()], below) for c, above, below in parts]
    if len(parts) > 1 and all(is_root) and fronts.count(fronts[0]) == len(fronts):
        size, numbers, below = fronts[0]
        inner = plus_first(product([number(c / size), *(f for f in above if f.symbols())]) for c, above, _ in parts)
        return product([number(size), *numbers, inner, *(Term("pow", (f, number(-1))) for f in below)])
    return total(sorted(summands(term), key=lambda s: (base_and_exponent(s)[1].denominator == 1, not s.symbols())))
