"""What the results of `identify` and `fit` can both do."""

import os
from abc import ABC, abstractmethod
from dataclasses import replace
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
        self,
        path: str | os.PathLike[str],
        *,
        dialect: str = "pandoc",
        layout: str = "article",
        title: str | None = None,
        author: str = "",
        course: str = "",
        **contents: Any,
    ) -> Path:
        """Write the report in the format that the suffix names: .md, .tex, .html or .pdf. `report` takes the rest."""
        check_destination(Path(path), dialect, layout)
        report = self.report(**contents)
        report = replace(report, title=report.title if title is None else title, author=author, course=course)
        return report.write(path, dialect=dialect, layout=layout)

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.text().splitlines()[0]}>"

    def _repr_markdown_(self) -> str:
        return self.report(derivation=False)._repr_markdown_()
