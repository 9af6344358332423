"""Integrals of one variable, in closed form where one checks by differentiation."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy

from ...field.calculus import antiderivative_by_ansatz
from ...field.convert import read_into_field, to_element
from ...field.display import to_expression
from ...field.elements import Element, Field
from ...field.evaluation.signs import add_fact, open_condition, sign
from ...field.factoring import distinct_factors
from ...field.linear import independent_over_constants
from ...field.terms import Term, from_sage
from ...runtime.errors import InputError, UndecidedError
from ...runtime.sage import SR, indefinite_integral, library
from ...separation.quadratics import Quadratic
from ..numeric.numerics import compute
from .elementary import Conic, Primitive, split_square

LONGEST_INTEGRAND = 200
LONGEST_RADICAND = 400
SAMPLES = 20_000


def quadrature(integrand: Any, variable: Any) -> Any:
    """Return an antiderivative, or the unevaluated integral."""
    integrand = SR(integrand)
    if not integrand.has(variable):
        return integrand * variable
    if len(str(integrand)) <= LONGEST_INTEGRAND:
        try:
            element = read_into_field(
                lambda: Field([str(variable)]), lambda f: to_element(f, from_sage(integrand), local=False)
            )
            x = element.field.coordinates[0]
            found = antiderivative_by_ansatz(element, x)
            if found is not None and found.diff(x) == element:
                # A new logarithm would be real on one side of its zero only. That of the square has the same slope.
                logs = [g for g in found.generators() if g.head == "log" and g not in element.generators()]
                if all(len(parts := found.coefficients(g)) == 2 and parts[1].is_constant() for g in logs):
                    inner = [to_expression(g.args[0]) for g in logs]
                    return to_expression(found).subs({library.log(f): library.log(f**2) / 2 for f in inner})
        except (InputError, UndecidedError):  # a closed form would depend on a sign that is not known
            return indefinite_integral(integrand, variable, hold=True)
    return indefinite_integral(integrand, variable, hold=True)


class _Integrals:
    """The integrals of one equation's root and of its derivatives by the constants."""

    def __init__(self, equation: Quadratic, constants: Sequence[Any], facts: Sequence[Term]) -> None:
        self.x, self.square = equation.coordinate, equation.square()
        self.weights = [self.square, *(self.square.diff(h) / 2 for h in constants)]
        self.closed: dict[int, tuple[Conic, Primitive, Element]] = {}
        self.is_simple = not self.square.has(self.x)
        if self.is_simple or len(str(self.square)) > LONGEST_RADICAND:
            return

        def read(field: Field) -> list[Element]:
            for fact in facts:
                add_fact(to_element(field, fact, local=False))
            return [to_element(field, from_sage(weight), local=False) for weight in self.weights]

        try:
            weights = read_into_field(lambda: Field([str(self.x)]), read)
        except (InputError, UndecidedError):  # a closed form would depend on a sign that is not known
            return
        # With two independent terms, the root may be that of a linear function of their ratio.
        self.is_simple = len(independent_over_constants([[w] for w in weights])) <= 2
        for conic in Conic.all_of(weights[0]):
            for k, weight in enumerate(weights):
                if weight and k not in self.closed and (primitive := conic.primitive(weight)) is not None:
                    self.closed[k] = conic, primitive, weight
            if len(self.closed) == sum(map(bool, weights)):
                break

    def levels(self) -> list[Element]:
        """Return the constants whose signs choose the closed forms."""
        return [c for conic, primitive, _ in self.closed.values() for c in conic.signs_needed(primitive)]


