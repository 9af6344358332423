"""The actions as formulas in the constants, and the energy as a formula in the actions.

Each coordinate has an integral over the period of its ``u``: a sum of residues, or of complete elliptic integrals.
The actions are small multiples and sums of these. Which ones is read from the actions of one generic orbit, computed
by quadrature, so that the formulas are for the cycles that ``actions`` uses and are checked by it.
"""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

import numpy

from ...field.convert import Substitution, read_into_field, to_element
from ...field.display import to_expression
from ...field.elements import Element, Field
from ...field.evaluation.signs import add_fact
from ...field.terms import Term, from_sage, to_sage
from ...runtime.control import checkpoint, stage
from ...runtime.errors import InputError, UndecidedError
from ...runtime.sage import QQ, SR, add_vararg, library
from ...separation.quadratics import Quadratic
from .changes import Reduction, read_functions
from .elementary import Conic
from .numbers import BALLS, Names, Number, at, coefficients, written_out
from .samples import random_points
from .start import Separated, value
from .swing import Swing

Numbers = Callable[[Mapping[str, Any]], Sequence[Any]]  # the actions by quadrature
ELSEWHERE = "web.actions(values) gives the actions as numbers"
NUDGES = (1e-3, 1e-7)  # relative; the second is for an orbit next to a separatrix
TRIED = 120  # random orbits, if the user names none
MULTIPLES = [Fraction(k, 2) for k in (2, -2, 1, -1, 4, -4)]  # of the integrals in a sum
LONGEST_SUM = 3
ANGLE = SR.symbol("angle_")
MATCH = 1e-9  # the quadratures have ten digits


class Cycle(NamedTuple):
    """What a check needs of one integral: that of ``sqrt(square) du/(2 pi)``, as ``ANGLE`` runs from 0 to pi."""

    symbol: Any
    position: int  # of the coordinate
    u: Any
    function: Any  # u in the coordinate
    square: Any
    path: Any  # u in the angle, at the point of the check
    passes: int  # over the path in one period of u


class Actions(NamedTuple):
    """The formulas, the meaning of their further symbols, and the point of phase space at which they were checked."""

    formulas: list[Any]
    definitions: dict[Any, Any]
    point: dict[str, float]
    numbers: list[float]
    fixed: list[str]  # parameters that had to take their values
    sums: list[Any]  # the actions, in the symbols of the cycles
    cycles: list[Cycle]
    picked: dict[str, float]  # the point that was asked for, which may be special

    def written_out(self) -> list[Any]:
        """Return the formulas in the constants and parameters alone."""
        return [written_out(f, self.definitions.items()) for f in self.formulas]


def _residues(reduction: Reduction, names: Names, position: Any) -> Any:
    """The action of a swing between the two roots of a quadratic, if its poles are rational in the constants."""
    conic = Conic(reduction)
    if reduction.degree != 2 or names.number(conic.level(None)).sign() > 0:
        return None
    primitive, start = (
        conic.primitive(reduction.square),
        names.ball(reduction.function, **{str(to_expression(reduction.x)): position}),
    )
    total = SR.zero()
    for multiple, pole in () if primitive is None else primitive.parts:
        side = 1 if pole is None else Number(start - names.ball(pole)).sign()
        level = names.number(-conic.level(pole))
        root, weight = names.expression(names.sqrt(level)), names.number(multiple * side)
        total += min(
            names.expression(weight) / root, names.expression(weight / level) * root, key=lambda f: len(str(f))
        )
    return None if primitive is None else total


def _cycle(equation: Quadratic, facts: Sequence[Term], names: Names, position: Any) -> tuple[Any, Reduction | None]:
    """The integral of the root in one momentum over a period of ``u``, over 2 pi and up to its sign; and that ``u``."""
    x = equation.coordinate
    try:
        (square,) = read_functions(x, [equation.square()], facts)
    except InputError as error:
        raise UndecidedError(f"the equation of {x} is not analytic ({error}); {ELSEWHERE}") from None
    if square.is_constant():
        return names.expression(names.sqrt(names.number(square))), None
    options = sorted(Reduction.all_of(square, str(names.fresh("u"))), key=lambda found: max(found.degree, 2))
    for reduction in options:
        if (found := _residues(reduction, names, position)) is not None:
            return found, reduction
    for reduction in (found for found in options if found.degree <= 4):
        if (found := Swing(reduction, names, position).action()) is not None:
            return found, reduction
    kind = (
        f"is an integral on a curve of genus {(options[0].degree - 1) // 2}"
        if options and options[0].degree > 4
        else "has no closed form that was found"
    )
    raise UndecidedError(f"the action of {x} {kind}; {ELSEWHERE}")


