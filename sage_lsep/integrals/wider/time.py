"""Integrals that hold the time: the functions free of ``p_t`` that commute with ``H + p_t``."""

from collections.abc import Iterator

from ...field.display import to_term
from ...field.terms import Term, number
from ...geometry.space import System
from ...reading.functions import power
from ...reading.tidy import negative, product, reciprocal, tidied, total
from .. import phase
from ..equations import Conservation
from ..phase import Exponents, Polynomial


class TimeConservation(Conservation):
    """The condition ``dF/dt + {F, H} = 0``, on a system whose last coordinate is the time."""

    def __init__(self, system: System, invariant: bool = False) -> None:
        super().__init__(system, invariant)
        time = self.n - 1
        self.is_autonomous, self.holds_hamiltonian = time in self.ignorable, False
        self.ignorable, self.kept = [k for k in self.ignorable if k != time], sorted({*self.kept, time})

    def classes(self, degree: int) -> dict[Exponents, list[Exponents]]:
        found = {grade: [e for e in own if not e[-1]] for grade, own in super().classes(degree).items()}
        return {grade: own for grade, own in found.items() if own and sum(own[0]) == degree}

    def evident(self, degree: int) -> list[Polynomial]:
        if degree == 2 and self.is_autonomous:
            return [{e: c for e, c in self.hamiltonian.items() if not e[-1] and (any(e) or not c.is_constant())}]
        return super().evident(degree)


def lewis_invariants(system: System, rho: str) -> Iterator[tuple[Term, Term, Term]]:
    """For each coordinate that is an oscillator by itself, yield its invariant, and the two sides of rho's equation.

    The oscillator is ``a p^2/2 + b q p + c q^2/2``, with functions ``a``, ``b``, ``c`` of the time. See H. R. Lewis,
    Phys. Rev. Lett. 18 (1967), 510.
    """
    *coordinates, t = system.space.coordinates
    whole = phase.value(phase.hamiltonian(system), system.momenta)
    radius, slope, bend = (Term("function", (to_term(t),), (rho, (0,) * k)) for k in range(3))
    for q, p in zip(coordinates, system.momenta):
        a, b, c = whole.diff(p).diff(p), whole.diff(p).diff(q), whole.diff(q).diff(q)
        varies = any(f.depends_on(x) for f in (a, b, c) for x in coordinates)
        if varies or not c or whole.diff(p) != a * p + b * q or whole.diff(q) != b * p + c * q:
            continue
        drag, pull = a.diff(t) / a, b.diff(t) + b * b - b * a.diff(t) / a - a * c
        rate = total([slope, product(tidied(to_term(-b)), radius)])
        turned = total([product(radius, to_term(p)), negative(product(rate, tidied(to_term(q / a))))])
        squares = total([power(turned, 2), product(power(to_term(q), 2), reciprocal(power(radius, 2)))])
        left = total([bend, product(tidied(to_term(-drag)), slope), product(tidied(to_term(-pull)), radius)])
        right = product(tidied(to_term(a * a)), reciprocal(power(radius, 3)))
        yield product(reciprocal(number(2)), squares), left, right
