"""Which symbols are coordinates, and which momentum belongs to each."""

import itertools
import re
from collections.abc import Iterable, Sequence
from typing import Any

from ..field.terms import Term
from ..runtime.errors import InputError
from ..runtime.limits import LARGEST_DIMENSION
from .text.syntax import parse
from .text.tokens import GREEK

USUAL_ORDER = "t x y r rho chi theta th phi ph psi xi eta u v w z".split()
ADVICE = "name them as q1, p1 or as x, p_x, or give the coordinates and the momenta"


def natural_key(name: str) -> list[Any]:
    """Sort ``q2`` before ``q10``."""
    return [int(part) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


def read_names(given: Any, role: str) -> list[str] | None:
    """Return names from symbols, strings, or one string with commas or blanks."""
    if given is None:
        return None
    if isinstance(given, str):
        given = given.replace(",", " ").split()
    elif not isinstance(given, Iterable):
        given = [given]
    given, names = list(given), []
    if len(given) > LARGEST_DIMENSION and role in ("coordinates", "momenta"):
        raise InputError(f"the dimension {len(given)} exceeds the limit of {LARGEST_DIMENSION}")
    for item in given:
        term = parse(str(item))
        if term.head == "function" and [arg.head for arg in term.args] == ["symbol"]:  # x(t)
            term = Term("symbol", (), term.data[0])
        if term.head != "symbol" or "'" in term.data:
            raise InputError(f"the {role} must be symbols or names, and {item} is not one")
        if term.data in names:
            raise InputError(f"{term.data} appears twice among the {role}")
        names.append(term.data)
    return names


def _coordinates_for(momentum: str) -> list[str]:
    """The names that the coordinate of ``momentum`` may have, the likeliest first."""
    match = re.fullmatch(r"([pP])(?:i(?=_))?(_?)(\w*)", momentum)  # pi_x is a momentum too
    if not match or momentum == "Pi_":
        return []
    letter, bar, index = match.groups()
    if not index or index.isdigit():
        bases = "qx" if letter == "p" else "QXqx"
        return [base + joint + index for base in bases for joint in dict.fromkeys((bar, "", "_" * bool(index)))]
    return [index] if index[0].isalpha() else []


def _coordinate(momentum: str, symbols: Sequence[str]) -> str | None:
    options = _coordinates_for(momentum)
    present = [name for name in options if name in symbols]
    if not options or (momentum.lower().rstrip("_0123456789") in GREEK and not (momentum[1:3] == "i_" and present)):
        return None
    if present:
        return present[0]
    # The coordinate is ignorable. A longer name without an underscore is more likely a parameter.
    stem = options[0].rstrip("0123456789")
    return options[0] if len(momentum) > 1 and ("_" in momentum or len(stem) <= 3 or stem in GREEK) else None


def _actions(symbols: Sequence[str]) -> dict[str, str]:
    """Pair ``I_k`` or ``J_k`` with the angle that has the same index. An action with the index 0 is a constant."""
    for letter, angle in itertools.product("IJ", ("theta", "vartheta", "phi", "varphi", "psi", "w")):
        pairs = {name: angle + name[1:] for name in symbols if re.fullmatch(rf"{letter}(_?\d+|_[a-z]+)?", name)}
        if paired := [name for name in pairs if pairs[name] in symbols]:
            is_indexed = paired != [letter]
            return {p: q for p, q in pairs.items() if p in paired or (is_indexed and p[1:].strip("_0"))}
    return {}


def _infer(symbols: Sequence[str]) -> dict[str, str]:
    for letter in "pP":
        pairs = {name: q for name in symbols if name[0] == letter and (q := _coordinate(name, symbols))}
        pairs = {p: q for p, q in pairs.items() if p not in pairs.values()}
        if any("_" in p for p in pairs):  # beside p_x, a name such as pa needs its coordinate to count as a momentum
            pairs = {p: q for p, q in pairs.items() if "_" in p or q in symbols or q[-1].isdigit()}
        pairs = {p: q for p, q in pairs.items() if len(p) > 1} or pairs
        if pairs:
            return pairs
    if pairs := _actions(symbols):
        return pairs
    if symbols == ["p"] or set(symbols) == {"p", "m"}:
        return {"p": "q"}
    raise InputError(
        f"no momenta could be paired with coordinates among {', '.join(symbols) or 'no symbols'}: {ADVICE}"
    )


def has_momenta(symbols: Sequence[str]) -> bool:
    """Tell whether some of the names are those of momenta."""
    return any(name[0] in "pP" and _coordinate(name, symbols) for name in symbols)


def new_momenta(coordinates: list[str], taken: Sequence[str], given: list[str] | None) -> list[str]:
    """Return ``p_x`` for ``x``, or ``pp_x`` if that is taken, unless the user names the momenta."""
    prefix, used = "p_", {*taken, *coordinates}
    while any(prefix + name in used for name in coordinates):
        prefix = "p" + prefix
    if clashes := [name for name in given or () if name in used]:
        raise InputError(f"{clashes[0]} cannot name a momentum, as it is in use")
    return pair_names(Term("add"), coordinates, given or [prefix + name for name in coordinates])[1]


def _usual_position(name: str) -> tuple[int, list[Any]]:
    return USUAL_ORDER.index(name) if name in USUAL_ORDER else len(USUAL_ORDER), natural_key(name)


def pair_names(term: Term, coordinates: list[str] | None, momenta: list[str] | None) -> tuple[list[str], list[str]]:
    """Complete the lists of coordinates and momenta, by name."""
    symbols = term.symbols()
    if coordinates is None and (count := sum(name[0] == "p" for name in symbols)) > 2 * LARGEST_DIMENSION:
        raise InputError(f"the dimension {count} exceeds the limit of {LARGEST_DIMENSION}")
    if coordinates is not None and momenta is None:
        momenta = [_momentum_of(name, symbols, coordinates) for name in coordinates]
    elif coordinates is None:
        pairs = _infer(symbols) if momenta is None else {p: _coordinate(p, symbols) or "" for p in momenta}
        if unpaired := [p for p, q in pairs.items() if not q]:
            raise InputError(f"the momentum {unpaired[0]} cannot be paired with a coordinate: {ADVICE}")
        momenta = momenta or sorted(pairs, key=lambda p: _usual_position(pairs[p]))
        coordinates = [pairs[p] for p in momenta]
        _check_inference(term, coordinates, momenta)
    assert momenta is not None
    if len(coordinates) != len(momenta) or not coordinates:
        raise InputError(f"{len(coordinates)} coordinates cannot be paired with {len(momenta)} momenta")
    if len(coordinates) > LARGEST_DIMENSION:
        raise InputError(f"the dimension {len(coordinates)} exceeds the limit of {LARGEST_DIMENSION}")
    if repeated := [name for name in coordinates if (coordinates + momenta).count(name) > 1]:
        raise InputError(f"{repeated[0]} is paired twice: {ADVICE}")
    return coordinates, momenta


def _momentum_of(coordinate: str, symbols: Sequence[str], coordinates: Sequence[str]) -> str:
    found = [name for name in symbols if coordinate in _coordinates_for(name) and name not in coordinates]
    found = found or [p for p, q in _actions(symbols).items() if q == coordinate and p not in coordinates]
    if not found:
        raise InputError(f"no momentum can be paired with the coordinate {coordinate}: {ADVICE}")
    return min(found, key=lambda name: (name[0] != "p", "_" not in name))


def _check_inference(term: Term, coordinates: Sequence[str], momenta: Sequence[str]) -> None:
    """Refuse a pairing that would turn evident coordinates into parameters."""
    symbols = term.symbols()
    stems = {name.rstrip("0123456789") for name in coordinates if name[-1].isdigit()}
    for name in symbols:
        if name not in coordinates and name[-1].isdigit() and name.rstrip("0123456789") in stems:
            raise InputError(f"{name} looks like a coordinate, but no momentum can be paired with it: {ADVICE}")


def check_coordinates_appear(term: Term, coordinates: Sequence[str], momenta: Sequence[str]) -> None:
    """Refuse a pairing by which the potential holds other symbols, and H no coordinate."""
    symbols = term.symbols()
    potential = [part for part in term.summands() if not set(part.symbols()) & set(momenta)]
    others = [name for part in potential for name in part.symbols()]
    if others and not set(symbols) & set(coordinates):
        check_run_together(others, coordinates)
        listed = ", ".join(dict.fromkeys(others))
        raise InputError(f"the momenta {', '.join(momenta)} cannot be paired with any of {listed}: {ADVICE}")


def check_run_together(parameters: Sequence[str], variables: Sequence[str]) -> None:
    """Refuse a parameter such as ``xy``, which is spelt like a product of coordinates or momenta."""
    for name in parameters:
        spelt: dict[int, list[str]] = {0: []}
        for start in range(len(name)):
            for variable in variables if start in spelt else ():
                if name.startswith(variable, start):
                    spelt[start + len(variable)] = [*spelt[start], variable]
        if len(name) in spelt:
            raise InputError(f"{name} would be a parameter: write {'*'.join(spelt[len(name)])}, or choose another name")
