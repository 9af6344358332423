"""When Riemann's equation is solvable by quadratures, from the differences of its three pairs of exponents.

T. Kimura, "On Riemann's equations which are solvable by quadratures", Funkcialaj Ekvacioj 12 (1969). The table of
Morales-Ruiz and Ramis for a homogeneous potential of degree ``k`` is the case of the differences ``1/k`` and ``1/2``.
"""

import itertools
import math
from fractions import Fraction
from typing import NamedTuple

HALF = Fraction(1, 2)
# Schwarz's list of the finite primitive groups. Each entry may change its sign, and grow by integers of even sum.
SCHWARZ = [
    tuple(map(Fraction, row.split()))
    for row in (
        "1/2 1/3 1/3",
        "2/3 1/3 1/3",
        "1/2 1/3 1/4",
        "2/3 1/4 1/4",
        "1/2 1/3 1/5",
        "2/5 1/3 1/3",
        "2/3 1/5 1/5",
        "1/2 2/5 1/5",
        "3/5 1/3 1/5",
        "2/5 2/5 2/5",
        "2/3 1/3 1/5",
        "4/5 1/5 1/5",
        "1/2 2/5 1/3",
        "3/5 2/5 1/3",
    )
]


class Progression(NamedTuple):
    """The numbers ``start + step*p``, for all integers ``p``, and their negatives."""

    start: Fraction
    step: int

    def holds(self, value: Fraction) -> bool:
        """Tell whether ``value`` is one of them."""
        return any((x - self.start) % self.step == 0 for x in (value, -value))


def solvable_differences(first: Fraction, second: Fraction) -> list[Progression] | None:
    """Return the third differences that make the equation solvable. ``None`` means that all do."""
    if first % 1 == second % 1 == HALF:
        return None
    starts = {(first + second + 1) % 2, (first - second + 1) % 2}  # the equation is reducible
    if HALF in (first % 1, second % 1):
        starts |= {HALF, HALF + 1}  # the group is dihedral
    for a, b, c in (order for row in SCHWARZ for order in itertools.permutations(row)):
        for x, y in itertools.product((first, -first), (second, -second)):
            if (x - a) % 1 == (y - b) % 1 == 0:
                starts.add((c + x - a + y - b) % 2)
    starts |= {-x % 2 for x in starts}
    steps = {x: 1 if (x + 1) % 2 in starts else 2 for x in starts}
    return sorted({Progression(min(x % step, -x % step), step) for x, step in steps.items()})


def exact_root(square: Fraction) -> Fraction | None:
    """Return the square root, if it is rational."""
    if square < 0:
        return None
    root = Fraction(math.isqrt(square.numerator), math.isqrt(square.denominator))
    return root if root * root == square else None


def is_solvable(allowed: list[Progression], square: Fraction) -> bool:
    """Tell whether the difference with this square is among the ``allowed`` ones."""
    root = exact_root(square)
    return root is not None and any(progression.holds(root) for progression in allowed)
