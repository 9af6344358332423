"""The Hamiltonian of a Lagrangian or of a metric.

The exact field decides what the metric is and whether it can be inverted. Where the user's own factors
say the same more briefly, they are kept, so that H reads as a book would write it.
"""

import itertools
from collections.abc import Iterator, Sequence
from fractions import Fraction

from ..field.convert import read_into_field
from ..field.display import to_term
from ..field.elements import Element, Field
from ..field.linear import Matrix, Vector, common_denominator, inverse, kernel, multiply, transpose
from ..field.terms import Term, number
from ..runtime.control import counted
from ..runtime.errors import InputError, UndecidedError, UndefinedError
from .definitions import symbol
from .functions import power
from .natural import read_term, state_domain
from .text.syntax import Inequality
from .tidy import is_negative, negative, product, reciprocal, scaled, tidied, total

HALF = number(Fraction(1, 2))


def _written(value: Element) -> Term:
    return tidied(to_term(value))


def _is_moving(term: Term) -> bool:
    return any("'" in name for name in term.symbols())


def _summands(term: Term) -> Iterator[Term]:
    """Multiply out the sums that hold velocities, where a product has only one. Other brackets stay."""
    sums = [k for k, arg in enumerate(term.args) if arg.head in ("add", "mul") and _is_moving(arg)]
    if term.head == "add":
        for arg in term.args:
            yield from _summands(arg)
    elif term.head == "mul" and len(sums) == 1:
        for part in _summands(term.args[sums[0]]):
            yield product(*term.args[: sums[0]], part, *term.args[sums[0] + 1 :])
    else:
        yield term


def _typed_coefficients(parts: Sequence[Term]) -> dict[tuple[str, ...], Term]:
    """The coefficients of the products of velocities, as typed; none of a velocity inside some other bracket."""
    found: dict[tuple[str, ...], list[Term]] = {}
    hidden: set[str] = set()
    for part in parts:
        key, rest = [], []
        for factor in part.args if part.head == "mul" else [part]:
            base, count = (factor.args[0], 2) if factor.head == "pow" and factor.args[1] == number(2) else (factor, 1)
            if base.head == "symbol" and _is_moving(base):
                key += [base.data] * count
            else:
                rest.append(factor)
        if any(map(_is_moving, rest)):
            hidden.update(part.symbols())
        found.setdefault(tuple(sorted(key)), []).append(product(*rest))
    return {key: total(terms) for key, terms in found.items() if key and not hidden & set(key)}


def _shorter(value: Element, typed: Term | None) -> Term:
    normal = _written(value)
    return normal if typed is None or len(str(normal)) < 0.6 * len(str(typed)) else typed


def _blocks(metric: Matrix) -> list[list[int]]:
    """The sets of coordinates that cross terms join."""
    blocks: list[list[int]] = []
    for i, row in enumerate(metric):
        joined = [block for block in blocks if any(row[j] for j in block)]
        blocks = [block for block in blocks if block not in joined] + [sorted([i, *(j for b in joined for j in b)])]
    return sorted(blocks)


def _combination(weights: Vector, terms: Sequence[Term]) -> Term:
    """The sum of the weighted terms, over one denominator if that is shorter."""

    def written(scale: Element) -> Term:
        return total(product(_written(weight * scale), term) for weight, term in zip(weights, terms) if weight)

    field = weights[0].field
    below = field.polynomial(common_denominator(weights, field))
    options = [product(written(scale), reciprocal(_written(scale))) for scale in (below, -below)]
    return min(written(field.one), *options, key=lambda term: len(str(term)) + 9 * is_negative(term))


def _square_over(vector: Vector, momenta: Sequence[Term], weight: Term) -> Term:
    """``(vector . momenta)^2/weight``, with the denominator of the vector outside the square."""
    field = vector[0].field
    below = field.polynomial(common_denominator(vector, field))
    top = tidied(_combination([entry * below for entry in vector], momenta))
    return product(power(top, 2), reciprocal(weight if below == 1 else _written(read_term(field, weight) * below**2)))


