"""The separated wave equations, in the symbols in which the web is printed, and as JSON."""

from contextlib import suppress
from typing import Any

from ..field.display import to_expression
from ..field.terms import Term, difference, from_sage, number, sage_symbol, to_sage
from ..printing.decimals import with_decimals
from ..printing.formula import Relation, equation, is_negative, negated, power, product, summands, symbol, total
from ..printing.lines import Line, as_formula, line, listed, words
from ..printing.names import used_names
from ..printing.web.textbook import Textbook
from ..runtime.errors import UndecidedError
from ..separation.quadratics import quadratics
from ..separation.waves import Entry, Waves


def _in_book(book: Textbook, web: Any) -> tuple[Waves, list[Relation]]:
    """Separate the wave equation anew from the printed equations, which come first among those of ``Waves``."""
    printed, roots = iter(book.equations), {u: names[1:] for u, names, _ in book.roots}
    relations, rows, copies = [], [], []
    for x, p, is_listed in book.pairs:
        # The momentum of a cyclic coordinate may be its own constant.
        momentum = p if is_listed else p + "_"
        relations.append(next(printed) if is_listed else equation(momentum, symbol(p)))
        side = difference(relations[-1].left, relations[-1].right)
        for _ in book.definitions:
            side = side.replace_symbols({d.left.data: d.right for d in book.definitions})
        rows.append((side, x, momentum))
        copies += [(side.replace_symbols({x: symbol(y), p: symbol(p + y)}), y, p + y) for y in roots.get(x, ())]
    sides, q, p = zip(*rows, *copies)
    equations = quadratics([to_sage(side) == 0 for side in sides], *(list(map(sage_symbol, names)) for names in (q, p)))
    facts = web._domain_in({c.left.data: c.left for c in book.coordinates if c.left == c.right})
    constants, entry = [to_sage(c.left) for c in book.constants], None
    if web._context.energy is not None:  # then the coordinates are the user's
        (new, _, h), old, (i, j, value) = web.variables(), web.coordinates(), web._metric_entry()
        constants = [sage_symbol(f"{h[0]}_"), *constants]
        entry = Entry(q.index(str(old[i])), q.index(str(old[j])), value.subs(dict(zip(new, old))))
    return Waves(equations, constants, facts, entry), relations


def _with_operators(waves: Waves, k: int, relation: Relation, hbar: Term, unit: Term) -> Relation:
    """The equation with derivatives in place of its momentum, and all else as it was printed."""
    x, p = waves.equations[k][:2]
    psi = [Term("function", (from_sage(x),), (f"psi{k + 1}", (0,) * order)) for order in range(3)]
    moving = [term for term in summands(relation.left) if str(p) in term.symbols()]
    (parts,) = quadratics([to_sage(total(moving)) == 0], [x], [p])
    low, high = map(to_expression, waves.operator(k)[1])
    still = total([*(term for term in summands(relation.left) if term not in moving), as_formula(parts.c)])

    def bracket(factors: list[Term], weights: list[Any], functions: list[Term]) -> Term:
        inner = total(product([as_formula(w), f]) for w, f in zip(weights, functions))
        sign = -1 if is_negative(summands(inner)[0]) else 1
        return product([number(-sign), *factors, inner if sign > 0 else negated(inner)])

    second = bracket([power(hbar, 2)], [parts.a, high], psi[:0:-1])
    first = bracket([unit, hbar], [parts.b, low], psi[1::-1])
    return Relation(total([second, first, product([still, psi[0]])]), "=", product([relation.right, psi[0]]))


class Wave:
    """The separated Schroedinger equations, or ``None`` if Robertson's condition fails."""

    def __init__(self, web: Any, hbar: str) -> None:
        self.web, self.hbar = web, hbar.strip()
        self.equations = web.schrodinger_equations(hbar) if web.is_quantum_separable() else None

    def lines(self) -> list[Line]:
        """Return the lines that follow those of the web."""
        if self.equations is None:
            return [line("The Schrodinger equation does not separate in this web: Robertson's condition fails.")]
        web, context, book, lines = self.web, self.web._context, self.web._book[0], []
        is_in_book = False
        if book.pairs and (context.energy is None or all(f.is_symbol() for f in web.coordinates())):
            # A momentum that the book takes as constant need not be one for waves, on one level of the energy.
            with suppress(UndecidedError):
                waves, relations = _in_book(book, web)
                is_in_book = waves.obstacle is None
        if not is_in_book:
            waves, relations = web._waves, list(map(as_formula, web.separated_equations()))
            plain = web._plain_book()
            if book.pairs:
                defined = listed([*plain.coordinates, *plain.constants])
                lines.append(line(words("where ", "Here "), *defined, indent=1))
        hbar = context.values({"hbar": self.hbar})["hbar"]
        unit = symbol(next(name for name in ("i", "I", "j", "i_") if name not in used_names(context.source)))
        shown = [_with_operators(waves, k, relation, hbar, unit) for k, relation in enumerate(relations)]
        units = [] if self.hbar == "hbar" else [", with ", equation("hbar", hbar)]
        title = words("Separated Schrodinger equations", "The Schrodinger equation separates too")
        lines = [line(title, *units, words("", ":")), *(line(relation, indent=1) for relation in shown), *lines]
        if unit.data != "i":
            lines.append(line(unit, " is the imaginary unit.", indent=1))
        parts: list[Any] = ["The wave is the product of their solutions"]
        parts += [", one for each root" * bool(book.roots and is_in_book)]
        if book.gauge:
            parts += [", times ", Term("exp", (product([unit, book.gauge[0].left, power(hbar, -1)]),))]
        return with_decimals(context.source, [*lines, line(*parts, ".", indent=1)])

    def entries(self) -> dict[str, Any]:
        """Return the equations for JSON, in the symbols of the methods."""
        return {
            "schrodinger": {"separable": self.equations is not None, "hbar": self.hbar, "equations": self.equations}
        }
