"""Terms as a person writes them: building them, and their plain text."""

import math
from collections.abc import Callable, Iterable
from decimal import Context
from fractions import Fraction
from typing import NamedTuple, cast

from ..field.kinds.table import KINDS, Kind
from ..field.terms import Term, number

DIGITS = 15
ONE, HALF = Fraction(1), Fraction(1, 2)


class Relation(NamedTuple):
    """An equation or an inequality between terms."""

    left: Term
    sign: str
    right: Term


class Quotient(NamedTuple):
    """The product ``coefficient * above / below``."""

    coefficient: Fraction
    above: list[Term]
    below: list[Term]


def symbol(name: str) -> Term:
    """Return the term for a name."""
    return Term("symbol", (), name)


def kind_of(term: Term) -> Kind:
    """Return the row of the table of functions. A printed decimal is a number."""
    return KINDS["number"] if term.head == "decimal" else term.kind


def equation(left: Term | str, right: Term) -> Relation:
    """Return ``left = right``."""
    return Relation(symbol(left) if isinstance(left, str) else left, "=", right)


def rewritten(term: Term, rule: Callable[[Term], Term | None]) -> Term:
    """Return ``term`` with the outermost nodes for which ``rule`` has an image replaced."""
    return rule(term) or term._replace(args=tuple(rewritten(arg, rule) for arg in term.args))


def value_of(term: Term) -> Fraction | None:
    """Return the value of a rational number, however it is written."""
    if term.head == "number":
        return cast(Fraction, term.data)
    if term.head != "mul":
        return None
    coefficient, above, below = quotient(term)
    return None if above or below else coefficient


def quotient(term: Term) -> Quotient:
    """Sort the factors of a term, each side in the given order."""
    sides: tuple[list[Term], list[Term]] = ([], [])
    coefficient, pending = ONE, [(term, False)]
    while pending:
        node, is_below = pending.pop()
        exponent = value_of(node.args[1]) if node.head == "pow" else None
        if node.head == "number" and (node.data or not is_below):
            coefficient = coefficient / node.data if is_below else coefficient * node.data
        elif node.head == "mul" or (node.head == "add" and len(node.args) == 1):
            pending += [(arg, is_below) for arg in reversed(node.args)]
        elif exponent == -1:
            pending.append((node.args[0], not is_below))
        elif exponent is not None and exponent < 0:
            sides[not is_below].append(Term("pow", (node.args[0], number(-exponent))))
        elif node.head == "decimal":
            coefficient *= -1 if node.data < 0 else 1
            sides[is_below].append(node._replace(data=abs(node.data)))
        else:
            sides[is_below].append(node)
    return Quotient(coefficient, *sides)


def base_and_exponent(term: Term) -> tuple[Term, Fraction]:
    """Return a term as a rational power."""
    exponent = value_of(term.args[1]) if term.head == "pow" else None
    return (term, ONE) if exponent is None else (term.args[0], exponent)


def power(base: Term, exponent: int | Fraction) -> Term:
    """Return a power. Only a whole one is taken into products and powers, where that needs no sign."""
    if exponent == 1:
        return base
    if exponent.denominator == 1:
        if base.head == "number":
            return number(base.data ** int(exponent))
        if base.head == "mul":
            return product(power(arg, exponent) for arg in base.args)
        if kind_of(base).is_exponential:
            return Term(base.head, (plus_first(product([number(exponent), arg]) for arg in summands(base.args[0])),))
        base, inner = base_and_exponent(base)
        exponent *= inner
    return base if exponent == 1 else Term("pow", (base, number(exponent))) if exponent else number(1)


