"""The printed symbols of a web with all abbreviations written out, so that one can compute with them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...field.terms import Term
from ..formula import Relation, equation, symbol
from ..names import fresh_names
from .textbook import Textbook


class Named(NamedTuple):
    """The formulas of a web in its printed letters, one entry for each degree of freedom."""

    variables: list[list[str]]  # the names of the coordinates, of their momenta, and of the constants
    coordinates: list[Term]
    integrals: list[Term]  # without H
    equations: list[Relation]
    former: dict[int, Term]  # each Q, by its position, in the printed coordinate


def _written_out(term: Term, definitions: Mapping[str, Term]) -> Term:
    while definitions.keys() & set(term.symbols()):
        term = term.replace_symbols(definitions)
    return term


def _meanings(relations: Sequence[Relation]) -> dict[str, Term]:
    return {left.data: right for left, _, right in relations if left != right}


def named(book: Textbook, energy: tuple[str, Term], is_on_level: bool, taken: set[str]) -> Named:
    """Return the formulas of a book. ``energy`` is the name of H and its formula."""
    abbreviations, printed = _meanings(book.definitions), iter(book.equations)
    taken = taken | {c.left.data for c in (*book.constants, *book.definitions, *book.gauge)}
    taken |= {name for letter in book.letters for name in (letter.coordinate, letter.momentum)}
    shared = {name for _, names, _ in book.roots for name in names}
    equations, momenta = list[Relation](), list[str]()
    for letter in book.letters:
        x, p = letter.coordinate, letter.momentum
        if x in shared:
            u, (first, *_) = next((u, names) for u, names, _ in book.roots if x in names)
            common = next(printed) if x == first else equations[-1]
            before = (u, p) if x == first else (book.letters[len(momenta) - 1].coordinate, momenta[-1])
            momenta += fresh_names([[f"p_{x}"], [f"P_{x}"]], taken)
            images = dict(zip(before, map(symbol, (x, momenta[-1]))))
            equations.append(equation(common.left.replace_symbols(images), common.right.replace_symbols(images)))
        elif letter.is_listed:
            momenta.append(p)
            equations.append(next(printed))
        else:  # in print, a cyclic momentum is its own constant
            momenta += fresh_names([[f"P_{x}"], [f"Pi_{x}"]], taken)
            equations.append(equation(momenta[-1], symbol(p)))
    everything = abbreviations | _meanings([*book.coordinates, *book.constants]) | dict([energy])
    constants = [c.left.data for c in book.constants]
    constants = [*fresh_names([["E"], [energy[0]]], taken) * is_on_level, *constants]
    return Named(
        [[letter.coordinate for letter in book.letters], momenta, constants],
        [_written_out(letter.value, everything) for letter in book.letters],
        [_written_out(symbol(name), everything) for name in constants[1:]],
        [equation(*(_written_out(side, abbreviations) for side in (e.left, e.right))) for e in equations],
        {letter.position: letter.former for letter in book.letters},
    )
