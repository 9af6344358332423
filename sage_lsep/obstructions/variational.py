"""The test of an invariant plane: its normal variational equation is made rational, and goes to Kovacic's algorithm.

J. J. Morales-Ruiz and J.-P. Ramis, "Galoisian obstructions to integrability of Hamiltonian systems", Methods and
Applications of Analysis 8 (2001).
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from ..field import polynomials
from ..field.convert import Substitution
from ..field.display import to_expression
from ..field.elements import Element
from ..field.evaluation.samples import base_point
from ..field.factoring import factors
from ..field.linear import Vector
from ..geometry.space import signature
from ..runtime import worker
from ..runtime.errors import UndecidedError
from ..runtime.sage import QQ, Expression
from .charts import Chart
from .kimura import exact_root, solvable_differences
from .kovacic import Case, galois_case
from .open_values import as_fraction, open_values
from .planes import Line, Variational, lines, momentum_choices
from .records import OpenValues, PlaneProof, Singularity
from .restriction import coefficients, functions_of, generators_of, modulo

SECONDS_FOR_KOVACIC = 20
# Values for the parameters: small ones print well, and the others are less likely to be special.
SAMPLES = ([2, 3, 5, 7, 11, 13], [QQ((17, 7)), QQ((13, 11)), QQ((23, 5)), QQ((29, 3))])
Found = tuple[PlaneProof, bool, OpenValues | None]  # the flag says that the equation is Fuchsian


class NormalForm(NamedTuple):
    """``y'' = r y``, where ``r`` is rational in ``symbol``, which stands for the function ``variable``."""

    r: Element
    symbol: Element
    variable: Element

    def poles(self) -> list[tuple[Element | None, int]]:
        """Return the irreducible polynomials at which ``r`` is infinite, with their orders. ``None`` is infinity."""
        top, bottom = (len(coefficients(f, self.symbol)) for f in (self.r.numerator(), self.r.denominator()))
        finite = [(f, order) for f, order in factors(self.r.denominator())[1] if f.depends_on(self.symbol)]
        return [*finite, *([(None, 4 + top - bottom)] if 4 + top - bottom > 0 else [])]

    def squared_difference(self, locus: Element | None) -> Element:
        """Return the square of the difference of the exponents at a regular singular point."""
        r, u = self.r, self.symbol
        if locus is None:
            r, locus = Substitution([(u, 1 / u)])(r) / u**4, u
        return 1 + 4 * modulo(r * (locus / locus.diff(u)) ** 2, locus, u)


def _in_variable(equation: Variational, z: Element, variable: Element, symbol: Element) -> Element:
    """The ``r`` of the normal form for another independent variable, as far as it can be written in that."""
    slope = variable.diff(z)
    leading = equation.squared_speed * slope**2
    first = (equation.squared_speed * slope.diff(z) + equation.first * slope) / leading
    r = first**2 / 4 + first.diff(z) / slope / 2 - equation.zeroth / leading
    if variable == z:
        return r
    (generator,) = variable.generators()
    r = Substitution([(z, z)]).knowing(generator, symbol)(r)
    relation = polynomials.value([*generator.relation, z.field.one], symbol)
    inner = [f for f in map(z.field.element, relation.generators()) if not f.is_constant() and f != symbol]
    return modulo(r, relation, inner[0]) if len(inner) == 1 else r


def normal_form(equation: Variational, z: Element, symbol: Element) -> NormalForm | None:
    """Return the equation in the coordinate, or in one of its own sines, exponentials or roots, if that is rational."""
    for variable in (z, *functions_of(equation[:3])):
        r = _in_variable(equation, z, variable, symbol)
        if r and not generators_of([r]) and (variable == z or not r.depends_on(z)):
            return NormalForm(r, z if variable == z else symbol, variable)
    return None


class PlaneTest:
    """The invariant planes of one chart."""

    def __init__(self, chart: Chart) -> None:
        self.chart, self.space = chart, chart.system.space
        self.symbol = self.space.field.symbol(chart.new_name("u", "w", "z"), varying=True)
        self.planes = 0  # how many were found
        self.cases: list[tuple[Element, Case]] = []  # the equations that were decided

    def proofs(self) -> Iterator[Found]:
        """Yield a proof for each direction across a plane whose equation has the group SL(2)."""
        for line in lines(self.chart.system):
            choices = [c for c in momentum_choices(len(line.ignorable)) if line.is_invariant(c)]
            self.planes += bool(choices)
            for normal in filter(line.decouples, line.fixed if choices else ()):
                with suppress(ZeroDivisionError, UndecidedError):
                    yield from self._proof(line, normal, choices)

    def _proof(self, line: Line, normal: int, choices: list[list[int]]) -> Iterator[Found]:
        field, q, p = self.space.field, self.space.coordinates, self.chart.system.momenta
        is_definite = 0 in signature(self.space.cometric, base_point(field))
        usual = field.number(1 if is_definite else QQ((-1, 2)))  # in a spacetime, a particle of unit mass
        for momenta, energy in [*((c, usual) for c in choices), (choices[-1], usual * QQ((7, 3)))]:
            equation = line.variational(normal, momenta, energy)
            form = equation and normal_form(equation, q[line.running], self.symbol)
            if equation and form and (found := self._unsolvable_member(form)):
                sample, member = found
                proof = PlaneProof(
                    running=to_expression(q[line.running]),
                    normal=to_expression(q[normal]),
                    fixed=_expressions((q[k], value) for k, value in line.fixed.items()),
                    momenta=_expressions((p[k], field.number(c)) for k, c in zip(line.ignorable, momenta)),
                    energy=to_expression(energy),
                    squared_speed=to_expression(equation.squared_speed),
                    variable=(to_expression(form.symbol), to_expression(form.variable)),
                    r=to_expression(form.r),
                    sample=_expressions(sample),
                    singularities=[_singularity(member, *pole) for pole in member.poles()],
                )
                is_fuchsian = all(order <= 2 for _, order in form.poles())
                nonzero = [*equation.nonzero, form.variable.diff(q[line.running])]
                nonzero += [value.denominator() for value in line.fixed.values()]
                yield proof, is_fuchsian, self._open_values(form, nonzero) if is_fuchsian else None
                return

    def _unsolvable_member(self, form: NormalForm) -> tuple[list[tuple[Element, Element]], NormalForm] | None:
        """Values of the parameters at which the group is SL(2). The generic group holds that one."""
        field, u = form.r.field, form.symbol
        parameters = [x for x in map(field.symbol, self.chart.parameters) if form.r.depends_on(x)]
        for values in SAMPLES[: 2 if parameters else 1]:
            sample = [(x, field.number(values[k % len(values)] + k // len(values))) for k, x in enumerate(parameters)]
            with suppress(ZeroDivisionError):
                r = Substitution([(u, u), *sample])(form.r)
                case = next((case for known, case in self.cases if known == r), None)
                if case is None:
                    sides = ([c.rational() for c in coefficients(f, u)] for f in (r.numerator(), r.denominator()))
                    self.cases.append((r, case := worker.call(galois_case, *sides, seconds=SECONDS_FOR_KOVACIC)))
                if case == Case.FULL:
                    return sample, form._replace(r=r)
        return None

    def _open_values(self, form: NormalForm, nonzero: Vector) -> OpenValues | None:
        """With three singular points the equation is Riemann's, and Kimura's table decides each member."""
        u, loci = form.symbol, [locus for locus, _ in form.poles()]
        finite = [coefficients(locus, u) for locus in loci if locus is not None]
        if len(loci) != 3 or any(len(parts) != 2 for parts in finite):
            return None
        squares = sorted(map(form.squared_difference, loci), key=lambda square: not square.is_rational())
        first, second = (exact_root(as_fraction(x)) if x.is_rational() else None for x in squares[:2])
        if first is None or second is None or (allowed := solvable_differences(first, second)) is None:
            return None
        places = [-low / high for low, high in finite]
        gaps = [a - b for k, a in enumerate(places) for b in places[:k]]
        nonzero = [*nonzero, *gaps, form.r.denominator(), *(high for _, high in finite)]
        return open_values(self.chart, squares[2], allowed, nonzero)


def _singularity(form: NormalForm, locus: Element | None, order: int) -> Singularity:
    square = to_expression(form.squared_difference(locus)) if order <= 2 else None
    return Singularity(None if locus is None else to_expression(locus), square)


def _expressions(pairs: Iterable[tuple[Element, Element]]) -> list[tuple[Expression, Expression]]:
    return [(to_expression(x), to_expression(value)) for x, value in pairs]
