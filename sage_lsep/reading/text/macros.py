"""The macros of LaTeX that the reader knows, by what they do."""

LINKING_WORDS = ("where", "with", "and", "here", "let", "for")
IGNORED = (
    "displaystyle textstyle scriptstyle nonumber notag limits nolimits big Big bigg Bigg bigl bigr Bigl Bigr biggl "
    "biggr Biggl Biggr mathstrut strut allowbreak it mit !"
).split()
IGNORED_WITH_ARGUMENT = "label tag hspace vspace phantom vphantom hphantom color".split()
GAPS = dict.fromkeys((*",;:> \n", "thinspace", "enspace"), "thin") | dict.fromkeys(
    ("quad", "qquad", "\\", "cr", "eqno", "hfill"), "wide"
)
SIGNS = {"cdot": "*", "times": "*", "ast": "*", "otimes": "*", "div": "/", "equiv": "=", "coloneqq": "=", "lt": "<"}
SIGNS |= {
    "gt": ">",
    "{": "(",
    "}": ")",
    "lbrace": "(",
    "rbrace": ")",
    "lbrack": "(",
    "rbrack": ")",
    "vert": "|",
    "mid": "|",
}
SIGNS |= dict.fromkeys(("le", "leq", "leqslant"), "<=") | dict.fromkeys(("ge", "geq", "geqslant"), ">=")
LETTERS = {"ell": "ell", "hbar": "hbar", "infty": "oo", "dd": "d", "Pi": "Pi_"}  # in plain text, Pi is the number
LETTERS |= {"perp": "perp", "star": "star", "odot": "sun", "oplus": "earth", "bullet": "bullet"}
WORD_FONTS = "mathrm mathit operatorname text textrm textit textnormal mbox mathsf mathtt".split()
LETTER_FONTS = "boxed ensuremath mathop".split()
STYLES = {"mathcal": "cal", "cal": "cal", "mathscr": "scr", "mathfrak": "frak", "mathsf": "sf", "mathtt": "tt"}
ACCENTS = {"dot": "'", "ddot": "''", "dddot": "'''", "bar": "bar", "overline": "bar", "tilde": "tilde", "hat": "hat"}
ACCENTS |= {"widetilde": "tilde", "widehat": "hat"}
ADVICE = dict.fromkeys("vec mathbf boldsymbol bm bf nabla |".split(), "write vectors in components")
ADVICE |= dict.fromkeys("sum prod dots ldots cdots".split(), "write out every term")
ADVICE |= dict.fromkeys(("pm", "mp"), "choose one sign")
