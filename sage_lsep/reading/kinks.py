"""A kink ``abs(u)`` whose sign the domain leaves open.

The exact field needs the sign. Where the two sides of the kink are mirror images, or there is one degree of freedom,
the side u > 0 answers for both. Any other kink is refused when the system is built.
"""

from collections.abc import Sequence
from fractions import Fraction

from ..field.convert import read_into_field
from ..field.elements import Element, Field
from ..field.terms import Term, difference, number
from ..runtime.errors import SignError
from .definitions import derivative, symbol
from .functions import power
from .natural import read_term, state_domain
from .source import Source
from .tidy import product, total


def exact_value(source: Source, terms: Sequence[Term]) -> Element | None:
    """Read the terms in turn, and return the last. ``None`` tells that a sign is missing."""

    def read(field: Field) -> Element:
        state_domain(field, source.domain)
        return [read_term(field, term) for term in terms][-1]

    try:
        return read_into_field(lambda: Field(source.coordinates), read)
    except SignError:
        return None


def _as_even(term: Term) -> Term:
    """The term with an arbitrary function of u^2 for each abs(u)."""
    args = tuple(map(_as_even, term.args))
    return Term("function", (power(args[0], 2),), ("|", ())) if term.head == "abs" else term._replace(args=args)


def _is_mirror(source: Source, u: Term) -> bool:
    """Whether u = 0 is a plane, and the reflection in it leaves the system as it is."""
    held = [(q, p) for q, p in zip(source.coordinates, source.momenta) if q in u.symbols()]
    slopes = [derivative(u, q) for q, _ in held] if all(node.head != "abs" for node in u.walk()) else []
    if not slopes or any(slope.head != "number" for slope in slopes) or not any(slope.data for slope in slopes):
        return False
    scale = -2 / sum((slope.data**2 for slope in slopes), Fraction(0))
    images: dict[str, Term] = {}
    for names in ([q for q, _ in held], [p for _, p in held], [q + "'" for q, _ in held]):
        along = u if names[0] == held[0][0] else total(map(product, slopes, map(symbol, names)))
        images |= {x: total([symbol(x), product(number(scale * s.data), along)]) for x, s in zip(names, slopes)}
    terms = map(_as_even, source.terms())
    changes = [exact_value(source, [difference(term, term.replace_symbols(images))]) for term in terms]
    return all(change is not None and not change for change in changes)


def with_kinks(source: Source) -> Source:
    """Return the source on the positive side of each kink that allows it, with a note."""
    nodes = list(source.term.walk())
    kinks = dict.fromkeys(node for node in reversed(nodes) if node.head == "abs")  # the inner ones first
    roots = [  # these narrow the domain
        node
        for node in (nodes if kinks else ())
        if node.head in ("pow", "log") and node.args[-1].data not in range(-9, 10)
        if not any(inner in kinks for inner in node.walk())
    ]
    for node in kinks:
        (u,), held = node.args, set(node.symbols())
        is_varying = held & set(source.coordinates) and not any("'" in x or x in source.momenta for x in held)
        is_open = is_varying and exact_value(source, [*roots, node]) is None
        if is_open and ((len(source.coordinates) == 1 and not source.time) or _is_mirror(source, u)):
            note = f"{node} has a kink: the exact answers are for {u} > 0, and orbits may cross it."
            source = source._replace(
                domain=[*source.domain, (u, number(0), True)], kinks=(*source.kinks, u), notes=(*source.notes, note)
            )
    return source
