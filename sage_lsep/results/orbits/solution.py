"""An orbit in closed form."""

from math import isfinite
from typing import Any

from ...certificates.mechanics import PHASE_SPACE
from ...motion.closed_form.formulas import KEPT_BITS, Formulas, Section
from ...printing.formula import equation, symbol
from ...printing.lines import Line, line, listed
from ...printing.names import where, with_named_sums
from ...runtime.errors import UndecidedError
from ...runtime.sage import SR, Expression
from .. import certify
from ..context import Context
from ..storage import Result, remembered
from .decimals import decimal, stated

LONGEST_ROOT = 45  # characters; a longer formula hides the number, and the potential defines the root as well
PRECISIONS = (53, 106, 212)
ROUNDING = 1e-12  # what rounding the constants may cost, of the size of the coordinates

CHECK = """
M, bracket = phase_space()
real = RealField(200)
fixed = {x: real(a) if b == 0 else real.complex_field()(a, b) for x, (a, b) in parts.items()}

def position(s):
    known = {**fixed, parameter: real(s)}
    for name, formula in steps:
        known[name] = SR(formula).subs(known).n(200)
    return vector([SR(f).subs(known).n(200).real() for f in path])

def state(s):
    # The momenta at which Hamilton's first equations give the velocity of the formulas.
    here = {**fixed, **dict(zip(coordinates, position(s)))}
    velocity = (position(s + step) - position(s - step)) / (2 * step * SR(rate).subs(here).n(200))
    rest = {**here, **dict.fromkeys(momenta, 0)}
    drift = vector([H.diff(p).subs(rest).n(200) for p in momenta])
    cometric = matrix([[H.diff(p, y).subs(rest).n(200) for p in momenta] for y in momenta])
    return list(position(s)) + list(cometric.inverse() * (velocity - drift))

variables = coordinates + momenta
flow = [rate * bracket(x, H) for x in variables]
for s in samples:
    here = {**fixed, **dict(zip(variables, state(s)))}
    found = (vector(state(s + step)) - vector(state(s - step))) / (2 * step)
    wanted = vector([f.subs(here).n(200) for f in flow])
    assert (found - wanted).norm() <= 1e-12 * wanted.norm() + 1e-25, "Hamilton's equations fail"
first = vector([SR(x).n(200) for x in start])
assert (vector(state(0)) - first).norm() <= 1e-12 * first.norm() + 1e-25, "the orbit starts elsewhere"
print(f"confirmed to 12 digits: the start, and Hamilton's equations at {len(samples)} points")
"""