def product(factors: Iterable[Term]) -> Term:
    """Return a product with its number first and equal bases joined."""
    coefficient, above, below = quotient(Term("mul", tuple(factors)))
    exponents: dict[Term, Fraction] = {}
    for side in (above, below):
        for base, exponent in map(base_and_exponent, side):
            signed = exponent if side is above else -exponent
            exponents[base] = exponents[base] + signed if base in exponents else signed
    for base, exponent in exponents.items():
        if base.head == "number" and base.data > 0:
            coefficient, exponents[base] = coefficient * base.data ** (exponent // 1), exponent % 1
    args = [base if e == 1 else Term("pow", (base, number(e))) for base, e in exponents.items() if e]
    args = [number(coefficient)] * (coefficient != 1 or not args) + args * bool(coefficient)
    return args[0] if len(args) == 1 else Term("mul", tuple(args))


def is_square_root(term: Term) -> bool:
    """Tell whether a term is a square root."""
    return base_and_exponent(term)[1] == HALF


def with_one_root_of_numbers(term: Term) -> Term:
    """Return the term with ``sqrt(6)`` for ``sqrt(2)*sqrt(3)``."""
    args = [with_one_root_of_numbers(arg) for arg in term.args]
    roots = [k for k, arg in enumerate(args) if is_square_root(arg) and arg.args[0].head == "number"]
    if term.head == "mul" and len(roots) > 1 and all(args[k].args[0].data > 0 for k in roots):
        args[roots[0]] = power(number(math.prod(args[k].args[0].data for k in roots)), HALF)
        args = [arg for k, arg in enumerate(args) if k not in roots[1:]]
    return term._replace(args=tuple(args))


def total(terms: Iterable[Term]) -> Term:
    """Return a sum without inner sums and zeros."""
    args = [arg for term in terms for arg in summands(term) if arg.head != "number" or arg.data]
    return Term("add", tuple(args)) if len(args) > 1 else args[0] if args else number(0)


def summands(term: Term) -> tuple[Term, ...]:
    """Return the terms of a sum, or the term alone."""
    return term.args if term.head == "add" else (term,)


def is_negative(term: Term) -> bool:
    """Tell whether a term is written with a minus in front."""
    if term.head == "mul":
        return sum(map(is_negative, term.args)) % 2 == 1
    return term.head in ("number", "decimal") and term.data.numerator < 0


def plus_first(terms: Iterable[Term]) -> Term:
    """Return a sum that starts with a positive term, if it has one."""
    args = list(terms)
    args.insert(0, args.pop(next((k for k, arg in enumerate(args) if not is_negative(arg)), 0)))
    return total(args)


def negated(term: Term) -> Term:
    """Return the negative."""
    return plus_first(product([number(-1), arg]) for arg in summands(term))


def positive(term: Term) -> Relation:
    """Return ``term > 0``, with its negative terms on the right."""
    left = [arg for arg in summands(term) if not is_negative(arg)]
    right = [negated(arg) for arg in summands(term) if is_negative(arg)]
    return Relation(total(left), ">", total(right)) if left else Relation(total(right), "<", number(0))


def signed_summands(term: Term) -> list[tuple[str, Quotient]]:
    """Return each summand's sign and the rest of it."""
    found = [quotient(arg) for arg in summands(term)]
    found = [part for part in found if part.coefficient] or [Quotient(Fraction(0), [], [])]
    return [("-" if c < 0 else "+", Quotient(abs(c), above, below)) for c, above, below in found]


def with_numbers(part: Quotient) -> tuple[list[Term], list[Term]]:
    """Return the factors above and below the bar, with the coefficient among them."""
    top, bottom = part.coefficient.as_integer_ratio()
    above = [number(top)] * (top != 1 or not part.above) + part.above
    return above, [number(bottom)] * (bottom != 1) + part.below


def decimal_digits(value: Fraction) -> tuple[str, int]:
    """Return a positive number to ``DIGITS`` digits, as a decimal and a power of ten."""
    context = Context(prec=DIGITS)
    rounded = context.normalize(context.divide(value.numerator, value.denominator))
    shift = 0 if -5 <= rounded.adjusted() < 7 else rounded.adjusted()
    return f"{context.scaleb(rounded, -shift):f}", shift


def is_compound(term: Term) -> bool:
    """Tell whether a base or an exponent needs brackets."""
    if term.head == "number":
        return bool(term.data < 0 or term.data.denominator > 1)
    return term.head in ("add", "mul", "pow") or (term.head == "decimal" and term.data < 0)


def _factor(term: Term) -> str:
    head, args = term.head, term.args
    if head in ("number", "symbol", "pi"):
        return "pi" if head == "pi" else str(term.data)
    if head == "decimal":
        digits, shift = decimal_digits(term.data)
        return f"{digits}e{shift}" if shift else digits
    if head == "add":
        return f"({text(term)})"
    if head == "pow":
        if value_of(args[1]) == Fraction(1, 2):
            return f"sqrt({text(args[0])})"
        return "^".join(f"({text(arg)})" if is_compound(arg) else text(arg) for arg in args)
    if head == "function":
        name, derivatives = term.data
        head = name + "'" * len(derivatives) if len(args) == 1 or not derivatives else f"D{list(derivatives)}({name})"
    return f"{head}({', '.join(map(text, args))})"


def text(term: Term) -> str:
    """Return plain text that reads back as the same function."""
    output: list[str] = []
    for sign, part in signed_summands(term):
        above, below = (list(map(_factor, side)) for side in with_numbers(part))
        divisor = "" if not below else f"/{below[0]}" if len(below) == 1 else f"/({'*'.join(below)})"
        output.append((f" {sign} " if output else sign.strip("+")) + "*".join(above) + divisor)
    return "".join(output)
