"""What the reference holds: the classes whose objects users get, and their public methods."""

import importlib
import pkgutil

from sage_lsep import NaturalHamiltonian, PoissonSystem, results
from sage_lsep.runtime import kinds

SYSTEMS = (NaturalHamiltonian, PoissonSystem)


def classes() -> list[type]:
    """Return the two kinds of system, and the results. A base class without examples only lends its methods."""
    for module in pkgutil.walk_packages(results.__path__, f"{results.__name__}."):
        importlib.import_module(module.name)
    known = [kind for kind in kinds.classes.values() if kind.__module__.startswith(results.__name__)]
    bases = {base for kind in [*known, *SYSTEMS] for base in kind.__mro__[1:]}
    own = [kind for kind in known if kind not in bases or "EXAMPLES" in (kind.__doc__ or "")]
    return [*SYSTEMS, *sorted(own, key=lambda kind: kind.__name__)]


def methods(kind: type) -> list[str]:
    """Return the names of the methods that this package gives the class."""
    own = [base for base in kind.__mro__ if base.__module__.startswith("sage_lsep")]
    return sorted({name for base in own for name in vars(base) if name[0] != "_" and callable(getattr(kind, name))})
