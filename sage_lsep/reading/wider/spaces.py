"""A Hamiltonian with a time or with constraints, as the ordinary systems on which the work is done."""

import itertools
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from ...field.convert import to_element
from ...field.display import to_term
from ...field.elements import Element
from ...field.evaluation.samples import is_nonzero
from ...field.evaluation.signs import open_condition, sign
from ...field.formulas import partials
from ...field.linear import Echelon, determinant, inverse, sparse
from ...field.terms import Term, number, to_sage
from ...geometry.phase_space import PhaseSpace
from ...geometry.space import Space, System
from ...runtime.errors import InputError, UndefinedError
from ..definitions import symbol
from ..functions import power
from ..natural import build_system, read_term
from ..source import Source, read_expression
from ..tidy import product, substituted, tidied, total
from .constraints import Graph, equations_of, on_graph, solved, unused

MINUS_HALF = number(Fraction(-1, 2))


def frozen(source: Source) -> Source:
    """Return the system without its constraints, at one instant."""
    return source._replace(time=None, constraints=())


def extended_system(source: Source) -> System:
    """Return ``H + p_t``, with the time as the last coordinate. Its cometric is singular."""
    assert source.time is not None
    p_t = unused(f"p_{source.time}", source)
    # With a square of p_t the system is an ordinary one, and is read and checked as such.
    term = total([source.term, power(symbol(p_t), 2)])
    names = {"coordinates": [*source.coordinates, source.time], "momenta": [*source.momenta, p_t]}
    padded = build_system(source._replace(term=term, time=None, **names))  # type: ignore[arg-type]
    space, field = padded.space, padded.space.field
    singular = Space(space.coordinates, [*space.cometric[:-1], [field.zero] * space.dimension])
    singular.metric = space.metric  # as a hint at the functions in an integral
    drift = [*(padded.drift or [field.zero] * space.dimension)[:-1], field.one]
    return System(singular, padded.momenta, padded.potential, drift)


def _open_signs(system: System) -> list[Term]:
    """What must be positive for the metric to be definite, and is not proved to be."""
    echelon = Echelon(system.space.field, map(sparse, system.space.cometric), leftmost=True)
    if list(echelon.rows) != list(system.space.indices):
        return [number(-1)]
    ratios = (pivot / echelon.divisors[0] for pivot in echelon.divisors)
    return [to_term(open_condition(ratio)) for ratio in ratios if sign(ratio) <= 0]


