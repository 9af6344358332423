"""The constants of a separation: a cyclic momentum is its own, and the others are scaled and shifted to be simple."""

from collections.abc import Iterator

from ...field.calculus import gradient
from ...field.convert import Substitution
from ...field.elements import Element
from ...field.linear import Vector, apply, by_monomials, dot, grouped, split_monomials, varying_generators
from ...field.terms import rational
from ...geometry.space import signature
from ..formula import is_negative, quotient, summands
from ..integrals import IntegralWriter, suggested_name
from ..measure import guessed_length, length, terms_in
from ..names import hamiltonian_name, numbered
from ..splits import by_degree, degree_in
from .confocal import solved
from .sheet import Axis, Constant, Sheet, coefficient, degree, name_of
from .squares import completing_shift

MOST_SHIFTS = 12  # each is tried by writing out all equations
FEW_TERMS = 40  # a longer integral is not written in the user's sums
INTEGRAL_WEIGHT = 0.1  # an integral's guessed length is several times its printed one


def momentum_of(sheet: Sheet, axis: Axis) -> Element | None:
    """Return the momentum of a coordinate in ``q`` and ``p``, if it is cyclic or the web is orthogonal."""
    system, q = sheet.system, sheet.system.space.coordinates
    if axis.momentum in system.momenta:
        return axis.momentum
    if degree(axis.equation, axis.momentum) == 1:
        used = [c for c in sheet.constants if axis.equation.depends_on(c.symbol)]
        known = [(c.symbol, c.integral) for c in used if c.integral is not None]
        return Substitution(known)(axis.momentum - solved(axis)) if known and len(known) == len(used) else None
    if not sheet.formulas.is_orthogonal:
        return None
    slope = gradient(axis.value, q)
    normal = apply(system.space.cometric, slope)
    return dot(normal, [p - shift for p, shift in zip(system.momenta, gradient(sheet.gauge, q))]) / dot(normal, slope)


def _primitive(writer: IntegralWriter, polynomial: Element) -> Element:
    """The constant that clears the coefficients of a polynomial in the momenta, as seen from the centre."""
    q = writer.system.space.coordinates
    if writer.arms != q and not any(g.args and not g.is_constant() for g in polynomial.generators()):
        polynomial = Substitution([(x, x * 2 - arm) for x, arm in zip(q, writer.arms)])(polynomial)
    return writer.letters.primitive(list(by_monomials(polynomial, writer.momenta).values()))


def _front(writer: IntegralWriter, polynomial: Element) -> Element:
    """The number by which the cleared form exceeds the sums that the user typed, as in ``5*(1 - x^3/5)``."""
    fronts = {abs(quotient(part).coefficient) for part in summands(writer(polynomial, 2))}
    return writer.field.number(rational(fronts.pop()) if len(fronts) == 1 else 1)


def use_cyclic_momenta(sheet: Sheet) -> None:
    """Replace one constant by the momentum of each coordinate that its equation lacks."""
    writer = sheet.writer()
    cyclic = [axis for axis in sheet.axes if not solved(axis).depends_on(axis.symbol) and not axis.partners]
    cyclic.sort(key=lambda a: (degree(a.equation, a.momentum), sum(a.equation.depends_on(h) for h in sheet.levels())))
    unnamed, added = [], {}
    for axis in cyclic:
        equation = solved(axis)
        free = [c for c in sheet.constants if c.integral and not c.is_linear and degree(equation, c.symbol) == 1]
        letters = writer.momenta | sheet.field.support(c.symbol for c in sheet.constants)
        free = [c for c in free if not coefficient(equation, c.symbol).depends_on(letters)]
        if not free or (momentum := momentum_of(sheet, axis)) is None:
            continue
        old, scale = free[-1], _primitive(writer, by_degree(momentum, writer.momenta)[0])
        names = [(suggested_name(sheet.system, sheet.source, momentum * s, writer.arms), s) for s in (scale, -scale)]
        name, scale = next((pair for pair in names if pair[0]), (None, scale))
        if name is None and axis.is_own():
            name, scale = name_of(axis.momentum), sheet.field.one
        elif name is None:
            scale /= _front(writer, momentum * scale)
        new = Constant(sheet.field.symbol(name or f"{name_of(old.symbol)}#"), momentum * scale, is_linear=True)
        unnamed += [new] * (name is None)
        at_level = Substitution([(axis.momentum, new.symbol / scale)])(equation)
        sheet.replace(old.symbol, old.symbol - at_level / coefficient(equation, old.symbol))
        axis.equation, added[axis] = axis.momentum - new.symbol / scale, new
        sheet.constants.remove(old)
        sheet.constants.append(new)
    linear = [added[axis] for axis in sheet.axes if axis in added]
    others = [c for c in sheet.constants if not c.is_linear]
    sheet.constants = [
        *(c for c in others if c.integral is None),
        *linear,
        *(c for c in others if c.integral is not None),
    ]
    _rename(sheet, [c for c in linear if c in unnamed], ("J", "I", "C"))


