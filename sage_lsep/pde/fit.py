"""The ansatz. It is fitted to the series modulo a prime, and only the terms that occur are solved for exactly."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy

from ..field.elements import Element
from ..field.linear import Echelon, Matrix, Row, Vector, constant_rows
from ..runtime.control import checkpoint, stage
from ..runtime.sage import ZZ
from .candidates import Candidate, Candidates, Ladder, Powers
from .jets import Jets
from .modes import Modes, low_jets
from .points import ResidueSite
from .series import Expansion
from .system import LinearSystem

MOST_COEFFICIENTS = 9000  # of a series in all the variables
MOST_VALUES = 6_000_000  # of all series together
ORDERS = (4, 7, 10, 13, 16, 19, 23, 28, 35, 45, 60)
BREADTHS = ((0, 1500), (3, 1000), (5, 600))  # by how many steps each lags, and its most functions
MOST_FAILED_LIFTS = 4
FEWEST_GUESSED = 30
STEPS_WITHOUT_IDLE = 3


class Fit:
    """The search for the solutions that ``known`` lacks. Those that it finds join that list, verified."""

    def __init__(self, jets: Jets, site: ResidueSite, known: Matrix) -> None:
        self.jets, self.site, self.numbers, self.system, self.known = jets, site, site.numbers, jets.system, known
        self._whole = Expansion(site, self.system.variables)
        self._known_jets: list[Any] = []
        self._modes: tuple[int, list[Modes]] = (-1, [])
        self._failures = 0

    @property
    def is_done(self) -> bool:
        """Whether the known solutions meet the bound."""
        return len(self.known) >= self.jets.dimension

    def search(self, stages: list[tuple[Candidates, list[Ladder]]], steps: int | None, orders: int | None) -> None:
        """Try families of functions, those first that short series tell apart. Broader ones start later.

        ``stages`` keeps what was tried, for another search at a luckier point. ``steps`` limits the search, and
        ``orders`` the lengths of its series.
        """
        series: list[_CandidateSeries] = []
        if not stages and not self.is_done:
            self._without_idle_variables()
        for step in range(steps or len(ORDERS) + BREADTHS[-1][0]):
            for breadth, (lag, most) in enumerate(BREADTHS):
                if self.is_done or self._failures > MOST_FAILED_LIFTS:
                    return
                if step == lag:
                    stages += [self._stage(breadth, most, [c for c, _ in stages])] if len(stages) == breadth else []
                    series.append(_CandidateSeries(stages[breadth][0], self.jets.expansion))
                    for generator in self.system.field.in_mask(stages[breadth][0].mask):
                        self.site.generator(generator)
                if 0 <= step - lag < (orders or len(ORDERS)) and self._is_affordable(ORDERS[step - lag]):
                    for ladder in stages[breadth][1]:
                        self._climb(ladder, series[breadth], ORDERS[step - lag])
        # A bound may drop late, and short families ask for few orders.
        self._reach(self.jets.last_drop + 8)

    def _without_idle_variables(self) -> None:
        """Where the series show that the missing solutions need not depend on some variables, try the others alone."""
        jets, idle, conditions = self.jets, 0, [self.numbers.zeros(0, self.jets.dimension)]
        for k in self.system.active:
            slopes = [jets.values[j + 1][jets.monomials.times(j, (k,))] for j in range(jets.order)]
            trial = [*conditions, *(part.reshape(-1, jets.dimension) for part in slopes)]
            if len(self.known) + len(self._new(self.numbers.kernel(numpy.concatenate(trial)))) >= jets.dimension:
                idle, conditions = idle | self.system.variables[k].mask, trial
        if idle:
            candidates = Candidates(self.system, 1, BREADTHS[1][1], idle)
            series, ladders = _CandidateSeries(candidates, jets.expansion), candidates.ladders()
            for order, ladder in itertools.product(filter(self._is_affordable, ORDERS[:STEPS_WITHOUT_IDLE]), ladders):
                self._climb(ladder, series, order)

    def _stage(self, breadth: int, most: int, earlier: Sequence[Candidates]) -> tuple[Candidates, list[Ladder]]:
        candidates = Candidates(self.system, breadth, most)
        is_new = not any(
            other.mask == candidates.mask and all(f in other.poles for f in candidates.poles) for other in earlier
        )
        return candidates, candidates.ladders() if is_new else []

    def _climb(self, ladder: Ladder, series: "_CandidateSeries", order: int) -> None:
        """Try the largest family of a ladder that series of this order tell apart."""
        for rung in () if self.is_done else ladder.within(2 * self.jets.expansion.monomials.up_to(order - 1)):
            family = ladder.family(rung) or []
            if rung not in ladder.needs:
                ladder.needs[rung] = _most_in_one_variable(self.system, family) + 1
            if ladder.needs[rung] <= order and self._try(family, series, order):
                ladder.rung = rung + 1
                return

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

    def _try(self, family: list[Candidate], series: "_CandidateSeries", order: int) -> bool:
        """Fit a family, unless series of this order cannot tell its members apart."""
        jets, numbers, monomials = self.jets, self.numbers, self.jets.expansion.monomials
        stage(f"fitting an ansatz of {len(family)} functions")
        # A relation among series that survives one more order holds among the functions, at a generic point.
        table = series(family, order)
        rows = numbers.pivots(table.T)
        if rows[-1] >= monomials.up_to(order - 1):
            return False
        order = next(k for k in range(order + 1) if monomials.up_to(k) > rows[-1]) + 1
        columns = list(range(len(family))) if len(rows) == len(family) else numbers.pivots(table[rows])
        before = None
        while self._reach(order) and (modes := self._current_modes()) is not None:
            space, coefficients = self._fitted(series([family[k] for k in columns], order), rows, order, modes)
            if not self._new(space):
                break
            if before == (space.shape[1], jets.dimension) or not monomials.count:
                self._lift([family[k] for k in columns], series.candidates, space, coefficients, modes)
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
                self._modes = jets.dimension, [Modes(jets, self.site, k, a) for k, a in zip(absent, actions)]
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

    def _new(self, space: Any) -> list[int]:
        """The positions of the columns that are independent of the known solutions and of those before them."""
        jets, numbers = self.jets, self.numbers
        assert jets.fixed_order is not None
        if not space.shape[1]:
            return []
        factorials = numpy.concatenate([jets.factorials(k, False) for k in range(jets.fixed_order)])
        for section in self.known[len(self._known_jets) :]:
            taylor = numpy.array([self._whole(f, jets.fixed_order - 1) for f in section])
            self._known_jets.append(numbers.reduced(taylor * factorials).T.reshape(-1, 1))
        together = numpy.hstack([*self._known_jets, numbers.product(low_jets(jets), space)])
        return [k - len(self.known) for k in numbers.pivots(together) if k >= len(self.known)]

    def _lift(
        self, functions: list[Candidate], candidates: Candidates, space: Any, coefficients: Any, modes: Sequence[Modes]
    ) -> None:
        numbers, size = self.numbers, self.system.size
        parts = [(self.system.field.one, space)]
        for mode in modes:
            moved = [(f * g, numbers.product(matrix, part)) for f, part in parts for g, matrix in mode.terms]
            parts = [(f, part) for f, part in moved if part.any()]
        table = numpy.array([numbers.product(coefficients, part) for _, part in parts])
        # The first unknowns and the most involved functions lead, so that the others are freed of them.
        table = table.reshape(len(parts), len(functions), size, -1).transpose(2, 0, 1, 3)[:, ::-1, ::-1]
        table = table.reshape(-1, space.shape[1])
        used = numpy.flatnonzero(table.any(axis=1))
        _, reduced = numbers.echelon(numpy.hstack([table[used].T, space.T]))
        reduced = reduced[numpy.argsort(numpy.count_nonzero(reduced[:, : len(used)], axis=1), kind="stable")]
        for position in self._new(reduced[:, len(used) :].T):
            stage("solving for the terms of the ansatz")
            support = numpy.flatnonzero(reduced[position, : len(used)])
            places = numpy.unravel_index(used[support], (size, len(parts), len(functions)))
            terms = [(j, parts[~m][0] * candidates.element(functions[~k])) for j, m, k in zip(*places)]
            section = self._with_small_fractions(terms, reduced[position, support])
            section = section or exact_solution(self.system, terms)
            if section is None:
                self._failures += 1
                return
            self.known.append(section)

    def _with_small_fractions(self, terms: Sequence[tuple[int, Element]], residues: Any) -> Vector | None:
        """Read the weights as fractions, which saves a long elimination where the system has no parameter."""
        if len(terms) < FEWEST_GUESSED:
            return None
        try:
            weights = [ZZ(int(residue)).rational_reconstruction(ZZ(self.numbers.prime)) for residue in residues]
        except (ArithmeticError, ValueError):
            return None
        return _verified(self.system, list(map(self.system.field.number, weights)), terms)


def _most_in_one_variable(system: LinearSystem, family: Sequence[Candidate]) -> int:
    """The most candidates that differ only by functions of one variable. It takes as many orders to part them."""
    generators, most = system.field.generators, 0
    whole = sum(x.mask for x in system.variables)
    for x in system.variables:
        rests = ((tuple(p for p in top if generators[p[0]].mask & whole != x.mask), poles) for top, poles in family)
        most = max(most, *Counter(rests).values())
    return most


class _CandidateSeries:
    """The series of candidates, kept from one family to the next."""

    def __init__(self, candidates: Candidates, expansion: Expansion) -> None:
        self.candidates, self.expansion = candidates, expansion
        self._known: dict[Candidate, Any] = {}

    def _series(self, candidate: Candidate, order: int) -> Any:
        expansion, size = self.expansion, self.expansion.monomials.up_to(order)
        known = self._known.get(candidate, expansion.numbers.zeros(0))
        if len(known) < size:
            checkpoint()
            top, poles = candidate
            if not poles:
                return expansion.power(top, order)
            if top:
                factors = expansion.power(top, order), self._series(((), poles), order)
            else:
                (index, exponent), rest = poles[-1], poles[:-1]
                lower: Powers = rest + ((index, exponent - 1),) * (exponent > 1)
                factors = (
                    expansion.reciprocal(self.candidates.poles[index].num, order),
                    self._series(((), lower), order),
                )
            known = numpy.concatenate([known, expansion.multiply(*factors, order, len(known))])
            self._known[candidate] = known
        return known[:size]

    def __call__(self, family: Sequence[Candidate], order: int) -> Any:
        return numpy.array([self._series(candidate, order) for candidate in family]).T


def exact_solution(system: LinearSystem, terms: Sequence[tuple[int, Element]]) -> Vector | None:
    """Return a verified solution that combines ``terms``, each an unknown and a function, if there is one."""
    field = system.field
    echelon = Echelon(field)
    for row in _conditions(system, terms):
        if len(echelon.rows) == len(terms) - 1:
            break
        echelon.add(row)
    return _verified(system, echelon.kernel(len(terms))[0], terms)


def _verified(system: LinearSystem, weights: Vector, terms: Sequence[tuple[int, Element]]) -> Vector | None:
    field = system.field
    section = [
        field.dot([w for w, (j, _) in zip(weights, terms) if j == unknown], [f for j, f in terms if j == unknown])
        for unknown in range(system.size)
    ]
    return section if any(section) and system.is_solved_by(section) else None


def _conditions(system: LinearSystem, terms: Sequence[tuple[int, Element]]) -> Iterator[Row]:
    """Yield linear equations for the weights of ``terms``, from the cheapest differential equation on."""
    field, variables = system.field, system.variables
    jets: dict[tuple[int, tuple[int, ...]], Element] = {(k, ()): f for k, (_, f) in enumerate(terms)}

    def jet(position: int, derivative: tuple[int, ...]) -> Element:
        if (position, derivative) not in jets:
            jets[position, derivative] = jet(position, derivative[:-1]).diff(variables[derivative[-1]])
        return jets[position, derivative]

    for equation in sorted(system.equations, key=lambda equation: sum(s.coefficient.size() for s in equation)):
        row = {}
        for position, (unknown, _) in enumerate(terms):
            own = [s for s in equation if s.unknown == unknown]
            if entry := field.dot([s.coefficient for s in own], [jet(position, s.derivative) * s.weight for s in own]):
                row[position] = entry
        rows = constant_rows(field, [row], system.varying())
        yield from sorted(rows, key=lambda row: (len(row), sum(entry.size() for entry in row.values())))
