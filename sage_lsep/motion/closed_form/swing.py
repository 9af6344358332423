"""Integrals over the swing of one coordinate, as elliptic integrals in the constants and in the coordinate itself."""

import itertools
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from ...field.display import to_expression
from ...field.elements import Element
from ...field.evaluation.signs import sign
from ...field.factoring import factors
from ...field.terms import build_sage, from_sage, sage_symbol
from ...runtime.sage import SR, library
from .changes import Reduction
from .curves import Curve, Phase, unwound
from .numbers import BALLS, ONE, ZERO, Names, Number, at, coefficients, special, trimmed, written_out
from .primitives import Primitive
from .rational import Polynomial, Rational, times

CHECK_BITS = 120
LARGEST_WRITTEN = 60_000  # nodes, with the roots written out; a larger formula is slower to use than the integral
MOST_SYMBOLS = 4  # three roots and the modulus. With more, a sum over one denominator swells


def _collected(terms: Iterable[tuple[Any, Any]]) -> Any:
    """A sum of multiples of functions, with each function once."""
    weights: dict[str, tuple[Any, Any]] = {}
    for weight, function in terms:
        weights[str(function)] = weights.get(str(function), (0,))[0] + weight, function
    return SR.zero().add(*(weight * function for weight, function in weights.values()))


