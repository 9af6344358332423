"""A script for ``sage -python``: formulas as data, then the claims about them, then the arithmetic that decides."""

import keyword
import re
import symtable
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from ..field.convert import to_element
from ..field.elements import Field
from ..field.evaluation.points import Point
from ..field.evaluation.samples import base_point, find_point
from ..field.kinds.table import KINDS
from ..field.terms import Term, difference, from_sage, number
from ..reading.source import Source
from ..runtime.sage import Expression
from .arithmetic import ARITHMETIC
from .formulas import OWN_FUNCTIONS, Writer

WIDTH = 116
POINTS_TRIED = 40
IMPORTS = """
try:
    from sage.all import *
except ImportError:  # passagemath
    from sage.all__sagemath_symbolics import *
from sage.rings.complex_arb import ComplexBallField
from sage.symbolic.operators import add_vararg, mul_vararg

import operator
from builtins import sum
from collections import Counter
from contextlib import suppress
from functools import reduce
from itertools import combinations, product
from random import getrandbits
"""
ORDERED_ROOT = '''
def slope_of_root(root, k, *c, diff_param):
    """ordered_root(k, c0, c1, ...) is the k-th smallest root of c0 + c1 z + ..."""
    z = root(k, *c)
    return -(z ** (diff_param - 1)) / sum(j * c[j] * z ** (j - 1) for j in range(1, len(c)))


ordered_root = function("ordered_root", derivative_func=slope_of_root)
'''
WEIERSTRASS = """
# Weierstrass's function of (u, g2, g3), and its derivative. Only u varies.
weierstrass_p = function("weierstrass_p", derivative_func=lambda _, *args, diff_param: weierstrass_p_prime(*args))
weierstrass_p_prime = function(
    "weierstrass_p_prime", derivative_func=lambda _, *args, diff_param: 6 * weierstrass_p(*args) ** 2 - args[1] / 2
)
"""
MANIFOLDS = '''
def manifold_with(name, symbols):
    """Return a manifold with one chart, on which Sage does not simplify."""
    result = Manifold(len(symbols), name)
    result.chart(" ".join(map(str, symbols))).calculus_method().set_simplify_function(lambda e: e)
    return result


def components(tensor):
    """Return the independent components of a tensor field."""
    return [tensor.comp()[[index]].expr() for index in tensor.comp().non_redundant_index_generator()]
'''
CIRCULAR = {name for name, kind in KINDS.items() if kind.is_circular}
HYPERBOLIC = {name for name, kind in KINDS.items() if kind.is_hyperbolic}
# The parts of the arithmetic, with the functions that call for them.
PARTS = {
    "circular": CIRCULAR,
    "hyperbolic": HYPERBOLIC,
    "exponential": {"exp", "pow", *HYPERBOLIC},
    "steps": {"exp", "pow", *HYPERBOLIC, *CIRCULAR},
    "inverse": {"arcsinh", "arccosh", "arctanh"},
    "log": {"log", "arcsinh", "arccosh", "arctanh"},
    "gamma": {"gamma_inc"},
    "angle": {"arctan2"},
    "sign": {"abs", "sgn"},
    "root": {"ordered_root"},
    "jacobi": {name for name in KINDS if name.startswith("jacobi_")},
    "weierstrass": OWN_FUNCTIONS - {"ordered_root"},
}