class Quadratures:
    """The integrals of a web. Each is an angle or a logarithm, by the sign of some constant.

    Where the domain leaves that sign open, it is taken from a point at which every momentum is real. The point has
    the values ``near``, and gives as many angles as any: those are the forms of bound motion.
    """

    def __init__(
        self, equations: Sequence[Quadratic], constants: Sequence[Any], facts: Sequence[Term], near: Mapping[str, float]
    ) -> None:
        self._equations, self._constants = equations, constants
        self._known: dict[tuple[int, int, int], Any] = {}
        self._parts = [_Integrals(equation, constants, facts) for equation in equations]
        self._levels = {str(to_expression(c)): c for part in self._parts for c in part.levels()}
        self._signs = {name: sign(c) for name, c in self._levels.items()}
        if unknown := [name for name, known in self._signs.items() if not known]:
            levels = [from_sage(to_expression(self._levels[name])) for name in unknown]
            squares = [from_sage(part.square) for part in self._parts if not part.square.is_trivial_zero()]
            self._signs.update(zip(unknown, _likely_signs(levels, squares, facts, near)))

    def conditions(self) -> list[Any]:
        """Return what the closed forms take as true of the constants."""
        positive, nonzero = [], []
        for name, level in self._levels.items():
            outside, inside = split_square(level * self._signs[name])
            positive += [] if sign(inside) else [open_condition(inside)]
            nonzero += [outside]
        for part in self._parts:
            for _, primitive, _ in part.closed.values():
                nonzero += [f.denominator() for f in (primitive.algebraic, *(k for k, _ in primitive.parts))]
        stated = [f for c in positive for f in distinct_factors([c])]
        names = {str(to_expression(f)) for f in stated}
        factors = (f for c in nonzero for f in distinct_factors([c]) if f.is_constant() and not sign(f))
        stated_as = [to_expression(c) > 0 for c in positive]
        stated_as += [to_expression(f) != 0 for f in factors if str(to_expression(f)) not in names]
        return list({str(relation): relation for relation in stated_as}.values())

    def total(self, k: int, signs: Sequence[int]) -> Any:
        """Return the sum of the integrals of ``P`` for ``k = 0``, and else of its derivative by constant ``k - 1``."""
        for i, sense in enumerate(signs):
            if (i, k, sense) not in self._known:
                self._known[i, k, sense] = self._single(self._equations[i], self._parts[i], k, sense)
        return sum(self._known[i, k, sense] for i, sense in enumerate(signs))

    def _single(self, equation: Quadratic, part: _Integrals, k: int, sense: int) -> Any:
        centre = quadrature(equation.centre().diff(self._constants[k - 1]) if k else equation.centre(), part.x)
        root = part.square.sqrt()
        if part.weights[k].is_trivial_zero():
            return centre
        if k in part.closed:
            conic, primitive, weight = part.closed[k]
            return centre + sense * conic.expression(primitive, root, self._sign_of, weight)
        integrand = sense * (part.weights[k] / root if k else root)
        if part.is_simple:
            return centre + quadrature(integrand, part.x)
        return centre + indefinite_integral(integrand, part.x, hold=True)

    def _sign_of(self, level: Element) -> int:
        return self._signs[str(to_expression(level))]


def _likely_signs(
    levels: Sequence[Term], squares: Sequence[Term], facts: Sequence[Term], near: Mapping[str, float]
) -> list[int]:
    """Any choice is right under its stated conditions. This one seeks conditions that some motion meets."""
    terms = [*levels, *squares, *facts]
    numeric = [term for term in terms if all(node.head != "function" for node in term.walk())]
    generator = numpy.random.RandomState(0)
    names = sorted({name for term in numeric for name in term.symbols()})
    values = {name: generator.choice([-1, 1, 1], SAMPLES) * generator.lognormal(0, 1.5, SAMPLES) for name in names}
    values.update(near)
    table = numpy.array([(compute(t, values) if t in numeric else 1) + numpy.zeros(SAMPLES) for t in terms])
    own, others = table[: len(levels)], table[len(levels) :]
    best = ((others > 0).sum(axis=0) * (len(levels) + 1) + (own < 0).sum(axis=0)).argmax()
    return [1 if value > 0 else -1 for value in own[:, best]]
