"""Each question of the command line, as calls on the system under one time limit."""

import argparse
import time
from pathlib import Path
from typing import Any

from ..field.terms import to_sage
from ..printing.heading import heading
from ..printing.report import line
from ..reading.source import read_expression
from ..runtime.control import time_limit
from ..runtime.errors import InputError
from .arguments import QUESTIONS, WEB_QUESTIONS
from .inputs import assignments, numbers, system_of
from .page import Page
from .webs import WebInquiry

# Loading Sage counts against the time limit, but leaves the work this long if the limit allows.
LEAST_SECONDS = 1.0
ABOUT_SEPARATION = ("web", "plot", "energy", "orthogonal")


class Inquiry:
    """One run. Its answers gather on ``page``."""

    def __init__(self, arguments: argparse.Namespace, text: str | None, start: float) -> None:
        self.arguments, limit = arguments, arguments.timeout
        self.values = assignments(arguments.values) or {}
        with time_limit(limit):  # which refuses a limit that is not positive
            self.deadline = limit and max(start + limit, time.monotonic() + min(limit, LEAST_SECONDS))
        with time_limit(self.seconds_left()):
            self.system = system_of(arguments, text)
            # A picture takes the values itself, so that the verdict beside it is that of the whole family.
            if self.values and not (arguments.plot or arguments.poincare or arguments.shadow):
                self.system, self.values = self.system.subs(self.values), {}
            if arguments.reduce is not None:
                self.system = self.system.reduce(**assignments(arguments.reduce) or {})
        self.page = Page(arguments, self.system._source)

    def seconds_left(self, more: float = 0) -> float | None:
        """Return the time until the limit, if there is one."""
        return self.deadline and max(self.deadline + more - time.monotonic(), 1e-9)

    def ask(self) -> None:
        """Answer the question that the options name."""
        given = [name for name in QUESTIONS if _is_given(getattr(self.arguments, name))]
        answer = getattr(self, f"_{given[0]}")() if given else self._unnamed_question()
        if self.arguments.certificate is not None:
            try:
                Path(self.arguments.certificate).write_text(answer.certificate(), encoding="utf-8")
            except OSError as error:
                raise InputError(f"cannot write {self.arguments.certificate}: {error.strerror}") from None

    def _unnamed_question(self) -> Any:
        """Separation; but a driven system or a Poisson system has no webs, and gets its quadratic integrals."""
        arguments, source = self.arguments, self.page.source
        wants_a_web = any(_is_given(getattr(arguments, name)) for name in (*WEB_QUESTIONS, *ABOUT_SEPARATION))
        if (source.brackets or arguments.time or source.time in source.term.symbols()) and not wants_a_web:
            return self._list(self.system.first_integrals(2, timeout=self.seconds_left()))
        return self._separation()

    def _shown(self, result: Any) -> Any:
        self.page.add(result._lines, result._json)
        return result

    def _list(self, result: Any) -> Any:
        self.page.is_complete &= result.is_complete()
        return self._shown(result)

    def _space(self, space: Any) -> Any:
        if self.arguments.algebra:
            self.page.add(list, space._json)  # the algebra lists the generators itself
            self.page.is_complete &= space.is_complete()
        self._list(space.algebra(self.seconds_left()) if self.arguments.algebra else space)
        return space

    def _worksheet(self) -> Any:
        return self._list(self.system.worksheet(timeout=self.seconds_left()))

    def _tensors(self) -> Any:
        return self._list(self.system.l_tensors(timeout=self.seconds_left()))

    def _conditions(self) -> Any:
        return self._shown(self.system.separation_conditions(self.arguments.energy, timeout=self.seconds_left()))

    def _cases(self) -> Any:
        arguments = self.arguments
        options = {"timeout": self.seconds_left(), "orthogonal": arguments.orthogonal, "energy": arguments.energy}
        return self._list(self.system.separable_cases(arguments.parameters, arguments.subcases, **options))

    def _integrable(self) -> Any:
        degree, names = self.arguments.integrable, self.arguments.parameters
        return self._list(self.system.integrable_cases(degree, names, timeout=self.seconds_left()))

    def _integrability(self) -> Any:
        answer = self.system.integrability(self.arguments.integrability, timeout=self.seconds_left())
        self.page.is_complete = answer.verdict() != "undecided"
        return self._shown(answer)

    def _integrals(self) -> Any:
        if self.arguments.invariant and self.system._source.brackets:
            raise InputError("--invariant needs ignorable coordinates, and a Poisson system has none")
        options = {"invariant": True} if self.arguments.invariant else {}
        return self._space(
            self.system.first_integrals(self.arguments.integrals, timeout=self.seconds_left(), **options)
        )

    def _casimirs(self) -> Any:
        if not self.system._source.brackets:
            raise InputError("--casimirs needs a Poisson system; a canonical bracket has no Casimirs")
        return self._list(self.system.casimirs(self.arguments.casimirs, timeout=self.seconds_left()))

    def _killing(self) -> Any:
        rank, conformal = self.arguments.killing, self.arguments.conformal
        return self._space(self.system.killing_tensors(rank, conformal=conformal, timeout=self.seconds_left()))

    def _killing_yano(self) -> Any:
        rank, conformal = self.arguments.killing_yano, self.arguments.conformal
        return self._list(self.system.killing_yano(rank, conformal=conformal, timeout=self.seconds_left()))

    def _circular(self) -> Any:
        radius, plane = self.arguments.circular.strip(), assignments(self.arguments.plane)
        return self._shown(self.system.circular_orbits(radius, plane, timeout=self.seconds_left()))

    def _separation(self) -> Any:
        arguments, page = self.arguments, self.page
        asked = [name for name in WEB_QUESTIONS if _is_given(getattr(arguments, name))]
        inquiry = WebInquiry(arguments, page, self.values, asked)
        drawing = self._picture_options() if arguments.plot else {}
        # Light rays are all that a shadow needs, and they may separate where other orbits do not.
        energy = 0 if arguments.shadow and arguments.energy is None else arguments.energy
        result = self.system.separate(self.seconds_left(), orthogonal=arguments.orthogonal, energy=energy)
        page.is_complete = result.verdict() != "undecided"
        is_one_web = result.verdict() == "separable" and bool(asked or (arguments.web and not arguments.all))
        page.add(list if is_one_web else lambda: result._lines(every_web=arguments.all), result._json)
        if not (asked or arguments.plot or arguments.web is not None):
            return result
        if result.verdict() != "separable" and arguments.plot and not asked:
            raise InputError("there is no web to plot; --poincare FILE shows the motion of two degrees of freedom")
        if not page.is_complete:
            return result
        if result.verdict() != "separable":
            raise InputError(f"--{(asked or ['web'])[0].replace('_', '-')} needs a web, and there is none")
        with time_limit(self.seconds_left()):
            web = result.web(arguments.web or 1)
            if is_one_web:
                level = [] if energy is None else [" at the energy ", to_sage(read_expression(energy, ()))]
                page.add(lambda: [*heading(page.source), line("Verdict: separable", *level)], dict)
            answer = inquiry.ask(web, is_one_web, at_one_energy=energy is not None)
            if arguments.plot and arguments.shadow:
                picture = answer.plot()
            elif arguments.plot:
                picture = web.plot(self.values, orbit=assignments(arguments.orbit), **drawing)
        page.pictures += [(picture, arguments.plot)] if arguments.plot else []
        return answer

    def _picture_options(self) -> dict[str, Any]:
        arguments = self.arguments
        options = {"section": assignments(arguments.section), "duration": arguments.duration}
        if arguments.window is not None:
            if arguments.window.count(",") != 3:
                raise InputError(f"--window takes 'left, right, bottom, top', not {arguments.window.strip()!r}")
            options["window"] = numbers(arguments.window, "an edge")
        return {name: value for name, value in options.items() if value is not None}

    def _poincare(self) -> None:
        arguments, options = self.arguments, self._picture_options()
        if arguments.orbit is not None or arguments.orbits is not None:
            options["orbits"] = arguments.orbits if arguments.orbit is None else [assignments(arguments.orbit)]
        timeout, start = self.seconds_left(), time.monotonic()
        picture = self.system.poincare_section(self.values, energy=arguments.energy, timeout=timeout, **options)
        self.page.is_complete = is_complete = timeout is None or time.monotonic() - start < timeout
        self.page.pictures.append((picture, arguments.poincare))
        self.page.add(
            lambda: [*heading(self.page.source), line(f"The Poincare section is in {arguments.poincare}")],
            lambda: {"poincare_section": {"file": arguments.poincare, "complete": is_complete}},
        )


def _is_given(value: object) -> bool:
    return value is not None and value is not False