def _record(i: int, reduction: Reduction, names: Names, position: Any) -> Cycle:
    curve = Swing(reduction, Names(names.values, (), True), position).curve
    z = {"tn": (ANGLE - library.pi / 2).tan(), "sn2": (1 + ANGLE.cos()) / 2}.get(curve.kind, ANGLE.cos())
    top, bottom = (
        sum(c.ball.real().mid().n(64).exact_rational() * z**k for k, c in enumerate(f)) for f in curve.inverse()
    )
    formulas = map(to_expression, (reduction.u, reduction.function, reduction.outside**2 * reduction.radicand))
    return Cycle(SR.symbol(f"cycle{i + 1}_"), i, *formulas, top / bottom, 1 if curve.kind == "tn" else 2)  # type: ignore[call-arg]


def _sums(count: int, first: int) -> Iterator[dict[int, Fraction]]:
    order = sorted(range(count), key=lambda k: k != first)
    for size in range(2, LONGEST_SUM + 1):
        for chosen in itertools.combinations(order, size):
            checkpoint()
            yield from (dict(zip(chosen, weights)) for weights in itertools.product(MULTIPLES, repeat=size))


def _summands(expression: Any) -> list[Any]:
    return expression.operands() if expression.operator() is add_vararg else [expression]


def _match(action: float, cycles: Sequence[float], first: int) -> dict[int, Fraction] | None:
    single = ({k: Fraction(action / cycles[k]).limit_denominator(8)} for k in (first, *range(len(cycles))) if cycles[k])
    for weights in itertools.chain((w for w in single if 0 < abs(*w.values()) <= 64), _sums(len(cycles), first)):
        terms = [float(c) * cycles[k] for k, c in weights.items()]
        if abs(sum(terms) - action) <= MATCH * sum(map(abs, terms)) + 1e-14 * max(map(abs, cycles)):
            return weights
    return None


def _attempt(
    web: Separated, gauge: Any, point: Mapping[str, float], numbers: Numbers, fixed: Mapping[Any, Any]
) -> Actions:
    balls = {name: BALLS(x) for name, x in point.items()} | {str(x): value(f, {}) for x, f in fixed.items()}
    old = {*map(str, web.old_coordinates), *map(str, web.old_momenta)}
    constants = {str(h): value(f, balls) for h, f in zip(web.constants, web.integrals)}
    names = Names({name: x for name, x in balls.items() if name not in old} | constants, web.taken)
    actions, cycles, shifts, records = [float(x) for x in numbers(point)], [], [], {}
    for i, (equation, formula) in enumerate(zip(web.equations, web.coordinates)):
        stage("writing the actions")
        equation = Quadratic(*equation[:2], *(SR(f).subs(fixed) for f in equation[2:]))
        centre = equation.centre()
        position = value(formula, balls)
        cycle, reduction = (centre, None) if equation.is_linear() else _cycle(equation, web.facts, names, position)
        if reduction is not None:
            records[i] = _record(i, reduction, names, position)
        cycles.append(cycle)
        shifts += [centre] * (not equation.is_linear() and not centre.has(equation.coordinate))
        if cycles[-1].has(equation.coordinate):
            raise UndecidedError(f"the action of {equation.coordinate} has no closed form that was found; {ELSEWHERE}")
    for term in from_sage(gauge).summands():  # a flux is the factor of an angle
        shifts.append(
            SR.one().mul(*(to_sage(f) for f in term.args if term.head == "mul" and not old & set(f.symbols())))
        )
    cycles += [f for f in shifts if not f.is_trivial_zero()]
    sizes = [complex(at(f, names.values, 100).n(100)).real for f in cycles]
    cycles, sizes = [f if x > 0 else -f for f, x in zip(cycles, sizes)], list(map(abs, sizes))
    matches = [_match(action, sizes, i) for i, action in enumerate(actions)]
    if None in matches:
        raise UndecidedError(f"the closed forms failed their check against the quadratures; {ELSEWHERE}")
    formulas, sums = (
        [
            SR.zero().add(*(QQ(c) * term for k, c in weights.items() for term in _summands(own[k])))
            for weights in matches
            if weights
        ]
        for own in (cycles, [records[k].symbol if k in records else f for k, f in enumerate(cycles)])
    )
    definitions: dict[Any, Any] = {}
    for symbol, formula in reversed(names.definitions.items()):
        if any(f.has(symbol) for f in (*formulas, *definitions.values())):
            definitions[symbol] = formula
    return Actions(
        formulas,
        dict(reversed(definitions.items())),
        dict(point),
        actions,
        list(map(str, fixed)),
        sums,
        list(records.values()),
        {},
    )


