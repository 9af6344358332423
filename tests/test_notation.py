"""Notation that could be misread: it gives the formula that was meant, a note, or a refusal."""

import pickle

import pytest
import sympy

from sage_lsep import InputError, NaturalHamiltonian
from sage_lsep.field.evaluation.arrays import compute
from sage_lsep.reading.systems import read_source, source_of_metric
from sage_lsep.reading.text.syntax import parse
from sage_lsep.runtime.sage import SR, latex

P = r"H = \frac{p_x^2}{2} + "
Q = "p_x^2/2 + "
FLAT = "L = (xdot^2 + ydot^2 + zdot^2)/2 - z"


def read(text, coordinates=None, **options):
    return read_source(text, coordinates, None, None, **options)


def opaque(term):
    """An arbitrary function becomes a formula that tells its name, its derivatives and its arguments apart."""
    args = tuple(map(opaque, term.args))
    if term.head != "function":
        return term._replace(args=args)
    weights = " + ".join(f"{k + 2}*u{k}" for k in range(len(args)))
    formula = parse(f"2 + sin({sum(map(ord, str(term.data)))} + {weights})")
    return formula.replace_symbols({f"u{k}": arg for k, arg in enumerate(args)})


def assert_same(first, second):
    def names(source):
        return sorted(zip(source.coordinates, source.momenta)), source.parameters(), source.functions(), source.time

    assert names(first) == names(second)
    symbols = [*sorted(first.coordinates + first.momenta), *first.parameters(), first.time]
    values = {name: (k + 3) / (2 * k + 11) for k, name in enumerate(symbols)}
    assert compute(opaque(first.term), values) == pytest.approx(compute(opaque(second.term), values), rel=1e-10)


