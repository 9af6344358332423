"""Prime ideals: where a matrix of polynomials loses rank, and how to parametrise a component.

These functions use Singular's interpreter, so they are called through ``runtime.worker``.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..runtime.sage import QQ, PolynomialRing

PolynomialRow = dict[int, Any]


class Prime(NamedTuple):
    """A prime ideal, by its reduced monic Groebner basis."""

    ring: Any
    basis: tuple[Any, ...]
    dimension: int

    def reduce(self, polynomial: Any) -> Any:
        """Return the normal form, which is zero for the members of the ideal."""
        return polynomial.reduce(list(self.basis)) if self.basis else polynomial


def _prime(ideal: Any) -> Prime:
    basis = sorted((g / g.lc() for g in ideal.groebner_basis() if g), key=lambda g: (g.degree(), len(str(g)), str(g)))
    return Prime(ideal.ring(), tuple(basis), int(ideal.dimension()))


def eliminate(ring: Any, equations: Sequence[Any], variables: Sequence[Any]) -> list[Any]:
    """Return the consequences of ``equations`` that are free of ``variables``."""
    return list(ring.ideal(equations).elimination_ideal(variables).gens())


def components(ring: Any, equations: Sequence[Any], generic: Sequence[Any]) -> list[Prime]:
    """Return the minimal primes of ``equations`` that put no condition on the variables ``generic`` alone."""
    if not any(equations):
        return [Prime(ring, (), ring.ngens())]
    ideal = ring.ideal(equations)
    if list(ideal.groebner_basis()) == [1]:
        return []
    is_linear = all(g.degree() == 1 for g in ideal.groebner_basis())
    primes = [ideal] if is_linear else ideal.minimal_associated_primes()
    others = [x for x in ring.gens() if x not in generic]
    return sorted((_prime(p) for p in primes if not generic or not any(eliminate(ring, p.gens(), others))), key=str)


def rank_drops(
    ring: Any, rows: Sequence[PolynomialRow], relations: Sequence[Any], generic: Sequence[Any]
) -> list[Prime]:
    """Return the primes above ``relations`` on which the rank of ``rows`` is lower than in general.

    Elimination modulo a prime gives the rank wherever its pivots do not vanish. Each pivot is then
    set to zero in turn, and the elimination starts afresh on each component.
    """
    found = []
    for start, block in itertools.product(components(ring, relations, generic), _blocks(rows)):
        full, pivots = _eliminate_rows(block, start)
        pending, seen = [(start, pivots)], set()
        while pending:
            prime, pivots = pending.pop()
            for smaller in (p for pivot in pivots for p in components(ring, [*prime.basis, pivot], generic)):
                if smaller not in seen:
                    seen.add(smaller)
                    rank, next_pivots = _eliminate_rows(block, smaller)
                    if rank < full:
                        found.append(smaller)
                    else:
                        pending.append((smaller, next_pivots))
    return found


def few_generators(prime: Prime) -> list[Any]:
    """Return the members of the basis that do not follow from those before them."""
    kept: list[Any] = []
    for g in prime.basis:
        kept += [] if kept and g in prime.ring.ideal(kept) else [g]
    return kept


def _blocks(rows: Sequence[PolynomialRow]) -> list[list[PolynomialRow]]:
    """Groups of rows that share no column."""
    blocks: list[tuple[set[int], list[PolynomialRow]]] = []
    for row in rows:
        touched = [block for block in blocks if block[0] & set(row)]
        blocks = [block for block in blocks if not block[0] & set(row)]
        blocks.append(
            (set(row).union(*(columns for columns, _ in touched)), [*(r for _, rs in touched for r in rs), row])
        )
    return [block for _, block in blocks]


def _eliminate_rows(rows: Sequence[PolynomialRow], prime: Prime) -> tuple[int, list[Any]]:
    """Return the rank modulo a prime, and the irreducible factors of the pivots."""

    def reduced(row: PolynomialRow) -> PolynomialRow:
        entries = {k: prime.reduce(entry) for k, entry in row.items()}
        return {k: entry for k, entry in entries.items() if entry}

    rest, rank = [row for row in map(reduced, rows) if row], 0
    factors: list[Any] = []
    while rest:
        places = ((i, k) for i, row in enumerate(rest) for k in row)
        i, k = min(
            places, key=lambda at: (rest[at[0]][at[1]].degree(), rest[at[0]][at[1]].number_of_terms(), len(rest[at[0]]))
        )
        top = rest.pop(i)
        rank += 1
        factors += [] if top[k].is_constant() else [f for f, _ in top[k].factor() if f not in factors]
        combined = (
            {j: row.get(j, 0) * top[k] - row[k] * top.get(j, 0) for j in {*row, *top}} if k in row else row
            for row in rest
        )
        rest = [_without(row, factors) for row in map(reduced, combined) if row]
    return rank, factors


def _without(row: PolynomialRow, factors: Sequence[Any]) -> PolynomialRow:
    """Divide a row by the factors that are taken to be nonzero already."""
    for factor in factors:
        while not any(entry.reduce([factor]) for entry in row.values()):
            row = {k: entry // factor for k, entry in row.items()}
    return row


def triangular_form(prime: Prime, listed: Sequence[Any]) -> list[tuple[Any, list[Any]]]:
    """Return dependent variables, each with the coefficients of its equation over the earlier and the free ones.

    Of all choices of free variables, take the one with the lowest degrees and the simplest leading coefficients.
    """
    ring = prime.ring
    best: tuple[Any, list[tuple[Any, list[Any]]]] | None = None
    for dependent in itertools.combinations(listed[::-1], ring.ngens() - prime.dimension):
        order = [*dependent, *(x for x in ring.gens() if x not in dependent)]
        lex = PolynomialRing(QQ, [str(x) for x in order], order="lex")
        basis = [ring(g) for g in lex.ideal([lex(g) for g in prime.basis]).groebner_basis() if g]
        leaders = [next(x for x in order if g.degree(x)) for g in basis]
        if set(leaders) != set(dependent):
            continue
        form = []
        for x in dependent[::-1]:
            equations = (
                [g.coefficient({x: k}) for k in range(g.degree(x) + 1)] for g, y in zip(basis, leaders) if y == x
            )
            form.append((x, min((e for e in equations if prime.reduce(e[-1])), key=lambda e: (len(e), e[-1].degree()))))
        cost = (
            math.prod(len(e) - 1 for _, e in form),
            sum(e[-1].degree() for _, e in form),
            sum((c / e[-1].lc()).denominator() > 1 for _, e in form for c in e),
        )
        best = (cost, form) if best is None or cost < best[0] else best
        if cost == (1, 0, 0):
            break
    return [] if best is None else best[1]
