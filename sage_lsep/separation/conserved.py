"""The integrals of degree at most two that go with a verdict."""

from contextlib import suppress

from ..field.linear import independent_over_constants
from ..geometry.tensors import Integral
from ..integrals import phase
from ..integrals.phase import Polynomial, unit
from ..runtime.errors import InputError, UndecidedError
from .verdict import SEPARABLE, Verdict

# The highest dimensions in which all integrals of degree one, and of degree two, are searched for unasked.
LARGEST_SEARCHED = {1: 8, 2: 4}


def conserved(verdict: Verdict) -> tuple[list[Integral], list[Polynomial]]:
    """Return those besides H from L-tensors, for the system without its gauge; then the others."""
    system, n, is_separable = verdict.system, verdict.n, verdict.verdict == SEPARABLE
    first = None if verdict.stands_alone else verdict.orthogonal
    field, search = system.space.field, verdict.integrals()
    # On a surface the L-tensors give every integral of degree two, and the square of a linear one is among these.
    is_surface = first is not None and n == 2 and first.solutions.is_complete and verdict.energy is None
    degree = first.solutions.size > 1 if first and is_surface else sum(n <= most for most in LARGEST_SEARCHED.values())
    if verdict.stands_alone and n > LARGEST_SEARCHED[2]:
        degree = 0
    with suppress(InputError, UndecidedError):
        search.up_to(degree)
    others = [g.polynomial for g in search.generators[: search.levels[min(degree, len(search.levels) - 1)].generators]]
    others += [{unit(n, k): field.one} for k in search.conservation.ignorable]
    is_known = len(search.levels) > 2 and degree == 2 and search.levels[2].is_complete
    quadratic = first.integrals()[1:] if first and (first.has_web or not (is_separable or is_known)) else []
    if (typed := verdict.typed) and not (first and first.has_web):
        members = [{e: verdict.specialised(c, typed.abbreviations) for e, c in f.items()} for f in typed.frame.members]
        if typed.is_staeckel_form:
            pairs = [(phase.quadratic_part(f, n, field.zero), [f.get(unit(n), field.zero)]) for f in members]
            quadratic = [Integral(*pair) for pair in pairs]
        else:
            others += members

    def top(polynomial: Polynomial) -> list[Polynomial]:
        """What identifies an integral: its highest terms, squared if it is linear."""
        highest = {e: c for e, c in polynomial.items() if sum(e) == phase.degree_of(polynomial)}
        return [phase.product(highest, highest) if phase.degree_of(polynomial) == 1 else highest]

    parts = [phase.quadratic(integral.cometric, (), field.zero) for integral in quadratic]
    if not is_separable:  # a linear integral says more than its square
        rows = [top(f) for f in (phase.hamiltonian(system), *others, *parts)]
        kept = independent_over_constants(phase.as_vectors(rows, field.zero))
        return [f for k, f in enumerate(quadratic, 1 + len(others)) if k in kept], [
            f for k, f in enumerate(others, 1) if k in kept
        ]
    rows = [top(f) for f in (phase.hamiltonian(system), *parts, *others)]
    kept = independent_over_constants(phase.as_vectors(rows, field.zero))
    return quadratic, [f for k, f in enumerate(others, 1 + len(parts)) if k in kept]
