"""Two references on the anharmonic oscillator. Each returns the dimension that it finds, which is 2."""

import itertools

from sage_lsep.runtime.sage import GF, SR, library, matrix


def by_hand(n: int) -> int:
    """Do what a capable Sage user would: the known flat solution with symbolic a_i, coefficients, and ``solve``."""
    axes = range(n)
    q, a, w = ([SR.var(f"{letter}{i + 1}") for i in axes] for letter in "qaw")
    m = SR.var("m")
    constant = {pair: SR.var("A{}_{}".format(*pair)) for pair in itertools.combinations_with_replacement(axes, 2)}
    tensor = matrix(SR, n, n, lambda i, j: m * q[i] * q[j] + w[i] * q[j] + w[j] * q[i] + constant[min(i, j), max(i, j)])
    potential = sum(c * x**2 for c, x in zip(a, q)) + sum(x**2 for x in q) ** 2
    form = (tensor.trace() - tensor) * library.vector([potential.diff(x) for x in q])
    equations = [(form[j].diff(q[i]) - form[i].diff(q[j])).expand() for i, j in itertools.combinations(axes, 2)]
    for x in q:
        equations = [coefficient for equation in equations for coefficient, _ in equation.coefficients(x)]
    (solution,) = library.solve(list(set(equations)), [m, *w, *constant.values()], solution_dict=True)
    return len({symbol for value in solution.values() for symbol in value.variables()} - set(a))


def floor(n: int) -> int:
    """Take one rank modulo a prime, with numeric a_i. This gives no closed form and no proof."""
    field, axes = GF(8388593), range(n)
    column = {pair: k for k, pair in enumerate(itertools.combinations_with_replacement(range(n + 1), 2))}
    a = [field.random_element() for _ in axes]
    entries: dict = {}
    row = 0
    for _ in range(3 if n > 3 else 8):
        q = library.vector(field, [field.random_element() for _ in axes])
        square = q * q
        slope = library.vector(field, [(2 * c + 4 * square) * x for c, x in zip(a, q)])
        hessian = 8 * q.outer_product(q) + library.diagonal_matrix(field, [2 * c + 4 * square for c in a])
        u = hessian * q + 3 * slope
        for j, i in itertools.combinations(axes, 2):
            terms = [((n, n), q[i] * u[j] - q[j] * u[i]), ((i, n), u[j]), ((j, n), -u[i])]
            for k in axes:
                left, right = hessian[k, j], hessian[k, i]
                terms += [((i, k), left), ((j, k), -right), ((k, n), q[i] * left - q[j] * right)]
            for pair, value in terms:
                place = row, column[min(pair), max(pair)]
                entries[place] = entries.get(place, 0) + value
            row += 1
    return len(column) - matrix(field, row, len(column), entries, sparse=False).rank()
