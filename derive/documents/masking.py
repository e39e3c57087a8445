"""Blanks out code and comments, so that every other character keeps its place."""

import re
from dataclasses import dataclass, field

from derive.errors import Span

BLOCKS = (
    "example|exemple|ejemplo|beispiel|exercise|exercice|ejercicio|aufgabe|problem|question|task|exm|exr|ex|exo"
    "|definition|defn|theorem|lemma|proposition|corollary"
)

_PROSE_FENCE = re.compile(
    rf"\{{\s*(?:prf:\w+|{BLOCKS}|conjecture|hypothesis|proof|remark|solution|note|admonition|tip|hint|warning|important"
    r"|attention|caution|danger|error|seealso|dropdown|toggle|margin|sidebar|topic|card|tab-\w+|grid[\w-]*|block2?|asis"
    r"|exercise-start|solution-start|=latex|=tex)(?![\w-])",
    re.IGNORECASE,
)
_MATH_FENCE = re.compile(r"\{?\s*\.?math\b")
_VERBATIM = (
    r"[vV]erbatim\*?|lstlisting|minted|comment|alltt|Sinput|Soutput|Schunk|Highlighting|knitrout|pycode|filecontents\*?"
)
_LATEX = re.compile(
    rf"\\begin\{{(?P<verbatim>{_VERBATIM}|tikzpicture)\}}"
    r"|(?P<inline>\\(?:verb\*?|lstinline)(?P<mark>[^a-zA-Z\s{\[])[^\n]*?(?P=mark)"
    r"|\\(?:url|href|lstinline|Sexpr|mintinline\{\w+\})\{[^{}\n]*\})"
    r"|(?P<false>\\iffalse(?![a-zA-Z]))|(?P<last>\\end\{document\})"
    r"|(?P<chunk>^<<[^\n]*>>=)|\\[\\%]|(?P<comment>%[^\n]*)",
    re.MULTILINE,
)
_CONDITIONAL = re.compile(r"\\(?:(?P<opens>if(?!f\b|thenelse)[a-zA-Z]*)|fi|(?P<else>else))(?![a-zA-Z])")
_MARKDOWN = re.compile(
    r"^(?P<indent>[ \t>]*(?:[-*+] +|\d+[.)] +)?)(?P<fence>`{3,}(?=[^`\n]*$)|~{3,})[ \t]*(?P<info>[^\n]*)"
    r"|(?P<html><!--)|<(?P<tag>pre|code|script|style)\b[^<>\n]*>"
    r"|(?P<role>\{math\}`(?P<styled>[^`]{1,2000})`|\$`[^`\n]+`\$)|\{eq\}`[^`\n]*`"
    r"|(?<![`\\])(?P<code>(?P<ticks>`{1,3})(?!`)(?:[^\n]|\n(?![ \t]*(?:\n|```))){1,2000}?(?<!`)(?P=ticks)(?!`))"
    r"|^[ \t]*(?P<comment>%[^\n]*)|(?<=[ \t])(?P<steering>%[ \t]*arma:[^\n]*)|(?P<link>\]\([^()\s]*\)|https?://[^\s$]+)"
    r"|(?<=\n\n)(?P<indented>(?:(?: {4}|\t)[^\n]*(?:\n|\Z))+)",
    re.MULTILINE,
)
_LIST_ITEM = re.compile(r"[ \t]|[-*+][ \t]|\(?\w{1,3}[.)][ \t]|[:!?]{3}|<|\$\$|\\|```")
_FRONT_MATTER = re.compile(r"---[ \t]*\n(?=[\w-]+:).*?\n(?:---|\.\.\.)[ \t]*(?=\n|\Z)", re.DOTALL)
_STEERING = re.compile(r"(?:<!--|%+)\s*arma:")
_LOOK_ALIKES = str.maketrans({**dict.fromkeys("\xa0\u2002\u2003\u2007\u2009\u200a\u202f\u3000\ufeff", " "), "−": "-"})


@dataclass
class Masked:
    """`comments` holds those that steer the checker, and `blocks` the examples and exercises that fences set off."""

    characters: list[str]
    comments: list[Span] = field(default_factory=list)
    blocks: list[tuple[int, str | None]] = field(default_factory=list)
    front_matter: str = ""
    unclosed: list[int] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.characters)

    def blank(self, start: int, end: int, text: str = "") -> None:
        old = self.characters[start:end]
        self.characters[start:end] = [*text, *("\n" if c == "\n" else " " for c in old[len(text) :])]

    def comment(self, text: str, start: int, end: int) -> None:
        self.comments += [(start, end)] * bool(_STEERING.match(text, start))
        self.blank(start, end)
        # A line that held only a comment does not end a paragraph or a formula.
        if text[start] == "%" and text[end : end + 1] == "\n":
            self.characters[end] = " "


