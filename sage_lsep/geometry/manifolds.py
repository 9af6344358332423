"""The intrinsic objects, on Sage manifolds: forms, torsion, Killing tensors and the recursion operator."""

import itertools
import keyword
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, Generic, TypeVar

from ..field.terms import build_sage, sage_symbol
from ..runtime.control import counted
from ..runtime.sage import SR, Expression, add_vararg, library, mul_vararg, symbolic_function

Value = TypeVar("Value")


def new_chart(manifold: Any, symbols: Sequence[Any]) -> Any:
    """Return a chart of all real values. From text, Sage would load Maxima and assume each symbol real for good."""
    from sage.manifolds.differentiable.chart import RealDiffChart

    symbols = tuple(sage_symbol(f"{x}_") if keyword.iskeyword(str(x)) else x for x in symbols)
    bounds = (((-library.infinity, False), (library.infinity, False)),) * len(symbols)
    return RealDiffChart(manifold, symbols, bounds=bounds, periods=(None,) * len(symbols))


def new_manifold(name: str, latex_name: str, symbols: Sequence[Any]) -> Any:
    """Return a manifold with one chart."""
    manifold = library.Manifold(len(symbols), name, latex_name=latex_name)
    new_chart(manifold, symbols)
    return manifold


@contextmanager
def unsimplified(chart: Any) -> Iterator[None]:
    """Switch off Sage's simplifier, which is slow and takes signs from the global assumptions."""
    method = chart.calculus_method()
    current = method.current()
    method.set("SR")  # a manifold may be set to sympy
    previous = method.simplify_function()
    method.set_simplify_function(lambda expression: expression)
    try:
        yield
    finally:
        method.set_simplify_function(previous)
        method.set(current)


