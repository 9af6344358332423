"""The values of one parameter at which a variational equation of Riemann's type is solvable, or breaks down."""

from fractions import Fraction

from ..field.display import to_expression
from ..field.elements import Element
from ..field.factoring import distinct_factors, factors
from ..field.linear import Vector
from ..field.terms import rational
from ..geometry.space import System
from ..runtime.sage import SR, Expression
from .charts import Chart
from .kimura import Progression
from .records import OpenValues
from .restriction import coefficients, generators_of, pieces


def as_fraction(element: Element) -> Fraction:
    """Return a rational number as one of Python's."""
    return Fraction(int(element.rational().numerator()), int(element.rational().denominator()))


def _solved(polynomial: Element, parameter: Element) -> Expression:
    parts = coefficients(polynomial, parameter)
    if len(parts) != 2:
        return to_expression(polynomial) == 0
    constant, pairs = factors(-parts[0] / parts[1]) if parts[0] else (0, [])
    return to_expression(parameter) == SR(constant).mul(*(to_expression(f) ** exponent for f, exponent in pairs))


def _where_roots_split(system: System, parameter: Element) -> Vector | None:
    """Functions that vanish identically if a root becomes reducible. ``None`` if the special values may not show."""
    generators = generators_of(pieces(system))
    inside = [g for g in generators if g.depends_on(parameter)]
    if not inside:
        return []
    if len(generators) > 1 or not inside[0].is_radical:
        return None
    radicand = inside[0].relation[0]
    x = next((x for x in system.space.coordinates if radicand.depends_on(x)), None)
    if x is None:
        return [radicand]
    # A radicand without a repeated factor in one coordinate is no power.
    polynomial, variable = radicand.fraction()[0], x.fraction()[0]
    resultant = radicand.field.polynomial(polynomial.resultant(polynomial.derivative(variable), variable))
    return [resultant] if resultant else None


def open_values(chart: Chart, square: Element, allowed: list[Progression], nonzero: Vector) -> OpenValues | None:
    """Return where the exponent difference with this ``square`` is ``allowed``, or one of ``nonzero`` breaks down."""
    if len(chart.parameters) != 1 or any(chart.parameters[0] in f.symbols() for f in chart.formulas.values()):
        return None
    field = square.field
    parameter, index = field.symbol(chart.parameters[0]), field.symbol(chart.new_name("p", "m", "n", "j"))
    if generators_of([square]) or (reducible := _where_roots_split(chart.system, parameter)) is None:
        return None
    nonzero = [*nonzero, *reducible]
    parts = [part.norm() for f in nonzero for part in (f.numerator(), f.denominator())] + [square.denominator()]
    special = [f for f in distinct_factors(parts) if f.is_constant() and f.depends_on(parameter)]
    differences = [index * step + rational(start) for start, step in allowed] if square.depends_on(parameter) else []
    equations = distinct_factors([(square - difference**2).numerator() for difference in differences])
    series = [_solved(f, parameter) for f in equations if f.depends_on(parameter)]
    return OpenValues(to_expression(index), series, [_solved(f, parameter) for f in special])
