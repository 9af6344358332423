"""The shadow of a black hole whose light rays separate.

A ray with the angular momentum ``L`` turns at the radius where Carter's constant equals ``k(r, L)``. So it falls in
if that constant is below the least ``k`` outside the horizon, and the edge of the shadow is that minimum: a double
root of the radial potential. Taking the least one is right also where there are several, or no spin.
"""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy

from ...field.convert import Substitution, read_into_field, to_element
from ...field.display import to_expression, to_term
from ...field.elements import Element, Field
from ...field.evaluation.arrays import compute
from ...field.evaluation.signs import add_fact
from ...field.factoring import factors
from ...field.formulas import singular_parts
from ...field.terms import Term, evaluate, from_sage, number, sage_symbol, to_sage
from ...runtime.control import checkpoint, stage
from ...runtime.errors import InputError, UndecidedError
from ...runtime.sage import QQ, SR, library
from ..closed_form.numbers import BALLS, Names, coefficients
from ..closed_form.start import Separated, value
from .radii import as_equation, candidates

FAR = QQ(10) ** 60  # beyond any mass, in any units
FLAT = 1e-6  # what the metric may differ there from that of flat space
HEIGHTS = numpy.geomspace(1e-6, 1e5, 700)  # above the horizon, in its radius; nearer, doubles lose an extremal one
POINTS = 360  # on each half of the curve
HALVINGS = 55


class Shadow(NamedTuple):
    """The curve, and the critical constants ``xi = L/E`` and ``eta``, the square of ``p_theta/E`` on the equator."""

    alpha: list[float]
    beta: list[float]
    symbols: list[Any]  # the radius, E, xi, eta and the inclination
    critical: list[Any]  # equations
    height: Any  # the square of beta
    horizon: float
    radii: tuple[float, float]  # the range of the spherical orbits that are seen
    has_straight_edge: bool
    energy: float | None  # of the light, if the shadow depends on it
    proof: list[Any]  # the square of the radial momentum, K, its value at a turning point, and the critical factor


class _Rays:
    """The two separated equations at ``H = 0``, for one reading of which coordinate is which."""

    def __init__(
        self, web: Separated, order: Sequence[int], is_cosine: bool, symbols: Sequence[Any], name: str
    ) -> None:
        self.time = name  # among the old coordinates
        time, axis, radial, polar = (web.equations[k] for k in order)
        self.r, self.theta, self.is_cosine = radial.coordinate, polar.coordinate, is_cosine
        self.energy, self.xi = symbols[:2]
        self.known = {web.constants[0]: SR.zero()}
        for equation, p in ((time, -self.energy), (axis, self.xi * self.energy)):
            a, b, c = (f.subs({web.constants[0]: 0}) for f in equation[2:])
            side = a * p**2 + b * p + c
            held = [h for h in web.constants[1:] if side.has(h)]
            if len(held) != 1 or side.diff(held[0]).has(held[0]):
                raise UndecidedError("the constants of this web are not the energy and the axial angular momentum")
            self.known[held[0]] = -side.subs({held[0]: 0}) / side.diff(held[0])
        (self.carter,) = (h for h in web.constants if h not in self.known)
        self.radial, self.polar = (e.square().subs(self.known) for e in (radial, polar))
        if self.radial.diff(self.carter).is_trivial_zero():
            raise UndecidedError("the radial equation of this web does not hold its third constant")
        self.turning = -self.radial.subs({self.carter: 0}) / self.radial.diff(self.carter)

    def on_sky(self, angle: Any) -> Any:
        """The square of ``p_theta/E`` at an angle from the axis, for a ray that turns at the radius."""
        square = self.polar.subs({self.carter: self.turning}) / self.energy**2
        return (
            square.subs({self.theta: angle.cos()}) * angle.sin() ** 2
            if self.is_cosine
            else square.subs({self.theta: angle})
        )

    def is_flat(self, values: Mapping[str, Any]) -> bool:
        """Far away, rays must be those of ``-dt^2 + d rho^2 + rho^2 dOmega^2``, in a frame that does not rotate."""
        E, L = self.energy, self.xi
        for angle in (SR(7) / 10, SR(5) / 2):
            square, radial = ((f * E**2).subs({L: L / E}) for f in (self.on_sky(angle), self.radial / E**2))
            area, point = (
                square.diff(E, 2) / 2,
                {**values, str(self.r): BALLS(FAR), str(E): BALLS(1), str(L): BALLS(0), str(self.carter): BALLS(0)},
            )
            rho, slope, twist, spin, speed = (
                value(f, point)
                for f in (area, area.diff(self.r), square.diff(E, L), square.diff(L, 2), radial.diff(E, 2))
            )
            defects = [spin * value(angle.sin() ** 2, {}) / 2 + 1, twist**2 / rho, 2 * speed * rho / slope**2 - 1]
            if not (
                rho.real() > 0 and slope.real() > 0 and all(abs(x).mid() < FLAT and x.rad() < FLAT for x in defects)
            ):
                return False
        return True


