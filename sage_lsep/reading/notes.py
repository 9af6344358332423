"""Likely slips. Each is legal input with a meaning of its own, so it gets a note and not an error."""

import difflib
import re
from collections.abc import Collection, Iterator

from ..field.terms import Term
from .derived.velocities import primed
from .functions import RESERVED, known_function, reserved_function
from .source import Source
from .text.shorthand import CONSTANT_LETTERS
from .text.tokens import GREEK, is_greek, stem

# These end in a letter that often names a coordinate.
WORDS = re.compile(
    r".*(?:max|bar|ary|ity|rgy|lar|tor|ter|ner|der|wer|ber|per|ier|ant|nst|ent|ght|set)|var|par|flux|freq|vol"
)
LONGEST_NAME = 24


def _as_product(name: str, variables: Collection[str], symbols: Collection[str]) -> list[str]:
    """The factors that ``name`` is spelt like, if it ends in a variable or is made of other symbols."""
    if name in GREEK or name.lower() in GREEK or len(name) > LONGEST_NAME or WORDS.fullmatch(name):
        return []
    pieces = {name[a:b] for b in range(len(name) + 1) for a in range(b)} - {name}
    known = {piece for piece in pieces if piece in variables or piece in symbols}
    best: dict[int, tuple[int, list[str]]] = {0: (0, [])}  # the fewest new letters up to each place
    for end in range(1, len(name) + 1):
        options = [
            (best[start][0] + (piece not in known), [*best[start][1], piece])
            for start in range(end)
            if start in best
            and ((piece := name[start:end]) in known or piece.lower() in GREEK or re.fullmatch(r"[A-Za-z]\d?", piece))
        ]
        if options:
            best[end] = min(options, key=lambda option: (option[0], len(option[1])))
    new, parts = best.get(len(name), (0, []))
    if (
        len(parts) < 2
        or not set(parts) & set(variables)
        or any(is_greek(name) and len(part) == 1 and part in stem(name) for part in parts)
    ):
        return []
    is_plain = all(part in known or part.lower() in GREEK for part in parts)
    return parts if is_plain or (parts[-1] in variables and new <= 3) else []


def _is_component(name: str, coordinate: str, source: Source) -> bool:
    """Whether ``name`` always stands beside its coordinate or momentum, as ``kx`` does in ``kx*x^2``."""
    pair = {coordinate, *(p for q, p in zip(source.coordinates, source.momenta) if q == coordinate)}

    def bare(term: Term) -> Iterator[str]:
        if term.head == "symbol":
            yield term.data
        elif term.head in ("mul", "pow"):
            for arg in term.args:
                yield from bare(arg)

    def holds(term: Term) -> bool:
        if name in (factors := set(bare(term))) and pair & factors:
            return True
        return term.data != name and all(map(holds, term.args))

    return holds(source.term)


def _glued_names(source: Source) -> Iterator[str]:
    variables, symbols = source.coordinates + source.momenta, set(source.term.symbols())
    for name in source.parameters():
        calls = [(name[:k], name[k:]) for k in range(3, 8) if reserved_function(name[:k]) and name[k:] in variables]
        if "'" in primed(name):
            yield f"{name} is read as a parameter, not as a velocity; for a Lagrangian, leave out every momentum."
        elif calls:
            yield f"{name} is read as one parameter; for the function, write {calls[0][0]}({calls[0][1]})."
        elif (parts := _as_product(name, variables, symbols)) and not _is_component(name, parts[-1], source):
            yield f"{name} is read as one parameter; for a product, write {'*'.join(parts)}."