class Script:
    """The text of a certificate. Only formulas hold users' names, and ``Writer`` makes each a plain identifier.

    The code may use ``H``, ``coordinates``, ``momenta``, ``manifold_with(name, symbols)``, ``components(tensor)``,
    ``vanish(claim, functions)`` and ``independent(claim, rows, points=1)``.
    """

    HAMILTONIAN = object()  # in data, the script's own ``H``

    def __init__(self, subject: str, source: Source, field: Field, definitions: Sequence[Expression] = ()) -> None:
        """``field`` is that of the system, and supplies a point of the domain."""
        self._subject, self._source, self._field = subject, source, field
        self._data: list[tuple[str, Any, str]] = []
        self._helpers, self._code = [MANIFOLDS], list[str]()
        self._unchecked: list[str] = []
        self._positive: list[Term] = []
        self._definitions = [*source.equations, *map(_sides, definitions)]
        self.define("H", source.term)
        self.define("coordinates", [Term("symbol", (), name) for name in source.coordinates])
        self.define("momenta", [Term("symbol", (), name) for name in source.momenta])

    def define(self, name: str, value: Any, comment: str = "") -> None:
        """Give a name to terms, expressions, equations or whole numbers, or to matrices, lists and dicts of them."""
        self._data.append((name, value, comment))

    def helper(self, code: str) -> None:
        """Add a function to the script, unless it is there."""
        self._helpers += [code] * (code not in self._helpers)

    def check(self, code: str) -> None:
        """Add statements to the function that checks the claims."""
        self._code.append(textwrap.indent(textwrap.dedent(code).strip("\n"), "    "))

    def leaves_out(self, *claims: str) -> None:
        """Name what the result says and the script does not check, each as a clause: "there are no others"."""
        self._unchecked += claims

    def holds_where(self, positive: Sequence[Expression]) -> None:
        """Make the claims near a point at which these functions of the coordinates and parameters are positive."""
        self._positive += map(from_sage, positive)

    def _point(self) -> dict[Term, Term]:
        """The values of the symbols and the arbitrary functions of the system at a point where the claims hold."""
        source, field = self._source, self._field
        wanted = [to_element(field, term) for term in self._positive]
        point = find_point(field, lambda at: all(at.sign(f) > 0 for f in wanted), POINTS_TRIED) or base_point(field)
        terms = [source.term, *self._positive, *(difference(a, b) for a, b, _ in source.domain)]
        terms += [*(Term("symbol", (), name) for name in source.coordinates), *source.constraints]
        terms += [right for _, right in source.equations]
        nodes = dict.fromkeys(node for term in terms for node in term.walk() if node.head in ("symbol", "function"))
        return {node: _value(point, node) for node in nodes if node.data not in source.momenta}

    def _heading(self) -> str:
        unchecked = list(self._unchecked)
        unchecked += ["the functions that equations define exist, and obey no other relation"] * bool(self._definitions)
        paragraphs = [
            f"A check of {self._subject}, with SageMath alone. Run it with `sage -python`.",
            "It prints each claim that holds, and ends in an AssertionError at one that is false. The claims are "
            "identities near the point below, for generic values of any parameters and arbitrary functions.",
            f"It does not check that {'; nor that '.join(unchecked)}." * bool(unchecked),
        ]
        return '"""' + "\n\n".join(textwrap.fill(text, WIDTH) for text in paragraphs if text) + '\n"""'

    def text(self) -> str:
        """Return the script."""
        data = list(self._data)
        if self._definitions:
            data.insert(3, ("definitions", list(map(_Equation, dict.fromkeys(self._definitions))), ""))
        data.append(("point", self._point(), "A point of the domain. It settles the signs of roots."))
        writer = Writer()
        for _, value, _ in data:
            _written(value, writer)  # a first pass, to learn the names
        needed = {part for part, heads in PARTS.items() if heads & writer.calls}
        needed |= {"exponential", "steps"} if writer.special else set()  # for their derivatives
        flags = {"arbitrary": writer.functions, "defined": self._definitions, "special": writer.special}
        needed |= {part for part, is_needed in flags.items() if is_needed}
        code = "\n\n\n".join(part.strip("\n") for part in (*self._helpers, "def check():\n" + "\n\n".join(self._code)))
        preamble = IMPORTS + ("\n" + ORDERED_ROOT + "\n") * ("root" in needed) + WEIERSTRASS * ("weierstrass" in needed)
        code += "\n\n" + _without_unneeded(ARITHMETIC, needed)
        writer.choose_names({*_global_names(preamble + code), *(name for name, _, _ in data), *keyword.kwlist})
        rows = writer.declarations()
        for name, value, comment in data:
            rows += [*(f"# {row}" for row in textwrap.wrap(comment, WIDTH)), f"{name} = {_written(value, writer)}"]
        return "\n".join([self._heading(), preamble, *rows, "\n", code])


class _Equation(tuple[Term, Term]):
    """Two sides."""


def _sides(equation: Expression) -> tuple[Term, Term]:
    return from_sage(equation.lhs()), from_sage(equation.rhs())


def _value(point: Point, term: Term) -> Term:
    value = point(to_element(point.field, term)).real().mid().n(40).simplest_rational()
    return number(Fraction(int(value.numerator()), int(value.denominator())))


def _written(value: Any, writer: Writer, depth: int = 0) -> str:
    """Return data as Python. A long list has one member in each line."""
    if value is Script.HAMILTONIAN:
        return "H"
    if isinstance(value, Expression):
        value = _Equation(_sides(value)) if value.is_relational() else from_sage(value)
    if isinstance(value, Term):
        return writer.expression(value)
    if isinstance(value, _Equation):
        return " == ".join(map(writer.expression, value))
    if hasattr(value, "__index__"):
        return str(int(value))
    if isinstance(value, Mapping):
        brackets = "{}"
        items = [f"{_written(k, writer)}: {_written(v, writer, depth + 1)}" for k, v in value.items()]
    else:
        brackets = "()" if isinstance(value, tuple) else "[]"
        items = [_written(item, writer, depth + 1) for item in (value.rows() if hasattr(value, "nrows") else value)]
    inside = ", ".join(items) + "," * (isinstance(value, tuple) and len(items) == 1)
    if len(inside) > WIDTH - 24:
        inside = "\n" + "".join(f"{'    ' * (depth + 1)}{item},\n" for item in items) + "    " * depth
    return brackets[0] + inside + brackets[1]


def _without_unneeded(code: str, needed: set[str]) -> str:
    rows = (re.split(r"  #: ", row) for row in code.split("\n"))
    return "\n".join(row for row, *tags in rows if needed.issuperset(tags))


def _global_names(code: str) -> Iterator[str]:
    pending = [symtable.symtable(code, "certificate", "exec")]
    while pending:
        table = pending.pop()
        pending += table.get_children()
        yield from (name.get_name() for name in table.get_symbols() if name.is_global() or table.get_type() == "module")
