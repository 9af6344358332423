"""Which of the statements in a text is the system, and what kind of formula it is."""

import re

from ..field.terms import Term, number
from ..runtime.errors import InputError
from .definitions import Definitions, names_in, symbol
from .formulas import Formula, Given, checked
from .names import has_momenta
from .source import Source, with_exponentials
from .text.shorthand import FUNCTION_LETTERS
from .text.statements import INTERVAL, Document, Statement
from .text.tokens import error_at, stem
from .tidy import negative, total
from .velocities import has_velocities, primed, time_of, with_primes

# What a formula's name says about it, in the order in which one is preferred to another.
LABELS = {
    "Hamiltonian": re.compile(r"H(_\w+|\d+)?|E|[Hh]am(iltonian)?"),
    "Lagrangian": re.compile(r"L(_\w+|\d+)?|[Ll]ag(r|rangian)?"),
    "line element": INTERVAL,
    "kinetic energy": re.compile(r"[TK](_\w+)?|KE|[Kk]inetic"),
    "potential": re.compile(r"(V|U|W|[Pp]hi|Psi)(_\w+|\d+|eff)?|PE|[Pp]ot(ential)?"),
}


def kind_of(name: str) -> str:
    """Return what a formula of this name is, or ``""``."""
    return next((kind for kind, pattern in LABELS.items() if pattern.fullmatch(name)), "")


def _main_statements(document: Document) -> tuple[Statement, Statement | None]:
    """The formula that states the system, and a potential that is to be added to it."""
    statements = document.statements
    if not statements:
        raise InputError(
            "the expression is empty" if not document.domain else "a formula is missing beside the inequalities"
        )
    used = {
        name
        for s in statements
        for word in names_in(s.term)
        for name in (word, primed(word).rstrip("'"))
        if name != s.name
    }
    roots = [s for s in statements if s.name not in used]
    unnamed = [s for s in statements if not s.name]
    rivals = [s for s in roots if kind_of(s.name) in ("Hamiltonian", "Lagrangian", "line element")]
    if unnamed and (
        len(unnamed) > 1 or rivals or any(s in roots for s in statements[: statements.index(unnamed[0])][-1:])
    ):
        raise error_at(document.text, unnamed[-1].position, "an operator is missing between two lines")

    def rank(statement: Statement) -> int:
        kinds = ["", *LABELS]
        return len(kinds) if statement.name and not kind_of(statement.name) else kinds.index(kind_of(statement.name))

    main, *others = sorted(roots or statements, key=rank)
    if others and rank(others[0]) == rank(main) and others[0].position != main.position:
        names = (
            f"{main.name} is defined twice"
            if main.name == others[0].name
            else f"{main.name} and {others[0].name} could both be the system"
        )
        raise error_at(document.text, others[0].position, f"{names}: keep one, or add a line 'H = ...'")
    potentials = [s for s in others if kind_of(s.name) == "potential"]
    is_partial = kind_of(main.name) in ("line element", "kinetic energy") and len(potentials) == 1
    return main, potentials[0] if is_partial else None


def _with_arguments(term: Term, names: set[str], is_line_element: bool) -> Term:
    """A book writes ``f(r)`` once and ``f`` from then on. The coordinates in ``x(t)`` stay as they are."""
    for name in sorted(names):
        calls = {
            node._replace(data=(name, ())) for node in term.walk() if node.head == "function" and node.data[0] == name
        }
        call = calls.pop()
        if has_velocities(term) and call.args == (symbol(time_of(term) or ""),):
            continue
        is_function = is_line_element or stem(name) in FUNCTION_LETTERS
        if calls or not is_function or any(arg.head != "symbol" or arg.data in names for arg in call.args):
            raise InputError(f"{name} is both a symbol and a function; write {name}*(...) for a product")
        term = term.replace_symbols({name: call})
    return term


def from_document(document: Document, given: Given, is_latex: bool) -> Source:
    """Return the source that some statements make."""
    main, extra = _main_statements(document)
    statements = [s for s in document.statements if s.position != main.position]
    kind, body = kind_of(main.name), main.term
    whole = Term("add", tuple(s.term for s in document.statements))
    if kind == "Lagrangian" or (kind != "Hamiltonian" and Formula(given, True).is_lagrangian(whole)):
        statements = [s._replace(name=primed(s.name), term=with_primes(s.term)) for s in statements]
        body = with_primes(body)
    if main.is_squared and not document.is_line_element:
        raise error_at(document.text, main.position, f"give {main.name} itself, not its square")
    definitions = Definitions(document.text, statements)
    formula = Formula(given, True, definitions, document.domain)
    term, potential = definitions(body), definitions(symbol(extra.name)) if extra else number(0)
    if any(main.name in names_in(s.term) for s in statements if s.name in definitions.used) and kind != "Lagrangian":
        raise error_at(document.text, main.position, f"the definitions are circular: {main.name} depends on itself")
    if clashes := set(term.symbols()) & {node.data[0] for node in term.walk() if node.head == "function"}:
        term = _with_arguments(term, clashes, document.is_line_element)
    if is_latex:
        term, potential = (with_exponentials(part, None) for part in (term, potential))
    source = _recognised(formula, term, potential, main, extra, document.is_line_element)
    needed = {s.position for s in statements if s.name in definitions.used}
    notes = tuple(f"{s.name} is defined but not used." for s in statements if s.position not in needed)
    source = source._replace(notes=source.notes + notes, definitions=_named_sums(definitions, source))
    return checked(source, not is_latex)


def _named_sums(definitions: Definitions, source: Source) -> tuple[tuple[str, Term], ...]:
    """The definitions such as ``Delta = r^2 - 2*M*r + a^2``, whose names printing keeps."""
    plain = [s for s in definitions.named.values() if s.name in definitions.used and s.term.head == "add"]
    names = [s.name for s in plain if not s.is_squared and s.name.isidentifier()]
    written = [(name, Definitions(definitions.text, list(definitions.named.values()))(symbol(name))) for name in names]
    taken, allowed = {*names_in(source.term), *source.coordinates}, {*source.coordinates, *source.parameters()}
    return tuple((name, term) for name, term in written if name not in taken and set(term.symbols()) <= allowed)


def _recognised(
    formula: Formula, term: Term, potential: Term, main: Statement, extra: Statement | None, is_line_element: bool
) -> Source:
    """The source of a formula, by its name and by what it holds."""
    kind = kind_of(main.name)
    is_kinetic = any(re.fullmatch(r"p_[A-Za-z]\w*|p[xyz]", name) for name in term.symbols())
    if is_line_element and kind != "Hamiltonian":
        return formula.line_element(term, potential)
    if kind == "potential" and not is_kinetic:
        return formula.potential(term, main.arguments)
    is_named = kind == "Lagrangian" and (has_velocities(term) or not is_kinetic)
    if is_named or (kind != "Hamiltonian" and formula.is_lagrangian(term)):
        source = formula.lagrangian(total([term, negative(potential)]))
        if momenta := [f"p_{name}" for name in source.coordinates if f"p_{name}" in term.symbols()]:
            raise InputError(f"a Lagrangian holds velocities, and no momentum such as {momenta[0]}")
        return source._replace(origin=f"{source.origin[:-1]} {main.name} - {extra.name}.") if extra else source
    if has_velocities(term) and not has_momenta(names_in(term)) and not formula.given.momenta:
        raise InputError("a Hamiltonian holds momenta, not velocities; for a Lagrangian, write 'L = ...'")
    if extra:
        return formula.hamiltonian(total([term, potential]))._replace(origin=f"H is {main.name} + {extra.name}.")
    return formula.hamiltonian(term)