def _as_tabulated(node: Term, source: Source) -> str:
    """The special function that some books or programs mean by this call, and how to type it."""
    name, count = node.data[0], len(node.args)
    is_metric = "line element" in source.origin or node.args[0].data == "t"
    if match := re.fullmatch(r"P_?([2-9]|\d\d|n|l|ell)", name):
        return f"Legendre's polynomial, write legendre_P({match[1]}, ...)" * (count == 1)
    if (match := re.fullmatch(r"([IK])_?([1-9]|n|m|nu)|([yik])([01])", name)) and count == 1 and not is_metric:
        return f"Bessel's function, write bessel_{(match[1] or match[3]).upper()}({match[2] or match[4]}, ...)"
    if re.fullmatch(r"Y_?(\d\d|l_?m|ell_?m)" if count == 2 else "[HLT]_n", name):
        return "a spherical harmonic or an orthogonal polynomial, write it out"
    if name in ("K", "E", "F") and node.args[-1].data in ("k", "m", "kappa"):
        return "an elliptic integral, write elliptic_kc(m), elliptic_ec(m), elliptic_f(phi, m) or elliptic_e(phi, m)"
    if name in ("Gamma", "gamma") and not is_metric and not set(node.args[0].symbols()) & set(source.coordinates):
        return "Euler's function, write gamma(a), gamma_inc(a, x) or gamma_inc_lower(a, x) in plain text"
    if re.fullmatch("E_?1|W_?0", name) and not is_metric:
        return "the special function, write " + ("exp_integral_e1(x)" if name[0] == "E" else "lambert_w(x)")
    is_step = name in ("delta", "Theta") and not is_metric and node.args[0].data != "theta"
    return "a step or Dirac's delta, give the formula on one side, with a domain" * is_step


def _tabulated(source: Source) -> Iterator[str]:
    for node in source.term.walk():
        if node.head == "function" and (meaning := _as_tabulated(node, source)):
            yield f"{node.data[0]} is read as an arbitrary function; for {meaning}."


def _imaginary_units(source: Source) -> Iterator[str]:
    """An ``i`` before a coordinate, or an ``I`` that stands as in ``z - I*c`` or ``exp(I*x)``, may be imaginary."""
    q, parameters = set(source.coordinates), source.parameters()
    for node in source.term.walk() if {"I", "i"} & set(parameters) else ():
        is_inner = node.head not in ("add", "mul") and node.args and q & set(node.symbols())
        inner = node.args[0] if is_inner and not set(source.momenta) & set(node.symbols()) else None
        parts = [] if inner is None else inner.args if inner.head == "add" else [inner]
        if inner and inner.head == "add" and not any(_factors(part) & q for part in parts):
            parts = []
        units = {name for part in parts if part.head == "mul" for name in _factors(part)} & {"I", "i"}
        units |= {"i"} & _factors(node) if node.head == "mul" and q & set(node.symbols()) else set()
        for name in sorted(units & set(parameters)):
            yield f"{name} is read as a real parameter, not as the imaginary unit; write a complex term in real form."


def _factors(term: Term) -> set[str]:
    return (
        set().union(*map(_factors, term.args))
        if term.head == "mul"
        else {term.data}
        if term.head == "symbol"
        else set()
    )


def _function_names(source: Source) -> Iterator[str]:
    calls = {node.data[0]: node for node in source.term.walk() if node.head == "function"}
    symbols = set(source.term.symbols())
    spellings = [*RESERVED, "asin", "acos", "atan", "atan2", "hypot", "sign"]
    for name, node in calls.items():
        start = f"{name} is read as an arbitrary function"
        lower = name.lower()
        tails = [k for k in range(1, min(len(name) - 2, 8)) if reserved_function(name[k:]) and name[k - 1] != "_"]
        close = [known for known in spellings if sorted(known) == sorted(lower)] + [known_function(lower) or ""]
        close += difflib.get_close_matches(lower[:LONGEST_NAME], spellings, 1, 0.75)
        parts = _as_product(name, source.coordinates, symbols)
        if tails:
            yield f"{start}; for a product, write {name[: tails[0]]}*{name[tails[0] :]}(...)."
        elif any(close) and len(name) > 2 and not is_greek(name):
            yield f"{start}; did you mean {next(filter(None, close))}?"
        elif parts and parts[-1] not in node.symbols():
            yield f"{start}; for a product, write {'*'.join(parts)}*(...)."
        elif stem(name) in CONSTANT_LETTERS and [arg.head for arg in node.args] == ["add"]:
            yield f"{start}; for a product, write {name}*(...)."


