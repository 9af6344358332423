"""Members of a space of L-tensors, chosen so that every type of web is met. See docs/webs.md."""

import itertools
from collections.abc import Iterable, Iterator

from ...field.display import to_expression
from ...field.linear import (
    Echelon,
    Matrix,
    Vector,
    combine,
    flatten,
    identity,
    multiply,
    relations,
    scale,
    sparse,
    transpose,
)
from ...integrals.l_tensors.solutions import Solutions
from ...runtime.control import stage
from ...runtime.errors import UndecidedError
from ..orthogonal.factor import LARGEST_EXPLORED_DIMENSION, Factor
from .ambient import Ambient
from .canonical import canonical_forms, canonical_types, moved_forms, simplicity
from .pencil import is_round_or_euclidean, shape
from .sampling import sampled_forms, small_combinations
from .segre import Segre, segre
from .slices import Slicer
from .special_members import primitive
from .walls import Stratification

NOT_ALL_TRIED = "not every combination of the quadratic integrals was tried"
LARGEST_CLASSIFIED_DIMENSION = 3
LARGEST_TIDIED_DIMENSION = 9
MOST_PAIRS_WITHOUT_A_MODEL = 12
MOST_BASIS_ELEMENTS = 5

Member = tuple[Matrix, Matrix | None]


def only_for(conditions: Vector) -> str:
    """Return the reason why a list that rests on the signs of some constants is not complete."""
    signs = ", ".join(f"{to_expression(c)} > 0" for c in conditions)
    return f"these names hold for {signs}, and other signs may give other webs"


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


def _plain_generic_member(factor: Factor) -> Member:
    """A generic member, or the sum of the first and the last of the basis if that has the same shape."""
    solutions, model, generic = factor.solutions(), factor.model, generic_member(factor.solutions())
    if model is None or generic[1] is None or not factor.orientation or factor.dimension > LARGEST_TIDIED_DIMENSION:
        return generic
    form = combine([factor.field.one] * 2, [model.to_matrix(solutions.forms[k]) for k in (1, -1)])
    is_alike = shape(model, form, factor.orientation) == shape(model, generic[1], factor.orientation)
    return (model.tensor(form), form) if is_alike else generic


def _form(solutions: Solutions, position: int) -> Matrix | None:
    """The constant matrix of a basis element, scaled as its tensor is."""
    if solutions.model is None:
        return None
    form = solutions.model.to_matrix(solutions.forms[position])
    pairs = zip(flatten(solutions.tensor(position)), flatten(solutions.model.tensor(form)))
    return scale(next(a / b for a, b in pairs if b), form)


def own_chart_member(factor: Factor) -> Iterator[Member]:
    """Yield a generic one of the tensors that are diagonal in the user's chart, if there is a choice."""
    solutions, model = factor.solutions(), factor.model
    if solutions.size == 2 or factor.dimension > LARGEST_EXPLORED_DIMENSION:
        return
    tensors = [solutions.tensor(k) for k in range(1, solutions.size)]
    mixed = [[entry for i, row in enumerate(t) for j, entry in enumerate(row) if i != j] for t in tensors]
    if diagonal := relations(mixed):
        ramp = list(map(factor.field.number, range(-len(diagonal), 0)))
        weights = [factor.field.dot(column, ramp) for column in zip(*diagonal)]
        forms = [_form(solutions, k) or [] for k in range(1, solutions.size)]
        if len(used := sparse(weights)) == 1:
            yield tensors[min(used)], forms[min(used)] or None
        else:
            yield combine(weights, tensors), combine(weights, forms) if model else None


def polar_member(factor: Factor) -> Iterator[Member]:
    """Yield the tensor of a polar angle on a sphere without forces, whose types are not listed."""
    model, field = factor.model, factor.field
    if (
        model is None
        or model.is_flat
        or not LARGEST_CLASSIFIED_DIMENSION < factor.dimension <= LARGEST_TIDIED_DIMENSION
    ):
        return
    if factor.solutions().size == len(model.pairs) and is_round_or_euclidean(model, factor.orientation):
        form = [[field.zero] * len(row) for row in model.identity]
        form[-1][-1] = field.one
        yield model.tensor(form), form


