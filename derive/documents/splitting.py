"""Splits a formula into its relations: the rows of a display, and what commas, arrows and words set apart.

This works on the text, so a side that cannot be parsed costs only its own links.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from derive.documents.cues import EVERY, is_range
from derive.documents.tidying import TEXT
from derive.documents.traced import Traced

EQUALS = r":?=|\\equiv|≡|\\approx|≈|\\simeq"
_ORDERS = r"[<>≤≥≠]=?|\\(?:[lg]eq?(?:slant)?|neq?|[lg]t)"
_RELATION = rf"(?:{EQUALS}|{_ORDERS}|\\sim|∼|\\in|∈|\\to|\\(?:long)?rightarrow|→)(?:(?<![a-z])|(?![a-zA-Z]))"
_MARK = re.compile(
    rf"(?P<text>{TEXT})|(?P<row>\\\\(?:\[[-0-9.]+[a-z]{{2}}\])?)"
    r"|(?P<arrow>(?:\\(?:Long)?(?:[rR]ight|[lL]eftright)arrow(?<!\\rightarrow)|\\longleftrightarrow|\\implies|\\iff"
    r"|\\therefore)(?![a-zA-Z])|[⇒⇔⟹⟺∴]|<?=>)"
    rf"|(?P<relation>{_RELATION})|(?P<open>\\begin\{{[^{{}}]*\}}|\\left\s*\.|\\?\{{|[(\[])"
    r"|(?P<close>\\end\{[^{}]*\}|\\right\s*\.|\\?\}|[)\]])|(?P<every>\\forall|∀)|(?P<remark>(?:\\because|∵)(?:(?!\\\\).)*)"
    r"|(?P<gap>\\q?quad(?![a-zA-Z])|&)|(?P<comma>[,;:]|(?<![.\d])\.(?![.\d])|(?<=\d)\.(?=\s*(?:$|\\\\|\\q)))|\\[a-zA-Z]+|\\.",
    re.DOTALL,
)
_SPACE = re.compile(r"^(?:\s|~|\\[,;:! ])+|(?:\s|~|\\[,;:! ])+$|\\$")
_JOINING = re.compile(r"[-+/*×·]|\\(?:times|cdot)(?![a-zA-Z])")
_DOTS = re.compile(r"\\[lcv]?dots|\.\.\.|[…⋯⋮]")
_SYSTEM = re.compile(
    r"\s*(?:(?:\\left)?\\\{\s*)?\\begin\{(?:d?cases|array)\}(?:\{[lcr|]+\})?(.*?)\\end\{\w+\}\s*(?:\\right\s*\.)?|\s*\\left\\\{(.*)\\right\s*\.",
    re.DOTALL,
)
_NUMBER = re.compile(r"\(\s*(?:[0-9.]+[a-z]?|[A-Za-z]|[ivx]+|\*+)\s*\)")
_CONNECTIVES = "if|for|and|or|where|with|when|so|then|thus|hence|since|si|et|ou|avec|pour|para|con|und|mit|falls"
_QUANTITY = re.compile(
    r"_\s*\{?\s*[^{}]*?(?<![\\a-zA-Z])[tTn](?![a-zA-Z])|(?:\\(?:gamma|rho|psi|pi|mu)|[γρψπ])\s*(?:[_(]|\\left)|\\mu\s*="
    r"|(?<![a-zA-Z])(?:E|V|[vV]ar|[cC]ov|[cC]orr?|MSE)(?![a-zA-Z])|phi\s*_\{(\w+),?\s*\1\}|[a-zA-Z]\s*\("
)


@dataclass
class Relation:
    """A chain of sides. `signs` stand between them, and `words` before the first, inside the same formula."""

    sides: list[Traced] = field(default_factory=list)
    signs: list[Traced] = field(default_factory=list)
    conditions: list[Traced] = field(default_factory=list)
    words: str = ""
    follows_arrow: bool = False
    precedes_arrow: bool = False
    doubt: str = ""

    @property
    def whole(self) -> Traced:
        whole = self.sides[0]
        for sign, side in zip(self.signs, self.sides[1:], strict=True):
            whole = whole + sign.standing_for(" ") + sign + " " + side
        return whole

    @property
    def is_equation(self) -> bool:
        return all(re.fullmatch(EQUALS, sign.text) for sign in self.signs)

    @property
    def is_inequality(self) -> bool:
        return all(re.fullmatch(_ORDERS, sign.text) for sign in self.signs)


@dataclass
class _Segment:
    """What stands between two separators. `marks` holds the kinds of those before it."""

    body: Traced
    marks: set[str]
    words: str


def mentions_quantity(formula: str) -> bool:
    """Return whether a formula holds a dated value or a moment, and not only parameters and lags."""
    return _QUANTITY.search(formula) is not None


def has_relation(formula: str) -> bool:
    return re.search(_RELATION, formula) is not None


def relations_in(body: Traced) -> list[Relation]:
    relations: list[Relation] = []
    listed: list[Traced] | None = None
    for segment in _joined(list(_segments(_without_system_braces(body)))):
        text, marks, last = segment.body, segment.marks, relations[-1] if relations else None
        if last and text.text[0] + text.text[-1] == "()" and _is_condition(text[1:-1], marks | {"gap"}):
            text = text[1:-1]
        if last and not (marks & {"row", "arrow"} and not is_range(text.text)) and _is_condition(text, marks):
            last.conditions.append(text)
            listed = last.conditions
        elif has_relation(text.text) and (relation := _chain(text)):
            relation.words, relation.follows_arrow = segment.words, "arrow" in marks
            relations.append(relation)
            listed = relation.sides
            if last:
                last.precedes_arrow = relation.follows_arrow
        elif last and listed and marks == {"comma"} and _is_next_in_list(_subject(last, listed), text.text):
            listed[-1] = listed[-1] + ", " + text
        elif last and is_range(text.text) and ("every" in marks or EVERY.search(segment.words)):
            last.conditions.append(text)
        elif last and not (_NUMBER.fullmatch(text.text) or _is_only_words(text.text) or _DOTS.fullmatch(text.text)):
            is_apart = marks & {"text", "arrow"} and not is_range(text.text)
            last.doubt = last.doubt or (
                "" if is_apart else f"what follows it, {' '.join(text.text.split())}, was not read"
            )
    return relations


def _subject(last: Relation, listed: list[Traced]) -> str:
    return last.sides[0].text if listed is last.sides else listed[-1].text


def _is_next_in_list(subject: str, text: str) -> bool:
    """In "k > 0, k prime" the second k starts a condition of its own."""
    return is_range(f"{subject} = {text}") and not (text.isalpha() and subject.lstrip("|").startswith(text))


def _is_only_words(text: str) -> bool:
    return re.fullmatch(r"[\s()\[\]?!]*|\\\{\s*\\\}|s|t", re.sub(TEXT, "", text)) is not None


def _is_condition(text: Traced, marks: set[str]) -> bool:
    if not has_relation(text.text) or re.search(r"\\sim|\\sum|∼", text.text):
        return False
    is_value = re.fullmatch(r"[^=]*=\s*-?[0-9./\s]+", text.text) is not None
    return is_range(text.text) or (not mentions_quantity(text.text) and (is_value or "=" not in text.text))


def _without_system_braces(body: Traced) -> Traced:
    """A brace with nothing before it gathers equations, and not the cases of one."""
    while found := _SYSTEM.match(body.text):
        body = body[slice(*found.span(found.lastindex or 0))] + r" \\ " + body[found.end() :]
    return body


def _top_level(text: str) -> Iterator[re.Match[str]]:
    """Yield the marks outside all brackets. A new row that starts afresh ends a bracket that was left open."""
    depth, marks = 0, list(_MARK.finditer(text))
    is_unbalanced = sum(bool(mark["open"]) - bool(mark["close"]) for mark in marks) > 0 and r"\begin" not in text
    for mark in marks:
        if mark["open"] or mark["close"]:
            depth = max(0, depth + (1 if mark["open"] else -1))
        elif depth == 0 or (mark["row"] and is_unbalanced):
            depth = 0
            yield mark


def _segments(body: Traced) -> Iterator[_Segment]:
    at, marks, words = 0, set[str](), ""
    for mark in (*_top_level(body.text), None):
        kind = "text" if mark and mark["text"] else mark and mark.lastgroup
        if mark and (kind in (None, "relation") or (kind == "text" and not _is_prose(mark, body.text[at:]))):
            continue
        piece = body[at : mark.start() if mark else len(body)].sub(_SPACE, "")
        if piece.text:
            yield _Segment(piece, marks, words)
            marks, words = set(), ""
        if mark and kind:
            marks = marks - {"gap"} if kind == "row" else marks
            at, words = mark.end(), words + (f" {mark['words']}" if kind == "text" else "")
            marks.add(kind)


def _is_prose(mark: re.Match[str], segment: str) -> bool:
    """Tell words between formulas from a name, such as Var, that is set as text."""
    words, before = mark["words"], _SPACE.sub("", mark.string[len(mark.string) - len(segment) : mark.start()])
    if re.search(rf"(?:{_RELATION}|[-+_^/]|\\cdot|\\times|\\hat|\\widehat)$", before):
        return False
    if re.search(r"\s|[^\x00-\x7f]", words) or re.fullmatch(_CONNECTIVES, words, re.IGNORECASE) or not words:
        return words.strip() not in ("Var", "var", "Cov", "cov", "Corr", "corr", "E")
    is_used = re.match(rf"\s*(?:[(\[_^{{]|\\left|\\[bB]ig|\\\{{|&?\s*{_RELATION})", mark.string[mark.end() :])
    return len(words) > 3 and not is_used


def _joined(segments: list[_Segment]) -> list[_Segment]:
    """Put a chain or a sum that runs over several rows together again."""
    joined: list[_Segment] = []
    chain = None
    for at, segment in enumerate(segments):
        text, last = segment.body, joined[-1] if joined else None
        if _DOTS.fullmatch(text.text) and "row" in segment.marks and not (last and _is_open(last.body.text)):
            continue
        # A remark or a range at the end of a row does not end the chain.
        last = chain if chain and "row" in segment.marks and re.match(rf"{EQUALS}|\+", text.text) else last
        if last and "arrow" not in segment.marks and _continues(last.body.text, segments[at : at + 2]):
            sign = re.match(rf"{_RELATION}|[-+]", text.text)
            is_repeated = sign is not None and last.body.text.endswith(sign[0])
            last.body = last.body + " " + (text[sign.end() :] if sign and is_repeated else text)
            continue
        if label := re.match(r"\([A-Za-z0-9]\)\s+(?=[a-zA-Z\\])", text.text):
            segment.body = text[label.end() :]
        joined.append(segment)
        is_remark = chain and has_relation(chain.body.text) and not segment.marks & {"row", "arrow"}
        chain = chain if is_remark and (is_range(text.text) or "text" in segment.marks) else segment
    return joined


def _is_open(text: str) -> bool:
    return re.search(rf"(?:{_RELATION}|{_JOINING.pattern})$", text) is not None


def _continues(before: str, following: list[_Segment]) -> bool:
    segment, text = following[0], following[0].body.text
    if re.match(_RELATION, text):
        return True
    is_left_side = any("row" not in other.marks and re.match(_RELATION, other.body.text) for other in following[1:])
    if _is_open(before):
        return not (is_left_side and "row" in segment.marks and "gap" not in segment.marks)
    if not _JOINING.match(text) or segment.marks & {"comma", "text"}:
        return False
    starts_anew = (has_relation(text) or is_left_side) and ("gap" not in segment.marks or re.search(_ORDERS, text))
    return not (text[0] == "-" and has_relation(before) and starts_anew)


def _chain(text: Traced) -> Relation | None:
    relation, at = Relation(), 0
    for mark in (*(mark for mark in _top_level(text.text) if mark["relation"]), None):
        side = text[at : mark.start() if mark else len(text)].sub(_SPACE, "").sub(r"\s+", " ")
        if side.text and not _DOTS.fullmatch(side.text):
            relation.sides.append(side)
        elif relation.signs:
            relation.signs.pop()
        if mark is None:
            break
        # A limit or a distribution that closes a chain of equalities is another kind of statement.
        is_other = not re.fullmatch(f"{EQUALS}|{_ORDERS}", mark[0]) or text.text[mark.end() :].strip() == r"\infty"
        if is_other and relation.signs and relation.is_equation:
            break
        relation.signs += [text[slice(*mark.span())]] * bool(relation.sides)
        at = mark.end()
    return relation if relation.signs else None
