"""The shape of the solutions, read off their series along one coordinate line after another.

On a line the other coordinates are numbers, so few functions vary, and long series are cheap. One elimination then
tests all denominators and square roots at once. What survives tells the order of each pole and the monomials of the
numerator. The ansatz in all variables keeps the monomials that look right on every line, as in Zippel's sparse
interpolation. Nothing here is a proof: the ansatz is fitted and verified afterwards.
"""

import heapq
import itertools
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy

from ...field.elements import Element
from ...field.evaluation.numbers import Residues
from ...field.factoring import distinct_factors
from ...field.kinds import transcendental
from ...field.kinds.radicals import positive_here
from ...runtime.control import checkpoint, stage
from ...runtime.errors import InputError, UndecidedError
from ..jets import Jets
from .prolongation import Prolongation
from .strips import LineExpansion
from .terms import LARGEST_FAMILY, Ansatz, Family, Product, ProductSeries, simplest_first, times

SIZES = (12, 40, 150, 500)  # of the numerators that are tried on a line, in monomials
LONGEST_WITH_ARBITRARY_FUNCTIONS = 40  # each order of such a series adds a generator to the field
OPERATIONS_BY_SIZE = 3_000_000  # allowed for the series on the lines; a second does about 300 million
MOST_ROOTS = 16  # all products of four poles, or the single ones and the shortest pairs of more
MOST_LOGARITHMS = 4  # each multiplies the monomials


class _Numerators(NamedTuple):
    """Monomials, their series, and for each series ``d`` the obstruction ``tests @ d`` to ``d * y`` being their sum."""

    monomials: Family
    table: Any
    tests: Any


_Fitted = tuple[Any, _Numerators, Product]  # a space of solutions, with their numerators and their denominator


