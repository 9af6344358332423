"""What the special functions share.

Their values in balls are the true ones, so a law that is missing here can leave a question undecided, and no more.
"""

from collections.abc import Sequence
from typing import Any

from ....runtime.errors import InputError
from ...display import to_expression
from ...elements import Element, Field, Generator
from ...evaluation.signs import add_fact
from ...size import check_exponent
from ..table import Abbreviation, Functions, Kind, on_elements


def scipy_function(name: str) -> Any:
    """Return a function of ``scipy.special``, which is slow to import."""
    import scipy.special

    return getattr(scipy.special, name)


class Special(Kind):
    is_special = True
    scipy = ""  # its name there
    arb = ""  # its name as a method of the last argument's ball, if that is not ``name``
    parameters: tuple[int, ...] = ()  # the arguments that must be constant, as the table has no derivative by them

    def partial(self, f: Functions, slot: int, *args: Any) -> Any:
        """Return the derivative by one argument."""
        raise NotImplementedError

    def partials(self, f: Functions, *args: Any) -> Sequence[Any]:
        return [None if slot in self.parameters else self.partial(f, slot, *args) for slot in range(len(args))]

    def reduced(self, f: Functions, *args: Element) -> Element | None:
        """Return the function in terms of others, if a law gives it."""
        if self.at_zero is not None and not args[0]:
            return args[0] + self.at_zero
        return None

    def element(self, field: Field, args: Sequence[Element], data: Any, local: bool) -> Element:
        f = on_elements(field, local)
        for parameter in (args[slot] for slot in self.parameters):
            if not parameter.is_constant():
                raise InputError(f"the parameter {to_expression(parameter)} of {self.name} must be constant")
            field.fixed_mask |= parameter.dependencies() & ~field.function_mask
        if (known := self.reduced(f, *args)) is not None:
            return known
        for part in () if local else self.positive_parts(f, *args):
            add_fact(part)
        return self.generator(f, *args)

    def generator(self, f: Functions, *args: Element) -> Element:
        """Return the function as a generator, whatever the laws."""
        field, count = args[0].field, len(args[0].field.generators)
        value = field.function(self.name, args, lambda slot: self.slope(slot, args))
        if len(field.generators) > count and field.input_size is None:
            for slot in (slot for slot, arg in enumerate(args) if not arg.is_constant()):
                self.partial(f, slot, *args)  # what the derivative holds belongs to the input's lattices and domain
        return value

    def slope(self, slot: int, args: Sequence[Element]) -> Element | None:
        """Return the derivative of a generator by one argument."""
        return None if slot in self.parameters else self.partial(on_elements(args[0].field), slot, *args)

    def instances(self, field: Field) -> list[Generator]:
        """Return the generators of this kind."""
        return [g for g in field.generators if g.head == self.name]

    def ball(self, args: Sequence[Any], data: Any, balls: Any) -> Any:
        return getattr(args[-1], self.arb or self.name)(*args[:-1])

    def array(self, args: Sequence[Any], data: Any = None) -> Any:
        return scipy_function(self.scipy)(*args)


class SpecialAbbreviation(Abbreviation):
    is_special = True
    scipy = ""  # its name there, where that is more accurate than the formula

    def element(self, field: Field, args: Sequence[Element], data: Any, local: bool) -> Element:
        for part in () if local else self.positive_parts(on_elements(field, local), *args):
            add_fact(part)
        return super().element(field, args, data, local)

    def array(self, args: Sequence[Any], data: Any = None) -> Any:
        return scipy_function(self.scipy)(*args) if self.scipy else super().array(args)


def whole(difference: Element) -> int | None:
    """Return the number of steps of a recurrence, if ``difference`` is a whole number."""
    if not difference.is_rational() or not difference.rational().is_integer():
        return None
    check_exponent(difference.rational())
    return int(difference.rational())
