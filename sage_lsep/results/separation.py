"""The answer to: does the Hamilton-Jacobi equation separate?"""

import time
from contextlib import suppress
from functools import cached_property
from typing import Any

from ..field.kinds.unknown import definitions
from ..field.terms import from_sage, to_sage
from ..geometry.tensors import Integral
from ..integrals.phase import Polynomial
from ..printing.answers.verdict import conserved_lines, premises
from ..printing.names import definition_lines
from ..printing.report import PARAGRAPH, Line, line, words
from ..runtime.control import cut_short, exclusive, out_of_time, time_limit
from ..runtime.errors import InputError, TimeLimitError, UndecidedError
from ..runtime.sage import Expression
from ..separation import reasons
from ..separation.conserved import conserved
from ..separation.orthogonal.webs import terms_of
from ..separation.verdict import NOT_SEPARABLE, SEPARABLE, UNDECIDED
from ..separation.webs import ExactWeb
from . import certify
from .context import Context
from .storage import Result, remembered
from .web.equations import LARGEST_PRINTED, limited
from .web.web import Web


class Separation(Result):
    r"""
    A verdict on real additive separation after a point transformation and a change of gauge.

    A *web* is a system of coordinates in which the equation separates, taken up to a relabelling of each
    coordinate. The result is true only if the verdict is "separable".

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: result = catalog.stark().separate()
        sage: result.verdict(), [web.name() for web in result.webs()]
        ('separable', ['rotational parabolic'])
        sage: bool(result), bool(catalog.periodic_toda(3).separate())
        (True, False)
    """

    def __init__(self, context: Context, verdict: str, reason: str) -> None:
        super().__init__()
        self._context, self._verdict, self._reason = context, verdict, reason
        self._wrapped: dict[ExactWeb, Web] = {}
        self._seconds_left: float | None = None  # of a time limit; printing and storing then start no long search
        self._is_final, self._survey_ran_out = True, False
        self._waits = False  # whether printing leaves the search for other webs to ``webs``

    @classmethod
    def _decide(cls, context: Context, timeout: Any) -> "Separation":
        """Reach the verdict. Under a time limit, do at once all that printing needs, so that the limit covers it."""
        result, before, start = None, cut_short(), time.monotonic()
        try:
            with time_limit(timeout):
                general = context.general
                given = premises(context.source, context.energy) if general.verdict == NOT_SEPARABLE else ""
                result = cls(context, general.verdict, general.reason + given)
                result._waits = general.stands_alone
                if timeout is not None:
                    result._seconds_left = 0.0
                    result._work_ahead()
                    result._seconds_left = float(min(timeout, 1e8)) - (time.monotonic() - start)
        except UndecidedError as error:
            result = cls._without_verdict(context, str(error)) if result is None else result
        except TimeLimitError as error:
            if result is None:
                return cls._without_verdict(context, out_of_time(error))
            result._cut_short(out_of_time(error))
        if result._verdict == UNDECIDED and cut_short() != before:
            result._is_final = False
            result._known.update(webs=[])
            result._known.setdefault("integrals", [context.expression])
            context.forget()
        return result

    def _work_ahead(self) -> None:
        for web in self._first_webs():
            web._lines()
        if self._verdict != SEPARABLE:
            self._conserved_lines  # noqa: B018

    @classmethod
    def _without_verdict(cls, context: Context, reason: str) -> "Separation":
        result = cls(context, UNDECIDED, f"{reason[0].upper()}{reason[1:]}.")
        result._known.update(webs=[], integrals=[context.expression], _completeness=(False, "the verdict is undecided"))
        result._is_final = False
        return result

    def _cut_short(self, reason: str) -> None:
        """Keep a verdict that was proved before the time limit, and say what is missing."""
        self._reason += f" After this verdict {reason}, so formulas or integrals may be missing."
        for web in self._known.setdefault("_first_webs", []):
            web._cut_short(reason)
        if self._verdict != SEPARABLE:
            self._known.setdefault("integrals", [self._context.expression])
            self._conserved_lines = [line("integrals() gives what is conserved besides H.")] * (
                len(self.integrals()) > 1
            )

    def _wrap(self, found: list[ExactWeb]) -> list[Web]:
        self._wrapped = {exact: web for exact, web in self._wrapped.items() if not web._was_cut_short}
        return [self._wrapped.setdefault(exact, Web._of(self._context, exact)) for exact in found]

    @remembered
    def _first_webs(self) -> list[Web]:
        """The webs that the verdict rests on."""
        return self._wrap(self._context.general.webs(survey=False)[:1]) if self._verdict == SEPARABLE else []

    def __bool__(self) -> bool:
        return self._verdict == SEPARABLE

    def verdict(self) -> str:
        r"""
        Return ``"separable"``, ``"not separable"`` (both proved) or ``"undecided"``.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kowalevski_top().separate().verdict()  # long time
            'not separable'
        """
        return self._verdict

    @exclusive
    def reason(self, technical: bool = False) -> str:
        r"""
        Return the grounds for the verdict, in words.

        INPUT:

        - ``technical`` -- also say what the search for L-tensors found

        EXAMPLES::

            sage: from sage_lsep import NaturalHamiltonian
            sage: result = NaturalHamiltonian("p_x^2 + p_y^2 + x^2*y^2").separate()
            sage: result.reason().split(".")[0]
            'Separation needs a second integral of degree at most two in the momenta, and there is none'
            sage: "The identity is the only L-tensor" in result.reason(technical=True)
            True
        """
        first = self._context.general.orthogonal if technical and self._is_final else None
        return self._reason + (
            "" if first is None or (more := reasons.technical(first)) in self._reason else f" {more}"
        )

    @limited
    def webs(self, timeout: Any = None) -> list[Web]:
        r"""
        Return one web of each type. The user's own chart comes first, where that separates.

        Any other web that is not orthogonal is listed only if no orthogonal one was found. See :meth:`is_complete`.

        INPUT:

        - ``timeout`` -- seconds, after which ``UndecidedError`` is raised

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: [web.name() for web in catalog.kepler(2).separate().webs()]
            ['polar', 'elliptic', 'parabolic']
        """
        if self._verdict != SEPARABLE:
            return []
        return self._wrap(self._context.general.webs())

    @exclusive
    def web(self, which: int | str = 1, timeout: Any = None) -> Web:
        r"""
        Return one web.

        INPUT:

        - ``which`` -- its name, or its number as printed, from 1
        - ``timeout`` -- seconds, after which ``UndecidedError`` is raised

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: result = catalog.kepler(2).separate()
            sage: result.web(3).name(), result.web("polar").name()
            ('parabolic', 'polar')
        """
        text = str(which).strip()
        with time_limit(timeout):
            first = self._first_webs() if self._waits and "webs" not in self._known else []
            is_first = first and not first[0]._was_cut_short and text.lower() in ("1", first[0].name().lower())
            webs = first if is_first else self.webs()
        for number, web in enumerate(webs, 1):
            if text.lower() in (str(number), web.name().lower()):
                return web
        names = ", ".join(f"{number} {web.name()}" for number, web in enumerate(webs, 1))
        raise InputError(
            f"there is no web {text!r}; " + (f"the webs are {names}" if webs else f"the verdict is {self._verdict}")
        )

    @remembered
    def _completeness(self) -> tuple[bool, str]:
        if self._verdict != SEPARABLE:
            return self._verdict == NOT_SEPARABLE, ""
        return self._context.general.completeness()

    def is_complete(self) -> bool:
        r"""
        Tell whether it is proved that :meth:`webs` holds every type of web; on an indefinite metric, of orthogonal web.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.stark().separate().is_complete()
            True
        """
        return self._completeness()[0]

    @limited
    def integrals(self, timeout: Any = None) -> list[Expression]:
        r"""
        Return linearly independent integrals of degree at most two, `H` first. Not all need commute.

        Products of the linear ones may be left out. For a proof that there are no others, ask ``first_integrals(2)``.

        INPUT:

        - ``timeout`` -- seconds, after which ``UndecidedError`` is raised

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.periodic_toda(3).separate().integrals()[1:]
            [p1 + p2 + p3]
        """
        context = self._context
        quadratic, others = self._conserved
        return [context.expression, *map(context.integral, quadratic), *map(context.polynomial, others)]

    @cached_property
    def _conserved(self) -> tuple[list[Integral], list[Polynomial]]:
        return conserved(self._context.general)

    @remembered
    def definitions(self) -> list[Expression]:
        r"""
        Return the differential equations of the functions that have no closed form.

        They are those of the first web, or else of :meth:`integrals`.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.stark().separate().definitions()
            []
        """
        if self._verdict == SEPARABLE:
            return self._first_web().definitions()
        if not any(node.head == "function" for f in self.integrals()[1:] for node in from_sage(f).walk()):
            return []
        quadratic, others = self._conserved
        return definitions(c for f in (*others, *(t for f in quadratic for t in terms_of(f))) for c in f.values())

    def _first_web(self) -> Web:
        known = self._known.get("webs") or [web for web in self._first_webs() if not web._was_cut_short]
        return known[0] if known else self.web()

    @exclusive
    def certificate(self) -> str:
        r"""
        Return a script for ``sage -python`` that checks the formulas with Sage's manifolds, without this package.

        It checks the first web. For any other verdict it checks the integrals, and says what it leaves out.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: "Manifold" in catalog.henon_heiles().separate().certificate()
            True
        """
        return certify.of_separation(self, self._context, self._first_web() if self else None)

    def _listed_webs(self, is_wanted: bool) -> list[Web] | None:
        """All webs, unless their search waits until it ``is_wanted``, or does not end within the time limit."""
        if "webs" in self._known or self._verdict != SEPARABLE:
            return self.webs()
        if self._seconds_left is None:
            return self.webs() if is_wanted or not self._waits else None
        if is_wanted and self._seconds_left > 0:
            with suppress(TimeLimitError), time_limit(self._seconds_left):
                for web in self.webs():
                    web._lines()
                self._snapshot("_completeness", *["integrals"] * (self._context.dimension <= LARGEST_PRINTED))
                return self.webs()
            self._seconds_left, self._survey_ran_out = 0.0, True
            self._known.pop("webs", None)
        return None

    def _web_list(self, webs: list[Web] | None) -> list[Line]:
        if webs is None and self._survey_ran_out:
            return [line("The search for other webs did not end within the time limit; webs() goes on with it.")]
        if webs is None:
            return [line("Other webs were not searched for; webs() does that.")]
        is_complete, remark = self._completeness()
        status = f"the list is complete {remark}".strip() if is_complete else f"there may be others ({remark})"
        if len(webs) == 1:
            return [line(words("One web", "One type of separating coordinates was found"), f"; {status}.")]
        names = "; ".join(f"{number}. {web.name()}" for number, web in enumerate(webs, 1))
        prose = f"The types of separating coordinates are: {'; '.join(web.name() for web in webs)}."
        return [line(words(f"{len(webs)} webs: {names}.", prose)), line(f"{status[0].upper()}{status[1:]}.", indent=1)]

    def _lines(self, every_web: bool = False) -> list[Line]:
        context = self._context
        level = [] if context.energy is None else [" at the energy ", to_sage(context.energy)]
        question = " in orthogonal coordinates" * context.orthogonal
        opening = "Separability is " if self._verdict == UNDECIDED else "The system is "
        verdict = line(words("Verdict: ", PARAGRAPH + opening), self._verdict + question, *level)
        lines = [*context.reading(), verdict, line(self._reason, indent=1)]
        if self._verdict == SEPARABLE:
            webs = self._listed_webs(every_web)
            lines += self._web_list(webs)
            for web in self._first_webs() if webs is None else webs if every_web else webs[:1]:
                lines += web._lines()
            return lines
        return lines + self._conserved_lines

    @cached_property
    def _conserved_lines(self) -> list[Line]:
        context, others = self._context, list(map(from_sage, self.integrals()[1:]))
        names, is_on_level = context.new_names("K", count=len(others)), context.energy is not None
        lines = conserved_lines(context.system, context.source, others, names, is_on_level) if others else []
        return lines + definition_lines(context.source, self.definitions())

    def _json(self) -> dict[str, Any]:
        is_wanted = not self._waits or self._context.dimension <= LARGEST_PRINTED
        webs, energy = self._listed_webs(is_wanted), self._context.energy
        is_short = webs is not None and (self._context.dimension <= LARGEST_PRINTED or not webs)
        return {
            "separation": {
                "verdict": self._verdict,
                "reason": self._reason,
                "orthogonal": self._context.orthogonal,
                "energy": None if energy is None else to_sage(energy),
                "complete": webs is not None and self.is_complete(),
                "webs": [web._json() for web in (self._first_webs() if webs is None else webs)],
                **(self._decided(integrals="integrals") if is_short else {"integrals": None}),
            }
        }

    def _state(self) -> list[Any]:
        context = self._context
        if self._listed_webs(False) is None:
            names = ["_first_webs"]
        else:
            is_short = context.dimension <= LARGEST_PRINTED and (self._seconds_left is None or not self)
            names = ["webs", "_completeness", *["integrals"] * (is_short or "integrals" in self._known)]
            names += ["definitions"] * ("integrals" in names and not self)
        question = [context.orthogonal, context.energy, self._seconds_left is None, self._waits]
        return [context.source, self._verdict, self._reason, self._snapshot(*names), *question]

    @classmethod
    def _restore(cls, *state: Any) -> "Separation":
        # Format 1 asked about orthogonal coordinates, and did not prove its list of webs complete.
        orthogonal, energy, is_unlimited, *waits = state[4:] or (True, None, True)
        result = cls(Context(state[0]).asking(orthogonal, energy), state[1], state[2])
        result._known.update(state[3])
        result._seconds_left = None if is_unlimited else 0.0
        result._waits = any(waits)
        if not waits and not result:  # formats 1 and 2 had no functions without a closed form
            result._known["definitions"] = []
        if not state[4:]:
            result._known["_completeness"] = state[1] == NOT_SEPARABLE, "the list was stored without a proof"
        return result
