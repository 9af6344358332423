"""The Killing-Yano forms of a metric, and the conformal ones."""

from typing import Any

from ...certificates.tensors import check_principal_form, check_yano_forms
from ...integrals.symmetries.conformal import as_polynomial
from ...integrals.symmetries.spaces import TensorSpace
from ...integrals.symmetries.yano import dual, generated_tensors, principal_form, yano_forms
from ...printing.answers.forms import form_equation
from ...printing.integrals import integral_lines
from ...printing.report import Line, line
from ...runtime.control import exclusive
from ...runtime.errors import InputError, UndecidedError
from ..certify import new_script
from ..storage import remembered
from .space import Components, SymmetrySpace, as_entries, written

LEAST_DIMENSION = 3  # below it a principal form generates nothing


class KillingYanoForms(SymmetrySpace):
    r"""
    The forms `f` of one degree with `\nabla_{(a} f_{b) c \dots} = 0`, or the conformal ones.

    EXAMPLES::

        sage: from sage_lsep import catalog
        sage: forms = catalog.kerr().killing_yano(2)  # long time
        sage: forms.dimension(), len(forms.killing_tensors())  # long time
        (1, 1)
    """

    _stored = (*SymmetrySpace._stored, "_principal", "_generated")

    def _search(self) -> TensorSpace:
        return yano_forms(self._context.system.space, self._rank, self._conformal)

    def _is_infinite(self) -> str:
        n = self._context.dimension
        if self._conformal and self._rank == n:
            return "the space is infinite, since every form of the highest degree is one"
        return "on a surface the space is infinite" * (self._conformal and n == 2)

    def _holds_principal(self) -> bool:
        """Whether a principal form, if there is one, is a member of the space or the dual of one."""
        n = self._context.dimension
        return n >= LEAST_DIMENSION and self._rank == (2 if self._conformal else n - 2)

    @remembered
    def _principal(self) -> list[Components]:
        """A principal form, or none."""
        space, basis = self._context.system.space, self._found.basis if self._holds_principal() else []
        closed = basis[: sum(self._found.marks)] if self._conformal else [dual(form, space) for form in basis]
        found = principal_form(closed, space) if closed else None
        return [] if found is None else [written(found)]

    @remembered
    def _generated(self) -> list[Components]:
        space = self._context.system.space
        return [written(tensor) for form in self._exact(self._principal()) for tensor in generated_tensors(form, space)]

    @remembered
    def basis(self) -> list[Any]:
        r"""
        Return a basis, as Sage differential forms. Among conformal ones the closed ones come first.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kepler(2).killing_yano(2).basis()[0][:]
            [ 0  1]
            [-1  0]
        """
        return [self._context.cotangent.form(self._rank, own) for own in self._basis()]

    def closed(self) -> list[Any]:
        r"""
        Return the first members of the basis of conformal forms, which span the closed ones.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: forms = catalog.kepler(3).killing_yano(2, conformal=True)
            sage: forms.dimension(), len(forms.closed())
            (10, 6)
        """
        if not self._conformal:
            raise InputError("the closed forms are marked among the conformal ones; ask with conformal=True")
        return self.basis()[: self._marked(0)]

    @exclusive
    def principal_form(self) -> Any:
        r"""
        Return a closed conformal Killing-Yano two-form with independent eigenvalues, or ``None`` if none was found.

        It is sought among the conformal two-forms, or among the duals of the Killing-Yano forms of degree `n - 2`.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: catalog.kerr().killing_yano(2).principal_form().degree()  # long time
            2
        """
        if not self._holds_principal():
            raise InputError("a principal form comes from killing_yano(2, conformal=True), in three dimensions or more")
        if not self._principal() and not self.is_complete():
            raise UndecidedError(self.reason())
        return next((self._context.cotangent.form(2, own, "h") for own in self._principal()), None)

    @exclusive
    def killing_tensors(self) -> list[Any]:
        r"""
        Return the Killing tensors of rank 2 that :meth:`principal_form` generates, besides the metric.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: [K.tensor_type() for K in catalog.kerr().killing_yano(2).killing_tensors()]  # long time
            [(2, 0)]
        """
        self.principal_form()
        return [self._context.cotangent.symmetric_tensor(2, own) for own in self._generated()]

    @exclusive
    def certificate(self) -> str:
        r"""
        Return a script for ``sage -python`` that checks the forms with Sage's own connection, without this package.

        EXAMPLES::

            sage: from sage_lsep import catalog
            sage: exec(catalog.kepler(2).killing_yano(1).certificate(), {})  # long time
            proved: tensors[0] obeys the Killing-Yano equation
            ...
        """
        if self._is_infinite():
            raise InputError(f"there is no basis to check: {self._is_infinite()}")
        script, known = new_script("Killing-Yano forms", self._context, self), self._decided(own="_generated")
        closed = self._counts()["marks"][0] if self._conformal else 0
        check_yano_forms(script, self._basis(), self._conformal, closed)
        if known["own"]:
            check_principal_form(script, self._principal()[0], known["own"])
        return script.text()

    def _principal_lines(self) -> list[Line]:
        context, known = self._context, self._snapshot("_generated")["_generated"]
        if isinstance(known, UndecidedError):
            return [line(f"Whether there is a principal form is undecided: {known}.", indent=1)]
        if not known:
            return []
        (name,) = context.new_names("h", count=1)
        origin = "a closed one" if self._conformal else "the Hodge dual of one of these"
        polynomials = [context.polynomial(as_polynomial(own, context.dimension)) for own in self._exact(known)]
        named = list(zip(context.new_names("K", count=len(known)), map(context.own_element, polynomials)))
        return [
            line(f"There is a principal form, {origin}, whose eigenvalues are independent:", indent=1),
            line(form_equation(name, self._principal()[0], context.source.coordinates), indent=2),
            line("Besides the metric it generates these Killing tensors, contracted with the momenta:", indent=1),
            *integral_lines(context.system, context.source, named, indent=2),
        ]

    def _lines(self) -> list[Line]:
        context, basis, body = self._context, self._basis(), []
        closed = self._counts()["marks"][0] if self._conformal else None
        for k, (name, form) in enumerate(zip(context.new_names("f", count=len(basis)), basis)):
            body += [line("Not closed:" if k == closed else "Closed:", indent=1)] * (
                self._conformal and k in (0, closed)
            )
            body.append(line(form_equation(name, form, context.source.coordinates), indent=2))
        title = f"{'Conformal ' * self._conformal}Killing-Yano forms of degree {self._rank}"
        return self._framed(title, body + self._principal_lines())

    def _json(self) -> dict[str, Any]:
        known = self._decided(principal="_principal", generated="_generated")
        return {
            "killing_yano": {
                **self._common_json(),
                "closed": self._marked(0) if self._conformal and self.is_complete() else None,
                "principal_form": as_entries(known["principal"])[0] if known["principal"] else None,
                "killing_tensors": as_entries(known["generated"]) if known["generated"] else None,
            }
        }
