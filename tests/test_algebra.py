"""Brackets and relations of integrals, checked by Sage's own derivatives at points."""

import itertools
import os
import pickle
import random
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pytest

from examples import survey
from sage_lsep import InputError, NaturalHamiltonian, UndecidedError, catalog
from sage_lsep.integrals import primality, products, relations
from sage_lsep.results.export import as_json
from sage_lsep.runtime.errors import TimeLimitError
from sage_lsep.runtime.sage import QQ, SR, RealField


def is_zero(expression):
    draw = random.Random(1)
    point = {x: RealField(200)(QQ(draw.randint(30, 90)) / 71) for x in sorted(expression.variables(), key=str)}
    return abs(expression.subs(point).n(200)) < 1e-40


def check(hamiltonian, space):
    values = dict(zip(space.symbols(), space.generators()))
    pairs = list(zip(hamiltonian.coordinates(), hamiltonian.momenta()))
    for (i, f), (j, g) in itertools.product(enumerate(space.generators()), repeat=2):
        bracket = sum(f.diff(q) * g.diff(p) - f.diff(p) * g.diff(q) for q, p in pairs)
        assert is_zero(space.brackets()[i, j].subs(values) - bracket)
    for relation in space.relations():
        assert not is_zero(relation) and is_zero(relation.subs(values))


@pytest.mark.parametrize(
    "text, degree, generators, count",
    [
        ("(p_x^2 + p_y^2)/2 - k/sqrt(x^2 + y^2)", 2, 4, 1),
        ("(p_x^2 + p_y^2 + p_z^2)/2 - k/sqrt(x^2 + y^2 + z^2)", 2, 7, 2),
        ("(p_r^2 + p_phi^2/r^2)/2 - sqrt(2)*pi/r", 2, 4, 1),
        ("p_x^2 + p_y^2 + x^2 + 4*y^2 + 5", 3, 4, 1),
        ("p_x^2 + p_y^2 + p_z^2", 1, 6, 1),
        ("p_x^2 + p_y^2 + p_z^2 + w*(x^2 + y^2 + z^2)", 2, 9, 9),  # the minors of a Hermitian matrix of rank one
        ("(p_x + B*y)^2 + p_y^2", 2, 3, 0),
        ("p_x^2 + p_y^2 + f(x) + g(y)", 2, 2, 0),
        ("p_x^2 + p_y^2 + x^2*y^2", 1, 0, 0),
    ],
)
def test_brackets_and_relations_hold(text, degree, generators, count):
    hamiltonian = NaturalHamiltonian(text)
    space = hamiltonian.first_integrals(degree)
    assert (len(space.symbols()), len(space.relations())) == (generators, count)
    if "f(x)" in text:
        assert space.brackets().is_zero()
    else:
        check(hamiltonian, space)


def test_smorodinsky_winternitz_closes_at_degree_three_with_a_cubic():
    hamiltonian = catalog.smorodinsky_winternitz()
    with pytest.raises(UndecidedError, match=r"first_integrals\(3\)"):
        hamiltonian.first_integrals(2).brackets()
    space = hamiltonian.first_integrals(3)
    check(hamiltonian, space)
    (*quadratic, r), (relation,), t = space.symbols(), space.relations(), SR.symbol("t")
    cubic = (r**2 - relation).expand()
    assert len(quadratic) == 3 and not cubic.has(r) and cubic.subs({s: t * s for s in quadratic}).degree(t) == 3


def test_the_right_dimension_is_not_taken_for_a_proof():
    # Two of the three relations of the twisted cubic leave a line besides the curve.
    minors = [{(0, 2): 1, (1, 1): -1}, {(0, 3): 1, (1, 2): -1}, {(1, 3): 1, (2, 2): -1}]
    for is_prime in (primality.by_covering, primality.by_decomposition):
        assert is_prime(8388451, [1] * 4, minors)
        assert not is_prime(8388451, [1] * 4, minors[:2])
        assert not is_prime(8388451, [1] * 4, [{(0, 0): 1}, {(1,): 1}])


