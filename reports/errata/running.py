"""Runs the checker over files and folders."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from derive import ArmaError
from derive.documents.pieces import Source
from derive.documents.results import Review
from derive.documents.reviewing import reviewed
from derive.documents.scanning import Scanner
from derive.limits import CLAIM_SECONDS
from derive.verify.checking import check_budget
from reports.errata.report import Errata
from reports.errata.sources import Document, documents_named, read_document
from reports.requests import Changes

Progress = Callable[[int, int], None]

_STEPS_PER_DOCUMENT = 1_000


def check_documents(
    *paths: str | os.PathLike[str],
    text: str | None = None,
    model: str | None = None,
    macros: str | None = None,
    define: Sequence[str] | str = (),
    seconds: float = CLAIM_SECONDS,
    progress: Progress | None = None,
) -> Errata:
    r"""Check the formulas in files, in folders, or in `text`. `model` holds until a document gives its own.

    A file that is refused costs only itself, and is listed in `refused`. If all are, this raises `ArmaError`.

    >>> check_documents(text=r"Let $y_t = \phi y_{t-1} + e_t$. Then $\rho_2 = \phi$.").summary["refuted"]
    1
    """
    if not paths and text is None:
        raise ArmaError("there is nothing to check", hint="Give a file, a folder or text.")
    meanings = [define] if isinstance(define, str) else define
    return check_with([os.fspath(path) for path in paths], model, Changes(), macros, meanings, seconds, progress, text)


def check_with(
    names: Sequence[str],
    model: str | None,
    changes: Changes,
    macros: str | None,
    define: Sequence[str],
    seconds: float,
    progress: Progress | None = None,
    text: str | None = None,
) -> Errata:
    check_budget(seconds)
    preamble = "\n".join([macros or "", *_comments(model, changes, define)]).strip()
    documents, passed_over, errors = _read(names)
    documents += [] if text is None else [Document.of(text, "<text>")]
    documents, reviews = _outermost(documents), list[Review]()
    for number, document in enumerate(documents):

        def advance(done: int, total: int, before: int = number) -> None:
            if progress:
                steps = before * _STEPS_PER_DOCUMENT + done * _STEPS_PER_DOCUMENT // total
                progress(steps, len(documents) * _STEPS_PER_DOCUMENT)

        try:
            reviews.append(
                reviewed(
                    document.name, document.sources, document.load, preamble=preamble, seconds=seconds, advance=advance
                )
            )
        except ArmaError as error:
            errors.append(error)
    if errors and not reviews:
        raise errors[0]
    return Errata(reviews, [str(error) for error in errors], passed_over)


def _comments(model: str | None, changes: Changes, define: Sequence[str]) -> list[str]:
    """Return the options as the comments that would say the same at the top of a document."""
    if not model and changes != Changes(values=changes.values):
        raise ArmaError("the options that change a model need --model", hint="A comment in the file can say them too.")
    steps = [f"{name} {n}" for name, n in (("aggregate", changes.aggregate), ("skip", changes.skip)) if n != 1]
    steps += ["differenced"] * changes.differenced + [f"difference {lag}" for lag in changes.difference or ()]
    commands = [
        ("model", ", ".join(filter(None, (model, changes.noise, changes.initial)))),
        ("observe", ", ".join(steps)),
        ("set", ",".join(changes.values or ())),
        *(("define", meaning) for meaning in define),
    ]
    return [f"% arma: {command} {' '.join(argument.split())}" for command, argument in commands if argument]


def _read(names: Sequence[str]) -> tuple[list[Document], list[str], list[ArmaError]]:
    documents, passed_over, errors = {}, [], []
    for name, folder in documents_named(names):
        try:
            documents[os.path.realpath(name)] = read_document(name)
        except ArmaError as error:
            # In a folder, a .txt file is as likely to be data as to be notes.
            if folder and name.lower().endswith(".txt"):
                passed_over.append(error.message)
            else:
                errors.append(error)
    return list(documents.values()), passed_over, errors


def _outermost(documents: list[Document]) -> list[Document]:
    """Leave out a file that another one includes. It is checked in its place there, with its macros and models."""
    included: set[Path] = set()
    for document in documents if len(documents) > 1 else ():
        with suppress(ArmaError):
            _follow_includes(document.sources, Scanner(document.load))
            included |= document.included
    return [document for document in documents if Path(document.name).resolve() not in included]


def _follow_includes(sources: Sequence[Source], scanner: Scanner) -> None:
    for source in sources:
        for _ in scanner.pieces(source):
            pass
