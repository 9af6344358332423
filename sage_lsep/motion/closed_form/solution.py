"""The orbit through a point, as formulas in one parameter ``s``. For Kerr's metric that is Mino's time."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ...field.convert import read_into_field, to_element
from ...field.display import to_expression, to_term
from ...field.elements import Field
from ...field.factoring import factors
from ...field.terms import Term, evaluate, from_sage, to_sage
from ...runtime.control import checkpoint, stage
from ...runtime.errors import UndecidedError
from ...runtime.sage import QQ, SR, library
from .axis import ELSEWHERE, Axis, Clock, Path, blurred
from .changes import over_one_denominator, read_functions
from .clocks import Forms, Relation, Rows, schedule
from .curves import INFINITY, Curve
from .formulas import KEPT_BITS, Formulas, Section, check
from .numbers import BALLS, ONE, ZERO, Names, Number, solve
from .primitives import Primitive
from .start import Separated, Start, value

MOST_CHOICES = 32  # of clocks for all coordinates together; each has one to three
HIGHEST_ORDER = 12  # of a zero that all the forms of a coordinate at rest have in common


class _Solver:
    def __init__(self, web: Separated, given: Mapping[str, Term]) -> None:
        self.web, self.given = web, {name: evaluate(term, {}, BALLS, {}) for name, term in given.items()}
        self.start = start = Start(web, self.given)
        moving = set(map(str, (*web.old_coordinates, *web.old_momenta)))
        parameters = {name: ball for name, ball in self.given.items() if name not in moving}
        self.names = names = Names({**parameters, **start.constants}, web.taken, True)
        self.constants = list(web.constants[web.energy is not None :])
        self.s, self.time = (
            names.fresh("s"),
            names.fresh("tau" if "t" in web.taken else "t") if web.energy is None else None,
        )
        special = {SR.symbol(name): to_sage(given[name]) for name in parameters}
        special |= {h: 0 for h in self.constants if start.constants[str(h)].contains_zero()}
        self.axes: dict[int, Axis] = {}
        self.plain: dict[int, Forms] = {}  # of the ignorable coordinates, and under -1 of the time
        self.sections: list[Section] = []
        self.still: Rows = []
        for i, equation in sorted(enumerate(web.equations), key=lambda pair: not pair[1].is_ignorable()):
            if start.velocities[i].contains_zero() and not equation.is_linear():
                self._keep_still(i)
            elif equation.is_ignorable():
                self.plain[i] = self._ignorable(i)
            else:
                self.axes[i] = Axis(equation, self.constants, web.facts, names, special)
        if self.time is not None:
            self.plain[-1] = Forms.constant([-int(m == 0) for m in range(len(self.constants))])
        self.paths: dict[int, Path] = {}
        self.clocks: dict[int, Any] = {}  # as formulas
        self.walls: list[Any] = []  # the values of s at which a formula is infinite

    def _first(self, i: int) -> Any:
        """The angle about an axis is free on the axis."""
        ball = self.start.positions[i] if i >= 0 else BALLS(0)
        return ball if ball.real().is_finite() and ball.rad() < 1 else BALLS(0)

    def _keep_still(self, i: int) -> None:
        equation, first = self.web.equations[i], self._first(i)
        x = equation.coordinate
        weights = read_functions(x, [equation.square().diff(h) for h in self.constants], self.web.facts)
        numerators = over_one_denominator(weights)[0]
        for _ in range(HIGHEST_ORDER):
            row = [self.names.ball(f, **{str(x): first}) for f in numerators]
            if solve([*((other, 0) for other in self.still), (row, 1)], len(row)) is not None:
                self.still.append(row)
                break
            numerators = [f.diff(f.field.coordinates[0]) for f in numerators]
        self.sections.append(Section([], [], [], [(x, self.names.expression(blurred(first, 0)))]))

    def _ignorable(self, i: int) -> Forms:
        equation, momentum = self.web.equations[i], self.web.equations[i].centre()
        if not equation.is_linear():
            sign = Number(self.start.velocities[i] / value(self.web.length(i), self.start.point)).sign()
            momentum += sign * equation.square().sqrt()
        return Forms.constant([self.names.ball(momentum.diff(h)) for h in self.constants])

    def _plans(self) -> Iterator[tuple[tuple[int, ...], dict[int, Clock], dict[int, Relation]]]:
        """Yield the ways to solve, each after its cost: a coordinate with a clock of its own is the worst."""
        keys = [*self.axes, *self.plain]
        masters = [-1] * (self.time is not None) + [i for i, a in self.axes.items() if not a.equation.is_linear()]
        choices = itertools.product(*(axis.clocks() for axis in self.axes.values()))
        for clocks, master in itertools.product(itertools.islice(choices, MOST_CHOICES), masters):
            checkpoint()
            found = schedule([*(c.forms for c in clocks), *self.plain.values()], self.still, keys.index(master))
            if found is not None:
                bent = [keys[k] for k, relation in found.items() if relation.ratio is None]
                cost = sum(i in self.axes for i in bent), master != -1, len(bent)
                yield cost, dict(zip(self.axes, clocks)), {keys[k]: relation for k, relation in found.items()}
                if not any(cost):
                    return

    def _pace(self, i: int, clock: Clock) -> Any:
        """The derivative of a clock by the time, as a function of the old coordinates."""
        reduction, web = self.axes[i].reduction, self.web
        factor = to_expression(reduction.back(clock.outside) * reduction.slope**2)
        return web.length(i) * factor.subs({self.axes[i].symbol: web.coordinates[i]})

    def solve(self) -> Formulas:
        plans = list(self._plans())
        if not plans:
            listed = ", ".join(str(axis.symbol) for axis in self.axes.values())
            raise UndecidedError(f"no one parameter was found in which the equations of {listed} decouple; {ELSEWHERE}")
        _, clocks, self.plan = min(plans, key=lambda plan: plan[0])
        master, self.rate, self.sense = next(iter(self.plan)), SR.one(), 1
        if master != -1:
            self.rate = self.web.simplify(1 / self._pace(master, clocks[master]))
            self.sense = Number(value(self.rate, {**self.names.values, **self.start.point})).sign()
            self.rate *= self.sense
        for i in self.plan:
            stage("writing the orbit")
            self._add_axis(i, clocks[i]) if i in self.axes else self._add_plain(i)
        return self._formulas()

    def _clock(self, i: int, first: Any, size: Any) -> Any:
        """The clock of ``i`` plus ``first``, by Jacobi's equation."""
        (weights, ratio), write, terms = self.plan[i], self.names.expression, []
        slope, size = Number(0 if ratio is None else ratio * self.sense), abs(BALLS(size))
        for j in self.clocks if ratio is None else ():
            own = self.paths[j].clock.forms if j in self.paths else self.plain[j]
            top, drift = ([-sum(c * x for c, x in zip(weights, row)) for row in rows] for rows in own[::2])
            steady, rest = Number(top[0]), SR.zero()
            if j in self.paths:
                steady, rest = self._integral(j, top, drift)
                offset = self.paths[j].initial(rest, KEPT_BITS)
                first, size = first - offset, size + abs(offset)
            is_linear = self.plan[j].ratio is not None
            slope += steady * Number(self.plan[j].ratio * self.sense) if is_linear else ZERO
            terms += [rest, SR.zero() if is_linear else write(steady) * self.clocks[j]]
        return SR.zero().add(write(blurred(first, size)), write(slope) * self.s, *terms)

    def _integral(self, j: int, top: Sequence[Any], drift: Sequence[Any]) -> tuple[Number, Any]:
        """The integral of a form over the clock of ``j``: a multiple of that clock, and a function of ``w``."""
        path, names = self.paths[j], self.names
        axis, curve = path.axis, path.curve
        function = curve.in_z(axis.rational([c / path.speed.ball for c in top], path.clock.denominator))
        function = function._replace(poles=[(Number(pole.ball), order) for pole, order in function.poles])
        self._note_walls(j, [pole for pole, _ in function.poles])
        primitive = Primitive(function, curve, path.phase)
        steady, primitive.first = primitive.first * path.speed, ZERO
        total = primitive.expression()
        if any(not c.contains_zero() for c in drift):
            line = Curve(axis.u.field.one, axis.u, 0, names, "")
            function = line.in_z(axis.rational(drift, axis.drifts[1]))
            total += Primitive(function, line, line.phase(path.u)).expression()
        return steady, total

    def _note_walls(self, j: int, places: Sequence[Number | None]) -> None:
        path, ratio = self.paths[j], self.plan[j].ratio
        period, is_even = path.curve.period(), bool(path.curve.standard.ends)
        for w in map(path.curve.argument, places) if ratio is not None else ():
            if w.real().is_finite() and w.imag().contains_zero():
                images = itertools.product((w, -w)[: 1 + is_even], (-period, 0, period))
                self.walls += [(x + shift - path.start) / (path.speed.ball * ratio * self.sense) for x, shift in images]

    def _add_plain(self, i: int) -> None:
        symbol = self.time if i < 0 else self.web.equations[i].coordinate
        speed = self.start.velocities[i] if i >= 0 else BALLS(1)
        first = self.names.expression(blurred(self._first(i), abs(speed) if speed.real().is_finite() else 0))
        formula = self._clock(i, self._first(i), speed if speed.real().is_finite() else 0)
        self.clocks[i] = symbol - first
        self.sections.append(Section([], [], [], [(symbol, formula)]))

    def _add_axis(self, i: int, clock: Clock) -> None:
        axis, names, start, ratio = self.axes[i], self.names, self.start, self.plan[i].ratio
        reduction, position, before = axis.reduction, start.positions[i], len(names.definitions)
        length = start.velocities[i] if axis.equation.is_linear() else value(self.web.length(i), start.point)
        rising = axis.at_start(reduction.slope, position) * Number(start.velocities[i] / length)
        path = self.paths[i] = Path(axis, clock, position, (rising * axis.at_start(clock.outside, position)).sign())
        steps, own, factor = [], self.s, None
        if ratio is not None and not axis.equation.is_linear():
            factor = self.web.simplify(self._pace(i, clock) * self.rate)
        if factor is None or any(map(factor.has, self.web.old_coordinates)):
            own, factor, ratio = names.fresh(f"s_{axis.symbol}"), SR.one(), BALLS(self.sense)
            steps.append((own, self._clock(i, BALLS(0), 1 / path.speed.ball)))
        self.clocks[i], speed = own, Number(path.speed.ball * ratio * self.sense)
        if speed.sign() < 0 and path.curve.standard.ends:
            speed, path.speed, path.start = -speed, -path.speed, -path.start
        steps.append((path.w, names.expression(speed) * own + names.expression(blurred(path.start, 1))))
        formula, shape = path.coordinate(), reduction.shape
        if path.is_own:
            steps.append((axis.symbol, path.u))
        else:
            steps += [*[(axis.letter, path.u)] * formula.has(axis.letter), (axis.symbol, formula)]
        assert shape is not None
        ends = {"exp": [(ZERO, ONE), INFINITY], "tan": [], "tanh": [(ONE, ONE), (-ONE, ONE)]}.get(
            shape.head, [INFINITY]
        )
        square = axis.equation.square()
        is_even = (square.subs({axis.symbol: -axis.symbol}) - square).is_trivial_zero()
        if path.is_own and _is_root(from_sage(self.web.coordinates[i])) and not is_even:
            ends = [*ends, (ZERO, ONE)]  # a distance ends at the centre, where such a potential has a cusp
        self._note_walls(i, list(map(path.curve.z_of, ends)))
        change = [] if path.is_own else [(axis.letter, to_expression(reduction.function))]
        roots = [(x, None if "ordered_root" in str(f) else f) for x, f in list(names.definitions.items())[before:]]
        potentials = [] if axis.equation.is_linear() else [(axis.symbol, own, _potential(axis, clock, factor))]
        self.sections.append(Section(potentials, change, roots, steps))

    def _root(self, base: Term) -> Any:
        """The root of a function of the new coordinates, which changes sign where the orbit crosses a mirror."""
        symbols = [str(equation.coordinate) for equation in self.web.equations]
        rest = read_into_field(lambda: Field(symbols), lambda field: to_element(field, base))
        parts, signed = factors(rest)[1], []
        for i, path in self.paths.items():
            others = [x for k, x in enumerate(rest.field.coordinates) if k != i]
            own = [f**k for f, k in parts if not f.is_constant() and not any(map(f.depends_on, others))]
            if own and (root := path.root_of(to_term(group := rest.field.product(own)))) is not None:
                rest /= group * Number(self._at_start(to_expression(group))).sign()
                signed.append(root * Number(path.initial(root)).sign())
        return (to_expression(rest) if signed else to_sage(base)).sqrt().mul(*signed)

    def _at_start(self, expression: Any) -> Any:
        new = {str(equation.coordinate): self._first(i) for i, equation in enumerate(self.web.equations)}
        return self.names.ball(expression, **new)

    def old_coordinate(self, x: Any, formula: Any) -> Any:
        """Each root in the inverse of the web has the sign that leads to the start."""
        term, new = from_sage(formula), {str(equation.coordinate) for equation in self.web.equations}
        bases = list(dict.fromkeys(n.args[0] for n in term.walk() if _is_root(n) and new & set(n.symbols())))
        letters = [SR.symbol(f"root_{k}_") for k in range(len(bases))]

        def marked(node: Term) -> Term:
            if _is_root(node) and node.args[0] in bases:
                return from_sage(letters[bases.index(node.args[0])] ** int(2 * node.args[1].data))
            return node._replace(args=tuple(map(marked, node.args)))

        def miss(signs: Sequence[int]) -> Any:
            roots = {letter: sign * to_sage(base).sqrt() for letter, sign, base in zip(letters, signs, bases)}
            return self.start.point[str(x)] - self._at_start(formula.subs(roots))

        formula = to_sage(marked(term))
        signs = min(itertools.product((1, -1), repeat=len(bases)), key=lambda signs: abs(miss(signs)).mid())
        has_angle = any(node.kind.is_angle for node in term.walk())
        turns = (miss(signs) / BALLS.pi()).real().mid().round() if has_angle else 0
        return (
            formula.subs({y: sign * self._root(base) for y, sign, base in zip(letters, signs, bases)})
            + turns * library.pi
        )

    def _formulas(self) -> Formulas:
        walls = [float(wall.real().mid()) for wall in self.walls]
        interval = (
            max((w for w in walls if w < 0), default=-float("inf")),
            min((w for w in walls if w > 0), default=float("inf")),
        )
        rates = [abs(p.speed.ball * r) for i, p in self.paths.items() if (r := self.plan[i].ratio) is not None]
        span = 7 / max((float(rate.mid()) for rate in rates), default=1.0)
        return Formulas(self.s, self.rate, self.time, self.sections, [], {}, interval, span)


