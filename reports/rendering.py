"""Loads the templates. Every value is escaped for the output format, unless it is marked as finished markup."""

import re
from collections.abc import Callable
from functools import cache

import jinja2
from markupsafe import Markup

_LATEX = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
}

_ESCAPERS: dict[str, Callable[[str], str]] = {
    "tex": lambda text: "".join(_LATEX.get(character, character) for character in text),
    "md": lambda text: re.sub(r"([\\`*_\[\]<>#|$&~^])", r"\\\1", text),
    "txt": lambda text: text,
}


def render(template: str, /, **context: object) -> str:
    """Render a template named as in `handout/page.tex.j2`, whose inner suffix picks the escaper."""
    text = _environment(template.split(".")[-2]).get_template(template).render(context)
    return re.sub(r"\n{3,}", "\n\n", text).strip("\n") + "\n"


@cache
def _environment(suffix: str) -> jinja2.Environment:
    escape = _ESCAPERS[suffix]
    # Braces belong to LaTeX, so the templates use angle brackets.
    return jinja2.Environment(
        loader=jinja2.PackageLoader("reports"),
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
        finalize=lambda value: value if isinstance(value, Markup) else Markup(escape(str(value))),
    )
