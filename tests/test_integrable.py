"""The parameter values at which a family is integrable."""

import itertools
import json
import pickle
import random

import pytest
from oracle import build, load

from sage_lsep import InputError, NaturalHamiltonian
from sage_lsep.cli import main
from sage_lsep.families import integrable, search
from sage_lsep.families.ranks import rank_drops
from sage_lsep.runtime import worker
from sage_lsep.runtime.errors import TimeLimitError
from sage_lsep.runtime.sage import QQ, SR, PolynomialRing, latex, matrix

PLANE = "(p_x^2 + p_y^2)/2 + "


def listing(text, *arguments, domain=None):
    cases = NaturalHamiltonian(text, domain=domain).integrable_cases(*arguments)
    assert cases.is_complete(), cases.reason()
    return sorted(map(str, cases))


def check_integrals(case):
    """They commute and are independent, by Sage's own derivatives at one point."""
    member, integrals = case.hamiltonian(), case.integrals()
    pairs = list(zip(member.coordinates(), member.momenta()))
    symbols = sorted({*sum(pairs, ()), *member.expr().variables()}, key=str)
    point = {x: QQ((2 * k + 3, 3 * k + 7)) for k, x in enumerate(symbols)}
    slopes = [[[complex(f.diff(x).subs(point)) for x in pair] for pair in pairs] for f in integrals]
    assert len(integrals) == len(pairs) and (integrals[0] - member.expr()).is_trivial_zero()
    for f, g in itertools.combinations(slopes, 2):
        assert abs(sum(a[0] * b[1] - a[1] * b[0] for a, b in zip(f, g))) < 1e-8
    assert abs(matrix([[pair[1].real for pair in row] for row in slopes]).det()) > 1e-6


@pytest.mark.parametrize("family", load("integrable.json"), ids=lambda family: family["name"])
def test_known_families(family):
    cases = build(family).integrable_cases(family["degree"], family["parameters"])
    assert cases.is_complete()
    assert len(cases) == {"henon_heiles_family": 4, "quartic_family": 7, "holt_family": 2}[family["name"]]
    for key in ("integrable", "not_integrable"):
        for values in family[key]:
            covered = any(case.holds_at(dict(zip(family["parameters"], map(QQ, values)))) for case in cases)
            assert covered == (key == "integrable"), values
    for case in cases:
        check_integrals(case)


@pytest.mark.parametrize(
    ("text", "degree", "expected"),
    [
        ("p_x^2/(2*m) + p_y^2/2 + exp(x - y) + exp(y)", 4, ["m = 1: degree 4"]),
        (
            PLANE + "exp(k*x - y/2) + exp(y)",
            3,
            ["k = -sqrt(3)/2: degree 3", "k = 0: degree 1", "k = sqrt(3)/2: degree 3"],
        ),
        ("(p_x^2 + (p_y - x^3/3 - a*x*y^2)^2)/2 + b*x^2 + y^2", 2, ["a = 1, b = 1: degree 1"]),
        ("p_r^2/(2*(1 + m)) + p_theta^2/(2*r^2) + r*(m - cos(theta))", 3, ["m = 0: degree 1", "m = 3: degree 2"]),
        (PLANE + "cos(x) + cos(k*y) + b*cos(x + y)", 2, ["b = 0: degree 2"]),
        (PLANE + "U(x) + b*x*y + y^4", 3, ["b = 0: degree 2"]),
    ],
    ids=["a mass", "an exponent", "a magnetic field", "Atwood", "a frequency", "an arbitrary function"],
)
def test_where_parameters_may_stand(text, degree, expected):
    assert listing(text, degree) == expected


def test_three_degrees_of_freedom():
    text = "(p_x^2 + p_y^2 + p_z^2)/2 + (x^2 + y^2)*z + b*z^3"
    cases = NaturalHamiltonian(text).integrable_cases(2)
    assert cases.is_complete() and list(map(str, cases)) == ["b = 2: degree 2"]
    check_integrals(cases[0])


def test_a_value_at_which_the_point_of_the_series_is_singular():
    assert listing(PLANE + "1/(x^2 + y^2 + b) + b*x^3*y", 2) == ["b = 0: degree 1"]


def test_the_domain_and_unlisted_parameters():
    assert listing(PLANE + "a*x^2*y + b*y^3 + x^2", 2, ["b"]) == ["b = 2*a: degree 2"]
    assert listing(PLANE + "x^2*y + b*y^3", 4, domain="b > 2") == ["b = 16/3: degree 4"]
    assert listing(PLANE + "x^2*y^2", 2) == []
    assert listing("p_x^2 + a*x^3", 1) == ["always: H is enough"]


def test_independent_integrals_that_do_not_commute_prove_nothing():
    cases = NaturalHamiltonian("p_x^2 + p_y^2 + p_z^2 + a*(x^2 + y^2 + z^2)^2").integrable_cases(1)
    assert list(map(str, cases)) == ["a = 0: degree 1"]
    assert not cases.is_complete() and "commute" in cases.reason()


