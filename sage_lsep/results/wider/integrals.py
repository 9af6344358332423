"""The polynomial integrals of a system with a time, with constraints, or with a bracket of its own."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from ...certificates.wider import of_integrals
from ...field.convert import to_element
from ...field.terms import Term, to_sage
from ...integrals.wider.summary import CASIMIR, ENERGY, HAMILTONIAN, OTHER, Summary
from ...printing.formula import Relation, equation, positive, product, summands, symbol, total
from ...printing.heading import heading
from ...printing.integrals import integral_lines, suggested_name
from ...printing.names import fresh_names, hamiltonian_name, numbered, used_names, where
from ...printing.report import PARAGRAPH, Line, line, listed, space_title, words
from ...reading.natural import build_system
from ...reading.source import Source
from ...reading.wider.spaces import frozen
from ...runtime.control import exclusive, out_of_time, time_limit
from ...runtime.errors import TimeLimitError, UndecidedError
from ...runtime.sage import ZZ, Expression
from ..integrals.first_integrals import FirstIntegrals
from ..storage import remembered
from .base import WiderResult

ALL, INVARIANT, CASIMIRS = "all", "invariant", "casimirs"


class WiderIntegrals(WiderResult):
    r"""
    The conserved polynomials up to a degree, without the constants. Two that agree on the constraints are one.

    EXAMPLES::

        sage: from sage_lsep import NaturalHamiltonian
        sage: NaturalHamiltonian("p_x^2/2 + g*x", time="t").first_integrals(1).basis()
        [g*t + p_x, g*t^2 + 2*p_x*t - 2*x]
    """

    _ordinary = FirstIntegrals

    def __init__(self, source: Source, degree: int, kind: str, summary: Sequence[Any], stop: str) -> None:
        super().__init__()
        self._source, self._degree, self._kind, self._stop = source, degree, kind, stop
        self._summary = Summary(*summary)

    @classmethod
    def _search(
        cls, source: Source, degree: int, kind: str, summaries: Iterator[Summary], timeout: float | None
    ) -> "WiderIntegrals":
        """Keep the last of ever fuller summaries."""
        known, stop = [Summary([], [], [])], ""
        try:
            with time_limit(timeout):
                known.extend(summaries)
        except TimeLimitError as error:
            stop = out_of_time(error)
        except UndecidedError as error:
            stop = str(error)
        return cls(source, degree, kind, known[-1], stop)

    def _advice(self) -> str:
        return "take the generators(), and ask the system for their poisson_bracket"

    def dimension(self) -> int:
        r"""
        Return the dimension over the constants. If only a bound is known, raise ``UndecidedError``.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.euler_top().first_integrals(4).dimension()
            5
        """
        if len(self._summary.counts) < self._degree or not self._summary.is_exact:
            raise UndecidedError(self.reason())
        return ZZ(self._summary.counts[-1][1])

    def is_complete(self) -> bool:
        r"""
        Tell whether it is proved that the basis spans the whole space, for generic values of the parameters.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.driven_pendulum().first_integrals(1).is_complete()
            True
        """
        counts = self._summary.counts
        return len(counts) == self._degree and counts[-1][0] == counts[-1][1]

    def reason(self) -> str:
        r"""
        Return why the basis is complete, or why it is not.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.euler_top().casimirs(2).reason()
            'the linear equations for the coefficients have no other solutions'
        """
        summary = self._summary
        if len(summary.counts) < self._degree:
            return f"undecided at degree {len(summary.counts) + 1}: {self._stop}"
        if not self._source.momenta:
            return "the linear equations for the coefficients have no other solutions"
        if self.is_complete():
            return "the verified solutions are as many as their Taylor series allow"
        found, bound = summary.counts[-1]
        return f"{found} of {'' if summary.is_exact else 'at most '}{bound} were found; for the rest {summary.gap}"

    @remembered
    def generators(self) -> list[Expression]:
        r"""
        Return the fewest integrals whose polynomials give the basis, lowest degree first.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.heavy_top().casimirs(4).generators()
            [M1*x1 + M2*x2 + M3*x3, x1^2 + x2^2 + x3^2]
        """
        return [to_sage(term) for term, _, _ in self._summary.generators]

    @remembered
    def basis(self) -> list[Expression]:
        r"""
        Return a basis over the constants. Its members are products of the generators.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.euler_top().casimirs(4).basis()
            [M1^2 + M2^2 + M3^2, (M1^2 + M2^2 + M3^2)^2]
        """
        terms = [term for term, _, _ in self._summary.generators]
        return [to_sage(Term("mul", tuple(terms[k] for k in word))) for word in self._summary.words]

    @remembered
    def definitions(self) -> list[Expression]:
        r"""
        Return the differential equations of the functions that the formulas hold, if any do.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.parametric_oscillator().first_integrals(1).definitions()
            [diff(Y1(t), t, t) == -Y1(t)*w(t)^2, diff(Y2(t), t, t) == -Y2(t)*w(t)^2]
        """
        return [
            to_sage(left) == to_sage(right) for left, right in (*self._source.equations, *self._summary.definitions)
        ]

    def _set(self, members: list[Term] | None, generators: Sequence[Term], energy: Term) -> list[Term]:
        if members is None:
            is_moot = self._kind == CASIMIRS
            raise UndecidedError("a Casimir is constant on each leaf" if is_moot else self._stop or "a rank is open")
        images = {f"#{k}": term for k, term in enumerate(generators)} | {ENERGY.data: energy}
        return [member.replace_symbols(images) for member in members]

    def _formulas(self, members: list[Term] | None) -> list[Expression]:
        return list(map(to_sage, self._set(members, [g[0] for g in self._summary.generators], self._source.term)))

    @remembered
    def independent(self) -> list[Expression]:
        r"""
        Return a largest functionally independent set among the integrals, and `H` unless there is a time.

        For a Poisson system they are independent on a generic leaf, so no Casimir is among them.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: len(NaturalHamiltonian("p_x^2/2 + g/x^2", time="t").first_integrals(2).independent())
            2
        """
        return self._formulas(self._summary.independent)

    @remembered
    def commuting(self) -> list[Expression]:
        r"""
        Return as many independent commuting integrals as are found. `H` comes first, unless there is a time.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.heavy_top().subs(B="A", a=0, b=0).first_integrals(1).commuting()[1:]
            [M3]
        """
        return self._formulas(self._summary.commuting)

    @remembered
    def is_integrable(self) -> bool:
        r"""
        Tell whether the integrals up to this degree make the system Liouville integrable (on a generic leaf).

        ``False`` is a proof that they are too few, and says nothing of higher degrees.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: [top.first_integrals(2).is_integrable() for top in (catalog.euler_top(), catalog.heavy_top())]
            [True, False]
        """
        if len(self.commuting()) == self._summary.needed:
            return True
        if self.is_complete() and len(self.independent()) < self._summary.needed:
            return False
        raise UndecidedError("no commuting set was found that is large enough, and none was excluded")

    @exclusive
    def certificate(self) -> str:
        r"""
        Return a script for ``sage -python`` that checks the formulas with Sage's manifolds, without this package.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: exec(catalog.euler_top().casimirs(2).certificate(), {})  # long time
            proved: the bracket obeys Jacobi's identity
            proved: integrals[0] commutes with every variable
            proved: the members of the basis, and 1, are linearly independent
        """
        commuting = None if self._summary.commuting is None else self.commuting()
        arguments = self.generators(), self._summary.words, commuting, self.definitions()
        return of_integrals(self._source, *arguments, self._kind == CASIMIRS)

    @cached_property
    def _named(self) -> tuple[list[str], list[list[Line]]]:
        """A name for each generator, and for each degree the lines that define the new ones."""
        source, generators = self._source, self._summary.generators
        taken, energy = used_names(source), hamiltonian_name(source)
        system = None if source.constraints or not source.momenta else build_system(frozen(source))
        values = [to_element(system.space.field, term) for term, _, _ in generators] if system else []
        usual = [suggested_name(system, source, f) for f in values] if system else [None] * len(generators)
        usual = [term.data if term.head == "symbol" else name for name, (term, _, _) in zip(usual, generators)]
        fresh = {HAMILTONIAN: iter([energy])}
        for role, stems in ((CASIMIR, "CZ"), (OTHER, "CZ" if self._kind == CASIMIRS else "KF")):
            count = sum(own == role and not name for name, (_, _, own) in zip(usual, generators))
            fresh[role] = iter(fresh_names((numbered(stem, count) for stem in stems), taken))
        names = [name or next(fresh[role]) for name, (_, _, role) in zip(usual, generators)]
        blocks = []
        for degree in range(1, len(self._summary.counts) + 1):
            new = [k for k, (term, own, _) in enumerate(generators) if own == degree]
            new = [k for k in new if names[k] != energy and generators[k][0].head != "symbol"]
            if system and new:
                blocks.append(integral_lines(system, source, [(names[k], values[k]) for k in new], indent=2))
            else:
                blocks.append([line(equation(names[k], generators[k][0]), indent=2) for k in new])
        return names, blocks

    def _degree_lines(self) -> list[Line]:
        (names, blocks), lines = self._named, []
        for degree, ((found, bound), block) in enumerate(zip(self._summary.counts, blocks), 1):
            new = [(name, role) for name, (_, own, role) in zip(names, self._summary.generators) if own == degree]
            parts = [part for name, role in new for part in (", ", "the Casimir " * (role == CASIMIR), symbol(name))]
            caveat = f"; up to {bound - found} more may exist" * (bound > found)
            label = words(f"degree {degree}: ", f"New at degree {degree}: ")
            lines += [
                line(label, *(parts[1:] or ["nothing new" + " was found" * bool(caveat)]), caveat, indent=1),
                *block,
            ]
        lines += where([Relation(left, "=", right) for left, right in self._summary.definitions], 1)
        lines += [line("Take independent solutions of these equations.", indent=1)] * (
            len(self._summary.definitions) > 1
        )
        for invariant, left, right in self._summary.lewis:
            lines += [line("Lewis's invariant is one of the quadratic ones:", indent=1), line(invariant, indent=2)]
            lines.append(line("for any solution of ", Relation(left, "=", right), indent=2))
        return lines

    def _verdict_lines(self) -> list[Line]:
        source, summary = self._source, self._summary
        if summary.commuting is None:
            return [line(f"Integrability is undecided: {self._stop}.")] * (
                self._kind != CASIMIRS and self.is_complete()
            )
        if not summary.needed:
            return [line("The bracket vanishes, so nothing moves.")]
        members = self._set(summary.commuting, list(map(symbol, self._named[0])), symbol(hamiltonian_name(source)))
        commuting = listed(total(product([term]) for term in summands(member)) for member in members)
        leaf = f" on a generic leaf, of dimension {2 * summary.needed}" * (not source.momenta)
        verdict = self._decided(verdict="is_integrable")["verdict"]
        if verdict is None:
            return [
                line(f"Commuting and independent{leaf}: ", *commuting, f", of the {summary.needed} that are needed.")
            ]
        if not verdict:
            scope = " that are free of the ignorable coordinates" * (self._kind == INVARIANT)
            claim = (
                f" for Liouville integrability{leaf}{',' * bool(leaf)} with integrals of degree at most {self._degree}"
            )
            return [line(words("Too few", "These are too few"), f"{claim}{scope}.")]
        ending = " commute and are independent." if summary.needed > 1 else " is enough."
        opening = words("Liouville integrable", "The system is Liouville integrable")
        return [
            line(
                opening, f"{leaf}{', with integrals that may hold the time' * bool(source.time)}: ", *commuting, ending
            )
        ]

    def _lines(self) -> list[Line]:
        source, summary = self._source, self._summary
        title = f"{'Casimirs' if self._kind == CASIMIRS else 'Integrals'} of degree at most {self._degree}"
        title += " in the momenta" * bool(source.momenta) + " on the constraints" * bool(source.constraints)
        title += f", with any dependence on {source.time}" * bool(source.time)
        title += ", free of the ignorable coordinates" * (self._kind == INVARIANT)
        status = f"a space of dimension {self.dimension()}" if self.is_complete() else f"not complete: {self.reason()}"
        lines = [*heading(source), space_title(title, status)]
        lines += [line("on the piece where ", *listed(map(positive, summary.piece)), indent=1)] * bool(summary.piece)
        lines += self._degree_lines()
        if done := [degree for degree, (found, bound) in enumerate(summary.counts, 1) if found == bound]:
            generic = list(map(symbol, source.parameters() + source.functions()))
            scope = " that are free of the ignorable coordinates" * (self._kind == INVARIANT)
            claim = f"up to degree {done[-1]} there are no others{scope}, besides polynomials in these."
            note = [" for generic ", *listed(generic)] * bool(generic)
            lines.append(line(words("Proved", PARAGRAPH + "It is proved"), *note, words(": ", " that "), claim))
        return lines + self._verdict_lines()

    def _json(self) -> dict[str, Any]:
        summary, is_counted = self._summary, len(self._summary.counts) == self._degree and self._summary.is_exact
        names = ("generators", "basis", "definitions", "independent", "commuting")
        entries = {
            "degree": self._degree,
            "invariant": self._kind == INVARIANT,
            "found_by_degree": [found for found, _ in summary.counts],
            "bound_by_degree": [bound for _, bound in summary.counts],
            "complete": self.is_complete(),
            "dimension": self.dimension() if is_counted else None,
            "reason": self.reason(),
            "piece": [to_sage(term) > 0 for term in summary.piece],
            **self._decided(integrable="is_integrable", **dict(zip(names, names))),
        }
        return {"casimirs" if self._kind == CASIMIRS else "first_integrals": entries}

    def _state(self) -> list[Any]:
        return [self._source, self._degree, self._kind, self._summary, self._stop]

    @classmethod
    def _restore(cls, *state: Any) -> "WiderIntegrals":
        return cls(*state)
