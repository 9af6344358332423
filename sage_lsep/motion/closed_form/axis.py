"""One separation coordinate that moves: its choices of a clock, and the way from its curve back to the coordinate."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ...field.convert import to_element
from ...field.display import to_expression
from ...field.elements import Element
from ...field.factoring import factors
from ...field.terms import Term
from ...runtime.errors import InputError, UndecidedError
from ...runtime.sage import SR, library
from ...separation.quadratics import Quadratic
from .changes import Reduction, over_one_denominator, read_functions
from .clocks import Forms, Rows
from .curves import Curve, polynomial_in, rational_in, unwound
from .numbers import BALLS, BITS, ONE, Names, Number, at, coefficients
from .rational import Rational, divided, times

ELSEWHERE = "web.orbit(values, times) gives the orbit as numbers"


class Clock(NamedTuple):
    """The clock with ``(du/d clock)^2 = potential`` and ``P du/U' = outside sqrt(potential) du``."""

    outside: Element
    potential: Element
    forms: Forms
    denominator: Element  # of the forms


def _varying_part(function: Element, u: Element) -> Element:
    return u.field.product(f**exponent for f, exponent in factors(function)[1] if f.depends_on(u))


def _simplest(reduction: Reduction) -> int:
    """Elementary curves come first; of the elliptic ones, a cubic has the shorter formulas."""
    return max(reduction.degree, 2)


class Axis:
    """``special`` has exact values of symbols, which may lower the degree."""

    def __init__(
        self,
        equation: Quadratic,
        constants: Sequence[Any],
        facts: Sequence[Term],
        names: Names,
        special: Mapping[Any, Any],
    ) -> None:
        self.equation, self.symbol, self.names = equation, equation.coordinate, names
        self.letter, count = names.fresh(f"u_{self.symbol}"), len(constants)
        square, centre = equation.square(), equation.centre()
        given = [square, *(square.diff(h) / 2 for h in constants), *map(centre.diff, constants)]
        if equation.is_linear():  # a null coordinate never turns, like one whose P^2 is 1
            given = [SR.one(), *given[count + 1 :], *[SR.zero()] * count]
        options: list[tuple[Reduction, list[Any]]] = []
        zeros = {x: f for x, f in special.items() if SR(f).is_trivial_zero()}  # a radial orbit then passes the centre
        for self.special in (zeros, special):
            try:
                square, *weights = read_functions(self.symbol, [f.subs(self.special) for f in given], facts)
            except InputError as error:
                raise UndecidedError(f"the equation of {self.symbol} is not analytic ({error}); {ELSEWHERE}") from None
            for found in Reduction.all_of(square, str(self.letter)):
                rational = [
                    *map(found.weight, weights[:count]),
                    *(found.in_u(f / found.slope) for f in weights[count:]),
                ]
                options += [(found, rational)] * (found.shape is not None and all(f is not None for f in rational))
                if options and options[-1][0].degree <= 2:
                    break
            if options and (best := min(options, key=lambda option: _simplest(option[0])))[0].degree <= 4:
                self.reduction, self.u, self.weights = best[0], best[0].u, best[1][:count]
                self.drifts = over_one_denominator(best[1][count:])
                return
        raise UndecidedError(self._obstacle([found for found, _ in options]))

    def _obstacle(self, options: Sequence[Reduction]) -> str:
        if not options:
            return f"no change of variable was found that makes the equation of {self.symbol} rational; {ELSEWHERE}"
        best = min(options, key=_simplest)
        return (
            f"{self.symbol} moves on a curve of genus {(best.degree - 1) // 2}: its potential has degree {best.degree} "
            f"in {to_expression(best.function)}, and Jacobi's functions reach degree 4; {ELSEWHERE}"
        )

    def _table(self, polynomials: Sequence[Element]) -> Rows:
        columns = [[self.names.number(c).ball for c in coefficients(f, self.u)] for f in polynomials]
        return [[c[k] if k < len(c) else BALLS(0) for c in columns] for k in range(max(map(len, columns)))]

    def clocks(self) -> list[Clock]:
        """Return the clocks in which ``u`` is a standard function. Those that Jacobi's equations hold come first."""
        reduction, u, found = self.reduction, self.u, list[Clock]()
        square = reduction.outside**2 * reduction.radicand
        for outside in (_varying_part(f, u) for f in (*filter(None, self.weights), reduction.outside)):
            potential = square / outside**2
            is_new = all(outside != other.outside for other in found)
            if is_new and not potential.denominator().depends_on(u) and len(coefficients(potential, u)) <= 5:
                numerators, denominator = over_one_denominator([f / outside for f in self.weights])
                table = self._table([*numerators, denominator])
                forms = Forms([row[:-1] for row in table], [row[-1] for row in table], self._table(self.drifts[0]))
                found.append(Clock(outside, potential, forms, denominator))
        return found

    def at_start(self, function: Element, position: Any) -> Number:
        """Return the value of a function of the coordinate, or of ``u``."""
        values = {str(self.symbol): position}
        values[str(self.letter)] = self.names.ball(self.reduction.function, **values)
        return Number(self.names.ball(function, **values).real())

    def rational(self, numerator: Sequence[Any], denominator: Element) -> Rational:
        """Return a quotient of polynomials in ``u``, the first as balls."""
        leading = next(c for (c,) in self._table([denominator])[::-1] if not c.contains_zero())
        poles = [(Number(root.number.ball), root.multiplicity) for root in self.names.roots(denominator, self.u)]
        return Rational([Number(c / leading) for c in numerator], poles)


