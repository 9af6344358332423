"""The potential condition in many dimensions, modulo a prime, without its matrix of ``n^4`` entries.

At one point, in a frame with ``dX = (1, 0)`` and ``w = (H, h)``, the condition on ``A = ((B, b), (b, c))``
reads ``B H = H^T B + h^T b^T - b h``. So ``B H v`` follows from ``B v`` and ``b``, and if a few vectors
generate the whole space under ``H``, their images with ``b`` and ``c`` fix ``A``: some ``2 n`` unknowns are left.
"""

from typing import Any

import numpy

from ...field.evaluation.numbers import Residues
from ...runtime.control import checkpoint

MOST_START_VECTORS = 8


def spanning_forms(slopes: Any, responses: Any, pairs: tuple[Any, Any], numbers: Residues) -> Any:
    """Return columns whose span holds the entries ``pairs`` of every ``A`` that meets the condition at a point.

    Return ``None`` if the point has too much symmetry for this to save anything.
    """
    n, source = len(slopes) - 1, numpy.random.default_rng(0)
    columns = numbers.pivots(slopes)
    if len(columns) != n:
        return None
    completed = numpy.column_stack([slopes[:, columns], source.integers(numbers.prime, size=n + 1)])
    frame = numbers.inverse_matrix(completed)
    turned = numbers.product(frame, responses[:, columns])
    chains = _chains(turned[:n], numbers, source)
    if chains is None:
        return None
    forms = _forms(turned[:n], turned[n], *chains, numbers)
    entries = numpy.empty((len(pairs[0]), len(forms)), dtype=numpy.int64)
    for position, form in enumerate(forms):
        checkpoint()
        entries[:, position] = numbers.product(numbers.product(frame.T, form), frame)[pairs]
    return entries


def _chains(step: Any, numbers: Residues, source: Any) -> tuple[Any, list[int], int] | None:
    """Start vectors and their images under ``step``, the positions of a basis among them, and the number of starts."""
    n, starts = len(step), 1
    while starts <= min(MOST_START_VECTORS, n // 4):
        blocks = [source.integers(numbers.prime, size=(n, starts))]
        for _ in range(n - starts):
            blocks.append(numbers.product(step, blocks[-1]))
        vectors = numpy.hstack(blocks)
        # A vector that depends on earlier ones passes this on to its image, so each chosen one has its parent chosen.
        chosen = numbers.pivots(vectors)
        if len(chosen) == n:
            return vectors, chosen, starts
        starts *= 2
    return None


def _forms(step: Any, last: Any, vectors: Any, chosen: list[int], starts: int, numbers: Residues) -> Any:
    """One matrix ``A`` for each unknown: the entries of ``B v`` for each start ``v``, then of ``b``, then ``c``."""
    n = len(step)
    count, border, unit = n * (starts + 1) + 1, slice(n * starts, n * (starts + 1)), numpy.eye(n, dtype=numpy.int64)
    forms = numpy.zeros((count, n + 1, n + 1), dtype=numpy.int64)
    place = {position: k for k, position in enumerate(chosen)}
    for k, position in enumerate(chosen):
        checkpoint()
        if position < starts:
            forms[n * position : n * (position + 1), :n, k] = unit
            continue
        parent = vectors[:, position - starts]
        image = numbers.product(forms[:, :n, place[position - starts]], step)
        image[border] += numpy.outer(parent, last) - unit * (last.dot(parent) % numbers.prime)
        forms[:, :n, k] = image % numbers.prime
    to_standard = numbers.inverse_matrix(vectors[:, chosen])
    for form in forms:
        checkpoint()
        form[:n, :n] = numbers.product(form[:n, :n], to_standard)
    forms[border, :n, n] = forms[border, n, :n] = unit
    forms[-1, n, n] = 1
    return forms


def probes(slopes: Any, responses: Any, pairs: tuple[Any, Any], count: int, numbers: Residues) -> Any:
    """Return the rows of the condition's two-form on ``count`` random pairs of vectors."""
    source, (a, b) = numpy.random.default_rng(count), pairs
    first, second = (source.integers(numbers.prime, size=(count, slopes.shape[1])) for _ in range(2))
    values = [numbers.product(vectors, forms.T) for vectors in (first, second) for forms in (slopes, responses)]
    rows = numpy.empty((count, len(a)), dtype=numpy.int64)
    for position, (x_first, w_first, x_second, w_second) in enumerate(zip(*values)):
        checkpoint()
        wedge = numpy.outer(x_first, w_second) - numpy.outer(x_second, w_first)
        rows[position] = (wedge[a, b] + wedge[b, a] * (a != b)) % numbers.prime
    return rows
