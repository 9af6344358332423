"""A differential field of functions, with a normal form for each of them.

A function is a quotient of polynomials in named generators. An algebraic generator has a monic
relation; numerators are reduced by the relations and denominators hold no algebraic generator.
A normal form of zero proves that the function is zero. The converse is never taken for granted:
``samples.is_nonzero`` proves it by evaluation. Where it would cost much to clear a denominator of radicals, that is
put off: see ``unexpanded.py``, which this module calls back.
"""

from __future__ import annotations

import importlib
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar, Union

from ..runtime.control import checkpoint
from ..runtime.errors import UndecidedError
from ..runtime.sage import QQ, PolynomialRing
from .generators import Generator, GeneratorSet
from .raw import cancelled, gcd, indices, product

__all__ = ["Element", "Field", "Generator", "GeneratorSet"]

State = TypeVar("State")
Operand = Union["Element", int, Any]
SPARE_GENERATORS = 12


class Field:
    """The functions of one Hamiltonian. It grows as new functions are met."""

    def __init__(self, coordinates: Sequence[str], constants: Sequence[str] = ()) -> None:
        self.generators: list[Generator] = []
        self.symbols: dict[str, Element] = {}
        self.algebraic_mask = 0
        self.function_mask = 0  # the generators that are no symbols
        self.varying_mask = 0
        self.fixed_mask = 0  # the symbols by which some special function has no derivative in the field
        self.definitions: dict[str, Any] = {}  # of the functions that are defined by equations, by name
        self.divisors: list[Any] = []  # the polynomials with radicals that stay in denominators
        self.facts: list[Element] = []  # positive throughout the domain
        self.assumed: list[Element] = []  # taken as positive because they are at the base point
        self.memo: dict[str, Any] = {}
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
                return _unexpanded().dot(self, left, right)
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


