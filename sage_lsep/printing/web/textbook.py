"""The coordinates, constants and equations of a web as a book has them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ...field.convert import to_element
from ...field.display import to_term
from ...field.terms import Term, number
from ...reading.source import Source
from ...runtime.errors import UndecidedError
from ...separation.abbreviations import abbreviated, written_out
from ..formula import Relation, base_and_exponent, equation, positive, summands, symbol, text
from ..integrals import IntegralWriter
from ..lines import DISPLAY, Line, line, listed, words
from ..measure import length
from ..names import hamiltonian_name, symbols_in, where, with_named_sums
from .charts import Roots, choose_coordinates, coordinate_term
from .confocal import defining_equation
from .constants import choose_constants
from .equations import from_equation, separated
from .sheet import Axis, Constant, Formulas, Sheet, name_of

MOST_NODES = 12000  # tidying more takes tens of seconds, and nobody reads the result
MOST_POLES = 6  # terms of the potential with different denominators, whose sum swells
SMALL_INTEGRAL = 20
LONG_INTEGRAL = 70
SHORT_LINE = 100


class Letter(NamedTuple):
    """A printed coordinate and its momentum. Roots of one equation have the momentum of their common symbol."""

    coordinate: str
    momentum: str
    is_listed: bool  # whether its equation is printed
    value: Term  # in the user's coordinates
    position: int  # among the web's Q
    former: Term  # that Q, as a function of this coordinate


class Textbook(NamedTuple):
    """A web, ready to print. Each entry of ``roots`` has a symbol, the names of its values, and their equation."""

    coordinates: list[Relation]
    roots: list[tuple[str, list[str], Relation]]
    gauge: list[Relation]
    constants: list[Relation]
    equations: list[Relation]
    conditions: list[Relation]
    momenta: list[Term]  # those that need a word of explanation
    definitions: list[Relation]
    pairs: Sequence[tuple[str, str, bool]] = ()  # each coordinate, its momentum, and whether its equation is listed
    letters: Sequence[Letter] = ()

    def is_in_given_chart(self) -> bool:
        """Tell whether all coordinates are the user's."""
        return not self.roots and all(left == right for left, _, right in self.coordinates)


def _constants(sheet: Sheet, writer: IntegralWriter) -> list[Relation]:
    """The formula of each constant: from an equation in the user's variables, or from any if that is much shorter."""
    energy, formulas = hamiltonian_name(sheet.source), dict[Constant, Term]()
    own = [axis for axis in sheet.axes if axis.momentum in sheet.system.momenta]
    quadratic = [c for c in reversed(sheet.constants) if c.integral is not None and not c.is_linear]
    for c in quadratic * 2:
        if c.integral and c not in formulas and (term := from_equation(sheet, writer, c, own, list(formulas))):
            is_rivalled = energy in term.symbols() and c.integral.size() <= SMALL_INTEGRAL
            formulas[c] = min(writer.integral(c.integral), term, key=length) if is_rivalled else term
    for c in (c for c in reversed(sheet.constants) if c not in formulas):
        term = symbol(energy) if c.integral is None else writer.integral(c.integral)
        if c in quadratic and length(term) > LONG_INTEGRAL:
            other = from_equation(sheet, writer, c, sheet.axes, list(formulas))
            term = other if other and length(other) < 0.7 * length(term) else term
        formulas[c] = term
    ordered = sorted(sheet.constants, key=lambda c: formulas[c].head != "symbol")
    return [equation(name_of(c.symbol), formulas[c]) for c in ordered]


def _tidied(source: Source, formulas: Formulas, is_changed: bool) -> Textbook | None:
    names = formulas.abbreviations
    sheet = Sheet(abbreviated(source, names) if names else source, formulas)
    roots = choose_coordinates(sheet, is_changed)
    writer = choose_constants(sheet)
    # The coordinates that are only names are printed first, and all else follows their order.
    q = sheet.system.space.coordinates
    sheet.axes.sort(key=lambda axis: q.index(axis.value) if axis.is_own() else len(q))
    implicit = [found.axis for found in roots]
    explicit = [axis for axis in sheet.axes if axis not in implicit]
    chi = sheet.claim([["chi"], ["Lambda"], ["G"]])[0] if sheet.gauge else ""
    writer.taken |= sheet.taken
    sections = [
        [equation(name_of(axis.symbol), coordinate_term(writer, axis.value)) for axis in explicit],
        [defining_equation(writer, found.polynomial, found.poles, found.axis.symbol) for found in roots],
        [equation(chi, writer(sheet.gauge))] if chi else [],
        _constants(sheet, writer),
        [separated(sheet, writer, axis) for axis in sheet.axes if axis.equation],
    ]
    if sheet.has_assumed_signs():
        return None
    conditions = [c._replace(left=writer(to_element(sheet.field, c.left))) for c in formulas.conditions]
    sections.append(list(formulas.conditions) if sheet.has_assumed_signs() else conditions)
    shown, typed = [relation for section in sections for relation in section], list[Relation]()
    if names:
        full = [Relation(written_out(left, names), sign, written_out(right, names)) for left, sign, right in shown]
        shown, typed = with_named_sums(full, source, None)
    shown, definitions = writer.abbreviated(shown)
    definitions = typed + [relation._replace(right=written_out(relation.right, names)) for relation in definitions]
    remaining = iter(shown)
    coordinates, defining, gauge, constants, equations, valid = (
        [next(remaining) for _ in section] for section in sections
    )
    named = [(name_of(found.axis.symbol), found.names, relation) for found, relation in zip(roots, defining)]
    # With a gauge no momentum is what its name suggests.
    changed = [axis for axis in sheet.axes if (axis.is_own() or chi) and axis.momentum not in sheet.system.momenta]
    momenta = [writer(axis.momentum) for axis in changed]
    pairs = [(name_of(axis.symbol), name_of(axis.momentum), bool(axis.equation)) for axis in sheet.axes]
    values = {left.data: right for left, _, right in coordinates}
    letters = [letter for axis in sheet.axes for letter in _letters(axis, roots, values)]
    return Textbook(coordinates, named, gauge, constants, equations, valid, momenta, definitions, pairs, letters)


