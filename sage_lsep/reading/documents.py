"""Which of the statements in a text is the system, and what kind of formula it is."""

import itertools
import re
from collections.abc import Collection, Sequence

from ..field import formulas
from ..field.terms import Term, difference, number
from ..runtime.errors import InputError
from .definitions import Definitions, names_in, symbol
from .derived.velocities import differentials, has_velocities, primed, time_of, with_primes
from .equations import as_equation, declared_functions, is_declaration, sides, sorted_equations, with_arguments
from .formulas import Formula, Given, checked, is_matrix
from .kinks import exact_value
from .names import has_momenta
from .source import Source, with_exponentials
from .text.shorthand import FUNCTION_LETTERS, is_differential, is_variable
from .text.statements import INTERVAL, Document, Statement
from .text.tokens import error_at, stem
from .tidy import negative, tidied, total

# What a formula's name says about it, in the order in which one is preferred to another.
LABELS = {
    "Hamiltonian": re.compile(r"(cal|scr)?H(hat)?(_\w+|\d+)?|E|[Hh]am(iltonian)?"),
    "Lagrangian": re.compile(r"(cal|scr)?L(_\w+|\d+)?|[Ll]ag(r|rangian)?"),
    "line element": INTERVAL,
    "kinetic energy": re.compile(r"[TK](_\w+)?|KE|[Kk]inetic"),
    "potential": re.compile(r"(V|U|W|[Pp]hi|Psi)(_\w+|\d+|eff)?|PE|[Pp]ot(ential)?"),
}


def kind_of(name: str) -> str:
    """Return what a formula of this name is, or ``""``."""
    name = "g" if re.fullmatch(r"g_(munu|ij|ab|alphabeta|ik)", name) else name
    return next((kind for kind, pattern in LABELS.items() if pattern.fullmatch(name)), "")


def _roots(statements: Sequence[Statement]) -> list[Statement]:
    """The statements whose names no other uses."""
    used = {
        name
        for s in statements
        for word in names_in(s.term)
        for name in (word, primed(word).rstrip("'"), word[1:] * is_differential(word))
        if name and name != s.name
    }
    return [s for s in statements if s.name not in used]


def _split_equations(
    statements: Sequence[Statement], declared: Collection[str]
) -> tuple[list[Statement], list[Statement]]:
    """The formulas, and the equations beside them. The first equation is the system if no formula can be."""
    statements = [s for s in statements if not is_declaration(s)]
    unnamed = [s for s in statements if not s.name and s.value is not None]
    if not any(kind_of(s.name) or not s.name for s in _roots(statements) if s not in unnamed):
        unnamed = unnamed[1:]
    rates = [s for s in statements if s.name.endswith("'") and (s.arguments or s.name.rstrip("'") in declared)]
    return [s for s in statements if s not in unnamed + rates], unnamed + rates


def _main_statements(document: Document, statements: Sequence[Statement]) -> tuple[Statement, Statement | None]:
    """The formula that states the system, and a potential that is to be added to it."""
    if not statements:
        raise InputError(
            "the expression is empty" if not document.domain else "a formula is missing beside the inequalities"
        )
    roots = _roots(statements)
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


def _rates(statements: Sequence[Statement], given: Given, is_lagrangian: bool, is_line_element: bool) -> dict[str, str]:
    """Map the velocities or the differentials to their coordinates."""
    names, listed = [name for s in statements for name in s.term.symbols()], given.coordinates or []
    if is_line_element:
        defined = [s.name for s in statements]
        return differentials([*names, *("d" + q for q in listed)], listed + defined if listed else None)
    found = [*names, *(q + "'" for q in listed)] * is_lagrangian
    return {name: name[:-1] for name in found if name.count("'") == 1}


def _moving(term: Term, given: Given, is_lagrangian: bool) -> Collection[str]:
    """The coordinates of a Lagrangian that writes them as functions of the time; none if it writes them bare."""
    if given.coordinates or not is_lagrangian or any("'" in name for name in term.symbols()):
        return given.coordinates or ()
    time = (symbol(time_of(term) or ""),)
    return {node.data[0] for node in term.walk() if node.head == "function" and node.data[1] and node.args == time}


def _constrains(statement: Statement, others: Sequence[Statement], rates: Collection[str], given: Given) -> bool:
    """Whether a named statement is a constraint: ``z^2 = x^2 + y^2`` for a coordinate, or ``f = x*y - 1 = 0``."""
    if statement.name in rates:
        return statement.is_squared or statement.name in (given.coordinates or ())
    return statement.value is not None and not kind_of(statement.name) and statement in _roots(others)


