"""Which names are velocities or differentials, and of which coordinates. The velocity of ``x`` becomes ``x'``."""

import re
from collections.abc import Collection, Iterable, Sequence

from ...field.terms import Term, number
from ...runtime.errors import InputError
from ..definitions import symbol
from ..text.shorthand import is_differential
from ..text.syntax import parse
from ..text.tokens import GREEK, TIMES
from ..tidy import replaced

_COORDINATE = rf"((?:{'|'.join(GREEK)}|th|ph|[A-Za-z])(?:_?\d+)?)"
# Only a Lagrangian that has no other velocity may use these.
SHORT_VELOCITIES = (rf"v_?{_COORDINATE}", rf"[dD]{_COORDINATE}", rf"{_COORDINATE}_?[dp]", rf"{_COORDINATE}_t")
SPHERICAL = ("t", "r", "chi", "theta", "phi")
SPACE = re.compile(
    r"d(?:Omega|Sigma)\w*|d[HSE]_?(?:[2-9]|[dnk]\w*)|d(?:s|l|ell|sigma)_[A-Za-z]\w*|d[xyz]_(?:[ijk]|mu|perp)"
)


def primed(name: str) -> str:
    """Spell ``xdot``, ``x_dot``, ``dot_x``, ``qdot1`` and ``xddot`` with primes; other names stay."""
    if match := re.fullmatch(r"([A-Za-z]\w*?)_?(d?)dot(_?\d+|_[A-Za-z]+)?", name):
        return match[1] + (match[3] or "") + "'" * (1 + len(match[2]))
    match = re.fullmatch(r"dot_?([A-Za-z]\w*)", name)
    return match[1] + "'" if match else name


def with_primes(term: Term) -> Term:
    """Return the term with every dotted name spelt with primes."""
    if term.head == "function" and "'" in (name := primed(term.data[0])) and len(term.args) == 1:
        return term._replace(data=(name.rstrip("'"), term.data[1] + (0,) * name.count("'")))
    return (
        symbol(primed(term.data)) if term.head == "symbol" else term._replace(args=tuple(map(with_primes, term.args)))
    )


def _functions_of_one_symbol(term: Term) -> list[Term]:
    return [node for node in term.walk() if node.head == "function" and [a.head for a in node.args] == ["symbol"]]


def time_of(term: Term, times: Sequence[str] = TIMES) -> str | None:
    """Return the name of the time, if some function of it is differentiated and it has no velocity itself."""
    moving = {name.rstrip("'") for name in term.symbols() if "'" in name}
    functions = [node for node in _functions_of_one_symbol(term) if node.data[1] or node.data[0] in moving]
    arguments = {node.args[0].data for node in functions} - moving - {node.data[0] for node in functions}
    return next((name for name in times if name in arguments), None)


def without_time(term: Term, time: str, names: Collection[str]) -> Term:
    """Return the term with ``x`` for ``x(t)`` and ``x'`` for its derivative, for each of the ``names``."""
    if term.head == "function" and term.args == (symbol(time),) and term.data[0] in names:
        return symbol(term.data[0] + "'" * len(term.data[1]))
    return term._replace(args=tuple(without_time(arg, time, names) for arg in term.args))


def has_velocities(term: Term) -> bool:
    """Tell whether a term holds a velocity in any spelling that cannot be mistaken."""
    term = with_primes(term)
    return any("'" in name for name in term.symbols()) or time_of(term) is not None


def _short_velocities(symbols: Sequence[str]) -> dict[str, str]:
    for pattern in SHORT_VELOCITIES:
        found = {name: match[1] for name in symbols if name not in GREEK and (match := re.fullmatch(pattern, name))}
        if found:
            return found
    letter = "q" if any(re.fullmatch(r"q(_?\d+)?", name) for name in symbols) else "x"
    return {name: letter + name[1:] for name in symbols if re.fullmatch(r"v(_?[1-9]\d*)?", name)}


def _ordered(found: list[str], given: list[str] | None, kind: str) -> list[str]:
    if given is not None and (others := [name for name in found if name not in given]):
        raise InputError(f"{others[0]} has a {kind}, but is not among the coordinates {', '.join(given)}")
    return given or found


