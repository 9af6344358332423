"""What notation leaves to the reader: differentials, the argument of ``sin x``, and whether ``f(...)`` is a call.

Each pass rewrites tokens to the form that the one grammar takes.
"""

import re
from collections.abc import Collection, Sequence

from ..functions import DERIVATIVES, known_function, reserved_function
from ..special import is_indexed, is_special
from .arguments import ANGLE_LETTERS, VARIABLE_LETTERS, BareArguments
from .tokens import GREEK, OPENERS, Token, after, error_at, is_greek, kinds_at, outermost, stem

FUNCTION_LETTERS = ("f", "F", "U", "V", "W", "Phi", "Psi")
CONSTANT_LETTERS = ("k", "m", "alpha", "beta", "kappa", "lambda", "mu", "omega", "epsilon")
RARE_FACTORS = ("h", "u", "v", "w", "H", "S", "phi", "psi", "rho", "chi", "Theta", "delta", "P")
_DIFFERENTIAL = re.compile(rf"d(?:{'|'.join(GREEK)}|[A-Za-z])(?:_?\d+)?")


def _start(found: Sequence[Token]) -> int:
    """The place of the last token, or of its partner if it closes a bracket."""
    depth = 0
    for k in reversed(range(len(found))):
        depth += (found[k].kind in (")", "]", "}")) - (found[k].kind in OPENERS)
        if depth <= 0:
            return k
    return 0


def _call(name: Token, *inside: Token) -> list[Token]:
    return [name, Token("(", "(", name.position), *inside, Token(")", ")", name.position)]


def _is_function(found: Sequence[Token], at: int) -> bool:
    """Whether the name at this place is an elementary function, or a derivative."""
    name, is_called = found[at].value, kinds_at(found, at + 1, 1) == "(" and not found[at + 1].spaced
    is_known = known_function(name) or (is_special(name) and not is_greek(name))
    return bool(reserved_function(name) or (is_called and (is_known or name.lower() in (*DERIVATIVES, "subscript"))))


def is_variable(name: str) -> bool:
    """Tell whether a name is one that books give to coordinates, and not to constants."""
    return stem(name) in (*ANGLE_LETTERS, *VARIABLE_LETTERS, "rho", "xi", "eta", "th", "ph") and name[-1] != "0"


def is_differential(name: str) -> bool:
    """Tell whether a name in a line element is ``d`` and a coordinate."""
    return name[0] == "d" and name[1:2].isalpha() and stem(name) != "delta"


def with_differentials(found: Sequence[Token]) -> list[Token]:
    """In a line element, join ``d theta`` to one name, and split ``dudv``."""
    result: list[Token] = []
    for token in found:
        if token.kind != "name":
            result.append(token)
        elif (
            result and result[-1].value == "d" and not is_differential(token.value) and not known_function(token.value)
        ):
            result[-1] = result[-1]._replace(value="d" + token.value)
        elif (
            "".join(parts := _DIFFERENTIAL.findall(token.value.removesuffix("d"))) == token.value.removesuffix("d")
            and parts
        ):
            result += [
                token._replace(value=part, gap=token.gap * (not k))
                for k, part in enumerate(parts + ["d"] * token.value.endswith("d"))
            ]
        else:
            result.append(token)
    return result


def with_quotient(found: Sequence[Token]) -> list[Token]:
    """Rewrite ``dr/dx`` or ``d^2f/dx^2``, if it is the whole left side of an equation, as a derivative."""
    words = " ".join(str(token.value) for token in found)
    match = re.fullmatch(r"d ?(?:\^ (\d) )?([A-Za-z]\w*) / d ?([A-Za-z]\w*)(?(1) \^ \1)", words)
    if not match:
        return list(found)
    return derivative_call(found[0], [Token("name", match[2], found[0].position)], [match[3]] * int(match[1] or 1))


def derivative_call(token: Token, inside: Sequence[Token], variables: Sequence[str]) -> list[Token]:
    """Return the tokens of ``diff(inside, variables)``, in the place of ``token``."""
    listed = [Token(kind, value, token.position) for name in variables for kind, value in ((",", ","), ("name", name))]
    return _call(token._replace(kind="name", value="diff"), *inside, *listed)


