"""The matrices and relations that Grigoryev and Tsiganov print, with their misprints corrected."""

import pytest
from oracle import Oracle, is_zero

from sage_lsep import catalog
from sage_lsep.runtime.sage import SR, library, matrix

C1, C2, C3, C4, c, z = map(SR.symbol, "C1 C2 C3 C4 c z".split())
q, a = ([SR.symbol(f"{letter}{i}") for i in range(1, 6)] for letter in "qa")


def square(n, entry):
    return matrix(SR, n, n, lambda i, j: entry(i, j, int(i == j)))


PRINTED = [
    ("henon_heiles", (), matrix([[3 * C1 / 4 + C2, C1 * q[0] / 2], [C1 * q[0] / 2, C1 * q[1] + C2]])),
    ("euler_two_centres", (), square(2, lambda i, j, d: C1 * d + C2 * (q[i] * q[j] - c**2 * int(i == j == 0)))),
    (
        "neumann",
        (2,),
        matrix(
            [
                [C2 - C1 * (q[0] * (a[2] - a[0]) + a[0] - a[1]) / (a[1] - a[2]), q[0] * C1],
                [C1 * q[1] * (a[0] - a[2]) / (a[1] - a[2]), q[1] * C1 + C2],
            ]
        ),
    ),
    ("jacobi_calogero", (3,), square(3, lambda i, j, d: q[i] * q[j] * C1 + (q[i] + q[j]) * C2 + (C3 if d else C4))),
    *(("periodic_toda", (n,), square(n, lambda i, j, d: C1 if d else C2)) for n in (2, 3)),
    *(
        ("anharmonic_oscillator", (n,), square(n, lambda i, j, d: C1 * d + C2 * (a[i] * d + q[i] * q[j])))
        for n in (2, 3, 4)
    ),
    *(
        ("elliptic_egg", (n,), square(n, lambda i, j, d: C1 * d + C2 * (a[i] ** 2 * d - q[i] * q[j])))
        for n in (2, 3, 4)
    ),
]


@pytest.mark.parametrize("name, arguments, printed", PRINTED, ids=[f"{name}{size}" for name, size, _ in PRINTED])
def test_the_space_is_the_printed_one(name, arguments, printed):
    hamiltonian = getattr(catalog, name)(*arguments)
    expected = [printed.apply_map(lambda e, k=k: e.diff(k)) for k in (C1, C2, C3, C4) if k in printed.variables()]
    assert Oracle(hamiltonian).same_span(expected, [tensor.matrix() for tensor in hamiltonian.l_tensors().basis()])


@pytest.mark.parametrize("n, count", [(2, 13), (3, 51), (4, 136)])
def test_number_of_equations(n, count):
    assert len(catalog.anharmonic_oscillator(n).conditions().equations()) == count


def test_the_oscillators_matrix_as_printed_holds_only_at_one_value():
    oracle = Oracle(catalog.anharmonic_oscillator(3))
    printed = square(3, lambda i, j, d: (C1 + a[i] - a[2]) * d + C2 * q[i] * q[j])
    assert oracle.is_l_tensor(printed.subs({C1: 5, C2: 1}))
    assert not oracle.is_l_tensor(printed.subs({C1: 5, C2: 2}))


@pytest.mark.parametrize("n", [2, 3])
def test_elliptic_coordinates(n):
    polynomial = catalog.anharmonic_oscillator(n).l_tensors().basis()[1].characteristic_polynomial()
    quotient = polynomial(z) / library.prod(z - a[i] for i in range(n))
    assert is_zero(quotient - 1 + sum(q[i] ** 2 / (z - a[i]) for i in range(n)))


def test_elliptic_coordinates_of_two_centres():
    tensor = catalog.euler_two_centres().l_tensor(square(2, lambda i, j, d: q[i] * q[j] + c**2 * d * (2 * i - 1) / 2))
    poles = z + c**2 / 2, z - c**2 / 2
    assert is_zero(
        tensor.characteristic_polynomial()(z) / library.prod(poles) - 1 + q[0] ** 2 / poles[0] + q[1] ** 2 / poles[1]
    )


@pytest.mark.parametrize("n", [2, 3])
def test_sphero_conical_coordinates(n):
    polynomial = catalog.neumann(n).l_tensors().basis()[1].characteristic_polynomial()
    squares = [*q[:n], 1 - sum(q[:n])]
    quotient = polynomial(z) / library.prod(z - a[i] for i in range(n + 1))
    assert is_zero(quotient - sum(x / (z - a[i]) for i, x in enumerate(squares)))


def test_toda_separates_in_the_sum_and_the_difference():
    (web,) = catalog.periodic_toda(2).separate().webs()
    assert sorted(map(str, web.coordinates())) == ["q1 + q2", "q1 - q2"]


def test_one_eigenvalue_of_calogero_is_constant():
    tensor = catalog.jacobi_calogero(3).l_tensor(PRINTED[3][2].subs({C1: 1, C2: 2, C3: 7, C4: 3}))
    assert [str(e) for e in tensor.eigenvalues() if not e.variables()] == ["4"]
