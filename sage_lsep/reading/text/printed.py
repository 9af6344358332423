"""A Hamiltonian as this package prints or typesets it, with its lists of names and its domain, is input again."""

import re
from typing import NamedTuple

from .latex import latex_tokens
from .tokens import tokens

_PLAIN = re.compile(r"\s*((?:H|L|ds\^2) = .*?)\n +(coordinates?: .*)", re.DOTALL)
_TYPESET = re.compile(r".{0,40}\\text\{The (?:Hamiltonian|system) is\}(.*?)(\\text\{with coord.*)", re.DOTALL)
_LABEL = re.compile(r"\b(coordinate|moment|time|parameter|function|domain)[a-z]*:?")


class Printed(NamedTuple):
    """The parts of a printed Hamiltonian."""

    formula: str
    is_latex: bool
    coordinates: list[str]
    momenta: list[str]
    functions: list[str]
    domain: str
    time: str | None
    parameters: list[str]


def _without_prose(match: re.Match[str]) -> str:
    return " ".join(word[0] for word in re.finditer(rf",|{_LABEL.pattern}", match[1]))


def _lists(text: str, is_latex: bool) -> dict[str, str]:
    """What follows each label, up to the remarks."""
    if is_latex:
        text = re.split(r"\\text\{[^{}]*\.", text)[0]
        text = re.sub(r"\\text\{([^{}]*)\}", _without_prose, text)
        text = text.replace(r"\\[1ex]", " ")
    else:
        text = re.split(r"\n  (?! |domain:)", text)[0].replace("arbitrary", "")
    parts = _LABEL.split(text)
    return {label: " ".join(part.split()).strip(",; ") for label, part in zip(parts[1::2], parts[2::2])}


def as_printed(text: str) -> Printed | None:
    """Return the parts of the text, if it is a printed Hamiltonian."""
    match = _PLAIN.fullmatch(text) or _TYPESET.fullmatch(text)
    if not match:
        return None
    is_latex = match.re is _TYPESET
    lists = _lists(match[2], is_latex)

    def names(label: str) -> list[str]:
        found = (latex_tokens if is_latex else tokens)(lists.get(label, ""))
        return [token.value for token in found if token.kind == "name"]

    domain = rf"\, {lists['domain']}" if is_latex and "domain" in lists else lists.get("domain", "")
    time = next(iter(names("time")), None)
    return Printed(
        match[1], is_latex, names("coordinate"), names("moment"), names("function"), domain, time, names("parameter")
    )
