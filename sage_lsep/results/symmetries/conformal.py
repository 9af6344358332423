"""The conformal Killing tensors of a metric."""

from functools import cached_property
from typing import Any

from ...certificates.tensors import check_conformal_algebra, check_killing_tensors
from ...field.display import to_expression
from ...field.terms import build_sage, sage_symbol
from ...integrals.symmetries.conformal import ConformalTensors, as_polynomial, structure_constants
from ...integrals.symmetries.spaces import TensorSpace
from ...printing.integrals import integral_lines
from ...printing.report import Line, line, listed
from ...runtime.control import exclusive
from ...runtime.errors import InputError, UndecidedError
from ...runtime.sage import QQ, SR, Expression, PolynomialRing
from ..certify import new_script
from ..storage import remembered
from .space import Components, SymmetrySpace, written


class ConformalKillingTensors(SymmetrySpace):
    r"""
    The trace-free symmetric tensors `K` for which `K^{i \dots k} p_i \cdots p_k` is constant along light rays.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: vectors = catalog.kepler(3).killing_tensors(1, conformal=True)
        sage: vectors.dimension(), len(vectors.isometries()), len(vectors.homotheties())
        (10, 6, 7)
    """

    _stored = (*SymmetrySpace._stored, "_shortest", "_factors", "_commutators")

    @cached_property
    def _solver(self) -> ConformalTensors:
        return ConformalTensors(self._context.system.space)

    def _search(self) -> TensorSpace:
        return self._solver.of_rank(self._rank) if self._context.dimension > 1 else TensorSpace([], 0)

    def _is_infinite(self) -> str:
        if self._context.dimension == 2:
            return "on a surface the space is infinite, since the equation is that of a holomorphic function or a wave"
        return "on a line the space is infinite" * (self._context.dimension == self._rank == 1)

    @remembered
    def _basis(self) -> list[Components]:
        return [written(self._solver.trace_free(tensor)) for tensor in self._found.basis]

    @remembered
    def _shortest(self) -> list[Expression]:
        """The basis up to multiples of the inverse metric, contracted with the momenta."""
        return [self._context.polynomial(as_polynomial(own, self._context.dimension)) for own in self._found.basis]

    @remembered
    def _factors(self) -> list[Expression]:
        """For each vector ``X``, the function ``f`` with ``L_X g = f g``."""
        vectors = self._found.basis if self._rank == 1 else []
        return list(map(to_expression, self._solver.factors(vectors))) if vectors else []

    @remembered
    def _commutators(self) -> dict[tuple[int, ...], dict[int, Expression]]:
        table = structure_constants(self._found.basis if self._rank == 1 else [], self._context.system.space)
        return {pair: {k: to_expression(c) for k, c in row.items()} for pair, row in table.items()}

    @remembered
    def basis(self) -> list[Any]:
        r"""
        Return a basis, as trace-free symmetric tensor fields of type `(r, 0)`; for rank 1 they are vector fields.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kepler(3).killing_tensors(1, conformal=True).basis()[6][:]
            [x, y, z]
        """
        return [self._context.cotangent.symmetric_tensor(self._rank, own) for own in self._basis()]

    def _vectors(self, position: int) -> list[Any]:
        if self._rank > 1:
            raise InputError("isometries, homotheties and the Lie algebra belong to rank 1")
        return self.basis()[: self._marked(position)]

    def isometries(self) -> list[Any]:
        r"""
        Return the first members of the basis at rank 1, which span the Killing vectors.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: len(catalog.kepler(3).killing_tensors(1, conformal=True).isometries())
            6
        """
        return self._vectors(0)

    def homotheties(self) -> list[Any]:
        r"""
        Return the :meth:`isometries`, and a vector that scales the metric by a constant if there is one.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kepler(3).killing_tensors(1, conformal=True).homotheties()[-1][:]
            [x, y, z]
        """
        return self._vectors(1)

    def _names(self) -> list[str]:
        return self._context.new_names("X" if self._rank == 1 else "K", count=len(self._basis()))

    @exclusive
    def lie_algebra(self) -> Any:
        r"""
        Return the Sage Lie algebra of the vectors at rank 1, with the printed names for its basis.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kepler(3).killing_tensors(1, conformal=True).lie_algebra().is_semisimple()  # long time
            True
        """
        from sage.algebras.lie_algebras.lie_algebra import LieAlgebra  # slow to load, and rarely needed

        self._vectors(0)
        names, rows = self._names(), self._commutators()
        constants = [c for row in rows.values() for c in row.values()]
        parameters = sorted({str(x) for c in constants for x in c.variables()})
        ring = PolynomialRing(QQ, parameters).fraction_field() if parameters else QQ
        ring = ring if all(self._context.own_element(c).is_rational_function() for c in constants) else SR
        table = {(names[i], names[j]): {names[k]: ring(c) for k, c in row.items()} for (i, j), row in rows.items()}
        return LieAlgebra(ring, table, names=names)

    @exclusive
    def certificate(self) -> str:
        r"""
        Return a script for ``sage -python`` that checks the basis with Sage's own connection, without this package.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: exec(catalog.kepler(3).killing_tensors(1, conformal=True).certificate(), {})  # long time
            proved: tensors[0] obeys the conformal Killing equation
            ...
            proved: the commutators are as listed
        """
        if self._is_infinite():
            raise InputError(f"there is no basis to check: {self._is_infinite()}")
        script = new_script("conformal Killing tensors", self._context, self)
        check_killing_tensors(script, self._basis(), conformal=True)
        known = self._decided(factors="_factors", commutators="_commutators")
        if self._rank == 1 and None not in known.values():
            check_conformal_algebra(script, known["factors"], known["commutators"])
        return script.text()

    def _formulas(self, positions: range) -> list[Line]:
        context, names = self._context, self._names()
        named = [(names[k], context.own_element(self._shortest()[k])) for k in positions]
        return integral_lines(context.system, context.source, named, indent=2) if named else []

    def _vector_lines(self) -> list[Line]:
        (isometric, homothetic), names = self._counts()["marks"], list(map(sage_symbol, self._names()))
        lines = [line("Each vector is written contracted with the momenta.", indent=1)]
        for title, positions in (
            ("Isometries", range(isometric)),
            ("A homothety", range(isometric, homothetic)),
            ("Neither isometries nor homotheties", range(homothetic, len(names))),
        ):
            lines += [line(f"{title}:", indent=1), *self._formulas(positions)] * bool(positions)
        for k in range(isometric, homothetic):
            lines.append(line("Along ", names[k], " the metric grows at the rate ", self._factors()[k], ".", indent=1))
        if isinstance(rows := self._snapshot("_commutators")["_commutators"], UndecidedError):
            return [*lines, line(f"The commutators are undecided: {rows}.", indent=1)]
        lines.append(line("The commutators that are not zero:" if rows else "They all commute.", indent=1))
        for (i, j), row in rows.items():
            value = build_sage("add", [c * names[k] for k, c in row.items()], None)
            lines.append(line("[", *listed((names[i], names[j])), "] = ", value, indent=2))
        return lines

    def _lines(self) -> list[Line]:
        title = "Conformal Killing vectors" if self._rank == 1 else f"Conformal Killing tensors of rank {self._rank}"
        try:
            if self._rank == 1 or not self._basis():
                return self._framed(title, self._vector_lines() if self._basis() else [])
            opening = line("They are the trace-free parts of these, contracted with the momenta:", indent=1)
            return self._framed(title, [opening, *self._formulas(range(len(self._basis())))])
        except UndecidedError as error:
            return self._framed(title, [line(f"They are not printed, since {error}; basis() has them.", indent=1)])

    def _json(self) -> dict[str, Any]:
        has_marks = self._rank == 1 and self.is_complete()
        rows = self._decided(rows="_commutators")["rows"] if has_marks else None
        marks = dict(zip(("isometries", "homotheties"), self._counts()["marks"] if has_marks else (None, None)))
        commutators = None if rows is None else [{"pair": pair, "value": row} for pair, row in rows.items()]
        return {"killing_tensors": {**self._common_json(), **marks, "commutators": commutators}}