def _rename(sheet: Sheet, constants: list[Constant], stems: tuple[str, ...]) -> None:
    for constant, name in zip(constants, sheet.claim(numbered(stem, len(constants)) for stem in stems)):
        sheet.replace(constant.symbol, sheet.field.symbol(name))
        constant.symbol = sheet.field.symbol(name)


def _lead(element: Element, letter: Element) -> Element:
    """The ratio of the highest coefficients in a symbol."""
    top, bottom = (
        part.coefficients(letter.generators()[0])[-1] for part in (element.numerator(), element.denominator())
    )
    return top / bottom


def _sign(sheet: Sheet, writer: IntegralWriter, top: Element, weights: Vector) -> int:
    """Squares of momenta should be positive. Else the constant should raise the momentum in its last equation.

    A Runge-Lenz vector does so in its first.
    """
    is_runge_lenz = top.denominator().is_constant() and degree_in(top, varying_generators(sheet.field)) == 1
    signs = {sheet.point.sign(coefficient(top, p, 2)) for p in sheet.system.momenta} - {0}
    if len(signs) == 1 and not is_runge_lenz:
        return signs.pop()
    weight = weights[0 if is_runge_lenz else -1]
    return -1 if not weight.depends_on(writer.momenta) and sheet.point.sign(weight) > 0 else 1


def _complexity(sheet: Sheet, axis: Axis) -> tuple[int, ...]:
    held = [c for c in sheet.constants if not c.is_linear and axis.equation.depends_on(c.symbol)]
    is_mixed = bool(coefficient(axis.equation, axis.momentum))
    functions = sum(g.is_unknown_function for g in axis.equation.generators())
    return any(c.integral is None for c in held), len(held), is_mixed, functions, axis.equation.size()


def _rescale(sheet: Sheet, writer: IntegralWriter, constant: Constant, axes: list[Axis]) -> None:
    assert constant.integral is not None
    top, scale = by_degree(constant.integral, writer.momenta)[0], sheet.field.one
    shared = next((axis for axis in axes if axis.is_shared and not sheet.is_inner(constant.symbol, axis)), None)
    first = shared and next(h for h in sheet.levels() if shared.equation.depends_on(h))
    if shared and first and first != constant.symbol:
        ratio = _lead(
            coefficient(shared.equation, constant.symbol) / coefficient(shared.equation, first), shared.symbol
        )
        scale = ratio if ratio.is_constant() else scale
    elif not top.is_constant():
        scale = _primitive(writer, top)
        scale /= _front(writer, top * scale) if terms_in(top) <= FEW_TERMS else 1
    own = [axis for axis in axes if axis.momentum in sheet.system.momenta and degree(axis.equation, axis.momentum) == 2]
    if own:  # the simplest of these equations will define the constant
        constant.axis = min(own, key=lambda axis: _complexity(sheet, axis))
        weight = writer(-scale / coefficient(solved(constant.axis), constant.symbol), 1)  # that of its p^2
        scale *= -1 if is_negative(summands(weight)[0]) else 1
        scale /= abs(rational(quotient(weight).coefficient))
    else:
        weights = [coefficient(solved(axis), constant.symbol) / scale for axis in axes]
        if top.has_algebraic() and (plain := next(filter(Element.is_constant, weights), None)):
            # Radicals leave no natural scale in the integral, so an equation gives it.
            weights, scale = [weight / -plain for weight in weights], scale * -plain
        else:
            scale *= _sign(sheet, writer, top * scale, weights)
    sheet.replace(constant.symbol, constant.symbol / scale)
    constant.integral *= scale


def _shifts(sheet: Sheet, constant: Constant, ratios: Vector) -> Iterator[Element]:
    """Multiples of the other constants, and of 1, whose addition cancels a term of an equation."""
    field, varying = sheet.field, varying_generators(sheet.field)
    letters = field.support(c.symbol for c in sheet.constants)
    for ratio in ratios:
        for part in grouped(ratio - constant.symbol, letters):
            above, below = (split_monomials(side, field, varying) for side in part.fraction())
            for monomial in (key for key in above if key in below):
                shift = field.quotient(above[monomial], below[monomial])
                if shift.den.number_of_terms() == 1:
                    yield shift


def _guess(writer: IntegralWriter, integral: Element) -> float:
    parts = grouped(integral, writer.momenta)
    return sum(guessed_length(part.num) + guessed_length(part.den) for part in parts)


