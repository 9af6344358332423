"""Bound the solutions by series, subtract the known ones, find the rest in closed form, and verify them."""

import itertools
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from ..field.calculus import potential_of
from ..field.evaluation.samples import samples
from ..field.linear import Echelon, Matrix, Vector
from ..runtime.control import stage
from ..runtime.errors import UndecidedError
from .candidates import Candidates, Ladder
from .completion import Completion, Quotient
from .fit import Fit
from .jets import Jets
from .points import ResidueSite, UnluckyError, ball_site, closure, is_faithful, residue_sites
from .series import Expansion
from .system import LinearSystem

QUICK_STEPS = 5
SHORT_ORDERS = 2
SHORT_COEFFICIENT = 12
MOST_POINTS = 8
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
    methods: Sequence[str] = ("ansatz", "desolve"),
    report: Report = lambda bound: None,
) -> Solved:
    """Solve a system of finite type, of which ``count`` independent solutions are known; ``known`` builds them.

    ``methods`` are tried in turn; without any, only a short ansatz is. ``report`` receives each proved bound.
    """
    return _Solver(system, count, known, report).run(methods)


class _Solver:
    def __init__(self, system: LinearSystem, count: int, known: Callable[[], Matrix], report: Report) -> None:
        self.system, self.count, self._known, self._report = system, count, known, report
        self._mask = closure(system.coefficients, system.variables)
        self._is_faithful = is_faithful(system.field, self._mask)
        self._seeds = itertools.count()
        self.bound: int | None = None
        # A few unknowns with short coefficients are cheap to close and integrate, so that comes before the long fits.
        is_short = all(c.size() <= SHORT_COEFFICIENT for c in system.coefficients)
        self._is_small = system.size == 1 or (is_short and system.size <= max(3, len(system.variables)) + 1)
        self._quick_steps = min(QUICK_STEPS, max(2, QUICK_STEPS + 2 - len(system.active)))
        self.sections: Matrix = []
        self.reasons: list[str] = []
        self.jets = self._new_jets()

    def _new_jets(self) -> Jets:
        sites = residue_sites(self.system.field, self._mask, next(self._seeds))
        for site in itertools.chain(itertools.islice(sites, MOST_POINTS), [ball_site(self.system.field)]):
            with suppress(ZeroDivisionError):
                jets = Jets(self.system, site)
                jets.settle(max(self.count, len(self.sections)))
                return jets
        raise UndecidedError("no regular point of the equations was found")

    def _prove(self) -> None:
        """Take the bound of the series; where the generators may hide a relation, from balls."""
        jets = self.jets
        if isinstance(jets.site, ResidueSite) and not self._is_faithful:
            if self.bound is not None and self.bound <= jets.dimension:
                return
            for precision in (1, 4):
                with suppress(ZeroDivisionError):
                    balls = Jets(self.system, ball_site(self.system.field, precision))
                    self._lower(balls.settle(jets.dimension, jets.last_drop + 1))
                    if balls.dimension <= jets.dimension:
                        return
        else:
            self._lower(jets.dimension)

    def _lower(self, bound: int) -> None:
        self.bound = bound if self.bound is None else min(bound, self.bound)
        self._report(self.bound)

    def run(self, methods: Sequence[str]) -> Solved:
        if self._is_faithful or self.jets.dimension <= self.count:
            self._prove()
        if self.bound is not None and self.bound <= self.count:
            return Solved(self.count)
        self.sections = list(self._known())
        if not methods or (self._is_small and tuple(methods) == ("ansatz", "desolve")):
            self._fit(self._quick_steps)
            self._prove()
            if not methods and self.bound is not None:
                is_met = self.bound == len(self.sections)
                return Solved(self.bound, self.sections[self.count :], is_met, "" if is_met else NO_CLOSED_FORM)
            if self.bound != len(self.sections):
                self._integrate(("desolve",))
            # With an arbitrary coefficient, a solution in closed form is short if there is one.
            if self.reasons and any(g.head == "function" for g in self.system.field.in_mask(self._mask)):
                self._fit(orders=SHORT_ORDERS)
                methods = ("desolve",)
        for method in methods:
            if method == "ansatz" and self.bound != len(self.sections):
                self._fit()
                self._prove()
            if self.bound != len(self.sections) and (method == "desolve" or "desolve" not in methods):
                self._integrate(("ansatz", "desolve") if methods[0] == "ansatz" != method else (method,))
            if self.bound == len(self.sections):
                return Solved(self.bound, self.sections[self.count :])
        return self._unfinished()

    def _fit(self, steps: int | None = None, orders: int | None = None) -> None:
        stages: list[tuple[Candidates, list[Ladder]]] = []
        for _ in range(MOST_POINTS):
            if not isinstance(self.jets.site, ResidueSite):
                return
            try:
                return Fit(self.jets, self.jets.site, self.sections).search(stages, steps, orders)
            except ZeroDivisionError as error:
                self._mask |= error.generator.mask if isinstance(error, UnluckyError) else 0
                self._mask |= stages[-1][0].mask if stages else 0
                self.jets = self._new_jets()

    def _quotient(self, known: Matrix) -> Quotient | None:
        """Close the system exactly. The rank of its constraints is a bound too."""
        assert self.jets.fixed_order is not None
        if not hasattr(self, "_completion"):
            self._completion = completion = Completion(self.system, self.jets.fixed_order)
            for sample in samples(self.system.field, self.system.coefficients, completion.connection.rank):
                with suppress(ZeroDivisionError):
                    self._rows = completion.independent_constraints(sample, len(self.sections))[0]
                    break
            self._lower(completion.connection.rank - len(self._rows))
        return Quotient(self._completion, self._rows, known) if self.bound != len(self.sections) else None

    def _integrate(self, methods: Sequence[str]) -> None:
        for method in methods:
            try:
                quotient = self._quotient(self.sections)
                for section in quotient.connection.integrate(method) if quotient else ():
                    assert quotient is not None
                    lifted = quotient.lift(section, potential_of)
                    stage("verifying")
                    if self.system.is_solved_by(lifted) and self._is_new(lifted):
                        self.sections.append(lifted)
            except (UndecidedError, ZeroDivisionError) as error:
                self.reasons.append(str(error))

    def _is_new(self, section: Vector) -> bool:
        return independent_sections(self.system, [*self.sections, section], self.jets.fixed_order or 0)

    def _unfinished(self) -> Solved:
        self._prove()
        if self.bound is None:
            raise UndecidedError("no bound on the number of solutions was proved")
        reason = NO_CLOSED_FORM + (f": {self.reasons[0]}" if self.reasons else "")
        solved = Solved(self.bound, self.sections[self.count :], False, reason)
        with suppress(UndecidedError, ZeroDivisionError):
            quotient = self._quotient(self.sections[: self.count])
            if quotient is not None and quotient.is_closed:
                solved.bound, solved.is_exact, solved.remaining = self.count + len(quotient.basis), True, quotient
        return solved


def independent_sections(system: LinearSystem, sections: Matrix, order: int) -> bool:
    """Tell whether solutions are proved independent by their derivatives below ``order`` at a real point."""
    site = ball_site(system.field)
    expansion = Expansion(site, system.variables)
    rows = [[value for f in section for value in expansion(f, max(order - 1, 0))] for section in sections]
    return len(site.numbers.pivots(site.numbers.array(rows).T)) == len(sections)


def divisors(system: LinearSystem, dimension: int) -> Vector:
    """Return functions such that, while none vanishes identically, there are at most ``dimension`` solutions."""
    solver = _Solver(system, dimension, list, lambda bound: None)
    completion = Completion(system, solver.jets.fixed_order or 0)
    for sample in samples(system.field, system.coefficients, completion.connection.rank):
        with suppress(ZeroDivisionError):
            rows, removed = completion.independent_constraints(sample, dimension)
            if completion.connection.rank - len(rows) <= dimension:
                poles = [c.denominator() for c in system.coefficients]
                return [*poles, *removed, *Echelon(system.field, rows).divisors]
    raise UndecidedError("the rank of the constraints could not be settled at any sample point")
