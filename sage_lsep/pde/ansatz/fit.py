"""The ansatz. It is fitted to the series modulo a prime, and only the terms that occur are solved for exactly."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy

from ...field.evaluation.points import ModularPoint
from ...field.linear import Matrix
from ...runtime.control import stage
from ..jets import Jets
from ..modes import Modes, low_jets
from ..series import Expansion
from .lines import SIZES, Lines
from .terms import Ansatz, Family, ProductSeries, times
from .weights import exact_solution

MOST_COEFFICIENTS = 9000  # of a series in all the variables; its table of products has their square
MOST_VALUES = 6_000_000  # of all series together: about 50 MB
MOST_FAILED_LIFTS = 4  # a fit that is no solution is an accident of the point, and more of them are no accident
# Each round allows an order of series for the sparse families, and then a size of numerators on the lines.
ROUNDS = ((4, 0), (7, SIZES[1]), (10, 0), (13, SIZES[2]), (16, SIZES[3]), (23, 0))
SHORT_ROUNDS = 2  # they take a fraction of a second, and find nearly all closed forms
MOST_POINTS = 8  # a new one is needed for each root that has no value at the last
PRODUCTS_BY_SIZE = 10_000  # of coefficients, times the square of that size; a second does about 100 million
LATE_ORDERS = 8  # a bound may drop late, and short families ask for few orders


class _Chain:
    """Growing families, of which only those that have not been tried are kept."""

    def __init__(self, families: Iterator[Family]) -> None:
        self._families, self.untried = families, list(itertools.islice(families, 1))

    def within(self, size: int) -> list[Family]:
        """Return the untried families with at most ``size`` members."""
        while (not self.untried or len(self.untried[-1]) <= size) and (family := next(self._families, None)):
            self.untried.append(family)
        return [family for family in self.untried if len(family) <= size]


class Fit:
    """The search for the solutions that ``known`` lacks. Those that it finds join that list, verified."""

    def __init__(self, jets: Jets, point: ModularPoint, known: Matrix) -> None:
        self.jets, self.point, self.numbers, self.system, self.known = jets, point, point.numbers, jets.system, known
        self.ansatz = Ansatz(self.system)
        self._series, self._whole = ProductSeries(self.ansatz, jets.expansion), Expansion(point, self.system.variables)
        self._chains = list(map(_Chain, self.ansatz.chains()))
        self._known_jets: list[Any] = []
        self._space = self.numbers.zeros(0, 0)
        self._modes: tuple[int, list[Modes]] = (-1, [])
        self._lines: dict[int, Lines] = {}  # by the bound, since a lower one has another basis
        self._failures = self._rounds = 0

    @property
    def is_done(self) -> bool:
        """Whether the known solutions meet the bound, or the fits cannot be trusted."""
        return len(self.known) >= self.jets.dimension or self._failures > MOST_FAILED_LIFTS

    def search(self, rounds: int = len(ROUNDS)) -> None:
        """Go on until so many rounds are done. After the last, try logarithms."""
        for order, size in ROUNDS[self._rounds : rounds]:
            for chain in self._chains if self._is_affordable(order) else ():
                self._try_chain(chain, order)
            if size:
                self._try_lines(size)
            self._rounds += 1
        if rounds == len(ROUNDS):
            self._reach(self.jets.last_drop + LATE_ORDERS)
            self._try_lines(SIZES[2], with_logarithms=True)

    def _try_chain(self, chain: _Chain, order: int) -> None:
        """Try the largest family that series of this order tell apart. Half of its members may be dependent."""
        families = [] if self.is_done else chain.within(2 * self.jets.expansion.monomials.up_to(order - 1))
        for count, family in reversed(list(enumerate(families, 1))):
            if self.ansatz.orders_needed(family) < order and self._try(family, order):
                del chain.untried[:count]
                return

    def _try_lines(self, size: int, with_logarithms: bool = False) -> None:
        bound = None
        while not self.is_done and bound != self.jets.dimension and self.system.active:
            bound = self.jets.dimension
            if bound not in self._lines:
                self._lines = {bound: Lines(self.jets, self.ansatz, self._known_space)}
            if with_logarithms:
                self._lines[bound].add_logarithms()
            for family in self._lines[bound].families(size):
                order = self.ansatz.orders_needed(family) + 1
                while self._is_worth(family, order, size) and not self._try(family, order):
                    order += 2 + order // 4
                if self.is_done or bound != self.jets.dimension:
                    break

    def _is_worth(self, family: Family, order: int, size: int) -> bool:
        """A dense family in many variables waits for a later round, since a sparse one is likely to do."""
        products = math.comb(2 * len(self.system.active) + order, order)
        return self._is_affordable(order) and len(family) * products <= PRODUCTS_BY_SIZE * size**2

    def _is_affordable(self, order: int) -> bool:
        count = self.jets.monomials.up_to(order)
        return count <= MOST_COEFFICIENTS and count * self.system.size * self.jets.dimension <= MOST_VALUES

    def _reach(self, order: int) -> bool:
        """Extend the series to ``order``, unless they would be too long or are no longer needed."""
        while self.jets.order < order and not self.is_done:
            if not self._is_affordable(self.jets.order - 2):
                return False
            self.jets.advance()
        return not self.is_done

    def _try(self, family: Family, order: int) -> bool:
        """Fit a family, unless series of this order cannot tell its members apart."""
        jets, numbers, monomials = self.jets, self.numbers, self.jets.expansion.monomials
        stage(f"fitting an ansatz of {len(family)} functions")
        # A relation among series that survives one more order holds among the functions, at a generic point.
        table = self._series(family, order)
        rows = numbers.pivots(table.T)
        if rows[-1] >= monomials.up_to(order - 1):
            return False
        order = next(k for k in range(order + 1) if monomials.up_to(k) > rows[-1]) + 1
        family = family if len(rows) == len(family) else [family[k] for k in numbers.pivots(table[rows])]
        before = None
        while self._reach(order) and (modes := self._current_modes()) is not None:
            space, coefficients = self._fitted(self._series(family, order), rows, order, modes)
            if not self._new(space):
                break
            if before == (space.shape[1], jets.dimension) or not monomials.count:
                self._lift(family, space, coefficients, modes)
                break
            order, before = order + 1, (space.shape[1], jets.dimension)
        return True

    def _current_modes(self) -> list[Modes] | None:
        """The modes of the absent variables. They exist once the series are closed under those derivatives."""
        jets = self.jets
        absent = [k for k in range(len(self.system.variables)) if k not in self.system.active]
        while self._modes[0] != jets.dimension:
            actions = [self.numbers.solve(low_jets(jets), low_jets(jets, k)) for k in absent]
            if all(action is not None for action in actions):
                self._modes = jets.dimension, [Modes(jets, self.point, k, a) for k, a in zip(absent, actions)]
            elif not self._reach(jets.order + 1):
                return None
        return self._modes[1]

    def _fitted(self, table: Any, rows: list[int], order: int, modes: Sequence[Modes]) -> tuple[Any, Any]:
        """The solutions whose components all lie in the span of ``table``, and the matrix of their coefficients."""
        numbers, width, dimension = self.numbers, table.shape[1], self.jets.dimension
        taylor = self.jets.taylor(order)
        coefficients = numbers.solve(table[rows], taylor[rows].reshape(width, -1))
        misfit = numbers.reduced(numbers.product(table, coefficients).reshape(taylor.shape) - taylor)
        conditions = numpy.concatenate([misfit.reshape(-1, dimension), *(mode.blocked for mode in modes)])
        rank = -1
        while True:
            pivots, conditions = numbers.echelon(conditions)
            conditions = conditions[: len(pivots)]
            if len(pivots) == rank or not modes:
                return numbers.null_vectors(pivots, conditions), coefficients.reshape(-1, dimension)
            rank = len(pivots)
            conditions = numpy.concatenate([conditions, *(numbers.product(conditions, mode.action) for mode in modes)])

    def _known_space(self) -> Any:
        """The known solutions, as combinations of the series."""
        jets, numbers, low = self.jets, self.numbers, low_jets(self.jets)
        assert jets.fixed_order is not None
        factorials = numpy.concatenate([jets.factorials(k, False) for k in range(jets.fixed_order)])
        for section in self.known[len(self._known_jets) :]:
            taylor = numpy.array([self._whole(f, jets.fixed_order - 1) for f in section])
            self._known_jets.append(numbers.reduced(taylor * factorials).T.reshape(-1, 1))
        if self._space.shape != (jets.dimension, len(self.known)):
            if (space := numbers.solve(low, numpy.hstack([low[:, :0], *self._known_jets]))) is None:
                raise ZeroDivisionError("the series miss a known solution, so the sample point is singular")
            self._space = space
        return self._space

    def _new(self, space: Any) -> list[int]:
        """The positions of the columns that are independent of the known solutions and of those before them."""
        pivots = self.numbers.pivots(numpy.hstack([self._known_space(), space])) if space.shape[1] else []
        return [k - len(self.known) for k in pivots if k >= len(self.known)]

    def _lift(self, family: Family, space: Any, coefficients: Any, modes: Sequence[Modes]) -> None:
        """Turn the new solutions in ``space`` into exact ones."""
        numbers, size = self.numbers, self.system.size
        parts = [(self.system.field.one, space)]
        for mode in modes:
            moved = [(f * g, numbers.product(matrix, part)) for f, part in parts for g, matrix in mode.terms]
            parts = [(f, part) for f, part in moved if part.any()]
        waves = [((self.ansatz.position(f), 1),) for f, _ in parts]
        table = numpy.array([numbers.product(coefficients, part) for _, part in parts])
        # The first unknowns and the most involved functions lead, so that the others are freed of them.
        table = table.reshape(len(parts), len(family), size, -1).transpose(2, 0, 1, 3)[:, ::-1, ::-1]
        table = table.reshape(-1, space.shape[1])
        used = numpy.flatnonzero(table.any(axis=1))
        _, reduced = numbers.echelon(numpy.hstack([table[used].T, space.T]))
        reduced = reduced[numpy.argsort(numpy.count_nonzero(reduced[:, : len(used)], axis=1), kind="stable")]
        for position in self._new(reduced[:, len(used) :].T):
            stage("solving for the terms of the ansatz")
            support = numpy.flatnonzero(reduced[position, : len(used)])
            places = numpy.unravel_index(used[support], (size, len(parts), len(family)))
            terms = [(int(j), times(waves[~m], family[~k])) for j, m, k in zip(*places)]
            if (section := exact_solution(self.ansatz, terms)) is None:
                self._failures += 1
                return
            # Its jets are taken from the fit, since a new root may have no value at this point.
            self.known.append(section)
            self._known_jets.append(numbers.product(low_jets(self.jets), reduced[position, len(used) :, None]))
