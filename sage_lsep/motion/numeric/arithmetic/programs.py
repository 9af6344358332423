"""Formulas compiled to lists of NumPy operations, which run in doubles or in wide numbers and bound their rounding."""

import functools
import operator
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy

from ....field.terms import Term, from_sage, number
from ....runtime.errors import InputError
from ..numerics import RECIPROCALS, real_roots
from . import wide
from .wide import Wide, rough, widen

ROUNDING = {False: 2.0**-53, True: 2.0**-105}  # by whether the numbers are wide
ARITHMETIC: dict[str, Callable[..., Any]] = {"add": operator.add, "mul": operator.mul, "reciprocal": lambda x: 1.0 / x}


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


def _inherited(head: str, result: Any, args: Sequence[Any], errors: Sequence[Any]) -> Any:
    """The error that an operation takes over from its arguments, to first order."""
    if head in ("add", "sin", "cos"):
        return sum(errors[1:], errors[0])
    if head == "mul":
        return abs(args[0]) * errors[1] + abs(args[1]) * errors[0]
    if head == "arctan2":
        return (errors[0] + errors[1]) / numpy.hypot(*args)
    if head == "root":
        return horner(errors, abs(result))[0] / abs(horner(args, result)[1])
    if head in ("reciprocal", "exp"):
        return errors[0] * (result * result if head == "reciprocal" else result)
    return 0.0 if head == "sign" else errors[0] / abs(2 * result if head == "sqrt" else args[0])


def _products(term: Term) -> list[tuple[Term, ...]]:
    """The factors of each summand. Numbers are multiplied into sums."""
    if term.head == "add":
        return [product for arg in term.args for product in _products(arg)]
    if term.head == "mul" and len(rest := [arg for arg in term.args if arg.head != "number"]) == 1:
        return [(*product, *(arg for arg in term.args if arg.head == "number")) for product in _products(rest[0])]
    return [term.args if term.head == "mul" else (term,)]


def over_common_poles(term: Term) -> Term:
    """Return the sum with shared denominators taken out. Its error bound then sees that they round alike."""

    def pole(factor: Term) -> Term | None:
        is_pole = factor.head == "pow" and factor.args[1].head == "number" and factor.args[1].data <= -1
        return factor.args[0] if is_pole else None

    def lowered(factor: Term) -> tuple[Term, ...]:
        return () if factor.args[1].data == -1 else (Term("pow", (factor.args[0], number(factor.args[1].data + 1))),)

    def collect(products: list[tuple[Term, ...]]) -> Term:
        counts = Counter(base for product in products for base in map(pole, product) if base is not None)
        if not counts or counts.most_common(1)[0][1] < 2:
            return Term("add", tuple(Term("mul", product) if product else number(1) for product in products))
        base = counts.most_common(1)[0][0]
        inner = [p for p in products if base in map(pole, p)]
        rest = [tuple(g for f in p for g in (lowered(f) if pole(f) == base else (f,))) for p in inner]
        shared = Term("mul", (collect(rest), Term("pow", (base, number(-1)))))
        return collect([(shared,), *(p for p in products if p not in inner)])

    return collect(_products(term))


