"""Lines as a page of a paper, and as one formula for a notebook."""

import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ..field.terms import Term
from ..runtime.sage import latex
from . import typeset
from .formula import Relation, symbol
from .lines import DISPLAY, PARAGRAPH, Line, Range, Table, as_formula
from .typeset import Piece

ROW = 72  # letters in a row of a displayed formula
LONGEST_INLINE = 40
PROSE_ROW = 90
SIGNS = {"!=": r"\neq", ">=": r"\geq", "<=": r"\leq"}
# These stand in math mode, where LaTeX and MathJax agree on them.
SPECIAL = {"\\": r"\backslash", "^": r"\hat{\ }", "~": r"\sim", "<": "<", ">": ">", "|": "|"}
SPECIAL |= {c: "\\" + c for c in "_{}$&#%"}
# The formulas that stand in the package's own sentences.
IN_WORDS = re.compile(r"(g\^ij p_i p_j/2(?: \+ V)?|\bH\b(?: = 0\b(?![./]))?(?![_('])|\bK\d+\b(?![_(']))")
SPELLING = {"Schrodinger": r"Schr\"odinger", "Staeckel": r"St\"ackel", "Hamilton-Jacobi": "Hamilton--Jacobi"}
PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath,amssymb}
\usepackage[margin=2.5cm]{geometry}
\allowdisplaybreaks
\setlength{\parindent}{0pt}
\setlength{\parskip}{6pt}
\setlength{\emergencystretch}{4em}"""


def _ascii(words: str) -> list[str]:
    """Split words at the characters that are special, after dropping accents."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", words) if not unicodedata.combining(c))
    plain = re.sub(r"[^ -~]", "?", re.sub(r"\s", " ", plain))
    return [piece for piece in re.split(r"([\\^~<>|_{}$&#%])", plain) if piece]


def _spelt(words: str) -> list[tuple[bool, str]]:
    """Return the pieces of a sentence, each with whether it is code for math mode."""
    pieces = []
    for k, part in enumerate(IN_WORDS.split(words.replace(PARAGRAPH, "").replace("cartesian", "Cartesian"))):
        if k % 2:
            pieces.append((True, re.sub(r"(?<=K)(\d+)", r"_{\1}", part.replace("^ij", "^{ij}"))))
        else:
            pieces += [(piece in SPECIAL, SPECIAL.get(piece, piece)) for piece in _ascii(part)]
    return pieces


def _in_math(words: str) -> str:
    return "".join(f"{{{piece}}}" if is_math else rf"\text{{{piece}}}" for is_math, piece in _spelt(words))


def _in_prose(words: str) -> str:
    prose = "".join(rf"\({piece}\)" if is_math else piece for is_math, piece in _spelt(words))
    prose = re.sub(r"\b([a-z]+)\\\(\\_\\\)([a-z]+\(\w*\))", r"\\texttt{\1\\symbol{95}\2}", prose)
    return re.sub("|".join(SPELLING), lambda match: SPELLING[match[0]], prose)


def _matrix(part: Any) -> Piece:
    cells = [[_math(entry) for entry in row] for row in part.rows()]
    body = r" \\ ".join(" & ".join(cell.code for cell in row) for row in cells)
    width = sum(max(cell.width for cell in column) + 2 for column in zip(*cells)) + 3
    return Piece(rf"\left(\begin{{array}}{{{'c' * part.ncols()}}} {body} \end{{array}}\right)", width)


def _math(part: Any) -> Piece:
    """A part on one line of math mode."""
    part = as_formula(part)
    if isinstance(part, str):
        return Piece(_in_math(part), len(part))
    if isinstance(part, Term):
        return typeset.whole(part)
    if isinstance(part, Relation):
        return typeset.joined([_math(part.left), Piece(SIGNS.get(part.sign, part.sign), 3), _math(part.right)])
    if isinstance(part, Range):
        sign = part.upper.sign
        return typeset.joined([_math(part.lower), Piece(SIGNS.get(sign, sign), 3), _math(part.upper.right)])
    if isinstance(part, Table):
        rows = [" & ".join(" ".join(_math(p).code for p in cell) for cell in row) for row in part.rows]
        body = rows[0] + r" \\ \hline " + r" \\ ".join(rows[1:])
        return Piece(rf"\begin{{array}}{{{'l' * len(part.rows[0])}}} {body} \end{{array}}", ROW)
    if isinstance(part, tuple | list):
        entries = list(map(_math, part))
        return Piece(rf"\left({', '.join(e.code for e in entries)}\right)", sum(e.width + 1 for e in entries) + 1)
    return _matrix(part) if hasattr(part, "nrows") else Piece(str(latex(part)), len(str(part)))


