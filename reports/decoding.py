"""Turns the bytes of a file that a person saved into text."""

import codecs

from derive import ArmaError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 4096


def decoded(content: bytes, name: str, encoding: str | None = None) -> str:
    r"""Return the text, with "\n" at the end of each line. `name` is the file's, for a refusal.

    >>> decoded("\u00e9\r\n".encode("utf-16"), "notes.md") == decoded(b"\xe9\r", "notes.md") == "\u00e9\n"
    True
    """
    encoding = encoding or _encoding(content)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise ArmaError(f"there is no text encoding called {encoding}") from None
    except UnicodeError:
        raise ArmaError(f"{name} is not valid {encoding} text") from None
    # DOS editors end a file with Ctrl-Z.
    text = text.removeprefix("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise ArmaError(f"{name} is not a text file")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    sample = content[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > max(len(sample) // 16, 8 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    if _is_valid(content, "utf-8"):
        return "utf-8"
    # Western text has few letters beyond ASCII, too few for a statistical guess to beat this one.
    is_western = sum(byte > 127 for byte in content[: 16 * _SAMPLE_BYTES]) < max(
        40, len(content[: 16 * _SAMPLE_BYTES]) // 16
    )
    if is_western and _is_valid(content, "cp1252"):
        return "cp1252"
    from charset_normalizer import from_bytes

    guess = from_bytes(content).best()
    return guess.encoding if guess else "latin-1"


def _is_valid(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True
