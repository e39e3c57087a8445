"""Finds a model's parameters by name, and turns names and values into a substitution."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from derive.algebra.numbers import exact, sign
from derive.errors import ArmaError
from derive.letters import spelling_key

_SQUARED_SIGMA = re.compile(r"(?:\\?sigma|σ)(_\w+?)?(?:\^2|\*\*2|²|2)(_\w+)?")


def noise_symbol(sigma2: sp.Expr) -> sp.Symbol | None:
    """Return the symbol that is this variance or its square root, if there is one."""
    symbol = sigma2.base if sigma2.is_Pow and sigma2.exp == 2 else sigma2
    return symbol if symbol.is_Symbol else None


def require_positive(value: sp.Expr, what: str) -> None:
    real = value.xreplace({symbol: sp.Dummy(real=True) for symbol in value.free_symbols})
    if (value.is_number and sign(value) <= 0) or value.is_nonpositive or real.is_nonpositive:
        raise ArmaError(f"{what} must be positive, not {value}")


@dataclass(frozen=True)
class Parameters:
    """`variances` are those of the model's shocks. `sigma` and `sigma2` name the noise if there is just one."""

    symbols: Sequence[sp.Symbol]
    variances: Sequence[sp.Expr]
    _found: dict[str, sp.Symbol | None] = field(default_factory=dict, compare=False, repr=False)

    def find(self, name: str) -> sp.Symbol | None:
        """Return the parameter of that name under any spelling. A lone `phi` also answers to `phi_1`, and back."""
        if name not in self._found:
            self._found[name] = self._search(name)
        return self._found[name]

    def _search(self, name: str) -> sp.Symbol | None:
        by_key = {spelling_key(symbol.name): symbol for symbol in self.symbols}
        by_key.update({symbol.name: symbol for symbol in self.symbols})
        key = spelling_key(name)
        if name in by_key or key in by_key:
            return by_key.get(name, by_key.get(key))
        stem = key.removesuffix("_1")
        family = [s for s in self.symbols if re.fullmatch(rf"{re.escape(stem)}(_[1-9]\d*)?", spelling_key(s.name))]
        if len(family) == 1 and spelling_key(family[0].name) in (stem, f"{stem}_1"):
            return family[0]
        return noise_symbol(self._variance) if key == "sigma" and self._variance.is_Pow else None

    def point(self, values: Iterable[tuple[Any, Any]]) -> dict[sp.Symbol, sp.Expr]:
        point: dict[sp.Symbol, sp.Expr] = {}
        for name, value in values:
            symbol, number = self._assignment(str(name), exact(value, str(name)))
            if point.setdefault(symbol, number) != number:
                raise ArmaError(f"{symbol} is given two different values")
        return point

    @property
    def _variance(self) -> sp.Expr:
        return self.variances[0] if len(self.variances) == 1 else sp.S.One

    def _assignment(self, name: str, value: sp.Expr) -> tuple[sp.Symbol, sp.Expr]:
        symbol = self.find(name)
        squared = _SQUARED_SIGMA.fullmatch(name)
        if symbol is None and (squared or name == "sigma"):
            require_positive(value, "the noise variance" if squared else name)
            root = self.find("sigma" + (squared[1] or squared[2] or "")) if squared else None
            if root is not None:
                return root, sp.sqrt(value)
            if self._variance.is_Symbol:
                return self._variance, value if squared else value**2
        if symbol is None:
            known = ", ".join(parameter.name for parameter in self.symbols)
            hint = f"Its parameters are: {known}." if known else "All its coefficients are numbers already."
            raise ArmaError(f"the model has no parameter named {name}", hint=hint)
        if symbol**2 in self.variances:
            require_positive(value, f"{name}, the square root of the noise variance,")
        return symbol, value
