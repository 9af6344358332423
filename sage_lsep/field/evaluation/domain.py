"""The search for points of the domain. It proves what it finds, and nothing when it fails."""

import random
from typing import Any

from ...runtime.control import checkpoint
from ...runtime.sage import QQ, library
from ..elements import Element, Field, Generator, Table
from .points import DENOMINATOR, NEARBY, PRECISION, Point, seeded

Values = dict[int, Any]
NEWTON_STEPS = 120  # enough to close in on a very thin domain
MOST_SETBACKS = 8  # steps that gain almost nothing, as they do when the domain is empty
NEWTON_PRECISION = 1024  # bits; the slopes are differences over SLOPE_STEP
SLOPE_STEP = QQ((1, 2**400))


class _Search:
    """Once random descent has failed where Newton's method did not, it is not tried again."""

    def __init__(self, field: Field) -> None:
        self.is_narrow = False


def domain_point(field: Field, seed: int) -> Point | None:
    """Return a point of the domain, if one is found. Early seeds keep to small positive values."""
    search = field.state(_Search)
    source = seeded("domain", seed)
    scale = [QQ(1), QQ((1, 2 * len(field.coordinates) + 2)), QQ(4), QQ(20)][seed % 4]
    free = [g for g in field.generators if g.is_free]
    start = {g.index: _draw(source, scale if g.mask & field.varying_mask else 1 + seed % 3, seed > 3) for g in free}
    values = None if search.is_narrow else _by_descent(field, start, source)
    if values is None:
        values = _by_newton(field, start, source)
        search.is_narrow |= values is not None
    reach = None if values is None else _reach(field, values, field.varying_mask)
    if values is None or reach is None:
        return None
    return Point(field, values, PRECISION + 8 * (NEARBY / reach).numerator().nbits() - 8, reach=reach)


class _Points(Table[int, Point | None]):
    """The points that have been found, by seed."""


def kept_domain_point(field: Field, seed: int) -> Point | None:
    """Return ``domain_point``, found only once for each seed. The domain must be complete."""
    known = field.state(_Points)
    if seed not in known:
        known[seed] = domain_point(field, seed)
    return known[seed]


def _draw(source: random.Random, scale: Any, signed: bool) -> Any:
    value = scale * QQ((source.randrange(1000, DENOMINATOR - 1000), DENOMINATOR))
    return -value if signed and source.random() < 0.5 else value


class _Box(Point):
    """All points at once whose symbols in ``moving`` are within the relative distance ``reach``."""

    moving = 0

    def free_value(self, generator: Generator) -> Any:
        value = self.balls(super().free_value(generator)).real()
        return value.add_error(abs(value) * self.reach) if generator.mask & self.moving else value

    def _arbitrary(self, generator: Generator) -> Any:
        return self.balls(self.free_value(generator))


def _reach(field: Field, values: Values, moving: int) -> Any:
    """A relative distance within which the domain is proved to hold."""
    for power in range(1, 31):
        box = _Box(field, values, 128 + 20 * power, reach=NEARBY**power)
        box.moving = moving
        if all(box.sign(fact) > 0 for fact in field.facts):
            return box.reach
    return None


def _violation(point: Point, fact: Element) -> float:
    """How far a fact is from holding around ``point``: 0 if it holds, and at most 3."""
    value = point(fact)
    if not value.imag().contains_zero() or not value.real().is_finite():
        return 3.0
    if value.real() > 0:
        shifts = () if point.field.definitions else (1, 2)  # each would integrate the equations
        return 0.0 if all(point.nearby(shift).sign(fact) > 0 for shift in shifts) else 0.5
    size = float((1 + abs(value)).log().mid())
    return 1 + size / (1 + size)


def _movable(fact: Element) -> list[int]:
    return [g.index for g in fact.field.in_mask(fact.dependencies()) if g.is_free]