class Strata:
    """Yields groups of tensors. One web from each group gives every web, unless ``gap`` then says why not."""

    def __init__(self, factor: Factor) -> None:
        self.factor, self.solutions = factor, factor.solutions()
        self.gap = ""
        self.lacks_only_products = False  # the gap concerns constant tensors of flat space alone

    @property
    def is_free(self) -> bool:
        """Whether every constant matrix gives an L-tensor, and their types are listed."""
        model = self.factor.model
        is_classified = self.factor.dimension <= LARGEST_CLASSIFIED_DIMENSION
        return model is not None and is_classified and self.solutions.size == len(model.pairs)

    def __iter__(self) -> Iterator[Iterable[Member]]:
        factor, model, size = self.factor, self.factor.model, self.solutions.size
        if model is None or factor.dimension > LARGEST_CLASSIFIED_DIMENSION:
            if size > 2:
                self.gap = NOT_ALL_TRIED
            yield from ([member] for member in self._sample())
            return
        if size == 2:
            yield [(self.solutions.tensor(1), _form(self.solutions, 1))]
            if not is_round_or_euclidean(model, factor.orientation):
                self._stratify(Ambient(model))
            return
        ambient = Ambient(model)
        if self.is_free:
            for kind in canonical_types(ambient):
                yield _members(ambient, itertools.chain(canonical_forms(ambient, kind), moved_forms(ambient, kind)))
            return
        groups, is_exact = self._stratify(ambient)
        yield from (_members(ambient, forms) for forms in groups)
        if not is_exact:
            basis = self._span(ambient)
            span = Echelon(model.field, (sparse(flatten(form)) for form in (ambient.unit, *basis)))
            for kind in canonical_types(ambient):
                forms = _centred(canonical_forms(ambient, kind), basis, ambient)
                yield _members(ambient, (form for form in forms if not span.reduce(sparse(flatten(form)))))
            yield from ([member] for member in self._sample())

    def _span(self, ambient: Ambient) -> list[Matrix]:
        """A basis without the identity, free of the metric's factor, with the preferred axis last."""
        model = ambient.model
        forms = [ambient.from_model(model.to_matrix(entries)) for entries in self.solutions.forms[1:]]
        return sorted(map(primitive, forms), key=lambda form: -ambient.cost(form)[1])

    def _stratify(self, ambient: Ambient) -> tuple[list[list[Matrix]], bool]:
        """Return members by type, and whether no wall was left unsolved."""
        stage("going through the strata")
        strata = Stratification(ambient)
        groups: dict[tuple[Segre, str], list[Matrix]] = {}
        try:
            slicer = Slicer(ambient, self._span(ambient), self.factor.forces)
            for span in slicer.slices():
                strata.add(span)
            strata.signs += slicer.signs
            for form in sorted((_shortened(ambient, form) for form in strata.members), key=ambient.cost):
                if (kind := segre(ambient, form)) is not None:
                    # Members of one type leave different potentials on a fibre; such members are isolated.
                    groups.setdefault((kind, str(form) if kind.largest_fibre > 1 else ""), []).append(form)
            # A member of the basis is often centred at the origin, where a sample of its stratum is not.
            for form in (_shortened(ambient, form) for form in self._span(ambient)):
                kind = segre(ambient, form)
                if (
                    kind is not None
                    and (group := groups.get((kind, "")))
                    and ambient.cost(form) < ambient.cost(group[0])
                ):
                    group.insert(0, form)
            conditions = strata.conditions()
        except UndecidedError as error:
            self.gap = str(error)
            return [], False
        if conditions:
            self.gap = only_for(conditions)
        elif strata.unsolved:
            self.gap = NOT_ALL_TRIED
            unsolved = itertools.chain.from_iterable(strata.unsolved)
            self.lacks_only_products = ambient.is_flat and not any(any(form[-1]) for form in unsolved)
        return [groups[key] for key in sorted(groups, key=lambda key: simplicity(key[0]))], not strata.unsolved

    def _sample(self) -> Iterator[Member]:
        factor, solutions, model = self.factor, self.solutions, self.factor.model
        if solutions.size > 2 and model is not None and model.dimension <= LARGEST_EXPLORED_DIMENSION:
            yield from ((model.tensor(form), form) for form in sampled_forms(factor, model, solutions))
            return
        positions = range(1, solutions.size)
        if model is not None:  # those of the lowest degree are the cheapest, and the first has the highest
            positions = positions[::-1]
        for position in dict.fromkeys([*positions[:MOST_BASIS_ELEMENTS], 1]):
            yield solutions.tensor(position), _form(solutions, position)
        if solutions.size > 2:
            yield _plain_generic_member(factor)
        pairs = small_combinations(solutions.size - 1, 2) if model is None else iter(())
        for subset, weights in itertools.islice(pairs, MOST_PAIRS_WITHOUT_A_MODEL):
            yield combine(list(map(factor.field.number, weights)), [solutions.tensor(k + 1) for k in subset]), None


def _members(ambient: Ambient, forms: Iterable[Matrix]) -> Iterator[Member]:
    for form in map(ambient.to_model, forms):
        yield ambient.model.tensor(form), form


def _centred(forms: list[Matrix], span: list[Matrix], ambient: Ambient) -> list[Matrix]:
    """Move the forms of flat space from the origin to the centre of a member of the span, if one has a centre."""
    central = [form[-1] for form in span if ambient.is_flat and form[-1][-1]]
    if not central:
        return forms
    move = [*identity(ambient.field, ambient.size + 1)[:-1], [entry / central[0][-1] for entry in central[0]]]
    return [multiply(transpose(move), multiply(form, move)) for form in forms]


def _shortened(ambient: Ambient, form: Matrix) -> Matrix:
    """The shortest matrix with the same web."""
    one = ambient.field.one
    shifts = [a / b for a, b in zip(flatten(form), flatten(ambient.unit)) if a and b]
    shifted = [form, *(combine([one, -shift], [form, ambient.unit]) for shift in shifts)]
    return min(map(primitive, shifted), key=ambient.cost)
