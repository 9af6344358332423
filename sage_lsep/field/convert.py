"""Terms become elements of the field; elements have their symbols replaced."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from ..runtime.control import checkpoint
from ..runtime.errors import InputError, UndecidedError
from .display import to_expression, typed
from .elements import Element, Field, Generator
from .evaluation.samples import is_nonzero, set_base_point
from .kinds.lattices import CoarseLatticeError, LatticePlan
from .linear import split_monomials
from .terms import Term

Result = TypeVar("Result")


def to_element(field: Field, term: Term, local: bool = True, values: Mapping[str, Element] | None = None) -> Element:
    """Return the element for ``term``, with ``values`` for some symbols. See ``Kind.element`` for ``local``."""
    images, known = values or {}, dict[int, Element]()

    def convert(node: Term) -> Element:
        if node.head == "symbol" and node.data in images:
            return images[node.data]
        if id(node) not in known:  # a name that the user defined is one node, however often it is used
            checkpoint()
            known[id(node)] = node.kind.element(field, list(map(convert, node.args)), node.data, local)
        return known[id(node)]

    return convert(term)


def read_into_field(new_field: Callable[[], Field], read: Callable[[Field], Result]) -> Result:
    """Run ``read`` on a new field, again with finer lattices if it meets ``cos(x/2)`` after ``cos(x)``."""
    plan = LatticePlan()
    while True:
        field = new_field()
        field.lattice_plan = plan
        # The domain grows during the reading, so the points that prove a divisor nonzero are chosen at its end.
        unproved: list[Element] = []
        field.check_divisor = unproved.append
        try:
            result = read(field)
        except CoarseLatticeError:
            continue
        else:
            field.lattice_plan, field.input_size = None, len(field.generators)
            set_base_point(field, None)
            field.check_divisor = is_nonzero
            for divisor in unproved:
                _check_divisor(divisor)
            typed.note_divisors(field, unproved)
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
        field, (core, divisors) = self.field, element.parts()
        changed = [g for g in element.generators() if g.mask & self._mask]
        if not changed:
            return element
        if divisors:
            return field.product([self(core), *(self(divisor) ** -exponent for divisor, exponent in divisors)])
        for g in changed:
            if g.index not in self._images:
                if g.is_defined and field.definitions[g.data[0]].parameters & self._mask:
                    raise UndecidedError(f"a parameter in the equations of {g.data[0]} cannot be given a value here")
                image = g.kind.element(field, [self(arg) for arg in g.args], g.data, True)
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
