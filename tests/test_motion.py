"""The integrals, the separated equations and the complete integral, against orbits from SciPy."""

import numpy
import pytest
from scipy.integrate import quad, solve_ivp

from sage_lsep import InputError, NaturalHamiltonian, catalog
from sage_lsep.field.evaluation.arrays import compute
from sage_lsep.field.terms import evaluate, from_sage
from sage_lsep.runtime.sage import SR, ComplexBallField

ORBITS = {
    "henon_heiles": (catalog.henon_heiles, {}, [0.05, 0.02, 0.03, 0.035]),
    "euler": (catalog.euler_two_centres, {"a1": 1, "a2": 2, "c": 1}, [0.3, 1.5, 0.9, 0.25]),
    "neumann": (catalog.neumann, {"a1": 1, "a2": 2, "a3": 4}, [0.3, 0.4, 0.2, -0.1]),
    "stark": (catalog.stark, {"k": 1, "F": 0.05}, [1, 0.2, 0.3, 0.1, 0.8, 0.3]),
    "top": (catalog.lagrange_top, {"A": 1, "C": 0.5, "w": 1}, [1, 0.3, 0.2, 0.3, 0.9, 2]),
    "gauge": (
        lambda: NaturalHamiltonian("((p_x + 2*x*y)^2 + (p_y + x^2 - x)^2 + x^2 + y^2)/2"),
        {},
        [1, 0.3, 0.2, 0.9],
    ),
    "null": (lambda: NaturalHamiltonian("p_x*p_y + p_z^2/(2*x - 9) + x^2/9"), {}, [1, 0, 0, 1, 0.7, 0.4]),
    "calogero": (catalog.jacobi_calogero, {}, [-1, 0.3, 2, 0.5, 0.1, -0.7]),
}


def numeric(expression, values):
    return float(compute(from_sage(expression), {str(name): float(value) for name, value in values.items()}))


def follow(hamiltonian, parameters, start, times):
    q, p = hamiltonian.coordinates(), hamiltonian.momenta()
    flow = [hamiltonian.expr().diff(x) for x in p] + [-hamiltonian.expr().diff(x) for x in q]

    terms = list(map(from_sage, flow))

    def state(values):
        return parameters | {str(x): float(value) for x, value in zip(q + p, values)}

    solution = solve_ivp(
        lambda _, y: [compute(f, state(y)) for f in terms],
        (0, times[-1]),
        start,
        "DOP853",
        times,
        rtol=1e-12,
        atol=1e-13,
    )
    return [state(column) for column in solution.y.T]


def increment(expression, first, second, constants):
    """The change of a sum of closed forms and unevaluated integrals between two values of Q."""
    if "add" in str(expression.operator()):
        return sum(increment(part, first, second, constants) for part in expression.operands())
    if str(expression.operator()) != "integrate":
        term, balls = from_sage(expression), ComplexBallField(100)  # the formulas may hold complex roots
        ends = [
            evaluate(term, {str(x): balls(v) for x, v in (constants | at).items()}, balls, {}) for at in (first, second)
        ]
        return complex((ends[1] - ends[0]).mid())
    integrand, x = expression.operands()
    return quad(lambda value: numeric(integrand, constants | {x: value}), first[x], second[x], epsabs=1e-11)[0]