def with_derivatives(found: Sequence[Token]) -> list[Token]:
    """Rewrite ``dx/dt``, ``D(x)(t)``, ``Derivative[1][x]``, ``x.diff(t)`` and the ``(t, 2)`` of a derivative."""
    result: list[Token] = []
    at = 0
    while at < len(found):
        token, kinds, values = found[at], kinds_at(found, at, 7), [str(t.value) for t in found[at : at + 7]]
        more, used = [token], 1
        if kinds[0] == "n" and (ratio := re.match(r"d ?([A-Za-z]\w*) / d ?(?:t|tau)(?= |$)", " ".join(values))):
            more, used = [token._replace(value=ratio[1] + "'")], len(ratio[0].split())
        elif values[0] == "D" and kinds.startswith("n(n)(n)") and (not result or result[-1].kind != "]"):
            more, used = [token._replace(value=values[2] + "'")], 4
        elif values[:2] == ["D", "["] and kinds.startswith("n(n(n),"):
            more = [token._replace(value="diff")]
        elif values[0] == "Derivative" and kinds == "n(1)(n)" and values[2] in ("1", "2", "3"):
            more, used = [token._replace(value=values[5] + "'" * int(values[2]))], 7
        elif kinds.startswith(",(n,1)"):
            more, used = [token, *found[at + 2 : at + 5]], 6
        elif kinds.startswith(".n(") and values[1] == "diff" and result:
            start = _start(result)
            start -= (
                start > 0
                and result[start].kind in OPENERS
                and result[start - 1].kind == "name"
                and not result[start].spaced
            )
            head = result[start]._replace(kind="name", value="diff")
            more, used = (
                [head, found[at + 2], result[start]._replace(gap=""), *result[start + 1 :], token._replace(kind=",")],
                3,
            )
            del result[start:]
        result += more
        at += used
    return result


