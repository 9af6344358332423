"""The printed form of a web in the chart of some constraints, in the user's own variables."""

from collections.abc import Mapping, Sequence

from ...field.convert import Substitution, to_element
from ...field.display import to_term
from ...field.factoring import factors
from ...field.terms import Term, difference
from ...integrals.wider.ambient import Ambient, combined
from ...reading.tidy import tidied
from ..formula import Relation, equation, positive, power, product, symbol, total
from ..names import fresh_names, hamiltonian_name, numbered, used_names
from ..web.textbook import Textbook


def _by_residues(ambient: Ambient, book: Textbook, constants: Mapping[str, Term]) -> Textbook | None:
    """If the square of the momentum has simple poles alone, write it in partial fractions.

    Their residues are integrals. On a sphere or an ellipsoid they are Uhlenbeck's: see J. Moser, "Geometry of quadrics
    and spectral theory", The Chern Symposium 1979.
    """
    field, source = ambient.field, ambient.chart.stated
    if len(book.roots) != 1 or len(book.equations) != 1 or book.gauge or len(book.roots[0][1]) != ambient.n:
        return None
    letter, (left, _, right) = book.roots[0][0], book.equations[0]
    momentum = next(own.momentum for own in book.letters if own.coordinate in (letter, *book.roots[0][1]))
    u, p = field.symbol(letter), field.symbol(momentum)
    whole = difference(left, right).replace_symbols({d.left.data: d.right for d in book.definitions})
    parts = to_element(field, whole).coefficients(p.generators()[0])
    if len(parts) != 3 or parts[1] or not (rest := -parts[0] / parts[2]).is_rational_function():
        return None
    poles = [(f.coefficients(u.generators()[0]), k) for f, k in factors(rest.denominator())[1] if f.depends_on(u)]
    if len(poles) <= ambient.n or any(len(ends) != 2 or k != 1 for ends, k in poles):
        return None
    points = sorted((-ends[0] / ends[1] for ends, _ in poles), key=lambda a: str(to_term(a)))
    residues = [Substitution([(u, a)])(rest * (u - a)) for a in points]
    rest -= field.sum(residue / (u - a) for residue, a in zip(residues, points))
    fits = [ambient.fitted(ambient.polynomial(to_term(residue).replace_symbols(constants))) for residue in residues]
    energy, *others = constants
    if not all(fits) or any(rest.depends_on(field.symbol(name)) for name in others):
        return None
    names = fresh_names((numbered(stem, len(fits)) for stem in "FIG"), used_names(source))
    integrals = [equation(name, combined((w / fit[0][0], term) for w, term in fit)) for name, fit in zip(names, fits)]
    scale = fits[0][0][0].inverse()
    sign = -1 if scale.is_rational() and scale.rational() < 0 else 1
    fractions = [
        product([tidied(to_term(fit[0][0] * scale)), symbol(name), power(tidied(to_term((u - a) * sign)), -1)])
        for name, fit, a in zip(names, fits, points)
    ]
    left = product([tidied(to_term(scale * sign)), power(symbol(momentum), 2)])
    right = total([*fractions, tidied(to_term(rest * scale * sign))])
    first = equation(energy, symbol(hamiltonian_name(source)))
    return book._replace(constants=[first, *integrals], equations=[equation(left, right)])


def lifted_book(ambient: Ambient, book: Textbook, constants: Mapping[str, Term], piece: Sequence[Term]) -> Textbook:
    """Return the book with its formulas in the user's variables. ``constants`` are its integrals, H first."""
    momenta = set(ambient.chart.source.momenta)

    def lifted(relation: Relation) -> Relation:
        return Relation(ambient.function(relation.left), relation.sign, ambient.function(relation.right))

    def constant(relation: Relation) -> Relation:
        if relation.left.data == next(iter(constants)):
            return relation
        return equation(relation.left, ambient.integral(ambient.polynomial(constants[relation.left.data])))

    # A root that the book has named may be one of the user's coordinates.
    plain = {d.left.data: d.right for d in book.definitions if ambient.function(d.right).head == "symbol"}
    book = book._replace(
        coordinates=[
            relation._replace(right=ambient.function(relation.right.replace_symbols(plain)))
            for relation in book.coordinates
        ],
        roots=[(u, names, lifted(relation)) for u, names, relation in book.roots],
        momenta=[*book.momenta, *(symbol(x.momentum) for x in book.letters if x.is_listed and x.momentum in momenta)],
        gauge=list(map(lifted, book.gauge)),
        conditions=[*map(lifted, book.conditions), *map(positive, piece)],
        definitions=[lifted(d) for d in book.definitions if not momenta & set(d.right.symbols())],
    )
    return _by_residues(ambient, book, constants) or book._replace(constants=list(map(constant, book.constants)))
