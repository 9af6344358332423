"""Unevaluated expression trees.

Sage evaluates an expression as it is built, under the user's global assumptions. A ``Term`` is
only what was typed, so it can be checked against limits, stored, and sent to another process.
"""

import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from ..runtime.errors import InputError
from ..runtime.sage import QQ, SR, FDerivativeOperator, add_vararg, library, mul_vararg, symbolic_function
from .kinds.ordered_root import ordered_root, sorted_roots
from .rounding import unrounded

CIRCULAR = ("sin", "cos", "tan", "cot", "sec", "csc")
HYPERBOLIC = ("sinh", "cosh", "tanh", "coth", "sech", "csch")
ANGLES = ("arcsin", "arccos", "arctan", "arctan2")
FUNCTIONS = (*CIRCULAR, *HYPERBOLIC, *ANGLES, "arcsinh", "arccosh", "arctanh", "exp", "log", "abs", "sgn")


class Term(NamedTuple):
    """A node. ``data`` is a number's value, a symbol's name, or an arbitrary function's name and derivatives."""

    head: str
    args: tuple["Term", ...] = ()
    data: Any = None

    def walk(self) -> Iterator["Term"]:
        """Yield this node and all below it, left to right."""
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending.extend(reversed(node.args))

    def symbols(self) -> list[str]:
        """Return the names of the symbols, in order of appearance."""
        return list(dict.fromkeys(node.data for node in self.walk() if node.head == "symbol"))

    def replace_symbols(self, images: Mapping[str, "Term"]) -> "Term":
        """Return the term with ``images`` in place of some symbols."""
        if self.head == "symbol":
            return images.get(self.data, self)
        return self._replace(args=tuple(arg.replace_symbols(images) for arg in self.args))

    def summands(self) -> list["Term"]:
        """Return terms that add up to this one. A lone sum inside a product is multiplied out."""
        if self.head == "add":
            return [part for arg in self.args for part in arg.summands()]
        sums = [k for k, arg in enumerate(self.args) if arg.head == "add"]
        if self.head != "mul" or len(sums) != 1:
            return [self]
        before, after = self.args[: sums[0]], self.args[sums[0] + 1 :]
        return [Term("mul", (*before, part, *after)) for part in self.args[sums[0]].summands()]

    def __str__(self) -> str:
        parts = [str(arg) for arg in self.args]
        if self.head in ("number", "symbol", "pi"):
            return "pi" if self.head == "pi" else str(self.data)
        if self.head == "add":
            return " + ".join(parts).replace("+ -", "- ")
        if self.head == "mul":
            text = "*".join(f"({p})" if arg.head == "add" else p for p, arg in zip(parts, self.args))
            return "-" + text[3:] if text.startswith("-1*") else text
        if self.head == "pow":
            return "^".join(p if p.replace("_", "").isalnum() else f"({p})" for p in parts)
        return f"{self.data[0] if self.head == 'function' else self.head}({', '.join(parts)})"


def number(value: int | Fraction) -> Term:
    """Return the term for a rational number."""
    return Term("number", (), Fraction(value))


def difference(left: Term, right: Term) -> Term:
    """Return the term ``left - right``."""
    return Term("add", (left, Term("mul", (number(-1), right))))


def rational(value: Fraction) -> Any:
    """Return a fraction as a Sage rational."""
    return QQ((value.numerator, value.denominator))


def sage_symbol(name: str) -> Any:
    """Return Sage's symbol of that name; unlike ``SR.var`` this accepts Python keywords."""
    return SR.symbol(name)


def build_sage(head: str, args: Sequence[Any], data: Any) -> Any:
    """Return the Sage expression for one node, given those of its arguments."""
    if head == "number":
        return SR(rational(data))
    if head == "symbol":
        return sage_symbol(data)
    if head == "pi":
        return SR(library.pi)
    if head == "add":
        return SR.zero().add(*args) if len(args) < 8 else _balanced_sum(args)
    if head == "mul":
        return SR.one().mul(*args)
    if head == "pow":
        return _power(*args)
    if head == "function":
        name, derivatives = data
        function = symbolic_function(name)
        return (FDerivativeOperator(function, list(derivatives)) if derivatives else function)(*args)
    if head == "ordered_root":
        return ordered_root(*args)
    function = getattr(library, "abs_symbolic" if head == "abs" else head)
    # These three are held even without assumptions, since a chart that is made later brings some.
    is_held = head in ("abs", "sgn", "arctan2") and any(arg.variables() for arg in args)
    return SR(function(*args, hold=is_held or _feels_assumptions(function, args)))


def _power(base: Any, exponent: Any) -> Any:
    """A held power is evaluated again by the next product, but Sage never looks into a held sum of one term."""
    base, exponent = SR(base), SR(exponent)
    if not base.is_symbol() and _feels_assumptions(operator.pow, (base, exponent)):
        base = base.add(hold=True)
    return base**exponent


def _feels_assumptions(function: Callable[..., Any], args: Sequence[Any]) -> bool:
    """Tell whether the user's global assumptions change what Sage makes of ``function(*args)``."""
    symbols = {x for arg in args for x in arg.variables()}
    twins = {x: SR.symbol() for x in symbols if x.is_positive() or x.is_negative() or x.is_integer()}
    if not twins:
        return False
    plain = SR(function(*(arg.subs(twins) for arg in args)))
    return not SR(function(*args)).subs(twins).is_trivially_equal(plain)


