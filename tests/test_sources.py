"""Systems as their sources write them: LaTeX, Lagrangians, line elements, potentials, definitions and code."""

import pickle
import random

import pytest
import sympy
from oracle import is_zero

from sage_lsep import InputError, NaturalHamiltonian, catalog
from sage_lsep.runtime.sage import SR, latex, library, matrix, symbolic_function

KINETIC = "p_x^2 + p_y^2 + "
KEPLER = "(p_r^2 + p_theta^2/r^2)/(2*m) - k/r"
STATIC = "(-p_t^2/F + F*p_r^2 + (p_theta^2 + p_phi^2/sin(theta)^2)/r^2)/2"
SCHWARZSCHILD = STATIC.replace("F", "(1 - 2*M/r)")
KERR = (
    "((r^2 - 2*M*r + a^2)*p_r^2 + p_theta^2 + (a*sin(theta)*p_t + p_phi/sin(theta))^2"
    " - ((r^2 + a^2)*p_t + a*p_phi)^2/(r^2 - 2*M*r + a^2))/(2*(r^2 + a^2*cos(theta)^2))"
)
SAME = {
    "latex": [
        ("ds^2 = (dx^1)^2 + (dx^2)^2 + x^1 (dx^3)^2", "(p_x1^2 + p_x2^2 + p_x3^2/x1)/2"),
        (r"H = \frac12 (p_1^2 + p_2^2) + (q^1)^2 + (q^2)^4", "(p_1^2 + p_2^2)/2 + q_1^2 + q_2^4"),
        (r"L = \frac12 ((\dot x^1)^2 + (\dot{x}^{2})^2) - x^1 x^2", "(p_x1^2 + p_x2^2)/2 + x1*x2"),
        (r"2\mathcal{L} = \dot r^2 + r^2\dot\phi^2", "(p_r^2 + p_phi^2/r^2)/2"),
        ("2*H = p_x^2 + x^2 = -1", "(p_x^2 + x^2)/2"),
        (r"{\displaystyle c^{2}\,{d\tau }^{2}=c^{2}\,dt^{2}-{dx}^{2}/t}", "(p_t^2/c^2 - t*p_x^2)/2"),
        (r"H = \frac{p_r^2}{2m} + \frac{p^2_\theta}{2mr^2} - {k \over r}.", KEPLER),
        (
            r"{\displaystyle H={\frac {1}{2}}(p_{x}^{2}+p_{y}^{2})+\lambda \left(x^{2}y-{\frac {y^{3}}{3}}\right).}",
            "(p_x^2 + p_y^2)/2 + lambda*(x^2*y - y^3/3)",
        ),
        (
            "\\begin{align}\n\\mathcal{H} &= T + V \\label{eq:h} \\\\\nT &= \\tfrac12 p_x^2 % kinetic\n\\\\ "
            "V &= \\sqrt[3]{1 + x^2} \\nonumber \\\\ &\\quad + \\left| 1 + x^4 \\right|\n\\end{align}",
            "p_x^2/2 + (1 + x^2)^(1/3) + 1 + x^4",
        ),
        (
            r"$p_x^2 + V_0(1 - \cos kx) + \tan^{-1}x + \log_2 x + \mathrm{e}^{-a}\operatorname{sech}^2 x$",
            "p_x^2 + V_0*(1 - cos(k*x)) + arctan(x) + log(x)/log(2) + exp(-a)*sech(x)^2",
        ),
        (
            r"p_\theta^2 + \sin^2\theta p_\varphi^2 + \cos 2\theta\sin\frac{\varphi}{2} + \cos\theta\,g",
            "p_theta^2 + sin(theta)^2*p_phi^2 + cos(2*theta)*sin(phi/2) + g*cos(theta)",
        ),
        (
            r"\frac12(p_x^2 + p_y^2) + \omega(xp_y - yp_x) + k(x^2 + y^2) + U(x^2 + y^2) + gx(1 + y)",
            "(p_x^2 + p_y^2)/2 + omega*(x*p_y - y*p_x) + k*(x^2 + y^2) + U(x^2 + y^2) + g*x*(1 + y)",
        ),
    ],
    "displays": [
        (r"H = p_x^2 + p_y^2 + f(x + y) + g(x - y) \qquad (2)", KINETIC + "f(x + y) + g(x - y)"),
        (r"\frac{p_{x}^{2} + p_{y}^{2}}{2} + k\left(x + y\right)", "(p_x^2 + p_y^2)/2 + k*(x + y)"),
    ],
    "lagrangian": [
        (r"L = \frac{m}{2}(\dot r^2 + r^2{\dot{\theta}}^2) + \frac{k}{r}", KEPLER),
        ("L = ½m(ṙ² + r²θ̇²) + k/r", KEPLER),
        ("m/2*(r'[t]^2 + r[t]^2 D[theta[t], t]^2) + k/r[t]", KEPLER),
        ("L = m*(Derivative(r(t), t)**2 + r(t)**2*theta(t).diff(t)**2)/2 + k/r(t)", KEPLER),
        ("T = m/2*(r_dot^2 + r^2*thetadot^2)\nU = -k/r\nL = T - U", KEPLER),
        ("T = m/2*((dr/dt)^2 + r^2*theta'^2); V = -k/r", KEPLER),
        ("x = r(t)*cos(theta(t)); y = r(t)*sin(theta(t)); L = m/2*(xdot^2 + ydot^2) + k/r(t)", KEPLER),
        ("L = 0.5*m*(vx**2 + vy**2) - m*g*y", "(p_x^2 + p_y^2)/(2*m) + m*g*y"),
        (r"L = T - V = \frac12 mL^2\dot\theta^2 + mgL\cos\theta", "p_theta^2/(2*m*L^2) - m*g*L*cos(theta)"),
        (
            r"L = \frac12 m\left[(\dot x - \Omega y)^2 + (\dot y + \Omega x)^2\right]",
            "(p_x^2 + p_y^2)/(2*m) - Omega*(x*p_y - y*p_x)",
        ),
        (
            r"L = \frac{A}{2}(\dot\theta^2 + \dot\phi^2\sin^2\theta) + \frac{C}{2}(\dot\psi + \dot\phi\cos\theta)^2",
            "(p_theta^2 + (p_phi - p_psi*cos(theta))^2/sin(theta)^2)/(2*A) + p_psi^2/(2*C)",
        ),
    ],
    "line element": [
        ("ds² = −(1 − 2M/r)dt² + dr²/(1 − 2M/r) + r²(dθ² + sin²θ dφ²)", SCHWARZSCHILD),
        ("ds^2 = -f dt^2 + dr^2/f + r^2 dOmega^2, where f = 1 - 2M/r", SCHWARZSCHILD),
        (
            r"$ds^2 = -f\,dt^2 + f^{-1}(r) dr^2 + r^2 d\Omega^2$, with $d\Omega^2 = d\theta^2 + \sin^2\theta d\phi^2$.",
            STATIC.replace("F", "f(r)"),
        ),
        (
            r"ds^2 = -\frac{\Delta}{\rho^2}(dt - a\sin^2\theta d\phi)^2 + \frac{\rho^2}{\Delta}dr^2 + \rho^2d\theta^2"
            r" + \frac{\sin^2\theta}{\rho^2}\left[(r^2 + a^2)d\phi - a\,dt\right]^2,"
            r" \quad \rho^2 = r^2 + a^2\cos^2\theta, \quad \Delta \equiv r^2 - 2Mr + a^2",
            KERR,
        ),
        ("ds2 = -2dudv + W(u, x)*du**2 + dx**2", "-p_u*p_v - W(u, x)*p_v^2/2 + p_x^2/2"),
        ("(dx^2 + dy^2)/y^2", "y^2*(p_x^2 + p_y^2)/2"),
        ("ds^2 = dx^2 + x^2*dy^2; V = x", "(p_x^2 + p_y^2/x^2)/2 + x"),
    ],
    "definitions": [
        (r"V(x, y) = \lambda xy^2", "(p_x^2 + p_y^2)/2 + lambda*x*y^2"),
        ("U = -k/r, where r = sqrt(x^2 + y^2)", "(p_x^2 + p_y^2)/2 - k/sqrt(x^2 + y^2)"),
        ("W(s) := 1/s^2\nH = p1^2 + p2^2 + W(q1 - q2) + W'(q1)", "p1^2 + p2^2 + 1/(q1 - q2)^2 - 2/q1^3"),
        ("V[x_, y_] := x^2 y; H = px^2 + py^2 + V[y, x] = E", "px^2 + py^2 + y^2*x"),
        ("V := (x, y) -> x^2*y: H := px^2 + py^2 + V(x, y);", "px^2 + py^2 + x^2*y"),
        ("r^2 = x^2 + y^2\n" + KINETIC + "r^2 + 1/r", KINETIC + "x^2 + y^2 + 1/sqrt(x^2 + y^2)"),
    ],
    "code": [
        (
            "import numpy as np\ndef H(x, y, px, py):\n    r = np.hypot(x, y)\n    return px**2 + py**2 - np.pi/r",
            "px^2 + py^2 - pi/sqrt(x^2 + y^2)",
        ),
        ("p_x.^2 + sp.Rational(1, 2)*math.fabs(1 + x^2) + S(1)/3 + np.e**x", "p_x^2 + (1 + x^2)/2 + 1/3 + exp(x)"),
        (
            "p_x^2 + cosec(x) + sh(x) + acot(x) + log1p(x) + np.square(x) + root(x, 3) + log2(x)",
            "p_x^2 + csc(x) + sinh(x) + arctan(1/x) + log(1 + x) + x^2 + x^(1/3) + log(x)/log(2)",
        ),
    ],
}


