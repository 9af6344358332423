"""Jacobi's equations, solved one unknown at a time.

Each coordinate that moves has a clock in which its own equation is solved; that of the time or of an ignorable
coordinate is itself. For each constant, Jacobi's equation says that a sum of forms ``f(u) d(clock)`` is zero. A
combination of them that holds one new clock, with ``f = 1``, gives that clock by integrals over the known ones.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from .numbers import BALLS, solve

Rows = list[list[Any]]


class Forms(NamedTuple):
    """The ``f`` of one clock, for all constants. Each row is a power of ``u``, and has a ball for each constant."""

    numerators: Rows
    denominator: list[Any]
    drifts: Rows  # the numerators of further terms g(u) du

    @classmethod
    def constant(cls, row: Sequence[Any]) -> "Forms":
        """Return forms that do not vary."""
        return cls([list(map(BALLS, row))], [BALLS(1)], [])


class Relation(NamedTuple):
    """The combination of Jacobi's equations that gives a clock. ``ratio`` is its rate by ``s``, if that is constant."""

    weights: list[Any]
    ratio: Any


def _combination(forms: Sequence[Forms], still: Rows, wanted: int, known: Sequence[int], is_plain: bool) -> Any:
    """The weights of the equations, and then for ``is_plain`` the constant that each known clock's ``f`` becomes."""
    width, spare = len(forms[0].numerators[0]), [BALLS(0)] * len(known)
    rows = [([*row, *spare], 0) for row in still]
    for j, own in enumerate(forms):
        if j not in known or is_plain:
            rows += [([*row, *spare], 0) for row in own.drifts]
            for row, d in zip(own.numerators, own.denominator):
                rows.append(([*row, *(-d * (j == k) for k in known)], d * (j == wanted)))
    return solve(rows, width + len(known))


def schedule(forms: Sequence[Forms], still: Rows, master: int) -> dict[int, Relation] | None:
    """Return how each clock follows from those before it, where the clock ``master`` is ``s``; or ``None``.

    ``still`` has a row for each coordinate that stays at a double root: only weights that it annuls may be used.
    """
    found, width = {master: Relation([], BALLS(1))}, len(forms[0].numerators[0])
    while len(found) < len(forms):
        attempts = ((is_plain, j) for is_plain in (True, False) for j in range(len(forms)) if j not in found)
        for is_plain, j in attempts:
            if (weights := _combination(forms, still, j, list(found), is_plain)) is not None:
                used = [(c, r.ratio) for c, r in zip(weights[width:], found.values()) if not c.contains_zero()]
                is_linear = is_plain and all(ratio is not None for _, ratio in used)
                found[j] = Relation(weights[:width], -sum((c * r for c, r in used), BALLS(0)) if is_linear else None)
                break
        else:
            return None
    return found
