"""Expressions as functions of NumPy arrays. Where one is not real, its value is NaN."""

import functools
import operator
from collections.abc import Mapping, Sequence
from typing import Any

import numpy

from ...field.terms import Term
from ...runtime.errors import InputError

RECIPROCALS = {"cot": "tan", "sec": "cos", "csc": "sin", "coth": "tanh", "sech": "cosh", "csch": "sinh"}


def compute(term: Term, values: Mapping[str, Any]) -> Any:
    """Return the value of ``term``, for numbers or arrays of one shape."""
    with numpy.errstate(all="ignore"):
        return _compute(term, values)


def _compute(term: Term, values: Mapping[str, Any]) -> Any:
    head, args = term.head, [_compute(arg, values) for arg in term.args]
    if head == "symbol":
        if term.data not in values:
            raise InputError(f"a picture needs a value for {term.data}")
        return values[term.data]
    if head == "function":
        raise InputError(f"the arbitrary function {term.data[0]} cannot be drawn")
    if head in ("number", "pi"):
        return numpy.float64(term.data if head == "number" else numpy.pi)
    if head in ("add", "mul"):
        return functools.reduce(operator.add if head == "add" else operator.mul, args)
    if head == "ordered_root":
        return real_roots(args[1:])[..., int(args[0]) - 1]
    if head in RECIPROCALS:
        return 1 / getattr(numpy, RECIPROCALS[head])(*args)
    return getattr(numpy, {"pow": "power", "sgn": "sign"}.get(head, head))(*args)


def real_roots(coefficients: Sequence[Any]) -> Any:
    """Return the real roots of polynomials (constant term first), ascending along a last axis; NaN fills the rest."""
    lower = numpy.stack(numpy.broadcast_arrays(*(c / coefficients[-1] for c in coefficients[:-1])), axis=-1)
    is_defined, degree = numpy.isfinite(lower).all(axis=-1), lower.shape[-1]
    companion = numpy.zeros((*lower.shape, degree)) + numpy.eye(degree, k=-1)
    companion[..., -1] = -numpy.where(is_defined[..., None], lower, 0)
    roots = numpy.linalg.eigvals(companion)
    real = numpy.where(abs(roots.imag) <= 1e-7 * abs(roots).max(axis=-1, keepdims=True), roots.real, numpy.nan)
    return numpy.where(is_defined[..., None], numpy.sort(real, axis=-1), numpy.nan)
