"""Long series modulo a prime along one coordinate, alone or with the first few derivatives across it."""

from collections.abc import Sequence
from typing import Any

import numpy

from ...field.elements import Element, Generator
from ..series import Expansion, factorial, monomials_in
from ..system import Derivative


class LineExpansion(Expansion):
    """Series in one variable, where a product is a convolution."""

    def _known_order(self, series: Any) -> int:
        return len(series) - 1

    def multiply(self, left: Any, right: Any, order: int, start: int = 0) -> Any:
        padded = numpy.concatenate([self.numbers.zeros(order - start), left[: order + 1]])
        return self.numbers.reduced(numpy.convolve(padded, right[: order + 1], "valid"))


class StripExpansion(LineExpansion):
    """Each coefficient is itself a series in the variables ``across``, up to ``depth``, on a second axis.

    Only the generators are differentiated exactly. The derivative of a long quotient would cost far more.
    """

    def __init__(self, line: LineExpansion, across: Sequence[Element], depth: int) -> None:
        super().__init__(line.point, line.variables)
        self._line, self._across, self._depth, self._table = line, across, depth, monomials_in(len(across))
        self._support |= self.point.field.support(across)
        self._columns = [m for degree in range(depth + 1) for m in self._table.of_degree(degree)]

    def _constant(self, value: Any, order: int) -> Any:
        series = self.numbers.zeros(order + 1, len(self._columns))
        series[0, 0] = value
        return series

    def multiply(self, left: Any, right: Any, order: int, start: int = 0) -> Any:
        first, second, starts = self._table.pairs(self._depth) if self._across else ([0], [0], [0])
        terms = [self._line.multiply(left[:, a], right[:, b], order, start) for a, b in zip(first, second)]
        return self.numbers.reduced(numpy.add.reduceat(terms, starts).T)

    def _generator(self, generator: Generator, order: int) -> Any:
        if len(self._generators.get(generator.index, ())) <= order:
            numbers, slopes = self.numbers, {self._columns[0]: generator.element()}
            for m in self._columns[1:]:
                slopes[m] = slopes[m[:-1]].diff(self._across[m[-1]])
            columns = [self._line(f, order) * numbers.inverse(factorial(m)) for m, f in slopes.items()]
            self._generators[generator.index] = numbers.reduced(numpy.array(columns).T)
        return self._generators[generator.index]

    def inverse(self, series: Any, order: int, known: Any = None) -> Any:
        """Newton's steps, each of which doubles the depth."""
        result, two = self._constant(0, order), self._constant(2, order)
        result[:, 0] = self._line.inverse(series[:, 0], order)
        for _ in range(self._depth.bit_length()):
            result = self.multiply(result, self.numbers.reduced(two - self.multiply(series, result, order)), order)
        return result

    def derivative(self, series: Any, along: int, across: Derivative, length: int) -> Any:
        """Return the series on the line of a derivative, taken so many times ``along`` it."""
        column = self.numbers.reduced(series[:, self._columns.index(across)] * factorial(across))
        for _ in range(along):
            column = self.numbers.reduced(column[1:] * numpy.arange(1, len(column)))
        return column[:length]
