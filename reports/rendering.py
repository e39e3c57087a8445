"""Loads the templates. Every value is escaped for the output format, unless it is marked as finished markup."""

import re
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import jinja2
from jinja2 import nodes
from jinja2.sandbox import SandboxedEnvironment
from markupsafe import Markup

from derive import ArmaError
from reports.escaping import ESCAPERS
from reports.files import read_text, write_all

BUILT_IN = Path(__file__).parent / "templates"
# A user's template reaches the one that it replaces under this prefix.
DEFAULT = "default/"


def render(template: str, /, **context: object) -> str:
    """Render a built-in template named as in `check.txt.j2`, whose inner suffix picks the escaper."""
    return Templates().render(template, **context)


def copy_templates(folder: Path) -> int:
    """Copy the templates of handouts and pages that the folder lacks, and return their number."""
    sources = sorted([*BUILT_IN.glob("handout/wording/*.j2"), *BUILT_IN.glob("pages/*.j2")])
    files = {folder / source.relative_to(BUILT_IN): source.read_bytes() for source in sources}
    missing = {target: content for target, content in files.items() if not target.exists()}
    write_all(missing)
    return len(missing)


@dataclass(frozen=True)
class Templates:
    """The built-in templates, with those in a user's `folder` in front of them."""

    folder: Path | None = None

    def __post_init__(self) -> None:
        if self.folder is not None and not self.folder.is_dir():
            raise ArmaError(f"there is no folder of templates {self.folder}")

    def render(self, template: str, /, **context: object) -> str:
        with self.faults_reported():
            text = self.environment(template.split(".")[-2]).get_template(template).render(context)
        return re.sub(r"\n{3,}", "\n\n", text).strip("\n") + "\n"

    def environment(self, suffix: str) -> jinja2.Environment:
        return _environment(suffix if suffix in ESCAPERS else "prose", self.folder)

    def own_names(self) -> list[str]:
        """Return the names of the user's templates."""
        found = self.folder.rglob("*.j2") if self.folder else ()
        return sorted(path.relative_to(self.folder).as_posix() for path in found if self.folder and path.name[0] != ".")

    @contextmanager
    def faults_reported(self) -> Iterator[None]:
        """Turn whatever goes wrong in a user's template into a refusal that names its file and line."""
        try:
            yield
        except ArmaError:
            raise
        except Exception as error:
            if not self.own_names():
                raise
            frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename.endswith(".j2")]
            own = [frame for frame in frames if not Path(frame.filename).is_relative_to(BUILT_IN)] or frames
            place = f"{own[-1].filename}, line {own[-1].lineno}" if own else f"a template in {self.folder}"
            missing = "there is no template " * isinstance(error, jinja2.TemplateNotFound)
            raise ArmaError(f"{place}: {missing}{getattr(error, 'message', None) or error}") from None


class _OwnLoader(jinja2.BaseLoader):
    """Reads a user's templates in any encoding. One that holds only blocks extends the template that it replaces."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def get_source(self, environment: jinja2.Environment, template: str) -> tuple[str, str, Callable[[], bool]]:
        path = self._folder.joinpath(*jinja2.loaders.split_template_path(template))
        if not path.is_file():
            raise jinja2.TemplateNotFound(template)
        source, written = read_text(path), path.stat().st_mtime_ns
        body = [node for node in environment.parse(source, template, str(path)).body if not _is_blank(node)]
        if body and all(isinstance(node, nodes.Block) for node in body) and (BUILT_IN / template).is_file():
            source = f'<% extends "{DEFAULT}{template}" %>{source}'
        return source, str(path), lambda: path.is_file() and path.stat().st_mtime_ns == written


def _is_blank(node: nodes.Node) -> bool:
    pieces = node.nodes if isinstance(node, nodes.Output) else [node]
    return all(isinstance(piece, nodes.TemplateData) and not piece.data.strip() for piece in pieces)


def _environment(suffix: str, folder: Path | None) -> jinja2.Environment:
    # A user's files may change between two calls, as they do in a notebook.
    return _built_in_environment(suffix) if folder is None else _new_environment(suffix, [_OwnLoader(folder)])


@cache
def _built_in_environment(suffix: str) -> jinja2.Environment:
    return _new_environment(suffix, [])


def _new_environment(suffix: str, own: list[jinja2.BaseLoader]) -> jinja2.Environment:
    escape, built_in = ESCAPERS[suffix], jinja2.FileSystemLoader(BUILT_IN)

    def finished(value: object) -> Markup:
        if isinstance(value, jinja2.Undefined):
            return Markup(str(value))
        return Markup(value) if hasattr(value, "__html__") else Markup(escape(str(value)))

    # Braces belong to LaTeX, so the templates use angle brackets.
    return (SandboxedEnvironment if own else jinja2.Environment)(
        loader=jinja2.ChoiceLoader([jinja2.PrefixLoader({DEFAULT.rstrip("/"): built_in}), *own, built_in]),
        block_start_string="<%",
        block_end_string="%>",
        variable_start_string="<<",
        variable_end_string=">>",
        comment_start_string="<#",
        comment_end_string="#>",
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        autoescape=True,
        finalize=finished,
    )
