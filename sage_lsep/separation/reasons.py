"""The grounds of a verdict, in words for someone who has never heard of an L-tensor."""

from ..field.display import to_expression
from ..field.elements import Element
from .constant_curvature.strata import NOT_ALL_TRIED
from .frames.frame import Frame
from .levi_civita import is_diagonal
from .orthogonal.webs import OrthogonalWebs

SEPARABLE, NOT_SEPARABLE, UNDECIDED = "separable", "not separable", "undecided"
ONE_DEGREE = "With one degree of freedom the Hamilton-Jacobi equation is separated already."
HIGHER_DEGREE = (
    "Integrals of higher degree in the momenta are not excluded, so the system may still be integrable: "
    "first_integrals(degree) looks for them."
)
NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


def _word(count: int) -> str:
    return NUMBERS[count] if count < len(NUMBERS) else str(count)


def counted(count: int, noun: str) -> str:
    """Return a number in words, with its noun."""
    return f"{_word(count)} {noun}{'s' * (count > 1)}"


def _on_level(energy: Element | None) -> str:
    return "" if energy is None else f" on the level H = {to_expression(energy)}"


def orthogonal_coordinates(n: int, caveat: str, energy: Element | None) -> str:
    """Return why a system separates in orthogonal coordinates."""
    text = (
        f"There are {counted(n, 'commuting integral')} quadratic in the momenta, H among them, "
        "and orthogonal coordinates in which all of them are diagonal."
    )
    return text + caveat + " This holds at every energy." * (energy is not None)


def orthogonal_web(search: OrthogonalWebs, energy: Element | None) -> str:
    """Return why the L-tensors separate a system, and where."""
    factor, caveat = search.factor, ""
    if factor.dimension == 1:
        return ONE_DEGREE
    if not factor.orientation:
        caveat = " The metric is indefinite: the coordinates are real where the web's conditions hold."
    elif not factor.is_definite_throughout:
        caveat = " This holds where the metric is definite."
    return orthogonal_coordinates(factor.dimension, caveat, energy)


def _split_off(search: OrthogonalWebs) -> tuple[int, list[int]]:
    """The number of coordinates that a partial splitting gives, and the dimensions of what it leaves."""
    sizes = [factor.dimension for factor in search.first.partial[0].unsplit()]
    return search.factor.dimension - sum(sizes), sizes


def no_orthogonal_web(search: OrthogonalWebs) -> str:
    """Return why there is no web on a surface or in constant curvature."""
    n = search.factor.dimension
    if search.first.partial:
        count = _split_off(search)[0]
        start = (
            f"{_word(count).capitalize()} of the {counted(n, 'coordinate')} split{'s' * (count == 1)} off"
            if count
            else "The system splits into parts"
        )
        text = f"{start}, but what is left has no further integral that would separate it."
    elif search.solutions.size > 1:
        faults = " or ".join(fault.value for fault in search.first.faults)
        text = "There is a further integral quadratic in the momenta, but no real coordinates go with it"
        text += f": its tensor has {faults}." if faults else "."
    elif n == 2:
        text = "Separation needs a second integral of degree at most two in the momenta, and there is none."
    else:
        text = (
            "In a space of constant curvature, separating coordinates are confocal quadrics or limits of them, "
            "such as spherical or Cartesian coordinates, and the potential separates in none of these."
        )
    is_regional = search.factor.orientation and not search.factor.is_definite_throughout
    return (
        text
        + " This holds where the metric is definite." * bool(is_regional and (search.is_regional or n > 2))
        + f" {HIGHER_DEGREE}"
    )


def open_orthogonal_question(search: OrthogonalWebs) -> str:
    """Return why orthogonal separation is neither proved nor excluded."""
    if search.is_exhaustive:
        return stopped(search.first.gap or NOT_ALL_TRIED)
    chart = "do not separate" if is_diagonal(search.system.space.cometric) else "are not orthogonal"
    return stopped(f"the given coordinates {chart}, and the search for others is exhaustive only in constant curvature")


def technical(search: OrthogonalWebs) -> str:
    """Return what the search for L-tensors found, for those who know them."""
    first, n = search.first, search.factor.dimension
    if n == 1:
        return ONE_DEGREE
    if first.webs and any(next(iter(first.webs.values())).branches):
        return "An L-tensor splits the space into a warped product, and each fibre separates in turn."
    if first.webs:
        return "An L-tensor has simple real eigenvalues, so its eigen-directions form an orthogonal web."
    text = first.obstacle or "the identity is the only L-tensor"
    if first.partial:
        count, sizes = _split_off(search)
        start = f"{count} of the {n} coordinates split{'s' * (count == 1)} off" if count else "The space is a product"
        text = f"{start}, which leaves {' and '.join(f'a factor of dimension {size}' for size in sizes)}; there {text}"
    elif not search.solutions.is_complete:
        text = f"the L-tensors span {search.solutions.dimension} dimensions, but {search.solutions.reason}"
    if search.excludes_webs:
        where = "On a surface" if n == 2 else "On a space of constant curvature"
        ending = f"{where} every orthogonal separable web comes from real L-tensors, so there is none"
        ending += " where the metric is definite" * search.is_regional
    elif search.is_exhaustive:
        ending = "This search does not exclude a web"
    else:
        ending = "The curvature is not constant, so a web without an L-tensor may exist"
    return f"{text[0].upper()}{text[1:]}. {ending}."


def general_web(frame: Frame, energy: Element | None) -> str:
    """Return why a system separates with these integrals."""
    count = frame.n - frame.m
    linear = f"{counted(count, 'integral')} linear in the momenta" * bool(count)
    quadratic = f"{counted(frame.m - 1, 'quadratic one' if count else 'further quadratic integral')}" * (frame.m > 1)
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
