"""The program of Grigoryev and Tsiganov (2005), run step by step and shown."""

import itertools
from collections.abc import Callable
from typing import Any

from ...certificates import paper
from ...certificates.mechanics import check_web
from ...field import polynomials
from ...field.display import to_expression
from ...field.evaluation.samples import base_point, is_nonzero
from ...field.linear import Matrix, characteristic, combine
from ...field.terms import build_sage, sage_symbol
from ...geometry.phase_space import PhaseSpace
from ...integrals.l_tensors.edited import EquationReader
from ...integrals.l_tensors.stages import Staged
from ...printing.answers import worksheet as sheet
from ...printing.report import Line
from ...runtime.control import exclusive, out_of_time, time_limit
from ...runtime.errors import TimeLimitError, UndecidedError
from ...runtime.sage import Expression, symbolic_function
from ..certify import new_script
from ..context import Context
from ..integrals.definitions import as_relations
from ..storage import Result, frozen_matrix, remembered
from ..web.web import Web
from .conditions import Conditions
from .tensor import LTensor
from .tensor_space import LTensorSpace

FORMS = ("geodesic", "potential")
FIRST_FEW = 3
LARGEST_SHOWN = 4  # in more dimensions the Killing tensors fill pages
OF_THE_SPACE = ("_forms", "_equations", "l_tensors", "_solving", "_torsion")
OF_THE_MEMBER = ("_weights", "tensor", "_spectrum", "_eigenvalues", "_killing", "_integrals", "_brackets", "_webs")


def _spectrum(tensor: Matrix) -> dict[str, int]:
    """How many eigenvalues differ, and how many are constant."""
    parts = polynomials.squarefree_parts(characteristic(tensor)[::-1])
    return {
        "distinct": sum(len(part) - 1 for part, _ in parts),
        "constant": sum((len(polynomials.constant_part(part)) - 1) * count for part, count in parts),
    }