def _aligned(formulas: Sequence[Any]) -> list[list[str]]:
    """The rows of each formula, with the relation signs below each other if all left sides are short enough."""
    relations = [f for f in formulas if isinstance(f, Relation)]
    left = max((_math(f.left).width for f in relations), default=0)
    right = max((_math(f.right).width for f in relations), default=0)
    is_aligned = len(relations) == len(formulas) and (left <= 12 or left + right + 3 <= ROW)
    blocks = []
    for formula in formulas:
        room = ROW - 6 - left * is_aligned
        if isinstance(formula, Relation):
            first, *rest = typeset.breakable(formula.right, room - 3)
            sign = Piece(SIGNS.get(formula.sign, formula.sign), 3)
            pieces = [typeset.joined([sign, first])._replace(depth=-1), *rest]
            pieces = pieces if is_aligned else [*typeset.breakable(formula.left, room - 3), *pieces]
        else:
            pieces = typeset.breakable(formula, room - 3) if isinstance(formula, Term) else [_math(formula)]
        top, *others = typeset.rows(pieces, room + 3)
        start = f"{_math(formula.left).code} &" if is_aligned else "&"
        blocks.append([start + top, *(rf"&\quad {row}" for row in others)])
    return blocks


def _entries(part: Any) -> list[Any]:
    """A formula, or one equation for each entry of a matrix that is wider than the page."""
    if not hasattr(part, "nrows") or _matrix(part).width <= ROW:
        return [part]
    places = itertools.product(range(part.nrows()), range(part.ncols()))
    labels = (
        (Term("function", (symbol(str(i + 1)), symbol(str(j + 1))), ("entry", ())), part[i, j]) for i, j in places
    )
    return [
        Relation(label, "=", entry) if isinstance(entry := as_formula(value), Term) else value
        for label, value in labels
    ]


def _is_separator(part: Any) -> bool:
    return isinstance(part, str) and not part.strip(" ,;")


def _blocks(lines: Iterable[Line]) -> Iterator[tuple[str, list[Any]]]:
    """Yield ``("display", formulas)``, ``("table", [table])`` and ``("prose", parts)``."""
    runs = (
        run for _, given in lines for is_mark, run in itertools.groupby(given, lambda p: p is DISPLAY) if not is_mark
    )
    for run in runs:
        parts = [getattr(part, "prose", part) if isinstance(part, str) else as_formula(part) for part in run]
        formulas = [part for part in parts if not isinstance(part, str)]
        if len(parts) == 1 and isinstance(parts[0], Table):
            yield "table", parts
        elif formulas and all(_is_separator(part) for part in parts if isinstance(part, str)):
            yield "display", [entry for formula in formulas for entry in _entries(formula)]
        elif any(_math(formula).width > LONGEST_INLINE for formula in formulas):
            yield from _interrupted(parts)
        elif any(part != "" for part in parts):
            yield "prose", parts


def _interrupted(parts: Sequence[Any]) -> Iterator[tuple[str, list[Any]]]:
    """Prose with long formulas. If one relation is displayed, all are."""
    is_long = [not isinstance(part, str) and _math(part).width > LONGEST_INLINE for part in parts]
    if any(long and isinstance(part, Relation) for long, part in zip(is_long, parts)):
        is_long = [long or isinstance(part, Relation) for long, part in zip(is_long, parts)]
    for is_shown, pairs in itertools.groupby(zip(is_long, parts), lambda pair: pair[0]):
        run = [part for _, part in pairs]
        if is_shown:
            yield "display", [entry for part in run for entry in _entries(part)]
        elif not all(map(_is_separator, run)):
            yield "prose", run


