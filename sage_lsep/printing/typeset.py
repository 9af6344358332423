"""Terms as LaTeX, in pieces between which a line can break."""

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from ..field.kinds.arithmetic import AbsoluteValue
from ..field.terms import Term
from ..reading.text.tokens import GREEK
from .formula import base_and_exponent, decimal_digits, is_compound, signed_summands, value_of, with_numbers

LETTERS = {*GREEK, "hbar", "ell", *"Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega".split()} - {"omicron"}
# The names for which LaTeX has a command.
OPERATORS = "sin cos tan cot sec csc sinh cosh tanh coth arcsin arccos arctan exp log".split()
UNLIMITED = 10.0**9


class Piece(NamedTuple):
    """LaTeX and an estimate of its width, in letters. A line should rather break where ``depth`` is small."""

    code: str
    width: float
    depth: int = 0


def _word(word: str) -> str:
    if word in LETTERS:
        return "\\" + word
    if (match := re.fullmatch(r"([A-Za-z]+)(\d+)", word)) and (len(match[1]) == 1 or match[1] in LETTERS):
        return f"{_word(match[1])}_{{{match[2]}}}"
    plain = re.sub(r"[^A-Za-z0-9_]", "?", word).replace("_", r"\_")
    return plain if len(plain) == 1 or plain.isdigit() else rf"\mathit{{{plain}}}"


def name(spelt: str) -> Piece:
    """Return a name, with Greek letters and its index."""
    if isinstance(piece := getattr(spelt, "piece", None), Piece):  # a name that brings its own LaTeX
        return piece
    stem, _, index = spelt.partition("_")
    if not stem or not index or stem[-1].isdigit() or (index[0].isdigit() and not index.isdigit()):
        stem, index = spelt, ""
    code = _word(stem) + f"_{{{_word(index)}}}" * bool(index)
    letters = re.sub(r"\\mathit|[{}_]", "", re.sub(r"\\(?!mathit)[A-Za-z]+", "x", code))
    return Piece(code, 0.3 + 0.85 * len(letters))


def joined(pieces: Iterable[Piece]) -> Piece:
    """Return pieces as one."""
    pieces = list(pieces)
    return Piece(" ".join(piece.code for piece in pieces), sum(piece.width for piece in pieces))


def _enclosed(pieces: Sequence[Piece], left: str = "(", right: str = ")") -> list[Piece]:
    """Brackets that grow cannot span lines, so those around several pieces have a fixed size."""
    is_tall = any(r"\frac" in piece.code for piece in pieces)
    if len(pieces) == 1:
        left, right = (rf"\left{left}", rf"\right{right}") if is_tall or left == "|" else (left, right)
        return [Piece(f"{left}{pieces[0].code}{right}", pieces[0].width + 1.6 + 1.4 * is_tall)]
    size = r"\bigg" if is_tall else r"\big"
    first, *middle, last = (piece._replace(depth=piece.depth + 1) for piece in pieces)
    return [
        Piece(f"{size}l{left}{first.code}", first.width + 1.5),
        *middle,
        Piece(f"{last.code}{size}r{right}", last.width + 1.5, last.depth),
    ]


def _before(prefix: Piece, pieces: Sequence[Piece]) -> list[Piece]:
    return [joined([prefix, pieces[0]]), *pieces[1:]]


def _script(exponent: Term) -> Piece:
    value = value_of(exponent)
    inner = whole(exponent) if value is None else Piece(str(value), len(str(value)))
    return Piece(f"^{{{inner.code}}}", 0.8 * inner.width + 0.1)


def _raised(pieces: Sequence[Piece], script: Piece) -> list[Piece]:
    last = pieces[-1]
    return [*pieces[:-1], Piece(last.code + script.code, last.width + script.width, last.depth)]


def _fitting(term: Term, room: float) -> list[Piece]:
    """One piece if the term fits, and else several."""
    pieces = breakable(term, room)
    return [joined(pieces)] if sum(piece.width for piece in pieces) <= room else pieces


def _is_open(term: Term) -> bool:
    """Whether a function is set without brackets, as "sin x" is."""
    return term.head in OPERATORS and not term.kind.is_exponential and term.args[0].head == "symbol"


def _call(term: Term, room: float, script: Piece | None = None) -> list[Piece]:
    head, args = term.head, term.args
    if head == "function":
        spelt, derivatives = term.data
        label = name(spelt)
        if derivatives and len(args) == 1:
            label = Piece(label.code + "'" * len(derivatives), label.width + len(derivatives) / 2)
        elif derivatives:
            label = joined([*(Piece(rf"\partial_{{{k + 1}}}", 2) for k in derivatives), label])
    elif term.kind.latex:
        pieces = list(map(whole, args))
        code = term.kind.latex.format(*(piece.code for piece in pieces))
        return [Piece(code, 3 + sum(piece.width + 1 for piece in pieces))]
    else:
        escaped = head.replace("_", r"\_")
        label = Piece("\\" + head if head in OPERATORS else rf"\operatorname{{{escaped}}}", len(head) + 0.3)
    label = _raised([label], script)[0] if script else label
    if _is_open(term):
        return [joined([label, name(args[0].data)])]
    inner = [_fitting(arg, room) for arg in args]
    pieces = [piece for part in inner[:-1] for piece in _raised(part, Piece(",", 0.8))] + inner[-1]
    is_short = sum(piece.width for piece in pieces) <= room
    return _before(label, _enclosed([joined(pieces)] if is_short else pieces))


