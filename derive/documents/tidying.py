"""Takes out of a formula what is only typesetting, and gives odd spellings their usual form."""

import html
import re
from collections.abc import Callable

from derive.claims.macros import braced
from derive.documents.cues import OTHERWISE, is_range
from derive.documents.traced import Traced
from derive.errors import ArmaError

TEXT = r"\\(?:text(?:rm|it|bf|normal|sf|up)?|mbox|hbox|emph|(?:short)?intertext)\s*\{(?P<words>(?:[^{}]|\{[^{}]*\})*)\}"

_ROWS = r"(?:equation|align(?:at|ed|edat)?|flalign|gather(?:ed)?|multline(?:d)?|(?:IEEE)?eqnarray|split|dmath)\*?"
_DROPPED = re.compile(
    rf"(?<!\\)%[^\n]*|:(?:label|nowrap|name|class):[^\n]*|\(\\#[^()]*\)|\\(?:begin|end)\{{{_ROWS}\}}(?:\{{[0-9rcClL]+\}})?"
    r"|\\(?:label|tag|[hv]space|[hv]?phantom|color|mathstrut)\*?\s*\{(?:[^{}]|\{[^{}]*\})*\}"
    r"|\\(?:nonumber|notag|qedhere|qed|square|blacksquare|checkmark|pause|allowbreak|displaystyle|scriptstyle|(?:no)?limits"
    r"|hfill|thinspace|enspace|xspace|protect|huge|Huge|LARGE|footnotesize|displaybreak)(?![a-zA-Z])"
    r"|\\q?quad\s*(?:\\text\{)?\([0-9]+(?:\.[0-9]+)*[a-z]?\)\}?(?=[\s.,]*(?:$|\\\\|\\end))|(?<=&)\{\}"
    r"|(?<![\^{])\\dagger|[\U0001f000-\U0001faff\u2600-\u27bf\ufe0f†∎]"
)
# Commands that stand for one of their arguments: how many they take, and which is kept.
_WRAPPERS = {
    **dict.fromkeys(("boxed", "smash", "cancel", "bcancel", "xcancel", "underline", "ensuremath", "alert"), (1, 0)),
    **dict.fromkeys(("mathop", "mathbin", "mathrel", "mathclap", "lefteqn", "Aboxed", "pmb"), (1, 0)),
    **dict.fromkeys(("textcolor", "colorbox", "overset", "stackrel", "underset", "cancelto"), (2, 1)),
}
_WRAPPER = re.compile(rf"\\({'|'.join(_WRAPPERS)}|abs|underbrace|overbrace)(?![a-zA-Z])")
_RESPELLED = {
    r"\\not\s*=": r"\neq ",
    r"\\(?:triangleq|coloneqq|eqqcolon|defeq)(?![a-zA-Z])|=:": "=",
    r"\\(?:big|var)?triangle(?:up)?(?![a-zA-Z])": r"\Delta ",
    r"\\(?:big)?triangledown(?![a-zA-Z])": r"\nabla ",
    r"\\(?:newline|cr)(?![a-zA-Z])": r"\\",
    r"\\cfrac(?![a-zA-Z])": r"\frac",
    r"\\lbrace(?![a-zA-Z])": r"\{",
    r"\\rbrace(?![a-zA-Z])": r"\}",
    r"\\(?:hdots|dotso|dotsm)(?![a-zA-Z])|\\cdot\s*\\cdot\s*\\cdot(?!s)|\.\s\.\s\.|\.{4,}": r"\dots ",
    r"(?<!\\)\\_": "_",
    r"(?<!\\)\\\*": "*",
    r"[，、]": ",",
    r"\\(?:text|mbox)\{\s*\}|\[\\[bB]igg?\]": " ",
    r"\\up(?=(?:var)?(?:phi|theta|psi|pi|rho|gamma|sigma|mu|epsilon|alpha|beta)(?![a-zA-Z]))": "\\",
    r"\\(?:short)?vdotswithin\s*\{[^{}]*\}": r"\vdots ",
    r"\\xrightarrow\s*(?:\[[^\]]*\])?\s*\{(?:[^{}]|\{[^{}]*\})*\}": r"\to ",
    r"\\right\s*\.\s*\\\\(?:[\s&]|\\q?quad)*\\left\s*\.": " ",
    r"\\[lL]ag(?![a-zA-Z])": " L ",
    # The degree of a lag polynomial, set as a power.
    r"(?:(?<=phi)|(?<=Phi)|(?<=heta))\s*\^(?:\{[pqPQ]\}|[pqPQ])(?=\s*(?:\\left)?\(\s*[LBz])": " ",
    r"\\(?:text|mathrm|operatorname)\s*\{\s*mod\s*\}|\\mod(?![a-zA-Z])": r" \bmod ",
    r"(?<=[h-n])\s*(?:\\[,; ]\s*)?\\(?:text|mbox)\{\s*(?:is )?(?:even|pair|par|gerade)[\s.,]*\}": r" \bmod 2 = 0 ",
    r"(?<=[h-n])\s*(?:\\[,; ]\s*)?\\(?:text|mbox)\{\s*(?:is )?(?:odd|impair|impar|ungerade)[\s.,]*\}": r" \bmod 2 = 1 ",
    r"(?<=E_\{)\s*[tT]\s*=(?=\s*[0-9]+\s*\})": " ",
    r"\\(?:mathbb|mathbf|mathrm|mathsf)\s*(?:\{V\}|V)(?:ar|AR)(?![a-zA-Z])|\\text\{[vV]ariance\}": r"\Var ",
    # What macros usually mean, where the file that defines them is missing.
    r"\\(?:e|eps|veps|vareps|ve|ep)(?![a-zA-Z])": r"\varepsilon ",
    r"\\(?:Exp|EE|Esp|bbE|bE|Expect|esp|ev)(?![a-zA-Z])": r"\E ",
    r"\\(?:V|VV|bbV)(?![a-zA-Z])": r"\Var ",
    r"\\cor(?![a-zA-Z])": r"\Corr ",
    r"\\(?:given)(?![a-zA-Z])": "|",
}
_LETTER_MACRO = re.compile(r"\\(?:c|cal|bb|mc)?([FHINZ]|WN)(?![a-zA-Z])|\\(iid|IID|MSE)(?![a-zA-Z])")
_DECIMAL_COMMA = re.compile(
    r"(?<![\d.,_^])\d+(?P<comma>,)\d+(?![\d.]|\s*(?:,\s*(?:\d|\\[lc]?dots|\.\.|\\pm)|\\[lc]?dots))"
)
_DOTS = r"(?:\\[lc]?dots(?![a-zA-Z])|\.\.\.)"
_DOTS_WITHOUT_SIGN = re.compile(
    rf"(?P<before>[-+])\s*{_DOTS}(?=\s*\\(?:var)?(?:phi|theta|psi|alpha|beta|Phi|Theta))|(?<=[\w}}])\s*{_DOTS}\s*(?P<after>[-+])"
)
_CASE_OF_A_LAG = re.compile(
    r"(?<![\w{(])(?P<case>[h-n]\s*(?:[=<>]|\\geq?)\s*(?:[0-9]+|[pq]))[\s&]*(?:\\(?:(?:long)?rightarrow|to)(?![a-z])|→)"
)
_INTERVAL = re.compile(r"(?<![\w\\])(?P<lag>[h-n])\s*\\in\s*\[\s*(?P<first>[0-9]+)\s*[,;]\s*(?P<last>[0-9]+|[pq])\s*\]")
_CASES = re.compile(r"\\begin\{(d?cases\*?|array)\}.*?\\end\{\1\}", re.DOTALL)


