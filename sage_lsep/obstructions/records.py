"""What a proof of non-integrability consists of. All formulas are Sage expressions."""

from typing import NamedTuple

from ..runtime.sage import Expression


class OpenValues(NamedTuple):
    """The values of a family's one parameter that an obstruction does not exclude."""

    index: Expression  # the symbol that runs over the integers
    series: list[Expression]  # equations in the parameter and the index, of which one must hold
    degenerate: list[Expression]  # equations for the values at which the proof breaks down


class DarbouxProof(NamedTuple):
    """The gradient of a homogeneous ``potential`` at ``point`` is ``multiplier`` times the point."""

    part: str  # "whole", or the "highest" or "lowest" homogeneous part
    potential: Expression
    degree: Expression
    point: list[Expression]
    root: tuple[Expression, Expression] | None  # a symbol in the point, and its irreducible polynomial
    multiplier: Expression
    unknown: Expression
    factor: Expression  # a monic factor of the characteristic polynomial, with a root that is not in the table


class Singularity(NamedTuple):
    """A pole of ``r``: the roots of ``locus``, or infinity for ``None``. An irregular one has no exponents."""

    locus: Expression | None
    squared_difference: Expression | None


class PlaneProof(NamedTuple):
    """The motion along one coordinate, and the variational equation ``y'' = r y`` of another, in ``variable``."""

    running: Expression
    normal: Expression
    fixed: list[tuple[Expression, Expression]]  # the other coordinates that are not ignorable
    momenta: list[tuple[Expression, Expression]]  # those of the ignorable coordinates
    energy: Expression
    squared_speed: Expression
    variable: tuple[Expression, Expression]  # its symbol, and what it is on the line
    r: Expression
    sample: list[tuple[Expression, Expression]]  # the values of the parameters for Kovacic's algorithm
    singularities: list[Singularity]  # at those values


class Obstruction(NamedTuple):
    """A proof, the chart in which it is made, and the class of integrals that it excludes."""

    proof: DarbouxProof | PlaneProof
    hamiltonian: Expression
    coordinates: list[Expression]
    momenta: list[Expression]
    formulas: list[tuple[Expression, Expression]]  # the user's coordinates, unless they are these
    functions: list[Expression]  # what the integrals may hold besides the coordinates and momenta
    is_meromorphic: bool  # otherwise only rational integrals are excluded
    open_values: OpenValues | None