MEANT = [
    # Where an argument ends.
    (P + r"\exp 2(x - a) + \frac{1}{\sinh^2 a(x - b)}", Q + "exp(2*(x - a)) + 1/sinh(a*(x - b))^2"),
    (P + r"\cos\sqrt{3}x + \sin\sqrt2\,x + \cos\frac{2\pi}{a}x", Q + "cos(sqrt(3)*x) + sin(sqrt(2)*x) + cos(2*pi*x/a)"),
    (P + r"\ln\cosh x + \sin\alpha\,x + \cos{2a}x", Q + "log(cosh(x)) + x*sin(alpha) + x*cos(2*a)"),
    ("pₓ² + cos ωx", "p_x^2 + cos(omega*x)"),
    # Special functions.
    (P + r"J_0(\omega x) + J_1^2(kx) + K_0(2x)", Q + "bessel_J(0, omega*x) + bessel_J(1, k*x)^2 + bessel_K(0, 2*x)"),
    (P + r"J_0'(x) + \operatorname{Ai}'(x)", Q + "-bessel_J(1, x) + airy_ai_prime(x)"),
    (P + r"\mathrm{erf}(x^2 + 1) + erf(x) + \operatorname{erfc}^2 x", Q + "erf(x^2 + 1) + erf(x) + erfc(x)^2"),
    (
        P + r"\mathrm{sn}(x|m) + \mathrm{cn}(x, k^2) + F(x \mid m)",
        Q + "jacobi_sn(x, m) + jacobi_cn(x, k^2) + ellipf(x, m)",
    ),
    (P + r"J_2\left(\frac{R}{x}\right)^2 + J_2(3x^2 - 1)", Q + "J_2*(R/x)^2 + J_2*(3*x^2 - 1)"),
    (Q + "jv(1, x) + scipy.special.k0(x) + ellipk(m)", Q + "bessel_J(1, x) + bessel_K(0, x) + elliptic_kc(m)"),
    (Q + "gammaincc(a, x) + mpmath.gammainc(a, x)", Q + "gamma_inc(a, x)*(1 + 1/GAMMA(a))"),
    (
        Q + "Erf[x] + JacobiSN[x, m] + EllipticE[m] + LegendreP[2, x]",
        Q + "erf(x) + sn(x, m) + ellipe(m) + (3*x^2 - 1)/2",
    ),
    # Names.
    (P + r"\mathcal{A}x + Ax^2 + \mathcal{B}", Q + "calA*x + A*x^2 + B"),
    (Q + "𝒜*x + A*x^2 + ϕ*x^3 + φ + ℓ*x^4 + l*x^5", Q + "calA*x + A*x^2 + varphi*x^3 + phi + ell*x^4 + l*x^5"),
    (r"\mathcal{L} = L^2\dot x^2/2 - r^*x", "p_x^2/(2*L^2) + r_star*x"),
    ("ds^2 = (1 + h_+(u))*dx^2 + du^2/(r_* - r_-)", "(p_x^2/(1 + h_plus(u)) + (r_star - r_minus)*p_u^2)/2"),
    (Q + "lambda_*x + a_*x^2", Q + "x*(lambda_) + x^2*(a_)"),
    # Line elements.
    ("ds^2 = dOmega^2 + 2*w*dt*dphi", "ds^2 = dtheta^2 + sin(theta)^2*dphi^2 + 2*w*dt*dphi"),
    (r"ds^2 = a^2 d\Omega_3^2", "ds^2 = a^2*(dchi^2 + sin(chi)^2*(dtheta^2 + sin(theta)^2*dphi^2))"),
    (r"ds^2 = e^{2\nu}dr^2 + r^2d\Omega^2_{(2)}, \quad \nu = \nu(r)", "ds^2 = exp(2*nu(r))*dr^2 + r^2*dOmega^2"),
    (r"ds^2 = dt^2 + (d\phi + N^\phi dt)^2, \quad N^\phi = J/t", "ds^2 = dt^2 + (dphi + J*dt/t)^2"),
    (r"ds^2 = (\partial_r R)^2 dr^2 + R(t, r)\,dt^2", "ds^2 = diff(R(t, r), r)^2*dr^2 + R(t, r)*dt^2"),
    ("ds^2 = dx^2 + dy^2 + dz^2, z = x*y", "ds^2 = dx^2 + dy^2 + (x*dy + y*dx)^2"),
    (
        "ds^2 = dt^2 - dx^2 - dy^2 + f*(dt + x*dx + y*dy)^2",
        "ds^2 = dt^2 - dx^2 - dy^2 + f*(dt + x*dx + y*dy)*(x*dx + y*dy + dt)",
    ),
    ("g(t, r) = diag(-f, 1/f), f = 1 - 2*M/r", "ds^2 = -f*dt^2 + dr^2/f, f = 1 - 2*M/r"),
    ("g(x, y) = Matrix([[1, x], [x, 2]])/y^2", "ds^2 = (dx^2 + 2*x*dx*dy + 2*dy^2)/y^2"),
    (r"g_{ij}(x, y) = \begin{pmatrix} 1 & x \\ x & 2ay \end{pmatrix}", "ds^2 = dx^2 + 2*x*dx*dy + 2*a*y*dy^2"),
    # Wrappers, and the time.
    (r"[tex]H = \frac{p_x^2}{2} + \cos x[/tex]", Q + "cos(x)"),
    (r"##H = \frac{p_x^2}{2} + \cos x##", Q + "cos(x)"),
    ("L = xdot^2/2 + x*e^(-t)", "H(x, p_x, t) = p_x^2/2 - x*exp(-t)"),
    (Q + "w(t)*x + p_t", "V(x, t) = w(t)*x"),
    (FLAT + ", z = x*t", "L = (xdot^2 + ydot^2 + (x + t*xdot)^2)/2 - x*t"),
]


@pytest.mark.parametrize("typed, meant", MEANT)
def test_it_is_read_as_it_was_meant_without_a_note(typed, meant):
    assert_same(read(typed), read(meant))
    assert read(typed).notes == ()