def _is_misspelling(coordinate: str, name: str) -> bool:
    first, second = (word.replace("_", "").removeprefix("var") for word in (coordinate, name))
    if first == second or (first.lower() == second and first != first.lower()):
        return True
    if not (first + second).isalpha() or first.lower() == second.lower() or (is_greek(first) and is_greek(second)):
        return False
    short, long = sorted((first, second), key=len)
    if long.startswith(short) and (len(short) > 1 or second in ("theta", "phi")) and long in GREEK:
        return True
    return len(short) > 2 and (
        sorted(short) == sorted(long) or difflib.SequenceMatcher(None, short, long).ratio() >= 0.8
    )


def _lost_coordinates(source: Source) -> Iterator[str]:
    parameters, present = source.parameters(), set(source.term.symbols())
    if "r" in parameters and {"x", "y"} <= set(source.coordinates):
        radius = "sqrt(x^2 + y^2 + z^2) or sqrt(x^2 + y^2)" if "z" in source.coordinates else "sqrt(x^2 + y^2)"
        yield f"r is read as a constant parameter; if it is the radius, write {radius}, or define r so."
    for q, p in zip(source.coordinates, source.momenta):
        for name in parameters if q not in present else ():
            if _is_misspelling(q, name):
                yield f"{p} is paired with {q}, which is not in H, and {name} is a parameter; spell them alike."


def _symbols(source: Source) -> Iterator[str]:
    parameters, present = source.parameters(), set(source.term.symbols())
    if "t" in parameters:
        yield "t is read as a constant parameter, not as the time; for the time, give time='t' or --time t."
    for name in parameters:
        if (match := re.fullmatch(r"(?:P|Pi|p|pi)_(\w+)", name)) and match[1] in parameters:
            yield f"{name} and {match[1]} are read as parameters; for variables, give the coordinates and momenta."
    for name in dict.fromkeys(name for a, b, _ in source.domain for name in a.symbols() + b.symbols()):
        if name not in (*present, *parameters, *source.coordinates, source.time):
            yield f"The domain restricts {name}, which is not in H."
    for name in sorted({left.data[0] for left, _ in source.equations} - set(source.functions())):
        yield f"An equation is given for {name}, which is not in H."
    for node in source.term.walk():
        base, index = (arg.data for arg in node.args) if node.head == "pow" else (None, None)
        base = base[0] if isinstance(base, tuple) else base
        if base in ("N", "A", "beta") and index in source.coordinates:
            yield f"{base}^{index} is read as a power; for a component, write {base}_{index}."
        if (
            node.head == "pow"
            and node.args[0] == Term("symbol", (), "e")
            and "e" in parameters
            and node.args[1].symbols()
        ):
            yield f"e is read as a parameter in {node}; for the exponential, write exp({node.args[1]})."


def slips(source: Source, is_typed: bool, is_text: bool = False) -> tuple[str, ...]:
    """Return a sentence on each likely slip. Names run together only in plain text, which ``is_typed``."""
    found = [*_glued_names(source), *_function_names(source)] if is_typed else []
    found += [*_tabulated(source), *_imaginary_units(source)] if is_typed or is_text else []
    return tuple(dict.fromkeys([*found, *_lost_coordinates(source), *_symbols(source)]))


def hides_coordinate(source: Source, is_typed: bool) -> bool:
    """Tell whether a note says that some parameter may have been meant as a coordinate, or as a function of them."""
    return any(_lost_coordinates(source)) or (is_typed and any(_glued_names(source)))