class Cotangent:
    """A chart of Q and the chart of T*Q over it. ``simplify`` brings an expression to exact normal form."""

    def __init__(
        self, coordinates: Sequence[Any], momenta: Sequence[Any], simplify: Callable[[Any], Any], chart: Any = None
    ) -> None:
        self.q, self.p, self.simplify, self._chart = list(coordinates), list(momenta), simplify, chart
        self.n = len(self.q)
        # A Python keyword cannot name a coordinate of a Sage chart, so it gets an underscore there.
        self._renamed = {x: sage_symbol(f"{x}_") for x in self.q + self.p if keyword.iskeyword(str(x))}

    @cached_property
    def chart(self) -> Any:
        """The chart of Q."""
        return self._chart if self._chart is not None else new_manifold("Q", "Q", self.q).default_chart()

    @cached_property
    def phase_chart(self) -> Any:
        """The chart (q, p) of T*Q."""
        return new_manifold("T*Q", "T^*Q", self.q + self.p).default_chart()

    def on_chart(self, expression: Any) -> Any:
        """Return ``expression`` in the symbols of the charts."""
        return SR(expression).subs(self._renamed) if self._renamed else SR(expression)

    def _tidy(self, tensor: Any, chart: Any, name: str) -> Any:
        """Return a copy of ``tensor`` with components in normal form."""
        result = chart.domain().tensor_field(*tensor.tensor_type(), name=name)
        source, target = tensor.comp(chart.frame()), result.add_comp(chart.frame())
        for index in source.index_generator():
            component = source[[index]].expr(chart)
            if not component.is_trivial_zero():
                target[(*index, chart)] = self.on_chart(self.simplify(self.off_chart(component)))
        return result

    def _fill(self, tensor: Any, entries: Any) -> Any:
        return self._with_components(tensor, {ij: entries[ij] for ij in itertools.product(range(self.n), repeat=2)})

    def metric(self, entries: Any, negative: int) -> Any:
        """Return the metric with these components and ``negative`` timelike directions."""
        return self._fill(self.chart.domain().metric("g", signature=self.n - 2 * negative), entries)

    def endomorphism(self, entries: Any, name: str = "L") -> Any:
        """Return the (1, 1) tensor field with a matrix of components."""
        return self._fill(self.chart.domain().tensor_field(1, 1, name=name), entries)

    def rows_of(self, tensor: Any) -> list[list[Expression]]:
        """Return the components of a tensor field with two indices."""
        entries, indices = tensor.comp(self.chart.frame()), list(self.chart.manifold().irange())
        return [[self.off_chart(entries[[i, j]].expr(self.chart)) for j in indices] for i in indices]

    def torsion(self, entries: Any) -> Any:
        """Return ``T(X, Y) = [LX, LY] - L[LX, Y] - L[X, LY] + L^2 [X, Y]``."""
        chart, frame = self.chart, self.chart.frame()
        with unsimplified(chart):
            tensor = self.endomorphism(entries)
            torsion = chart.domain().tensor_field(1, 2, antisym=(1, 2))
            components = torsion.add_comp(frame)
            for i, j in counted(list(itertools.combinations(chart.manifold().irange(), 2)), "computing the torsion"):
                x, y = frame[i], frame[j]
                lx, ly = tensor.contract(x), tensor.contract(y)
                value = lx.bracket(ly) - tensor.contract(lx.bracket(y) + x.bracket(ly))
                for k in chart.manifold().irange():
                    components[k, i, j, chart] = value.comp(frame)[[k]].expr(chart)
            return self._tidy(torsion, chart, "T")

    def killing_tensors(self, entries: Any, coefficients: Sequence[Any]) -> list[Any]:
        """Return ``K_0 = 1`` and ``K_m = s_m + K_{m-1} L``, for the ``s_m`` of ``det(z - L)`` from the top."""
        with unsimplified(self.chart):
            tensor = self.endomorphism(entries)
            found = [self.endomorphism(library.identity_matrix(self.n), "K_0")]
            for m in range(1, self.n):
                scalar = self._with_components(
                    self.chart.domain().tensor_field(1, 1), {(k, k): coefficients[m] for k in range(self.n)}
                )
                found.append(self._tidy(scalar + found[-1].contract(tensor), self.chart, f"K_{m}"))
        return found

    def _theta(self, entries: Any) -> Any:
        theta = self.phase_chart.domain().one_form(name="theta", latex_name=r"\theta")
        components = {(j,): sum(entries[i, j] * self.p[i] for i in range(self.n)) for j in range(self.n)}
        return self._with_components(theta, components, self.phase_chart)

    def recursion_operator(self, entries: Any) -> Any:
        """Return ``N``: the inverse of the canonical two-form, applied to ``d theta``."""
        with unsimplified(self.phase_chart):
            poisson = self.phase_chart.domain().tensor_field(2, 0)
            for i in range(self.n):
                poisson[i, self.n + i], poisson[self.n + i, i] = 1, -1
            operator = poisson.contract(1, self._theta(entries).exterior_derivative(), 0)
            return self._tidy(operator, self.phase_chart, "N")

    def conditions(self, functions: Sequence[Any], entries: Any) -> list[Any]:
        """Return ``theta`` and, for each function ``F``, the two-form ``d(i_X d theta - F d tr L)``."""
        manifold = self.phase_chart.domain()
        with unsimplified(self.phase_chart):
            theta = self._theta(entries)
            d_theta = theta.exterior_derivative()
            d_trace = manifold.scalar_field(self.on_chart(entries.trace())).differential()
            forms = [theta]
            for function in counted(functions, "building the forms"):
                flow = [function.diff(p) for p in self.p] + [-function.diff(q) for q in self.q]
                components = {(k,): component for k, component in enumerate(flow)}
                field = self._with_components(manifold.vector_field(), components, self.phase_chart)
                # For a product with a scalar field, Sage would ask Maxima whether that is zero.
                components = {(k,): function * d_trace[k].expr() for k in range(self.n)}
                weighted = self._with_components(manifold.one_form(), components, self.phase_chart)
                forms.append((field.interior_product(d_theta) - weighted).exterior_derivative())
        return forms

    def unknown_entries(self) -> Any:
        """Return a matrix of unknown functions ``L1_1(q), L1_2(q), ...``."""

        def unknown(i: int, j: int) -> Any:
            return symbolic_function(f"L{i + 1}_{j + 1}")(*self.q)

        return library.matrix(SR, self.n, self.n, unknown)

    def off_chart(self, expression: Expression) -> Expression:
        """Undo ``on_chart``."""
        return expression.subs({new: old for old, new in self._renamed.items()}) if self._renamed else expression

    def symmetric_tensor(self, rank: int, components: Mapping[tuple[int, ...], Any]) -> Any:
        """Return a symmetric tensor field with upper indices, from its components with ascending indices."""
        domain = self.chart.domain()
        tensor = domain.vector_field() if rank == 1 else domain.tensor_field(rank, 0, sym=tuple(range(rank)))
        return self._with_components(tensor, components)

    def form(self, degree: int, components: Mapping[tuple[int, ...], Any], name: str | None = None) -> Any:
        """Return a differential form, from its components with ascending indices."""
        return self._with_components(self.chart.domain().diff_form(degree, name=name), components)

    def _with_components(self, tensor: Any, components: Mapping[Any, Any], chart: Any = None) -> Any:
        """Fill a tensor in. Unless the chart is named, Sage asks Maxima whether each component is zero."""
        chart = self.chart if chart is None else chart
        target, start = tensor.add_comp(chart.frame()), chart.manifold().start_index()
        for indices, value in components.items():
            target[(*(k + start for k in indices), chart)] = self.on_chart(value)
        return tensor

    def coefficient_equations(self, forms: Sequence[Any]) -> list[list[Expression]]:
        """Return, for each two-form, the coefficients of the momenta that no earlier one has, as equations."""
        momenta, seen = [str(p) for p in self.phase_chart[:][self.n :]], ExpressionCache(lambda e: e)
        found: list[list[Expression]] = [[] for _ in forms]
        for form, own in zip(forms, found):
            for index in counted(list(itertools.combinations(range(2 * self.n), 2)), "extracting the equations"):
                parts = _coefficients(form.comp()[[index]].expr().expand(), momenta)
                own += [part == 0 for part in parts if seen(part) is part]
        return found


class ExpressionCache(Generic[Value]):
    """A function of expressions that remembers its values. A dictionary would compare its keys through Maxima."""

    def __init__(self, function: Callable[[Expression], Value]) -> None:
        self._function, self._known = function, dict[int, list[tuple[Expression, Value]]]()

    def __call__(self, expression: Expression) -> Value:
        bucket = self._known.setdefault(hash(expression), [])
        for other, value in bucket:
            if expression.is_trivially_equal(other):
                return value
        bucket.append((expression, value := self._function(expression)))
        return value


def _coefficients(polynomial: Expression, names: list[str]) -> list[Expression]:
    """The coefficients of an expanded polynomial in the symbols ``names``, in one pass over its terms."""
    groups: dict[tuple[int, ...], list[Expression]] = {}
    for term in polynomial.operands() if polynomial.operator() is add_vararg else [polynomial]:
        exponents, others = [0] * len(names), []
        for factor in term.operands() if term.operator() is mul_vararg else [term]:
            base, exponent = factor.operands() if factor.operator() is operator.pow else (factor, 1)
            if base.is_symbol() and str(base) in names:
                exponents[names.index(str(base))] = int(exponent)
            else:
                others.append(factor)
        groups.setdefault(tuple(exponents), []).append(build_sage("mul", others, None))
    parts = (build_sage("add", groups[key], None) for key in sorted(groups))
    return [part for part in parts if not part.is_trivial_zero()]
