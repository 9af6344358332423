"""The lengths in a separated equation: its period, and the width of its narrowest feature."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy

from ....field.formulas import derivative
from ....field.terms import Term, number
from ..arithmetic.programs import Program
from ..arithmetic.wide import PI, Wide, filled, rough, stacked, where, widen

# The period is sought among the multiples of one wavelength, and the parts of these, up to this denominator.
MOST_HARMONICS = 60
# A parameter such as 1/3 is rounded, so that two values a period apart agree only to about this share.
AGREEMENT = 1e-11
SAMPLES = 256


class Lengths:
    """``terms`` are functions of the coordinate ``name`` in its equation. A turn is ``2 pi weight``, if any."""

    def __init__(self, terms: Sequence[Term], name: str, weight: Term | None) -> None:
        self._name, self._weight = name, Program([weight or number(0)])
        nodes = [node for term in terms for node in term.walk() if node.kind.is_function and name in node.symbols()]
        self._slopes = Program(terms, [[name]])
        rates = [(node, derivative(arg, name)) for node in dict.fromkeys(nodes) for arg in node.args]
        rates = [(node, rate) for node, rate in rates if rate != number(0)]
        waves = [rate for node, rate in rates if node.kind.is_circular and name not in rate.symbols()]
        self._waves = Program(waves) if waves and all(self._is_in_waves(term) for term in terms) else None
        self.may_be_periodic = self._waves is not None
        # Algebraic features have long tails, which any rule of quadrature feels. These may fall between its nodes.
        steep = [rate for node, rate in rates if not (node.kind.is_angle or node.kind.is_logarithm)]
        self._linear = Program(rate for rate in steep if name not in rate.symbols())
        self._curved = Program(derivative(rate, name) for rate in steep if name in rate.symbols())
        self._has_features = bool(steep)

    def _is_in_waves(self, term: Term) -> bool:
        if term.kind.is_circular and self._name not in derivative(term.args[0], self._name).symbols():
            return True
        return term.data != self._name and all(map(self._is_in_waves, term.args))

    def period(self, values: Mapping[str, Any], count: int) -> Wide:
        """Return a turn if that is a period at these values, or else the least one, or NaN if there is none."""
        period = widen(numpy.full(count, numpy.nan))
        if self._waves is None:
            return period
        rates = [filled(widen(rate), count) for rate in self._waves(values, True)]
        for rate in rates:
            period = where(
                numpy.isnan(period.high) & (rate.high != 0), PI * 2.0 / (rate * numpy.sign(rate.high)), period
            )
        samples = numpy.random.default_rng(0).random((max(SAMPLES // count, 8), 1)) * (period.high + 7)
        before, noise = self._slopes_at(values, samples)

        def repeats(length: Any) -> Any:
            gaps = abs(self._slopes_at(values, samples + length)[0] - before)
            slack = AGREEMENT * (abs(before) + numpy.nanmedian(abs(before), axis=1, keepdims=True)) + 1e3 * noise
            return ~(gaps > slack).any(axis=(0, 1))

        (weight,) = self._weight(values, True)
        turn = PI * weight * (2 * numpy.sign(weight.high))
        is_turn = (repeats(turn.high) | numpy.isnan(period.high)) & (turn.high > 0)
        if not is_turn.all():
            turns = stacked(rates, count) * period.high / (2 * numpy.pi)
            tried = numpy.arange(1.0, MOST_HARMONICS + 1)[:, None, None]
            is_common = (abs(tried * turns - numpy.rint(tried * turns)) < AGREEMENT).all(axis=1)
            period = period * numpy.where(is_common.any(axis=0), is_common.argmax(axis=0) + 1.0, numpy.nan)
            parts = numpy.max([k * repeats(period.high / k) for k in range(1, MOST_HARMONICS + 1)], axis=0)
            period = period / numpy.maximum(parts, 1.0)
        return where(is_turn, turn, period)

    def _slopes_at(self, values: Mapping[str, Any], x: Any) -> tuple[Any, Any]:
        """The derivatives show a narrow feature, which a constant term would drown."""
        found, errors = self._slopes.with_errors({**values, self._name: x}, False, {self._name: 1e-16 * abs(x)})
        return stacked(found[len(found) // 2 :], x.shape), stacked(errors[len(found) // 2 :], x.shape)

    def features(self, values: Mapping[str, Any], low: Any, high: Any) -> Any:
        """Return how many of its narrowest features the equation could have between ``low`` and ``high``."""
        if not self._has_features:
            return 0 * low
        at = {**values, self._name: low + (high - low) * numpy.array([0.03, 0.27, 0.51, 0.74, 0.98])[:, None]}
        rates = [*map(rough, self._linear(at)), *(abs(rough(bend)) ** 0.5 for bend in self._curved(at))]
        return numpy.nan_to_num(abs(stacked(rates, at[self._name].shape))).max(axis=(0, 1)) * abs(high - low)
