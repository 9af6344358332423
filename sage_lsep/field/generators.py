"""The generators of a field of functions, and sets of them."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from .kinds.table import KINDS, Kind

if TYPE_CHECKING:
    from .elements import Element, Field


class GeneratorSet(int):
    """A set of generators of one field, with ``|``, ``&``, ``-`` and ``in``. It iterates from the oldest.

    It is an integer with a bit for each generator, as are the ``mask`` attributes inside this folder.
    """

    field: Field

    def __new__(cls, field: Field, bits: int) -> GeneratorSet:
        made = super().__new__(cls, bits)
        made.field = field
        return made

    def __iter__(self) -> Iterator[Generator]:
        return iter(self.field.in_mask(int(self)))

    def __len__(self) -> int:
        return self.bit_count()

    def __contains__(self, generator: Generator) -> bool:
        return bool(self >> generator.index & 1)

    def __or__(self, other: int) -> GeneratorSet:
        return GeneratorSet(self.field, int(self) | int(other))

    def __and__(self, other: int) -> GeneratorSet:
        return GeneratorSet(self.field, int(self) & int(other))

    def __sub__(self, other: int) -> GeneratorSet:
        return GeneratorSet(self.field, int(self) & ~other)


ALL_GENERATORS = -1  # as the varying generators, it leaves the rational numbers as the only constants


@dataclasses.dataclass(eq=False)
class Generator:
    """The function ``scale * head(*args)``; heads and ``data`` are those of ``Term``."""

    head: str
    args: tuple[Element, ...] = ()
    data: Any = None
    scale: Element | None = None
    partial: Callable[[int], Element | None] | None = None  # the derivative by an argument, if the field has it
    relation: tuple[Element, ...] = ()  # lower coefficients of the monic relation, constant first
    index: int = -1
    mask: int = 0  # one bit for this generator and for each that it is built from
    derivatives: dict[int, Element] = dataclasses.field(default_factory=dict)
    form: Any = None  # how it is displayed
    partner: Generator | None = None  # the sine of a cosine, and the cosine of a sine
    field: Field = dataclasses.field(init=False, repr=False)

    @property
    def kind(self) -> Kind:
        """The row of the table of functions."""
        return KINDS[self.head]

    @property
    def is_symbol(self) -> bool:
        """Whether this is a coordinate, a momentum or a parameter."""
        return self.head == "symbol"

    @property
    def is_unknown_function(self) -> bool:
        """Whether this is a derivative of a function without a formula: arbitrary, or defined by equations."""
        return self.head == "function"

    @property
    def is_defined(self) -> bool:
        """Whether this is a derivative of a function that is defined by equations."""
        return self.head == "function" and self.data[0] in self.field.definitions

    @property
    def is_free(self) -> bool:
        """Whether it can take any value at a point: a symbol or an unknown function."""
        return self.head in ("symbol", "function")

    @property
    def is_power(self) -> bool:
        """Whether this is ``args[0] ^ args[1]``: a radical, or a power with an exponent that is not rational."""
        return self.head == "pow"

    @property
    def is_radical(self) -> bool:
        """Whether this is a positive root of ``args[0]``, of the degree ``len(relation)``."""
        return self.head == "pow" and bool(self.relation)

    @property
    def is_cosine(self) -> bool:
        """Whether this is the ``cos`` or ``cosh`` of a pair. It obeys no relation, and ``partner`` is its sine."""
        return self.partner is not None and not self.relation

    @property
    def is_sine(self) -> bool:
        """Whether this is the ``sin`` or ``sinh`` of a pair. It is algebraic over its ``partner``."""
        return self.partner is not None and bool(self.relation)

    def element(self) -> Element:
        """Return the generator as an element."""
        return self.field.element(self)

    def support(self) -> GeneratorSet:
        """Return this generator and all that it is built from."""
        return GeneratorSet(self.field, self.mask)

    def depends_on(self, symbols: Element | GeneratorSet) -> bool:
        """Tell whether it is, or is built from, a symbol or one of a set of generators."""
        return bool(self.mask & (symbols if isinstance(symbols, int) else symbols.mask))

    def is_constant(self) -> bool:
        """Tell whether it holds no varying symbol."""
        return not self.mask & self.field.varying_mask

    def is_number(self) -> bool:
        """Tell whether it holds no symbol and no unknown function."""
        return not any(g.is_free for g in self.field.in_mask(self.mask))
