"""How solutions depend on a variable that no coefficient holds: by powers, exponentials and waves."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy

from ..field.elements import Element
from ..field.evaluation.numbers import Residues
from ..field.evaluation.points import ModularPoint
from ..field.evaluation.samples import base_point
from ..field.factoring import distinct_factors
from ..field.kinds import transcendental
from ..field.kinds.radicals import sqrt
from ..field.linear import Vector, constant_rows
from ..runtime.sage import ZZ
from .jets import Jets

MOST_CONSTANTS = 8
SAFETY = 100  # a guess is this much simpler than the typical coincidence


def low_jets(jets: Jets, position: int | None = None) -> Any:
    """Return the derivatives that determine the solutions, or those of their derivatives by one variable."""
    assert jets.fixed_order is not None
    extra = () if position is None else (position,)
    parts = [jets.values[k + len(extra)][jets.monomials.times(k, extra)] for k in range(jets.fixed_order)]
    return numpy.concatenate(parts).reshape(-1, jets.dimension)


class Modes:
    """On the solutions in ``kernel(blocked)``, moving along the variable acts as ``sum(function * matrix)``."""

    def __init__(self, jets: Jets, point: ModularPoint, position: int, action: Any) -> None:
        numbers, x = point.numbers, jets.system.variables[position]
        self.action, unit = action, numbers.identity(len(action))
        functions: Vector = []
        self.blocked = unit
        for square in _squares_of_eigenvalues(numbers, action):
            exact = _recognised(jets, point, square)
            if exact is None:
                continue
            step = numbers.reduced(numbers.product(action, action) - square * unit) if square else action
            for power in itertools.count():
                smaller = numbers.product(step, self.blocked)
                if len(numbers.pivots(smaller)) == len(numbers.pivots(self.blocked)):
                    break
                self.blocked = smaller
                functions += [x**power * f for f in _waves(exact, x)]
        self.terms: list[tuple[Element, Any]] = []
        if functions:
            derivatives, powers = [functions], [unit]
            for _ in functions[1:]:
                derivatives.append([f.diff(x) for f in derivatives[-1]])
                powers.append(numbers.product(action, powers[-1]))
            wronskian = numbers.array([list(map(point, row)) for row in derivatives])
            matrices = numbers.solve(wronskian, numpy.array([power.ravel() for power in powers]))
            if matrices is None:
                raise ZeroDivisionError("a Wronskian vanishes at the sample point")
            self.terms = [(f, row.reshape(action.shape)) for f, row in zip(functions, matrices)]


def _squares_of_eigenvalues(numbers: Residues, action: Any) -> list[int]:
    factors = [factor for factor, _ in numbers.factors(numbers.to_sage(action).charpoly().list())]
    squares = [f[0] ** 2 if len(f) == 2 else -f[0] for f in factors if len(f) == 2 or (len(f) == 3 and not f[1])]
    return sorted({square % numbers.prime for square in squares})


def _waves(square: Element, x: Element) -> Vector:
    if not square:
        return [x.field.one]
    if base_point(x.field).sign(square) < 0:
        return list(transcendental.cos_sin(sqrt(-square) * x))
    return [transcendental.exp(sqrt(square) * x * direction) for direction in (1, -1)]


def _recognised(jets: Jets, point: ModularPoint, residue: int) -> Element | None:
    """Guess the constant that has this residue: a small fraction, times powers of the equations' constants."""
    numbers, best = point.numbers, (point.numbers.prime // SAFETY, None)
    for tried, scale in enumerate(_scales(jets), 1):
        if tried > best[0]:
            break
        try:
            ratio = ZZ(residue * numbers.inverse(point(scale))).rational_reconstruction(ZZ(numbers.prime))
        except (ArithmeticError, ValueError):
            continue
        if (cost := tried * int(ratio.height()) ** 2) < best[0]:
            best = cost, scale * ratio
    return best[1]


def _scales(jets: Jets) -> Iterator[Element]:
    system, field = jets.system, jets.system.field
    yield field.one
    rows = constant_rows(field, ({0: c} for c in (*system.hints, *system.coefficients)), system.varying())
    constants = sorted((row[0] for row in rows if not row[0].is_rational()), key=Element.size)
    denominators = [c.denominator() for c in system.coefficients if c.denominator().is_constant()]
    bases = distinct_factors([*denominators, *constants[: 10 * MOST_CONSTANTS]])[:MOST_CONSTANTS]
    for count in (1, 2, 3):
        for chosen in itertools.combinations(bases, count):
            for exponents in itertools.product((2, -2, 1, -1), repeat=count):
                yield field.product(base**exponent for base, exponent in zip(chosen, exponents))
