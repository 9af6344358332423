"""The picture of a web."""

import functools
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy
from sage.plot.all import Graphics, circle, line, point

from ..field.evaluation.arrays import compute
from ..field.terms import Term, difference, from_sage
from ..motion.numeric.integration import orbits
from ..motion.numeric.integration.landscape import Landscape, Values, numbers
from ..reading.source import Source
from ..runtime.control import stage
from ..runtime.errors import InputError
from .canvas import Canvas, Window, chart_canvas, default_section
from .embedded import OFFSET, embedded_canvas
from .figure import Entry, finish, listing, read_duration, read_window
from .page import Page

LINES = 9
COLOURS = ("#1f5fa8", "#c8553d", "#2a8f5b", "#8a4fa3")
INK, CAUSTIC, EDGE = "#222222", "#e6a100", "#555555"
LONGEST_FORMULA = 60
Given = Mapping[str, Term]


class Scene(NamedTuple):
    """The formulas of a web. ``variables`` are the names of the Q, the P and the h."""

    source: Source
    title: str
    coordinates: Sequence[Any]
    equations: Sequence[Any]
    integrals: Sequence[Any]
    variables: Sequence[Sequence[str]]
    embedding: Mapping[str, Any] | None


def draw(scene: Scene, values: Given, orbit: Given | None, section: Given | None, duration: Any, window: Any) -> Any:
    """Return Sage graphics for a web, and perhaps an orbit."""
    source, given, window = scene.source, numbers({**values, **(orbit or {})}), read_window(window)
    start = {name: given.pop(name) for name in (*source.coordinates, *source.momenta) if name in given}
    if unknown := [name for name in section or () if name not in source.coordinates]:
        raise InputError(f"{unknown[0]} in the section is not one of the coordinates {', '.join(source.coordinates)}")
    if len(source.coordinates) == 1:
        raise InputError("a picture has two dimensions, and this system has one degree of freedom")
    with numpy.errstate(all="ignore"):
        landscape = Landscape(source, given)
        if all(f.is_symbol() for f in scene.coordinates):  # any other coordinates hold on one side of a kink only
            landscape = landscape.across_kinks()
        drawing = _Drawing(scene, landscape, section and numbers(section), start, window)
        motion = None if orbit is None else orbits.integrate(drawing.landscape, start, read_duration(duration))
        if motion is not None and motion.failure:
            warnings.warn(f"the orbit ends at time {motion.end:.4g}: {motion.failure}", RuntimeWarning, stacklevel=4)
        stage("drawing")
        return drawing.picture(motion)


