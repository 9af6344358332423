"""What is printed is true, short, and typesets."""

import pickle
import re
import shutil
import subprocess
from functools import cache

import pytest
from printed import Page, integral_errors, largest_error

from sage_lsep import NaturalHamiltonian, catalog
from sage_lsep.printing.paper import PREAMBLE
from sage_lsep.printing.report import as_document, as_fragment, as_text, line
from sage_lsep.printing.web import textbook
from sage_lsep.runtime.sage import latex

PLANE = "(p_x^2 + p_y^2)/2"
# The formulas of each web as a book has them, in the catalog's letters. They are model-labelled.
BOOKS = {
    "henon_heiles": """xi = r + q2 - 3/4, eta = r - q2 + 3/4, r = sqrt(q1^2 + (q2 - 3/4)^2), E = H,
        K = p1*(q1*p2 - (q2 - 3/4)*p1) + q1^2*(q1^2 + 4*q2^2 + 4*q2 + 3)/8,
        4*xi*p_xi^2 + xi*(2*xi + 3)^2*(xi + 2)/16 = E*xi + 2*K,
        4*eta*p_eta^2 - eta*(2*eta - 3)^2*(eta - 2)/16 = E*eta - 2*K""",
    "kepler": """r = sqrt(x^2 + y^2 + z^2), theta = arccos(z/r), phi = arctan2(y, x), E = H, L_z = x*p_y - y*p_x,
        K = (y*p_z - z*p_y)^2 + (z*p_x - x*p_z)^2 + L_z^2,
        p_r^2/2 + K/(2*r^2) - k/r = E, p_theta^2 + L_z^2/sin(theta)^2 = K, p_phi = L_z""",
    "stark": """xi = r + z, eta = r - z, phi = arctan2(y, x), r = sqrt(x^2 + y^2 + z^2), E = H, L_z = x*p_y - y*p_x,
        K = p_y*L_x - p_x*L_y + k*z/r - F*(x^2 + y^2)/2, 2*xi*p_xi^2 + L_z^2/(2*xi) - F*xi^2/2 - k = E*xi + K,
        2*eta*p_eta^2 + L_z^2/(2*eta) + F*eta^2/2 - k = E*eta - K, p_phi = L_z""",
    "euler_two_centres": """xi = (r1 + r2)/(2*c), eta = (r2 - r1)/(2*c), r1 = sqrt((q1 - c)^2 + q2^2),
        r2 = sqrt((q1 + c)^2 + q2^2), E = H, K = (q1*p2 - q2*p1)^2 + c^2*p1^2 + c*q1*(a2/r2 - a1/r1),
        (xi^2 - 1)*p_xi^2 - c*(a1 + a2)*xi = c^2*E*xi^2 - K, (1 - eta^2)*p_eta^2 + c*(a2 - a1)*eta = K - c^2*E*eta^2""",
    "ellipsoid_geodesics": """x^2/(a*(a - u)) + y^2/(b*(b - u)) + z^2/(c*(c - u)) = 0, z^2 = c*(1 - x^2/a - y^2/b),
        E = H, K = a*b*c*(x^2/a^2 + y^2/b^2 + z^2/c^2)*(v_x^2/a + v_y^2/b + v_z^2/c),
        4*(a - u)*(b - u)*(c - u)*p_u^2 = u*(E*u + K)""",
    "schwarzschild": """H, p_t, p_phi, K = p_theta^2 + p_phi^2/sin(theta)^2,
        (1 - 2*M/r)*p_r^2 - p_t^2/(1 - 2*M/r) + K/r^2 = 2*H, p_theta^2 + p_phi^2/sin(theta)^2 = K""",
}


@cache
def separation(name):
    return getattr(catalog, name)().separate()


@cache
def kowalevski_integrals():
    return catalog.kowalevski_top().first_integrals(4)


def first_web(text, domain="", **options):
    """Return the first web, without the search for others."""
    return NaturalHamiltonian(text, domain=domain).separate(**options)._first_webs()[0]


def rows(result):
    return [row.strip() for row in str(result).splitlines()]


