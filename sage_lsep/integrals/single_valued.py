"""The search is local. An integral that it finds may fail to return to its value around an angle, as on a cone."""

from ..field.convert import to_element
from ..field.linear import flatten
from ..field.terms import Term
from ..geometry.space import System
from ..reading.text.shorthand import ANGLE_LETTERS


def is_single_valued(system: System, integral: Term) -> bool:
    """Tell whether an integral is evidently single-valued wherever H is, with the period 2*pi for each angle.

    It may hold the functions of H, sines of whole multiples of angles, and powers and exponentials of the other
    coordinates. An angle is a coordinate that H holds in sines only, or an ignorable one with the name of an angle.
    """
    field, q = system.space.field, system.space.coordinates
    data = [*flatten(system.space.cometric), *system.drift, *system.potential]
    own = {h for f in data for g in f.generators() for h in (g, g.partner or g)}
    angles = []
    for x in (x for x in q if x.generators()[0] not in own):
        holders = [g for g in own if g.depends_on(x)]
        is_named = x.generators()[0].data.rstrip("_0123456789") in ANGLE_LETTERS
        angles += [x] * (all(g.kind.is_circular for g in holders) if holders else is_named)
    # The summands are read one by one, since their sum may have a huge denominator.
    for g in {g for term in integral.summands() for g in to_element(field, term).generators()} - own:
        if g.is_constant():
            continue
        if g.kind.is_circular or g.kind.is_hyperbolic or g.kind.is_exponential:
            # A wave along an ignorable coordinate shows that it is an angle, whatever its name.
            cyclic = [x for x in q if g.kind.is_circular and not any(h.depends_on(x) for h in own)]
            rates = [g.args[0].diff(x) for x in (*angles, *cyclic) if g.depends_on(x)]
            is_periodic = g.kind.is_circular and all(k.is_rational() and k.rational().is_integer() for k in rates)
            if not g.args[0].is_rational_function() or (rates and not is_periodic):
                return False
        elif not g.is_symbol or g.element() in angles:
            return False
    return True
