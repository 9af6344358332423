"""The equations beside a formula: constraints, declarations such as ``nu = nu(r)``, and differential equations."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from ..field.terms import Term, difference, number
from ..runtime.errors import InputError
from ..runtime.sage import Expression
from .definitions import Definitions, derivative, symbol
from .derived.velocities import primed
from .foreign import foreign_term
from .functions import power
from .source import Equation, Source, with_exponentials
from .text.latex import is_latex
from .text.statements import Statement, read_document
from .text.tokens import TIMES
from .tidy import negative, product, reciprocal, replaced, substituted, total


def _call(name: str, arguments: Iterable[str]) -> Term:
    """The function, or for a name with primes its derivative, at some variables."""
    return Term("function", tuple(map(symbol, arguments)), (name.rstrip("'"), (0,) * name.count("'")))


def as_equation(statement: Statement) -> Statement:
    """Return a statement as a formula without a name, and what it equals."""
    if statement.value is not None:
        return statement._replace(name="", arguments=(), is_squared=False)
    left = _call(statement.name, statement.arguments) if statement.arguments else symbol(statement.name)
    return Statement(
        "", (), False, power(left, 2) if statement.is_squared else left, statement.position, statement.term
    )


def _nodes(statements: Iterable[Statement]) -> list[Term]:
    return [node for s in statements for side in (s.term, s.value) if side for node in side.walk()]


def is_declaration(statement: Statement) -> bool:
    """Tell whether a statement only names the arguments of a function, as ``nu = nu(r)`` does."""
    term = statement.term
    is_plain = term.head == "function" and all(arg.head == "symbol" for arg in term.args)
    return is_plain and term.data == (statement.name, ()) and not statement.arguments and not statement.is_squared


def declared_functions(statements: Sequence[Statement]) -> dict[str, tuple[str, ...]]:
    """Return the arguments of the functions that may be written without them.

    Those are the declared ones, and the differentiated ones whose arguments the text gives in one way alone.
    """
    equations = [as_equation(s) for s in statements if (not s.name and s.value) or s.name.endswith("'")]
    nodes = _nodes([*statements, *equations])
    calls: dict[str, set[tuple[Term, ...]]] = {}
    for node in nodes:
        if node.head == "function":
            calls.setdefault(node.data[0], set()).add(node.args)
    wanted = {node.data.rstrip("'") for node in nodes if node.head == "symbol" and "'" in node.data}
    wanted |= {node.args[0].data for node in nodes if node.head == "diff"}
    wanted |= {s.term.data[0] for s in equations if s.term.head == "function" and s.term.data[1]}
    found: dict[str, tuple[str, ...]] = {}
    for left in (s.term for s in equations if s.term.head == "diff" and s.value is not None):
        if (name := left.args[0].data) and left.args[0].head == "symbol" and name not in calls:  # dr/dx = ...
            variables = [arg.data for arg in left.args[1:] if arg.head == "symbol"]
            found[name] = tuple(dict.fromkeys([*found.get(name, ()), *variables]))
    for name, (args, *others) in calls.items():
        if name in wanted and not others and all(arg.head == "symbol" for arg in args):
            found[name] = tuple(arg.data for arg in args)
    defined = {s.name for s in statements}
    found = {name: arguments for name, arguments in found.items() if name not in defined}
    return found | {s.name: tuple(arg.data for arg in s.term.args) for s in statements if is_declaration(s)}


def with_arguments(term: Term, declared: Mapping[str, tuple[str, ...]], has_dots: bool) -> Term:
    """Return the term with the arguments of the declared functions. With ``has_dots`` a prime is a time derivative."""
    images = {}
    for name in term.symbols():
        arguments = declared.get(name.rstrip("'"), ())
        if arguments and ("'" not in name or (len(arguments) == 1 and (arguments[0] in TIMES or not has_dots))):
            images[name] = _call(name, arguments)
    return term.replace_symbols(images) if images else term


def _solved(left: Term, right: Term, derivatives: Sequence[Term]) -> Equation:
    """Solve a differential equation for its highest derivative."""
    highest = max(derivatives, key=lambda node: len(node.data[1]))
    if left in derivatives and left not in right.walk():
        return left, right
    unknown = "derivative_"
    linear = replaced(total([left, negative(right)]), highest, symbol(unknown))
    slope = derivative(linear, unknown)
    rivals = {node.data[0] for node in derivatives if len(node.data[1]) == len(highest.data[1])}
    if unknown in slope.symbols() or slope == number(0) or len(rivals) > 1:
        raise InputError(f"solve the equation for the highest derivative of {highest.data[0]}, as in f''(s) = -f(s)")
    return highest, product(negative(substituted(linear, {unknown: number(0)})), reciprocal(slope))


def sorted_equations(pairs: Iterable[tuple[Term, Term]], moving: Collection[str]) -> tuple[list[Equation], list[Term]]:
    """Return the differential equations of functions, and the constraints. The ``moving`` names are coordinates."""
    equations, constraints = [], []
    for left, right in pairs:
        nodes = (node for side in (left, right) for node in side.walk() if node.head == "function")
        derivatives = [node for node in nodes if node.data[1]]
        if derivatives and not any(node.data[0] in moving for node in derivatives):
            equations.append(_solved(left, right, derivatives))
        else:
            constraints.append(difference(left, right))
    return equations, constraints


def read_constraints(given: Any, coordinates: Sequence[str]) -> list[Term]:
    """Return the terms that vanish, for equations or expressions in text, in Sage or in sympy."""
    is_single = isinstance(given, str | Expression | Term) or not isinstance(given, Iterable)
    found = []
    for item in [] if given is None else [given] if is_single else given:
        if isinstance(item, str):
            document = read_document(item, is_latex(item))
            if document.domain or not document.statements:
                raise InputError(f"a constraint is an equation, such as 'x^2 + y^2 = 1', not {item!r}")
            for s in (as_equation(s) if s.name else s for s in document.statements):
                term = difference(s.term, s.value or number(0))
                found.append(with_exponentials(Definitions()(term), coordinates))
        elif isinstance(item, Term):
            found.append(item)
        elif getattr(item, "rel_op", "") == "==":
            found.append(difference(foreign_term(item.lhs), foreign_term(item.rhs)))
        elif isinstance(item, Expression) and item.is_relational() and item.operator().__name__ == "eq":
            found.append(difference(foreign_term(item.lhs()), foreign_term(item.rhs())))
        elif isinstance(item, bool):
            raise InputError(f"a constraint has been evaluated to {item}: give it as text, such as 'x^2 + y^2 = 1'")
        else:
            found.append(foreign_term(item))
    return found


def sides(constraint: Term) -> tuple[Term, Term]:
    """Return the two sides that a constraint was typed with."""
    last = constraint.args[-1] if constraint.head == "add" and len(constraint.args) == 2 else constraint
    if last.head == "mul" and constraint == difference(constraint.args[0], last.args[-1]):
        return constraint.args[0], last.args[-1]
    return constraint, number(0)


def check_equations(source: Source) -> None:
    """Refuse constraints that are not holonomic, and differential equations that define no function."""
    q = source.coordinates
    for term in source.constraints:
        shown = "{} = {}".format(*sides(term))
        if any(node.head == "function" and not node.symbols() for node in term.walk()):
            raise InputError(f"{shown} is an initial value, and the answers hold for all of them: leave it out")
        rates = {*source.momenta, *(prefix + name for name in q for prefix in ("d", "v", "v_"))}
        calls = {node.data[0] for node in term.walk() if node.head == "function"}
        rates -= set(source.term.symbols()) - set(source.momenta)
        if any(name in rates or "'" in primed(name) for name in term.symbols()) or calls & set(q):
            raise InputError(
                f"the constraint {shown} holds velocities or momenta; "
                "type an equation between the coordinates, such as x^2 + y^2 = 1"
            )
        if not set(term.symbols()) & set(q):
            raise InputError(f"the constraint {shown} holds no coordinate; solve it for a parameter, as in a = 1 - b")
    for k, (left, right) in enumerate(source.equations):
        name, arguments = left.data[0], [arg.data for arg in left.args if arg.head == "symbol"]
        if len(set(arguments)) != len(left.args):
            raise InputError(f"in its equation, write {name} with variables for arguments, as in {name}'(s) = ...")
        if strangers := sorted(set(right.symbols()) & {*q, *source.momenta, source.time} - set(arguments)):
            raise InputError(f"the equation of {left} holds {strangers[0]}, which is not an argument of {name}")
        if primes := [other for other in right.symbols() if "'" in other]:
            raise InputError(f"in the equation of {left}, write {primes[0]} with its argument")
        if any(left.data == other.data for other, _ in source.equations[:k]):
            raise InputError(f"a derivative of {name} is given twice")
