"""The questions of the command line about one web."""

import argparse
from collections.abc import Mapping, Sequence
from typing import Any

from ..printing.formula import equation
from ..printing.lines import as_formula
from ..printing.report import line, words
from ..runtime.errors import InputError, UndecidedError
from . import motion
from .inputs import assignments, number, numbers
from .page import Page
from .waves import Wave

WITH_A_POINT = ("actions", "trajectory", "deflection")


class WebInquiry:
    """``asked`` names the options that were given. Their numbers are read at once, before any long work."""

    def __init__(
        self, arguments: argparse.Namespace, page: Page, values: Mapping[str, str], asked: Sequence[str]
    ) -> None:
        self.arguments, self.page, self.values, self.asked = arguments, page, dict(values), asked
        self.points = {name: self._numbers(getattr(arguments, name)) for name in WITH_A_POINT if name in asked}

    def _formulas(self, text: str) -> dict[str, str]:
        source, given = self.page.source, self.values | (assignments(text) or {})
        known = [*source.coordinates, *source.momenta, *source.parameters()]
        if unknown := [name for name in given if name not in known and name not in (self.arguments.energy or "")]:
            raise InputError(f"{unknown[0]} is not one of {', '.join(known)}")
        return given

    def _numbers(self, text: str) -> dict[str, float]:
        return {name: number(value, name) for name, value in self._formulas(text).items()}

    def ask(self, web: Any, is_shown: bool, at_one_energy: bool) -> Any:
        """Add the answers to the page. Return the last that has a certificate of its own, or else the web."""
        self.at_one_energy, answer = at_one_energy, web
        is_in_full = not self.asked or bool({"schrodinger", "potentials"} & set(self.asked))
        lines = list if not is_shown else web._lines if is_in_full else lambda: [line(f"Web: {web.name()}")]
        self.page.add(lines, lambda: {"web": web._json()})
        for name in self.asked:
            found = getattr(self, f"_{name}")(web)
            answer = answer if found is None else found
        return answer

    def _shown(self, result: Any) -> Any:
        """Add a result without the heading, which the page has."""
        self.page.add(lambda: self.page.without_heading(result._lines()), result._json)
        return result

    def _schrodinger(self, web: Any) -> None:
        wave = Wave(web, self.arguments.hbar or "1")
        self.page.add(wave.lines, wave.entries)

    def _potentials(self, web: Any) -> None:
        potential = web.potentials()
        title = words("Potentials that keep this web", "The web is kept if H gains the potential")
        self.page.add(lambda: [line(title), line(potential, indent=1)], lambda: {"potentials": potential})

    def _actions(self, web: Any) -> None:
        point, is_whole = self.points["actions"], not self.at_one_energy
        self.page.add(
            lambda: motion.action_table(web.named(), point, is_whole),
            lambda: motion.action_entries(web, point, is_whole),
        )

    def _action_formulas(self, web: Any) -> Any:
        point = self._formulas(self.arguments.action_formulas) or None
        web = web if self.arguments.json else web.named()
        formulas = self._shown(web.action_formulas(point))
        try:
            energy = web.hamiltonian_in_actions(point)
            lines = [
                line(words("H in the actions", "In the actions,")),
                line(equation("H", as_formula(energy)), indent=1),
            ]
        except UndecidedError as error:
            energy, lines = None, [line(f"H is not written in the actions: {error}.")]
        self.page.add(lambda: lines, lambda: {"hamiltonian_in_actions": energy})
        return formulas

    def _solution(self, web: Any) -> Any:
        return self._shown(web.solution(self._formulas(self.arguments.solution)))

    def _trajectory(self, web: Any) -> None:
        times = numbers(self.arguments.times, "a time")
        columns = {name: list(map(float, row)) for name, row in web.orbit(self.points["trajectory"], times).items()}
        table = [("time", times), *columns.items()]
        self.page.add(
            lambda: motion.table("The orbit through ", self.points["trajectory"], table),
            lambda: {"trajectory": {"times": times, "values": motion.finite(columns)}},
        )

    def _point(self, web: Any) -> None:
        actions, angles = numbers(self.arguments.point, "an action"), numbers(self.arguments.angles, "an angle")
        web = web if self.arguments.json else web.named()
        found = {name: float(x) for name, x in web.point(self._numbers(""), actions, angles).items()}
        title = "The point with these actions and angles"
        self.page.add(lambda: [line(title), line(*motion.values(found), indent=1)], lambda: {"point": found})

    def _deflection(self, web: Any) -> None:
        point = self.points["deflection"]
        angle = float(web.deflection(point))
        parts = ["The orbit through ", *motion.values(point), " is bent by ", motion.shown(angle), " radians."]
        self.page.add(lambda: [line(*parts)], lambda: {"deflection": angle})

    def _shadow(self, web: Any) -> Any:
        return self._shown(web.shadow(self._formulas(""), number(self.arguments.shadow, "the inclination")))
