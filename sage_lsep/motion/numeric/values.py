"""Users' numbers and arrays, as arrays of doubles."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy

from ...runtime.errors import InputError


def _without_unit(name: str, value: Any) -> Any:
    """An angle of astropy's is converted. No other unit can be, since the Hamiltonian has none."""
    unit = getattr(value, "unit", None)
    if unit is None or callable(unit):
        if (other := getattr(value, "units", None)) is not None and not callable(other):  # pint, unyt
            raise InputError(f"the value of {name} has the unit {other}: give plain numbers, and angles in radians")
        return value
    for plain in ("rad", ""):
        if unit.is_equivalent(plain):
            return _filled(value) * unit.to(plain)
    raise InputError(f"the value of {name} has the unit {unit}: give plain numbers, in the units of the Hamiltonian")


def _filled(value: Any) -> Any:
    """A masked entry is missing, whatever number lies under the mask."""
    mask = getattr(value, "mask", None)
    array = numpy.asarray(getattr(value, "unmasked", value))
    if array.dtype.kind not in "iufO" or value is None:
        raise TypeError
    if array.dtype.kind == "O" and any(isinstance(entry, str | bytes) for entry in array.flat):
        raise TypeError
    return array.astype(float, copy=False) if mask is None or callable(mask) else numpy.where(mask, numpy.nan, array)


def read_array(name: str, value: Any) -> Any:
    """Return a number or an array as doubles, with NaN for what is masked."""
    try:
        if isinstance(value, list | tuple) and not all(isinstance(entry, int | float) for entry in value):
            return numpy.array([read_array(name, entry) for entry in value])  # NumPy would drop their masks and units
        return _filled(_without_unit(name, value)).astype(float, copy=False)
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the value of {name} must be a real number or an array, not {value!r}") from None


def is_plain_number(value: Any) -> bool:
    """Tell whether a value is a single one, without a mask or a unit."""
    return isinstance(value, numpy.generic) or not (isinstance(value, list | tuple) or hasattr(value, "ndim"))


def by_name(given: Any) -> dict[str, Any]:
    """Return a user's dictionary, keyed by names."""
    if not isinstance(given, Mapping):
        raise InputError(f"expected a dictionary of values, not {type(given).__name__}")
    return {str(name): value for name, value in given.items()}


def read_arrays(given: Any, names: Sequence[str]) -> tuple[dict[str, Any], tuple[int, ...]]:
    """Return the values of these names, each a number or a flat array, and the shape that they have together."""
    given = by_name(given)
    if missing := [name for name in names if name not in given]:
        raise InputError(f"a value for {missing[0]} is needed")
    arrays = {name: read_array(name, given[name]) for name in names}
    try:
        shape = numpy.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} has {array.shape}" for name, array in arrays.items() if array.shape)
        raise InputError(f"the shapes of the arrays do not match: {shapes}") from None
    if not shape and (bad := [name for name, value in arrays.items() if not numpy.isfinite(value)]):
        raise InputError(f"the value of {bad[0]} is missing or not finite")
    return {k: a.ravel()[0] if a.size == 1 else numpy.broadcast_to(a, shape).ravel() for k, a in arrays.items()}, shape
