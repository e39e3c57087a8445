"""Says how to install the optional libraries, before anything tries to import them."""

from importlib.util import find_spec

from derive import ArmaError


def require_extra(*also: str) -> None:
    missing = [name for name in ("statsmodels", "pandas", *also) if find_spec(name) is None]
    if missing:
        raise ArmaError(
            f"working with data needs the optional extra 'data' (not installed: {', '.join(missing)})",
            hint='In the folder of arma-derive, run: pip install ".[data]"',
        )
