"""The arguments of the constructor, of ``from_metric`` and of ``subs`` become a source."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from ..field.terms import Term, number
from ..runtime.errors import InputError, UndecidedError
from ..runtime.limits import LARGEST_DIMENSION
from .definitions import names_in
from .derived.legendre import line_element, of_line_element
from .derived.velocities import has_velocities
from .documents import from_document, kind_of
from .foreign import foreign_term, roundings
from .formulas import Formula, Given, checked
from .kinks import with_kinks
from .names import natural_key, new_momenta, read_names
from .natural import build_system
from .notes import slips
from .source import Source, read_domain, read_expression
from .text.latex import LOST_BACKSLASH, RAW_STRING, is_latex, may_be_latex
from .text.printed import as_printed
from .text.shorthand import is_differential
from .text.statements import read_document
from .text.syntax import split_label, translate
from .text.tokens import check_length, tokens
from .text.wrappers import check_dimension, without_tags
from .tidy import substituted, total

DECIMAL = re.compile(r"\.[0-9]|(?<![\w.])[0-9]+\.?(?:[eE]|\*\^)[-−][0-9]")


def _plain_hamiltonian(text: str, given: Given) -> Source | None:
    """One formula in plain text that is a Hamiltonian as it stands is read so, whatever its name or its marks."""
    with suppress(InputError, UndecidedError):
        label, body = split_label(list(tokens(text)))
        notes = [RAW_STRING + "."] * bool(LOST_BACKSLASH.search(text))
        term = translate(text, body, notes=notes)
        if any("'" in str(token.value) for token in body) or any(node.head == "diff" for node in term.walk()):
            return None
        formula = Formula(given, True)
        formula.header = [token.value for token in label[1:] if token.kind == "name"]
        source = checked(formula.hamiltonian(term), True)
        kind = kind_of(label[0].value) if label else ""
        is_misnamed = kind in ("Lagrangian", "line element", "potential")
        has_differential = any(map(is_differential, source.parameters()))
        if is_misnamed or has_differential or has_velocities(term) or may_be_latex(text):
            build_system(_unconstrained(source))  # if this fails, the other reading is tried
        if is_misnamed:
            notes.append(
                f"{label[0].value} is read as the Hamiltonian, because it holds the momentum {source.momenta[0]}."
            )
        return source._replace(notes=(*notes, *source.notes))
    return None


def _unconstrained(source: Source) -> Source:
    """The source at one instant and without its constraints, which is enough to check a reading or a value."""
    return source._replace(time=None, constraints=())


def _read_time(time: Any) -> str | None:
    names = read_names(time, "time")
    if names is not None and len(names) != 1:
        raise InputError(f"the time is one name, as in time='t', not {time!r}")
    return names[0] if names else None


def read_source(
    system: Any, coordinates: Any, momenta: Any, domain: Any, time: Any = None, constraints: Any = None
) -> Source:
    """Read the arguments of ``NaturalHamiltonian``."""
    constraints = list(constraints) if isinstance(constraints, Iterator) else constraints  # it is read twice
    names = read_names(coordinates, "coordinates"), read_names(momenta, "momenta")
    given = Given(*names, domain, _read_time(time), constraints)
    source = _read(system, given)
    return source._replace(has_decimals=bool(source.rounded) or _holds_decimal(system, constraints))


def _holds_decimal(*given: Any) -> bool:
    return any(DECIMAL.search(item) for item in given if isinstance(item, str))


def _read(system: Any, given: Given) -> Source:
    if not isinstance(system, str):
        term, formula = foreign_term(system), Formula(given, False)
        source = formula.lagrangian(term) if formula.is_lagrangian(term) else formula.hamiltonian(term)
        return checked(source._replace(rounded=roundings(system)), False)
    check_length(system)
    check_dimension(system if given.coordinates is None else "")
    system = without_tags(system)
    if printed := as_printed(system):
        given = Given(
            given.coordinates or printed.coordinates,
            given.momenta or printed.momenta,
            printed.domain if given.domain is None else given.domain,
            given.time or printed.time,
            given.constraints,
        )
        document = read_document(printed.formula, printed.is_latex, printed.functions)
        source = from_document(document, given, printed.is_latex)
        listed = {*printed.functions, *printed.parameters, *(left.data[0] for left, _ in source.equations)}
        if printed.is_latex and (letters := sorted({*source.functions(), *source.parameters()} - listed)):
            raise InputError(f"{letters[0]} is not among the listed names; for a special function, give the plain text")
        return source
    if not is_latex(system) and (plain := _plain_hamiltonian(system, given)):
        return plain
    latex = is_latex(system) or may_be_latex(system)
    return from_document(read_document(system, latex), given, latex)


def source_of_metric(
    rows: Sequence[Sequence[Any]] | str, potential: Any, coordinates: Any, domain: Iterable[Any]
) -> Source:
    """Return the Hamiltonian of a metric with lower indices. ``domain`` lists sets of inequalities."""
    q = read_names(coordinates, "coordinates") or []
    if isinstance(rows, str):
        source = read_source(rows, q or None, None, None)
        if not (derivation := source.derived_from()) or derivation.is_lagrangian:
            raise InputError("expected a matrix or a line element, such as '[[1, 0], [0, r^2]]'")
        q, scalar = source.coordinates, read_expression(potential, source.coordinates)
        term, facts = total([source.term, scalar]), [fact for part in domain for fact in read_domain(part, q)]
        source = source._replace(
            term=term, domain=source.domain + facts, derivation=derivation._replace(hamiltonian=term)
        )
        return checked(source._replace(rounded=roundings(potential), has_decimals=None), isinstance(potential, str))
    if len(rows) != len(q) or any(len(row) != len(q) for row in rows) or not 0 < len(q) <= LARGEST_DIMENSION:
        raise InputError(f"the metric must be a square matrix with one row for each of the {len(q)} coordinates")
    facts = [fact for part in domain for fact in read_domain(part, q)]
    entries, scalar = [[read_expression(entry, q) for entry in row] for row in rows], read_expression(potential, q)
    element = line_element(entries, q, facts)
    p = new_momenta(q, names_in(element) + names_in(scalar), None)
    origin = f"H is g^ij p_i p_j/2{' + V' * (scalar != number(0))} for the given metric."
    rounded = roundings(*(entry for row in rows for entry in row), potential)
    source = with_kinks(Source(Term("add", (element, scalar)), q, p, facts, origin, (), rounded))
    source = of_line_element(source._replace(term=element), scalar, "metric")
    return source._replace(
        has_decimals=bool(rounded) or _holds_decimal(potential, *(entry for row in rows for entry in row)),
        notes=source.notes
        + slips(source, any(isinstance(entry, str) for row in (*rows, [potential]) for entry in row)),
    )


def with_parameters(source: Source, values: Mapping[str, Any]) -> Source:
    """Return the source with a user's values for some parameters. Bad values are refused."""
    restricted = {name for a, b, _ in source.domain for name in a.symbols() + b.symbols()}
    known = sorted({*source.parameters(), *restricted} - {*source.coordinates, source.time}, key=natural_key)
    if unknown := [name for name in values if name not in known]:
        raise InputError(
            f"{unknown[0]} is not a parameter; " + (f"the parameters are {', '.join(known)}" if known else "H has none")
        )
    terms = {name: read_expression(value, source.coordinates) for name, value in values.items()}
    member = source.with_values(terms)
    try:
        if source.momenta:
            build_system(_unconstrained(member))  # before tidying, which would lose a 0/0
    except UndecidedError as error:
        raise InputError(str(error)) from None
    domain = [(substituted(a, terms), substituted(b, terms), strict) for a, b, strict in source.domain]
    term, derivation = substituted(source.term, terms), member.derived_from()
    result = member._replace(
        has_decimals=bool(roundings(*values.values())) or _holds_decimal(*values.values()) or source.has_decimals,
        derivation=derivation and derivation._replace(hamiltonian=term),
        definitions=tuple((name, substituted(term, terms)) for name, term in source.definitions),
        term=term,
        domain=[fact for fact in domain if fact[0].symbols() or fact[1].symbols()],
        rounded=tuple(dict.fromkeys(source.rounded + roundings(*values.values()))),
    )
    outdated = set(slips(source, True)) - set(slips(result, True))
    return checked(result._replace(notes=tuple(note for note in source.notes if note not in outdated)), False)
