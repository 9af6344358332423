r"""
Separation of variables in the Hamilton-Jacobi equation.

EXAMPLES::

    sage: from sage_lsep import NaturalHamiltonian
    sage: H = NaturalHamiltonian("p1^2 + p2^2 + (q1^2 + q2^2)/2 + q1^2*q2 + 2*q2^3")
    sage: H.separate().verdict()
    'separable'
"""

import importlib
from typing import TYPE_CHECKING, Any

from .runtime import kinds as _kinds
from .runtime.errors import InputError, UndecidedError

if TYPE_CHECKING:
    from . import catalog
    from .hamiltonian import NaturalHamiltonian

__version__ = "0.2.0"
__all__ = ["InputError", "NaturalHamiltonian", "UndecidedError", "catalog"]


def __getattr__(name: str) -> Any:
    """Load Sage on first use, so that ``sage-lsep --help`` answers without it."""
    if name not in ("NaturalHamiltonian", "catalog"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .runtime.signals import held

    importlib.import_module(".runtime.sage", __name__)
    with held():
        module = importlib.import_module(".catalog" if name == "catalog" else ".hamiltonian", __name__)
    globals()[name] = module if name == "catalog" else module.NaturalHamiltonian
    return globals()[name]


_kinds.loaders.append(lambda: __getattr__("NaturalHamiltonian"))


def __dir__() -> list[str]:
    return __all__
