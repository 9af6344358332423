"""How the input was read."""

from collections.abc import Sequence
from typing import Any

from ..field.terms import Term, number
from ..reading.equations import sides
from ..reading.source import Derivation, Source
from .decimals import as_typed, has_decimals
from .formula import Relation, equation, summands, symbol
from .lines import Line, Range, line, listed, words
from .names import hamiltonian_name, with_named_sums

LONGEST_DERIVED = 400  # symbols and operations, which fill about ten lines


def _names(label: str, names: Sequence[str]) -> list[Any]:
    if not names:
        return [words(f"; {label}: none", "")] * (label == "parameters")
    noun = label if len(names) > 1 else {"momenta": "momentum"}.get(label, label[:-1])
    is_first = label in ("coordinates", "variables")
    return [
        words(f"{'; ' * (not is_first)}{label}: ", f"{'with' if is_first else ';'} {noun} "),
        *listed(map(symbol, names)),
    ]


def _ranges(inequalities: Sequence[Relation], coordinates: Sequence[str]) -> list[Relation | Range]:
    """Join a lower bound and the upper bound that follows it. A number goes to the right."""

    def turned(relation: Relation) -> Relation:
        return Relation(relation.right, relation.sign.replace(">", "<"), relation.left)

    result: list[Relation | Range] = []
    for previous, relation in zip([None, *inequalities], inequalities):
        is_bound = previous and previous.left == relation.right and set(previous.left.symbols()) & set(coordinates)
        if previous and is_bound and not isinstance(result[-1], Range):
            result[-1] = Range(turned(previous), turned(relation))
        else:
            result.append(turned(relation) if relation.right.symbols() and not relation.left.symbols() else relation)
    return result


def _length(term: Term) -> int:
    return sum(1 for _ in term.walk())


def _with_names(formula: Relation, source: Source) -> tuple[Relation, list[Relation]]:
    """A formula in the user's names for sums and roots, and the definitions of those that it needs."""
    roots = {term: name for name, term in source.definitions if term.head != "add"}
    used: list[Term] = []

    def named(term: Term) -> Term:
        if term in roots:
            used.extend([term] * (term not in used))
            return symbol(roots[term])
        return inside(term)

    def inside(term: Term) -> Term:
        return term._replace(args=tuple(map(named, term.args)))

    relations = [Relation(formula.left, "=", named(formula.right)) if roots else formula]
    relations += [equation(roots[term], inside(term)) for term in used]  # the list grows while it is read
    sums = tuple((name, inside(term)) for name, term in source.definitions if term.head == "add")
    (formula, *definitions), more = with_named_sums(relations, source._replace(definitions=sums), None)
    return formula, more + definitions


def _as_stated(derivation: Derivation, source: Source) -> Relation:
    """The Lagrangian, or the line element if there is no potential beside it; else the Hamiltonian."""
    q = source.coordinates
    if derivation.is_lagrangian:
        return equation("L", derivation.typed.replace_symbols({x + "'": symbol(x + "dot") for x in q}))
    if any(not set(part.symbols()) & set(source.momenta) for part in summands(source.term)):
        return equation(hamiltonian_name(source), source.term)
    interval = Term("pow", (symbol("ds"), number(2)))
    return equation(interval, derivation.typed.replace_symbols({x + "'": symbol("d" + x) for x in q}))


def heading(source: Source) -> list[Line]:
    """Return the lines that open every printed result: the Hamiltonian as it was typed, and what its names are."""

    def shown(term: Term) -> Term:
        derived = source.momenta if source.origin else []
        return as_typed(Term("add", (term,)), derived).args[0] if has_decimals(source) else term

    arbitrary = [name for name in source.functions() if all(left.data[0] != name for left, _ in source.equations)]
    parts = [
        *_names("coordinates" if source.momenta else "variables", source.coordinates),
        *_names("momenta", source.momenta),
    ]
    parts += [words("; time: ", "; time "), symbol(source.time)] if source.time else []
    parts += [*_names("parameters", source.parameters()), *_names("arbitrary functions", arbitrary)]
    formula, definitions = _with_names(equation(hamiltonian_name(source), source.term), source)
    opening, origin = "The Hamiltonian is", source.origin
    if (derivation := source.derived_from()) and _length(formula.right) > LONGEST_DERIVED:
        typed, names = _with_names(_as_stated(derivation, source), source)
        if 2 * _length(typed.right) < _length(formula.right):
            formula, definitions, opening = typed, names, "The system is"
            origin += " It is long, and expr() returns it."
    stated = [(name, term) for name, _, term in definitions] + list(source.equations)
    named = listed((Relation(left, "=", shown(right)) for left, right in stated), "")
    constraints = listed((Relation(shown(a), "=", shown(b)) for a, b in map(sides, source.constraints)), "")
    lines = [
        line(words("", opening)),
        line(equation(formula.left, shown(formula.right))),
        *[line(words("where ", ""), *named, indent=1)] * bool(stated),
        *[line(words("subject to ", "subject to "), *constraints, indent=1)] * bool(source.constraints),
        line(*parts, indent=1),
    ]
    if source.brackets and not source.origin:
        brackets = [
            part
            for x, y, term in source.brackets
            for part in (", ", words("{", "{"), symbol(x), ", ", symbol(y), words("} = ", "} = "), shown(term))
        ]
        lines.append(line(words("brackets: ", "and the brackets "), *brackets[1:], indent=1))
    if source.domain:
        domain = [Relation(shown(a), ">" if strict else ">=", shown(b)) for a, b, strict in source.domain]
        lines.append(line(words("domain: ", "on the domain "), *listed(_ranges(domain, source.coordinates)), indent=1))
    lines += [line(origin, indent=1)] * bool(origin)
    if source.rounded:
        lines.append(line(words("read: ", "We read "), ", ".join(source.rounded), indent=1))
    return lines + [line(words("note: ", "Note: "), note, indent=1) for note in source.notes]
