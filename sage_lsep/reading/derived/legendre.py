"""The Hamiltonian of a Lagrangian or of a metric.

The metric is inverted block by block, in the user's own factors and names, so that H reads as a book would write it
and nothing is multiplied out. The exact field only decides what vanishes, and shortens determinants.
"""

import itertools
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property

from ...field.convert import read_into_field
from ...field.display import to_term
from ...field.elements import Element, Field
from ...field.linear import Matrix, Vector, common_denominator, inverse, kernel, transpose
from ...field.terms import Term, number
from ...runtime.errors import InputError, UndecidedError, UndefinedError
from ..definitions import symbol
from ..functions import power
from ..natural import read_term, state_domain
from ..source import Derivation, Source
from ..text.syntax import Inequality
from ..tidy import is_negative, negative, product, reciprocal, scaled, tidied, total
from .quadratic import NotQuadraticError, adjugate, coefficients, is_moving, moving_summands

ZERO, HALF = number(0), number(Fraction(1, 2))
LARGEST_ADJUGATE = 7  # a full symmetric determinant of the next size has 18,155 terms
SMALL_DETERMINANT = 20  # in terms and degree: identities have shortened it, as they will the whole inverse
SHORTER = 0.7  # a normal form replaces what was typed only if it saves this much


def _written(value: Element) -> Term:
    return tidied(to_term(value))


def _combination(weights: Vector, terms: Sequence[Term]) -> Term:
    """The sum of the weighted terms, over one denominator if that is shorter."""

    def written(scale: Element) -> Term:
        return total(product(_written(weight * scale), term) for weight, term in zip(weights, terms) if weight)

    field = weights[0].field
    below = field.polynomial(common_denominator(weights, field))
    options = [product(written(scale), reciprocal(_written(scale))) for scale in (below, -below) if below != 1]
    return min([written(field.one), *options], key=lambda term: len(str(term)) + 9 * is_negative(term))


def _leaves(term: Term) -> Iterator[Term]:
    """The functions and roots that a term is a rational function of."""
    if term.head in ("add", "mul") or (term.head == "pow" and term.args[1].data in range(-9, 10)):
        for arg in term.args:
            yield from _leaves(arg)
    elif term.args:
        yield term


