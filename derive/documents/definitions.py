"""The symbols that a document defines for itself."""

import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field

from derive.claims.statements import parsed, read_definitions
from derive.errors import ArmaError
from derive.letters import spelling_key
from derive.model import Model
from derive.notation.syntax import Name

_PLAIN = Model()


@dataclass(frozen=True)
class Meaning:
    """`key` tells symbols apart, `letter` is the one defined, and `uses` are the letters that it rests on."""

    text: str
    key: str
    letter: str
    uses: frozenset[str]
    is_lasting: bool = False
    # Its place among the items of the document.
    at: int = 0
    time: str = "t"

    @property
    def has_arguments(self) -> bool:
        return not self.key.endswith("/0/0")

    @property
    def is_dated(self) -> bool:
        return re.match(rf"[^=]*_\s*\{{?\s*(?:[tT]|{re.escape(self.time)})\}}?\s*=", self.text) is not None

    @property
    def outlives_its_model(self) -> bool:
        """A tilde that takes the mean away goes on doing so for the next model of that series."""
        return self.is_lasting or (self.letter.endswith("tilde") and self.uses <= {self.letter[:-5], "mu", self.time})

    def is_in(self, model: Model) -> bool:
        """Return whether the symbol is this model's series, or one of its parameters."""
        if self.has_arguments:
            return self.is_dated and self.letter == spelling_key(model.letters.series)
        return spelling_key(self.key.split("/")[0]) in {spelling_key(symbol.name) for symbol in model.parameters}


def meaning_of(text: str, is_lasting: bool = False) -> Meaning:
    """Raise `ArmaError` unless this is one symbol, an equals sign and an expression."""
    keys, statements = list(read_definitions([text], _PLAIN)), parsed(text, _PLAIN, {})
    if len(keys) != 1:
        raise ArmaError("expected one symbol and its meaning", source=text, hint="Write it as in r_k = pacf(k).")
    head, body = ([spelling_key(n.spelled) for n in side.walk() if isinstance(n, Name)] for side in statements[0].sides)
    return Meaning(text, keys[0], head[0], frozenset(body), is_lasting)


@dataclass
class Definitions:
    meanings: dict[str, Meaning] = field(default_factory=dict)
    _owner: Hashable = None
    _aside: dict[Hashable, dict[str, Meaning]] = field(default_factory=dict)

    @property
    def letters(self) -> set[str]:
        return {meaning.letter for meaning in self.meanings.values()}

    def add(self, meaning: Meaning) -> None:
        self.meanings[meaning.key] = meaning

    def withdraw(self, key: str) -> None:
        if key in self.meanings and not self.meanings[key].is_lasting:
            del self.meanings[key]

    def turn_to(self, owner: Hashable, keeps: bool = False) -> None:
        """Put aside what held for the last model alone, unless this `keeps` it, and take up what held for this one."""
        self._aside[self._owner] = {key: meaning for key, meaning in self.meanings.items() if not meaning.is_lasting}
        kept = {key: meaning for key, meaning in self.meanings.items() if keeps or meaning.outlives_its_model}
        self.meanings, self._owner = kept | self._aside.get(owner, {}), owner

    def needed_by(self, letters: Iterable[str], model: Model, without: str = "") -> list[str]:
        """Return the definitions of these letters, and of those that they rest on. A model's own letters have none."""
        wanted, found = set(letters), list[Meaning]()
        usable = [m for m in self.meanings.values() if m.key != without and not m.is_in(model)]
        while more := [m for m in usable if m.letter in wanted and m not in found]:
            found += more
            wanted.update(letter for meaning in more for letter in meaning.uses)
        return [meaning.text for meaning in self.meanings.values() if meaning in found]