def size(formulas):
    return len(re.sub(r"\s", "", formulas))


@pytest.mark.parametrize("name", BOOKS)
def test_classical_webs_are_true_and_about_as_long_as_in_a_book(name):
    web = separation(name).web()
    formulas = ",".join(Page(str(web)).formulas)
    assert largest_error(web) < 1e-20
    assert size(formulas) <= 1.3 * size(BOOKS[name])
    assert not re.search(r"\d{3}|\.\.\.|ordered_root", str(web))


@pytest.mark.parametrize("name", ["kepler", "neumann", "darboux", "smorodinsky_winternitz", "higgs_oscillator"])
def test_every_web_is_true_and_a_stored_one_prints_the_same(name):
    for web in separation(name).webs():
        assert largest_error(web) < 1e-20
    assert str(pickle.loads(pickle.dumps(web))) == str(web)


def test_stark_reads_as_in_a_book():
    assert rows(separation("stark").web()) == [
        "Separable in rotational parabolic coordinates about the z axis.",
        "xi = r + z, eta = r - z, phi = arctan2(y, x)",
        "where r = sqrt(x^2 + y^2 + z^2)",
        "Conserved",
        "E = H, L_z = x*p_y - y*p_x, K = p_y*L_x - p_x*L_y + k*z/r - F*(x^2 + y^2)/2",
        "where L_x = y*p_z - z*p_y, L_y = z*p_x - x*p_z",
        "Separated equations",
        "2*xi*p_xi^2 + L_z^2/(2*xi) - F*xi^2/2 - k = E*xi + K",
        "2*eta*p_eta^2 + L_z^2/(2*eta) + F*eta^2/2 - k = E*eta - K",
        "p_phi = L_z",
    ]


def test_a_charge_near_a_rotating_black_hole_has_carters_constant():
    hamiltonian = catalog.kerr_newman()
    web = hamiltonian.separate()._first_webs()[0]
    assert rows(web)[-5:] == [
        "K = p_theta^2 + (p_phi + a*sin(theta)^2*p_t)^2/sin(theta)^2 - 2*a^2*H*cos(theta)^2",
        "Separated equations",
        "Delta*p_r^2 - ((r^2 + a^2)*p_t + a*p_phi + q*Q*r)^2/Delta = 2*H*r^2 - K",
        "p_theta^2 + (p_phi + a*sin(theta)^2*p_t)^2/sin(theta)^2 = 2*a^2*H*cos(theta)^2 + K",
        "where Delta = r^2 - 2*M*r + a^2 + Q^2",
    ]
    assert largest_error(web) < 1e-20
    space = hamiltonian.first_integrals(2, invariant=True)
    (carter,) = (row for row in rows(space) if row.startswith("K1 = "))
    assert not {"M", "Q"} & set(carter) and len(carter) < 100 and max(integral_errors(space)) < 1e-20


