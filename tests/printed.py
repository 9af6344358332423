"""Read a printed web back from its text, and check it against H with numbers."""

import re

from sage_lsep.field.evaluation.samples import base_point
from sage_lsep.field.terms import Term, evaluate, from_sage, number
from sage_lsep.printing.report import as_text
from sage_lsep.reading.text.syntax import parse
from sage_lsep.runtime.sage import QQ, ComplexBallField, PolynomialRing, RealField, matrix

BALLS, REALS, STEP = ComplexBallField(400), RealField(400), QQ(10) ** -30
WORDS = ("Separable", "centre", "axis", "axes", "foc", "valid", "This is", "The constant", "Long")


def outside_brackets(row):
    """Split at the commas that stand outside all brackets."""
    parts, depth = [""], 0
    for c in row:
        depth += (c == "(") - (c == ")")
        parts[-1:] = [parts[-1], ""] if c == "," and not depth else [parts[-1] + c]
    return [part.strip() for part in parts]


def read(formula):
    """Parse a formula, with a definite function for each arbitrary one."""

    def definite(term):
        args = tuple(map(definite, term.args))
        if term.head != "function":
            return term._replace(args=args)
        if term.data[0] == "ordered_root":
            return Term("ordered_root", args)
        return Term("arctan", (Term("add", (*args, number(sum(map(ord, term.data[0])) % 5))),))

    return definite(parse(formula))


class Page:
    """The formulas of a printed web, by their role."""

    def __init__(self, printed):
        self.names, self.coordinates, self.constants, self.roots, self.equations = {}, [], [], [], []
        self.gauge, self.formulas, self.is_given = None, [], "given coordinates" in printed
        section, rows = self.coordinates, iter(row.strip() for row in re.sub(r"\n {6,}", " ", printed).splitlines())
        for row in rows:
            if match := re.fullmatch(r"(.*) are the roots (\w+) of", row):
                self.formulas.append(next(rows))
                self.roots.append((match[2], match[1].split(", "), self.vanishing(self.formulas[-1])))
            elif row.startswith("gauge: "):
                self.gauge, formula = row.removeprefix("gauge: ").split(" = ")
                self.names[self.gauge] = read(formula)
            elif row.startswith(("Conserved", "Separated")):
                section = self.constants if row.startswith("Conserved") else self.equations
            elif not row.startswith(WORDS) and not row.endswith(("in these coordinates", "from the action")):
                for formula in outside_brackets(row.removeprefix("where ")):
                    self.take(formula, [] if row.startswith("where") else section)

    def vanishing(self, formula):
        return read("({}) - ({})".format(*formula.split(" = ")))

    def take(self, formula, section):
        self.formulas.append(formula)
        if section is self.equations:
            section.append(self.vanishing(formula))
            return
        name, _, definition = formula.partition(" = ")
        assert name not in self.names
        section.append(name)
        if definition:
            self.names[name] = read(definition)

    def value(self, term, values):
        values = dict(values)
        for name in term.symbols():
            if name not in values:
                values[name] = self.value(self.names[name], values)
        return evaluate(term, values, BALLS, {})

    def solutions(self, unknown, term, values):
        """The roots of an equation that is rational in ``unknown``."""

        def rational(node):
            if unknown not in node.symbols():
                return self.value(node, values).real().mid().exact_rational()
            if node.head == "symbol":
                return PolynomialRing(QQ, "u").fraction_field().gen()
            first, *others = map(rational, node.args)
            for other in others:
                first = (
                    {"add": first + other, "mul": first * other}.get(node.head)
                    if node.head != "pow"
                    else first ** int(other)
                )
            return first

        top = rational(term).numerator()
        return [BALLS(root) for root in top.roots(REALS, multiplicities=False) if abs(root) < 10**40]

    def new_coordinates(self, values):
        found = {name: self.value(Term("symbol", (), name), values) for name in self.coordinates}
        for unknown, names, term in self.roots:
            roots = self.solutions(unknown, term, values)
            assert len(roots) == len(names)
            found |= zip(names, roots)
        return found


def slope(function, values, name):
    ahead, behind = (function({**values, name: values[name] + side * STEP}) for side in (1, -1))
    return (ahead - behind) / (2 * STEP)


def phase_point(source, field):
    """Return values for the coordinates, the parameters and the momenta."""
    point = base_point(field)
    values = {x: BALLS(point(field.symbol(x)).real().mid()) for x in (*source.coordinates, *source.parameters())}
    return values | {name: BALLS(QQ((k + 2, 2 * k + 7))) for k, name in enumerate(source.momenta)}


