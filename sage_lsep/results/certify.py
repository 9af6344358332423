"""The certificates of webs, separations and spaces of integrals, put together from their public methods."""

from contextlib import suppress
from typing import Any

from ..certificates import mechanics
from ..certificates.script import Script
from ..runtime.errors import UndecidedError
from .context import Context


def new_script(subject: str, context: Context, result: Any) -> Script:
    """Return a script for the system of ``context``, with the functions that ``result`` defines."""
    equations = result.definitions() if hasattr(result, "definitions") else ()
    return Script(subject, context.source, context.system.space.field, equations)


def of_web(web: Any, context: Context, *unchecked: str) -> str:
    """Return the script for one web."""
    script = new_script("a separation of the Hamilton-Jacobi equation", context, web)
    mechanics.check_web(script, web, context.energy)
    script.leaves_out(*unchecked)
    return script.text()


def of_separation(separation: Any, context: Context, web: Any) -> str:
    """Return the script for ``web``, on which the verdict rests; with ``None`` for it, that for the integrals."""
    if web is not None:
        return of_web(web, context, "other webs exist or do not (each has a certificate of its own)")
    script = new_script("the integrals that a search for separation found", context, separation)
    mechanics.check_conserved(script, separation.integrals(), context.energy)
    script.leaves_out("the equation fails to separate, which rests on a count of solutions", "there are no others")
    return script.text()


def of_integrals(space: Any, context: Context, words: list[tuple[int, ...]]) -> str:
    """Return the script for first integrals, whose basis is the products ``words`` of the generators."""
    script = new_script("first integrals", context, space)
    mechanics.check_conserved(script, space.generators())
    mechanics.check_products(script, words)
    # A set that was not decided is no claim of the result.
    with suppress(UndecidedError):
        mechanics.check_commuting(script, space.commuting()[1:])
    with suppress(UndecidedError):
        mechanics.check_independent(script, space.independent())
    script.leaves_out("there are no others")
    return script.text()
