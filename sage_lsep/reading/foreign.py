"""Expressions of Sage and of sympy become terms. Sympy's trees are walked, never printed and evaluated."""

import re
from fractions import Fraction
from typing import Any

from ..field.terms import Term, from_sage, number, rounded_numbers
from ..runtime.errors import InputError
from ..runtime.sage import SR, Expression
from .definitions import Definitions, symbol
from .functions import MEANINGS, known_function
from .special import is_special, special_call
from .text.latex import latex_tokens

IMAGINARY = "I is the imaginary unit, and the system must be real: for a parameter I, declare it with {}, or use text"
CONSTANTS = {"Pi": Term("pi"), "Exp1": Term("exp", (number(1),))}


def is_sympy(given: Any) -> bool:
    """Tell whether ``given`` is an object of sympy, without importing it."""
    return any(kind.__module__.startswith("sympy.") for kind in type(given).__mro__)


def _name(name: str) -> str:
    """Sympy's names are often LaTeX."""
    if re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
        return name
    found = latex_tokens(name)
    if [token.kind for token in found] != ["name"]:
        raise InputError(f"the name {name} must be made of letters, digits and underscores")
    return str(found[0].value)


def _from_sympy(node: Any) -> Term:
    kind = type(node).__name__
    if node.is_Symbol:
        return symbol(_name(node.name))
    if node.is_Rational:
        return number(Fraction(int(node.p), int(node.q)))
    if node.is_Float:
        return from_sage(float(node))
    if kind in CONSTANTS:
        return CONSTANTS[kind]
    if kind == "ImaginaryUnit":
        raise InputError(IMAGINARY.format("Symbol('I')"))
    if node.is_Derivative:
        return Term("diff", tuple(map(_from_sympy, [node.expr, *(x for pair in node.variable_count for x in pair)])))
    is_arbitrary = any(base.__name__ == "AppliedUndef" for base in type(node).__mro__)
    if not is_arbitrary and is_special(kind) and not known_function(kind):
        args = tuple(map(_from_sympy, node.args))  # sympy puts the branch of LambertW last
        return special_call(kind, args[::-1] if kind == "LambertW" else args, True)[0]
    if is_arbitrary or kind in ("Add", "Mul") or known_function(kind):
        args = tuple(map(_from_sympy, node.as_ordered_terms() if kind == "Add" else node.args))
        if is_arbitrary:
            return Term("function", args, (_name(kind), ()))
        if kind in ("Add", "Mul"):
            return Term(kind.lower(), args)
        if (meaning := MEANINGS[known_function(kind) or ""])[0] == len(args):
            return meaning[1](*args)
    raise InputError(f"{node} is not supported: use elementary functions or an arbitrary function")


def foreign_term(given: Any) -> Term:
    """Return the term for a number, or for an expression of Sage or sympy."""
    if isinstance(given, Fraction):
        return number(given)
    if (isinstance(given, Expression) and given.is_relational()) or getattr(given, "is_Relational", False):
        raise InputError(f"{given} is a relation, not an expression")
    try:
        if is_sympy(given) and hasattr(given, "is_Atom") and not given.is_Matrix:
            return Definitions()(_from_sympy(given))
        term = from_sage(given)
    except (TypeError, RecursionError):
        raise InputError(f"expected text, or an expression of Sage or sympy, not {type(given).__name__}") from None
    if any(node.head == "pow" and node.args == (number(-1), number(Fraction(1, 2))) for node in term.walk()):
        raise InputError("Sage's " + IMAGINARY.format("var('I')"))
    return term


def roundings(*given: Any) -> tuple[str, ...]:
    """Say how the floating-point numbers in some accepted expressions are read. Text has none."""
    found: list[str] = []
    for item in given:
        if is_sympy(item):
            found += [
                entry for x in sorted(x for x in item.atoms() if x.is_Float) for entry in rounded_numbers(float(x))
            ]
        elif not isinstance(item, str | Fraction):
            found += rounded_numbers(SR(item))
    return tuple(dict.fromkeys(found))
