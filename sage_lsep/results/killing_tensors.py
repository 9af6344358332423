"""The Killing tensors of a metric."""

import math
from typing import Any

from ..certificates.tensors import check_killing_tensors
from ..field.display import to_expression
from ..integrals.polynomial import Level, Word
from ..printing.report import Line, line, space_title, words
from ..runtime.control import exclusive
from ..separation.reasons import counted
from .certify import new_script
from .integrals.polynomial_space import PolynomialSpace
from .storage import remembered
from .symmetries.space import Components, as_entries, scope_lines


class KillingTensors(PolynomialSpace):
    r"""
    The symmetric tensors `K` of one rank for which `K^{i \dots k} p_i \cdots p_k` is constant along geodesics.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: [catalog.schwarzschild().killing_tensors(r).dimension() for r in (1, 2)]  # long time
        [4, 11]
    """

    _of_metric = True
    _stored = (*PolynomialSpace._stored, "_basis", "_generators")

    def _counts(self, level: Level, degree: int) -> tuple[list[Word], int, bool]:
        parts = [part for part in level.parts.values() if part.degree == degree]
        return [w for part in parts for w in part.words], sum(p.bound for p in parts), all(p.is_exact for p in parts)

    def _components(self, word: Word) -> Components:
        found = {}
        for exponents, coefficient in self._integrals.expand(word).items():
            orderings = math.factorial(sum(exponents)) // math.prod(map(math.factorial, exponents))
            found[tuple(k for k, count in enumerate(exponents) for _ in range(count))] = to_expression(
                coefficient / orderings
            )
        return found

    @remembered
    def _basis(self) -> list[Components]:
        return [] if self._stop else list(map(self._components, self._counts(self._level, self._degree)[0]))

    @remembered
    def _generators(self) -> list[Components]:
        return [self._components((k,)) for k in range(self._level.generators)]

    def _tensor(self, components: Components) -> Any:
        return self._context.cotangent.symmetric_tensor(len(next(iter(components))), components)

    @remembered
    def basis(self) -> list[Any]:
        r"""
        Return a basis, as symmetric tensor fields of type `(r, 0)`; for rank 1 they are vector fields.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: [vector[:] for vector in catalog.kepler(2).killing_tensors(1).basis()]
            [[1, 0], [0, 1], [-y, x]]
        """
        return list(map(self._tensor, self._basis()))

    @remembered
    def generators(self) -> list[Any]:
        r"""
        Return the fewest Killing tensors whose symmetric products give the basis, lowest rank first.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: [K.tensor_type() for K in catalog.darboux(1).killing_tensors(2).generators()]
            [(1, 0), (2, 0), (2, 0), (2, 0)]
        """
        return list(map(self._tensor, self._generators()))

    @exclusive
    def certificate(self) -> str:
        r"""
        Return a script for ``sage -python`` that checks the basis with Sage's own connection, without this package.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: exec(catalog.kepler(2).killing_tensors(1).certificate(), {})  # long time
            proved: tensors[0] obeys Killing's equation
            ...
            proved: the 3 tensors are linearly independent over the constants
        """
        script = new_script("Killing tensors", self._context, self)
        check_killing_tensors(script, self._basis())
        return script.text()

    def _names(self) -> list[str]:
        return self._context.new_names("K", count=len(self._generators()))

    def _lines(self) -> list[Line]:
        context = self._context
        title = "Killing vectors" if self._degree == 1 else f"Killing tensors of rank {self._degree}"
        status = (
            f"a space of dimension {self.dimension()}, proved complete"
            if self.is_complete()
            else f"not complete: {self.reason()}"
        )
        lines = [*context.reading(), space_title(title, status)]
        lines += scope_lines(context.source) * self.is_complete()
        names = iter(self._names())
        for rank, row in enumerate(self._summary(), 1):
            named = [next(names) for _ in row["new"]]
            text = counted(len(named), "generator") + ", contracted with the momenta" * bool(named)
            prose = f"At rank {rank} there {'are' if len(named) > 1 else 'is'} {text}" + ":" * bool(named)
            lines.append(line(words(f"rank {rank}: {text}", prose), indent=1))
            lines += self._formula_lines(rank, named)
        return lines

    def _json(self) -> dict[str, Any]:
        return {
            "killing_tensors": {
                "rank": self._degree,
                "conformal": False,
                **self._decided(
                    complete="is_complete", reason="reason", dimension="dimension", definitions="definitions"
                ),
                "generators": as_entries(self._generators()),
                "basis": as_entries(self._basis()),
            }
        }
