"""A Hamiltonian as it was stated: terms and names, before any computation."""

import operator
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from ..field.terms import Term, from_sage, to_sage
from ..runtime.errors import InputError
from ..runtime.sage import Expression
from .definitions import Definitions
from .foreign import foreign_term, is_sympy
from .names import natural_key
from .text.latex import is_latex
from .text.statements import read_document
from .text.syntax import Inequality, parse, parse_inequalities

Equation = tuple[Term, Term]  # a derivative of a named function at variables, and its value


class Derivation(NamedTuple):
    """What a Hamiltonian was derived from."""

    hamiltonian: Term
    is_lagrangian: bool  # or else a line element
    typed: Term  # with the definitions written out, and with x' for the velocity or the differential of x
    metric: tuple[tuple[int, int, Term], ...]  # the components g_ij with i <= j that do not vanish


class Source(NamedTuple):
    """The Hamiltonian, its variables and its domain."""

    term: Term
    coordinates: list[str]
    momenta: list[str]
    domain: list[Inequality]
    origin: str = ""  # a sentence on how H was derived, if it was not given itself
    notes: tuple[str, ...] = ()  # likely slips
    rounded: tuple[str, ...] = ()  # how floating-point numbers were read, each as "0.333333333333333 as 1/3"
    definitions: tuple[tuple[str, Term], ...] = ()  # the sums and roots that the user named, written out
    time: str | None = None  # the name of the time, if there is one; it is no coordinate and no parameter
    constraints: tuple[Term, ...] = ()  # these vanish; ``term`` is the Hamiltonian without them
    equations: tuple[Equation, ...] = ()  # the differential equations that the functions obey
    brackets: tuple[tuple[str, str, Term], ...] = ()  # on a Poisson space, without momenta: each {x, y} that is not 0
    derivation: Derivation | None = None  # read it through ``derived_from``
    kinks: tuple[Term, ...] = ()  # each u in an abs(u) for which the domain got u > 0 without the user
    has_decimals: bool | None = None  # whether the input held one; an older pickle does not tell

    def derived_from(self) -> Derivation | None:
        """Return the Lagrangian or the line element as typed, unless the Hamiltonian has been replaced since."""
        return Derivation(*self.derivation) if self.derivation and self.derivation[0] == self.term else None

    def terms(self) -> list[Term]:
        """Return H, the constraints and the brackets."""
        return [self.term, *self.constraints, *(term for _, _, term in self.brackets)]

    def parameters(self) -> list[str]:
        """Return the names of the other symbols."""
        names = {name for term in self.terms() for name in term.symbols()}
        names.update(name for left, right in self.equations for name in right.symbols() if name not in left.symbols())
        return sorted(names - {*self.coordinates, *self.momenta, self.time}, key=natural_key)

    def with_values(self, values: Mapping[str, Term]) -> "Source":
        """Return the member of the family with these values of some parameters."""
        term, derivation = self.term.replace_symbols(values), self.derived_from()
        if derivation:
            metric = tuple((i, j, entry.replace_symbols(values)) for i, j, entry in derivation.metric)
            derivation = Derivation(term, derivation.is_lagrangian, derivation.typed.replace_symbols(values), metric)
        return self._replace(
            term=term,
            derivation=derivation,
            kinks=tuple(kink.replace_symbols(values) for kink in self.kinks),
            domain=[(a.replace_symbols(values), b.replace_symbols(values), strict) for a, b, strict in self.domain],
            definitions=tuple((name, term.replace_symbols(values)) for name, term in self.definitions),
            constraints=tuple(term.replace_symbols(values) for term in self.constraints),
            brackets=tuple((x, y, term.replace_symbols(values)) for x, y, term in self.brackets),
            equations=tuple(_equation_with(equation, values) for equation in self.equations),
        )

    def inequalities(self) -> list[Any]:
        """Return the domain as Sage relations."""
        return [(operator.gt if strict else operator.ge)(to_sage(a), to_sage(b)) for a, b, strict in self.domain]

    def functions(self) -> list[str]:
        """Return the names of the arbitrary functions."""
        terms = (*self.terms(), *(right for _, right in self.equations))
        return sorted({node.data[0] for term in terms for node in term.walk() if node.head == "function"})


def _equation_with(equation: Equation, values: Mapping[str, Term]) -> Equation:
    """The variables of an equation are its own: they take no value, and are renamed if a value holds their name."""
    left, right = equation
    taken = {name for term in values.values() for name in term.symbols()}
    own = {name: Term("symbol", (), name + "_" * (name in taken)) for name in left.symbols()}
    return left.replace_symbols(own), right.replace_symbols({**values, **own})


