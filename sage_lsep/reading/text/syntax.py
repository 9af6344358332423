"""Tokens become a term.

Sage's parser settles precedence. It sees only operators and numbered placeholders: every
implicit product and bracket is made explicit here first, and nothing is evaluated.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

from ...field.terms import Term, number
from ...runtime.errors import InputError
from ...runtime.limits import DEEPEST_NESTING
from ...runtime.sage import Parser
from ..functions import DERIVATIVES, MEANINGS, NUMBER_TYPES, fits, known_function, logarithm, reserved_function
from ..special import differentiated, indexed_call, is_special, special_call
from .tokens import Token, error_at, is_greek, tokens

CLOSERS = {"(": ")", "[": "]", "{": "}", "|": "|"}
Inequality = tuple[Term, Term, bool]  # the larger side, the smaller one, and whether it is strict
INFINITIES = ("oo", "inf", "infinity", "Infinity")


class _Node:
    """A term under construction, with the operators that Sage's parser applies."""

    def __init__(self, head: str, parts: list[Term] | None = None, term: Term | None = None) -> None:
        self.head, self.parts, self._term = head, parts or [], term

    def term(self) -> Term:
        return self._term or Term(self.head, tuple(self.parts))

    def _joined(self, head: str, other: Term) -> "_Node":
        if self.head != head:
            return _Node(head, [self.term(), other])
        self.parts.append(other)
        return self

    def __add__(self, other: "_Node") -> "_Node":
        return self._joined("add", other.term())

    def __sub__(self, other: "_Node") -> "_Node":
        return self._joined("add", (-other).term())

    def __mul__(self, other: "_Node") -> "_Node":
        return self._joined("mul", other.term())

    def __truediv__(self, other: "_Node") -> "_Node":
        divisor = other.term()
        is_plain = divisor.head == "number" and divisor.data
        return self._joined("mul", number(1 / divisor.data) if is_plain else Term("pow", (divisor, number(-1))))

    def __pow__(self, other: "_Node") -> "_Node":
        return _Node("pow", [self.term(), other.term()])

    def __neg__(self) -> "_Node":
        term = self.term()
        if term.head == "number":
            return _Node("leaf", term=number(-term.data))
        return _Node("mul", [number(-1), *(term.args if term.head == "mul" else [term])])


@dataclass
class _Level:
    """What is known inside one pair of brackets."""

    opener: Token | None
    is_call: bool = False
    suffix: str = ""  # written after the closing bracket
    division: int | None = None  # the position of a "/" whose divisor is still open
    chain: int = 0  # signs and powers in a row, which the parser nests