def _balanced_sum(args: Sequence[Any]) -> Any:
    middle = len(args) // 2
    return build_sage("add", args[:middle], None) + build_sage("add", args[middle:], None)


def to_sage(term: Term) -> Any:
    """Return ``term`` as a Sage expression."""
    return build_sage(term.head, [to_sage(arg) for arg in term.args], term.data)


def build_ball(head: str, args: Sequence[Any], data: Any, balls: Any) -> Any:
    """Return a ball of the field ``balls`` around the value of one node, given its arguments."""
    if head == "number":
        return balls(rational(data))
    if head == "pi":
        return balls.pi()
    if head == "add":
        return sum(args, balls.zero())
    if head == "mul":
        return library.prod(args, balls.one())
    if head == "pow":
        return args[0] ** args[1]
    if head == "ordered_root":
        return sorted_roots(args[1:])[int(args[0].real().mid()) - 1]
    if head == "arctan2":
        return balls((args[1] + balls.gen(0) * args[0]).arg())
    if head in ("abs", "sgn"):
        return balls(abs(args[0])) if head == "abs" else args[0] / abs(args[0])
    return getattr(args[0], head)()


def evaluate(term: Term, values: Mapping[str, Any], balls: Any, shared: dict[Term, Any]) -> Any:
    """Return a ball around the value of ``term``, given balls for its symbols. ``shared`` keeps costly roots."""
    if term.head == "symbol":
        if term.data not in values:
            raise InputError(f"a value for {term.data} is needed")
        return values[term.data]
    if term.head == "function":
        raise InputError(f"the arbitrary function {term.data[0]} has no numerical value")
    if term.head == "ordered_root" and term in shared:
        return shared[term]
    value = build_ball(term.head, [evaluate(arg, values, balls, shared) for arg in term.args], term.data, balls)
    if term.head == "ordered_root":
        shared[term] = value
    return value


def from_sage(expression: Any) -> Term:
    """Return the term for a Sage expression. A float becomes the simplest rational that rounds to it."""
    expression = SR(expression)
    if expression.is_symbol():
        return Term("symbol", (), str(expression))
    if expression.is_numeric():
        return _from_number(expression.pyobject())
    head = expression.operator()
    if head is None:
        return _from_constant(expression)
    args = tuple(from_sage(operand) for operand in expression.operands())
    arithmetic = {add_vararg: "add", mul_vararg: "mul", operator.pow: "pow"}
    if isinstance(head, FDerivativeOperator):
        if _is_arbitrary(head.function()):
            return Term("function", args, (head.function().name(), tuple(sorted(map(int, head.parameter_set())))))
    elif head in arithmetic:
        return Term(arithmetic[head], args)
    elif str(head) in ("conjugate", "real_part"):  # all is real; Sage's derivative of abs brings these in
        return args[0]
    elif _is_arbitrary(head):
        return Term("function", args, (head.name(), ()))
    elif hasattr(head, "name") and head.name() in (*FUNCTIONS, "ordered_root"):
        return Term(head.name(), args)
    raise InputError(f"{expression} is not supported: use elementary functions or an arbitrary function")


def rounded_numbers(expression: Any) -> tuple[str, ...]:
    """Say how ``from_sage`` reads each inexact number of a Sage expression: ``"0.333333333333333 as 1/3"``."""
    found, pending = [], [SR(expression)]
    while pending:
        node = pending.pop()
        if not node.is_numeric():
            pending.extend(reversed(node.operands()))
            continue
        value = node.pyobject()
        if isinstance(value, float) or (hasattr(value, "parent") and not value.parent().is_exact()):
            found.append(f"{value} as {_from_number(value)}")
    return tuple(dict.fromkeys(found))


def _is_arbitrary(function: Any) -> bool:
    return type(function).__name__ == "NewSymbolicFunction"


def _from_constant(constant: Any) -> Term:
    if str(constant) == "pi":
        return Term("pi")
    if str(constant) == "golden_ratio":
        return from_sage((1 + SR(5).sqrt()) / 2)
    raise InputError(f"the constant {constant} is not supported")


def _from_number(value: Any) -> Term:
    parent = value.parent() if hasattr(value, "parent") else None
    if isinstance(value, int) or (parent is not None and parent.is_exact() and value in QQ):
        return number(Fraction(int(QQ(value).numerator()), int(QQ(value).denominator())))
    if parent is not None and parent.is_exact() and hasattr(value, "minpoly"):
        if value.imag() == 0:
            return _from_algebraic(value)
        unit = Term("pow", (number(-1), number(Fraction(1, 2))))
        return Term("add", (_from_number(value.real()), Term("mul", (_from_number(value.imag()), unit))))
    try:
        return number(unrounded(value))
    except (AttributeError, OverflowError, TypeError, ValueError):
        raise InputError(f"{value} is not a finite real number") from None


def _from_algebraic(value: Any) -> Term:
    polynomial = value.minpoly()
    position = polynomial.roots(library.AA, multiplicities=False).index(library.AA(value)) + 1
    return Term("ordered_root", (number(position), *map(_from_number, polynomial.list())))
