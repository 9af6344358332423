"""Each question of the command line, as calls on the Hamiltonian under one time limit."""

import argparse
import time
from typing import Any

from ..field.terms import to_sage
from ..motion.numeric.numerics import compute
from ..printing.report import Line, line
from ..runtime.control import time_limit
from ..runtime.errors import InputError
from .inputs import assignments, hamiltonian_of
from .motion import Orbit
from .page import Page
from .waves import Wave


class Inquiry:
    """One run. Its answers gather on ``page``."""

    def __init__(self, arguments: argparse.Namespace, text: str | None) -> None:
        self.arguments, self.start = arguments, time.monotonic()
        self.values = assignments(arguments.values) or {}
        with time_limit(arguments.timeout):
            self.hamiltonian = hamiltonian_of(arguments, text)
            # A picture takes the values itself, so that the verdict beside it is that of the whole family.
            if self.values and not (arguments.plot or arguments.poincare):
                self.hamiltonian, self.values = self.hamiltonian.subs(self.values), {}
        self.context = self.hamiltonian._context
        self.page = Page(arguments, self.context)

    @property
    def timeout(self) -> float | None:
        """The seconds that are left."""
        limit = self.arguments.timeout
        return None if limit is None else max(limit - (time.monotonic() - self.start), 1e-9)

    def ask(self) -> None:
        """Answer the question that the options name."""
        arguments, system = self.arguments, self.hamiltonian
        if arguments.integrals is not None:
            self._space(system.first_integrals(arguments.integrals, arguments.invariant, timeout=self.timeout))
        elif arguments.killing is not None:
            self._space(system.killing_tensors(arguments.killing, timeout=self.timeout))
        elif arguments.integrable is not None:
            self._list(system.integrable_cases(arguments.integrable, arguments.parameters, timeout=self.timeout))
        elif arguments.cases:
            options = {"timeout": self.timeout, "orthogonal": arguments.orthogonal}
            self._list(system.separable_cases(arguments.parameters, arguments.subcases, **options))
        elif arguments.tensors:
            self._list(system.l_tensors(timeout=self.timeout))
        elif arguments.poincare:
            self._poincare()
        else:
            self._separation()

    def _list(self, result: Any) -> None:
        self.page.add(result._lines, result._json)
        self.page.is_complete &= result.is_complete()

    def _space(self, space: Any) -> None:
        if self.arguments.algebra:
            self.page.add(list, space._json)  # the algebra lists the generators itself
            self.page.is_complete &= space.is_complete()
        self._list(space.algebra(self.timeout) if self.arguments.algebra else space)

    def _numbers(self, given: dict[str, str]) -> dict[str, float]:
        terms, numbers = self.context.values(given), {}
        for name, term in terms.items():
            if term.symbols() or (value := complex(compute(term, {}))).imag:
                raise InputError(f"the value of {name} must be a real number, not {given[name].strip()}")
            numbers[name] = value.real
        return numbers

    def _separation(self) -> None:
        arguments, page = self.arguments, self.page
        start = assignments(arguments.actions)
        point = None if start is None else self._numbers(self.values | start)
        drawing = self._picture_options() if arguments.plot else {}
        result = self.hamiltonian.separate(self.timeout, orthogonal=arguments.orthogonal, energy=arguments.energy)
        page.is_complete = result.verdict() != "undecided"
        is_about_motion = point is not None or arguments.schrodinger
        page.add(lambda: result._lines(every_web=arguments.all), result._json)
        if not (is_about_motion or arguments.plot or arguments.web is not None):
            return
        if result.verdict() != "separable" and arguments.plot:
            raise InputError("there is no web to plot; --poincare FILE shows the motion of two degrees of freedom")
        if not page.is_complete:
            return
        if result.verdict() != "separable":
            raise InputError("--web, --actions and --schrodinger need a web, and there is none")
        with time_limit(self.timeout):
            web = result._first_webs()[0] if arguments.web is None and self.timeout else result.web(arguments.web or 1)
            if is_about_motion or (arguments.web is not None and not arguments.all):
                page.lines = [] if arguments.json else self._web_lines(result, web, point is None)
            page.add(list, lambda: {"web": web._json()})
            if arguments.schrodinger:
                wave = Wave(web, arguments.hbar or "1")
                page.add(wave.lines, wave.entries)
            if point is not None:
                orbit = Orbit(web, point, at_one_energy=arguments.energy is not None)
                page.add(orbit.lines, orbit.entries)
            picture = web.plot(self.values, orbit=assignments(arguments.orbit), **drawing) if arguments.plot else None
        if picture is not None:
            _save(picture, arguments.plot)

    def _web_lines(self, result: Any, web: Any, is_in_full: bool) -> list[Line]:
        """One web in place of the list. The numbers of an orbit need only its name."""
        energy = result._context.energy
        verdict = line("Verdict: separable", *([] if energy is None else [" at the energy ", to_sage(energy)]))
        own = web._lines() if is_in_full or self.arguments.schrodinger else [line(f"Web: {web.name()}")]
        return [*self.context.reading(), verdict, *own]

    def _picture_options(self) -> dict[str, Any]:
        arguments = self.arguments
        options = {"section": assignments(arguments.section), "duration": arguments.duration}
        if arguments.window is not None:
            if len(edges := arguments.window.split(",")) != 4:
                raise InputError(f"--window takes 'left, right, bottom, top', not {arguments.window.strip()!r}")
            options["window"] = list(self._numbers(dict(zip(("left", "right", "bottom", "top"), edges))).values())
        return {name: value for name, value in options.items() if value is not None}

    def _poincare(self) -> None:
        arguments, options = self.arguments, self._picture_options()
        if arguments.orbit is not None or arguments.orbits is not None:
            options["orbits"] = arguments.orbits if arguments.orbit is None else [assignments(arguments.orbit)]
        timeout, start = self.timeout, time.monotonic()
        picture = self.hamiltonian.poincare_section(self.values, energy=arguments.energy, timeout=timeout, **options)
        self.page.is_complete = is_complete = timeout is None or time.monotonic() - start < timeout
        _save(picture, arguments.poincare)
        self.page.add(
            lambda: [*self.context.reading(), line(f"The Poincare section is in {arguments.poincare}")],
            lambda: {"poincare_section": {"file": arguments.poincare, "complete": is_complete}},
        )


def _save(picture: Any, name: str) -> None:
    try:
        picture.save(name)
    except OSError as error:
        raise InputError(f"cannot write {name}: {error.strerror}") from None
