"""Pickles that earlier releases wrote open whole, and answer the questions of this one."""

import pickle

import pytest
from oracle import DATA, Oracle

from sage_lsep import NaturalHamiltonian, catalog


def stored(name):
    return pickle.loads((DATA / f"{name}.pickle").read_bytes())


@pytest.fixture(scope="module")
def first():
    return stored("format_1_more")


def test_verdicts_of_format_one_stay_and_name_their_question(first):
    verdicts = {name: first[name].verdict() for name in ("kepler", "toda", "bumpy", "stopped", "null")}
    assert list(verdicts.values()) == ["separable", "not separable", "undecided", "undecided", "not separable"]
    assert all("orthogonal coordinates" in str(first[name]) for name in verdicts)
    assert len(first["toda"].integrals()) == 2 and not first["kepler"].is_complete()
    assert all(value._repr_latex_() and str(pickle.loads(pickle.dumps(value))) for value in first.values())


def test_webs_of_format_one_have_the_new_methods(first):
    orbit = {"k": 1, "x": 1, "y": 0.3, "p_x": 0.1, "p_y": 0.9}
    for web in first["kepler"].webs():
        Oracle(catalog.kepler(2)).check_web(web)
        assert web.is_orthogonal() and web.gauge() == 0 and web.is_quantum_separable()
    old, new = (result.web("polar").actions(orbit) for result in (first["kepler"], catalog.kepler(2).separate()))
    assert old == pytest.approx(new)
    assert len(first["schwarzschild"].web().schrodinger_equations()) == 4
    assert len(first["functions"].web().jacobi_equations()) == 2 and len(first["large"].coordinates()) == 6


def test_a_hamiltonian_of_format_one_has_the_new_methods(first):
    hamiltonian = first["decimal"]
    assert hamiltonian.notes() == [] and len(hamiltonian.domain()) == 1
    assert hamiltonian.first_integrals(2).dimension() == 2
    assert NaturalHamiltonian(str(hamiltonian)).expr().is_trivially_equal(hamiltonian.expr())


def test_pickles_of_format_two():
    second = stored("format_2")
    assert all(map(str, second.values()))
    Oracle(catalog.uniform_field()).check_web(second["field"].web())
    assert second["lagrangian"].first_integrals(1).dimension() == 3
    assert second["level"] and len(second["level"].web().separated_equations()) == 2
    assert [second[name].dimension() for name in ("integrals", "killing", "edited")] == [5, 3, 2]
    assert len(second["integrals"].relations()) == len(second["algebra"].relations()) == 1
    assert [case.degree() for case in second["integrable"]] == [2, 2, 4] and len(second["separable"]) == 2


def test_pickles_of_format_three():
    third = stored("format_3")
    assert all(map(str, third.values()))
    assert third["worksheet"].l_tensors().dimension() == 2
    assert {third[name].verdict() for name in ("darboux", "plane")} == {"not integrable"}
    assert str(third["named"].variables()[0]) == "(r, phi)"
    assert "jacobi_sn" in str(third["solution"].coordinates()) and len(third["actions"]) == 1
    assert third["circular"].last_stable({"M": 1}) == [6] and max(next(iter(third["shadow"]))) == pytest.approx(27**0.5)
    assert len(list(third["conditions"])) == 1 and third["constrained"].verdict() == "separable"
    dimensions = [third[name].dimension() for name in ("conformal", "yano", "driven", "casimirs", "special")]
    assert dimensions == [10, 4, 2, 2, 2] and len(third["driven"].definitions()) == 2
    assert len(third["cases"]) == 1 and third["top"].first_integrals(2).dimension() == 3
