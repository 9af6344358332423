"""What surrounds a formula or lays it out: the tags of forums, the lines of a program, and matrices."""

import math
import re

from ...runtime.errors import InputError
from ...runtime.limits import LARGEST_DIMENSION

_TAG = re.compile(r"\[/?(?:i?tex|latex|i?math)\]|</?math(?: [^<>]*)?>", re.IGNORECASE)
_HASHES = re.compile(r"(?<!#)##(?!#)([^#\n]*[=\\^][^#\n]*)##(?!#)")
_FENCE = re.compile(r"^[ \t]*```\w*[ \t]*$|`", re.MULTILINE)
_PREAMBLE = re.compile(
    r"^[ \t]*(?:(?:import|from)[ \t]+\w.*|restart[ \t]*[;:]|"
    r"(?:[\w, \t()]+=[ \t]*)?(?:\w+\.)*(?:symbols|Symbol|var|dynamicsymbols|Function|function)\([ \t]*r?['\"].*)$",
    re.MULTILINE,
)
_ARROW = re.compile(r"(?<=\w)[ \t]*:?=[ \t]*(?:lambda ([\w, ]+):|\(([\w, ]+)\) *->|(\w+) *->|@\(([\w, ]+)\))")
_DEF = re.compile(r"^def (\w+\([\w, ]*\)):((?:(?!^def ).)*?)\breturn\b", re.MULTILINE | re.DOTALL)
_INVARIANTS = re.compile(r"(WeierstrassP(?:Prime)?\[[^{}]*)\{([^{}]*)\}")
_ENVIRONMENT = re.compile(r"\\begin\{([pbB]?matrix|smallmatrix|array)\}(?:\{[lcr| ]+\})?(.*?)\\end\{\1\}", re.DOTALL)
_LIST = re.compile(r"(?:(?:\w+\.)?(?:[Mm]atrix|array)\(\s*)?([\[{])\s*[\[{]")
_KINETIC = re.compile(r"\bp(?:_\{?\w+|\d+)|\w+dot\w*|\\dot\s*\{?\w\}?_\{?\w+|\bd[qx]_?\{?\d+")


def without_tags(text: str) -> str:
    """Put a dollar for each mark that opens or closes a formula on a forum. Every character keeps its place."""
    text = _TAG.sub(lambda match: "$".ljust(len(match[0])), text)
    return _FENCE.sub(lambda match: " " * len(match[0]), _HASHES.sub(r"$ \1 $", text))


def without_program(text: str) -> str:
    """Drop imports and declarations, and write functions as equations. Every line keeps its number."""
    text = _ARROW.sub(lambda match: f"({match[match.lastindex or 0]}) =", _PREAMBLE.sub("", text))
    return _INVARIANTS.sub(r"\1 \2 ", _DEF.sub(r"\2\1 =", text))


def check_dimension(text: str) -> None:
    """Refuse a text that plainly has too many momenta, velocities or differentials, before it is parsed."""
    if (count := len(set(_KINETIC.findall(text)))) > 2 * LARGEST_DIMENSION:
        raise InputError(f"the dimension {count} exceeds the limit of {LARGEST_DIMENSION}")


def _parts(text: str) -> tuple[list[str], int]:
    """What the bracket that starts the text holds between its own commas, and where it ends; 0 if it does not."""
    parts, start, depth = [], 1, 0
    for at, character in enumerate(text):
        depth += (character in "([{") - (character in ")]}")
        if not depth or (depth == 1 and character == ","):
            parts.append(text[start:at].strip())
            start = at + 1
        if not depth:
            return parts[:-1] if parts[1:] and not parts[-1] else parts, at + 1
    return [], 0


def find_matrix(text: str) -> tuple[list[list[str]], int, int] | None:
    """Return the entries of the first matrix in the text, as text, and where it starts and ends."""
    if match := _ENVIRONMENT.search(text):
        lines = re.split(r"\\\\(?:\[[-0-9.]+ ?[a-z]{2}\])?", match[2])
        return [[entry.strip() for entry in row.split("&")] for row in lines if row.strip()], *match.span()
    for match in _LIST.finditer(text):
        rows, length = _parts(text[match.start(1) :])
        found = [_parts(row) for row in rows if row[:1] in ("[", "{")]
        if len(rows) > 1 and [size for _, size in found] == list(map(len, rows)):
            end = match.start(1) + length
            closer = re.match(r"\s*\)", text[end:]) if match.start(1) > match.start() else None
            return [entries for entries, _ in found], match.start(), end + (closer.end() if closer else 0)
    return None


def with_matrix_as_call(text: str) -> str:
    """Write a matrix as the function ``matrix`` of its entries, row by row."""
    if not (found := find_matrix(text)):
        return text
    rows, start, end = found
    entries = [entry for row in rows for entry in row]
    if any(len(row) != math.isqrt(len(entries)) for row in rows) or len(rows) != len(rows[0]):
        raise InputError("the metric must be a square matrix")
    name = r"\operatorname{matrix}" if text[start] == "\\" else "matrix"
    return f"{text[:start]} {name}({', '.join(entry or '0' for entry in entries)}) {text[end:]}"
