"""Forms and tensor fields on Sage manifolds, and metrics that come from them."""

import itertools

import pytest
from oracle import Oracle, is_zero

from sage_lsep import InputError, NaturalHamiltonian, catalog
from sage_lsep.geometry.manifolds import Cotangent
from sage_lsep.runtime.sage import SR, library, matrix, symbolic_function

POLAR = "p_r^2 + p_phi^2/r^2 + r^2/2 + r^3*cos(phi)^2*sin(phi) + 2*r^3*sin(phi)^3"


@pytest.fixture(autouse=True)
def forget_assumptions():
    yield
    library.forget()


def residuals(hamiltonian, entries):
    """The intrinsic coefficient equations, with a candidate in place of the unknown functions."""
    q = hamiltonian.coordinates()
    found = [equation.lhs() for equation in hamiltonian.conditions().equations()]
    for i, j in itertools.product(range(len(q)), repeat=2):
        found = [
            e.substitute_function(symbolic_function(f"L{i + 1}_{j + 1}"), SR(entries[i, j]).function(*q)) for e in found
        ]
    return found


@pytest.mark.parametrize(
    "build", [catalog.henon_heiles, catalog.neumann, catalog.stark, lambda: NaturalHamiltonian(POLAR)]
)
def test_the_fast_path_solves_the_intrinsic_equations(build):
    hamiltonian = build()
    oracle, entries = Oracle(hamiltonian), hamiltonian.l_tensors().basis()[1].matrix()
    assert all(abs(oracle.value(e)) < 1e-60 for e in residuals(hamiltonian, entries))
    spoiled = entries + matrix(SR, oracle.n, oracle.n, {(0, 0): 1})
    assert any(abs(oracle.value(e)) > 1e-6 for e in residuals(hamiltonian, spoiled))


def test_the_conditions_are_forms_on_the_phase_space():
    hamiltonian = catalog.henon_heiles()
    conditions = hamiltonian.conditions()
    forms = conditions.theta(), conditions.geodesic(), conditions.potential()
    assert [form.degree() for form in forms] == [1, 2, 2]
    assert all(form.domain() is hamiltonian.phase_space() for form in forms)


def test_torsion_vanishes_for_an_l_tensor_and_not_in_general():
    assert catalog.neumann(2).l_tensors().basis()[1].nijenhuis_torsion() == 0
    x, y, p, s = map(SR.symbol, "x y p s".split())
    torsion = Cotangent([x, y], [p, s], lambda e: e.expand()).torsion(matrix([[y, 0], [0, x]]))
    assert is_zero(torsion[0, 0, 1].expr() - (y - x))


def test_killing_tensors_obey_killings_equation():
    hamiltonian = catalog.neumann(2)
    metric = hamiltonian.metric()
    killing = hamiltonian.l_tensors().basis()[1].killing_tensors()[1]
    assert killing != 0
    assert metric.connection()(killing.down(metric)).symmetrize() == 0


def test_the_recursion_operator_generates_the_integrals():
    hamiltonian = catalog.anharmonic_oscillator(3)
    tensor, z = hamiltonian.l_tensors().basis()[1], [*hamiltonian.coordinates(), *hamiltonian.momenta()]
    operator = tensor.recursion_operator()[:].apply_map(lambda entry: entry.expr(), SR)
    sigma = tensor.characteristic_polynomial().list()[::-1]
    slopes = [library.vector([SR(f).diff(x) for x in z]) for f in (*tensor.integrals(), 0)]
    for m in range(3):
        assert all(map(is_zero, slopes[m + 1] - slopes[m] * operator - sigma[m + 1] * slopes[0]))


@pytest.mark.parametrize(
    "candidate, message",
    [
        ([[0, 1], [0, 0]], "not symmetric"),
        ([["q2", 0], [0, 0]], "the geodesic condition fails"),
        ([[1, 0], [0, 2]], "the potential condition fails"),
        ([[1, 0]], "2 x 2"),
        ([["p1", 0], [0, 1]], "momenta"),
    ],
)
def test_a_bad_candidate_is_told_what_fails(candidate, message):
    with pytest.raises(InputError, match=message):
        catalog.henon_heiles().l_tensor(candidate)


def test_a_tensor_field_is_a_candidate():
    hamiltonian = catalog.henon_heiles()
    tensor = hamiltonian.l_tensors().basis()[1]
    assert str(hamiltonian.l_tensor(tensor.tensor()).matrix()) == str(tensor.matrix())


def test_an_induced_metric_keeps_its_manifold():
    space = library.Manifold(3, "E", structure="Riemannian", start_index=1)
    ambient = space.chart("X Y Z")
    for i in (1, 2, 3):
        space.metric()[i, i] = 1
    surface = library.Manifold(2, "N", ambient=space, structure="Riemannian", start_index=1)
    chart = surface.chart("s:(0,oo) w")
    s, w = chart[:]
    surface.set_embedding(surface.diff_map(space, {(chart, ambient): [s * w.cos(), s * w.sin(), s**2]}))
    metric = surface.induced_metric()
    hamiltonian = NaturalHamiltonian.from_metric(metric, surface.scalar_field((s**2).sqrt()))
    tensor = hamiltonian.l_tensors().basis()[1]
    assert hamiltonian.metric() is metric
    assert tensor.tensor().domain() is surface and tensor.killing_tensors()[1].domain() is surface
    Oracle(hamiltonian).check_space(hamiltonian.l_tensors(), 2)


def test_a_metric_in_a_second_chart():
    plane = library.Manifold(2, "M")
    first, second = plane.chart("u v"), plane.chart("U W")
    (u, v), (big_u, big_w) = first[:], second[:]
    first.transition_map(second, [u, v + u**2]).set_inverse(big_u, big_w - big_u**2, check=False)
    metric = plane.metric("g")
    metric[0, 0] = metric[1, 1] = 1
    hamiltonian = NaturalHamiltonian.from_metric(metric, plane.scalar_field((u**2 + v**2) ** 2), chart=second)
    assert [web.name() for web in hamiltonian.separate().webs()] == ["polar"]


def test_a_degenerate_metric_is_refused():
    plane = library.Manifold(2, "D")
    plane.chart("u v")
    metric = plane.metric("g")
    metric[0, 0] = metric[0, 1] = metric[1, 1] = 1
    with pytest.raises(InputError, match="degenerate"):
        NaturalHamiltonian.from_metric(metric)


def test_each_web_has_its_own_chart_and_transition_map():
    hamiltonian = catalog.kepler(2)
    given = hamiltonian.metric().domain().default_chart()
    for web in hamiltonian.separate().webs():
        change = given.manifold().coord_change(given, web.chart())
        at = dict(zip(given[:], (3, 4)))
        assert all(abs((f.subs(at) - g).n()) < 1e-12 for f, g in zip(web.coordinates(), change(3, 4)))
        assert (web.chart(), given) in given.manifold().coord_changes()


def test_a_python_keyword_can_be_a_coordinate():
    hamiltonian = NaturalHamiltonian("p_theta^2 + p_lambda^2/cos(theta)^2 + sin(theta)")
    assert hamiltonian.l_tensors().basis()[1].nijenhuis_torsion() == 0
