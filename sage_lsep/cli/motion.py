"""The numbers of one orbit, as lines and as JSON."""

import math
from fractions import Fraction
from typing import Any

from ..field.terms import Term, number
from ..printing.formula import equation
from ..printing.report import Line, Table, line, listed, words
from ..runtime.errors import InputError

DIGITS = 12


def _shown(value: float) -> Any:
    if not math.isfinite(value):
        return "none"
    return Term("decimal", (), Fraction(f"{value:.{DIGITS}g}")) if value else number(0)


class Orbit:
    """The action-angle variables of one point. A web of one energy has no frequencies and no angles."""

    def __init__(self, web: Any, point: dict[str, float], at_one_energy: bool) -> None:
        self.web, self.point, context = web, point, web._context
        known = [*context.source.coordinates, *context.source.momenta, *context.source.parameters()]
        known += context.energy.symbols() if context.energy else ()
        if unknown := [name for name in point if name not in known]:
            raise InputError(f"{unknown[0]} is not one of {', '.join(known)}")
        self.turning_points = web.turning_points(point)
        self.columns = {"actions": web.actions(point)}
        if not at_one_energy:
            self.columns |= {"frequencies": web.frequencies(point), "angles": web.angles(point)}

    def lines(self) -> list[Line]:
        """Return a table with a row for each coordinate."""
        headings = ["Coordinate", "Least", "Greatest", "Action", "Frequency", "Angle"][: 3 + len(self.columns)]
        rows = [[[heading] for heading in headings]]
        pairs = list(zip(self.web.variables()[0], self.web.coordinates()))
        names = [old if old.is_symbol() else new for new, old in pairs]
        # The error of an angle does not shrink with its size.
        columns = [[round(x, DIGITS) if key == "angles" else x for x in row] for key, row in self.columns.items()]
        for name, ends, *rest in zip(names, self.turning_points, *columns):
            rows.append([[name], *([_shown(value)] for value in (*ends, *rest))])
        start = listed(equation(name, _shown(value)) for name, value in self.point.items())
        lines = [line("The orbit through ", *start), line(Table(rows), indent=1)]
        if defined := [new == old for new, old in pairs if not old.is_symbol()]:
            lines += [line(words("where", "Here"), indent=1), *(line(relation, indent=2) for relation in defined)]
        return lines

    def entries(self) -> dict[str, Any]:
        """Return the same for JSON, which has no infinity."""
        ends = [[end if math.isfinite(end) else None for end in pair] for pair in self.turning_points]
        return {
            "orbit": {"point": self.point, "turning_points": ends, "frequencies": None, "angles": None, **self.columns}
        }
