"""Every name taken from Sage, and all that differs between its builds."""

import importlib
from types import ModuleType

MISSING_SAGE = (
    "sage_lsep needs SageMath. Run it with `sage -python`, or install Sage as wheels with "
    "`pip install 'sage-lsep[passagemath]'` (in a checkout: `pip install '.[passagemath]'`)."
)


def _load() -> ModuleType:
    """Import the module that initialises Sage: a full Sage and passagemath name it differently."""
    for name in ("sage.all", "sage.all__sagemath_symbolics"):
        try:
            return importlib.import_module(name)
        except ModuleNotFoundError as error:
            if error.name not in ("sage", name):
                raise
    raise ImportError(MISSING_SAGE)


library = _load()

from sage.misc.latex import latex
from sage.misc.parser import Parser
from sage.rings.complex_arb import ComplexBallField
from sage.rings.real_mpfr import RealField
from sage.structure.sage_object import SageObject
from sage.symbolic.expression import Expression
from sage.symbolic.function import BuiltinFunction
from sage.symbolic.function_factory import function as symbolic_function
from sage.symbolic.integration.integral import indefinite_integral
from sage.symbolic.operators import FDerivativeOperator, add_vararg, mul_vararg

GF = library.GF
QQ = library.QQ
SR = library.SR
ZZ = library.ZZ
PolynomialRing = library.PolynomialRing
matrix = library.matrix

__all__ = [
    "GF",
    "QQ",
    "SR",
    "ZZ",
    "BuiltinFunction",
    "ComplexBallField",
    "Expression",
    "FDerivativeOperator",
    "Parser",
    "PolynomialRing",
    "RealField",
    "SageObject",
    "add_vararg",
    "indefinite_integral",
    "latex",
    "library",
    "matrix",
    "mul_vararg",
    "symbolic_function",
]