def from_document(document: Document, given: Given, is_latex: bool) -> Source:
    """Return the source that some statements make."""
    declared = declared_functions(document.statements)
    formulas, equations = _split_equations(document.statements, declared)
    main, extra = _main_statements(document, formulas)
    if not main.name and main.value is not None and len(main.value.symbols()) > (main.value.head == "symbol"):
        raise error_at(document.text, main.position, "the left of '=' must be a name, such as H, L, ds^2 or V(x, y)")
    if main.is_squared and not document.is_line_element:
        raise error_at(document.text, main.position, f"give {main.name} itself, not its square")
    kind, whole = kind_of(main.name), Term("add", tuple(s.term for s in formulas))
    is_lagrangian = kind == "Lagrangian" or (
        kind != "Hamiltonian" and not document.is_line_element and Formula(given, True).is_lagrangian(whole)
    )

    def spelt(term: Term) -> Term:
        return with_arguments(with_primes(term) if is_lagrangian else term, declared, is_lagrangian)

    formulas = [s._replace(name=primed(s.name) if is_lagrangian else s.name, term=spelt(s.term)) for s in formulas]
    rates = _rates(formulas, given, is_lagrangian, document.is_line_element)
    statements = [s for s in formulas if s.position != main.position]
    equations += [s for s in statements if _constrains(s, formulas, rates.values(), given)]
    statements = [s for s in statements if s not in equations]
    definitions = Definitions(document.text, statements, rates)
    formula = Formula(given, True, definitions)
    formula.is_latex = is_latex
    formula.stated, formula.header, formula.declared = document.domain, main.arguments, declared
    term, potential = definitions(spelt(main.term)), definitions(symbol(extra.name)) if extra else number(0)

    def side(term: Term) -> Term:
        return with_exponentials(formula.written_out(term), None) if is_latex else formula.written_out(term)

    pairs = [(side(s.term), side(s.value or number(0))) for s in map(as_equation, equations)]
    formula.equations, formula.constraints = sorted_equations(pairs, _moving(term, given, is_lagrangian))
    if any(main.name in names_in(s.term) for s in statements if s.name in definitions.used) and kind != "Lagrangian":
        raise error_at(document.text, main.position, f"the definitions are circular: {main.name} depends on itself")
    if clashes := set(term.symbols()) & {node.data[0] for node in term.walk() if node.head == "function"}:
        term = _with_arguments(term, clashes, document.is_line_element)
    if is_latex:
        term, potential = (with_exponentials(part, None) for part in (term, potential))
    source = _recognised(formula, term, potential, main, extra, document.is_line_element)
    needed = {s.position for s in statements if s.name in definitions.used}
    _check_velocities(definitions, source)
    _check_constraints(source, len(formula.constraints) * (not document.names_constraints), document.is_line_element)
    notes = (
        *document.notes,
        *(_unused(s, source) for s in statements if s.position not in needed),
        *(
            f"In the definition of {where}, {name} is read as a constant; if it varies, give the coordinates."
            for name, where in definitions.held_constant.items()
            if given.coordinates is None
        ),
    )
    known = {*source.coordinates, source.time}
    for name in {name for s in document.statements if s.position == main.position for name in s.term.symbols()}:
        if name in declared and name in source.functions() and not known & set(declared[name]):
            raise InputError(f"{name} is declared without a coordinate among its arguments: write it with them")
    source = source._replace(notes=tuple(dict.fromkeys(source.notes + notes)))
    return checked(source, not is_latex, True)


def _check_velocities(definitions: Definitions, source: Source) -> None:
    """Refuse ``zdot = y*xdot`` beside Cartesian velocities: put into L, it would not give d'Alembert's equations."""
    for name in sorted({"x'", "y'", "z'"} & definitions.used) if set(source.coordinates) <= set("xyz") else ():
        body = definitions(symbol(name))
        slopes = {q: tidied(formulas.derivative(body, q + "'")) for q in source.coordinates}
        for a, b in itertools.combinations(slopes, 2):
            curl = difference(formulas.derivative(slopes[a], b), formulas.derivative(slopes[b], a))
            if exact_value(source, [curl]):
                raise InputError(f"{name} = {body} is a constraint on velocities; only holonomic ones are supported")


def _check_constraints(source: Source, count: int, is_line_element: bool) -> None:
    """Refuse, among the first constraints, one that more likely defines a symbol, as Kruskal's equation defines r."""
    for term in source.constraints[:count]:
        shared = [name for name in source.parameters() if name in term.symbols() and name in source.term.symbols()]
        is_single = len(set(term.symbols()) & set(source.coordinates)) == 1
        if names := [name for name in shared if is_line_element or is_single or is_variable(name)]:
            raise InputError(
                "{} = {} could be a constraint or a definition of ".format(*sides(term))
                + f"{names[0]}: put 'subject to' before a constraint, or solve it for {names[0]}"
            )


def _unused(statement: Statement, source: Source) -> str:
    """The note on a definition that nothing uses."""
    is_surface = len(set(statement.term.symbols()) & set(source.coordinates)) > 1 and not statement.arguments
    advice = "; for a constraint, put the coordinates on the left of '='" * (is_surface and bool(source.origin))
    return f"{statement.name} is defined but not used{advice}."


def _recognised(
    formula: Formula, term: Term, potential: Term, main: Statement, extra: Statement | None, is_line_element: bool
) -> Source:
    """The source of a formula, by its name and by what it holds."""
    kind = kind_of(main.name)
    is_kinetic = any(re.fullmatch(r"p_[A-Za-z]\w*|p[xyz]", name) for name in term.symbols())
    if is_matrix(term):
        return formula.matrix(term, potential)
    if is_line_element and kind != "Hamiltonian":
        return formula.line_element(term, potential)
    if kind == "potential" and not is_kinetic:
        return formula.potential(term)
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
