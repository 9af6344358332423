"""Where the argument of a function ends when it has no brackets, as in ``\\cos 2kx`` and ``\\exp 2(x - y)``.

An argument is a run of factors, and is not over before it holds a coordinate or an angle. Where a reader could
end it elsewhere, there is a note or a refusal.
"""

import re
from collections.abc import Callable, Collection, Sequence

from ...field.kinds.table import KINDS
from ..functions import known_function, reserved_function
from ..special import is_special
from .tokens import Token, after, error_at, is_greek, kinds_at, outermost, stem

ANGLE_LETTERS = ("theta", "vartheta", "phi", "varphi", "psi", "chi")
FIXED_ANGLES = ("alpha", "beta", "gamma", "delta")  # with these alone, an argument is often complete
VARIABLE_LETTERS = tuple("qrtuvxyz")
CIRCULAR = [name for name, kind in KINDS.items() if kind.is_circular]


def _is_function(name: str) -> bool:
    return known_function(name) not in (None, "abs", "sqrt") or (is_special(name) and not is_greek(name))


def likely_coordinates(found: Sequence[Token], is_line_element: bool) -> set[str]:
    """Return the names that have a momentum, a velocity or a differential among the tokens."""
    pattern = r"d([A-Za-z]\w*)" if is_line_element else r"(?:[pP]|[pP]i)_([A-Za-z]\w*)|(\w+?)(?:'|_?dot)"
    matches = (re.fullmatch(pattern, token.value) for token in found if token.kind == "name")
    return {match[match.lastindex or 0] for match in matches if match}


