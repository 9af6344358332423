"""Where a matrix of polynomials loses rank. These functions use Singular, and are called through ``runtime.worker``.

On a component, a sample point tells which minors do not vanish. The rank can drop only where those do, so their
common zeros are the next components. A sample that is unlucky reports a component too many, and never loses one.
"""

import functools
import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from ..field.evaluation.numbers import PRIMES
from ..field.linear import rational_content
from ..runtime.sage import GF, QQ, PolynomialRing, matrix
from .ideals import Prime, components, largest

PolynomialRow = dict[int, Any]
Evaluate = Callable[[Any], Any]
SPARE_ROWS, STEPS, MOST_TRIED_PIVOTS = 3, 3, 60


def rank_drops(
    ring: Any,
    rows: Sequence[PolynomialRow],
    relations: Sequence[Any],
    generic: Sequence[Any],
    rank: int,
    nonzero: Sequence[Any] = (),
) -> list[Prime]:
    """Return the primes above ``relations`` where ``rows`` may fall below ``rank``, but for zeros of ``nonzero``."""
    found: list[Prime] = []
    blocks = _blocks([_without(row, nonzero) for row in rows if row])
    for start in components(ring, relations, generic):
        value = _sample(start)
        ranks = [len(_independent(block, value)) if value else 0 for block in blocks]
        if sum(ranks) < rank:
            found.append(start)
            continue
        for block, full in zip(blocks, ranks):
            _descend(block, full, start, generic, nonzero, found)
    return largest(found)


def _descend(
    rows: list[PolynomialRow],
    full: int,
    start: Prime,
    generic: Sequence[Any],
    nonzero: Sequence[Any],
    found: list[Prime],
) -> None:
    pending, seen = [start], set()
    while pending:
        pending.sort(key=lambda prime: prime.dimension)
        prime = pending.pop()
        if prime in seen or not all(map(prime.reduce, nonzero)) or any(map(prime.lies_in, found)):
            continue
        seen.add(prime)
        value = _sample(prime)
        if value is None or len(chosen := _independent(rows, value)) < full:
            found.append(prime)
        elif prime.dimension > len(generic):
            for equations in _minors(rows, chosen[:full], prime, value, prime.dimension - len(generic), nonzero):
                pending += components(prime.ring, [*prime.basis, *equations], generic)


def _sample(prime: Prime) -> Evaluate | None:
    """Evaluation at a random point of the component, in residues. What it does not annul is not in ``prime``."""
    source = random.Random(str(prime.basis))
    for modulus in PRIMES * 3:
        field = GF(modulus)
        ring = PolynomialRing(field, prime.ring.ngens(), "c")
        with suppress(ZeroDivisionError):
            point = [field(source.randrange(modulus)) for _ in ring.gens()]
            if prime.basis:
                cuts = [sum(source.randrange(modulus) * x for x in (1, *ring.gens())) for _ in range(prime.dimension)]
                ideal = ring.ideal([*(g.change_ring(field) for g in prime.basis), *cuts])
                points = ideal.variety() if ideal.dimension() == 0 else []
                if not points:
                    continue
                point = [points[0][x] for x in ring.gens()]
            return functools.partial(_value, [QQ(x.lift()) for x in point], modulus)
    return None


def _value(point: Sequence[Any], modulus: int, polynomial: Any) -> Any:
    return GF(modulus)(polynomial(*point))


def _independent(rows: Sequence[PolynomialRow], value: Evaluate) -> list[int]:
    """The positions of the first rows that are independent at the sample."""
    columns = {k: position for position, k in enumerate(sorted({k for row in rows for k in row}))}
    values = {(columns[k], i): value(entry) for i, row in enumerate(rows) for k, entry in row.items()}
    return list(matrix(next(iter(values.values())).parent(), len(columns), len(rows), values, sparse=False).pivots())


def _ahead(rows: Sequence[PolynomialRow], chosen: Sequence[int]) -> list[PolynomialRow]:
    return [*(rows[i] for i in chosen), *(row for i, row in enumerate(rows) if i not in chosen)]


def _size(row: PolynomialRow) -> tuple[int, int]:
    return max(entry.degree() for entry in row.values()), sum(entry.number_of_terms() for entry in row.values())


def _blocks(rows: Sequence[PolynomialRow]) -> list[list[PolynomialRow]]:
    """Groups of rows that share no column, the simplest first."""
    blocks: list[tuple[set[int], list[PolynomialRow]]] = []
    for row in rows:
        touched = [block for block in blocks if block[0] & set(row)]
        blocks = [block for block in blocks if not block[0] & set(row)]
        blocks.append(
            (set(row).union(*(columns for columns, _ in touched)), [*(r for _, rs in touched for r in rs), row])
        )
    return sorted((sorted(block, key=_size) for _, block in blocks), key=len)


