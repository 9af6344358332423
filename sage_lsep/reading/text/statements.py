"""Text becomes statements: formulas with or without a name, and inequalities."""

import itertools
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from ...field.terms import Term
from ...runtime.errors import InputError
from ..functions import known_function
from ..special import is_indexed, is_special
from .arguments import likely_coordinates
from .latex import latex_tokens
from .macros import LINKING_WORDS
from .shorthand import Juxtaposition, is_differential, is_variable, with_derivatives, with_differentials, with_quotient
from .syntax import Inequality, parse_inequalities, translate
from .tokens import OPENERS, Token, after, check_length, error_at, is_greek, kinds_at, outermost, tokens
from .wrappers import with_matrix_as_call, without_program

INTERVAL = re.compile(r"d(?:s|S|l|ell|tau|sigma|Sigma)(?:_\w+)?|ds_?(?:2|sq|squared)|g|metric")
_SUBJECT_TO = re.compile(r"\b(?:subject to|such that|(?:with |and )?(?:the )?constraints?:?)(?=[\s}])")
_ARGUMENT = r"[A-Za-z][\w']*(?: [(\[] \w+ [)\]])?"
_HEAD = re.compile(rf"((?:d )?[A-Za-z]\w*'*)( \^ 2)?(?: [(\[] ({_ARGUMENT}(?: [,;] {_ARGUMENT})*) [)\]])?( \^ 2)?")
_OPERAND_STARTS = ("name", "number", "√", *OPENERS)
_OPERAND_ENDS = ("name", "number", ")", "]", "}", "|")


Head = tuple[str, tuple[str, ...], bool]


class Statement(NamedTuple):
    """``name(arguments) = term``, or ``name^2 = term``. A formula on its own has the name ``""``.

    ``value`` is what the formula is then set equal to, as in ``x^2 + y^2 = 1`` and ``H = p^2 + x = E``.
    """

    name: str
    arguments: tuple[str, ...]
    is_squared: bool
    term: Term
    position: int
    value: Term | None = None


class Document(NamedTuple):
    """All that a text states."""

    text: str
    statements: list[Statement]
    domain: list[Inequality]
    is_line_element: bool
    notes: list[str]  # where the notation could mean something else
    names_constraints: bool  # whether words such as "subject to" say what the equations are


def _with_components(found: list[Token]) -> list[Token]:
    """Where ``N^phi = ...`` is defined, that upper index is part of the name ``N_phi`` throughout."""
    spans = {}
    for at, token in enumerate(found):
        if kinds_at(found, at, 2) == "n^" and token.value != "e":
            index = [t for t in found[at + 2 : after(found, at + 2)] if t.kind not in ("(", ")", "{", "}")]
            if index and all(t.kind == "name" for t in index):
                spans[at] = after(found, at + 2), f"{token.value}_{''.join(t.value for t in index)}"

    def is_defined(at: int, end: int) -> bool:
        is_first = not at or found[at].gap in ("line", "wide") or found[at - 1].value in (",", ";", *LINKING_WORDS)
        return is_first and kinds_at(found, after(found, end) if kinds_at(found, end, 1) == "(" else end, 1) == "="

    defined = {name for at, (end, name) in spans.items() if is_defined(at, end) and not is_variable(found[at].value)}
    result = list(found)
    for at, (end, name) in reversed(spans.items()):
        if name in defined:
            result[at:end] = [found[at]._replace(value=name)]
    return result


def _odd_numbers(found: Sequence[Token]) -> Iterator[str]:
    """The power 0 or 1 may have been an upper index, and the pi of 1/4 pi may belong below."""
    for at, token in enumerate(found):
        if kinds_at(found, at, 3) == "n^1" and (digit := found[at + 2].value) in (0, 1):
            yield f"{token.value}^{digit} is read as a power; for an index, write {token.value}_{digit}."
        if kinds_at(found, at, 3) == "/1n" and found[at + 2].value == "pi":
            yield f"In /{found[at + 1].value} pi, the number alone is read as the denominator."


def _with_upper_indices(found: list[Token]) -> list[Token]:
    """Where a text has both ``x^1`` and a power of ``(x^k)``, the digits on ``x`` are indices."""
    letters = {
        k: match[1]
        for k, (name, caret, digit) in enumerate(zip(found, found[1:], found[2:]))
        if (name.kind, caret.kind, digit.kind) == ("name", "^", "number") and digit.value in range(10)
        if (match := re.fullmatch(r"d?([qxyu])'?", name.value))
    }
    powers = {x for k, x in letters.items() if [token.kind for token in found[k + 3 : k + 5]] == [")", "^"]}
    indexed = powers & {x for k, x in letters.items() if found[k + 2].value == 1}
    joint = "_" * any(token.kind == "name" and re.search(r"_\d$", token.value) is not None for token in found)
    result = list(found)
    for k in (k for k in reversed(letters) if letters[k] in indexed):
        name = found[k].value.replace(letters[k], f"{letters[k]}{joint}{found[k + 2].value}")
        result[k : k + 3] = [found[k]._replace(value=name)]
    return result


