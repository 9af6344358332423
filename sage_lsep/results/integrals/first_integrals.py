"""The integrals that are polynomials in the momenta."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from ...field.display import to_expression
from ...field.terms import build_sage, from_sage, sage_symbol
from ...integrals.involution import Involution, Member
from ...integrals.polynomial import Word
from ...integrals.single_valued import is_single_valued
from ...printing.formula import symbol
from ...printing.integrals import suggested_name
from ...printing.names import hamiltonian_name
from ...printing.report import PARAGRAPH, Line, line, listed, space_title, words
from ...runtime.control import exclusive
from ...runtime.errors import UndecidedError
from ...runtime.sage import SR, Expression
from ...separation.reasons import counted
from .. import certify
from ..storage import remembered
from .polynomial_space import PolynomialSpace


class FirstIntegrals(PolynomialSpace):
    r"""
    The functions `F` of at most a given degree in the momenta with `\{F, H\} = 0`. Constants are left out.

    EXAMPLES::

        sage: from sage_lsep import NaturalHamiltonian
        sage: H = NaturalHamiltonian("(p_x^2 + p_y^2)/2 + x^4 + 6*x^2*y^2 + 8*y^4")
        sage: [H.first_integrals(d).dimension() for d in (1, 2, 3, 4)]
        [0, 1, 1, 3]
    """

    _stored = (*PolynomialSpace._stored, "generators", "_words", "_independent", "_commuting")

    def _give_up(self, reason: str) -> None:
        for name in ("_independent", "_commuting"):
            self._known.setdefault(name, UndecidedError(reason))

    @cached_property
    def _involution(self) -> Involution:
        return Involution(self._integrals, self._reached)

    @remembered
    def generators(self) -> list[Expression]:
        r"""
        Return the fewest integrals whose polynomials give the basis, lowest degree first.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.spherical_pendulum().first_integrals(2).generators()[0]
            p_phi
        """
        return [function for row in self._summary() for function in row["new"]]

    @remembered
    def _words(self) -> list[Word]:
        return sorted(self._level.words, key=lambda word: (self._integrals.degree(word), len(word), word))

    def _combination(self, weights: Sequence[tuple[Word, Any]] | None, values: Sequence[Any], energy: Any) -> Any:
        if weights is None:
            return energy
        return build_sage("add", [SR(weight).mul(*(values[k] for k in word)) for word, weight in weights], None)

    @remembered
    def basis(self) -> list[Expression]:
        r"""
        Return a basis over the constants. Its members are products of the generators.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("p_x^2 + p_y^2 + x^3").first_integrals(2).basis()
            [p_y, x^3 + p_x^2 + p_y^2, p_y^2]
        """
        generators = self.generators()
        return [self._combination([(word, 1)], generators, None) for word in self._words()]

    def _weights(self, members: Sequence[Member]) -> list[Any]:
        return [[(word, to_expression(w)) for word, w in member.weights.items()] or None for member in members]

    @remembered
    def _independent(self) -> list[Any]:
        found = self._involution.independent()
        if self._involution.most_independent() > len(self._involution.with_energy):
            raise UndecidedError("the integrals are less independent at the sample points than in general")
        return self._weights(found)

    @remembered
    def _commuting(self) -> list[Any]:
        return self._weights(self._involution.commuting)

    @remembered
    def independent(self) -> list[Expression]:
        r"""
        Return a largest functionally independent set of the integrals.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: len(catalog.kepler(3).first_integrals(2).independent())
            5
        """
        return [self._combination(w, self.generators(), self._context.expression) for w in self._independent()]

    @remembered
    def commuting(self) -> list[Expression]:
        r"""
        Return `H`, then as many independent commuting integrals as are found. With `n` of them `H` is integrable.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: H = catalog.stark()
            sage: energy, first, second = H.first_integrals(2).commuting()
            sage: first, H.poisson_bracket(first, second)
            (p_y*x - p_x*y, 0)
        """
        return [self._combination(w, self.generators(), self._context.expression) for w in self._commuting()]

    @exclusive
    def certificate(self) -> str:
        r"""
        Return a script for ``sage -python`` that checks the formulas with Sage's manifolds, without this package.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: exec(catalog.kepler(2).first_integrals(1).certificate(), {})  # long time
            proved: ...
        """
        return certify.of_integrals(self, self._context, self._words())

    @remembered
    def _names(self) -> list[str]:
        """A name for each generator: the usual one, or a numbered one."""
        context = self._context
        usual = [
            None if k in row.get("typed", {}) else self._usual_name(f)
            for row in self._summary()
            for k, f in enumerate(row["new"])
        ]
        numbered = iter(context.new_names("K", count=len(usual)))
        return [name or next(numbered) for name in usual]

    def _usual_name(self, function: Expression) -> str | None:
        context = self._context
        if function.is_trivially_equal(context.expression):
            return hamiltonian_name(context.source)
        return suggested_name(context.system, context.source, context.own_element(function))

    def _degree_lines(self) -> list[Line]:
        context, lines, energy = self._context, [], hamiltonian_name(self._context.source)
        named = iter(zip(self._names(), self.generators()))
        for degree, row in enumerate(self._summary(), 1):
            new = [next(named) for _ in row["new"]]
            missing = row["bound"] - row["found"]
            others = [name for name, _ in new if name != energy]
            text = counted(len(others), "new integral") + " found" * bool(missing)
            if len(others) < len(new):
                text = "the Hamiltonian" + f", and {text}" * bool(others)
            caveat = f"up to {missing} more may exist" * bool(missing)
            verb = "are" if len(new) > 1 else "is"
            prose = f"At degree {degree} there {verb} {text}" + f" ({caveat})" * bool(missing) + ":" * bool(others)
            lines.append(line(words(f"degree {degree}: {text}" + f"; {caveat}" * bool(missing), prose), indent=1))
            shown = [None if name in (energy, *context.source.momenta) else name for name, _ in new]
            plain = [sage_symbol(name) for name, _ in new if name in context.source.momenta]
            lines += [
                line(
                    words("", "the conserved moment" + ("a " if len(plain) > 1 else "um ")),
                    *listed(plain),
                    words("", ", and" * any(shown)),
                    indent=2,
                )
            ] * bool(plain)
            lines += self._formula_lines(degree, shown)
        return lines

    def _local(self, members: Sequence[Any]) -> list[Any]:
        """The names of the generators in these combinations that may have several values at one point."""
        context, generators = self._context, self.generators()
        used = sorted({k for weights in members for word, _ in weights or () for k in word})
        doubtful = (k for k in used if not is_single_valued(context.system, from_sage(generators[k])))
        return [symbol(self._names()[k]) for k in doubtful]

    def _claim(self, claim: str, opening: str, members: Sequence[Any], *grounds: Any) -> Line:
        """A sentence with its scope, since it will be quoted alone."""
        local = self._local(members)
        claim = "locally " * bool(local) + claim + self._time_scope
        doubt = ["; ", *listed(local), " may not be single-valued"] * bool(local)
        return line(words(claim[0].upper() + claim[1:], f"{opening} {claim}"), ": ", *grounds, *doubt, ".")

    @property
    def _time_scope(self) -> str:
        source = self._context.source
        return " with t held constant (t was not given as the time)" * ("t" in source.parameters())

    def _verdict_lines(self) -> list[Line]:
        found = self._decided(commuting="_commuting", independent="_independent")
        if found["commuting"] is None:
            return []
        n, names = self._context.dimension, list(map(sage_symbol, self._names()))
        energy = sage_symbol(hamiltonian_name(self._context.source))
        commuting = listed(self._combination(weights, names, energy) for weights in found["commuting"])
        count = len(found["independent"] or ())
        if len(found["commuting"]) == n:
            grounds = " commute and are independent" if n > 1 else " is enough"
            lines = [self._claim("Liouville integrable", "The system is", found["commuting"], *commuting, grounds)]
            if count > n:
                kind = "maximally " * (count == 2 * n - 1) + "superintegrable"
                grounds = f"{count} of the integrals are independent"
                lines.append(self._claim(kind, "It is", found["independent"], grounds))
            return lines
        if self.is_complete() and found["independent"] is not None and count + (self._degree == 1) < n:
            claim = f" for Liouville integrability with integrals of degree at most {self._degree}{self._kind_scope}"
            return [line(words("Too few", "These are too few"), claim, *self._generic(", for"), ".")]
        return [line(f"Commuting and independent, {len(found['commuting'])} of the {n} that are needed: ", *commuting)]

    @property
    def _kind_scope(self) -> str:
        return " that are free of the ignorable coordinates" * self._invariant

    def _generic(self, opening: str) -> list[Any]:
        """What a count takes for granted."""
        source = self._context.source
        defined = list(dict.fromkeys(left.data[0] for left, _ in source.equations))
        generic = [symbol(name) for name in source.parameters() + source.functions() if name not in (*defined, "t")]
        parts = [f"{opening} generic ", *listed(generic)] * bool(generic)
        general = [f"{' and' if parts else opening} the general solution ", *listed(map(symbol, defined))]
        return parts + general * bool(defined) + [self._time_scope]

    def _lines(self) -> list[Line]:
        title = f"Integrals of degree at most {self._degree} in the momenta"
        title += ", free of the ignorable coordinates" * self._invariant
        status = f"a space of dimension {self.dimension()}" if self.is_complete() else f"not complete: {self.reason()}"
        lines = [*self._context.reading(), space_title(title, status), *self._degree_lines()]
        if done := [degree for degree, row in enumerate(self._summary(), 1) if row["found"] == row["bound"]]:
            claim = f"up to degree {done[-1]} there are no others{self._kind_scope}, besides polynomials in these."
            proved = words("Proved", PARAGRAPH + "It is proved")
            lines.append(line(proved, *self._generic(" for"), words(": ", " that "), claim))
        return lines + self._verdict_lines()

    def _json(self) -> dict[str, Any]:
        names = ("dimension", "reason", "generators", "basis", "definitions", "independent", "commuting")
        return {
            "first_integrals": {
                "degree": self._degree,
                "invariant": self._invariant,
                "found_by_degree": [row["found"] for row in self._summary()],
                "bound_by_degree": [row["bound"] for row in self._summary()],
                **self._decided(complete="is_complete", **dict(zip(names, names))),
            }
        }
