"""Likely slips. Each is legal input with a meaning of its own, so it gets a note and not an error."""

import difflib
import re
from collections.abc import Collection, Iterator

from ..field.terms import Term
from .functions import RESERVED, known_function, reserved_function
from .source import Source
from .text.shorthand import CONSTANT_LETTERS
from .text.tokens import GREEK, is_greek, stem
from .velocities import primed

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
    for name in dict.fromkeys(name for a, b, _ in source.domain for name in a.symbols() + b.symbols()):
        if name not in (*present, *parameters, *source.coordinates, source.time):
            yield f"The domain restricts {name}, which is not in H."
    for name in sorted({left.data[0] for left, _ in source.equations} - set(source.functions())):
        yield f"An equation is given for {name}, which is not in H."
    for node in source.term.walk():
        if node.head == "pow" and node.args[0].data in ("N", "A", "beta") and node.args[1].data in source.coordinates:
            base, index = (arg.data for arg in node.args)
            yield f"{base}^{index} is read as a power; for a component, write {base}_{index}."
        if (
            node.head == "pow"
            and node.args[0] == Term("symbol", (), "e")
            and "e" in parameters
            and node.args[1].symbols()
        ):
            yield f"e is read as a parameter in {node}; for the exponential, write exp({node.args[1]})."


def slips(source: Source, is_typed: bool) -> tuple[str, ...]:
    """Return a sentence on each likely slip. Only in text that ``is_typed`` can names run together."""
    found = [*_glued_names(source), *_function_names(source)] if is_typed else []
    return tuple(dict.fromkeys([*found, *_lost_coordinates(source), *_symbols(source)]))


def hides_coordinate(source: Source, is_typed: bool) -> bool:
    """Tell whether a note says that some parameter may have been meant as a coordinate, or as a function of them."""
    return any(_lost_coordinates(source)) or (is_typed and any(_glued_names(source)))