def with_exponentials(term: Term, coordinates: Sequence[str] | None) -> Term:
    """Read ``e^u`` as an exponential if ``u`` holds a coordinate; with ``None`` for the coordinates, any symbol."""
    if not term.args:
        return term
    args = tuple(with_exponentials(arg, coordinates) for arg in term.args)
    if term.head == "pow" and args[0].head == "symbol" and args[0].data in ("e", "E"):
        if coordinates is None:
            is_exponential = args[0].data == "e" and bool(args[1].symbols())
        else:
            is_exponential = args[0].data not in coordinates and bool(set(args[1].symbols()) & set(coordinates))
        if is_exponential:
            return Term("exp", args[1:])
    return term._replace(args=args)


def _from_text(text: str) -> Term:
    if not is_latex(text):
        return Definitions()(parse(text))
    statements, notes = (document := read_document(text, True)).statements, document.notes
    if len(statements) != 1 or notes:
        raise InputError(notes[0] if notes else "expected one expression")
    return with_exponentials(Definitions()(statements[0].term), None)


def read_expression(given: Any, coordinates: Sequence[str]) -> Term:
    """Return the term for text, or for an expression of Sage or sympy."""
    if isinstance(given, Term):
        return given
    term = with_exponentials(_from_text(given), coordinates) if isinstance(given, str) else foreign_term(given)
    return _without_velocities(term)


def read_energy(given: Any, source: Source) -> Term:
    """Return the term for a level of the Hamiltonian."""
    term = read_expression(given, source.coordinates)
    if inside := set(term.symbols()) & {*source.coordinates, *source.momenta, source.time}:
        raise InputError(f"the energy must be a constant, and {min(inside)} is a variable")
    return term


def _without_velocities(term: Term) -> Term:
    if velocities := [name for name in term.symbols() if "'" in name]:
        raise InputError(f"{velocities[0]} is a velocity, and only a Lagrangian holds velocities")
    return term


def _inequalities(text: str) -> list[Inequality]:
    if not is_latex(text):
        return parse_inequalities(text)
    document = read_document(text, True)
    if document.statements:
        raise InputError(f"the domain takes inequalities, such as 'r > 0', not {text!r}")
    return document.domain


def read_domain(domain: Any, coordinates: Sequence[str]) -> list[Inequality]:
    """Read inequalities in text or in Sage."""
    items = (
        []
        if domain is None
        else [domain]
        if isinstance(domain, str | Expression) or not isinstance(domain, Iterable)
        else domain
    )
    found: list[Inequality] = []

    def side(term: Term) -> Term:
        return _without_velocities(with_exponentials(Definitions()(term), coordinates))

    for item in items:
        if isinstance(item, str):
            found += [(side(a), side(b), strict) for a, b, strict in _inequalities(item)]
        elif is_sympy(item) and getattr(item, "rel_op", "") in (">", ">=", "<", "<="):
            if not (item.gts.is_infinite or item.lts.is_infinite):
                found.append((foreign_term(item.gts), foreign_term(item.lts), "=" not in item.rel_op))
        elif isinstance(item, Expression) and item.operator() in (operator.gt, operator.ge, operator.lt, operator.le):
            sides = item.operands() if item.operator() in (operator.gt, operator.ge) else item.operands()[::-1]
            if not any(side.is_infinity() for side in sides):
                found.append((from_sage(sides[0]), from_sage(sides[1]), item.operator() in (operator.gt, operator.lt)))
        else:
            raise InputError(f"the domain takes inequalities, such as 'r > 0', not {item!r}")
    return found


def chart_domain(chart: Any) -> tuple[list[Any], list[str]]:
    """Return the inequalities that the ranges and restrictions of a Sage chart state, and notes on what is left out."""
    found, notes = [], []
    for x, ((low, _), (high, _)) in zip(chart[:], chart.coord_bounds()):
        found += [x > low, x < high]

    def visit(restriction: Any) -> None:
        if isinstance(restriction, Expression):
            if restriction.operator() not in (operator.ne, operator.eq):
                found.append(restriction)
        elif isinstance(restriction, tuple) and len(restriction) > 1:  # an "or", which settles no sign
            if any(not isinstance(part, Expression) or part.operator() is not operator.ne for part in restriction):
                notes.append(f"The chart's restriction {' or '.join(map(str, restriction))} is not part of the domain.")
        else:
            for part in sorted(restriction, key=str):
                visit(part)

    visit(list(chart._restrictions))  # Sage has no public accessor
    return list({str(relation): relation for relation in found}.values()), notes
