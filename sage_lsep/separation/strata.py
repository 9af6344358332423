"""Members of a space of L-tensors, chosen so that every stratum is met.

With a model, special members are the matrices ``A`` of low rank. They are found by following
pencils down, which works in any position of the centre and axes. Small combinations of them then
meet the other strata.
"""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence

from ..algebra.linear import (
    Echelon,
    Matrix,
    apply,
    combine,
    flatten,
    independent,
    kernel,
    multiply,
    primitive_factor,
    scale,
    sparse,
    transpose,
)
from ..algebra.samples import base_point
from ..runtime.control import stage
from ..solving.model import Model
from ..solving.solutions import Solutions
from .factor import Factor
from .pencil import Pencil, kind, shape

LARGEST_EXPLORED_DIMENSION = 4
MOST_SPECIAL_MEMBERS = 40
MOST_COMBINATIONS = 500
MEMBERS_OF_ONE_SHAPE = 3
MOST_BASIS_ELEMENTS = 5
WEIGHTS: dict[int, list[tuple[int, ...]]] = {2: [(1, -1), (1, 1)], 3: [(1, 1, 2), (1, 1, 1), (1, 1, -1), (1, -1, -1)]}
KINDS = ("cartesian", "axial", "central", "curved")

Member = tuple[Matrix, Matrix | None]


def generic_member(solutions: Solutions) -> Member:
    """Return a combination of the whole basis, with its constant matrix if there is a model."""
    model = solutions.model
    field = (model or solutions.tensor(0)[0][0]).field
    weights = [field.number(k * k + k - 1) for k in range(1, solutions.size)]
    if model is None or solutions.size == 2:
        return combine(weights, [solutions.tensor(k) for k in range(1, solutions.size)]), _form(solutions, 1)
    entries: dict = {}
    for weight, form in zip(weights, solutions.forms[1:]):
        entries.update({k: entries.get(k, field.zero) + weight * entry for k, entry in form.items()})
    return model.tensor(model.to_matrix(entries)), model.to_matrix(entries)


def _form(solutions: Solutions, position: int) -> Matrix | None:
    return (
        None
        if solutions.model is None
        else form_of(solutions.model, solutions.tensor(position), solutions.forms[position])
    )


def form_of(model: Model, tensor: Matrix, entries: dict) -> Matrix:
    """Scale the constant matrix with these entries so that it gives ``tensor``."""
    form = model.to_matrix(entries)
    ratio = next(a / b for a, b in zip(flatten(tensor), flatten(model.tensor(form))) if b)
    return scale(ratio, form)


def members(factor: Factor) -> Iterator[Member]:
    """Yield tensors of a factor, simple ones first."""
    solutions, model = factor.solutions(), factor.model
    if solutions.size > 2 and model is not None and model.dimension <= LARGEST_EXPLORED_DIMENSION:
        yield from ((model.tensor(form), form) for form in _forms_by_shape(factor, model, solutions))
        return
    positions = range(1, solutions.size)
    if model is not None:  # those of the lowest degree are the cheapest, and the first has the highest
        positions = positions[::-1]
    for position in dict.fromkeys([*positions[:MOST_BASIS_ELEMENTS], 1]):
        yield solutions.tensor(position), _form(solutions, position)
    if solutions.size > 2:
        yield generic_member(solutions)
    if model is None:
        for subset, weights in itertools.islice(_combinations(solutions.size - 1, 2), 12):
            yield combine(list(map(factor.field.number, weights)), [solutions.tensor(k + 1) for k in subset]), None


def _combinations(count: int, dimension: int) -> Iterator[tuple[Sequence[int], Sequence[int]]]:
    for size in (2, 3)[: dimension - 1]:
        for subset in itertools.combinations(range(count), size):
            yield from ((subset, weights) for weights in WEIGHTS[size][: None if dimension > size else size % 3 + 1])