@pytest.mark.parametrize(
    "typed, meant, note",
    [
        (P + r"P_2(\cos x)", Q + "(3*cos(x)^2 - 1)/2", "Legendre"),
        (P + r"\cos\omega\,x + \sin\pi x/a", Q + "cos(omega*x) + sin(pi*x/a)", "all that follows"),
        (P + r"\ln x/a", Q + "log(x)/a", "the shorter one"),
        (P + r"\sin(n + 1)x", Q + "x*sin(n + 1)", "the bracket alone"),
        (P + r"\mathrm{sn}^2(x, k)", Q + "jacobi_sn(x, k^2)^2", "modulus"),
        (Q + "EllipticF(x, k)", Q + "elliptic_f(arcsin(x), k^2)", "Maple"),
        (Q + "gammainc(a, x)", Q + "gamma_inc_lower(a, x)/GAMMA(a)", "SciPy"),
        (P + r"h(x - a)", Q + "h*(x - a)", "factor of the bracket"),
        (P + r"\omega^{(2)}x", Q + "omega_2*x", "not as a power"),
        (Q + "1/(x - I*c)", Q + "1/(x - I*c)", "imaginary"),
        (Q + "k0(x)", Q + "k0(x)", "Bessel"),
        ("H(x, p_x, u, w) = " + Q + "u*w*x", Q + "u*w*x", "The header lists u, w"),
        (r"ds^2 = dt^2 + t\,d\sigma^2", "ds^2 = dt^2 + t*dsigma^2", "if it is a metric"),
        ("L = x'(t)^2/2 - w(t)*x(t)", "V(x, t) = w(t)*x", "given function"),
        (Q + "t*x", Q + "t*x", "time='t'"),
        (FLAT + ", z = x*cos(theta)", FLAT + ", z = cos(theta)*x", "theta is read as a constant"),
    ],
)
def test_what_has_two_meanings_gets_a_note(typed, meant, note):
    assert_same(read(typed), read(meant))
    assert note in " ".join(read(typed).notes)


@pytest.mark.parametrize(
    "text, message",
    [
        *((Q + f"{name}(a, x)", f"{name} is not supported") for name in ("hyp2f1", "polylog", "struve_H", "HeunC")),
        (P + r"\mathrm{Si}(x)", "Si is not supported"),
        (P + r"P_2^1(\cos x)", "associated"),
        (P + r"P_\ell(\cos x)", "whole number"),
        (P + r"\mathrm{sn}(x, 0.5)", "modulus"),
        (Q + "lambert_w(-1, x)", "principal"),
        (r"ds^2 = -dt^2 + t\,d\Sigma_k^2", "write out dSigma_k"),
        ("ds^2 = -dt^2 + dH_2^2", "write out dH_2"),
        (r"ds^2 = d\theta^2 + \sin^2\theta\,d\Omega_2^2", "write out dOmega_2"),
        ("[[1, 0], [0, r^2]]", "needs its 2 coordinates"),
        (r"ds^2 = e^{2\nu}dt^2 + dr^2, \quad e^{2\nu} = 1 - 2M/r", "constraint or a definition of nu"),
        (FLAT + ", x*xdot + ydot = 0", "holds velocities"),
        (FLAT + ", zdot = y*xdot", "constraint on velocities"),
        (FLAT + ", a + b = 1", "no coordinate"),
        (Q + "f(x), f'(s)^2 = f(s)", "highest derivative"),
        (Q + "f(x), f'(s) = x", "not an argument"),
        ("p_x^2 + p_y^2 + (abs(x) - x)*y^3", "the sign of x matters"),
        (" + ".join(f"q{k}dot^2" for k in range(5000)), "dimension 5000"),
    ],
    ids=lambda text: text[:40],
)
def test_what_cannot_be_read_is_refused_by_name(text, message):
    with pytest.raises(InputError, match=message):
        NaturalHamiltonian(text)


@pytest.mark.parametrize(
    "text, pairs",
    [
        (r"H = \pi_x^2 + \pi_y^2 + xy", [("x", "pi_x"), ("y", "pi_y")]),
        (r"H = I_1^2 + I_2^2 + I_0\cos\theta_1", [("theta_1", "I_1"), ("theta_2", "I_2")]),
        ("H = (J - J0)^2 + cos(phi)", [("phi", "J")]),
    ],
)
def test_other_names_of_momenta(text, pairs):
    assert list(zip(read(text).coordinates, read(text).momenta)) == pairs


