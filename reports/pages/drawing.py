"""Draws a figure as vector graphics, in one style that is legible in grey, and with the same bytes each time."""

import io
import logging
import re
import warnings
from typing import Any

from reports.pages.blocks import Figure

_STYLE: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "font.size": 10,
    "mathtext.fontset": "cm",
    "axes.titlesize": 10,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "svg.hashsalt": "arma-derive",
}
_UNDATED = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None, "Creator": None, "Producer": None}}


def literal(text: str) -> str:
    """Return a user's text as a label in which Matplotlib finds no mathematics."""
    return text.replace("$", r"\$")


def drawn(figure: Figure, suffix: str) -> bytes:
    """Return the figure as "svg" or "pdf"."""
    import matplotlib.figure
    import matplotlib.style
    from cycler import cycler

    greys = cycler(color=["black", "0.45", "black", "0.45"], linestyle=["-", "--", ":", "-."])
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    # A user's own matplotlibrc must not change the bytes.
    with matplotlib.style.context(["default", {**_STYLE, "axes.prop_cycle": greys}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas = matplotlib.figure.Figure(figsize=figure.size, layout="constrained")
        figure.draw(canvas)
        output = io.BytesIO()
        canvas.savefig(output, format=suffix, metadata=_UNDATED[suffix])
    content = output.getvalue()
    return re.sub(rb"(?s)<!DOCTYPE.*?>\s*|<metadata>.*?</metadata>\s*", b"", content) if suffix == "svg" else content
