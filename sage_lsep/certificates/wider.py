"""The scripts for systems with a time, with constraints, or with a bracket of their own."""

from collections.abc import Sequence
from typing import Any

from ..field.terms import number
from ..reading.definitions import symbol
from ..reading.source import Source
from ..reading.wider.constraints import on_graph, solved
from ..reading.wider.spaces import Chart
from ..runtime.sage import Expression
from .mechanics import MOST_COMPARED
from .script import Script

PHASE_SPACE = '''
def determinant(rows):
    """Expand by the first row, which asks Sage to simplify nothing."""
    terms = [(k, e) for k, e in enumerate(rows[0]) if not SR(e).is_trivial_zero()] if rows else []
    minors = [(-1) ** k * e * determinant([row[:k] + row[k + 1 :] for row in rows[1:]]) for k, e in terms]
    return sum(minors, SR(not rows))


def phase_space():
    """Return the bracket and the rate along the motion, each times a function that is not zero, in the chart."""
    variables = coordinates + momenta
    M = manifold_with("M", variables)
    poisson = M.multivector_field(2)
    for (x, y), value in brackets.items():
        poisson[variables.index(x), variables.index(y)] = value
    free = lambda f, g: poisson(M.scalar_field(f).differential(), M.scalar_field(g).differential()).expr()
    free_rate = lambda f: free(f, H) + sum(SR(f).diff(t) for t in time)
    held = constraints + [free_rate(f) for f in constraints if momenta]
    if held:
        vanish("the chart lies on the constraints", [f.subs(chart) for f in held])
        images = [z.subs(chart) for z in variables]
        assert len(chart_variables) + len(held) == len(variables), "false: the chart has the right dimension"
        independent("the chart covers an open piece of them", [[z.diff(u) for z in images] for u in chart_variables])
    if not momenta:
        cycles = [[(x, y, z), (y, z, x), (z, x, y)] for x, y, z in combinations(variables, 3)]
        vanish("the bracket obeys Jacobi's identity", [sum(free(x, free(y, z)) for x, y, z in c) for c in cycles])
        if held:
            vanish("the bracket keeps the constraints", [free(f, z).subs(chart) for f in held for z in variables])
        held = []
    table = [[free(f, g).subs(chart) for g in held] for f in held]
    if held:
        independent("the brackets of the constraints form a regular matrix", table)

    def dirac(f, derivation):
        rows = [row + [derivation(g).subs(chart)] for row, g in zip(table, held)]
        return determinant(rows + [[free(f, g).subs(chart) for g in held] + [derivation(f).subs(chart)]])

    return (lambda f, g: dirac(f, lambda h: free(h, g))), (lambda f: dirac(f, free_rate))
'''


def _script(subject: str, source: Source, chart: Chart | None, definitions: Sequence[Expression]) -> Script:
    """A script that knows the bracket, and a chart of the constraints which it checks before it uses it."""
    graph = chart.graph if chart else solved(source)
    field = chart.field if chart else on_graph(source, graph, [])[0]
    pairs = [(x, p, number(1)) for x, p in zip(source.coordinates, source.momenta)]
    script = Script(subject, source, field, definitions)
    script.helper(PHASE_SPACE)
    script.define("time", [symbol(source.time)] if source.time else [])
    script.define("brackets", {(symbol(x), symbol(y)): value for x, y, value in source.brackets or pairs})
    script.define("constraints", list(source.constraints), "These vanish.")
    script.define(
        "chart", {symbol(name): value for name, value in (chart.variables if chart else graph.values).items()}
    )
    script.define(
        "chart_variables", list(map(symbol, graph.free(source) + (chart.source if chart else source).momenta))
    )
    script.check("bracket, rate = phase_space()")
    return script


def _check_commuting(script: Script, functions: Sequence[Expression]) -> None:
    script.define("commuting", functions)
    script.check("""
        vanish("the commuting set is conserved", [rate(F) for F in commuting])
        vanish("it is in involution", [bracket(F, G) for F, G in combinations(commuting, 2)])
        rows = [[bracket(z, F) for z in coordinates + momenta] for F in commuting]
        independent(f"its {len(rows)} Hamiltonian vector fields are independent", rows)
    """)