def read_velocities(
    term: Term, given: list[str] | None, time: str | None, prescribed: Collection[str]
) -> tuple[Term, list[str], str | None]:
    """Return a Lagrangian with ``x'`` for each velocity, its coordinates, and the name that the time has in it.

    A function of the time is a coordinate if it has a velocity and is not ``prescribed`` by an equation.
    """
    term = with_primes(term)
    if argument := time_of(term, [time] if time else TIMES):
        moving = {node.data[0] for node in _functions_of_one_symbol(term) if node.data[1]}
        moving |= {name.rstrip("'") for name in term.symbols() if "'" in name}
        term, time = without_time(term, argument, given or moving - set(prescribed)), argument
    if not any("'" in name for name in term.symbols()):
        term = term.replace_symbols({v: symbol(q + "'") for v, q in _short_velocities(term.symbols()).items()})
    if higher := [name for name in term.symbols() if "''" in name]:
        raise InputError(
            f"{higher[0]} is an acceleration: a Lagrangian holds coordinates and velocities alone; "
            "remove the term by adding a total derivative"
        )
    found = [name[:-1] for name in term.symbols() if "'" in name]
    if not found:
        raise InputError(r"the Lagrangian has no velocity: write that of x as xdot, x' or \dot{x}")
    return term, _ordered(found, given, "velocity"), time


def differentials(names: Iterable[str], given: Collection[str] | None) -> dict[str, str]:
    """Map the differentials among the names to their coordinates."""
    return {name: name[1:] for name in names if is_differential(name) and (given is None or name[1:] in given)}


def _with_sphere(term: Term, given: Collection[str]) -> tuple[Term, str]:
    """Write out the unit sphere ``dOmega_n^2``, and refuse any other space that is only named."""
    symbols, remark = term.symbols(), ""
    for name in (name for name in symbols if SPACE.fullmatch(name) and name[1:] not in (*symbols, *given)):
        if (
            name[-1].isdigit() and name[:-1] + "1" in set(symbols) - {name} and not name.startswith("dOmega")
        ):  # dS_1, dS_2 are coordinates
            continue
        square, sphere = Term("pow", (symbol(name), number(2))), re.fullmatch(r"dOmega_?(?:S|II)?([1-9]?)", name)
        size = int(sphere[1] or 2) if sphere else 0
        outer = ["chi"] if size == 3 else [f"chi_{k + 1}" for k in range(size - 2)]
        angles, element = [*outer, "theta", "phi"][-size:], "dphi^2"
        for angle in reversed(angles[:-1]):
            element = f"d{angle}^2 + sin({angle})^2*" + (f"({element})" if "+" in element else element)
        # A cross term may hold the sphere's own dphi. Any other use of its angles may mean other angles.
        taken = any(f"d{angle}" in symbols for angle in angles[:-1]) or bool(set(outer) & set(symbols))
        taken = taken or Term("pow", (symbol("dphi"), number(2))) in term.walk()
        term = replaced(term, square, parse(element))
        if not sphere or remark or taken or name in term.symbols():
            raise InputError(
                f"write out {name}^2, or define it, as in '{name}^2 = dtheta^2 + sin(theta)^2*dphi^2'; "
                f"if {name[1:]} is one coordinate, give the coordinates"
            )
        remark = f", with {name}^2 = {element}"
    return term, remark


def read_differentials(term: Term, given: list[str] | None) -> tuple[Term, list[str], str]:
    """Return a line element with ``x'`` for ``dx``, its coordinates, and a remark on any ``dOmega^2``."""
    term, remark = _with_sphere(term, given or ())
    found = differentials(term.symbols(), given)
    if dotted := [name for name in term.symbols() if "'" in name]:
        raise InputError(f"a line element holds differentials such as dx, and no name with a prime such as {dotted[0]}")
    if not found:
        raise InputError("the line element has no differential: write it as in 'ds^2 = dx^2 + dy^2'")
    coordinates = list(found.values())
    if set(coordinates) <= set(SPHERICAL) and (
        remark or "chi" not in coordinates
    ):  # a cross term is often written before its turn
        coordinates.sort(key=SPHERICAL.index)
    return term.replace_symbols({d: symbol(q + "'") for d, q in found.items()}), given or coordinates, remark
