"""The members of low rank in a span of constant matrices."""

from collections.abc import Sequence

from ...field.evaluation.samples import base_point
from ...field.linear import (
    Echelon,
    Matrix,
    apply,
    combine,
    flatten,
    independent,
    inverse,
    kernel,
    multiply,
    primitive_factor,
    scale,
    sparse,
    transpose,
)
from ...integrals.l_tensors.model import Model
from .pencil import Pencil

MOST_SPECIAL_MEMBERS = 40


def rank_of(form: Matrix) -> int:
    """Return the rank."""
    return len(Echelon(form[0][0].field, map(sparse, form)).rows)


def size_of(form: Matrix) -> int:
    """Return a measure of complexity."""
    return sum(entry.size() + int(abs(entry.num.lc()).height().nbits()) for entry in flatten(form) if entry)


def primitive(form: Matrix) -> Matrix:
    """Return the multiple without common factors whose last entry is positive."""
    entries = [entry for entry in flatten(form) if entry]
    factor = primitive_factor(entries)
    return scale(factor * (base_point(factor.field).sign(entries[-1] * factor) or 1), form)


def annihilating(span: list[Matrix], vectors: Matrix) -> list[Matrix]:
    """Return a basis of the members that send ``vectors`` to zero."""
    if not vectors:
        return span
    return [
        combine(weights, span)
        for weights in kernel(transpose([flatten(apply(form, v) for v in vectors) for form in span]))
    ]


def _is_nontrivial(model: Model, form: Matrix) -> bool:
    return len(list(independent([flatten(model.identity), flatten(form)]))) == 2


def low_rank_members(model: Model, span: list[Matrix], starts: Sequence[Matrix]) -> list[Matrix]:
    """Members of low rank, reached from each start by pencils among the members that share its kernel."""
    found: list[Matrix] = []
    whole = Echelon(model.field, (sparse(flatten(form)) for form in span))

    def drops(form: Matrix, partners: Sequence[Matrix], ceiling: int) -> list[Matrix]:
        pencils = [Pencil(form, partner) for partner in partners]
        for degree in (1, 2):
            lower = [pencil.at(z) for pencil in pencils for z, _ in pencil.roots(degree)]
            if lower := [other for other in lower if 0 < rank_of(other) < ceiling]:
                return sorted(lower, key=lambda other: (rank_of(other), size_of(other)))
        return []

    def descend(form: Matrix, breadth: int) -> None:
        form = primitive(form)
        if form in found or not _is_nontrivial(model, form):
            return
        found.append(form)
        null, rank = kernel(form), rank_of(form)
        if rank > 1 and null:
            for projector in _projectors(model, null):
                if not whole.reduce(sparse(flatten(projector))):
                    descend(projector, breadth)
            count = breadth if len(found) < MOST_SPECIAL_MEMBERS else 1
            for lower in drops(form, annihilating(span, null), rank)[:count]:
                descend(lower, breadth)

    for form in starts:
        for start in drops(form, [model.identity], len(form) + 1) or [form]:
            descend(start, 3)
    return found


def _projectors(model: Model, null: Matrix) -> list[Matrix]:
    """The matrices of the projectors onto an eigenspace and onto its complement, unless it is degenerate."""
    vectors = [v for v in null if any(apply(model.identity, v))]
    lowered = multiply(vectors, model.identity) if vectors else []
    if not vectors or kernel(gram := multiply(lowered, transpose(vectors))):
        return []
    onto = multiply(transpose(lowered), multiply(inverse(gram), lowered))
    return [onto, combine([model.field.one, -model.field.one], [model.identity, onto])]
