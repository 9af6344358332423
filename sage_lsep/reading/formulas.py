"""One formula becomes a source: a Hamiltonian, a Lagrangian, a line element or a potential."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ..field.terms import Term, number
from ..runtime.errors import InputError
from .definitions import Definitions, names_in, symbol
from .derived.legendre import HALF, line_element, of_lagrangian, of_line_element
from .derived.quadratic import is_moving
from .derived.velocities import has_velocities, primed, read_differentials, read_velocities, with_primes, without_time
from .equations import check_equations, read_constraints, with_arguments
from .functions import power
from .kinks import with_kinks
from .names import check_coordinates_appear, check_run_together, has_momenta, natural_key, new_momenta, pair_names
from .notes import hides_coordinate, slips
from .source import Equation, Source, read_domain, with_exponentials
from .text.syntax import Inequality
from .tidy import product, total

CARTESIAN = re.compile(r"[xyz]|[qx]_?\d*")


class Given(NamedTuple):
    """The other arguments of ``NaturalHamiltonian``."""

    coordinates: list[str] | None
    momenta: list[str] | None
    domain: Any
    time: str | None = None
    constraints: Any = None


def is_matrix(term: Term) -> bool:
    """Tell whether a term is a matrix, or a multiple of one."""
    factors = term.args if term.head == "mul" else (term,)
    return sum(f.head == "function" and f.data[0] in ("matrix", "diag") for f in factors) == 1


def checked(source: Source, is_typed: bool, is_text: bool = False) -> Source:
    """Refuse names that are used in two ways, and note likely slips."""
    variables = source.coordinates + source.momenta
    if is_typed:
        check_run_together(source.parameters(), variables)
    check_equations(source)
    if clashes := {*source.functions(), *(left.data[0] for left, _ in source.equations)} & {*variables, source.time}:
        raise InputError(f"{min(clashes)} is both a variable and a function; write {min(clashes)}*(...) for a product")
    if inside := {name for a, b, _ in source.domain for name in a.symbols() + b.symbols()} & set(source.momenta):
        raise InputError(f"the domain restricts coordinates and parameters, not the momentum {min(inside)}")
    if source.time in variables:
        raise InputError(f"{source.time} is a coordinate or a momentum, so it cannot be the time: choose another name")
    return source._replace(notes=tuple(dict.fromkeys(source.notes + slips(source, is_typed, is_text))))


def _without_energy(term: Term, given: Given) -> tuple[Term, Given]:
    """On the extended phase space H ends in ``+ p_t``. Take that term away, and let ``t`` be the time."""
    time, q, p = given.time or "t", given.coordinates or [], given.momenta or []
    names = [p[q.index(time)]] if time in q and len(p) == len(q) else [f"p_{time}", f"p{time}", f"P_{time}"]
    parts = list(term.args) if term.head == "add" else []
    holding = [part for part in parts if set(part.symbols()) & set(names)]
    if len(holding) != 1 or holding[0].head != "symbol":
        return term, given
    q, p = [name for name in q if name != time], [name for name in p if name != holding[0].data]
    parts.remove(holding[0])
    return total(parts), given._replace(coordinates=q or None, momenta=p or None, time=time)


class Formula:
    """A formula with its definitions written out, on its way to a source.

    ``stated`` is the domain that the text gives, ``header`` the names in ``H(q, p, t) =``, and the ``equations``,
    ``constraints`` and ``declared`` functions are those beside the formula.
    """

    def __init__(self, given: Given, is_text: bool, definitions: Definitions | None = None) -> None:
        self.given, self.is_text, self.time = given, is_text, given.time
        self.definitions = definitions or Definitions()
        self.is_latex = False
        self.stated: list[Inequality] = []
        self.header: Sequence[str] = ()
        self.equations: list[Equation] = []
        self.constraints: list[Term] = []
        self.declared: dict[str, tuple[str, ...]] = {}

    def written_out(self, term: Term) -> Term:
        """Return a term with the definitions, and with the arguments of the declared functions."""
        return self.definitions(with_arguments(term, self.declared, False))

    def source(self, term: Term, q: list[str], p: list[str]) -> Source:
        """Return the source of a term in the coordinates ``q``, with all that is stated beside it."""
        if not self.time and "t" in self.header and "t" not in q:
            self.time = "t"
        variables = [*q, self.time] if self.time else q
        if defined := [name for name in variables if name in self.definitions.named]:
            message = f"{defined[0]} is a coordinate, so it cannot be defined: write the formula in the new coordinates"
            raise self.definitions.fail(self.definitions.named[defined[0]], message)

        def written(side: Term, variables: Sequence[str] = variables) -> Term:
            return with_exponentials(side, variables) if self.is_text else side

        def constraint(term: Term) -> Term:
            return written(without_time(term, self.time or "t", q))

        facts = self.stated + read_domain(self.given.domain, variables)
        options = map(self.written_out, read_constraints(self.given.constraints, variables))
        source = Source(
            written(term),
            q,
            p,
            [(written(self.written_out(a)), written(self.written_out(b)), strict) for a, b, strict in facts],
            time=self.time,
            constraints=tuple(map(constraint, [*self.constraints, *options])),
            equations=tuple((left, written(right, left.symbols())) for left, right in self.equations),
        )
        source = with_kinks(source._replace(definitions=self._named(source, written)))
        if strangers := [name for name in self.header if name in source.parameters()]:
            note = (
                f"The header lists {', '.join(strangers)}, read as constant, since no names pair them with coordinates "
                "or momenta; if they are variables, give the coordinates and the momenta."
            )
            return source._replace(notes=source.notes + (note,) * (self.given.coordinates is None))
        return source

    def _named(self, source: Source, written: Callable[[Term], Term]) -> tuple[tuple[str, Term], ...]:
        """The definitions such as ``Delta = r^2 - 2*M*r + a^2`` and ``r = sqrt(x^2 + y^2)``, whose names are kept."""
        definitions, nodes = self.definitions, set(source.term.walk()) if self.definitions.used else set()
        again = Definitions(definitions.text, list(definitions.named.values()), definitions.rates)
        taken = {*names_in(source.term), *source.coordinates}
        found = []
        for name, statement in definitions.named.items():
            if name in definitions.used and name not in taken and name.isidentifier() and not statement.is_squared:
                term = written(with_exponentials(again(symbol(name)), None) if self.is_latex else again(symbol(name)))
                is_root = term.head == "pow" and bool(term.args[0].args) and term.args[1] == HALF
                found += [(name, term)] * ((term.head == "add" or is_root) and term in nodes and not is_moving(term))
        return tuple(found)

    def hamiltonian(self, term: Term) -> Source:
        """Return the source of a Hamiltonian."""
        if not self.given.momenta and not has_momenta(term.symbols()) and has_momenta(names_in(term)):
            bare = without_time(term, self.time or "t", names_in(term))  # p(t) and x(t), but not a frequency w(t)
            q, p = pair_names(bare, self.given.coordinates, None)
            term = without_time(term, self.time or "t", q + p)
        if velocities := [name for name in term.symbols() if "'" in name]:
            raise InputError(
                f"{velocities[0]} is a velocity, and a Hamiltonian holds momenta, not velocities; "
                "for a Lagrangian, write 'L = ...' with no momenta"
            )
        term, given = _without_energy(term, self.given)
        self.time = given.time
        q, p = pair_names(term, given.coordinates, given.momenta)
        source = self.source(term, q, p)
        is_absent = given.coordinates is None and not set(q) & set(term.symbols())
        if is_absent and not hides_coordinate(source, self.is_text):
            check_coordinates_appear(source.term.replace_symbols({self.time or "": number(1)}), q, p)
        return source

    def lagrangian(self, term: Term) -> Source:
        """Return the source of the Legendre transform."""
        is_explicit = any(node.head == "function" and node.data[1] for node in with_primes(term).walk())
        prescribed = [left.data[0] for left, _ in self.equations]
        term, q, time = read_velocities(term, self.given.coordinates, self.time, prescribed)
        time = time or "t"
        stated = [*self.constraints, *read_constraints(self.given.constraints, q)]
        if time not in q and any(time in without_time(part, time, q).symbols() for part in (term, *stated)):
            self.time = time
        source = self.source(term, q, new_momenta(q, names_in(term), self.given.momenta))
        still = [name for name in source.parameters() if name in ("x", "y", "z") and {"x", "y"} & set(q)]
        notes = [f"{name} has no velocity, so it is read as a parameter." for name in still]
        if is_explicit and self.given.coordinates is None:
            calls = {node.data[0] for node in term.walk() if node.head == "function" and node.args == (symbol(time),)}
            notes += [
                f"{name}({time}) has no velocity, so it is read as a given function of the time."
                for name in sorted(calls - set(prescribed))
            ]
        return of_lagrangian(source)._replace(
            origin="H is the Legendre transform of the Lagrangian.", notes=(*source.notes, *notes)
        )

    def line_element(self, term: Term, potential: Term) -> Source:
        """Return the source of the geodesics, under a potential that may be zero."""
        term, q, remark = read_differentials(term, self.given.coordinates)
        both = Term("add", (term, potential))
        source = self.source(both, q, new_momenta(q, names_in(both), self.given.momenta))
        term, potential = source.term.args
        formula = "g^ij p_i p_j/2" + " + V" * (potential != number(0))
        source = of_line_element(source._replace(term=term), potential)
        vague = [x for x in q if re.fullmatch(r"(s|S|H|l|ell|sigma)(_?[2-9])?", x) and x not in term.symbols()]
        is_alone = self.given.coordinates is None and len(vague) == 1
        notes = [f"d{x}^2 is read as the square of one differential; if it is a metric, define it." for x in vague]
        origin = f"H is {formula} for the line element{remark}."
        return source._replace(origin=origin, notes=(*source.notes, *notes * is_alone))

    def matrix(self, term: Term, potential: Term) -> Source:
        """Return the source of a metric that is typed as a matrix or with ``diag``, maybe times a factor."""
        factors = term.args if term.head == "mul" else (term,)
        call = next(factor for factor in factors if is_matrix(factor))
        size = len(call.args) if call.data[0] == "diag" else math.isqrt(len(call.args))
        q = self.given.coordinates or list(self.header)
        if len(q) != size:
            raise InputError(
                f"this matrix needs its {size} coordinates: give them, or name them as in 'g(r, phi) = ...'"
            )
        scale, entries = [factor for factor in factors if factor is not call], iter(call.args)
        rows = [
            [product(*scale, next(entries)) if i == j or call.data[0] != "diag" else number(0) for j in range(size)]
            for i in range(size)
        ]
        element = line_element(rows, q, self.source(term, q, []).domain)
        self.given = self.given._replace(coordinates=q)
        return self.line_element(element.replace_symbols({x + "'": symbol("d" + x) for x in q}), potential)

    def potential(self, term: Term) -> Source:
        """Return the source of a unit mass in flat space."""
        listed = [name for name in self.header if name != (self.time or "t")]
        if set(listed) & set(self.definitions.named):
            listed = []
        q = self.given.coordinates or listed or sorted(filter(CARTESIAN.fullmatch, term.symbols()), key=natural_key)
        if not q or has_velocities(term):
            raise InputError("a potential is a function of coordinates alone, which it names, as in 'V(x, y) = ...'")
        p = new_momenta(q, names_in(term), self.given.momenta)
        source = self.source(term, q, p)
        kinetic = product(HALF, total(power(symbol(name), 2) for name in p))
        origin = f"H is that of a unit mass in the given potential, in Cartesian coordinates ({', '.join(q)})."
        curved = [name for name in q if name in ("r", "R", "rho", "theta", "phi")]
        note = f"{', '.join(curved)}: a potential alone is read in Cartesian coordinates; for polar ones, give H or L."
        notes = source.notes + (note,) * bool(curved)
        return source._replace(term=total([kinetic, source.term]), origin=origin, notes=notes)

    def is_lagrangian(self, term: Term) -> bool:
        """Whether a formula with no telling name has velocities and no momenta."""
        moving = {name.rstrip("'") for name in with_primes(term).symbols() if "'" in name}
        others = [name for name in term.symbols() if name not in moving and "'" not in primed(name) and name != "p"]
        return (
            has_velocities(term) and not has_momenta(others) and not set(self.given.momenta or ()) & set(term.symbols())
        )