def tidied(body: Traced) -> Traced:
    body = body.sub(r"&(?:lt|gt|amp|nbsp|#\d+);", lambda found: html.unescape(found[0]))
    body = _unwrapped(body.sub(_DROPPED, " "))
    for pattern, spelling in _RESPELLED.items():
        body = body.sub(pattern, spelling)
    body = body.sub(_LETTER_MACRO, lambda found: f" {found[1] or found[2]}")
    body = body.sub(
        _DOTS_WITHOUT_SIGN,
        lambda found: rf"{found['before'] or found['after']} \dots {found['before'] or found['after']}",
    )
    body = _rewritten(body, _CASE_OF_A_LAG, _with_arrow)
    body = _rewritten(body, TEXT, _with_mathematics_outside)
    body = _rewritten(body, _INTERVAL, _as_inequalities)
    body = _rewritten(body, _DECIMAL_COMMA, _with_decimal_point)
    return _rewritten(body, _CASES, _in_plain_words)


def _rewritten(body: Traced, pattern: str | re.Pattern[str], rule: Callable[[Traced, re.Match[str]], Traced]) -> Traced:
    return body.sub(pattern, lambda found: rule(body, found))


def _unwrapped(body: Traced) -> Traced:
    at = 0
    while found := _WRAPPER.search(body.text, at):
        name, at = found[1], found.start()
        count, kept = _WRAPPERS.get(name, (1, 0))
        try:
            arguments, end = [], found.end()
            for _ in range(count):
                text, end = braced(body.text, end)
                stop = end - (body.text[end - 1 : end] == "}")
                arguments.append(body[stop - len(text) : stop])
            if name.endswith("brace") and (label := re.compile(r"\s*[_^]").match(body.text, end)):
                end = braced(body.text, label.end())[1]
        except ArmaError:
            return body
        head, inner = body[at : found.end()], arguments[kept]
        if name == "abs":
            inner = head.standing_for("|") + inner + "|"
        elif name == "underset" and inner.text.strip() == r"\lim":
            inner = inner + "_{" + arguments[0] + "}"
        body = body[:at] + head.standing_for(" ") + inner + body[end - 1 : end].standing_for(" ") + body[end:]
    return body


