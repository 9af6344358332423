"""When the monomials in the generators are linearly independent over the constants.

By Ax's theorem, exponentials and logarithms are algebraically independent if their exponents and
logarithms have linearly independent differentials; so are rotations and angles. Where they have not,
as for ``sin(x)`` and ``sin(k*x)``, two monomials can meet only if their frequencies do.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from ...runtime.control import checkpoint
from ...runtime.errors import UndecidedError
from ...runtime.sage import matrix
from ..display import to_expression
from ..elements import Element, Field, Generator, Table
from ..evaluation.samples import PRECISION, base_point, is_nonzero, may_hide_constants
from ..factoring import distinct_factors
from ..kinds import transcendental
from ..linear import (
    Echelon,
    Row,
    Vector,
    common_denominator,
    constant_rows,
    sparse,
    split_monomials,
    varying_generators,
)
from ..unexpanded import cleared
from .places import Places, Valuation, has_parameter, mildest, witness

Monomial = tuple[tuple[int, int], ...]
MOST_SAMPLED_MONOMIALS = 150  # the size of a determinant in balls


def independence_conditions(elements: Iterable[Element]) -> Vector:
    """Return irreducible constants whose being nonzero keeps the monomials of a row of functions independent.

    These are the monomials that ``constant_rows`` compares. Raise ``UndecidedError`` if no such constants are found.
    """
    row = [element for element in elements if element]
    mask = 0
    for element in row:
        mask |= element.dependencies() if element.mask & element.field.function_mask else 0
    if not mask:
        return []
    field = row[0].field
    functions = field.in_mask(mask & field.function_mask & varying_generators(field))
    towers, key = field.state(_Towers), tuple(g.index for g in functions)
    try:
        if key not in towers:
            towers[key] = _Tower(field, functions)
        collisions = list(towers[key].collisions(_monomials(row))) if towers[key].dependent else []
        return parameter_factors([*towers[key].conditions, *collisions])
    except UndecidedError:
        if any(has_parameter(field.element(g)) for g in functions) or not _differ_at_points(field, _monomials(row)):
            names = ", ".join(str(to_expression(field.element(g))) for g in functions[:6])
            raise UndecidedError(f"no conditions were found that keep {names} independent") from None
        return []


def nonvanishing_conditions(functions: Iterable[Element]) -> Vector:
    """Return irreducible constants whose being nonzero keeps every one of ``functions`` from vanishing identically."""
    constants = []
    for factor in distinct_factors([f for f in functions if not f.is_rational() and has_parameter(f)]):
        if has_parameter(factor):
            constants += [witness(factor), *independence_conditions([factor])]
    return parameter_factors(constants)


def parameter_factors(constants: Vector) -> Vector:
    """Return the factors of ``constants`` that hold a parameter, simple ones first. Prove all of them nonzero."""
    found = [f for f in distinct_factors(constants) if is_nonzero(f) and has_parameter(f)]
    return sorted(found, key=lambda f: (f.size(), str(f.num)))


def _is_primitive(generator: Generator) -> bool:
    return generator.kind.is_logarithm or generator.kind.is_angle


def _monomials(row: Vector) -> set[Monomial]:
    field, row = row[0].field, cleared(row)
    common, varying = common_denominator(row, field), varying_generators(field)
    fractions = (element.fraction() for element in row)
    return {monomial for num, den in fractions for monomial in split_monomials(num * (common // den), field, varying)}


def _differ_at_points(field: Field, monomials: set[Monomial]) -> bool:
    """Prove independence by a determinant of values."""
    functions = [field.product(field.element(field.generators[i]) ** e for i, e in m) for m in sorted(monomials)]
    if len(functions) > MOST_SAMPLED_MONOMIALS or may_hide_constants(field.support(functions)):
        return False
    points = [base_point(field).nearby(k + 1, PRECISION + 32 * len(functions)) for k in range(len(functions))]
    return not matrix(points[0].balls, [[point(f) for f in functions] for point in points]).det().contains_zero()


@dataclass
class _Axis:
    """One component of the frequencies: the multiple of the exponent or logarithm of ``generator``."""

    generator: Generator
    weights: Row  # what each generator, by index, adds to this component


class _Towers(Table[tuple[int, ...], "_Tower"]):
    """The proofs made so far, by the indices of their generators."""


class _Tower:
    """The proof for one set of varying generators that are no symbols."""

    def __init__(self, field: Field, functions: Sequence[Generator]) -> None:
        if any(g.kind.is_special or g.is_defined for g in functions):
            raise UndecidedError("special values of the parameters may bring a relation")
        self.field = field
        self.variables = [field.element(g) for g in field.in_mask(field.varying_mask)]
        bases = [g.args[0] for g in functions if g.head == "pow" and not g.relation]
        logs = [g for g in field.generators if g.head == "log" and g.args[0] in bases and g not in functions]
        functions = [*logs, *functions]
        self.inner = 0
        self.conditions: Vector = []
        for arg in (arg for g in functions for arg in g.args):
            self.inner |= arg.dependencies()
            self.conditions.append(witness(arg.denominator()))
        self.conditions += self._of_arbitrary([g for g in functions if g.head == "function"])
        self.axes: list[_Axis] = []
        self.dependent: list[Generator] = []
        mask = 0
        elementary = [g for g in functions if not (g.relation or g.is_free)]
        for is_circular in (False, True):
            mask |= self._compare([g for g in elementary if is_circular == (g.kind.is_circular or g.kind.is_angle)])
        # The derivative of an angle brings in a radical.
        radicals = {g.index: g for g in (*functions, *field.in_mask(mask & varying_generators(field))) if g.relation}
        self.places = Places(field, [radicals[index] for index in sorted(radicals)])
        self.periods = self._periods()
        self.conditions += self.places.conditions()

    def _gradient(self, function: Element) -> Vector:
        return [function.diff(x) for x in self.variables]

    def _of_arbitrary(self, functions: Sequence[Generator]) -> Iterator[Element]:
        """An arbitrary function is independent of all else while its arguments vary, and differ from call to call."""
        for g in functions:
            yield witness(*(slope for arg in g.args for slope in self._gradient(arg)))
        for g, h in itertools.combinations(functions, 2):
            if g.data == h.data and len(g.args) == len(h.args):
                yield witness(*(a - b for a, b in zip(g.args, h.args)))

    def _differential(self, g: Generator) -> Vector:
        if g.head == "pow":
            return [slope * g.args[1] / g.args[0] for slope in self._gradient(g.args[0])]
        return self._gradient(self.field.element(g) if _is_primitive(g) else g.args[0])

    def _compare(self, family: list[Generator]) -> int:
        """Find the constant relations among the differentials of a family. Return the generators that these hold."""
        field = self.field

        def is_outer(g: Generator) -> bool:
            return not _is_primitive(g) and not self.inner >> g.index & 1

        family.sort(key=lambda g: (is_outer(g), has_parameter(field.element(g))))
        differentials = [self._differential(g) for g in family]
        rows = list(constant_rows(field, map(sparse, zip(*differentials))))
        rows.sort(key=lambda row: (has_parameter(row[min(row)]), len(row)))
        echelon = Echelon(field, rows, leftmost=True)
        self.conditions += echelon.divisors
        dependent = [family[k] for k in echelon.free_columns(len(family))]
        for pivot, row in echelon.rows.items():
            g = family[pivot]
            if row and not is_outer(g) and not _is_primitive(g):
                raise UndecidedError("an exponential stands inside another function")
            if row:
                own = {g.index: field.one} if is_outer(g) else {}
                self.axes.append(_Axis(g, {**own, **{family[k].index: weight for k, weight in row.items()}}))
        if not all(map(is_outer, dependent)):
            raise UndecidedError("the functions may obey a relation")
        self.dependent += dependent
        mask = 0
        for entry in itertools.chain.from_iterable(differentials):
            mask |= entry.dependencies()
        return mask

    def _periods(self) -> dict[int, Element]:
        """For each logarithm or angle: the field holds ``exp(c * it)`` only if ``c`` times this number is whole."""
        orders: dict[int, Valuation] = {}
        for g in (axis.generator for axis in self.axes if _is_primitive(axis.generator)):
            if g.head == "log":
                orders[g.index] = self.places.valuation(g.args[0]) or {}
                continue
            slope = g.args[0] / g.args[1] if g.head == "arctan2" and g.args[1] else g.args[0]
            is_plain = g.head.startswith("arctan") and not slope.dependencies() & self.field.algebraic_mask
            zeros = (self.places.valuation(1 + slope**2) or {}) if is_plain else {}
            orders[g.index] = {k: order / 2 for k, order in zeros.items() if order > 0}
        periods = {}
        for index, own in orders.items():
            private = [k for k in own if sum(k in other for other in orders.values()) == 1]
            if not private or not all(orders.values()):
                raise UndecidedError("a power has no place of its own")
            periods[index] = self.field.number(min(abs(own[k]) * self.places.ramification(k) for k in private))
        return periods

    def _symbol(self, axis: _Axis) -> int | None:
        """The index of the symbol whose logarithm is the axis, if the field holds only whole powers of it."""
        g = axis.generator
        base = g.args[0].generators()[0]
        is_symbol = g.head == "log" and base.head == "symbol" and g.args[0] == self.field.element(base)
        return base.index if is_symbol and self.periods[g.index] == 1 else None

    def collisions(self, monomials: Iterable[Monomial]) -> Iterator[Element]:
        """Yield constants whose being nonzero keeps the frequencies of ``monomials`` apart."""
        field = self.field
        symbols = {index: self._symbol(axis) for axis in self.axes if (index := axis.generator.index) in self.periods}
        # Powers of symbols are compared one by one. Other powers are kept from differing by any whole number.
        is_listed = None not in symbols.values()
        involved = sorted({index for axis in self.axes for index in axis.weights})
        involved += [index for index in symbols.values() if is_listed and index is not None]
        for step in _steps(field, monomials, involved, is_listed):
            checkpoint()
            counts, gaps = dict(zip(involved, map(field.number, step))), []
            for axis in self.axes:
                index = axis.generator.index
                gap = field.dot(axis.weights.values(), [counts[k] for k in axis.weights])
                if (symbol := symbols.get(index)) is not None and is_listed:
                    gap += counts[symbol]
                elif index in symbols and gap.is_rational():
                    gap = field.number(int(not (gap * self.periods[index]).rational().is_integer()))
                elif index in symbols:
                    gap = transcendental.cos_sin(gap * self.periods[index] * transcendental.pi(field))[1]
                gaps.append(gap)
            yield mildest(gaps)


def _steps(field: Field, monomials: Iterable[Monomial], involved: list[int], by_rest: bool) -> list[tuple[int, ...]]:
    """The differences between the exponents of ``involved`` generators, with sines written as exponentials."""
    groups: dict[Monomial, set[tuple[int, ...]]] = {}
    for monomial in monomials:
        rest, ranges = dict(monomial), []
        for index in involved:
            degree = rest.pop(index, 0)
            if (sine := field.generators[index].partner) is not None:
                degree += rest.pop(sine.index, 0)
                ranges.append(range(-degree, degree + 1, 2))
            else:
                ranges.append(range(degree, degree + 1))
        groups.setdefault(tuple(rest.items()) if by_rest else (), set()).update(itertools.product(*ranges))
    steps = set()
    for group in groups.values():
        for low, high in itertools.combinations(sorted(group), 2):
            step = [b - a for a, b in zip(low, high)]
            steps.add(tuple(entry // (math.gcd(*step) if by_rest else 1) for entry in step))
    return sorted(steps)
