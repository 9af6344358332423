"""A certificate passes as it is written, and fails once H or a formula is spoiled."""

import ast
import re

import pytest

from sage_lsep import NaturalHamiltonian, catalog
from sage_lsep.certificates.script import Script
from sage_lsep.field.terms import Term, number, to_sage
from sage_lsep.reading.text.syntax import parse
from sage_lsep.runtime.sage import library


@pytest.fixture(autouse=True)
def without_assumptions():
    """A script's own charts make assumptions."""
    yield
    library.forget()


def claims(script):
    printed = []
    exec(script, {"print": printed.append})
    return printed


def spoiled(script, name, term):
    """Add a tiny term to H, or to the last formula of a list."""
    tree = ast.parse(script)
    (node,) = [node for node in tree.body if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == name]
    tiny = ast.parse(f"{term}/10**20", mode="eval").body
    if isinstance(node.value, ast.List):
        node.value.elts[-1] = ast.BinOp(node.value.elts[-1], ast.Add(), tiny)
    else:
        node.value = ast.BinOp(node.value, ast.Add(), tiny)
    return ast.unparse(tree)


CASES = {
    "worksheet": (lambda: catalog.henon_heiles().worksheet(), "q1**3*q2", "integrals"),
    "radicals": (lambda: catalog.euler_two_centres().separate(), "q1**3*q2", None),
    "not orthogonal": (lambda: catalog.kerr_newman().separate(), "r*cos(theta)", None),
    "gauge": (lambda: NaturalHamiltonian("p_x^2 + (p_y - B*x)^2 + (x^2 + y^2)^k").separate(), "x*y**3", None),
    "one energy": (lambda: NaturalHamiltonian("(p_x^2 + p_y^2 + f(x))*(1 + x*y^2)").separate(energy=0), "x*y", None),
    "not separable": (lambda: catalog.periodic_toda(3).separate(), "q1", "integrals"),
    "integrals": (lambda: catalog.kepler(2).first_integrals(2), "x**2*y", "integrals"),
    "with a gauge": (lambda: NaturalHamiltonian("(p_x - y)^2 + (p_y - x)^2 + x^4").l_tensors(), "x**3*y**2", None),
    "defined": (
        lambda: NaturalHamiltonian("ds^2 = 2*du*dv + f(u)*x^2*du^2 + dx^2").killing_tensors(1),
        "x**4*p_v**2",
        None,
    ),
    "conformal": (lambda: catalog.kepler(3).killing_tensors(1, conformal=True), "x*y*p_z**2", None),
    "forms": (lambda: catalog.kepler(3).killing_yano(2, conformal=True), "x*y*p_z**2", None),
}


@pytest.mark.parametrize("name", CASES)
def test_a_script_proves_its_claims_and_fails_when_spoiled(name):
    build, term, formulas = CASES[name]
    script = build().certificate()
    assert "sage_lsep" not in script and "It does not check" in script and len(re.findall("(?m)^H = ", script)) == 1
    assert (printed := claims(script)) and all(claim.startswith("proved: ") for claim in printed)
    for target in filter(None, ("H", formulas)):
        with pytest.raises(AssertionError, match="false: "):
            claims(spoiled(script, target, term))


def script_on(terms, check='vanish("zero", items)'):
    context = NaturalHamiltonian("p_x^2 + p_y^2", domain=["0 < x < 1", "0 < y < 1"])._context
    script = Script("a test", context.source, context.system.space.field)
    script.define("items", terms)
    script.check(check)
    return script.text()


@pytest.mark.parametrize(
    "text",
    [
        "sqrt(x*y) - sqrt(x)*sqrt(y)",
        "sqrt(3 + 2*sqrt(2)) - 1 - sqrt(2)",
        "sqrt(sqrt(x^2 + y^2) + x)*sqrt(sqrt(x^2 + y^2) - x) - y",
        "abs(x - 2) + x - 2",
        "sin(x + y) - 2*sin(x/2)*cos(x/2)*cos(y) - cos(x)*tan(y)*cos(y)",
        "cosh(x)^2 - sinh(x)^2 - 1 + (exp(y/2) + 1)^2 - exp(y) - 2*exp(y/2) - 1",
        "(x + 1)^(k + 1) - x*(x + 1)^k - (x + 1)^k",
        "2*arctanh(x) - log(1 + x) + log(1 - x)",
        "f((x + 1)^2) - f(x^2 + 2*x + 1)",
    ],
)
def test_identities_are_proved(text):
    assert claims(script_on([parse(text)])) == ["proved: zero"]


@pytest.mark.parametrize(
    "text", ["sqrt((x - 2)^2) - x + 2", "f(x) - f(y)", "sin(x) - x", "x/10^300", "1/(sin(x)^2 + cos(x)^2 - 1)"]
)
def test_what_is_not_zero_fails(text):
    with pytest.raises(AssertionError):
        claims(script_on([parse(text)]))


def test_an_identity_without_a_proof_is_only_confirmed():
    (claim,) = claims(script_on([parse("arctan(x) + arctan(1/x) - pi/2")]))
    assert claim.startswith("confirmed to 600 digits") and "not proved" in claim


def test_dependent_rows_fail():
    with pytest.raises(AssertionError):
        claims(script_on([[parse("sin(x)^2")], [parse("1 - cos(x)^2")]], 'independent("rows", items, 2)'))


@pytest.mark.parametrize(
    "text", ["1/2", "-3/4*x", "2^(-1)*x", "(1/2)^x", "x - (y - 1)", "-x^2/(2*y)", "(-2)^3*x", "(1 + 2)/4", "x^(-3/2)"]
)
def test_formulas_keep_their_value(text):
    script, names = script_on([parse(text)], "pass"), {}
    exec(script, names)
    assert (names["items"][0] - to_sage(parse(text))).expand().is_trivial_zero()


def test_names_stay_names():
    names = ["lambda", "H", "print", "vanish", "sqrt", "θ", "ﬁ", "fi", 'a"); boom(); ("', "b\nboom()", "__builtins__"]
    terms = [Term("symbol", (), name) for name in names] + [Term("function", (number(1),), ("boom()", ()))]
    script, found = script_on(terms, 'vanish("zero", [0])'), {"boom": pytest.fail, "print": lambda claim: None}
    exec(script, found)
    assert len(set(map(str, found["items"]))) == len(terms)