def _shift(sheet: Sheet, writer: IntegralWriter, constant: Constant, axes: list[Axis]) -> None:
    """Add multiples of the other constants for as long as the equations and the integral get shorter together."""
    assert constant.integral is not None
    without = [coefficient(axis.equation, axis.momentum, 0) for axis in axes]
    ratios = [part / coefficient(part, constant.symbol) for part in without]

    def moved(shift: Element) -> Element:
        assert constant.integral is not None
        used = [c for c in sheet.constants if shift.depends_on(c.symbol)]
        values = [(c.symbol, writer.hamiltonian if c.integral is None else c.integral) for c in used]
        return constant.integral + (Substitution(values)(shift) if values else shift)

    linear = [c.symbol for c in sheet.constants if c.is_linear]
    square = completing_shift(ratios, linear, writer.letters.levels)
    if square is not None:
        sheet.replace(constant.symbol, constant.symbol - square)
        constant.integral, ratios = moved(square), [ratio - square for ratio in ratios]
        # The squares stay as they are, so only the other terms are looked at.
        ratios = list(map(Substitution([(c, sheet.field.zero) for c in linear]), ratios))
    shifts = list(_shifts(sheet, constant, ratios))
    for shift in [s for k, s in enumerate(shifts) if s not in shifts[:k]][:MOST_SHIFTS]:
        gains = [length(writer(ratio, 1)) - length(writer(ratio - shift, 1)) for ratio in ratios]
        if sum(gains) <= 0 or any(gain <= 0 and axis.partners for gain, axis in zip(gains, axes)):
            continue
        integral = moved(shift)
        is_free = any(axis.momentum in sheet.system.momenta for axis in axes)  # then an equation defines it
        if is_free or sum(gains) > INTEGRAL_WEIGHT * (_guess(writer, integral) - _guess(writer, constant.integral)):
            sheet.replace(constant.symbol, constant.symbol - shift)
            constant.integral, ratios = integral, [ratio - shift for ratio in ratios]
    # One equation in the user's variables should define the constant without H, if a shift allows that.
    energy = sheet.constants[0]
    weights = [r.diff(energy.symbol) for r, axis in zip(ratios, axes) if axis.momentum in sheet.system.momenta]
    if energy.integral is None and weights and all(weights) and weights[-1].is_constant():
        sheet.replace(constant.symbol, constant.symbol - weights[-1] * energy.symbol)
        constant.integral = moved(weights[-1] * energy.symbol)


def _shorten_on_level(sheet: Sheet, constant: Constant) -> None:
    """On one level of H, each equation that holds no other quadratic constant gives a formula for this one."""
    assert constant.integral is not None
    linear = [(c.symbol, c.integral) for c in sheet.constants if c.is_linear and c.integral is not None]
    for axis in sheet.axes:
        is_alone = [h for h in sheet.levels() if axis.equation.depends_on(h)] == [constant.symbol]
        is_simple = is_alone and not axis.is_shared and degree(axis.equation, axis.momentum) == 2
        if is_simple and (momentum := momentum_of(sheet, axis)) is not None:
            value = constant.symbol - axis.equation / coefficient(axis.equation, constant.symbol)
            value = Substitution([(axis.symbol, axis.value), (axis.momentum, momentum), *linear])(value)
            constant.integral = min(constant.integral, value, key=Element.size)


def choose_constants(sheet: Sheet) -> IntegralWriter:
    """Change and name the constants. Return the writer that knows them."""
    use_cyclic_momenta(sheet)
    # In a spacetime the energy is -p_t, and H is no energy.
    # Arbitrary functions can make its metric definite at the base point, so its time tells too.
    is_energy = 0 in signature(sheet.system.space.cometric, sheet.point)
    is_energy &= not (sheet.source.functions() and "t" in sheet.source.coordinates)
    energy = [c for c in sheet.constants if c.integral is None]
    sheet.taken.discard(name := hamiltonian_name(sheet.source))
    _rename(sheet, energy, ("E", name) if is_energy else (name,))
    sheet.taken.add(name)
    others = [c for c in sheet.constants if c.integral is not None and not c.is_linear]
    _rename(sheet, others, ("K", "C", "I"))
    writer = sheet.writer()
    letters = writer.letters.levels | writer.momenta
    plain = [c for c in others if not any(a.equation.diff(c.symbol).depends_on(letters) for a in sheet.axes)]
    for constant in plain if sheet.formulas.energy is not None else ():
        _shorten_on_level(sheet, constant)
    for step in (_shift, _rescale):
        for constant in plain:
            if axes := [axis for axis in sheet.axes if axis.equation.depends_on(constant.symbol)]:
                step(sheet, writer, constant, axes)
    return writer