def assert_same(first, second):
    def names(hamiltonian):
        pairs = sorted(zip(map(str, hamiltonian.coordinates()), map(str, hamiltonian.momenta())))
        return pairs, list(map(str, hamiltonian.parameters()))

    assert names(first) == names(second)
    assert is_zero(first.expr() - second.expr())


@pytest.mark.parametrize("typed, clean", [pair for pairs in SAME.values() for pair in pairs])
def test_a_source_gives_its_hamiltonian_and_no_note(typed, clean):
    hamiltonian = NaturalHamiltonian(typed)
    assert_same(hamiltonian, NaturalHamiltonian(clean))
    assert hamiltonian.notes() == []


@pytest.mark.parametrize("seed", range(6))
def test_the_legendre_transform_is_the_energy_at_the_momenta(seed):
    source = random.Random(seed)
    shapes = [
        "xdot^2",
        "ydot^2",
        "xdot*ydot",
        "(xdot - y*ydot)^2",
        "(ydot + x)^2",
        "xdot",
        "(xdot + 1)*(ydot - y)",
        "1",
    ]
    weights = ["x", "2", "1/3", "a", "(1 + y^2)", "1/(x + a)", "-cos(x)"]
    parts = [f"{source.choice(weights)}*{shape}" for shape in shapes[:2] + source.sample(shapes[2:], 3)]
    text = " + ".join(parts)
    hamiltonian, lagrangian = NaturalHamiltonian("L = " + text), SR(text)
    velocities = [SR.symbol("xdot"), SR.symbol("ydot")]
    momenta = {p: lagrangian.diff(v) for p, v in zip(hamiltonian.momenta(), velocities)}
    energy = sum(v * lagrangian.diff(v) for v in velocities) - lagrangian
    assert is_zero(hamiltonian.expr().subs(momenta) - energy)


