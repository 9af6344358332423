"""Text as people type or paste it becomes tokens that remember their place."""

import re
import unicodedata
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from ..runtime.errors import InputError
from ..runtime.limits import LARGEST_EXPONENT, MOST_CHARACTERS, MOST_DIGITS

GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau upsilon "
    "phi chi psi omega"
).split()
SUPERSCRIPTS = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿᐟ", "0123456789+-()n/"))
SUBSCRIPTS = dict(zip("₀₁₂₃₄₅₆₇₈₉ₐₑₒₓₕₖₗₘₙₚₛₜᵢⱼᵣᵤᵥ", "0123456789aeoxhklmnpstijruv")) | {"ᵩ": "phi", "ᵨ": "rho"}
SYNONYMS = {"-": "−–‐‑‒﹣", "*": "·⋅×∗•∙\u2062", "/": "÷⁄∕", "^": "ˆ", "<": "≤⩽", ">": "≥⩾", "=": "≔"}
OPERATORS = {c: plain for plain, others in SYNONYMS.items() for c in plain + others} | {c: c for c in "+()[]{},|√;:"}

_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)(?:(?:[eE]|\*\^)([-+−]?[0-9]+))?")
_SPACE = re.compile(r"(?:[\s\u200b-\u200d\u2060\u2061\ufeff]|\\\r?\n|#[^\r\n]*)+")
_ESCAPE = re.compile(r"\\\[([A-Za-z]+)\]|\\([A-Za-z]+)|%(pi|e)\b")
_LONG_OPERATOR = re.compile(r"\*\*|<=|>=|:=|==")


class Token(NamedTuple):
    """``kind`` is ``"number"``, ``"name"``, or an operator. ``spaced`` tells whether a blank comes before it."""

    kind: str
    value: Any
    position: int
    spaced: bool = False


def error_at(text: str, position: int, message: str) -> InputError:
    """Return an error that shows the place in ``text``."""
    start = text.rfind("\n", 0, position) + 1
    line, column = text[start:].split("\n", 1)[0].rstrip("\r"), position - start
    cut = max(0, column - 50)
    excerpt = "".join(c if c.isprintable() else " " for c in line[cut : column + 25])
    row = f"line {text.count(chr(10), 0, position) + 1}, " if "\n" in text.strip() else ""
    return InputError(f"{message} ({row}column {column + 1})\n    {excerpt}\n    {' ' * (column - cut)}^")


def _letter(character: str) -> tuple[str, bool]:
    """The ASCII name of a letter or digit ("" if it is none), and whether it is Greek."""
    if character.isascii():
        return (character if character.isalnum() or character == "_" else ""), False
    if character in SUPERSCRIPTS or character in SUBSCRIPTS or not character.isalpha():
        return "", False
    if character in "ħℏ":
        return "hbar", True
    plain = unicodedata.normalize("NFKC", character)
    words = unicodedata.name(plain[0], "").lower().replace("lamda", "lambda").split()
    if words[:1] == ["greek"] and words[-1] in GREEK and "with" not in words:
        return (words[-1].capitalize() if "capital" in words else words[-1]), True
    return (plain if plain.isascii() and plain.isalpha() else ""), False


def _piece(text: str, at: int) -> tuple[str, bool, int]:
    """One letter, digit or escaped Greek name: its spelling, whether it is Greek, and where it ends."""
    if escape := _ESCAPE.match(text, at):
        name = escape[1] or escape[2] or escape[3]
        if escape[1]:
            name = name[7:] if name.startswith("Capital") else name.lower().removeprefix("curly")
        name = name.removeprefix("var")
        if name.lower() in GREEK or escape[3]:
            return name, True, escape.end()
        raise error_at(text, at, f"{escape[0]} is not understood: type the formula as plain text, not LaTeX")
    return (*_letter(text[at]), at + 1)


def _name(text: str, at: int) -> tuple[str, int]:
    """Read a name. It ends after a subscript, and a Greek letter is a name of its own unless it is an index."""
    name, was_greek = "", False
    while at < len(text):
        if text[at] in SUBSCRIPTS:
            index = SUBSCRIPTS[text[at]]
            name += index if index.isdigit() or "_" in name else "_" + index
            at += 1
            continue
        if name.endswith("_") and text[at] == "{" and (end := text.find("}", at, at + 30)) > at + 1:
            index, stop = _name(text[:end], at + 1)
            if stop == end:
                return name + index, end + 1
        piece, is_greek, end = _piece(text, at)
        is_index = name.endswith("_") or (name == "p" and is_greek)
        if not piece or (name and text[at - 1] in SUBSCRIPTS):
            break
        if name and not is_index and (is_greek or (was_greek and piece.isalpha())):
            break
        name += "_" + piece if name == "p" and is_greek else piece
        was_greek, at = is_greek, end
    return name, at


def _number(text: str, match: re.Match[str]) -> Fraction:
    exponent = (match[2] or "0").replace("−", "-")
    if len(match[1]) > MOST_DIGITS or len(exponent) > 6 or abs(int(exponent)) > LARGEST_EXPONENT:
        raise error_at(text, match.start(), f"this number exceeds the limit of {MOST_DIGITS} digits")
    return Fraction(match[1]) * Fraction(10) ** int(exponent)


def _superscript(text: str, at: int) -> tuple[list[tuple[str, Any]], int]:
    end = at
    while end < len(text) and text[end] in SUPERSCRIPTS:
        end += 1
    plain = "".join(SUPERSCRIPTS[c] for c in text[at:end])
    if len(plain) > 20:
        raise error_at(text, at, f"this exponent exceeds the limit of {LARGEST_EXPONENT}")
    inner = [(token.kind, token.value) for token in tokens(plain)]
    return [("^", "^"), *(inner if len(inner) == 1 else [("(", "("), *inner, (")", ")")])], end


def _next(text: str, at: int) -> tuple[list[tuple[str, Any]], int]:
    character = text[at]
    if match := _NUMBER.match(text, at):
        return [("number", _number(text, match))], match.end()
    if match := _LONG_OPERATOR.match(text, at):
        return [({"**": "^", ":=": "=", "==": "="}.get(match[0], character), match[0])], match.end()
    if character in OPERATORS:
        return [(OPERATORS[character], character)], at + 1
    if character in SUPERSCRIPTS:
        return _superscript(text, at)
    if "⁄" in (parts := unicodedata.normalize("NFKC", character)) and parts[-1].isdigit():
        return [("number", Fraction(parts.replace("⁄", "/")))], at + 1
    if character == "∞":
        return [("name", "oo")], at + 1
    name, end = _name(text, at) if character not in SUBSCRIPTS else ("", at)
    if name[:1].isalpha():
        return [("name", name)], end
    if character in "'′" or "\u0307" in unicodedata.normalize("NFD", character):
        raise error_at(text, at, "dots and primes are not understood: a Hamiltonian holds momenta, not velocities")
    raise error_at(text, at, f"unexpected character {character!r}")


def tokens(text: str) -> Iterator[Token]:
    """Yield the tokens of ``text``; ``#`` starts a comment."""
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"the text has {len(text)} characters; the limit is {MOST_CHARACTERS}")
    at, spaced = 0, False
    while at < len(text):
        if blank := _SPACE.match(text, at):
            at, spaced = blank.end(), True
            continue
        found, end = _next(text, at)
        yield from (Token(kind, value, at, spaced) for kind, value in found)
        at, spaced = end, False
