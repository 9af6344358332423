"""The exact weights of the few terms of an ansatz that a fit has shown to occur.

Short equations are split by monomials and eliminated. Long ones would swell over their common denominator, so they are
evaluated modulo primes instead: the weights are interpolated in the constants, and their coefficients are lifted to
fractions by Wang's rational reconstruction. Either way the solution is verified once, exactly.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy

from ...field.elements import Element, Generator
from ...field.evaluation.independence import neighbours
from ...field.evaluation.numbers import PRIMES, Residues
from ...field.evaluation.points import ModularPoint, SamplePoint
from ...field.generators import GeneratorSet
from ...field.linear import Echelon, Vector, common_denominator, complexity, constant_rows
from ...runtime.sage import ZZ
from ..series import Expansion, factorial
from ..system import Derivative, LinearSystem
from .terms import Ansatz, Product, ProductSeries

Terms = Sequence[tuple[int, Product]]  # each is an unknown and a function
MOST_TERMS_TO_ELIMINATE = 30  # the elimination grows with their cube
LONGEST_FUNCTION = 30  # the exact derivatives of a longer one cost more than all its values
LONGEST_ROW = 400  # in terms over the common denominator; beyond it, values are the quicker way
MOST_MONOMIALS = 130  # in the constants; each costs two evaluations of all equations
COMBINATIONS = 6  # of the equations at each place; more would save few places
MOST_DRAWS = 60  # a root of a number exists either at once or not at all modulo one prime
SAFETY = 1000  # a fraction is believed if it is this much shorter than the typical coincidence


def exact_solution(ansatz: Ansatz, terms: Terms) -> Vector | None:
    """Return a verified solution that combines ``terms``, if there is one."""
    system, functions = ansatz.system, [(unknown, ansatz.element(product)) for unknown, product in terms]

    def proposals() -> Iterator[Vector | None]:
        if len(terms) <= MOST_TERMS_TO_ELIMINATE and all(f.size() <= LONGEST_FUNCTION for _, f in functions):
            yield _by_elimination(system, functions, LONGEST_ROW)
        yield from _Interpolation(ansatz, terms).lifts()
        yield _by_elimination(system, functions, math.inf)

    for weights in filter(None, proposals()):
        own = [[(w, f) for w, (j, f) in zip(weights, functions) if j == unknown] for unknown in range(system.size)]
        section = [system.field.dot([w for w, _ in pairs], [f for _, f in pairs]) for pairs in own]
        if any(section) and system.is_solved_by(section):
            return section
    return None


def _by_elimination(system: LinearSystem, terms: Sequence[tuple[int, Element]], longest: float) -> Vector | None:
    """Impose the cheapest equations first, until one solution is left or a row is too long."""
    field, echelon = system.field, Echelon(system.field)

    @functools.cache
    def jet(position: int, derivative: Derivative) -> Element:
        lower = jet(position, derivative[:-1]) if derivative else terms[position][1]
        return lower.diff(system.variables[derivative[-1]]) if derivative else lower

    for equation in sorted(system.equations, key=lambda equation: sum(s.coefficient.size() for s in equation)):
        if len(echelon.rows) == len(terms) - 1:
            break
        row = {}
        for position, (unknown, _) in enumerate(terms):
            own = [s for s in equation if s.unknown == unknown]
            if entry := field.dot([s.coefficient for s in own], [jet(position, s.derivative) * s.weight for s in own]):
                row[position] = entry
        if len(row) * common_denominator(row.values(), field).number_of_terms() > longest:
            return None
        for constants in sorted(constant_rows(field, [row], system.varying()), key=complexity):
            if len(echelon.rows) < len(terms) - 1:
                echelon.add(constants)
    return echelon.kernel(len(terms))[0]


class _Arrays(Residues):
    """Each number is an array of residues, one for each of several points."""

    def __init__(self, prime: int, count: int) -> None:
        super().__init__(prime)
        self.count = count

    def zeros(self, *shape: int) -> Any:
        return super().zeros(*shape, self.count)

    def array(self, values: Any) -> Any:
        return numpy.array([self.zeros() + value for value in values])

    def inverse(self, value: Any) -> Any:
        """Fermat's power, by squaring."""
        if not numpy.all(value):
            raise ZeroDivisionError("a denominator vanishes at a sample point")
        result = 1
        for bit in bin(self.prime - 2)[2:]:
            result = self.reduced(self.reduced(result * result) * (value if bit == "1" else 1))
        return result