class Juxtaposition:
    """Settles what a name next to a name or a bracket means. ``notes`` tell where it could mean something else."""

    def __init__(
        self,
        text: str,
        is_latex: bool,
        is_line_element: bool,
        functions: Collection[str],
        symbols: Collection[str],
        coordinates: Collection[str],
    ) -> None:
        self.bare = BareArguments(text, is_latex, coordinates, self.is_kinetic)
        self.notes = self.bare.notes
        self.text, self.is_latex, self.is_line_element = text, is_latex, is_line_element
        self.functions, self.symbols = functions, symbols
        # Beside f(x + y), the g of g(x - y) is a function too.
        self.letters = FUNCTION_LETTERS + ("g", "G", "h") * bool(re.search(r"(?<![A-Za-z])[fF](\\left)?\(", text))
        # Sage and sympy put a blank in every product, and none before the bracket of a call.
        self.is_from_program = is_latex and not re.search(r"[_^][^{]|=|\S\+|(?<!left)\(|[0-9}][A-Za-z]", text)

    def __call__(self, found: Sequence[Token]) -> list[Token]:
        return self.with_arguments(self.with_calls(found))

    def is_kinetic(self, token: Token) -> bool:
        """Whether the token is a momentum, a velocity or a differential."""
        if token.kind != "name":
            return False
        if self.is_line_element:
            return is_differential(token.value)
        return bool(re.fullmatch(r"[pP]i?_\w+|p\d+|.*'|.+dot_?\d*", token.value))

    def is_call(self, name: Token, inside: Sequence[Token], opener: Token, is_raised: bool) -> bool:
        """Whether ``name`` is applied to the bracket after it, and not multiplied by it."""
        outer = [inside[k].kind for k in outermost(inside)]
        if name.value.rstrip("'") in self.functions or "," in outer or ";" in outer:
            return opener.value != "{"
        if opener.value == "{" or any(
            self.is_kinetic(t) and kinds_at(inside, k + 1, 1) != "(" for k, t in enumerate(inside)
        ):
            return False
        is_sum = "+" in outer[1:] or "-" in outer[1:]
        if is_indexed(name.value) and self.is_latex and name.value not in self.symbols and not opener.gap:
            # J_2 (R/r)^2 and K_1 (x + y) are more likely products.
            is_quotient = any(token.kind == "/" for token in inside) and name.value[-1] not in "01"
            if not is_sum and not (is_raised and is_quotient and name.value[0] != "P"):
                return True
        if self.is_from_program and (opener.spaced or stem(name.value) not in CONSTANT_LETTERS):
            return not opener.spaced
        if not self.is_latex:
            return not opener.spaced and (outer == ["name"] or "'" in name.value or not self.is_kinetic(name))
        if outer == ["name"]:
            return not opener.gap
        if name.value in self.symbols or opener.gap or stem(name.value) in tuple("pqrtxyz"):
            return False
        letter, is_constant = stem(name.value), name.value.endswith("0")
        if is_sum:
            is_constant = is_constant or (outer[0] == "number" and outer[1] in "+-")
            is_function = letter in self.letters and not is_constant
            is_word = len(letter) > 1 and not is_greek(letter) and letter not in ("hbar", "ell")
            is_unsure = (letter in RARE_FACTORS or is_word) and not is_constant and not is_raised
        else:  # a factor with no sum in it needs no bracket, unless it is raised to a power
            is_function = name.value.endswith("'") or (letter in FUNCTION_LETTERS and not is_constant)
            is_function = is_function or (letter in ("g", "G", "h") and not is_raised)
            is_unsure = not is_raised and letter not in CONSTANT_LETTERS and not is_constant and outer[0] != "-"
        if not is_function and (is_unsure or name.value in ("J_0", "J0", "J_1", "J1", "Gamma")):
            self.note_factor(name)
        return is_function

    def note_factor(self, name: Token) -> None:
        """Say that a name which could be a function is read as a factor."""
        if name.value not in self.bare.coordinates:
            self.notes.append(
                f"{name.value} is read as a factor of the bracket after it; for a function, write it once with its "
                f"variable, as in {name.value} = {name.value}(s)."
            )

    def with_calls(self, found: Sequence[Token]) -> list[Token]:
        """Mark each bracket after a name: a blank before it makes a product. ``a^2(t)`` becomes ``a(t)^2``."""
        found = list(found)
        for at in range(len(found) - 1):
            token = found[at]
            if token.kind != "name" or _is_function(found, at):
                continue
            if token.value in ("E", "F") and found[at + 1].kind == "(":  # with a bar, F(phi | m) is elliptic
                inside = found[at + 2 : after(found, at + 1) - 1]
                if sum(t.kind == "|" for t in inside) == 1:
                    found[at] = token._replace(kind="function", value="elliptic_" + token.value.lower())
                    continue
            if found[at + 1].kind in ("(", "[") and (end := after(found, at + 1) - 1) > at + 2:
                if found[at + 1].kind != "[" or found[at + 2].kind != "number":  # else an index
                    is_call = self.is_call(
                        token, found[at + 2 : end], found[at + 1], kinds_at(found, end + 1, 1) == "^"
                    )
                    found[at + 1] = found[at + 1]._replace(spaced=not is_call)
            elif found[at + 1].kind == "^" and not self.is_from_program:
                start = after(found, at + 2)
                end = after(found, start)
                inside = found[start + 1 : end - 1]
                is_list = re.fullmatch(r"n(,n)*", kinds_at(inside, 0, len(inside)))
                if not inside or found[start].value != "(" or found[start].gap or any(map(self.is_kinetic, inside)):
                    continue
                is_sum = any(inside[k].kind in ("+", "-") for k in outermost(inside) if k)
                is_tabulated = is_indexed(token.value) and not is_sum and kinds_at(found, end, 1) != "^"
                if is_tabulated and token.value[0] in "PY":
                    message = "associated Legendre functions and spherical harmonics are not supported: write it out"
                    raise error_at(self.text, token.position, message)
                if is_tabulated or token.value in self.functions or (is_list and not found[start].spaced):
                    if token.value != "e" and (self.is_latex or not found[start].spaced):
                        opener = found[start]._replace(spaced=False)
                        found[at + 1 : end] = [opener, *found[start + 1 : end], *found[at + 1 : start]]
                elif stem(token.value) in FUNCTION_LETTERS and token.value[-1] != "0" and self.is_latex:
                    self.note_factor(token)
        return found

    def with_arguments(self, found: Sequence[Token]) -> list[Token]:
        """Give every elementary function its brackets, with any power after them."""
        found = list(found)
        for at in reversed(range(len(found))):
            token = found[at]
            if token.kind in ("partial", "slots"):
                more, end = self.partial_derivative(found, at)
            elif token.kind in ("log", "function") or (token.kind == "name" and reserved_function(token.value)):
                more, end = self.function(found, at)
            else:
                continue
            found[at:end] = more
        return found

    def partial_derivative(self, found: Sequence[Token], at: int) -> tuple[list[Token], int]:
        token = found[at]
        is_called = kinds_at(found, at + 1, 2) == "n(" and not found[at + 2].spaced
        if token.value == "partial" or not (
            is_called or (token.kind == "partial" and kinds_at(found, at + 1, 1) in "n(")
        ):
            raise error_at(self.text, token.position, r"write a derivative as \frac{\partial}{\partial x} U(x, y)")
        end = after(found, at + 1 + is_called)
        if end > len(found) or (not is_called and kinds_at(found, end, 1) == "^"):
            raise error_at(self.text, token.position, "it is not clear what is differentiated: add brackets")
        if token.kind == "slots":
            slots = [
                Token(kind, value, token.position) for k in token.value for kind, value in ((",", ","), ("number", k))
            ]
            name = _call(token._replace(kind="name", value="D"), *slots[1:])
            name[1], name[-1] = name[1]._replace(kind="["), name[-1]._replace(kind="]")
            return [*name, *_call(token, found[at + 1])[1:], *found[at + 2 : end]], end
        return derivative_call(token, found[at + 1 : end], token.value), end

    def function(self, found: Sequence[Token], at: int) -> tuple[list[Token], int]:
        token, base = found[at]._replace(kind="name"), []
        if found[at].kind == "log":
            token, base = token._replace(value="log"), [Token(",", ",", token.position), *token.value]
        found = [*found[:at], token._replace(kind=found[at].kind), *found[at + 1 :]] if base else found
        start = after(found, at + 2) if kinds_at(found, at + 1, 1) == "^" else at + 1
        exponent = list(found[at + 1 : start])
        if [t.value for t in exponent[2:-1]] == ["-", 1]:
            if not known_function(inverse := f"arc{known_function(token.value)}"):
                raise error_at(self.text, token.position, f"write 1/{token.value}(...), or the inverse function")
            token, exponent = token._replace(value=inverse), []
        end = after(found, start)
        # The group of a fraction or a root is only the first factor; braces that were typed hold the whole argument.
        is_factor = end > start + 1 and found[start].value == "{" and self.text[found[start].position] != "{"
        is_factor = is_factor or (
            end > start + 1
            and found[start].value == "{"
            and all(t.kind != "name" or t.value == "pi" for t in found[start:end])
        )
        if end > start + 1 and not is_factor:
            if found[start].kind == "[" or not (exponent or base or self.is_latex):
                return [token], at + 1
            inside = list(found[start + 1 : end - 1])
            self.bare.check_bracket(found, at, start, end)
        elif self.is_latex or any(t.kind == "name" and is_greek(t.value) for t in found[start : start + 2]):
            end = self.bare.end(found, at, start)
            inside = list(found[start:end])
        else:
            inside = []
        if found[at].kind == "function" and is_special(token.value):  # wp(x; g_2, g_3), and sn(u | m)
            marks = [k for k in outermost(inside) if inside[k].kind in (";", "|")]
            if len(marks) == 1:
                is_short = inside[marks[0]].kind == "|" and len(token.value) == 2
                token = token._replace(value="jacobi_" + token.value) if is_short else token
                inside[marks[0]] = inside[marks[0]]._replace(kind=",", value=",")
        if not inside:
            return [token], at + 1
        return [*_call(token, *inside, *base), *exponent], end
