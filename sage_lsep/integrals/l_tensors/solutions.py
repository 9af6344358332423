"""A space of L-tensors with a tidy basis, and what it assumes of the parameters."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ...field.elements import Element
from ...field.genericity import nonvanishing_conditions
from ...field.linear import (
    Echelon,
    Matrix,
    Row,
    Vector,
    flatten,
    primitive_factor,
    scale,
    split_monomials,
    varying_generators,
)
from ...pde.connection import Connection
from .model import Model


@dataclass
class Solutions:
    """The L-tensors of one metric and potential.

    ``dimension`` is an upper bound, and exact if ``is_exact``. ``size`` of them are known in
    closed form, the identity first; ``build`` returns one of those.
    """

    dimension: int
    size: int
    build: Callable[[int], Matrix]
    divisors: Callable[[], Iterable[Element]]
    is_exact: bool = True
    model: Model | None = None
    forms: list[Row] = field(default_factory=list)  # with a model: the entries of each A
    remaining: tuple[Connection, list[str]] | None = None
    reason: str = ""
    _tensors: dict[int, Matrix] = field(default_factory=dict)

    @property
    def is_complete(self) -> bool:
        """Whether the known solutions meet the bound."""
        return self.size == self.dimension

    def tensor(self, position: int) -> Matrix:
        """Return a basis element, free of constant factors."""
        if position not in self._tensors:
            tensor = self.build(position)
            factor = primitive_factor([entry for entry in flatten(tensor) if entry])
            # In flat space the basis is signed already, by the leading entry of its constant matrix.
            is_signed = self.model is not None and self.model.is_flat
            self._tensors[position] = scale(factor if is_signed else factor * _leading_sign(tensor, factor), tensor)
        return self._tensors[position]

    @cached_property
    def nonzero(self) -> Vector:
        """Functions of the parameters that were taken not to vanish."""
        return nonvanishing_conditions(self.divisors())


def _leading_sign(tensor: Matrix, factor: Element) -> int:
    """The sign of the term of highest degree in the coordinates."""
    leading = max(filter(None, flatten(tensor)), key=lambda entry: entry.num.degree() - entry.den.degree()) * factor
    terms = split_monomials(leading.fraction()[0], factor.field, varying_generators(factor.field))
    return int(terms[max(terms, key=lambda monomial: (sum(e for _, e in monomial), monomial))].lc().sign())


def tidy_basis(unit: Row, vectors: Sequence[Row], width: int) -> list[Row]:
    """Return ``unit`` and a canonical complement in the span of ``vectors``.

    Columns from ``width`` on are carried along, and play no part in the choice.
    """
    field = next(iter(unit.values())).field
    last = max(k for k in unit if k < width)
    modulo = [_shifted(vector, unit, vector.get(last, field.zero) / unit[last]) for vector in vectors]
    echelon = Echelon(field, (v for v in modulo if any(k < width for k in v)), leftmost=True)
    complement = [{pivot: field.one, **row} for pivot, row in sorted(echelon.rows.items()) if pivot < width]
    return [unit, *(_shortest_shift(vector, unit, width) for vector in complement)]


def _shifted(vector: Row, unit: Row, weight: Element) -> Row:
    if not weight:
        return vector
    changed = {k: vector.get(k, weight.field.zero) - weight * entry for k, entry in unit.items()}
    return {k: entry for k, entry in {**vector, **changed}.items() if entry}


def _shortest_shift(vector: Row, unit: Row, width: int) -> Row:
    """Add the multiple of the identity that leaves the fewest terms."""
    field = next(iter(unit.values())).field
    factor = primitive_factor([entry for k, entry in vector.items() if k < width])
    vector = {k: entry * factor for k, entry in vector.items()}
    weights = [field.zero]
    for ratio in [vector[k] / unit[k] for k in unit if k in vector and k < width][:3]:
        num, den = ratio.fraction()
        terms = [field.quotient(c * monomial, den) for c, monomial in num]
        weights += [ratio, *terms[:4]]

    def length(row: Row) -> tuple[int, int]:
        counts = [entry.num.number_of_terms() for k, entry in row.items() if k < width]
        return sum(counts), max(counts)

    return min((_shifted(vector, unit, weight) for weight in weights), key=length)
