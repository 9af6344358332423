"""The grounds of a verdict, in words for someone who has never heard of an L-tensor."""

from ..field.display import to_expression
from ..field.elements import Element
from .frame import Frame
from .levi_civita import is_diagonal
from .orthogonal.verdict import Decision

HIGHER_DEGREE = (
    "Integrals of higher degree in the momenta are not excluded, so the system may still be integrable: "
    "first_integrals(degree) looks for them."
)
NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


def _word(count: int) -> str:
    return NUMBERS[count] if count < len(NUMBERS) else str(count)


def _counted(count: int, noun: str) -> str:
    return f"{_word(count)} {noun}{'s' * (count > 1)}"


def in_plain_words(gap: str) -> str:
    """Return why a list of webs may be incomplete."""
    return "not every combination of the quadratic integrals was tried" if "L-tensor" in gap else gap


def _on_level(energy: Element | None) -> str:
    return "" if energy is None else f" on the level H = {to_expression(energy)}"


def orthogonal_web(decision: Decision, energy: Element | None) -> str:
    """Return why a system separates in orthogonal coordinates."""
    n = decision.factor.dimension
    if n == 1:
        return decision.reason
    text = (
        f"There are {_counted(n, 'commuting integral')} quadratic in the momenta, H among them, "
        "and orthogonal coordinates in which all of them are diagonal."
    )
    return text + decision.caveats() + " This holds at every energy." * (energy is not None)


def no_orthogonal_web(decision: Decision) -> str:
    """Return why there is no web on a surface or in constant curvature."""
    n = decision.factor.dimension
    if decision.first.partial:
        count = n - sum(factor.dimension for factor in decision.first.partial[0].unsplit())
        start = (
            f"{_word(count).capitalize()} of the {_counted(n, 'coordinate')} split{'s' * (count == 1)} off"
            if count
            else "The system splits into parts"
        )
        text = f"{start}, but what is left has no further integral that would separate it."
    elif decision.solutions.size > 1:
        faults = [fault for fault in ("a Jordan block", "complex eigenvalues") if fault in decision.first.obstacle]
        text = "There is a further integral quadratic in the momenta, but no real coordinates go with it"
        text += f": its tensor has {' or '.join(faults)}." if faults else "."
    elif n == 2:
        text = "Separation needs a second integral of degree at most two in the momenta, and there is none."
    else:
        text = (
            "In a space of constant curvature, separating coordinates are confocal quadrics or limits of them, "
            "such as spherical or Cartesian coordinates, and the potential separates in none of these."
        )
    is_regional = decision.factor.orientation and not decision.factor.is_definite_throughout
    return (
        text
        + " This holds where the metric is definite." * bool(is_regional and (decision.is_regional or n > 2))
        + f" {HIGHER_DEGREE}"
    )


def open_orthogonal_question(decision: Decision) -> str:
    """Return why orthogonal separation is neither proved nor excluded."""
    space = decision.system.space
    if space.dimension == 2 or space.constant_curvature is not None:
        return stopped(in_plain_words(decision.first.gap or decision.first.obstacle or "the search is incomplete"))
    chart = "do not separate" if is_diagonal(space.cometric) else "are not orthogonal"
    return stopped(f"the given coordinates {chart}, and the search for others is exhaustive only in constant curvature")


def general_web(frame: Frame, energy: Element | None) -> str:
    """Return why a system separates with these integrals."""
    count = frame.n - frame.m
    linear = f"{_counted(count, 'integral')} linear in the momenta" * bool(count)
    quadratic = f"{_counted(frame.m - 1, 'quadratic one' if count else 'further quadratic integral')}" * (frame.m > 1)
    *others, last = filter(None, ("H", linear, quadratic))
    text = (
        f"{', '.join(others)}{' and ' * bool(others)}{last} commute{_on_level(energy)}, "
        "and combine into one equation for each coordinate."
    )
    return text


def too_few(found: int, n: int, energy: Element | None) -> str:
    """Return why so few integrals exclude separation."""
    have = "H is the only one" if found == 1 else f"there are at most {_word(found)}"
    return (
        f"Separation{_on_level(energy)} needs {_word(n)} independent commuting integrals of degree at most two in the "
        f"momenta, and {have}. {HIGHER_DEGREE}"
    )


def no_frame(linear: int, has_field: bool, energy: Element | None) -> str:
    """Return why enough integrals do not separate the system."""
    if has_field and not linear:
        text = "With a magnetic field, separation needs an integral that is linear in the momenta, and there is none."
    else:
        text = (
            f"All integrals of degree at most two in the momenta are known{_on_level(energy)}. "
            "They are enough in number, but they do not combine into one real equation for each coordinate."
        )
    return f"{text} {HIGHER_DEGREE}"


def of_staeckel_type(reason: str) -> str:
    """Return the reason for a "no" on a level without a Jacobi metric, with what it takes as given."""
    return (
        f"{reason} On this level, separation is taken in Staeckel's sense: "
        "its constants are integrals of degree at most two."
    )


def only_staeckel_excluded(energy: Element) -> str:
    """Return why a level with null directions is left open."""
    return (
        f"There is no separation{_on_level(energy)} whose constants are integrals of degree at most two in the "
        "momenta. With this signature, null coordinates can separate one level in other ways, which are not searched."
    )


def stopped(obstacle: str) -> str:
    """Return why nothing was proved."""
    return f"No separating coordinates were found, and none were excluded: {obstacle}."
