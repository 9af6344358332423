"""How a web prints, and the same web in its printed letters."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ...field.terms import Term, difference, from_sage, number, sage_symbol, to_sage
from ...printing.decimals import has_decimals, with_decimals
from ...printing.formula import equation, positive, symbol
from ...printing.lines import PARAGRAPH, Line, as_formula, line, listed, words
from ...printing.names import definition_lines, fresh_names, hamiltonian_name, used_names
from ...printing.web.named import named
from ...printing.web.scaling import FreeLength, dilated
from ...printing.web.sheet import Formulas
from ...printing.web.textbook import Textbook, textbook, textbook_lines
from ...runtime.control import exclusive, time_limit
from ...runtime.errors import InputError, UndecidedError
from ..storage import frozen_matrix
from .equations import ESSENTIAL, STORED, WebEquations

if TYPE_CHECKING:
    from .web import Web

# What holds Q, P or h, or follows their order. All else is the same in the printed letters.
RENAMED = ("variables", "coordinates", "integrals", "separated_equations", "stackel_matrix", "inverse", "chart")


def _is_quadratic(integral: Any, momenta: Any) -> bool:
    return any(integral.diff(p).has(other) for p in momenta for other in momenta)


def _used(vector: tuple[Any, ...]) -> list[int]:
    return [k for k, entry in enumerate(vector) if not entry.is_trivial_zero()]


class WebText(WebEquations):
    """Printing. It rests on the public formulas alone, so a stored web prints the same."""

    def _if_known(self, name: str, default: Any) -> Any:
        value = self._snapshot(name)[name]
        return default if isinstance(value, UndecidedError) else value

    def _has_own_frame(self) -> bool:
        """Whether the centre, axes and foci refer to the user's coordinates."""
        return str(self._if_known("cartesian_coordinates", [])) == str(list(self._context.coordinates))

    def _polynomial_centre(self) -> list[Term]:
        """The centre in the user's coordinates, if it has no radicals or denominators."""
        centre = list(map(from_sage, self._if_known("_features", {}).get("centre") or ()))
        is_plain = all(node.head in ("number", "symbol", "add", "mul") for term in centre for node in term.walk())
        return centre if centre and is_plain and self._has_own_frame() else []

    def _formulas(self) -> Formulas:
        names, integrals, equations = self._abbreviated() or ({}, self.integrals()[1:], self.separated_equations())
        return Formulas(
            self.name(),
            [list(map(str, symbols)) for symbols in self.variables()],
            list(map(from_sage, self.coordinates())),
            [self._context.source.term, *map(from_sage, integrals)],
            [difference(*map(from_sage, relation.operands())) for relation in equations],
            from_sage(self.gauge()),
            self.is_orthogonal(),
            self._context.energy,
            list(map(as_formula, self.conditions())),
            self._polynomial_centre(),
            abbreviations=names,
        )

    def _plain_book(self) -> Textbook:
        """The formulas as the methods return them."""
        new, _, h = self.variables()
        constants = [
            as_formula(x == f)
            for x, f in zip(h, [sage_symbol(hamiltonian_name(self._context.source)), *self.integrals()[1:]])
        ]
        gauge = (
            [] if self.gauge().is_trivial_zero() else [as_formula(self._context.new_symbols("chi")[0] == self.gauge())]
        )
        coordinates = [as_formula(x == f) for x, f in zip(new, self.coordinates())]
        constants = constants[self._context.energy is not None :]
        equations, conditions = (
            list(map(as_formula, part)) for part in (self.separated_equations(), self.conditions())
        )
        return Textbook(coordinates, [], gauge, constants, equations, conditions, [], [])

    def _free_length(self) -> FreeLength | None:
        """A name for the focal distance, if it is a number in a family."""
        distances = self._if_known("_features", {}).get("focal_distances")
        if not distances or distances[0].variables() or self.conditions() or not self._if_known("_family_size", 0):
            return None
        name = fresh_names(([stem] for stem in ("c", "d", "f")), used_names(self._context.source))[0]
        distance = from_sage(distances[0])
        return FreeLength(name, distance if distance.head == "number" else number(1))

    @cached_property
    def _book(self) -> tuple[Textbook, FreeLength | None]:
        """The printed form, and the length that is a symbol in it."""
        if self._unnamed is not None:
            return self._unnamed._book
        source = self._context.source
        try:
            formulas = self._formulas()
        except InputError:  # an antiderivative without a closed form
            return self._plain_book(), None
        free = self._free_length()
        if free and (family := dilated(source, formulas, free)) and (book := textbook(source, family)):
            return book, free
        return textbook(source, formulas) or self._plain_book(), None

    @exclusive
    def named(self, timeout: Any = None) -> "Web":
        r"""
        Return the same web in the printed symbols, constants and order.

        All its methods use them: ``coordinates()`` are the printed ones, and ``actions`` and ``frequencies`` come
        in their order. Where a cyclic momentum is printed as its own constant, such as ``p_phi``, the constant
        has that name and the new momentum is ``P_phi``. A free focal distance has the value of this web.

        INPUT:

        - ``timeout`` -- seconds, after which ``UndecidedError`` is raised

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: web = catalog.stark().separate().web().named()
            sage: web.variables()
            ((xi, eta, phi), (p_xi, p_eta, p_phi), (E, L_z, K))
            sage: web.coordinates()[0]
            z + sqrt(x^2 + y^2 + z^2)
            sage: web.separated_equations()[2]
            p_phi == L_z
        """
        if self._in_print is None:
            with time_limit(timeout):
                self._in_print = self._renamed()
        return self._in_print

    def _renamed(self) -> Any:
        context, (book, free) = self._context, self._book
        source = context.source
        if not book.letters:  # it prints as its methods return it
            return self
        found = named(book, (hamiltonian_name(source), source.term), context.energy is not None, used_names(source))

        def expression(term: Term) -> Any:
            return to_sage(term.replace_symbols({} if free is None else {free.name: free.value}))

        variables = tuple(tuple(map(sage_symbol, names)) for names in found.variables)
        integrals = [context.expression, *map(expression, found.integrals)]
        equations = [expression(left) == expression(right) for left, _, right in found.equations]
        levels = [h for h, f in zip(variables[2], integrals) if _is_quadratic(f, context.momenta)]
        rows = [
            [(e.rhs() - e.lhs()).diff(h) * int(h in set(levels) or e.lhs().is_symbol()) for h in variables[2]]
            for e in equations
        ]
        web = type(self)(context, self._name, self._find)
        web._known.update({name: value for name, value in self._known.items() if name not in RENAMED})
        coordinates = list(map(expression, found.coordinates))
        web._known.update(zip(RENAMED, (variables, coordinates, integrals, equations, frozen_matrix(rows))))
        web._unnamed, web._in_print = self, web
        web._former = {self.variables()[0][k]: expression(term) for k, term in found.former.items()}
        return web

    def _place(self, factor: Term | None) -> tuple[list[Any], list[Line]]:
        """The end of the title, and a line on the centre, axes and foci unless they are the evident ones."""
        q, features = self._context.coordinates, self._if_known("_features", None)
        if not features or {str(x) for x in self.coordinates()} == set(map(str, q)):
            return [], []
        frame = tuple(self._if_known("cartesian_coordinates", ()))
        centre, axes, foci = features["centre"] or (), features["axes"], features["foci"]
        is_own, ending = self._has_own_frame(), []
        if (
            is_own
            and len(axes) == 1
            and len(q) > 2
            and len(used := _used(axes[0])) == 1
            and set(_used(centre)) <= {*used}
        ):
            ending, axes = [" about the ", q[used[0]], " axis"], []
        if has_decimals(self._context.source):
            axes = [tuple(entry / axis[_used(axis)[0]] for entry in axis) for axis in axes]
        size = 1 if factor is None else to_sage(factor)
        centres, foci = ([tuple(x * size for x in point) for point in points] for points in ([centre], foci))
        is_focus = str(foci) == str(centres)
        named = [
            ("focus" if is_focus else "centre", centres * bool(_used(centre))),
            ("axis" if len(axes) == 1 else "axes", axes * any(len(_used(axis)) > 1 for axis in axes)),
            ("foci", foci * (not is_focus)),
        ]
        parts = [part for label, items in named if items for part in ("; ", f"{label} ", *listed(items))][1:]
        if foci and not is_focus and (signs := features.get("conditions")):
            parts += [" if ", *listed(positive(as_formula(c.lhs() - c.rhs())) for c in signs)]
        if parts and frame and not is_own:
            parts += [f", in the {'Cartesian' if len(frame) == len(q) else 'ambient'} coordinates ", frame]
        return ending, [line(words("", "They have the "), *parts, indent=1)] * bool(parts)

    def _family(self, factor: Term | None) -> list[Line]:
        count = self._if_known("_family_size", 0)
        if factor is None:
            sentence = f"This is one web of a family with {count} free constant{'s' * (count > 1)}."
            return [line(sentence, indent=1)] * bool(count)
        others = f", and so {'is' if count == 2 else 'are'} {count - 1} more" * (count > 1)
        return [line("The constant ", positive(symbol(factor.symbols()[0])), f" is free{others}.", indent=1)]

    def _title(self, ending: Sequence[Any] = (), is_given: bool = False) -> Line:
        name = self.name().replace("cartesian", "Cartesian")
        # The names of ignorable coordinates are formulas.
        start, ignorable, end = re.split(r"(?<=ignorable )(?!coordinates?\b)(\w+(?:, \w+)*)|$", name, maxsplit=1)
        kind = [start, *listed(map(symbol, ignorable.split(", ") if ignorable else ()), ""), end]
        if is_given:
            where = ["the given coordinates", *[" (", *kind, ")"] * ("given chart" not in name)]
        elif any(word in name for word in (" of ", " with ", " in ", "[", ",")):
            where = ["new coordinates (", *kind, ")"]
        else:
            where = [f"{name} coordinates"]
        return line(
            words("Separable in ", PARAGRAPH + "The Hamilton-Jacobi equation separates in "), *where, *ending, "."
        )

    def _cut_short(self, reason: str) -> None:
        """Say, in place of each formula that is missing, why it is."""
        self._was_cut_short = True
        self._known.update({name: UndecidedError(reason) for name in STORED if name not in self._known})
        if "_book" not in self.__dict__ and not any(
            isinstance(self._known[name], UndecidedError) for name in ESSENTIAL
        ):
            self._book = self._plain_book(), None

    def _lines(self) -> list[Line]:
        if self._unnamed is not None:
            return self._unnamed._lines()
        if self._is_long():
            return [self._title(), line("The formulas are long; the web's methods compute them.", indent=1)]
        failures = [value for value in self._snapshot(*ESSENTIAL).values() if isinstance(value, UndecidedError)]
        if failures:
            return [self._title(), line(f"The formulas are undecided: {failures[0]}", indent=1)]
        book, free = self._book
        factor = None if free is None else free.factor
        ending, place = self._place(factor)
        energy = self._context.energy
        level = None if energy is None else equation(hamiltonian_name(self._context.source), energy)
        lines = textbook_lines(book, level, [*place, *self._family(factor)])
        lines += definition_lines(self._context.source, self.definitions())
        return with_decimals(self._context.source, [self._title(ending, book.is_in_given_chart()), *lines])