class BareArguments:
    """Finds the ends of arguments in one text. ``is_kinetic`` tells the momenta, velocities and differentials."""

    def __init__(
        self, text: str, is_latex: bool, coordinates: Collection[str], is_kinetic: Callable[[Token], bool]
    ) -> None:
        self.text, self.is_latex, self.coordinates, self.is_kinetic = text, is_latex, coordinates, is_kinetic
        self.notes: list[str] = []

    def varies(self, found: Sequence[Token]) -> bool:
        """Tell whether some tokens hold a coordinate, or a letter that is one by custom."""
        return any(
            token.value in self.coordinates or stem(token.value) in ANGLE_LETTERS + VARIABLE_LETTERS
            for token in found
            if token.kind == "name" and not token.value.endswith("0")
        )

    def _factor(self, found: Sequence[Token], at: int) -> Sequence[Token]:
        """The factor that starts at this place, with its power; nothing if none does, or if it is kinetic."""
        kinds = kinds_at(found, at, 2)
        if kinds[:1] not in ("n", "1", "(") or self.is_kinetic(found[at]):
            return []
        end = after(found, at + (kinds == "n(" and not found[at + 1].spaced))
        end = after(found, end + 1) if kinds_at(found, end, 1) == "^" else end
        return [] if any(map(self.is_kinetic, found[at + 1 : end])) else found[at:end]

    def _is_apart(self, token: Token) -> bool:
        return bool(token.gap == "thin" or token.gap == "wide" or (token.spaced and not self.is_latex))

    def note(self, found: Sequence[Token], at: int, end: int, reading: str) -> None:
        """Say how the function at one place was read."""
        stop = found[end].position if end < len(found) else len(self.text)
        shown = " ".join(self.text[found[at].position : stop].split()).removesuffix("\\,").strip()
        self.notes.append(f"The argument is read as {reading} in {shown}; brackets would settle it.")

    def end(self, found: Sequence[Token], function: int, start: int) -> int:
        """Return the place after the argument that begins at ``start``, for the function at another place."""
        if kinds_at(found, start, 1) == "|":
            return next((k + 1 for k in range(start + 1, len(found)) if found[k].kind == "|"), start)
        name = reserved_function(found[function].value)
        at, is_unsure = start, False
        while True:
            sign, stems = kinds_at(found, at, 1), [stem(t.value) for t in found[start:at] if t.kind == "name"]
            factor = self._factor(found, at + (sign in ("*", "/") and at > start))
            is_function = bool(factor) and factor[0].kind == "name" and _is_function(factor[0].value)
            if not factor or (at > start and not self._goes_on(name, found[start:at], sign, factor, is_function)):
                break
            if at > start and (sign in ("*", "/") or self._is_apart(factor[0])):
                is_unsure = is_unsure or not set(stems) <= {"sqrt"} or sign == "/"
            elif at > start and stems:  # as in \cos\alpha(x + y) and \cos{a}x
                is_braced = at == start + 1 and self.text[found[start].position - 1] == "{"
                is_unsure = is_unsure or is_braced or (self._is_fixed(name, found[start:at]) and factor[0].value == "(")
            at += len(factor) + (sign in ("*", "/") and at > start)
            if is_function or factor[0].value == "abs":
                return at
        if at > start and self._could_go_on(name, found, start, at):
            self.note(found, function, at + (sign in ("*", "/")) + len(factor), "the shorter one")
        elif is_unsure or (at > start and set(stems[-1:]) & set(ANGLE_LETTERS) and kinds_at(found, at - 2, 2) == "^1"):
            self.note(found, function, at, "all that follows the function")
        return at

    def _is_fixed(self, name: str | None, inside: Sequence[Token]) -> bool:
        """Whether the tokens end in a constant angle, which is a whole argument by custom."""
        stems = [stem(token.value) for token in inside if token.kind == "name"]
        return name in CIRCULAR and bool(stems) and stems[-1] in FIXED_ANGLES + ANGLE_LETTERS

    def _goes_on(
        self, name: str | None, inside: Sequence[Token], sign: str, factor: Sequence[Token], is_function: bool
    ) -> bool:
        """Whether the next factor belongs to an argument that holds ``inside`` so far."""
        if sign == "/":  # as in cos pi x/L
            return any(t.value == "pi" for t in inside) and not self.varies(factor) and factor[0].value != 2
        if self.varies(inside) or is_function or any(stem(str(t.value)) in ANGLE_LETTERS for t in inside):
            return False
        return not (sign == "*" or self._is_apart(factor[0])) or not (name == "log" or self._is_fixed(name, inside))

    def _could_go_on(self, name: str | None, found: Sequence[Token], start: int, end: int) -> bool:
        """Whether an argument might include the next factor. If it as likely does, that is refused."""
        inside, sign = found[start:end], kinds_at(found, end, 1)
        following = self._factor(found, end + (sign in ("*", "/")))
        if [token.value for token in found[end : end + 2]] == ["/", 2]:
            raise error_at(
                self.text, found[end].position, "it is not clear whether the argument is halved: add brackets"
            )
        if not following or not self.varies(inside):
            return bool(following) and not self._is_fixed(name, inside)
        is_angle = name in CIRCULAR and any(stem(str(t.value)) in ANGLE_LETTERS for t in inside)
        if sign == "/":
            return not self.varies(following) and (not is_angle or following[0].kind == "number")
        first = following[0]
        if sign == "*" or self._is_apart(first) or (first.kind == "name" and _is_function(first.value)):
            return False
        if first.kind == "name" and inside[-1].kind == "name" and stem(inside[-1].value) not in ANGLE_LETTERS:
            raise error_at(self.text, first.position, "it is not clear where the argument ends: add brackets")
        return not is_angle

    def check_bracket(self, found: Sequence[Token], function: int, start: int, end: int) -> None:
        """Note ``\\sin(n + 1)x``, in which the bracket may be only the first factor of the argument."""
        inside, following = found[start + 1 : end - 1], self._factor(found, end)
        is_sum = any(inside[k].kind in ("+", "-") for k in outermost(inside) if k)
        is_next = following[:1] and following[0].kind == "name" and not self._is_apart(following[0])
        if is_sum and is_next and not self.varies(inside) and self.varies(following[:1]):
            self.note(found, function, end + len(following), "the bracket alone")
