r"""
A survey of potentials in parallel. Results pickle, so any executor serves. Run it with ``sage -python``.

EXAMPLES::

    sage: from concurrent.futures import ThreadPoolExecutor
    sage: from examples.survey import survey
    sage: with ThreadPoolExecutor(int(2)) as executor:
    ....:     survey(executor)
    cos(x)*cos(y): separable, cartesian
    x^2*y - y^3/3: not separable
    x + 1/sqrt(x^2 + y^2): separable, parabolic
    x^2*y^2: not separable
"""

from concurrent.futures import Executor, ProcessPoolExecutor
from typing import Any

from sage_lsep import NaturalHamiltonian

POTENTIALS = ["cos(x)*cos(y)", "x^2*y - y^3/3", "x + 1/sqrt(x^2 + y^2)", "x^2*y^2"]


def separate(potential: str) -> Any:
    """Return the result for a potential in the plane."""
    return NaturalHamiltonian(f"(p_x^2 + p_y^2)/2 + {potential}").separate(timeout=60)


def survey(executor: Executor) -> None:
    """Print a line for each potential."""
    for potential, result in zip(POTENTIALS, executor.map(separate, POTENTIALS)):
        print(f"{potential}: {result.verdict()}", *(web.name() for web in result.webs()), sep=", ")


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        survey(pool)