class Path:
    """A coordinate along its curve, as formulas in the argument ``w``. That has the ball ``start`` at first."""

    def __init__(self, axis: Axis, clock: Clock, position: Any, direction: int) -> None:
        """``direction`` is the sign of ``du/d clock``."""
        self.axis, self.clock, self._position, names = axis, clock, position, axis.names
        self.is_own = axis.reduction.function == axis.reduction.x
        start = axis.at_start(axis.u, position)
        self.curve = curve = Curve(clock.potential, axis.u, start.ball, names, str(axis.symbol) if self.is_own else "u")
        self.w, sense = names.fresh(f"w_{axis.symbol}"), direction * curve.sense()
        self.phase, self.start = curve.phase(self.w), BALLS(curve.argument(curve.z_of((start, ONE))).real())
        self.speed, self._z = curve.speed, curve.standard.value(self.phase)
        if curve.standard.ends:  # z is even
            self.start *= sense
        else:
            self.speed *= sense
        top, bottom = curve.inverse()
        unit = [ONE / (bottom[0] if not bottom[1] else Number(bottom[0].sign()))]
        self.u = polynomial_in(times(top, unit), self._z, names) / polynomial_in(times(bottom, unit), self._z, names)

    def initial(self, expression: Any, bits: int = BITS) -> Any:
        """Return the first value of an expression in ``w``."""
        found = at(expression, {**self.axis.names.values, str(self.w): self.start}, bits)
        return BALLS(found.n(bits).real())

    def _in_z(self, function: Element) -> Rational:
        axis, names = self.axis, self.axis.names
        if function.denominator().depends_on(axis.u):
            top = [names.ball(c) for c in coefficients(function.numerator(), axis.u)]
            return self.curve.in_z(axis.rational(top, function.denominator()))
        return self.curve.in_z(Rational(list(map(names.number, coefficients(function, axis.u))), []))

    def root(self, function: Element) -> Any:
        """Return a root of ``|function(u)|`` that changes sign where that is zero, or ``None`` if it never is."""
        rational, names, signed = self._in_z(function), self.axis.names, list[Any]()
        numerator = rational.numerator
        for end, root in self.curve.standard.ends.items():
            while not (step := divided(numerator, Number(end)))[1]:
                numerator, signed = step[0], [*signed, root(self.phase)]
        if not signed:
            return None
        rest = rational._replace(numerator=numerator)
        sign = Number(self.initial(rational_in(rest, self._z, names))).sign()
        return (
            rational_in(rest._replace(numerator=times(numerator, [Number(sign)])), self._z, names).sqrt().mul(*signed)
        )

    def root_of(self, term: Term) -> Any:
        """Return ``root`` for a function of the coordinate."""
        function = self.axis.reduction.in_u(to_element(self.axis.u.field, term))
        if function is None:
            raise UndecidedError(f"the sign of the root of {term} could not be followed; {ELSEWHERE}")
        return self.root(function)

    def _circular(self, square: Element) -> Any:
        """An angle with this square of its sine, which passes through the multiples of pi/2 that it meets."""
        sine, cosine, curve, plain = self.root(square), self.root(1 - square), self.curve, to_expression
        if sine is None and cosine is None:
            double = 1 - 2 * square
            return (
                library.arccos(plain(double)) / 2
                if double.size() <= square.size()
                else library.arccos(plain(1 - square).sqrt())
            )
        if sine is None or cosine is None:
            return library.arcsin(sine) if cosine is None else library.arccos(cosine)
        function, turn = self._in_z(square), curve.standard.turn
        if len(function.numerator) > 2:
            raise UndecidedError(f"the turns of {self.axis.symbol} could not be followed; {ELSEWHERE}")
        middle, is_turned = function.value(ONE / turn - ONE / 2), bool(function.value(Number(turn - 1)))
        ratio = (ONE - middle) / middle if is_turned else middle / (ONE - middle)
        scale = curve.names.expression(Number(ratio.ball.sqrt()))
        return unwound(self.phase.am / turn, scale) + library.pi / 2 * int(is_turned)

    def _tangent(self) -> Any:
        """The angle of the vector whose slope is ``u``, up to a constant. That vector runs along a line."""
        ((b, a), (d, c)), write = self.curve.inverse(), self.curve.names.expression
        area = abs(a * d - b * c)
        scale, shift = (write(Number((x / area).ball)) for x in (a * a + c * c, a * b + c * d))
        return (
            unwound(self.phase.am, scale, shift) if self.curve.kind == "tn" else library.arctan(scale * self._z + shift)
        )

    def coordinate(self) -> Any:
        """Return the coordinate, in terms of ``w`` and ``u``."""
        axis, names, shape = self.axis, self.axis.names, self.axis.reduction.shape
        assert shape is not None
        head, angle, power, value = shape
        if head in ("sin", "tan"):
            found = self._circular(value) if head == "sin" else self._tangent()
        else:
            found = to_expression(value)
            if power == 2:
                found = found.sqrt() if (root := self.root(value)) is None else root
            found = getattr(library, "log" if head == "exp" else "arc" + head)(found) if head else found
        wanted, first = axis.at_start(angle, self._position).ball, self.initial(found.subs({axis.letter: self.u}))
        pi, is_angle = BALLS.pi(), head in ("sin", "tan")
        options = [(s, ((wanted - s * first) / pi).real().mid().round() if is_angle else 0) for s in (1, -1)]
        sign, turns = min(options, key=lambda o: abs(wanted - o[0] * first - o[1] * pi).mid())
        shift = turns * library.pi
        if (sign, turns) == (-1, 1) and found.operator() is library.arccos:
            found, sign, shift = library.arccos(-found.operands()[0]), 1, 0
        if head == "tan":
            (b, a), (d, c) = self.curve.inverse()
            sign = (a * d - b * c).sign()
            shift = names.expression(blurred(wanted - sign * first, 1))
        slope = angle.diff(axis.reduction.x)
        return (sign * found + shift - to_expression(angle - slope * axis.reduction.x)) / to_expression(slope)


def blurred(ball: Any, size: Any) -> Number:
    """Return a value that was taken an instant after the start, widened so that it holds the one at the start."""
    return Number(ball.real().add_error((abs(ball) + size).mid() / 2**80))
