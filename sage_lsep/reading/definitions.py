"""Definitions are put into a formula and derivatives are carried out, within the limits on size."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from ..field import formulas
from ..field.terms import Term, number
from ..runtime.control import checkpoint
from ..runtime.errors import InputError
from ..runtime.limits import DEEPEST_NESTING, MOST_CHARACTERS
from .functions import power, reserved_function
from .text.shorthand import is_variable
from .text.statements import Statement
from .text.tokens import TIMES, error_at
from .tidy import product, tidied, total

HIGHEST_DERIVATIVE = 10
LARGEST_TERM = MOST_CHARACTERS // 2
DEEPEST_TERM = 3 * DEEPEST_NESTING  # a bracket holds a sum of products of powers


def symbol(name: str) -> Term:
    """Return the term for a name."""
    return Term("symbol", (), name)


def names_in(term: Term) -> list[str]:
    """Return the names of the symbols and the arbitrary functions."""
    return [*term.symbols(), *(node.data[0] for node in term.walk() if node.head == "function")]


def derivative(term: Term, variable: str) -> Term:
    """Return a derivative. That of a bare symbol by the time is its velocity."""
    if term == symbol(variable):
        return number(1)
    if term.head == "symbol" and variable in TIMES:
        return symbol(term.data + "'")
    if variable not in term.symbols() or any("'" in name for name in term.symbols()):
        raise InputError(f"in the derivative of {term}, write what depends on {variable} with it, as in f({variable})")
    return tidied(formulas.derivative(term, variable))


def _variables(given: Sequence[Term]) -> list[str]:
    """The variables of a derivative; a number repeats the one before it."""
    names: list[str] = []
    for term in given:
        if term.head == "symbol":
            names.append(term.data)
        elif term.head == "number" and names and term.data in range(1, HIGHEST_DERIVATIVE + 1):
            names += names[-1:] * (int(term.data) - 1)
        else:
            raise InputError(
                f"a derivative takes variables and orders up to the limit of {HIGHEST_DERIVATIVE}, not {term}"
            )
    if len(names) > HIGHEST_DERIVATIVE:
        raise InputError(f"the order of a derivative exceeds the limit of {HIGHEST_DERIVATIVE}")
    return names


class Definitions:
    """Named formulas. Calling this on a term writes them out.

    ``rates`` maps each velocity or differential to its coordinate; that of a defined one follows by the chain rule.
    """

    def __init__(
        self, text: str = "", statements: Sequence[Statement] = (), rates: Mapping[str, str] | None = None
    ) -> None:
        self.text, self.rates = text, rates or {}
        self.held_constant: dict[str, str] = {}  # the symbols that the chain rule took to be constant, and where
        self.named: dict[str, Statement] = {}
        self.used: set[str] = set()
        self._open: list[str] = []
        self._size = 0
        for statement in statements:
            if statement.name in self.named:
                raise self.fail(statement, f"{statement.name} is defined twice")
            if statement.name in ("pi", "Pi") or reserved_function(statement.name):
                raise self.fail(statement, f"{statement.name} cannot be defined: choose another name")
            self.named[statement.name] = statement

    def fail(self, statement: Statement, message: str) -> InputError:
        """Return an error that points at a definition."""
        return error_at(self.text, statement.position, message)

    def __call__(self, term: Term) -> Term:
        if not self.named and all(node.head != "diff" for node in term.walk()):
            return term
        return self._expand(term, {}, 0)

    def _count(self, depth: int) -> None:
        self._size += 1
        if not self._size % 1000:
            checkpoint()
        if self._size > LARGEST_TERM:
            raise InputError(f"written out, the definitions exceed the limit of {LARGEST_TERM} symbols and operations")
        if depth > DEEPEST_TERM or len(self._open) > DEEPEST_NESTING:
            raise InputError(f"written out, the definitions exceed the limit of {DEEPEST_NESTING} levels of nesting")

    def _counted(self, term: Term, depth: int) -> Term:
        """Count a term that is already written out."""
        pending = [(term, depth)]
        while pending:
            node, level = pending.pop()
            self._count(level)
            pending += [(arg, level + 1) for arg in node.args]
        return term

    def _expand(self, term: Term, bound: Mapping[str, Term], depth: int) -> Term:
        self._count(depth)
        if term.head == "symbol":
            return self._symbol(term.data, bound, depth)
        args = tuple([self._expand(arg, bound, depth + 1) for arg in term.args])
        if term.head == "diff":
            result = args[0]
            for variable in _variables(args[1:]):
                result = self._counted(derivative(result, variable), depth)
            return result
        if term.head == "function" and term.data[0] in self.named:
            return self._call(self.named[term.data[0]], args, term.data[1], bound, depth)
        if term.head == "pow" and term.args[0].data in self.rates and args == (number(0), number(2)):
            return number(0)  # the velocity of a coordinate that is held fixed
        if term.head == "pow" and term.args[0].head in ("symbol", "function") and args[0].head == "pow":
            # With rho^2 defined, an even power of rho takes no root, so rho^2 may have either sign.
            name = names_in(term.args[0]._replace(args=()))[0]
            is_root = name in self.named and self.named[name].is_squared and name not in bound
            if (
                is_root
                and args[0].args[1].data == Fraction(1, 2)
                and args[1].head == "number"
                and args[1].data % 2 == 0
            ):
                return args[0].args[0] if args[1].data == 2 else power(args[0].args[0], args[1].data / 2)
        return term._replace(args=args)

    def _symbol(self, name: str, bound: Mapping[str, Term], depth: int) -> Term:
        if name in bound:
            return self._counted(bound[name], depth)
        if name in self.named:
            return self._body(self.named[name], bound, depth)
        if (moved := self.named.get(self.rates.get(name, ""))) and not moved.arguments:
            return self._counted(self._rate(moved, self._body(moved, bound, depth), name), depth)
        if name.rstrip("'") not in self.named:
            return symbol(name)
        result = self._body(statement := self.named[name.rstrip("'")], bound, depth)
        variable = statement.arguments[0] if len(statement.arguments) == 1 else "t"
        for _ in range(name.count("'")):
            result = self._counted(derivative(result, variable), depth)
        return result

    def _rate(self, statement: Statement, body: Term, name: str) -> Term:
        """The velocity or the differential ``name`` of a coordinate that is defined by others."""
        is_driven = name.endswith("'") and "t" in body.symbols() and "t" not in self.rates.values()
        parts = [derivative(body, "t")] if is_driven else []
        moving = {q: rate for rate, q in self.rates.items() if q in body.symbols()}
        parts += [product(derivative(body, q), symbol(moving[q])) for q in moving]
        others = [other for other in body.symbols() if other not in moving and other != "t"]
        if not parts and any(map(is_variable, others)):
            raise self.fail(
                statement, f"say what {statement.name} depends on: give the coordinates, or write x(t) for each of them"
            )
        self.held_constant |= dict.fromkeys(filter(is_variable, others), statement.name)
        return total(parts)

    def _call(
        self, statement: Statement, args: Sequence[Term], slots: Sequence[int], bound: Mapping[str, Term], depth: int
    ) -> Term:
        name, parameters = statement.name, statement.arguments
        if not parameters:  # "f = 1 - 2*M/r", used as f(r)
            body = self._body(statement, bound, depth)
            if any(arg.head != "symbol" for arg in args) or not {arg.data for arg in args} & set(body.symbols()):
                raise self.fail(statement, f"{name} is defined without arguments; write {name}*(...) for a product")
            parameters = tuple(arg.data for arg in args)
        elif len(args) != len(parameters):
            raise self.fail(statement, f"{name} is defined with {len(parameters)} and used with {len(args)} arguments")
        elif not slots:
            return self._body(statement, dict(zip(parameters, args)), depth)
        else:
            body = self._body(statement, {name: symbol(name) for name in parameters}, depth)
        for slot in slots:
            body = derivative(body, parameters[slot])
        return self._counted(body.replace_symbols(dict(zip(parameters, args))), depth)

    def _body(self, statement: Statement, bound: Mapping[str, Term], depth: int) -> Term:
        if statement.name in self._open:
            chain = " uses ".join([*self._open[self._open.index(statement.name) :], statement.name])
            raise self.fail(statement, f"the definitions are circular: {chain}")
        self.used.add(statement.name)
        self._open.append(statement.name)
        body = self._expand(statement.term, bound, depth + statement.is_squared)
        self._open.pop()
        return power(body, Fraction(1, 2)) if statement.is_squared else body
