"""Terms as Python for Sage, without the preparser. No name of a user's reaches the script unless it is harmless."""

import re
from fractions import Fraction

from ..field.terms import Term, from_sage, number, to_sage
from ..runtime.errors import UndecidedError
from ..runtime.sage import library

PLAIN_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
MOST_ADDED = 200  # Python's compiler recurses once for each plus sign
SUM, PRODUCT, POWER, ATOM = range(4)  # how tightly a formula binds
OWN_FUNCTIONS = {"ordered_root", "weierstrass_p", "weierstrass_p_prime"}  # Sage lacks them, so scripts define them


class Writer:
    """Write every formula once, call ``choose_names``, and write them again."""

    def __init__(self) -> None:
        self.symbols: dict[str, str] = {}
        self.functions: dict[str, str] = {}
        self.calls = {"sqrt", "diff", "sum", "pi", "SR", "function", "functions"}
        self.special = False

    def choose_names(self, taken: set[str]) -> None:
        """Keep each name unless it is no plain identifier or the script needs it."""
        taken = taken | self.calls
        pairs = [(table, name) for table in (self.symbols, self.functions) for name in table]
        for table, name in sorted(pairs, key=lambda pair: pair[1] in taken or not PLAIN_NAME.fullmatch(pair[1])):
            chosen = name if PLAIN_NAME.fullmatch(name) else "u" + re.sub(r"[^A-Za-z0-9]", "_", ascii(name)[1:-1])
            while chosen in taken:
                chosen += "_"
            table[name] = chosen
            taken.add(chosen)

    def declarations(self) -> list[str]:
        """Return the statements that make the symbols and the arbitrary functions."""
        pairs = [*self.symbols.items(), *self.functions.items()]
        rows = [f"# {chosen} stands for {name!a}" for name, chosen in pairs if name != chosen]
        rows.append('{0} = SR.var("{0}")'.format(", ".join(self.symbols.values())))
        rows += [f'{name} = function("{name}")' for name in self.functions.values()]
        return rows + [f"functions = [{', '.join(self.functions.values())}]"] * bool(self.functions)

    def expression(self, term: Term) -> str:
        """Return Python whose value is a Sage expression."""
        text, _ = self._formula(term)
        return f"SR({text})" if re.fullmatch(r"-?\d+", text) else text

    def _operand(self, term: Term, binding: int) -> str:
        text, own = self._formula(term)
        return text if own >= binding else f"({text})"

    def _formula(self, term: Term) -> tuple[str, int]:
        head, args = term.head, term.args
        if head == "symbol":
            return self.symbols.setdefault(term.data, term.data), ATOM
        if head == "number":
            value = term.data
            if value.denominator > 1:
                return f"{'-' * (value < 0)}SR({abs(value.numerator)})/{value.denominator}", PRODUCT
            return str(value), ATOM if value >= 0 else PRODUCT
        if head == "add":
            parts = [self._operand(arg, SUM) for arg in args] if _has_name(term) else list(map(self.expression, args))
            if len(parts) > MOST_ADDED:
                return f"sum([{', '.join(parts)}])", ATOM
            return " + ".join(parts).replace(" + -", " - ") or "0", SUM
        if head == "mul" or _is_reciprocal(term):
            return self._product(list(_factors(term))), PRODUCT
        if head == "pow":
            self.calls |= set() if args[1].head == "number" else {"pow"}
            if args[1] == number(Fraction(1, 2)):
                return f"sqrt({self.expression(args[0])})", ATOM
            base = self._operand(args[0], ATOM) if _has_name(args[0]) else f"SR({self._operand(args[0], SUM)})"
            return f"{base}**{self._operand(args[1], ATOM)}", POWER
        return ("pi" if head == "pi" else self._call(term)), ATOM

    def _product(self, factors: list[Term]) -> str:
        coefficient, above, below = Fraction(1), [], []
        for factor in factors:
            if factor.head == "number":
                coefficient *= factor.data
            elif _is_reciprocal(factor):
                base, exponent = factor.args
                below.append(base if exponent.data == -1 else Term("pow", (base, number(-exponent.data))))
            else:
                above.append(factor)
        top = [str(abs(coefficient.numerator))] * (abs(coefficient.numerator) != 1 or not above)
        top += [self._operand(factor, POWER) for factor in above]
        bottom = [str(coefficient.denominator)] * (coefficient.denominator > 1)
        bottom += [self._operand(factor, POWER) for factor in below]
        if not any(map(_has_name, above + below)):  # Python would divide whole numbers to a float
            top[0] = f"SR({top[0]})"
        divisor = "" if not bottom else f"/{bottom[0]}" if len(bottom) == 1 else f"/({'*'.join(bottom)})"
        return "-" * (coefficient < 0) + "*".join(top) + divisor

    def _call(self, term: Term) -> str:
        if term.head == "function":
            name, derivatives = self.functions.setdefault(term.data[0], term.data[0]), term.data[1]
            args = list(map(self.expression, term.args))
            call = f"{name}({', '.join(args)})"
            if not derivatives:
                return call
            if all(arg.head == "symbol" for arg in term.args) and len(set(args)) == len(args):
                return f"diff({call}, {', '.join(args[k] for k in derivatives)})"
            self.calls.add("sage")
            return f"sage.symbolic.operators.FDerivativeOperator({name}, {list(derivatives)})({', '.join(args)})"
        name = term.head
        if name == "exp_integral_e":  # Sage differentiates it only at whole orders
            order, x = map(to_sage, term.args)
            return f"({self.expression(from_sage(x ** (order - 1) * library.gamma_inc(1 - order, x)))})"
        self.special |= term.kind.is_special
        if name not in OWN_FUNCTIONS and name != "abs" and not hasattr(library, name):
            raise UndecidedError(f"Sage has no function {name}, so no script can check this result")
        self.calls.add(name)
        return f"{name}({', '.join(map(self.expression, term.args))})"


def _has_name(term: Term) -> bool:
    """Whether Python takes the term for a Sage expression, and not for a number of its own."""
    return term.head != "number" and (term.head not in ("add", "mul") or any(map(_has_name, term.args)))


def _is_reciprocal(term: Term) -> bool:
    return term.head == "pow" and term.args[1].head == "number" and term.args[1].data < 0


def _factors(term: Term) -> list[Term]:
    return [part for arg in term.args for part in _factors(arg)] if term.head == "mul" else [term]