def _page(lines: Iterable[Line]) -> list[tuple[str, list[Any]]]:
    """Join neighbouring displays, and let each piece of prose run on or end as a sentence."""
    page: list[tuple[str, list[Any]]] = []
    for kind, parts in _blocks(lines):
        if page and kind == page[-1][0] == "display":
            page[-1][1].extend(parts)
        else:
            page.append((kind, parts))
    for k, (kind, parts) in enumerate(page):
        if kind == "prose" and isinstance(parts[0], str):
            parts[0] = parts[0].lstrip(" ,;")
        if kind == "prose" and (mark := _mark(page, k)) and not str(parts[-1]).rstrip().endswith((".", ":", ",")):
            parts.append(mark)
    return page


def _mark(page: Sequence[tuple[str, list[Any]]], k: int) -> str:
    """The punctuation that ends block ``k``."""
    kind, parts = page[k + 1] if k + 1 < len(page) else ("end", [])
    if kind in ("display", "table"):
        return "" if page[k][0] == "prose" else "."
    return "," if kind == "prose" and isinstance(parts[0], str) and parts[0].lstrip(" ,;")[:1].islower() else "."


def _punctuated(formulas: Sequence[Any], mark: str) -> list[list[str]]:
    blocks = _aligned(formulas)
    return [[*rows[:-1], rows[-1] + (mark if rows is blocks[-1] else ",")] for rows in blocks]


def _table(table: Table) -> str:
    rows = [" & ".join(map(_sentence, row)) + r" \\" for row in table.rows]
    widths = [max(sum(_math(part).width for part in cell) for cell in column) for column in zip(*table.rows)]
    share = [max(width, 10) for width in widths]
    wrapped = "".join(rf"p{{{0.9 * width / sum(share):.2f}\linewidth}}" for width in share)
    columns = "l" * len(widths) if sum(widths) <= ROW else wrapped
    return "\n".join([rf"\begin{{tabular}}{{{columns}}}", rows[0] + r" \hline", *rows[1:], r"\end{tabular}"])


def _sentence(parts: Sequence[Any]) -> str:
    return "".join(_in_prose(part) if isinstance(part, str) else rf"\({_math(part).code}\)" for part in parts)


def _opens(parts: Sequence[Any]) -> bool:
    return isinstance(parts[0], str) and parts[0].startswith(PARAGRAPH)


def as_fragment(lines: Iterable[Line]) -> str:
    """Return prose and numbered equations, for a document that loads ``amsmath``."""
    page, output = _page(lines), []
    for k, (kind, parts) in enumerate(page):
        if kind == "display":
            blocks = [" \\notag \\\\\n  ".join(rows) for rows in _punctuated(parts, _mark(page, k))]
            output.append("\\begin{align}\n  " + " \\\\\n  ".join(blocks) + "\n\\end{align}")
        else:
            starts_paragraph = kind == "table" or (k > 0 and (page[k - 1][0] == "table" or _opens(parts)))
            output.append("\n" * starts_paragraph + (_table(parts[0]) if kind == "table" else _sentence(parts)))
    return "\n".join(output)


def as_document(lines: Iterable[Line]) -> str:
    """Return a LaTeX document."""
    return "\n".join([PREAMBLE, r"\begin{document}", as_fragment(lines), r"\end{document}"])


def _prose_rows(parts: Sequence[Any]) -> Iterator[str]:
    """Math mode breaks no lines, so prose is broken here."""
    row: list[Any] = []
    for part in parts:
        for item in re.findall(rf"(?:{IN_WORDS.pattern[1:-1]}|[^ ])+ *| +", part) if isinstance(part, str) else [part]:
            is_mark = isinstance(item, str) and not item[0].isalnum()
            if row and not is_mark and sum(_math(p).width for p in (*row, item)) > PROSE_ROW:
                yield " ".join(_math(p).code for p in row)
                row = []
            if row and isinstance(item, str) and isinstance(row[-1], str):
                row[-1] += item
            else:
                row.append(item)
    yield " ".join(_math(p).code for p in row)


def as_latex(lines: Iterable[Line]) -> str:
    """Return the same page as one formula for math mode, which is what notebooks show."""
    page = _page(lines)
    rows: list[str] = []
    for k, (kind, parts) in enumerate(page):
        if kind == "display":
            body = r" \\ ".join(row for block in _punctuated(parts, _mark(page, k)) for row in block)
            rows.append(rf"\qquad \begin{{aligned}} {body} \end{{aligned}}")
        else:
            rows += [_math(parts[0]).code] if kind == "table" else _prose_rows(parts)
    return r"\begin{array}{l} " + r" \\[1ex] ".join(rows) + r" \end{array}"
