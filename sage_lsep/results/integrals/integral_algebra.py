"""The brackets of some integrals, and the relations among them."""

import itertools
import operator
from collections.abc import Sequence
from typing import Any

from ...field.display import to_expression
from ...field.terms import build_sage, sage_symbol
from ...integrals import phase
from ...integrals.polynomial import Word
from ...integrals.products import Products
from ...integrals.relations import Relations
from ...printing.integrals import definition_lines
from ...printing.report import Line
from ...runtime.control import exclusive, out_of_time, time_limit
from ...runtime.errors import InputError, TimeLimitError, UndecidedError
from ...runtime.sage import QQ, SR, Expression, PolynomialRing
from ..context import Context
from ..storage import Result, frozen_matrix
from .algebra_text import AlgebraText, Coefficients
from .definitions import Equations, as_relations, restored_context


class IntegralAlgebra(Result):
    r"""
    The algebra that the generators of a space of integrals give: their brackets, and the relations among them.

    The bracket is `\{F, G\} = \sum_i \partial_{q_i} F \, \partial_{p_i} G - \partial_{p_i} F \, \partial_{q_i} G`.
    That of Killing tensors has the other sign, so that it is the commutator `[X, Y]` of two vector fields.
    The parameters are generic.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.kepler(2).first_integrals(2).algebra()
        H = (p_x^2 + p_y^2)/2 - k/sqrt(x^2 + y^2)
        ...
        Brackets of each row with each column
               L_z  K1        K2
          ---  ---  --------  -------
          L_z  0    -K2       K1
          K1   K2   0         2*L_z*H
          K2   -K1  -2*L_z*H  0
        All other brackets vanish.
        Relation
          K1^2 + K2^2 = 2*L_z^2*H + k^2
        Proved for generic k: every relation follows from this.
    """

    def __init__(
        self,
        context: Context,
        names: list[str],
        generators: list[Expression],
        degree: int,
        kind: str,
        caveat: str,
        introduced: Equations,
    ) -> None:
        super().__init__()
        self._context, self._names, self._generators = context, names, generators
        self._degree, self._kind, self._caveat, self._introduced = degree, kind, caveat, introduced
        self._of_metric = kind == "killing"  # the other kinds are "all" and "invariant"
        self._brackets: dict[tuple[int, int], Coefficients] = {}
        self._outside: dict[tuple[int, int], int] = {}  # the degree of each bracket that is no such polynomial
        self._relations: list[Coefficients] = []
        self._reached: int | None = 0  # up to this degree the relations are known; None if all are
        self._stop = ""

    def _missing(self) -> list[tuple[int, int]]:
        pairs = itertools.combinations(range(len(self._names)), 2)
        return [pair for pair in pairs if pair not in self._brackets and pair not in self._outside]

    def _work(self, timeout: float | None, brackets: bool, relations: bool) -> "IntegralAlgebra":
        """Return a copy with more of it known, so that a result never changes in its user's hands."""
        given = self._context, self._names, self._generators, self._degree, self._kind, self._caveat, self._introduced
        result, stops = IntegralAlgebra(*given), []
        result._brackets, result._outside = dict(self._brackets), dict(self._outside)
        result._relations, result._reached = self._relations, self._reached
        steps = [result._find_brackets] * bool(brackets and self._missing())
        steps += [result._find_relations] * (relations and self._reached is not None)
        try:
            with time_limit(timeout):
                for step in steps:
                    try:
                        step()
                    except UndecidedError as error:
                        stops.append(str(error))
        except TimeLimitError as error:
            stops.append(out_of_time(error))
        except UndecidedError as error:
            stops.append(str(error))
        result._stop = "; ".join(stops)
        return result

    def _products(self) -> Products:
        context = self._context
        generators = [phase.from_element(context.system, context.own_element(f)) for f in self._generators]
        return Products(context.system.space.coordinates, generators)

    def _find_brackets(self) -> None:
        sign = -1 if self._of_metric else 1
        for pair, degree, value in self._products().brackets(self._missing()):
            if value is None:
                self._outside[pair] = degree
            else:
                self._brackets[pair] = {word: to_expression(c * sign) for word, c in value.items()}

    def _find_relations(self) -> None:
        search = Relations(self._products())
        for weight in search.weights():
            if weight > (self._reached or 0):
                found = [{word: to_expression(c) for word, c in relation.items()} for relation in search.found]
                self._relations, self._reached = found, weight
        self._reached = None

    def _polynomial(self, coefficients: Coefficients) -> Any:
        symbols = self.symbols()
        return build_sage("add", [c.mul(*(symbols[k] for k in word)) for word, c in coefficients.items()], None)

    def _pair(self, pair: Sequence[int]) -> str:
        return ("[{}, {}]" if self._of_metric else "{{{}, {}}}").format(*(self._names[k] for k in pair))

    def _why_not_closed(self) -> str:
        if self._outside:
            pair, degree = max(sorted(self._outside.items()), key=lambda item: item[1])
            kind, call = ("rank", "killing_tensors") if self._of_metric else ("degree", "first_integrals")
            if degree > self._degree:
                return f"{self._pair(pair)} needs a further generator: ask for {kind} {degree}, by {call}({degree})"
            return f"{self._pair(pair)} needs a generator of {kind} at most {degree} that was not found"
        return f"{len(self._missing())} of the brackets are not computed: {self._stop}" if self._missing() else ""

    def _why_not_all(self) -> str:
        if self._reached is None:
            return ""
        known = f"known only up to degree {self._reached} in the momenta" if self._reached else "not computed"
        return f"the relations are {known}: {self._stop}"

    @exclusive
    def symbols(self) -> list[Expression]:
        r"""
        Return a symbol for each generator: its usual name, or a numbered one.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kepler(2).first_integrals(2).algebra().symbols()
            [L_z, H, K1, K2]
        """
        return list(map(sage_symbol, self._names))

    def generators(self) -> list[Expression]:
        r"""
        Return the functions on the phase space for which the symbols stand.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kepler(2).killing_tensors(1).algebra().generators()
            [p_x, p_y, p_y*x - p_x*y]
        """
        return list(self._generators)

    @exclusive
    def definitions(self) -> list[Expression]:
        r"""
        Return the differential equations of the functions that the generators hold, if any do.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("f(x)^2*p_x^2 + p_y^2").first_integrals(1).algebra().definitions()
            [diff(F1(x), x) == (1/f(x))]
        """
        return as_relations(self._context.source, self._introduced)

    @exclusive
    def brackets(self, partial: bool = False) -> Any:
        r"""
        Return the matrix of the brackets `\{F_i, F_j\}`, as polynomials in the symbols.

        If one is unknown, or needs a generator of higher degree, raise ``UndecidedError``.

        INPUT:

        - ``partial`` -- return instead those that are known, as a dictionary from pairs of symbols

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: algebra = catalog.smorodinsky_winternitz().first_integrals(2).algebra()
            sage: algebra.brackets()
            Traceback (most recent call last):
            ...
            UndecidedError: {K1, K2} needs a further generator: ask for degree 3, by first_integrals(3)
            sage: algebra.brackets(partial=True)
            {(H, K1): 0, (H, K2): 0}
        """
        symbols, values = self.symbols(), {pair: self._polynomial(c) for pair, c in sorted(self._brackets.items())}
        if partial:
            return {(symbols[i], symbols[j]): value for (i, j), value in values.items()}
        if reason := self._why_not_closed():
            raise UndecidedError(reason)
        values |= {(j, i): -value for (i, j), value in values.items()}
        return frozen_matrix([[values.get((i, j), 0) for j in range(len(symbols))] for i in range(len(symbols))])

    @exclusive
    def relations(self, partial: bool = False) -> list[Expression]:
        r"""
        Return polynomials in the symbols that vanish on the generators, and generate the ideal of all that do.

        If that is not proved, raise ``UndecidedError``.

        INPUT:

        - ``partial`` -- return instead those that were found; :meth:`reason` tells up to which degree they suffice

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kepler(2).first_integrals(2).algebra().relations()
            [-2*H*L_z^2 + K1^2 + K2^2 - k^2]
        """
        if not partial and (reason := self._why_not_all()):
            raise UndecidedError(reason)
        return list(map(self._polynomial, self._relations))

    def is_complete(self) -> bool:
        r"""
        Tell whether every bracket is a known polynomial, and the relations are proved to generate all relations.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: [catalog.smorodinsky_winternitz().first_integrals(d).algebra().is_complete() for d in (2, 3)]
            [False, True]
        """
        return not self._why_not_closed() and not self._why_not_all()

    def reason(self) -> str:
        r"""
        Return why the algebra is complete, or why it is not.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.stark().first_integrals(2).algebra().reason()
            'the brackets close, and the generators are functionally independent'
        """
        proof = "the relations generate a prime ideal of the right dimension"
        proof = proof if self._relations else "the generators are functionally independent"
        faults = filter(None, (self._why_not_closed(), self._why_not_all()))
        return "; ".join(faults) or f"the brackets close, and {proof}"

    @exclusive
    def lie_algebra(self) -> Any:
        r"""
        Return the Sage Lie algebra with the generators as its basis, if the brackets are linear in them.

        A constant in a bracket gives a further, central element `Z`, which stands for the function 1. The base ring
        is `\mathbb{Q}`, the rational functions of the parameters that occur, or else the symbolic ring.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: landau = NaturalHamiltonian("(p_x + B*y)^2/2 + p_y^2/2").first_integrals(1).algebra().lie_algebra()
            sage: landau.gens(), landau.gen(0).bracket(landau.gen(1))
            ((p_x, K1, K2, Z), -B*Z)
        """
        from sage.algebras.lie_algebras.lie_algebra import LieAlgebra  # slow to load, and rarely needed

        if reason := self._why_not_closed():
            raise UndecidedError(reason)
        for pair, value in sorted(self._brackets.items()):
            if any(len(word) > 1 for word in value):
                raise InputError(f"{self._pair(pair)} = {self._polynomial(value)} is not linear in the generators")
        names: dict[Word, str] = {(k,): name for k, name in enumerate(self._names)}
        if any(() in value for value in self._brackets.values()):
            taken = {*self._names, *self._context.source.parameters()}
            names[()] = next(name for k in itertools.count(1) if (name := "Z" * k) not in taken)
        ring = self._base_ring()
        table = {
            (self._names[i], self._names[j]): {names[word]: _in_ring(c, ring) for word, c in value.items()}
            for (i, j), value in self._brackets.items()
            if value
        }
        return LieAlgebra(ring, table, names=list(names.values()))

    def _base_ring(self) -> Any:
        constants = [self._context.own_element(c) for value in self._brackets.values() for c in value.values()]
        present = {g for c in constants for g in c.generators()}
        if any(not g.is_symbol for g in present):
            return SR
        return PolynomialRing(QQ, sorted(g.data for g in present)).fraction_field() if present else QQ

    def _lines(self) -> list[Line]:
        text = AlgebraText(self._context, self._names, self._generators, self._of_metric)
        return [
            *text.heading(self._degree, self._kind == "invariant", self._caveat),
            *definition_lines(self._context.system, self._context.source, self._introduced),
            *text.brackets(self._brackets, self._why_not_closed(), bool(self._outside)),
            *text.relations(self._relations, self._why_not_all()),
        ]

    def _json(self) -> dict[str, Any]:
        known = {pair: self._polynomial(value) for pair, value in self._brackets.items()}
        known |= {(j, i): -value for (i, j), value in known.items()} | {(k, k): SR(0) for k in range(len(self._names))}
        indices = range(len(self._names))
        return {
            "algebra": {
                "complete": self.is_complete(),
                "reason": self.reason(),
                "symbols": self._names,
                "generators": self._generators,
                "definitions": self.definitions(),
                "brackets": [[known.get((i, j)) for j in indices] for i in indices],
                "degree_needed": max((d for d in self._outside.values() if d > self._degree), default=None),
                "relations": self.relations(partial=True),
                "relations_complete": self._reached is None,
                "relations_degree": self._reached,
            }
        }

    def _state(self) -> list[Any]:
        given = [self._context.source, self._names, self._generators, self._degree, self._kind, self._caveat]
        return [*given, self._brackets, self._outside, self._relations, self._reached, self._stop, self._introduced]

    @classmethod
    def _restore(cls, *state: Any) -> "IntegralAlgebra":
        introduced = state[11] if len(state) > 11 else []
        source, names, generators, degree, kind, caveat = state[:6]
        result = cls(restored_context(source, introduced), names, generators, degree, kind, caveat, introduced)
        result._brackets, result._outside, result._relations, result._reached, result._stop = state[6:11]
        return result


def _in_ring(value: Any, ring: Any) -> Any:
    """Convert by the tree of the expression, since Sage's own conversion of a fraction calls Maxima."""
    if ring is SR or value.is_numeric():
        return ring(value)
    if value.is_symbol():
        return ring(str(value))
    operands = value.operands()
    if value.operator() is operator.pow:
        return _in_ring(operands[0], ring) ** int(operands[1])
    return value.operator()(*(_in_ring(operand, ring) for operand in operands))
