"""Proofs of non-integrability: the classical cases, their certificates, and that no integrable system is refuted."""

import json
import pickle
import random
import re
from pathlib import Path

import pytest

from sage_lsep import InputError, NaturalHamiltonian, catalog
from sage_lsep.obstructions.search import Search
from sage_lsep.reading.natural import build_system
from sage_lsep.runtime.sage import QQ, SR

DATA = Path(__file__).parent / "data"
PLANE, SPACE = "(p_x^2 + p_y^2)/2 + ", "(p_x^2 + p_y^2 + p_z^2)/2 + "
POLAR = "(p_r^2 + p_phi^2/r^2)/2 + "
ATWOOD = "p_r^2/(2*(1 + mu)) + p_theta^2/(2*r^2) + r*(mu - cos(theta))"


def cases(name):
    return json.loads((DATA / f"{name}.json").read_text())


def system(text):
    return NaturalHamiltonian(text, domain=[f"{r} > 0" for r in ("r", "rho") if f"p_{r}^" in text])


def is_refuted(H):
    search = Search(H._source, build_system(H._source))
    search.run()
    return bool(search.found)


@pytest.mark.parametrize("case", cases("integrability"), ids=lambda case: case["name"])
def test_the_classical_cases(case):
    H = NaturalHamiltonian(case["typed"], **case.get("options", {}))
    assert H.integrability(case.get("degree", 4)).verdict() in case["verdicts"]


REFUTED = {
    "hydrogen, Cartesian": (SPACE + "B*(x*p_y - y*p_x)/2 + B^2*(x^2 + y^2)/8 - 1/sqrt(x^2 + y^2 + z^2)", "meromorphic"),
    "hydrogen, cylindrical": ("(p_rho^2 + p_z^2 + p_phi^2/rho^2)/2 + rho^2/8 - 1/sqrt(rho^2 + z^2)", "meromorphic"),
    "hydrogen, spherical": (
        "(p_r^2 + p_theta^2/r^2 + p_phi^2/(r*sin(theta))^2)/2 + r^2*sin(theta)^2/8 - 1/r",
        "meromorphic",
    ),
    "hydrogen, regularised": (PLANE + "(x^2 + y^2)/2 + x^2*y^2*(x^2 + y^2)/8", "meromorphic"),
    "Henon-Heiles, polar": (POLAR + "r^2/2 + r^3*sin(3*phi)/3", "meromorphic"),
    "parabolic chart": ("(p_u^2 + p_v^2)/(2*(u^2 + v^2)) + (u*v + 1)^2*((u^2 - v^2)/2 + 2)^2", "meromorphic"),
    "elliptic chart": (
        "(p_u^2 + p_v^2)/(2*(cosh(u)^2 - cos(v)^2)) + (sinh(2*u)*sin(2*v))^2 + (cosh(u)*cos(v))^3",
        "rational",
    ),
    "shifted and turned": (PLANE + "-1/sqrt((3*x + 4*y - 1)^2 + 2*(4*x - 3*y + 2)^2)", "meromorphic"),
    "algebraic point": (PLANE + "x^3 + 2*x^2*y + 3*x*y^2 + 7*y^3", "meromorphic"),
    "complex point": (PLANE + "(x^3 + 2*x^2*y + 3*y^3)/(x^2 + x*y + 5*y^2)^3", "meromorphic"),
    "no point on a plane": (SPACE + "x^3 + 2*y^3 + 3*z^3 + x*y*z + x^2*y + 2*y^2*z + 5*z^2*x", "meromorphic"),
    "highest part": (PLANE + "x^2*y^2 + x^3 + 2*x*y + y", "rational"),
    "lowest part": (PLANE + "x^2*y - y^3/3 + (x^2 + y^2)^3 + x*y^3 + x^5", "rational"),
    "irrational coefficient": (PLANE + "x^4 + sqrt(2)*x^2*y^2 + y^4", "meromorphic"),
    "exponential variable": (PLANE + "exp(x) + exp(-x) + y^2*exp(x) + y^4", "meromorphic"),
    "Miyamoto-Nagai": ("(p_rho^2 + p_z^2 + p_phi^2/rho^2)/2 - 1/sqrt(rho^2 + (1 + sqrt(z^2 + 1))^2)", "meromorphic"),
    "Atwood": (ATWOOD, "meromorphic"),
    "spring pendulum": ("(p_r^2 + p_theta^2/r^2)/(2*m) - m*g*r*cos(theta) + k*(r - l)^2/2", "meromorphic"),
}


@pytest.mark.parametrize("name", REFUTED)
def test_a_proof_names_its_class_and_passes_its_certificate(name, capsys):
    text, kind = REFUTED[name]
    answer = system(text).integrability(1)
    assert answer.verdict() == "not integrable" and f"that are {kind} functions" in answer.reason()
    assert str(pickle.loads(pickle.dumps(answer))) == str(answer)
    exec(answer.certificate(), {})
    assert capsys.readouterr().out.count("proved: ") >= 6


@pytest.mark.parametrize("name", ["Atwood", "algebraic point", "hydrogen, Cartesian"])
def test_a_certificate_fails_for_another_hamiltonian(name):
    H = system(REFUTED[name][0])
    spoiler = "*".join(f"{x}**2" for x in H.coordinates())
    script = re.sub(r"(?m)^H = .*$", lambda row: f"{row[0]} + {spoiler}/10**20", H.integrability(1).certificate())
    with pytest.raises(AssertionError, match="false"):
        exec(script, {})


