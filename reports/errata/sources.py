"""Finds the documents that a command names, and reads them and the files that they include."""

import json
import os
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from derive.documents.pieces import Source
from derive.errors import ArmaError, TooMuch
from derive.limits import MAX_DOCUMENT_LENGTH, MAX_FILE_BYTES
from reports.decoding import decoded

STANDARD_INPUT = "-"

_LATEX = (".tex", ".ltx", ".latex", ".rnw", ".sty")
_MARKDOWN = (".md", ".markdown", ".txt", ".rmd", ".qmd", ".myst", ".mdx")
_IN_FOLDERS = (*_LATEX[:-1], *_MARKDOWN, ".ipynb")
_GENERATED_FOLDERS = ("node_modules", "_build", "_book", "_site", "_freeze", "site-packages", "__pycache__", "venv")
_WITH_PANDOC = "Convert it to Markdown first: pandoc FILE -o notes.md"
_FROM_PDF = "Check its LaTeX or Markdown source, or convert it to Markdown with a tool that keeps formulas as LaTeX."
_UNREAD = {
    ".pdf": ("a PDF", _FROM_PDF),
    ".doc": ("a Word file", f"Save it as .docx. {_WITH_PANDOC}"),
    ".docx": ("a Word file", _WITH_PANDOC),
    ".odt": ("an OpenDocument file", _WITH_PANDOC),
    ".rtf": ("an RTF file", _WITH_PANDOC),
    ".rst": ("reStructuredText", _WITH_PANDOC),
    ".pptx": ("a PowerPoint file", "Copy its text to Markdown, with the formulas as LaTeX."),
}
_HEADINGS = {level: "#" * level + " " for level in range(1, 7)}
_SIGNATURES = {b"%PDF-": ".pdf", b"PK\x03\x04": ".docx", b"\xd0\xcf\x11\xe0": ".doc", b"{\\rtf": ".rtf"}


@dataclass
class Document:
    """One file, as its cells if it is a notebook. It may include files from the tree below `folder`."""

    name: str
    sources: list[Source]
    folder: Path
    included: set[Path] = field(default_factory=set)

    @staticmethod
    def of(text: str, name: str) -> "Document":
        """Return text that came from no file."""
        return _document(text.encode(errors="replace"), name, Path(name), is_piped=True)

    def load(self, name: str, parent: Source) -> Source:
        root = Path(os.path.realpath(self.folder))
        tried = [
            folder / (name + suffix) for folder in (self.folder, Path(parent.name).parent) for suffix in (".tex", "")
        ]
        inside = [path for path in tried if Path(os.path.realpath(path)).is_relative_to(root)]
        if not inside:
            raise ArmaError("it lies outside the document's folder")
        path = next((path for path in inside if os.path.isfile(path)), None)
        if path is None:
            raise ArmaError("there is no such file")
        self.included.add(path.resolve())
        shown = os.path.normpath(path)
        return Source(shown, _text(_content(path), shown), is_latex=True)


def documents_named(names: Sequence[str]) -> Iterator[tuple[str, Path | None]]:
    """Yield each document's name, with the folder in which it was found if it was not named itself."""
    for name in names:
        if name == STANDARD_INPUT or not os.path.isdir(name):
            yield name, None
            continue
        found = list(_below(name))
        if not found:
            raise ArmaError(f"the folder {name} holds no document", hint=f"Those are: {', '.join(_IN_FOLDERS)}.")
        yield from ((path, Path(name)) for path in found)


def _below(folder: str) -> Iterator[str]:
    for parent, folders, files in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith(".") and name not in _GENERATED_FOLDERS)
        for name in sorted(files):
            path = os.path.normpath(os.path.join(parent, name))
            if name.lower().endswith(_IN_FOLDERS) and not name.startswith(".") and os.path.isfile(path):
                yield path


def read_document(name: str) -> Document:
    path, is_piped = Path(name), name == STANDARD_INPUT
    content = sys.stdin.buffer.read(MAX_FILE_BYTES + 1) if is_piped else _content(path)
    return _document(content, "<stdin>" if is_piped else os.path.normpath(name), path, is_piped)


def _document(content: bytes, shown: str, path: Path, is_piped: bool) -> Document:
    suffix = path.suffix.lower()
    kind = next((kind for start, kind in _SIGNATURES.items() if content.startswith(start)), None)
    if unread := _UNREAD.get(suffix) or _UNREAD.get(kind or ""):
        raise ArmaError(f"{shown} is {unread[0]}, which is not read", hint=unread[1])
    if suffix == ".ipynb" or (is_piped and re.match(rb'\W{0,4}\s*\{\s*"(?:cells|metadata|nbformat)', content)):
        sources = _cells(content, shown)
    else:
        text = _text(content, shown)
        is_latex = re.search(r"^\s*\\(?:documentclass|begin\{document\}|(?:sub)*section\*?\{)", text, re.MULTILINE)
        is_guessed = suffix not in _MARKDOWN or (suffix == ".txt" and r"\documentclass" in text)
        sources = [Source(shown, text, suffix in _LATEX or (is_guessed and is_latex is not None))]
    return Document(shown, sources, path.parent)


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise ArmaError(f"cannot read {path}: {error.strerror or error}") from None


def _text(content: bytes, name: str, longest: int = MAX_DOCUMENT_LENGTH) -> str:
    if len(content) > MAX_FILE_BYTES:
        raise TooMuch(f"{name} is larger than {MAX_FILE_BYTES // 10**6} MB", hint="Split it, or clear its outputs.")
    text = decoded(content, name) if len(content) <= 4 * longest else None
    if text is None or len(text) > longest:
        raise TooMuch(f"{name} has more than {longest:,} characters", hint="Split it into chapters.")
    return text


def _cells(content: bytes, name: str) -> list[Source]:
    try:
        notebook = json.loads(_text(content, name, MAX_FILE_BYTES), parse_int=float)
        # Format 3 has worksheets, and cells of their own for headings.
        sheets = [notebook] if "cells" in notebook else notebook["worksheets"]
        texts = {
            n: _HEADINGS.get(cell.get("level"), "") + "".join(cell["source"])
            for n, cell in enumerate((cell for sheet in sheets for cell in sheet["cells"]), 1)
            if cell["cell_type"] in ("markdown", "heading")
        }
    except json.JSONDecodeError as error:
        raise ArmaError(f"{name} is not a notebook: line {error.lineno} is not valid JSON") from None
    except (LookupError, TypeError, RecursionError):
        raise ArmaError(f"{name} is not a notebook: it has no list of cells with their text") from None
    if sum(map(len, texts.values())) > MAX_DOCUMENT_LENGTH:
        raise TooMuch(f"{name} has more than {MAX_DOCUMENT_LENGTH:,} characters of Markdown")
    return [Source(name, re.sub(r"\r\n?", "\n", text) + "\n\n", cell=number) for number, text in texts.items()]
