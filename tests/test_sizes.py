"""Large input is answered or refused at once, and the bound for many dimensions is the plain one."""

import itertools
import resource

import pytest

from sage_lsep import InputError, NaturalHamiltonian, UndecidedError
from sage_lsep.field.evaluation.numbers import SAMPLE_PRIMES
from sage_lsep.field.evaluation.samples import ModularPoint, base_point
from sage_lsep.integrals.l_tensors import model as models
from sage_lsep.integrals.l_tensors.on_model import solve_on_model
from sage_lsep.runtime import control, memory
from sage_lsep.runtime.sage import QQ, PolynomialRing
from sage_lsep.separation.orthogonal import spectrum

N = 16
RANGE = range(1, N + 1)
FREE = " + ".join(f"p{i}^2" for i in RANGE)
SQUARE = "(" + " + ".join(f"q{i}^2" for i in RANGE) + ")"


@pytest.mark.parametrize(
    "potential", ["(x + y + 1)^600", "sqrt(x + y + 1)^1000", "(x^15)^1000", "x^1000*x^1000*x^1000*x^1000*x^1000"]
)
def test_what_could_not_end_is_refused(potential):
    with pytest.raises(InputError, match=r"digits|degree"):
        NaturalHamiltonian(f"p_x^2 + p_y^2 + {potential}")


@pytest.mark.parametrize(
    "potential, dimension",
    [
        (" + ".join(f"a{i}*q{i}^2" for i in RANGE) + f" + {SQUARE}^2", 2),
        (" + ".join(f"{(i + 1) // 2}*q{i}^2" for i in RANGE) + f" + {SQUARE}^2", 2),
        (" + ".join(f"q{i}^4" for i in RANGE), N),
        (" + ".join(f"(q{i} - q{i + 1})^4" for i in RANGE[:-1]), 2),
        (" + ".join(f"{i}*q{i}^2 + q{i}" for i in RANGE), N),
        (f"{SQUARE}^2", 2),
    ],
)
def test_the_krylov_bound_is_the_dense_one(monkeypatch, potential, dimension):
    system = NaturalHamiltonian(f"{FREE} + {potential}")._context.system
    model = models.find_model(system.space)
    responses, sample = [model.responses(force) for force in system.forces], ModularPoint(model.field, SAMPLE_PRIMES[0])
    quick, solutions = model.bound(responses, sample), solve_on_model(model, system.forces)
    monkeypatch.setattr(models, "LEAST_LARGE_DIMENSION", N + 1)
    dense = model.bound(responses, sample)
    assert (quick.dimension(), quick.support()) == (dense.dimension(), dense.support())
    assert solutions.is_complete and solutions.dimension == dimension


def test_many_eigenvalues_are_isolated_as_by_their_polynomial(monkeypatch):
    def answers():
        for step in (1, 2):  # equal frequencies make an eigenvalue constant
            potential = " + ".join(f"{(i + 1) // step}*q{i}^2" for i in RANGE)
            context = NaturalHamiltonian(f"{FREE} + {potential} + {SQUARE}^2")._context
            tensor = context.solutions().tensor(1)
            yield spectrum.are_all_coordinates(tensor, N, base_point(context.system.space.field))

    quick = list(answers())
    monkeypatch.setattr(spectrum, "LARGEST_QUICK_POLYNOMIAL", N)
    assert quick == list(answers()) == [True, False]


def test_the_work_stops_before_the_memory_runs_out(monkeypatch):
    hamiltonian, used = NaturalHamiltonian("p_x^2 + p_y^2 + x^2*y + 2*y^3"), itertools.count(2**30, 2**27)
    with monkeypatch.context() as patch:
        patch.setattr(control, "MEMORY_INTERVAL", -1)
        patch.setattr(control._run, "next_memory_check", 0)
        patch.setattr(memory, "_used", lambda: (next(used), 0))
        patch.setattr(resource, "getrlimit", lambda kind: (2**31, 2**31))
        result = hamiltonian.separate()
    assert result.verdict() == "undecided" and "memory ran out" in result.reason()
    assert hamiltonian.separate().verdict() == "separable"


def test_an_exponent_past_singulars_range_is_explained():
    x = PolynomialRing(QQ, 12, "g", order="invlex").gen()
    with pytest.raises(UndecidedError, match="too large"):
        control.exclusive(lambda: (x**30000) ** 100000)()
