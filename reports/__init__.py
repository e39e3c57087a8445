"""What a person reads: handouts and the command line."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from reports.handouts import Handout, handout

__all__ = ["Handout", "handout"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `arma --help` does not wait for SymPy.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from reports import handouts

    return getattr(handouts, name)