def open_values(answer, steps=range(-30, 30)):
    common = None
    for condition in answer._json()["integrability"]["obstruction"]["open_values"]:
        values = {QQ(equation.rhs()) for equation in condition["degenerate"]}
        for formula in (equation.rhs() for equation in condition["series"]):
            values |= {
                QQ(formula.subs({condition["index"]: p}))
                for p in steps
                if formula.denominator().subs({condition["index"]: p})
            }
        common = values if common is None else common & values
    return common


def test_the_mass_ratios_of_atwoods_machine():
    published = {QQ(p * (p + 1)) / (p * (p + 1) - 4) for p in range(30)}
    assert open_values(system(ATWOOD).integrability()) == published | {1, -1}


@pytest.mark.parametrize(
    ("potential", "integrable"),
    [
        ("x^4 + b*x^2*y^2 + y^4", {0, 2, 6}),
        ("x^2*y + b*y^3", {QQ((1, 3)), 2, QQ((16, 3))}),
        ("-1/sqrt(x^2 + b*y^2)", {1}),
    ],
)
def test_the_integrable_members_stay_open(potential, integrable):
    found = open_values(system(PLANE + potential).integrability())
    assert integrable <= found and QQ((7, 5)) not in found


def test_a_solution_must_lie_where_the_hamiltonian_is_holomorphic():
    # Along y = 0 the second derivatives exist, and would give an obstruction.
    answer = NaturalHamiltonian(PLANE + "x^4 + 3*x^2*y^2 + y^(7/2)*sqrt(x)", domain="x > 0, y > 0").integrability(1)
    assert "(1, 0)" not in answer.reason()


@pytest.mark.parametrize("zero", ["arctan(tan(y/x)) - y/x + pi", "arcsin(sin(y/x)) + y/x - pi"])
def test_a_principal_value_outside_the_domain_proves_nothing(zero):
    assert not is_refuted(NaturalHamiltonian(f"{PLANE}x^4 + y^4 + x^2*y^2*({zero})", domain="x > 0, 2*x < y < 4*x"))


def test_a_member_at_which_a_root_splits_stays_open():
    family = NaturalHamiltonian(PLANE + "x^4 + y^4 + 5*(x + sqrt(x^2 + b*y^2))*x*y^2/2", domain="x < 0")
    assert 0 in open_values(family.integrability(1))


def test_open_values_are_numbers():
    assert open_values(system(PLANE + "b*exp(x) + y^2*exp(x) + y^4").integrability(1)) >= {0}


def test_no_root_branches_along_the_solution_of_a_homogeneous_part():
    H = NaturalHamiltonian(SPACE + "x^4 + y^4 + z^4 + 3*x^2*y^2 + sqrt(y) + x*z", domain="y > 0")
    assert "(0, 1, 0)" in H.integrability(1).reason()


def test_an_undecided_answer_says_what_was_tried():
    reason = system(PLANE + "f(x)*y^2").integrability(2).reason()
    assert "Up to degree 2" in reason and "arbitrary function" in reason
    assert "time limit" in catalog.kepler(3).integrability(timeout=1e-6).reason()


def test_questions_that_do_not_apply():
    with pytest.raises(InputError, match="degree"):
        catalog.kepler(2).integrability(SR.var("n"))
    with pytest.raises(InputError, match="first_integrals"):
        NaturalHamiltonian("p^2/2 + cos(q - t)*t", time="t").integrability()


KNOWN = [c for c in cases("general") if c.get("integrable")]
KNOWN += [c for name in ("cases", "disguised_cases") for c in cases(name) if c.get("verdict") == "separable"]


@pytest.mark.parametrize("case", KNOWN, ids=lambda case: case["name"])
def test_no_integrable_system_is_refuted(case):
    assert not is_refuted(
        NaturalHamiltonian(case["hamiltonian"], case["coordinates"], case["momenta"], case.get("domain"))
    )


def disguised(draw):
    """A potential that separates in Cartesian, polar, parabolic or elliptic coordinates, after a linear change."""
    a, b, c = (draw.randint(1, 5) for _ in range(3))
    k = draw.choice([-3, -1, 3, 4, 5, 6])
    V = draw.choice(
        [
            f"{a}*X^{k} + {b}*Y^{k} + {c}*X^2",
            f"{a}*(X^2 + Y^2)^({k}/2) + {b}/X^2 + {c}*X*Y/(X^2 + Y^2)^2",
            f"{a}*(16*X^4 + 12*X^2*Y^2 + Y^4) + {b}*(2*X^3 + X*Y^2) + {c}/Y^2",
            f"{a}*(X^2 + Y^2)^2 + {b}*X^2 + {c}*Y^2",
            f"-{a}/sqrt(X^2 + Y^2) + {b}*X + {c}*(4*X^2 + Y^2)",
        ]
    )
    s, t = draw.randint(-2, 2), draw.randint(-2, 2)
    shift = draw.randint(0, 1)
    chart = f"X = x + {s}*y + {shift}, Y = {t}*x + {s * t + 1}*y"
    return f"(({s * t + 1}*p_x - {t}*p_y)^2 + (p_y - {s}*p_x)^2)/2 + {V}, where {chart}"


@pytest.mark.parametrize("seed", range(25))
def test_no_separable_system_in_disguise_is_refuted(seed):
    assert not is_refuted(NaturalHamiltonian(disguised(random.Random(seed))))
