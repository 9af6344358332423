"""Special functions, by their names and conventions in books, Sage, sympy, SciPy, Mathematica and Maple.

The table of kinds has Sage's names and arguments. Here are the names whose arguments or values differ from those.
"""

import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from math import comb

from ..field.formulas import partials
from ..field.kinds.table import KINDS, kind_named
from ..field.terms import Term, number
from ..runtime.errors import InputError
from .functions import power, quotient
from .tidy import product, total

Reading = tuple[Term, str]  # a term, and a note if the name could have meant something else
HIGHEST_LEGENDRE = 60
RARE_JACOBI = (
    "cs",
    "cd",
    "dc",
    "ds",
    "nc",
    "nd",
    "ns",
    "sc",
    "sd",
    "am",
)  # with one argument, more often the user's own
QUARTER_TURN = Term("mul", (Term("pi"), number(Fraction(1, 2))))

# Read as arbitrary functions, these would lose their identities and could turn a "yes" into a "no".
_OTHERS = re.compile(
    r"zeta|floor|ceil(ing)?|round|mod|(np)?m(in|ax)(imum)?|clip|int(egra(te|l))?|quad|sum|prod(uct)?|piecewise|sinc|"
    r"heaviside\w*|dirac\w*|unitstep|kronecker\w*|factorial2?|binom(ial)?|pochhammer|norm|conj(ugate)?|real|imag|"
    r"hyp\df\d\w*|hyper(geom\w*|u)?|meijerg|appell\w*|kummer\w*|whittaker\w*|heun\w*|mathieu\w*|coulomb[fg]|pbdv|"
    r"parabolic\w*|\w*bessel\w*|(spherical)?hankel\w*|(mod)?struve\w*|spherical[jyik]n|[jyik]ve|[ik][01]e|[jyik]vp|"
    r"airy\w*|sph(erical)?harm\w*|[yz][nl]m|\w*legendre\w*|lpm[nv]|\w*(hermite|laguerre)\w*|cheby\w*|gegenbauer\w*|"
    r"eval(sh)?jacobi|\w*jacobi\w+|ellip([jkefp]\w*|r[cdfgj]|tic\w+)|weierstrass\w*|polylog|dilog|spence|lerchphi|"
    r"(hurwitz|riemann)zeta|(di|tri|poly|log|ln|l|r)gamma|gamma(ln|inc\w+|regularized)|beta(inc|ln)\w*|erf\w*|dawsn|"
    r"dawson\w*|wofz|ndtr\w*|expit|logit|fresnel\w*|sici|shichi|(sinh?|cosh?|log|exp)integral\w*|wrightomega|"
    r"Si|Ci|Shi|li|Li\d?|Re|Im|Min|Max|Mod|Int|Sum"
)
_SCIPY_BESSEL = re.compile(r"(?:scipy)?(j[01])|scipy([yik][01])")
_INDEXED = re.compile(r"([JYIKP])_?(\d+)|([JYIKP])_(n|m|l|ell|nu)")


def _plain(name: str) -> str:
    return name.lower().replace("_", "") if len(name) > 3 or name.lower() == "erf" else name


def _head(name: str) -> str | None:
    """The head of the special function that takes the same arguments under this name."""
    name = name.removeprefix("scipy_").removeprefix("mpmath_")
    kind = kind_named("jacobi_" + name if name in RARE_JACOBI else _plain(name))
    return kind.name if kind and kind.is_special else None


def is_special(name: str) -> bool:
    """Tell whether a name is that of a special function, supported or not."""
    plain = _plain(name.rstrip("'"))
    return bool(
        _head(name.rstrip("'")) or plain in _CONVENTIONS or _OTHERS.fullmatch(plain) or _SCIPY_BESSEL.fullmatch(plain)
    )


def is_indexed(name: str) -> bool:
    """Tell whether a name is one that books give to Bessel's functions or Legendre's polynomials, as ``J_0`` is."""
    return bool(_INDEXED.fullmatch(name.rstrip("'")))


