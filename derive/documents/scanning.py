"""Reads a source from left to right, and yields its mathematics, prose, headings and steering comments.

A delimiter opens a formula only if what follows, up to its partner, looks like mathematics. So a stray dollar
costs one formula, and does not turn the rest of the file inside out.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from derive.claims.macros import DEFINITION, Macro, braced, calls, expanded, read_definition, read_macros
from derive.documents.masking import BLOCKS, masked
from derive.documents.pieces import BLOCK_LEVEL, Comment, Heading, Location, Math, Note, Piece, Prose, Source
from derive.documents.traced import Traced
from derive.errors import ArmaError, TooMuch
from derive.letters import GREEK
from derive.limits import MAX_INCLUDED_FILES, MAX_NESTING, MAX_TEXT_LENGTH

# Takes the name in an \input and the source that holds it. It raises `ArmaError` for a file that it will not give.
Loader = Callable[[str, Source], Source]

_ENVIRONMENTS = (
    r"(?:equation|align|alignat|flalign|gather|multline|eqnarray|IEEEeqnarray|displaymath|math|dmath|aligned)\*?"
)
_LEVELS = ("part", "chapter", "section", "subsection", "subsubsection", "frametitle", "paragraph")
_EVENTS = (
    rf"(?P<definition>{DEFINITION})|(?P<opener>\$\$|\$|\\\\?[\[(](?![0-9.]+[a-z]{{2}}\])|\\begin\{{{_ENVIRONMENTS}\}})"
    rf"|\\(?P<edge>begin|end)\{{(?:{BLOCKS})\*?\}}(?:\[(?P<caption>[^\]\n]*)\])?"
    rf"|\\(?P<section>{'|'.join(_LEVELS)}|begin\{{frame\}})\*?[ \t]*(?:\[[^\]\n]*\])?[ \t]*(?=\{{)"
    r"|\\(?P<include>input|include|subfile|usepackage)(?![a-zA-Z])\s*(?:\{(?P<file>[^{}\n]*)\}|(?P<bare>[\w./-]+))"
    r"|\\(?P<command>[a-zA-Z]+)|\\[^\n]"
)
_LATEX = re.compile(_EVENTS.replace(r"\\\\?[\[(]", r"\\[\[(]"))
_MARKDOWN = re.compile(
    r"^ {0,3}(?P<hashes>#{1,6})(?=[ \t]|[^\x00-\x7f])"
    r"|^(?P<underlined>)(?=[^\n$\\]{1,100}\n(?P<rule>={3,}|-{3,})[ \t]*$)"
    r"|^(?P<numbered>[0-9]{1,2}(?:\.[0-9]{1,2}){0,3}) (?=[^\W\d][^\n]{0,80}(?<![.,:;])$)"
    rf"|<h(?P<html>[1-6])\b[^<>\n]*>|^:{{3,}} *\{{[#.]?(?P<division>(?:{BLOCKS})\b[^\n]*)|{_EVENTS}",
    re.MULTILINE,
)
_CLOSERS = {"$$": "$$", "$": "$", r"\[": r"\]", r"\(": r"\)", r"\\[": r"\\]", r"\\(": r"\\)"}
_IN_WORDS = re.compile(
    r"\\(?:\w*text\w*|[mh]box|math\w+|operatorname|label|tag|begin|end)\*?\s*\{(?:[^{}]|\{[^{}]*\})*\}"
)
_NOT_WORDS = re.compile(
    rf"\\[a-zA-Z]+|:label:.*|%.*|\(\\#[^()]*\)|\b(?:{'|'.join(GREEK)}|var|cov|corr|exp|log|max|min)\b"
)
_SENTENCE = re.compile(r"(?:\b[^\W\d_]{2,}[,.]? +){2}[^\W\d_]{3,}|[\u3040-\u9fff]{6}|\$|^#+ |\\(?:item|section)", re.M)
_WORD = re.compile(r"(?<![\w{^])(?:[^\W\d_A-Z]{3,}|or|if|is|so|et|ou)(?![\w(\[^])|[\u3000-\u9fff\uff0c]|^[\s,.;:)]*$")
_LABEL = re.compile(r"\\(?:label|tag\*?)\s*\{([^{}]*)\}|\(\\#([^()]*)\)|:label:\s*(\S+)|\\q?quad\s*\(([0-9.]+[a-z]?)\)")
_LABEL_AFTER = re.compile(r"[ \t]*(?:\{#([\w:-]+)\}|\(([\w:.-]+)\)(?=[ \t]*(?:\n|\Z)))")
_STEERING = re.compile(r"(?:<!--|%+)\s*arma:\s*(\S*?)(?:\s+(.*?))?\s*(?:-->)?", re.DOTALL)


@dataclass
class Scanner:
    """Follows one document through the files that it includes."""

    load: Loader | None = None
    macros: dict[str, Macro] = field(default_factory=dict)
    _open: list[str] = field(default_factory=list)
    _included: int = 0

    def pieces(self, source: Source) -> Iterator[Piece]:
        mask = masked(source.text, source.is_latex)
        self.macros |= read_macros(mask.front_matter, is_lenient=True)
        self._open.append(source.name)
        apart: list[Piece] = [self._comment(Location(source, span)) for span in mask.comments]
        apart += [Heading(Location(source, (at, at)), BLOCK_LEVEL, title) for at, title in mask.blocks]
        apart += [Note(Location(source, (at, at)), "this code is never closed") for at in mask.unclosed]
        apart.sort(key=lambda piece: -piece.where.span[0])  # type: ignore[union-attr]
        text, read = mask.text, 0
        for start, end, found in self._events(source, text):
            while apart and (at := apart[-1].where.span[0]) < end + (start == len(text)):  # type: ignore[union-attr]
                yield from (Prose(text[read : min(at, start)]), apart.pop())
                read = max(read, min(at, start))
            yield Prose(text[read:start])
            yield from found
            read = end
        self._open.pop()

    def _comment(self, where: Location) -> Comment:
        found = _STEERING.fullmatch(where.text)
        assert found is not None
        return Comment(where, found[1].lower(), expanded(found[2] or "", self.macros))

    def _events(self, source: Source, text: str) -> Iterator[tuple[int, int, Iterator[Piece] | list[Piece]]]:
        """Yield each stretch that is not prose, with its pieces."""
        pattern, at = _LATEX if source.is_latex else _MARKDOWN, 0
        has_hashes = re.search(r"^#{1,6} ", text, re.MULTILINE) is not None
        while found := pattern.search(text, at):
            start, at = found.start(), max(found.end(), found.start() + 1)
            where, groups = Location(source, found.span()), found.groupdict()
            macro = self.macros.get(groups["command"] or "")
            if groups["definition"]:
                at = self._define(text, start) or at
                yield start, at, []
            elif opener := groups["opener"] or (macro and _is_opener(macro.body) and macro.body.strip()):
                at, pieces = self._formula(source, text, opener, found.span())
                yield start, at, pieces
            elif groups["include"]:
                yield start, at, self._include(groups["file"] or groups["bare"] or "", groups["include"], where)
            elif (heading := _heading(text, found, where)) and not (groups.get("numbered") and has_hashes):
                yield start, start, [heading]
        yield len(text), len(text), []

    def _define(self, text: str, start: int) -> int | None:
        try:
            return start + read_definition(text[start : start + MAX_TEXT_LENGTH], 0, self.macros)
        except ArmaError:
            return None

    def _include(self, name: str, command: str, where: Location) -> Iterator[Piece]:
        is_package = command == "usepackage"
        try:
            if self.load is None:
                raise ArmaError("only a file can include another")
            source = self.load(name.strip() + ".sty" * is_package, where.source)
        except TooMuch:
            raise
        except ArmaError as error:
            yield from [Note(where, f"{name} was not read: {error.message}")] * (not is_package)
            return
        self._included += 1
        if source.name in self._open:
            raise TooMuch(f"{where.source.name}, {where}: {source.name} includes itself")
        if self._included > MAX_INCLUDED_FILES or len(self._open) > MAX_NESTING:
            raise TooMuch(f"a document may include {MAX_INCLUDED_FILES:,} files, up to {MAX_NESTING} deep")
        pieces = list(self.pieces(source))
        yield from () if is_package else pieces

    def _formula(self, source: Source, text: str, opener: str, span: tuple[int, int]) -> tuple[int, list[Piece]]:
        """Return where to go on, and the formula that opens here or a note that it is never closed."""
        closer = _CLOSERS.get(opener) or opener.replace("begin", "end", 1)
        is_display = closer not in ("$", r"\)", r"\\)", r"\end{math}")
        aliases = [rf"\\{name}(?![a-zA-Z])" for name, macro in self.macros.items() if macro.body.strip() == closer]
        ends = re.compile("|".join([rf"(?P<end>{'|'.join([re.escape(closer), *aliases])})", _IN_WORDS.pattern, r"\\."]))
        start = span[1]
        last = next((found for found in ends.finditer(text, start, start + MAX_TEXT_LENGTH) if found["end"]), None)
        if last is None or not _is_mathematics(text[start : last.start()], opener, text[last.end() : last.end() + 80]):
            is_stray = re.match(r"\s*[^\s\d][^\n$]*[=_]|\s*\n[^\n]*=", text[start : start + 200]) or len(opener) > 3
            return start, [Note(Location(source, span), f"this {opener} is never closed")] * bool(is_stray)
        body, where = Traced.of(text[start : last.start()], start), Location(source, (span[0], last.end()))
        if text[text.rfind("\n", max(0, start - 500), start) + 1 : start].lstrip().startswith(">"):
            body = body.sub(r"\n[ \t]*>[> \t]*", "\n")
        after = _LABEL_AFTER.match(text, last.end()) if is_display else None
        labels = tuple(found[found.lastindex or 0] for found in (*_LABEL.finditer(body.text), *filter(None, [after])))
        try:
            body = self._expanded(body)
        except TooMuch as error:
            raise TooMuch(f"{source.name}, {where}: {error.message}") from None
        except ArmaError as error:
            return last.end(), [Note(where, f"this formula was not read: {error.message}")]
        return (after or last).end(), [Math(where, body, is_display, labels)]

    def _expanded(self, body: Traced) -> Traced:
        # A formula may do nothing but define macros, as is usual in a notebook.
        while (found := re.search(DEFINITION, body.text)) and (end := self._define(body.text, found.start())):
            body = body[: found.start()] + body[end:]
        parts, at = [], 0
        for start, end, text in calls(body.text, self.macros):
            parts += [body[at:start], body[start:end].standing_for(text)]
            at = end
        return Traced.joined([*parts, body[at:]])


def _is_opener(body: str) -> bool:
    return re.fullmatch(rf"\s*(?:\$\$|\\\[|\\begin\{{{_ENVIRONMENTS}\}})\s*", body) is not None


def _is_mathematics(content: str, opener: str, following: str) -> bool:
    bare = _IN_WORDS.sub("1", content)
    if opener != "$" and opener != "$$":
        return opener not in bare.replace("\\" + opener, "") and not re.search(r"\n\s*\n[^\W\d]+ \w+ \w+ ", bare)
    bare, has_gap = _NOT_WORDS.sub("1", bare.replace(r"\$", "")), re.search(r"\n[ \t]*\n", content)
    if not bare.strip() or _SENTENCE.search(bare):
        return False
    if opener == "$":
        return not has_gap and not (
            _WORD.search(bare) and (content != content.strip() or not re.search("[=_]", content))
        )
    # After a gap, a partner with a formula right behind it is the start of the next display.
    return not has_gap or not (
        re.match(r"[ \t]*\n?[^\n$]*[=\\]", following) or ("=" not in bare and _WORD.search(bare))
    )


def _heading(text: str, found: re.Match[str], where: Location) -> Heading | None:
    groups = found.groupdict()
    line = text[found.end() : found.end() + 300].partition("\n")[0]
    if groups["edge"]:
        return Heading(where, BLOCK_LEVEL, groups["caption"] or "" if groups["edge"] == "begin" else None)
    if groups["section"]:
        level = _LEVELS.index(groups["section"] if groups["section"] in _LEVELS else "frametitle")
        try:
            return Heading(where, level, braced(text[found.end() : found.end() + 500], 0)[0])
        except ArmaError:
            return Heading(where, level, line)
    if groups.get("division"):
        return Heading(where, BLOCK_LEVEL, groups["division"])
    if groups.get("rule"):
        return Heading(where, 1 + (groups["rule"][0] == "-"), line)
    if groups.get("numbered"):
        return Heading(where, 1 + groups["numbered"].count("."), line)
    level = len(groups.get("hashes") or "") or int(groups.get("html") or 0)
    return Heading(where, level, line) if level else None
