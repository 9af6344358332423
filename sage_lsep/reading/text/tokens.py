"""Text as people type or paste it becomes tokens that remember their place."""

import functools
import re
import unicodedata
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from ...runtime.errors import InputError
from ...runtime.limits import DEEPEST_NESTING, LARGEST_EXPONENT, MOST_CHARACTERS, MOST_DIGITS
from ..functions import DERIVATIVES, NUMBER_TYPES, known_function
from ..special import is_special

GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau upsilon "
    "phi chi psi omega"
).split()
SUPERSCRIPTS = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿᐟ", "0123456789+-()n/"))
SUBSCRIPTS = dict(zip("₀₁₂₃₄₅₆₇₈₉ₐₑₒₓₕₖₗₘₙₚₛₜᵢⱼᵣᵤᵥ", "0123456789aeoxhklmnpstijruv")) | {"ᵩ": "phi", "ᵨ": "rho"}
SUBSCRIPTS |= {"₊": "plus", "₋": "minus"}
SYNONYMS = {"-": "−–‐‑‒﹣", "*": "·⋅×∗•∙⊗\u2062", "/": "÷⁄∕", "^": "ˆ", "<": "≤⩽", ">": "≥⩾", "=": "≔≡"}
OPERATORS = {c: plain for plain, others in SYNONYMS.items() for c in plain + others} | {c: c for c in "+()[]{},|√;:."}
TIMES = ("t", "tau", "s", "lambda")
OPENERS = ("(", "[", "{")
STYLES = {"SCRIPT": "cal", "FRAKTUR": "frak", "BLACK-LETTER": "frak", "DOUBLE-STRUCK": "bb", " SYMBOL": "var"}
SIGN_INDICES = {"+": "plus", "-": "minus", "−": "minus", "*": "star", "∗": "star", "×": "cross", "⊥": "perp"}
DOTS = {"\u0307": 1, "\u0308": 2}
PRIMES = {"'": 1, "′": 1, "’": 1, "″": 2}

_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)(?:(?:[eE]|\*\^)([-+−]?[0-9]+))?")
_SPACE = re.compile(r"(?:[\s\u200b-\u200d\u2060\u2061\ufeff]|\\\r?\n|#[^\r\n]*)+")
_ESCAPE = re.compile(r"\\\[([A-Za-z]+)\]|\\([A-Za-z]+)|%(pi|e)\b")
_LONG_OPERATOR = re.compile(r"\*\*|<=|>=|:=|==|\.[*/^]")
_MODULE = re.compile(
    r"(?:(?:(?:scipy\.|sp\.)?special|np|numpy|jnp|torch|[Mm]ath|cmath|mp|mpmath|sps?|sc|sy|sym|smp|sympy|scipy)\.|std::)"
    r"([A-Za-z]\w*)"
)
# In code, x_ is a name: a sign after it is an index only if no operand follows at once.
_SIGN_INDEX = re.compile(r"\{([-+−*∗×⊥])\}|([-+−×⊥])(?![\w.])|([*∗])(?![\w.(]|\*\s*[0-9(])")
_HALF = re.compile(r"(?:\w+\.)?S\.Half\b")


class Token(NamedTuple):
    """``kind`` is ``"number"``, ``"name"``, or an operator. A name ends in a prime for each dot or prime on it."""

    kind: str
    value: Any
    position: int
    spaced: bool = False  # a blank comes before it
    gap: str = ""  # what else comes before it: "line", or in LaTeX "thin" or "wide"


def stem(name: str) -> str:
    """Return a name without its index and primes."""
    return re.split(r"[_\d']", name)[0]


def is_greek(name: str) -> bool:
    """Tell whether a name is a Greek letter, with or without an index."""
    return stem(name).lower().removeprefix("var") in GREEK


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