def test_killing_vectors_give_the_algebra_of_their_commutators():
    vectors = NaturalHamiltonian("y^2*(p_x^2 + p_y^2)").killing_tensors(1)
    algebra, fields = vectors.lie_algebra(), [[entry.expr() for entry in field[:]] for field in vectors.basis()]
    assert algebra.is_semisimple() and algebra.base_ring() is QQ
    for i, j in itertools.combinations(range(3), 2):
        weights = algebra.gen(i).bracket(algebra.gen(j)).to_vector()
        for k in range(2):
            terms = zip(fields[i], fields[j], map(SR.symbol, "xy"))
            commutator = sum(a * fields[j][k].diff(x) - b * fields[i][k].diff(x) for a, b, x in terms)
            assert is_zero(commutator - sum(weight * field[k] for weight, field in zip(weights, fields)))


def test_a_constant_becomes_a_central_element_and_a_product_is_refused():
    algebra = NaturalHamiltonian("(p_x + Z*y/(1 + c))^2 + p_y^2").first_integrals(1).lie_algebra()
    assert algebra.variable_names()[-1] == "ZZ" and algebra.base_ring().variable_names() == ("Z", "c")
    assert algebra.gen(0).bracket(algebra.gen(1)).to_vector().support() == [3]
    assert not any(algebra.gen(3).bracket(other) for other in algebra.gens())
    with pytest.raises(InputError, match="not linear"):
        catalog.kepler(2).first_integrals(2).lie_algebra()


def test_pickles_json_and_latex():
    algebra = catalog.smorodinsky_winternitz().first_integrals(3).algebra()
    stored = pickle.loads(pickle.dumps(algebra))
    assert repr(stored) == repr(algebra) and stored.brackets() == algebra.brackets() and "K_{3}^{2}" in stored._latex_()
    data = as_json(stored._context.source, stored._json())["algebra"]
    assert data["complete"] and data["brackets"][1][2] == "-4*K3" and len(data["relations"]) == 1
    lower = catalog.smorodinsky_winternitz().first_integrals(2).algebra()
    data = as_json(lower._context.source, lower._json())["algebra"]
    assert (data["complete"], data["degree_needed"], data["brackets"][1][2]) == (False, 3, None)


def test_a_time_limit_keeps_what_was_found_and_a_later_call_finishes(monkeypatch):
    def stop(*_):
        raise TimeLimitError("proving")

    space = catalog.kepler(2).first_integrals(2)
    nothing = space.algebra(timeout=1e-9)
    assert "not computed" in repr(nothing) and "vanish" not in repr(nothing) and "no relation" not in repr(nothing)
    with monkeypatch.context() as patch:
        patch.setattr(relations.Relations, "_is_everything", stop)
        some = space.algebra()
    assert len(some.relations(partial=True)) == 1 and "only up to degree 4" in some.reason()
    with pytest.raises(UndecidedError, match="time limit"):
        some.relations()
    assert space.algebra().is_complete() and not some.is_complete() and not nothing.brackets(partial=True)


def test_too_many_products_leave_it_undecided(monkeypatch):
    monkeypatch.setattr(products, "MOST_WORDS", 12)
    with pytest.raises(UndecidedError, match="only up to degree 3"):
        catalog.kepler(2).first_integrals(2).relations()


def examine_or_die(potential, *rest, examine=survey.examine):
    return os._exit(1) if potential == "fatal" else examine(potential, *rest)


def test_a_failing_job_of_the_survey_loses_no_other(monkeypatch):
    monkeypatch.setattr(survey, "examine", examine_or_die)
    with ProcessPoolExecutor(1, get_context("fork")) as pool:
        lines = list(survey.survey(pool, ["x^2 + (y", "fatal", "x^2*y + 16*y^3/3"]))
    assert "InputError" in lines[0] and "BrokenProcessPool" in lines[1]
    assert lines[2].endswith("not separable; integrable, with 2 independent integrals up to degree 4")
