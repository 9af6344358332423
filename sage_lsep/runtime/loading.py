"""Loading Sage: in the main thread, and never halfway."""

import importlib
import sys
from types import ModuleType

from .signals import held, is_main_thread

MISSING_SAGE = (
    "sage_lsep needs SageMath. Run it with `sage -python`, or install Sage as wheels with "
    "`pip install 'sage-lsep[passagemath]'` (in a checkout: `pip install '.[passagemath]'`)."
)
# A full Sage and passagemath give different names to the module that initialises Sage.
LIBRARIES = ("sage.all", "sage.all__sagemath_symbolics")


def _import_library() -> ModuleType:
    for name in LIBRARIES:
        try:
            with held():
                return importlib.import_module(name)
        except ModuleNotFoundError as error:
            if error.name not in ("sage", name):
                raise
    raise ImportError(MISSING_SAGE)


def load_sage() -> ModuleType:
    """Return the module that holds Sage's global names."""
    if not is_main_thread() and not any(name in sys.modules for name in LIBRARIES):
        from .main_thread import run_in_main_thread

        run_in_main_thread(_import_library)
    return _import_library()