class Swing:
    """The swing through ``position``. The values in ``names`` must be generic: they decide what is zero."""

    def __init__(self, reduction: Reduction, names: Names, position: Any) -> None:
        self.reduction, self.names, self._x = reduction, names, to_expression(reduction.x)
        self._here = {str(self._x): BALLS(position)}
        start = names.ball(reduction.function, **self._here).real()
        self._images = [ZERO, ONE, -ONE]  # of the poles, in z
        self._before = len(names.definitions)
        self.curve = Curve(reduction.radicand, reduction.u, start, names, "e")
        self._poles: list[Number] = [x for (x, y), _ in self.curve.points if y]

    def _pole(self, root: Any) -> Number:
        if root.number.formula is not None:
            return root.number
        if all(x - Number(root.number.ball) for x in self._poles):
            self._poles.append(self.names.named("c", root.number.ball, root.exact, self.reduction.u))
        return next(x for x in self._poles if not x - Number(root.number.ball))

    @cached_property
    def _short_inverse(self) -> tuple[Polynomial, Polynomial]:
        """``u = limit + residue/(z - pole)``, or a linear function, with names for the constants."""
        curve, short = self.curve, self.names.short
        (top, bottom), curve.m = curve.inverse(), curve.named_m
        if not bottom[1]:
            return [short("k", c / bottom[0]) for c in top], [ONE, ZERO]
        limit, pole = top[1] / bottom[1], -bottom[0] / bottom[1]
        limit, residue, pole = (short("k", c) for c in (limit, top[0] / bottom[1] + limit * pole, pole))
        return [residue - limit * pole, limit], [-pole, ONE]

    def _primitives(self, weight: Element, phase: Phase) -> list[tuple[Any, Primitive]] | None:
        """The integral of ``weight dx / sqrt(R)``, up to its sign and the speed, as a sum of multiples."""
        reduction, names, curve, u = self.reduction, self.names, self.curve, self.reduction.u
        if (function := reduction.weight(weight)) is None:
            return None
        function, factor = function / reduction.outside, [ONE]
        poles = [(self._pole(root), root.multiplicity) for root in names.roots(function.denominator(), u)]
        is_small = len(names.definitions) - self._before <= MOST_SYMBOLS and curve.kind != "tn"
        if is_small and weight == reduction.square:
            function, factor = reduction.outside, curve.polynomial
            poles = [(self._pole(root), root.multiplicity) for root in names.roots(function.denominator(), u)]
        top, bottom = (
            list(map(names.number, coefficients(f, u))) for f in (function.numerator(), function.denominator())
        )
        rational = Rational(times(times(top, factor), [ONE / trimmed(bottom)[-1]]), poles)
        if is_small:
            return [(SR.one(), Primitive(curve.in_z(rational), curve, phase))]
        whole, parts = rational.partial_fractions()
        terms = [(c, Rational([*[ZERO] * k, ONE], [])) for k, c in enumerate(whole)]
        terms += [(c, Rational([ONE], [(pole, k)])) for pole, weights in parts for k, c in enumerate(weights, 1)]
        return [(names.expression(names.short("C", c)), Primitive(self._in_z(f), curve, phase)) for c, f in terms if c]

    def _in_z(self, function: Rational) -> Rational:
        found = function.composed(*self._short_inverse)
        return found._replace(poles=[(self._short(pole), order) for pole, order in found.poles])

    def _short(self, pole: Number) -> Number:
        if all(pole - other for other in self._images):
            self._images.append(self.names.short("k", pole))
        return next(other for other in self._images if not pole - other)

    def action(self) -> Any:
        """Return the integral of ``sqrt(R) dx / (2 pi)`` over one period of ``u``, up to its sign; or ``None``."""
        found = (
            self._primitives(self.reduction.square, self.curve.phase(sage_symbol("w_")))
            if self.curve.standard.turn
            else None
        )
        if found is None:
            return None
        total = _collected((c * weight, f) for c, primitive in found for weight, f in primitive.over_a_period())
        return total / (2 * library.pi * self.names.expression(self.curve.speed))

    def _in_x(self, number: Number) -> Any:
        return self.names.expression(number).subs(
            {to_expression(self.reduction.u): to_expression(self.reduction.function)}
        )

    def _formula(self, element: Element) -> Number:
        """A function of ``u``, with its value here."""
        start = self.names.ball(self.reduction.function, **self._here)
        return Number(self.names.ball(element, **{str(to_expression(self.reduction.u)): start}), element)

    @cached_property
    def _height(self) -> Number:
        """The square of the sine of the amplitude, or of half of it: 0 at the first end and 1 at the second."""
        u = self._formula(self.reduction.u)
        z = (self.curve.top[0] + self.curve.top[1] * u) / (self.curve.bottom[0] + self.curve.bottom[1] * u)
        return {"sn2": z, "cosh": (z - 1) / 2}.get(self.curve.kind, (ONE - z) / 2)

    @cached_property
    def _mirrors(self) -> list[tuple[Any, Element]]:
        """The functions of ``x`` that change sign where ``u`` turns back, each with its square in ``u``."""
        shape = self.reduction.shape
        if shape is None or shape.power == 1:
            return []
        angle = to_expression(shape.angle)
        found = [(getattr(library, shape.head)(angle) if shape.head else angle, shape.value)]
        return found + [(library.cos(angle), 1 - shape.value)] * (shape.head == "sin")

    def _vanishes_at(self, function: Element, end: int) -> bool:
        top, bottom = (line[0] + line[1] * end for line in self.curve.inverse())
        return (
            bool(bottom)
            and self.names.ball(function, **{str(to_expression(self.reduction.u)): (top / bottom).ball}).contains_zero()
        )

    @cached_property
    def _folds(self) -> list[Any]:
        """For each end, the mirror that ``x`` passes through there; ``None`` if ``x`` turns."""
        ends = self.curve.standard.ends
        return [
            *(next((pair for pair in self._mirrors if self._vanishes_at(pair[1], end)), None) for end in ends),
            None,
            None,
        ][:2]

    @cached_property
    def _side(self) -> Any:
        """A sign that is constant in a swing. It makes one formula serve the mirror images and the other periods."""
        reduction, ends = self.reduction, self.curve.standard.ends
        odd = [f for f, k in factors(reduction.outside)[1] if k % 2 and f.depends_on(reduction.u)]
        own = [reduction.back(f) for f in odd if not any(self._vanishes_at(f, end) for end in ends)]
        roots = [to_expression(f) for f in own if not sign(f)]
        roots += [pair[0] for pair in self._mirrors if not any(pair is fold for fold in self._folds)]
        unsigned = [f for f in roots if not f.is_symbol() or not sign(reduction.x)]
        return build_sage("sgn", [SR.one().mul(*unsigned)]) if unsigned else SR.one()

    def _amplitude(self) -> Any:
        """An amplitude that is continuous in ``x``, also where ``u`` turns back and ``x`` does not."""
        curve, shape, write = self.curve, self.reduction.shape, self.names.expression
        if curve.kind == "tn":
            b, a = curve.pairs[0]
            turned = library.arctan(write(curve.tilt)) if curve.tilt else 0
            if shape is not None and shape.head == "tan":
                return unwound(to_expression(shape.angle), 1 / write(a), -write(b / a)) + turned
            return library.arctan(self._in_x((self._formula(self.reduction.u) - b) / a)) + turned
        height, (first, second), turn = self._height, self._folds, curve.standard.turn
        if curve.kind == "cosh":
            root, part = (first[0], height / self._formula(first[1])) if first else (1, height)
            return 2 * library.arcsinh(root * self._in_x(part).sqrt())
        if first and second:
            assert shape is not None
            ratio = height / (ONE - height) * self._formula(second[1] / first[1])
            angle = to_expression(shape.angle) + library.pi / 2 * int(first[1] != shape.value)
            return turn * unwound(angle, self._in_x(ratio).sqrt())
        if first or second:
            (root, square), part = (first, height) if first else (second, ONE - height)
            inverse = library.arcsin if first else library.arccos
            return turn * inverse(root * self._in_x(part / self._formula(square)).sqrt())
        return library.arcsin(self._in_x(height).sqrt()) if turn == 1 else library.arccos(self._in_x(ONE - height * 2))

    @cached_property
    def _phase(self) -> Phase:
        am, m = self._amplitude(), self.curve.modulus
        w = special("elliptic_f", am, m) if self.curve.is_elliptic else am
        return Phase(w, am, library.sin(am), library.cos(am), (1 - m * library.sin(am) ** 2).sqrt())

    def integral(self, weight: Element) -> Any:
        """Return the integral of ``weight dx / sqrt(R)``, if there is one whose derivative is that here."""
        if (
            not (self.curve.standard.turn or self.curve.kind == "cosh")
            or (terms := self._primitives(weight, self._phase)) is None
        ):
            return None
        total = _collected((c * weight, f) for c, primitive in terms for weight, f in primitive.terms())
        found, values = self._side * total / self.names.expression(self.curve.speed), self.names.values
        sizes: dict[str, int] = {}
        for symbol, formula in (*self.names.definitions.items(), ("", found)):
            sizes[str(symbol)] = sum(sizes.get(node.data, 1) for node in from_sage(formula).walk())
        if sizes[""] > LARGEST_WRITTEN:
            return None
        wanted = self.names.ball(weight, **self._here) / self.names.ball(self.reduction.square, **self._here).sqrt()
        x = self._here[str(self._x)]
        step = BALLS(abs(x).mid() or 1) / 2 ** (CHECK_BITS // 3)
        low, high = (at(found, {**values, str(self._x): x + k * step}, CHECK_BITS).n(CHECK_BITS) for k in (-1, 1))
        ratio = complex((BALLS(high - low) / (2 * step) / wanted).mid())
        sense = 1 if ratio.real > 0 else -1
        return written_out(sense * found, self.names.definitions.items()) if abs(ratio - sense) < 1e-10 else None

    def conditions(self) -> list[Any]:
        """Return what is positive where the roots and poles lie in this order, and ``x`` is in this swing."""
        real = sorted((x for x in self._poles if x.is_real()), key=lambda x: x.ball.real().mid())
        found = [
            self.names.expression(x) for x in (abs(self.curve.leading), *(b - a for a, b in itertools.pairwise(real)))
        ]
        found += [self.names.expression(a) ** 2 for _, a in self.curve.pairs]
        if self.curve.kind == "sn2":  # u has another swing
            found += [self._in_x(f) for f, fold in zip((self._height, ONE - self._height), self._folds) if not fold]
        return [written_out(f, self.names.definitions.items()) for f in found if f.variables()]