@pytest.mark.parametrize("name", ORBITS)
def test_along_an_orbit(name):
    build, parameters, start = ORBITS[name]
    hamiltonian, times = build(), numpy.linspace(0, 0.4 if name == "neumann" else 3, 25)
    states = follow(hamiltonian, parameters, start, times)
    for web in hamiltonian.separate().webs():
        new_q, new_p, h = web.variables()
        constants = parameters | {x: numeric(f, states[0]) for x, f in zip(h, web.integrals())}
        points = [dict(zip(new_q + new_p, map(float, sum(web.transform(state), ())))) for state in states]
        for state, point in zip(states, points):
            assert [numeric(f, state) for f in web.integrals()] == pytest.approx([constants[x] for x in h], abs=1e-9)
            for equation in web.separated_equations():
                left, right = (numeric(side, constants | point) for side in equation.operands())
                assert left == pytest.approx(right, rel=1e-7, abs=1e-9)
        signs = [[int(numpy.sign(point[p])) for p in new_p] for point in points]
        steps = [k for k in range(1, len(times) - 2) if signs[k - 1] == signs[k] == signs[k + 1] == signs[k + 2]]
        steps = [k for k in steps if all(abs(points[k][x] - points[k + 1][x]) < 3 for x in new_q)]
        assert len(steps) >= 3
        for k in steps[:: len(steps) // 2][:2]:
            changes = [
                increment(e.lhs(), points[k], points[k + 1], constants)
                for e in web.jacobi_equations(signs[k], near=constants | {x: points[k][x] for x in new_q})
            ]
            assert changes == pytest.approx([times[k + 1] - times[k]] + [0] * (len(h) - 1), abs=1e-6)


def test_the_complete_integral_solves_the_separated_equations():
    for web in catalog.kepler(3).separate().webs()[:2]:
        new_q, new_p, h = web.variables()
        action = web.complete_integral()
        values = dict(zip([*new_q, *h, SR.symbol("k")], (0.7, 0.6, 0.5, 9, 0.3, 0.01, 2)))
        for x, p, equation in zip(new_q, new_p, web.separated_equations()):
            residual = (equation.lhs() - equation.rhs()).subs({p: action.diff(x)})
            assert abs(residual.subs(values).n()) < 1e-9


def test_a_logarithm_is_real_on_both_sides_of_its_pole():
    web = ORBITS["null"][0]().separate().webs()[0]
    action, (new, _, h) = web.complete_integral(), web.variables()
    assert "log" in str(action) and "integrate" not in str(action)
    assert all(numpy.isfinite(numeric(action, dict.fromkeys(new + h, x))) for x in (1, 7))


def test_a_quadrature_is_evaluated_where_that_checks():
    web = NaturalHamiltonian("(p_x^2 + p_y^2)/2 + g*y").separate().webs()[0]
    assert web.name() == "cartesian" and "integrate" not in str(web.complete_integral())


@pytest.mark.parametrize(
    ("potential", "near", "low", "high"),
    [
        ("k*q^2/2", {"k": 2, "h0": 1}, -0.9, 0.7),
        ("k*q^2/2", {"k": -2, "h0": 1}, -3, 2),
        ("k*q^2/2", {"k": -2, "h0": -1}, -3, -2),
        ("-1/q + k/q^2", {"k": 0.3, "h0": -0.4}, 0.4, 2),
        ("-1/q + k/q^2", {"k": -0.3, "h0": 0.4}, 0.1, 9),
        ("q^2 + k/q^2", {"k": 0.3, "h0": 4}, -1.5, -0.4),
        ("k/sin(q)^2", {"k": 0.3, "h0": 4}, 0.4, 2.7),
        ("k*(1 - exp(-q))^2", {"k": 3, "h0": 2}, -0.5, 1.5),
        ("-k/cosh(q)^2", {"k": 3, "h0": -1}, -1, 0.8),
        ("tan(q)^2", {"h0": 4}, -1, 0.8),
        ("exp(q)", {"h0": 4}, -3, 1),
        ("-1/(1 + sqrt(1 + q^2)) + k/q^2", {"k": 0.01, "h0": -0.2}, 0.3, 3),
    ],
)
def test_elementary_quadratures(potential, near, low, high):
    (web,) = NaturalHamiltonian(f"p^2/2 + {potential}", ["q"], ["p"]).separate().webs()
    (x,), _, (h,) = web.variables()
    for condition in web.quadrature_conditions(near=near):
        assert condition.operator()(numeric(condition.lhs(), near), 0)
    momentum = -(2 * (h - SR(potential).subs({SR.symbol("q"): x}))).sqrt()
    action, (time,) = web.complete_integral([-1], near=near), web.jacobi_equations([-1], near=near)
    for found, integrand in ((action, momentum), (time.lhs(), 1 / momentum)):
        assert "integrate" not in str(found)
        expected = quad(lambda value, f=integrand: numeric(f, near | {x: value}), low, high)[0]
        assert increment(found, {x: low}, {x: high}, near) == pytest.approx(expected, rel=1e-8)


def test_the_closed_forms_are_those_of_bound_motion_by_default():
    web = next(web for web in catalog.kepler(2).separate().webs() if web.name() == "polar")
    assert "integrate" not in str(web.jacobi_equations()) and "log" not in str(web.jacobi_equations())
    assert "-h0 > 0" in map(str, web.quadrature_conditions())
    with pytest.raises(InputError, match="not one of"):
        web.complete_integral(near={"energy": 1})
