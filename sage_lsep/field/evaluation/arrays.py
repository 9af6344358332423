"""Terms as functions of NumPy arrays. Where one is not real, its value is NaN."""

from collections.abc import Mapping
from typing import Any

import numpy

from ...runtime.errors import InputError
from ..kinds.table import KINDS
from ..terms import Term


def compute(term: Term, values: Mapping[str, Any]) -> Any:
    """Return the value of ``term``, for numbers or arrays of one shape."""
    with numpy.errstate(all="ignore"):
        return _compute(term, values)


def _compute(term: Term, values: Mapping[str, Any]) -> Any:
    if term.head != "symbol":
        return KINDS[term.head].array([_compute(arg, values) for arg in term.args], term.data)
    if term.data not in values:
        raise InputError(f"a value for {term.data} is needed")
    return values[term.data]