def _find_rays(web: Separated, values: Mapping[str, Any], symbols: Sequence[Any]) -> _Rays:
    ignorable = [k for k, e in enumerate(web.equations) if e.is_ignorable()]
    moving = [k for k, e in enumerate(web.equations) if not e.is_ignorable() and not e.is_linear()]
    if len(web.equations) != 4 or len(ignorable) != 2 or len(moving) != 2:
        raise InputError(
            "a shadow needs a spacetime of four dimensions, and a web in which a time and an angle are ignorable"
        )
    for first, second, is_cosine in itertools.product(
        itertools.permutations(ignorable), itertools.permutations(moving), (False, True)
    ):
        time = web.coordinates[first[0]]
        for x in (
            x for x in web.old_coordinates if (time.diff(x) - 1).is_trivial_zero() and not web.hamiltonian.has(x)
        ):
            rays = _Rays(web, (*first, *second), is_cosine, symbols, str(x))
            if rays.is_flat(values):
                return rays
    raise InputError(
        "far away, the light rays of this web are not those of flat space in a time, a radius and two polar angles: "
        "there is no distant observer"
    )


def _read(rays: _Rays, expressions: Sequence[Any], values: Mapping[Any, Any], facts: Sequence[Term]) -> list[Element]:
    def read(field: Field) -> list[Element]:
        for fact in (f for f in (to_sage(f).subs(values) for f in facts) if f.variables()):
            add_fact(to_element(field, from_sage(fact), local=False))
        return [to_element(field, from_sage(f.subs(values))) for f in expressions]

    return read_into_field(lambda: Field([str(rays.r)]), read)


def _horizon(turning: Element, xi: Element) -> float:
    """The largest radius at which ``k`` is infinite."""
    field, name = turning.field, str(to_expression(turning.field.coordinates[0]))
    term = to_term(Substitution([(xi, field.number(QQ((-1, 977))))])(turning))  # no horizon turns at this rate
    parts = [to_element(field, part) for node in term.walk() for part in singular_parts(node)]
    for zero in reversed(candidates([f for f in parts if f])[0]):
        x = zero.ball.real()
        near, nearer = (abs(evaluate(term, {name: BALLS(x + (abs(x) + 1) / 10**k)}, BALLS, {})) for k in (15, 30))
        if not x < 0 and nearer > 2 * near:
            return float(x.mid())
    raise InputError("there is no horizon at these values, so no light is captured and no curve closes")


