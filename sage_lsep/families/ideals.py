"""Prime ideals: the components of a set of equations, and how to parametrise one.

These functions use Singular's interpreter, so they are called through ``runtime.worker``.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..runtime.sage import QQ, PolynomialRing


class Prime(NamedTuple):
    """A prime ideal, by its reduced monic Groebner basis."""

    ring: Any
    basis: tuple[Any, ...]
    dimension: int

    def reduce(self, polynomial: Any) -> Any:
        """Return the normal form, which is zero for the members of the ideal."""
        return polynomial.reduce(list(self.basis)) if self.basis else polynomial

    def lies_in(self, other: "Prime") -> bool:
        """Tell whether this component is part of another."""
        return not any(map(self.reduce, other.basis))


def as_prime(ideal: Any) -> Prime:
    """Return an ideal that is known to be prime."""
    basis = sorted((g / g.lc() for g in ideal.groebner_basis() if g), key=lambda g: (g.degree(), len(str(g)), str(g)))
    return Prime(ideal.ring(), tuple(basis), int(ideal.dimension()))


def eliminate(ring: Any, equations: Sequence[Any], variables: Sequence[Any]) -> list[Any]:
    """Return the consequences of ``equations`` that are free of ``variables``."""
    return list(ring.ideal(equations).elimination_ideal(variables).gens())


def components(ring: Any, equations: Sequence[Any], generic: Sequence[Any]) -> list[Prime]:
    """Return the minimal primes of ``equations`` that put no condition on the variables ``generic`` alone."""
    if not any(equations):
        return [Prime(ring, (), ring.ngens())]
    ideal = ring.ideal(equations)
    if list(ideal.groebner_basis()) == [1]:
        return []
    is_linear = all(g.degree() == 1 for g in ideal.groebner_basis())
    primes = [ideal] if is_linear else _points(ideal) if ideal.dimension() == 0 else ideal.minimal_associated_primes()
    others = [x for x in ring.gens() if x not in generic]
    return sorted((as_prime(p) for p in primes if not generic or not any(eliminate(ring, p.gens(), others))), key=str)


def _points(ideal: Any) -> list[Any]:
    """The primes of a finite set. Mostly the last variable tells its points apart, and one factorisation is enough."""
    ring, found = ideal.ring(), list[Any]()
    lex = ring.ideal(ideal.groebner_basis()).transformed_basis("fglm", other_ring=ring.change_ring(order="lex"))
    for factor, _ in min(lex, key=lambda g: g.lm()).factor():
        part = ring.ideal([ring(g) for g in (factor, *(g.reduce([factor]) for g in lex))])
        is_prime = part.vector_space_dimension() == factor.degree()
        found += [part] if is_prime else part.minimal_associated_primes()
    return found


def largest(primes: Sequence[Prime]) -> list[Prime]:
    """Return the components that lie in no other, once each."""
    distinct = list(dict.fromkeys(primes))
    return [p for p in distinct if not any(q is not p and p.lies_in(q) for q in distinct)]


def few_generators(prime: Prime) -> list[Any]:
    """Return the members of the basis that do not follow from those before them."""
    kept: list[Any] = []
    for g in prime.basis:
        kept += [] if kept and g in prime.ring.ideal(kept) else [g]
    return kept


def triangular_form(prime: Prime, listed: Sequence[Any]) -> list[tuple[Any, list[Any]]]:
    """Return dependent variables, each with the coefficients of its equation over the earlier and the free ones.

    Of all choices of free variables, take the one with the lowest degrees and the simplest leading coefficients.
    """
    ring = prime.ring
    best: tuple[Any, list[tuple[Any, list[Any]]]] | None = None
    for dependent in itertools.combinations(listed[::-1], ring.ngens() - prime.dimension):
        order = [*dependent, *(x for x in ring.gens() if x not in dependent)]
        lex = PolynomialRing(QQ, [str(x) for x in order], order="lex")
        basis = [ring(g) for g in lex.ideal([lex(g) for g in prime.basis]).groebner_basis() if g]
        leaders = [next(x for x in order if g.degree(x)) for g in basis]
        if set(leaders) != set(dependent):
            continue
        form = []
        for x in dependent[::-1]:
            equations = (
                [g.coefficient({x: k}) for k in range(g.degree(x) + 1)] for g, y in zip(basis, leaders) if y == x
            )
            form.append((x, min((e for e in equations if prime.reduce(e[-1])), key=lambda e: (len(e), e[-1].degree()))))
        cost = (
            math.prod(len(e) - 1 for _, e in form),
            sum(e[-1].degree() for _, e in form),
            sum((c / e[-1].lc()).denominator() > 1 for _, e in form for c in e),
        )
        best = (cost, form) if best is None or cost < best[0] else best
        if cost == (1, 0, 0):
            break
    return [] if best is None else best[1]