class Worksheet(Result):
    r"""
    The paper's program, from the forms on `T^*Q` to the integrals. It prints and typesets each step.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: print(catalog.periodic_toda(2).worksheet())  # long time
        H = ...
        2. The equations
          The coefficients of the momenta give 13 linear equations for 4 functions.
        ...
          They are not coordinates: all are constant.
        ...
    """

    def __init__(self, context: Context, conditions: Conditions) -> None:
        super().__init__()
        self._context, self._conditions = context, conditions

    def _run(self, timeout: Any) -> "Worksheet":
        """Take every step. After a time limit the steps that are done stand, and the others say why they do not."""
        try:
            with time_limit(timeout):
                self._snapshot(*OF_THE_SPACE)
                self._snapshot(*OF_THE_MEMBER if self._goes_on() else ())
                if timeout is not None:
                    self._lines()
        except TimeLimitError as error:
            self._known.pop("_webs", None)
            for name in (*OF_THE_SPACE, *OF_THE_MEMBER):
                self._known.setdefault(name, UndecidedError(out_of_time(error)))
        return self

    def _goes_on(self) -> bool:
        space = self._decided(space="l_tensors")["space"]
        return space is not None and len(space.basis()) > 1 and self._context.dimension <= LARGEST_SHOWN

    def _label(self, labels: sheet.Labels, i: int, j: int, derivative: tuple[int, ...] = ()) -> Expression:
        """A short symbol for an unknown function or a derivative of it, such as ``L12_q1``. ``labels`` records it."""
        source = self._context.source
        stem = "L" * (1 + max((len(x) - len(x.lstrip("L")) for x in source.term.symbols()), default=0))
        index = f"{i + 1}{'x' * (self._context.dimension > 9)}{j + 1}"
        name = "_".join([stem + index, *(source.coordinates[k] for k in derivative)])
        labels[name] = i, j, derivative
        return sage_symbol(name)

    def _compact(self, labels: sheet.Labels, expression: Expression) -> Expression:
        """An expression that is linear in the unknown functions, collected by short symbols for them."""
        context, n = self._context, self._context.dimension
        row = EquationReader(context.system.space).equation(context.cotangent.off_chart(expression) == 0)
        terms = [to_expression(s.coefficient) * self._label(labels, *divmod(s.unknown, n), s.derivative) for s in row]
        return build_sage("add", terms, None)

    @remembered
    def _forms(self) -> dict[str, Any]:
        (theta, *forms), n, labels = self._conditions._forms(), self._context.dimension, sheet.Labels()
        found: dict[str, Any] = {"labels": labels, "examples": [self._label(labels, 0, 1, d) for d in ((), (0,))]}
        found["theta"] = {(j,): self._compact(labels, theta[j].expr()) for j in range(n) if n <= LARGEST_SHOWN}
        for name, form in zip(FORMS, forms):
            # The components along the momenta come first, since they are short.
            pairs = list(itertools.combinations(range(2 * n), 2))[::-1]
            entries = [(pair, e) for pair in pairs if not (e := form[pair].expr()).expand().is_trivial_zero()]
            first = entries[: FIRST_FEW if name == "geodesic" else int(n <= LARGEST_SHOWN)]
            found[name] = len(entries), {pair: self._compact(labels, entry) for pair, entry in first}
        return found

    @remembered
    def _equations(self) -> dict[str, Any]:
        counts, labels = (FIRST_FEW + 1, int(self._context.dimension <= LARGEST_SHOWN)), sheet.Labels()
        return {"labels": labels} | {
            name: (len(own), [self._compact(labels, equation.lhs()) for equation in own[::-1][:count]])
            for name, own, count in zip(FORMS, self._conditions._equations(), counts)
        }

    @remembered
    def l_tensors(self) -> LTensorSpace:
        r"""
        Return the solutions of the equations of the forms.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.henon_heiles().worksheet().l_tensors().dimension()  # long time
            2
        """
        equations = self._conditions.equations()
        solutions, staged = self._conditions._solve(equations)
        self._known["_solving"] = self._record(staged, len(equations))
        return LTensorSpace._of(self._context, "forms", solutions, equations)

    def _record(self, staged: Staged, total: int) -> dict[str, Any]:
        odes, unknown = {}, symbolic_function(self._context.new_names("y", count=1)[0])
        for ode in staged.odes:
            x = to_expression(ode.variable)
            left = sum(to_expression(c) * unknown(x).diff(x, k) for k, c in enumerate(ode.coefficients))
            odes[str(left)] = ode.method, left == 0, list(map(to_expression, ode.solutions))
        counts = {"first": staged.first, "rest": total - staged.first, "general": len(staged.general)}
        return {**counts, "odes": list(odes.values()), "by_ansatz": staged.by_ansatz}

    @remembered
    def _solving(self) -> dict[str, Any]:
        self.l_tensors()
        return dict(self._known["_solving"])

    @remembered
    def _torsion(self) -> list[Expression]:
        """The components of the general member's torsion that are not zero."""
        cotangent = self._context.cotangent
        torsion = cotangent.torsion(self.l_tensors().general_element()).comp(cotangent.chart.frame())
        entries = (torsion[[index]].expr(cotangent.chart) for index in torsion.non_redundant_index_generator())
        return [entry for entry in entries if not entry.is_trivial_zero()]

    def _member(self, weights: list[int]) -> Matrix:
        field = self._context.system.space.field
        return combine(list(map(field.number, weights)), [tensor._exact for tensor in self.l_tensors().basis()])

    @remembered
    def _weights(self) -> list[int]:
        """A simple member with as many distinct and varying eigenvalues as a member with unrelated weights."""
        size = len(self.l_tensors().basis())
        options = [[int(k == j) for k in range(size)] for j in range(size)[-(size - 1) :]]
        if size <= 2:
            return options[0]
        options += [[0, *(a + b for a, b in zip(u[1:], v[1:]))] for u, v in itertools.combinations(options[:6], 2)]
        options.append([k**2 for k in range(size)])
        wanted = _spectrum(self._member(options[-1]))
        return next(
            weights
            for weights in options
            if (own := _spectrum(self._member(weights)))["distinct"] >= wanted["distinct"]
            and own["constant"] <= wanted["constant"]
        )

    def _values(self) -> dict[Expression, int]:
        """The values of the constants of the general L for the member."""
        return dict(zip(self._context.new_symbols("C", count=len(self._weights())), self._weights()))

    def _is_simple(self) -> bool:
        return bool((self._decided(own="_spectrum")["own"] or {}).get("distinct") == self._context.dimension)

    @remembered
    def tensor(self) -> LTensor:
        r"""
        Return the member of the space whose eigenvalues, Killing tensors and integrals are shown.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.henon_heiles().worksheet().tensor().matrix()  # long time
            [   3 2*q1]
            [2*q1 4*q2]
        """
        member = self._member(self._weights())
        return LTensor(self._context, lambda: member)

    @remembered
    def _eigenvalues(self) -> list[Expression]:
        return self.tensor().eigenvalues()

    @remembered
    def _spectrum(self) -> dict[str, Any]:
        point, roots = base_point(self._context.system.space.field), map(self._context.own_element, self._eigenvalues())
        return {**_spectrum(self.tensor()._exact), "real": all(point(u).imag().contains_zero() for u in roots)}

    @remembered
    def _killing(self) -> list[Any]:
        cotangent = self._context.cotangent
        return [frozen_matrix(cotangent.rows_of(tensor)) for tensor in self.tensor().killing_tensors()[1:]]

    @remembered
    def _integrals(self) -> dict[str, list[Expression]]:
        context, integrals = self._context, self.tensor().integrals("killing")[1:]
        potentials = [context.simplify(f.subs(dict.fromkeys(context.momenta, 0))) for f in integrals]
        return {
            "potentials": potentials,
            "integrals": integrals,
            "by_recursion": self.tensor().integrals("recursion")[1:],
        }

    @remembered
    def _brackets(self) -> dict[str, Any]:
        """The brackets of H and the integrals, and whether the two constructions differ by constants."""
        context, found = self._context, self._integrals()
        q, p, energy = context.system.space.coordinates, context.system.momenta, context.own_element(context.expression)
        first, second = (list(map(context.own_element, found[name])) for name in ("integrals", "by_recursion"))
        pairs = itertools.combinations(enumerate([energy, *first]), 2)
        bracket = PhaseSpace.canonical(q, p, energy).bracket
        return {
            "values": [(i, j, to_expression(bracket(f, g))) for (i, f), (j, g) in pairs],
            "agree": not any(is_nonzero((f - g).diff(x)) for f, g in zip(first, second) for x in (*q, *p)),
        }

    @remembered
    def _webs(self) -> list[Web]:
        return self.tensor().webs()[:1]

    @exclusive
    def is_complete(self) -> bool:
        r"""
        Tell whether every step was decided, and the L-tensors are proved to be all.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.henon_heiles().worksheet().is_complete()  # long time
            True
        """
        known = self._snapshot(*OF_THE_SPACE, *OF_THE_MEMBER * self._goes_on()).values()
        return not any(isinstance(value, UndecidedError) for value in known) and self.l_tensors().is_complete()

    @exclusive
    def definitions(self) -> list[Expression]:
        r"""
        Return the differential equations of the auxiliary functions in the formulas.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.henon_heiles().worksheet().definitions()  # long time
            []
        """
        webs = self._decided(webs="_webs")["webs"] if self._goes_on() else None
        return webs[0].definitions() if webs else as_relations(self._context.source, [])

    @exclusive
    def certificate(self) -> str:
        r"""
        Return a script for ``sage -python`` that checks the formulas with Sage's manifolds, without this package.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: exec(catalog.henon_heiles().worksheet().certificate(), {})  # long time
            proved: the geodesic two-form is zero for L
            ...
            proved: all brackets are zero
            ...
        """
        space, script = self.l_tensors(), new_script("the worksheet of an L-system", self._context, self)
        constants = self._context.new_symbols("C", count=len(space.basis()))
        paper.check_general(script, space.general_element(), constants)
        script.leaves_out("there are no other L-tensors", "the solver took the steps that the worksheet reports")
        if self._goes_on() and (known := self._decided(**{name: name for name in OF_THE_MEMBER}))["_weights"]:
            paper.check_member(script, self._values(), known["_eigenvalues"], known["_killing"])
            if known["_integrals"] and known["_killing"]:
                paper.check_integrals(script, known["_integrals"], self._is_simple())
            for web in known["_webs"] or ():
                check_web(script, web)
        return script.text()

    def _lines(self) -> list[Line]:
        context, source, lines = self._context, self._context.source, self._context.reading()
        u, K, V, H = (context.new_names(stem, 0, context.dimension + 1)[0][:-1] for stem in ("lambda", "K", "V", "H"))
        steps: list[Callable[[], list[Line]]] = [
            lambda: sheet.forms_lines(self._forms(), [*source.coordinates, *source.momenta]),
            lambda: sheet.equation_lines(self._equations(), source.coordinates),
            lambda: sheet.solving_lines(self._solving()),
            lambda: sheet.space_lines(self.l_tensors()._own_lines(), self._torsion()),
            lambda: sheet.eigenvalue_lines(self._values(), self._eigenvalues(), self._spectrum(), u),
            lambda: sheet.killing_lines(self._killing(), K),
            lambda: sheet.integral_lines(self._integrals(), self._brackets()["agree"], V, H),
            lambda: sheet.bracket_lines(self._brackets()["values"], self._is_simple(), H),
            lambda: sheet.web_lines([own for web in self._webs() for own in web._lines()]),
        ]
        reasons = set()
        for number, (title, step) in enumerate(zip(sheet.TITLES, steps[: None if self._goes_on() else 4]), 1):
            try:
                lines += [sheet.heading(number, title), *step()]
            except UndecidedError as error:
                if str(error) not in reasons:
                    lines += [
                        sheet.heading(number, title),
                        sheet.said(f"Undecided, with all that rests on it: {error}."),
                    ]
                reasons.add(str(error))
        if not self._goes_on() and not reasons:
            short = "The eigenvalues of the identity are not coordinates; separate() tries other ways."
            long = "The remaining formulas are long; the methods of tensor() compute them."
            lines.append(sheet.said(short if len(self.l_tensors().basis()) == 1 else long))
        return lines

    def _json(self) -> dict[str, Any]:
        known = self._decided(equations="_equations", solving="_solving", space="l_tensors", torsion="_torsion")
        names = ("tensor", "_eigenvalues", "_killing", "_integrals", "_brackets", "_webs")
        values = self._decided(**dict(zip(names, names))).values() if self._goes_on() else [None] * len(names)
        tensor, eigenvalues, killing, integrals, brackets, webs = values
        return {
            "worksheet": {
                "complete": self.is_complete(),
                "equations": known["equations"] and {name: known["equations"][name][0] for name in FORMS},
                "solving": known["solving"],
                **(known["space"]._json() if known["space"] else {"l_tensors": None}),
                "torsion": known["torsion"],
                "member": tensor and tensor.matrix(),
                "eigenvalues": eigenvalues,
                "killing_tensors": killing,
                **(integrals or dict.fromkeys(("potentials", "integrals", "by_recursion"))),
                "brackets": brackets and brackets["values"],
                "web": webs[0]._json() if webs else None,
                "definitions": self.definitions(),
            }
        }

    def _state(self) -> list[Any]:
        return [self._context.source, self._snapshot(*OF_THE_SPACE, *OF_THE_MEMBER * self._goes_on())]

    @classmethod
    def _restore(cls, *state: Any) -> "Worksheet":
        space = state[1]["l_tensors"]  # its tensors and the worksheet must live in one field
        context = space._context if isinstance(space, LTensorSpace) else Context(state[0])
        result = cls(context, Conditions(context))
        result._known.update(state[1])
        return result
