"""Reads a user's small text files, and writes files so that a failure leaves what was there before."""

import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from derive import ArmaError
from reports.decoding import decoded

_MAX_BYTES = 2**20


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise ArmaError(f"cannot read {path}: {error.strerror or error}") from None
    if len(content) > _MAX_BYTES:
        raise ArmaError(f"{path} is larger than {_MAX_BYTES // 2**20} MB")
    return decoded(content, str(path))


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ArmaError(f"cannot make the folder {path}: {error.strerror or error}") from None


def write_all(files: Mapping[Path, bytes]) -> None:
    """Write every file or none. All are drafted before any is put in place, and a failure removes what is new."""
    places = {place for path in files for place in (path, *path.parents)}
    new = sorted((place for place in places if not os.path.lexists(place)), reverse=True)
    try:
        with ExitStack() as drafts:
            for path in files:
                make_folder(path.parent)
            moves = {path: _drafted(path, content, drafts) for path, content in files.items()}
            for path, (draft, target) in moves.items():
                with _writing(path):
                    draft.replace(target)
    except BaseException:
        for place in new:
            with suppress(OSError):
                place.rmdir() if place.is_dir() else place.unlink()
        raise


def write_whole(path: Path, content: bytes) -> None:
    with ExitStack() as drafts, _writing(path):
        draft, target = _drafted(path, content, drafts)
        draft.replace(target)


def _drafted(path: Path, content: bytes, drafts: ExitStack) -> tuple[Path, Path]:
    """Return a draft, which lasts as long as `drafts`, and the file that it is to replace."""
    target = Path(os.path.realpath(path))
    with _writing(path):
        if target.is_dir():
            raise OSError("it is a folder")
        draft = Path(drafts.enter_context(tempfile.TemporaryDirectory(dir=target.parent, prefix=".arma-")), "draft")
        draft.write_bytes(content)
        if target.is_file():
            shutil.copymode(target, draft)
    return draft, target


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ArmaError(f"cannot write {path}: {error.strerror or error}") from None
