"""Input as people type it, bad input, and the limits."""

import random

import pytest
from oracle import is_zero

from sage_lsep import InputError, NaturalHamiltonian
from sage_lsep.reading.text.files import decode
from sage_lsep.runtime.sage import SR, symbolic_function

KINETIC = "p_x^2 + p_y^2 + "


@pytest.mark.parametrize(
    "typed, clean",
    [
        ("H = p1**2 + p2**2 + 2q1 q2;", "p1^2 + p2^2 + 2*q1*q2"),
        ("H := p[1]^2 + p[2]^2 + q[1]*q[2]:", "p1^2 + p2^2 + q1*q2"),
        ("H(q, p) = ½(p₁² + p₂²) − q₁·q₂⁻¹ + q₁q₂", "(p1^2 + p2^2)/2 - q1/q2 + q1*q2"),
        ("1/2 (px^2 + py^2) + k/Sqrt[x^2 + y^2] + Sin[Pi x]^2", "(px^2 + py^2)/2 + k/sqrt(x^2 + y^2) + sin(pi*x)^2"),
        (r"Subscript[p, x]^2 + \[Omega]^2 x^2 + Log[2, x] + E^(-x)", "p_x^2 + omega^2*x^2 + log(x)/log(2) + exp(-x)"),
        ("p_θ² + pφ²/sin²(θ) + mω²cos(θ)", "p_theta^2 + p_phi^2/sin(theta)^2 + m*omega^2*cos(theta)"),
        ("pₓ² + √(1 + x²) + √2 x + ln(x)", "p_x^2 + sqrt(1 + x^2) + sqrt(2)*x + log(x)"),
        ("0.5*p_{x}^{2} + 1e-3x + .25(x + 1)(x - 1)", "p_x^2/2 + x/1000 + (x^2 - 1)/4"),
        ("p_x^2 + e^2/x + e^(x - 1) - -x^-2", "p_x^2 + e*e/x + exp(x - 1) + 1/x^2"),
        ("p_x^2  # kinetic\n + x^2^3 +\n |1 + x^2|", "p_x^2 + x^8 + 1 + x^2"),
        ("\u00a0𝑝^2 ÷ 2 × 3 + 𝑞", "3*p^2/2 + q"),
    ],
)
def test_typed_input_equals_clean_input(typed, clean):
    first, second = NaturalHamiltonian(typed), NaturalHamiltonian(clean)
    assert str((first.coordinates(), first.momenta(), first.parameters())) == str(
        (second.coordinates(), second.momenta(), second.parameters())
    )
    assert is_zero(first.potential() - second.potential())
    assert is_zero(first.expr().diff(first.momenta()[0]) - second.expr().diff(first.momenta()[0]))


def test_names_that_sage_reserves_are_parameters():
    hamiltonian = NaturalHamiltonian(KINETIC + "e*x + i*y + E*x^2 + I*x*y + gamma*y^2 + lambda*x^4")
    assert "parameters: E, I, e, gamma, i, lambda" in str(hamiltonian)
    assert NaturalHamiltonian(KINETIC + "(i^2 + 1)*x^3*y^2 + x^4").separate().verdict() == "not separable"


def test_decimals_in_a_sage_expression_are_exact():
    x, p = SR.symbol("x"), SR.symbol("p_x")
    assert str(NaturalHamiltonian(0.5 * p**2 + 0.1 * x + 0.2 * x + x**0.25).potential()) == "3/10*x + x^(1/4)"


def test_a_sage_expression_with_an_arbitrary_function_and_a_domain():
    r, s, p, t = map(SR.symbol, ["r", "s", "p", "t"])
    hamiltonian = NaturalHamiltonian(
        p**2 + t**2 / r**2 + symbolic_function("U")(abs(r)).diff(r), [r, s], [p, t], [r > 0]
    )
    assert [web.name() for web in hamiltonian.separate().webs()] == ["polar"]


@pytest.mark.parametrize(
    "text, coordinates, momenta",
    [
        ("p2^2 + p10^2 + q10", "(q2, q10)", "(p2, p10)"),
        ("p_phi^2/r^2 + p_r^2 + phi0 + psi", "(r, phi)", "(p_r, p_phi)"),
        ("px^2 + py^2 + x*pressure", "(x, y)", "(px, py)"),
        ("pr^2 + pth^2/r^2", "(r, th)", "(pr, pth)"),
        ("p_th^2 + p_ph^2 + cos(ph)*th + pa", "(th, ph)", "(p_th, p_ph)"),
        ("p1^2 + p2^2 + x1*x2", "(x1, x2)", "(p1, p2)"),
    ],
)
def test_pairing_by_name(text, coordinates, momenta):
    hamiltonian = NaturalHamiltonian(text)
    assert (str(hamiltonian.coordinates()), str(hamiltonian.momenta())) == (coordinates, momenta)