class Quadratic:
    """The term of a source, in the velocities ``x'``, as ``metric(v, v)/divisor + linear . v + rest``."""

    def __init__(self, source: Source, kind: str, divisor: int) -> None:
        self.source, self.kind, self.divisor = source, kind, divisor
        self.velocities = [name + "'" for name in source.coordinates]
        self.named = {term for _, term in source.definitions}
        parts = list(moving_summands(source.term))
        self.resting = [part for part in parts if not is_moving(part)]
        self.moving = [(part, self._coefficients(part)) for part in parts if is_moving(part)]
        merged: dict[tuple[int, ...], list[Term]] = {}
        for _, found in self.moving:
            for key, terms in found.items():
                merged.setdefault(key, []).extend(terms)
        self._merged = merged

    def _coefficients(self, part: Term) -> dict[tuple[int, ...], list[Term]]:
        try:
            return coefficients(part, self._positions)
        except NotQuadraticError:
            raise self.not_quadratic(part) from None

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: k for k, name in enumerate(self.velocities)}

    @cached_property
    def field(self) -> Field:
        """A field that knows the domain and every function in the coefficients."""
        leaves = dict.fromkeys(leaf for terms in self._merged.values() for term in terms for leaf in _leaves(term))

        def read(field: Field) -> Field:
            state_domain(field, self.source.domain)
            for leaf in leaves:
                read_term(field, leaf)
            return field

        return read_into_field(lambda: Field(self.source.coordinates), read)

    def value(self, term: Term) -> Element:
        """Return the exact value of a coefficient."""
        return read_term(self.field, term)

    def length(self, term: Term) -> int:
        """Return the number of symbols and operations, with a named formula as one."""
        return 1 if term in self.named else 1 + sum(map(self.length, term.args))

    def with_names(self, value: Element) -> Term:
        """Return a value as a term, with the named formulas that divide it, or its denominator, kept whole."""
        factors = []
        for _, term in self.source.definitions:
            named = self.value(term)
            for exponent in (1, -1) * (not named.is_rational() and term in self._held):
                count = 0
                while (rest := value / named**exponent).size() < value.size():
                    value, count = rest, count + exponent
                factors += [term if count == 1 else power(term, count)] * bool(count)
        return product(*factors, _written(value))

    @cached_property
    def _held(self) -> set[Term]:
        return {node for part, _ in self.moving for node in part.walk() if node in self.named}

    def shortened(self, typed: Term) -> Term:
        """Return the normal form of a term if that is much shorter, and else the term itself."""
        value, length = self.value(typed), self.length(typed)
        if not value:
            return ZERO
        if value.size() > 40 * length:  # it is not worth factoring
            return typed
        normal = self.with_names(value)
        return normal if self.length(normal) < SHORTER * length else typed

    def coefficient(self, *key: int) -> Term:
        """Return the coefficient of a product of velocities. Terms that were typed apart may cancel."""
        terms = self._merged.get(key, [])
        return self.shortened(total(terms)) if len(terms) > 1 else total(terms)

    def shown(self, term: Term) -> str:
        """Return a term in the user's notation."""
        if self.kind != "Lagrangian":
            term = term.replace_symbols({v: symbol("d" + v[:-1]) for v in self.velocities})
        return str(term)[:100]

    def not_quadratic(self, term: Term) -> InputError:
        """Return the error for a term of the wrong degree."""
        names = self.shown(total(map(symbol, self.velocities))).replace(" +", ",")
        advice = "; if these are not the differentials, give the coordinates" * (self.kind == "line element")
        return InputError(
            f"the {self.kind} must be quadratic in {names}, and its term {self.shown(term)} is not{advice}"
        )

    @cached_property
    def metric(self) -> dict[tuple[int, int], Term]:
        """The components with ``i <= j`` that do not vanish."""
        found = {}
        for i, j in (key for key in self._merged if len(key) == 2):
            scale, terms = number(Fraction(self.divisor, 1 + (i != j))), self._merged[i, j]
            entry = self.coefficient(i, j)
            found[i, j] = product(scale, entry) if len(terms) == 1 or entry in self.named else scaled(scale, entry)
        return {key: entry for key, entry in found.items() if entry != ZERO}

    def blocks(self) -> list[list[int]]:
        """Return the sets of coordinates that cross terms join."""
        blocks = {k: [k] for k in range(len(self.velocities))}
        for i, j in self.metric:
            joined = sorted({*blocks[i], *blocks[j]})
            blocks.update(dict.fromkeys(joined, joined))
        return [block for k, block in blocks.items() if block[0] == k]

    def rows(self, block: Sequence[int]) -> list[list[Term]]:
        """Return a block of the metric."""
        return [[self.metric.get((min(i, j), max(i, j)), ZERO) for j in block] for i in block]

    def _values(self, rows: Sequence[Sequence[Term]]) -> Matrix:
        return [list(map(self.value, row)) for row in rows]

    def squares(self, block: Sequence[int]) -> list[tuple[Term, list[Term]]]:
        """Return weights and one-forms, if a block was typed as a sum of squares."""
        weights: dict[Term, list[Term]] = {}
        for part, found in self.moving:
            held = {k for key in found if len(key) == 2 for k in key}
            factors = part.args if part.head == "mul" else (part,)
            square, *others = filter(is_moving, factors)
            if held & set(block):
                if others or square.head != "pow" or square.args[1] != number(2) or not held <= set(block):
                    return []
                rest = (factor for factor in factors if factor is not square)
                weights.setdefault(square.args[0], []).append(product(number(self.divisor), *rest))
        forms = [self._coefficients(base) for base in weights]
        return [(total(w), [total(form.get((k,), [])) for k in block]) for w, form in zip(weights.values(), forms)]

    def _by_frame(self, squares: Sequence[tuple[Term, list[Term]]], p: Sequence[Term]) -> Term:
        """With as many squares as coordinates, the dual frame makes the inverse a sum of squares too."""
        parts = []
        for vector, (weight, _) in zip(transpose(inverse(self._values([form for _, form in squares]))), squares):
            below = self.field.polynomial(common_denominator(vector, self.field))
            top = tidied(_combination([entry * below for entry in vector], p))
            weight = weight if below == 1 else self.with_names(self.value(weight) * below**2)
            parts.append(product(power(top, 2), reciprocal(weight)))
        return total(parts)

    def _by_update(self, diagonal: Sequence[Term], weight: Term, form: Sequence[Term], p: Sequence[Term]) -> Term:
        """Sherman and Morrison's inverse of a diagonal metric plus one square, such as Kerr and Schild's."""
        raised = [product(entry, reciprocal(d)) for entry, d in zip(form, diagonal)]
        below = self.shortened(total([number(1), product(weight, total(map(product, form, raised)))]))
        if below == ZERO:
            raise ZeroDivisionError
        update = product(number(-1), weight, power(total(map(product, raised, p)), 2), reciprocal(below))
        return total([*(product(power(x, 2), reciprocal(d)) for x, d in zip(p, diagonal)), update])

    def _by_entries(self, rows: list[list[Term]], p: Sequence[Term]) -> Term:
        """Cramer's rule on the typed entries; but the normal form, if that loses no name and does not swell."""
        pairs = list(itertools.combinations_with_replacement(range(len(p)), 2))
        products = [power(p[i], 2) if i == j else product(p[i], p[j]) for i, j in pairs]
        nodes = [node for row in rows for entry in row for node in entry.walk()]
        is_named = any(node in self.named for node in nodes)
        if len(p) <= LARGEST_ADJUGATE and (is_named or (len(p) > 2 and any(any(_leaves(node)) for node in nodes))):
            cofactors, typed = adjugate(rows)
            if not (determinant := self.value(typed)):
                raise ZeroDivisionError
            if is_named or determinant.has_algebraic() or determinant.size() > SMALL_DETERMINANT:
                below = self.shortened(typed) if is_named else typed
                top = total(product(number(1 + (i != j)), cofactors[i][j], x) for (i, j), x in zip(pairs, products))
                return product(top, reciprocal(below))
        cometric = inverse(self._values(rows))
        return _combination([cometric[i][j] * (1 + (i != j)) for i, j in pairs], products)

    def _inverse(self, block: Sequence[int], p: Sequence[Term]) -> Term:
        rows = self.rows(block)
        if len(block) == 1:
            if rows[0][0] == ZERO:
                raise ZeroDivisionError
            return product(power(p[0], 2), reciprocal(rows[0][0]))
        squares = sorted(self.squares(block), key=lambda square: sum(entry != ZERO for entry in square[1]))
        if len(squares) == len(block):
            return self._by_frame(self.squares(block), p)
        plain = [(w, form) for w, form in squares[:-1] if [entry for entry in form if entry != ZERO] == [number(1)]]
        diagonal = {form.index(number(1)): weight for weight, form in plain}
        if len(squares) - 1 == len(diagonal) == len(block) > 2 and all(map(self.value, diagonal.values())):
            return self._by_update([diagonal[k] for k in range(len(block))], *squares[-1], p)
        return self._by_entries(rows, p)

    def dual(self, momenta: Sequence[Term]) -> Term:
        """Return the inverse of the metric, applied twice to the momenta."""
        parts = []
        for block in self.blocks():
            try:
                parts.append(self._inverse(block, [momenta[k] for k in block]))
            except ZeroDivisionError:
                null = kernel(self._values(self.rows(block)))[0]
                names = [self.shown(symbol(self.velocities[i])) for i, entry in zip(block, null) if entry]
                cause = f"it is singular in {', '.join(names)}" if names[1:] else f"no term is quadratic in {names[0]}"
                raise UndefinedError(
                    f"the {self.kind} is degenerate: {cause}; remove a constrained coordinate, or add the missing term"
                ) from None
        return total(parts)

    def derived(self, hamiltonian: Term) -> Source:
        """Return the source with its Hamiltonian, and with what that was derived from."""
        metric = tuple((i, j, entry) for (i, j), entry in self.metric.items())
        derivation = Derivation(hamiltonian, self.kind == "Lagrangian", self.source.term, metric)
        return self.source._replace(term=hamiltonian, derivation=derivation)