def _forms_by_shape(factor: Factor, model: Model, solutions: Solutions) -> Iterator[Matrix]:
    stage("going through the strata")
    span = [model.to_matrix(entries) for entries in solutions.forms]
    special = sorted(
        _low_rank_members(model, span), key=lambda form: (KINDS.index(kind(model, form)), _rank(form), _size(form))
    )
    ordered = [model.identity, *special, *span[1:]]
    generators = [ordered[k] for k in independent(map(flatten, ordered))][1:]
    generators.sort(key=lambda form: -KINDS.index(kind(model, form)))
    constant = [k for k, form in enumerate(generators) if kind(model, form) in ("cartesian", "curved")]
    ramps: list[tuple[Sequence[int], Sequence[int]]] = [
        ([k, *constant[: model.dimension]], range(1, model.dimension + 2))
        for k in range(len(generators))
        if k not in constant
    ]
    ramps += [
        (constant[: model.dimension], range(1, model.dimension + 1)),
        (range(len(generators)), range(1, len(generators) + 1)),
    ]
    subsets = itertools.chain(
        itertools.islice(_combinations(len(generators), model.dimension), MOST_COMBINATIONS), ramps
    )
    combinations = (
        combine([model.field.number(w) for w in weights[: len(subset)]], [generators[k] for k in subset])
        for subset, weights in subsets
        if subset
    )
    seen: Counter = Counter()
    for form in itertools.chain(generators, combinations, special):
        key = shape(model, form, factor.orientation)
        # Members of one shape differ if they leave different fibres to split, or if the metric is indefinite.
        may_differ = not factor.orientation or max(key[1], default=0) > (1 if key[0] == "cartesian" else 2)
        finer = (key, _sharing_eigenvectors(model, form, span) if may_differ else None)
        seen[finer] += 1
        if seen[finer] <= (MEMBERS_OF_ONE_SHAPE if may_differ and (factor.forces or not factor.orientation) else 1):
            yield form


def _sharing_eigenvectors(model: Model, form: Matrix, span: list[Matrix]) -> tuple[int, ...]:
    """For each eigenspace, the dimension of the members that have it inside one of their own."""
    pencil = Pencil(form, model.identity)
    nulls = (pencil.null_space(z) for z, _ in pencil.roots(degree=1))
    return tuple(sorted(len(_annihilating(span, [v for v in null if any(v[: len(model.linear)])])) for null in nulls))


def _annihilating(span: list[Matrix], vectors: Matrix) -> list[Matrix]:
    if not vectors:
        return span
    return [
        combine(weights, span)
        for weights in kernel(transpose([flatten(apply(form, v) for v in vectors) for form in span]))
    ]


def _rank(form: Matrix) -> int:
    return len(Echelon(form[0][0].field, map(sparse, form)).rows)


def _size(form: Matrix) -> int:
    return sum(entry.size() + int(abs(entry.num.lc()).height().nbits()) for entry in flatten(form) if entry)


def _normalised(form: Matrix) -> Matrix:
    entries = [entry for entry in flatten(form) if entry]
    factor = primitive_factor(entries)
    return scale(factor * (base_point(factor.field).sign(entries[-1] * factor) or 1), form)


def _low_rank_members(model: Model, span: list[Matrix]) -> list[Matrix]:
    """Members of low rank, reached from each basis element by pencils among the members that share its kernel."""
    found: list[Matrix] = []
    whole = Echelon(model.field, (sparse(flatten(form)) for form in span))

    def drops(form: Matrix, partners: Sequence[Matrix], ceiling: int) -> list[Matrix]:
        pencils = [Pencil(form, partner) for partner in partners]
        for degree in (1, 2):
            lower = [pencil.at(z) for pencil in pencils for z, _ in pencil.roots(degree)]
            if lower := [other for other in lower if 0 < _rank(other) < ceiling]:
                return sorted(lower, key=lambda other: (_rank(other), _size(other)))
        return []

    def descend(form: Matrix, breadth: int) -> None:
        form = _normalised(form)
        if form in found or len(list(independent([flatten(model.identity), flatten(form)]))) < 2:
            return
        found.append(form)
        null, rank = kernel(form), _rank(form)
        if rank > 1 and null:
            axes = [axis for v in null if any(axis := apply(model.identity, v))]
            if len(axes) == 1 and not whole.reduce(sparse(flatten(square := multiply(transpose(axes), axes)))):
                descend(square, breadth)
            for lower in drops(form, _annihilating(span, null), rank)[
                : breadth if len(found) < MOST_SPECIAL_MEMBERS else 1
            ]:
                descend(lower, breadth)

    for form in span[:0:-1]:  # backwards, so that the last coordinate is the preferred axis
        for start in drops(form, [model.identity], len(form) + 1) or [form]:
            descend(start, 3)
    return found
