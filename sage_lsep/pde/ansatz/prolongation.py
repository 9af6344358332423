"""The prolonged equations as ordinary ones along a coordinate line. They give long series in one variable cheaply."""

import itertools
from functools import cached_property
from typing import Any

import numpy

from ...field.evaluation.numbers import Residues
from ...runtime.control import checkpoint
from ..jets import Jets
from ..series import factorial, splits
from ..system import Derivative, Equation
from .strips import LineExpansion, StripExpansion

LARGEST_SYMBOL = 1200  # in derivatives of the top order; it is inverted as a dense matrix


class Prolongation:
    """Just enough derivatives of the equations to give those of the unknowns of the top order by the lower ones.

    The derivatives of the unknowns are numbered by their order, then by their monomial, then by their unknown.
    """

    def __init__(self, jets: Jets) -> None:
        assert jets.fixed_order is not None and isinstance(jets.numbers, Residues)
        self.jets, self.numbers, self.system, self.order = jets, jets.numbers, jets.system, jets.fixed_order
        self._low, self._all = (jets.monomials.up_to(k) * self.system.size for k in (self.order - 1, self.order))
        self._strips: dict[int, StripExpansion] = {}
        self._known: dict[int, Any] = {}

    def _column(self, unknown: int, derivative: Derivative) -> int:
        monomials, order = self.jets.monomials, len(derivative)
        position = monomials.up_to(order - 1) + monomials.positions(order)[tuple(sorted(derivative))]
        return position * self.system.size + unknown

    @cached_property
    def _chosen(self) -> tuple[list[tuple[Equation, Derivative]], Any]:
        """The shortest equations, each with a derivative to take, whose symbol is regular; and its inverse."""
        numbers, options = self.numbers, []
        values = {id(c): self.jets.point(c) for c in self.system.coefficients}
        for equation in sorted(filter(None, self.system.equations), key=lambda e: sum(s.coefficient.size() for s in e)):
            spare = self.order - max(len(s.derivative) for s in equation)
            options += [(equation, monomial) for monomial in self.jets.monomials.of_degree(spare)] if spare >= 0 else []
        symbol = numbers.zeros(len(options), self._all - self._low)
        for row, (equation, monomial) in zip(symbol, options):
            for s in (s for s in equation if len(s.derivative + monomial) == self.order):
                column = self._column(s.unknown, s.derivative + monomial) - self._low
                row[column] = (row[column] + values[id(s.coefficient)] * s.weight) % numbers.prime
        rows = numbers.pivots(symbol.T)
        return [options[k] for k in rows], numbers.inverse_matrix(symbol[rows])

    @cached_property
    def _entries(self) -> tuple[list[tuple[int, Derivative]], Any, Any]:
        """The derivatives of coefficients, their pairs with those of unknowns, and each term's row, pair and weight."""
        system, terms = self.system, []
        index = {id(c): k for k, c in enumerate(system.coefficients)}
        held = [{k for k in system.active if c.depends_on(system.variables[k])} for c in system.coefficients]
        functions: dict[tuple[int, Derivative], int] = {}
        pairs: dict[tuple[int, int], int] = {}
        for row, (equation, monomial) in enumerate(self._chosen[0]):
            checkpoint()
            for s, (own, other) in itertools.product(equation, splits(monomial)):
                if held[index[id(s.coefficient)]].issuperset(own):
                    function = functions.setdefault((index[id(s.coefficient)], own), len(functions))
                    pair = pairs.setdefault((function, self._column(s.unknown, s.derivative + other)), len(pairs))
                    terms.append((row, pair, s.weight * factorial(monomial) // (factorial(own) * factorial(other))))
        return list(functions), numpy.array(list(pairs)).T, numpy.array(terms).T

    def is_within(self, operations: int, length: int) -> bool:
        """Tell whether series of this length on all lines cost at most so many operations."""
        lines, top = len(self.system.active), self._all - self._low
        if top > LARGEST_SYMBOL:
            return False
        convolutions = self._entries[1].shape[1] * self.jets.dimension * length / 2
        return (convolutions + top**2) * length * lines <= operations

    def _coefficients(self, position: int, line: LineExpansion, length: int) -> Any:
        """The series on a line of the derivatives of the coefficients."""
        system, functions = self.system, self._entries[0]
        others, depth = [k for k in system.active if k != position], max(len(own) for _, own in functions)
        if position not in self._strips:
            self._strips[position] = StripExpansion(line, [system.variables[k] for k in others], depth)
        strip, rows = self._strips[position], []
        series = {k: strip(system.coefficients[k], length + depth - 1) for k in dict(functions)}
        for k, own in functions:
            across = tuple(others.index(j) for j in own if j != position)
            rows.append(strip.derivative(series[k], own.count(position), across, length))
        return numpy.array(rows)

    def along(self, position: int, line: LineExpansion, length: int) -> Any:
        """Return the Taylor coefficients along one variable, by power, unknown and solution."""
        if len(self._known.get(position, ())) < length:
            numbers, jets, size, low = self.numbers, self.jets, self.system.size, self._low
            _, (function_of, column_of), (rows, pairs, weights) = self._entries
            series = self._coefficients(position, line, length)[function_of]
            monomials = (m for order in range(self.order) for m in jets.monomials.of_degree(order))
            raised = [self._column(unknown, (*m, position)) for m in monomials for unknown in range(size)]
            values = numbers.zeros(self._all, jets.dimension, length + 1)
            values[:low, :, 0] = numpy.concatenate(jets.values[: self.order]).reshape(low, -1)
            for k in range(length):
                checkpoint()
                products = numbers.reduced(numpy.einsum("pk,psk->ps", series[:, k::-1], values[column_of, :, : k + 1]))
                residual = numbers.zeros(self._all - low, jets.dimension)
                numpy.add.at(residual, rows, products[pairs] * weights[:, None])
                values[low:, :, k] = numbers.product(self._chosen[1], numbers.reduced(-residual))
                values[:low, :, k + 1] = numbers.reduced(values[raised, :, k] * numbers.inverse(k + 1))
            self._known[position] = values[:size, :, :length].transpose(2, 0, 1)
        return self._known[position][:length]
