"""What a person reads: handouts, analyses of a series, and the command line."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from reports.analysis import Fit, Identification, fit, identify, read_series
    from reports.errata import Errata, check_documents
    from reports.exports import export, exported_source
    from reports.handouts import Exercises, Handout, exercises, handout

__all__ = [
    "Errata",
    "Exercises",
    "Fit",
    "Handout",
    "Identification",
    "check_documents",
    "exercises",
    "export",
    "exported_source",
    "fit",
    "handout",
    "identify",
    "read_series",
]

_HOMES = dict.fromkeys(("Fit", "Identification", "fit", "identify", "read_series"), "analysis")
_HOMES |= dict.fromkeys(("Errata", "check_documents"), "errata")
_HOMES |= dict.fromkeys(("export", "exported_source"), "exports")


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `arma --help` does not wait for SymPy.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"reports.{_HOMES.get(name, 'handouts')}"), name)
