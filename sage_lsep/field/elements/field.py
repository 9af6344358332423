"""The field: its generators, their relations and derivatives, and sums of products."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from ...runtime.control import checkpoint
from ...runtime.errors import UndecidedError
from ...runtime.sage import QQ, PolynomialRing
from ..generators import Generator, GeneratorSet
from .element import Element, unexpanded_module
from .raw import cancelled, gcd, product

State = TypeVar("State")
Key = TypeVar("Key")
Value = TypeVar("Value")
SPARE_GENERATORS = 12  # a larger ring makes every element convert, and spare variables cost little


class Table(dict[Key, Value]):
    """A base for the classes of ``Field.state`` that only remember results."""

    def __init__(self, field: Field) -> None:
        super().__init__()


class Field:
    """The functions of one Hamiltonian. It grows as new functions are met."""

    def __init__(self, coordinates: Sequence[str], constants: Sequence[str] = ()) -> None:
        self.generators: list[Generator] = []
        self.symbols: dict[str, Element] = {}
        self.algebraic_mask = 0
        self.function_mask = 0  # the generators that are no symbols
        self.varying_mask = 0
        self.fixed_mask = 0  # the symbols by which some function has no derivative in the field
        self.definitions: dict[str, Any] = {}  # of the functions that are defined by equations, by name
        self.divisors: list[Any] = []  # the polynomials with radicals that stay in denominators
        self.facts: list[Element] = []  # positive throughout the domain
        self.stated: list[Element] = []  # the same, without their factors of known sign
        self.assumed: list[Element] = []  # taken as positive because they are at the base point
        self.base_point: Any = None  # where local statements are made: see ``samples.base_point``
        self.lattice_plan: Any = None  # while the input is read: see ``read_into_field``
        self.input_size: int | None = None  # once it is read: the number of generators that it brought
        self._states: dict[Any, Any] = {}
        self.check_divisor: Callable[[Element], object] = bool  # reading puts a proof here that it is not zero
        self._relations: dict[int, Any] = {}
        self._make_ring(len(coordinates) + len(constants) + SPARE_GENERATORS)
        self.zero, self.one = self.number(0), self.number(1)
        for name in constants:
            self.symbol(name)
        self.coordinates = [self.symbol(name, varying=True) for name in coordinates]

    def _make_ring(self, size: int) -> None:
        # In this order later generators lead, so the relations are a Groebner basis as they stand.
        ring = PolynomialRing(QQ, size, "g", order="invlex")
        relations = {index: ring(relation) for index, relation in self._relations.items()}
        self.ring, self.variables, self.unit, self._relations = ring, ring.gens(), ring.one(), relations

    def state(self, owner: Callable[[Field], State]) -> State:
        """Return what one module keeps about this field: the one instance of its private class ``owner``."""
        if owner not in self._states:
            self._states[owner] = owner(self)
        return self._states[owner]

    def number(self, value: Any) -> Element:
        """Return a rational number."""
        if isinstance(value, float):
            raise TypeError(f"{value} is not exact")
        return Element(self, self.ring(value), self.unit, 0)

    def symbol(self, name: str, varying: bool = False) -> Element:
        """Return the symbol ``name``. Symbols that are not ``varying`` count as constants."""
        if name not in self.symbols:
            self.symbols[name] = self.fresh_symbol(name, varying)
        return self.symbols[name]

    def fresh_symbol(self, name: str, varying: bool = False) -> Element:
        """Return a symbol that prints as ``name`` and differs from every other."""
        symbol = self.adjoin(Generator("symbol", data=name))
        self.varying_mask |= symbol.mask if varying else 0
        return symbol

    def differentiable_symbols(self) -> list[Element]:
        """Return the named symbols by which every function can be differentiated."""
        return [symbol for symbol in self.symbols.values() if not symbol.mask & self.fixed_mask]

    def fresh_root(self, relation: Sequence[Element]) -> Element:
        """Return an unnamed root of the monic polynomial with these lower coefficients; with none, an unknown."""
        return self.adjoin(Generator("root" if relation else "symbol", relation=tuple(relation)))

    def function(
        self,
        head: str,
        args: Sequence[Element],
        partial: Callable[[int], Element | None] | None,
        data: Any = None,
        parameters: int = 0,
    ) -> Element:
        """Return the transcendental generator ``head(*args)``, and adjoin it if it is new."""
        for known in self.in_mask(self.function_mask & ((1 << len(self.generators)) - 1)):
            if (known.head, known.data) == (head, data) and known.args == tuple(args):
                return self.element(known)
        return self.adjoin(Generator(head, tuple(args), data, partial=partial, mask=parameters))

    def adjoin(self, generator: Generator) -> Element:
        """Add a generator and return it as an element."""
        index = len(self.generators)
        if index == len(self.variables):
            self._make_ring(index + max(SPARE_GENERATORS, index // 2))
        self.algebraic_mask &= (1 << index) - 1  # an interrupted call may have left this bit behind
        self.function_mask &= (1 << index) - 1
        self.function_mask |= (generator.head != "symbol") << index
        generator.field, generator.index, generator.mask = self, index, generator.mask | 1 << index
        for part in (*generator.args, *generator.relation, generator.scale or self.one):
            generator.mask |= part.dependencies()
        if generator.relation:
            generator.relation = tuple(c.expanded() for c in generator.relation)
            y, degree = self.variables[index], len(generator.relation)
            self._relations[index] = y**degree + sum(c.fraction()[0] * y**k for k, c in enumerate(generator.relation))
            self.algebraic_mask |= 1 << index
        self.generators.append(generator)
        return self.element(generator)

    def element(self, generator: Generator) -> Element:
        """Return a generator as an element."""
        return Element(self, self.variables[generator.index], self.unit, generator.mask)

    def in_mask(self, mask: int) -> list[Generator]:
        """Return the generators whose bits are set in ``mask``, oldest first."""
        found, mask = [], int(mask)
        while mask:
            lowest = mask & -mask
            found.append(self.generators[lowest.bit_length() - 1])
            mask ^= lowest
        return found

    def subset(self, generators: Iterable[Generator]) -> GeneratorSet:
        """Return the set of just these generators."""
        return GeneratorSet(self, sum({1 << g.index for g in generators}))

    def support(self, elements: Iterable[Element]) -> GeneratorSet:
        """Return the generators that ``elements`` are built from; for symbols, the set of these symbols."""
        mask = 0
        for element in elements:
            if element.mask & ~mask:
                mask |= element.dependencies()
        return GeneratorSet(self, mask)

    def relation(self, generator: Generator) -> Any:
        """Return the polynomial that an algebraic generator satisfies."""
        return self._relations[generator.index]

    def reduce(self, polynomial: Any, mask: int) -> Any:
        """Reduce ``polynomial`` by the relations of the generators in ``mask``."""
        mask &= self.algebraic_mask
        return polynomial.reduce([self._relations[g.index] for g in self.in_mask(mask)]) if mask else polynomial

    def polynomial(self, polynomial: Any) -> Element:
        """Return the element for any polynomial in the generators."""
        raw = Element(self, self.ring(polynomial), self.unit, -1)
        mask = raw.dependencies()
        return Element(self, self.reduce(raw.num, mask), self.unit, mask)

    def quotient(self, num: Any, den: Any, mask: int | None = None) -> Element:
        """Return ``num/den`` for a reduced ``num`` and a ``den`` without algebraic generators."""
        if mask is None:
            mask = Element(self, num, den, -1).dependencies()
        if den is not self.unit:
            checkpoint()
            num, den = cancelled(num, den)
        return self.coprime_quotient(num, den, mask)

    def coprime_quotient(self, num: Any, den: Any, mask: int) -> Element:
        """Return ``quotient`` for polynomials without a common factor."""
        if not num:
            return self.zero
        if den is not self.unit:
            leading = den.lc()
            if leading != 1:
                num, den = num * ~leading, den * ~leading
            if den.is_constant():
                den = self.unit
        return Element(self, num, den, mask)

    def dot(self, left: Iterable[Element], right: Iterable[Element]) -> Element:
        """Return the sum of the products, with one cancellation at the end."""
        if self.divisors:
            left, right = list(left), list(right)
            if any(type(element) is not Element for element in (*left, *right)):
                return unexpanded_module().dot(self, left, right)
        unit, mask, shared = self.unit, 0, 0
        groups: list[list[Any]] = []
        for a, b in zip(left, right):
            if not a.num or not b.num:
                continue
            (a_num, a_den), (b_num, b_den) = a.fraction(), b.fraction()
            mask |= a.mask | b.mask
            shared |= a.mask & b.mask
            den = b_den if a_den is unit else a_den if b_den is unit else product(a_den, b_den)
            for group in groups:
                if group[1] is den or group[1] == den:
                    group[0] += product(a_num, b_num)
                    break
            else:
                groups.append([product(a_num, b_num), den])
        if not groups:
            return self.zero
        checkpoint()
        num, den = groups[0]
        for other_num, other_den in groups[1:]:
            if den is unit or other_den is unit:
                num, den = product(num, other_den) + product(other_num, den), den * other_den
            else:
                common = gcd(den, other_den)
                cofactor = other_den // common
                num, den = product(num, cofactor) + product(other_num, den // common), product(den, cofactor)
        return self.quotient(self.reduce(num, shared), den, mask)

    def sum(self, elements: Iterable[Element]) -> Element:
        """Return the sum of ``elements``."""
        elements = list(elements)
        return self.dot(elements, [self.one] * len(elements))

    def product(self, elements: Iterable[Element]) -> Element:
        """Return the product of ``elements``."""
        result = self.one
        for element in elements:
            result = result * element
        return result

    def derivative(self, generator: Generator, symbol: Element) -> Element:
        """Return the derivative of a generator that is no symbol."""
        if symbol.mask not in generator.derivatives:
            if generator.is_defined and self.definitions[generator.data[0]].parameters & symbol.mask:
                raise UndecidedError(
                    f"the derivative of {generator.data[0]} by a parameter of its equations is unknown"
                )
            if generator.partial is not None:
                value = self.zero
                for slot, slope in enumerate(arg.diff(symbol) for arg in generator.args):
                    if (partial := generator.partial(slot) if slope else slope) is None:
                        raise UndecidedError(f"{generator.head} has no derivative by its parameter in closed form")
                    value += partial * slope
            else:
                y, degree = self.element(generator), len(generator.relation)
                powers = [y**k for k in range(degree)]
                slope = self.dot([c * k for k, c in enumerate((*generator.relation, self.one))][1:], powers)
                value = -self.dot([c.diff(symbol) for c in generator.relation], powers) / slope
            generator.derivatives[symbol.mask] = value
        return generator.derivatives[symbol.mask]
