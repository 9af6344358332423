"""The two stages of Grigoryev and Tsiganov (2005, the elliptic egg), for any list of linear equations.

The equations with the simplest coefficients are solved first, by ``desolve`` and then by an ansatz. The others are
linear algebra on the constants of that solution.
"""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, field, replace

from ...field.genericity import independence_conditions
from ...field.linear import (
    Matrix,
    Vector,
    constant_echelon,
    flatten,
    prove_independent,
    pull,
    relations,
    sparse,
    transpose,
)
from ...pde import solve as engine
from ...pde.odes import SolvedOde, recorded
from ...pde.system import InfiniteTypeError, LinearSystem
from ...runtime.control import checkpoint, counted, stage, time_limit
from ...runtime.errors import TimeLimitError, UndecidedError
from .on_model import poles
from .prolongation import Prolongation

SECONDS_FOR_DESOLVE = 6  # exact elimination that takes longer has swollen, and the ansatz needs none


@dataclass
class Staged:
    """The solutions, and how they were found. ``found`` includes the known ones."""

    found: Matrix
    solved: engine.Solved  # of the first stage
    divisors: Callable[[], Vector]
    first: int  # the number of equations of the first stage
    general: Matrix  # their solutions
    odes: list[SolvedOde] = field(default_factory=list)
    by_ansatz: int = 0  # the solutions that an ansatz for the whole first stage gave

    @property
    def is_complete(self) -> bool:
        """Whether the first stage has all its solutions."""
        return len(self.general) == self.solved.bound


def solve_in_stages(system: LinearSystem, simplest: Collection[int], known: Matrix) -> Staged:
    """Solve ``system``, first its equations at the positions ``simplest``. ``known`` are solutions of all."""
    lowest = [k for k, equation in enumerate(system.equations) if all(len(s.derivative) <= 1 for s in equation)]
    first, everything = [k for k in lowest if k in simplest], list(range(len(system.equations)))

    def attempt(method: Callable[[LinearSystem, Matrix], Staged], chosen: list[int]) -> Staged:
        staged = method(replace(system, equations=[system.equations[k] for k in chosen]), known)
        others = [system.equations[k] for k in sorted(set(everything) - set(chosen))]
        return _restricted(staged, replace(system, equations=others))

    with suppress(UndecidedError):
        return attempt(_by_prolongation, first)
    # The first stage may have no closed form though the whole has. Series tell at once if nothing is to be found.
    if len(first) < len(lowest) and (solved := engine.solve(system, len(known), known.copy, ())).bound == len(known):
        return Staged(known, solved, lambda: engine.divisors(system, solved.bound), len(everything), known)
    for chosen in [first] * (len(first) < len(lowest)) + [lowest] * (len(lowest) < len(everything)):
        with suppress(InfiniteTypeError):
            if (staged := attempt(_by_engine, chosen)).is_complete:
                return staged
    return _by_engine(system, known)


def _by_prolongation(system: LinearSystem, known: Matrix) -> Staged:
    closed = Prolongation(system)
    with recorded() as odes:
        general = closed.solutions()
    if not all(system.is_solved_by(section) for section in counted(general, "verifying")):
        raise UndecidedError("a solution failed its verification")
    divisors = [*closed.echelon.divisors, *poles(system.coefficients)]
    return Staged(general, engine.Solved(len(general)), divisors.copy, len(system.equations), general, odes)


def _by_engine(system: LinearSystem, known: Matrix) -> Staged:
    general, solved = list(known), None
    with recorded() as odes, suppress(TimeLimitError), time_limit(SECONDS_FOR_DESOLVE):
        solved = engine.solve(system, len(known), known.copy, ("desolve",))
        general += solved.found
    checkpoint()  # the caller's own limit may be the one that passed
    by_desolve = len(general)
    if solved is None or by_desolve < solved.bound:
        solved = engine.solve(system, by_desolve, general.copy, ("ansatz",))
        general += solved.found
    bound, used = solved.bound, odes if by_desolve > len(known) else []
    count, by_ansatz = len(system.equations), len(general) - by_desolve
    return Staged(general, solved, lambda: engine.divisors(system, bound), count, general, used, by_ansatz)


def _restricted(staged: Staged, rest: LinearSystem) -> Staged:
    """Keep the combinations of the solutions, with constant weights, that solve the other equations too."""
    general = staged.general
    if not rest.equations or not general or not staged.is_complete:
        return staged
    residuals = [list(rest.residuals(section)) for section in counted(general, "putting the solution into the rest")]
    rows = [row for row in transpose(residuals) if any(row)]
    if not rows:
        return replace(staged, divisors=lambda: [*staged.divisors(), *poles(rest.coefficients)])
    stage("solving for the constants")
    weights = relations(residuals := transpose(rows))
    dependent = {max(sparse(row)) for row in weights}
    prove_independent([vector for k, vector in enumerate(residuals) if k not in dependent])

    def divisors() -> Vector:
        undefined = poles([*rest.coefficients, *flatten(general)])
        return [*staged.divisors(), *undefined, *_rank_conditions(transpose(general)), *_rank_conditions(rows)]

    return replace(staged, found=[pull(row, general) for row in weights], divisors=divisors)


def _rank_conditions(rows: Matrix) -> Vector:
    """While these do not vanish, the columns have no further relation with constant coefficients."""
    independent = [constant for row in rows for constant in independence_conditions(row)]
    return [*constant_echelon(rows[0][0].field, map(sparse, rows)).divisors, *independent]
