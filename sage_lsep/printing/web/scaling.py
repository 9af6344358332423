"""A focal distance that the system leaves free becomes a symbol."""

from fractions import Fraction
from typing import NamedTuple

from ...field.generators import ALL_GENERATORS
from ...field.linear import coordinates_in, dot
from ...field.terms import Term, number
from ...reading.natural import build_system
from ...reading.source import Source
from ..formula import power, product, symbol
from ..integrals import hamiltonian_of
from .sheet import Formulas


class FreeLength(NamedTuple):
    """The symbol ``name`` has this ``value`` in the web from which the family was made."""

    name: str
    value: Term

    @property
    def factor(self) -> Term:
        """By how much a member of the family is larger than that web."""
        return product([symbol(self.name), power(self.value, -1)])


def dilated(source: Source, formulas: Formulas, free: FreeLength) -> Formulas | None:
    """Return the web enlarged by a symbolic factor, if H allows it.

    It does if there are weights ``w`` with ``H(q/c, c p, c^w a) = c^2 H(q, p, a)``, which is Euler's relation. Every
    formula of the web holds for all values of the parameters ``a``, so the same change turns it into another.
    """
    parameters, factor = source.parameters(), free.factor
    is_fixed = any(set(term.symbols()) & set(parameters) for term in formulas.coordinates)
    if is_fixed or source.domain or source.functions() or formulas.energy is not None or formulas.gauge.symbols():
        return None
    system = build_system(source)
    field, q, p, energy = system.space.field, system.space.coordinates, system.momenta, hamiltonian_of(system)
    target = energy * 2 + dot(q, [energy.diff(x) for x in q]) - dot(p, [energy.diff(x) for x in p])
    slopes = [[field.symbol(a) * energy.diff(field.symbol(a))] for a in parameters]
    weights = coordinates_in([target], slopes, ALL_GENERATORS) if target and slopes else None if target else []
    if weights is None or not all(w.is_rational() and w.rational().is_integer() for w in weights):
        return None
    exponents = {a: int(w.rational()) for a, w in zip(parameters, weights)} | {formulas.variables[2][0]: 2}
    exponents |= dict.fromkeys(source.coordinates, -1) | dict.fromkeys(source.momenta, 1)
    images = {x: product([power(factor, Fraction(e)) if e else number(1), symbol(x)]) for x, e in exponents.items()}
    return formulas._replace(
        coordinates=[term.replace_symbols(images) for term in formulas.coordinates],
        integrals=[term.replace_symbols(images) for term in formulas.integrals],
        equations=[term.replace_symbols(images) for term in formulas.equations],
        centre=[product([factor, term]) for term in formulas.centre],
        positive=[free.name],
    )