@functools.lru_cache(maxsize=64)
def _holds(text: str, letter: str) -> bool:
    """Whether the text has this letter in its plain shape, so that a variant of it must be another symbol."""
    if letter.lower() not in GREEK:
        return bool(re.search(rf"(?<![A-Za-z\\]){letter}(?![a-z])", text))
    case = "SMALL" if letter.islower() else "CAPITAL"
    character = unicodedata.lookup(f"GREEK {case} LETTER {letter.upper().replace('LAMBDA', 'LAMDA')}")
    return character in text or bool(re.search(rf"\\{letter}(?![A-Za-z])", text))


def _piece(text: str, at: int) -> tuple[str, bool, int]:
    """One letter, digit or escaped Greek name: its spelling, whether it is Greek, and where it ends."""
    if escape := _ESCAPE.match(text, at):
        name = escape[1] or escape[2] or escape[3]
        if escape[1]:
            name = name[7:] if name.startswith("Capital") else name.lower().removeprefix("curly")
        plain = name.removeprefix("var")
        if plain.lower() in GREEK or escape[3]:
            return name if _holds(text, plain) and not escape[1] else plain, True, escape.end()
        raise error_at(text, at, f"{escape[0]} is not understood: type a name in its place")
    name, greek = _letter(text[at])
    if text[at].isascii() or not name:
        return name, greek, at + 1
    if name == "Pi":  # spelt out, that is Mathematica's number
        return "Pi_" if text[at + 1 : at + 2] != "_" else name, True, at + 1
    prefix = next((prefix for word, prefix in STYLES.items() if word in unicodedata.name(text[at])), "")
    if prefix and _holds(text, name):
        return "ell" if text[at] == "ℓ" else prefix + name, True, at + 1
    return name, greek, at + 1


def _dotted(text: str, at: int) -> tuple[str, int, int]:
    """A letter with dots above it: its spelling, the number of dots (0 if it is no such letter), and its end."""
    parts = unicodedata.normalize("NFD", text[at])
    if len(parts) == 2 and parts[1] in DOTS:
        return _letter(parts[0])[0], DOTS[parts[1]], at + 1
    return (_letter(text[at])[0], DOTS[text[at + 1]], at + 2) if text[at + 1 : at + 2] in DOTS else ("", 0, at)


def _name(text: str, at: int) -> tuple[str, int]:
    """Read a name. It ends after a subscript, and a Greek letter is a name of its own unless it is an index."""
    name, primes, at = _dotted(text, at)
    was_greek = bool(primes)
    while at < len(text) and not _dotted(text, at)[1]:
        if text[at] in SUBSCRIPTS:
            index = SUBSCRIPTS[text[at]]
            name += index if index.isdigit() or "_" in name else "_" + index
            at += 1
            continue
        if name.endswith("_") and name != "lambda_" and (sign := _SIGN_INDEX.match(text, at)):
            name, at = name + SIGN_INDICES[sign[sign.lastindex or 0]], sign.end()
            break
        if name.endswith("_") and text[at] == "{" and (end := text.find("}", at, at + 30)) > at + 1:
            index, stop = _name(text[:end], at + 1)
            if stop == end:
                return name + index, end + 1
        piece, greek, end = _piece(text, at)
        is_index = name.endswith("_") or (name == "p" and greek)
        if not piece or (name and text[at - 1] in SUBSCRIPTS):
            break
        if name and not is_index and (greek or (was_greek and piece.isalpha())):
            break
        name += "_" + piece if name == "p" and greek else piece
        was_greek, at = greek, end
    while name and text[at : at + 1] in PRIMES:
        primes, at = primes + PRIMES[text[at]], at + 1
    return name + "'" * primes, at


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


def _from_module(text: str, match: re.Match[str]) -> list[tuple[str, Any]]:
    """What a name such as ``np.sqrt`` stands for."""
    name = match[1]
    if name in ("e", "E"):
        return [("name", "exp"), ("(", "("), ("number", Fraction(1)), (")", ")")]
    if name.lower() == "pi":
        return [("name", "pi")]
    if known_function(name) or name in NUMBER_TYPES or name.lower() in DERIVATIVES:
        return [("name", name)]
    library = "mpmath" if match[0].startswith("mp") else "scipy" * bool(re.match(r"sc|.*special|sps", match[0]))
    if not match[0].startswith("std") and (names := [*filter(is_special, (f"{library}_{name}", name))]):
        return [("name", names[0] if library else name)]
    raise error_at(text, match.start(), f"{match[0]} is not supported")


