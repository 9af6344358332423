"""Killing-Yano forms and conformal ones, after Frolov, Krtous and Kubiznak, Living Rev. Relativ. 20 (2017) 6.

The covariant derivative of a conformal Killing-Yano form is made of its exterior derivative and its divergence. A
Killing-Yano form has no divergence. The Hodge dual exchanges those with the closed ones.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

from ...field.calculus import gradient
from ...field.elements import Element
from ...field.evaluation.samples import array, base_point
from ...field.kinds.radicals import positive_here, sqrt
from ...field.linear import Matrix, Vector, combine, determinant, identity, multiply, pull, trace
from ...geometry.covariant import Index, Tensor, UnknownTensor, combined, parity
from ...geometry.space import Space
from ...pde.system import Equation
from ...runtime.control import counted
from ...runtime.errors import UndecidedError
from .conformal import killing_equations
from .spaces import TensorSpace, kernel_first, primitive, solved


def most_forms(n: int, degree: int, conformal: bool) -> int:
    """Return the dimension on a space of constant curvature, which is the largest."""
    return math.comb(n + 1 + conformal, degree + 1)


def _unknown_form(space: Space, degree: int) -> UnknownTensor:
    return UnknownTensor(space, itertools.combinations(space.indices, degree), is_form=True)


def _equations(form: UnknownTensor, with_curl: bool, with_divergence: bool) -> Iterator[Equation]:
    space, degree, one = form.space, len(form.indices[0]), form.space.field.one
    rests = itertools.combinations(space.indices, degree - 1) if with_divergence else ()
    divergence = {rest: form.divergence(rest) for rest in rests}
    for k, index in itertools.product(counted(space.indices, "writing the equations"), form.indices):
        terms = [(one, form.derivative(k, index))]
        terms += [(-one / (degree + 1), form.exterior_derivative((k, *index)))] * with_curl
        for j, own in enumerate(index if with_divergence else ()):
            weight = space.metric[k][own] * (-1) ** j / (degree - space.dimension - 1)
            terms.append((weight, divergence[index[:j] + index[j + 1 :]]))
        yield combined(terms)


def volume(space: Space) -> Element:
    """Return the density of the volume form, up to a constant."""
    return primitive({(): sqrt(positive_here(primitive({(): determinant(space.metric)})[()]))})[()]


def dual(form: Tensor, space: Space) -> Tensor:
    """Return the Hodge dual, up to a constant."""
    found, G, density = {}, space.cometric, volume(space)
    for upper in itertools.combinations(space.indices, len(next(iter(form)))):
        minors = [determinant([[G[a][b] for b in lower] for a in upper]) for lower in form]
        rest = tuple(k for k in space.indices if k not in upper)
        found[rest] = space.field.dot(minors, form.values()) * density * parity((*upper, *rest))
    return primitive({index: entry for index, entry in found.items() if entry})


def yano_forms(space: Space, degree: int, conformal: bool) -> TensorSpace:
    """Return the forms of a degree up to the dimension. Among conformal ones the closed ones come first."""
    n = space.dimension
    if degree == n:
        return TensorSpace([{tuple(space.indices): volume(space)}], 1)
    # The dual of a form of high degree has fewer factors of the metric, and no root of its determinant.
    is_dual = 2 * degree > n
    form = _unknown_form(space, min(degree, n - degree))
    equations = _equations(form, conformal or not is_dual, conformal or is_dual)
    found = solved(form, form.system(equations, [volume(space)] if 2 * degree == n else []))
    if is_dual:
        found, form = replace(found, basis=[dual(f, space) for f in found.basis]), _unknown_form(space, degree)
    if conformal:
        found.basis, closed = _closed_first(form, found.basis)
        found.marks = [closed]
    return found


def _closed_first(form: UnknownTensor, basis: list[Tensor]) -> tuple[list[Tensor], int]:
    """The closed forms come first, and the Killing-Yano forms among the others."""
    space, degree = form.space, len(form.indices[0])
    curl = list(map(form.exterior_derivative, itertools.combinations(space.indices, degree + 1)))
    divergence = list(map(form.divergence, itertools.combinations(space.indices, degree - 1)))
    basis, _ = kernel_first(form, basis, [form.values(divergence, f) for f in basis])
    return kernel_first(form, basis, [form.values(curl, f) for f in basis])


def _tower(form: Tensor, space: Space) -> Iterator[tuple[Element, Matrix]]:
    """Yield the symmetric functions ``A_j`` of the eigenvalues of ``Q = -h^2``, with ``K_j = A_j - Q K_(j-1)``."""
    zero, unit = space.field.zero, identity(space.field, space.dimension)
    lower = [[form.get((a, b), zero) - form.get((b, a), zero) for b in space.indices] for a in space.indices]
    mixed, tensor = multiply(space.cometric, lower), unit
    square = multiply(mixed, mixed)
    for j in range(1, space.dimension // 2 + 1):
        product = multiply(square, tensor)
        invariant = trace(product) / (-2 * j)
        yield invariant, (tensor := combine([invariant, space.field.one], [unit, product]))


def principal_form(closed: list[Tensor], space: Space) -> Tensor | None:
    """Return a combination of closed conformal Killing-Yano two-forms with all its eigenvalues independent."""
    form, point = _unknown_form(space, 2), base_point(space.field)
    weights: Vector = [space.field.number(k**2 + 1) for k in range(len(closed))]
    mixed = [form.tensor(pull(weights, list(map(form.section, closed))))] if len(closed) > 1 else []

    def is_principal(candidate: Tensor) -> bool:
        rows = [gradient(invariant, space.coordinates) for invariant, _ in _tower(candidate, space)]
        return len(point.numbers.pivots(array(point, rows))) == space.dimension // 2

    if mixed and not is_principal(mixed[0]):
        return None
    pairs = (
        form.tensor([a + b for a, b in zip(*map(form.section, pair))]) for pair in itertools.combinations(closed, 2)
    )
    return next(filter(is_principal, itertools.chain(closed, pairs, mixed)), None)


def generated_tensors(principal: Tensor, space: Space) -> list[Tensor]:
    """Return the Killing tensors of a principal form besides the metric, with upper indices, each verified."""
    indices: list[Index] = list(itertools.combinations_with_replacement(space.indices, 2))
    unknown = UnknownTensor(space, indices, is_form=False)
    system, found = unknown.system(killing_equations(unknown).values()), []
    for _, tensor in itertools.islice(_tower(principal, space), (space.dimension - 1) // 2):
        upper = multiply(tensor, space.cometric)
        if not system.is_solved_by(section := [upper[a][b] for a, b in indices]):
            raise UndecidedError("a Killing tensor of the principal form failed its verification")
        found.append(unknown.tensor(section))
    return found
