"""The flags, and which of them go together."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from .. import __version__

PICTURE_FORMATS = (".png", ".pdf", ".svg", ".eps")
QUESTIONS = (
    *("worksheet", "tensors", "conditions", "cases", "integrable", "integrability"),
    *("integrals", "casimirs", "killing", "killing_yano", "circular", "poincare"),
)
# What is asked of one web, once the system separates.
WEB_QUESTIONS = (
    *("schrodinger", "potentials", "actions", "action_formulas", "solution"),
    *("trajectory", "point", "deflection", "shadow"),
)
# The options that mean nothing without one of some others. "separation" is the question when none is named.
NEEDS = {
    "invariant": ("integrals",),
    "algebra": ("integrals", "killing"),
    "conformal": ("killing", "killing_yano"),
    "parameters": ("cases", "integrable"),
    "subcases": ("cases",),
    "orthogonal": ("separation", "cases"),
    "energy": ("separation", "poincare", "cases", "conditions"),
    "hbar": ("schrodinger",),
    "orbits": ("poincare",),
    "plane": ("circular",),
    "times": ("trajectory",),
    "trajectory": ("times",),
    "angles": ("point",),
    "point": ("angles",),
    "variables": ("brackets",),
    "casimirs": ("brackets", "example"),
    **dict.fromkeys(("orbit", "section", "duration", "window"), ("plot", "poincare")),
}
CLASHES = [
    *(("json", name) for name in ("latex", "fragment")),
    *(("orbit", "orbits"), ("algebra", "conformal")),
    *(("certificate", name) for name in ("tensors", "cases", "integrable", "poincare")),
    *(("brackets", name) for name in ("coordinates", "momenta", "domain", "time", "reduce")),
    *(("shadow", name) for name in ("orbit", "section", "duration", "window")),
    *(("example", name) for name in ("coordinates", "momenta", "domain", "time", "constraint", "brackets")),
]
DESCRIPTION = r"""Find what a mechanical system conserves, whether its Hamilton-Jacobi equation
separates, in which coordinates, and what the motion is.

The system is plain text or LaTeX, and one of:
  a Hamiltonian    '(p_x^2 + p_y^2)/2 - k/r, where r = sqrt(x^2 + y^2)'
  a Lagrangian     'L = \frac{1}{2}(\dot{r}^2 + r^2 \dot{\phi}^2) + \frac{k}{r}'
  a line element   'ds^2 = -dt^2 + t^2*(dx^2 + dy^2)'
  a potential      'V(x, y) = x^2*y + 2*y^3'
"""
EPILOG = """examples:
  sage-lsep "p1^2 + p2^2 + (q1^2 + q2^2)/2 + q1^2*q2 + 2*q2^3"
  sage-lsep "(p_r^2 + p_phi^2/r^2)/2 - k/r" --domain "r > 0" --all
  sage-lsep --example henon_heiles --worksheet --certificate check.py
  sage-lsep --example kepler --integrals 2 --algebra
  sage-lsep "V(x, y) = x^2*y^2" --integrability
  sage-lsep "p^2/2 + w(t)^2*q^2/2" --time t --integrals 2
  sage-lsep "p^2/2 - cos(q)" --solution "q=1, p=1/2"
  sage-lsep --example kerr --values "M=1, a=0.9" --shadow "pi/3" --plot shadow.png
  sage-lsep "(p_x^2 + p_y^2)/2 + x^2*y + b*y^3" --integrable 4
  sage-lsep --example kepler:2 --values k=1 --actions "x=1, y=0, p_x=0.2, p_y=1"
  sage-lsep --example euler_two_centres --plot euler.png --values "a1=1, a2=2, c=1"
  sage-lsep --file hamiltonian.txt --latex > result.tex

exit codes:
  0  an answer: separable, not separable, or a complete list
  1  an internal fault          2  bad input
  3  undecided or incomplete    4  Sage is missing          130  interrupted
