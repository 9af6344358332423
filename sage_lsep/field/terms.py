"""Unevaluated expression trees.

Sage evaluates an expression as it is built, under the user's global assumptions. A ``Term`` is
only what was typed, so it can be checked against limits, stored, and sent to another process.
"""

import operator
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from ..runtime.errors import InputError
from ..runtime.sage import QQ, SR, FDerivativeOperator, add_vararg, library, mul_vararg
from .kinds.table import KINDS, Kind
from .rounding import unrounded


class Term(NamedTuple):
    """A node. ``data`` is a number's value, a symbol's name, or an arbitrary function's name and derivatives."""

    head: str
    args: tuple["Term", ...] = ()
    data: Any = None

    @property
    def kind(self) -> Kind:
        """The row of the table of functions."""
        return KINDS[self.head]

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


def build_sage(head: str, args: Sequence[Any], data: Any = None) -> Any:
    """Return the Sage expression for one node, given those of its arguments."""
    return KINDS[head].expression(args, data)


def to_sage(term: Term) -> Any:
    """Return ``term`` as a Sage expression."""
    return term.kind.expression([to_sage(arg) for arg in term.args], term.data)


def evaluate(term: Term, values: Mapping[str, Any], balls: Any, shared: dict[Term, Any]) -> Any:
    """Return a ball around the value of ``term``, given balls for its symbols. ``shared`` keeps costly roots."""
    if term.head == "symbol":
        if term.data not in values:
            raise InputError(f"a value for {term.data} is needed")
        return values[term.data]
    if term.head == "ordered_root" and term in shared:
        return shared[term]
    value = term.kind.ball([evaluate(arg, values, balls, shared) for arg in term.args], term.data, balls)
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
    elif hasattr(head, "name") and head.name() in KINDS and KINDS[head.name()].is_function:
        name, operands = KINDS[head.name()].from_sage(args)
        return Term(name, tuple(operands))
    raise InputError(f"{expression} is not supported: use elementary or listed special functions, or an arbitrary one")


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
