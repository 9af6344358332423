"""Prime ideals: where a matrix of polynomials loses rank, and how to parametrise a component."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

from ..runtime.control import checkpoint
from ..runtime.sage import QQ, PolynomialRing

PolynomialRow = dict[int, Any]


def key(ideal: Any) -> tuple[str, ...]:
    """Return a value that identifies an ideal."""
    return tuple(sorted(str(g / g.lc()) for g in ideal.groebner_basis() if g))


def components(ring: Any, equations: Sequence[Any], generic: Sequence[Any]) -> list[Any]:
    """Return the minimal primes of ``equations`` that put no condition on the variables ``generic`` alone."""
    checkpoint()
    equations = [e for e in equations if e]
    if not equations:
        return [ring.ideal([0])]
    ideal = ring.ideal(equations)
    if list(ideal.groebner_basis()) == [1]:
        return []
    is_linear = all(g.degree() == 1 for g in ideal.groebner_basis())
    primes = [ideal] if is_linear else ideal.minimal_associated_primes()
    others = [x for x in ring.gens() if x not in generic]
    return sorted((p for p in primes if not generic or not any(p.elimination_ideal(others).gens())), key=key)


def rank_drops(rows: Sequence[PolynomialRow], start: Any, generic: Sequence[Any]) -> Iterator[Any]:
    """Yield the primes above ``start`` on which the rank of ``rows`` is lower than on ``start``.

    Elimination modulo a prime gives the rank wherever its pivots do not vanish. Each pivot is then
    set to zero in turn, and the elimination starts afresh on each component.
    """
    ring = start.ring()
    for block in _blocks(rows):
        full, pivots = _eliminate(block, start)
        pending, seen = [(start, pivots)], set()
        while pending:
            prime, pivots = pending.pop()
            for pivot in pivots:
                for smaller in components(ring, [*prime.gens(), pivot], generic):
                    if key(smaller) not in seen:
                        seen.add(key(smaller))
                        rank, next_pivots = _eliminate(block, smaller)
                        if rank < full:
                            yield smaller
                        else:
                            pending.append((smaller, next_pivots))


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


def _eliminate(rows: Sequence[PolynomialRow], prime: Any) -> tuple[int, list[Any]]:
    """Return the rank modulo a prime, and the irreducible factors of the pivots."""
    basis = [g for g in prime.groebner_basis() if g]

    def reduced(row: PolynomialRow) -> PolynomialRow:
        entries = {k: entry.reduce(basis) if basis else entry for k, entry in row.items()}
        return {k: entry for k, entry in entries.items() if entry}

    rest, rank = [row for row in map(reduced, rows) if row], 0
    factors: list[Any] = []
    while rest:
        checkpoint()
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


def triangular_form(prime: Any, listed: Sequence[Any]) -> list[tuple[Any, list[Any]]]:
    """Return dependent variables, each with the coefficients of its equation over the earlier and the free ones.

    Of all choices of free variables, take the one with the lowest degrees and the simplest leading coefficients.
    """
    ring = prime.ring()
    best: tuple[Any, list[tuple[Any, list[Any]]]] | None = None
    for dependent in itertools.combinations(listed[::-1], ring.ngens() - prime.dimension()):
        checkpoint()
        order = [*dependent, *(x for x in ring.gens() if x not in dependent)]
        lex = PolynomialRing(QQ, [str(x) for x in order], order="lex")
        basis = [ring(g) for g in lex.ideal([lex(g) for g in prime.gens()]).groebner_basis() if g]
        leaders = [next(x for x in order if g.degree(x)) for g in basis]
        if set(leaders) != set(dependent):
            continue
        form = []
        for x in dependent[::-1]:
            equations = (
                [g.coefficient({x: k}) for k in range(g.degree(x) + 1)] for g, y in zip(basis, leaders) if y == x
            )
            form.append((x, min((e for e in equations if e[-1] not in prime), key=lambda e: (len(e), e[-1].degree()))))
        cost = (
            math.prod(len(e) - 1 for _, e in form),
            sum(e[-1].degree() for _, e in form),
            sum((c / e[-1].lc()).denominator() > 1 for _, e in form for c in e),
        )
        best = (cost, form) if best is None or cost < best[0] else best
        if cost == (1, 0, 0):
            break
    return [] if best is None else best[1]
