r"""
How fast does a dissolved star cluster spread into a stream, and does the stream follow the cluster's orbit?

The galaxy is Kuzmin and Kutuzov's, with `G = M = 1`. Its flattened potential separates in spheroidal coordinates.

EXAMPLES::

    sage: import numpy
    sage: from sage_lsep import NaturalHamiltonian
    sage: H = NaturalHamiltonian("V(x, y, z) = -1/sqrt(x^2 + y^2 + z^2 + 5 + 2*sqrt(4 + x^2 + y^2 + 4*z^2))")
    sage: web = H.separate().web()  # long time
    sage: cluster = dict(x=4, y=0, z=1, p_x=0.05, p_y=0.3, p_z=0.2)

The stars that the cluster loses have nearly its actions, and start at its angles. Here are 500 of them::

    sage: scatter = numpy.random.RandomState(0).normal(0, 0.002, (3, 500))
    sage: J = numpy.array(web.actions(cluster))[:, None] + scatter  # long time
    sage: stars = web.point({}, J, web.angles(cluster), near=cluster)  # long time
    sage: def size(points):
    ....:     return float(numpy.sqrt(sum(points[name].var(axis=0) for name in "xyz")))
    sage: size(stars)  # long time, abs tol 1e-3
    0.033

Their frequencies differ a little, so the angles drift apart at a steady rate. A turn about the galaxy takes about
80 units of time, and the size grows to that of the orbit::

    sage: [size(web.orbit(stars, t)) for t in (1000, 2000)]  # long time, abs tol 1e-3
    [1.009, 2.587]

It is a stream and no cloud, because the frequencies spread much more in one direction than in the two others::

    sage: rates = numpy.array(web.frequencies(stars))  # long time
    sage: axes, spreads, _ = numpy.linalg.svd(rates - rates.mean(axis=1, keepdims=True))  # long time
    sage: (spreads/spreads[0]).tolist()  # long time, abs tol 1e-3
    [1.0, 0.043, 0.037]

That direction is not the cluster's own, so an orbit fitted to the stream would miss by this many degrees::

    sage: own = numpy.array(web.frequencies(cluster))  # long time
    sage: float(numpy.degrees(numpy.arccos(abs(axes[:, 0].dot(own))/numpy.linalg.norm(own))))  # long time, abs tol 1e-2
    2.16
"""
