"""A web that holds on both sides of a kink, such as that of abs(x) or of Kuzmin's disc.

The exact web knows one side only. So H is separated once more, in a form that stands for both sides: with an arbitrary
function in the place of each ``abs``, or else as the blend (1 + s) H(+)/2 + (1 - s) H(-)/2, where s is the sign.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from ...field.kinds.arithmetic import AbsoluteValue, Sign
from ...field.terms import Term, from_sage, number, sage_symbol, to_sage
from ...reading.source import Source
from ...runtime.errors import InputError, UndecidedError
from ...runtime.sage import QQ, SR
from ...separation.quadratics import Quadratic
from .formulas import Formulas

STAND_IN = "kink_"  # the name of that function, and of that sign
Webs = Callable[[Source], Iterator[Formulas]]


def _replaced(term: Term, image: Callable[[Term], Term | None]) -> Term:
    term = term._replace(args=tuple(_replaced(arg, image) for arg in term.args))
    return image(term) or term


def _mapped(equation: Quadratic, change: Callable[[Any], Any]) -> Quadratic:
    return equation._replace(a=change(equation.a), b=change(equation.b), c=change(equation.c))


def _with_functions(source: Source, kinks: Sequence[Term], webs: Webs) -> Iterator[Formulas]:
    def hidden(node: Term) -> Term | None:
        is_kink = isinstance(node.kind, AbsoluteValue) and node in kinks
        return Term("function", node.args, (f"{STAND_IN}{kinks.index(node)}", ())) if is_kink else None

    def shown(node: Term) -> Term | None:
        if node.head != "function" or not node.data[0].startswith(STAND_IN):
            return None
        if len(node.data[1]) > 1:
            raise UndecidedError("the separated equations hold the second derivative of an absolute value")
        return Term(Sign.name if node.data[1] else AbsoluteValue.name, node.args)

    def restored(expression: Any) -> Any:
        return to_sage(_replaced(from_sage(expression), shown))

    for web in webs(source._replace(term=_replaced(source.term, hidden))):
        yield web._replace(
            coordinates=list(map(restored, web.coordinates)),
            integrals=list(map(restored, web.integrals)),
            equations=[_mapped(equation, restored) for equation in web.equations],
            gauge=restored(web.gauge),
        )


def _sign_in(web: Formulas, i: int, u: Any) -> Any:
    """The sign of a linear function as a function of one coordinate, which must be constant where it vanishes."""
    x = next(x for x in web.old_coordinates if u.has(x))
    level = web.element(web.coordinates[i].subs({x: x - u / u.diff(x)}))
    if not level.is_constant():
        raise UndecidedError("the kink is no coordinate surface")
    anywhere = {x: QQ((k + 3, 7)) for k, x in enumerate(web.old_coordinates)}
    slope = ((web.coordinates[i] - web.expression(level)) / u).subs(anywhere)
    return to_sage(Term(Sign.name, (from_sage(slope * (web.equations[i].coordinate - web.expression(level))),)))


def _blended(source: Source, kink: Term, webs: Webs) -> Iterator[Formulas]:
    s, u = sage_symbol(STAND_IN), to_sage(kink.args[0])

    def blend(term: Term) -> Any:
        above, below = (to_sage(_replaced(term, {kink: from_sage(side * u)}.get)) for side in (1, -1))
        return ((1 + s) * above + (1 - s) * below) / 2 if kink in term.walk() else above

    for web in webs(source._replace(term=from_sage(sum(map(blend, source.term.summands()), SR.zero())))):
        held = [i for i, equation in enumerate(web.equations) if any(part.has(s) for part in equation[2:])]
        if len(held) == 1 and not any(f.has(s) for f in (*web.coordinates, web.gauge)):
            with suppress(UndecidedError):
                old, new = {s: to_sage(Term(Sign.name, kink.args))}, {s: _sign_in(web, held[0], u)}
                equations = [_mapped(equation, lambda part: part.subs(new)) for equation in web.equations]  # noqa: B023
                yield web._replace(integrals=[f.subs(old) for f in web.integrals], equations=equations)


def _in_order(web: Formulas, places: Mapping[str, int]) -> Formulas:
    """The web with the coordinates that it shares with the first one in their places, and the others between."""
    shared = {places[str(f)]: i for i, f in enumerate(web.coordinates) if str(f) in places}
    others = (i for i in range(len(places)) if i not in shared.values())
    order = [shared[k] if k in shared else next(others) for k in range(len(places))]
    return web._replace(
        coordinates=[web.coordinates[i] for i in order],
        equations=[web.equations[i] for i in order],
        has_own_coordinates=len(shared) == len(places),
    )


def across_kinks(web: Formulas, source: Source, webs: Webs) -> Formulas:
    """Return a web for both sides of the kinks of ``source``, with the coordinates of ``web`` if it can be; or ``web``.

    ``webs`` yields the webs of another Hamiltonian.
    """
    nodes = [node for node in dict.fromkeys(source.term.walk()) if isinstance(node.kind, AbsoluteValue)]
    if not (kinks := [node for node in nodes if set(node.symbols()) & set(source.coordinates)]):
        return web
    sides = {kink.args[0] for kink in kinks}
    domain = [fact for fact in source.domain if not (fact[0] in sides and fact[1] == number(0))]
    source, places = (
        source._replace(domain=domain, kinks=(), definitions=()),
        {str(f): k for k, f in enumerate(web.coordinates)},
    )
    for candidates in (
        _with_functions(source, kinks, webs),
        *(_blended(source, k, webs) for k in kinks if len(kinks) == 1),
    ):
        with suppress(UndecidedError, InputError):  # the one side is left, and an orbit that leaves it is refused
            if found := [_in_order(other, places) for other in candidates]:
                best = max(found, key=lambda other: other.has_own_coordinates)
                return best._replace(hamiltonian=web.hamiltonian, spans_kinks=True)
    return web
