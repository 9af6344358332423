"""Turning points, actions and frequencies, at one precision (Arnold, "Mathematical Methods", section 50)."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy

from .arithmetic.linear import solve
from .arithmetic.wide import filled, rough, stacked
from .cycles import cycle
from .paths import centre
from .ranges.folds import closed_cycles
from .status import TURN, Mode, Outcome, Status
from .torus import RIGID, Batch, Torus

MOST_END_ERROR = 1e-11  # of a turning point, as a share of the range


class Basis(NamedTuple):
    """The actions of a family are ``matrix @ (stretch * J + flux)``, where J has the cycle of each coordinate."""

    matrix: Any
    stretch: Any
    flux: Any
    turn: Any  # what a coordinate gains in a turn that leads back to the same point, or 0
    echelon: list[tuple[int, Any]]  # sets of mirrors, each with a sum of cycles that crosses them


def basis_of(torus: Torus, family: Batch) -> Basis:
    """Return the cycles of a family that close in phase space."""
    turn, flux = numpy.zeros((2, *family.rate.shape))
    stretch = numpy.ones(family.rate.shape)
    for i in range(torus.size):
        if family.mode(i) is None:
            gain, slope = torus.windings(i, family.values, None)
            turn[i], stretch[i] = TURN * gain, numpy.where(gain > 0, gain, 1)
            flux[i] = slope * stretch[i]
        elif family.mode(i) == Mode.ROTATES:
            period = family.walls[i].period.high
            gain, slope = torus.windings(i, family.values, period)
            turn[i], flux[i] = TURN * gain, slope * period / TURN
    matrix, echelon = closed_cycles([low ^ high for low, high in map(family.crossed, range(torus.size))])
    return Basis(matrix, stretch, flux, turn, echelon)


def steady_row(torus: Torus, family: Batch, i: int) -> tuple[Any, Any]:
    """Return the action of an ignorable or resting coordinate with its gradient, and a factor of that gradient.

    The factor is P, or the stiffness, so that the row stays finite where that is zero.
    """
    axis, x, offset = torus.axes[i], family.start[i], family.offset[i]
    row = stacked(centre(axis, family.orbits, x), len(offset)) * (family.mode(i) is None)
    if axis.is_linear:
        return row, numpy.ones(len(offset))
    row[1:] = (
        row[1:] * offset + stacked(axis.gradient(family.orbits.values, x, family.orbits.is_wide)[1:], len(offset)) / 2
    )
    row[0] += offset * (family.mode(i) is None)
    return row, offset


def sense_of(torus: Torus, family: Batch, i: int) -> Any:
    """Return the sign of the root in the momentum of a coordinate."""
    return 0.0 if torus.axes[i].is_linear else numpy.where(family.offset[i] < 0, -1.0, 1.0)


def cycle_table(torus: Torus, family: Batch) -> tuple[Any, Any]:
    """Return the action of each coordinate's cycle with its gradient by the constants, and the factors of those."""
    table, factor = numpy.empty((torus.size, torus.size + 1, family.rate.shape[1])), numpy.ones(family.rate.shape)
    for i, axis in enumerate(torus.axes):
        if family.mode(i) in (None, Mode.RESTS):
            table[i], factor[i] = steady_row(torus, family, i)
        else:
            table[i] = cycle(axis, family.orbits, family.walls[i], family.ranges[i], sense_of(torus, family, i))
    return table, factor


def settled(numbers: Any, status: Any, culprit: Any) -> Outcome:
    """Return an outcome in which an orbit that should have numbers, and lacks one, is unresolved."""
    is_lacking = (status == Status.BOUND) & numpy.isnan(numbers).reshape(-1, len(status)).any(axis=0)
    return Outcome(numbers, numpy.where(is_lacking, Status.UNRESOLVED, status), culprit)


def turning_points(torus: Torus, values: Mapping[str, Any], is_wide: bool, count: int) -> Outcome:
    """Return the least and the greatest value of each coordinate."""
    batch, numbers = (
        torus.locate(values, is_wide, count),
        filled([[[-numpy.inf]], [[numpy.inf]]], (2, torus.size, count)),
    )
    for i, found in batch.ranges.items():
        ends = numpy.where(found.end_error < MOST_END_ERROR, rough(found.ends), numpy.nan)
        numbers[:, i] = numpy.where(found.mode == Mode.ROTATES, numbers[:, i], ends)
    return settled(numbers, *batch.verdict(Status.ESCAPES))


def actions(torus: Torus, values: Mapping[str, Any], is_wide: bool, count: int) -> Outcome:
    """Return the actions and the frequencies."""
    batch, numbers = torus.locate(values, is_wide, count), numpy.full((2, torus.size, count), numpy.nan)
    status, culprit = batch.verdict()
    for chosen, family in batch.families(status == Status.BOUND):
        torus.check_cycles(family)
        (table, factor), basis = cycle_table(torus, family), basis_of(torus, family)
        numbers[0][:, chosen] = basis.matrix @ (basis.stretch * table[:, 0] + basis.flux + 0 * table.sum(axis=1))
        if torus.web.level is None:
            rates = factor * solve(table[:, 1:].transpose(1, 0, 2), numpy.eye(torus.size, 1)) / basis.stretch
            numbers[1][:, chosen] = numpy.linalg.inv(basis.matrix).T @ (rates + 0 * rates)
        else:
            numbers[1][:, chosen] = 0
    numbers[abs(numbers) > RIGID**0.5] = numpy.inf
    return settled(numbers, status, culprit)