class Program:
    """Several formulas, with every repeated part computed once.

    Each entry of ``derivatives`` adds a derivative of the first formula, by the symbols that it names.
    """

    def __init__(self, formulas: Iterable[Any], derivatives: Iterable[Sequence[str]] = ()) -> None:
        self._steps: dict[tuple[str, tuple[int, ...], Any], int] = {}
        terms = [f if isinstance(f, Term) else from_sage(f) for f in formulas]
        self._seen: dict[int, int] = {}
        self._outputs = [self._compile(term) for term in terms]
        self._seen = {}
        self._slopes: dict[tuple[int, str], int | None] = {}
        for names in derivatives:
            found: int | None = self._outputs[0]
            for name in names:
                found = None if found is None else self._derivative(found, name)
            self._outputs.append(self._number(0) if found is None else found)
        self.names = [data for head, _, data in self._steps if head == "symbol"]
        last_use = {arg: k for (_, args, _), k in self._steps.items() for arg in args}
        self._spent = [
            {arg for arg in args if last_use[arg] == k} - set(self._outputs) for (_, args, _), k in self._steps.items()
        ]
        self._numbers = {k: widen(data) for (head, _, data), k in self._steps.items() if head == "number"}
        self._numbers.update({k: wide.PI for (head, _, _), k in self._steps.items() if head == "pi"})

    def _step(self, head: str, *args: int, data: Any = None) -> int:
        key = (head, tuple(sorted(args)) if head in ("add", "mul") else args, data)
        return self._steps.setdefault(key, len(self._steps))

    def _number(self, value: Any) -> int:
        return self._step("number", data=Fraction(value))

    def _compile(self, term: Term) -> int:
        if id(term) not in self._seen:
            if term.head == "function":
                raise InputError(f"the arbitrary function {term.data[0]} has no numerical value")
            if term.head == "pow" and term.args[1].head == "number":
                found = self._power(self._compile(term.args[0]), term.args[1].data)
            elif term.head == "ordered_root":
                found = self._step("root", *map(self._compile, term.args[1:]), data=int(term.args[0].data))
            elif term.head in ("add", "mul"):
                # Numbers and lone symbols go first: they are often smaller arrays than the rest.
                parts = map(self._compile, sorted(term.args, key=lambda arg: (bool(arg.args), arg.head != "number")))
                found = functools.reduce(functools.partial(self._step, term.head), parts)
            elif term.args:
                found = self._function(term.head, *map(self._compile, term.args))
            else:
                found = self._step(term.head, data=term.data)
            self._seen[id(term)] = found
        return self._seen[id(term)]

    def _power(self, base: int, exponent: Fraction) -> int:
        if exponent.denominator == 2:
            return self._power(self._step("sqrt", base), exponent * 2)
        if exponent.denominator != 1 or not exponent:
            return self._function("pow", base, self._number(exponent))
        if exponent < 0:
            return self._power(self._step("reciprocal", base), -exponent)
        if exponent == 1:
            return base
        half = Fraction(exponent // 2)
        return self._step("mul", self._power(base, half), self._power(base, exponent - half))

    def _function(self, head: str, x: int, *others: int) -> int:
        """Reduce a function to the few that wide numbers have."""
        step, call = self._step, self._function

        def times(factor: Any, y: int) -> int:
            return step("mul", self._number(factor), y)

        def plus(constant: int, y: int) -> int:
            return step("add", self._number(constant), y)

        def over(top: int, bottom: int) -> int:
            return step("mul", top, step("reciprocal", bottom))

        if head in RECIPROCALS and head not in ("cot", "coth"):
            return step("reciprocal", call(RECIPROCALS[head], x))
        if head in ("tan", "tanh", "cot", "coth"):
            odd, even = call("sin" + head[3:], x), call("cos" + head[3:], x)
            return over(odd, even) if head.startswith("tan") else over(even, odd)
        if head in ("sinh", "cosh"):
            falling = times(1 if head == "cosh" else -1, step("exp", times(-1, x)))
            return times(Fraction(1, 2), step("add", step("exp", x), falling))
        if head in ("arcsin", "arccos"):
            other = step("sqrt", step("mul", plus(1, x), plus(1, times(-1, x))))
            return step("arctan2", *((x, other) if head == "arcsin" else (other, x)))
        if head in ("arcsinh", "arccosh"):
            return step("log", step("add", x, step("sqrt", plus(1 if head == "arcsinh" else -1, step("mul", x, x)))))
        if head == "arctanh":
            return times(Fraction(1, 2), step("log", over(plus(1, x), plus(1, times(-1, x)))))
        if head == "arctan":
            return step("arctan2", x, self._number(1))
        if head == "pow":
            return step("exp", step("mul", others[0], step("log", x)))
        if head in ("abs", "sgn"):
            return step("mul", x, step("sign", x)) if head == "abs" else step("sign", x)
        return step(head, x, *others)

    def _derivative(self, k: int, name: str) -> int | None:
        """The step that gives the derivative of step ``k``, or ``None`` for zero."""
        if (k, name) not in self._slopes:
            head, args, data = list(self._steps)[k]
            parts = [self._number(1)] if head == "symbol" and data == name else []
            for position, arg in enumerate(args):
                if head != "sign" and (slope := self._derivative(arg, name)) is not None:
                    factors = [f for f in (slope, self._partial(k, head, args, position)) if f != self._number(1)]
                    parts.append(functools.reduce(functools.partial(self._step, "mul"), factors or [slope]))
            self._slopes[k, name] = functools.reduce(functools.partial(self._step, "add"), parts) if parts else None
        return self._slopes[k, name]

    def _partial(self, k: int, head: str, args: Sequence[int], position: int) -> int:
        step, x = self._step, args[position]
        if head in ("add", "mul", "exp"):
            return self._number(1) if head == "add" else k if head == "exp" else args[1 - position]
        if head in ("log", "sin"):
            return step("reciprocal" if head == "log" else "cos", x)
        if head == "sqrt":
            return step("mul", self._number(0.5), step("reciprocal", k))
        if head in ("reciprocal", "cos"):
            return step("mul", self._number(-1), step("sin", x) if head == "cos" else step("mul", k, k))
        if head == "arctan2":
            top = step("mul", self._number(1 - 2 * position), args[1 - position])
            return step("mul", top, step("reciprocal", step("add", *(step("mul", a, a) for a in args))))
        powers = [self._number(1), *(self._power(k, Fraction(j)) for j in range(1, len(args)))]
        terms = [step("mul", step("mul", self._number(-j), c), powers[j - 1]) for j, c in enumerate(args) if j]
        return step(
            "mul", powers[position], step("reciprocal", functools.reduce(functools.partial(step, "add"), terms))
        )

    def __call__(self, values: Mapping[str, Any], is_wide: bool = False) -> list[Any]:
        """Return the values of the formulas. Where one is not real, it is NaN."""
        return self._run(values, is_wide, None)[0]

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
        library, unit = wide if is_wide else numpy, ROUNDING[is_wide]
        for (head, indices, data), k in self._steps.items():
            args = [results[index] for index in indices]
            if not args:
                result = convert(values[data] if head == "symbol" else self._numbers[k])
            elif head == "root":
                result = _root(data, args)
            else:
                result = (ARITHMETIC.get(head) or getattr(library, head))(*args)
            results.append(result)
            if given is not None and args:
                inherited = _inherited(head, rough(result), list(map(rough, args)), [errors[i] for i in indices])
                errors[k] = inherited + unit * abs(rough(result))
                if is_wide and head == "add":
                    errors[k] = errors[k] + unit * abs(args[0].high)
            elif given is not None:
                errors[k] = given.get(data, 0.0) if head == "symbol" else unit * abs(rough(result)) * _is_inexact(data)
            for index in self._spent[k]:
                results[index] = errors[index] = None
        return [results[k] for k in self._outputs], [errors[k] for k in self._outputs]


def _is_inexact(value: Fraction | None) -> bool:
    return value is None or float(value) != value
