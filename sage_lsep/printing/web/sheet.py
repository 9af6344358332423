"""The formulas of a web in a field of their own, where they can be changed by exact steps."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import NamedTuple

from ...field.convert import Substitution, to_element
from ...field.elements import Element
from ...field.evaluation.samples import base_point
from ...field.evaluation.signs import add_fact
from ...field.linear import Vector
from ...field.terms import Term
from ...reading.natural import build_system
from ...reading.source import Source
from ...separation.abbreviations import Abbreviations
from ..formula import Relation, symbol
from ..integrals import IntegralWriter
from ..names import fresh_names, hamiltonian_name, used_names


class Formulas(NamedTuple):
    """What the methods of a web return. Each equation is a term that vanishes."""

    name: str
    variables: Sequence[Sequence[str]]  # the names of Q, P and h
    coordinates: Sequence[Term]
    integrals: Sequence[Term]
    equations: Sequence[Term]
    gauge: Term
    is_orthogonal: bool
    energy: Term | None  # the one level of H on which the equations hold
    conditions: Sequence[Relation] = ()
    centre: Sequence[Term] = ()  # in the user's coordinates
    positive: Sequence[str] = ()  # constants that are no parameters of H
    abbreviations: Abbreviations = MappingProxyType({})  # functions in the formulas that stand for the user's sums


@dataclass(eq=False)
class Axis:
    """One coordinate: its symbol, its value in ``q``, its momentum and its separated equation."""

    symbol: Element
    value: Element
    momentum: Element
    equation: Element
    position: int  # among the web's Q
    former: Element  # that Q, as a function of the symbol
    partners: list["Axis"] = field(default_factory=list)  # all that are defined together with it
    is_named: bool = False  # by the user
    is_shared: bool = False  # it stands for all its partners, which have the same equation

    def is_own(self) -> bool:
        """Tell whether it is one of the user's coordinates."""
        return self.symbol == self.value


@dataclass(eq=False)
class Constant:
    """A symbol in the equations, and the integral whose value it is. For the energy that is ``None``."""

    symbol: Element
    integral: Element | None
    is_linear: bool = False
    axis: Axis | None = None  # whose equation, in the user's variables, is to define it


def name_of(element: Element) -> str:
    """Return the name of a symbol."""
    return str(element.generators()[0].data)


def coefficient(element: Element, letter: Element, degree: int = 1) -> Element:
    """Return the coefficient of a power of a symbol."""
    parts = element.coefficients(letter.generators()[0])
    return parts[degree] if degree < len(parts) else element.field.zero


def degree(element: Element, letter: Element) -> int:
    """Return the degree of the numerator in a symbol."""
    num = element.fraction()[0]
    return int(num.degree(element.field.variables[letter.generators()[0].index]))


class Sheet:
    """The system is read anew, so that printing leaves no trace in it and a stored web prints the same."""

    def __init__(self, source: Source, formulas: Formulas) -> None:
        self.source, self.formulas, self.system = source, formulas, build_system(source)
        self.field = own = self.system.space.field
        self.point, self._assumed = base_point(own), len(own.assumed)
        self.typed_generators = len(own.generators)
        self.taken = {*used_names(source), *formulas.positive, hamiltonian_name(source)}
        for name in formulas.positive:
            add_fact(own.symbol(name))
        self.gauge = to_element(own, formulas.gauge)
        self.centre = [to_element(own, term) for term in formulas.centre]
        # A sign that no name can hold keeps these symbols apart from the names that are chosen later.
        self._renamed = {name: symbol(name + "#") for names in formulas.variables for name in names}
        values = [to_element(own, term) for term in formulas.coordinates]
        self.axes = [self._axis(k, value) for k, value in enumerate(values)]
        self.constants = [
            Constant(own.symbol(name + "#"), to_element(own, term) if k else None)
            for k, (name, term) in enumerate(zip(formulas.variables[2], formulas.integrals))
            if k or formulas.energy is None
        ]

    def _axis(self, k: int, value: Element) -> Axis:
        new, momentum = (names[k] for names in self.formulas.variables[:2])
        if value in self.system.space.coordinates:
            letter, self._renamed[new] = value, symbol(name_of(value))
        else:
            letter = self.coordinate(new + "#", value)
        vanishing = to_element(self.field, self.formulas.equations[k].replace_symbols(self._renamed))
        p = self.field.symbol(momentum + "#")
        for x in self.system.space.coordinates if letter != value else ():
            if value.depends_on(x) and (scale := value / x).is_constant():
                return Axis(x, x, p, Substitution([(letter, value), (p, p / scale)])(vanishing), k, value)
        return Axis(letter, value, p, vanishing, k, letter)

    def coordinate(self, name: str, value: Element) -> Element:
        """Return a new varying symbol, which has the value of a function at the base point."""
        letter = self.field.symbol(name, varying=True)
        self.point.place(letter, value)
        return letter

    def claim(self, options: Iterable[Sequence[str]]) -> list[str]:
        """Return the first list of names that are free, and take them."""
        names = fresh_names(options, self.taken)
        self.taken |= set(names)
        return names

    def replace(self, letter: Element, image: Element) -> None:
        """Put ``image`` for a symbol in all equations."""
        substitution = Substitution([(letter, image)])
        for axis in self.axes:
            axis.equation = substitution(axis.equation)

    def levels(self) -> Vector:
        """Return the symbols of the energy and of the other constants that are not linear in the momenta."""
        return [constant.symbol for constant in self.constants if not constant.is_linear]

    def is_inner(self, level: Element, axis: Axis) -> bool:
        """Tell whether a constant enters the equations of partners from a coordinate that comes after them."""
        later = self.axes[self.axes.index(axis) + 1 :]
        return any(other.equation.depends_on(level) for other in later if other not in axis.partners)

    def writer(self) -> IntegralWriter:
        """Return a writer that knows the present symbols."""
        momenta = [*(axis.momentum for axis in self.axes), *(c.symbol for c in self.constants if c.is_linear)]
        return IntegralWriter(self.system, self.source, (), momenta, self.levels(), self.centre)

    def has_assumed_signs(self) -> bool:
        """Tell whether a step has taken a sign from the base point, which the web's own formulas need not share."""
        return len(self.field.assumed) > self._assumed
