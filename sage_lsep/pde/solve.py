"""Solve a linear system of finite type in four steps: bound, subtract, find, verify. See docs/method.md.

1. Taylor series at a sample point bound the number of solutions (``jets``).
2. If the known solutions meet the bound, that is all.
3. The attempts of one schedule find the rest: by an ansatz (``fit``), or by integrating the closed system.
4. Each solution is verified in the exact field. The search ends when the verified ones meet the bound.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial

from ..field.evaluation.independence import are_independent, ball_point
from ..field.evaluation.points import ModularPoint, UnluckyError
from ..field.evaluation.samples import samples
from ..field.linear import Echelon, Matrix, Row, Vector
from ..runtime.control import stage
from ..runtime.errors import UndecidedError
from .ansatz.fit import MOST_POINTS, ROUNDS, SHORT_ROUNDS, Fit
from .completion import Completion, Quotient
from .jets import Jets, settled_jets
from .series import Expansion
from .system import LinearSystem

SHORT_COEFFICIENT = 12  # up to this size, closing a small system exactly does not swell
METHODS = ("ansatz", "desolve", "define")
NO_CLOSED_FORM = "no closed form was found"
Report = Callable[[int], None]


@dataclass
class Solved:
    """``found`` are the verified solutions beyond the known ones. With those they are at most ``bound``."""

    bound: int
    found: Matrix = field(default_factory=list)
    is_exact: bool = True  # the bound is the dimension
    reason: str = ""  # why solutions are missing
    remaining: Quotient | None = None


def solve(
    system: LinearSystem,
    count: int = 0,
    known: Callable[[], Matrix] = list,
    methods: Sequence[str] = METHODS,
    report: Report = lambda bound: None,
) -> Solved:
    """Solve a system of finite type, of which ``count`` independent solutions are known; ``known`` builds them.

    ``methods`` are tried in turn; without any, only a short ansatz is. With "define", solutions without a closed form
    are written in new functions, defined by their equations. ``report`` receives each proved bound.
    """
    search = _Search(system, count, report)
    if search.is_met():
        return Solved(count)
    search.sections = list(known())
    for attempt in _schedule(search, methods):
        attempt()
        if search.is_met():
            return Solved(len(search.sections), search.sections[count:])
    return search.unfinished(may_close=bool(methods))


def _schedule(search: "_Search", methods: Sequence[str]) -> Iterator[Callable[[], None]]:
    """Yield the attempts, cheap ones first."""
    system = search.system
    has_few_unknowns = system.size <= max(3, len(system.variables)) + 1
    is_small = has_few_unknowns and all(c.size() <= SHORT_COEFFICIENT for c in system.coefficients)
    # With an arbitrary function among the coefficients, a closed form is short if there is one.
    is_short_enough = has_few_unknowns and "define" in methods and any(map(system.is_arbitrary_in, system.variables))
    if not methods or methods[0] == "ansatz":
        yield partial(search.fit, SHORT_ROUNDS)
    if "desolve" in methods and (is_small or methods[0] == "desolve") and not is_short_enough:
        yield partial(search.integrate, "desolve")
    if "ansatz" in methods and not is_short_enough:
        yield search.fit
    if "define" in methods:
        yield partial(search.integrate, "define")
    elif "ansatz" in methods:
        yield partial(search.integrate, "both" if "desolve" in methods else "ansatz")


class _Search:
    """The series of a system, the least bound that is proved, and the ``sections``: its verified solutions."""

    def __init__(self, system: LinearSystem, count: int, report: Report) -> None:
        self.system, self.count, self._report = system, count, report
        self._support = system.support()
        self._are_independent = are_independent(self._support)
        self._seeds = itertools.count()
        self.bound: int | None = None
        self.sections: Matrix = []
        self._reasons: list[str] = []
        self._fit: Fit | None = None
        self.jets = self._new_jets()

    @property
    def _found(self) -> int:
        return max(self.count, len(self.sections))

    def _new_jets(self) -> Jets:
        return settled_jets(self.system, self._found, self._support, next(self._seeds))

    def is_met(self) -> bool:
        """Tell whether the solutions meet a proved bound. A costly proof waits until it can end the search."""
        if self._are_independent or self.jets.dimension <= self._found:
            self._prove_bound()
        return self.bound is not None and self.bound <= self._found

    def _prove_bound(self) -> None:
        """Take the bound of the series; where the generators may hide a relation, from balls."""
        jets = self.jets
        if self._are_independent or not isinstance(jets.point, ModularPoint):
            self._lower(jets.dimension)
        for precision in (1, 4):
            if self.bound is None or self.bound > jets.dimension:
                with suppress(ZeroDivisionError):
                    balls = Jets(self.system, ball_point(self.system.field, precision))
                    self._lower(balls.settle(jets.dimension, jets.last_drop + 1))

    def _lower(self, bound: int) -> None:
        self.bound = bound if self.bound is None else min(bound, self.bound)
        self._report(self.bound)

    def fit(self, rounds: int = len(ROUNDS)) -> None:
        """Fit an ansatz to the series. If a function has no value at the sample point, take another."""
        for _ in range(MOST_POINTS):
            if not isinstance(self.jets.point, ModularPoint):
                return
            try:
                self._fit = self._fit or Fit(self.jets, self.jets.point, self.sections)
                self._fit.search(rounds)
                return self._drop_dependent()
            except ZeroDivisionError as error:
                roots = [error.generator.element()] if isinstance(error, UnluckyError) else []
                self._support |= self.system.support(itertools.chain(roots, *self.sections))
                self.jets, self._fit = self._new_jets(), None

    def _drop_dependent(self) -> None:
        """The fit tells solutions apart modulo a prime. Where a relation may hide, only balls prove it."""
        if are_independent(self.system.support(itertools.chain(*self.sections))):
            return
        while len(self.sections) > self.count and not self._are_distinct(self.sections):
            self.sections.pop()
            self._fit = None

    @cached_property
    def completion(self) -> Completion:
        """The closed system ``dY = A Y``."""
        return Completion(self.system, self.jets.fixed_order or 0)

    @cached_property
    def _constraints(self) -> list[Row]:
        """The independent constraints of the closed system. Their rank is a bound too."""
        rank = self.completion.connection.rank
        for sample in samples(self.system.field, self.system.coefficients, rank):
            with suppress(ZeroDivisionError):
                rows = self.completion.independent_constraints(sample, self._found)[0]
                self._lower(rank - len(rows))
                return rows
        raise UndecidedError("the constraints have no regular sample point")

    def integrate(self, method: str) -> None:
        """Integrate the closed system, modulo the known solutions, one coordinate at a time."""
        try:
            rows = self._constraints
            if self.bound != self._found:
                for section in Quotient(self.completion, rows, self.sections).solutions(method):
                    self._verify(section)
        except (UndecidedError, ZeroDivisionError) as error:
            self._reasons.append(str(error))

    def _verify(self, section: Vector) -> None:
        stage("verifying")
        if self.system.is_solved_by(section) and self._are_distinct([*self.sections, section]):
            self.sections.append(section)

    def _are_distinct(self, sections: Matrix) -> bool:
        """Whether the derivatives that determine solutions are independent at a real point."""
        point, order = ball_point(self.system.field), max((self.jets.fixed_order or 0) - 1, 0)
        expansion = Expansion(point, self.system.variables)
        rows = [[value for f in section for value in expansion(f, order)] for section in sections]
        return len(point.numbers.pivots(point.numbers.array(rows).T)) == len(sections)

    def unfinished(self, may_close: bool) -> Solved:
        """Return what is known. The bound is the dimension if the closed system is integrable on its constraints."""
        self._prove_bound()
        if self.bound is None:
            raise UndecidedError("no bound on the number of solutions was proved")
        reason = NO_CLOSED_FORM + (f": {self._reasons[0]}" if self._reasons else "")
        solved = Solved(self.bound, self.sections[self.count :], False, reason)
        if may_close:
            with suppress(UndecidedError, ZeroDivisionError):
                quotient = Quotient(self.completion, self._constraints, self.sections[: self.count])
                if quotient.is_closed:
                    solved.bound, solved.is_exact, solved.remaining = self.count + len(quotient.basis), True, quotient
        return solved


def divisors(system: LinearSystem, dimension: int) -> Vector:
    """Return functions such that, while none vanishes identically, there are at most ``dimension`` solutions."""
    completion = _Search(system, dimension, lambda bound: None).completion
    for sample in samples(system.field, system.coefficients, completion.connection.rank):
        with suppress(ZeroDivisionError):
            rows, removed = completion.independent_constraints(sample, dimension)
            if completion.connection.rank - len(rows) <= dimension:
                poles = [c.denominator() for c in system.coefficients]
                return [*poles, *removed, *Echelon(system.field, rows).divisors]
    raise UndecidedError("the rank of the constraints could not be settled at any sample point")
