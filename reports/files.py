"""Reads a user's small text files, and writes files so that a failure leaves what was there before."""

import os
import shutil
import tempfile
from collections.abc import Mapping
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
    for path, content in files.items():
        make_folder(path.parent)
        write_whole(path, content)


def write_whole(path: Path, content: bytes) -> None:
    target = Path(os.path.realpath(path))
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".arma-") as folder:
            draft = Path(folder, "draft")
            draft.write_bytes(content)
            if target.is_file():
                shutil.copymode(target, draft)
            draft.replace(target)
    except OSError as error:
        raise ArmaError(f"cannot write {path}: {error.strerror or error}") from None