def _by_descent(field: Field, values: Values, source: random.Random) -> Values | None:
    """Move one value at a time, at random. This crosses poles and gaps, but cannot enter a thin region."""

    def violations(trial: Values) -> list[float]:
        point = Point(field, trial, 128)
        return [_violation(point, fact) for fact in field.facts]

    current = violations(values)
    for _ in range(400 + 150 * len(field.facts)):
        checkpoint()
        broken = [fact for fact, violation in zip(field.facts, current) if violation]
        if not broken:
            return values
        movable = _movable(source.choice(broken))
        if not movable:
            return None
        index = source.choice(movable)
        step = _draw(source, QQ(2) ** source.randint(-9, 3), True)
        moves = (step, values[index] + step, values[index] * (1 + step), values[source.choice(movable)] * (1 + step))
        trial = {**values, index: source.choice(moves)}
        outcome = violations(trial)
        if sum(outcome) <= sum(current):
            values, current = trial, outcome
    return None


def _heights(field: Field, values: Values, facts: list[Element]) -> list[Any]:
    """The values of the facts, or ``None`` where one is not real."""
    balls = map(Point(field, values, NEWTON_PRECISION), facts)
    return [b.real().mid() if b.imag().contains_zero() and b.real().is_finite() else None for b in balls]


def _by_newton(field: Field, values: Values, source: random.Random) -> Values | None:
    """Step towards the middle of the region that the tangent planes bound, on the scale of the worst violation."""
    indices = sorted({index for fact in field.facts for index in _movable(fact)})
    setbacks = 0
    for _ in range(NEWTON_STEPS):
        checkpoint()
        heights = _heights(field, values, field.facts)
        if all(height is not None and height > 0 for height in heights):
            return _generic(field, values, source)
        facts = [fact for fact, height in zip(field.facts, heights) if height is not None]
        heights = [height for height in heights if height is not None]
        moved = [_heights(field, {**values, k: values[k] + SLOPE_STEP}, facts) for k in indices]
        slopes = [[((row[i] or h) - h) / SLOPE_STEP for row in moved] for i, h in enumerate(heights)]
        norms = [sum(map(abs, row)) or 1 for row in slopes]
        worst = max((-h / norm for h, norm in zip(heights, norms)), default=-1)
        if worst < 0 or not indices or worst > 2**1000:
            return None
        size = worst or heights[0].parent()(2) ** -20
        normals = [[float(slope / norm) for slope in row] for row, norm in zip(slopes, norms)]
        direction = _direction(normals, [float(min(h / norm / size, 1e6)) for h, norm in zip(heights, norms)])
        step = library.RR(size).exact_rational()
        for _ in range(60):
            trial = {**values, **{k: values[k] + step * d for k, d in zip(indices, direction)}}
            after = _heights(field, trial, facts)
            if None not in after and max(-h / norm for h, norm in zip(after, norms)) < worst:
                break
            step /= 2
        else:
            return None
        setbacks += max(-h / norm for h, norm in zip(after, norms)) > 0.95 * worst
        if setbacks > MOST_SETBACKS:
            return None
        values = trial
    return None


def _direction(normals: list[list[float]], margins: list[float]) -> list[Any]:
    """A short step that raises the least margin most."""
    from scipy.optimize import linprog

    width = len(normals[0])
    rows = [[*(-entry for entry in row), *row, 1.0] for row in normals]
    bounds = [(0, 1000)] * (2 * width) + [(None, 1)]
    found = linprog([1e-4] * (2 * width) + [-1], A_ub=rows, b_ub=margins, bounds=bounds, method="highs").x
    return [library.RR(0 if found is None else found[k] - found[width + k]).exact_rational() for k in range(width)]


def _generic(field: Field, values: Values, source: random.Random) -> Values | None:
    """Leave the special point that the steps may have reached, for one with short coordinates."""
    reach = _reach(field, values, -1)
    if reach is None:
        return None
    moved = {}
    for index, value in values.items():
        unit = reach * QQ(2) ** (abs(value.numerator()).nbits() - value.denominator().nbits() - 2) / DENOMINATOR
        moved[index] = unit * ((value / unit).round() + source.randrange(1, DENOMINATOR))
    return moved