def bracket(first, second, source, values):
    pairs = zip(source.coordinates, source.momenta)
    return sum(
        slope(first, values, x) * slope(second, values, p) - slope(first, values, p) * slope(second, values, x)
        for x, p in pairs
    )


def on_level(energy, level, momenta, values):
    """Change one momentum, to a complex value if need be, so that H has this value."""
    for p in momenta:
        low, middle, high = (energy({**values, p: BALLS(k)}) - level for k in (-1, 0, 1))
        a, b = (high + low) / 2 - middle, (high - low) / 2
        if not a.contains_zero():
            return {**values, p: (BALLS((b**2 - 4 * a * middle).mid().sqrt()) - b) / (2 * a)}
    return {**values, p: -middle / b}


def largest_error(web):
    """Return the largest error of the printed equations and of the brackets of the printed constants with H."""
    source, field = web._context.source, web._context.system.space.field
    q, p, printed = source.coordinates, source.momenta, as_text(web._lines())
    page, values = Page(printed), phase_point(source, field)
    values |= {name: BALLS(QQ((5, 7))) for name in re.findall(r"The constant (\w+) > 0 is free", printed)}
    page.names["Ham" if "H" in source.parameters() else "H"] = read(as_text([(0, [source.term])], shorten=False))
    page.coordinates = list(q) if page.is_given else page.coordinates

    def named(name):
        return lambda at: page.value(Term("symbol", (), name), at)

    energy, levels = (
        named("Ham" if "H" in source.parameters() else "H"),
        re.findall(r"Conserved where \w+ = (.*)", printed),
    )
    for level in map(read, levels):
        values = {name: BALLS(QQ((4, 9))) for name in level.symbols()} | values
        values = on_level(energy, page.value(level, values), p, values)
    errors = [bracket(named(name), energy, source, values) for name in page.constants]
    new = page.new_coordinates(values)
    assert len(new) == len(page.constants) + len(levels) == len(q)
    rows = [[slope(lambda at, u=u: page.new_coordinates(at)[u], values, x).mid() for u in new] for x in q]
    shifts = [slope(named(page.gauge), values, x) if page.gauge else 0 for x in q]
    momenta = matrix(rows).inverse() * matrix([[(values[y] - shift).mid()] for y, shift in zip(p, shifts)])
    known = {name: named(name)(values) for name in page.constants} | new
    known |= {name: value for name, value in values.items() if name not in (*q, *p)}
    cyclic = 0
    for name, momentum in zip(new, map(BALLS, momenta.list())):
        own = f"P_{name}" if f"P_{name}" in printed else p[q.index(name)] if name in q else f"p_{name}"
        cyclic += own in page.constants
        errors.append(known.setdefault(own, values.get(own, momentum)) - momentum)
    count = 0
    for term in page.equations:
        unknown, names, _ = next((root for root in page.roots if root[0] in term.symbols()), ("", [None], None))
        for name in names:
            own = {unknown: known[name], f"p_{unknown}": known[f"p_{name}"]} if name else {}
            assert len({*new, unknown} & set(term.symbols())) <= 1
            errors.append(page.value(term, known | own))
            count += 1
    assert count + cyclic == len(q)
    return max(float(abs(error.mid())) for error in errors)


def integral_errors(space):
    """Return the difference between each printed integral and the generator that it stands for."""
    source, page = space._context.source, Page("")
    for row in re.sub(r"\n {7,}", " ", str(space).split("degree 1:")[1]).splitlines():
        for formula in outside_brackets(row.strip().removeprefix("where ")) if " = " in row else ():
            name, definition = formula.split(" = ")
            assert page.names.setdefault(name, read(definition)) == read(definition)
    page.names["H"], values = source.term, phase_point(source, space._context.system.space.field)
    pairs = zip(space._names(), map(from_sage, space.generators()))
    return [float(abs((page.value(read(name), values) - page.value(f, values)).mid())) for name, f in pairs]


def holds_here(web):
    """Tell whether the conditions of a web hold at the point where it is checked."""
    field = web._context.system.space.field
    terms = [from_sage(condition.lhs() - condition.rhs()) for condition in web.conditions()]
    values = {name: BALLS(base_point(field)(field.symbol(name)).real().mid()) for t in terms for name in t.symbols()}
    return all(evaluate(term, values, BALLS, {}).real() > 0 for term in terms)
