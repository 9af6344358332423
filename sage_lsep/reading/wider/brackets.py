"""The arguments of ``PoissonSystem`` become a source, and the source a checked phase space."""

import itertools
import re
from typing import Any

from ...field.convert import read_into_field
from ...field.display import to_term
from ...field.elements import Element, Field
from ...field.evaluation.samples import is_nonzero
from ...field.terms import Term, number
from ...geometry.phase_space import PhaseSpace
from ...runtime.errors import InputError
from ...runtime.limits import LARGEST_DIMENSION
from ..definitions import Definitions, symbol
from ..equations import read_constraints
from ..foreign import foreign_term, roundings
from ..names import read_names
from ..natural import read_term
from ..source import Source, read_expression
from ..text.latex import is_latex
from ..text.statements import read_document
from ..text.tokens import check_length
from ..tidy import negative, product, total

Brackets = list[tuple[str, str, Term]]
# For each algebra, the triples (a, b, c) of its vectors with {a_i, b_j} = epsilon_ijk c_k.
ALGEBRAS = {"so(3)": [(0, 0, 0)], "e(3)": [(0, 0, 0), (0, 1, 1)], "so(4)": [(0, 0, 0), (0, 1, 1), (1, 1, 0)]}
SYNONYMS = {"se(3)": "e(3)", "su(2)": "so(3)", "so3": "so(3)", "e3": "e(3)", "se3": "e(3)", "so4": "so(4)"}
NAME = r"((?:[^,{}=]|\{[^,{}]*\})+?)"
OPENING = re.compile(rf"(?:\\left)?\\?\{{{NAME},{NAME}(?:\\right)?\\?\}}\s*=")
USAGE = "'so(3)', 'e(3)', 'so(4)', a Sage Lie algebra, a matrix, or text such as '{x, y} = x*y, {y, z} = 1'"


def rows_of(given: Any) -> list[list[Any]] | None:
    """Return the rows of a matrix of Sage, sympy or NumPy, or of a list; ``None`` for anything else."""
    rows = given.tolist() if hasattr(given, "tolist") else list(map(list, given)) if hasattr(given, "nrows") else given
    is_table = isinstance(rows, list | tuple) and all(isinstance(row, list | tuple) for row in rows)
    return list(map(list, rows)) if is_table else None


def _counted(names: list[str] | None, count: int, subject: str) -> list[str]:
    if names is None or len(names) != count:
        example = ", ".join(f"{'Mx'[k // 3]}{k % 3 + 1}" if count in (3, 6) else f"x{k + 1}" for k in range(count))
        raise InputError(f"{subject} takes {count} variables, as in variables='{example}'")
    return names


def _of_algebra(name: str, variables: list[str] | None) -> tuple[list[str], Brackets, str]:
    rules = ALGEBRAS[name]
    z = _counted(variables, 3 if len(rules) == 1 else 6, name)
    brackets = [
        (z[3 * a + i], z[3 * b + j], product(number(1 if (j - i) % 3 == 1 else -1), symbol(z[3 * c + k])))
        for a, b, c in rules
        for i, j, k in itertools.permutations(range(3))
        if a != b or (j - i) % 3 == 1
    ]
    examples = [f"{{{z[3 * a]}, {z[3 * b + 1]}}} = {z[3 * c + 2]}" for a, b, c in rules]
    examples += [f"{{{z[-3]}, {z[-2]}}} = 0"] * (name == "e(3)")
    return z, brackets, f"The bracket is that of {name}: {', '.join(examples)}, and so on in cycles."


def _of_lie_algebra(algebra: Any, variables: list[str] | None) -> tuple[list[str], Brackets]:
    if algebra.dimension() > LARGEST_DIMENSION or algebra.base_ring().characteristic():
        raise InputError("the Lie algebra must have a finite dimension, over a field of real numbers")
    keys, basis = list(algebra.basis().keys()), list(algebra.basis())
    if variables is None and all(str(key).isidentifier() for key in keys):
        variables = list(map(str, keys))
    z = _counted(variables, len(basis), "this Lie algebra")
    brackets = []
    for (x, a), (y, b) in itertools.combinations(zip(z, basis), 2):
        weights = algebra.bracket(a, b).monomial_coefficients().items()
        brackets.append((x, y, total(product(foreign_term(c), symbol(z[keys.index(key)])) for key, c in weights)))
    return z, brackets


def _of_text(text: str, variables: list[str] | None) -> Brackets:
    check_length(text)
    start, *parts = OPENING.split(text)
    if start.strip(" $\n") or not parts:
        raise InputError(f"the brackets must be {USAGE}, not {text!r}")

    def read(piece: str) -> Term:
        bare = piece.strip(",; $\n").removesuffix(r"\quad").removesuffix(r"\qquad").strip(",;. \n")
        return read_expression(rf"{bare}\," if is_latex(text) else bare, variables or ())

    brackets = []
    for first, second, value in zip(*[map(read, parts)] * 3):
        if first.head != "symbol" or second.head != "symbol":
            raise InputError(f"a bracket is given for two variables, not for {first} and {second}")
        brackets.append((first.data, second.data, value))
    return brackets


