"""A sample of a span of constant matrices, where no exact stratification is known.

Members of low rank are found by following pencils down, which works in any position of the centre
and axes. Small combinations of them then meet other strata.
"""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence

from ...field.linear import Matrix, combine, flatten, independent
from ...integrals.l_tensors.model import Model
from ...integrals.l_tensors.solutions import Solutions
from ...runtime.control import stage
from ..orthogonal.factor import Factor
from .pencil import KINDS, Pencil, kind, shape
from .special_members import annihilating, low_rank_members, rank_of, size_of

MOST_COMBINATIONS = 500
MEMBERS_OF_ONE_SHAPE = 3
WEIGHTS: dict[int, list[tuple[int, ...]]] = {2: [(1, -1), (1, 1)], 3: [(1, 1, 2), (1, 1, 1), (1, 1, -1), (1, -1, -1)]}


def small_combinations(count: int, dimension: int) -> Iterator[tuple[Sequence[int], Sequence[int]]]:
    """Yield a few positions among ``count``, with small weights."""
    for size in (2, 3)[: dimension - 1]:
        # Equal weights make roots meet, which three terms need only above three dimensions.
        choices = WEIGHTS[size][:1] if dimension == size == 3 else WEIGHTS[size]
        yield from itertools.product(itertools.combinations(range(count), size), choices)


def sampled_forms(factor: Factor, model: Model, solutions: Solutions) -> Iterator[Matrix]:
    """Yield members of many shapes, simple ones first."""
    stage("going through the strata")
    span = [model.to_matrix(entries) for entries in solutions.forms]
    # The basis is taken backwards, so that the last coordinate is the preferred axis.
    special = sorted(
        low_rank_members(model, span, span[:0:-1]),
        key=lambda form: (KINDS.index(kind(model, form)), rank_of(form), size_of(form)),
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
        itertools.islice(small_combinations(len(generators), model.dimension), MOST_COMBINATIONS), ramps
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
        may_differ = not factor.orientation or max(key[1], default=(0, 0))[0] > (1 if key[0] == "cartesian" else 2)
        finer = (key, _sharing_eigenvectors(model, form, span) if may_differ else None)
        seen[finer] += 1
        if seen[finer] <= (MEMBERS_OF_ONE_SHAPE if may_differ and (factor.forces or not factor.orientation) else 1):
            yield form


def _sharing_eigenvectors(model: Model, form: Matrix, span: list[Matrix]) -> tuple[int, ...]:
    """For each eigenspace, the dimension of the members that have it inside one of their own."""
    pencil = Pencil(form, model.identity)
    nulls = (pencil.null_space(z) for z, _ in pencil.roots(degree=1))
    return tuple(sorted(len(annihilating(span, [v for v in null if any(v[: len(model.linear)])])) for null in nulls))