class _Sky:
    """The square of beta at the edge, for each alpha."""

    def __init__(
        self, radial: Sequence[Element], angular: Sequence[float], scale: Sequence[float], horizon: float
    ) -> None:
        r = radial[0].field.coordinates[0]
        self._name, self._angular, self._scale = str(to_expression(r)), angular, scale
        self._terms = [list(map(to_term, row)) for row in (radial, [f.diff(r) for f in radial])]
        self.grid = horizon * (1 + HEIGHTS) if horizon else numpy.geomspace(1e-9, 1e18, 3 * len(HEIGHTS))

    def _radial(self, order: int, r: Any, alpha: Any) -> Any:
        return sum(
            c * compute(term, {self._name: r}) * alpha**k
            for k, (c, term) in enumerate(zip(self._scale, self._terms[order]))
        )

    def edge(self, alpha: Any) -> tuple[Any, Any]:
        """Return the square of beta, and the radius of the ray that is seen there."""
        checkpoint()
        table = self._radial(0, self.grid[:, None], alpha[None, :])
        k = numpy.where(numpy.isnan(table), numpy.inf, table).argmin(axis=0)
        low, high = self.grid[numpy.maximum(k - 1, 0)], self.grid[numpy.minimum(k + 1, len(self.grid) - 1)]
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            is_rising = self._radial(1, middle, alpha) > 0
            low, high = numpy.where(is_rising, low, middle), numpy.where(is_rising, middle, high)
        return self._radial(0, low, alpha) + numpy.polyval(self._angular[::-1], alpha), low

    def ends(self) -> Any:
        """Return the least and the greatest alpha of the shadow."""
        size = numpy.sqrt(abs(numpy.nanmin(abs(self._radial(0, self.grid, 0.0))))) + self.grid[0]
        alpha = size * numpy.sinh(numpy.linspace(-7, 7, 701))
        dark = numpy.flatnonzero(self.edge(alpha)[0] > 0)
        if not len(dark):
            raise InputError("every ray turns back before the horizon, so there is no shadow at these values")
        if dark[0] == 0 or dark[-1] == len(alpha) - 1:
            raise InputError("the curve does not close: rays from arbitrarily far off the centre are captured")
        if len(dark) <= dark[-1] - dark[0]:
            raise UndecidedError("the shadow has several parts")
        inner, outer, steps = alpha[dark[[0, -1]]], alpha[dark[[0, -1]] + [-1, 1]], numpy.linspace(0, 1, 65)[:, None]
        for _ in range(8):  # each gains six bits
            trial = inner + (outer - inner) * steps
            last = (
                numpy.logical_and.accumulate(self.edge(trial.ravel())[0].reshape(trial.shape) > 0)
                .sum(axis=0)
                .clip(1, 64)
            )
            inner, outer = trial[last - 1, [0, 1]], trial[last, [0, 1]]
        return inner


def _critical(rays: _Rays, functions: Sequence[Element], point: Mapping[str, Any], eta: Any) -> tuple[list[Any], Any]:
    """The equations of the spherical orbits, from the factor of ``dk/dr`` that vanishes on one that is seen."""
    turning, equator = functions
    r, xi = turning.field.coordinates[0], turning.field.symbol(str(rays.xi))

    def miss(f: Element) -> Any:
        size, slope = (abs(evaluate(to_term(g), point, BALLS, {})).mid() for g in (f, f.diff(r) * r))
        return size / (size + slope) if size else 0

    factor = min((f for f, k in factors(turning.diff(r))[1] if k > 0 and f.depends_on(r)), key=miss)
    line = coefficients(factor, xi)
    if len(line) == 1:
        sphere = min(as_equation(factor, r), key=lambda e: abs(value(e.lhs() - e.rhs(), point)).mid())
        return [sphere, eta == to_expression(equator + xi**2) - rays.xi**2], to_expression(factor)
    if len(line) == 2:
        root = -line[0] / line[1]
        return [
            rays.xi == to_expression(root),
            eta == to_expression(Substitution([(xi, root)])(equator)),
        ], to_expression(factor)
    centre = -line[1] / line[2] / 2
    roots = [to_expression(centre) + s * to_expression(centre**2 - line[0] / line[2]).sqrt() for s in (1, -1)]
    root = min(roots, key=lambda f: abs(value(f, point) - point[str(rays.xi)]).mid())
    return [rays.xi == root, eta == to_expression(equator)], to_expression(factor)