class Chart:
    """The constraints solved. ``source`` is the Hamiltonian in the free coordinates and their own momenta.

    With ``psi`` the rates of the constraints ``phi`` in the free motion, and ``M = {phi, psi}``, the function
    ``H - psi M^-1 psi/2`` is blind to the momenta normal to the constraints.
    """

    def __init__(self, stated: Source, graph: Graph | None = None) -> None:
        self.stated, self.graph = stated, graph or solved(stated)
        self._free_system = system = build_system(frozen(stated))
        field, q, p = system.space.field, system.space.coordinates, system.momenta
        time = field.symbol(stated.time) if stated.time else None
        self.free_space = PhaseSpace.canonical(q, p, read_term(field, stated.term), time)
        self.equations = equations_of(stated, field)
        self.rates = list(map(self.free_space.rate, self.equations))
        free = self.graph.free(stated)
        momenta = [unused(f"P_{x}", stated) for x in free]
        slopes = [[number(int(x == name)) for x in stated.coordinates] for name in free]
        turning = []  # an angle on a moving circle changes with the time at a fixed point
        for k, (_, *sides) in enumerate(self.graph.angles):
            sine, cosine = (read_term(field, side) for side in sides)
            slopes[k] = [to_term(cosine * sine.diff(x) - sine * cosine.diff(x)) for x in q]
            if time is not None:
                turning.append(
                    product(to_term(cosine * sine.diff(time) - sine * cosine.diff(time)), symbol(momenta[k]))
                )
        # The user's momenta up to a normal part, and the dependent coordinates.
        pulled = (total(map(product, column, map(symbol, momenta))) for column in zip(*slopes))
        self.flat = {p: substituted(f, self.graph.values) for p, f in zip(stated.momenta, pulled)} | self.graph.values
        solution = ", ".join(f"{name} = {to_sage(value)}" for name, value in self.graph.values.items())
        self.source = stated._replace(
            term=substituted(total([self.projected, *turning]), self.flat),
            coordinates=free,
            momenta=momenta,
            domain=self.graph.domain,
            origin=f"H is the motion on the constraints, in the chart {solution}.",
            definitions=(),
            constraints=(),
        )
        self.system = extended_system(self.source) if stated.time else build_system(self.source)
        self.field = self.system.space.field

    def tidy_source(self) -> Source:
        """Return ``source`` with H collected by the momenta, in place of the formula that it was computed from."""
        system, p = self.system, list(map(symbol, self.source.momenta))
        terms = [
            product(
                to_term(system.space.cometric[i][j] / (1 + (i == j))), power(p[i], 2) if i == j else product(p[i], p[j])
            )
            for i, j in itertools.combinations_with_replacement(range(len(p)), 2)
        ]
        terms += [product(to_term(entry), own) for entry, own in zip(system.drift, p)]
        term = tidied(total([*terms, *map(to_term, system.potential)]))
        # A definite metric stays so on the constraints, which the chart's formulas may not show.
        implied = [] if self.stated.time or _open_signs(self._free_system) else _open_signs(system)
        return self.source._replace(term=term, domain=self.source.domain + [(f, number(0), True) for f in implied])

    @cached_property
    def _inverse(self) -> list[list[Term]]:
        """The matrix ``M^-1``. It is inverted in the user's coordinates, where no roots make it swell."""
        entries = [self.free_space.bracket(f, g) for f in self.equations for g in self.rates]
        size, (_, values) = len(self.rates), on_graph(self.stated, self.graph, list(map(to_term, entries)))
        entries = [
            read_term(f.field, to_term(value)) if value.is_constant() else f for f, value in zip(entries, values)
        ]
        rows = [entries[k : k + size] for k in range(0, size**2, size)]
        if not is_nonzero(on_graph(self.stated, self.graph, [to_term(determinant(rows))])[1][0]):
            raise UndefinedError("the metric is degenerate on the constraints")
        return [list(map(to_term, row)) for row in inverse(rows)]

    @cached_property
    def projected(self) -> Term:
        """A function that equals H on the constraints, and does not depend on the momenta normal to them."""
        rates = list(map(to_term, self.rates))
        squares = [
            product(MINUS_HALF, entry, power(a, 2)) if i == j else product(number(-1), entry, a, b)
            for i, (a, row) in enumerate(zip(rates, self._inverse))
            for j, (b, entry) in enumerate(zip(rates[: i + 1], row))
        ]
        return total([self.stated.term, *squares])

    @cached_property
    def space(self) -> PhaseSpace:
        """The phase space in the user's variables, with Dirac's bracket."""
        return self.free_space.constrained(self.equations)

    @cached_property
    def variables(self) -> dict[str, Term]:
        """The user's dependent coordinates and all their momenta, as functions in the chart."""
        q, rates = self.free_space.variables[: len(self.stated.coordinates)], list(map(to_term, self.rates))
        multipliers = [total(map(product, row, rates)) for row in self._inverse]
        found = {}
        for x, p in zip(q, self.stated.momenta):
            normal = total(product(to_term(-f.diff(x)), weight) for f, weight in zip(self.equations, multipliers))
            found[p] = to_term(read_term(self.field, total([symbol(p), normal]).replace_symbols(self.flat)))
        return found | self.graph.values

    def piece(self, formulas: Sequence[Term] = ()) -> list[Term]:
        """Return what is positive on the chart, if H or these formulas do not carry over to the other branches.

        That is so where a root in them, or in their derivatives, is the absolute value of one of the chart's own.
        """
        held, values = set(self.stated.coordinates), [to_element(self.field, f) for f in self.graph.values.values()]
        own = {g for f in values for g in [g for g in f.generators() if g.is_radical and not g.is_constant()][-1:]}
        nodes = [
            node for term in (self.stated.term, *formulas) for node in term.walk() if node.head not in ("add", "mul")
        ]
        slopes = [f for node in nodes if node.kind.is_angle for f in partials(node) if f]
        nodes += [node for f in slopes for node in f.walk()]
        exponents = {node.args for node in nodes if node.head == "pow" and node.args[1].head == "number"}
        roots = (
            power(base, Fraction(1, e.data.denominator))
            for base, e in exponents
            if e.data % 1 and held & set(base.symbols())
        )
        has_sign = any(
            own & set(to_element(self.field, f.replace_symbols(self.graph.values)).generators()) for f in roots
        )
        return list(self.graph.sheets) * (has_sign or any(value.is_constant() for value in values))

    def restrict(self, term: Term) -> Element:
        """Return a function of the user's variables as one in the chart."""
        return to_element(self.field, term.replace_symbols(self.variables))


def reduced(source: Source, momenta: Mapping[str, Any]) -> Source:
    """Return the system in which the momenta of some ignorable coordinates have these values."""
    field = build_system(frozen(source)).space.field
    whole = [read_term(field, term) for term in source.terms()]
    pairs = dict(zip(source.momenta, source.coordinates))
    ignorable = [p for p, x in pairs.items() if not any(is_nonzero(f.diff(field.symbol(x))) for f in whole)]
    advice = f"type reduce({ignorable[0]}=0) or give it a symbol" if ignorable else "no coordinate is ignorable"
    if not momenta:
        raise InputError(f"reduce takes the value of a momentum; {advice}")
    values = {p: read_expression(value, source.coordinates) for p, value in momenta.items()}
    for p, value in values.items():
        if p not in ignorable:
            cause = f"{pairs[p]} is not ignorable, so {p} is not conserved" if p in pairs else f"{p} is not a momentum"
            raise InputError(f"{cause}; {advice}")
        if varying := set(value.symbols()) & {*pairs, *pairs.values(), source.time} - set(values):
            raise InputError(f"the value of {p} must be a constant, and {min(varying)} is a variable")
    gone = {pairs[p] for p in values}
    if len(gone) + len(source.constraints) >= len(pairs):
        raise InputError("this reduction leaves no degree of freedom: fix one momentum fewer")
    # A coordinate may be typed and yet cancel, as in sin(x)^2 + cos(x)^2.
    terms = [to_term(f) if gone & set(term.symbols()) else term for term, f in zip(source.terms(), whole)]
    fixed = ", ".join(f"{p} = {value}" for p, value in values.items())
    return source._replace(
        term=substituted(terms[0], values),
        constraints=tuple(terms[1:]),
        coordinates=[x for x in source.coordinates if x not in gone],
        momenta=[p for p in source.momenta if p not in values],
        domain=[(a, b, strict) for a, b, strict in source.domain if not gone & {*a.symbols(), *b.symbols()}],
        origin=f"{source.origin} H is reduced at {fixed}.".strip(),
    )