def _letters(axis: Axis, roots: Sequence[Roots], values: Mapping[str, Term]) -> Iterator[Letter]:
    x, p, former = name_of(axis.symbol), name_of(axis.momentum), to_term(axis.former)
    if x in values:
        yield Letter(x, p, bool(axis.equation), values[x], axis.position, former)
    for names in (found.names for found in roots if found.axis is axis):
        for name, own in zip(names, axis.partners):
            yield Letter(name, p, True, to_term(own.value), own.position, former.replace_symbols({x: symbol(name)}))


def textbook(source: Source, formulas: Formulas) -> Textbook | None:
    """Return the tidied form of a web, or ``None`` if it is too large or no exact steps lead there."""
    terms = (*formulas.integrals, *formulas.equations, *formulas.coordinates[:1])  # roots share their polynomial
    potential = [term for term in source.term.summands() if not set(term.symbols()) & set(source.momenta)]
    poles = {base for term in potential for base, e in map(base_and_exponent, term.walk()) if e == -1}
    is_given = all(term.head == "symbol" for term in formulas.coordinates)
    if sum(1 for term in terms for _ in term.walk()) > MOST_NODES:
        return None
    if not is_given and sum(len(p.symbols()) > 1 for p in poles) > MOST_POLES:
        return None
    try:
        return _tidied(source, formulas, True) or _tidied(source, formulas, False)
    except (UndecidedError, ValueError, ArithmeticError):  # the base point need not suit this web
        return None


def _sentence(relations: Sequence[Relation], opening: str) -> list[Line]:
    """What is only a name is listed first, and in a paper stays in the text."""
    short = [relation for relation in relations if relation.right.head == "symbol"]
    others = [relation for relation in relations if relation not in short]
    names = listed((r.left if r.left == r.right else r for r in short), "")
    front = [words("", opening + " " * bool(short)), *names]
    if sum(len(text(left)) + len(text(right)) + 5 for left, _, right in relations) <= SHORT_LINE:
        rest = [words(", ", " and") if short else "", DISPLAY, *listed(others)] * bool(others)
        return [line(*front, *rest, indent=1)] * bool(relations)
    return [line(*front, words("", " and" * bool(short)), indent=1), *(line(other, indent=1) for other in others)]


def _balanced(condition: Relation) -> Relation:
    """Write ``a - b > 0`` as ``a > b``."""
    is_short = (
        isinstance(condition, Relation) and condition[1:] == (">", number(0)) and len(summands(condition.left)) == 2
    )
    return positive(condition.left) if is_short else condition


def textbook_lines(book: Textbook, energy: Relation | None, remarks: Sequence[Line]) -> list[Line]:
    """Return the lines of a web below its title. A name is defined after the part in which it first appears."""
    pending = list(book.definitions)

    def defined(relations: Sequence[Relation]) -> list[Line]:
        due: list[Relation] = []
        while more := [d for d in pending if d not in due and d.left.data in symbols_in([*relations, *due])]:
            due += more
        pending[:] = [d for d in pending if d not in due]
        return where(due, 1)

    explicit = [] if book.is_in_given_chart() else _sentence(book.coordinates, "The coordinates are")
    opens_with_roots = any(book.letters and book.letters[0].coordinate in names for _, names, _ in book.roots)
    lines = [] if opens_with_roots else explicit
    for u, names, relation in book.roots:
        lines += [
            line(
                words("", "The coordinates "),
                *listed(map(symbol, names)),
                " are the roots ",
                symbol(u),
                " of",
                indent=1,
            ),
            line(relation, indent=2),
        ]
    lines += explicit if opens_with_roots else []
    lines += defined([*book.coordinates, *book.conditions, *(relation for _, _, relation in book.roots)])
    if book.gauge:
        chi, verb = book.gauge[0].left, " is the momentum" if len(book.momenta) == 1 else " are the momenta"
        lines += [line(words("gauge: ", "The gauge function is "), book.gauge[0], indent=1), *defined(book.gauge)]
        meaning = [*listed(book.momenta, "P"), f"{verb} after ", chi, " is subtracted from the action"]
        lines.append(line(words("", "and "), *meaning, indent=1))
    elif book.momenta:
        verb = " is the momentum" if len(book.momenta) == 1 else " are the momenta"
        lines.append(line(*listed(book.momenta), f"{verb} in these coordinates", indent=1))
    if book.conditions:
        lines.append(
            line(words("valid where ", "This holds where "), *listed(map(_balanced, book.conditions)), indent=1)
        )
    lines += remarks
    if energy is None:
        lines.append(line(words("Conserved", "")))
    else:
        lines.append(line(words("Conserved where ", "What follows holds only where "), energy))
    lines += [*_sentence(book.constants, "The conserved quantities are"), *defined(book.constants)]
    shared = [part for u, names, _ in book.roots for part in (", for ", symbol(u), " = ", *listed(map(symbol, names)))]
    verb = "equation is" if len(book.equations) == 1 and not shared else "equations are"
    title = [words("Separated equations", "The separated equations" if shared else f"The separated {verb}"), *shared]
    lines.append(line(*title, words("", ", are" * bool(shared))))
    return [*lines, *(line(relation, indent=1) for relation in book.equations), *defined(book.equations)]
