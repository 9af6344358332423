r"""
Could the shadow of a black hole show that its centre is regular?

The rotating Hayward metric is Kerr's with a mass that falls to zero at the centre, on a scale `g`. It is typed as
papers print it, in the units `G = c = M = 1`.

EXAMPLES::

    sage: from sage_lsep import NaturalHamiltonian
    sage: H = NaturalHamiltonian(r'''
    ....:     ds^2 = -\left(1 - \frac{2 m r}{\Sigma}\right) dt^2 - \frac{4 a m r \sin^2\theta}{\Sigma} dt d\phi
    ....:     + \frac{\Sigma}{\Delta} dr^2 + \Sigma d\theta^2
    ....:     + \left(r^2 + a^2 + \frac{2 a^2 m r \sin^2\theta}{\Sigma}\right) \sin^2\theta d\phi^2,
    ....:     \Sigma = r^2 + a^2 \cos^2\theta, \Delta = r^2 - 2 m r + a^2, m = \frac{r^3}{r^3 + g^3}''')

Light rays separate, so the shadow has formulas. Seen from the equator, with the spin 0.7, it loses 2 % of its width
at `g = 0.6`, nearly all on the side where the rays turn with the hole::

    sage: web = H.separate(energy=0).web()  # long time
    sage: shadows = [web.shadow({"a": 0.7, "g": g}, pi/2) for g in (0, 0.6)]  # long time
    sage: [(float(min(alpha)), float(max(alpha))) for alpha, beta in shadows]  # long time, abs tol 1e-3
    [(-3.557, 6.490), (-3.377, 6.468)]
    sage: shadows[1].plot()  # long time
    Graphics object consisting of 3 graphics primitives

The inner edge of a disc moves inward too. These are the last stable orbits, with the spin and against it::

    sage: orbits = H.circular_orbits("r")  # long time
    sage: [orbits.last_stable({"a": 0.7, "g": g}) for g in (0, 0.6)]  # long time, abs tol 1e-3
    [[3.393, 8.143], [3.099, 8.109]]

A larger core leaves no horizon::

    sage: web.shadow({"a": 0.7, "g": 1}, pi/2)  # long time
    Traceback (most recent call last):
    ...
    InputError: there is no horizon at these values, so no light is captured and no curve closes
"""
