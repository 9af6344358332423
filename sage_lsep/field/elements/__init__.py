"""A differential field of functions, with a normal form for each of them.

A function is a quotient of polynomials in named generators. An algebraic generator has a monic
relation; numerators are reduced by the relations and denominators hold no algebraic generator.
A normal form of zero proves that the function is zero. The converse is never taken for granted:
``samples.is_nonzero`` proves it by evaluation. Where it would cost much to clear a denominator of radicals, that is
put off: see ``unexpanded.py``, which this folder calls back.
"""

from ..generators import Generator, GeneratorSet
from .element import Element
from .field import Field, Table

__all__ = ["Element", "Field", "Generator", "GeneratorSet", "Table"]
