"""The base of all results: remembered values, typesetting, and the format of pickles.

A pickle is ``restore(version, kind, state)``, where the state holds only Python's own types.
Expressions are stored as terms, so a pickle opens on either build of Sage. See docs/formats.md.
"""

import functools
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeVar, cast

from ..field.terms import Term, from_sage, to_sage
from ..printing.report import Line, as_latex, as_text
from ..reading.source import Source
from ..runtime import kinds
from ..runtime.control import exclusive
from ..runtime.errors import InputError, UndecidedError
from ..runtime.sage import SR, ZZ, Expression, SageObject, matrix

FORMAT_VERSION = 3
RELATIONS = {
    "==": operator.eq,
    "!=": operator.ne,
    ">": operator.gt,
    ">=": operator.ge,
    "<": operator.lt,
    "<=": operator.le,
}
Method = TypeVar("Method", bound=Callable[..., Any])


class Result(SageObject):
    """An object that prints and typesets through ``_lines``, and pickles through ``_state``."""

    def __init__(self) -> None:
        self._known: dict[str, Any] = {}

    def __init_subclass__(cls) -> None:
        kinds.classes[cls.__name__] = cls

    def _lines(self) -> list[Line]:
        raise NotImplementedError

    def _state(self) -> list[Any]:
        """Return the arguments for ``_restore``."""
        raise NotImplementedError

    @classmethod
    def _restore(cls, *state: Any) -> "Result":
        raise NotImplementedError

    def _snapshot(self, *names: str) -> dict[str, Any]:
        """Compute these remembered methods, and return their values or the reasons that they have none."""
        for name in names:
            try:
                getattr(self, name)()
            except UndecidedError as error:
                self._known[name] = error
        return {name: self._known[name] for name in names}

    def _decided(self, **methods: str) -> dict[str, Any]:
        """Return the values of remembered methods under new keys, with ``None`` for those that are undecided."""
        values = self._snapshot(*methods.values())
        return {
            key: None if isinstance(values[name], UndecidedError) else values[name] for key, name in methods.items()
        }

    def _json(self) -> dict[str, Any]:
        """Return this result's entries of the JSON object."""
        raise NotImplementedError

    @exclusive
    def _repr_(self) -> str:
        return as_text(self._lines())

    @exclusive
    def _latex_(self) -> str:
        return as_latex(self._lines())

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self._latex_()}$"

    @exclusive
    def __reduce__(self) -> tuple[Any, ...]:
        return restore, (FORMAT_VERSION, type(self).__name__, encode(self._state()))


def remembered(method: Method) -> Method:
    """Make a public method without arguments compute its value once. Callers get their own lists."""
    name = method.__name__

    @functools.wraps(method)
    @exclusive
    def wrapper(self: Result) -> Any:
        if name not in self._known:
            self._known[name] = method(self)
        value = self._known[name]
        if isinstance(value, UndecidedError):
            raise UndecidedError(str(value))
        return list(value) if isinstance(value, list) else value

    return cast(Method, wrapper)


def frozen_matrix(rows: Any) -> Any:
    """Return an immutable symbolic matrix."""
    result = matrix(SR, rows)
    result.set_immutable()
    return result


def _plain(term: Term) -> tuple[Any, ...]:
    data = (term.data.numerator, term.data.denominator) if term.head == "number" else term.data
    return term.head, tuple(map(_plain, term.args)), data


def _term(plain: tuple[Any, ...]) -> Term:
    head, args, data = plain
    return Term(head, tuple(map(_term, args)), Fraction(*data) if head == "number" else data)


def encode(value: Any) -> tuple[str, Any]:
    """Return a tag and plain data for a value."""
    if value is None or isinstance(value, bool | int | float | str):
        return "plain", value
    if isinstance(value, Result):
        return "result", value.__reduce__()[1]
    if isinstance(value, UndecidedError):
        return "undecided", str(value)
    if isinstance(value, Term):
        return "term", _plain(value)
    if isinstance(value, Expression) and value.is_relational():
        sign = next(sign for sign, relation in RELATIONS.items() if relation is value.operator())
        return "relation", (sign, *(_plain(from_sage(side)) for side in value.operands()))
    if isinstance(value, Expression):
        return "expression", _plain(from_sage(value))
    if isinstance(value, dict):
        return "dict", [(encode(k), encode(v)) for k, v in value.items()]
    if isinstance(value, list | tuple):
        tag = "source" if isinstance(value, Source) else "tuple" if isinstance(value, tuple) else "list"
        return tag, [encode(item) for item in value]
    if hasattr(value, "nrows"):
        return "matrix", [encode(list(row)) for row in value.rows()]
    if not hasattr(value, "__index__") or value != int(value):
        return encode(SR(value))
    return "integer", int(value)


DECODERS: dict[str, Callable[[Any], Any]] = {
    "plain": lambda data: data,
    "result": lambda data: restore(*data),
    "undecided": UndecidedError,
    "term": _term,
    "relation": lambda data: RELATIONS[data[0]](*(to_sage(_term(side)) for side in data[1:])),
    "expression": lambda data: to_sage(_term(data)),
    "dict": lambda data: {decode(k): decode(v) for k, v in data},
    "source": lambda data: Source(*map(decode, data)),
    "list": lambda data: list(map(decode, data)),
    "tuple": lambda data: tuple(map(decode, data)),
    "matrix": lambda data: frozen_matrix(list(map(decode, data))),
    "integer": ZZ,
}


def decode(encoded: tuple[str, Any]) -> Any:
    """Undo ``encode``."""
    return DECODERS[encoded[0]](encoded[1])


@exclusive
def restore(version: int, kind: str, state: tuple[str, Any]) -> Result:
    """Rebuild a pickled result. Stored pickles name this function, so it must stay where it is."""
    if version > FORMAT_VERSION:
        raise InputError(
            f"this result was stored in format {version}; upgrade sage_lsep, which reads up to {FORMAT_VERSION}"
        )
    return kinds.kind(kind)._restore(*decode(state))
