r"""
Which members of the Henon-Heiles family separate?

EXAMPLES::

    sage: from sage_lsep import NaturalHamiltonian
    sage: H = NaturalHamiltonian("(p_x^2 + p_y^2)/2 + (A*x^2 + B*y^2)/2 + a*x^2*y + b*y^3")
    sage: cases = H.separable_cases(); cases  # long time
    H = (p_x^2 + p_y^2)/2 + (A*x^2 + B*y^2)/2 + a*x^2*y + b*y^3
      coordinates: x, y; momenta: p_x, p_y; parameters: A, B, a, b
    Separable cases in A, B, a, b: 3 found
      conditions      webs       L-tensors
      --------------  ---------  ---------
      a = 0           cartesian  2
      b = 2*a         parabolic  2
      B = A, a = 3*b  cartesian  2
    The list is complete: no other real values separate.

The case with two conditions is Cartesian, turned by 45 degrees::

    sage: (turned,) = [case for case in cases if len(case.conditions()) == 2]  # long time
    sage: turned.hamiltonian().separate().webs()[0].coordinates()  # long time
    [x - y, x + y]

The Kaup-Kupershmidt member is integrable, by a quartic integral, and does not separate::

    sage: any(case.holds_at({"A": 1, "B": 16, "a": 3, "b": 16}) for case in cases)  # long time
    False
"""