def _head(found: Sequence[Token]) -> Head | None:
    """The name, the arguments, and whether it is squared, if the tokens can stand left of ``=``."""
    shown = (token for token in found if token.value not in ("{", "}"))  # braces only group, as in {d\tau}^2
    words = " ".join(str(token.value) if token.kind in ("name", "number") else token.kind for token in shown)
    if interval := re.fullmatch(r"(?:- )?(?:c \^ 2 (?:\* )?)?d ?(s|tau) \^ 2", words):
        return "d" + interval[1], (), True
    match = _HEAD.fullmatch(words)
    if not match or (match[2] and match[4]):
        return None
    arguments = [word.split()[0].rstrip("_") for word in re.split(" [,;] ", match[3])] if match[3] else []
    return match[1].replace(" ", ""), tuple(arguments), bool(match[2] or match[4])


def _pieces(found: Sequence[Token]) -> Iterator[tuple[list[Token], list[Token]]]:
    """Cut wherever a statement could start; yield the punctuation before each piece, and the piece."""
    start = first = 0
    for at in outermost(found):
        token = found[at]
        if token.kind in (",", ";", ":", ".") or token.value in LINKING_WORDS:
            if at > first:
                yield list(found[start:first]), list(found[first:at])
                start = at
            first = at + 1
        elif (
            token.gap in ("line", "wide")
            and at > first
            and token.kind in _OPERAND_STARTS
            and found[at - 1].kind in _OPERAND_ENDS
        ):
            yield list(found[start:first]), list(found[first:at])
            start = first = at
    if found[first:] or any(token.kind == "name" for token in found[start:]):
        yield list(found[start:first]), list(found[first:])


def _sides(found: Sequence[Token]) -> list[list[Token]]:
    cuts = [-1, *(at for at in outermost(found) if found[at].kind == "="), len(found)]
    return [list(found[a + 1 : b]) for a, b in itertools.pairwise(cuts)]


def _is_inequality(found: Sequence[Token]) -> bool:
    return any(token.kind in ("<", ">") for token in found)


def _split(text: str, found: Sequence[Token], is_latex: bool) -> list[list[Token]]:
    """The tokens of each statement."""
    statements: list[list[Token]] = []
    for before, piece in _pieces(found):
        sides, marks = _sides(piece), {token.kind for token in before}
        is_new = (len(sides) > 1 and (bool(marks) or _head(sides[0]) is not None)) or _is_inequality(piece)
        if "name" in marks and (statements or not piece) and not is_new:
            raise error_at(text, before[-1].position, "a definition such as 'f = 1 - 2*M/r' should follow")
        is_apart = bool(marks) or piece[0].gap == "wide"
        if statements and is_apart and [token.kind for token in piece] == ["(", "number", ")"]:
            continue  # the number of the equation
        if is_new or not statements or marks & {";", ":"} or not (marks or (is_latex and not is_apart)):
            statements.append(piece if statements or "name" in marks else before + piece)
        else:
            statements[-1] += before + piece
    return statements


def _heads_and_body(text: str, found: Sequence[Token]) -> tuple[list[Head], list[Token], list[Token]]:
    """Of ``H = T + V = ... = E`` the last formula counts, under each name before it. What follows is its value."""
    sides = _sides(found)
    if not all(sides):
        sign = next(token for token in reversed(found) if token.kind == "=")
        raise error_at(text, sign.position, "something is missing beside '='")
    if len(sides) > 1 and len(sides[0]) > 1 and sides[0][0].kind == "number":  # as in 2L = ... for geodesics
        factor, name = sides[0][0], sides[0][1 + (sides[0][1].kind == "*") :]
        if len(name) == 1 and name[0].kind == "name" and factor.value:
            heads_, body, value = _heads_and_body(text, found[len(sides[0]) - 1 :])
            opener, closer, bar = (Token(kind, kind, body[0].position) for kind in "()/")
            return heads_[:1], [opener, *body, closer, bar, factor], value and [opener, *value, closer, bar, factor]
    heads = [_head(side) for side in sides]
    is_lone = [len(side) == 1 or all(token.kind != "name" for token in side) for side in sides]
    last = max((k for k in range(len(sides)) if not is_lone[k] and (k or not heads[0])), default=len(sides) - 1)
    if len(sides) == 2 and not heads[0]:
        return [("", (), False)], sides[0], sides[1]
    if last and not heads[0]:
        raise error_at(text, found[0].position, "the left of '=' must be a name, such as H, L, ds^2 or V(x, y)")
    names = [head for k, head in enumerate(heads[:last]) if head and (not k or is_lone[k])]
    return names or [("", (), False)], sides[last], sides[-1] if last < len(sides) - 1 else []


