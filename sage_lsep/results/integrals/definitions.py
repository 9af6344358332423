"""The functions that a search has defined by equations, as a result keeps them."""

from ...field.kinds.unknown import state_equations
from ...field.terms import Term, to_sage
from ...reading.source import Source
from ...runtime.sage import Expression
from ..context import Context

Equations = list[tuple[Term, Term]]  # each is a derivative, and its value


def as_relations(source: Source, introduced: Equations) -> list[Expression]:
    """Return the user's equations and the new ones, for Sage."""
    return [to_sage(left) == to_sage(right) for left, right in (*source.equations, *introduced)]


def restored_context(source: Source, introduced: Equations) -> Context:
    """Return the context of a stored result. Without their equations, the new functions would read as arbitrary."""
    context = Context(source)
    if introduced:
        state_equations(context.system.space.field, introduced)
    return context
