"""What a search for integrals has found, as terms in the user's variables."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from ...field.display import to_term
from ...field.elements import Element
from ...field.terms import Term
from ...reading.definitions import symbol
from ...reading.functions import power
from ...reading.tidy import product, tidied, total
from ..phase import Polynomial
from ..polynomial import Word

HAMILTONIAN, CASIMIR, OTHER = "H", "Casimir", "other"
ENERGY = symbol("#H")


class Summary(NamedTuple):
    """In ``independent`` and ``commuting``, the symbols ``#0``, ``#1``, ... are the generators, and ``#H`` is H."""

    generators: list[tuple[Term, int, str]]  # each with its degree and its role
    words: list[Word]  # the basis
    counts: list[tuple[int, int]]  # for each degree that is done: how many were found, and their bound
    is_exact: bool = True  # the last bound is the dimension
    gap: str = ""  # why integrals may be missing
    needed: int = 0  # commuting integrals, for integrability
    independent: list[Term] | None = None
    commuting: list[Term] | None = None
    definitions: Sequence[tuple[Term, Term]] = ()  # the equations of the functions that the search introduced
    piece: Sequence[Term] = ()  # if the answer is for one piece of the constraints, what is positive there
    lewis: Sequence[tuple[Term, Term, Term]] = ()  # each of Lewis's invariants, with the equation of its function


def in_generators(weights: Mapping[Word, Element]) -> Term:
    """Return a combination of products of the generators; without any, H."""
    terms = (product(to_term(w), *(symbol(f"#{k}") for k in word)) for word, w in weights.items())
    return total(terms) if weights else ENERGY


def in_letters(polynomial: Polynomial, names: Sequence[str], write: Callable[[Element], Term] = to_term) -> Term:
    """Return a polynomial in the named variables, the highest terms first."""
    terms = []
    for e in sorted(polynomial, key=lambda e: (sum(e), e), reverse=True):
        letters = (symbol(name) if k == 1 else power(symbol(name), k) for name, k in zip(names, e) if k)
        terms.append(product(tidied(write(polynomial[e])), *letters))
    return total(terms)
