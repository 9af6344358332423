"""The L-tensors of a space of constant curvature, by linear algebra on its model."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from ...field.evaluation.samples import samples
from ...field.genericity import independence_conditions
from ...field.linear import Matrix, Row, Vector, combine, complexity, constant_echelon, constant_rows, flatten
from ...runtime.control import stage
from .model import LEAST_LARGE_DIMENSION, Model
from .solutions import Solutions, tidy_basis

Report = Callable[[int], None]
FIRST_ROWS = 200
MOST_SUBSTITUTED = 4


def poles(entries: Vector) -> Vector:
    """Return the denominators."""
    return [entry.denominator() for entry in entries if not entry.den.is_constant()]


def solve_on_model(model: Model, forces: Matrix, report: Report = lambda bound: None) -> Solutions:
    """Solve exactly for the entries of ``A`` that are not zero at sample points."""
    field, width = model.field, len(model.pairs)
    stage("differentiating the potential")
    responses = [model.responses(force) for force in forces]

    unit = model.to_entries(model.identity)

    def exact(parts: list[Matrix], support: Sequence[int], wanted: int) -> list[Row]:
        """A basis of the solutions within ``support``, of which there are at most ``wanted``."""
        rows = (row for part in parts for row in model.rows(part, support))
        echelon = constant_echelon(field, itertools.islice(rows, FIRST_ROWS + len(support)))
        if len(support) - len(echelon.rows) == wanted and model.dimension >= LEAST_LARGE_DIMENSION:
            # Putting a few solutions into the other rows costs less than eliminating those rows.
            basis = tidy_basis(unit, echelon.sparse_kernel(support), width)
            if wanted <= MOST_SUBSTITUTED and all(model.is_solution(a, part) for a in basis[1:] for part in parts):
                return basis
        for row in sorted(constant_rows(field, rows), key=complexity):
            echelon.add(row)
        return tidy_basis(unit, echelon.sparse_kernel(support), width)

    def attempts() -> Iterator[list[Matrix]]:
        yield responses
        if len(responses) > 1:  # the terms of the potential may meet the condition only together
            yield [combine([field.one] * len(responses), responses)]

    def divisors() -> Vector:
        undefined = poles(flatten([*forces, *model.cometric, *model.identity, *model.differentials]))
        rows = [row for part in list(attempts())[-1] for row in model.rows(part, range(width))]
        independent = [constant for row in rows for constant in independence_conditions(row.values())]
        return [*undefined, *constant_echelon(field, rows).divisors, *independent]

    bound, forms = width, [unit] if forces else tidy_basis(unit, [{k: field.one} for k in range(width)], width)
    entries = flatten([*model.differentials, *(row for part in responses for row in part)])
    for sample in samples(field, entries, width) if forces else ():
        with suppress(ZeroDivisionError):
            numeric = model.bound(responses, sample)
            bound, support = min(bound, numeric.dimension()), numeric.support()
            report(bound)
            if bound == 1:
                break
            stage("solving exactly")
            for parts in attempts():
                forms = exact(parts, support, bound)
                if len(forms) == bound:
                    break
            if len(forms) == bound:
                break
    reason = "" if len(forms) == bound else "the exact solutions are fewer than the bound from sample points"

    def build(position: int) -> Matrix:
        return model.tensor(model.to_matrix(forms[position]))

    return Solutions(bound, len(forms), build, divisors, not reason, model, forms, reason=reason)
