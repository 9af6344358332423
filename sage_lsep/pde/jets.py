"""The solutions as Taylor series at one point. Their number bounds the dimension.

Each order adds the derivatives of that order as unknowns, and imposes the derivatives of the equations that reach it.
Once these fix all derivatives of one order, they fix all higher ones. A solution is then determined by its jet,
so from there on each count is an upper bound. A count that stands still proves nothing more.
"""

import itertools
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy

from ..field.evaluation.independence import ball_point, modular_points
from ..field.evaluation.points import SamplePoint
from ..field.generators import GeneratorSet
from ..runtime.control import checkpoint, stage
from ..runtime.errors import UndecidedError
from .series import Expansion, factorial, monomials_in
from .system import Derivative, Equation, InfiniteTypeError, LinearSystem

SMALLEST_BLOCK = 48  # below it, the call of an elimination costs more than the work
MOST_IDLE_ORDERS = 2  # then the search for solutions starts; it goes on with the series if that fails
MOST_SINGULAR_POINTS = 8  # a random point is singular with a chance far below one in a thousand
LARGEST_DENSE_PRODUCT = 10**6  # beyond so many multiplications, building a sparse matrix pays
LARGEST_UNFIXED_ORDER = 6000  # in derivatives of the unknowns


class _Group:
    """The equations of one order, as a matrix of series that acts on the derivatives in ``jets``."""

    def __init__(self, equations: Sequence[Equation], order: int, expansion: Expansion) -> None:
        self.count, self.order, self.expansion = len(equations), order, expansion
        summands = [(row, summand) for row, equation in enumerate(equations) for summand in equation]
        self.jets = sorted({(s.derivative, s.unknown) for _, s in summands})
        self.functions = list({id(s.coefficient): s.coefficient for _, s in summands}.values())
        column, function = {jet: k for k, jet in enumerate(self.jets)}, {id(f): k for k, f in enumerate(self.functions)}
        self.rows = numpy.array([row for row, _ in summands])
        self.columns = numpy.array([column[s.derivative, s.unknown] for _, s in summands])
        self._used = numpy.array([function[id(s.coefficient)] for _, s in summands])
        self._weights = expansion.numbers.array([expansion.numbers.of(s.weight) for _, s in summands])
        self._longest = max(map(len, equations))
        self._series, self._known = expansion.numbers.zeros(0), -1

    def entries(self, degree: int, position: int) -> Any:
        """Return the coefficient of one monomial in each summand, or ``None`` if all are zero."""
        numbers = self.expansion.numbers
        if degree > self._known:
            self._known = degree + 1 + degree // 4
            self._series = numpy.array([self.expansion(f, self._known) for f in self.functions])
        values = self._series[:, self.expansion.monomials.up_to(degree - 1) + position]
        if numbers.dtype is not object and not values.any():
            return None
        return numbers.reduced(values[self._used] * self._weights)

    def matrix(self, entries: Any) -> Any:
        """Return ``entries`` as a matrix that acts on ``jets``."""
        result = self.expansion.numbers.zeros(self.count, len(self.jets))
        numpy.add.at(result, (self.rows, self.columns), entries)
        return self.expansion.numbers.reduced(result)

    def applied(self, entries: Any, jets: Any) -> Any:
        """Return the product of that matrix and ``jets``; not reduced, if the sum over all monomials fits a word."""
        if self.expansion.numbers.dtype is object or self.count * jets.size < LARGEST_DENSE_PRODUCT:
            return self.expansion.numbers.product(self.matrix(entries), jets)
        from scipy.sparse import csr_matrix  # slow to load, and only large systems need it

        shape = self.count, len(self.jets)
        product = csr_matrix((entries, (self.rows, self.columns)), shape) @ jets
        return product if self._longest * self._series.shape[1] < 2**16 else self.expansion.numbers.reduced(product)


class _Block(NamedTuple):
    """A part of the symbol. From the residuals in ``rows``, ``solve`` gives the new derivatives in ``columns``."""

    rows: Any
    columns: Any
    solve: Any
    kernel: Any
    conditions: Any
    leftover: Any  # the share of the kernel in the conditions: zero, but balls must carry its error


