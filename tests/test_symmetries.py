"""Conformal Killing tensors and Killing-Yano forms, against the counts of the literature."""

import json
import math
import pickle

import pytest
from sage.manifolds.manifold import Manifold

from sage_lsep import InputError, NaturalHamiltonian, UndecidedError, catalog
from sage_lsep.integrals.symmetries.conformal import ConformalTensors, most_conformal_tensors
from sage_lsep.printing.json import plain
from sage_lsep.runtime.errors import TimeLimitError
from sage_lsep.runtime.sage import library

MINKOWSKI = "ds^2 = -dt^2 + dx^2 + dy^2 + dz^2"


@pytest.mark.parametrize("rank", [1, 2, 3, 4])
def test_flat_space_has_the_most_forms(rank):
    flat = NaturalHamiltonian(MINKOWSKI)
    assert len(flat.killing_yano(rank).basis()) == math.comb(5, rank + 1)
    if rank < 4:
        forms = flat.killing_yano(rank, conformal=True)
        assert (forms.dimension(), len(forms.closed())) == (math.comb(6, rank + 1), math.comb(5, rank))


@pytest.mark.parametrize("text", ["ds^2 = dx^2 + dy^2 + dz^2", "ds^2 = exp(x*y)*(2*dx*dy + 2*dy*dz + 2*dx*dz)"])
def test_conformally_flat_space_has_the_most_tensors(text):
    space = NaturalHamiltonian(text).killing_tensors(2, conformal=True)
    assert space.is_complete() and space.dimension() == most_conformal_tensors(3, 2) == 35


def test_the_trace_free_parts_obey_the_equation_at_rank_three():
    space = NaturalHamiltonian("ds^2 = dx^2 + x^3*dy^2 + (1 + x)*dz^2").killing_tensors(3, conformal=True)
    printed = []
    exec(space.certificate(), {"print": printed.append})
    library.forget()
    assert space.dimension() == 4 and sum("is trace-free" in claim for claim in printed) == 4


@pytest.mark.parametrize(
    "text, counts",
    [
        (MINKOWSKI, (15, 10, 11)),
        ("ds^2 = (dx^2 + dy^2 + dz^2)/z^2", (10, 6, 6)),
        ("ds^2 = -dt^2 + t^(4/3)*(dx^2 + dy^2) + t^(-2/3)*dz^2", (5, 4, 5)),  # Kasner
    ],
)
def test_isometries_and_homotheties_are_marked(text, counts):
    vectors = NaturalHamiltonian(text).killing_tensors(1, conformal=True)
    assert (vectors.dimension(), len(vectors.isometries()), len(vectors.homotheties())) == counts
    assert vectors.lie_algebra().dimension() == counts[0]


def test_kerr_has_a_principal_form_and_schwarzschild_has_none():
    forms = catalog.kerr().killing_yano(2)
    assert forms.dimension() == len(forms.killing_tensors()) == 1 and "There is a principal form" in str(forms)
    assert str(pickle.loads(pickle.dumps(forms))) == str(forms)
    assert json.loads(json.dumps(plain(forms._json())))["killing_yano"]["principal_form"]
    forms = catalog.schwarzschild().killing_yano(2, conformal=True)
    assert (forms.dimension(), len(forms.closed()), forms.principal_form(), forms.killing_tensors()) == (2, 1, None, [])


def test_a_plane_wave_keeps_its_definitions_in_a_pickle():
    wave = NaturalHamiltonian("ds^2 = 2*du*dv + f(u)*(x^2 - y^2)*du^2 + dx^2 + dy^2")
    vectors = pickle.loads(pickle.dumps(original := wave.killing_tensors(1, conformal=True)))
    assert (vectors.dimension(), len(vectors.isometries()), len(vectors.homotheties())) == (6, 5, 6)
    assert vectors.definitions() and str(vectors) == str(original)


def test_the_forms_live_on_the_users_manifold():
    manifold = Manifold(3, "M", start_index=1)
    r, _, _ = manifold.chart("r s z")[:]
    g = manifold.metric("g")
    g[1, 1], g[2, 2], g[3, 3] = 1, (1 + r**2) ** 2, 1
    (form,) = NaturalHamiltonian.from_metric(g).killing_yano(2).basis()
    assert form.domain() is manifold and str(form[1, 2]) == "r^2 + 1" and g.connection()(form) == 0
    library.forget()


def test_an_infinite_space_says_so():
    sphere = catalog.spherical_pendulum()
    for space in (
        sphere.killing_tensors(2, conformal=True),
        sphere.killing_yano(1, True),
        sphere.killing_yano(2, True),
    ):
        assert space.dimension() == library.infinity and not space.is_complete() and "infinite" in str(space)
        assert str(pickle.loads(pickle.dumps(space))) == str(space)


def test_a_search_that_is_cut_short_claims_nothing(monkeypatch):
    def late(*arguments):
        raise TimeLimitError("counting solutions")

    monkeypatch.setattr(ConformalTensors, "of_rank", late)
    vectors = catalog.kepler(3).killing_tensors(1, conformal=True, timeout=60)
    assert not vectors.is_complete() and "the time limit passed" in str(vectors)
    for method in (vectors.dimension, vectors.isometries, vectors.lie_algebra):
        with pytest.raises(UndecidedError):
            method()


@pytest.mark.parametrize(
    "ask, cause",
    [
        (lambda H: H.killing_yano(0), "whole number"),
        (lambda H: H.killing_yano(5), "at most the dimension"),
        (lambda H: H.killing_yano(2, conformal="yes"), "True or False"),
        (lambda H: H.killing_tensors(1, True), "conformal=True"),
        (lambda H: H.killing_tensors(10**9, conformal=True), "limit"),
        (lambda H: H.killing_yano(1).closed(), "conformal=True"),
    ],
)
def test_refusals_name_the_cause(ask, cause):
    with pytest.raises(InputError, match=cause):
        ask(NaturalHamiltonian(MINKOWSKI))
