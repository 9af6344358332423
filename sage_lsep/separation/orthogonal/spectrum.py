"""Are a polynomial's roots real and distinct? Hermite's quadratic form decides, at a point or exactly."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy

from ...field.evaluation.samples import PRECISION, Point
from ...field.kinds.ordered_root import sorted_roots
from ...field.linear import Matrix, Vector, determinant
from ...geometry.space import inertia
from ...runtime.sage import matrix

LARGEST_QUICK_POLYNOMIAL = 10


def _hermite_form(polynomial: Sequence[Any]) -> list[list[Any]]:
    """The Hankel matrix of the power sums of the roots of a monic polynomial, constant term first."""
    degree, top = len(polynomial) - 1, polynomial[::-1]
    sums = [top[0] * degree]
    for k in range(1, 2 * degree - 1):
        lower = sum((top[i] * sums[k - i] for i in range(1, min(k, degree + 1))), top[0] * 0)
        sums.append(-lower - top[k] * k if k <= degree else -lower)
    return [sums[i : i + degree] for i in range(degree)]


def has_simple_real_roots(values: Sequence[Any]) -> bool:
    """Tell whether a monic polynomial of balls certainly has real, distinct roots."""
    if not all(value.imag().contains_zero() for value in values):
        return False
    return inertia(_hermite_form([value.real() for value in values]))[0] == len(values) - 1


def reality_conditions(polynomial: Vector) -> Vector:
    """Return functions that are all positive exactly where the roots are real and distinct."""
    form = _hermite_form(polynomial)
    return [determinant([row[:size] for row in form[:size]]) for size in range(2, len(form) + 1)]


def characteristic_at(tensor: Matrix, degree: int, point: Point) -> list[Any]:
    """Return the characteristic polynomial at a point, constant first, on a factor of dimension ``degree``."""
    point = point.nearby(point.shift, PRECISION + 40 * degree)
    values = matrix(point.balls, [[point(entry) for entry in row] for row in tensor])
    return values.charpoly().list()[-degree - 1 :]


def _isolated_eigenvalues(tensor: Matrix, point: Point) -> list[Any] | None:
    """Disjoint real balls around all eigenvalues: Gershgorin's discs, in a basis of approximate eigenvectors."""
    rows = [[point(entry) for entry in row] for row in tensor]
    middles = numpy.array([[float(entry.real().mid()) for entry in row] for row in rows])
    if not numpy.isfinite(middles).all() or not all(entry.imag().contains_zero() for row in rows for entry in row):
        return None
    try:
        basis = matrix(point.balls, numpy.linalg.eig(middles)[1].real.tolist())
        turned = (~basis * matrix(point.balls, rows) * basis).rows()
    except (numpy.linalg.LinAlgError, ZeroDivisionError):
        return None
    # A disc about the real axis that holds one eigenvalue of a real matrix holds its conjugate too.
    radii = [sum(abs(entry.imag() if i == j else entry) for j, entry in enumerate(row)) for i, row in enumerate(turned)]
    discs = [row[i].real().add_error(2 * radii[i]) for i, row in enumerate(turned)]
    return None if any(a.overlaps(b) for a, b in itertools.combinations(discs, 2)) else discs


def are_all_coordinates(tensor: Matrix, degree: int, point: Point) -> bool:
    """Tell whether the eigenvalues are certainly real, distinct and not constant near ``point``."""
    if degree == len(tensor) > LARGEST_QUICK_POLYNOMIAL:
        discs, moved = (_isolated_eigenvalues(tensor, p) for p in (point, point.nearby(1)))
        if discs and moved and not any(a.overlaps(b) for a in discs for b in moved):
            return True
    here, there = (characteristic_at(tensor, degree, p) for p in (point, point.nearby(1)))
    if not (has_simple_real_roots(here) and has_simple_real_roots(there)):
        return False
    try:
        first, second = (sorted_roots([c.parent()(c.real()) for c in values]) for values in (here, there))
    except ValueError:  # the roots could not be told apart
        return False
    return not any(a.overlaps(b) for a in first for b in second)