class Quadratic:
    """A term in the velocities ``x'``, as ``metric(v, v)/divisor + linear . v + rest``."""

    def __init__(
        self, term: Term, coordinates: list[str], domain: Sequence[Inequality], kind: str, divisor: int
    ) -> None:
        self.kind, self.divisor = kind, divisor
        self.velocities = [name + "'" for name in coordinates]
        parts = list(_summands(term))
        self.moving = [part for part in parts if _is_moving(part)]
        self.resting = [part for part in parts if not _is_moving(part)]
        self.typed = _typed_coefficients(self.moving)
        try:
            read_into_field(lambda: Field(coordinates), lambda field: self._split(field, domain))
        except UndecidedError as error:
            raise InputError(str(error)) from None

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

    def _split(self, field: Field, domain: Sequence[Inequality]) -> None:
        v = [field.symbol(name) for name in self.velocities]
        state_domain(field, domain)
        self.metric = [[field.zero] * len(v) for _ in v]
        self.linear, self.rest = [field.zero] * len(v), field.zero
        mask = sum(x.mask for x in v)
        for part in counted(self.moving, "reading"):
            inner = (node for node in part.walk() if node.head not in ("add", "mul", "symbol") and _is_moving(node))
            if any(
                node.head != "pow" or node.args[1].head != "number" or node.args[1].data not in (0, 1, 2)
                for node in inner
            ):
                raise self.not_quadratic(part)
            value = read_term(field, part)
            held = [i for i, x in enumerate(v) if value.depends_on(x)]
            for i in held:
                slope = value.diff(v[i])
                row = [slope.diff(v[j]) for j in held]
                if any(entry.dependencies() & mask for entry in row):
                    raise self.not_quadratic(part)
                for j, entry in zip(held, row):
                    self.metric[i][j] += entry * self.divisor / 2
                constant = slope - field.dot(row, [v[j] for j in held])
                self.linear[i] += constant
                self.rest -= (slope + constant) * v[i] / 2
            self.rest += value

    def inverse(self, block: Sequence[int]) -> Matrix:
        """Return the inverse of a block of the metric."""
        matrix = [[self.metric[i][j] for j in block] for i in block]
        try:
            return inverse(matrix)
        except ZeroDivisionError:
            names = [self.shown(symbol(self.velocities[i])) for i, entry in zip(block, kernel(matrix)[0]) if entry]
            cause = (
                f"no term is quadratic in {names[0]}" if len(names) == 1 else f"it is singular in {', '.join(names)}"
            )
            raise UndefinedError(
                f"the {self.kind} is degenerate: {cause}; remove a constrained coordinate, or add the missing term"
            ) from None
        except UndecidedError as error:
            raise InputError(str(error)) from None

    def squares(self, block: Sequence[int]) -> list[tuple[Term, Vector]]:
        """Return weights and one-forms if a block was typed as a sum of as many squares as it has coordinates."""
        field, names = self.rest.field, [self.velocities[i] for i in block]
        weights: dict[Term, list[Term]] = {}
        for part in self.moving:
            factors = part.args if part.head == "mul" else (part,)
            held = [factor for factor in factors if set(factor.symbols()) & set(names)]
            if len(held) == 1 and held[0].head == "pow" and held[0].args[1] == number(2):
                weights.setdefault(held[0].args[0], []).append(product(*(f for f in factors if f != held[0])))
        if len(weights) != len(block):
            return []
        terms = [scaled(number(self.divisor), total(parts)) for parts in weights.values()]
        forms = [[read_term(field, base).diff(field.symbol(name)) for name in names] for base in weights]
        weighted = [[read_term(field, term) * entry for entry in form] for term, form in zip(terms, forms)]
        is_equal = multiply(transpose(forms), weighted) == [[self.metric[i][j] for j in block] for i in block]
        return list(zip(terms, forms)) if is_equal else []

    def dual(self, momenta: Sequence[Term]) -> Term:
        """Return the inverse of the metric, applied twice to the momenta."""
        parts = []
        for block in _blocks(self.metric):
            cometric, p = self.inverse(block), [momenta[k] for k in block]
            if len(block) == 1:
                typed = self.typed.get((self.velocities[block[0]],) * 2)
                entry = _shorter(self.metric[block[0]][block[0]], typed and scaled(number(self.divisor), typed))
                parts.append(product(power(p[0], 2), reciprocal(entry)))
            elif squares := self.squares(block):
                frame = transpose(inverse([form for _, form in squares]))
                parts += [_square_over(e, p, weight) for e, (weight, _) in zip(frame, squares)]
            else:
                pairs = list(itertools.combinations_with_replacement(range(len(p)), 2))
                products = [power(p[i], 2) if i == j else product(p[i], p[j]) for i, j in pairs]
                parts.append(_combination([cometric[i][j] * (1 + (i != j)) for i, j in pairs], products))
        return total(parts)


def of_lagrangian(term: Term, coordinates: list[str], momenta: list[str], domain: Sequence[Inequality]) -> Term:
    """Return ``g^ij (p_i - a_i) (p_j - a_j)/2 + V`` for ``g_ij v^i v^j/2 + a_i v^i - V``."""
    form = Quadratic(term, coordinates, domain, "Lagrangian", 2)
    shifts = [_shorter(a, form.typed.get((v,))) if a else number(0) for a, v in zip(form.linear, form.velocities)]
    kinetic = form.dual([total([symbol(p), negative(a)]) for p, a in zip(momenta, shifts)])
    return total([scaled(HALF, kinetic), *map(negative, [*form.resting, _written(form.rest)])])


def of_line_element(
    term: Term, coordinates: list[str], momenta: list[str], domain: Sequence[Inequality], kind: str = "line element"
) -> Term:
    """Return ``g^ij p_i p_j/2`` for ``g_ij v^i v^j``."""
    form = Quadratic(term, coordinates, domain, kind, 1)
    lower = [product(_written(a), symbol(v)) for a, v in zip(form.linear, form.velocities) if a]
    if wrong := [part for part in (*form.resting, *lower, _written(form.rest)) if part != number(0)]:
        raise form.not_quadratic(wrong[0])
    return product(HALF, form.dual(list(map(symbol, momenta))))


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
