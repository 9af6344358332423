"""Forms of a formula that suit floating point."""

import functools
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from ....field.formulas import written_out
from ....field.kinds.angles import InverseCircular, PolarAngle
from ....field.kinds.arithmetic import AbsoluteValue, Sign
from ....field.kinds.exponential import Exponential, Logarithm
from ....field.kinds.table import KINDS, Functions
from ....field.terms import Term, from_sage, number, rational, sage_symbol, to_sage
from ....runtime.sage import SR

ON_EXPRESSIONS = Functions(lambda kind, args: kind.expression(args, None), lambda q: SR(rational(q)))


def product(*factors: Term) -> Term:
    """Return the product."""
    return Term("mul", factors) if factors else number(1)


def power(base: Term, exponent: int | Fraction) -> Term:
    """Return the power."""
    return base if exponent == 1 else Term("pow", (base, number(exponent)))


def dot(left: Sequence[Term], right: Sequence[Term]) -> Term:
    """Return the sum of the products."""
    return Term("add", (number(0), *(product(*pair) for pair in zip(left, right) if number(0) not in pair)))


@functools.cache
def _direction(name: str) -> list[Term]:
    kind = KINDS[name]
    assert isinstance(kind, InverseCircular)
    return list(map(from_sage, kind.direction(ON_EXPRESSIONS, sage_symbol("x"))))


def lowered(node: Term) -> Term:
    """Return a node in the few elementary functions that every kind of number has, or the node if it is one."""
    kind, args = node.kind, node.args
    if (formula := written_out(node)) is not node:
        return formula
    if kind.is_hyperbolic:
        rising, falling = (Term(Exponential.name, (x,)) for x in (args[0], product(number(-1), args[0])))
        return product(number(Fraction(1, 2)), Term("add", (rising, product(number((-1) ** kind.is_odd), falling))))
    if kind.is_angle and len(args) == 1:
        return Term(
            PolarAngle.name, tuple(part.replace_symbols({"x": args[0]}) for part in _direction(node.head)[::-1])
        )
    if isinstance(kind, AbsoluteValue):
        return product(args[0], Term(Sign.name, args))
    if node.head == "pow" and (args[1].head != "number" or args[1].data.denominator > 2):
        return Term(Exponential.name, (product(args[1], Term(Logarithm.name, args[:1])),))
    return node


def with_squares_completed(term: Term, name: str) -> Term:
    """Return the term with each Gaussian about its centre. Multiplied out, its exponent would lose all its digits."""
    if not term.kind.is_exponential:
        return term._replace(args=tuple(with_squares_completed(arg, name) for arg in term.args))
    x, exponent = sage_symbol(name), to_sage(term.args[0]).expand()
    if not (exponent.is_polynomial(x) and exponent.degree(x) == 2):
        return term
    c, b, a = exponent.list(x)
    shift, top = (b / (2 * a)).expand(), (c - b * b / (4 * a)).expand()
    if set(shift.denominator().variables()):  # a parameter may make the square vanish
        return term
    square = power(Term("add", (from_sage(x), from_sage(shift))), 2)
    return term._replace(args=(Term("add", (product(from_sage(a), square), from_sage(top))),))


def _products(term: Term) -> list[tuple[Term, ...]]:
    """The factors of each summand. Numbers are multiplied into sums."""
    if term.head == "add":
        return [factors for arg in term.args for factors in _products(arg)]
    if term.head == "mul" and len(rest := [arg for arg in term.args if arg.head != "number"]) == 1:
        return [(*factors, *(arg for arg in term.args if arg.head == "number")) for factors in _products(rest[0])]
    return [term.args if term.head == "mul" else (term,)]


def over_common_poles(term: Term) -> Term:
    """Return the sum with shared denominators taken out. Its error bound then sees that they round alike."""

    def pole(factor: Term) -> Term | None:
        is_pole = factor.head == "pow" and factor.args[1].head == "number" and factor.args[1].data <= -1
        return factor.args[0] if is_pole else None

    def raised(factor: Term) -> tuple[Term, ...]:
        return () if factor.args[1].data == -1 else (power(factor.args[0], factor.args[1].data + 1),)

    def collect(products: list[tuple[Term, ...]]) -> Term:
        counts = Counter(base for factors in products for base in map(pole, factors) if base is not None)
        if not counts or counts.most_common(1)[0][1] < 2:
            return Term("add", tuple(product(*factors) for factors in products))
        base = counts.most_common(1)[0][0]
        inner = [p for p in products if base in map(pole, p)]
        rest = [tuple(g for f in p for g in (raised(f) if pole(f) == base else (f,))) for p in inner]
        return collect([(product(collect(rest), power(base, -1)),), *(p for p in products if p not in inner)])

    return collect(_products(term))


def _split(term: Term, name: str) -> tuple[Term, Counter[Term]]:
    """A numerator, and the factors of its denominator with their exponents."""
    if name not in term.symbols():
        return term, Counter()
    if term.kind.is_hyperbolic or written_out(term) is not term:
        return _split(lowered(term), name)
    parts = [_split(arg, name) for arg in term.args] if term.head in ("add", "mul") else []
    if term.head == "mul":
        return product(*(top for top, _ in parts)), sum((bottom for _, bottom in parts), Counter())
    if term.head == "add":
        common = functools.reduce(Counter.__or__, (bottom for _, bottom in parts))
        return Term("add", tuple(product(top, _joined(common - bottom)) for top, bottom in parts)), common
    if term.head != "pow" or term.args[1].head != "number":
        return term, Counter()
    base, exponent = term.args[0], term.args[1].data
    if exponent.denominator > 1:
        return (term, Counter()) if exponent > 0 else (number(1), Counter([power(base, -exponent)]))
    (top, bottom), count = _split(base, name), abs(int(exponent))
    bottom = Counter({factor: k * count for factor, k in bottom.items()})
    return (power(top, count), bottom) if exponent > 0 else (_joined(bottom), Counter({top: count}))


def _joined(factors: Counter[Term]) -> Term:
    return product(*(power(factor, count) for factor, count in factors.items()))


def as_quotient(term: Term, name: str) -> tuple[Term, Term]:
    """Return a numerator and a denominator, neither of which divides by a function of the symbol ``name``."""
    top, bottom = _split(term, name)
    return top, _joined(bottom)


def growth_rates(term: Term, name: str) -> list[Term]:
    """Return each ``k`` for which the term, multiplied out, holds ``exp(k x + c)``."""
    if not any(node.kind.is_exponential for node in term.walk()):
        return []
    x, nodes = sage_symbol(name), from_sage(to_sage(term).expand()).walk()
    rates = dict.fromkeys(from_sage(to_sage(node.args[0]).diff(x)) for node in nodes if node.kind.is_exponential)
    return [rate for rate in rates if rate != number(0) and name not in rate.symbols()]


def over_exponential(term: Term, name: str, rate: str) -> Term:
    """Return ``term / exp(rate * x)`` with one exponential in each summand. At the largest rate none overflows."""
    x, summands = sage_symbol(name), []
    for factors in _products(from_sage(to_sage(term).expand())):
        exponent = sum((to_sage(f.args[0]) for f in factors if f.kind.is_exponential), -sage_symbol(rate) * x)
        joined = Term(Exponential.name, (from_sage(exponent.expand().collect(x)),))
        summands.append(product(joined, *(f for f in factors if not f.kind.is_exponential)))
    return Term("add", tuple(summands))
