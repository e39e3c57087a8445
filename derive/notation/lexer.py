"""Turns LaTeX, Unicode or plain text into one stream of tokens, each with its place in the text.

Everything that only affects the look of a formula is dropped here: spacing, sizes, fonts, dollars, tags.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from derive.errors import ArmaError, Span
from derive.letters import GREEK, GREEK_NAMES, RESPELLED
from derive.limits import MAX_TEXT_LENGTH


@dataclass(frozen=True)
class Token:
    """`kind` is a terminal of the grammar, or one that later stages resolve: WORD, BAR, COMMA, BREAK."""

    kind: str
    text: str
    span: Span


# Stands in for a side of a chain that could not be parsed.
UNREAD = "\ufffc"

_FONTS = (
    "text|textrm|textit|textbf|textnormal|mbox|mathrm|mathit|mathbf|mathsf|mathbb|mathcal|mathscr|mathds|mathbbm"
    "|boldsymbol|bm|operatorname"
)
# Names of quantities, in which an underscore starts no subscript.
_JOINED_WORDS = (
    "long_run_variance|forecast_error(?:_variance|_covariance)?|error_covariance|conditional_loglik|mean_variance"
    "|predictor_mse|integration_order"
)
_PATTERNS = {
    "SIM": r"\\(?:overset|stackrel)\s*\{(?:[^{}]|\{[^{}]*\})*\}\s*(?:\{\s*\\sim\s*\}|\\sim)|\\sim(?![a-zA-Z])|[∼~]",
    "MARK": r"['′’]|\^\s*(?:\{\s*(?:'|MARK)\s*\}|MARK)".replace(
        "MARK", r"(?:\*|\\(?:prime|ast|star|dagger)(?![a-zA-Z]))"
    ),
    "IS_NOISE": r"\bis\s+(?:an?\s+)?(?:Gaussian\s+)?[wW]hite[\s-]+[nN]oise(?:\s+process)?\b",
    "BREAK": r"\\\\|\\q?quad(?![a-zA-Z])|\n|\b(?:where|with|and|for all|for)\b",
    "LAYOUT": r"&|\\(?P<edge>begin|end)\s*\{(?P<environment>[^{}]*)\}",
    "IGNORED": (
        r"[^\S\n]+|[$\ufeff\u200b\u2061\u2062]|\\[,;:! \[\]()]|\\(?:tag|label|hspace)\*?\s*\{[^{}]*\}"
        r"|\\(?:left|right)\.|\\(?:left|right|middle|[bB]igg?[lrm]?|displaystyle|textstyle|nonumber|notag|[lL]arge"
        r"|normalsize|small|rm|bf|it|cal)(?![a-zA-Z])"
    ),
    "FONT": rf"\\(?:{_FONTS})\*?(?![a-zA-Z])(?:\s*\{{(?P<styled>[^{{}}]*)\}})?",
    "DOTS": r"\.\.\.|…|⋯",
    "NUMBER": r"(?:[0-9]+(?:(?:\.|\{,\})[0-9]+|\.(?![.0-9]))?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?",
    "COMMAND": r"\\[a-zA-Z]+|\\[{}|]",
    "WORD": f"(?:{_JOINED_WORDS})(?![a-zA-Z])|[a-zA-Z]+",
    "SUBSCRIPT": r"[₀-₉₊₋₍₎ₐₑₕᵢⱼₖₗₘₙₚₛₜ]+",
    "SUPERSCRIPT": r"[⁰¹²³⁴-⁹⁺⁻⁽⁾ᵈʰⁱʲᵏⁿˢᵗ]+",
    "SYMBOL": r"\*\*|<=>|=>|->|<=|>=|!=|:=|==|[\s\S]",
}
_SCANNER = re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _PATTERNS.items()))

_SPELLINGS = {
    ("SIGN", "+"): "+",
    ("SIGN", "-"): "- − – — ‐ ‑",
    ("OPERATOR", "*"): r"* · ⋅ × ∗ \cdot \times \ast",
    ("OPERATOR", "/"): r"/ ÷ ⁄ \div",
    ("SCRIPT", "_"): "_",
    ("SCRIPT", "^"): "^ **",
    ("RELATION", "="): r"= == := ≡ \equiv",
    ("RELATION", "<"): r"< \lt",
    ("RELATION", ">"): r"> \gt",
    ("RELATION", "<="): r"<= ≤ \le \leq \leqslant",
    ("RELATION", ">="): r">= ≥ \ge \geq \geqslant",
    ("RELATION", "!="): r"!= ≠ \ne \neq",
    ("RELATION", "approx"): r"≈ ≃ \approx \simeq \doteq",
    ("RELATION", "->"): r"→ -> \to \rightarrow \longrightarrow",
    (
        "ARROW",
        "=>",
    ): r"⇒ ⇔ ⟹ ⟺ ∴ => <=> \Rightarrow \Leftrightarrow \Longrightarrow \Longleftrightarrow \implies \iff \therefore",
    ("NAME", "sum"): r"∑ \sum",
    ("NAME", "lim"): r"\lim",
    ("NAME", "mod"): r"\bmod \pmod \mod",
    ("NAME", "loglik"): "Ŀ",
    ("NAME", "unread"): UNREAD,
    ("RELATION", "in"): r"∈ \in",
    ("OPEN", "("): "(",
    ("OPEN", "["): r"[ \lbrack",
    ("OPEN", "{"): "{",
    ("OPEN", r"\{"): r"\{",
    ("CLOSE", "("): ")",
    ("CLOSE", "["): r"] \rbrack",
    ("CLOSE", "{"): "}",
    ("CLOSE", r"\{"): r"\}",
    ("BAR", "|"): r"| ∣ \mid \vert \lvert \rvert",
    ("COMMA", ","): ", ; .",
    ("BREAK", ""): r"\forall ∀",
    ("DOTS", "..."): r"\dots \ldots \cdots \dotsb \dotsc \vdots",
    ("FRACTION", ""): r"\frac \dfrac \tfrac",
    ("ACCENT", "hat"): r"\hat \widehat",
    ("ACCENT", "tilde"): r"\tilde \widetilde",
    ("ACCENT", "dot"): r"\dot",
    ("ACCENT", "bar"): r"\bar \overline",
    ("SIGN", "+-"): r"± \pm",
    ("NAME", "oo"): r"∞ \infty",
    ("NAME", "nabla"): r"∇ \nabla",
    ("NAME", "Delta"): "∆",
    ("NAME", "sqrt"): r"√ \sqrt",
    ("NAME", "l"): r"ℓ \ell",
}
_TOKENS = {spelling: token for token, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_TOKENS |= {letter: ("NAME", name) for letter, name in GREEK_NAMES.items()}
_TOKENS |= {f"\\{name}": ("NAME", RESPELLED.get(name, name)) for name in (*GREEK, *RESPELLED)}
_TOKENS |= {
    f"\\{name}": ("NAME", name)
    for name in ["cos", "sin", "exp", "log", "ln", "min", "max", "Cor", "corr", "E", "Var", "Cov", "Corr", "var", "cov"]
}
_TOKENS |= {f"\\{name}": ("NAME", name) for name in ["tan", "arccos", "arcsin", "arctan", "erf"]}

_WHITE_NOISE = re.compile(r"(?:iid|wn|gwn|nid|niid|in|n|normal|gaussian|whitenoise|independent)*")
_DISTRIBUTION = re.compile(rf"(?:\\(?:{_FONTS}|left|[bB]igg?l?)|\\[,; !]|[a-zA-Z.{{}}~𝒩 \t])*")


def tokenize(source: str, keep_layout: bool = False) -> list[Token]:
    """With `keep_layout`, environments and alignment marks become BEGIN, END and COLUMN tokens."""
    if len(source) > MAX_TEXT_LENGTH:
        raise ArmaError(f"the text has {len(source):,} characters, and the limit is {MAX_TEXT_LENGTH:,}")
    tokens = _with_marks_as_accents(_scan(source, 0, len(source)), source)
    return [t for t in tokens if keep_layout or t.kind not in ("BEGIN", "END", "COLUMN")]


def _with_marks_as_accents(tokens: Iterable[Token], source: str) -> list[Token]:
    """A prime, a star or a dagger makes another symbol of a letter, whether or not a subscript comes first."""
    kept: list[Token] = []
    for token in tokens:
        if token.kind != "MARK":
            kept.append(token)
            continue
        at = _marked_letter(kept)
        if at is None:
            raise ArmaError(f"only a letter can have the mark {token.text}", source=source, span=token.span)
        mark = "dagger" if "dagger" in token.text else "star" if re.search(r"\*|ast|star", token.text) else "prime"
        kept.insert(at, Token("ACCENT", mark, (kept[at].span[0], token.span[1])))
    return kept


def _marked_letter(tokens: list[Token]) -> int | None:
    at, depth = len(tokens) - 1, 0
    while at > 0 and (depth := depth + (tokens[at].kind == "CLOSE") - (tokens[at].kind == "OPEN")) > 0:
        at -= 1
    at -= 2 * (at > 1 and tokens[at - 1].text == "_")
    is_letter = (
        at >= 0 and tokens[at].kind in ("NAME", "WORD") and (tokens[at].text in GREEK or not tokens[at].text[1:])
    )
    return at if is_letter and (at == 0 or tokens[at - 1].kind not in ("ACCENT", "SCRIPT")) else None


def _scan(source: str, at: int, end: int) -> Iterator[Token]:
    while at < end:
        match = _SCANNER.match(source, at, end)
        assert match is not None and match.lastgroup is not None
        kind, text, span = match.lastgroup, match.group(), match.span()
        at = match.end()
        if kind == "SIM":
            at, token = _distribution(source, span, end)
            yield from token
        elif kind == "LAYOUT":
            yield Token((match["edge"] or "column").upper(), match["environment"] or text, span)
        elif kind == "IS_NOISE":
            yield from (Token("RELATION", "~", span), Token("DOTS", "...", span))
        elif kind == "FONT" and match["styled"] is not None:
            inner = list(_scan(source, *match.span("styled")))
            inner = [replace(inner[0], span=span)] if len(inner) == 1 and inner[0].kind in ("WORD", "NAME") else inner
            yield from (replace(token, kind="NAME") if token.kind == "WORD" else token for token in inner)
        elif kind in ("SUBSCRIPT", "SUPERSCRIPT"):
            plain = unicodedata.normalize("NFKC", text)
            yield from (Token("SCRIPT", "_" if kind == "SUBSCRIPT" else "^", span), Token("OPEN", "{", span))
            yield from (replace(token, span=span) for token in _scan(plain, 0, len(plain)))
            yield Token("CLOSE", "{", span)
        elif kind in ("COMMAND", "SYMBOL"):
            yield from _symbol(text, source, span)
        elif kind not in ("IGNORED", "FONT"):
            yield Token(kind, text.replace("{,}", "."), span)


def _symbol(text: str, source: str, span: Span) -> Iterator[Token]:
    if text in _TOKENS:
        yield Token(*_TOKENS[text], span)
        return
    # Word processors paste mathematical italics and full-width forms.
    plain = unicodedata.normalize("NFKC", text)
    if plain != text and (plain in _TOKENS or re.fullmatch("[a-zA-Z]|[0-9]⁄[0-9]", plain)):
        inner = [replace(token, span=span) for token in _scan(plain, 0, len(plain))]
        yield from [Token("OPEN", "{", span), *inner, Token("CLOSE", "{", span)] if len(inner) > 1 else inner
        return
    if text.startswith("\\") and len(text) > 1:
        raise ArmaError(f"unknown command {text}", source=source, span=span, hint="Write out what it stands for.")
    hint = "In Python, write LaTeX as a raw string: r'...'." if text in "\a\b\f\v" else ""
    raise ArmaError(f"unexpected character {text!r}", source=source, span=span, hint=hint)


def _distribution(source: str, sign: Span, end: int) -> tuple[int, list[Token]]:
    """Read "~ iid N" as one relation, and return where its arguments begin."""
    match = _DISTRIBUTION.match(source, sign[1], end)
    assert match is not None
    name = re.sub(r"\\[a-zA-Z]+|[^a-z]", "", unicodedata.normalize("NFKC", match.group()).lower())
    has_arguments = source[match.end() : match.end() + 1] in ("(", "[")
    is_space = source[sign[0]] == "~" and not (has_arguments and source[match.end() + 1 :].lstrip().startswith("0,"))
    if _WHITE_NOISE.fullmatch(name) and (name or not is_space):
        span = (sign[0], match.end())
        return match.end(), [Token("RELATION", "~", span), *([] if has_arguments else [Token("DOTS", "...", span)])]
    if is_space and not (name and has_arguments and source[sign[1]] == " "):
        return sign[1], []
    raise ArmaError(
        "the shock must be white noise",
        source=source,
        span=(sign[0], match.end()),
        hint="Give its mean and variance, as in e_t ~ WN(0, sigma^2) or N(0, 4).",
    )
