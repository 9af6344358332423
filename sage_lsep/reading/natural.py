"""A stated Hamiltonian becomes an exact metric and potential, or an error that names the term at fault."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from ..field.convert import read_into_field, to_element
from ..field.display import to_expression
from ..field.elements import Element, Field
from ..field.evaluation.samples import Point, SampleKernel, array, base_point, find_point, samples, set_base_point
from ..field.evaluation.signs import add_fact
from ..field.kinds.unknown import state_equations
from ..field.linear import Matrix, Vector, by_monomials, flatten, kernel
from ..field.terms import Term, difference
from ..geometry.space import Space, System, signature
from ..runtime.control import counted
from ..runtime.errors import InputError, UndecidedError, UndefinedError
from .source import Source
from .text.syntax import Inequality

MOST_TERMS_TO_ADD = 3
TRIES_FOR_A_DEFINITE_POINT = 24


class NoInteriorError(UndefinedError):
    """The domain holds no open set. At any point that it does hold, one of ``boundaries`` vanishes."""

    def __init__(self, message: str, boundaries: Sequence[Term] = ()) -> None:
        super().__init__(message)
        self.boundaries = list(boundaries)


def _shown(term: Term) -> str:
    text = str(term)
    return text if len(text) <= 100 else text[:100] + "..."


@contextmanager
def blaming(term: Term) -> Iterator[None]:
    """Name ``term`` in any error that its evaluation raises."""
    try:
        yield
    except ZeroDivisionError:
        raise UndefinedError(f"the term {_shown(term)} is infinite or undefined") from None
    except OverflowError:
        raise InputError(f"the degree of {_shown(term)} is too large") from None
    except UndecidedError as error:
        raise InputError(f"in {_shown(term)}: {error}") from None
    except InputError as error:
        raise type(error)(f"in {_shown(term)}: {error}") from None


def read_term(field: Field, term: Term) -> Element:
    """Return the exact value of a term, which any error names."""
    with blaming(term):
        return to_element(field, term, local=False)


def state_domain(field: Field, domain: Sequence[Inequality]) -> None:
    """Make the inequalities known to the field, and refuse an empty domain."""
    closed: list[Term] = []
    for larger, smaller, is_strict in domain:
        positive = read_term(field, larger) - read_term(field, smaller)
        if not is_strict and not positive.is_number():
            closed.append(difference(larger, smaller))
        try:
            if positive or is_strict:
                add_fact(positive)
        except UndefinedError:
            shown = f"{_shown(larger)} > {_shown(smaller)}"
            if closed and not positive.is_number():
                message = f"the domain is empty or has no interior: {shown} cannot hold"
                raise NoInteriorError(message, closed) from None
            raise UndefinedError(f"the domain is empty: {shown} cannot hold") from None
        except UndecidedError as error:
            raise InputError(f"in the domain: {error}") from None


def build_system(source: Source) -> System:
    """Return the system of a stated Hamiltonian that has no time and no constraints."""
    if source.constraints or (source.time and source.time in source.term.symbols()):
        raise InputError("this question needs a system without constraints, which does not depend on the time")

    def read(field: Field) -> System:
        momenta = [field.symbol(name) for name in source.momenta]
        state_equations(field, source.equations)
        state_domain(field, source.domain)
        parts = [(term, read_term(field, term)) for term in counted(source.term.summands(), "reading")]
        cometric, drift, potential = _split(parts, momenta)
        space = Space(field.coordinates, cometric)
        if derivation := source.derived_from():
            space.metric = [[field.zero] * space.dimension for _ in momenta]  # known, so it need not be inverted back
            for i, j, entry in derivation.metric:
                space.metric[i][j] = space.metric[j][i] = read_term(field, entry)
        return System(space, momenta, _collected(potential), drift if any(drift) else ())

    system = read_into_field(lambda: Field(source.coordinates, source.parameters()), read)
    space = system.space
    _check_nondegenerate(system)
    point = base_point(space.field)
    if not all(entry.is_rational() for entry in flatten(space.cometric)) and not _is_spacetime(source, space, point):
        definite = find_point(space.field, lambda p: 0 in signature(space.cometric, p), TRIES_FOR_A_DEFINITE_POINT)
        set_base_point(space.field, definite or point)
    return system


def _is_spacetime(source: Source, space: Space, point: Point) -> bool:
    """Whether the metric is Lorentzian here and has a coordinate t. No point is then sought where it is definite."""
    return "t" in source.coordinates and min(signature(space.cometric, point)) == 1


def _divisors(value: Element) -> Vector:
    """The factors of the denominator, as far as they are kept apart."""
    core, divisors = value.parts()
    return [core.denominator(), *(divisor for divisor, _ in divisors)]


def _split(parts: Sequence[tuple[Term, Element]], momenta: Vector) -> tuple[Matrix, Vector, Vector]:
    field = momenta[0].field
    held, position = field.support(momenta), {p.generators()[0].index: k for k, p in enumerate(momenta)}
    coefficients: dict[tuple[int, ...], Vector] = {(): []}
    for term, value in parts:
        if not value.depends_on(held):
            coefficients[()].append(value)
            continue
        if any(f.depends_on(held) for f in _divisors(value)) or any(
            g.args and g.depends_on(held) for g in value.generators()
        ):
            raise InputError(f"the term {_shown(term)} is not a polynomial in the momenta")
        for monomial, part in by_monomials(value, held).items():
            key = tuple(sorted(position[index] for index, exponent in monomial for _ in range(exponent)))
            coefficients.setdefault(key, []).append(part)
    cometric = [[field.zero] * len(momenta) for _ in momenta]
    drift = [field.zero] * len(momenta)
    for key, values in coefficients.items():
        coefficient = field.sum(values) if key else field.zero
        if len(key) == 2:
            cometric[key[0]][key[1]] = cometric[key[1]][key[0]] = coefficient * (2 if key[0] == key[1] else 1)
        elif len(key) == 1:
            drift[key[0]] = coefficient
        elif coefficient:
            shown = to_expression(coefficient * field.product(momenta[k] for k in key))
            degree = "cubic" if len(key) == 3 else f"of degree {len(key)}"
            raise InputError(f"the term {shown} is {degree} in the momenta; a natural Hamiltonian is quadratic in them")
    return cometric, drift, coefficients[()]


def _collected(terms: Vector) -> Vector:
    """Add the terms that share their poles, and all of them if few are left."""
    groups: dict[str, Vector] = {}
    for term in terms:
        groups.setdefault(str([f for f in _divisors(term) if not f.is_constant()]), []).append(term)
    parts = list(groups.values()) if len(groups) > MOST_TERMS_TO_ADD else [terms] if terms else []
    return [part[0].field.sum(part) for part in parts]


def _check_nondegenerate(system: System) -> None:
    space = system.space
    for sample in samples(space.field, flatten(space.cometric), space.dimension):
        with suppress(ZeroDivisionError):
            bound = SampleKernel(sample, space.dimension)
            bound.restrict(array(sample, space.cometric))
            if not bound.dimension():
                return
            break
    with blaming(Term("symbol", (), "the kinetic energy")):
        null = kernel(space.cometric)
    if null:
        missing = [str(to_expression(p)) for p, entry in zip(system.momenta, null[0]) if entry]
        cause = f"has no term in {missing[0]}" if len(missing) == 1 else f"is singular in {', '.join(missing)}"
        raise UndefinedError(f"the metric is degenerate: the kinetic energy {cause}")
