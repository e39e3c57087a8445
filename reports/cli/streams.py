"""Standard output, whatever it leads to: a terminal in an old code page, a closed pipe or a full disk."""

import codecs
import errno
import io
import os
import sys
import unicodedata
from itertools import groupby

import typer

_PUNCTUATION = str.maketrans("−–—‘’“”·×", "---''\"\"**")
_SCRIPT_MARKS = {"<sub>": "_", "<super>": "^"}


def prepare_streams() -> None:
    codecs.register_error("spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell")


def echo(text: str, *, is_document: bool = False) -> None:
    """Print text that ends in its own newline. A redirected document is UTF-8, just as one written with -o is."""
    if is_document and isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors=sys.stdout.errors)
    try:
        typer.echo(text, nl=False)
    except OSError as error:
        # Otherwise Python would try again to flush it on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        # A reader that has seen enough, as `head` has, changes neither the work nor the status. Windows says EINVAL.
        if error.errno not in (errno.EPIPE, errno.EINVAL):
            from derive import ArmaError

            raise ArmaError(f"cannot write to standard output: {error.strerror or error}") from None


def spelled(text: str) -> str:
    r"""Return ASCII that reads as the same formula.

    >>> print(spelled("φ₁yₜ₋₁ − σ²"))
    \phi _{1}y_{t-1} - \sigma ^{2}
    """
    runs = groupby(text, lambda letter: _SCRIPT_MARKS.get(unicodedata.decomposition(letter).partition(" ")[0], ""))
    spellings = ((mark, "".join(map(_letter, run))) for mark, run in runs)
    return "".join(f"{mark}{{{letters}}}" if mark else letters for mark, letters in spellings)


def _letter(letter: str) -> str:
    plain = unicodedata.normalize("NFKC", letter).translate(_PUNCTUATION)
    match unicodedata.name(plain[0], "").lower().replace("lamda", "lambda").split():
        case ["greek", size, "letter", name]:
            return f"\\{name.title() if size == 'capital' else name} "
    return plain if plain.isascii() else letter.encode("ascii", "backslashreplace").decode()


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return spelled(error.object[error.start : error.end]), error.end