def _without(row: PolynomialRow, factors: Sequence[Any]) -> PolynomialRow:
    """Divide a row by the factors that are taken to be nonzero, and by its rational content."""
    for factor in factors:
        while not any(entry.reduce([factor]) for entry in row.values()):
            row = {k: entry // factor for k, entry in row.items()}
    scale = ~functools.reduce(lambda a, b: a.gcd(b), map(rational_content, row.values()))
    return row if scale == 1 else {k: entry * scale for k, entry in row.items()}


def _combined(row: PolynomialRow, top: PolynomialRow, k: int) -> PolynomialRow:
    entries = ((j, row.get(j, 0) * top[k] - row.get(k, 0) * top.get(j, 0)) for j in {*row, *top} - {k})
    return {j: entry for j, entry in entries if entry}


def _places(rows: Sequence[PolynomialRow]) -> list[tuple[int, int]]:
    """The entries, those first that make good pivots."""
    costs = ((e.number_of_terms(), e.degree(), len(row), i, k) for i, row in enumerate(rows) for k, e in row.items())
    return [cost[3:] for cost in sorted(costs)]


def _minors(
    rows: list[PolynomialRow], chosen: list[int], prime: Prime, value: Evaluate, freedom: int, nonzero: Sequence[Any]
) -> Iterator[list[Any]]:
    """Yield sets of equations. Off their zeros, the rank is that of the ``chosen`` rows at the sample."""
    rest = _reduced(_ahead(rows, chosen), prime)[: 2 * len(chosen) + freedom + SPARE_ROWS]
    factors, rank = [f / f.lc() for f in nonzero], len(chosen)
    for step in range(STEPS if freedom > 1 else 1):
        # With one free parameter the common divisor of the minors is all that counts. With more, their ideal does,
        # and a standard basis keeps their degrees low.
        if step and rank > 1:
            rest = sorted((_without(row, factors) for row in _standard_basis(rest, prime)), key=_size)
            rest = _ahead(rest, _independent(rest, value))[: 4 * (rank + freedom) + SPARE_ROWS]
        # Pivots with linear factors are taken at once: their zeros are as easy to search as the whole.
        while rank > 1 and (pivot := _linear_pivot(rest, value, factors)):
            i, k, new = pivot
            if freedom > 1 and not step and any(factor.number_of_terms() > 1 for factor in new):
                break
            yield from ([factor] for factor in new)
            top, rank, factors = rest.pop(i), rank - 1, factors + new
            changed = (_combined(row, top, k) for row in rest if k in row)
            rest = [row for row in rest if k not in row] + [_without(row, factors) for row in changed if row]
    minors = _bareiss(sorted(rest, key=_size), rank, value, len(rest) if rank == 1 else freedom + 2)
    common = functools.reduce(lambda f, g: f.gcd(g), minors)
    yield from ([f] for f, _ in (() if common.is_constant() else common.factor()) if f / f.lc() not in factors)
    # Without a common factor the minors cut out less than a hypersurface.
    if freedom > 1 or any(g.degree() > 1 for g in prime.basis):
        yield [_without({0: f // common}, factors)[0] for f in minors]


def _linear_pivot(
    rows: Sequence[PolynomialRow], value: Evaluate, known: list[Any]
) -> tuple[int, int, list[Any]] | None:
    """The place of an entry that has only linear factors besides the ``known`` ones, and those factors."""
    best = None
    for i, k in _places(rows)[:MOST_TRIED_PIVOTS]:
        entry = _without({0: rows[i][k]}, known)[0]
        if (best is None or entry.degree() < best[0]) and value(entry):
            new = [] if entry.is_constant() else [f / f.lc() for f, _ in entry.factor()]
            best = (entry.degree(), i, k, new) if all(f.degree() == 1 for f in new) else best
    return best and best[1:]


def _bareiss(rows: list[PolynomialRow], rank: int, value: Evaluate, count: int) -> list[Any]:
    """Minors of size ``rank``, not all zero at the sample, from two eliminations with ``count`` spare rows."""
    minors: list[Any] = []
    for ordered in (rows, rows[rank - 1 :] + rows[: rank - 1])[: 1 + (rank > 1)]:
        chosen = _independent(ordered, value)[:rank]
        rest = _ahead(ordered, chosen)[: rank + count]
        previous = 1
        for _ in range(rank - 1):
            i, k = next((i, k) for i, k in _places(rest) if value(rest[i][k]))
            top = rest.pop(i)
            rest = [{j: entry // previous for j, entry in _combined(row, top, k).items()} for row in rest]
            previous = top[k]
        minors += [entry for row in rest for entry in row.values()]
    return minors


def _standard_basis(rows: Sequence[PolynomialRow], prime: Prime) -> list[PolynomialRow]:
    """Rows that span the same module on the component. Made homogeneous, their coefficients swell less."""
    from sage.libs.singular.function import singular_function
    from sage.structure.sequence import Sequence as SageSequence

    columns, ring = sorted({k for row in rows for k in row}), PolynomialRing(QQ, prime.ring.ngens() + 1, "c")
    module = []
    for row in (*rows, *({k: g} for k in columns for g in prime.basis)):
        degree = _size(row)[0]
        padded = {k: ring({(*m, degree - sum(m)): c for m, c in entry.dict().items()}) for k, entry in row.items()}
        module.append((ring ** len(columns))([padded.get(k, 0) for k in columns]))
    basis, affine = singular_function("std")(SageSequence(module), ring=ring), (*prime.ring.gens(), prime.ring.one())
    return _reduced([{k: entry(*affine) for k, entry in zip(columns, vector) if entry} for vector in basis], prime)


def _reduced(rows: Sequence[PolynomialRow], prime: Prime) -> list[PolynomialRow]:
    """The rows in normal form, without zeros."""
    reduced = ({k: f for k, entry in row.items() if (f := prime.reduce(entry))} for row in rows)
    return [row for row in reduced if row]
