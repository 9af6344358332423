"""Kovacic's algorithm and Kimura's table, on equations whose groups are known."""

import random
from fractions import Fraction

import pytest

from sage_lsep.obstructions.kimura import SCHWARZ, is_solvable, solvable_differences
from sage_lsep.obstructions.kovacic import Case, galois_case
from sage_lsep.runtime.sage import QQ, PolynomialRing

z = PolynomialRing(QQ, "z").fraction_field().gen()


def case(r):
    r = z.parent()(r)
    return galois_case(r.numerator().list(), r.denominator().list())


def riemann(*differences):
    a, b, c = (QQ(str(x)) ** 2 for x in differences)
    return ((a - 1) / z**2 + (b - 1) / (z - 1) ** 2 + (c - a - b + 1) / (z * (z - 1))) / 4


def bessel(order):
    return (QQ(order) ** 2 - QQ("1/4")) / z**2 - 1


def pulled_back(r, f):
    """The same equation in another variable. That keeps the identity component of its group."""
    ratio = f.derivative(2) / f.derivative()
    return r(f) * f.derivative() ** 2 - (ratio.derivative() - ratio**2 / 2) / 2


KNOWN = {
    "constant": (1, 1),
    "Euler": (1 / z**2, 1),
    "Hermite": (z**2 - 7, 1),
    "Weber": (z**2 - 2, 4),
    "Airy": (z, 4),
    "Bessel 5/2": (bessel("5/2"), 1),
    "Bessel 0": (bessel(0), 4),
    "Bessel 1/3": (bessel("1/3"), 4),
    "Coulomb, bound": (QQ("1/9") - 2 / z + 2 / z**2, 1),
    "Coulomb, not quantised": (QQ("1/5") - 2 / z + 2 / z**2, 4),
    "exp(sqrt(z))": (1 / z - 3 / (16 * z**2), 2),
    "reducible Riemann": (riemann("1/7", "2/7", "4/7"), 1),
    "dihedral": (riemann("1/2", "1/2", "1/7"), 2),
    "tetrahedral": (riemann("1/2", "1/3", "1/3"), 3),
    "octahedral": (riemann("1/2", "1/3", "1/4"), 3),
    "icosahedral": (riemann("1/2", "1/3", "1/5"), 3),
    "hyperbolic triangle": (riemann("1/2", "1/3", "1/7"), 4),
    "Legendre's elliptic integral": (riemann(0, 0, 0), 4),
}


@pytest.mark.parametrize("name", KNOWN)
def test_equations_with_known_groups(name):
    r, expected = KNOWN[name]
    assert case(r) == expected
    for f in (1 / z, (z**2 + 1) / (z - 3), 1 / (z**2 - 2)):
        assert (case(pulled_back(z.parent()(r), f)) == Case.FULL) == (expected == Case.FULL)


def test_every_riccati_equation_with_a_rational_solution_is_found():
    draw = random.Random(0)
    for _ in range(40):
        poles = draw.sample([z, z - 1, z**2 + 1, z**2 - 2, z**3 - z - 1], 2)
        w = sum((draw.randint(-3, 3) * z + QQ(draw.randint(1, 5)) / 2) / f ** draw.randint(1, 3) for f in poles)
        w += draw.choice([0, 1, z, z**2 - 1]) + draw.choice([0, 2 * z / (z**2 + 5)])
        assert case(w.derivative() + w**2) == Case.REDUCIBLE


def test_the_table_agrees_with_the_algorithm():
    draw = random.Random(1)
    triples = [(a + shift, b, c) for a, b, c in SCHWARZ for shift in (0, 1)]
    triples += [[Fraction(draw.randint(0, 7), draw.randint(1, 6)) for _ in range(3)] for _ in range(60)]
    for first, second, third in triples:
        allowed = solvable_differences(first, second)
        assert (allowed is None or is_solvable(allowed, third**2)) == (case(riemann(first, second, third)) != Case.FULL)


# The sporadic rows of the table of Morales-Ruiz and Ramis, as (a, b, c, d) for a + b*(c + d*p)^2.
SPORADIC = {
    3: ["-1/24 1/6 1 3", "-1/24 3/32 1 4", "-1/24 3/50 1 5", "-1/24 3/50 2 5"],
    4: ["-1/8 2/9 1 3"],
    5: ["-9/40 5/18 1 3", "-9/40 1/10 2 5"],
    -3: ["25/24 -1/6 1 3", "25/24 -3/32 1 4", "25/24 -3/50 1 5", "25/24 -3/50 2 5"],
    -4: ["9/8 -2/9 1 3"],
    -5: ["49/40 -5/18 1 3", "49/40 -1/10 2 5"],
}


@pytest.mark.parametrize("k", [-7, -5, -4, -3, -1, 1, 3, 4, 5, 6])
def test_the_table_of_homogeneous_potentials(k):
    steps = range(-9, 10)
    table = {p + Fraction(k * p * (p - 1), 2) for p in steps}
    table |= {(Fraction(k - 1, k) + p * (p + 1) * k) / 2 for p in steps}
    for a, b, c, d in (map(Fraction, row.split()) for row in SPORADIC.get(k, [])):
        table |= {a + b * (c + d * p) ** 2 for p in steps}
    allowed = solvable_differences(Fraction(1, k), Fraction(1, 2))
    for difference in (Fraction(j, 60 * abs(k)) for j in range(180 * abs(k))):
        eigenvalue = (4 * k * k * difference**2 - (k - 2) ** 2) / (8 * k)
        assert is_solvable(allowed, difference**2) == (eigenvalue in table)