class Element:
    """A function in normal form. It is false exactly when that form is zero."""

    __slots__ = ("_present", "_ring", "den", "field", "is_proved_nonzero", "mask", "num")

    def __init__(self, field: Field, num: Any, den: Any, mask: int) -> None:
        self.field, self.num, self.den, self._ring = field, num, den, field.ring
        self.mask = mask  # covers every generator that the element is built from, and maybe more
        self._present: list[Generator] | None = None
        self.is_proved_nonzero = False

    def fraction(self) -> tuple[Any, Any]:
        """Return the numerator and the denominator, in the field's present ring."""
        ring = self.field.ring
        if self._ring is not ring:
            den = self.field.unit if self.den.is_constant() else ring(self.den)
            self.num, self.den, self._ring = ring(self.num), den, ring
        return self.num, self.den

    def numerator(self) -> Element:
        """Return the numerator as an element."""
        return Element(self.field, self.fraction()[0], self.field.unit, self.mask)

    def denominator(self) -> Element:
        """Return the denominator as an element."""
        return Element(self.field, self.fraction()[1], self.field.unit, self.mask)

    def generators(self) -> list[Generator]:
        """Return the generators that appear in the normal form, oldest first."""
        if self._present is None:
            held = set() if not self.mask else {i for p in (self.num, self.den) if p for i in indices(p)}
            self._present = [self.field.generators[i] for i in sorted(held)]
        return self._present

    def dependencies(self) -> int:
        """Return the mask of exactly the generators that the element is built from."""
        mask = 0
        for generator in self.generators():
            mask |= generator.mask
        self.mask = mask
        return mask

    def support(self) -> GeneratorSet:
        """Return the generators that the element is built from, those inside functions included."""
        return GeneratorSet(self.field, self.dependencies())

    def depends_on(self, symbols: Element | GeneratorSet) -> bool:
        """Tell whether a symbol, or one of a set of generators, appears, directly or inside a generator."""
        mask = symbols if isinstance(symbols, int) else symbols.mask
        return bool(self.mask & mask and self.dependencies() & mask)

    def is_rational_function(self) -> bool:
        """Tell whether all its generators are symbols."""
        return not self.depends_on(GeneratorSet(self.field, self.field.function_mask))

    def has_algebraic(self) -> bool:
        """Tell whether it is built from a generator that obeys a relation, such as a radical or a sine."""
        return self.depends_on(GeneratorSet(self.field, self.field.algebraic_mask))

    def unexpanded(self) -> tuple[Any, list[tuple[Any, int]]]:
        """Return a numerator, and polynomials with exponents whose product is a denominator. They may hold radicals."""
        core, divisors = self.parts()
        num, den = core.fraction()
        return num, [(den, 1)] * (den is not self.field.unit) + [(d.fraction()[0], e) for d, e in divisors]

    def parts(self) -> tuple[Element, list[tuple[Element, int]]]:
        """Return a normal form, and the powers of polynomials with radicals that it is still to be divided by."""
        return self, []

    def with_core(self, core: Element) -> Element:
        """Return the element with another normal form as the first of its ``parts``."""
        return core

    def expanded(self) -> Element:
        """Return the normal form itself, with no radical in its denominator."""
        return self

    def is_constant(self) -> bool:
        """Tell whether no varying symbol appears. That proves a function constant; the converse needs a value."""
        varying = self.field.varying_mask
        return not (self.mask & varying and self.dependencies() & varying)

    def is_number(self) -> bool:
        """Tell whether no symbol and no arbitrary function appears."""
        return not any(g.is_free for g in self.field.in_mask(self.dependencies()))

    def is_rational(self) -> bool:
        """Tell whether this is a rational number."""
        return bool(self.num.is_constant() and self.den.is_constant())

    def rational(self) -> Any:
        """Return the value of a rational number."""
        return self.num.constant_coefficient()

    def size(self) -> int:
        """Return a measure of complexity, to choose between equivalent forms."""
        return int(sum(p.number_of_terms() + max(p.degree(), 0) for p in (self.num, self.den)))

    def _coerce(self, other: Operand) -> Element:
        return other if isinstance(other, Element) else self.field.number(other)

    def __bool__(self) -> bool:
        return bool(self.num)

    def __eq__(self, other: object) -> bool:
        return self.fraction() == self._coerce(other).fraction()

    def __repr__(self) -> str:
        return f"({self.num})/({self.den})"

    def __neg__(self) -> Element:
        num, den = self.fraction()
        return Element(self.field, -num, den, self.mask)

    def __add__(self, other: Operand) -> Element:
        other = self._coerce(other)
        if not self.num or not other.num:
            return self if self.num else other
        (a, b), (c, d), field = self.fraction(), other.fraction(), self.field
        if b is field.unit:
            return Element(field, a + c if d is b else product(a, d) + c, d, self.mask | other.mask)
        if d is field.unit:
            return Element(field, a + product(c, b), b, self.mask | other.mask)
        checkpoint()
        common = b if b == d else gcd(b, d)
        if common.is_constant():
            return Element(field, product(a, d) + product(c, b), product(b, d), self.mask | other.mask)
        # Only a factor that the denominators share can cancel.
        b, d = b // common, d // common
        num, common = cancelled(product(a, d) + product(c, b), common)
        return field.coprime_quotient(num, product(product(b, d), common), self.mask | other.mask)

    def __sub__(self, other: Operand) -> Element:
        return self + -self._coerce(other)

    def __rsub__(self, other: Operand) -> Element:
        return -self + other

    def __mul__(self, other: Operand) -> Element:
        other = self._coerce(other)
        if not other.mask or not self.mask:
            scalar, rest = (other, self) if not other.mask else (self, other)
            num, den = rest.fraction()
            return Element(self.field, num * scalar.rational(), den, rest.mask) if scalar else self.field.zero
        field = self.field
        if self.mask & other.mask & field.algebraic_mask:
            return field.dot((self,), (other,))
        (a, b), (c, d) = self.fraction(), other.fraction()
        if b is d is field.unit:
            return Element(field, product(a, c), b, self.mask | other.mask) if a and c else field.zero
        checkpoint()
        (a, d), (c, b) = cancelled(a, d), cancelled(c, b)
        return field.coprime_quotient(product(a, c), product(b, d), self.mask | other.mask)

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, other: Operand) -> Element:
        return self * self._coerce(other).inverse()

    def __rtruediv__(self, other: Operand) -> Element:
        return self.inverse() * other

    def __pow__(self, exponent: int) -> Element:
        if exponent < 0:
            return self.inverse() ** -exponent
        if exponent == 0:
            return self.field.one
        if not self.mask & self.field.algebraic_mask:
            num, den = self.fraction()
            return Element(self.field, num**exponent, den if den is self.field.unit else den**exponent, self.mask)
        if exponent == 1:
            return self
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def coefficients(self, generator: Generator) -> list[Element]:
        """Return the coefficients, constant first, in a generator that the denominator lacks."""
        (num, den), y = self.fraction(), self.field.variables[generator.index]
        parts = [num.coefficient({y: k}) for k in range(max(num.degree(y), 0) + 1)]
        return [self.field.quotient(part, den, self.mask) for part in parts]

    def inverse(self) -> Element:
        """Return the reciprocal."""
        if not self.num:
            raise ZeroDivisionError("division by a function that is zero")
        if self.mask & self.field.function_mask:
            self.field.check_divisor(self)
        may_be_costly = self.mask & self.field.algebraic_mask and self.num.number_of_terms() > 1
        if may_be_costly and any(g.relation and not g.is_constant() for g in self.generators()):
            return _unexpanded().reciprocal(self)
        return self.rationalised_inverse()

    def rationalised_inverse(self) -> Element:
        """Return the reciprocal of a normal form as one, by multiplying with the conjugates."""
        num, den = self.fraction()
        algebraic = [g for g in self.generators() if g.relation] if self.mask & self.field.algebraic_mask else []
        if not algebraic:
            return self.field.coprime_quotient(den, num, self.mask)
        cofactor = self.numerator().norm_cofactor(algebraic[-1])
        norm = self.numerator() * cofactor
        if not norm:
            raise UndecidedError("the functions obey an algebraic relation that was not recognised")
        return self.denominator() * cofactor * norm.rationalised_inverse()

    def norm(self, mask: int = -1) -> Element:
        """Return the product of the conjugates over the algebraic generators in ``mask`` that appear."""
        result = self.expanded()
        while algebraic := [g for g in result.generators() if g.relation and mask >> g.index & 1]:
            result = result * result.norm_cofactor(algebraic[-1])
        return result

    def norm_cofactor(self, generator: Generator) -> Element:
        """Return the element whose product with this one is its norm down from ``generator``."""
        field, degree, y = self.field, len(generator.relation), self.field.element(generator)
        if degree == 2:
            low, high = (*self.coefficients(generator), field.zero)[:2]
            return low - high * (y + generator.relation[1])
        parts = self.coefficients(generator)
        if not any(parts[:-1]) and not any(generator.relation[1:]):
            return y ** (degree + 1 - len(parts))
        # Cayley-Hamilton for multiplication by this element, by the Faddeev-LeVerrier recurrence.
        powers = [y**k for k in range(degree)]
        cofactor = field.one
        for step in range(1, degree):
            product = cofactor * self
            columns = [(product * power).coefficients(generator) for power in powers]
            trace = field.sum(column[k] for k, column in enumerate(columns) if k < len(column))
            cofactor = product - trace / step
        return cofactor

    def diff(self, symbol: Element) -> Element:
        """Return the partial derivative by ``symbol``."""
        field = self.field
        if not self.mask & symbol.mask:
            return field.zero
        functions = self.generators() if self.mask & field.function_mask else ()
        inner = [(g, field.derivative(g, symbol)) for g in functions if g.args and g.mask & symbol.mask]
        (num, den), x = self.fraction(), symbol.fraction()[0]

        def chain(polynomial: Any) -> Element:
            variables = [x, *(field.variables[g.index] for g, _ in inner)]
            partials = [Element(field, polynomial._derivative(v), field.unit, self.mask) for v in variables]
            return field.dot(partials, [field.one, *(d for _, d in inner)]) if inner else partials[0]

        if den is field.unit:
            return chain(num)
        top, bottom = chain(num), chain(den)
        if not bottom:
            return top * Element(field, field.unit, den, self.mask)
        if type(top) is not Element or type(bottom) is not Element:
            return (top - self * bottom) * Element(field, field.unit, den, self.mask)
        common = gcd(den, bottom.num)
        reduced = Element(field, den // common, field.unit, self.mask)
        slope = Element(field, -(bottom.num // common), bottom.den, bottom.mask)
        total = field.dot((top, self.numerator()), (reduced, slope))
        return field.quotient(total.num, product(product(total.den, den), reduced.num), total.mask)


def _unexpanded() -> Any:
    """That module needs factors and values, which are built on this one."""
    return importlib.import_module(".unexpanded", __package__)
