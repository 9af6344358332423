"""Questions to Maxima about elements of the field. Callers verify every answer."""

from collections.abc import Sequence

from ...runtime import worker
from ...runtime.errors import InputError, UndecidedError
from ..display import to_term
from ..elements import Element, Field
from ..evaluation.samples import base_point
from ..kinds.radicals import positive_here
from ..kinds.table import on_elements
from ..terms import Term
from .calls import answer

SECONDS_FOR_A_QUESTION = 30  # Maxima answers at once or not at all


def _rename(term: Term, names: dict[str, str]) -> Term:
    data = term.data
    if term.head == "symbol":
        data = names[data]
    elif term.head == "function":
        data = (names[data[0] + "()"].rstrip("()"), data[1])
    return Term(term.head, tuple(_rename(arg, names) for arg in term.args), data)


def _real_element(field: Field, term: Term) -> Element:
    """Maxima ignores constant factors such as ``sqrt(-1)``: make what is under roots and logarithms positive."""
    args = [_real_element(field, arg) for arg in term.args]
    if term.head == "log" or (term.head == "pow" and not (args[1].is_rational() and args[1].rational().is_integer())):
        args[0] = positive_here(args[0])
    if term.kind.is_special and any(
        base_point(field).sign(part) <= 0 for part in term.kind.positive_parts(on_elements(field), *args)
    ):
        raise UndecidedError("the answer is not real")
    return term.kind.element(field, args, term.data, True)


def ask(question: str, arguments: Sequence[Element], variable: Element) -> list[Element]:
    """Return Maxima's unverified answers to ``"integrate"`` or ``"desolve"``; none if it has no usable one."""
    field = variable.field
    terms = [to_term(element) for element in (variable, *arguments)]
    # Maxima gives a meaning to many of the names that people use.
    symbols = list(dict.fromkeys(name for term in terms for name in term.symbols()))
    functions = dict.fromkeys(node.data[0] for term in terms for node in term.walk() if node.head == "function")
    names = {name: f"lsep_v{k}" for k, name in enumerate(symbols)}
    values = {names[name]: float(base_point(field)(field.symbol(name)).real().mid()) for name in symbols}
    names.update({f"{name}()": f"lsep_f{k}()" for k, name in enumerate(functions)})
    original = {new: old for old, new in names.items()}
    renamed = [_rename(term, names) for term in terms]
    try:
        found = worker.call(answer, question, renamed, values, seconds=SECONDS_FOR_A_QUESTION)
        return [_real_element(field, _rename(term, original)) for term in found]
    except (InputError, KeyError, UndecidedError, ZeroDivisionError):  # no answer, or one that the field cannot hold
        return []
