"""A proof of non-integrability, as a paragraph for a paper."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ..field.terms import Term, from_sage
from ..obstructions.records import DarbouxProof, Obstruction, OpenValues, PlaneProof, Singularity
from ..runtime.sage import SR, Expression
from .formula import Relation, power, product, symbol
from .lines import PARAGRAPH, Line, as_formula, line, listed, words

THEOREM = (
    " The identity component of the Galois group of the variational equation is therefore not abelian, and the "
    "theorem of Morales-Ruiz and Ramis excludes such integrals."
)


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


def claim(obstruction: Obstruction, generic: Sequence[str]) -> list[Any]:
    """Return the sentence that says which integrals do not exist."""
    kind = "meromorphic" if obstruction.is_meromorphic else "rational"
    variables = listed([*obstruction.coordinates, *obstruction.functions])
    parts = ["For generic ", *listed(map(symbol, generic)), " there"] if generic else ["There"]
    parts += [f" is no set of {len(obstruction.coordinates)} independent commuting integrals that are {kind} "]
    parts += ["functions of the momenta and of ", *variables]
    return [*parts, *([", where ", *_values(obstruction.formulas)] if obstruction.formulas else []), "."]


def _at_darboux_point(proof: DarbouxProof, taken: set[str]) -> list[Any]:
    k, gamma, unknown = proof.degree, proof.multiplier, proof.unknown
    time, phi, xi = symbol(_free("t", taken)), _free("phi", taken), _free("xi", taken)
    if proof.part == "whole":
        parts: list[Any] = ["The potential is homogeneous of degree ", k, "."]
    else:
        parts = [f"The {proof.part} homogeneous part of the potential is ", proof.potential, ", of degree ", k]
        parts += [". By scaling, such integrals would give as many for the Hamiltonian with this part alone."]
    parts += [" The force is radial at the Darboux point ", tuple(proof.point)]
    parts += [", where ", _is(proof.root[1], 0), ","] if proof.root else [","]
    size = _applied(phi, time)
    parts += [" so that ", size, " times this point is a solution if "]
    parts += [_motion(phi, time, -gamma, power(size, Fraction(str(k - 1)))), ". Its variational equation holds "]
    parts += [_motion(xi, time, -gamma * unknown, product([power(size, Fraction(str(k - 2))), _applied(xi, time)]))]
    if proof.factor.degree(unknown) == 1:
        eigenvalue = -proof.factor.subs({unknown: 0})
        parts += [", for the eigenvalue ", _is(unknown, eigenvalue), " of the scaled Hessian. That is not"]
    else:
        parts += [", for each eigenvalue of the scaled Hessian. One of the roots of ", _is(proof.factor, 0), " is not"]
    parts += [" in the table of Morales-Ruiz and Ramis for the degree ", k]
    return [*parts, ", which means that this equation is not solvable by quadratures."]


def _singularity(point: Singularity, variable: Expression) -> list[Any]:
    locus, square = point
    if locus is None:
        place: list[Any] = ["infinity"]
    elif locus.degree(variable) == 1:
        place = [_is(variable, -locus.subs({variable: 0}) / locus.coefficient(variable))]
    else:
        place = [_is(locus, 0)]
    return ["an irregular singular point at ", *place] if square is None else [square.sqrt(), " at ", *place]


def _on_plane(proof: PlaneProof, taken: set[str]) -> list[Any]:
    (variable, meaning), xi = proof.variable, _free("xi", taken)
    time = symbol(_free("tau" if "t" in taken else "t", taken))
    speed = power(_applied(str(proof.running), time, 1), 2)
    parts = ["The orbits with ", *_values([*proof.fixed, *proof.momenta]), " and the energy ", proof.energy, " obey "]
    parts += [Relation(speed, "=", as_formula(proof.squared_speed)), ". The variation of ", proof.normal]
    parts += [" along them obeys an equation whose normal form is "]
    parts += [_motion(xi, from_sage(variable), proof.r, _applied(xi, from_sage(variable)))]
    parts += [] if variable.is_trivially_equal(meaning) else [", where ", _is(variable, meaning)]
    parts += [". At ", *_values(proof.sample), " its"] if proof.sample else [". Its"]
    regular, irregular = ([p for p in proof.singularities if (p[1] is None) == side] for side in (False, True))
    differences = [part for point in regular for part in (", ", *_singularity(point, variable))][1:]
    parts += [" exponent differences are ", *differences] if regular else [" singular points are not regular"]
    parts += [part for point in irregular for part in ("; there is ", *_singularity(point, variable))]
    parts += [". Kovacic's algorithm ends in its fourth case: the Galois group is SL(2)"]
    return [*parts, ", and so it is for generic values." if proof.sample else "."]


def paragraph(obstruction: Obstruction, generic: Sequence[str]) -> list[list[Any]]:
    """Return the claim and its proof."""
    taken, proof = {*generic, *map(str, obstruction.coordinates + obstruction.momenta)}, obstruction.proof
    taken |= {str(x) for x, _ in obstruction.formulas}
    parts = _on_plane(proof, taken) if isinstance(proof, PlaneProof) else _at_darboux_point(proof, taken)
    return [claim(obstruction, generic), [*parts, THEOREM]]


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
        lines.append(line(*(parts or ["there are none"]), ".", indent=1))
    return lines
