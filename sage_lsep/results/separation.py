"""The answer to: does the Hamilton-Jacobi equation separate?"""

import time
from contextlib import suppress
from typing import Any

from ..field.terms import from_sage, sage_symbol, to_sage
from ..printing.decimals import has_decimals
from ..printing.integrals import by_poles, integral_lines, suggested_name
from ..printing.report import PARAGRAPH, Line, line, listed, words
from ..reading.source import Source
from ..runtime.control import cut_short, exclusive, out_of_time, time_limit
from ..runtime.errors import InputError, TimeLimitError, UndecidedError
from ..separation.conserved import conserved
from ..separation.orthogonal.verdict import NOT_SEPARABLE, SEPARABLE, UNDECIDED
from ..separation.reasons import in_plain_words
from ..separation.webs import ExactWeb
from .context import Context
from .storage import Result, remembered
from .web.equations import ESSENTIAL, LARGEST_PRINTED, STORED
from .web.web import Web


def _premises(source: Source) -> str:
    """The sentences on what a "not separable" takes as given, each after a blank."""
    text = ""
    if source.parameters() or source.functions():
        kinds = ["parameters"] * bool(source.parameters()) + ["arbitrary functions"] * bool(source.functions())
        text += f" This holds for generic {' and '.join(kinds)}"
        text += "; separable_cases() looks for special values." if source.parameters() else "."
    if source.rounded:
        text += f" This rests on rounded numbers, and reads {', '.join(source.rounded)}."
    elif has_decimals(source):
        text += " The decimals are taken as exact."
    return text + " If they stand for other numbers, type those." * bool(source.rounded or has_decimals(source))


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
        self._is_final = True

    @classmethod
    def _decide(cls, context: Context, timeout: Any) -> "Separation":
        """Reach the verdict. Under a time limit, do at once what printing needs: the first web, or the integrals."""
        result, before, start = None, cut_short(), time.monotonic()
        try:
            with time_limit(timeout):
                general = context.general
                premises = _premises(context.source) if general.verdict == NOT_SEPARABLE else ""
                result = cls(context, general.verdict, general.reason + premises)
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
        if self._verdict != SEPARABLE:
            self.integrals()
        elif self._context.dimension <= LARGEST_PRINTED:
            self._first_webs()[0]._snapshot(*ESSENTIAL, "_features")

    @classmethod
    def _without_verdict(cls, context: Context, reason: str) -> "Separation":
        result = cls(context, UNDECIDED, f"{reason[0].upper()}{reason[1:]}.")
        result._known.update(webs=[], integrals=[context.expression], _completeness=(False, "the verdict is undecided"))
        result._is_final = False
        return result

    def _cut_short(self, reason: str) -> None:
        """Keep a verdict that was proved before the time limit, and say what is missing."""
        self._reason += f" After this verdict {reason}, so formulas or integrals may be missing."
        for web in self._first_webs()[:1]:
            web._known.update({name: UndecidedError(reason) for name in STORED if name not in web._known})
        if self._verdict != SEPARABLE:
            self._known.setdefault("integrals", [self._context.expression])

    def _wrap(self, found: list[ExactWeb]) -> list[Web]:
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
        return self._reason + ("" if first is None or first.reason in self._reason else f" {first.reason}")

    @remembered
    def webs(self) -> list[Web]:
        r"""
        Return one web of each type. The user's own chart comes first, where that separates.

        A web that is not orthogonal is listed only if no orthogonal one was found. See :meth:`is_complete`.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: [web.name() for web in catalog.kepler(2).separate().webs()]
            ['polar', 'elliptic', 'parabolic']
        """
        if self._verdict != SEPARABLE:
            return []
        self._wrapped = {exact: web for exact, web in self._wrapped.items() if not web._was_cut_short()}
        return self._wrap(self._context.general.webs())

    @exclusive
    def web(self, which: Any = 1) -> Web:
        r"""
        Return one web.

        INPUT:

        - ``which`` -- its name, or its number as printed, from 1

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: result = catalog.kepler(2).separate()
            sage: result.web(3).name(), result.web("polar").name()
            ('parabolic', 'polar')
        """
        webs, text = self.webs(), str(which).strip()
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

    @remembered
    def integrals(self) -> list[Any]:
        r"""
        Return linearly independent integrals of degree at most two, `H` first. Not all need commute.

        Products of the linear ones may be left out. For a proof that there are no others, ask ``first_integrals(2)``.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.periodic_toda(3).separate().integrals()[1:]
            [p1 + p2 + p3]
        """
        context = self._context
        quadratic, others = conserved(context.general)
        return [context.expression, *map(context.integral, quadratic), *map(context.polynomial, others)]

    def _listed_webs(self, is_wanted: bool) -> list[Web] | None:
        """All webs, unless a time limit keeps them from being searched for."""
        if self._seconds_left is None or "webs" in self._known or self._verdict != SEPARABLE:
            return self.webs()
        if is_wanted and self._seconds_left > 0:
            with suppress(TimeLimitError), time_limit(self._seconds_left):
                for web in self.webs() if self._context.dimension <= LARGEST_PRINTED else ():
                    web._snapshot(*ESSENTIAL, "_features")
                self._snapshot("_completeness", *["integrals"] * (self._context.dimension <= LARGEST_PRINTED))
                return self.webs()
            self._seconds_left = 0.0
            self._known.pop("webs", None)
        return None

    def _web_list(self, webs: list[Web] | None) -> list[Line]:
        if webs is None:
            return [line("Other webs were not searched for within the time limit; webs() lists them.")]
        is_complete, remark = self._completeness()
        gap = in_plain_words(remark)
        status = f"the list is complete {remark}".strip() if is_complete else f"there may be others ({gap})"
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
        elif others := [by_poles(context.system, from_sage(f)) for f in self.integrals()[1:]]:
            numbered = iter(context.new_names("K", count=len(others)))
            named = [(suggested_name(context.system, context.source, f) or next(numbered), f) for f in others]
            plain = [name for name, _ in named if name in context.source.momenta]
            scope, has_more = " on this level" * bool(level), len(plain) < len(named)
            title = words(f"Conserved besides H{scope}{': ' * bool(plain)}", f"Besides H, the motion{scope} conserves ")
            ending = words("", " and" * bool(plain and has_more))
            lines.append(line(title, *listed(map(sage_symbol, plain), ""), ending))
            lines += integral_lines(context.system, context.source, [pair for pair in named if pair[0] not in plain])
        return lines

    def _json(self) -> dict[str, Any]:
        webs, energy = self._listed_webs(True), self._context.energy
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
        question = [context.orthogonal, context.energy, self._seconds_left is None]
        return [context.source, self._verdict, self._reason, self._snapshot(*names), *question]

    @classmethod
    def _restore(cls, *state: Any) -> "Separation":
        # Format 1 asked about orthogonal coordinates, and did not prove its list of webs complete.
        orthogonal, energy, is_unlimited = state[4:] or (True, None, True)
        result = cls(Context(state[0]).asking(orthogonal, energy), state[1], state[2])
        result._known.update(state[3])
        result._seconds_left = None if is_unlimited else 0.0
        if not state[4:]:
            result._known["_completeness"] = state[1] == NOT_SEPARABLE, "the list was stored without a proof"
        return result
