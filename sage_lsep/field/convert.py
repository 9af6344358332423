"""Terms become elements of the field; elements have their symbols replaced."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from ..runtime.control import checkpoint
from ..runtime.errors import InputError, UndecidedError
from ..runtime.sage import QQ
from . import polynomials, typed
from .display import to_expression
from .elements import Element, Field, Generator
from .evaluation.samples import is_nonzero
from .evaluation.signs import add_fact, required_sign, sign
from .kinds import transcendental
from .kinds.angles import reduced_angle
from .kinds.radicals import power
from .linear import split_monomials
from .size import check_power, check_product
from .terms import ANGLES, CIRCULAR, HYPERBOLIC, Term, rational

Result = TypeVar("Result")


def apply_function(field: Field, head: str, args: Sequence[Element], data: Any, local: bool) -> Element:
    """Return the element for one node of a term.

    Unless ``local``, this is the user's input: what must be positive for it to be real joins the
    domain, and a sign that matters must follow from the domain.
    """
    if head == "number":
        return field.number(rational(data))
    if head == "symbol":
        return field.symbol(data)
    if head == "pi":
        return transcendental.pi(field)
    if head == "add":
        return field.sum(args)
    if head == "mul":
        return _product(field, args, local)
    if head == "function":
        return transcendental.arbitrary(data[0], data[1], args)
    if head == "ordered_root":
        if not args[0].is_rational() or args[0].rational() not in range(1, len(args) - 1):
            raise InputError("the first argument of ordered_root must count one of the roots")
        return polynomials.typed_root(polynomials.monic(list(args[1:])), int(args[0].rational()))
    if head == "pow":
        return _power(args[0], args[1], local)
    if head in ANGLES:
        if head in ("arcsin", "arccos") and not local and args[0] ** 2 != 1:
            _power(1 - args[0] ** 2, field.number(QQ((1, 2))), local)  # the derivative needs this root and its sign
        return reduced_angle(head, args, local)
    return _elementary(head, args[0], local)


def _product(field: Field, args: Sequence[Element], local: bool) -> Element:
    result = field.one
    for factor in args:
        if not local:
            check_product(result, factor)
        result *= factor
    return result


def _power(base: Element, exponent: Element, local: bool) -> Element:
    if exponent.is_rational() and not local:
        check_power(base, exponent.rational())
    if exponent.is_rational() and exponent.rational().is_integer():
        return base ** int(exponent.rational())
    if base and not local:
        add_fact(base)
    if exponent.is_rational():
        return power(base, exponent.rational(), local)
    if not base and sign(exponent) > 0:
        return base
    return transcendental.exp(exponent * _elementary("log", base, local), local)


def _elementary(head: str, x: Element, local: bool) -> Element:
    if head in CIRCULAR or head in HYPERBOLIC:
        if head in CIRCULAR:
            even, odd = transcendental.cos_sin(x, local)
        else:
            forward, backward = (transcendental.exp(a, local, hyperbolic=True) for a in (x, -x))
            even, odd = (forward + backward) / 2, (forward - backward) / 2
        for name, value in zip(("cos", "sin") if head in CIRCULAR else ("cosh", "sinh"), (even, odd)):
            typed.note(name, x, value)
        one = x.field.one
        quotients = ((odd, one), (even, one), (odd, even), (even, odd), (one, even), (one, odd))
        top, bottom = quotients[(*CIRCULAR, *HYPERBOLIC).index(head) % 6]
        return top / bottom
    if head == "exp":
        value = transcendental.exp(x, local)
        typed.note(head, x, value)
        return value
    if head == "log":
        if not x:
            raise ZeroDivisionError("logarithm of zero")
        if not local:
            add_fact(x)
        return transcendental.log(x)
    if head in ("abs", "sgn"):
        return (x if head == "abs" else x.field.one) * required_sign(x, local) if x else x
    if head == "arctanh":
        return _elementary("log", (1 + x) / (1 - x), local) / 2
    half = x.field.number(QQ((1, 2)))
    return _elementary("log", x + _power(x**2 + (1 if head == "arcsinh" else -1), half, local), local)


def to_element(field: Field, term: Term, local: bool = True) -> Element:
    """Return the element for ``term``."""
    checkpoint()
    return apply_function(field, term.head, [to_element(field, arg, local) for arg in term.args], term.data, local)


def read_into_field(new_field: Callable[[], Field], read: Callable[[Field], Result]) -> Result:
    """Run ``read`` on a new field, again with finer lattices if it meets ``cos(x/2)`` after ``cos(x)``."""
    divisors: dict[tuple[str, int], int] = {}
    while True:
        field = new_field()
        field.memo["lattice divisors"] = divisors
        # The domain grows during the reading, so the points that prove a divisor nonzero are chosen at its end.
        unproved: list[Element] = []
        field.check_divisor = unproved.append
        try:
            result = read(field)
        except transcendental.CoarseLatticeError as error:
            divisors[error.key] = divisors.get(error.key, 1) * error.divisor
        else:
            del field.memo["lattice divisors"]
            field.memo["generators of the input"] = len(field.generators)
            field.memo.pop("base point", None)
            field.check_divisor = is_nonzero
            for divisor in unproved:
                _check_divisor(divisor)
            field.memo["typed divisors"] = [
                d for k, d in enumerate(unproved) if typed.is_hidden_divisor(d) and d not in unproved[:k]
            ]
            return result


def _check_divisor(divisor: Element) -> None:
    try:
        is_nonzero(divisor)
    except UndecidedError:
        raise InputError(f"the divisor {to_expression(divisor)} could not be told from zero") from None


class Substitution:
    """Replace symbols by elements, inside generators too. Open signs are taken at the base point."""

    def __init__(self, pairs: Sequence[tuple[Element, Element]]) -> None:
        self.field = pairs[0][0].field
        self._mask = sum(symbol.mask for symbol, _ in pairs)
        self._images = {symbol.generators()[0].index: image for symbol, image in pairs}

    def knowing(self, generator: Generator, image: Element) -> "Substitution":
        """Use ``image`` for a generator, in place of the one that its arguments would give."""
        self._images[generator.index] = image
        return self

    def __call__(self, element: Element) -> Element:
        field = self.field
        changed = [g for g in element.generators() if g.mask & self._mask]
        if not changed:
            return element
        for g in changed:
            if g.index not in self._images:
                image = apply_function(field, g.head, [self(arg) for arg in g.args], g.data, local=True)
                self._images[g.index] = image if g.scale is None else image * self(g.scale)
        mask = sum(1 << g.index for g in changed)
        top, bottom = (_evaluate(part, mask, self._images) for part in (element.numerator(), element.denominator()))
        return top / bottom


def _evaluate(polynomial: Element, mask: int, images: Mapping[int, Element]) -> Element:
    field = polynomial.field
    groups = split_monomials(polynomial.fraction()[0], field, mask)
    powers = {pair: images[pair[0]] ** pair[1] for pair in {pair for monomial in groups for pair in monomial}}
    values = [field.product(powers[pair] for pair in monomial) for monomial in groups]
    return field.dot(map(field.polynomial, groups.values()), values)
