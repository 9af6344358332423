"""Integrals of one variable, in closed form where one checks by differentiation."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...field.calculus import antiderivative_by_ansatz
from ...field.convert import read_into_field, to_element
from ...field.display import to_expression
from ...field.elements import Element, Field
from ...field.evaluation.signs import open_condition, sign
from ...field.factoring import distinct_factors
from ...field.linear import independent_over_constants
from ...field.terms import Term, from_sage
from ...runtime.errors import InputError, UndecidedError
from ...runtime.sage import SR, indefinite_integral, library
from ...separation.quadratics import Quadratic
from .changes import Reduction, read_functions
from .elementary import Conic, Primitive
from .numbers import BALLS, Names, split_square
from .samples import typical_point
from .start import Separated, value
from .swing import Swing

LONGEST_INTEGRAND = 200
LONGEST_RADICAND = 400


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
                logs = [g for g in found.generators() if g.kind.is_logarithm and g not in element.generators()]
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
        self.reductions: list[Reduction] = []  # for the integrals that are not among these
        self.is_simple = not self.square.has(self.x)
        if self.is_simple or len(str(self.square)) > LONGEST_RADICAND:
            return

        try:
            self.elements = weights = read_functions(self.x, self.weights, facts)
        except (InputError, UndecidedError):  # a closed form would depend on a sign that is not known
            return
        # With two independent terms, the root may be that of a linear function of their ratio.
        self.is_simple = len(independent_over_constants([[w] for w in weights])) <= 2
        for reduction in Reduction.all_of(weights[0], "u_"):
            self.reductions += [reduction] * (reduction.degree <= 4 and reduction.shape is not None)
            if reduction.degree <= 2 and (conic := Conic(reduction)).is_continuous():
                for k, weight in enumerate(weights):
                    if weight and k not in self.closed and (primitive := conic.primitive(weight)) is not None:
                        self.closed[k] = conic, primitive, weight
            if len(self.closed) == sum(map(bool, weights)):
                self.reductions = []
                break

    def levels(self) -> list[Element]:
        """Return the constants whose signs choose the closed forms."""
        return [c for conic, primitive, _ in self.closed.values() for c in conic.signs_needed(primitive)]


class Quadratures:
    """The integrals of a web. Each is an angle or a logarithm, by the sign of some constant.

    Where the domain leaves that sign open, it is taken from a point at which every momentum is real. The point has
    the values ``near``, and gives as many angles as any: those are the forms of bound motion.
    """

    def __init__(self, web: Separated, near: Mapping[str, float]) -> None:
        self._equations, self._constants = web.equations, web.constants
        self._known: dict[tuple[int, int], Any] = {}
        self._parts = [_Integrals(equation, web.constants, web.facts) for equation in web.equations]
        self._levels = {str(to_expression(c)): c for part in self._parts for c in part.levels()}
        self._signs = {name: sign(c) for name, c in self._levels.items()}
        self._swings: dict[int, Swing] = {}
        unknown = [name for name, known in self._signs.items() if not known]
        if unknown or any(part.reductions for part in self._parts):
            point, signs = typical_point(web, [to_expression(self._levels[name]) for name in unknown], near)
            self._signs.update(zip(unknown, signs))
            for i, part in enumerate(self._parts):
                if part.reductions and not any(node.head == "function" for node in from_sage(part.square).walk()):
                    names = Names({name: x for name, x in point.items() if name != str(part.x)}, web.taken)
                    if value(part.square, {**names.values, str(part.x): BALLS(point[str(part.x)])}).real() > 0:
                        simplest = min(part.reductions, key=lambda found: max(found.degree, 2))
                        self._swings[i] = Swing(simplest, names, point[str(part.x)])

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
        for i, swing in self._swings.items():
            if any(
                self._root_part(i, k) is not None
                for k in range(len(self._constants) + 1)
                if k not in self._parts[i].closed
            ):
                stated_as += [f > 0 for f in swing.conditions()]
        return list({str(relation): relation for relation in stated_as}.values())

    def total(self, k: int, signs: Sequence[int]) -> Any:
        """Return the sum of the integrals of ``P`` for ``k = 0``, and else of its derivative by constant ``k - 1``."""
        terms = []
        for i, (equation, part, sense) in enumerate(zip(self._equations, self._parts, signs)):
            terms.append(quadrature(equation.centre().diff(self._constants[k - 1]) if k else equation.centre(), part.x))
            if part.weights[k].is_trivial_zero():
                continue
            integrand = sense * (part.weights[k] / part.square.sqrt() if k else part.square.sqrt())
            if (found := self._root_part(i, k)) is not None:
                terms.append(sense * found)
            else:
                terms.append(
                    quadrature(integrand, part.x)
                    if part.is_simple
                    else indefinite_integral(integrand, part.x, hold=True)
                )
        return SR.zero().add(*terms)

    def _root_part(self, i: int, k: int) -> Any:
        """The closed form of the integral of one weight over the positive root, or ``None``."""
        if (i, k) not in self._known:
            part, found = self._parts[i], None
            if k in part.closed:
                conic, primitive, weight = part.closed[k]
                found = conic.expression(primitive, part.square.sqrt(), self._sign_of, weight)
            elif i in self._swings and part.elements[k]:
                found = self._swings[i].integral(part.elements[k])
            self._known[i, k] = found
        return self._known[i, k]

    def _sign_of(self, level: Element) -> int:
        return self._signs[str(to_expression(level))]
