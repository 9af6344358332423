"""Constants of a field as polynomials, for Singular."""

from collections.abc import Iterable
from typing import Any

from ..field.elements import Element, Field
from ..field.generators import Generator
from ..runtime.sage import QQ, PolynomialRing


class Constants:
    """A polynomial ring with one variable for each generator that some constants are built from."""

    def __init__(self, field: Field, elements: Iterable[Element]) -> None:
        self.field = field
        present = {g.index: g for element in elements for g in element.generators()}
        for generator in (pending := list(present.values())):
            below = {g.index: g for c in generator.relation for g in c.generators() if g.index not in present}
            present.update(below)
            pending += below.values()
        self.generators: list[Generator] = [present[index] for index in sorted(present)]
        self.ring = PolynomialRing(QQ, max(len(present), 1), "c")

    def pairs(self) -> list[tuple[Any, Generator]]:
        """Return each variable with its generator."""
        return list(zip(self.ring.gens(), self.generators))

    def _convert(self, polynomial: Any) -> Any:
        padding = [0] * (self.ring.ngens() - len(self.generators))
        return self.ring({(*(e[g.index] for g in self.generators), *padding): c for e, c in polynomial.dict().items()})

    def polynomial(self, element: Element) -> Any:
        """Return the numerator of ``element``."""
        return self._convert(element.fraction()[0])

    def relations(self) -> list[Any]:
        """Return the equations of the algebraic generators."""
        return [self._convert(self.field.relation(g)) for g in self.generators if g.relation]

    def element(self, polynomial: Any) -> Element:
        """Return the element for a polynomial."""
        return self.field.polynomial(polynomial(*(self.field.variables[g.index] for g in self.generators)))