def _node(head: str, *args: Term) -> Term:
    if len(args) != KINDS[head].arity:
        raise InputError(f"{head} takes {KINDS[head].arity} argument{'s' * (KINDS[head].arity != 1)}, not {len(args)}")
    return Term(head, args)


def legendre(degree: Term, x: Term) -> Term:
    """Return Legendre's polynomial, written out."""
    if degree.head != "number" or degree.data not in range(HIGHEST_LEGENDRE + 1):
        raise InputError(f"Legendre's polynomial needs a whole number up to {HIGHEST_LEGENDRE} for its degree")
    n = int(degree.data)
    powers = {0: number(1), 1: x}
    return total(
        product(
            number(Fraction((-1) ** k * comb(n, k) * comb(2 * n - 2 * k, n), 2**n)),
            powers.get(n - 2 * k) or power(x, n - 2 * k),
        )
        for k in range(n // 2 + 1)
    )


def _regularised(head: str) -> Callable[..., Term]:
    return lambda a, x: quotient(_node(head, a, x), _node("gamma", a))


def _principal(branch: Term, x: Term) -> Term:
    if branch != number(0):
        raise InputError("only the principal branch of Lambert's W is supported: write lambert_w(x)")
    return _node("lambert_w", x)


# By name and number of arguments. A note tells which of several conventions was taken.
_CONVENTIONS: dict[str, dict[int, tuple[Callable[..., Term], str]]] = {
    "gamma": {
        1: (lambda a: _node("gamma", a), "Euler's gamma function; for a product, add *"),
        2: (lambda a, x: _node("gamma_inc", a, x), "the upper incomplete gamma function"),
    },
    "gammainc": {2: (_regularised("gamma_inc_lower"), "in SciPy: the lower incomplete gamma function over gamma(a)")},
    "scipygammainc": {2: (_regularised("gamma_inc_lower"), "")},
    "mpmathgammainc": {2: (lambda a, x: _node("gamma_inc", a, x), "")},
    "gammaincc": {2: (_regularised("gamma_inc"), "")},
    "gammaregularized": {2: (_regularised("gamma_inc"), "")},
    "erfcx": {1: (lambda x: product(Term("exp", (power(x, 2),)), _node("erfc", x)), "")},
    **{name: {2: (legendre, "")} for name in ("legendre", "legendrep", "evallegendre")},
}
_BY_COUNT: dict[tuple[str, int], Callable[..., Term]] = {
    ("elliptic_e", 1): lambda m: _node("elliptic_ec", m),
    ("elliptic_ec", 2): lambda phi, m: _node("elliptic_e", phi, m),
    ("elliptic_pi", 2): lambda n, m: _node("elliptic_pi", n, QUARTER_TURN, m),
    ("Ei", 2): lambda n, x: _node("exp_integral_e", n, x),
    ("lambert_w", 2): _principal,
}


def _maple(name: str, head: str, args: Sequence[Term]) -> Reading:
    """Maple's elliptic functions take the modulus k, and its integrals the sine of the amplitude."""
    *first, m = *args[:-1], power(args[-1], 2)
    if head.startswith("elliptic") and len(args) == 2 + (head == "elliptic_pi"):
        first = [*first[1:], Term("arcsin", (first[0],))]
    term = _by_head(head, [*first, m])
    return term, f"{name}(...) is read as in Maple, with the modulus last: {term}. Mathematica's has square brackets."


def _by_head(head: str, args: Sequence[Term]) -> Term:
    other = _BY_COUNT.get((head, len(args)))
    return other(*args) if other else _node(head, *args)


def _of_a_book(name: str, head: str, args: Sequence[Term]) -> Reading:
    """Books leave out the modulus and the invariants, and write sn(u, k) with m = k^2."""
    if head == "weierstrass_p" and len(args) == 1:
        term = _node(head, args[0], Term("symbol", (), "g_2"), Term("symbol", (), "g_3"))
        return term, "Weierstrass's function is read with the invariants g_2 and g_3."
    if head == "weierstrass_p" or len(args) > 2:
        return _node(head, *args), ""
    last = args[1] if args[1:] else Term("symbol", (), "k")
    if last.data == "m" or (last.head == "pow" and last.args[1] == number(2)):
        return _node(head, args[0], last), ""
    if last.head != "symbol" or not re.fullmatch(r"(k|kappa)(_?\d)?", last.data):
        raise InputError(f"it is not clear whether {last} is the modulus k or m = k^2: write {head}(u, m)")
    return _node(head, args[0], power(last, 2)), f"{name} is read with the modulus {last}, so that m = {last}^2."


def special_call(name: str, args: Sequence[Term], is_mathematica: bool = False) -> Reading:
    """Return the value of a function for which ``is_special`` holds, or refuse it by name."""
    plain, shown = _plain(name), name.removeprefix("scipy_").removeprefix("mpmath_")
    if name in RARE_JACOBI and len(args) == 1:
        note = f"{name} is read as an arbitrary function; for Jacobi's, write jacobi_{name}(u, m)."
        return Term("function", tuple(args), (name, ())), note
    if name == "gamma_inc":  # Sage's, which SciPy's gammainc is not
        return _node(name, *args), ""
    if options := _CONVENTIONS.get(plain) or _CONVENTIONS.get(_plain(shown)):
        if len(args) not in options:
            raise InputError(f"{shown} takes {' or '.join(map(str, options))} arguments, not {len(args)}")
        build, meaning = options[len(args)]
        is_clear = not meaning or is_mathematica or name not in ("gamma", "Gamma", "gammainc")
        return build(*args), "" if is_clear else f"{shown}(...) is read as {meaning}."
    if bessel := _SCIPY_BESSEL.fullmatch(plain):
        letter, order = list(bessel[1] or bessel[2])
        return _node(f"bessel_{letter.upper()}", number(int(order)), *args), ""
    if (head := _head(name)) is None:
        raise InputError(f"the function {shown} is not supported; for a product, add *")
    if name.startswith(("Jacobi", "Elliptic")) and not is_mathematica:
        return _maple(name, head, args)
    if len(name) == 2 and head.startswith(("jacobi", "weierstrass")):
        return _of_a_book(name, head, args)
    return _by_head(head, args), ""


def indexed_call(name: str, args: Sequence[Term]) -> Reading | None:
    """Return what books mean by ``J_0(x)`` or ``P_2(cos(theta))``; ``None`` if it may as well be arbitrary."""
    match = _INDEXED.fullmatch(name)
    if not match or len(args) != 1 or args[0].data == "t":
        return None
    letter, index, (x,) = match[1] or match[3], match[2] or match[4], args
    order = number(int(index)) if index.isdigit() else Term("symbol", (), index)
    if letter == "P":
        if x.head in ("symbol", "add"):
            return None
        return legendre(order, x), f"{name}({x}) is read as Legendre's polynomial, and written out."
    if letter != "J" and index != "0" and x.head in ("symbol", "add"):
        return None
    term, is_usual = _node(f"bessel_{letter}", order, x), letter + index in ("J0", "J1") or (index == "0" and x.args)
    return term, "" if is_usual else f"{name}({x}) is read as the Bessel function {term}; for a product, add *."


def differentiated(term: Term, order: int) -> Term:
    """Return the derivative that a prime on a special function stands for: that by its main argument."""
    if not order:
        return term
    slot = -1 if term.head.startswith("bessel") else 0
    slope = partials(term)[slot] if KINDS[term.head].is_special and order == 1 else None
    if slope is None:
        raise InputError("write this derivative with diff, as in diff(bessel_J(0, x), x, 2)")
    return slope
