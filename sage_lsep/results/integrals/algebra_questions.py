"""The former name of ``PolynomialSpace``."""

from .polynomial_space import PolynomialSpace

AlgebraQuestions = PolynomialSpace