def masked(text: str, is_latex: bool) -> Masked:
    text = text.translate(_LOOK_ALIKES)
    result = Masked(list(text))
    (_mask_latex if is_latex else _mask_markdown)(text, result)
    return result


def _end_of(pattern: str, text: str, at: int, result: Masked) -> int:
    found = re.compile(pattern, re.MULTILINE).search(text, at)
    result.unclosed += [at - 1] * (found is None)
    return found.end() if found else len(text)


def _mask_latex(text: str, result: Masked) -> None:
    at = 0
    while found := _LATEX.search(text, at):
        at = found.end()
        if found["comment"]:
            result.comment(text, *found.span())
            continue
        if found["verbatim"]:
            at = _end_of(re.escape(rf"\end{{{found['verbatim']}}}"), text, at, result)
        elif found["chunk"]:
            at = _end_of(r"^@", text, at, result)
        elif found["false"]:
            at = _end_of_conditional(text, at)
        elif found["last"]:
            at = len(text)
        elif not found["inline"]:
            continue
        result.blank(found.start(), at)


def _end_of_conditional(text: str, at: int) -> int:
    depth = 1
    for found in _CONDITIONAL.finditer(text, at):
        depth += 1 if found["opens"] else -(depth == 1 or not found["else"])
        if depth == 0:
            return found.end()
    return len(text)


def _mask_markdown(text: str, result: Masked) -> None:
    at = 0
    if front := _FRONT_MATTER.match(text):
        at, result.front_matter = front.end(), front[0]
        result.blank(0, at)
    open_fences: list[bool] = []
    last_comment_end = text.rfind("-->")
    while found := _MARKDOWN.search(text, at):
        start, at = found.span()
        if found["fence"]:
            at = _mask_fence(text, found, open_fences, result)
        elif found["html"] and start < last_comment_end:
            at = text.index("-->", start) + 3
            result.comment(text, start, at)
        elif found["tag"]:
            at = _end_of(rf"</{found['tag']}>|\n\n(?=#)", text, at, result)
            result.blank(start, at)
        elif found["role"]:
            inner = found.start("styled") if found["styled"] else start + 2
            result.blank(start, inner, "$".rjust(inner - start))
            result.blank(at - 1 - (not found["styled"]), at, "$")
        elif found["comment"] or found["steering"]:
            result.comment(text, *found.span("comment" if found["comment"] else "steering"))
        elif found["indented"] and not _is_code(found, result):
            at = start + 1
        elif found["code"] or found["link"] or found["indented"]:
            result.blank(start, at)


def _is_code(indented: re.Match[str], result: Masked) -> bool:
    """Tell an indented block of code from the rest of a list item, and from mathematics that is only set in."""
    start = indented.start()
    before = "".join(result.characters[max(0, start - 2000) : start]).rstrip().rpartition("\n\n")[2]
    is_set_in = re.match(r"\s*(?:\$\$|\\)", indented[0])
    return not is_set_in and not any(_LIST_ITEM.match(line) for line in before.split("\n"))


def _mask_fence(text: str, found: re.Match[str], open_fences: list[bool], result: Masked) -> int:
    """Blank a fence, with what it holds if that is code. Return where to go on."""
    (start, at), fence, info = found.span(), found["fence"], found["info"].strip()
    if not info and open_fences:
        result.blocks += [(start, None)] * open_fences.pop()
    elif _PROSE_FENCE.match(info):
        open_fences.append(bool(re.match(rf"\{{\s*(?:prf:)?(?:{BLOCKS})\b", info)))
        result.blocks += [(start, info)] * open_fences[-1]
    else:
        closing = re.compile(rf"^[ \t>]*{fence[0]}{{{len(fence)},}}[ \t]*$", re.MULTILINE).search(text, at)
        result.unclosed += [start] * (closing is None)
        if closing and _MATH_FENCE.match(info):
            result.blank(start, at, "$$")
            result.blank(*closing.span(), "$$")
            for comment in re.compile(r"(?<!\\)%[^\n]*").finditer(text, at, closing.start()):
                result.comment(text, *comment.span())
            return closing.end()
        at = closing.end() if closing else len(text)
    result.blank(start, at)
    return at
