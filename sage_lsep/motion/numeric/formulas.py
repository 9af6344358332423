"""What the numbers need of a web, and where its formulas end."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ...field.calculus import gradient
from ...field.display import to_expression
from ...field.elements import Element
from ...field.factoring import factors
from ...field.kinds.angles import Arccosine, Arcsine
from ...field.kinds.arithmetic import Sign
from ...field.kinds.circular import Cosine, Sine
from ...field.linear import independent
from ...field.terms import Term, from_sage, to_sage
from ...runtime.errors import UndecidedError
from ...runtime.sage import SR
from ...separation.quadratics import Quadratic


class Formulas(NamedTuple):
    """A web in Sage expressions. With constraints there are more old coordinates than new ones."""

    hamiltonian: Any
    old_coordinates: Sequence[Any]
    old_momenta: Sequence[Any]
    coordinates: Sequence[Any]
    integrals: Sequence[Any]
    constants: Sequence[Any]
    equations: Sequence[Quadratic]
    element: Callable[[Any], Element]  # the exact form of a function on the domain
    gauge: Any = SR.zero()
    domain: Sequence[Term] = ()  # what is positive
    level: Term | None = None  # H less the one energy at which the web holds, if there is one
    expression: Callable[[Element], Any] = to_expression  # the inverse of ``element``
    constraints: Sequence[Any] = ()
    free_hamiltonian: Any = None  # with constraints, the H that relates the momenta to the velocities
    spans_kinks: bool = False  # whether the equations hold on both sides of each ``abs`` in H
    has_own_coordinates: bool = True  # false if the web's own end at a kink, and others stand in for them


def is_kink(node: Term) -> bool:
    """Tell whether a node is an absolute value or a sign."""
    return isinstance(node.kind, Sign)


def _is_root(node: Term) -> bool:
    return node.head == "pow" and node.args[1].head == "number" and node.args[1].data.denominator > 1


def _hides_kink(web: Formulas, radicand: Term) -> bool:
    """Whether a nested root may touch zero on a surface, as that of ``r + x`` does, across the coordinate lines."""
    if not any(map(_is_root, radicand.walk())) or web.constraints:
        return False
    value, old = web.element(to_sage(radicand)), list(map(web.element, web.old_coordinates))
    doubled = [f for f, exponent in factors(value.numerator().norm())[1] if exponent % 2 == 0]
    if not any(len(f.coefficients(x.generators()[0])) % 2 == 0 for f in doubled for x in old):
        return False
    # The root of a function of one coordinate shows in the equation of that coordinate.
    slopes = [gradient(web.element(f), old) for f in web.coordinates]
    return all(len(list(independent([gradient(value, old), slope]))) == 2 for slope in slopes)


def _end_of_range(value: Term, x: Term) -> list[Term]:
    """A function of the coordinate ``x = value`` that vanishes where its formula turns back."""
    if isinstance(value.kind, Arccosine | Arcsine):
        return [Term(Sine.name if isinstance(value.kind, Arccosine) else Cosine.name, (x,))]
    return [x] if is_kink(value) or (_is_root(value) and 2 * value.args[1].data == 1) else []


def fences(web: Formulas) -> list[list[Term]]:
    """Return, for each coordinate, functions of it past whose zeros its equation is not known to hold."""
    symbols = [from_sage(equation.coordinate) for equation in web.equations]
    found = [_end_of_range(from_sage(value), x) for value, x in zip(web.coordinates, symbols)]
    old, own = set(map(str, web.old_coordinates)), list(map(str, web.coordinates))
    for node in from_sage(web.hamiltonian).walk():
        if not (is_kink(node) or _is_root(node)) or (web.spans_kinks and any(map(is_kink, node.walk()))):
            continue
        held = sorted(old & set(node.args[0].symbols()))
        if len(held) == 1 and held[0] in own:
            found[own.index(held[0])].append(node.args[0].replace_symbols({held[0]: symbols[own.index(held[0])]}))
        elif held and (is_kink(node) or _hides_kink(web, node.args[0])):
            raise UndecidedError(f"it is not known whether an orbit stays clear of the kink of {node}")
    return found
