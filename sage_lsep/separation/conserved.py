"""The integrals of degree at most two that go with a verdict."""

from contextlib import suppress

from ..field.linear import independent_over_constants
from ..geometry.tensors import Integral
from ..integrals import phase
from ..integrals.phase import Polynomial, unit
from ..runtime.errors import InputError, UndecidedError
from .general import General
from .orthogonal.verdict import SEPARABLE

# The highest dimensions in which all integrals of degree one, and of degree two, are searched for unasked.
LARGEST_SEARCHED = {1: 8, 2: 4}


def conserved(general: General) -> tuple[list[Integral], list[Polynomial]]:
    """Return those besides H from L-tensors, for the system without its gauge; then the others."""
    system, first, n = general.system, general.orthogonal, general.n
    field, search = system.space.field, general.integrals()
    is_from_tensors = first is not None and (general.verdict != SEPARABLE or first.verdict == SEPARABLE)
    # On a surface the L-tensors give every integral of degree two, and the square of a linear one is among these.
    is_surface = first is not None and n == 2 and first.solutions.is_complete and general.energy is None
    degree = first.solutions.size > 1 if first and is_surface else sum(n <= most for most in LARGEST_SEARCHED.values())
    with suppress(InputError, UndecidedError):
        search.up_to(degree)
    others = [g.polynomial for g in search.generators[: search.levels[min(degree, len(search.levels) - 1)].generators]]
    others += [{unit(n, k): field.one} for k in search.conservation.ignorable]
    is_known = len(search.levels) > 2 and degree == 2 and search.levels[2].is_complete
    quadratic = (
        first.integrals()[1:] if first and is_from_tensors and (first.verdict == SEPARABLE or not is_known) else []
    )

    def top(polynomial: Polynomial) -> list[Polynomial]:
        """What identifies an integral: its highest terms, squared if it is linear."""
        highest = {e: c for e, c in polynomial.items() if sum(e) == phase.degree_of(polynomial)}
        return [phase.product(highest, highest) if phase.degree_of(polynomial) == 1 else highest]

    parts = [phase.quadratic(integral.cometric, (), field.zero) for integral in quadratic]
    if general.verdict != SEPARABLE:  # a linear integral says more than its square
        rows = [top(f) for f in (phase.hamiltonian(system), *others, *parts)]
        kept = independent_over_constants(phase.as_vectors(rows, field.zero))
        return [f for k, f in enumerate(quadratic, 1 + len(others)) if k in kept], [
            f for k, f in enumerate(others, 1) if k in kept
        ]
    rows = [top(f) for f in (phase.hamiltonian(system), *parts, *others)]
    kept = independent_over_constants(phase.as_vectors(rows, field.zero))
    return quadratic, [f for k, f in enumerate(others, 1 + len(parts)) if k in kept]
