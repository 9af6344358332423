"""The names that books and programs give to elementary functions, and the terms that they stand for."""

from collections.abc import Callable
from fractions import Fraction

from ..field.kinds.table import KINDS
from ..field.terms import Term, difference, number


def power(base: Term, exponent: int | Fraction) -> Term:
    """Return the term for a rational power."""
    return Term("pow", (base, number(exponent)))


def quotient(top: Term, bottom: Term) -> Term:
    """Return the term for a quotient."""
    return Term("mul", (top, power(bottom, -1)))


def logarithm(argument: Term, base: Term) -> Term:
    """Return the term for a logarithm to any base."""
    return quotient(Term("log", (argument,)), Term("log", (base,)))


def _inverse(term: Term) -> Term:
    return number(1 / term.data) if term.head == "number" and term.data else power(term, -1)


def _node(head: str) -> Callable[..., Term]:
    return lambda *args: Term(head, args)


def _of_reciprocal(head: str) -> Callable[..., Term]:
    return lambda x: Term(head, (power(x, -1),))


# The number of arguments, or None for two and more, and the term.
Meaning = tuple[int | None, Callable[..., Term]]

# These are functions in any case of letters, and never symbols.
RESERVED: dict[str, Meaning] = {
    name: (kind.arity, _node(name))
    for name, kind in KINDS.items()
    if kind.is_function and kind.arity and not kind.is_special
} | {
    "sqrt": (1, lambda x: power(x, Fraction(1, 2))),
    "cbrt": (1, lambda x: power(x, Fraction(1, 3))),
    "pow": (2, _node("pow")),
    "log10": (1, lambda x: logarithm(x, number(10))),
}
# These are functions only where a bracket follows at once.
FURTHER: dict[str, Meaning] = {
    "arccot": (1, _of_reciprocal("arctan")),
    "arcsec": (1, _of_reciprocal("arccos")),
    "arccsc": (1, _of_reciprocal("arcsin")),
    "arccoth": (1, _of_reciprocal("arctanh")),
    "arcsech": (1, _of_reciprocal("arccosh")),
    "arccsch": (1, _of_reciprocal("arcsinh")),
    "hypot": (None, lambda *sides: power(Term("add", tuple(power(x, 2) for x in sides)), Fraction(1, 2))),
    "log2": (1, lambda x: logarithm(x, number(2))),
    "log1p": (1, lambda x: Term("log", (Term("add", (number(1), x)),))),
    "expm1": (1, lambda x: difference(Term("exp", (x,)), number(1))),
    "exp2": (1, lambda x: Term("pow", (number(2), x))),
    "exp10": (1, lambda x: Term("pow", (number(10), x))),
    "square": (1, lambda x: power(x, 2)),
    "reciprocal": (1, lambda x: power(x, -1)),
    "nthroot": (2, lambda x, n: Term("pow", (x, _inverse(n)))),
    "rational": (2, lambda top, bottom: Term("mul", (top, _inverse(bottom)))),
    "ordered_root": (None, _node("ordered_root")),
}
MEANINGS = RESERVED | FURTHER


def _inverse_spellings(names: dict[str, Meaning]) -> dict[str, str]:
    inverses = [name for name in names if name.startswith("arc")]
    return {"a" + name[3:]: name for name in inverses} | {"ar" + name[3:]: name for name in inverses if name[-1] == "h"}


def _spellings(table: str) -> dict[str, str]:
    return {other: row.split()[0] for row in table.split(",") for other in row.split()[1:]}


ALIASES = _spellings("log ln, sgn sign, tan tg, cot ctg, pow power") | _inverse_spellings(RESERVED)
FURTHER_ALIASES = _inverse_spellings(FURTHER) | _spellings(
    "abs fabs absolute realabs, sgn signum realsign, csc cosec, csch cosech, cot cotan cotg ctn, coth cotanh cth,"
    "sinh sh, cosh ch, tanh th tgh, arctan arctg, arccot arcctg arccotan, arccsc arccosec acosec,"
    "arcsinh arsh argsinh argsh, arccosh arch argcosh argch, arctanh arth argtanh argth, log10 lg, log logf,"
    "sqrt sqrtf, cbrt cuberoot, exp expf, sin sinf, cos cosf, pow powf float_power,"
    "nthroot root surd nth_root real_root, rational fraction"
)
NUMBER_TYPES = ("S", "Integer", "Float", "Rational", "float", "QQ", "ZZ", "SR")
DERIVATIVES = ("diff", "derivative")


def fits(function: str, count: int) -> bool:
    """Tell whether a function takes so many arguments."""
    return count == (MEANINGS[function][0] or max(2, count))


def reserved_function(name: str) -> str | None:
    """Return the standard name of a function that cannot be a symbol. Mathematica's capitals are accepted."""
    name = ALIASES.get(name.lower(), name.lower())
    return name if name in RESERVED else None


def known_function(name: str) -> str | None:
    """Return the standard name of any elementary function."""
    lower = name.lower() if len(name) > 3 else name
    return reserved_function(name) or (lower if lower in FURTHER else FURTHER_ALIASES.get(lower))