@pytest.mark.parametrize(
    "text, note",
    [
        ("p_r^2 + p_theta^2/(2mr^2) + 1/r", "write m*r"),
        (KINETIC + "ax^2 + by^2", "write a*x"),
        (r"ds^2 = -dt^2 + dr^2 + r^2(d\phi + N^\phi dt)^2", "write N_phi"),
        ("p^2 - A*t*x", "not as the time"),
        (KINETIC + "k/r", "sqrt(x^2 + y^2)"),
        ("p_theta^2 + p_ph^2 + cos(phi)", "p_ph is paired with ph"),
        (KINETIC + "sqr(1 + x^2)", "did you mean sqrt?"),
        (KINETIC + "xsin(y)", "x*sin(...)"),
        (KINETIC + "k(x^2 + y^2)", "k*(...)"),
        (KINETIC + "x*e^(-a)", "exp(-a)"),
        ("p^2 + x; a = 2", "a is defined but not used"),
        ("H = p^2 + x, R > 0", "The domain restricts R"),
        ("V(r, theta) = cos(theta)/r", "Cartesian"),
        ("L = xdot^2 + p^2*x", "read as the Hamiltonian"),
        ("p^2 + \frac{x}{2}", 'r"..."'),
    ],
)
def test_a_likely_slip_gets_a_note(text, note):
    hamiltonian = NaturalHamiltonian(text)
    assert note in " ".join(hamiltonian.notes())
    assert pickle.loads(pickle.dumps(hamiltonian)).notes() == hamiltonian.notes()