class _Points(SamplePoint):
    """Several values of the constants at once, each with its ``places``."""

    numbers: _Arrays

    def __init__(self, samples: Sequence[ModularPoint], places: Sequence[SamplePoint], variables: GeneratorSet) -> None:
        self.field, self.numbers = samples[0].field, _Arrays(samples[0].prime, len(places))
        self._samples, self._places, self._variables = samples, places, variables
        self._values: dict[Generator, Any] = {}

    def generator(self, generator: Generator) -> Any:
        if generator not in self._values:
            points = self._places if generator.depends_on(self._variables) else self._samples
            values = [point.generator(generator) for point in points]
            self._values[generator] = numpy.repeat(values, len(self._places) // len(points))
        return self._values[generator]

    def __call__(self, element: Element) -> Any:
        """Series ask for the values of constants only."""
        return numpy.repeat([point(element) for point in self._samples], len(self._places) // len(self._samples))


class _Interpolation:
    """The weights as polynomials in the constant generators, from their values modulo primes."""

    def __init__(self, ansatz: Ansatz, terms: Terms) -> None:
        self.ansatz, self.system, self.field, self.terms = ansatz, ansatz.system, ansatz.field, terms
        used = [ansatz.factors[k] for k in {k for _, product in terms for k, _ in product}]
        self._support = self.system.support(used)
        self._constants = self._support - self.system.varying()
        self._places_move = any(g.depends_on(self._constants) for g in self._support - self._constants)

    def _rows(self, points: _Points) -> Any:
        """At each place, a few random combinations of all equations; by place, combination and term."""
        system, expansion, numbers = self.system, Expansion(points, self.system.variables), points.numbers
        monomials, order = expansion.monomials, max(len(s.derivative) for e in system.equations for s in e)
        values, source = {id(c): expansion(c, 0) for c in system.coefficients}, numpy.random.default_rng(0)
        mixed: dict[tuple[int, Derivative], Any] = {}
        for equation in system.equations:
            shares = source.integers(numbers.prime, size=(COMBINATIONS, 1))
            for coefficient, unknown, derivative, weight in equation:
                term = shares * numbers.reduced(values[id(coefficient)] * (weight * factorial(derivative)))
                mixed[unknown, derivative] = mixed.get((unknown, derivative), 0) + term
        series, rows = ProductSeries(self.ansatz, expansion), numbers.zeros(len(self.terms), COMBINATIONS)
        for (unknown, derivative), shares in ((jet, numbers.reduced(total)) for jet, total in mixed.items()):
            position = monomials.up_to(len(derivative) - 1) + monomials.positions(len(derivative))[derivative]
            for k in (k for k, term in enumerate(self.terms) if term[0] == unknown):
                rows[k] += shares * series.of(self.terms[k][1], order)[position]
        return numbers.reduced(rows).T

    def _samples(self, source: Iterator[ModularPoint], wanted: int) -> list[tuple[ModularPoint, Any]]:
        """Values of the constants, each with the weights there, of which the first is one. Some may fail."""
        samples, symbols, found = list(itertools.islice(source, wanted)), self.system.symbols, []
        longest = int(numpy.bincount([unknown for unknown, _ in self.terms]).max())
        count = max(longest, 2 * len(self.terms) // COMBINATIONS) + 2
        origins = samples if self._places_move else samples[:1]
        places = [p for s in origins for p in itertools.islice(neighbours(s, self._support, symbols), count)]
        with suppress(ZeroDivisionError):
            rows = self._rows(_Points(samples, places * (len(samples) // len(origins)), symbols))
            for sample, own in zip(samples, rows.reshape(len(samples), -1, len(self.terms))):
                if (kernel := sample.numbers.kernel(own)).shape[1] == 1 and kernel[0, 0]:
                    found.append((sample, sample.numbers.reduced(kernel[:, 0] * sample.numbers.inverse(kernel[0, 0]))))
        return found

    def _points(self, prime: int) -> Iterator[ModularPoint]:
        points = (ModularPoint(self.field, prime, ("weights", seed)) for seed in itertools.count())
        return (point for point in points if point.holds(self._support))

    def _monomials(self, degree: int) -> list[tuple[Generator, ...]]:
        words = (itertools.combinations_with_replacement(self._constants, k) for k in range(degree + 1))
        reduced = (w for w in itertools.chain(*words) if all(w.count(g) < len(g.relation) for g in w if g.relation))
        return list(itertools.islice(reduced, MOST_MONOMIALS + 1))

    def _modulo(self, prime: int, least: int) -> tuple[int, Any] | None:
        """The least degree at which the weights, times a common denominator, are polynomials; their coefficients."""
        numbers, source = Residues(prime), self._points(prime)
        samples: list[tuple[ModularPoint, Any]] = []
        for degree in itertools.count(least):
            monomials = self._monomials(degree)
            if len(monomials) > MOST_MONOMIALS or (degree and len(monomials[-1]) < degree):
                break
            wanted = 2 * len(monomials) if self._constants else 1
            for _ in range(2):  # one of many points may be a pole
                samples += self._samples(source, wanted - len(samples)) if len(samples) < wanted else []
            if len(samples) < wanted:
                break
            table = numbers.array([[math.prod(map(s.generator, w)) % prime for w in monomials] for s, _ in samples])
            weights, blind = numpy.array([own for _, own in samples]), numbers.kernel(table.T).T
            conditions = [numbers.product(blind, numbers.reduced(table * own[:, None])) for own in weights.T]
            if (denominators := numbers.kernel(numpy.concatenate(conditions))).shape[1]:
                cleared = numbers.reduced(weights * numbers.product(table, denominators[:, :1]))
                return degree, numbers.solve(table, cleared).T
        return None

    def lifts(self) -> Iterator[Vector]:
        """Yield the weights, once the product of the primes is large enough for their coefficients."""
        field, degree, modulus, residues = self.field, 0, 1, 0
        for prime in PRIMES:
            if not any(ModularPoint(field, prime, seed).holds(self._support) for seed in range(MOST_DRAWS)):
                continue
            if (found := self._modulo(prime, degree)) is None or (modulus > 1 and found[0] != degree):
                return
            degree, step = found[0], (found[1].astype(object) - residues) * pow(modulus, -1, prime) % prime
            residues, modulus = residues + modulus * step, modulus * prime
            try:
                fractions = [[ZZ(r).rational_reconstruction(ZZ(modulus)) for r in row] for row in residues]
            except (ArithmeticError, ValueError):
                continue
            if all(abs(c.numerator()) * c.denominator() * SAFETY < modulus for row in fractions for c in row):
                monomials = [field.product(g.element() for g in word) for word in self._monomials(degree)]
                yield [field.dot(map(field.number, row), monomials) for row in fractions]
                return
