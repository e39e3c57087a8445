"""Fills a language's template. Whatever goes into a comment passes through `commented`, and so stays in it."""

import os
import re
import textwrap
from pathlib import Path

from derive import ArmaError, Model, parse_model
from derive.letters import GREEK_NAMES
from derive.model import require_model
from reports.exports.languages import BY_SUFFIX, PYTHON
from reports.exports.listing import Listing
from reports.files import write_all
from reports.rendering import Templates
from reports.show_text import heading_text, model_notes

DEFAULT_PREFIX = "arma_"

_WIDTH = 100
# This leaves out quotes, backslashes, the ? of C's trigraphs, and what roxygen would run.
_UNSAFE = re.compile(r"[^A-Za-z0-9 ^+\-*/=<>|(){}\[\],.;:!'~]")


def export(model: Model | str, path: str | os.PathLike[str], *, prefix: str = DEFAULT_PREFIX) -> dict[str, str]:
    """Write a .py, .R or .c file, and return the functions that the model lacks, each with the reason."""
    target = Path(path)
    listing = _listing(model, target.suffix, prefix)
    write_all({target: _source(listing, target.suffix).encode("ascii")})
    return listing.left_out


def exported_source(model: Model | str, suffix: str = ".py", *, prefix: str = DEFAULT_PREFIX) -> str:
    """Return the text of the file. `prefix` starts each name in R and C, which have no modules."""
    return _source(_listing(model, suffix, prefix), suffix)


def _listing(model: Model | str, suffix: str, prefix: str) -> Listing:
    language = BY_SUFFIX.get(suffix.lower().removeprefix("."))
    if language is None:
        raise ArmaError(f"an export is a .py, .R or .c file, not {suffix or 'one with no suffix'}")
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,29}", prefix):
        raise ArmaError("a prefix is an ASCII letter and up to 29 more letters, digits or underscores, as in ar1_")
    model = parse_model(model) if isinstance(model, str) else model
    require_model(model)
    return Listing(model, language, "" if language is PYTHON else prefix)


def _source(listing: Listing, suffix: str) -> str:
    model, language = listing.model, BY_SUFFIX[suffix.lower().removeprefix(".")]
    environment = Templates().environment("txt").overlay(autoescape=False, finalize=None)
    environment.filters = environment.filters | {"commented": commented, "wrapped": wrapped, "words": _words}
    text = environment.get_template(f"export/functions.{language.suffix}.j2").render(
        file=listing,
        heading=heading_text(model),
        notes=model_notes(model, forecasts=not listing.may_flip, weights=True),
    )
    gap = "\n\n\n" if language is PYTHON else "\n\n"
    return re.sub(r"\n{3,}", gap, text).strip("\n") + "\n"


def commented(text: str, mark: str) -> str:
    """Return wrapped lines of harmless characters, each after `mark`.

    >>> print(commented('a "φ" \\\\\\nexit()', "// "))
    // a _phi_ _
    // exit()
    """
    lines = []
    for line in re.sub(r"\n{3,}", "\n\n", text).strip("\n").split("\n"):
        safe = _UNSAFE.sub("_", "".join(GREEK_NAMES.get(character, character) for character in line))
        lines += _lines(safe, mark, mark + " " * {" ": 8, "-": 2}.get(safe[:1], 0)) or [mark]
    return "\n".join(line.rstrip() for line in lines)


def wrapped(code: str, indent: int, start: str = "", end: str = "") -> str:
    """Return `start`, an expression and `end`. If they fill more than a line, brackets hold the expression together."""
    margin = " " * indent
    if len(line := f"{margin}{start}{code}{end}") <= _WIDTH:
        return line
    is_held = start.endswith(("(", "[", "{"))
    inner = _lines(code, margin + "    ", margin + "    ")
    return "\n".join([f"{margin}{start}{'(' * (not is_held)}", *inner, f"{margin}{')' * (not is_held)}{end}"])


def _lines(text: str, first: str, later: str) -> list[str]:
    return textwrap.wrap(
        text, _WIDTH, initial_indent=first, subsequent_indent=later, break_long_words=False, break_on_hyphens=False
    )


def _words(code: str) -> set[str]:
    return set(re.findall(r"[A-Za-z_][\w.]*", code))
