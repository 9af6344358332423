"""The circular orbits in a mirror plane."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from ...field.display import to_expression
from ...field.elements import Element
from ...field.terms import Term, sage_symbol, to_sage
from ...motion.special.circular import Circular
from ...motion.special.plane import Plane
from ...motion.special.radii import Zero
from ...printing.formula import equation
from ...printing.lines import Line, as_formula, line, listed
from ...printing.names import fresh_names, used_names, where, with_named_sums
from ...runtime.control import exclusive, time_limit
from ...runtime.errors import InputError
from ...runtime.sage import SR, Expression
from .. import certify
from ..context import Context
from ..storage import Result
from .decimals import decimal, stated
from .values import read_values

CHECK = """
manifold_with("T*Q", coordinates + momenta)
F = H.subs(polar)
for orbit, energy, orbital, squares in senses:
    on = lambda f: SR(f).subs(orbit)
    clock = on(F.diff(time[0])) if time else 1
    vanish("the radius and the plane are kept", [on(F.diff(x)) for x in kept])
    vanish("H has its value, and the angle its rate", [on(F) - energy, on(F.diff(axial)) - orbital * clock])
    found = [on(F.diff(x, x) * F.diff(p, p) - F.diff(x, p) ** 2) for x, p in pairs]
    vanish("small oscillations have these frequencies", [f - square * clock**2 for f, square in zip(found, squares)])
