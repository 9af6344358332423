"""The Schroedinger equation of a web, from its separated equations alone.

Those equations fix H as a function of (Q, P): ``H - h0 = sum(weight_i * equation_i)``. With the density ``sqrt(g)``,
Robertson's condition says that ``d log(weight_i sqrt(g)) / dQ_i`` holds ``Q_i`` only, for each ``i``.
On one level of the energy they fix ``H - E`` up to a factor, which one entry of the metric supplies.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

from ..field.convert import read_into_field, to_element
from ..field.display import to_expression
from ..field.elements import Element, Field
from ..field.evaluation.samples import is_nonzero
from ..field.evaluation.signs import add_fact
from ..field.linear import Matrix, Vector, determinant, inverse
from ..field.terms import Term, from_sage, sage_symbol
from ..runtime.control import stage
from ..runtime.errors import InputError, UndecidedError
from ..runtime.sage import library, symbolic_function
from .quadratics import Quadratic


class Entry(NamedTuple):
    """A non-zero entry of the metric with upper indices, as a function of the Q."""

    row: int
    column: int
    value: Any


class Waves:
    """``facts`` are positive on the domain. ``entry`` is given for a web on one level of the energy."""

    def __init__(
        self,
        equations: Sequence[Quadratic],
        constants: Sequence[Any],
        facts: Sequence[Term],
        entry: Entry | None = None,
    ) -> None:
        stage("separating the wave equation")
        self.equations = equations
        self.momenta = {i: k for i, e in enumerate(equations) if (k := e.linear_integral(constants)) is not None}
        self.others = [i for i in range(len(equations)) if i not in self.momenta]
        # With momenta in place of the linear integrals' constants, the equations are functions on phase space.
        images = {}
        for i, k in self.momenta.items():
            centre, h = equations[i].centre(), constants[k]
            images[h] = (equations[i].momentum - centre.subs({h: 0})) / centre.diff(h)
        sides = [(e.a * e.momentum**2 + e.b * e.momentum + e.c).subs(images) for e in equations]

        def read(field: Field) -> list[Vector]:
            for fact in facts:
                add_fact(to_element(field, fact, local=False))
            rows = [[entry.value] if entry else [], sides, constants, [e.momentum for e in equations]]
            rows += [[e.a, e.b, e.c] for e in equations]
            return [[to_element(field, from_sage(f), local=False) for f in row] for row in rows]

        try:
            known, self.sides, self.h, self.p, *self.coefficients = read_into_field(
                lambda: Field([str(e.coordinate) for e in equations]), read
            )
        except InputError as error:
            raise UndecidedError(f"the separated equations depend on a sign that is not known: {error}") from None
        self.field = self.p[0].field
        self.q = self.field.coordinates
        self.quadratic = [h for k, h in enumerate(self.h) if k not in self.momenta.values()]
        stackel = [[-self.sides[i].diff(h) for h in self.quadratic] for i in self.others]
        self.energy = self.field.zero if entry else self.h[0]
        if entry:
            stackel[0][0] = self.field.one
        self.weights = dict(zip(self.others, inverse(stackel)[0]))
        if entry:
            factor = known[0] / self._entry(self.p[entry.row], self.p[entry.column])
            self.weights = {i: weight * factor for i, weight in self.weights.items()}

    def weighted(self, parts: Vector) -> Element:
        """Return the combination of one function for each equation that makes H out of the equations."""
        return self.field.dot(self.weights.values(), [parts[i] for i in self.others])

    def _entry(self, first: Element, second: Element) -> Element:
        return self.weighted([side.diff(first).diff(second) for side in self.sides])

    @cached_property
    def cometric(self) -> Matrix:
        """The metric with upper indices, in the coordinates Q."""
        return [[self._entry(a, b) for b in self.p] for a in self.p]

    @cached_property
    def density_slopes(self) -> Vector:
        """The gradient of the logarithm of ``sqrt(g)``."""
        volume = determinant(self.cometric)
        return [-volume.diff(x) / (2 * volume) for x in self.q]

    @cached_property
    def frictions(self) -> dict[int, Element]:
        """For each coordinate, what multiplies the first derivative of its factor."""
        return {i: weight.diff(self.q[i]) / weight + self.density_slopes[i] for i, weight in self.weights.items()}

    @cached_property
    def obstacle(self) -> tuple[int, int] | None:
        """Two coordinates that Robertson's condition couples, or ``None`` once a product is shown to solve."""
        pairs = [(i, j) for i, f in self.frictions.items() for j, x in enumerate(self.q) if j != i and f.diff(x)]
        for i, j in pairs:
            if not self.equations[i].is_linear() and j in self.others and is_nonzero(self.frictions[i].diff(self.q[j])):
                return i, j
        if pairs:
            raise UndecidedError(
                "Robertson's condition fails for null or ignorable coordinates only, which leaves it open"
            )
        self._verify()
        return None

    def operator(self, i: int) -> tuple[Vector, Vector]:
        """Return an equation's coefficients of 1, P, P^2; and what ordering adds to the first two, per ``-i hbar``."""
        (a, b, c), x = self.coefficients[i], self.q[i]
        friction = self.frictions.get(i, self.field.zero)
        return [c, b, a], [(b.diff(x) + b * friction) / 2, a.diff(x) + a * friction]

    def _verify(self) -> None:
        """Put a product of solutions into the whole equation, with ``kappa = -i hbar``."""
        field, indices = self.field, range(len(self.q))
        kappa = field.fresh_symbol("kappa")
        first, second = [], []  # kappa psi'/psi and kappa^2 psi''/psi of each factor
        for i in indices:
            (c, b, a), (low, high) = self.operator(i)
            if a:
                first.append(field.fresh_symbol(f"slope{i}"))
                second.append(-((b + kappa * high) * first[i] + c + kappa * low) / a)
            else:
                first.append(-(c + kappa * low) / b)
                second.append(first[i] ** 2 + kappa * first[i].diff(self.q[i]))
        rests = [side - field.dot([side.diff(h) for h in self.quadratic], self.quadratic) for side in self.sides]
        linear = [[r.diff(p) - field.dot([r.diff(p).diff(k) for k in self.p], self.p) for r in rests] for p in self.p]
        drift, g = list(map(self.weighted, linear)), self.cometric
        constant = [
            r - field.dot([(r.diff(p) + row[i]) / 2 for p, row in zip(self.p, linear)], self.p)
            for i, r in enumerate(rests)
        ]

        def divergence(vector: Vector) -> Element:
            return field.sum(v.diff(x) + v * slope for v, x, slope in zip(vector, self.q, self.density_slopes))

        terms = [self.weighted(constant), -self.energy, field.dot(drift, first), kappa * divergence(drift) / 2]
        for i in indices:
            terms.append(kappa * divergence(g[i]) * first[i] / 2)
            terms.append(field.dot(g[i], [second[i] if j == i else first[i] * first[j] for j in indices]) / 2)
        if field.sum(terms):
            raise UndecidedError("a product of solutions of the separated equations was not shown to solve the whole")

    def ordinary_equations(self, hbar: Any, names: Sequence[str]) -> list[Any]:
        """Return the equation of each factor, with the constants of separation on the right."""
        found = []
        for i, (equation, name) in enumerate(zip(self.equations, names)):
            x = sage_symbol(str(equation.coordinate))
            psi, (_, (low, high)) = symbolic_function(name)(x), self.operator(i)
            kappa, rest = -library.I * hbar, equation.c.subs({to_expression(h): 0 for h in self.h})
            left = kappa**2 * equation.a * psi.diff(x, 2) + kappa**2 * to_expression(high) * psi.diff(x)
            left += kappa * equation.b * psi.diff(x) + kappa * to_expression(low) * psi + rest * psi
            found.append(left == (rest - equation.c) * psi)
        return found
