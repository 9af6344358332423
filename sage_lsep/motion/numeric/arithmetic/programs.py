"""Formulas compiled to lists of NumPy operations, which run in doubles, in wide numbers or in intervals."""

import functools
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy

from ....field.formulas import partials
from ....field.kinds.arithmetic import Sign
from ....field.kinds.ordered_root import real_roots
from ....field.kinds.table import KINDS
from ....field.terms import Term, from_sage
from ....runtime.errors import InputError, UndecidedError
from . import intervals, special, wide
from .forms import lowered
from .intervals import Interval
from .wide import Wide, rough, widen

ROUNDING = {False: 2.0**-53, True: 2.0**-105}  # by whether the numbers are wide
SPECIAL_ROUNDING = 16  # SciPy's special functions are good to about this many units in the last place
ARITHMETIC: dict[str, Callable[..., Any]] = {"add": operator.add, "mul": operator.mul, "reciprocal": lambda x: 1.0 / x}
# The error that an operation takes over from its arguments, to first order, given its result, them and their errors.
INHERITED: dict[str, Callable[[Any, Any, Any], Any]] = {
    "add": lambda _, __, e: e[0] + e[1],
    "mul": lambda _, x, e: abs(x[0]) * e[1] + abs(x[1]) * e[0],
    "reciprocal": lambda y, _, e: e[0] * y * y,
    "sqrt": lambda y, _, e: e[0] / (2 * y + 1e-300),
    "root": lambda y, x, e: horner(e, abs(y))[0] / abs(horner(x, y)[1]),
    "exp": lambda y, _, e: e[0] * y,
    "log": lambda _, x, e: e[0] / (x[0] + 1e-300),
    "sin": lambda y, _, e: e[0],
    "cos": lambda y, _, e: e[0],
    "arctan2": lambda _, x, e: (e[0] + e[1]) / numpy.hypot(*x),
    "sgn": lambda *_: 0.0,
}


def horner(coefficients: Sequence[Any], x: Any) -> tuple[Any, Any]:
    """Return the value and the slope of a polynomial, constant term first."""
    value, slope = coefficients[-1], 0.0
    for coefficient in reversed(coefficients[:-1]):
        value, slope = value * x + coefficient, slope * rough(x) + rough(value)
    return value, slope


def _root(position: int, coefficients: Sequence[Any]) -> Any:
    x = real_roots(list(map(rough, coefficients)))[..., position - 1]
    is_wide = isinstance(coefficients[0], Wide)
    x = widen(x) if is_wide else x
    for _ in range(4 if is_wide else 1):
        value, slope = horner(coefficients, x)
        x = x - rough(value) / slope
    return x


def _enclosed_root(position: int, coefficients: Sequence[Interval]) -> Interval:
    """An interval about the computed root, at whose ends the polynomial has opposite signs."""
    middles, widths = [(c.low + c.high) / 2 for c in coefficients], [c.high - c.low for c in coefficients]
    x = _root(position, middles)
    guess = intervals.around(x, 16 * INHERITED["root"](x, middles, widths))
    low, high = (
        functools.reduce(lambda a, c: intervals.add(intervals.mul(a, end), c), coefficients[::-1])
        for end in (Interval(end, end) for end in guess)
    )
    unknown = numpy.where((low.high < 0) & (high.low > 0) | (low.low > 0) & (high.high < 0), 0, numpy.nan)
    return Interval(guess.low + unknown, guess.high + unknown)


def _operation(head: str, data: Any, args: Sequence[Any], is_wide: bool) -> Any:
    if is_wide and not (head in ARITHMETIC and any(isinstance(arg, Wide) for arg in args)):
        args = list(map(widen, args))
    if head in ARITHMETIC:
        return ARITHMETIC[head](*args)
    if head == "root":
        return _root(data, args)
    if is_wide:
        return getattr(wide, head)(*args) if head in INHERITED else special.in_wide_numbers(KINDS[head], args)
    return numpy.sqrt(*args) if head == "sqrt" else KINDS[head].array(args)