def _read_brackets(given: Any, variables: list[str] | None) -> tuple[list[str], Brackets, str]:
    """The variables, their brackets, and a sentence on a bracket that was given by name."""
    if isinstance(given, str):
        name = given.replace(" ", "").lower()
        if SYNONYMS.get(name, name) in ALGEBRAS:
            return _of_algebra(SYNONYMS.get(name, name), variables)
        brackets = _of_text(given, variables)
        return variables or list(dict.fromkeys(z for x, y, _ in brackets for z in (x, y))), brackets, ""
    if hasattr(given, "bracket") and hasattr(given, "basis"):
        return (*_of_lie_algebra(given, variables), "")
    if (rows := rows_of(given)) is None or any(len(row) != len(rows) for row in rows):
        raise InputError(f"the brackets must be {USAGE}; a matrix must be square")
    z = _counted(variables, len(rows), "this matrix")
    return z, [(x, y, read_expression(entry, z)) for x, row in zip(z, rows) for y, entry in zip(z, row)], ""


def _read_hamiltonian(given: Any) -> Term:
    """One formula, with or without its name, and the definitions that it uses."""
    if not isinstance(given, str):
        return foreign_term(given)
    check_length(given)
    document = read_document(given, is_latex(given))
    mains = [s for s in document.statements if s.name in ("", "H")] or document.statements[:1]
    others = [s for s in document.statements if s not in mains]
    definitions = Definitions(document.text, others)
    term = definitions(mains[0].term) if len(mains) == 1 and mains[0].value is None else None
    if term is None or document.domain or any(s.name not in definitions.used for s in others):
        raise InputError("give H as one formula, with the definitions that it uses; equations go in constraints=")
    return term


def _one_for_each_pair(brackets: Brackets, variables: list[str]) -> Brackets:
    field = Field(variables)
    found: dict[tuple[str, ...], Term] = {}
    for x, y, term in brackets:
        if strangers := [name for name in (x, y) if name not in variables]:
            raise InputError(f"{strangers[0]} stands in a bracket, and is not among the variables")
        known = number(0) if x == y else negative(found[y, x]) if (y, x) in found else found.setdefault((x, y), term)
        if is_nonzero(read_term(field, known) - read_term(field, term)):
            raise InputError(f"the bracket must be antisymmetric: {{{x}, {y}}} is given as {term}, and must be {known}")
    return [(x, y, term) for (x, y), term in found.items() if read_term(field, term)]


def read_poisson(hamiltonian: Any, brackets: Any, variables: Any, constraints: Any) -> Source:
    """Read the arguments of ``PoissonSystem``."""
    z, table, origin = _read_brackets(brackets, read_names(variables, "variables"))
    if not 0 < len(z) <= LARGEST_DIMENSION:
        raise InputError(f"there must be from 1 to {LARGEST_DIMENSION} variables")
    source = Source(_read_hamiltonian(hamiltonian), z, [], [], origin, rounded=roundings(hamiltonian))._replace(
        brackets=tuple(_one_for_each_pair(table, z)), constraints=tuple(read_constraints(constraints, z))
    )
    spellings = {name.replace("_", ""): name for name in z}
    for name in source.parameters():
        plain = name.replace("_", "")
        if plain in spellings:
            raise InputError(f"{name} is not a variable, and {spellings[plain]} is: spell them alike")
        if run := [f"{spellings[x]}*{spellings[y]}" for x in spellings for y in spellings if plain == x + y]:
            raise InputError(f"{name} is read as one name; for a product, write {run[0]}")
    if not set(source.term.symbols()) & set(z):
        raise InputError(f"H holds none of the variables {', '.join(z)}")
    note = "t is read as a constant parameter: a Poisson system does not depend on the time."
    return source._replace(notes=(note,) * ("t" in source.parameters()))


def polynomial(field: Field, term: Term) -> Element:
    """Return a term that must be a polynomial in the variables of a Poisson space."""
    value = read_term(field, term)
    is_hidden = any(g.args and not field.element(g).is_constant() for g in value.generators())
    if is_hidden or not value.denominator().is_constant():
        raise InputError(f"{term} is not a polynomial in the variables; take a function such as exp(q) as a variable")
    return value


def poisson_space(source: Source) -> PhaseSpace:
    """Return the phase space of a Poisson system, without its constraints. Jacobi's identity is checked."""

    def read(field: Field) -> PhaseSpace:
        table = {(x, y): polynomial(field, term) for x, y, term in source.brackets}
        table |= {(y, x): -value for (x, y), value in table.items()}
        tensor = [[table.get((x, y), field.zero) for y in source.coordinates] for x in source.coordinates]
        return PhaseSpace(field.coordinates, tensor, polynomial(field, source.term))

    space = read_into_field(lambda: Field(source.coordinates, source.parameters()), read)
    if failure := space.jacobi_failure():
        x, y, z = (source.coordinates[k] for k in failure[0])
        raise InputError(
            f"the bracket fails Jacobi's identity: the cyclic sum of {{{x}, {{{y}, {z}}}}} is {to_term(failure[1])}, "
            "not 0. Check the signs, and type every bracket that is not zero"
        )
    return space
