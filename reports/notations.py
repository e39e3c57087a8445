"""Reads a course's notation: a preset, a TOML file, and single changes on top of either."""

import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from derive import ArmaError
from derive.letters import spelling_key
from derive.steps.conventions import KEYS, Conventions, checked_value, letter_name
from derive.steps.restyling import Notation
from reports.files import read_text

FORMAT = 1

_PRESETS = Path(__file__).parent / "presets"
_ALIASES = {"hyndman-athanasopoulos": "hyndman", "boxjenkins": "box-jenkins"}
# The quotation marks, spaces and dashes that word processors put in.
_TYPOGRAPHY = str.maketrans(
    {**dict.fromkeys("“”„", '"'), **dict.fromkeys("‘’", "'"), "\u00a0": " ", "−": "-", "–": "-"}
)


def presets() -> list[str]:
    return ["default", *sorted(path.stem for path in _PRESETS.glob("*.toml"))]


def read_notation(source: str | os.PathLike[str] | None, symbols: Mapping[str, str] | None = None) -> Notation:
    """`source` is a preset's name or a file. A key of `symbols` is a setting, a letter in use, or a parameter."""
    settings, parameters = _from_source(source or "default")
    earlier, forced = Conventions(**settings), set()
    for name, value in (symbols or {}).items():
        if (key := _setting_named(str(name), earlier)) is None:
            parameters[str(name)] = letter_name(value, name) if isinstance(value, str) else checked_value(name, value)
        else:
            settings[key] = checked_value(key, value)
            forced.add(key)
    if "shock" in forced and "sigma" not in forced and earlier.sigma == f"sigma_{earlier.shock}":
        settings["sigma"] = f"sigma_{settings['shock']}"
    conventions = Conventions(**settings)
    conventions.require_distinct(frozenset(forced))
    return Notation(conventions, frozenset(forced), parameters)


def parse_symbols(options: Iterable[str]) -> dict[str, str]:
    """Read options such as `series=X,shock=u`."""
    symbols: dict[str, str] = {}
    for item in (item for option in options for item in re.split("[,;]", option) if item.strip()):
        name, equals, value = (piece.strip() for piece in item.partition("="))
        if not (name and equals and value):
            raise ArmaError("expected a name, an equals sign and a letter", source=item, hint="Write series=X,shock=u.")
        if symbols.setdefault(name, value) != value:
            raise ArmaError(f"{name} is given two different letters")
    return symbols


def unknown_setting(name: str, others: Iterable[str] = ()) -> str:
    close = get_close_matches(name, [*KEYS, *others], 1)
    return f"Did you mean {close[0]}?" if close else f"The settings are: {', '.join(KEYS)}."


def _setting_named(name: str, conventions: Conventions) -> str | None:
    if (key := name.strip().lower().replace("-", "_")) in KEYS and name.strip() not in ("Psi", "Pi", "Sigma"):
        return key
    for letters in (conventions.letters, Conventions().letters):
        if found := [key for key, letter in letters.items() if spelling_key(letter) == spelling_key(name)]:
            return found[0]
    return None


def _from_source(source: str | os.PathLike[str]) -> tuple[dict[str, str], dict[str, str]]:
    if isinstance(source, str) and (name := _preset_named(source)):
        return ({}, {}) if name == "default" else _from_file(_PRESETS / f"{name}.toml")
    if Path(source).suffix or os.path.exists(source):
        return _from_file(Path(source))
    raise ArmaError(
        f"there is no notation called {source}", hint=f"Choose from {', '.join(presets())}, or give a TOML file."
    )


def _preset_named(text: str) -> str | None:
    name = re.sub(r"(?:[\s_&–-]|\band\b)+", "-", text.strip().lower())
    return name if name in presets() else _ALIASES.get(name)


def _from_file(path: Path) -> tuple[dict[str, str], dict[str, str]]:
    text = read_text(path)
    try:
        return _from_table(tomllib.loads(text.translate(_TYPOGRAPHY)))
    except tomllib.TOMLDecodeError as error:
        hint = 'Write each setting as in shock = "epsilon", with quotation marks and no backslash.'
        raise ArmaError(f"{path} is not valid TOML: {error}", hint=hint) from None
    except RecursionError:
        raise ArmaError(f"{path} is nested too deeply") from None
    except ArmaError as error:
        raise ArmaError(f"{path}: {error.message}", hint=error.hint) from None


def _from_table(table: dict[str, Any]) -> tuple[dict[str, str], dict[str, str]]:
    entries = {key.strip().lower().replace("-", "_"): value for key, value in table.items()}
    if not entries:
        raise ArmaError("it has no settings", hint='Write some, as in preset = "hamilton".')
    if len(entries) < len(table):
        raise ArmaError("a setting is given twice")
    if str(version := entries.pop("format", FORMAT)) != str(FORMAT):
        raise ArmaError(f"it has format {version}, and this version of arma-derive reads format {FORMAT}")
    base, parameters = entries.pop("preset", "default"), entries.pop("parameters", {})
    if not isinstance(base, str) or not _preset_named(base):
        raise ArmaError(f"there is no preset called {base}", hint=f"Choose from {', '.join(presets())}.")
    if not isinstance(parameters, dict):
        raise ArmaError("parameters must be a table", hint='Write [parameters], and under it phi_1 = "a".')
    for key in (key for key in parameters if key in KEYS and key != "sigma"):
        raise ArmaError(f"{key} stands under [parameters]", hint="Move it above that line.")
    for key in (key for key in entries if key not in KEYS):
        raise ArmaError(f"there is no setting called {key}", hint=unknown_setting(key, ("preset", "parameters")))
    settings = _from_source(base)[0] | {key: checked_value(key, value) for key, value in entries.items()}
    Conventions(**settings).require_distinct(frozenset(entries))
    named = {
        old: letter_name(new, old) if isinstance(new, str) else checked_value(old, new)
        for old, new in parameters.items()
    }
    return settings, named