def next_tokens(text: str, at: int) -> tuple[list[tuple[str, Any]], int]:
    """Return the kinds and values of the tokens that the word at ``at`` stands for, and its end."""
    character = text[at]
    if match := _HALF.match(text, at):
        return [("number", Fraction(1, 2))], match.end()
    if match := _MODULE.match(text, at):
        return _from_module(text, match), match.end()
    if match := _NUMBER.match(text, at):
        return [("number", _number(text, match))], match.end()
    if match := _LONG_OPERATOR.match(text, at):
        return [({"**": "^", "<=": "<", ">=": ">"}.get(match[0], match[0][1]), match[0])], match.end()
    if character in OPERATORS:
        return [(OPERATORS[character], character)], at + 1
    if character in SUPERSCRIPTS:
        return _superscript(text, at)
    if "⁄" in (parts := unicodedata.normalize("NFKC", character)) and parts[-1].isdigit():
        return [("number", Fraction(parts.replace("⁄", "/")))], at + 1
    if character == "∞":
        return [("name", "oo")], at + 1
    if character == "℘":
        return [("name", "wp")], at + 1
    name, end = _name(text, at) if character not in SUBSCRIPTS else ("", at)
    if name[:1].isalpha():
        return [("name", name)], end
    if character in PRIMES or character in DOTS:
        raise error_at(text, at, "a dot or a prime belongs on a name, as in x'")
    raise error_at(text, at, f"unexpected character {character!r}")


def check_length(text: str) -> None:
    """Refuse text that is past the limit."""
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"the text has {len(text)} characters; the limit is {MOST_CHARACTERS}")


def tokens(text: str) -> Iterator[Token]:
    """Yield the tokens of plain text; ``#`` starts a comment."""
    check_length(text)
    at, spaced, gap = 0, False, ""
    while at < len(text):
        if blank := _SPACE.match(text, at):
            at, spaced, gap = blank.end(), True, "line" * ("\n" in blank[0])
            continue
        found, end = next_tokens(text, at)
        yield Token(*found[0], at, spaced, gap)
        yield from (Token(kind, value, at) for kind, value in found[1:])
        at, spaced, gap = end, False, ""


def kinds_at(found: Sequence[Token], at: int, count: int) -> str:
    """Return the kinds of some tokens, with ``n`` for a name, ``1`` for a number, and all brackets round."""
    short = {"name": "n", "number": "1", "[": "(", "{": "(", "]": ")", "}": ")"}
    return "".join(short.get(token.kind, token.kind[0]) for token in found[max(at, 0) : at + count])


def after(found: Sequence[Token], at: int) -> int:
    """Return the place after the token at ``at``, or after its partner if it opens a bracket that is closed."""
    depth = 0
    for k in range(at, len(found)):
        depth += (found[k].kind in OPENERS) - (found[k].kind in (")", "]", "}"))
        if depth <= 0:
            return k + 1
        if depth > DEEPEST_NESTING:
            break
    return at + 1


def partners(found: Sequence[Token]) -> dict[int, int]:
    """Map the place of each bracket in a list of tokens to that of its partner."""
    pairs, opened = {}, []
    for at, token in enumerate(found):
        if token.kind in OPENERS:
            opened.append(at)
        elif token.kind in (")", "]", "}") and opened:
            start = opened.pop()
            pairs[start], pairs[at] = at, start
    return pairs


def outermost(found: Sequence[Token]) -> Iterator[int]:
    """Yield the places of the tokens that are inside no bracket."""
    depth = 0
    for at, token in enumerate(found):
        if depth <= 0:
            yield at
        depth += (token.kind in OPENERS) - (token.kind in (")", "]", "}"))