def test_constraints_in_every_form():
    x, y, u, v = *map(SR.symbol, "xy"), *sympy.symbols("x y")
    sources = [read(f"{FLAT}{words} x^2 + y^2 = 4") for words in (",", " subject to", "\n")]
    sources += [read(FLAT, constraints=c) for c in ("x^2 + y^2 - 4", [x**2 + y**2 == 4], sympy.Eq(u**2 + v**2, 4))]
    assert [compute(c, {"x": 3, "y": 2}) for source in sources for c in source.constraints] == [9] * 6
    assert len(read(FLAT + ", z^2 = x^2 + y^2").constraints) == len(read(FLAT + ", z = x*y", "x y z").constraints) == 1


@pytest.mark.parametrize(
    "equation", ["r'(s) = 1 - 2/r(s)", "r' = 1 - 2/r", "dr/dx = 1 - 2/r", "r(x)*diff(r(x), x) + 2 = r(x)"]
)
def test_a_function_is_defined_by_its_equation(equation):
    hamiltonian = NaturalHamiltonian(f"{Q}diff(r(x), x) + 2/r(x), where {equation}")
    assert str(hamiltonian.potential()) == "1"


@pytest.mark.parametrize(
    "text", [FLAT + "*t, x^2 + y^2 = l^2", Q + "f(x + 1), f''(s) = -k*f(s)", "V(x) = -1/r, r = sqrt(1 + x^2)"]
)
def test_time_constraints_and_equations_are_printed_and_stored(text):
    hamiltonian = NaturalHamiltonian(text)
    assert str(pickle.loads(pickle.dumps(hamiltonian))) == str(hamiltonian)
    for again in (read(str(hamiltonian)), read(str(latex(hamiltonian)))):
        assert_same(again, read(text))
        assert (len(again.constraints), len(again.equations)) == (
            len(read(text).constraints),
            len(read(text).equations),
        )


def test_a_long_hamiltonian_is_echoed_as_it_was_typed():
    pairs = [(i, j) for i in range(1, 5) for j in range(i, 5)]
    text = "L = " + " + ".join(f"{5 - j}*cos(q{i} - q{j})*q{i}dot*q{j}dot" for i, j in pairs).replace(
        "cos(q1 - q1)", "9"
    )
    pendulum = NaturalHamiltonian(text)
    assert str(pendulum).startswith("L = ") and len(str(pendulum)) < 700
    assert_same(read(str(pendulum)), read(text))


def test_named_sums_stay_whole_in_the_inverse_metric():
    metric = "ds^2 = (S - D)*dt^2 + 2*(D - r)*dt*dphi + r*D*dphi^2 + dr^2, S = r^2 + a^2, D = r^2 - 2*M*r"
    assert "M" not in str(NaturalHamiltonian(metric)).split("where")[0]
    assert_same(read(metric), read(metric.split(", S")[0].replace("S", "(r^2 + a^2)").replace("D", "(r^2 - 2*M*r)")))


def test_only_typed_decimals_count_as_decimals():
    texts = ("L = 5*xdot^2 - x/10", "L = 0.1*xdot^2", "p^2 + 1e-3*x")
    assert [read(text).has_decimals for text in texts] == [False, True, True]


def test_a_kink_between_mirror_images_needs_no_domain():
    hamiltonian = NaturalHamiltonian("p_x^2 + p_y^2 + abs(x - y)^3 + x*y")
    assert str(hamiltonian.domain()) == "[x - y > 0]" and "kink" in hamiltonian.notes()[0]


def test_a_matrix_as_text_with_a_potential():
    assert_same(source_of_metric("[[1, 0], [0, r^2]]", "k/r", "r, phi", []), read("(p_r^2 + p_phi^2/r^2)/2 + k/r"))


def test_special_functions_of_sympy():
    x, p, a = sympy.symbols("x p_x a")
    given = p**2 / 2 + sympy.besselj(0, x) + sympy.lowergamma(a, x) + sympy.LambertW(x) + sympy.elliptic_e(a)
    assert_same(read(given), read(Q + "bessel_J(0, x) + gamma_inc_lower(a, x) + lambert_w(x) + elliptic_ec(a)"))