def find_shadow(web: Separated, given: Mapping[str, Term], momenta: Mapping[str, Term], inclination: float) -> Shadow:
    """Return the shadow for these values of the parameters. ``momenta`` may have that of the time, by its name."""
    stage("tracing the shadow")
    names = Names({}, web.taken - {str(web.constants[0])})
    E, xi, eta, i = (names.fresh(stem) for stem in ("E", "xi", "eta", "i"))
    values = {name: evaluate(term, {}, BALLS, {}) for name, term in given.items()}
    rays, exact = _find_rays(web, values, (E, xi)), {sage_symbol(name): to_sage(term) for name, term in given.items()}
    energy = from_sage(abs(to_sage(momenta.get(rays.time, number(1)))))
    if energy == number(0):
        raise InputError("the energy of the light must not be zero")
    values[str(E)], facts = (
        evaluate(energy, {}, BALLS, {}),
        [f for f in web.facts if str(rays.theta) not in f.symbols()],
    )
    (turning,) = _read(rays, [rays.turning], exact | {E: to_sage(energy)}, facts)
    letter = turning.field.symbol(str(xi))
    horizon = _horizon(turning, letter)

    # On the axis alpha is a limit.
    angle = min(
        max(BALLS(inclination), BALLS(10) ** -20, key=lambda x: x.real().mid()),
        BALLS.pi() - BALLS(10) ** -20,
        key=lambda x: x.real().mid(),
    )
    position, weight = (angle.cos(), angle.sin() ** 2) if rays.is_cosine else (angle, BALLS(1))
    point = {**values, str(rays.theta): position, str(xi): BALLS(0), str(rays.carter): BALLS(0)}
    powers = [weight * (-angle.sin()) ** k / values[str(E)] ** 2 for k in range(3)]
    angular = [float((value(rays.polar.diff(xi, k), point) * c / max(k, 1)).real().mid()) for k, c in enumerate(powers)]
    scale = [float((value(rays.polar.diff(rays.carter), point) * c).real().mid()) for c in powers]
    sky = _Sky(coefficients(turning, letter), angular, scale, horizon)
    left, right = sky.ends()
    alpha = (left + right) / 2 + (right - left) / 2 * numpy.cos(numpy.linspace(0, numpy.pi, POINTS + 1))
    alpha[[0, -1]] = right, left
    squares, radii = sky.edge(alpha)
    beta = numpy.sqrt(squares.clip(0))
    is_cut = beta[[0, -1]] > 1e-3 * (right - left)  # by the rays that circle an extremal horizon
    beta[[0, -1]] *= is_cut

    zeros = {x: f for x, f in exact.items() if f.is_trivial_zero()}
    equator = rays.on_sky(library.pi / 2)
    functions = _read(rays, [rays.turning, equator, rays.on_sky(i) - equator], zeros, facts)
    k = POINTS // 3
    seen = {**values, str(rays.r): BALLS(float(radii[k])), str(xi): BALLS(-float(alpha[k])) * angle.sin()}
    critical, factor = _critical(rays, functions[:2], seen, eta)
    is_dispersive = any(to_expression(f).has(E) for f in functions[1:])
    return Shadow(
        [*alpha.tolist(), *alpha[::-1].tolist()[not is_cut[1] :], *alpha[:1].tolist() * int(is_cut[0])],
        [*beta.tolist(), *(0 - beta[::-1]).tolist()[not is_cut[1] :], *beta[:1].tolist() * int(is_cut[0])],
        [rays.r, E, xi, eta, i],
        critical,
        eta + to_expression(functions[2]),
        horizon,
        (float(radii.min()), float(radii.max())),
        bool(is_cut.any()),
        float(values[str(E)].real().mid()) if is_dispersive else None,
        [rays.radial.subs(zeros), rays.carter, to_expression(functions[0]), factor],
    )