class _Drawing:
    """One picture as it is put together."""

    def __init__(self, scene: Scene, landscape: Landscape, section: Any, start: Values, window: Window | None) -> None:
        self.scene, self.landscape, self.start = scene, landscape, start
        self.terms = [from_sage(f) for f in scene.coordinates]
        canvas = None
        if scene.embedding is not None and section is None:
            canvas = embedded_canvas(landscape, scene.embedding, self.terms, window is not None)
        if canvas is not None and window is not None:
            canvas.window, canvas.follows_orbit = window, False
        self.canvas: Canvas = canvas or chart_canvas(landscape, section or default_section(landscape, start), window)
        self.graphics = Graphics()
        self.legend: list[Entry] = []
        self.is_projected = len(self.terms) > 2

    def value(self, k: int, q: Values) -> Any:
        return compute(self.terms[k], {**self.landscape.constants, **q})

    def on_page(self, k: int, s: Any, t: Any) -> Any:
        return self.value(k, self.canvas.to_chart(s, t)) + 0 * s

    def picture(self, motion: orbits.Orbit | None) -> Any:
        canvas, window = self.canvas, self.canvas.window
        trace = None if motion is None else canvas.to_page(motion.path)
        if motion is not None and canvas.about_axis is not None:
            turned = canvas.about_axis(motion.path)
            if len(self._kept(motion.path, turned)) > len(self._kept(motion.path, trace)):
                trace, self.is_projected = turned, False
                canvas.caption = "meridional plane, into which the orbit is turned"
                shift = f" {'+' if canvas.axis > 0 else '−'} {abs(canvas.axis):.4g}" if canvas.axis else ""
                canvas.labels = canvas.labels and (f"R{shift}", canvas.labels[1])
                canvas.limits = (canvas.axis, *canvas.limits[1:])
        if trace is not None and canvas.follows_orbit and canvas.labels is not None:
            window = _around(trace, canvas)
        page = Page(window)
        grids = self._web(page)
        if motion is not None:
            self._orbit(page, grids, motion, trace)
        if canvas.labels is None:
            self.graphics += circle((0, 0), 1, color=EDGE)
        title = [f"Web: {self.scene.title}", canvas.caption, listing(self.landscape.constants)]
        return finish(self.graphics, window, canvas.labels, title, self.legend, canvas.is_to_scale)

    def _web(self, page: Page) -> dict[int, Any]:
        """Draw the potential, the lines and the foci. Return the grids of the coordinates that show."""
        here = self.canvas.to_chart(page.s, page.t)
        margin = self.landscape.margin(here, is_moving=self.canvas.labels is None) + 0 * page.s
        page.mask = numpy.where(margin > 0, 0 * sum(here.values()), numpy.nan)
        shading = page.shading(self.landscape.quadratic(here, self.scene.source.coordinates).at_rest())
        self.graphics += shading
        grids: dict[int, Any] = {}
        for k, (name, formula) in enumerate(zip(self.scene.variables[0], map(str, self.scene.coordinates))):
            grid = page.without_jumps(self.value(k, here))
            is_angle = self.terms[k].kind.is_angle or formula in self.landscape.angles
            # The azimuth varies a little on a section through the axis, because that passes just beside it.
            is_azimuth = is_angle and self.canvas.about_axis is not None and page.variation(grid) < 100 * OFFSET
            if not is_azimuth and (levels := page.levels(grid, LINES)):
                colour, grids[k] = COLOURS[len(grids) % len(COLOURS)], grid
                scale = (is_angle and page.angles(grid)) or {level: f"{level:g}" for level in levels}
                names = {level: text.replace("-", "−") for level, text in scale.items()}
                self.graphics += page.contours(grid, list(names), colour, 0.8, names)
                text = f"{name} = {formula}" if len(formula) <= LONGEST_FORMULA and formula != name else name
                self.legend.append((text, {"color": colour, "linewidth": 0.8}))
        if len(shading):
            self.legend.append(("potential, darker where higher", {"color": "#d0d0d0", "linewidth": 7}))
        if len(edge := page.contours(margin, [0.0], EDGE, 1.2)):
            self.graphics += edge
            self.legend.append(("edge of the domain", {"color": EDGE, "linewidth": 1.2}))
        if len(grids) > 1 and (foci := page.foci([functools.partial(self.on_page, k) for k in grids])):
            self.graphics += point(foci, color="black", size=34, zorder=5)
            sample = {"color": "black", "marker": "o", "linestyle": "none", "markersize": 5}
            self.legend.append(("focus" if len(foci) == 1 else "foci", sample))
        return grids

    def _kept(self, path: Values, trace: Any) -> list[int]:
        """Return the coordinates that have the same values on the page as on the orbit, up to whole turns."""
        is_shown = ~self.canvas.is_behind(path) if self.canvas.is_behind else numpy.full(len(trace[0]), True)
        kept = []
        for k in range(len(self.terms)):
            true, shown = self.value(k, path) + 0 * trace[0], self.on_page(k, *trace)
            miss = abs(numpy.exp(1j * (shown - true)) - 1)[is_shown]
            kept += [k] * bool(
                (miss > 1e-3 * min(numpy.nanmax(true) - numpy.nanmin(true), 1) + 1e-9).sum() <= len(miss) / 50
            )
        return kept

    def _orbit(self, page: Page, grids: dict[int, Any], motion: orbits.Orbit, trace: Any) -> None:
        """Draw the orbit, and those caustics that bound it as it is drawn."""
        s, t = trace
        kept = [k for k in self._kept(motion.path, trace) if k in grids]
        for values, period in zip(trace, self.canvas.periods):
            s = numpy.where(abs(numpy.diff(values, prepend=values[0])) > period / 2, numpy.nan, s)
        behind = self.canvas.is_behind(motion.path) if self.canvas.is_behind else numpy.full(len(s), False)
        for is_drawn, alpha in ((behind, 0.18), (~behind, 1)):
            if is_drawn.any():
                points = list(zip(numpy.where(is_drawn, s, numpy.nan).tolist(), t.tolist()))
                self.graphics += line(points, color=INK, thickness=0.5, alpha=alpha, zorder=3)
        text = "orbit, projected" if self.is_projected else "orbit"
        text += f", until time {motion.end:.4g}: {motion.failure}" if motion.failure else ""
        self.legend.append((text, {"color": INK, "linewidth": 0.5}))
        caustics = sum((page.contours(grids[k], self._turning(k, motion.path), CAUSTIC, 2.2) for k in kept), Graphics())
        if len(caustics):
            self.graphics += caustics
            self.legend.append(("caustics", {"color": CAUSTIC, "linewidth": 2.2}))

    def _turning(self, k: int, path: Values) -> list[float]:
        (new, momenta, h), equation, term = self.scene.variables, self.scene.equations[k], self.terms[k]
        state = {**self.landscape.constants, **self.start}
        constants = {**state, **{name: compute(from_sage(f), state) for name, f in zip(h, self.scene.integrals)}}
        zero = difference(from_sage(equation.lhs()), from_sage(equation.rhs()))
        found = orbits.turning_values(zero, new[k], momenta[k], numpy.atleast_1d(self.value(k, path)), constants)
        return [self.landscape.wrapped(term.data, x) for x in found] if term.head == "symbol" else found


def _around(trace: Any, canvas: Canvas) -> Window:
    """Return a window with room around the orbit. An angle keeps its whole range."""
    if not numpy.isfinite(trace).all(axis=0).any():
        return canvas.window
    lows, highs = numpy.nanmin(trace, axis=1), numpy.nanmax(trace, axis=1)
    spans = numpy.full(2, (highs - lows).max()) if canvas.is_to_scale else highs - lows
    ends = list(canvas.window)
    for k, (middle, span) in enumerate(zip((lows + highs) / 2, spans)):
        if canvas.periods[k] == numpy.inf:
            reach = 0.75 * span if span > 1e-6 * (1 + abs(middle)) else 1.0
            low, high = canvas.limits[2 * k : 2 * k + 2]
            ends[2 * k : 2 * k + 2] = (
                float(max(middle - reach, min(low, lows[k]))),
                float(min(middle + reach, max(high, highs[k]))),
            )
    return ends[0], ends[1], ends[2], ends[3]
