"""The answer to: is the system integrable?"""

from collections.abc import Callable, Sequence
from typing import Any

from ..certificates import mechanics
from ..certificates.obstructions import check_obstruction
from ..field.terms import sage_symbol
from ..obstructions.records import DarbouxProof, Obstruction, OpenValues, PlaneProof
from ..obstructions.search import Search
from ..printing.answers import obstructions as text
from ..printing.formula import symbol
from ..printing.integrals import integral_lines, suggested_name
from ..printing.lines import prose
from ..printing.names import hamiltonian_name
from ..printing.report import PARAGRAPH, Line, as_text, line, listed, words
from ..reading.natural import build_system
from ..runtime.control import exclusive, out_of_time, time_limit
from ..runtime.errors import InputError, TimeLimitError, UndecidedError
from ..runtime.sage import Expression
from . import certify
from .context import Context
from .integrals.first_integrals import FirstIntegrals
from .storage import Result

PROOFS = {kind.__name__: kind for kind in (DarbouxProof, PlaneProof)}
IntegralSearch = Callable[[int, bool], FirstIntegrals]


class Integrability(Result):
    r"""
    Whether there are `n` independent commuting integrals, with the integrals or a proof that there are none.

    EXAMPLES::

        sage: from sage_lsep import NaturalHamiltonian
        sage: answer = NaturalHamiltonian("(p_x^2 + p_y^2)/2 + x^2*y^2").integrability()
        sage: answer.verdict()
        'not integrable'
    """

    def __init__(self, context: Context, degree: int) -> None:
        super().__init__()
        self._context, self._degree = context, degree
        self._commuting: list[Expression] = [context.expression]
        self._definitions: list[Expression] = []
        self._obstruction: Obstruction | None = None
        self._open: list[OpenValues] = []
        self._tried: list[str] = []  # sentences, for an undecided answer

    @classmethod
    def _decide(cls, context: Context, degree: int, integrals: IntegralSearch, timeout: Any) -> "Integrability":
        result, search, known = cls(context, degree), None, (0, False)
        try:
            with time_limit(timeout):
                search = Search(context.source, build_system(context.source))
                result._obstruct(search)
                for step in range(1, degree + 1) if not search.found else ():
                    known = result._add_integrals(integrals, step) or known
                    if result.verdict() == "integrable":
                        break
        except TimeLimitError as error:
            result._tried.append(f"The search stopped, since {out_of_time(error)}.")
        if search is not None:
            result._obstruction, result._open = search.best(), search.open_values()
            result._tried[:0] = [result._about_integrals(*known), _about_obstructions(search)]
        return result

    def _obstruct(self, search: Search) -> None:
        try:
            search.run()
        except UndecidedError as error:
            self._tried.append(f"The search for an obstruction was given up: {error}.")

    def _add_integrals(self, integrals: IntegralSearch, degree: int) -> tuple[int, bool] | None:
        """Return the degree, if all its integrals are now known, and whether they are polynomials in H."""
        # The invariant integrals are far fewer to search, and they commute with the ignorable momenta.
        for invariant in (True, False)[not self._has_ignorable_coordinates() :]:
            try:
                space = integrals(degree, invariant)
                if not space.is_complete() and (reason := f"At degree {degree}: {space.reason()}.") not in self._tried:
                    self._tried.append(reason)
                if len(commuting := space.commuting()) > len(self._commuting):
                    self._commuting, self._definitions = commuting, getattr(space, "definitions", list)()
            except (InputError, UndecidedError) as error:  # past the limits on size, or without a proof
                self._tried.append(f"At degree {degree}: {error}.")
                return None
            if self.verdict() == "integrable":
                return None
        return (degree, len(space.generators()) == (degree > 1)) if space.is_complete() else None

    def _has_ignorable_coordinates(self) -> bool:
        return not set(self._context.source.coordinates) <= set(self._context.source.term.symbols())

    def _about_integrals(self, degree: int, is_only_energy: bool) -> str:
        count, needed = len(self._commuting), self._context.dimension
        if is_only_energy and count == 1:
            return f"Up to degree {degree} in the momenta there is no integral but the polynomials in H."
        scope = f"Among all integrals up to degree {degree} in the momenta" if degree else "So far"
        return f"{scope}, {count} of the {needed} commuting integrals that are needed were found, H included."

    def verdict(self) -> str:
        r"""
        Return ``"integrable"``, ``"not integrable"`` or ``"undecided"``, for generic values of the parameters.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.henon_heiles().integrability().verdict()
            'integrable'
        """
        if self._obstruction is not None:
            return "not integrable"
        return "integrable" if len(self._commuting) == self._context.dimension else "undecided"

    @exclusive
    def reason(self) -> str:
        r"""
        Return the grounds of the verdict. For "not integrable" that is the proof, with the class of integrals.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("(p_x^2 + p_y^2)/2 + x^2*y^2").integrability().reason()[:78]
            'There is no set of 2 independent commuting integrals that are meromorphic func'
        """
        return " ".join(as_text([line(*parts) for parts in self._grounds()], shorten=False).split())

    def integrals(self) -> list[Expression]:
        r"""
        Return `H`, and the independent commuting integrals that were found. They are `n` if the system is integrable.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("p_x^2 + p_y^2 + (x^2 + y^2)^3").integrability().integrals()[1]
            p_y*x - p_x*y
        """
        return list(self._commuting)

    def definitions(self) -> list[Expression]:
        r"""
        Return the equations of the auxiliary functions in the integrals.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.henon_heiles().integrability().definitions()
            []
        """
        return list(self._definitions)

    @exclusive
    def certificate(self) -> str:
        r"""
        Return a script for ``sage -python`` that checks the integrals, or the steps of the proof.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: script = NaturalHamiltonian("(p_x^2 + p_y^2)/2 + x^2*y^2").integrability().certificate()
            sage: exec(script, {})  # long time
            proved: ...
            proved: the eigenvalue is outside the table
        """
        if self._obstruction is not None:
            script = certify.new_script("a proof of non-integrability", self._context, self)
            check_obstruction(script, self._obstruction)
        else:
            script = certify.new_script("commuting integrals", self._context, self)
            mechanics.check_commuting(script, self._commuting[1:])
            script.leaves_out("there are no others")
        return script.text()

    def _generic(self) -> list[str]:
        return self._context.source.parameters() + self._context.source.functions()

    def _grounds(self) -> Sequence[Sequence[Any]]:
        if self._obstruction is not None:
            return text.paragraph(self._obstruction, self._generic())
        generic = [" for generic ", *listed(map(symbol, self._generic()))] * bool(self._generic())
        if self.verdict() == "undecided":
            return [[sentence] for sentence in self._tried] + [["This is said", *generic, "."]] * bool(generic)
        if len(self._commuting) == 1:
            return [["With one degree of freedom, H is enough."]]
        found = f"Near a generic point there are {len(self._commuting)} independent commuting integrals"
        return [[f"{found}, polynomial in the momenta", *([","] if generic else []), *generic, "."]]

    def _lines(self) -> list[Line]:
        context, source = self._context, self._context.source
        lines = [*context.reading(), line(words(f"Verdict: {self.verdict()}", f"{PARAGRAPH}Verdict: {self.verdict()}"))]
        lines += [prose(*parts, indent=1) for parts in self._grounds()]
        if self._obstruction is not None and len(source.parameters()) == 1:
            lines += text.open_lines(self._open, source.parameters()[0])
        elements, numbered = map(context.own_element, self._commuting[1:]), iter(context.new_names("K"))
        named = [(suggested_name(context.system, source, f) or next(numbered), f) for f in elements]
        if named:
            plain = [sage_symbol(name) for name, _ in named if name in source.momenta]
            lines += [line(words("Commuting integrals", "The commuting integrals are"))]
            lines += [line(*listed([sage_symbol(hamiltonian_name(source)), *plain]), indent=1)]
            shown = [(name, f) for name, f in named if name not in source.momenta]
            lines += integral_lines(context.system, source, shown, indent=1) if shown else []
        return lines + [line("where ", *listed(self._definitions), indent=1)] * bool(self._definitions)

    def _json(self) -> dict[str, Any]:
        entries = {"verdict": self.verdict(), "reason": self.reason(), "degree": self._degree}
        found = self._obstruction
        obstruction = found and {
            "excludes": "meromorphic" if found.is_meromorphic else "rational",
            "method": "darboux point" if isinstance(found.proof, DarbouxProof) else "invariant plane",
            "coordinates": found.coordinates,
            "formulas": dict(found.formulas),
            "proof": found.proof._asdict(),
            "open_values": [values._asdict() for values in self._open] or None,
        }
        return {"integrability": entries | {"integrals": self._commuting, "obstruction": obstruction}}

    def _state(self) -> list[Any]:
        found = self._obstruction
        stored = found and [type(found.proof).__name__, *found[:-1]]
        return [self._context.source, self._degree, self._commuting, self._definitions, stored, self._open, self._tried]

    @classmethod
    def _restore(cls, *state: Any) -> "Integrability":
        result = cls(Context(state[0]), state[1])
        result._commuting, result._definitions, stored, conditions, result._tried = state[2:]
        if stored is not None:
            kind, proof, *rest = stored
            result._obstruction = Obstruction._make([PROOFS[kind](*proof), *rest, None])
        result._open = [OpenValues(*values) for values in conditions]
        return result


def _about_obstructions(search: Search) -> str:
    if search.not_admitted:
        return f"No obstruction was sought, since {search.not_admitted}."
    points, planes, solvable = search.counts()
    if not points and not planes:
        return "No Darboux point and no invariant plane was found along which to test for an obstruction."
    tried = [f"the table of Morales-Ruiz and Ramis at Darboux points ({points})"] * bool(points)
    decided = "each rational equation on them is solvable" if solvable else "none gave a rational equation"
    tried += [f"Kovacic's algorithm on invariant planes ({planes}; {decided})"] * bool(planes)
    return f"No obstruction came from {', nor from '.join(tried)}."
