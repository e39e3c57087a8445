"""What the results of `identify` and `fit` can both do."""

import os
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

from reports.pages import Document, check_destination


class Analysis(ABC):
    """`str` gives the text of the command. In Jupyter it shows itself as the report, without any derivation."""

    @abstractmethod
    def text(self) -> str: ...

    @abstractmethod
    def as_dict(self) -> dict[str, Any]:
        """Return what `--format json` prints."""

    @abstractmethod
    def report(self, derivation: bool = True) -> Document: ...

    def write(
        self, path: str | os.PathLike[str], *, dialect: str = "pandoc", layout: str = "article", derivation: bool = True
    ) -> Path:
        """Write the report in the format that the suffix names: .md, .tex, .html or .pdf."""
        check_destination(Path(path), dialect, layout)
        return self.report(derivation).write(path, dialect=dialect, layout=layout)

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.text().splitlines()[0]}>"

    def _repr_markdown_(self) -> str:
        return self.report(derivation=False)._repr_markdown_()
