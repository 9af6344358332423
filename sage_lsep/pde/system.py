"""A linear homogeneous system of partial differential equations."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ..field.elements import Element, Field
from ..field.evaluation.independence import closure
from ..field.evaluation.samples import is_nonzero
from ..field.generators import GeneratorSet
from ..field.linear import Echelon, Vector, varying_generators
from ..runtime.errors import UndecidedError

Derivative = tuple[int, ...]  # the positions of the variables, ascending and repeated


class InfiniteTypeError(UndecidedError):
    """No derivative of the equations fixes all derivatives of one order."""


class Summand(NamedTuple):
    """``weight * coefficient`` times a derivative of an unknown. Summands share coefficients, which saves series."""

    coefficient: Element
    unknown: int
    derivative: Derivative = ()
    weight: int = 1


Equation = list[Summand]


def differentiated(equation: Iterable[Summand], position: int, variable: Element) -> Equation:
    """Return the derivative of an equation by the variable at ``position``."""
    result = []
    for summand in equation:
        result.append(summand._replace(derivative=tuple(sorted((*summand.derivative, position)))))
        if slope := summand.coefficient.diff(variable):
            result.append(summand._replace(coefficient=slope))
    return result


def collected(equation: Iterable[Summand]) -> Equation:
    """Return the equation with one summand for each derivative, so that its order is the true one."""
    groups: dict[tuple[int, Derivative], Vector] = {}
    for coefficient, unknown, derivative, weight in equation:
        groups.setdefault((unknown, derivative), []).append(coefficient * weight)
    sums = {jet: parts[0] if len(parts) == 1 else parts[0].field.sum(parts) for jet, parts in groups.items()}
    return [Summand(total, *jet) for jet, total in sums.items() if total]


def without_unknowns(field: Field, equations: Sequence[Equation], first: int) -> list[Equation]:
    """Eliminate the unknowns from ``first`` on, which must appear undifferentiated."""
    equations = [collected(equation) for equation in equations]
    jets = sorted({s[1:3] for equation in equations for s in equation}, key=lambda jet: (jet[0] < first, jet))
    column = {jet: k for k, jet in enumerate(jets)}
    echelon, kept = Echelon(field, leftmost=True), []
    for equation in sorted(equations, key=lambda equation: sum(s.unknown >= first for s in equation)):
        row = echelon.reduce({column[s[1:3]]: s.coefficient for s in equation})
        if row and jets[min(row)][0] >= first:
            echelon.add(row)
        elif row:
            kept.append([Summand(entry, *jets[k]) for k, entry in row.items()])
    return kept


@dataclass(eq=False)
class LinearSystem:
    """Equations for ``size`` unknown functions. ``hints`` are functions of which solutions may be built."""

    variables: Vector
    size: int
    equations: list[Equation]
    field: Field
    hints: Sequence[Element] = ()
    depth: int = 2  # how many hints a term of a solution is likely to be a product of

    @cached_property
    def coefficients(self) -> Vector:
        """The distinct coefficients."""
        return list({id(s.coefficient): s.coefficient for equation in self.equations for s in equation}.values())

    @cached_property
    def active(self) -> list[int]:
        """The positions of the variables on which a coefficient depends."""
        return [k for k, x in enumerate(self.variables) if any(c.depends_on(x) for c in self.coefficients)]

    @cached_property
    def symbols(self) -> GeneratorSet:
        """The variables, as a set."""
        return self.field.support(self.variables)

    def varying(self) -> GeneratorSet:
        """Return the generators that depend on the variables."""
        return varying_generators(self.field, self.symbols)

    def support(self, others: Iterable[Element] = ()) -> GeneratorSet:
        """Return the generators that the series of the coefficients, and of ``others``, need."""
        return closure(self.field, [*self.coefficients, *others], self.variables)

    def is_arbitrary_in(self, x: Element) -> bool:
        """Tell whether a coefficient holds an arbitrary function of a variable."""
        return any(g.is_unknown_function and not g.is_defined and g.depends_on(x) for g in self.support())

    def residuals(self, section: Sequence[Element]) -> Iterator[Element]:
        """Yield the left sides of the equations for these values of the unknowns."""
        jets: dict[tuple[int, Derivative], Element] = {}

        def jet(unknown: int, derivative: Derivative) -> Element:
            if not derivative:
                return section[unknown]
            if (unknown, derivative) not in jets:
                jets[unknown, derivative] = jet(unknown, derivative[:-1]).diff(self.variables[derivative[-1]])
            return jets[unknown, derivative]

        for equation in self.equations:
            used = [s for s in equation if section[s.unknown]]
            yield self.field.dot([s.coefficient for s in used], [jet(s.unknown, s.derivative) * s.weight for s in used])

    def is_solved_by(self, section: Sequence[Element]) -> bool:
        """Verify a solution exactly."""
        return not any(map(is_nonzero, self.residuals(section)))
