"""Every system in tests/data, checked from outside."""

import functools

import pytest
from oracle import Oracle, build, load

# These take ten seconds each, and repeat the kinds of others.
SLOW = ("koenigs", "calogero_masses", "1092", "1244", "1855", "7010", "7204", "7303")
FILES = ("cases.json", "disguised_cases.json", "hard.json")
CASES = {case["name"]: case for name in FILES for case in load(name) if not case["name"].startswith(SLOW)}
WITH_SIMPLE_EIGENVALUES = [
    "henon_heiles",
    "anharmonic_3",
    "euler_two_centres",
    "neumann_2",
    "stark",
    "liouville_surface",
]


@functools.cache
def system(name):
    hamiltonian = build(CASES[name])
    return hamiltonian, Oracle(hamiltonian, CASES[name].get("sample"))


@pytest.mark.parametrize("name", CASES)
def test_tensors_verdict_and_webs(name):
    case, (hamiltonian, oracle) = CASES[name], system(name)
    oracle.check_space(hamiltonian.l_tensors(), case["dimension"])
    result = hamiltonian.separate()
    assert result.verdict() == case["verdict"]
    assert bool(result.webs()) == (case["verdict"] == "separable")
    names = sorted(web.name() for web in result.webs())
    assert names == case.get("webs", names)
    for web in result.webs():
        oracle.check_web(web)


@pytest.mark.parametrize("name", WITH_SIMPLE_EIGENVALUES)
def test_both_constructions_of_integrals_agree_up_to_constants(name):
    hamiltonian, oracle = system(name)
    tensor = hamiltonian.l_tensors().basis()[1]
    killing, recursion = tensor.integrals(method="killing"), tensor.integrals(method="recursion")
    oracle.check_integrals(killing)
    for f, g in zip(killing, recursion):
        assert all(oracle.cancels([f.diff(x), -g.diff(x)]) for x in (*oracle.q, *oracle.p))


@pytest.mark.parametrize(
    "name",
    [
        "henon_heiles",
        "euler_two_centres",
        "toda_3",
        "neumann_2",
        "kepler_2",
        "free_sphere",
        "darboux_1",
        "torus",
        "liouville_surface",
    ],
)
def test_desolve_and_ansatz_span_the_same_space(name):
    hamiltonian, oracle = system(name)
    spaces = [hamiltonian.l_tensors(method=method) for method in ("desolve", "ansatz")]
    for space in spaces:
        oracle.check_space(space, CASES[name]["dimension"])
    assert oracle.same_span(*([tensor.matrix() for tensor in space.basis()] for space in spaces))


@pytest.mark.parametrize(
    "name",
    [
        "turned_henon_heiles",
        "euler_two_centres",
        "anharmonic_3",
        "neumann_2",
        "calogero_3",
        "free_space",
        "free_sphere",
        "kepler_in_spherical",
        "higgs_oscillator",
        "pendulum_in_stereographic",
        "oscillator_on_cone",
        "schwarzschild",
    ],
)
def test_inverse_undoes_the_coordinates_up_to_a_branch(name):
    hamiltonian, oracle = system(name)
    for web in hamiltonian.separate().webs():
        point = oracle.new_point(web)
        back = point | {x: oracle.value(f, point) for x, f in zip(oracle.q, web.inverse())}
        for x, f in zip(web.variables()[0], web.coordinates()):
            assert abs(oracle.value(f, back) - point[x]) < 1e-40, web.name()