@pytest.mark.parametrize(
    "text, domain, energy, expected",
    [
        ("((p_x + B*y/2)^2 + (p_y - B*x/2)^2 + p_z^2)/2", "", None, "gauge: chi = "),
        ("(p_x^2 + (p_y - B*x)^2)/2 + w*(x^2 + y^2)", "", None, "p_phi = J\n"),
        ("((p_x + 2*x*y)^2 + (p_y + x^2)^2)/2 + x^2*y + 2*y^3", "", None, "Pi_x = p_x + 2*x*y"),
        ("((p_x + y)^2 + (p_y + 2*x)^2)/2 + chi*(x^2 + y^2) + J", "", None, "gauge: Lambda = "),
        ("p_a^2 + (p_b - p_c*cos(a))^2/sin(a)^2 + w*cos(a) + C*p_c^2", "0 < a < pi", None, "w*cos(a) + C*p_c^2 = E"),
        ("p_u*p_v + u^7 + u", "", None, "p_u*p_v + u^7 + u = H"),
        ("p_t^2 - (p_x - F*t)^2 - p_y^2", "", None, "p_t^2 - (p_x - F*t)^2 - p_y^2 = H"),
        (PLANE + " - (x^2 + y^2)*(1 + (x^2 - y^2)^2 + x^3*y^3)", "", 0, "Conserved where H = 0"),
        (PLANE + " + x^4 + y^6", "", "E", "Conserved where H = E"),
        (PLANE + " - E*x - K*y^2 + H*x^3", "", None, "= Ham - C"),
        (PLANE + " + D*(1 - exp(y - x))^2 + (x + y)^4", "", None, "D*(1 - exp("),
        (PLANE + " + U(x^2 + y^2) + f(y/x)/(x^2 + y^2)", "x > 0", None, "f(tan(phi))"),
        ("p_theta^2 + p_phi^2/sin(theta)^2 + g*sin(theta/2)", "0 < theta < pi", None, "g*sin(theta/2) = E"),
        ("p1^2 + p2^2 + a1*q1^2 + a2*q2^2 + (q1^2 + q2^2)^2", "", None, "(-sqrt(a2 - a1), 0) if a2 > a1"),
        ("(p_u^2 + p_v^2)/(cos((3*u + 4*v)/5) + (4*u - 3*v)^2 + 9)", "", None, "K = "),
    ],
)
def test_general_webs_are_true(text, domain, energy, expected):
    web = first_web(text, domain, energy=energy)
    assert expected in f"{web}\n" and "h0" not in str(web)
    assert largest_error(web) < 1e-20


def test_the_check_notices_a_wrong_sign(monkeypatch):
    web = separation("stark").web()
    wrong = str(web).replace("- F*xi^2/2", "+ F*xi^2/2")
    monkeypatch.setattr("printed.as_text", lambda lines, shorten=True: wrong if shorten else as_text(lines, False))
    assert largest_error(web) > 1e-6


def test_a_web_that_is_too_large_prints_as_its_methods_return_it(monkeypatch):
    monkeypatch.setattr(textbook, "MOST_NODES", 10)
    printed = str(catalog.henon_heiles().separate().web())
    assert "h0 = H" in printed and "Q2 = " in printed and "P2^2" in printed


@pytest.mark.parametrize(
    "text",
    [
        PLANE + " + 0.37*x^2 + 1.234*y^2 + 0.1*(x^2 + y^2)^2",
        PLANE + " - 0.98785/sqrt((x + 0.01215)^2 + y^2) - 0.01215/sqrt((x - 0.98785)^2 + y^2)",
        PLANE + " + 0.123456789*x^2*y + 0.246913578*y^3 + 0.7*x^2 + 0.31*y^2",
    ],
)
def test_decimals_stay_decimals(text):
    result = NaturalHamiltonian(text).separate()
    assert rows(result)[0] == f"H = {text}"
    assert not re.search(r"(?<![.\d])\d{3}", str(result))
    assert largest_error(result.web()) < (1e-9 if "rounded" in str(result) else 1e-20)


def test_the_users_names_for_sums_are_kept_and_read_back():
    hamiltonian = NaturalHamiltonian("ds^2 = -f*dt^2 + dr^2/f + r^2*dphi^2; f = 1 - 2*M/r + Q^2/r^2")
    assert rows(hamiltonian)[1] == "where f = 1 - 2*M/r + Q^2/r^2"
    assert rows(hamiltonian.separate()._first_webs()[0])[-1] == "where f = 1 - 2*M/r + Q^2/r^2"
    assert rows(hamiltonian.subs(M=1))[1] == "where f = 1 - 2/r + Q^2/r^2"
    for again in (NaturalHamiltonian(str(hamiltonian)), NaturalHamiltonian(str(latex(hamiltonian)))):
        assert rows(again)[:3] == rows(hamiltonian)[:3]


def test_a_range_prints_as_a_chain_and_reads_back():
    hamiltonian = NaturalHamiltonian(PLANE + " + e*exp(x - y) + a_1_2/x", domain="0 < x <= a_1_2, y > 0")
    assert rows(hamiltonian)[-1] == "domain: 0 < x <= a_1_2, y > 0"
    assert (
        str(NaturalHamiltonian(str(hamiltonian)))
        == str(NaturalHamiltonian(str(latex(hamiltonian))))
        == str(hamiltonian)
    )