def _bound_orbit(web: Separated, given: Mapping[str, float], numbers: Numbers) -> dict[str, float]:
    """Complete the values to a point of a bound orbit: a slow one, with positive actions if there is one."""
    momenta, names = list(map(str, web.old_momenta)), from_sage(web.hamiltonian).symbols()
    missing = sorted(
        {*names, *map(str, web.old_coordinates), *(x for f in web.domain for x in f.symbols())} - set(given)
    )
    if not missing:
        return dict(given)
    points = {name: column[:TRIED] for name, column in random_points(web, missing, given, 8 * TRIED).items()}
    for name in set(missing) & set(momenta):
        points[name] = points[name] * numpy.geomspace(0.05, 2, len(points[name]))
    table = numpy.array(numbers(points))
    merit = numpy.isfinite(table).all(axis=0) * (1 + (table > 0).sum(axis=0))
    if not merit.any():
        raise UndecidedError("no bound orbit was found: pass the values of one")
    return {name: float(column[merit.argmax()]) for name, column in points.items()}


def find_actions(web: Separated, gauge: Any, given: Mapping[str, Term], numbers: Numbers) -> Actions:
    """Return the actions of the orbits that are of the kind of the one through ``given``, which may be incomplete."""
    point = _bound_orbit(
        web, {name: float(value(to_sage(term), {}).real().mid()) for name, term in given.items()}, numbers
    )
    wanted, old = [float(x) for x in numbers(point)], {*map(str, web.old_coordinates), *map(str, web.old_momenta)}
    balls = {name: BALLS(x) for name, x in point.items()}
    balls |= {str(h): value(f, balls) for h, f in zip(web.constants, web.integrals)}
    exact = {SR.symbol(name): to_sage(term) for name, term in given.items() if name not in old}
    failure: Exception = UndecidedError(f"the orbit lies between two kinds of motion; {ELSEWHERE}")
    for fixed, nudge in itertools.product([{}, exact][: 1 + bool(exact)], NUDGES):
        shifts = {name: nudge * (k + 2) ** 0.5 % nudge * (SR.symbol(name) not in fixed) for k, name in enumerate(point)}
        moved = {
            name: x * (1 + shifts[name] + nudge * (name in old) / 3) or shifts[name] + nudge * (name in old) / 3
            for name, x in point.items()
        }
        try:
            found = _attempt(web, gauge, moved, numbers, fixed)
        except UndecidedError as error:
            failure = error
        except InputError:  # the nudge has set the orbit free
            continue
        else:
            if _holds_at(found, balls, wanted):
                return found._replace(picked=point)
    raise failure


def _holds_at(found: Actions, balls: Mapping[str, Any], wanted: Sequence[float]) -> bool:
    """Where roots meet, the formulas have a limit and no value; the actions next to the point must then be near."""
    size = max(map(abs, (*wanted, *found.numbers)))
    with suppress(ValueError, ZeroDivisionError):
        known = dict(balls)
        for symbol, formula in found.definitions.items():
            known[str(symbol)] = BALLS(at(formula, known, 100).n(100))
        numbers = [complex(at(f, known, 100).n(100)) for f in found.formulas]
        if numpy.isfinite(numbers).all():
            return all(abs(a - b) <= 1e-7 * size for a, b in zip(numbers, wanted))
    return all(abs(a - b) <= 1e-4 * size for a, b in zip(found.numbers, wanted))


