"""A proof of non-integrability, as a paragraph for a paper."""

import itertools
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from ...field.terms import Term, from_sage
from ...obstructions.records import DarbouxProof, Obstruction, OpenValues, PlaneProof
from ...runtime.sage import SR, Expression
from ..formula import Relation, power, product, symbol
from ..lines import PARAGRAPH, Line, as_formula, line, listed, prose, words

STOP = words(".", "")  # a paper sets its own, also after a displayed formula
THEOREM = (
    "The identity component of the Galois group of the variational equation is therefore not abelian, and the "
    "theorem of Morales-Ruiz and Ramis excludes such integrals."
)
Sentence = list[Any]


def _is(left: Any, right: Any) -> Relation:
    return Relation(as_formula(left), "=", as_formula(SR(right)))


def _values(pairs: Sequence[tuple[Expression, Expression]]) -> list[Any]:
    return listed(_is(*pair) for pair in pairs)


def _free(wanted: str, taken: set[str]) -> str:
    return wanted if wanted not in taken else _free(f"{wanted}{wanted[-1]}", taken)


def _applied(name: str, variable: Term, order: int = 0) -> Term:
    return Term("function", (variable,), (name, (0,) * order))


def _motion(name: str, time: Term, factor: Any, rest: Term) -> Relation:
    """The equation ``name''(time) = factor*rest``."""
    return Relation(_applied(name, time, 2), "=", product([as_formula(SR(factor)), rest]))


def _claim(obstruction: Obstruction, generic: Sequence[str]) -> Sentence:
    kind = "meromorphic" if obstruction.is_meromorphic else "rational"
    variables = listed([*obstruction.coordinates, *obstruction.functions])
    parts = ["For generic ", *listed(map(symbol, generic)), " there"] if generic else ["There"]
    parts += [f" is no set of {len(obstruction.coordinates)} independent commuting integrals that are {kind} "]
    parts += ["functions of the momenta and of ", *variables]
    return [*parts, *([", where ", *_values(obstruction.formulas)] if obstruction.formulas else []), STOP]


def _at_darboux_point(proof: DarbouxProof, taken: set[str]) -> Iterator[Sentence]:
    k, gamma, unknown = proof.degree, proof.multiplier, proof.unknown
    time, phi, xi = symbol(_free("t", taken)), _free("phi", taken), _free("xi", taken)
    size, step = _applied(phi, time), _applied(xi, time)
    if proof.part == "whole":
        yield ["Up to a constant, the potential is homogeneous of degree ", k, STOP]
    else:
        yield [
            f"The {proof.part} homogeneous part of the potential has the degree ",
            k,
            ", and is ",
            proof.potential,
            STOP,
        ]
        yield ["By scaling, such integrals would give as many for the Hamiltonian with this part alone."]
    where = [", where ", _is(proof.root[1], 0)] if proof.root else []
    yield ["The force is radial at the Darboux point ", tuple(proof.point), *where, STOP]
    radial = _motion(phi, time, -gamma, power(size, Fraction(str(k - 1))))
    yield ["So ", size, " times this point is a solution if ", radial, STOP]
    across = _motion(xi, time, -gamma * unknown, product([power(size, Fraction(str(k - 2))), step]))
    yield ["For each eigenvalue ", unknown, " of the scaled Hessian, its variational equation holds ", across, STOP]
    table = [" is not in the table of Morales-Ruiz and Ramis for the degree ", k]
    ending = ", so its equation is not solvable by quadratures."
    if proof.factor.degree(unknown) == 1:
        yield ["The eigenvalue ", -proof.factor.subs({unknown: 0}), *table, ending]
    else:
        yield ["The roots of ", proof.factor, " are eigenvalues. One of them", *table, ending]


def _place(locus: Expression | None, variable: Expression) -> list[Any]:
    if locus is None:
        return ["infinity"]
    if locus.degree(variable) > 1:
        return ["the roots of ", locus]
    return [_is(variable, -locus.subs({variable: 0}) / locus.coefficient(variable))]


def _on_plane(proof: PlaneProof, taken: set[str]) -> Iterator[Sentence]:
    (variable, meaning), xi = proof.variable, _free("xi", taken)
    time, argument = symbol(_free("tau" if "t" in taken else "t", taken)), from_sage(variable)
    yield [
        "There are complex orbits with ",
        *_values([*proof.fixed, *proof.momenta]),
        " and the energy ",
        proof.energy,
        STOP,
    ]
    speed = Relation(power(_applied(str(proof.running), time, 1), 2), "=", as_formula(proof.squared_speed))
    yield ["They obey ", speed, STOP]
    where = [] if variable.is_trivially_equal(meaning) else [", where ", _is(variable, meaning)]
    equation = _motion(xi, argument, proof.r, _applied(xi, argument))
    yield ["The equation for the variation of ", proof.normal, " has the normal form ", equation, *where, STOP]
    if proof.sample:
        yield ["Take ", *_values(proof.sample), STOP]
    regular = [[", ", x.sqrt(), " at ", *_place(locus, variable)] for locus, x in proof.singularities if x is not None]
    if regular:
        yield ["The exponent differences are ", *itertools.islice(itertools.chain(*regular), 1, None), STOP]
    for locus in (locus for locus, x in proof.singularities if x is None):
        yield ["There is an irregular singular point at ", *_place(locus, variable), STOP]
    generic = ", and so it is for generic values" * bool(proof.sample)
    yield [f"Kovacic's algorithm ends in its fourth case: the Galois group is SL(2){generic}."]


def paragraph(obstruction: Obstruction, generic: Sequence[str]) -> list[Sentence]:
    """Return the claim and its proof."""
    taken, proof = {*generic, *map(str, obstruction.coordinates + obstruction.momenta)}, obstruction.proof
    taken |= {str(x) for x, _ in obstruction.formulas}
    steps = _on_plane(proof, taken) if isinstance(proof, PlaneProof) else _at_darboux_point(proof, taken)
    has_root = any(from_sage(f).head == "pow" for f in obstruction.functions)
    branches = [["The solution below may lie on any branch of a root."]] * has_root
    return [_claim(obstruction, generic), *branches, *steps, [THEOREM]]


def _either(equations: Sequence[Expression]) -> list[Any]:
    return [part for equation in equations for part in (" or ", equation)][1:]


def open_lines(conditions: Sequence[OpenValues], parameter: str) -> list[Line]:
    """Return the values of a family's one parameter at which such integrals may still exist."""
    title = words("Values of ", PARAGRAPH + "The values of ")
    if not conditions:
        return [line(title, symbol(parameter), " at which this proof fails were not computed.")]
    ending = " meet each of these conditions:" if len(conditions) > 1 else words(":", " are")
    lines = [line(title, symbol(parameter), " that stay open", ending)]
    for index, series, degenerate in conditions:
        parts = [*_either(series), " for an integer ", index] if series else []
        parts += ["; or " * bool(series), *_either(degenerate), ", where the proof breaks down"] if degenerate else []
        lines.append(prose(*(parts or ["none"]), STOP, indent=1))
    return lines
