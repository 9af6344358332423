"""New names that clash with none of the user's, and names for the radicals and sums that recur."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from ..field.terms import Term
from ..reading.source import Source
from .formula import (
    HALF,
    Relation,
    base_and_exponent,
    equation,
    is_square_root,
    power,
    quotient,
    rewritten,
    summands,
    symbol,
    text,
    with_one_root_of_numbers,
)
from .lines import Line, as_formula, line, listed

SHORTEST_NAMED = 7  # characters of a radicand
SHORTEST_NAMED_SUM = 15


def used_names(source: Source) -> set[str]:
    """Return the names that the input has given a meaning."""
    names = {*source.term.symbols(), *source.coordinates, *source.momenta, *source.functions()}
    names |= dict(source.definitions).keys()
    return names | {re.sub(r"_(?=\d+$)", "", name) for name in names}  # K_1 and K1 typeset alike


def fresh_names(options: Iterable[Sequence[str]], taken: set[str]) -> list[str]:
    """Return the first list of names that are all free. If none is, lengthen those of the last."""
    for names in options:
        if not taken & set(names):
            return list(names)
    return fresh_names([[name[0] + name for name in names]], taken)


def hamiltonian_name(source: Source) -> str:
    """Return ``H``, unless that is a parameter, as Hubble's is."""
    return fresh_names([["H"], ["Ham"]], used_names(source))[0]


def numbered(stem: str, count: int) -> list[str]:
    """Return ``stem`` alone, or with the indices from 1 to ``count``."""
    return [stem] if count == 1 else [f"{stem}{k}" for k in range(1, count + 1)]


def symbols_in(relations: Iterable[Relation]) -> set[str]:
    """Return the names that appear in the relations."""
    return {name for left, _, right in relations for name in (*left.symbols(), *right.symbols())}


def where(definitions: Sequence[Relation], indent: int) -> list[Line]:
    """Return the line that defines new names, if there are any."""
    return [line("where ", *listed(definitions), indent=indent)] * bool(definitions)


def definition_lines(source: Source, equations: Sequence[Any]) -> list[Line]:
    """Return the line with the equations of the functions that the package has introduced, if there are any."""
    relations = map(as_formula, equations)
    return where([relation for relation in relations if relation.left.data[0] not in source.functions()], 1)


def with_named_roots(
    relations: Sequence[Relation], source: Source, taken: set[str]
) -> tuple[list[Relation], list[Relation]]:
    """Return the relations with a name for each square root that recurs, and the definitions of the new names.

    A root that one of the relations defines, as ``r = sqrt(x^2 + y^2)`` does, keeps that name.
    """
    names = {
        right.args[0]: left.data
        for left, sign, right in relations
        if sign == "="
        and left.head == "symbol"
        and is_square_root(right)
        and set(right.symbols()) & set(source.coordinates)
    }
    nodes = (node for left, _, right in relations for side in (left, right) for node in side.walk())
    counts = Counter(
        base for base, exponent in map(base_and_exponent, nodes) if exponent.denominator == 2 and base.symbols()
    )
    wanted = [b for b, count in counts.items() if count > 1 and len(text(b)) >= SHORTEST_NAMED and b not in names]
    typed = {_content(term.args[0]): name for name, term in source.definitions if is_square_root(term)}
    wanted += [base for base in counts if _content(base) in typed and base not in (*wanted, *names)]
    names |= {base: typed[_content(base)] for base in wanted if _content(base) in typed}
    for is_varying, stems in ((True, ("r", "R", "rho", "s")), (False, ("d", "w", "kappa"))):
        own = [b for b in wanted if b not in names and bool(set(b.symbols()) - set(source.parameters())) == is_varying]
        names |= zip(own, fresh_names((numbered(stem, len(own)) for stem in stems), taken | symbols_in(relations)))

    def named(term: Term) -> Term | None:
        base, exponent = base_and_exponent(term)
        return power(symbol(names[base]), 2 * exponent) if base in names and exponent.denominator <= 2 else None

    def shown(relation: Relation) -> Relation:
        left, sign, right = relation
        if is_square_root(right) and right.args[0] in names and symbol(names[right.args[0]]) == left:
            base = right.args[0]
            right = power(base._replace(args=tuple(rewritten(arg, named) for arg in base.args)), HALF)
        else:
            left, right = rewritten(left, named), rewritten(right, named)
        return Relation(with_one_root_of_numbers(left), sign, with_one_root_of_numbers(right))

    once = {names[base]: base for base in reversed(wanted)}  # a user's root may be spelt in two ways
    return list(map(shown, relations)), [shown(equation(n, power(base, HALF))) for n, base in reversed(once.items())]


def _content(term: Term) -> tuple[Any, ...]:
    """What a sum holds, in whichever order it is written."""
    parts = map(quotient, summands(term))
    return tuple(
        sorted((c, tuple(sorted(map(text, above))), tuple(sorted(map(text, below)))) for c, above, below in parts)
    )


def _recurring_sums(relations: Sequence[Relation], source: Source) -> list[Term]:
    """The long sums in the user's coordinates that divide something and recur."""
    allowed = {*source.coordinates, *source.parameters()}
    nodes = [node for left, _, right in relations for side in (left, right) for node in side.walk()]
    divisors = {base for base, exponent in map(base_and_exponent, nodes) if exponent < 0 and base.head == "add"}
    counts = Counter(node for node in nodes if node in divisors) if divisors else Counter()
    return [
        term
        for term, count in counts.items()
        if len(text(term)) >= SHORTEST_NAMED_SUM
        and set(term.symbols()) <= allowed
        and (held := len(set(term.symbols()) & set(source.coordinates)))
        and count > min(held, 2)
    ]


def with_named_sums(
    relations: Sequence[Relation], source: Source, taken: set[str] | None
) -> tuple[list[Relation], list[Relation]]:
    """Return the relations with the user's names for sums, and the definitions of the names that were used.

    Unless ``taken`` is ``None``, other sums that recur are named too: Delta in one coordinate, Sigma in several.
    """
    names = {_content(term): equation(name, term) for name, term in source.definitions if term.head == "add"}
    if taken is not None:
        taken = taken | symbols_in(relations)
        wanted = {_content(term): term for term in _recurring_sums(relations, source) if _content(term) not in names}
        held = {key: [x for x in source.coordinates if x in term.symbols()] for key, term in wanted.items()}
        single, mixed = ([key for key in wanted if (len(held[key]) == 1) == is_single] for is_single in (True, False))
        indexed = [f"Delta_{held[key][0]}" for key in single]
        options = [indexed] * (len(set(indexed)) == len(indexed) > 1) + [
            numbered(s, len(single)) for s in ("Delta", "D")
        ]
        chosen = fresh_names(options, taken) + fresh_names((numbered(s, len(mixed)) for s in ("Sigma", "W")), taken)
        names |= {key: equation(name, wanted[key]) for key, name in zip(single + mixed, chosen)}
    sizes, used = {len(key) for key in names}, list[Relation]()

    def named(term: Term) -> Term | None:
        found = names.get(_content(term)) if term.head == "add" and len(term.args) in sizes else None
        used.extend([found] if found and found not in used else [])
        return found.left if found else None

    if not names:
        return list(relations), []
    shown = [Relation(rewritten(left, named), sign, rewritten(right, named)) for left, sign, right in relations]
    # The list grows while it is read, since a definition may use another.
    return shown, [equation(name, Term("add", tuple(rewritten(arg, named) for arg in f.args))) for name, _, f in used]
