"""Random formulas, printed as carelessly as papers print them, come back the same, with a note, or not at all."""

import math
import random

import pytest

from sage_lsep import InputError
from sage_lsep.field.evaluation.arrays import compute
from sage_lsep.reading.systems import read_source

VALUES = {"x": 0.83, "y": 0.41, "theta": 0.67, "rho": 1.31, "a": 1.7, "k": 0.9, "omega": 1.2, "kappa": 0.55, "V_0": 2.3}
COORDINATES, CONSTANTS = list(VALUES)[:4], list(VALUES)[4:]
FUNCTIONS = {"sin": math.sin, "cos": math.cos, "exp": math.exp, "cosh": math.cosh, "tanh": math.tanh, "ln": math.log}
GREEK = {"theta": "θ", "rho": "ρ", "omega": "ω", "kappa": "κ", "pi": "π"}


class Printer:
    """Each method returns a text and its value. The text is LaTeX, or else Unicode as copied from a PDF."""

    def __init__(self, seed):
        self.source, self.is_latex = random.Random(seed), seed % 4 != 0

    def pick(self, *options):
        return self.source.choice(options)

    def name(self, name):
        text = (f"\\{name} " if self.is_latex else GREEK[name]) if name in GREEK else name + " " * (len(name) > 1)
        return text, VALUES.get(name, math.pi)

    def bracket(self, text):
        styles = ("(%s)", r"\left(%s\right)", "[%s]", r"\bigl(%s\bigr)") if self.is_latex else ("(%s)",)
        return self.pick(*styles) % text

    def squared(self, text):
        return text.rstrip() + (self.pick("^2 ", "^{2}") if self.is_latex else "²")

    def times(self, *factors):
        joints = ("", "", "", " ", r"\,", r"\cdot ") if self.is_latex else (" ", " ", "·")
        text = factors[0][0]
        for factor, _ in factors[1:]:
            is_glued = not self.is_latex and text[-1] in "0123456789ωκπ" and self.pick(0, 1)
            text += ("" if is_glued else self.pick(*joints)) + factor
        return text, math.prod(value for _, value in factors)

    def over(self, top, bottom, is_plain):
        """A quotient by one factor."""
        styles = ["%s/%s"] * is_plain + [r"\frac{%s}{%s}", r"{%s \over %s}", r"{\frac {%s}{%s}}"] * self.is_latex
        return self.pick(*styles or ["(%s)/(%s)"]) % (top[0], bottom[0]), top[1] / bottom[1]

    def constant(self):
        letter = self.name(self.pick(*CONSTANTS))
        root = (self.pick(r"\sqrt{3}", r"\sqrt3 ") if self.is_latex else "√3 ", math.sqrt(3))
        turn = self.over(self.times(("2", 2), self.name("pi")), letter, False)
        return self.pick(
            letter, letter, ("2", 2), root, turn if self.is_latex else letter, self.times(("3", 3), letter)
        )

    def sum(self, first, second):
        sign = self.pick(1, 1, -1)
        return f"{first[0]} {'+' if sign > 0 else '-'} {second[0]}", first[1] + sign * second[1]

    def variable(self):
        return self.name(self.pick(*COORDINATES))

    def argument(self):
        """A text, its value, and whether a paper may leave out its brackets."""
        pair = self.sum(self.name("rho"), self.name(self.pick("x", "y")))
        grouped = (self.bracket(pair[0]), pair[1])
        bare = [self.variable(), self.times(self.constant(), self.variable()), self.times(self.constant(), grouped)]
        bare.append(self.over(self.times(self.name("pi"), self.variable()), self.name("a"), True))
        return self.pick(*((*option, True) for option in bare), (*pair, False))

    def call(self):
        name, (text, value, may_be_bare) = self.pick(*FUNCTIONS), self.argument()
        head, value = ("\\" + name if self.is_latex else name), FUNCTIONS[name](value)
        if name == "exp" and self.is_latex and self.pick(0, 1):
            return self.pick("e", r"\mathrm{e}", r"{\rm e}") + "^{" + text + "}", value
        if name != "exp" and self.pick(0, 1):
            head, value = self.squared(head), value**2
        styles = [self.bracket(text), *["{" + text + "}"] * self.is_latex, *[" " + text] * 3 * may_be_bare]
        return head + self.pick(*styles), value

    def term(self, depth):
        x = self.variable()
        factors = [self.constant()] * self.pick(0, 1) + [self.pick(x, (self.squared(x[0]), x[1] ** 2))] * self.pick(
            0, 1
        )
        if depth and self.pick(0, 1):
            inner = self.sum(self.pick(("1", 1), self.term(depth - 1)), self.term(depth - 1))
            factors.append((self.bracket(inner[0]), inner[1]))
        factors += [self.call() for _ in range(self.pick(0, 1, 1, 2) or not factors)]
        if self.pick(0, 0, 0, 1) and "(" in factors[-1][0][-8:]:
            factors.append(self.variable())
        product = self.times(*factors)
        return self.over(product, self.call(), False) if self.pick(0, 0, 0, 1) else product

    def hamiltonian(self):
        text, value = self.sum(self.term(1), self.term(1))
        kinetic = r"\frac12(p_x^2 + p_y^2 + p_\theta^2 + p_\rho^2)" if self.is_latex else "p_x² + p_y² + p_θ² + p_ρ²"
        return f"H = {kinetic} + {text}", value


def outcome(seed):
    text, value = Printer(seed).hamiltonian()
    try:
        source = read_source(text, None, None, None)
    except InputError:
        return "refused", text
    if not source.functions() and set(source.parameters()) <= set(VALUES):
        read = compute(source.term, VALUES | dict.fromkeys(source.momenta, 0.0))
        if math.isclose(read, value, rel_tol=1e-9):
            return "noted" if source.notes else "same", text
    return "noted" if source.notes else "misread", text


@pytest.mark.parametrize("first", [0, 200])
def test_nothing_is_misread_in_silence(first):
    outcomes = [outcome(seed) for seed in range(first, first + 200)]
    assert [text for kind, text in outcomes if kind == "misread"] == []
    assert sum(kind == "same" for kind, _ in outcomes) > 80