class _Translator:
    """Writes the tokens of one expression in the strict form that Sage's parser takes."""

    def __init__(self, text: str, found: Sequence[Token], own: Collection[str], notes: list[str] | None) -> None:
        self.own, self.notes = own, notes
        # S(1) is sympy's 1, unless the text also has an S(x).
        calls = {a.value for a, b in zip(found, found[2:]) if a.kind == "name" and b.kind != "number"}
        self.number_types = {name for name in NUMBER_TYPES if name not in calls and name not in own}
        self.text, self.tokens, self.at = text, list(found), 0
        self.output: list[str] = []
        self.leaves: list[Any] = []
        self.levels = [_Level(None)]
        self.after_operand = False
        self.uses: dict[str, dict[bool, Token]] = {}

    def fail(self, token: Token, message: str) -> InputError:
        return error_at(self.text, token.position, message)

    def kinds(self, count: int) -> list[str]:
        return [token.kind for token in self.tokens[self.at : self.at + count]]

    def take(self) -> Token:
        self.at += 1
        return self.tokens[self.at - 1]

    def run(self) -> Term:
        while self.at < len(self.tokens):
            self.step(self.take())
        if self.levels[-1].opener is not None:
            raise self.fail(self.levels[-1].opener, f"this {self.levels[-1].opener.value!r} is never closed")
        if not self.after_operand:
            raise self.fail(self.tokens[-1], f"the expression ends after {self.tokens[-1].value!r}")
        for name, uses in self.uses.items():
            if len(uses) == 2 and name not in self.own:
                raise self.fail(uses[True], f"{name} is both a symbol and a function; write {name}*(...) for a product")

        def leaf(placeholder: str) -> _Node:
            return _Node("leaf", term=self.leaves[int(placeholder[1:])])

        def function(placeholder: str) -> Callable[..., _Node]:
            return lambda *args: _Node("leaf", term=self.leaves[int(placeholder[1:])]([arg.term() for arg in args]))

        parser = Parser(make_var=leaf, make_function=function, implicit_multiplication=False)
        return parser.parse_expression(" ".join(self.output)).term()

    def step(self, token: Token) -> None:
        level, kind = self.levels[-1], token.kind
        closes_bar = kind == "|" and self.after_operand and level.opener is not None and level.opener.kind == "|"
        if kind in ")]}" or closes_bar:
            self.close(token)
        elif kind in ("number", "name", "√", *CLOSERS):
            if self.after_operand:
                self.implicit_product(token)
            self.operand(token)
        elif kind not in "+-*/^," or (kind == "," and not level.is_call):
            hint = "; decimals take a point" if kind == "," else ""
            raise self.fail(token, f"unexpected {token.value!r}{hint}")
        elif not self.after_operand and kind not in "+-":
            raise self.fail(token, f"{token.value!r} has nothing on its left")
        else:
            is_nested = kind == "^" or not self.after_operand
            level.chain = level.chain + 1 if is_nested else 0
            level.division = level.division if is_nested else self.at - 1 if kind == "/" else None
            self.check_depth(token)
            self.output.append(kind)
            self.after_operand = False

    def check_depth(self, token: Token) -> None:
        if len(self.levels) + sum(level.chain for level in self.levels) > DEEPEST_NESTING:
            raise self.fail(token, f"the nesting exceeds the limit of {DEEPEST_NESTING} levels")

    def implicit_product(self, token: Token) -> None:
        level, previous = self.levels[-1], self.tokens[self.at - 2]
        if token.kind == "number" and previous.kind in ("number", "name"):
            raise self.fail(token, "an operator is missing before this number")
        if token.gap == "line" and len(self.levels) == 1:
            raise self.fail(token, "an operator is missing between two lines")
        if level.division is not None:
            before = [t.kind for t in self.tokens[max(0, level.division - 2) : level.division]]
            is_fraction = before[-1] == "number" and before[0] != "^" and level.division == self.at - 3
            if not (is_fraction and previous.kind == "number" and (token.spaced or token.kind == "(")):
                raise self.fail(token, "it is not clear whether this factor is in the denominator: add * or brackets")
        level.division, level.chain = None, 0
        self.output.append("*")

    def placeholder(self, value: Any) -> str:
        self.leaves.append(value)
        return f"v{len(self.leaves) - 1}"

    def emit(self, term: Term) -> None:
        self.output.append(self.placeholder(term))
        self.after_operand = True

    def open(self, token: Token, build: Callable[[list[Term]], Term] | None = None, suffix: str = "") -> None:
        self.output.append("(" if build is None else self.placeholder(build) + "(")
        self.levels.append(_Level(token, build is not None, suffix))
        self.after_operand = False
        self.check_depth(token)

    def close(self, token: Token) -> None:
        level = self.levels.pop()
        if level.opener is None or CLOSERS[level.opener.kind] != token.kind:
            raise self.fail(token, f"this {token.value!r} closes nothing")
        if not self.after_operand:
            raise self.fail(token, f"something is missing before {token.value!r}")
        self.output.append(")" + level.suffix)

    def operand(self, token: Token) -> None:
        if token.kind == "number":
            self.emit(number(token.value))
        elif token.kind == "name":
            self.name(token)
        elif token.kind == "√":
            self.root_sign(token)
        else:
            self.open(token, self.call(token, "abs", False) if token.kind == "|" else None)

    def root_sign(self, token: Token) -> None:
        kinds = self.kinds(2)
        if kinds[:1] in (["("], ["["], ["{"]):
            self.open(self.take(), self.call(token, "sqrt", False))
        elif kinds[:1] in (["number"], ["name"]) and (
            kinds[1:] not in (["name"], ["("], ["^"]) or self.tokens[self.at + 1].spaced
        ):
            self.output.append(self.placeholder(self.call(token, "sqrt", False)) + "(")
            depth = len(self.levels)
            self.operand(self.take())
            if len(self.levels) > depth:
                raise self.fail(token, "put what is under the root in brackets")
            self.output.append(")")
        else:
            raise self.fail(token, "put what is under the root in brackets")

    def function(self, name: str) -> str | None:
        """The standard name of the elementary function that ``name`` is at this place."""
        if name in self.own or reserved_function(name):
            return reserved_function(name)
        is_called = self.kinds(1) in (["("], ["["]) and not self.tokens[self.at].spaced
        if not is_called or self.kinds(3) == ["[", "number", "]"]:
            return None
        is_of_time = self.kinds(3)[2:] in ([")"], ["]"]) and self.tokens[self.at + 1].value == "t"
        return None if is_of_time and name == "th" else known_function(name)

    def sage_derivative(self) -> Callable[[list[Term]], Term] | None:
        """Read ``[0, 1](U)`` after ``D``, as Sage prints a derivative of an arbitrary function."""
        kinds = self.kinds(40)
        end = kinds.index("]") if "]" in kinds else 0
        shape = ["[", *["number", ","] * (end // 2)][:-1]
        if kinds[:end] != shape or kinds[end : end + 5] != ["]", "(", "name", ")", "("]:
            return None
        found = [self.take() for _ in range(end + 4)]
        slots = tuple(sorted(token.value for token in found[1:end:2]))

        def build(args: list[Term]) -> Term:
            if not slots or any(slot not in range(len(args)) for slot in slots):
                raise self.fail(found[0], "a derivative counts the arguments from 0")
            return Term("function", tuple(args), (found[-2].value, tuple(map(int, slots))))

        return build

    def name(self, token: Token) -> None:
        name, known = token.value, self.function(token.value)
        if name == "D" and (derivative := self.sage_derivative()):
            self.open(self.take(), derivative)
            return
        if name == "Subscript" and self.kinds(5) in (["[", "name", ",", kind, "]"] for kind in ("name", "number")):
            _, base, _, index, _ = (self.take() for _ in range(5))
            name = f"{base.value}{'_' * (index.kind == 'name')}{index.value}"
        elif not known and self.kinds(3) == ["[", "number", "]"]:
            base = name.rstrip("'")
            name = base + str([self.take() for _ in range(3)][1].value) + name[len(base) :]
        if not name.replace("'", "").isidentifier():
            raise self.fail(token, "an index must be a whole number or a name")
        is_function = known or (is_special(name) and name not in self.own and not is_greek(name))
        if is_function and self.kinds(3) in (["^", "number", "("], ["^", "number", "["]):
            exponent = [self.take() for _ in range(2)][1]
            self.open(self.take(), self.call(token, known, False), " ^ " + self.placeholder(number(exponent.value)))
        elif name in ("pi", "Pi"):
            self.emit(Term("pi"))
        elif self.kinds(1) in (["("], ["["]) and (known or not self.tokens[self.at].spaced):
            self.uses.setdefault(name, {})[True] = token
            self.open(self.take(), self.call(token._replace(value=name), known, self.tokens[self.at - 1].kind == "["))
        elif known:
            raise self.fail(token, f"{name} needs its argument in brackets, as in {name}(x)^2")
        elif name in INFINITIES:
            raise self.fail(token, "infinity cannot be part of an expression")
        else:
            self.uses.setdefault(name, {})[False] = token
            self.emit(Term("symbol", (), name))

    def call(self, token: Token, known: str | None, is_mathematica: bool) -> Callable[[list[Term]], Term]:
        name = token.value.rstrip("'")

        def special(args: list[Term]) -> Term | None:
            try:
                found = special_call(name, args, is_mathematica) if is_special(name) else indexed_call(name, args)
                if found and found[1] and self.notes is None:
                    raise InputError(f"write {found[0]}, if that is what {name} means")
                if found and found[1] and self.notes is not None:
                    self.notes.append(found[1])
                return found and differentiated(found[0], token.value.count("'"))
            except InputError as error:
                raise self.fail(token, str(error)) from None

        def other(args: list[Term]) -> Term:
            if name.lower() in DERIVATIVES:
                if len(args) < 2 or args[1].head != "symbol":
                    raise self.fail(token, f"{name} takes an expression and a variable, as in {name}(x(t), t)")
                return Term("diff", tuple(args))
            if name in self.number_types and [arg.head for arg in args] == ["number"]:
                return args[0]
            if name not in self.own and (value := special(args)):
                return value
            if name != token.value and len(args) > 1:
                raise self.fail(token, "a prime needs a function of one argument; use diff")
            return Term("function", tuple(args), (name, (0,) * token.value.count("'")))

        def build(args: list[Term]) -> Term:
            if known is None or (not reserved_function(name) and not fits(known, len(args))):
                return other(args)
            if known in ("log", "arctan") and len(args) == 2:
                first, second = args[::-1] if is_mathematica else args
                return Term("arctan2", (first, second)) if known == "arctan" else logarithm(first, second)
            wanted, meaning = MEANINGS[known]
            if not fits(known, len(args)):
                raise self.fail(token, f"{known} takes {wanted} argument{'s' * (wanted != 1)}, not {len(args)}")
            return meaning(*args)

        return build


def translate(text: str, found: Sequence[Token], own: Collection[str] = (), notes: list[str] | None = None) -> Term:
    """Return the term for some tokens of ``text``. The names in ``own`` are the user's, as symbols and as functions.

    What has two meanings adds to the ``notes``, or is refused if there is no such list.
    """
    if not found:
        raise InputError("the expression is empty")
    return _Translator(text, found, own, notes).run()


def split_label(found: Sequence[Token]) -> tuple[list[Token], list[Token]]:
    """Return the tokens of a leading ``H =`` and those of the expression, without a closing ``;``."""
    found = list(found)
    while found and found[-1].kind in (";", ":"):
        found.pop()
    kinds = [token.kind for token in found]
    if "=" in kinds and kinds[0] == "name" and set(kinds[: kinds.index("=")]) <= {"name", *"()[],"}:
        return found[: kinds.index("=")], found[kinds.index("=") + 1 :]
    return [], found


def parse(text: str) -> Term:
    """Return the term for one expression in plain text."""
    return translate(text, split_label(list(tokens(text)))[1])


def parse_inequalities(text: str, given: Sequence[Token] | None = None) -> list[Inequality]:
    """Read inequalities such as ``0 < theta < pi, r > 0``, from plain text or from the ``given`` tokens of it."""
    chains: list[list[list[Token]]] = [[[]]]
    signs: list[list[Token]] = [[]]
    depth = 0
    for token in tokens(text) if given is None else given:
        depth += (token.kind in "([{") - (token.kind in ")]}")
        if not depth and (token.kind in ",;" or token.value == "and"):
            chains.append([[]])
            signs.append([])
        elif token.kind in "<>":
            chains[-1].append([])
            signs[-1].append(token)
        else:
            chains[-1][-1].append(token)
    found = []
    for sides, operators in zip(chains, signs):
        if sides != [[]] and (not operators or not all(sides)):
            first = (operators or sides[0])[0]
            raise error_at(text, first.position, "the domain takes inequalities, such as 'r > 0' or '0 < theta < pi'")
        for left, sign, right in zip(sides, operators, sides[1:]):
            if not any(side[-1].value in INFINITIES and len(side) <= 2 for side in (left, right)):
                larger, smaller = (
                    translate(text, side) for side in ((left, right) if sign.kind == ">" else (right, left))
                )
                found.append((larger, smaller, sign.value in "<>"))
    return found