@pytest.mark.parametrize(
    "text, message",
    [
        (KINETIC + "a*p_x^3", r"a\*p_x\^3 is cubic"),
        (KINETIC + "sqrt(1 + p_x^2)", r"\(1 \+ p_x\^2\)\^\(1/2\) is not a polynomial"),
        ("(p_x + p_y)^2 + x", "degenerate.*p_x, p_y"),
        ("(sin(x)^2 + cos(x)^2 - 1)*p_x^2 + p_y^2", "degenerate.*no term in p_x"),
        ("u^2 + v^2", "no momenta could be paired"),
        ("p1^2 + p2^2 + x^2 + y^2", "cannot be paired with any of x, y"),
        ("p1^2 + p2^2 + q1*q3", "q3 looks like a coordinate"),
        (KINETIC + "(x", r"never closed \(column 17\)"),
        (KINETIC + "x)", "closes nothing"),
        (KINETIC + "x *", "ends after"),
        ("p_x^2/2m", "denominator"),
        (KINETIC + "1/2x", "denominator"),
        (KINETIC + "xy", r"write x\*y"),
        (KINETIC + "x(y + 1)", r"write x\*\(...\)"),
        (KINETIC + "sin x", "brackets"),
        (KINETIC + "0,5*x", "decimals take a point"),
        (KINETIC + "ẋ", "velocities"),
        (KINETIC + r"\half{x}", r"macro \\half is not understood"),
        (KINETIC + "zeta(x)", "zeta is not supported"),
        (KINETIC + "1/(x - x)", "infinite or undefined"),
        (KINETIC + "atan2(0, 0)", "infinite or undefined"),
        (KINETIC + "sqrt(-1 - x^2)", "must be positive"),
        (KINETIC + "x\ny", "between two lines"),
        (KINETIC + "__import__('os')", "unexpected character"),
        ("  # nothing", "empty"),
        (None, "expected text"),
    ],
)
def test_bad_input_is_named(text, message):
    with pytest.raises(InputError, match=message):
        NaturalHamiltonian(text)


def test_an_error_points_at_the_place():
    with pytest.raises(ValueError) as caught:
        NaturalHamiltonian("p_x^2\n  + x $ 2")
    assert str(caught.value) == "unexpected character '$' (line 2, column 7)\n      + x $ 2\n          ^"


@pytest.mark.parametrize(
    "options, message",
    [
        ({"coordinates": "x y", "momenta": "p_x"}, "2 coordinates cannot be paired with 1"),
        ({"coordinates": "x x"}, "twice"),
        ({"coordinates": ["x + 1", "y"]}, "symbols or names"),
        ({"domain": "x = 0"}, "inequalities"),
        ({"domain": ["x > 1", "x < 0"]}, "domain is empty"),
        ({"domain": "p_x > 0"}, "not the momentum"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(InputError, match=message):
        NaturalHamiltonian(KINETIC + "x", **options)


@pytest.mark.parametrize(
    "potential",
    [
        "9^9^9^9",
        "x^(10^9)",
        "((x^900)^900)^900",
        "(9^900)^900",
        "x^(1/10^9)",
        "exp(10^9*x) + exp(x)",
        "cos(x/10^9) + cos(x)",
        "(x + y + a + b + c)^500",
        "*".join(f"(a{k} + x)" for k in range(40)),
        "1e999999999",
        "exp(900*log(1 + x^2 + y^2 + a^2))",
        "(" * 100 + "x" + ")" * 100,
        "-" * 5000 + "x",
        "x + " * 200_000 + "x",
        " + ".join(f"p_z{k}^2" for k in range(300)),
    ],
    ids=lambda text: text[:20],
)
def test_input_past_the_limits_is_refused(potential):
    with pytest.raises(InputError, match=r"limit|more than|too large"):
        NaturalHamiltonian(KINETIC + potential)


def test_dimension_one_hundred_is_allowed():
    assert len(NaturalHamiltonian(" + ".join(f"p{i}^2 + q{i}^4" for i in range(1, 101))).coordinates()) == 100


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_files_as_editors_save_them(encoding):
    text = decode("# Hénon\r\nH = p_x² + p_y²\r\n  + x·y;\r\n".encode(encoding), "file")
    assert str(NaturalHamiltonian(text).potential()) == "x*y"


PIECES = [
    *"x y p_x p_y a e E pi 0 1 2 9 0.5 1e3 + + - - * * / ^ ** ( ( ) ) [ ] { } , ; = |".split(),
    *"sin( cos( tan( exp( log( sqrt( abs( arctan( arcsin( arccosh( cosh( U( Sqrt[ Subscript[".split(),
    *"² ⁻ ₁ √ ½ θ − _ \\ # ' . \0 \ud800 ∞ lambda matrix".split(),
    *" \n",
]


@pytest.mark.parametrize("seed", range(3))
def test_only_input_errors_leave_the_reader(seed):
    source, accepted = random.Random(seed), 0
    for _ in range(400):
        text = "".join(source.choices(PIECES, k=source.randint(1, 7)))
        text += ")" * max(0, text.count("(") - text.count(")"))
        try:
            hamiltonian = NaturalHamiltonian(KINETIC + text if source.random() < 0.9 else text)
        except InputError:
            continue
        accepted += "coordinates" in str(hamiltonian)
    assert accepted > 10