class _Line:
    """The solutions on the line through the sample point along one variable."""

    numbers: Residues

    def __init__(self, prolongation: Prolongation, ansatz: Ansatz, position: int) -> None:
        self.prolongation, self.ansatz, self.position, jets = prolongation, ansatz, position, prolongation.jets
        self.jets, self.numbers, self.x = jets, prolongation.numbers, jets.system.variables[position]
        self._expansion = LineExpansion(jets.point, [self.x])
        self.series = ProductSeries(ansatz, self._expansion)
        self.letters = [k for k in ansatz.letters if ansatz.factors[k].depends_on(self.x)]
        self._numerators: dict[int, _Numerators] = {}

    def own(self, product: Product) -> Product:
        """Return the factors of a product that vary on this line."""
        return tuple(pair for pair in product if self.ansatz.factors[pair[0]].depends_on(self.x))

    def _monomials(self) -> Iterator[Product]:
        """Yield monomials by their degree, in which a letter counts less the higher its power in the hints."""
        ansatz, costs, caps = self.ansatz, {}, {}
        forms = [f.unexpanded() for f in ansatz.hints]
        polynomials = [part for numerator, divisors in forms for part in (numerator, *(d for d, _ in divisors))]
        for k in self.letters:
            variable = ansatz.factors[k].fraction()[0]
            degree = max([1, *(int(part.degree(variable)) for part in polynomials)])
            caps[k] = ansatz.highest_power(k) or 2 * (ansatz.system.depth + 1) * max(degree, 3)
            costs[k] = 1 / 4 if ansatz.highest_power(k) else 1 / degree
        queue: list[tuple[float, Product]] = [(0, ())]
        while queue:
            cost, monomial = heapq.heappop(queue)
            yield monomial
            for k in self.letters:
                if (not monomial or k >= monomial[-1][0]) and dict(monomial).get(k, 0) < caps[k]:
                    heapq.heappush(queue, (cost + costs[k], times(monomial, ((k, 1),))))

    def denominators(self, settled: set[int]) -> Family:
        """Return powers of the hints' denominators and of products of the shortest poles, without ``settled`` ones."""
        ansatz, sizes = self.ansatz, {k: self.ansatz.factors[k].size() for k in self.ansatz.poles if k not in settled}
        poles = self.own(tuple((k, 1) for k in sorted(sizes, key=sizes.__getitem__)))
        given = [tuple((k, -e) for k, e in self.own(d) if k in sizes) for d in ansatz.denominators]
        deepest = [(k, max([1, *(dict(d).get(k, 0) for d in given)])) for k, _ in poles]
        bases = [*given, *((pair,) for pair in poles)]
        bases += [tuple(pairs[:count]) for pairs in (poles, deepest) for count in range(len(poles) + 1)]
        options = {times(*[base] * power) for base in bases for power in range(ansatz.system.depth + 2)}
        return sorted(options, key=lambda d: (sum(sizes[k] * e for k, e in d), d))

    def numerators(self, size: int, operations: int) -> _Numerators | None:
        """Return the first monomials, unless there are no new ones or their series cost too much."""
        if size not in self._numerators:
            numbers, monomials = self.numbers, list(itertools.islice(self._monomials(), size))
            margin = self.jets.dimension + 3  # so many coefficients beyond the unknown ones make a fit no accident
            length = len(monomials) + margin
            is_new = len(monomials) > max((smaller for smaller in SIZES if smaller < size), default=0)
            is_long = size > LONGEST_WITH_ARBITRARY_FUNCTIONS and self.ansatz.system.is_arbitrary_in(self.x)
            if not is_new or is_long or not self.prolongation.is_within(operations, length):
                return None
            stage(f"reading the solutions along a coordinate line (order {length})")
            table = self.series(monomials, length - 1)
            values = self.prolongation.along(self.position, self._expansion, length).reshape(length, -1)
            shifts = numpy.add.outer(numpy.arange(length), numpy.arange(length))
            padded = numpy.hstack([numbers.kernel(table.T).T[-margin:], numbers.zeros(margin, length)])
            tests = numpy.concatenate([numbers.product(values.T, row[shifts]) for row in padded])
            self._numerators[size] = _Numerators(monomials, table, tests)
        return self._numerators[size]

    def misfits(self, numerators: _Numerators, multipliers: Family, space: Any) -> Any:
        """Return for each multiplier a matrix whose kernel it turns, within ``space``, into sums of the monomials."""
        checkpoint()
        numbers, series = self.numbers, self.series([self.own(f) for f in multipliers], len(numerators.table) - 1)
        rows = numbers.product(numerators.tests, series).T.reshape(-1, len(space))
        return numbers.product(rows, space).reshape(len(multipliers), len(rows) // len(multipliers), space.shape[1])

    def support(self, numerators: _Numerators, multiplier: Product, space: Any) -> Family:
        """Return the monomials that occur. Where monomials agree on this line, all that could stand for them do."""
        numbers, (length, count), expansion = self.numbers, numerators.table.shape, self._expansion
        values = self.prolongation.along(self.position, expansion, length).reshape(-1, len(space))
        factor = self.series.of(self.own(multiplier), length - 1)
        columns = numbers.product(values, space).reshape(length, -1).T
        targets = numpy.array([expansion.multiply(factor, column, length - 1) for column in columns]).T
        pivots, reduced = numbers.echelon(numpy.hstack([numerators.table, targets]), count)
        used = reduced[: len(pivots), count:].any(axis=1)
        last = numpy.flatnonzero(used).max(initial=0)
        twins = [k for k in range(count) if k not in pivots and not reduced[last + 1 : len(pivots), k].any()]
        used |= reduced[: len(pivots), twins].any(axis=1)
        return [numerators.monomials[k] for k in (*itertools.compress(pivots, used), *twins)]


class Lines:
    """The coordinate lines of the variables that the coefficients hold. ``known`` gives the known solutions."""

    def __init__(self, jets: Jets, ansatz: Ansatz, known: Callable[[], Any]) -> None:
        self.jets, self.ansatz, self._known = jets, ansatz, known
        ansatz.add_hidden_poles()
        self._prolongation = Prolongation(jets)
        self._lines = self._all_lines()

    def _all_lines(self) -> list[_Line]:
        lines = (_Line(self._prolongation, self.ansatz, k) for k in self.jets.system.active)
        return sorted(lines, key=lambda line: len(line.letters))

    @cached_property
    def _unramified(self) -> list[Element]:
        """The poles, short ones first, without those under a root already. A sine is the root of ``1 - cos^2``."""
        ansatz = self.ansatz
        relations = (ansatz.generator(k).relation for k in ansatz.letters)
        radicands = distinct_factors([relation[0] for relation in relations if len(relation) == 2])
        return sorted((f for k in ansatz.poles if (f := ansatz.factors[k]) not in radicands), key=Element.size)

    def add_logarithms(self) -> None:
        """Let the numerators hold logarithms of the poles too."""
        for pole in self._unramified[:MOST_LOGARITHMS]:
            with suppress(InputError, UndecidedError):
                for g in transcendental.log(positive_here(pole)).generators():
                    if (letter := g.element()) not in self.ansatz.factors and not letter.is_constant():
                        self.ansatz.letters.append(self.ansatz.position(letter))
        self._lines = self._all_lines()

    def families(self, size: int) -> Iterator[Family]:
        """Yield an ansatz for each square root that a missing solution has as a factor.

        The conjugate of a solution is a solution, so no sum of terms with different roots is needed.
        """
        poles = self._unramified
        subsets = (chosen for count in range(len(poles) + 1) for chosen in itertools.combinations(poles, count))
        for chosen in itertools.islice(subsets, MOST_ROOTS):
            root = ((self.ansatz.position(self.ansatz.field.product(chosen), is_root=True), -1),) if chosen else ()
            if family := self._family(root, size):
                yield family

    def _family(self, root: Product, size: int) -> Family:
        """The order of a pole is settled on the first line that meets it."""
        space, fits, multiplier, settled = self.jets.numbers.identity(self.jets.dimension), [], root, set[int]()
        for line in self._lines:
            if (found := self._best_fit(line, multiplier, line.denominators(settled), space, size)) is None:
                return []
            space, numerators, denominator = found
            multiplier = times(multiplier, self._least(line, numerators, multiplier, denominator, space))
            settled |= {k for k in self.ansatz.poles if self.ansatz.factors[k].depends_on(line.x)}
            fits.append((line, numerators))
        family: Family = [()]
        seen: set[int] = set()
        for line, numerators in fits:
            family = _joined(family, line.support(numerators, multiplier, space), seen & set(line.letters))
            seen |= set(line.letters)
            if len(family) > LARGEST_FAMILY:
                return []
        return simplest_first(times(f, tuple((k, -e) for k, e in multiplier)) for f in family)

    def _best_fit(self, line: _Line, factor: Product, denominators: Family, space: Any, size: int) -> _Fitted | None:
        """The part of ``space`` with the most missing solutions that one denominator serves."""
        numbers, width = line.numbers, space.shape[1]
        known = numbers.kernel(numpy.hstack([space, self._known()]))[:width]
        best, most, wanted = None, (0, width), width - known.shape[1]
        growing = (line.numerators(own, size * OPERATIONS_BY_SIZE) for own in SIZES if own <= size and wanted)
        for numerators in filter(None, growing):
            misfits = line.misfits(numerators, [times(factor, d) for d in denominators], space)
            fitting = _nullities(numbers, misfits)
            counts = list(zip(fitting - _nullities(numbers, numbers.reduced(misfits @ known)), fitting))
            # Of equally many, the largest part is best: on a line, a pole can cancel against a known solution.
            if max(counts) > most:
                most, k = max(counts), counts.index(max(counts))
                best = numbers.product(space, numbers.kernel(misfits[k])), numerators, denominators[k]
            if most == (wanted, width) or (most[0] == wanted and len(numerators.monomials) > SIZES[0]):
                break
        return best

    def _least(self, line: _Line, numerators: _Numerators, factor: Product, below: Product, space: Any) -> Product:
        """Lower the order of each pole for as long as all of ``space`` fits."""
        for k, order in below:
            lower = [times(below, ((k, -step),)) for step in range(1, order + 1)]
            for trial, misfit in zip(lower, line.misfits(numerators, [times(factor, d) for d in lower], space)):
                below = below if misfit.any() else trial
        return below


def _nullities(numbers: Residues, matrices: Any) -> Any:
    """The dimensions of the kernels of many small matrices, by one elimination without division."""
    nullities, each = numpy.zeros(len(matrices), dtype=int), numpy.arange(len(matrices))
    while matrices.shape[2]:
        pivots = matrices[each, matrices[:, :, 0].argmax(axis=1), None]
        nullities += pivots[:, 0, 0] == 0
        scaled = matrices[:, :, 1:] * numpy.maximum(pivots[:, :, :1], 1)
        matrices = numbers.reduced(scaled - matrices[:, :, :1] * pivots[:, :, 1:])
    return nullities


def _joined(first: Family, second: Family, shared: set[int]) -> Family:
    """The monomials that reduce to one of ``first`` and to one of ``second``, which have ``shared`` letters."""
    rests: dict[Product, Family] = {}
    for f in second:
        rests.setdefault(tuple(p for p in f if p[0] in shared), []).append(tuple(p for p in f if p[0] not in shared))
    return [times(f, rest) for f in first for rest in rests.get(tuple(p for p in f if p[0] in shared), ())]
