"""The inverse ``q(Q)`` on spaces of constant curvature: first the linear functions of ``Q``, then ``q`` from them.

Square roots take the branch that holds the base point.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial

from ...field import polynomials
from ...field.display import to_expression
from ...field.elements import Element
from ...field.evaluation.samples import base_point
from ...field.kinds import transcendental
from ...field.kinds.radicals import positive_here, sqrt
from ...field.kinds.table import Kind
from ...field.linear import Vector, coordinates_in, dot, relations
from ...runtime.errors import UndecidedError
from ..orthogonal.splitting import proportional_to_root
from ..orthogonal.stackel import Node
from .pencil import Pencil

Known = list[tuple[Element, Element]]  # a function of q, and the same in new symbols
Undo = Callable[[Element, Element], Element]


def linear_functions(node: Node) -> Vector:
    """Return the linear functions of a node's model, in the new coordinates."""
    model, splitting = node.factor.model, node.splitting
    if model is None:
        raise UndecidedError("the inverse is computed on spaces of constant curvature only")
    if splitting is None or splitting.form is None:
        return [node.equations[0].coordinate.express(f) for f in model.linear]
    field, point = model.field, base_point(model.field)
    eigenvalues = [equation.eigenvalue for equation in node.equations if equation.eigenvalue is not None]

    def like(function: Element, z: Element) -> tuple[Element, Element]:
        """Pair a function whose square is a constant multiple of ``p(z)`` with its formula."""
        ratio = function**2 / polynomials.value(splitting.base, z)
        return function, sqrt(field.product(z - u for u in eigenvalues) * ratio) * point.sign(function)

    known: Known = [(field.one, field.one)]
    if eigenvalues:
        known.append((-splitting.base[-2], field.sum(eigenvalues)))
        for z in (z for z, count in Pencil(splitting.form, model.identity).roots() if count == 1):
            known += [
                like(f, z)
                for f in proportional_to_root(model, polynomials.value(splitting.base, z), node.factor.projector)
            ]
    for fibre, child in zip(splitting.fibres, node.children):
        radius, formula = like(sqrt(fibre.square), fibre.eigenvalue)
        inner = child.factor.model.linear if child.factor.model else []
        known += [(radius, formula), *((radius * f, formula * y) for f, y in zip(inner, linear_functions(child)))]
    solved = [coordinates_in([f], [[value] for value, _ in known]) for f in model.linear]
    if any(weights is None for weights in solved):
        raise UndecidedError("no closed form was found for the inverse of this web")
    return [dot(weights or [], [formula for _, formula in known]) for weights in solved]


def user_coordinates(node: Node) -> Vector:
    """Return the user's coordinates in the new ones."""
    own = [equation.coordinate for part in node.walk() for equation in part.equations]
    q = node.factor.coordinates
    formulas = [next((c.symbol for c in own if c.value == x), None) for x in q]
    if all(formulas):
        return list(filter(None, formulas))
    linear = linear_functions(node)
    known = list(zip(node.factor.model.linear if node.factor.model else [], linear))
    return [formula or from_linear(x, known) for x, formula in zip(q, formulas)]


def from_linear(x: Element, known: Known) -> Element:
    """Write a coordinate through Cartesian or ambient coordinates, as a function of a quotient of degree one or two."""
    known = [(x.field.one, x.field.one), *known]
    squares = [(a * b, f * g) for (a, f), (b, g) in itertools.combinations_with_replacement(known, 2)]
    for terms, (target, undo) in itertools.product((known, squares), list(_invertible_functions(x))):
        values, formulas = [value for value, _ in terms], [formula for _, formula in terms]
        for weights in relations([[v] for v in values] + [[v * target] for v in values]):
            top, bottom = weights[: len(terms)], weights[len(terms) :]
            if dot(bottom, values):
                side = base_point(x.field).sign(dot(bottom, values))
                return undo(-dot(top, formulas) * side, dot(bottom, formulas) * side)
    raise UndecidedError(f"no closed form was found for {to_expression(x)} in the new coordinates")


def _invertible_functions(x: Element) -> Iterator[tuple[Element, Undo]]:
    """Functions of ``x`` that charts are built on, each with the way back from ``a/b`` for ``b > 0``."""
    yield x, lambda a, b: a / b
    yield x**2, lambda a, b: sqrt(a / b) * base_point(x.field).sign(x)
    for g in [g for g in x.field.generators if (g.is_cosine or g.kind.is_exponential) and g.depends_on(x)]:
        argument = g.args[0]
        if (argument / x).is_constant():
            if g.kind.is_circular:
                cosine, sine = transcendental.cos_sin(argument)
                yield sine / cosine, partial(_from_tangent, argument, x)
            yield g.element() ** 2, partial(_from_square, g.kind, argument, x)


def _on_branch(angle: Element, argument: Element, x: Element) -> Element:
    point = base_point(x.field)
    turns = round(float(point(argument - angle).real().mid()) / (2 * math.pi))
    return (angle + transcendental.pi(x.field) * (2 * turns)) * x / argument


def _from_tangent(argument: Element, x: Element, a: Element, b: Element) -> Element:
    side = base_point(x.field).sign(transcendental.cos_sin(argument)[0])
    return _on_branch(transcendental.angle("arctan2", [a * side, b * side]), argument, x)


def _from_square(kind: Kind, argument: Element, x: Element, a: Element, b: Element) -> Element:
    point, root = base_point(x.field), sqrt(a / b)
    if kind.is_circular:
        cosine, sine = transcendental.cos_sin(argument)
        return _on_branch(transcendental.angle("arccos", [root * point.sign(cosine)]) * point.sign(sine), argument, x)
    if kind.is_hyperbolic:
        return transcendental.log(root + sqrt(a / b - 1)) * x / positive_here(argument)
    return transcendental.log(root) * x / argument
