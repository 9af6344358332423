"""The actions as formulas."""

from collections.abc import Iterator
from typing import Any

from ...certificates.mechanics import check_web
from ...field.terms import from_sage, to_sage
from ...motion.closed_form.actions import ANGLE, Actions, Cycle
from ...printing.formula import equation
from ...printing.lines import Line, line, listed
from ...printing.names import where
from ...runtime.sage import SR, Expression, RealField
from .. import certify
from ..storage import Result, remembered
from .decimals import decimal, stated

CHECK = """
from scipy.integrate import quad

here = {x: RealField(100)(v) for x, v in orbit.items()}
here |= {h: SR(F).subs(here).n(100) for h, F in constants.items()}
for name, formula in roots:
    here[name] = SR(formula).subs(here).n(100)
found = {}
for name, x, u, change, square, squared_momentum, path, passes in cycles:
    vanish("a change of variable", [SR(square).subs({u: change}) * SR(change).diff(x) ** 2 - squared_momentum])
    density = (SR(square).subs({u: path}) * path.diff(angle) ** 2).subs(here)
    size = lambda a: float(abs(density.subs({angle: RealField(100)(a)}).n(100)).sqrt())
    found[name] = passes * quad(size, 0, float(pi), epsabs=0, epsrel=1e-10, limit=200)[0] / float(2 * pi)
for J, total in zip(actions, sums):
    formula, number = (complex(SR(f).subs(found).subs(here).n(53)) for f in (J, total))
    assert abs(formula - number) <= 1e-8 * (abs(number) + sum(found.values())), "an action is not its integral"
print("confirmed to 8 digits: on one orbit, the actions are these sums of integrals of the momenta")
"""


def exact(number: float) -> Expression:
    """Return the simplest fraction that rounds to a double."""
    return to_sage(from_sage(number))


class ActionFormulas(Result):
    r"""
    The actions of one kind of orbit, as a sequence of formulas in the constants of a web and in the parameters.

    EXAMPLES::

        sage: from sage_lsep import NaturalHamiltonian
        sage: actions = NaturalHamiltonian("p^2/2 + k*q^2/2").separate().web().action_formulas()
        sage: actions[0], len(actions)
        (h0/sqrt(k), 1)
    """

    def __init__(self, web: Any, actions: Actions) -> None:
        super().__init__()
        self._web, self._context, self._actions = web, web._context, actions

    @remembered
    def _formulas(self) -> list[Expression]:
        return self._actions.written_out()

    def __iter__(self) -> Iterator[Expression]:
        return iter(self._formulas())

    def __len__(self) -> int:
        return len(self._actions.formulas)

    def __getitem__(self, position: int) -> Expression:
        return self._formulas()[position]

    def definitions(self) -> list[Expression]:
        r"""
        Return the equations of the names that the print uses for roots and moduli.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("p^2/2 - cos(q)").separate().web().action_formulas().definitions()
            [m_Q1 == 1/2*h0 + 1/2]
        """
        return [name == formula for name, formula in self._actions.definitions.items()]

    def certificate(self) -> str:
        r"""
        Return a script for ``sage -python`` that checks the formulas on one orbit, without this package.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: actions = NaturalHamiltonian("p^2/2 - cos(q)").separate().web().action_formulas()
            sage: exec(actions.certificate(), {})  # long time
            proved: ...
        """
        actions, web, script = (
            self._actions,
            self._web,
            certify.new_script("formulas for the actions", self._context, None),
        )
        check_web(script, web, self._context.energy)
        squares = [
            (e.coordinate, e.square().subs({SR.symbol(x): exact(actions.point[x]) for x in actions.fixed}))
            for e in web._quadratics
        ]
        cycles = [
            (c.symbol, squares[c.position][0], c.u, c.function, c.square, squares[c.position][1], c.path, c.passes)
            for c in actions.cycles
        ]
        script.define(
            "cycles", cycles, "Each is the integral of sqrt(square) du/(2 pi) along a path, for 0 < angle < pi."
        )
        script.define(
            "orbit", {SR.symbol(name): SR(RealField(53)(x).exact_rational()) for name, x in actions.point.items()}
        )
        data = {
            "angle": ANGLE,
            "roots": list(actions.definitions.items()),
            "actions": actions.formulas,
            "sums": actions.sums,
        }
        for name, value in data.items():
            script.define(name, value)
        script.check(CHECK)
        script.leaves_out("the paths and their sums are a basis of the cycles of the torus")
        return script.text()

    def _lines(self) -> list[Line]:
        actions, names = self._actions, self._context.new_symbols("J")
        lines = [line("Actions"), *(line(stated(J, f), indent=1) for J, f in zip(names, actions.formulas))]
        lines += where([stated(*pair) for pair in actions.definitions.items()], 1)
        point = listed(equation(name, decimal(float(f"{x:.4g}"))) for name, x in actions.picked.items())
        lines.append(line("They hold for the orbits of the same kind as that through ", *point, ".", indent=1))
        return lines + [line(f"They hold for the given value of {name} only.", indent=1) for name in actions.fixed]

    def _json(self) -> dict[str, Any]:
        return {"action_formulas": list(self), "action_formulas_near": self._actions.picked}

    def _state(self) -> list[Any]:
        return [self._web, self._actions]

    @classmethod
    def _restore(cls, *state: Any) -> "ActionFormulas":
        actions = Actions(*state[1])
        return cls(state[0], actions._replace(cycles=[Cycle(*cycle) for cycle in actions.cycles]))
