"""A function in normal form, and its arithmetic."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any, Union

from ...runtime.control import checkpoint
from ...runtime.errors import UndecidedError
from ..generators import Generator, GeneratorSet
from .raw import cancelled, gcd, indices, product

if TYPE_CHECKING:
    from .field import Field

Operand = Union["Element", int, Any]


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
            return unexpanded_module().reciprocal(self)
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
        if top.den is bottom.den is field.unit and not bottom.dependencies() & field.algebraic_mask:
            # A pole that moves gains one order, so only a factor of ``common`` can cancel.
            num, rest = cancelled(total.num, common)
            return field.coprime_quotient(num, product(rest, reduced.num**2), total.mask)
        return field.quotient(total.num, product(product(total.den, den), reduced.num), total.mask)


def unexpanded_module() -> Any:
    """Return ``unexpanded``. It needs factors and values, which are built on this module."""
    return importlib.import_module("..unexpanded", __package__)
