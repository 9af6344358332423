"""Polynomial integrals at high degree, and closed forms that are hard to find."""

import itertools

from sage_lsep import NaturalHamiltonian

from . import work
from .limits import cases_of, show
from .measure import measure

ZIPOY_VOORHEES = ((6, 49, 10), (11, 202, 60), (16, 524, 300))  # the degree, the dimension, and the seconds allowed
LONGEST_CUBIC = 400  # characters


def sutherland_cubic(n: int = 4) -> None:
    """Find and print the integrals of Sutherland's system up to degree three."""
    kinetic = " + ".join(f"p{k}^2/2" for k in range(1, n + 1))
    pairs = " + ".join(f"g/sin(q{i} - q{j})^2" for i, j in itertools.combinations(range(1, n + 1), 2))
    space = NaturalHamiltonian(f"{kinetic} + {pairs}").first_integrals(3)
    cubic = space.generators()[-1]
    if space.dimension() != 6 or "one new integral" not in str(space) or len(str(cubic)) > LONGEST_CUBIC:
        raise RuntimeError("the answer is wrong")


def plane_wave() -> None:
    """Find and print the Killing tensors of rank two of a general plane wave, in solutions of its equations."""
    space = NaturalHamiltonian("ds^2 = -2*du*dv + A(u)*(x^2 - y^2)*du^2 + dx^2 + dy^2").killing_tensors(2)
    if space.dimension() != 17 or "proved complete" not in str(space):
        raise RuntimeError("the answer is wrong")


def run() -> None:
    """Print one row for each job."""
    (metric,) = (case for case in cases_of("general") if case["name"] == "zipoy_voorhees")
    for degree, dimension, seconds in ZIPOY_VOORHEES:
        figure = measure(work.invariant_integrals, metric, degree, dimension)
        show(f"Zipoy-Voorhees, invariant, to degree {degree} (dimension {dimension})", figure, seconds)
    show("Sutherland's cubic for four particles", measure(sutherland_cubic), 10)
    show("Killing tensors of rank two of a general plane wave", measure(plane_wave), 10)
