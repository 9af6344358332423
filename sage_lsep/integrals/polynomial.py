"""All integrals up to a degree: their generators, and a basis of products of these."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy

from ..field.linear import Vector, independent_over_constants
from ..pde import solve as engine
from ..pde.system import LinearSystem
from ..runtime.control import stage
from ..runtime.errors import InputError
from . import phase
from .equations import Conservation
from .phase import Exponents, Polynomial, unit
from .sampling import Batch, Sampler
from .simplest import MOST_KNOWN, simplest

HIGHEST_DEGREE = 16
# A candidate is a Killing tensor of flat space, which the series carry until the equations rule it out.
FEW_CANDIDATES = 6000  # so many are always tried
MOST_CANDIDATES = 30_000  # between the two, the series of the largest class of monomials must fit in memory
MOST_VALUES = 2 * 10**8  # in these series; at a measured peak of 8 bytes each, that is under half of 4 GB
SETTLING_ORDERS = 3  # beyond the degree, after which few candidates are left
Word = tuple[int, ...]  # the positions of the generators in a product, ascending


class Generator(NamedTuple):
    """An integral that is no polynomial in those before it."""

    polynomial: Polynomial
    degree: int
    grade: Exponents
    is_hamiltonian: bool = False


@dataclass
class Part:
    """The integrals of one class of monomials, up to one degree. ``words`` are a basis of those that were found."""

    system: LinearSystem
    degree: int
    words: list[Word]
    bound: int
    is_exact: bool = True
    reason: str = ""


@dataclass
class Level:
    """All that is known up to one degree. Counts leave the constants out."""

    parts: dict[Exponents, Part] = field(default_factory=dict)
    generators: int = 0

    @property
    def words(self) -> list[Word]:
        """A basis of the integrals that were found."""
        return [word for part in self.parts.values() for word in part.words if word]

    @property
    def bound(self) -> int:
        """The most integrals that there can be."""
        return sum(part.bound - (() in part.words) for part in self.parts.values())

    @property
    def is_complete(self) -> bool:
        """Whether those found meet the bound."""
        return len(self.words) == self.bound

    @property
    def reason(self) -> str:
        """Why they do not."""
        return next((part.reason for part in self.parts.values() if part.reason), "")


def killing_bound(n: int, rank: int) -> int:
    """Return the most Killing tensors of one rank that a space of dimension ``n`` has."""
    return math.comb(n + rank, rank + 1) * math.comb(n + rank - 1, rank) // n


class Integrals:
    """The search, degree by degree. ``levels[d]`` stands once degree ``d`` is done, so it survives a time limit."""

    def __init__(self, conservation: Conservation) -> None:
        self.conservation, self.system, self.field = conservation, conservation.system, conservation.field
        self.coordinates, self.n = self.system.space.coordinates, conservation.n
        self.generators: list[Generator] = []
        self.hints: Vector = []  # further functions for the ansatz, such as the typed terms of the potential
        self.levels = [Level({})]  # ``up_to`` adds the constants, since even that is work for a time limit
        self.pending: dict[Exponents, int | None] = {}  # the bounds so far, by class, at the degree in progress
        self._products: dict[Word, Polynomial] = {(): {unit(self.n): self.field.one}}

    def check_size(self, degree: int) -> None:
        """Refuse a search whose series would not fit in memory."""
        if degree > HIGHEST_DEGREE:
            raise InputError(f"the degree {degree} exceeds the limit of {HIGHEST_DEGREE}")
        kept, absent = len(self.conservation.kept), self.n - len(self.conservation.kept)
        size = sum(
            (killing_bound(kept, k) if kept else k == 0) * math.comb(degree - k + absent, absent)
            for k in range(degree + 1)
        )
        if size > MOST_CANDIDATES or (size > FEW_CANDIDATES and self._values(degree) > MOST_VALUES):
            raise InputError(
                f"degree {degree} in {self.n} dimensions leaves {size} candidates, past the limit for 4 GB"
                + ". Ignorable coordinates make it smaller with invariant=True"
                * (bool(self.conservation.ignorable) and not absent)
            )

    def _values(self, degree: int) -> float:
        """The numbers in the series of the largest class: by derivative, unknown and candidate."""
        kept, sizes = self.conservation.kept, [0.0]
        for monomials in self.conservation.classes(degree).values() if kept else ():
            ranks = [sum(e[k] for k in kept) for e in monomials]
            candidates = sum(killing_bound(len(kept), r) / math.comb(len(kept) + r - 1, r) for r in ranks)
            sizes.append(math.comb(len(kept) + degree + SETTLING_ORDERS, len(kept)) * len(monomials) * candidates)
        return max(sizes)

    def up_to(self, degree: int) -> Level:
        """Return the integrals of at most this degree."""
        self.check_size(degree)
        if self.conservation.energy is None and not self.levels[0].parts:
            one = unit(self.n)
            self.levels[0] = Level({self.conservation.grade(one): Part(self.conservation.equations([one]), 0, [()], 1)})
        while len(self.levels) <= degree:
            del self.generators[self.levels[-1].generators :]  # what an interrupted call left behind
            self._products = {w: f for w, f in self._products.items() if all(k < len(self.generators) for k in w)}
            classes = self.conservation.classes(len(self.levels))
            self.pending = dict.fromkeys(classes)
            parts = {grade: self._solve(len(self.levels), grade, own) for grade, own in classes.items()}
            self.levels.append(Level({**self.levels[-1].parts, **parts}, len(self.generators)))
        return self.levels[degree]

    def pending_bound(self) -> int | None:
        """Return the bound at the degree in progress, if every class has one."""
        bounds = {**{grade: part.bound for grade, part in self.levels[-1].parts.items()}, **self.pending}
        return None if None in bounds.values() or not self.pending else sum(filter(None, bounds.values())) - 1

    def degree(self, word: Word) -> int:
        """Return the degree of a product."""
        return sum(self.generators[k].degree for k in word)

    def expand(self, word: Word) -> Polynomial:
        """Return a product of generators."""
        if word not in self._products:
            self._products[word] = phase.product(self.expand(word[:-1]), self.generators[word[-1]].polynomial)
        return self._products[word]

    def words(self, degree: int, count: int | None = None) -> list[Word]:
        """Return the products of at most this degree of the first ``count`` generators, the lowest first."""
        found: list[Word] = [()]
        for k, generator in enumerate(self.generators[:count]):
            rooms = [(word, (degree - self.degree(word)) // generator.degree) for word in found]
            found += [word + (k,) * power for word, room in rooms for power in range(1, room + 1)]
        return sorted(found, key=lambda word: (self.degree(word), len(word), word))

    def _grade(self, word: Word) -> Exponents:
        return self.conservation.grade(tuple(map(sum, zip(unit(self.n), *(self.generators[k].grade for k in word)))))

    def _solve(self, degree: int, grade: Exponents, monomials: list[Exponents]) -> Part:
        conservation = self.conservation
        stage(f"multiplying integrals to degree {degree}")
        words = [word for word in self.words(degree) if self._grade(word) == grade]
        evident = [g for g in self._evident(degree) if g.grade == grade]
        chosen = self._independent(words, evident, degree, len(monomials))
        kept = [words[k] for k in chosen if k < len(words)]
        kept += [self._adjoin(evident[k - len(words)]) for k in chosen if k >= len(words)]

        def known() -> list[Vector]:
            polynomials = [self._normal(self.expand(word), degree) for word in kept]
            return [[f.get(e, self.field.zero) for e in monomials] for f in polynomials]

        system = conservation.equations(monomials, self.hints)
        if not system.variables or len(kept) == self._inherited_bound(degree, monomials):
            return Part(system, degree, kept, len(kept))
        # The products of an integral that was not found are missing too, so a long search cannot meet the bound.
        methods = engine.METHODS if self.levels[-1].is_complete else ()
        solved = engine.solve(system, len(kept), known, methods, lambda bound: self.pending.update({grade: bound}))
        found = [phase.primitive({e: c for e, c in zip(monomials, section) if c}) for section in solved.found]
        if found and conservation.energy is None and len(kept) <= MOST_KNOWN:
            found = [phase.primitive(simplest(f, list(map(self.expand, kept)))) for f in found]
        for polynomial in conservation.preferred(found, list(map(self.expand, kept))) if found else ():
            kept.append(self._adjoin(Generator(polynomial, degree, grade)))
        return Part(system, degree, kept, solved.bound, solved.is_exact, solved.reason)

    def _inherited_bound(self, degree: int, monomials: list[Exponents]) -> int | None:
        """If a conserved momentum divides all monomials, each integral is its product with one of a lower degree."""
        conservation = self.conservation
        for (momentum,) in conservation.evident(1) if conservation.energy is None else ():
            lower = [tuple(a - b for a, b in zip(e, momentum)) for e in monomials]
            grade = conservation.grade(lower[0])
            if min(map(min, lower)) >= 0 and conservation.classes(degree - 1).get(grade) == lower:
                return self.levels[degree - 1].parts[grade].bound
        return None

    def _normal(self, polynomial: Polynomial, degree: int) -> Polynomial:
        return self.conservation.normal(polynomial) if degree > 1 else polynomial

    def _adjoin(self, generator: Generator) -> Word:
        self.generators.append(generator)
        return (len(self.generators) - 1,)

    def _evident(self, degree: int) -> list[Generator]:
        """The momenta of the ignorable coordinates, and the Hamiltonian."""
        conservation = self.conservation
        return [
            Generator(f, degree, conservation.grade(max(f, key=sum)), degree == 2 and f == conservation.hamiltonian)
            for f in conservation.evident(degree)
        ]

    def _independent(self, words: Sequence[Word], evident: Sequence[Generator], degree: int, width: int) -> list[int]:
        """The positions of linearly independent members among the products and then ``evident``."""
        extra = [generator.polynomial for generator in evident]
        if not words and not extra:
            return []
        if self.conservation.energy is not None:
            rows = [[self._normal(f, degree)] for f in (*map(self.expand, words), *extra)]
            return independent_over_constants(phase.as_vectors(rows, self.field.zero))
        used = sorted(set(itertools.chain(*words)))
        sampler = Sampler(self.coordinates, [*(self.generators[k].polynomial for k in used), *extra])

        def measure(batch: Batch) -> Any:
            factors = [batch.values(self.generators[k].polynomial) for k in used]
            columns = [batch.monomial(factors, [word.count(k) for k in used]) for word in words]
            return numpy.array([*columns, *map(batch.values, extra)]).T

        return sampler.stable_rows(min(width, len(words) + len(extra)) + 1, measure, degree)[0]