class Jets:
    """``values[k][m, j, s]`` is the ``m``-th derivative of order ``k`` of the unknown ``j`` in the solution ``s``.

    Until the derivatives are fixed, each order brings new solutions. They vanish below it, and are not stored there.
    """

    def __init__(self, system: LinearSystem, point: SamplePoint) -> None:
        self.system, self.point, self.numbers = system, point, point.numbers
        self.monomials = monomials_in(len(system.variables))
        self.expansion = Expansion(point, [system.variables[k] for k in system.active])
        by_order: dict[int, list[Equation]] = {}
        for equation in filter(None, system.equations):
            by_order.setdefault(max(len(s.derivative) for s in equation), []).append(equation)
        self._groups = [_Group(by_order[order], order, self.expansion) for order in sorted(by_order)]
        self.values: list[Any] = []
        self.dimension = 0
        self.fixed_order: int | None = None  # the first order whose derivatives the lower ones determine
        self.last_drop = 0
        self._stencil: list[_Block] = []
        self._factorials: dict[tuple[int, bool], Any] = {}

    @property
    def order(self) -> int:
        """The highest order that is known."""
        return len(self.values) - 1

    def settle(self, least: int, order: int = 0) -> int:
        """Go on until the bound is ``least``, or has stood still for a while and ``order`` is reached. Return it."""
        while self.fixed_order is None or (
            self.dimension > least and self.order < max(order, self.last_drop + MOST_IDLE_ORDERS)
        ):
            self.advance()
        return self.dimension

    def factorials(self, degree: int, inverse: bool) -> Any:
        """Return the factorials of the monomials of one degree, or their reciprocals."""
        if (degree, inverse) not in self._factorials:
            values = [factorial(m) for m in self.monomials.of_degree(degree)]
            table = {value: self.numbers.of(value) for value in set(values)}
            table = {key: self.numbers.inverse(value) for key, value in table.items()} if inverse else table
            self._factorials[degree, inverse] = self.numbers.array([table[value] for value in values])
        return self._factorials[degree, inverse]

    def advance(self) -> None:
        """Add one order."""
        numbers, order, size = self.numbers, len(self.values), self.system.size
        bound = "" if self.fixed_order is None else f", at most {self.dimension}"
        stage(f"counting solutions (order {order}{bound})")
        count, before = len(self.monomials.of_degree(order)), self.dimension
        if self.fixed_order is None and count * size > LARGEST_UNFIXED_ORDER and self._is_hopeless(order):
            raise InfiniteTypeError(f"the equations leave derivatives of order {order - 1} free")
        values = [*self.values, numbers.zeros(count, size, before)]
        groups = [group for group in self._groups if group.order <= order]
        parts = [self._residual(group, values, order - group.order) for group in groups]
        residual = numpy.concatenate([numbers.zeros(0, before), *parts])
        if self.fixed_order is None:
            blocks = self._blocks(groups, order)
            top, conditions = self._by_blocks(blocks, residual, count * size)
            if top.shape[1] > before and order > self._most_orders():
                raise InfiniteTypeError(f"the equations leave derivatives of order {order} free")
            if top.shape[1] == before:
                self.fixed_order, self._stencil, self.last_drop = order, blocks, order
            values[-1] = top.reshape(count, size, top.shape[1])
        else:
            values[-1] = self._by_stencil(groups, residual, order).reshape(count, size, before)
            shares = [self._residual(group, values, order - group.order, only_top=True) for group in groups]
            conditions = numbers.reduced(residual + numpy.concatenate([residual[:0], *shares]))
        kernel = numbers.kernel(conditions)
        width, kept = kernel.shape
        if kept < width:
            flat = (numbers.product(v.reshape(len(v) * size, v.shape[2]), kernel[: v.shape[2]]) for v in values)
            values = [product.reshape(len(v), size, kept) for product, v in zip(flat, values)]
            self.last_drop = order
        elif self.fixed_order == order:
            values = [numpy.dstack([v, numbers.zeros(*v.shape[:2], kept - v.shape[2])]) for v in values]
        self.values, self.dimension = values, kept

    def _by_blocks(self, blocks: Sequence[_Block], residual: Any, height: int) -> tuple[Any, Any]:
        """The new derivatives and the conditions, in the old solutions and then the derivatives that stay free."""
        numbers, before = self.numbers, self.dimension
        start, width = before, before + sum(block.kernel.shape[1] for block in blocks)
        top, conditions = numbers.zeros(height, width), []
        for block in blocks:
            own, rows = slice(start, start + block.kernel.shape[1]), numbers.zeros(len(block.conditions), width)
            top[block.columns, :before] = numbers.product(block.solve, residual[block.rows])
            rows[:, :before] = numbers.product(block.conditions, residual[block.rows])
            top[block.columns, own], rows[:, own], start = block.kernel, block.leftover, own.stop
            conditions.append(rows)
        return top, numpy.concatenate(conditions)

    def _most_orders(self) -> int:
        """An order past which a symbol of this size that is not injective yet is taken never to be."""
        return max([8, *(self.system.size * group.order + 2 for group in self._groups)])

    def _is_hopeless(self, order: int) -> bool:
        """Whether the new derivatives outnumber the equations for them at an order that is costly already."""
        rows = sum(g.count * len(self.monomials.of_degree(order - g.order)) for g in self._groups if g.order <= order)
        return order > 3 and rows < len(self.monomials.of_degree(order)) * self.system.size

    def _residual(self, group: _Group, values: list[Any], degree: int, only_top: bool = False) -> Any:
        """The derivatives of order ``degree`` of the equations, or the share of the top order in them."""
        numbers, monomials = self.numbers, self.monomials
        total = numbers.zeros(len(monomials.of_degree(degree)), group.count, self.dimension)
        for inner in range(degree if only_top else 0, degree + 1) if self.dimension else ():
            count, width = len(monomials.of_degree(inner)), values[inner + group.order].shape[2]
            jets = numbers.zeros(len(group.jets), count, width)
            for k, (derivative, unknown) in enumerate(group.jets):
                if not only_top or len(derivative) == group.order:
                    own = values[inner + len(derivative)][monomials.times(inner, derivative), unknown]
                    jets[k, :, : own.shape[1]] = own
            jets = numbers.reduced(jets * self.factorials(inner, True)[:, None]).reshape(len(jets), count * width)
            for position, monomial in enumerate(self.expansion.monomials.of_degree(degree - inner)):
                checkpoint()
                if (entries := group.entries(degree - inner, position)) is not None:
                    targets = monomials.times(inner, tuple(self.system.active[k] for k in monomial))
                    share = group.applied(entries, jets).reshape(group.count, count, width)
                    total[targets, :, :width] += share.transpose(1, 0, 2)
        total = numbers.reduced(numbers.reduced(total) * self.factorials(degree, False)[:, None, None])
        return total.transpose(1, 0, 2).reshape(total.shape[0] * total.shape[1], self.dimension)

    def _blocks(self, groups: Sequence[_Group], order: int) -> list[_Block]:
        """Solve the symbol of one order. It falls apart into blocks that share no derivative."""
        numbers, size = self.numbers, self.system.size
        rows, columns, entries, height = [numpy.zeros(0, int)], [numpy.zeros(0, int)], [numbers.zeros(0)], 0
        for group in groups:
            values, count = group.entries(0, 0), len(self.monomials.of_degree(order - group.order))
            matrix = numbers.zeros(0) if values is None else group.matrix(values)
            for row, column in sorted(set(zip(group.rows, group.columns))) if len(matrix) else ():
                derivative, unknown = group.jets[column]
                if len(derivative) == group.order:
                    rows.append(height + row * count + numpy.arange(count))
                    columns.append(self.monomials.times(order - group.order, derivative) * size + unknown)
                    entries.append(numpy.repeat(matrix[row, column : column + 1], count))
            height += group.count * count
        row_of, column_of, entry_of = map(numpy.concatenate, (rows, columns, entries))
        labels = _merged_components(row_of, column_of + height, height + len(self.monomials.of_degree(order)) * size)
        blocks = []
        for label in range(labels.max() + 1):
            own_rows, own_columns = (numpy.flatnonzero(part == label) for part in (labels[:height], labels[height:]))
            own, width = labels[row_of] == label, len(own_columns)
            symbol = numbers.zeros(len(own_rows), width)
            places = numpy.searchsorted(own_rows, row_of[own]), numpy.searchsorted(own_columns, column_of[own])
            symbol[places] = entry_of[own]
            pivots, reduced = numbers.echelon(numpy.hstack([symbol, numbers.identity(len(own_rows))]), width)
            solve = numbers.zeros(width, len(own_rows))
            solve[pivots] = numbers.reduced(-reduced[: len(pivots), width:])
            kernel = numbers.null_vectors(pivots, reduced[:, :width])
            rest = reduced[len(pivots) :]
            leftover = numbers.product(rest[:, :width], kernel)
            blocks.append(_Block(own_rows, own_columns, solve, kernel, rest[:, width:], leftover))
        return blocks

    def _by_stencil(self, groups: Sequence[_Group], residual: Any, order: int) -> Any:
        """The new derivatives: differentiate the formulas that gave those of the fixed order."""
        assert self.fixed_order is not None
        numbers, monomials, size, fixed = self.numbers, self.monomials, self.system.size, self.fixed_order
        extra, width = order - fixed, self.dimension

        def shifted(degree: int) -> Any:
            return numpy.array([monomials.times(extra, monomial) for monomial in monomials.of_degree(degree)])

        sources, height = [], 0
        for group in groups:
            count = len(monomials.of_degree(order - group.order))
            if group.order <= fixed:
                sources += [height + row * count + shifted(fixed - group.order) for row in range(group.count)]
            height += group.count * count
        source, target = numpy.concatenate(sources), shifted(fixed)
        top = numbers.zeros(len(monomials.of_degree(order)) * size, width)
        for block in (block for block in self._stencil if width and len(block.columns)):
            places = target[block.columns // size] * size + (block.columns % size)[:, None]
            found = numbers.product(block.solve, residual[source[block.rows]].reshape(-1, places.shape[1] * width))
            distinct, first = numpy.unique(places, return_index=True)
            top[distinct] = found.reshape(places.size, width)[first]
        return top

    def taylor(self, order: int) -> Any:
        """Return the coefficients up to ``order`` in the active variables alone, by monomial, unknown and solution."""
        parts = []
        for degree in range(order + 1):
            own: list[Derivative] = self.expansion.monomials.of_degree(degree)
            places = [self.monomials.positions(degree)[tuple(self.system.active[k] for k in m)] for m in own]
            parts.append(self.values[degree][places] * self.factorials(degree, True)[places, None, None])
        return self.numbers.reduced(numpy.concatenate(parts))


def settled_jets(system: LinearSystem, least: int, support: GeneratorSet, seed: object = 0) -> Jets:
    """Return settled series at a regular point at which ``support`` has values; modulo a prime, if there is one."""
    points = itertools.islice(modular_points(support, seed), MOST_SINGULAR_POINTS)
    for point in itertools.chain(points, map(ball_point, [system.field])):
        with suppress(ZeroDivisionError):
            jets = Jets(system, point)
            jets.settle(least)
            return jets
    raise UndecidedError("no regular point of the equations was found")


def _merged_components(first: Any, second: Any, count: int) -> Any:
    """Label the connected components of a graph; small ones share a label, which saves calls."""
    parent = list(range(count))

    def root(node: int) -> int:
        while parent[node] != node:
            parent[node] = parent[parent[node]]
            node = parent[node]
        return node

    for a, b in zip(first.tolist(), second.tolist()):
        parent[root(a)] = root(b)
    _, components, sizes = numpy.unique([root(k) for k in range(count)], return_inverse=True, return_counts=True)
    return numpy.unique(numpy.cumsum(sizes) // (2 * SMALLEST_BLOCK), return_inverse=True)[1][components]