def of_lagrangian(source: Source) -> Source:
    """Put ``g^ij (p_i - a_i) (p_j - a_j)/2 + V`` in place of the term ``g_ij v^i v^j/2 + a_i v^i - V``."""
    form = Quadratic(source, "Lagrangian", 2)
    try:
        kinetic = form.dual([total([symbol(p), negative(form.coefficient(k))]) for k, p in enumerate(source.momenta)])
        return form.derived(total([scaled(HALF, kinetic), *map(negative, [*form.resting, form.coefficient()])]))
    except UndecidedError as error:
        raise InputError(str(error)) from None


def of_line_element(source: Source, potential: Term, kind: str = "line element") -> Source:
    """Put ``g^ij p_i p_j/2 + V`` in place of the term ``g_ij v^i v^j``."""
    form = Quadratic(source, kind, 1)
    try:
        lower = [product(form.coefficient(k), symbol(v)) for k, v in enumerate(form.velocities)]
        if wrong := [part for part in (*form.resting, *lower, form.coefficient()) if part != ZERO]:
            raise form.not_quadratic(wrong[0])
        return form.derived(total([product(HALF, form.dual(list(map(symbol, source.momenta)))), potential]))
    except UndecidedError as error:
        raise InputError(str(error)) from None


def line_element(entries: Sequence[Sequence[Term]], coordinates: list[str], domain: Sequence[Inequality]) -> Term:
    """Return ``g_ij v^i v^j`` for a matrix, which must be symmetric."""
    v = [symbol(name + "'") for name in coordinates]
    pairs = [(i, j) for i in range(len(v)) for j in range(i + 1)]
    unequal = [(i, j) for i, j in pairs if entries[i][j] != entries[j][i]]

    def differences(field: Field) -> Vector:
        state_domain(field, domain)
        return [read_term(field, entries[i][j]) - read_term(field, entries[j][i]) for i, j in unequal]

    for (i, j), difference in zip(unequal, read_into_field(lambda: Field(coordinates), differences)):
        if difference:
            raise InputError(
                f"the metric must be symmetric, but it has the entries {entries[j][i]} and {entries[i][j]}"
            )
    return total(
        Term("mul", (entries[i][j], power(v[i], 2)) if i == j else (number(2), entries[i][j], v[i], v[j]))
        for i, j in pairs
        if entries[i][j] != number(0)
    )