def _is_root(term: Term) -> bool:
    return term.head == "pow" and term.args[1].head == "number" and term.args[1].data.denominator == 2


def _potential(axis: Axis, clock: Clock, factor: Any) -> Any:
    """The square of the coordinate's derivative, with the terms of its separated equation kept together."""
    reduction, (_, _, a, b, c) = axis.reduction, axis.equation
    scale = to_element(axis.u.field, from_sage(factor)) / (reduction.back(clock.outside) * reduction.slope**2)
    weight = to_expression(scale**2 / to_element(axis.u.field, from_sage(a.subs(axis.special))))
    terms = [to_sage(term) for term in from_sage((b * b / (4 * a) - c).subs(axis.special)).summands()]
    shorter = [len(str(weight * term)) <= len(str(term)) + 2 for term in terms]
    apart = [weight * term for term, is_shorter in zip(terms, shorter) if is_shorter]
    return (weight * SR.zero().add(*(term for term, is_shorter in zip(terms, shorter) if not is_shorter))).add(*apart)


def find_solution(web: Separated, inverse: Sequence[Any], given: Mapping[str, Term]) -> Formulas:
    """Return the orbit through a point. ``inverse`` has the old coordinates in terms of the new."""
    for node in from_sage(web.hamiltonian).walk():
        is_kink = node.head in ("abs", "sgn") or (_is_root(node) and node.args[0].head == "pow")
        if is_kink and set(node.symbols()) & set(map(str, web.old_coordinates)):
            raise UndecidedError(f"no one formula holds on both sides of the kink of {node}; {ELSEWHERE}")
    solver = _Solver(web, given)
    formulas = solver.solve()
    coordinates = [solver.old_coordinate(x, f) for x, f in zip(web.old_coordinates, inverse)]
    parts = {name: (ball.real(), ball.imag()) for name, ball in solver.names.values.items()}
    values = {
        name: tuple(QQ(0) if x.contains_zero() else x.mid().n(KEPT_BITS).exact_rational() for x in pair)
        for name, pair in parts.items()
    }
    formulas = formulas._replace(coordinates=coordinates, values=values)
    stage("checking the orbit")
    check(formulas, web, solver.given, solver.start.constants)
    return formulas
