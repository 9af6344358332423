"""What goes with a verdict that has no web: what it takes as given, and what is conserved all the same."""

from collections.abc import Sequence

from ...field.terms import Term, to_sage
from ...geometry.space import System
from ...reading.source import Source
from ..decimals import has_decimals
from ..formula import symbol
from ..integrals import by_poles, integral_lines, suggested_name
from ..lines import Line, line, listed, words


def premises(source: Source, energy: Term | None) -> str:
    """Return the sentences on what a "not separable" takes as given, each after a blank."""
    defined = {left.data[0] for left, _ in source.equations}
    parameters, functions, text = source.parameters(), set(source.functions()) - defined, ""
    if parameters or functions:
        kinds = ["parameters"] * bool(parameters) + ["arbitrary functions"] * bool(functions)
        text += f" This holds for generic {' and '.join(kinds)}"
        text += "; separable_cases() looks for special values." if parameters else "."
    if functions:
        call = f"separation_conditions({'' if energy is None else f'energy={to_sage(energy)}'})"
        text += f" To learn for which functions the given coordinates separate, ask {call}."
    if defined:
        text += " A function with a stated equation is taken as its general solution."
    if source.rounded:
        text += f" This rests on rounded numbers, and reads {', '.join(source.rounded)}."
    elif has_decimals(source):
        text += " The decimals are taken as exact."
    return text + " If they stand for other numbers, type those." * bool(source.rounded or has_decimals(source))


def conserved_lines(
    system: System, source: Source, integrals: Sequence[Term], names: Sequence[str], is_on_level: bool
) -> list[Line]:
    """Return the lines on the integrals besides H. Those without a usual name take one of ``names``."""
    numbered, functions = iter(names), [by_poles(system, term) for term in integrals]
    named = [(suggested_name(system, source, f) or next(numbered), f) for f in functions]
    plain = [name for name, _ in named if name in source.momenta]
    scope, has_more = " on this level" * is_on_level, len(plain) < len(named)
    title = words(f"Conserved besides H{scope}{': ' * bool(plain)}", f"Besides H, the motion{scope} conserves ")
    ending = words("", " and" * bool(plain and has_more))
    rest = integral_lines(system, source, [pair for pair in named if pair[0] not in plain])
    return [line(title, *listed(map(symbol, plain), ""), ending), *rest]
