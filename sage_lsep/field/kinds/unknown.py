"""Functions without a formula: arbitrary ones, and those defined by differential equations.

A defined function is the general solution of its equations: the derivatives that the equations leave open take any
values at one point (Riquier). So they obey no algebraic relation there, even if the equations have algebraic
solutions. Two things can hide, and both are guarded: a constant such as ``f^2 + f'^2``, and an addition law between
two arguments.
"""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ...runtime.errors import InputError, UndecidedError
from ...runtime.sage import FDerivativeOperator, symbolic_function
from ..convert import Substitution, to_element
from ..display import to_term
from ..elements import Element, Field
from ..evaluation.samples import is_nonzero
from ..linear import Echelon, Matrix, Vector, coordinates_in, dot, sparse
from ..terms import Term, to_sage
from .table import Kind, listed

Slots = tuple[int, ...]  # a derivative: the position of the argument, once for each differentiation
Rule = Callable[[Sequence[Element], bool], Element]


@listed
class UnknownFunction(Kind):
    """Its ``data`` are a name and ``Slots``."""

    name, arity, is_function = "function", None, False

    def element(self, field: Field, args: Sequence[Element], data: Any, local: bool) -> Element:
        return unknown_function(data[0], data[1], args, local)

    def expression(self, args: Sequence[Any], data: Any) -> Any:
        function = symbolic_function(data[0])
        return (FDerivativeOperator(function, list(data[1])) if data[1] else function)(*args)

    def ball(self, args: Sequence[Any], data: Any, balls: Any) -> Any:
        raise InputError(f"the function {data[0]} has no formula, and so no numerical value")

    def array(self, args: Sequence[Any], data: Any = None) -> Any:
        return self.ball(args, data, None)


@dataclass
class Definition:
    """The equations of one function."""

    arity: int
    rules: dict[Slots, Rule]  # the value of some derivatives, at any arguments
    parameters: int  # the mask of the constants that the equations hold
    equations: Callable[[], list[tuple[Term, Term]]]
    is_stated: bool  # by the user, and not introduced for an answer


class _Work:
    """The derivatives that are being written out, and the functions that have been introduced."""

    def __init__(self, field: Field) -> None:
        self.pending: list[tuple[str, Slots]] = []  # to meet one again is a circle
        self.quadratures: list[tuple[Vector, Vector, Element]] = []
        self.systems: list[tuple[Any, Any]] = []


def unknown_function(name: str, slots: Slots, args: Sequence[Element], local: bool = True) -> Element:
    """Return a derivative of the function ``name`` at ``args``, with its equations used, if it has any."""
    field = args[0].field
    definition = field.definitions.get(name)
    if definition is not None:
        if len(args) != definition.arity:
            raise InputError(f"{name} has {definition.arity} arguments in its equations, and {len(args)} elsewhere")
        if (given := next((s for s in definition.rules if not Counter(s) - Counter(slots)), None)) is not None:
            return _by_rule(name, given, slots, args, local)

    def partial(slot: int) -> Element:
        return unknown_function(name, tuple(sorted((*slots, slot))), args)

    is_new = definition is not None and not any(
        g.is_unknown_function and g.data[0] == name and g.args == tuple(args) for g in field.generators
    )
    value = field.function("function", args, partial, (name, slots), definition.parameters if definition else 0)
    if is_new:
        pending, field.state(_Work).pending = field.state(_Work).pending, []
        try:
            _check_compatible(name, args, local)
        finally:
            field.state(_Work).pending = pending
    return value


def _by_rule(name: str, given: Slots, slots: Slots, args: Sequence[Element], local: bool) -> Element:
    field, pending = args[0].field, args[0].field.state(_Work).pending
    if (name, given) in pending:
        raise InputError(f"the equations of {name} are circular: each must give a derivative in terms of lower ones")
    pending.append((name, given))
    try:
        value = field.definitions[name].rules[given](args, local)
    finally:
        pending.pop()
    for slot in (Counter(slots) - Counter(given)).elements():
        value = _along_argument(value, args, slot)
    return value


