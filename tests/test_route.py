"""The paper's route solves the equations of the forms themselves, and the worksheet says how."""

import json
import pickle
import subprocess
import sys

import pytest
from oracle import Oracle

from sage_lsep import InputError, NaturalHamiltonian, catalog
from sage_lsep.field import maxima
from sage_lsep.integrals.l_tensors import routes, stages
from sage_lsep.printing.json import plain
from sage_lsep.runtime.errors import TimeLimitError

SYSTEMS = {
    "flat, with radicals": catalog.euler_two_centres,
    "a sphere in squares": catalog.neumann,
    "a polar chart": lambda: NaturalHamiltonian("p_r^2 + p_s^2/r^2 - 1/r + r*cos(s)"),
    "varying curvature": lambda: NaturalHamiltonian("(p_x^2 + p_y^2 + x^3 + y)/(x^2 + y^4 + 1)"),
    "nothing to find": lambda: NaturalHamiltonian("(p_x^2 + p_y^2)/(x^2 + y^4 + 1) + x*y"),
}


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_forms_give_the_space_without_the_short_route(name, monkeypatch):
    system = SYSTEMS[name]()
    expected = [tensor.matrix() for tensor in system.l_tensors().basis()]
    for function in ("solve", "equations", "find_model"):
        monkeypatch.delattr(routes, function)
    space = SYSTEMS[name]().conditions().solve()
    assert space.is_complete() and Oracle(system).same_span(expected, [tensor.matrix() for tensor in space.basis()])


def test_an_edited_list_is_the_one_that_is_solved():
    conditions = catalog.henon_heiles().conditions()
    *geodesic, potential = conditions.equations()
    x, L = catalog.henon_heiles().coordinates()[0], conditions.unknowns()
    assert conditions.solve(geodesic).dimension() == 6
    assert (
        conditions.solve([*geodesic, L[0, 1].diff(x, 2) == 0, L[1, 1].diff(x, 2) == 0, L[0, 1] == 0]).dimension() == 2
    )
    assert conditions.solve([equation * (1 + x**2) for equation in (potential, *geodesic)]).dimension() == 2


def test_the_conditions_on_the_parameters_come_from_both_stages():
    space = NaturalHamiltonian("p_x^2 + p_y^2 + (x^2 + y^2)^2 + k*x^3").conditions().solve()
    assert (space.dimension(), str(space.nonzero_conditions())) == (1, "[k != 0]")


def test_the_worksheet_shows_each_step_and_survives_a_pickle():
    sheet = catalog.henon_heiles().worksheet()
    text = str(sheet)
    for part in ("13 linear equations", "Maxima's desolve solved", "No ansatz", "is zero", "{H0, H1} = 0", "parabolic"):
        assert part in text
    assert sheet.is_complete() and str(pickle.loads(pickle.dumps(sheet))) == text and r"\wedge" in sheet._latex_()
    assert json.loads(json.dumps(plain(sheet._json())))["worksheet"]["equations"] == {"geodesic": 12, "potential": 1}


def test_the_worksheet_credits_the_ansatz_where_maxima_fails(monkeypatch):
    monkeypatch.setattr(maxima, "ask", lambda *question: [])
    text = str(catalog.periodic_toda(2).worksheet())
    assert "The ansatz solved" in text and "Maxima's desolve solved" not in text
    assert "They are not coordinates: all are constant." in text


def test_a_time_limit_keeps_the_steps_that_are_done(monkeypatch):
    def late(*arguments):
        raise TimeLimitError("prolonging the equations")

    monkeypatch.setattr(stages, "Prolongation", late)
    sheet = catalog.henon_heiles().worksheet(timeout=60)
    text = str(sheet)
    assert not sheet.is_complete() and "13 linear equations" in text and text.count("the time limit passed") == 1
    assert str(pickle.loads(pickle.dumps(sheet))) == text


@pytest.mark.parametrize(
    "text, cause", [("p_x^2 + x^4", "two degrees"), ("p_x^2 + (p_y - x)^2", "linear in the momenta")]
)
def test_a_worksheet_is_refused_with_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        NaturalHamiltonian(text).worksheet()


def test_charts_leave_no_assumption_and_do_not_load_maxima():
    program = """
import sys
from sage_lsep import catalog
from sage_lsep.runtime.sage import library
H = catalog.kepler(2)
H.metric(), H.phase_space(), H.conditions().equations()
print(library.assumptions(), "sage.interfaces.maxima_lib" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout.strip() == "[] False", done.stderr