def test_a_time_limit_keeps_what_was_found(monkeypatch):
    decide, answers = integrable.IntegrableMember.__init__, []

    def until_the_first_case(self, *arguments, **options):
        if any(answers):
            raise TimeLimitError("splitting cases")
        decide(self, *arguments, **options)
        answers.append(self.holds)

    monkeypatch.setattr(integrable.IntegrableMember, "__init__", until_the_first_case)
    cases = NaturalHamiltonian(PLANE + "x^2*y + b*y^3").integrable_cases(2, timeout=600)
    assert len(cases) == 1 and not cases.is_complete() and "time limit" in str(cases)
    check_integrals(cases[0])


def test_a_time_limit_that_does_not_pass_changes_nothing():
    family = NaturalHamiltonian(PLANE + "a*x^2*y + b*y^3 + x^2")
    assert str(family.integrable_cases(3, timeout=600)) == str(family.integrable_cases(3))


def test_printing_pickles_and_the_command_line(capsys):
    text = PLANE + "x^2*y + b*y^3 + x^2"
    cases = NaturalHamiltonian(text).integrable_cases(2)
    copy = pickle.loads(pickle.dumps(cases))
    assert str(copy) == str(cases) and "b = 2: degree 2" in str(copy) and "L_" in latex(copy)
    assert copy[0].holds_at({"b": 2}) and copy[0].integrals() == cases[0].integrals()
    assert main([text, "--integrable", "2", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)["integrable_cases"]
    (case,) = answer["cases"]
    assert answer["complete"] and case["conditions"] == ["b == 2"] and case["degree"] == 2
    assert (SR(case["integrals"][1]) - cases[0].integrals()[1]).expand().is_trivial_zero()


@pytest.mark.parametrize("arguments", [(0,), (2.5,), ("4",), (99,), (2, ["c"]), (2, ["x"]), (2, None, -1)])
def test_bad_arguments(arguments):
    with pytest.raises(InputError):
        NaturalHamiltonian(PLANE + "x^2*y + b*y^3").integrable_cases(*arguments)


@pytest.mark.parametrize(
    ("potential", "degree", "special"),
    [
        ("x^2*y + b*y^3", 4, [{"b": "1/3"}, {"b": "2"}, {"b": "16/3"}]),
        ("x^a + 2*x^2*y^2 + y^4", 1, [{"a": "4"}]),
        ("(x^2 + y^2)^2 + a*x + b*y", 1, [{"a": "0", "b": "0"}]),
    ],
)
def test_nonzero_conditions_exclude_the_special_values(potential, degree, special):
    conditions = NaturalHamiltonian(PLANE + potential).first_integrals(degree).nonzero_conditions()

    def hold(values):
        return all(c.lhs().subs({SR.symbol(k): QQ(v) for k, v in values.items()}) != 0 for c in conditions)

    assert not any(map(hold, special))
    assert hold({"a": "0" if len(special[0]) > 1 else "7", "b": "7"})


@pytest.mark.parametrize("seed", range(3))
def test_every_drop_in_rank_on_a_grid_is_covered(seed):
    draw, ring = random.Random(seed), PolynomialRing(QQ, 2, "c")
    a, b = ring.gens()
    entries = [0, 1, a, b, a - b, a * b - 1, a**2 + b**2 - 2, a**2 - b, (a + 1) * (b**2 - a - 1)]
    width = 2 + seed % 3
    rows = [[ring(draw.choice(entries[2 * (seed % 2) :])) for _ in range(width)] for _ in range(width + seed // 3)]
    rank = matrix([[entry(17, 101) for entry in row] for row in rows]).rank()
    sparse = [{k: entry for k, entry in enumerate(row) if entry} for row in rows]
    primes = worker.call(rank_drops, ring, sparse, [], [], rank)
    for point in itertools.product(range(-2, 3), repeat=2):
        drops = matrix([[entry(*point) for entry in row] for row in rows]).rank() < rank
        assert drops == any(not any(g(*point) for g in prime.basis) for prime in primes), point


def test_a_family_that_a_rotation_preserves_is_searched_on_a_slice(monkeypatch):
    family = NaturalHamiltonian("V(x, y) = a*x^3 + b*x^2*y + c*x*y^2 + d*y^3")
    whole = sorted(map(str, family.integrable_cases(2)))
    monkeypatch.setattr(search, "FEWEST_TO_SLICE", 4)
    turned = family.integrable_cases(2)
    assert turned.is_complete() and sorted(map(str, turned)) == whole and len(whole) == 2


def test_a_constant_that_a_logarithm_splits_off_keeps_no_parameter_generic():
    cases = NaturalHamiltonian("V(x, y) = log(1 + x^2 + y^2/q^2)").integrable_cases(2)
    assert cases.is_complete() and sorted(map(str, cases)) == ["q = -1: degree 1", "q = 1: degree 1"]
