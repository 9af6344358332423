"""Zero, sign and rank are decided exactly, and what is not decided is said."""

import random

import pytest
from oracle import Oracle

from sage_lsep import InputError, NaturalHamiltonian, UndecidedError, catalog
from sage_lsep.field import maxima
from sage_lsep.field.calculus import antiderivative, antiderivative_by_ansatz
from sage_lsep.field.convert import read_into_field, to_element
from sage_lsep.field.display import to_expression
from sage_lsep.field.elements import Field
from sage_lsep.field.evaluation.samples import is_nonzero
from sage_lsep.field.evaluation.signs import add_fact, sign
from sage_lsep.field.kinds.ordered_root import ordered_root
from sage_lsep.field.terms import difference, to_sage
from sage_lsep.reading.text.syntax import parse, parse_inequalities
from sage_lsep.runtime.errors import SignError
from sage_lsep.runtime.sage import QQ, SR, library

PLANE = "(p_x^2 + p_y^2)/2 + "


def element(text, domain=""):
    def read(field):
        for larger, smaller, _ in parse_inequalities(domain):
            add_fact(to_element(field, difference(larger, smaller), local=False))
        return to_element(field, parse(text), local=False)

    return read_into_field(lambda: Field(["x", "y"]), read)


@pytest.mark.parametrize(
    "identity, domain",
    [
        ("cos(x)*cos(y) - (cos(x + y) + cos(x - y))/2", ""),
        ("cos(x) - 4*cos(x/3)^3 + 3*cos(x/3)", ""),
        ("sin(x + pi/3) - sin(x)/2 - sqrt(3)*cos(x)/2", ""),
        ("cos(pi/7) - cos(2*pi/7) + cos(3*pi/7) - 1/2", ""),
        ("tanh(x) - (exp(2*x) - 1)/(exp(2*x) + 1)", ""),
        ("exp(x + a)*exp(y - a) - exp(x/2 + y/2)^2", ""),
        ("x^(a + 1/2) - sqrt(x)*exp(a*log(x))", "x > 0"),
        ("log(4*x^2*y) - 2*log(2) - 2*log(x) - log(y)", "x > 0, y > 0"),
        ("sqrt(6) - sqrt(2)*sqrt(3)", ""),
        ("sqrt(3 + 2*sqrt(2)) - 1 - sqrt(2)", ""),
        ("x^(2/3)*x^(1/6) - x^(5/6)", "x > 0"),
        ("sqrt(x^2 - 2*x + 1) - (1 - x)", "x < 1"),
        ("sqrt(sqrt(x^2 + y^2) + x)*sqrt(sqrt(x^2 + y^2) - x) + y", "y < 0"),
        ("sqrt(1 - cos(x)^2) - sin(x)", "0 < x < pi"),
        ("abs(x - y) - (x - y)", "x > 2, y < 1"),
        ("sqrt(x/y)^2*y - x", ""),
        ("sqrt(x/(1 + y))*sqrt(x*(1 + y)) - x", "x > 0"),
        ("cos(arctan(x)) - 1/sqrt(1 + x^2)", ""),
        ("0.1*x + 0.2*x - 0.3*x", ""),
    ],
)
def test_identities_are_recognised(identity, domain):
    assert not element(identity, domain)
    assert is_nonzero(element(f"{identity} + exp(x)/10^40", domain))


def test_an_unknown_identity_is_undecided_and_never_nonzero():
    with pytest.raises(UndecidedError):
        is_nonzero(element("arcsin(sin(x)) - x", "0 < x < pi/2"))


@pytest.mark.parametrize(
    "text, domain, expected",
    [
        ("l*t - l*s", "s > 0, t > s, l > 1", 1),
        ("a + b*cos(x)", "a > b, b > 0", 1),
        ("x^2 - 2*x*y + 2*y^2 + 1", "", 1),
        ("x - sqrt(x^2 + y^2)", "", -1),
        ("1 - 2*M/x", "M > 0, x > 2*M", 1),
        ("sqrt(2) + sqrt(3) - pi", "", 1),
        ("x - y", "x > 0, y > 0", 0),
        ("sin(x)", "0 < x < 4", 0),
        ("x^2 - 3*x*y + y^2", "x > 0, y > 0", 0),
        ("x - 1 - 1/10^30", "x > 1", 0),
    ],
)
def test_signs(text, domain, expected):
    assert sign(element(text, domain)) == expected


def random_text(source, depth):
    if not depth:
        return source.choice(["x", "y", "a", "2", "1/3", "(x + y)", "(x - 2*y)"])
    a, b = (random_text(source, depth - 1) for _ in range(2))
    leaf = random_text(source, 0)
    forms = [f"({a} + {b})", f"({a} - {b})", f"{a}*{b}", f"{a}/(3 + ({b})^2)", f"sqrt(2 + ({leaf})^2)*{a}"]
    # These radicands are positive at the test's point, and have factors whose signs are not known.
    positive = source.choices(["y", "(-x)", "a", "(x + y)", "(a - y)", "2", "(y^2 - x)"], k=3)
    forms += [f"({{}}*{{}}/{{}})^({exponent})*{a}".format(*positive) for exponent in ("1/2", "-3/2", "2/3", "a")]
    forms += [f"log({{}}*{{}}/{{}})*{a}".format(*positive)]
    return source.choice(forms + [f"{name}({leaf})*{a}" for name in ("sin", "cos", "exp", "cosh", "arctan")])