def _along_argument(value: Element, args: Sequence[Element], slot: int) -> Element:
    """The derivative by one of ``args``, with the others fixed."""
    field = value.field
    symbols = [g.element() for g in field.support(args) if g.is_symbol and not g.is_constant()]
    rows = [sparse([*(arg.diff(x) for x in symbols), field.number(int(k == slot))]) for k, arg in enumerate(args)]
    solved = Echelon(field, rows, leftmost=True).rows
    if len(symbols) in solved or len(solved) < len(args):
        raise UndecidedError("a higher derivative of a function with equations needs arguments that vary independently")
    return field.sum(row.get(len(symbols), field.zero) * value.diff(symbols[k]) for k, row in solved.items())


def _check_compatible(name: str, args: Sequence[Element], local: bool) -> None:
    """Read each equation at ``args``, so that its domain is known, and compare the mixed derivatives."""
    rules = args[0].field.definitions[name].rules
    for given in rules:
        _by_rule(name, given, given, args, local)
    for pair in itertools.combinations(rules, 2):
        mixed = tuple(sorted((Counter(pair[0]) | Counter(pair[1])).elements()))
        first, second = (_by_rule(name, given, mixed, args, local) for given in pair)
        if is_nonzero(first - second):
            raise InputError(
                f"the equations of {name} are not compatible: its mixed derivatives differ by {to_term(first - second)}"
            )


def state_equations(field: Field, equations: Sequence[tuple[Term, Term]]) -> None:
    """Define functions by the user's equations, before any term that holds them is read.

    Each is a derivative of a function at distinct symbols, and its value in these symbols and in constants.
    """
    names = list(dict.fromkeys(left.data[0] for left, _ in equations))
    constants = {name for left, right in equations for name in set(right.symbols()) - set(left.symbols())}
    parameters = field.support(field.symbol(name) for name in sorted(constants))
    field.fixed_mask |= int(parameters)
    for left, right in equations:
        _check_form(field, left, right, names)
    for name in names:
        own = [(left, right) for left, right in equations if left.data[0] == name]
        rules = {tuple(left.data[1]): _stated_rule(field, left, right) for left, right in own}
        if len(rules) < len(own) or len({len(left.args) for left, _ in own}) > 1:
            raise InputError(f"the equations of {name} give one derivative twice, or differ in its arguments")
        field.definitions[name] = Definition(len(own[0][0].args), rules, int(parameters), own.copy, True)


def _check_form(field: Field, left: Term, right: Term, names: Sequence[str]) -> None:
    name = left.data[0]
    if not left.data[1] or len(left.symbols()) != len(left.args) or any(arg.head != "symbol" for arg in left.args):
        raise InputError(f"an equation of {name} must give a derivative of it at distinct symbols")
    for other in set(right.symbols()) - set(left.symbols()):
        if not field.symbol(other).is_constant():
            raise InputError(f"the equation of {name} holds the coordinate {other}, which is not among its arguments")
    for node in right.walk():
        if node.head != "function" or node.data[0] not in names:
            continue
        if (node.data[0] == name and node.args != left.args) or not set(node.args) <= set(left.args):
            raise InputError(f"the equation of {name} holds {node}, and so is no differential equation")


def _stated_rule(field: Field, left: Term, right: Term) -> Rule:
    return lambda args, local: to_element(field, right, local, dict(zip(left.symbols(), args)))


def _new_names(field: Field, stem: str, count: int) -> list[str]:
    taken = {*field.definitions, *(g.data if g.is_symbol else g.data[0] for g in field.generators if g.is_free)}
    numbered = (f"{stem}{k}" for k in itertools.count(1))
    return list(itertools.islice((name for name in numbered if name not in taken), count))


def _introduce(name: str, x: Vector, values: dict[Slots, Callable[[], Element]], coefficients: Vector) -> None:
    """Define a function of the symbols ``x``, whose derivatives hold nothing else but ``coefficients``."""
    field = x[0].field

    def rule(value: Callable[[], Element]) -> Rule:
        return lambda args, local: value() if list(args) == x else Substitution(list(zip(x, args)))(value())

    def equations() -> list[tuple[Term, Term]]:
        symbols = tuple(map(to_term, x))
        return [(Term("function", symbols, (name, slots)), to_term(value())) for slots, value in values.items()]

    parameters = field.subset(g for g in field.support(coefficients) if g.is_symbol and g.is_constant())
    field.fixed_mask |= int(parameters)
    rules = {slots: rule(value) for slots, value in values.items()}
    field.definitions[name] = Definition(len(x), rules, int(parameters), equations, False)


