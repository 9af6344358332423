"""A Hamiltonian on a mirror plane, as a function of the radius and of the momenta that are left."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from ...field.convert import read_into_field, to_element
from ...field.elements import Element, Field
from ...field.evaluation.samples import is_nonzero
from ...field.evaluation.signs import add_fact
from ...field.kinds.unknown import state_equations
from ...field.terms import Term, from_sage, number, sage_symbol, to_sage
from ...reading.natural import state_domain
from ...reading.source import Source
from ...runtime.errors import InputError, SignError, UndecidedError
from ...runtime.sage import SR, library

ZERO = number(0)


class Plane:
    """``plane`` has the value of each coordinate across it. The others are the radius and one or two ignorable ones."""

    def __init__(self, source: Source, radius: str, plane: Mapping[str, Term]) -> None:
        self.source, self.radius, self.plane = source, radius, dict(plane)
        self.momentum = dict(zip(source.coordinates, map(sage_symbol, source.momenta)))
        self.others = [x for x in source.coordinates if x != radius and x not in plane]
        self.polar: dict[Any, Any] = {}  # takes a Cartesian H to the half-plane of a radius
        self.even: list[str] = []  # the arbitrary functions that are taken to be even across the plane
        self.positive: list[str] = []  # the symbols that are taken to be positive
        energy = to_sage(source.term)
        present = [x for x in self.others if energy.has(sage_symbol(x))]
        if present:
            energy = self._in_polar(energy, present)
        pairs = [(sage_symbol(x), self.momentum[x]) for x in plane]
        self.across = [y for pair in pairs for y in pair]
        slopes = [energy.diff(y) for y in self.across]
        wanted = [energy, *slopes, *(f.diff(y) for f in slopes for y in self.across)]
        for is_even in (False, True)[: 1 + bool(source.functions())]:
            self.energy, *rest = self._read([self._on_plane(f, is_even) for f in wanted])
            if not any(map(is_nonzero, rest[: len(slopes)])):
                self.hessian = [rest[len(slopes) * k :][: len(slopes)] for k in range(1, len(slopes) + 1)]
                self.field: Field = self.energy.field
                return
        listed = ", ".join(f"{x} = {value}" for x, value in plane.items())
        raise InputError(f"{listed} is no mirror: an orbit that starts along it does not stay in it")

    def _in_polar(self, energy: Any, present: Sequence[str]) -> Any:
        """In Cartesian coordinates the orbit is met where it crosses the axis of the radius."""
        x, y = sage_symbol(self.radius), sage_symbol(present[0])
        px, py = self.momentum[self.radius], self.momentum[present[0]]
        turn = from_sage(x * energy.diff(y) - y * energy.diff(x) + px * energy.diff(py) - py * energy.diff(px))

        def read(field: Field) -> Element:
            state_equations(field, self.source.equations)
            state_domain(field, self.source.domain)
            return to_element(field, turn)

        if len(present) > 1 or is_nonzero(read_into_field(lambda: Field(self.source.coordinates), read)):
            raise InputError(
                f"H depends on {present[0]}, which is neither the radius nor fixed by the plane: circular orbits need "
                "an ignorable angle, or Cartesian coordinates in which H is symmetric about an axis"
            )
        self.polar, self.positive = {y: SR.zero(), py: py / x}, [self.radius]
        return energy.subs(self.polar)

    def _on_plane(self, expression: Any, is_even: bool) -> Term:
        values = {**self.plane, **{str(self.momentum[x]): ZERO for x in self.plane}}

        def is_across(argument: Term) -> bool:
            slopes = (to_sage(argument).diff(sage_symbol(x)) for x in self.plane)
            return any(not to_sage(from_sage(f).replace_symbols(values)).is_trivial_zero() for f in slopes)

        def even_part(term: Term) -> Term:
            if term.head == "function" and sum(is_across(term.args[k]) for k in term.data[1]) % 2:
                self.even += [term.data[0]] * (term.data[0] not in self.even)
                return ZERO
            return term._replace(args=tuple(map(even_part, term.args)))

        term = from_sage(expression)
        return (even_part(term) if is_even else term).replace_symbols(values)

    def _read(self, terms: Sequence[Term]) -> list[Element]:
        """On the plane a root may become an absolute value. The radius, and then the parameters, are taken positive."""
        source, hidden = self.source, {*self.plane, *self.others}
        domain = [sides for sides in source.domain if not hidden & {*sides[0].symbols(), *sides[1].symbols()}]

        def read(field: Field) -> list[Element]:
            state_equations(field, source.equations)
            state_domain(field, domain)
            for name in self.positive:
                add_fact(field.symbol(name))
            return [to_element(field, term, local=False) for term in terms]

        while True:
            try:
                return read_into_field(lambda: Field([self.radius], source.parameters()), read)
            except ZeroDivisionError:
                raise InputError("H is singular on this plane, or has a kink there") from None
            except SignError as error:
                words = str(error).replace("*", " ").split()
                name = next(
                    (x for x in (self.radius, *source.parameters()) if x in words[3:4] and x not in self.positive), None
                )
                if name is None:
                    raise
                self.positive.append(name)


def find_plane(source: Source, radius: str) -> Plane:
    """Return the one mirror that lies at 0 or pi/2 in each coordinate that H holds besides the radius."""
    held, found = [x for x in source.coordinates if x != radius and x in source.term.symbols()], []
    options = [dict.fromkeys(held, value) for value in (ZERO, from_sage(library.pi / 2))][: 1 + bool(held)]
    for plane in options:
        with suppress(InputError, UndecidedError):
            found.append(Plane(source, radius, plane))
    found = [plane for plane in found if 1 <= len(plane.others) <= 2]
    if not found and len(source.coordinates) == 2:
        return Plane(source, radius, {})
    if len(found) != 1:
        raise InputError('name the plane of the orbits, as in plane={"theta": "pi/2"} or plane={"z": 0}')
    return found[0]
