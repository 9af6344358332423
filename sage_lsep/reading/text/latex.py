"""LaTeX becomes the tokens of plain text. Each letter is a name; ``shorthand.py`` then settles what is a call."""

import re
from fractions import Fraction
from typing import Any

from ...runtime.errors import InputError
from ...runtime.limits import DEEPEST_NESTING
from ..functions import known_function, reserved_function
from ..special import is_special
from .macros import (
    ACCENTS,
    ADVICE,
    GAPS,
    IGNORED,
    IGNORED_WITH_ARGUMENT,
    LETTER_FONTS,
    LETTERS,
    LINKING_WORDS,
    SIGNS,
    STYLES,
    WORD_FONTS,
)
from .tokens import (
    GREEK,
    PRIMES,
    SIGN_INDICES,
    TIMES,
    Token,
    check_length,
    error_at,
    is_greek,
    next_tokens,
    outermost,
    partners,
)

_MACRO = re.compile(r"\\([A-Za-z]+|.)", re.DOTALL)
_BLANK = re.compile(r"(?:[\s&\u200b-\u200d\u2060\u2061\ufeff]|[%#][^\n]*)+")
_DIGITS = re.compile(r"[0-9]+(?:\.[0-9]+)?|\.[0-9]+")
_LETTERS = re.compile(r"[A-Za-z]+")
_WORDS = re.compile(r"\s*\{((?:[\sA-Za-z0-9,.;:~]|\\_)*)\}")
_SLOTS = re.compile(r"(?:\\partial_\{[1-9]\}\s*)+")
_ONE_LETTER = re.compile(r"\s*(?:\{\s*([A-Za-z])\s*\}|([A-Za-z]))")
_ORDER = re.compile(r"\s*\^(?:\{(?=[1-9]\}))?([1-9])(?:(?<=\{.)\})?")
_ORDER_BEFORE_INDEX = re.compile(_ORDER.pattern + r"(?=\s*_)")
_UPPER_INDEX = re.compile(r"\s*(?:\{\(([0-9])\)\}|\{\s*(?:\*|\\ast|\\star)\s*\}|\*|\\ast\b|\\star\b)")
_BRACKET = re.compile(r"'*\s*(?:\^\{?\d\}?\s*)?(?:\\[a-zB]+\s*)?\(")
_OLD_FONT = re.compile(r"\\rm\b\s*([A-Za-z][A-Za-z0-9]*)")
_ENVIRONMENT = re.compile(r"\s*\{(?:(?:array|alignat\*?|alignedat)\}\s*\{[^{}]*|[A-Za-z]+\*?)\}")
_MATH_MODE = re.compile(r"\$|(?<!\\)\\[\[(]|\\begin\{(?:equation|align|eqnarray|gather|multline|displaymath)\*?\}")
_SAGE_DERIVATIVE = re.compile(r"\\mathrm\{D\}_\{([0-9](?:, [0-9])*)\}(?=\\left\()")
_PRIMED = re.compile(r"\s*(\{)?((?:\s*\\prime(?![A-Za-z]))+)(?(1)\s*([0-9]?)\s*\})")
_CODE = re.compile(r"\*|\\\[[A-Z]|[a-z_\d]dot|%(?:e|pi)|[A-Z][a-z]+\[|[a-z]\.[a-z]{2}")
_PROSE = re.compile(r"[A-Za-z][a-z]{4,}|[Tt]he|mass|is|of")
LOST_BACKSLASH = re.compile(r"[\a\b\v][a-z]|\frac|\t(?:heta|au\b|frac|imes|ilde|ext)|\r(?:ight|ho)")
RAW_STRING = 'Python has turned a backslash into a control character: write the text as r"..."'


def _without_comments(text: str) -> str:
    return re.sub(r"#[^\r\n]*|\\\r?\n|\\\[[A-Za-z]+\]", " ", text)


def is_latex(text: str) -> bool:
    """Tell whether the text can only be LaTeX. Greek macros and braces are plain text too."""
    text = _without_comments(text)
    macros = {match[1].removeprefix("var").lower() for match in _MACRO.finditer(text)}
    return bool(macros - set(GREEK)) or text.count("$") > 1 or "&=" in text


def may_be_latex(text: str) -> bool:
    """Tell whether the text has marks of LaTeX and none of code."""
    is_code = _CODE.search(re.sub(r"#[^\r\n]*", "", text))
    return bool(re.search(r"\\[A-Za-z]|[_^]\{", _without_comments(text))) and not is_code