@pytest.mark.parametrize("seed", range(80))
def test_normal_forms_and_derivatives_keep_their_values(seed):
    text = random_text(random.Random(seed), 2)
    typed = to_sage(parse(text))
    try:
        exact = element(text)
    except SignError:
        exact = element(text, "y > 0, x < 0, x + y > 0, a > y")
    point = {SR.symbol("x"): QQ(-2) / 7, SR.symbol("y"): QQ(3) / 5, SR.symbol("a"): QQ(5) / 3}
    for ours, theirs in ((exact, typed), (exact.diff(exact.field.coordinates[0]), typed.diff(SR.symbol("x")))):
        assert abs((to_expression(ours) - theirs).subs(point).n(200)) < 1e-45


@pytest.mark.parametrize("text", ["sqrt(r^2)", "r*abs(r)", "(r^2)^(3/2)", "arcsin(sin(r))"])
def test_a_sign_that_matters_is_asked_for(text):
    with pytest.raises(InputError, match=r"the sign of .*r.* matters: add '"):
        NaturalHamiltonian(f"p_r^2 + p_s^2 + {text}")


def test_the_domain_decides_the_answer():
    text = PLANE + "(x^2 + y^2)^2 + (abs(x) - x)*y^3"
    assert NaturalHamiltonian(text, domain=["x > 0"]).separate().verdict() == "separable"
    assert NaturalHamiltonian(text, domain=["x < 0"]).separate().verdict() == "not separable"


def test_results_ignore_the_users_assumptions_and_leave_none():
    def everything():
        hamiltonian = NaturalHamiltonian(PLANE + "a/x^2 + b*(x^2 + y^2)^2", domain=["y > 0"])
        hamiltonian.metric()
        return str(hamiltonian.separate()), str(hamiltonian.l_tensors(method="desolve"))

    library.forget()
    plain = everything()
    assert not [fact for fact in library.assumptions() if "<" in str(fact) or ">" in str(fact)]
    x, y, a, b = map(SR.symbol, "xyab")
    try:
        library.assume(x > 0, y > x, a < 0, b > 1)
        assert everything() == plain
    finally:
        library.forget()


@pytest.mark.parametrize(
    "text, special", [("x^4 + 3*y^4 + b*x^2*y^2", "b"), ("x^2*y + b*y^3 + x^2", "b - 2"), ("x^2 + b*y^2", "b - 4")]
)
def test_nonzero_conditions_cover_the_values_where_the_space_grows(text, special):
    conditions = NaturalHamiltonian(PLANE + text).l_tensors().nonzero_conditions()
    assert f"{special} != 0" in map(str, conditions)


def test_nonzero_conditions_on_a_curved_surface():
    conditions = NaturalHamiltonian("(p_x^2 + p_y^2)/(1 + x^2 + y^4) + (b - 3)*x*y").l_tensors().nonzero_conditions()
    assert list(map(str, conditions)) == ["b - 3 != 0"]


def test_without_a_closed_form_the_dimension_and_the_equations_are_given():
    hamiltonian = NaturalHamiltonian("f(x)*p_x^2 + p_y^2 + y^4")
    Oracle(hamiltonian).check_space(hamiltonian.l_tensors(), 2)
    space = NaturalHamiltonian("f(x)*p_x^2 + p_y^2").l_tensors()
    assert space.dimension() == 6 and not space.is_complete() and len(space.basis()) < 6
    assert len(space.remaining_equations()) == 10 and "no closed form" in str(space)


def test_the_ansatz_takes_over_when_maxima_is_wrong(monkeypatch):
    monkeypatch.setattr(maxima, "ask", lambda question, arguments, x: [x**5 + 7])
    hamiltonian = NaturalHamiltonian("(p_x^2 + p_y^2)/(1 + x^2 + y^4)")
    assert not hamiltonian.l_tensors(method="desolve").is_complete()
    Oracle(hamiltonian).check_space(hamiltonian.l_tensors(), 2)


def test_maximas_questions_are_answered_inside():
    oscillation = element("a^2*b + 1 - c")
    x, field = oscillation.field.coordinates[0], oscillation.field
    solutions = maxima.ask("desolve", [oscillation, field.zero, field.one], x)
    assert len(solutions) == 2 and not any(y.diff(x).diff(x) + oscillation * y for y in solutions)


def test_maxima_integrates_what_the_ansatz_cannot():
    integrand = element("1/(1 + x^2)")
    x = integrand.field.coordinates[0]
    assert antiderivative_by_ansatz(integrand, x) is None
    assert str(to_expression(antiderivative(integrand, x))) == "arctan(x)"


def test_large_and_close_roots_are_ordered():
    values = [ordered_root(k, 0, 648810, -1611, 1).n() for k in (1, 2, 3)]
    assert values == pytest.approx([0, 801, 810])


def test_large_systems():
    assert catalog.anharmonic_oscillator(20).separate().webs()[0].name() == "ellipsoidal"
    assert catalog.elliptic_egg(6).l_tensors().dimension() == catalog.neumann(6).l_tensors().dimension() == 2