def quadrature(form: Sequence[Element], coordinates: Sequence[Element]) -> Element:
    """Return a new function whose differential is the closed one-form ``form``, or a combination of earlier ones."""
    field, known = coordinates[0].field, coordinates[0].field.state(_Work).quadratures
    earlier = [(other, value) for variables, other, value in known if variables == list(coordinates)]
    weights = coordinates_in(form, [other for other, _ in earlier])
    if weights is not None:
        return field.dot(weights, [value for _, value in earlier])
    slopes = [(x, slope) for x, slope in zip(coordinates, form) if slope or any(f.depends_on(x) for f in form)]
    x, name = _all_variables([x for x, _ in slopes], form), _new_names(field, "F", 1)[0]
    _introduce(name, x, {(k,): _always(slope) for k, (_, slope) in enumerate(slopes)}, list(form))
    known.append((list(coordinates), list(form), unknown_function(name, (), x)))
    return known[-1][2]


def _always(value: Element) -> Callable[[], Element]:
    return lambda: value


def _all_variables(x: Vector, coefficients: Iterable[Element]) -> Vector:
    """The symbols ``x``, and then the other varying ones of ``coefficients``, by which no derivative is given."""
    varying = [g.element() for g in x[0].field.support(coefficients) if g.is_symbol and not g.is_constant()]
    return [*x, *(symbol for symbol in varying if symbol not in x)]


def linear_solutions(coefficients: Sequence[Element], x: Element) -> Vector:
    """Return new functions that are a basis of the solutions of ``y^(n) + ... + c[1]*y' + c[0]*y = 0``."""
    field, order, key = x.field, len(coefficients), [x, *coefficients]
    for other, found in field.state(_Work).systems:
        if other == key:
            return list(found)
    variables, names = _all_variables([x], coefficients), _new_names(field, "Y", order)

    def highest(name: str) -> Callable[[], Element]:
        return lambda: -dot(coefficients, [unknown_function(name, (0,) * k, variables) for k in range(order)])

    for name in names:
        _introduce(name, variables, {(0,) * order: highest(name)}, list(coefficients))
    found = [unknown_function(name, (), variables) for name in names]
    field.state(_Work).systems.append((key, found))
    return list(found)


def fundamental_solutions(matrices: Sequence[Matrix], coordinates: Sequence[Element]) -> Matrix:
    """Return a matrix of new functions whose columns are a basis of the solutions of a flat ``dY = A*Y``."""
    field, size = coordinates[0].field, len(matrices[0])
    entries = [entry for matrix in matrices for row in matrix for entry in row]
    variables, names = _all_variables(list(coordinates), entries), _new_names(field, "Y", size * size)
    columns = [names[k * size : (k + 1) * size] for k in range(size)]

    def slope(row: Vector, column: list[str]) -> Callable[[], Element]:
        return lambda: dot(row, [unknown_function(name, (), variables) for name in column])

    for column in columns:
        for i, name in enumerate(column):
            _introduce(name, variables, {(k,): slope(a[i], column) for k, a in enumerate(matrices)}, entries)
    return [[unknown_function(column[i], (), variables) for column in columns] for i in range(size)]


def equations_of(elements: Iterable[Element], stated: bool = True) -> list[tuple[Term, Term]]:
    """Return the equations of the functions that ``elements`` hold, and of those that these equations hold.

    Without ``stated``, the user's own are left out.
    """
    elements = list(elements)
    definitions = elements[0].field.definitions if elements else {}
    if not definitions:
        return []
    names = [g.data[0] for g in elements[0].field.support(elements) if g.is_defined]
    found: dict[str, list[tuple[Term, Term]]] = {}
    for name in names:
        if name in definitions and name not in found:
            found[name] = definitions[name].equations()
            names += [node.data[0] for _, right in found[name] for node in right.walk() if node.head == "function"]
    kept = [name for name in definitions if name in found and (stated or not definitions[name].is_stated)]
    return [equation for name in kept for equation in found[name]]


def definitions(elements: Iterable[Element], stated: bool = True) -> list[Any]:
    """Return ``equations_of`` as Sage relations."""
    return [to_sage(left) == to_sage(right) for left, right in equations_of(elements, stated)]
