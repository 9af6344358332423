"""Sample points prove that a function or a minor is not zero."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy

from ...runtime.control import checkpoint
from ...runtime.errors import InputError, UndecidedError
from ..elements import Element, Field, GeneratorSet
from .domain import domain_point
from .numbers import SAMPLE_PRIMES
from .points import PRECISION, ModularPoint, Point, SamplePoint

Sample = SamplePoint


def array(sample: Sample, rows: Sequence[Sequence[Element]]) -> Any:
    """Return the values of a matrix of functions."""
    values = numpy.empty((len(rows), len(rows[0])), dtype=sample.numbers.dtype)
    for i, row in enumerate(rows):
        checkpoint()
        for j, entry in enumerate(row):
            values[i, j] = sample(entry)
    return values


def is_rational_function(field: Field, mask: int) -> bool:
    """Tell whether the generators in ``mask`` are all symbols."""
    return not mask & field.function_mask


def samples(field: Field, elements: Iterable[Element], width: int = 0) -> Iterator[Sample]:
    """Yield ever safer samples for functions built like ``elements``, in a matrix of ``width`` columns."""
    mask = 0
    for element in elements:
        mask |= element.mask
    if is_rational_function(field, mask):
        yield from (ModularPoint(field, prime, prime) for prime in SAMPLE_PRIMES[:2])
    for attempt in (1, 4):
        yield base_point(field).nearby(0, attempt * (PRECISION + 8 * width))


class SampleKernel:
    """The kernel of rows of values. Its dimension is a proved upper bound for that of the exact rows."""

    def __init__(self, sample: Sample, width: int, basis: Any = None) -> None:
        self.numbers, self.width = sample.numbers, width
        self._basis = basis  # one vector in each column; None stands for the whole space

    def dimension(self) -> int:
        """Return the dimension of the kernel."""
        return self.width if self._basis is None else int(self._basis.shape[1])

    def support(self) -> list[int]:
        """Return the positions at which some vector of the kernel is not zero."""
        if self._basis is None:
            return list(range(self.width))
        return [i for i, row in enumerate(self._basis) if self.numbers.support(row)]

    def restrict(self, rows: Any) -> bool:
        """Impose an array of rows, and tell whether the kernel shrank."""
        numbers, before = self.numbers, self.dimension()
        if not before or not len(rows):
            return False
        kernel = numbers.kernel(rows if self._basis is None else numbers.product(rows, self._basis))
        if kernel.shape[1] < before:
            self._basis = kernel if self._basis is None else numbers.product(self._basis, kernel)
        return self.dimension() < before


def may_hide_constants(support: GeneratorSet) -> bool:
    """Tell whether a function defined by equations appears. Then compare derivatives, not several points.

    Modulo a prime each point has a solution of its own, so a constant such as ``f^2 + f'^2`` would seem to vary.
    In balls nearby points share one solution, but its values there are costly, and may hold everything.
    """
    return bool(support.field.definitions) and any(g.is_defined for g in support)


def is_nonzero(element: Element) -> bool:
    """Decide whether a function is not identically zero, with a proof either way."""
    if not element:
        return False
    field = element.field
    if element.is_proved_nonzero or not element.mask & field.function_mask:
        return True
    if is_rational_function(field, element.dependencies()):
        return True
    point = Point(field, {}) if element.is_number() else base_point(field)
    for shift, precision in ((0, PRECISION), (1, 4 * PRECISION), (2, 32 * PRECISION)):
        if not (point.nearby(shift, precision) if shift else point)(element.parts()[0].numerator()).contains_zero():
            element.is_proved_nonzero = True
            return True
    raise UndecidedError("a function seems to vanish by an identity that was not recognised")


def base_point(field: Field) -> Point:
    """Return the point of the domain at which local statements are made."""
    if field.base_point is None:
        point = next(filter(None, (domain_point(field, seed) for seed in range(8))), None)
        if point is None:
            raise InputError(
                "no point was found where the domain holds and the Hamiltonian is real; "
                "if there are such points, add bounds on each coordinate around some of them"
            )
        field.base_point = point
    return field.base_point


def set_base_point(field: Field, point: Point | None) -> None:
    """Make local statements at ``point`` from now on; with ``None``, at one that is found when next needed."""
    field.base_point = point


@contextmanager
def based_at(point: Point) -> Iterator[None]:
    """Make local statements at ``point`` within the block."""
    previous, point.field.base_point = base_point(point.field), point
    try:
        yield
    finally:
        point.field.base_point = previous


def find_point(field: Field, is_wanted: Callable[[Point], bool], tries: int) -> Point | None:
    """Return the base point, or else another point of the domain, at which ``is_wanted`` holds."""
    points = itertools.chain([base_point(field)], (domain_point(field, seed) for seed in range(1, tries)))
    return next((point for point in points if point is not None and is_wanted(point)), None)
