"""The table of kinds: each function against Sage's own values, its derivative, and its laws."""

import ast
import pickle
from fractions import Fraction

import pytest

from sage_lsep.field.convert import read_into_field, to_element
from sage_lsep.field.elements import Field
from sage_lsep.field.evaluation.arrays import compute
from sage_lsep.field.evaluation.independence import are_independent
from sage_lsep.field.evaluation.samples import base_point, is_nonzero
from sage_lsep.field.formulas import derivative
from sage_lsep.field.kinds.table import KINDS, kind_named
from sage_lsep.field.terms import Term, difference, evaluate, from_sage, number, sage_symbol, to_sage
from sage_lsep.reading.text.syntax import parse
from sage_lsep.runtime.errors import InputError, UndecidedError
from sage_lsep.runtime.sage import QQ, ComplexBallField

HEADS = {ast.Add: "add", ast.Mult: "mul", ast.Div: "mul", ast.Pow: "pow"}
BALLS = ComplexBallField(300)
FUNCTIONS = [kind for kind in KINDS.values() if kind.is_function and kind.arity]
USUAL = {1: [["3/10"]], 2: [["7/10", "2/5"]], 3: [["1/5", "7/10", "2/5"]]}
JACOBI = [["7/10", "2/5"], ["-31/3", "2/5"], ["9/2", "-3"], ["9/2", "5/2"]]
ARGUMENTS = {
    "arccosh": [["3/2"]],
    "Ei": [["3/10"], ["-2"]],
    "lambert_w": [["3"], ["-1/4"]],
    "gamma_inc": [["7/10", "2/5"], ["-5/3", "2"], ["-2", "1/2"]],
    "gamma_inc_lower": [["7/10", "2/5"], ["-5/3", "2"]],
    "elliptic_f": [["7/10", "2/5"], ["-8", "-2"], ["1/3", "3"]],
    "elliptic_e": [["7/10", "2/5"], ["8", "1/2"]],
    "elliptic_pi": [["1/5", "7/10", "2/5"], ["-3", "8", "1/2"]],
    "weierstrass_p": [["1/3", "4", "1"], ["5", "1", "-2"], ["2", "-3", "0"]],
    "weierstrass_p_prime": [["1/3", "4", "1"], ["5", "1", "-2"]],
    **dict.fromkeys(("jacobi_sn", "jacobi_cn", "jacobi_dn"), JACOBI),
    "jacobi_am": [["7/10", "2/5"], ["-31/3", "2/5"], ["3/2", "-3"]],
}


def term_of(text):
    """Read Python's syntax with the table's own names, so that no spelling or rewriting comes between."""

    def convert(node):
        if isinstance(node, ast.Call):
            name, args = node.func.id, tuple(map(convert, node.args))
            return Term(name, args) if name in KINDS else Term("function", args, (name, ()))
        if isinstance(node, ast.BinOp):
            left, right = convert(node.left), convert(node.right)
            right = Term("pow", (right, number(-1))) if isinstance(node.op, ast.Div) else right
            return (
                difference(left, right) if isinstance(node.op, ast.Sub) else Term(HEADS[type(node.op)], (left, right))
            )
        if isinstance(node, ast.UnaryOp):
            return difference(number(0), convert(node.operand))
        return parse(ast.unparse(node))

    return convert(ast.parse(text.replace("^", "**"), mode="eval").body)


def read(*texts):
    terms = [term_of(text) for text in texts]
    return read_into_field(lambda: Field(["x", "y"]), lambda field: [to_element(field, t, False) for t in terms])


def ball(term, values):
    return evaluate(term, {name: BALLS(value) for name, value in values.items()}, BALLS, {})


@pytest.mark.parametrize("kind", FUNCTIONS, ids=lambda kind: kind.name)
def test_a_kind_agrees_with_itself_and_with_sage(kind):
    names = ["a", "b", "c"][: kind.arity]
    term = Term(kind.name, tuple(Term("symbol", (), name) for name in names))
    expression = to_sage(pickle.loads(pickle.dumps(term)))
    assert from_sage(expression) == term
    assert kind_named(kind.name) is kind and "{0}" not in kind.latex.format(*names)
    for row in ARGUMENTS.get(kind.name, USUAL[kind.arity]):
        values = dict(zip(names, map(QQ, row)))
        value = complex(ball(term, values).mid())
        assert complex(expression.subs({sage_symbol(k): v for k, v in values.items()}).n(80)) == pytest.approx(value)
        assert compute(term, {k: float(v) for k, v in values.items()}) == pytest.approx(value, rel=1e-11)
        for name in names:
            try:
                slope = derivative(term, name)
            except InputError:
                assert kind.is_special and (len(names) > 1 or kind.name == "gamma")
                continue
            step = QQ(2) ** -100
            quotient = (ball(term, {**values, name: values[name] + step}) - ball(term, values)) / step
            assert complex(ball(slope, values).mid()) == pytest.approx(complex(quotient.mid()))


