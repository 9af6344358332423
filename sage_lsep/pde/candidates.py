"""Growing families of functions, built from the generators and the denominators of a system."""

import functools
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial

from ..field.elements import Element, Generator
from ..field.factoring import distinct_factors, factors
from ..field.kinds import transcendental
from ..field.kinds.radicals import positive_here, sqrt
from ..field.linear import Vector, split_monomials
from ..runtime.errors import InputError, UndecidedError
from .system import LinearSystem

Powers = tuple[tuple[int, int], ...]
Candidate = tuple[Powers, Powers]  # of generators in the numerator, and of poles in the denominator
HIGHEST_SPARE = 40
MOST_NEW_ROOTS = 4
LARGEST_FACTORED = 150
NO_CAPS: Mapping[Generator, int] = {}


def _times(*factors: Powers) -> Powers:
    total: dict[int, int] = {}
    for index, exponent in itertools.chain(*factors):
        total[index] = total.get(index, 0) + exponent
    return tuple(sorted(total.items()))


class Candidates:
    """Families of at most ``most`` functions. They are built from the hints; from ``breadth`` 1 on, from the
    coefficients too; and from 2 on, from roots and logarithms of the poles. The symbols in ``idle`` are left out.
    """

    def __init__(self, system: LinearSystem, breadth: int, most: int, idle: int = 0) -> None:
        self.most, self.depth, self._idle = most, system.depth, idle
        self.field = field = system.field
        variables = [system.variables[k] for k in system.active]
        self._active, absent = sum(x.mask for x in variables), sum(x.mask for x in system.variables)
        absent &= ~self._active
        self.poles: Vector = []
        self._factored: dict[str, Powers] = {}
        data = [f for f in system.hints or system.coefficients if f.dependencies() & self._active]
        data = [f for f in data if not f.dependencies() & absent]
        self._denominators = list(dict.fromkeys(self._denominator(f) for f in data))
        self._numerators = [f.numerator() for f in data if f.size() < LARGEST_FACTORED]
        others = system.coefficients if breadth else []
        for coefficient in others:
            self._denominator(coefficient)
        mask = self._active
        for f in (*data, *others, *(self._new_functions() if breadth > 1 else ())):
            mask |= f.dependencies()
        generators = [g for g in field.in_mask(mask) if g.mask & self._active and not g.mask & (absent | idle)]
        generators += [
            field.generators[g.index + 1] for g in generators if g.head in ("cos", "cosh") and not g.relation
        ]
        generators = list(dict.fromkeys(generators))
        self.mask = sum(1 << g.index for g in generators)
        generators.sort(key=lambda g: g.index)
        slopes = [field.derivative(g, x) for g in generators if g.args for x in variables if g.mask & x.mask]
        bare = {g for f in (*data, *others, *slopes) for g in f.generators()}
        # A variable that stands only inside sines and exponentials seldom stands alone in a solution.
        self._phases = [g for g in generators if g.head == "symbol" and g not in bare]
        letters = [g for g in generators if g.relation or g.head in ("symbol", "cos", "cosh", "exp")]
        self._letters = [g for g in letters if g not in self._phases]
        self._primitives = [g for g in generators if g not in letters]
        self._atoms = list(
            dict.fromkeys(
                (monomial, self._denominator(f))
                for f in data
                for monomial in split_monomials(f.fraction()[0], field, self.mask)
            )
        )

    def _denominator(self, function: Element) -> Powers:
        key = str(function.den)
        if key not in self._factored:
            parts = [(f, e) for f, e in factors(function.denominator())[1] if f.dependencies() & self._active]
            parts = [(f, e) for f, e in parts if not f.dependencies() & self._idle]
            self.poles += [f for f, _ in parts if f not in self.poles]
            self._factored[key] = tuple(sorted((self.poles.index(f), e) for f, e in parts))
        return self._factored[key]

    def _new_functions(self) -> Iterator[Element]:
        for pole in sorted(self.poles, key=Element.size)[:MOST_NEW_ROOTS]:
            # The factors of 1 - cos^2 stand for the sine, which is there already.
            if not any(
                g.head in ("cos", "cosh") and (pole - self.field.element(g)) ** 2 == 1 for g in pole.generators()
            ):
                with suppress(InputError, UndecidedError):
                    yield sqrt(positive_here(pole))
                    yield transcendental.log(positive_here(pole))

    def element(self, candidate: Candidate) -> Element:
        """Return a candidate as a function."""
        field = self.field
        top = field.product(field.element(field.generators[index]) ** exponent for index, exponent in candidate[0])
        return top / field.product(self.poles[index] ** exponent for index, exponent in candidate[1])

    def _monomials(
        self, generators: Sequence[Generator], spare: int, poles: Powers = (), caps: Mapping[Generator, int] = NO_CAPS
    ) -> list[Powers]:
        """The monomials whose degrees exceed those of the denominator ``poles`` by at most ``spare``."""
        polynomials = [(self.poles[k].fraction()[0], e) for k, e in poles]
        total = spare + sum(e * int(f.degree()) for f, e in polynomials)
        found: list[tuple[int, int, Powers]] = [(0, 0, ())]
        for g in generators:
            free = sum(e * int(f.degree(self.field.variables[g.index])) for f, e in polynomials)
            most = free + min(spare, caps.get(g, spare))
            # A root counts once towards the degree, whatever its power.
            steps = [(e, 1, int(not poles)) for e in range(1, len(g.relation))] if g.relation else []
            steps += [] if g.relation else [(e, e, max(0, e - free)) for e in range(1, most + 1)]
            found += [
                (degree + more, excess + over, (*powers, (g.index, e)))
                for degree, excess, powers in found
                for e, more, over in steps
                if degree + more <= total and excess + over <= spare
            ]
            if len(found) > self.most:
                break
        return [powers for *_, powers in found]

    def _bases(self) -> list[Powers]:
        """Denominators to share: the least common one, each pole once, these before they were made rational,
        and the simple poles alone.
        """
        common = tuple((k, max(dict(d).get(k, 0) for d in ((), *self._denominators))) for k in range(len(self.poles)))
        bases = [tuple(pair for pair in common if pair[1]), tuple((k, 1) for k in range(len(self.poles)))]
        by_size = sorted(bases[0], key=lambda pair: self.poles[pair[0]].size())
        sizes = [self.poles[k].size() for k, _ in by_size]
        parts = [tuple(sorted(by_size[:k])) for k in range(1, len(sizes)) if sizes[k] > sizes[k - 1] + 1]
        sources = {}
        for factor in distinct_factors([f for f in self._numerators if f.dependencies() & self.field.algebraic_mask]):
            if factor.num.number_of_terms() > 1 and any(g.relation for g in factor.generators()):
                own = [self.poles.index(f) for f, _ in factors(factor.norm())[1] if f in self.poles]
                if own:
                    sources[max(own, key=lambda k: self.poles[k].size())] = len(self.poles)
                    self.poles.append(factor)
        return list(
            dict.fromkeys([*(tuple((sources.get(k, k), e) for k, e in base) for base in bases), *bases[:1], *parts])
        )

    def ladders(self) -> list["Ladder"]:
        """Return the chains of growing families."""
        plans: list[tuple[Sequence[Candidate], int]] = [([((), ())], 1), ([((), ())], self.depth)]
        atoms: list[Candidate] = [((), ())]
        sparse: list[Powers] = [()]
        bases = self._bases()
        for power in range(1, self.depth + 2):
            if len(atoms) <= self.most:
                products = ((_times(a, b), _times(c, d)) for a, c in atoms for b, d in self._atoms)
                atoms = list(dict.fromkeys([*atoms, *products]))
                plans.append((atoms, 0))
            if len(sparse) <= self.most and power <= self.depth and len(self._denominators) > 2:
                sparse = list(dict.fromkeys([*sparse, *(_times(a, b) for a in sparse for b in self._denominators)]))
                plans.append(([((), d) for d in sparse], power))
            plans += [([((), _times(*[base] * power))], power) for base in bases]
        waves = [g for g in self._letters if g.head in ("cos", "cosh", "exp")]
        letters = sorted([*self._letters, *self._primitives], key=lambda g: g.index)
        found = {}
        for weights, height in plans:
            # Sines and exponentials may belong to the chart, and reach any power, or be as rare as logarithms.
            options = [(letters, self._primitives), (letters, [*self._primitives, *waves])]
            if len(weights) > 1 or not weights[0][1]:
                options.append((sorted([*letters, *self._phases], key=lambda g: g.index), self._primitives))
            for own, rare in options:
                key = tuple(weights), len(own), len(rare), height if rare else 0
                found[key] = Ladder(partial(self._family, weights, own, dict.fromkeys(rare, height)))
        return list(found.values())

    def _family(
        self, weights: Sequence[Candidate], letters: Sequence[Generator], caps: Mapping[Generator, int], spare: int
    ) -> list[Candidate] | None:
        monomials = self._monomials(letters, spare, weights[0][1], caps)
        if len(monomials) * len(weights) > 3 * self.most or len(monomials) > self.most or spare > HIGHEST_SPARE:
            return None
        found = {(_times(m, top) if top else m, poles) for m in monomials for top, poles in weights}
        if len(found) > self.most:
            return None
        return sorted(found, key=lambda c: (sum(e for _, e in c[1]), sum(e for _, e in c[0]), c))


class Ladder:
    """Families of which each holds the one before. ``rung`` is the first that has not been tried."""

    def __init__(self, build: Callable[[int], list[Candidate] | None]) -> None:
        self.family, self.rung = functools.cache(build), 0
        self.needs: dict[int, int] = {}  # by rung, the least order of series that could do

    def within(self, size: int) -> list[int]:
        """Return the untried rungs with at most ``size`` candidates, the highest first."""
        rungs: list[int] = []
        while (family := self.family(self.rung + len(rungs))) is not None and len(family) <= size:
            rungs.append(self.rung + len(rungs))
            if rungs[-1] > 1 and len(family) == len(self.family(rungs[-1] - 1) or ()):
                return rungs[-2::-1]
        return rungs[::-1]
