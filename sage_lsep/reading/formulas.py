"""One formula becomes a source: a Hamiltonian, a Lagrangian, a line element or a potential."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..field.terms import Term, number
from ..runtime.errors import InputError
from .definitions import Definitions, names_in, symbol
from .functions import power
from .legendre import HALF, of_lagrangian, of_line_element
from .names import check_coordinates_appear, check_run_together, has_momenta, natural_key, new_momenta, pair_names
from .notes import hides_coordinate, slips
from .source import Source, read_domain, with_exponentials
from .text.syntax import Inequality
from .tidy import product, total
from .velocities import has_velocities, primed, read_differentials, read_velocities, with_primes, without_time

CARTESIAN = re.compile(r"[xyz]|[qx]_?\d*")


class Given(NamedTuple):
    """The other arguments of ``NaturalHamiltonian``."""

    coordinates: list[str] | None
    momenta: list[str] | None
    domain: Any


def checked(source: Source, is_typed: bool) -> Source:
    """Refuse names that are used in two ways, and note likely slips."""
    variables = source.coordinates + source.momenta
    if is_typed:
        check_run_together(source.parameters(), variables)
    if clashes := set(source.functions()) & set(variables):
        raise InputError(f"{min(clashes)} is both a variable and a function; write {min(clashes)}*(...) for a product")
    if inside := {name for a, b, _ in source.domain for name in a.symbols() + b.symbols()} & set(source.momenta):
        raise InputError(f"the domain restricts coordinates and parameters, not the momentum {min(inside)}")
    return source._replace(notes=source.notes + slips(source, is_typed))


class Formula:
    """A formula with its definitions written out, on its way to a source."""

    def __init__(
        self, given: Given, is_text: bool, definitions: Definitions | None = None, stated: Sequence[Inequality] = ()
    ) -> None:
        self.given, self.is_text, self.stated = given, is_text, list(stated)
        self.definitions = definitions or Definitions()

    def prepared(self, term: Term, coordinates: list[str]) -> tuple[Term, list[Inequality]]:
        """The term with its exponentials, and the whole domain."""
        if defined := [name for name in coordinates if name in self.definitions.named]:
            message = f"{defined[0]} is a coordinate, so it cannot be defined: write the formula in the new coordinates"
            raise self.definitions.fail(self.definitions.named[defined[0]], message)

        def written(side: Term) -> Term:
            return with_exponentials(self.definitions(side), coordinates) if self.is_text else side

        domain = [
            (written(a), written(b), strict)
            for a, b, strict in self.stated + read_domain(self.given.domain, coordinates)
        ]
        return with_exponentials(term, coordinates) if self.is_text else term, domain

    def hamiltonian(self, term: Term) -> Source:
        """Return the source of a Hamiltonian."""
        if not self.given.momenta and not has_momenta(term.symbols()) and has_momenta(names_in(term)):
            term = without_time(term, "t")
        if velocities := [name for name in term.symbols() if "'" in name]:
            raise InputError(
                f"{velocities[0]} is a velocity, and a Hamiltonian holds momenta, not velocities; "
                "for a Lagrangian, write 'L = ...' with no momenta"
            )
        q, p = pair_names(term, self.given.coordinates, self.given.momenta)
        term, domain = self.prepared(term, q)
        source = Source(term, q, p, domain)
        if (
            self.given.coordinates is None
            and not set(q) & set(term.symbols())
            and not hides_coordinate(source, self.is_text)
        ):
            check_coordinates_appear(term, q, p)
        return source

    def lagrangian(self, term: Term) -> Source:
        """Return the source of the Legendre transform."""
        term, q = read_velocities(term, self.given.coordinates)
        p = new_momenta(q, names_in(term), self.given.momenta)
        term, domain = self.prepared(term, q)
        origin = "H is the Legendre transform of the Lagrangian."
        source = Source(of_lagrangian(term, q, p, domain), q, p, domain, origin)
        still = [name for name in source.parameters() if name in ("x", "y", "z") and {"x", "y"} & set(q)]
        return source._replace(notes=tuple(f"{name} has no velocity, so it is read as a parameter." for name in still))

    def line_element(self, term: Term, potential: Term) -> Source:
        """Return the source of the geodesics, under a potential that may be zero."""
        term, q, remark = read_differentials(term, self.given.coordinates)
        both, domain = self.prepared(Term("add", (term, potential)), q)
        p = new_momenta(q, names_in(both), self.given.momenta)
        formula = "g^ij p_i p_j/2" + " + V" * (potential != number(0))
        kinetic = of_line_element(both.args[0], q, p, domain)
        return Source(total([kinetic, both.args[1]]), q, p, domain, f"H is {formula} for the line element{remark}.")

    def potential(self, term: Term, arguments: Sequence[str]) -> Source:
        """Return the source of a unit mass in flat space."""
        listed = [name for name in arguments if name != "t"]
        if set(listed) & set(self.definitions.named):
            listed = []
        q = self.given.coordinates or listed or sorted(filter(CARTESIAN.fullmatch, term.symbols()), key=natural_key)
        if not q or has_velocities(term):
            raise InputError("a potential is a function of coordinates alone, which it names, as in 'V(x, y) = ...'")
        p = new_momenta(q, names_in(term), self.given.momenta)
        term, domain = self.prepared(term, q)
        kinetic = product(HALF, total(power(symbol(name), 2) for name in p))
        origin = f"H is that of a unit mass in the given potential, in Cartesian coordinates ({', '.join(q)})."
        curved = [name for name in q if name in ("r", "R", "rho", "theta", "phi")]
        note = f"{', '.join(curved)}: a potential alone is read in Cartesian coordinates; for polar ones, give H or L."
        return Source(total([kinetic, term]), q, p, domain, origin, (note,) * bool(curved))

    def is_lagrangian(self, term: Term) -> bool:
        """Whether a formula with no telling name has velocities and no momenta."""
        moving = {name.rstrip("'") for name in with_primes(term).symbols() if "'" in name}
        others = [name for name in term.symbols() if name not in moving and "'" not in primed(name) and name != "p"]
        return (
            has_velocities(term) and not has_momenta(others) and not set(self.given.momenta or ()) & set(term.symbols())
        )
