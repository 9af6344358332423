"""A sum in one coordinate that the user named, such as Delta, becomes an arbitrary function of that coordinate.

What separates for every Delta(r) separates for this one, unless a divisor then vanishes. The formulas stay short,
and print in the user's names. A "no" does not carry over.
"""

from collections.abc import Iterator, Mapping

from ..field.convert import to_element
from ..field.elements import Element
from ..field.terms import Term
from ..geometry.space import System
from ..reading.source import Source

Abbreviations = Mapping[str, Term]  # by a function's name, its formula in the symbol ARGUMENT
ARGUMENT = "#"
MARK = "_of_"  # between the user's name and the coordinate's, in the name of the function


def _content(term: Term) -> Term:
    """The same term for any order of the summands and factors."""
    args = tuple(map(_content, term.args))
    return term._replace(args=tuple(sorted(args, key=repr)) if term.head in ("add", "mul") else args)


def choices(source: Source) -> Iterator[Abbreviations]:
    """Yield all named sums in one coordinate, and then only the longest in each: H may need what a short one is."""
    found: list[tuple[str, str, Term]] = []
    for name, term in source.definitions:
        held = [x for x in (*source.coordinates, *source.momenta) if x in term.symbols()]
        is_new = held and name + MARK + held[0] not in source.functions()
        if term.head == "add" and len(held) == 1 and held[0] in source.coordinates and is_new:
            found.append(
                (held[0], name + MARK + held[0], term.replace_symbols({held[0]: Term("symbol", (), ARGUMENT)}))
            )
    longest = {x: (x, name, term) for x, name, term in sorted(found, key=lambda entry: len(list(entry[2].walk())))}
    for chosen in [found, list(longest.values())][: bool(found) + (len(longest) < len(found))]:
        yield {name: term for _, name, term in chosen}


def named_roots(source: Source, system: System) -> Iterator[tuple[str, Term, Element]]:
    """Yield the name, the formula and the value of each root in the coordinates that the user named."""
    for name, term in source.definitions:
        if term.head == "pow" and not (value := to_element(system.space.field, term)).is_constant():
            yield name, term, value


def call(name: str) -> Term:
    """Return an abbreviation as a function of its coordinate."""
    return Term("function", (Term("symbol", (), name.rpartition(MARK)[2]),), (name, ()))


def written_out(term: Term, abbreviations: Abbreviations) -> Term:
    """Return a term with the formulas in place of the abbreviations."""
    args = tuple(written_out(arg, abbreviations) for arg in term.args)
    if term.head == "function" and term.data[0] in abbreviations:
        assert not term.data[1], "the given chart is separated without derivatives"
        return abbreviations[term.data[0]].replace_symbols({ARGUMENT: args[0]})
    return term._replace(args=args)


def abbreviated(source: Source, abbreviations: Abbreviations) -> Source:
    """Return the Hamiltonian with these functions in place of their formulas."""
    calls = {_content(written_out(call(name), abbreviations)): call(name) for name in abbreviations}
    sizes = {len(term.args) for term in calls}

    def shortened(term: Term) -> Term:
        found = calls.get(_content(term)) if term.head == "add" and len(term.args) in sizes else None
        return found or term._replace(args=tuple(map(shortened, term.args)))

    return source._replace(
        term=shortened(source.term),
        domain=[(shortened(larger), shortened(smaller), is_strict) for larger, smaller, is_strict in source.domain],
        definitions=tuple((name, shortened(term)) for name, term in source.definitions),
    )
