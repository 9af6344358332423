"""A picture of each system in the catalog. Run it as ``python docs/gallery.py FOLDER [NAME ...]``."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sage_lsep import NaturalHamiltonian, catalog

# The arguments of ``plot``. ``n`` goes to the catalog, and ``web`` picks a web other than the first.
# An orbit lists the coordinates and then the momenta. A system with ``poincare`` gets a section instead.
VIEWS: dict[str, dict[str, Any]] = {
    "anharmonic_oscillator": {"values": {"a1": 1, "a2": 2}, "orbit": [0, 0.7, 0.9, 0.3], "duration": 40},
    "darboux": {"orbit": [2, -1.5, -2.4, 1.5], "duration": 7},
    "ellipsoid_geodesics": {"values": {"a": 4, "b": 2, "c": 1}},
    "elliptic_egg": {"values": {"a1": 1.5, "a2": 2, "c": 1}, "orbit": [0.2, 0, 1.2, 0.6], "duration": 25},
    "euler_two_centres": {"values": {"a1": 1, "a2": 2, "c": 1}, "orbit": [0, 1.5, 0.9, 0.25], "duration": 80},
    "hartmann": {"values": {"k": 1, "a": 0.05}, "web": "spherical", "orbit": [1, 0, 0, 0.3, 0.4, 0.7]},
    "henon_heiles": {"orbit": [0.2, 0, 0, 0.03], "duration": 120},
    "higgs_oscillator": {"values": {"w": 1}, "web": "sphero-conical"},
    "jacobi_calogero": {},
    "kepler": {"n": 2, "values": {"k": 1}, "web": "polar", "orbit": [1, 0, 0, 1.2], "duration": 16},
    "kerr": {"values": {"M": 1, "a": 0.9}, "orbit": [0, 12, 1.57, 0, -0.96, 0, 2.2, 2.6], "duration": 4000},
    "kerr_newman": {
        "values": {"M": 1, "a": 0.6, "Q": 0.5, "q": 0.05},
        "orbit": [0, 14, 1.57, 0, -0.965, 0, 2.6, 2.3],
        "duration": 4000,
    },
    "kowalevski_top": {"values": {"g": 1, "p_phi": 0}, "poincare": {}},
    "lagrange_top": {"values": {"A": 1, "C": 0.5, "w": 1}, "orbit": [0.7, 0, 0, 0, 2.2, 2.5], "duration": 14},
    "monopole": {"values": {"g": 1}, "orbit": [4, 1.2, 0, -1, 0.3, 0.4], "duration": 8},
    "neumann": {"values": {"a1": 1, "a2": 2, "a3": 4}},
    "periodic_toda": {"n": 2, "orbit": [-1, -1.5, 1.2, -0.6], "duration": 9},
    "schwarzschild": {"values": {"M": 1}, "orbit": [0, 20, 1.57, 0, -0.97, 0, 2.4, 3.2], "duration": 6000},
    "smorodinsky_winternitz": {"values": {"w": 1, "a1": 0.1, "a2": 0.3}, "web": "polar", "orbit": [1, 1, 1, -0.6]},
    "spherical_pendulum": {"values": {"g": 1}, "orbit": [1.1, 0, 0, 0.7], "duration": 60},
    "stark": {"values": {"k": 1, "F": 0.04}, "orbit": [1, 0, 0, 0.2, 0.5, 0.8], "duration": 250},
    "uniform_field": {"values": {"B": 1}, "orbit": [1, 0, 0, 0.3, 1, 0.2], "duration": 10},
}


def chaos() -> Any:
    r"""
    Hénon and Heiles's own potential `(x^2 + y^2)/2 + x^2 y - y^3/3` does not separate. At `H = 1/8`
    its Poincaré section shows islands of regular orbits in a chaotic sea.
    """
    return NaturalHamiltonian("V(x, y) = (x^2 + y^2)/2 + x^2*y - y^3/3").poincare_section(energy=1 / 8)


def picture(name: str) -> Any:
    """Return the picture of a system. One that has no entry above gets the values 1, 1.5, 2, ... and no orbit."""
    if name == "chaos":
        return chaos()
    view = dict(VIEWS.get(name, {}))
    system = getattr(catalog, name)(*([view.pop("n")] if "n" in view else []))
    values = {str(symbol): 1 + k / 2 for k, symbol in enumerate(system.parameters())} | view.pop("values", {})
    if "poincare" in view:
        return system.poincare_section(values, **view["poincare"])
    if "orbit" in view:
        view["orbit"] = dict(zip((*system.coordinates(), *system.momenta()), view["orbit"]))
    wanted = view.pop("web", None)
    return next(web for web in system.separate().webs() if wanted in (None, web.name())).plot(values, **view)


def render(folder: str | Path, names: Sequence[str] = ()) -> dict[str, Path]:
    """Write ``NAME.png`` for each system, or for those named, and return the paths by name."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    paths = {name: Path(folder) / f"{name}.png" for name in names or catalog.__all__ if name not in catalog.WIDER}
    for name, path in paths.items():
        picture(name).save(str(path))
    return paths


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    render(sys.argv[1], sys.argv[2:])
