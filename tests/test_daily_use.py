"""Pickles, executors, time limits, interrupts, progress and typesetting."""

import concurrent.futures
import io
import multiprocessing
import pickle
import sys
import time

import pytest
from oracle import DATA, Oracle

from sage_lsep import InputError, NaturalHamiltonian, UndecidedError, catalog
from sage_lsep.families.ideals import components
from sage_lsep.field import maxima
from sage_lsep.field.elements import Field
from sage_lsep.results import storage
from sage_lsep.runtime import control, worker
from sage_lsep.runtime.errors import TimeLimitError
from sage_lsep.runtime.sage import QQ, PolynomialRing, latex

SURVEY = [
    "p_x^2 + p_y^2 + lambda*(x^2 + y^2)^2 + U(x^2 + y^2)",
    "p_x^2 + p_y^2 + sqrt(12)*x^2*y",
    "(p_x^2 + p_y^2)/(1 + x^2 + y^4)",
    "p_x^2 + p_y^2 + p_z^2 + x^2 + 2*y^2 + (x^2 + y^2 + z^2)^2",
    "p_u^2 + p_v^2/sin(u)^2 + log(6)*cos(u)",
]


def results():
    hamiltonian = catalog.anharmonic_oscillator(3)
    cases = NaturalHamiltonian("p_x^2 + p_y^2 + x^4 + b*x^2*y^2 + y^4").separable_cases()
    separation, space = hamiltonian.separate(), hamiltonian.l_tensors()
    return [
        hamiltonian,
        hamiltonian.conditions(),
        space,
        space.basis()[1],
        separation,
        separation.webs()[0],
        cases,
        cases[0],
    ]


def separate(text):
    return NaturalHamiltonian(text).separate()


def test_every_result_pickles_and_typesets():
    for result in results():
        assert str(pickle.loads(pickle.dumps(result))) == str(result)
        assert result._repr_latex_() == rf"$\displaystyle {latex(result)}$" and latex(result).startswith(
            r"\begin{array}"
        )


def test_pickles_of_format_one_open_and_work():
    hamiltonian, conditions, space, tensor, separation, web, cases, case = pickle.loads(
        (DATA / "format_1.pickle").read_bytes()
    )
    oracle = Oracle(hamiltonian)
    oracle.check_space(space, 2)
    oracle.check_integrals(tensor.integrals())
    oracle.check_web(web)
    assert separation.verdict() == "separable" and len(separation.integrals()) == 3 and len(web.inverse()) == 3
    assert conditions.theta().degree() == 1
    assert len(cases) == 3 and case.hamiltonian().separate().verdict() == "separable"


def test_a_later_format_is_refused():
    with pytest.raises(InputError, match="upgrade"):
        storage.restore(storage.FORMAT_VERSION + 1, "Web", ("plain", None))


@pytest.mark.parametrize("kind", ["thread", "fork", "spawn"])
def test_a_survey_runs_under_any_executor(kind):
    expected = [str(separate(text)) for text in SURVEY]
    if kind == "thread":
        executor = concurrent.futures.ThreadPoolExecutor(3)
    else:
        executor = concurrent.futures.ProcessPoolExecutor(2, multiprocessing.get_context(kind))
    with executor:
        assert list(executor.map(str, executor.map(separate, SURVEY))) == expected


def test_a_time_limit_gives_undecided_and_the_object_still_works():
    hamiltonian = catalog.anharmonic_oscillator(12)
    result, space = hamiltonian.separate(timeout=1e-6), hamiltonian.l_tensors(timeout=1e-6)
    assert result.verdict() == "undecided" and "time limit" in result.reason() and not result.webs()
    assert not space.is_complete() and "undecided" in str(pickle.loads(pickle.dumps(space)))
    with pytest.raises(UndecidedError):
        space.dimension()
    assert not catalog.anharmonic_oscillator(2).separable_cases(timeout=1e-6).is_complete()
    assert hamiltonian.separate().verdict() == "separable"


def test_a_time_limit_ends_singular():
    ring = PolynomialRing(QQ, 9, "c")
    c = ring.gens()
    cyclic = [sum(ring.prod(c[(i + j) % 9] for j in range(k)) for i in range(9)) for k in range(1, 9)]
    assert len(worker.call(components, ring, [c[0] * c[1]], [])) == 2
    with pytest.raises(TimeLimitError), control.time_limit(0.2):
        worker.call(components, ring, [*cyclic, ring.prod(c) - 1], [])
    assert len(NaturalHamiltonian("p_x^2 + p_y^2 + x^4 + b^2*x^2*y^2 + y^4").separable_cases()) == 5


def test_a_time_limit_ends_maxima():
    field = Field(["x"])
    (x,) = field.coordinates
    assert maxima.ask("integrate", [x], x) == [x**2 / 2]
    with pytest.raises(TimeLimitError), control.time_limit(0.2):
        maxima.ask("integrate", [(x**900 + x**7 + 1).inverse() ** 8], x)
    assert maxima.ask("integrate", [x], x) == [x**2 / 2]


@pytest.mark.parametrize("calls", [3, 30, 300, 1000, 2500])
def test_after_an_interrupt_the_object_still_works(calls, monkeypatch):
    hamiltonian, countdown, clock = catalog.hartmann(), iter(range(calls)), time.monotonic

    def interrupting_clock():
        if next(countdown, None) is None:
            raise KeyboardInterrupt
        return clock()

    with monkeypatch.context() as patch:
        patch.setattr(control, "time", type("Clock", (), {"monotonic": staticmethod(interrupting_clock)}))
        with pytest.raises(KeyboardInterrupt):
            [web.inverse() for web in hamiltonian.separate().webs()]
    assert len(hamiltonian.separate().webs()) == 3
    for web in hamiltonian.separate().webs():
        Oracle(hamiltonian).check_web(web)


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_shows_on_a_terminal_only(is_terminal, monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(control, "QUIET_SECONDS", 0)
    monkeypatch.setattr(control, "REPORT_INTERVAL", 0)
    catalog.henon_heiles().separate()
    assert ("counting solutions" in stream.getvalue()) == is_terminal
    assert stream.getvalue().endswith("\r") or not stream.getvalue()
