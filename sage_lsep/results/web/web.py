"""One separable web, put together from its parts."""

from typing import Any

from ...runtime.control import exclusive
from ...runtime.errors import UndecidedError
from ...runtime.sage import SR
from ...separation.webs import ExactWeb
from .. import certify
from ..context import Context
from .actions import WebActions
from .equations import STORED
from .motion import WebMotion
from .picture import WebPicture
from .shape import WebShape
from .text import WebText
from .waves import WebWaves


class Web(WebMotion, WebActions, WebPicture, WebWaves, WebShape, WebText):
    r"""
    Coordinates `Q`, and a gauge, in which the Hamilton-Jacobi equation separates.

    For an orthogonal web of `T + V` the separated equations are `P_i^2/2 + W_i(Q_i) = \sum_m S_{im}(Q_i) h_m`,
    where `h_m` is the value of the `m`-th integral and `S` the Staeckel matrix.

    EXAMPLES::

        sage: from sage_lsep import NaturalHamiltonian
        sage: (web,) = NaturalHamiltonian("(p_x^2 + p_y^2)/2 + (x^2 + y^2)^2").separate().webs()
        sage: web.name(), web.coordinates()
        ('polar', [sqrt(x^2 + y^2), arctan2(y, x)])
        sage: web.separated_equations()
        [Q1^4 + 1/2*P1^2 == h0 - h1/Q1^2, 1/2*P2^2 == h1]
        sage: web.inverse()
        [Q1*cos(Q2), Q1*sin(Q2)]
    """

    @classmethod
    def _of(cls, context: Context, exact: ExactWeb) -> "Web":
        web = cls(context, exact.name, lambda: exact)
        web._is_typed = exact.is_typed
        return web

    @exclusive
    def certificate(self) -> str:
        r"""
        Return a script for ``sage -python`` that checks the formulas with Sage's manifolds, without this package.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: "Manifold" in catalog.henon_heiles().separate().web().certificate()
            True
        """
        return certify.of_web(self, self._context)

    def _json(self) -> dict[str, Any]:
        names = (
            "conditions",
            "coordinates",
            "integrals",
            "stackel_matrix",
            "separated_equations",
            "gauge",
            "definitions",
        )
        values = dict.fromkeys((*names, "orthogonal", "centre", "axes", "foci"))
        if not self._is_long():
            values.update(self._decided(orthogonal="is_orthogonal", **dict(zip(names, names))))
            features = self._decided(features="_features")["features"]
            values.update({name: features[name] for name in ("centre", "axes", "foci")} if features else {})
        return {"name": self.name(), "variables": dict(zip("QPh", self.variables())), **values}

    def _state(self) -> list[Any]:
        if self._unnamed is not None:
            return [self._unnamed]
        is_stored = not self._is_long() or bool(self._known.keys() - {"variables"})
        known, context = self._snapshot(*STORED) if is_stored else {}, self._context
        return [context.source, self._name, known, context.orthogonal, context.energy]

    @classmethod
    def _restore(cls, *state: Any) -> "Web":
        if isinstance(state[0], Web):
            return state[0].named()
        context, name, known = Context(state[0]).asking(*(state[3:] or (True, None))), state[1], state[2]

        def find() -> ExactWeb:
            for survey in (False, True) if context.general.stands_alone else (True,):
                for exact in context.general.webs(survey):
                    if exact.name == name:
                        return exact
            raise UndecidedError(f"the stored web {name!r} was not found again")

        web = cls(context, name, find)
        web._known.update(known)
        if "free_constants" in known:  # formats 1 and 2 had these two under another name, or not at all
            web._known.setdefault("_family_size", known["free_constants"])
        if "integrals" in known:
            web._known.setdefault("_abbreviated", None)
            web._known.setdefault("definitions", [])
        if not state[3:]:  # format 1 held orthogonal webs of T + V, and their potentials W
            web._known.update(gauge=SR.zero(), is_orthogonal=True)
            if isinstance(potentials := known.get("_potentials"), list):
                web._known["_left_sides"] = [p**2 / 2 + w for p, w in zip(web.variables()[1], potentials)]
            elif potentials is not None:
                web._known["_left_sides"] = potentials
        return web
