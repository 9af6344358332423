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
    from .poisson import PoissonSystem

__version__ = "0.2.0"
__all__ = ["InputError", "NaturalHamiltonian", "PoissonSystem", "UndecidedError", "catalog"]
_MODULES = {"NaturalHamiltonian": ".hamiltonian", "PoissonSystem": ".poisson", "catalog": ".catalog"}


def __getattr__(name: str) -> Any:
    """Load Sage on first use, so that ``sage-lsep --help`` answers without it."""
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .runtime.signals import held

    importlib.import_module(".runtime.sage", __name__)
    with held():
        module = importlib.import_module(_MODULES[name], __name__)
    globals()[name] = module if name == "catalog" else getattr(module, name)
    return globals()[name]


_kinds.loaders.append(lambda: __getattr__("PoissonSystem"))


def __dir__() -> list[str]:
    return __all__
