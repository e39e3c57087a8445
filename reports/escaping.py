"""Makes text stay text in each format."""

import html
import re
import unicodedata
from collections.abc import Callable

from derive.letters import GREEK_NAMES

_LATEX = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"},
    **{'"': r"\textquotedbl{}", "`": r"\textasciigrave{}", "\u00a0": "~", "\u202f": r"\,", "\u2009": r"\,"},
}
_SYMBOLS = {
    **{letter: "\\" + name.replace("amda", "ambda") for letter, name in GREEK_NAMES.items()},
    **{"−": "-", "≤": r"\leq", "≥": r"\geq", "≠": r"\neq", "≈": r"\approx", "∞": r"\infty", "∇": r"\nabla"},
    **{chr(0x2080 + digit): f"{{}}_{digit}" for digit in range(10)},
}
_GREEK_WORD = re.compile(r"[\u0370-\u03ff\u1f00-\u1fff]{3}")
# Beyond these, pdfLaTeX has no glyph, and another engine is needed.
_BEYOND_PDFLATEX = re.compile(
    r"[^\0-\u0125\u0128-\u0137\u0139-\u013e\u0141-\u0148\u014a-\u0165\u0168-\u017e–—‘’“”„…†•€]"
)
_LONG_WORD = 24


def as_latex(text: str) -> str:
    r"""Return LaTeX that prints the text.

    >>> print(as_latex("50% of R&D_costs"))
    50\% of R\&D\_costs
    """
    symbols = {} if _GREEK_WORD.search(text) else _SYMBOLS

    def word(match: re.Match[str]) -> str:
        letters = [rf"\ensuremath{{{symbols[c]}}}" if c in symbols else _LATEX.get(c, c) for c in match[0]]
        return (r"\allowbreak{}" if len(letters) > _LONG_WORD else "").join(letters)

    return re.sub(r"([-,'])(?=\1)", r"\1{}", re.sub(r"[^ \n]+", word, _printable(text)))


def needs_unicode_engine(latex: str) -> bool:
    return _BEYOND_PDFLATEX.search(latex) is not None


def as_markdown(text: str) -> str:
    # The last three would start a link or an emoji on GitHub.
    return re.sub(r"([\\`*_\[\]<>#|$&~^@{}]|:(?=//)|(?<=www)\.|:(?=[a-z_+-][\w+-]*:))", r"\\\1", text)


def as_prose(text: str) -> str:
    """Escape for `reports.pages.prose`. The result is one line."""
    return re.sub(r"([\\$*\[\]#])", r"\\\1", re.sub(r"[\t-\r\x85\u2028\u2029]", " ", _printable(text)))


def _printable(text: str) -> str:
    kept = (c for c in text if c in "\t\n\r" or unicodedata.category(c) not in ("Cc", "Cs"))
    return unicodedata.normalize("NFC", "".join(kept))


ESCAPERS: dict[str, Callable[[str], str]] = {
    "tex": as_latex,
    "md": as_markdown,
    "html": html.escape,
    "txt": lambda text: text,
    "prose": as_prose,
}
