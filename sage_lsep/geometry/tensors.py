"""The conditions on an L-tensor, and the integrals that it generates. Entry ``[i][j]`` is ``L^i_j``."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..field.calculus import gradient, potential_of
from ..field.elements import Element
from ..field.evaluation.samples import is_nonzero
from ..field.kinds.radicals import existing_root
from ..field.linear import Matrix, Vector, apply, characteristic, combine, dot, identity, multiply, pull, trace
from ..runtime.control import counted
from .space import Space, System, total


@dataclass
class Integral:
    """The function ``cometric(p, p)/2 + sum(potential)``."""

    cometric: Matrix
    potential: Vector


def curl(form: Sequence[Element], coordinates: Sequence[Element]) -> Iterator[Element]:
    """Yield the components of the exterior derivative."""
    for i, j in itertools.combinations(range(len(coordinates)), 2):
        yield form[j].diff(coordinates[i]) - form[i].diff(coordinates[j])


def failed_condition(space: Space, forces: Matrix, tensor: Matrix) -> str | None:
    """Return ``"symmetry"``, ``"geodesic"`` or ``"potential"`` for the first condition that fails."""
    q, indices = space.coordinates, space.indices
    upper = multiply(tensor, space.cometric)
    if any(is_nonzero(upper[i][j] - upper[j][i]) for i in indices for j in range(i)):
        return "symmetry"
    whole = trace(tensor)
    half_gradient = apply(space.cometric, gradient(whole / 2, q))
    for k in indices:
        turned = multiply(upper, [space.christoffel(k, a) for a in indices])
        for i, j in itertools.combinations_with_replacement(indices, 2):
            source = half_gradient[i] * int(j == k) + half_gradient[j] * int(i == k)
            if is_nonzero(upper[i][j].diff(q[k]) + turned[i][j] + turned[j][i] - source):
                return "geodesic"
    forms = [[a - whole * b for a, b in zip(pull(force, tensor), force)] for force in forces]
    remaining = total([form for form in forms if any(curl(form, q))])
    return "potential" if any(is_nonzero(entry) for form in remaining for entry in curl(form, q)) else None


def killing_tensors(tensor: Matrix, coefficients: Vector, unit: Matrix) -> Iterator[Matrix]:
    """Yield ``K_0 = unit`` and ``K_m = s_m + K_{m-1} L``, for a monic polynomial's ``s_m`` from the top."""
    current = unit
    for position, coefficient in enumerate(coefficients[:-1]):
        if position:
            current = combine([coefficient, coefficient.field.one], [unit, multiply(current, tensor)])
        yield current


def potentials(forms: Matrix, coordinates: Vector) -> Vector:
    """Integrate one-forms whose sum is closed: one by one where they are closed, the rest together."""
    if len(forms) == 1:
        return [potential_of(forms[0], coordinates)]
    is_open = [any(curl(form, coordinates)) for form in forms]
    closed = [form for form, flag in zip(forms, is_open) if not flag]
    return [potential_of(form, coordinates) for form in closed + total(list(itertools.compress(forms, is_open)))]


def liouville_integral(killing: Matrix, cometric: Matrix, potential: Element, coordinates: Vector) -> Integral | None:
    """On a surface, return the integral of ``K`` if the field holds an eigenvalue ``k``.

    Then ``K dV - d(k V)`` is the differential of a function of one Liouville coordinate, and far shorter than ``K dV``.
    """
    (a, b), (c, d) = killing
    if (gap := existing_root((a - d) ** 2 + b * c * 4)) is None:
        return None
    known = (a + d + gap) / 2 * potential
    form = [f - g for f, g in zip(pull(gradient(potential, coordinates), killing), gradient(known, coordinates))]
    return Integral(multiply(killing, cometric), [known, potential_of(form, coordinates)])


def killing_integral(killing: Matrix, cometric: Matrix, forces: Matrix, coordinates: Vector) -> Integral:
    """Return the integral of a Killing tensor ``K``; its potential has the differential ``K dV``."""
    return Integral(multiply(killing, cometric), potentials([pull(force, killing) for force in forces], coordinates))


def integrals_by_killing(system: System, tensor: Matrix) -> list[Integral]:
    """Return ``H_1, ..., H_{n-1}`` from the Killing tensors."""
    space = system.space
    tensors = list(killing_tensors(tensor, characteristic(tensor), identity(space.field, space.dimension)))[1:]
    return [
        killing_integral(k, space.cometric, system.forces, space.coordinates) for k in counted(tensors, "integrating")
    ]


def integrals_by_recursion(system: System, tensor: Matrix) -> list[Integral]:
    """Return ``H_1, ..., H_{n-1}`` from ``dH_{m+1} = N* dH_m + s_{m+1} dH``."""
    space, p = system.space, system.momenta
    field, q, n = space.field, space.coordinates, space.dimension
    theta = pull(p, tensor)
    twist = [[theta[i].diff(q[k]) - theta[k].diff(q[i]) for i in space.indices] for k in space.indices]
    energy = dot(p, apply(space.cometric, p)) / 2 + field.sum(system.potential)
    first = current = gradient(energy, q + p)
    found = []
    for coefficient in counted(characteristic(tensor)[1:n], "integrating"):
        along_q = [a + b for a, b in zip(pull(current[:n], tensor), apply(twist, current[n:]))]
        current = [a + coefficient * b for a, b in zip(along_q + apply(tensor, current[n:]), first)]
        cometric = [gradient(component, p) for component in current[n:]]
        kinetic = dot(p, current[n:]) / 2
        found.append(Integral(cometric, [potential_of([c - kinetic.diff(x) for c, x in zip(current, q)], q)]))
    return found
