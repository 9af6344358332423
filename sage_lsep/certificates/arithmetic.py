"""The end of every script: how it decides that a function is zero, or that a matrix has full rank.

A line that ends in ``#: tag`` is kept only in scripts whose formulas need that part.
"""

ARITHMETIC = '''
# The rest is arithmetic. Sage's simplifier is not used: it is slow, and it can be wrong about roots.
balls = ComplexBallField(4096)


def near(value):
    return value + (abs(value) or 1) * QQ(getrandbits(64)) / 2**84


def estimate(f, *args):  #: special
    """Return a value for which Sage has no ball. Of its 4096 bits, 3500 are taken to be right."""  #: special
    numbers = [x.real().mid() if x.imag().contains_zero() else x.mid() for x in args]  #: special
    value = balls(f(*numbers) if f != lambert_w else f(numbers[-1]))  #: special
    return value.add_error(abs(value).mid() / 2**3500)  #: special
  #: special
  #: special
def remembered(method):
    def lookup(self, e):
        bucket = self.known.setdefault(hash(e), [])
        if not any(e.is_trivially_equal(other) for other, _ in bucket):
            bucket.append((e, method(self, e)))
        return next(result for other, result in bucket if e.is_trivially_equal(other))

    return lookup


def rewritten(e):
    """Return e in simpler functions, or None."""
    head, args = e.operator(), e.operands()
    if str(head) in ("conjugate", "real_part"):  # all is real
        return args[0]
    if head in (tan, cot, sec, csc):  #: circular
        s, c = sin(args[0]), cos(args[0])  #: circular
        return {tan: s / c, cot: c / s, sec: 1 / c, csc: 1 / s}[head]  #: circular
    if head in (sinh, cosh, tanh, coth, sech, csch):  #: hyperbolic
        s, c = (exp(args[0]) - exp(-args[0])) / 2, (exp(args[0]) + exp(-args[0])) / 2  #: hyperbolic
        return {sinh: s, cosh: c, tanh: s / c, coth: c / s, sech: 1 / c, csch: 1 / s}[head]  #: hyperbolic
    if str(head).startswith("jacobi_") and head not in (jacobi_sn, jacobi_cn, jacobi_dn, jacobi_am):  #: jacobi
        letters = {"s": jacobi_sn(*args), "c": jacobi_cn(*args), "d": jacobi_dn(*args), "n": 1}  #: jacobi
        return letters[str(head)[-2]] / letters[str(head)[-1]]  #: jacobi
    if hasattr(head, "parameter_set") and head.function() == gamma_inc:  # Sage lacks this derivative  #: gamma
        u = SR.symbol()  #: gamma
        return (-(u ** (args[0] - 1)) * exp(-u)).diff(u, len(head.parameter_set()) - 1).subs({u: args[1]})  #: gamma
    if head == arctanh:  #: inverse
        return log((1 + args[0]) / (1 - args[0])) / 2  #: inverse
    if head in (arcsinh, arccosh):  #: inverse
        return log(args[0] + sqrt(args[0] ** 2 + (1 if head == arcsinh else -1)))  #: inverse
    for left, right in (equation.operands() for equation in definitions):  #: defined
        if hasattr(head, "parameter_set") and head.function() == left.operator().function():  #: defined
            taken, given = Counter(head.parameter_set()), Counter(left.operator().parameter_set())  #: defined
            if not given - taken:  #: defined
                for k in (taken - given).elements():  #: defined
                    right = right.diff(left.operands()[k])  #: defined
                return right.subs(dict(zip(left.operands(), args)))  #: defined


class Values:
    """Balls that hold the values of functions at a random point near ``point``, with the parameters of ``other``."""

    def __init__(self, other=None):
        self.known, self.free = {}, {}
        self.parameters = other.parameters if other else {}

    @remembered
    def __call__(self, e):
        if (simpler := rewritten(e)) is not None:
            return self(simpler)
        head, args = e.operator(), [self(x) for x in e.operands()]
        if e.is_symbol():
            is_variable = any(e.is_trivially_equal(x) for x in coordinates + momenta)
            return (self.free if is_variable else self.parameters).setdefault(e, balls(near(point.get(e, QQ(1) / 2))))
        if head is None:
            assert e.is_exact(), f"{e} is not an exact number"
            return balls(e)
        if head in (add_vararg, mul_vararg, operator.pow):
            return head(*args)
        if head == arctan2:  #: angle
            return balls((args[1] + balls.gen(0) * args[0]).arg())  #: angle
        if head == sgn:  #: sign
            return args[0] / abs(args[0])  #: sign
        if head == ordered_root:  #: root
            roots = balls["z"](args[1:]).roots(multiplicities=False)  #: root
            roots.sort(key=lambda z: (not z.imag().contains_zero(), z.real().mid(), z.imag().mid()))  #: root
            root = roots[int(e.operands()[0]) - 1]  #: root
            return balls(root.real()) if root.imag().contains_zero() else root  #: root
        if head in functions or hasattr(head, "parameter_set"):  # any value is possible  #: arbitrary
            key = str(head), *((x.real().mid() * 2**200).round() for x in args)  #: arbitrary
            return self.free.setdefault(key, balls(near(point.get(e, QQ(1) / 2))))  #: arbitrary
        if head in (weierstrass_p, weierstrass_p_prime):  #: weierstrass
            a, b, c = balls["z"]([-args[2], -args[1], 0, 4]).roots(multiplicities=False)  #: weierstrass
            k, m = (a - c).sqrt(), (b - c) / (a - c)  #: weierstrass
            sn, cn, dn = (estimate(f, args[0] * k, m) for f in (jacobi_sn, jacobi_cn, jacobi_dn))  #: weierstrass
            return c + k**2 / sn**2 if head == weierstrass_p else -2 * k**3 * cn * dn / sn**3  #: weierstrass
        if len(args) > 1 or not (head == abs_symbolic or hasattr(args[0], head.name())):  #: special
            return estimate(head, *args)  #: special
        return balls(head(*args))


class Fractions:
    """Functions as polynomials in generators, over powers of factors. Only true relations are used."""

    def __init__(self, values, steps):
        self.values, self.steps, self.known = values, steps, {}
        self.ring = PolynomialRing(QQ, len(point) + 80, "z", order="invlex")
        self.at, self.atoms, self.relations, self.roots, self.logs, self.work = [], [], [], {}, {}, 0

    def generator(self, value):
        self.at.append(value)
        if len(self.at) > self.ring.ngens():
            raise OverflowError
        return self.ring.gen(len(self.at) - 1)

    def value(self, f):
        return sum(c * prod(self.at[i] ** k for i, k in m.sparse_iter()) for m, c in f.dict().items()) + balls(0)

    def times(self, *factors):
        result = self.ring(1)
        for f in factors:
            self.work += result.number_of_terms() * f.number_of_terms()
            if self.work > 10**7 or result.number_of_terms() > 10**4:  # some seconds
                raise OverflowError
            result = (result * f).reduce(self.relations) if self.relations else result * f
        return result

    def over_one_denominator(self, terms):
        parts = [self(x) for x in terms]
        common = reduce(operator.or_, (den for _, den in parts), Counter())
        return [self.times(num, *(common - den).elements()) for num, den in parts], common

    def power(self, fraction, k):
        num, den = fraction
        if k < 0:
            factors = num.factor()
            num, den = self.ring(1) / factors.unit(), Counter({f: -count for f, count in den.items()})
            den.update({self.ring(f): count for f, count in factors})
        return self.times(*[num] * abs(k)), Counter({f: count * abs(k) for f, count in den.items()})

    def root(self, coefficients, e):
        """Return e, a root of the monic polynomial with these lower coefficients."""
        nums, den = self.over_one_denominator(map(SR, coefficients))
        scale, n = self.times(*den.elements()), len(nums)
        lower = tuple(self.times(num, *[scale] * (n - 1 - k)) for k, num in enumerate(nums))
        value, others = self.values(e) * self.value(scale), self.roots.setdefault(lower, [])
        if not (same := [z for z in others if self.value(z).overlaps(value)]):
            same = [z := self.generator(value)]
            relation = z**n + sum(c * z**k for k, c in enumerate(lower))
            for other in others:
                relation = (relation - relation.subs({z: other})) // (z - other)
            self.relations.append(relation)
            others.append(z)
        return same[0], den

    def atom(self, e):
        for other, z in self.atoms:
            if other.operator() == e.operator() is not None and self.values(other).overlaps(self.values(e)):
                if all(self.is_zero(self(a - b)[0]) for a, b in zip(e.operands(), other.operands())):
                    return z, Counter()
        self.atoms.append((e, self.generator(self.values(e))))
        return self.atoms[-1][1], Counter()

    def multiples(self, e):  #: steps
        """Yield pairs of an integer and a step, whose products add up to e."""  #: steps
        e = e.expand()  #: steps
        for term in e.operands() if e.operator() == add_vararg else [e]:  #: steps
            factors = term.operands() if term.operator() == mul_vararg else [term]  #: steps
            c = prod(QQ(x) for x in factors if x.is_numeric())  #: steps
            parts = self.steps[str(term / c)] = lcm(self.steps.get(str(term / c), 1), QQ(c).denominator())  #: steps
            yield int(c * parts), term / c / parts  #: steps
  #: steps
    @remembered
    def __call__(self, e):
        if (simpler := rewritten(e)) is not None:
            return self(simpler)
        head, args = e.operator(), e.operands()
        if e.is_numeric():
            x, y = e.real(), e.imag()
            return self.ring(QQ(x)) + (QQ(y) * self.root([1, 0], sqrt(SR(-1)))[0] if QQ(y) else 0), Counter()
        if head == add_vararg:
            nums, den = self.over_one_denominator(args)
            return self.cancelled(sum(nums), den)
        if head == mul_vararg:
            return self.product(map(self, args))
        if head == operator.pow and args[1].is_numeric():
            k, n = QQ(args[1]).numerator(), QQ(args[1]).denominator()
            base = self(args[0]) if n == 1 else self.root([-args[0]] + [0] * (n - 1), args[0].power(1 / n, hold=True))
            return self.power(base, k)
        if head in (exp, operator.pow):  #: exponential
            factors = []  #: exponential
            for k, step in self.multiples(args[-1]):  #: exponential
                f = head(*args[:-1], step)  #: exponential
                is_atom = f.operator() == head and (head == exp or not step.is_numeric())  #: exponential
                factors.append(self.power(self.atom(f) if is_atom else self(f), k))  #: exponential
            return self.product(factors)  #: exponential
        if head in (sin, cos):  #: circular
            (k, step), *others = self.multiples(args[0])  #: circular
            if k == 1 and not others:  #: circular
                return self.root([cos(step) ** 2 - 1, 0], e) if head == sin else self.atom(e)  #: circular
            a = step * sign(k)  #: circular
            b = (args[0] - a).expand()  #: circular
            u, v = (sin(a), cos(a)) if head == sin else (cos(a), -sin(a))  #: circular
            return self(u * cos(b) + v * sin(b))  #: circular
        if head == ln and self.values(e).imag().is_zero():  # the sum of log|f| over the factors  #: log
            num, den = self(args[0])  #: log
            powers = [*num.factor(), *QQ(num.factor().unit()).factor(), *((f, -k) for f, k in den.items())]  #: log
            for f in {self.ring(f) for f, _ in powers} - set(self.logs):  #: log
                self.logs[f] = self.generator(balls(abs(self.value(f))).log())  #: log
            return sum((k * self.logs[self.ring(f)] for f, k in powers), self.ring(0)), Counter()  #: log
        if head in (abs_symbolic, sgn):  # the sign is that at the point  #: sign
            return self(sign(self.values(args[0]).real().mid()) * (SR(1) if head == sgn else args[0]))  #: sign
        if head == ordered_root:  #: root
            return self.root([c / args[-1] for c in args[1:-1]], e)  #: root
        if head in (jacobi_cn, jacobi_dn):  #: jacobi
            return self.root([(args[1] if head == jacobi_dn else 1) * jacobi_sn(*args) ** 2 - 1, 0], e)  #: jacobi
        if head == weierstrass_p_prime:  #: weierstrass
            z = weierstrass_p(*args)  #: weierstrass
            return self.root([args[2] + args[1] * z - 4 * z**3, 0], e)  #: weierstrass
        return self.atom(e)

    def product(self, fractions):
        (nums, dens), den = zip(*fractions), Counter()
        for own in dens:
            den.update(own)
        return self.cancelled(self.times(*nums), den)

    def cancelled(self, num, den):
        for f in list(den.elements()):
            if not num.reduce([f]):
                num, den[f] = num // f, den[f] - 1
        return num, den

    def is_zero(self, f):
        """If f times its conjugate in a square root is zero, and the conjugate is not, then f is."""
        for relation in reversed(self.relations) if f else []:
            z = relation.lm().variables()[0]
            if f.degree(z) and relation.degree(z) == 2:
                conjugate = self.times(f.subs({z: -z - relation.coefficient({z: 1})}))
                if not self.value(conjugate).contains_zero():
                    return self.is_zero(self.times(f, conjugate))
                return self.is_zero(f + conjugate) and self.is_zero((f - conjugate).coefficient({z: 1}))
        return not f


def vanish(claim, items):
    """Prove that functions are zero, or else confirm it to 600 digits at a random point and say so."""
    items, values, steps = [SR(e) for e in items], Values(), {}
    assert all(values(e).contains_zero() and values(e).rad() < QQ(10) ** -600 for e in items), f"false: {claim}"
    for _ in range(2):  # the second try knows the finest steps of all angles and exponents
        with suppress(OverflowError, RecursionError):
            fractions, before = Fractions(values, steps), dict(steps)
            if all(fractions.is_zero(fractions(e)[0]) for e in items):
                return print(f"proved: {claim}")
        if steps == before:
            break
    print(f"confirmed to 600 digits at a random point, but not proved: {claim}")


def independent(claim, rows, points=1):
    """Prove that the rows of values at some points are linearly independent."""
    table, values = [[] for _ in rows], None
    for _ in range(points):
        values = Values(values)
        table = [line + [values(SR(e)) for e in row] for line, row in zip(table, rows)]
        A = matrix(balls, table)
        if len(rows) <= A.ncols() and not (A * A.transpose()).det().contains_zero():
            return print(f"proved: {claim}")
    assert not rows, f"false: {claim}"


check()
'''