class Solution(Result):
    r"""
    An orbit, in elementary or Jacobi's functions of one parameter and in elliptic integrals.

    The print names the roots of each potential. The methods give the formulas with numbers in their place.

    EXAMPLES::

        sage: from sage_lsep import NaturalHamiltonian
        sage: NaturalHamiltonian("p^2/2 - cos(q)").separate().web().solution({"q": 0, "p": 1})
        The orbit in the time s.
          E = -0.5
          (dq/ds)^2 = 2*E + 2*cos(q)
            with u_q = cos(q)
            roots and constants: u1 = -E = 0.5, m_q = 1/2 - u1/2 = 0.25
            w_q = s
            q = 2*arcsin(sqrt(1/2 - u1/2)*jacobi_sn(w_q, m_q))
    """

    def __init__(
        self, context: Context, formulas: Formulas, constants: list[Expression], start: list[Expression]
    ) -> None:
        super().__init__()
        self._context, self._formulas, self._constants, self._start = context, formulas, constants, start

    def parameter(self) -> Expression:
        r"""
        Return the symbol `s`, which is zero at the start.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("p^2/2 + q^4").separate().web().solution({"q": 0, "p": 1}).parameter()
            s
        """
        return self._formulas.parameter

    def rate(self) -> Expression:
        r"""
        Return `dt/ds`, as a function of the coordinates and the parameters. On a spacetime `t` is the affine parameter.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: web = NaturalHamiltonian("(p_r^2 + p_phi^2/r^2)/2 - 1/r", domain="r > 0").separate().web("polar")
            sage: web.solution({"r": 1, "phi": 0, "p_r": 0, "p_phi": 5/4}).rate()
            r^2
        """
        hidden = {str(h): ball for h, ball in self._formulas.balls().items() if h in map(str, self._constants)}
        return self._formulas.rate.subs({SR.symbol(h): x.real().mid().n(53) for h, x in hidden.items()})

    @remembered
    def _bits(self) -> int:
        """Next to a separatrix or an axis, doubles cannot hold the constants."""
        s = self._formulas.samples()[1]
        exact = self._formulas.point(s, KEPT_BITS)
        size = max(abs(x).mid() for x in exact)
        for bits in PRECISIONS[:-1]:
            try:
                if all(abs(a - b).mid() <= ROUNDING * size for a, b in zip(self._formulas.point(s, bits), exact)):
                    return bits
            except (ValueError, ZeroDivisionError):  # a rounded constant has met a pole
                continue
        return PRECISIONS[-1]

    @remembered
    def coordinates(self) -> list[Expression]:
        r"""
        Return the coordinates of the Hamiltonian, as formulas in `s`.

        A constant that is no small fraction is a floating-point number, with more than 53 bits where twelve
        digits need that.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("p^2/2 - cos(q)").separate().web().solution({"q": 0, "p": 1}).coordinates()
            [2*arcsin(1/2*jacobi_sn(s, 1/4))]
        """
        return [self._formulas.in_parameter(f, self._bits()) for f in self._formulas.coordinates]

    @remembered
    def time(self) -> Expression:
        r"""
        Return the time since the start, as a formula in `s`. A web of one energy has none.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: web = NaturalHamiltonian("(p_r^2 + p_phi^2/r^2)/2 - 1/r", domain="r > 0").separate().web("polar")
            sage: orbit = web.solution({"r": 1, "phi": 0, "p_r": 0, "p_phi": 5/4})
            sage: orbit.time().subs({orbit.parameter(): 8*pi/5}).n()  # one period; abs tol 1e-9
            21.7126475286624
        """
        if self._formulas.time is None:
            raise UndecidedError("a web of one energy has no equation for the time: integrate rate() along the orbit")
        return self._formulas.in_parameter(self._formulas.time, self._bits())

    def interval(self) -> tuple[float, float]:
        r"""
        Return the range of `s` in which the formulas hold. It ends at infinity, a horizon or a cusp.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("p^2/2 - q^4/2").separate().web().solution({"q": 1, "p": 0}).interval()
            (-1.31102877714..., 1.31102877714...)
        """
        return self._formulas.interval

    def definitions(self) -> list[Expression]:
        r"""
        Return the equations of auxiliary functions. There are none: Sage knows all the functions of an orbit.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("p^2/2 + q^2").separate().web().solution({"q": 1, "p": 0}).definitions()
            []
        """
        return []

    def certificate(self) -> str:
        r"""
        Return a script for ``sage -python`` that puts the formulas into Hamilton's equations, without this package.

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: orbit = NaturalHamiltonian("p^2/2 + q^4").separate().web().solution({"q": 0, "p": 1})
            sage: exec(orbit.certificate(), {})  # long time
            confirmed to 12 digits: the start, and Hamilton's equations at 3 points
        """
        formulas, script = self._formulas, certify.new_script("an orbit in closed form", self._context, self)
        steps = [step for section in formulas.sections for step in section.steps]
        real = {name: parts for name, parts in formulas.values.items() if name not in self._context.source.momenta}
        script.helper(PHASE_SPACE)
        script.define(
            "parts", {SR.symbol(name): tuple(map(SR, parts)) for name, parts in real.items()}, "Real and imaginary."
        )
        script.define("steps", steps, "Each symbol is a formula in the parameter and in those before it.")
        data = {
            "parameter": formulas.parameter,
            "rate": formulas.rate,
            "path": formulas.coordinates,
            "start": self._start,
        }
        for name, value in (*data.items(), ("samples", list(map(SR, formulas.samples())))):
            script.define(name, value)
        script.define("step", SR(formulas.samples()[1] / 2**50))
        script.check(CHECK)
        script.leaves_out("the equations hold between these points", "the time is the integral of the rate")
        return script.text()

    def _section(self, section: Section, numbers: dict[str, complex]) -> list[Line]:
        unnamed, lines = {name: x for name, x in numbers.items() if name.endswith("_")}, []
        for x, clock, square in section.potentials:
            (potential,), sums = with_named_sums([stated(x, square)], self._context.source, None)
            lines += [line("(d", x, "/d", clock, ")^2 = ", potential.right, indent=1), *where(sums, 2)]
        if section.change:
            lines.append(line("with ", *listed(stated(*pair) for pair in section.change), indent=2))
        parts: list[Any] = []
        for name, formula in section.roots:
            parts += [
                ", ",
                name if formula is None or len(str(formula)) > LONGEST_ROOT else stated(name, formula),
                " = ",
                decimal(numbers[str(name)]),
            ]
        lines += [line("roots and constants: ", *parts[1:], indent=2)] * bool(parts)
        return lines + [line(stated(*step, unnamed), indent=1 + bool(section.potentials)) for step in section.steps]

    def _lines(self) -> list[Line]:
        formulas, context = self._formulas, self._context
        numbers = {name: complex(float(a), float(b)) for name, (a, b) in formulas.values.items()}
        s, time, (low, high) = formulas.parameter, formulas.time, formulas.interval
        is_time = time is not None and (formulas.rate - 1).is_trivial_zero()
        rate, sums = with_named_sums([stated(s, formulas.rate)], context.source, None)
        title = (
            ["the time ", s]
            if is_time
            else ["the parameter ", s, ", with d", symbol("t") if time is None else time, "/d", s, " = ", rate[0].right]
        )
        given = [*map(str, self._constants), *context.source.parameters()]
        lines = [line("The orbit in ", *title, "."), *where(sums, 1)]
        lines.append(line(*listed(equation(name, decimal(numbers[name])) for name in given), indent=1))
        for section in formulas.sections:
            if not (is_time and str(section.steps[-1][0]) == str(time)):
                lines += self._section(section, numbers)
        unnamed = {name: x for name, x in numbers.items() if name.endswith("_")}
        old = [(x, f) for x, f in zip(context.coordinates, formulas.coordinates) if not (x - f).is_trivial_zero()]
        lines += [line(stated(x, f, unnamed), indent=1) for x, f in old]
        if any(name in str(f) for _, f in old for name in ("arctan", "arcsin", "arccos")):
            lines.append(
                line("An inverse circular function in the last formulas is on its principal branch.", indent=1)
            )
        ends = [
            *([decimal(low), " < "] if isfinite(low) else []),
            s,
            *([" < ", decimal(high)] if isfinite(high) else []),
        ]
        return lines + [line("The formulas hold for ", *ends, ".", indent=1)] * (len(ends) > 1)

    def _json(self) -> dict[str, Any]:
        time = None if self._formulas.time is None else self.time()
        ends = [x if isfinite(x) else None for x in self.interval()]
        found = {"parameter": self.parameter(), "rate": self.rate(), "coordinates": self.coordinates(), "time": time}
        return {"solution": {**found, "interval": ends}}

    def _state(self) -> list[Any]:
        return [self._context.source, self._formulas, self._constants, self._start]

    @classmethod
    def _restore(cls, *state: Any) -> "Solution":
        formulas = Formulas(*state[1])
        return cls(Context(state[0]), formulas._replace(sections=[Section(*s) for s in formulas.sections]), *state[2:])