def test_integrals_of_higher_degree():
    toda, top = catalog.periodic_toda(3).first_integrals(3), kowalevski_integrals()
    assert "K2 = p1*p2*p3 - exp(q2 - q3)*p1 - exp(q3 - q1)*p2 - exp(q1 - q2)*p3" in rows(toda)
    assert "where Pi_phi = (p_phi - p_psi*cos(theta))/sin(theta)" in rows(top)
    assert size(re.search(r"K1 = (.*?)where", str(top), re.DOTALL)[1]) < 180
    for space in (toda, top, catalog.kepler(3).first_integrals(2)):
        assert max(integral_errors(space)) < 1e-20


def test_reasons_need_no_l_tensor():
    undecided = NaturalHamiltonian("p_x^2*(1 + x*y*z) + p_y^2 + p_z^2").separate(orthogonal=True)
    assert undecided.verdict() == "undecided" and "L-tensor" in undecided.reason(technical=True)
    for result in (undecided, *map(separation, ("darboux", "periodic_toda", "kowalevski_top", "stark"))):
        assert "L-tensor" not in str(result) and result.reason().endswith(".")


def test_words_stay_words():
    words = r"50% of $x$ & \input{a_b} #1 ~ ^"
    assert not re.search(r"(?<!\\)[%$&#]|\\input", as_fragment([line(words)]))


def test_a_notebook_gets_only_what_mathjax_knows():
    for result in (separation("neumann"), kowalevski_integrals(), catalog.kepler(2).first_integrals(2).algebra()):
        code = result._repr_latex_()
        assert code.count("$") == 2 and set(re.findall(r"\\begin\{(\w+)\}", code)) <= {"array", "aligned"}
        assert not re.search(r"\\text\{[^}]*[\\_^]", code)


@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="needs pdflatex")
def test_every_kind_of_result_compiles_within_the_margins(tmp_path):
    kepler, family = catalog.kepler(2), NaturalHamiltonian("p_x^2 + p_y^2 + x^4 + b*x^2*y^2 + y^4")
    long = " + ".join(f"a{k}*x^{k}*y^{k % 5}/(1 + x^{k})" for k in range(1, 25))
    results = [
        *map(separation, ("stark", "neumann", "lagrange_top", "periodic_toda", "ellipsoid_geodesics")),
        NaturalHamiltonian(f"{PLANE} + my_long_name*U(x) + {long}", domain="not_in_H > 0"),
        kowalevski_integrals(),
        kepler.first_integrals(2).algebra(),
        kepler.killing_tensors(2),
        kepler.l_tensors(),
        family.separable_cases(),
        family.integrable_cases(2),
    ]
    fragments = [as_fragment(result._lines()) for result in results]
    assert not any("documentclass" in fragment for fragment in fragments)
    assert r"2 \xi p_{\xi}^{2}" in fragments[0] and as_document(results[0]._lines()).startswith(PREAMBLE)
    body = [*fragments, as_fragment([line(r"50% of $x$ & \input{a_b} #1 ~ ^ é λ")])]
    (tmp_path / "a.tex").write_text("\n\n".join([PREAMBLE, r"\begin{document}", *body, r"\end{document}"]))
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "a.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120, check=False)
    assert done.returncode == 0 and "Overfull" not in done.stdout, done.stdout


def test_a_half_angle_that_was_not_typed_is_printed_as_one():
    atwood = NaturalHamiltonian("L = 2*rdot^2 + r^2*thetadot^2/2 - r*(3 - cos(theta))")
    text = str(atwood.separate().web())
    assert "eta = r - r*sin(theta/2)" in text and "cos(theta) + 1" not in text


def test_a_derived_kinetic_term_gets_no_decimal():
    assert str(NaturalHamiltonian("V(x) = 0.5*x^2 + 0.1*x")).startswith("H = p_x^2/2 + 0.5*x^2 + 0.1*x\n")