def _power(term: Term, room: float) -> list[Piece]:
    base, exponent = term.args
    value = value_of(exponent)
    if (
        base.head in OPERATORS
        and (base.kind.is_circular or base.kind.is_hyperbolic)
        and value is not None
        and value.denominator == 1
    ):
        return _call(base, room, _script(exponent))
    inner = _fitting(base, room)
    if value == Fraction(1, 2) and len(inner) == 1:
        return [Piece(rf"\sqrt{{{inner[0].code}}}", inner[0].width + 2)]
    is_bare = (
        not is_compound(base)
        and base.head != "decimal"
        and (not base.args or base.head == "function" or bool(base.kind.latex))
    )
    return _raised(inner if is_bare else _enclosed(inner), _script(exponent))


def _factor(term: Term, room: float) -> list[Piece]:
    if term.head == "number":
        return [Piece(str(term.data), len(str(term.data)))]
    if term.head == "decimal":
        digits, shift = decimal_digits(term.data)
        return [Piece(digits + rf" \cdot 10^{{{shift}}}" * bool(shift), len(digits) + 6 * bool(shift))]
    if term.head in ("symbol", "pi"):
        return [name(term.data or "pi")]
    if term.head == "add":
        return _enclosed(_fitting(term, room))
    if term.kind.is_exponential and term.symbols() and r"\frac" not in (script := _script(term.args[0])).code:
        return [Piece(r"\mathrm{e}" + script.code, 1 + script.width)] if script.width < room / 2 else _call(term, room)
    if isinstance(term.kind, AbsoluteValue):
        return _enclosed(_fitting(term.args[0], room), "|", "|")
    return _power(term, room) if term.head == "pow" else _call(term, room)


def _product(factors: Sequence[Term], room: float) -> list[Piece]:
    pieces: list[Piece] = []
    for previous, factor in zip([None, *factors], factors):
        first, *rest = _factor(factor, room)
        # After "sin x", a letter would read as part of the argument, and before a bracket, as a function.
        if previous and first.code[0].isdigit():
            first = joined([Piece(r"\cdot", 1.5), first])
        elif previous and base_and_exponent(previous)[0].head in OPERATORS and not pieces[-1].code.endswith(")"):
            if base_and_exponent(factor)[0].head not in OPERATORS:
                first = joined([Piece(r"\,", 0.4), first])
        elif previous and previous.head == "symbol" and base_and_exponent(factor)[0].head == "add":
            first = joined([Piece(r"\,", 0.4), first])
        if not pieces:
            pieces = [first]
        elif pieces[-1].width + first.width <= room:
            pieces[-1] = joined([pieces[-1], first])._replace(depth=pieces[-1].depth)
        else:
            times = Piece(r"{}\times", 2.5)
            pieces.append(Piece(f"{times.code} " + first.code.removeprefix(r"\cdot"), first.width + times.width, 1))
        pieces += rest
    return pieces


def _functions_last(factors: Sequence[Term]) -> list[Term]:
    """Move each "sin x" behind the letters, as books do."""
    return sorted(factors, key=lambda factor: _is_open(base_and_exponent(factor)[0]))


def _fraction(above: Sequence[Term], below: Sequence[Term], room: float) -> list[Piece]:
    if not below:
        return _product(above, room)
    top, bottom = (
        _fitting(side[0], room) if len(side) == 1 and side[0].head == "add" else _product(side, room)
        for side in (above, below)
    )
    is_nested = any(r"\frac" in piece.code for piece in top)
    if len(top) == len(bottom) == 1 and not (is_nested and top[0].width > 2 * bottom[0].width):
        return [Piece(rf"\frac{{{top[0].code}}}{{{bottom[0].code}}}", max(top[0].width, bottom[0].width) + 0.6)]
    pieces = _product(above, room)
    if len(bottom) == 1:
        front = Piece(rf"\frac{{1}}{{{bottom[0].code}}}", bottom[0].width + 0.6)
        if pieces[0].code[0].isdigit() or front.width + pieces[0].width > room:
            return [front, *_before(Piece(r"{}\times", 2.5), pieces)]
        return _before(front, pieces)
    return [*pieces, *_before(Piece(r"\Big/", 1.5), _enclosed(bottom))]


def breakable(term: Term, room: float) -> list[Piece]:
    """Return the pieces of a term, none much wider than ``room``."""
    pieces: list[Piece] = []
    for sign, part in signed_summands(term):
        above, below = map(_functions_last, with_numbers(part))
        own = _fraction(above, below, room)
        pieces += _before(Piece(sign, 2.6 if pieces else 1.6), own) if pieces or sign == "-" else own
    return pieces


def whole(term: Term) -> Piece:
    """Return a term on one line."""
    return joined(breakable(term, UNLIMITED))


def rows(pieces: Sequence[Piece], width: float) -> list[str]:
    """Fill rows of the given width. A row that is half full rather ends outside brackets than inside."""
    filled: list[list[Piece]] = [[]]
    for piece in pieces:
        row = filled[-1]
        row.append(piece)
        if len(row) > 1 and joined(row).width > width:
            cuts = [k for k in range(1, len(row)) if joined(row[:k]).width > width / 2 >= joined(row[k:-1]).width]
            cuts = [k for k in cuts if joined(row[k:]).width <= width] or [len(row) - 1]
            cut = min(cuts, key=lambda k: (row[k].depth, -k))
            filled[-1:] = [row[:cut], row[cut:]]
    return [joined(row).code for row in filled]
