"""The Poincare section of two degrees of freedom, or of one with a periodic drive."""

import operator
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy
from sage.plot.all import Graphics, point

from ..field.terms import Term
from ..motion.numeric.integration.crossings import Crossings
from ..motion.numeric.integration.landscape import Landscape, numbers
from ..motion.numeric.integration.strobe import Strobe
from ..motion.numeric.integration.surface import Surface
from ..reading.source import Source
from ..runtime.control import stage, time_limit
from ..runtime.errors import InputError, TimeLimitError
from .canvas import Window
from .figure import NO_SAMPLE, Entry, finish, listing, read_duration, read_window
from .page import Page

MOST_ORBITS = 1000
COLOURS = "#123f7a #a3280f #0f5f35 #5e2580 #8f5700 #005c68 #8f1450 #4a2f12 #3f4d00 #111111".split()
EDGE = "#555555"
Given = Mapping[str, Term]


def draw_section(
    source: Source,
    values: Given,
    energy: Term | None,
    section: Given | None,
    orbits: Any,
    duration: Any,
    window: Any,
    timeout: Any,
) -> Any:
    """Return Sage graphics. ``orbits`` is a number, or a list of dictionaries of terms."""
    window, duration = read_window(window), None if duration is None else read_duration(duration)
    level = None if energy is None else float(numbers({"energy": energy})["energy"])
    with numpy.errstate(all="ignore"):
        landscape, fixed = (
            Landscape(source, numbers(values)).across_kinks(),
            None if section is None else numbers(section),
        )
        if section is None and window is None and not isinstance(orbits, list):
            landscape = landscape.with_positive_radii()
        is_driven = source.time in source.term.symbols()
        if is_driven and level is not None:
            raise InputError("a driven system does not conserve its energy: leave out energy=, and give a window")
        surface = Strobe(landscape, fixed) if is_driven else Surface(landscape, level, fixed)
        crossings = Crossings(surface.landscape, surface.pair, surface.level, _starts(surface, orbits, window))
        notes = []
        try:
            with time_limit(timeout):
                stage("following the orbits")
                crossings.follow(duration)
            notes += [] if crossings.is_finished else ["the orbits take too many steps for the whole duration"]
        except TimeLimitError:
            notes.append("the time limit passed before the orbits were finished")
        found = [(surface.landscape.wrapped(surface.pair[0], states[0]), states[2]) for states in crossings.points()]
        if lost := int(crossings.is_lost.sum()):
            notes.append(f"{lost} of {len(found)} orbits end early: they escape or meet a singularity")
        for note in notes:
            warnings.warn(note, RuntimeWarning, stacklevel=4)
        return _picture(surface, found, window or _padded(_frame(surface, found)), notes)


def _starts(surface: Surface | Strobe, orbits: Any, window: Window | None) -> Any:
    names = surface.pair[0], surface.landscape.momentum[surface.pair[0]]
    if isinstance(orbits, list) and orbits:
        if any(orbit.keys() != set(names) for orbit in orbits):
            raise InputError(f"each orbit needs a value for {names[0]} and for {names[1]}, and no other")
        states = surface.lift(*numpy.array([[numbers(orbit)[name] for orbit in orbits] for name in names]))
        if len(bad := numpy.flatnonzero(~numpy.isfinite(states).all(axis=0))):
            raise InputError(
                f"orbit number {bad[0] + 1} starts where there is no motion: outside the domain, or above this energy"
            )
        return states
    if not hasattr(orbits, "__index__") or not 1 <= operator.index(orbits) <= MOST_ORBITS:
        raise InputError(f"orbits must be a number from 1 to {MOST_ORBITS}, or a list of dictionaries, not {orbits!r}")
    return surface.spread(operator.index(orbits), window or surface.window())


def _frame(surface: Surface | Strobe, found: Sequence[Any]) -> Window:
    """The allowed region. A drive allows any, so the frame then grows to hold nearly all the points."""
    left, right, bottom, top = window = surface.window()
    if isinstance(surface, Surface):
        return window
    (least, lowest), (most, highest) = numpy.quantile(numpy.hstack(found), [0.005, 0.995], axis=1).tolist()
    return min(left, least), max(right, most), min(bottom, lowest), max(top, highest)


def _padded(window: Window) -> Window:
    left, right, bottom, top = window
    width, height = 0.03 * (right - left), 0.03 * (top - bottom)
    return left - width, right + width, bottom - height, top + height


def _picture(surface: Surface | Strobe, found: Sequence[Any], window: Window, notes: Sequence[str]) -> Any:
    picture, page = Graphics(), Page(window)
    size = 3 if sum(len(s) for s, _ in found) > 1500 else 7
    for k, (s, t) in enumerate(found):
        picture += point(list(zip(s.tolist(), t.tolist())), color=COLOURS[k % len(COLOURS)], size=size)
    sample = {"color": COLOURS[0], "marker": "o", "markersize": 2, "linestyle": "none"}
    legend: list[Entry] = [(f"{len(found)} orbits, by colour" if len(found) > 1 else "orbit", sample)]
    if len(edge := page.contours(surface.room(page.s, page.t), [0.0], EDGE, 0.8)):
        picture += edge
        legend.append(("edge of the allowed region", {"color": EDGE, "linewidth": 0.8}))
    legend += [(note, NO_SAMPLE) for note in notes]
    free, titles = surface.pair[0], [surface.title(), listing(surface.landscape.constants)]
    return finish(picture, window, (free, surface.landscape.momentum[free]), titles, legend, is_to_scale=False)
