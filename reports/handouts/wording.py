"""The words of a handout: the built-in macros and tables, with a user's in front of them."""

from collections.abc import Mapping
from typing import Any

from jinja2.runtime import Macro
from markupsafe import Markup

from derive import ArmaError
from reports.pages import Block, Table, math
from reports.pages.scripts import Script
from reports.rendering import BUILT_IN, DEFAULT, Templates

_FOLDER = "handout/wording/"
# Line breaks in a macro are only its layout, so a new paragraph has a mark of its own.
_BREAK = "\x04"
_TABLES = ("words", "headings", "reasons", "stand_ins", "labels")


class Wording:
    """`context` is what every macro can use, beside its own arguments."""

    def __init__(self, templates: Templates, context: Mapping[str, Any] | None = None) -> None:
        self.script, self._templates = Script(), templates
        self.tables: dict[str, dict[str, str]] = {name: {} for name in _TABLES}
        self._macros: dict[str, Macro] = {}
        shared = {"say": self._macros, "words": self.tables["words"], "table": self._table, "formula": math}
        shared["new_paragraph"] = Markup(_BREAK)
        names = [f"{DEFAULT}{_FOLDER}{path.name}" for path in sorted((BUILT_IN / _FOLDER).glob("*.j2"))]
        environment = templates.environment("prose")
        with templates.faults_reported():
            for name in [*names, *(name for name in templates.own_names() if name.startswith(_FOLDER))]:
                module = vars(environment.get_template(name).make_module({**shared, **(context or {})}))
                self._macros |= {key: macro for key, macro in module.items() if isinstance(macro, Macro)}
                for key, table in self.tables.items():
                    table |= _checked_table(module.get(key, {}), key, name)

    def text(self, macro: str, *arguments: object) -> Markup:
        with self._templates.faults_reported():
            return Markup(" ".join(str(self._macros[macro](*arguments)).split()).replace(_BREAK, "\n\n"))

    def blocks(self, macro: str, *arguments: object) -> list[Block]:
        return self.script.read(self.text(macro, *arguments))

    def phrase(self, table: str, key: str) -> Markup:
        return Markup(self.tables[table].get(key, ""))

    def _table(self, header: list, rows: list, align: str = "", caption: str = "") -> Markup:
        return self.script.place(Table(header, rows, caption, align))


def _checked_table(table: object, key: str, template: str) -> dict[str, str]:
    if not isinstance(table, dict) or not all(isinstance(text, str) for text in table.values()):
        raise ArmaError(f"in the template {template}, {key} must be a table of texts")
    return table
