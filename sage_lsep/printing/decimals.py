"""Where the input has decimals, so has the answer."""

from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from typing import Any

from ..field.terms import Term, evaluate, number
from ..reading.source import Source
from ..runtime.sage import ComplexBallField
from .formula import DIGITS, Relation, decimal_digits, quotient
from .lines import Line, as_formula, line

LARGEST_PLAIN = 999


def height(value: Fraction) -> int:
    """Return the larger of the numerator and the denominator."""
    return max(abs(value.numerator), value.denominator)


def _is_exact(value: Fraction) -> bool:
    digits, shift = decimal_digits(abs(value))
    return bool(Fraction(digits) * Fraction(10) ** shift == abs(value))


def _is_typed_decimal(node: Term, parent: Term, position: int) -> bool:
    """A division is read as a factor ``1/n`` behind others; any other fraction that ends was typed as a decimal."""
    if node.head != "number" or node.data.denominator == 1:
        return False
    if parent.head == "pow" and position and node.data.denominator % 5:
        return False
    is_division = parent.head == "mul" and position > 0 and abs(node.data.numerator) == 1
    return not is_division and (_is_exact(node.data) or (height(node.data) > 99 and _is_exact(1 / node.data)))


def has_decimals(source: Source) -> bool:
    """Tell whether the input holds a decimal. Halves, quarters and eighths are as likely to be fractions."""
    return source.has_decimals is not False and any(
        _is_typed_decimal(node, parent, k) and (8 % node.data.denominator or height(node.data) > 99)
        for parent in source.term.walk()
        for k, node in enumerate(parent.args)
    )


def _decimal(value: Fraction) -> Term:
    if not _is_exact(value) and _is_exact(1 / value):
        return Term("pow", (Term("decimal", (), 1 / value), number(-1)))
    return Term("decimal", (), value)


def as_typed(term: Term, derived: Collection[str] = ()) -> Term:
    """Return the input with its decimals. A half in front of the ``derived`` momenta was not typed."""
    args = [
        _decimal(arg.data) if _is_typed_decimal(arg, term, k) else as_typed(arg, derived)
        for k, arg in enumerate(term.args)
    ]
    if term.head == "mul" and term.args[0].data in (0.5, -0.5) and set(derived) & set(term.symbols()):
        args[0] = term.args[0]
    return term._replace(args=tuple(args))


def _is_long_number(term: Term) -> bool:
    nodes = list(term.walk())
    is_number = all(node.head in ("number", "add", "mul", "pow") for node in nodes)
    return is_number and any(node.head == "number" and height(node.data) > LARGEST_PLAIN for node in nodes)


def _collected(terms: Iterable[Term]) -> Term:
    """Add the terms that differ only in their decimals."""
    groups: dict[tuple[Term, ...], list[Term]] = {}
    for term in terms:
        groups.setdefault(term.args[1:] if term.head == "mul" else (term,) * bool(term.symbols()), []).append(term)
    joined = []
    for rest, alike in groups.items():
        fronts = [term.args[0] if term.head == "mul" else term for term in alike]
        if len(alike) > 1 and all(front.head in ("number", "decimal") for front in fronts):
            alike = [Term("mul", (Term("decimal", (), sum(front.data for front in fronts)), *rest))]
        joined += alike
    return Term("add", tuple(joined))


def _converted(term: Term) -> Term:
    if term.head == "add" and term.symbols():
        return _collected(map(_converted, term.args))
    if term.head not in ("number", "mul") and not _is_long_number(term):
        return term._replace(args=tuple(map(_converted, term.args)))
    value, above, below = quotient(term)
    factors = [*above, *(Term("pow", (factor, number(-1))) for factor in below)]
    numbers = [factor for factor in factors if not factor.symbols() and factor.head != "decimal"]
    if numbers and _is_long_number(constant := Term("mul", (number(value), *numbers))):
        ball = evaluate(constant, {}, ComplexBallField(400), {})
        if ball.imag().is_zero() and not ball.contains_zero():
            value = Fraction(str(ball.real().mid().exact_rational()))
            factors = [factor for factor in factors if factor not in numbers]
    is_plain = height(value) <= (12 if _is_exact(value) else LARGEST_PLAIN) and value.denominator % 5
    front = number(value) if is_plain or not value else _decimal(value)
    rest = [_converted(f) if f.head == "add" else f._replace(args=tuple(map(_converted, f.args))) for f in factors]
    return Term("mul", (front, *rest)) if rest else front


def _part(part: Any) -> Any:
    part = as_formula(part)
    if isinstance(part, Relation):
        return Relation(_converted(part.left), part.sign, _converted(part.right))
    if isinstance(part, Term):
        return _converted(part)
    return tuple(map(_part, part)) if type(part) is tuple else part


def _is_rounded(part: Any) -> bool:
    if isinstance(part, Term):
        return any(node.head == "decimal" and not _is_exact(node.data) for node in part.walk())
    return isinstance(part, tuple) and any(map(_is_rounded, part))


def with_decimals(source: Source, lines: Sequence[Line]) -> list[Line]:
    """Return the lines with decimals if the input has them, and say so if any is rounded."""
    if not has_decimals(source):
        return list(lines)
    result = [Line(indent, tuple(map(_part, parts))) for indent, parts in lines]
    note = line(f"Long decimals are rounded to {DIGITS} digits here; the methods return exact numbers.", indent=1)
    return result + [note] * any(_is_rounded(parts) for _, parts in result)
