"""The Schroedinger equation in a web."""

import itertools
from functools import cached_property
from typing import Any

from ...field.evaluation.signs import sign
from ...field.terms import from_sage, to_sage
from ...reading.source import read_expression
from ...runtime.control import exclusive, time_limit
from ...runtime.errors import InputError
from ...runtime.sage import SR
from ...separation.waves import Entry, Waves
from .equations import WebEquations


class WebWaves(WebEquations):
    """Separation of the wave equation."""

    def _metric_entry(self) -> Entry:
        """The shortest entry. In the plane the wave equation does not see the metric's factor, and any value serves."""
        context, slopes = self._context, [[f.diff(x) for x in self._context.coordinates] for f in self.coordinates()]
        entries = []
        for (i, left), (j, right) in itertools.combinations_with_replacement(enumerate(slopes), 2):
            terms = itertools.product(zip(left, context.momenta), zip(right, context.momenta))
            value = context.simplify(sum(a * b * context.expression.diff(p).diff(k) for (a, p), (b, k) in terms))
            entries += [] if value.is_trivial_zero() else [Entry(i, j, value)]
        entry = min(entries, key=lambda entry: len(str(entry.value)))
        if context.dimension == 2 or not any(map(entry.value.has, context.coordinates)):
            return entry._replace(value=SR.one())
        return entry._replace(value=entry.value.subs(dict(zip(context.coordinates, self.inverse()))))

    @cached_property
    def _waves(self) -> Waves:
        new, _, h = self.variables()
        if self._context.energy is None:
            return Waves(self._quadratics, h, self._facts)
        signs = [sign(self._context.own_element(f)) for f in self.coordinates()]
        facts = [*self._facts, *(from_sage(s * x) for s, x in zip(signs, new) if s)]
        return Waves(self._quadratics, h, facts, self._metric_entry())

    @exclusive
    def is_quantum_separable(self, timeout: Any = None) -> bool:
        r"""
        Tell whether the Schroedinger equation separates in this web too.

        This is Robertson's condition, decided exactly: for each `i`, the function
        `\partial_i \log(\sqrt{g} \, g^{ii})` depends on `Q_i` alone. It always holds on surfaces.
        For a web of one energy, the question is about that energy alone.

        INPUT:

        - ``timeout`` -- seconds, after which ``TimeLimitError`` is raised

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
    def schrodinger_equations(self, hbar: Any = 1, timeout: Any = None) -> list[Any]:
        r"""
        Return the ordinary differential equations for the factors ``psi1(Q1)``, ``psi2(Q2)``, ... of a wave.

        If the factors solve them, `\psi = e^{i\chi/\hbar} \prod_i \psi_i` solves `\hat H \psi = h_0 \psi`, where
        `\chi` is the ``gauge()``. The kinetic part of `\hat H` is the Laplace-Beltrami operator, with minimal coupling
        to the vector potential. On a spacetime this is the Klein-Gordon equation. The product is put back into the
        whole equation before the answer is given. Where Robertson's condition fails, ``InputError`` says so.

        In a web of one energy, its value stands in place of `h_0`.

        INPUT:

        - ``hbar`` -- a number, a symbol or its name
        - ``timeout`` -- seconds, after which ``TimeLimitError`` is raised

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: (web,) = NaturalHamiltonian("p^2/2 + q^4", ["q"], ["p"]).separate().webs()
            sage: web.schrodinger_equations("hbar")
            [Q1^4*psi1(Q1) - 1/2*hbar^2*diff(psi1(Q1), Q1, Q1) == h0*psi1(Q1)]
        """
        context = self._context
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