class Program:
    """Several formulas, with every repeated part computed once.

    Each entry of ``derivatives`` adds the derivative of every formula, by the symbols that it names.
    """

    def __init__(self, formulas: Iterable[Any], derivatives: Iterable[Sequence[str]] = ()) -> None:
        self._index: dict[tuple[str, tuple[int, ...], Any], int] = {}
        self._steps: list[tuple[str, tuple[int, ...], Any]] = []
        self._seen: dict[int, tuple[Term, int]] = {}  # the term is kept, so that no other takes its id
        self._slopes: dict[tuple[int, str], int | None] = {}
        plain = [self._compile(f if isinstance(f, Term) else from_sage(f)) for f in formulas]
        self._outputs = plain + [self._repeated_derivative(k, names) for names in derivatives for k in plain]
        self._seen = {}
        self.names = [data for head, _, data in self._steps if head == "symbol"]
        last_use = {arg: k for k, (_, args, _) in enumerate(self._steps) for arg in args}
        outputs = set(self._outputs)
        self._spent = [{a for a in args if last_use[a] == k} - outputs for k, (_, args, _) in enumerate(self._steps)]
        self._numbers = {k: widen(data) for k, (head, _, data) in enumerate(self._steps) if head == "number"}
        self._numbers.update({k: wide.PI for k, (head, _, _) in enumerate(self._steps) if head == "pi"})

    def _step(self, head: str, *args: int, data: Any = None) -> int:
        key = (head, tuple(sorted(args)) if head in ("add", "mul") else args, data)
        if key not in self._index:
            self._index[key] = len(self._steps)
            self._steps.append(key)
        return self._index[key]

    def _number(self, value: Any) -> int:
        return self._step("number", data=Fraction(value))

    def _joined(self, head: str, parts: Iterable[int]) -> int:
        neutral = self._number(head == "mul")
        return functools.reduce(functools.partial(self._step, head), [k for k in parts if k != neutral] or [neutral])

    def _compile(self, term: Term) -> int:
        if term.head == "step":
            return int(term.data)
        if id(term) not in self._seen:
            if term.head == "function":
                raise InputError(
                    f"the function {term.data[0]} has no numerical value: it is arbitrary, or known only by its "
                    "equations. Type a formula for it"
                )
            if (simpler := lowered(term)) is not term:
                found = self._compile(simpler)
            elif term.head == "pow":
                found = self._power(self._compile(term.args[0]), term.args[1].data)
            elif term.head == "ordered_root":
                found = self._step("root", *map(self._compile, term.args[1:]), data=int(term.args[0].data))
            elif term.head in ("add", "mul"):
                # Numbers and lone symbols go first: they are often smaller arrays than the rest.
                parts = sorted(term.args, key=lambda arg: (bool(arg.args), arg.head != "number"))
                found = self._joined(term.head, map(self._compile, parts))
            else:
                found = self._step(term.head, *map(self._compile, term.args), data=term.data)
            self._seen[id(term)] = term, found
        return self._seen[id(term)][1]

    def _power(self, base: int, exponent: Fraction) -> int:
        if exponent.denominator == 2:
            return self._power(self._step("sqrt", base), exponent * 2)
        if exponent < 0:
            return self._power(self._step("reciprocal", base), -exponent)
        if exponent <= 1:
            return base if exponent else self._number(1)
        half = Fraction(exponent // 2)
        return self._step("mul", self._power(base, half), self._power(base, exponent - half))

    def _repeated_derivative(self, k: int | None, names: Sequence[str]) -> int:
        for name in names:
            k = None if k is None else self._derivative(k, name)
        return self._number(0) if k is None else k

    def _derivative(self, k: int, name: str) -> int | None:
        """The step that gives the derivative of step ``k``, or ``None`` for zero."""
        if (k, name) not in self._slopes:
            head, args, data = self._steps[k]
            parts = [self._number(1)] if head == "symbol" and data == name else []
            for position, arg in enumerate(args):
                if head != Sign.name and (slope := self._derivative(arg, name)) is not None:
                    parts.append(self._joined("mul", [slope, self._partial(k, head, args, position)]))
            self._slopes[k, name] = self._joined("add", parts) if parts else None
        return self._slopes[k, name]

    def _partial(self, k: int, head: str, args: Sequence[int], position: int) -> int:
        if head in ("add", "mul"):
            return self._number(1) if head == "add" else args[1 - position]
        if head == "sqrt":
            return self._step("mul", self._number(0.5), self._step("reciprocal", k))
        if head == "reciprocal":
            return self._step("mul", self._number(-1), self._step("mul", k, k))
        if head == "root":
            powers = [self._power(k, Fraction(j)) for j in range(len(args))]
            terms = [self._joined("mul", [self._number(-j), c, powers[j - 1]]) for j, c in enumerate(args) if j]
            return self._step("mul", powers[position], self._step("reciprocal", self._joined("add", terms)))
        if (formula := partials(Term(head, tuple(map(self._as_term, args))))[position]) is None:
            raise UndecidedError(f"no formula is known for the derivative of {head} by its argument {position + 1}")
        return self._compile(formula)

    def _as_term(self, k: int) -> Term:
        head, _, data = self._steps[k]
        return Term("number", (), data) if head == "number" else Term("step", (), k)

    def __call__(self, values: Mapping[str, Any], is_wide: bool = False) -> list[Any]:
        """Return the values of the formulas. Where one is not real, it is NaN."""
        if is_wide:
            return self._run(values, is_wide, None)[0]
        results: list[Any] = [self._numbers[k].high if k in self._numbers else None for k in range(len(self._steps))]
        for k, (head, indices, data) in enumerate(self._steps):  # the same, without the tests of each step
            if head in ("add", "mul"):
                a, b = results[indices[0]], results[indices[1]]
                results[k] = a + b if head == "add" else a * b
            elif indices:
                results[k] = _operation(head, data, [results[index] for index in indices], False)
            elif head == "symbol":
                results[k] = rough(values[data])
            for index in self._spent[k]:
                results[index] = None
        return [results[k] for k in self._outputs]

    def with_errors(
        self, values: Mapping[str, Any], is_wide: bool, errors: Mapping[str, Any]
    ) -> tuple[list[Any], list[Any]]:
        """Return the values and bounds on their errors, given the errors of those symbols that are not exact."""
        return self._run(values, is_wide, errors)

    def _run(
        self, values: Mapping[str, Any], is_wide: bool, given: Mapping[str, Any] | None
    ) -> tuple[list[Any], list[Any]]:
        results: list[Any] = []
        errors: list[Any] = [0.0] * len(self._steps)
        convert: Callable[[Any], Any] = widen if is_wide else rough
        unit = ROUNDING[is_wide]
        for k, (head, indices, data) in enumerate(self._steps):
            if args := [results[index] for index in indices]:
                result = _operation(head, data, args, is_wide)
            elif head == "symbol":
                result = convert(values[data])
            else:  # a number that a double holds stays one, which makes a wide product cheaper
                result = convert(self._numbers[k]) if self._numbers[k].low else self._numbers[k].high
            results.append(result)
            if given is not None and args:
                size, inputs = unit * abs(rough(result)), (list(map(rough, args)), [errors[i] for i in indices])
                if head in INHERITED:
                    errors[k] = INHERITED[head](rough(result), *inputs) + size
                else:
                    errors[k] = special.inherited_error(KINDS[head], *inputs) + SPECIAL_ROUNDING * size
                if is_wide and head == "add":
                    errors[k] = errors[k] + unit * abs(rough(args[0]))
            elif given is not None:
                errors[k] = (
                    given.get(data, 0.0) if head == "symbol" else unit * abs(rough(result)) * bool(self._numbers[k].low)
                )
            for index in self._spent[k]:
                results[index] = errors[index] = None
        return [convert(results[k]) for k in self._outputs], [errors[k] for k in self._outputs]

    def enclose(self, values: Mapping[str, Interval]) -> tuple[list[Interval], Any]:
        """Return intervals that hold the values of the formulas on a box, and whether the box is free of kinks."""
        results: list[Any] = []
        is_smooth = True
        for k, (head, indices, data) in enumerate(self._steps):
            args = [results[index] for index in indices]
            if head == "symbol":
                result = values[data]
            elif not args:
                value = self._numbers[k].high
                result = intervals.around(value) if self._numbers[k].low else Interval(value, value)
            elif head == "root":
                result = _enclosed_root(data, args)
            else:
                is_plain = head in INHERITED
                result = getattr(intervals, head)(*args) if is_plain else special.in_intervals(KINDS[head], args)
            if head == Sign.name:
                is_smooth &= result.low == result.high
            results.append(result)
            for index in self._spent[k]:
                results[index] = None
        return [results[k] for k in self._outputs], is_smooth