def _is_line_element(names: Sequence[Head], found: Sequence[Token]) -> bool:
    if any(
        INTERVAL.fullmatch(name) and name != "g" and (is_squared or name[:2] == "ds") for name, _, is_squared in names
    ):
        return True
    words = {token.value for token in with_differentials(with_derivatives(found)) if token.kind == "name"}
    is_other = any(re.fullmatch(r"[pP](_\w+|\d*|\w)|.*'|.*dot.*", word) for word in words)
    is_named = any(name[:1] in ("H", "L", "V", "U") for name, _, _ in (*names[:1], *names[-1:]))
    return not is_other and not is_named and sum(map(is_differential, words)) > 1


def _is_tabulated(name: str) -> bool:
    return (is_special(name) and not is_greek(name)) or is_indexed(name)


def read_document(text: str, is_latex: bool, functions: Collection[str] = ()) -> Document:
    """Read plain text or LaTeX. The names in ``functions`` are known to be arbitrary functions."""
    check_length(text)
    text, names_constraints = _SUBJECT_TO.subn(lambda match: "where".ljust(len(match[0])), text)
    text, notes = with_matrix_as_call(text if is_latex else without_program(text)), list[str]()
    found = _with_components(_with_upper_indices(latex_tokens(text, notes) if is_latex else list(tokens(text))))
    notes += _odd_numbers(found) if is_latex else []
    pieces = _split(text, found, is_latex)
    formulas = [_heads_and_body(text, piece) for piece in pieces if not _is_inequality(piece)]
    heads = [head for names, _, _ in formulas for head in names]
    is_line_element = _is_line_element(heads, found)
    prepare = with_differentials if is_line_element else with_derivatives
    formulas = [
        (names, prepare(with_quotient(body) if value else body), prepare(value)) for names, body, value in formulas
    ]
    names = [
        (token.value, following.kind)
        for _, *sides in formulas
        for body in filter(None, sides)
        for token, following in zip(body, [*body[1:], body[0]._replace(kind="")])
        if token.kind == "name"
    ]
    raised = {
        token.value for k, token in enumerate(found) if kinds_at(found, k, 4) == "n^1(" and is_indexed(token.value)
    }
    declared = {
        body[0].value
        for names_, body, _ in formulas
        if body[0].value == names_[0][0] and kinds_at(body, 0, 3) == "n(n" and after(body, 1) == len(body)
    }
    symbols = {name for name, following in names if following != "(" and (following != "^" or name not in raised)}
    called = {*functions, *declared, *(name.rstrip("'") for name, arguments, _ in heads if arguments)}
    coordinates = likely_coordinates([token for _, body, _ in formulas for token in body], is_line_element)
    coordinates |= {name for _, arguments, _ in heads for name in arguments}
    settle = Juxtaposition(text, is_latex, is_line_element, called, symbols, coordinates)
    own = {*functions, *(name.rstrip("'") for name, _, _ in heads)}
    own |= {name.rstrip("'") for name, _ in names if "'" in name and not _is_tabulated(name)}
    if is_latex or any("'" in name or name.lower() in ("diff", "derivative") for name, _ in names) or is_line_element:
        own |= {name for name, _ in names if is_greek(name) and (is_latex or name in ("gamma", "zeta"))}
    if is_latex or is_line_element:  # a book writes f(r) once, and f from then on
        own |= {name for name, _ in names if not known_function(name)} & symbols

    def read(piece: Sequence[Token]) -> list[Token]:
        return [token._replace(gap="") if is_latex else token for token in settle(piece)]

    def closing(piece: Sequence[Token]) -> Term | None:
        if any(token.kind == "name" for token in piece):
            return translate(text, read(piece), own, notes)
        with suppress(InputError):  # a list of values, as in 2H = 0, -1, says nothing
            return translate(text, piece)
        return None

    statements = [
        Statement(*head, translate(text, read(body), own, notes), body[0].position, closing(value))
        for names_, body, value in formulas
        for head in names_
    ]
    domain = [fact for piece in pieces if _is_inequality(piece) for fact in parse_inequalities(text, read(piece))]
    return Document(text, statements, domain, is_line_element, notes + settle.notes, bool(names_constraints))