def has_all_braces(text: str) -> bool:
    """Tell whether every index and exponent is in braces, as programs write them."""
    return not re.search(r"[_^][^{]", text)


def _split_letters(run: str) -> list[str]:
    """Each letter is a name, but for words whose backslash was left out."""
    if run.lower() in LINKING_WORDS or (len(run) > 2 and is_greek(run)):
        return [run if is_greek(run) else run.lower()]
    for start in range(max(0, len(run) - 7), len(run) - 1):
        word = run[start:]
        is_factor = word[0] == "a" and reserved_function(word[1:])  # LaTeX spells asin as arcsin
        if word.islower() and reserved_function(word) and (len(word) > 2 or run == "ln") and not is_factor:
            return [*run[:start], word]
    return list(run)


def _is_named(word: str) -> bool:
    """Whether a word names a function, and may also be a symbol."""
    return bool(is_special(word) or known_function(word)) and not reserved_function(word) and not is_greek(word)


def _is_differential(found: list[Token]) -> bool:
    """Whether a denominator that starts with ``d`` goes on with a name, and holds no sum."""
    return len(found) > 1 and found[1].kind == "name" and all(token.kind not in ("+", "-") for token in found)


class _Reader:
    """Reads LaTeX group by group. A bracket whose value is a brace only groups: it never makes a call."""

    def __init__(self, text: str) -> None:
        self.text, self.at, self.depth = text, 0, 0
        self.spaced, self.gap = False, ""
        self.in_math = int(not _MATH_MODE.search(text))
        self.joint = "" if has_all_braces(text) else "_"  # Sage writes q1 as q_{1}
        self.styled: dict[str, str] = {}  # names such as calA and rhat, and the plain letters
        self.notes: list[str] = []
        self.macros = {match[1] for match in _MACRO.finditer(text)}

    def fail(self, position: int, message: str) -> InputError:
        return error_at(self.text, position, message)

    def token(self, kind: str, value: object, position: int) -> Token:
        token = Token(kind, value, position, self.spaced, self.gap)
        self.spaced, self.gap = False, ""
        return token

    def skip(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := pattern.match(self.text, self.at):
            self.at = match.end()
        return match

    def peek(self) -> str:
        if blank := self.skip(_BLANK):
            self.spaced, self.gap = True, self.gap or "line" * ("\n" in blank[0])
        return self.text[self.at : self.at + 1]

    def sequence(self, closer: str = "") -> list[Token]:
        """Read up to ``closer``, or to the end."""
        found: list[Token] = []
        start, base = self.at - 1, None  # ``base`` is the place of the name that an index would belong to
        while (character := self.peek()) != closer:
            if not character:
                raise self.fail(start, f"this {self.text[start]!r} is never closed")
            base = base if base is not None and found[base].kind in ("name", "function") else None
            if character == "_" or character in PRIMES:
                self.mark(found, base)
            elif character == "^":
                found += self.exponent(found, base)
            elif more := self.item():
                found += more
                base = len(found) - 1 if more[-1].kind in ("name", "function") else None
        self.at += len(closer)
        over = next((k for k, token in enumerate(found) if token.kind == "over"), None)
        return found if over is None else self.fraction(found[:over], found[over + 1 :], found[over].position)

    def argument(self, is_one_digit: bool = True, closer: str = "}") -> list[Token]:
        """Read a group, or else one character or macro."""
        character, start, self.depth = self.peek(), self.at, self.depth + 1
        if self.depth > DEEPEST_NESTING:
            raise self.fail(start, f"the nesting exceeds the limit of {DEEPEST_NESTING} levels")
        if not character or character in "}^_$":
            raise self.fail(start, "an argument in braces is missing here")
        if character == "{" or closer == "]":
            self.at += 1
            found = self.sequence(closer)
        elif character.isascii() and character.isalnum():
            self.at += 1
            if character.isdigit() and not is_one_digit and self.skip(_DIGITS):
                raise self.fail(start, f"put {self.text[start : self.at]} in braces, or a blank after its first digit")
            found = [self.token(*next_tokens(character, 0)[0][0], start)]
        else:
            found = self.item()
        self.depth -= 1
        return found

    def grouped(self, found: list[Token], position: int) -> list[Token]:
        """The tokens as one operand."""
        if not found:
            raise self.fail(position, "something is missing here")
        if len(found) == 1 or partners(found).get(0) == len(found) - 1:
            return found
        opener = found[0]._replace(kind="(", value="{", position=position)
        return [opener, found[0]._replace(gap=""), *found[1:], Token(")", "}", self.at - 1)]

    def fraction(self, top: list[Token], bottom: list[Token], position: int) -> list[Token]:
        words = [[str(token.value) for token in part] for part in (top, bottom)]
        bar = Token("/", "/", position)
        if words[0][:1] == ["partial"] or (words[0][:1] == words[1][:1] == ["d"] and _is_differential(bottom)):
            return self.derivative(top, " ".join(words[1]), position)
        return self.grouped([*self.grouped(top, position), bar, *self.grouped(bottom, position)], position)

    def derivative(self, top: list[Token], bottom: str, position: int) -> list[Token]:
        """Leibniz's quotient: an operator, a derivative, or with ``dt`` below a velocity."""
        sign, is_raised = top[0].value, [token.kind for token in top[1:3]] == ["^", "number"]
        factor = rf"(?:\{{ )?{sign} ([A-Za-z]\w*)(?: \}})?(?: \^ (\d))? "
        variables = [name for name, order in re.findall(factor, bottom + " ") for _ in range(int(order or 1))]
        operand = top[1 + 2 * is_raised :]
        if re.sub(factor, "", bottom + " ") or len(variables) != (top[2].value if is_raised else 1):
            raise self.fail(position, r"write a derivative as \frac{\partial}{\partial x} U(x, y)")
        if sign == "d" and [token.kind for token in operand] == ["name"] and variables[0] in TIMES:
            return [operand[0]._replace(value=operand[0].value + "'" * len(variables))]
        operator = Token("partial", variables, position)
        return self.grouped([operator, *self.grouped(operand, position)], position) if operand else [operator]

    def mark(self, found: list[Token], base: int | None) -> None:
        """Put an index or a prime on the name before it."""
        start, character = self.at, self.text[self.at]
        self.at += 1
        if base is None:
            raise self.fail(start, "an index or a prime belongs on a letter")
        name = found[base].value
        if character != "_":
            found[base] = found[base]._replace(value=name + "'" * PRIMES[character])
            return
        index = self.argument(is_one_digit=False)
        if name == "log":
            found[base] = found[base]._replace(kind="log", value=self.grouped(index, start))
            return
        signs = SIGN_INDICES | {",": "", "(": "", ")": ""}
        signs["*"] = "cross" if re.search(r"\\times|×", self.text[start : self.at]) else "star"
        text = "".join(signs.get(token.kind, str(token.value)) for token in index)
        if not re.fullmatch(r"\w+", text):
            raise self.fail(start, "an index must be made of letters and digits")
        letters = name.rstrip("'")
        joint = self.joint if text.isdigit() and not letters[-1].isdigit() else "_"
        found[base] = found[base]._replace(value=letters.rstrip("_") + joint + text + name[len(letters) :])
        self.spaced, self.gap = False, ""

    def exponent(self, found: list[Token], base: int | None) -> list[Token]:
        start, self.at = self.at, self.at + 1
        caret = Token("^", "^", start)
        if base is not None and (primed := self.skip(_PRIMED)):
            found[base] = found[base]._replace(value=found[base].value + "'" * primed[2].count("\\"))
            return [caret, Token("number", Fraction(primed[3]), start)] if primed[3] else []
        if base is not None and (index := self.skip(_UPPER_INDEX)):  # nobody brackets a power so
            name, letter = found[base].value, index[1] or "star"
            if index[1] and self.peek() == "(":
                raise self.fail(start, f"write a derivative with primes or as \\partial_x^{letter} {name}(x)")
            found[base] = found[base]._replace(value=re.sub("(?='|$)", f"_{letter}", name, count=1))
            self.notes += [f"{name}^({letter}) is read as the name {found[base].value}, not as a power."] * bool(
                index[1]
            )
            return []
        sign = self.item() if self.peek() == "-" else []
        return [caret, *self.grouped(sign + self.argument(is_one_digit=False), start)]

    def item(self) -> list[Token]:
        start, character = self.at, self.text[self.at]
        if character == "{":
            found = self.argument()
            is_statement = any(found[k].kind == "=" for k in outermost(found))
            return found if is_statement or not found else self.grouped(found, start)
        if character in "$~":
            self.at += 1 + self.text.startswith("$$", start)
            self.in_math ^= character == "$"
            self.gap = "wide" if character == "$" else self.gap or "thin"
            return []
        if match := self.skip(_SAGE_DERIVATIVE):
            return [
                self.token("name", "D", start),
                *(Token(*next_tokens(c, 0)[0][0], start) for c in f"[{match[1]}]" if c != " "),
            ]
        if match := self.skip(_SLOTS):
            return [self.token("slots", [int(digit) - 1 for digit in re.findall("[1-9]", match[0])], start)]
        if match := self.skip(_OLD_FONT):
            return self.words(match[1], start)
        if match := self.skip(_MACRO):
            return self.macro(match[1], start)
        if match := self.skip(_LETTERS):
            is_word = len(match[0]) > 2 or match[0] in ("sn", "cn", "Ai", "Bi", "Ei")
            if is_word and not is_greek(match[0]) and _is_named(match[0]) and _BRACKET.match(self.text, self.at):
                return [self.token("function", match[0], start)]
            names = _split_letters(match[0])
            is_prose = _PROSE.fullmatch("".join(name for name in names if len(name) == 1))
            if len(names) > 1 and (is_prose or not self.in_math):
                raise self.fail(start, f"{match[0]} looks like a word: remove it, or put blanks between its factors")
            return [self.token("name", name, start) for name in names]
        if match := self.skip(_DIGITS):
            return [self.token(*next_tokens(match[0], 0)[0][0], start)]
        if character == "}":
            raise self.fail(start, "this '}' closes nothing")
        plain, self.at = next_tokens(self.text, start)
        return [self.token({"[": "(", "]": ")"}.get(kind, kind), value, start) for kind, value in plain]

    def words(self, content: str, start: int, font: str = "mathrm") -> list[Token]:
        """Upright text: one name, or words that link formulas."""
        words = re.findall(r"\w+|[,.;:]", content)
        if len([word for word in words if word not in ",.;:" and word not in LINKING_WORDS]) > (len(words) == 1):
            raise self.fail(start, "these words are not part of a formula: remove them")
        if font != "mathit" and len(words) == 1 and words[0][0].isalpha():
            is_called = _BRACKET.match(self.text, self.at) and len(words[0]) > 1
            is_operator = font == "operatorname" and not reserved_function(words[0]) and words[0] != "d"
            if (
                (_is_named(words[0]) and (is_called or len(words[0]) > 2 or words[0] in ("sn", "cn")))
                or (is_operator and (is_called or is_special(words[0])))
                or (known_function(words[0]) and not reserved_function(words[0]))
            ):
                return [self.token("function", words[0], start)]
        if font != "mathit" and len(words) == 1 and re.fullmatch("d[a-z]", words[0]):
            words = list(words[0])
        return [self.token(*next_tokens(word, 0)[0][0], start) for word in words]

    def macro(self, name: str, start: int) -> list[Token]:
        if name in GAPS:
            self.spaced, self.gap = True, "wide" if "wide" in (self.gap, GAPS[name]) else "thin"
            self.skip(re.compile(r"\[[-0-9.]+ ?[a-z]{2}\]" * (name == "\\")))
        elif name in ("begin", "end", "[", "]", "(", ")"):
            if name.isalpha() and not self.skip(_ENVIRONMENT):
                raise self.fail(start, "the name of an environment is missing")
            self.in_math, self.gap = self.in_math + (1 if name in ("begin", "[", "(") else -1), "wide"
        elif name in IGNORED_WITH_ARGUMENT:
            self.skip(re.compile(r"\*?\s*\{(?:[^{}]|\{[^{}]*\})*\}"))
        elif name in ("left", "right", "lvert", "rvert"):
            is_bar = name.endswith("vert") or self.skip(re.compile(r"\s*(?:\||\\[lr]?vert(?![A-Za-z]))"))
            if is_bar:
                return (
                    [self.token("name", "abs", start), Token("(", "|", start)]
                    if name[0] == "l"
                    else [Token(")", "|", start)]
                )
            self.skip(re.compile(r"\s*\."))
        elif name not in IGNORED:
            return self.operand(name, start)
        return []

    def operand(self, name: str, start: int) -> list[Token]:
        if name in SIGNS:
            return [self.token(SIGNS[name][0], SIGNS[name], start)]
        if name == "sqrt":
            return self.root(start)
        if name == "over":
            return [Token("over", r"\over", start)]
        if name == "partial":
            return [self.partial(start)]
        if reserved_function(name) or (_is_named(name) and name not in ADVICE):
            return [self.token("name" if reserved_function(name) else "function", name, start)]
        if name in LETTERS or is_greek(name):
            plain = name.removeprefix("var")
            return [self.token("name", LETTERS.get(name, name if plain in self.macros else plain), start)]
        if name in STYLES and (match := self.skip(_ONE_LETTER)):
            letter = match[1] or match[2]
            self.styled[STYLES[name] + letter] = letter
            return [self.token("name", STYLES[name] + letter, start)]
        if name in WORD_FONTS and (match := self.skip(_WORDS)):
            return self.words(match[1].replace("\\", ""), start, name)
        if name not in (*WORD_FONTS, *LETTER_FONTS, *STYLES, *ACCENTS, "frac", "dfrac", "tfrac", "cfrac", "nicefrac"):
            advice = ADVICE.get(name, "write out what it stands for")
            raise self.fail(start, f"the macro \\{name} is not understood: {advice}")
        first = self.token("", "", start)
        found = self.with_arguments(name, start)
        return [found[0]._replace(spaced=first.spaced, gap=first.gap), *found[1:]] if found else []

    def partial(self, start: int) -> Token:
        """The sign of a partial derivative, with its variables if it has an index: ``\\partial_r^2``."""
        token = self.token("partial", "partial", start)
        order = self.skip(_ORDER_BEFORE_INDEX)
        if self.peek() != "_":
            return token
        self.at += 1
        index = self.argument()
        if not index or any(part.kind != "name" for part in index):
            raise self.fail(start, r"the index of \partial must name variables")
        order = order or self.skip(_ORDER)
        return token._replace(
            value=[part.value for part in index] * (int(order[1]) if order and len(index) == 1 else 1)
        )

    def with_arguments(self, name: str, start: int) -> list[Token]:
        if name.endswith("frac"):
            return self.fraction(self.argument(), self.argument(), start)
        found = self.argument()
        if name in ACCENTS:
            if len(found) != 1 or found[0].kind != "name":
                raise self.fail(start, f"\\{name} belongs on one letter")
            letters, rest = re.fullmatch(r"([A-Za-z]*)(.*)", found[0].value).groups()  # type: ignore[union-attr]
            accent = ACCENTS[name]
            if name == "hat" and letters in tuple("HLVpqrxyz"):
                self.styled[letters + accent] = letters
            return [found[0]._replace(value=letters + (rest + accent if name.endswith("dot") else accent + rest))]
        return found

    def root(self, start: int) -> list[Token]:
        first, order = self.token("name", "sqrt", start), []
        if self.peek() == "[":
            order = [Token(",", ",", start), *self.argument(closer="]")]
        if self.peek() == "(":
            return [first] if not order else self.grouped([], self.at)
        inner = [Token("(", "(", start), *self.argument(), *order, Token(")", ")", self.at - 1)]
        return self.grouped([first._replace(value="nthroot" if order else "sqrt"), *inner], start)


def _unstyled(found: list[Token], styled: str, letter: str) -> list[Token] | None:
    """The tokens with the plain letter for a name such as ``calA``; ``None`` if two symbols would become one."""
    pattern = re.compile(rf"(?<![A-Za-z]){styled}(?![A-Za-z])")
    names = {token.value.rstrip("'") for token in found if token.kind == "name"}
    if any(pattern.sub(letter, name) in names for name in names if pattern.search(name)):
        return None

    def plain(value: Any) -> Any:
        return pattern.sub(letter, value) if isinstance(value, str) else value

    return [t._replace(value=list(map(plain, t.value)) if isinstance(t.value, list) else plain(t.value)) for t in found]


def latex_tokens(text: str, notes: list[str] | None = None) -> list[Token]:
    """Return the tokens of LaTeX, and add to the ``notes``. A styled letter is the plain one unless both appear."""
    check_length(text)
    if lost := LOST_BACKSLASH.search(text):
        raise error_at(text, lost.start(), RAW_STRING)
    reader = _Reader(text)
    found = reader.sequence()
    for styled, letter in reader.styled.items():
        plain = _unstyled(found, styled, letter)
        found = plain or found
        if not plain and styled.endswith("hat") and letter != "H":
            reader.notes.append(f"{styled}, with its hat, is read as another symbol than {letter}.")
    if notes is not None:
        notes += reader.notes
    return found