def _with_mathematics_outside(body: Traced, found: re.Match[str]) -> Traced:
    r"""Write \text{if $k > 0$} as \text{if } k > 0."""
    whole = body[slice(*found.span())]
    if found["words"].count("$") % 2 or "$" not in found["words"]:
        return whole
    opened = whole.sub(r"\$([^$]*)\$", lambda math: _between("} ", whole[slice(*math.span(1))], r" \text{"))
    return opened.sub(r"\\text\w*\{[\s.,]*\}", " ")


def _between(before: str, inner: Traced, after: str) -> Traced:
    return inner[:1].standing_for(before) + inner + after if inner.text else inner


def _with_decimal_point(body: Traced, found: re.Match[str]) -> Traced:
    """Read 0,5 as a number, unless it is a list of lags or a pair in brackets."""
    before, after = body.text[: found.start()].rstrip(), body.text[found.end() :].lstrip()
    before = before.removesuffix("-").rstrip() if re.search(r"[(\[]\s*-$", before) and "\\in" in before else before
    is_pair = before[-1:] in "([" and after[:1] in ")]," and before != ""
    is_script = re.search(r"(?:[_^]\{|\\\{)[^{}]*$", before)
    is_list = re.search(r"(?:(?<![\w\\^])[a-z]\|?|\\ell|\\tau)\s*=\s*(?:\\pm)?$|,$", before)
    if is_pair or is_script or is_list:
        return body[slice(*found.span())]
    comma = found.start("comma")
    return body[found.start() : comma] + body[comma : comma + 1].standing_for(".") + body[comma + 1 : found.end()]


def _with_arrow(body: Traced, found: re.Match[str]) -> Traced:
    """After "h = 1" an arrow leads to a result, and not to a limit."""
    return body[slice(*found.span("case"))] + body[found.end("case") : found.end()].standing_for(r" \Rightarrow ")


def _as_inequalities(body: Traced, found: re.Match[str]) -> Traced:
    return body[slice(*found.span())].standing_for(rf"{found['first']} \leq {found['lag']} \leq {found['last']}")


def _in_plain_words(body: Traced, found: re.Match[str]) -> Traced:
    """Give the conditions of cases in the few words that the reader knows, whatever their language."""
    cases = body[slice(*found.span())]

    def plain(words: re.Match[str]) -> str:
        said = words["words"].strip(" .,:;").lower()
        rest = re.split(r"\\\\|\\end|\\text|\\mbox", cases.text[words.end() :])[0].strip(" \n&,.")
        start = re.split(r"\\\\|&|,|\\quad", cases.text[: words.start()])[-1].strip()
        if not said or said in ("or", "and", "odd", "even") or rest[:1] in ("(", "[", "_"):
            return words[0] if said else " "
        if OTHERWISE.search(said) or not (rest or start):
            return r" \text{otherwise} " if OTHERWISE.search(said) else words[0]
        return r" \text{ if } " if is_range(rest) and not re.search("odd|even|mult|pair", said) else words[0]

    return cases.sub(TEXT, plain)