"""


def _shortest(*options: Any) -> Any:
    return min((f for f in options if f is not None), key=lambda f: len(str(f)))


class CircularOrbits(Result):
    r"""
    The circular orbits in a mirror plane, as formulas in the radius.

    On a spacetime they are those of a particle of unit mass, and the frequencies are rates by the coordinate time.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: catalog.schwarzschild().circular_orbits("r")
        H = ...
        Circular orbits in the plane theta = pi/2, for unit mass and per unit of t:
        ...
        Light rings, if outside any horizon: r = 3*M
        Radial stability ends, if outside any horizon: r = 6*M
    """

    def __init__(self, context: Context, radius: str, plane: dict[str, Term], found: Circular | None = None) -> None:
        super().__init__()
        self._context, self._radius, self._plane = context, radius, plane
        if found is not None:
            self.__dict__["_orbits"] = found

    @cached_property
    def _orbits(self) -> Circular:
        return Circular(Plane(self._context.source, self._radius, self._plane))

    def _orbital(self, sense: Any) -> Expression:
        orbits = self._orbits
        period = orbits.quotient(orbits.r.field.one, orbits.orbital) if all(orbits.parts(orbits.orbital)) else None
        return _shortest(orbits.expression(orbits.orbital, sense), period and 1 / orbits.expression(period, sense))

    def _squares(self, sense: Any, omega: Any) -> list[Expression]:
        """The squares of the frequencies, as multiples of that of ``omega`` where that is shorter."""
        orbits, found = self._orbits, []
        for square in orbits.squares:
            ratio = orbits.quotient(square, orbits.reduced(orbits.orbital**2))
            plain, relative = (f if f is None else orbits.expression(f, sense) for f in (square, ratio))
            found.append(plain if _shortest(plain, relative) is plain else omega**2 * relative)
        return found

    def _constants(self, sense: Any, omega: Any) -> tuple[Expression, Expression]:
        orbits = self._orbits
        if orbits.time is None:
            return orbits.expression(orbits.energy, sense), orbits.expression(orbits.momenta[1], sense)
        a, b, c = map(to_expression, orbits.block)
        norm = -a - 2 * b * omega - c * omega**2 if orbits.block[1] else to_expression(orbits.norm)
        return (to_expression(-orbits.block[0]) - b * omega) / norm.sqrt(), (b + c * omega) / norm.sqrt()

    @staticmethod
    def _sense(sense: Any) -> int:
        if isinstance(sense, bool) or sense not in (1, -1):
            raise InputError(f"sense must be 1 or -1, not {sense!r}")
        return int(sense)

    @exclusive
    def constants(self, sense: int = 1) -> tuple[Expression, Expression]:
        r"""
        Return the energy and the angular momentum, as formulas in the radius.

        INPUT:

        - ``sense`` -- 1 for the orbits with the larger angular velocity, as a rule the positive one; -1 for the others

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: NaturalHamiltonian("(p_r^2 + p_phi^2/r^2)/2 - 1/r", domain="r > 0").circular_orbits("r").constants()
            (-1/2/r, sqrt(r))
        """
        return self._constants(self._sense(sense), self._orbital(self._sense(sense)))

    @exclusive
    def frequencies(self, sense: int = 1) -> tuple[Expression, ...]:
        r"""
        Return the orbital, the radial and any vertical frequency, as formulas in the radius.

        The frequency of an oscillation that is unstable is imaginary.

        INPUT:

        - ``sense`` -- as for :meth:`constants`

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: H = NaturalHamiltonian("(p_R^2 + p_z^2 + p_phi^2/R^2)/2 + log(R^2 + 4*z^2)/2", domain="R > 0")
            sage: [f^2 for f in H.circular_orbits("R", {"z": 0}).frequencies()]
            [R^(-2), 2/R^2, 4/R^2]
        """
        omega = self._orbital(self._sense(sense))
        return omega, *(square.sqrt() for square in self._squares(self._sense(sense), omega))

    def _member(self, values: Mapping[Any, Any] | None) -> Circular:
        source = self._context.source
        if source.functions():
            raise InputError(f"the function {source.functions()[0]} has no formula, and so the radii have no values")
        names = list(
            dict.fromkeys([*source.parameters(), *(x for term in self._plane.values() for x in term.symbols())])
        )
        given = read_values(self._context, values, names, [*names, *source.coordinates, *source.momenta])
        given = {name: given[name] for name in names}
        plane = {name: term.replace_symbols(given) for name, term in self._plane.items()}
        return Circular(Plane(source.with_values(given), self._radius, plane)) if given else self._orbits

    @exclusive
    def light_rings(self, values: Mapping[Any, Any] | None = None, timeout: Any = None) -> list[Any]:
        r"""
        Return the radii of the circular light rays outside any horizon, for both senses of rotation, ascending.

        If the metric is algebraic in the radius, these are proved to be all. Otherwise a scan in steps of 0.1 % finds
        them. A radius is exact if it is rational or a quadratic surd, and else a floating-point number.

        INPUT:

        - ``values`` -- a number for each parameter
        - ``timeout`` -- seconds, after which ``UndecidedError`` is raised

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kerr().circular_orbits("r").light_rings({"M": 1, "a": 0.9})  # long time
            [1.55785462742338, 3.91026793910304]
        """
        with time_limit(timeout):
            if self._orbits.time is None:
                raise InputError("this system is no spacetime, and so has no light rings")
            return [zero.number() for zero in self._member(values).light_rings()[0]]

    @exclusive
    def last_stable(self, values: Mapping[Any, Any] | None = None, timeout: Any = None) -> list[Any]:
        r"""
        Return the radii outside any horizon at which stable orbits end, for both senses of rotation, ascending.

        There the radial or a vertical frequency vanishes, and no other is imaginary. See :meth:`light_rings`.

        INPUT:

        - ``values``, ``timeout`` -- as for :meth:`light_rings`

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.schwarzschild().circular_orbits("r").last_stable({"M": 2})
            [12]
        """
        with time_limit(timeout):
            return [zero.number() for zero in self._member(values).last_stable()[0]]

    def definitions(self) -> list[Expression]:
        r"""
        Return the equations of the functions that were defined by equations.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.schwarzschild().circular_orbits("r").definitions()
            []
        """
        return [to_sage(left) == to_sage(right) for left, right in self._context.source.equations]

    @exclusive
    def certificate(self) -> str:
        r"""
        Return a script for ``sage -python`` that puts the formulas into Hamilton's equations, without this package.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: exec(catalog.schwarzschild().circular_orbits("r").certificate(), {})  # long time
            proved: the radius and the plane are kept
            ...
        """
        orbits, plane, senses = self._orbits, self._orbits.plane, []
        script = certify.new_script("circular orbits", self._context, None)
        pairs = [(sage_symbol(x), plane.momentum[x]) for x in (self._radius, *self._plane)]
        place = {sage_symbol(x): to_sage(term) for x, term in self._plane.items()} | {
            p: SR.zero() for _, p in pairs[1:]
        }
        for sense in (1, -1):
            scale, (energy, momentum) = orbits.expression(orbits.norm, sense).sqrt(), self.constants(sense)
            orbit = {pairs[0][1]: orbits.expression(orbits.momenta[0], sense) / scale}
            orbit[plane.momentum[orbits.angle]] = momentum * orbits.signature
            if orbits.time is not None:
                orbit[plane.momentum[orbits.time]] = -energy * orbits.signature
                at_rest = dict.fromkeys(self._context.momenta, SR.zero())
                energy = self._context.expression.subs(at_rest).subs(place) - SR(orbits.signature) / 2
            senses.append((orbit | place, energy, self._orbital(sense), self._squares(sense, self._orbital(sense))))
        kept = [x for pair in pairs[: 1 if plane.even else None] for x in pair]
        data = {"polar": plane.polar, "pairs": pairs[: 1 if plane.even else None], "kept": kept, "senses": senses}
        data |= {"axial": plane.momentum[orbits.angle], "time": [plane.momentum[x] for x in [orbits.time] if x]}
        for name, value in data.items():
            script.define(name, value)
        script.holds_where(list(map(sage_symbol, plane.positive)))
        script.check(CHECK)
        script.leaves_out(
            "the radii of light rings and last stable orbits are right",
            *["the vertical motion is right"] * bool(plane.even),
        )
        return script.text()

    def _radii(self, title: str, function: Element, method: str) -> list[Line]:
        orbits, source = self._orbits, self._context.source
        if source.parameters() or source.functions() or any(term.symbols() for term in self._plane.values()):
            found = [part for e in orbits.equations(function) for part in (" or ", stated(*e.operands()))][1:]
            scope = ", if outside any horizon" * (orbits.time is not None)
            return [line(f"{title}{scope}: ", *found)] * bool(found)
        zeros, is_complete = getattr(orbits, method)()
        found = listed(equation(self._radius, _shown(zero)) for zero in zeros)
        title = title if method == "light_rings" else "Last stable orbits"
        return [line(f"{title}: ", *found, "" if is_complete else " (by a scan, which may miss a close pair)")]

    def _lines(self) -> list[Line]:
        return [*self._context.reading(), *self._answer()]

    def _answer(self) -> list[Line]:
        orbits, source, taken = self._orbits, self._context.source, used_names(self._context.source)
        stems = ["sigma", "Omega", "E", "L", "kappa", *(f"nu{k + 1 if k else ''}" for k in range(len(self._plane)))]
        sigma, omega, energy, momentum, *others = (sage_symbol(fresh_names([[x], [x + "_c"]], taken)[0]) for x in stems)
        pairs = [(omega, self._orbital(sigma)), *zip((energy, momentum), self._constants(sigma, omega))]
        pairs += zip((x**2 for x in others), self._squares(sigma, omega))
        relations, sums = with_named_sums([stated(*pair) for pair in pairs], source, None)
        place = [" in the plane ", *listed(equation(x, term) for x, term in self._plane.items())] if self._plane else []
        unit = [", for unit mass and per unit of ", sage_symbol(orbits.time)] if orbits.time else []
        lines = [
            line("Circular orbits", *place, *unit, ":"),
            *(line(relation, indent=1) for relation in relations),
            *where(sums, 1),
        ]
        lines.append(
            line(
                "The sense of rotation is ",
                sigma,
                " = 1 or -1. There is an orbit where the roots in ",
                *listed((omega, energy)),
                " are real.",
                indent=1,
            )
        )
        if orbits.plane.positive:
            lines.append(
                line(
                    "This is for ",
                    *listed(as_formula(sage_symbol(x) > 0) for x in orbits.plane.positive),
                    ".",
                    indent=1,
                )
            )
        lines += [
            line(f"The function {name} is taken to be even across the plane.", indent=1) for name in orbits.plane.even
        ]
        if throats := [part for e in orbits.throat_equations() for part in (" or ", stated(*e.operands()))][1:]:
            ring = ", and a light ring, if it is outside any horizon" * (orbits.time is not None)
            lines.append(line("The throat at ", *throats, f" has orbits of any angular momentum{ring}."))
        lines += self._radii("Light rings", orbits.norm, "light_rings") if orbits.time else []
        return lines + self._radii("Radial stability ends", orbits.squares[0], "last_stable")

    def _json(self) -> dict[str, Any]:
        orbits, source = self._orbits, self._context.source
        senses = [{"sense": s, "constants": self.constants(s), "frequencies": self.frequencies(s)} for s in (1, -1)]
        has_values = not source.parameters() and not source.functions()
        radii = {
            "light_rings": list(map(float, self.light_rings())) if has_values and orbits.time else None,
            "last_stable": list(map(float, self.last_stable())) if has_values else None,
        }
        given = {
            "radius": self._radius,
            "plane": {x: to_sage(term) for x, term in self._plane.items()},
            "time": orbits.time,
        }
        return {
            "circular_orbits": {
                **given,
                "positive": orbits.plane.positive,
                "even": orbits.plane.even,
                "senses": senses,
                **radii,
            }
        }

    def _state(self) -> list[Any]:
        return [self._context.source, self._radius, self._plane]

    @classmethod
    def _restore(cls, *state: Any) -> "CircularOrbits":
        return cls(Context(state[0]), *state[1:])


def _shown(zero: Zero) -> Term:
    return decimal(zero.number()) if zero.exact is None else as_formula(zero.exact)