def test_usual_names_get_no_note():
    texts = [
        KINETIC + "kx*x^2 + omega_y*y^2 + mass + hbar + gravity + x0 + Vmax + Veff(x) + f(x + y) + rho(y)",
        "p_r^2 + p_phi^2/r^2 + rs/r + r0 + GM + phi0 + Phi + psi + e^2/r",
        "p_u^2 + p_eta^2 + u*(mu + nu + tau + beta + theta)",
    ]
    systems = [*map(NaturalHamiltonian, texts), *(getattr(catalog, name)() for name in catalog.__all__)]
    assert [note for system in systems for note in system.notes()] == []


@pytest.mark.parametrize(
    "text, message",
    [
        ("L = (xdot + ydot)^2 - x*y", "degenerate: it is singular in x', y'"),
        ("L = xdot^2 + x*ydot", "degenerate: no term is quadratic in y'"),
        (r"L = \dot x^2 + x\ddot x", "acceleration"),
        ("L = Derivative(x(t), (t, 2))**2", "acceleration"),
        ("L = -sqrt(1 - xdot^2)", "quadratic"),
        ("L = xdot^2 + p_x", "no momentum"),
        ("H = xdot^2 + x^2", "not velocities"),
        ("x = l*sin(theta); L = xdot^2", "give the coordinates"),
        ("ds^2 = dx^2 + dy^3", r"quadratic.*dy\^3"),
        ("ds^2 = dx^2 + dx + 1", "quadratic"),
        ("ds^2 = dr^2 + r^2 dOmega_k^2", "write out"),
        ("a = b + x\nb = a + y\nH = p_x^2 + p_y^2 + a", "circular: a uses b uses a"),
        ("H = p^2 + x + a; a = H", "circular"),
        ("H = p^2 + a*x; a = 1; a = 2", "defined twice"),
        ("H = p_r^2 + r; r = 2", "coordinate, so it cannot be defined"),
        ("W(s) = s^2; H = p^2 + W(x, 1)", "defined with 1 and used with 2"),
        ("H + 1 = p^2 + x", "left of '='"),
        (r"H = \frac{\mathbf{p}^2}{2}", "in components"),
        (r"H = \frac{p^2}{2} + \cos x/2", "add brackets"),
        (r"H = \frac{p^2}{2} + x^12", "in braces"),
        (r"H = \frac{p^2}{2} + \frac{dU}{dx}", "derivative"),
        (r"$H = p^2 + x$ where $m$ is the mass", "looks like a word"),
        (r"H = \frac{p^2}{2} + x \text{ in our units}", "words"),
        (r"H = \frac{p^2}{2} + x \quad y", "operator is missing"),
        ("p^2 + np.random(x)", "not supported"),
        ("H = p^2 + a0; " + "; ".join(f"a{k} = a{k + 1}*(x + a{k + 1})" for k in range(30)), "limit"),
        ("H = p^2 + f9(x); f0(s) = s + s; " + "; ".join(f"f{k + 1}(s) = f{k}(f{k}(s))" for k in range(9)), "limit"),
        ("H = p^2 + x + a0; " + "; ".join(f"a{k} = a{k + 1}" for k in range(200)), "limit"),
        ("H = p^2 + x*b^b; b = 9^9", "limit"),
        ("L = xdot^2 + diff(9^9^9^9*x, x)", "limit"),
        (r"p^2 + " + r"\sqrt{" * 200 + "x" + "}" * 200, "limit"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_source_is_named(text, message):
    with pytest.raises(InputError, match=message):
        NaturalHamiltonian(text)


def test_expressions_of_sage_and_sympy():
    t, m, k, p, x = sympy.symbols("t m k p x")
    r, theta = sympy.Function("r")(t), sympy.Function(r"\theta")(t)
    lagrangian = m * (r.diff(t) ** 2 + r**2 * theta.diff(t) ** 2) / 2 + k / r
    assert_same(NaturalHamiltonian(lagrangian), NaturalHamiltonian(KEPLER))
    rounded = NaturalHamiltonian(p**2 + sympy.Abs(x) / 3.0, domain=x < 0)
    assert str(rounded.potential()) == "-1/3*x"
    assert [entry[-6:] for entry in rounded._context.source.rounded] == ["as 1/3"]
    time = SR.symbol("t")
    q = symbolic_function("q")(time)
    assert_same(NaturalHamiltonian(q.diff(time) ** 2 / 2 - q**4), NaturalHamiltonian("p_q^2/2 + q^4"))
    for imaginary in (p**2 / sympy.I + x, SR.symbol("p") ** 2 / (2 * library.I) + SR.symbol("x")):
        with pytest.raises(InputError, match="imaginary unit"):
            NaturalHamiltonian(imaginary)


def test_a_metric_as_a_matrix():
    expected = NaturalHamiltonian("(p_x^2 + (p_y - x*p_x)^2)/2 + y")
    x, u = SR.symbol("x"), sympy.Symbol("x")
    for rows in (matrix([[1, x], [x, 1 + x**2]]), sympy.Matrix([[1, u], [u, 1 + u**2]]), [[1, "x"], [x, "1 + x^2"]]):
        assert_same(NaturalHamiltonian.from_metric(rows, "y", coordinates="x, y"), expected)
    assert str(NaturalHamiltonian.from_metric([[x**2]], [x]).expr()) == "1/2*p_x^2/x^2"
    for rows, message in ([[1, 1], [0, 1]], "symmetric"), ([[1, 1], [1, 1]], "degenerate"), ([[1]], "square"):
        with pytest.raises(InputError, match=message):
            NaturalHamiltonian.from_metric(rows, coordinates="x, y")


def test_a_chart_keeps_its_nested_restrictions_and_its_calculus_method():
    manifold = library.Manifold(2, "M", start_index=1)
    u, v = manifold.chart("u_n v_n")[:]
    inner = manifold.open_subset("U", coord_def={manifold.default_chart(): [u < 0, [v > 1]]})
    part = inner.open_subset("W", coord_def={inner.default_chart(): v < 3})
    g = part.metric("g")
    g[1, 1], g[2, 2] = 1, u**2
    part.set_calculus_method("sympy")
    hamiltonian = NaturalHamiltonian.from_metric(g, "k*abs(u_n)")
    assert sorted(map(str, hamiltonian.domain())) == ["0 > u_n", "3 > v_n", "v_n > 1"]
    member = hamiltonian.subs(k=2)
    assert str(member.potential()) == "-2*u_n"
    assert member.vector_potential().domain() is part


def test_subs_and_brackets():
    hamiltonian = NaturalHamiltonian(KINETIC + "k/r + x/a", domain="a > 0")
    member = hamiltonian.subs({SR.symbol("a"): 0.5}, r="sqrt(x^2 + y^2)")
    assert_same(member, NaturalHamiltonian(KINETIC + "k/sqrt(x^2 + y^2) + 2*x"))
    assert (len(hamiltonian.notes()), member.notes(), member.domain()) == (1, [], [])
    for values, message in ({"a": -1}, "domain is empty"), ({"k": 0, "r": 0}, "undefined"), ({"x": 1}, "not a param"):
        with pytest.raises(InputError, match=message):
            hamiltonian.subs(values)
    assert str(member.poisson_bracket("x", member)) == str(member.poisson_bracket("x", "H")) == "2*p_x"
    assert NaturalHamiltonian("p^2 + H*x").poisson_bracket("x", "H").is_trivial_zero()


def test_the_magnetic_field_is_the_differential_of_the_vector_potential():
    hamiltonian = NaturalHamiltonian("L = (rdot^2 + r^2*phidot^2)/2 + B*r^2*phidot/2")
    potential, field = hamiltonian.vector_potential(), hamiltonian.magnetic_field()
    assert (str(potential[1].expr()), str(field[0, 1].expr())) == ("1/2*B*r^2", "B*r")
    assert potential.exterior_derivative() == field
    assert potential.domain() is hamiltonian.metric().domain()


def random_potential(source, depth):
    if not depth:
        return source.choice(["x", "y", "th", "a1", "omega", "k_b", "mass", "2", "1/3", "pi"])
    a, b = random_potential(source, depth - 1), random_potential(source, source.randrange(depth))
    forms = [f"({a} + {b})", f"({a} - 3*{b})", f"{a}*{b}", f"{a}/(2 + ({b})^2)", f"({a})^2", f"sqrt(1 + ({a})^2)"]
    forms += [f"{name}({a})*{b}" for name in ("sin", "arctan", "cosh", "U", "g")]
    return source.choice(
        [*forms, f"exp(x*{a})", f"U'({a})", f"cos({a})^2", f"(2 + ({a})^2)^(1/3)", f"log(2 + ({a})^2)"]
    )


@pytest.mark.parametrize("seed", range(8))
def test_what_is_printed_reads_back(seed):
    potential = random_potential(random.Random(seed), 2)
    hamiltonian = NaturalHamiltonian(f"p_x^2/2 + p_y^2*x + p_th^2 + {potential}")
    hamiltonian = NaturalHamiltonian(hamiltonian.expr())
    for text in (str(hamiltonian.expr()), latex(hamiltonian.expr()), str(hamiltonian), latex(hamiltonian)):
        again = NaturalHamiltonian(str(text))
        assert (again.coordinates(), again.momenta()) == (hamiltonian.coordinates(), hamiltonian.momenta())
        assert (again.expr() - hamiltonian.expr()).expand().is_trivial_zero(), text


def test_a_printed_hamiltonian_keeps_its_names_and_its_domain():
    hamiltonian = NaturalHamiltonian("u^2 + v^2*abs(a) + diff(W(a, b), b)", "a, b", "u, v", "a < 0, b >= 1")
    for text in (str(hamiltonian), str(latex(hamiltonian))):
        assert str(NaturalHamiltonian(text)) == str(hamiltonian)


PIECES = [
    *r"x y t r d a f e 1 2 + - * / ^ _ ( ) { } { } [ ] , ; = = ' . | < $ & where xdot dx dy x(t) diff( U( V(x)".split(),
    *r"\frac \sqrt \dot \sin \log \left( \right) \over \theta \, \\ \mathrm{d} \partial \text{ \mathrm{D}_{0}".split(),
    *" \n",
]
STARTS = [
    r"H = \frac{p_x^2}{2} + x ",
    "L = xdot^2 + ",
    r"L = \dot x^2 ",
    "ds^2 = dx^2 ",
    "V(x) = ",
    "H = p^2 + a; a",
    "",
]


@pytest.mark.parametrize("seed", range(2))
def test_only_input_errors_leave_the_front_ends(seed):
    source, accepted = random.Random(seed), 0
    for _ in range(800):
        text = source.choice(STARTS) + " ".join(source.choices(PIECES, k=source.randint(1, 6)))
        text += "}" * (text.count("{") - text.count("}")) + ")" * (text.count("(") - text.count(")"))
        try:
            accepted += bool(NaturalHamiltonian(text).momenta())
        except InputError:
            continue
    assert accepted > 10