def of_integrals(
    source: Source,
    generators: Sequence[Expression],
    words: Sequence[Sequence[int]],
    commuting: Sequence[Expression] | None,
    definitions: Sequence[Expression],
    are_casimirs: bool = False,
) -> str:
    """Return the script for integrals or Casimirs, whose basis is the products ``words`` of the generators."""
    chart = Chart(source) if source.constraints and source.momenta else None
    script = _script("Casimirs" if are_casimirs else "first integrals", source, chart, definitions)
    script.define("integrals", generators)
    claim = 'commutes with every variable", [bracket(F, z) for z in coordinates]'
    script.check(f"""
        for k, F in enumerate(integrals):
            vanish(f"integrals[{{k}}] {claim if are_casimirs else 'is conserved", [rate(F)]'})
    """)
    if len(words) > MOST_COMPARED:
        script.leaves_out(f"the {len(words)} products in the basis are linearly independent")
    elif words:
        script.define("basis", list(map(list, words)), "Each member of the basis is the product of these integrals.")
        script.check("""
            # Only the user's variables differ from point to point, so the chart's new ones take the free names.
            renamed = dict(zip((u for u in chart_variables if u not in {*coordinates, *momenta}), chart))
            members = [[1]] + [[prod(integrals[k] for k in word).subs(chart).subs(renamed)] for word in basis]
            independent("the members of the basis, and 1, are linearly independent", members, len(members))
        """)
    if commuting:
        _check_commuting(script, commuting)
    script.leaves_out("there are no others")
    return script.text()


def of_web(chart: Chart, web: Any) -> str:
    """Return the script for a web on some constraints, from its public methods."""
    (Q, P, h), source = web.variables(), chart.source
    script = _script("a separation of the Hamilton-Jacobi equation", chart.stated, chart, web.definitions())
    script.define("new_coordinates", dict(zip(Q, web.coordinates())))
    script.define("new_momenta", list(P))
    script.define("gauge", web.gauge(), "On the constraints, the new momenta are defined by p dq = P dQ + d gauge.")
    script.define("constants", {h[0]: Script.HAMILTONIAN} | dict(zip(h[1:], web.integrals()[1:])))
    script.define("separated_equations", web.separated_equations())
    script.leaves_out("the web has the name that it was given", "other webs exist or do not")
    _check_commuting(script, web.integrals())
    script.check(f"""
        u, P_u = chart_variables[:{len(source.momenta)}], chart_variables[{len(source.momenta)}:]
        pulled = lambda ps, qs, x: sum(p * q.subs(chart).diff(x) for p, q in zip(ps, qs))
        p = [own.subs(chart) for own in momenta]
        vanish("the chart's momenta are canonical", [pulled(p, coordinates, x) - P for x, P in zip(u, P_u)])
        new = [Q.subs(chart) for Q in new_coordinates.values()]
        independent("the new coordinates are independent", [[Q.diff(x) for x in u] for Q in new])
        old = {{P: pulled([*new_momenta, 1], [*new, SR(gauge)], x) for x, P in zip(u, P_u)}}
        values = {{h: F.subs(chart).subs(old) for h, F in constants.items()}} | dict(zip(new_coordinates, new))
        variables = {{*coordinates, *momenta, *new_coordinates, *new_momenta}} - set(constants)
        for Q, P, equation in zip(new_coordinates, new_momenta, separated_equations, strict=True):
            assert variables & set(equation.variables()) <= {{Q, P}}, f"false: the equation of {{Q}} is separated"
            assert P in set(equation.variables()), f"false: the equation of {{Q}} gives {{P}}"
            vanish(f"the equation of {{Q}} holds", [(equation.lhs() - equation.rhs()).subs(values)])
    """)
    return script.text()
