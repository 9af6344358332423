"""What else separates in a web: other potentials, and the Schroedinger equation."""

import itertools
from functools import cached_property
from typing import Any

from ...field.display import to_expression
from ...field.evaluation.signs import sign
from ...field.terms import Term, from_sage, to_sage
from ...reading.source import read_expression
from ...runtime.control import exclusive, time_limit
from ...runtime.errors import InputError
from ...runtime.sage import SR, Expression, symbolic_function
from ...separation.potentials import multipliers, without_factors_along
from ...separation.waves import Entry, Waves
from .equations import WebEquations, limited


class WebWaves(WebEquations):
    """Both answers come from the metric in the Q, which the separated equations fix."""

    def _shortest_entry(self) -> Entry:
        """An entry of the metric with upper indices in the Q, as a function of the user's coordinates."""
        context, slopes = self._context, [[f.diff(x) for x in self._context.coordinates] for f in self.coordinates()]
        entries = []
        for (i, left), (j, right) in itertools.combinations_with_replacement(enumerate(slopes), 2):
            terms = itertools.product(zip(left, context.momenta), zip(right, context.momenta))
            value = context.simplify(sum(a * b * context.expression.diff(p).diff(k) for (a, p), (b, k) in terms))
            entries += [] if value.is_trivial_zero() else [Entry(i, j, value)]
        return min(entries, key=lambda entry: len(str(entry.value)))

    def _metric_entry(self) -> Entry:
        """That entry in the Q. In the plane the wave equation does not see the metric's factor, so any value serves."""
        context, entry = self._context, self._shortest_entry()
        if context.dimension == 2 or not any(map(entry.value.has, context.coordinates)):
            return entry._replace(value=SR.one())
        return entry._replace(value=entry.value.subs(dict(zip(context.coordinates, self.inverse()))))

    @limited
    def potentials(self, timeout: Any = None) -> Expression:
        r"""
        Return the most general potential that can be added to `H` without spoiling this web.

        It is in the user's coordinates, with one arbitrary function ``F1``, ``F2``, ... for each coordinate that
        allows one. An ignorable coordinate does so only if it is orthogonal to the others and no magnetic field
        couples to its momentum. A web of one energy is kept at that energy.

        INPUT:

        - ``timeout`` -- seconds, after which ``UndecidedError`` is raised

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kerr().separate().web().potentials()
            (F1(r) + F2(theta))/(a^2*cos(theta)^2 + r^2)
            sage: catalog.kepler(2).separate().web("polar").potentials()
            F2(arctan2(y, x))/(x^2 + y^2) + F1(sqrt(x^2 + y^2))
        """
        context, (new, _, h), values = self._context, self.variables(), self.coordinates()
        entry = None if context.energy is None else self._shortest_entry()
        waves = Waves(self._quadratics, h, self._signed_facts(), entry and entry._replace(value=SR.one()))
        found, groups = multipliers(waves), dict[str, list[Any]]()
        for name, (i, multiplier) in zip(context.new_names("F", count=len(found)), found.items()):
            weight = to_expression(multiplier).subs(dict(zip(new, values)))
            if entry:  # one level fixes the metric up to a factor only
                weight = context.simplify(weight * entry.value)
                weight = to_expression(
                    without_factors_along(context.own_element(weight), context.own_element(values[i]))
                )
            groups.setdefault(str(weight), [weight]).append(symbolic_function(name)(values[i]))
        return sum(weight * sum(functions) for weight, *functions in groups.values())

    def _signed_facts(self) -> list[Term]:
        """What is positive on the domain, with the signs of the Q."""
        signs = [sign(self._context.own_element(f)) for f in self.coordinates()]
        return [*self._facts, *(from_sage(s * x) for s, x in zip(signs, self.variables()[0]) if s)]

    @cached_property
    def _waves(self) -> Waves:
        if self._context.energy is None:
            return Waves(self._quadratics, self.variables()[2], self._facts)
        return Waves(self._quadratics, self.variables()[2], self._signed_facts(), self._metric_entry())

    @exclusive
    def is_quantum_separable(self, timeout: Any = None) -> bool:
        r"""
        Tell whether the Schroedinger equation separates in this web too.

        This is Robertson's condition, decided exactly: for each `i`, the function
        `\partial_i \log(\sqrt{g} \, g^{ii})` depends on `Q_i` alone. It always holds on surfaces.
        For a web of one energy, the question is about that energy alone.

        INPUT:

        - ``timeout`` -- seconds, after which ``UndecidedError`` is raised

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian, catalog
            sage: catalog.stark().separate().webs()[0].is_quantum_separable()
            True
            sage: H = NaturalHamiltonian("p_x^2 + (1 + x^2)*p_y^2 + (2 + x^3 + (1 + x^2)*y^2)*p_z^2 + x")
            sage: H.separate().webs()[0].is_quantum_separable()  # long time
            False
        """
        with time_limit(timeout):
            return self._waves.obstacle is None

    @exclusive
    def schrodinger_equations(self, hbar: Any = 1, timeout: Any = None) -> list[Expression]:
        r"""
        Return the ordinary differential equations for the factors ``psi1(Q1)``, ``psi2(Q2)``, ... of a wave.

        If the factors solve them, `\psi = e^{i\chi/\hbar} \prod_i \psi_i` solves `\hat H \psi = h_0 \psi`, where
        `\chi` is the ``gauge()``. The kinetic part of `\hat H` is the Laplace-Beltrami operator, with minimal coupling
        to the vector potential. On a spacetime this is the Klein-Gordon equation. The product is put back into the
        whole equation before the answer is given. Where Robertson's condition fails, ``InputError`` says so.

        In a web of one energy, its value stands in place of `h_0`.

        INPUT:

        - ``hbar`` -- a number, a symbol or its name
        - ``timeout`` -- seconds, after which ``UndecidedError`` is raised

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: (web,) = NaturalHamiltonian("p^2/2 + q^4", ["q"], ["p"]).separate().webs()
            sage: web.schrodinger_equations("hbar")
            [Q1^4*psi1(Q1) - 1/2*hbar^2*diff(psi1(Q1), Q1, Q1) == h0*psi1(Q1)]
        """
        context = self._context
        context.element(hbar)  # which refuses 1/0
        constant = to_sage(read_expression(hbar, ()))
        variables = {*context.coordinates, *context.momenta, *(x for part in self.variables() for x in part)}
        if constant.is_trivial_zero() or variables & set(constant.variables()):
            raise InputError(f"hbar must be a constant other than zero, not {constant}")
        with time_limit(timeout):
            if (pair := self._waves.obstacle) is not None:
                first, second = (self.variables()[0][i] for i in pair)
                raise InputError(
                    "the Schroedinger equation does not separate in this web: Robertson's condition fails, "
                    f"since the volume couples {first} with {second}"
                )
            return self._waves.ordinary_equations(constant, context.new_names("psi"))
