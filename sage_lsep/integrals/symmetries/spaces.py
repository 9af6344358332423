"""A space of tensors that the engine found, and bases of it that show its subspaces."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from ...field.linear import Matrix, Vector, primitive_factor, prove_independent, pull, relations, sparse
from ...geometry.covariant import Tensor, UnknownTensor
from ...pde import solve as engine
from ...pde.system import LinearSystem
from ...runtime.errors import InputError

MOST_SOLUTIONS = 500  # in flat space; the series of a system with more take minutes


@dataclass
class TensorSpace:
    """Verified and independent solutions, of which there are at most ``bound``."""

    basis: list[Tensor]
    bound: int
    is_exact: bool = True  # the bound is the dimension
    reason: str = ""  # why solutions are missing
    divisors: Callable[[], Vector] = list
    marks: list[int] = field(default_factory=list)  # so many of the first members span each marked subspace


def check_size(most: int, name: str, n: int) -> None:
    """Refuse a search that could have too many solutions."""
    if most > MOST_SOLUTIONS:
        raise InputError(f"{name} in {n} dimensions can number more than the limit of {MOST_SOLUTIONS}")


def solved(unknown: UnknownTensor, system: LinearSystem, known: Sequence[Tensor] = ()) -> TensorSpace:
    """Return the solutions of a system, with the independent ones that are ``known`` first."""
    answer = engine.solve(system, len(known), lambda: list(map(unknown.section, known)))
    basis = [*known, *sorted(map(primitive, map(unknown.tensor, answer.found)), key=length)]
    return TensorSpace(
        basis, answer.bound, answer.is_exact, answer.reason, lambda: engine.divisors(system, answer.bound)
    )


def length(tensor: Tensor) -> int:
    """Return a measure by which simple tensors come first."""
    return sum(entry.size() for entry in tensor.values())


def primitive(tensor: Tensor) -> Tensor:
    """Return the multiple without a common constant factor."""
    factor = primitive_factor(list(tensor.values()))
    return {index: entry * factor for index, entry in sorted(tensor.items())}


def kernel_first(unknown: UnknownTensor, basis: list[Tensor], images: Matrix) -> tuple[list[Tensor], int]:
    """Return a basis that starts with one of the kernel of a linear map, and that kernel's dimension."""
    if not basis or not images[0]:
        return basis, len(basis)
    weights, sections = relations(images), list(map(unknown.section, basis))
    others = sorted(set(range(len(basis))) - {max(sparse(row)) for row in weights})
    prove_independent([images[k] for k in others])
    kernel = [primitive(unknown.tensor(pull(row, sections))) for row in weights]
    return [*kernel, *(basis[k] for k in others)], len(kernel)