"""


def _add_system(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the system")
    add = group.add_mutually_exclusive_group().add_argument
    add("hamiltonian", nargs="?", help="the system, in a form listed above; '-' or none reads standard input")
    add("--file", metavar="FILE", help="read it from a text file; # starts a comment")
    add("--example", metavar="NAME", help="NAME or NAME:n from the catalog; 'list' names them, 'list --all' says more")
    add = group.add_argument
    add("--coordinates", metavar="NAMES", help="for instance 'r, theta'; paired by name if left out")
    add("--momenta", metavar="NAMES", help="the momenta, in the same order")
    add("--domain", metavar="INEQUALITIES", action="append", help="for instance 'r > 0, 0 < theta < pi'")
    add("--values", metavar="VALUES", help="values of parameters, as 'a=1, b=1/2'")
    add("--time", metavar="NAME", help="the symbol that is the time")
    add("--constraint", metavar="EQUATIONS", action="append", help="for instance 'x^2 + y^2 + z^2 = 1'")
    add("--reduce", metavar="VALUES", nargs="?", const="", help="fix momenta, as 'p_psi=0'; alone, solve constraints")
    add("--brackets", metavar="BRACKETS", help="a Poisson bracket: so(3), e(3), so(4), or '{x, y} = x*y, ...'")
    add("--variables", metavar="NAMES", help="with --brackets: the variables, in the order of the algebra's basis")


def _add_questions(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("does it separate? (the question unless another is named)").add_argument
    add("--orthogonal", action="store_true", help="in orthogonal coordinates only; also with --cases")
    add("--energy", metavar="VALUE", help="on this one level of H; 0 for the light rays of a spacetime")
    add("--web", metavar="WEB", help="show this web, by name or number; the first by default")
    add("--potentials", action="store_true", help="the most general potential that keeps the web")
    add("--schrodinger", action="store_true", help="separate the Schrodinger equation too")
    add("--hbar", metavar="VALUE", help="with --schrodinger: a number or a name; 1 by default")
    add("--worksheet", action="store_true", help="run the paper's program, and show each step")
    add("--tensors", action="store_true", help="show the space of L-tensors instead of the verdict")
    add("--conditions", action="store_true", help="the equations that arbitrary functions must obey instead")
    add = parser.add_argument_group("what is the motion? (a POINT is 'x=1, p_x=0, ...')").add_argument
    add("--solution", metavar="POINT", help="the orbit through it, in closed form")
    add("--trajectory", metavar="POINT", help="the orbit through it, as numbers at --times")
    add("--times", metavar="NUMBERS", help="for instance '0, 1, 1000'")
    add("--actions", metavar="POINT", help="its turning points, actions, frequencies and angles")
    add("--action-formulas", metavar="POINT", nargs="?", const="", help="actions as formulas, and H in the actions")
    add("--point", metavar="ACTIONS", help="the point with these actions, as '0.1, 1', and with --angles")
    add("--angles", metavar="NUMBERS", help="in the order of the table of --actions")
    add("--deflection", metavar="POINT", help="the angle by which an unbound orbit is bent")
    add("--shadow", metavar="INCLINATION", help="the shadow of a black hole; --plot draws it")
    add("--circular", metavar="RADIUS", help="circular orbits, light rings and last stable orbits; no web is needed")
    add("--plane", metavar="VALUES", help="with --circular: the mirror plane, as 'theta=pi/2'")
    add = parser.add_argument_group("what is conserved?").add_argument
    add("--integrals", metavar="DEGREE", type=int, help="all integrals of at most this degree in the momenta")
    add("--invariant", action="store_true", help="with --integrals: only those free of the ignorable coordinates")
    add("--killing", metavar="RANK", type=int, help="the Killing tensors of the metric; 1 gives the vectors")
    add("--killing-yano", metavar="RANK", type=int, help="the Killing-Yano forms of the metric")
    add("--conformal", action="store_true", help="with --killing or --killing-yano: the conformal ones")
    add("--casimirs", metavar="DEGREE", type=int, help="the Casimirs of a Poisson bracket")
    add("--integrability", metavar="DEGREE", type=int, nargs="?", const=4, help="integrable, or proved not to be?")
    add("--algebra", action="store_true", help="with --integrals or --killing: their brackets and relations")
    add = parser.add_argument_group("for which parameters?").add_argument
    add("--cases", action="store_true", help="find the values at which the system separates")
    add("--integrable", metavar="DEGREE", type=int, help="find those with commuting integrals of at most this degree")
    add("--parameters", metavar="NAMES", help="vary only these")
    add("--subcases", action="store_true", help="with --cases: also list where the L-tensors grow")
    add = parser.add_argument_group(f"pictures ({', '.join(PICTURE_FORMATS)})").add_argument
    add("--plot", metavar="FILE", help="also draw the web")
    add("--poincare", metavar="FILE", help="draw a Poincare section, at --energy")
    add("--orbit", metavar="VALUES", help="draw the orbit from these q and p")
    add("--orbits", metavar="COUNT", type=int, help="with --poincare: how many orbits")
    add("--section", metavar="VALUES", help="fix all but two coordinates; with --poincare, the one that is crossed")
    add("--duration", metavar="TIME", type=float, help="how long to follow an orbit")
    add("--window", metavar="EDGES", help="what to show, as 'left, right, bottom, top'")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sage-lsep",
        usage="sage-lsep [HAMILTONIAN | --file FILE | --example NAME] [options]",
        description=DESCRIPTION,
        epilog=EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    _add_system(parser)
    _add_questions(parser)
    add = parser.add_argument_group("output").add_argument
    add("--all", action="store_true", help="print every web, and each formula on one line")
    add("--latex", action="store_true", help="print a LaTeX document")
    add("--fragment", action="store_true", help="print LaTeX without a preamble, to paste into a paper")
    add("--json", action="store_true", help="print JSON")
    add("--certificate", metavar="FILE", help="write a script that checks the answer with Sage alone")
    add("--timeout", metavar="SECONDS", type=float, help="stop with what was found so far")
    parser.add_argument("--version", action="version", version=f"sage-lsep {__version__}")
    return parser


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _clash(given: set[str]) -> str:
    """Return what is wrong with this choice of options."""
    questions = [name for name in QUESTIONS if name in given] or ["separation"]
    for pair in (questions[:2], *CLASHES):
        if len(pair) == 2 and given.issuperset(pair):
            own = ": an example has its own coordinates, momenta and domain" * (pair[0] == "example")
            return f"{_flag(pair[0])} does not go with {_flag(pair[1])}{own}"
    of_a_web = ((name, ("separation",)) for name in (*WEB_QUESTIONS, "web", "plot"))
    for option, owners in (*of_a_web, *NEEDS.items()):
        if option in given and not {*given, *questions} & set(owners):
            if "separation" in owners:
                return f"{_flag(option)} does not go with {_flag(questions[0])}"
            return f"{_flag(option)} needs " + " or ".join(map(_flag, owners))
    return ""


def read_arguments(argv: Sequence[str]) -> argparse.Namespace:
    """Return the options, or exit with a message."""
    parser = _parser()
    # A Hamiltonian or a value may start with a minus sign. A blank keeps it from being an option.
    arguments = parser.parse_args(
        [f" {word}" if word[:1] == "-" and word[:2] != "--" and word not in ("-", "-h") else word for word in argv]
    )
    if clash := _clash({name for name, value in vars(arguments).items() if value is not None and value is not False}):
        parser.error(clash)
    for option in ("plot", "poincare"):
        if (name := getattr(arguments, option)) is not None and Path(name).suffix.lower() not in PICTURE_FORMATS:
            parser.error(f"the name for --{option} must end in one of {', '.join(PICTURE_FORMATS)}")
    is_absent = arguments.hamiltonian is None and not (arguments.file or arguments.example)
    if is_absent and (sys.stdin is None or sys.stdin.isatty()):
        parser.error("give a Hamiltonian, --file or --example")
    return arguments