def _solved_for(equation: Element, h: Element, values: Mapping[str, Any]) -> tuple[Substitution, Any] | None:
    """Solve an equation of degree one or two in ``h``, or in the one square root that holds it. Also write ``h``."""
    held = [g for g in equation.support() if g.depends_on(h) and not g.is_symbol]
    unknown, rule = h, None
    if held:
        line = held[0].args[0] if len(held) == 1 and held[0].is_radical and len(held[0].relation) == 2 else None
        if line is None or line.diff(h).depends_on(h):
            return None
        unknown = h.field.fresh_symbol("root_", varying=True)
        image = h + (unknown**2 - line) / line.diff(h)
        rule = Substitution([(h, image)]).knowing(held[0], unknown * (held[0].scale or 1))
        equation = rule(equation)
    polynomial = coefficients(equation.numerator(), unknown)
    if len(polynomial) == 2:
        root = -polynomial[0] / polynomial[1]
    elif len(polynomial) == 3:
        centre = -polynomial[1] / polynomial[2] / 2
        half = to_element(h.field, from_sage(to_expression(centre**2 - polynomial[0] / polynomial[2]).sqrt()))
        wanted = value(to_expression(held[0].args[0]).sqrt() if held else to_expression(h), values)
        root = min(centre + half, centre - half, key=lambda x: abs(value(to_expression(x), values) - wanted).mid())
    else:
        return None
    written = _shortest(to_expression(root), *([1 / to_expression(1 / root)] if root else []))
    if rule is None:
        return Substitution([(h, root)]), written
    whole = Substitution([(h, Substitution([(unknown, root)])(rule(h)))]).knowing(held[0], root * (held[0].scale or 1))
    return whole, to_expression(rule(h)).subs({to_expression(unknown): written})


def _shortest(*formulas: Any) -> Any:
    return min(formulas, key=lambda f: len(str(f)))


def find_hamiltonian(web: Separated, found: Actions, symbols: Sequence[Any]) -> Any:
    """Return the energy in terms of ``symbols`` for the actions, by eliminating one constant at a time."""
    formulas, values = found.written_out(), {name: BALLS(x) for name, x in found.point.items()}
    values |= {str(h): value(f, values) for h, f in zip(web.constants, web.integrals)}
    refusal = UndecidedError(
        "the actions were not solved for the energy; web.frequencies(values) gives dH/dJ as numbers"
    )
    if any(node.kind.is_special for f in found.formulas for node in from_sage(f).walk()):
        raise UndecidedError(
            "the actions are elliptic integrals of the energy, and these have no inverse in closed form"
        )
    values |= {str(J): value(f, values) for J, f in zip(symbols, formulas)}

    def read(field: Field) -> list[Element]:
        for x in sorted({*symbols, *(x for f in formulas for x in f.variables())}, key=str):
            add_fact(field.symbol(str(x)) * Number(values[str(x)]).sign())
        return [to_element(field, from_sage(f - J), local=False) for f, J in zip(formulas, symbols)]

    equations = read_into_field(lambda: Field(list(map(str, web.constants))), read)
    left = list(equations[0].field.coordinates)
    energy = left[0]
    while left:
        pairs = [(f, h) for f in equations for h in left if f.depends_on(h)]
        pairs.sort(key=lambda pair: (sum(map(pair[0].depends_on, left)), pair[1] == energy, pair[0].size()))
        step = next(((f, h, *rule) for f, h in pairs if (rule := _solved_for(f, h, values))), None)
        if step is None:
            raise refusal
        equations, left = [step[2](f) for f in equations if f is not step[0]], [h for h in left if h is not step[1]]
        is_last, last, energy = energy == step[1], step[3], step[2](energy)
    formula = _shortest(to_expression(energy), *[last] * is_last)
    if not (value(formula, values) - values[str(web.constants[0])]).contains_zero():
        raise refusal
    return formula