@pytest.mark.parametrize(
    "text",
    [
        "erf(x - y) + erf(y - x)",
        "erfc(x) + erf(x) - 1",
        "exp_integral_e(2, x) - exp(-x) + x*exp_integral_e1(x)",
        "gamma_inc(a + 1, x) - a*gamma_inc(a, x) - x^a*exp(-x)",
        "gamma_inc_lower(1/3, x) + gamma_inc(1/3, x) - 3*gamma(4/3)",
        "bessel_J(0, x) + bessel_J(2, x) - 2*bessel_J(1, x)/x",
        "bessel_K(n + 1, x) - bessel_K(n - 1, x) - 2*n*bessel_K(n, x)/x",
        "bessel_I(1, x) + bessel_I(-1, -x)",
        "lambert_w(x)*exp(lambert_w(x)) - x",
        "jacobi_dn(x, 1/k)^2 + jacobi_sn(x, 1/k)^2/k - 1",
        "jacobi_sn(x + y, m)*jacobi_sn(x - y, m)*(1 - m*jacobi_sn(x, m)^2*jacobi_sn(y, m)^2)"
        " - jacobi_sn(x, m)^2 + jacobi_sn(y, m)^2",
        "jacobi_sn(x + elliptic_kc(m), m) - jacobi_cd(x, m)",
        "sin(jacobi_am(x, m)) - jacobi_sn(x, m)",
        "elliptic_f(pi, x) - 2*elliptic_kc(x)",
    ],
)
def test_a_law_holds_in_the_normal_form(text):
    assert not read(text)[0]


@pytest.mark.parametrize(
    "texts",
    [
        ["bessel_J(5/2, x)", "bessel_Y(-3/2, x)", "bessel_I(3/2, x)", "bessel_K(-5/2, x)"],
        ["bessel_Y(1/3, x)", "bessel_Y(-5/3, x)", "bessel_I(4, x)", "bessel_K(-2, x)"],
        ["gamma_inc(3, x)", "gamma_inc(-2, x)", "gamma_inc_lower(5/2, x)", "gamma_inc(-1/2, x)", "gamma(-3/2)*x"],
        ["gamma_inc_lower(a, x)", "gamma_inc(a - 2, x)", "airy_bi(x)", "lambert_w(x*y)", "erfi(x)"],
        ["jacobi_sn(x, 1/k)", "jacobi_cn(y, 1/k)", "jacobi_dn(x - y, 1/k)", "jacobi_sc(x/2, 1/k)"],
        ["weierstrass_p(x, a, 1/b)", "weierstrass_p(y, a, 1/b)", "weierstrass_p_prime(y - 2*x, a, 1/b)"],
        ["elliptic_pi(x, pi/2, y)", "elliptic_e(x, y)", "elliptic_kc(x)"],
    ],
)
def test_a_normal_form_has_the_value_and_the_derivative_of_its_term(texts):
    elements = read(*texts)
    field = elements[0].field
    point = base_point(field)
    values = {name: point(symbol).mid() for name, symbol in field.symbols.items()}
    for text, element in zip(texts, elements):
        term = term_of(text)
        for exact, typed in ((element, term), (element.diff(field.symbol("x")), derivative(term, "x"))):
            assert complex(point(exact).mid()) == pytest.approx(complex(ball(typed, values).mid()))


def test_weierstrass_has_the_laurent_series_of_its_invariants():
    term = Term("weierstrass_p", (number(Fraction(1, 100)), number(3), number(-7)))
    assert from_sage(pickle.loads(pickle.dumps(to_sage(term)))) == term
    assert float((ball(term, {}) - 10**4).real()) == pytest.approx(3 / 20 * 1e-4 - 7 / 28 * 1e-8, rel=1e-8)


@pytest.mark.parametrize(
    ("text", "is_proved"),
    [
        ("erf(x + y) + erf(x - y)", True),
        ("bessel_J(3, (x^2 + y^2)^(1/2))", True),
        ("jacobi_sn(x, m) + jacobi_sn(y, m) + jacobi_sn(x - y, m)", True),
        ("jacobi_sn(x, m) + jacobi_sn(x + 1, m)", False),
        ("jacobi_sn(x, 1/4) + jacobi_sn(x/2, 4)", False),
        ("bessel_J(0, x) + bessel_Y(0, x)", False),
        ("lambert_w(x) + log(lambert_w(x)) + log(x)", False),
        ("lambert_w(x*exp(x))", False),
    ],
)
def test_independence_is_claimed_only_where_no_law_can_hide(text, is_proved):
    assert are_independent(read(text)[0].support()) == is_proved


def test_a_law_that_the_table_lacks_is_undecided():
    (wronskian,) = read("bessel_J(1, x)*bessel_Y(0, x) - bessel_J(0, x)*bessel_Y(1, x) - 2/(pi*x)")
    with pytest.raises(UndecidedError):
        is_nonzero(wronskian)


def test_an_order_must_be_constant():
    with pytest.raises(InputError, match="parameter y of bessel_J must be constant"):
        read("bessel_J(y, x)")
