"""Writes a model in a course's letters and signs. It stays the same process."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import cast

import sympy as sp

from derive.errors import ArmaError
from derive.formulas import Start
from derive.inference.information import estimation
from derive.letters import Letters, fresh_name, spelling_key
from derive.model import Model
from derive.steps.conventions import MODEL_LETTERS, Conventions

_USUAL = Conventions()
_FAMILIES = ("ar", "ma", "seasonal_ar", "seasonal_ma")
_DATED = ("series", "shock", "time", "operator")


@dataclass(frozen=True)
class Notation:
    """`forced` are the keys that apply even to a model typed as an equation. `parameters` renames single ones."""

    conventions: Conventions = _USUAL
    forced: frozenset[str] = frozenset()
    parameters: Mapping[str, str] = field(default_factory=dict)

    def renaming(self, model: Model) -> dict[sp.Symbol, sp.Expr]:
        """Return what takes the place of each parameter: a symbol, or minus one where the MA sign is turned."""
        general = general_form(model)[0]
        keys, conventions = self._keys_for(model), self.conventions
        own = {general.find_parameter(name): new for name, new in self.parameters.items()}
        in_ma = sp.Tuple(*(c for part in general.components for c in part.ma)).free_symbols
        turned = in_ma if conventions.ma_sign == "minus" and "ma_sign" in keys else set()
        found = {}
        for symbol in general.parameters:
            stem, mark, index = symbol.name.partition("_")
            name = symbol.name
            for key in keys.intersection(_FAMILIES):
                name = getattr(conventions, key) + mark + index if stem == getattr(_USUAL, key) else name
            for key in keys.intersection(("intercept", "sigma")):
                name = getattr(conventions, key) if symbol.name == getattr(_USUAL, key) else name
            is_coefficient = any(c == symbol for part in general.components for c in part.ma)
            found[symbol] = sp.Symbol(own.get(symbol, name)) * (-1 if symbol in turned and is_coefficient else 1)
        return found

    def applied_to(self, model: Model) -> Model:
        """Return the model in this notation. A value that was put in for a turned coefficient is turned with it."""
        if not model.letters.typed and self.conventions != _USUAL:
            model = _with_template(model)
        renaming, keys = self.renaming(model), self._keys_for(model)
        names = [next(iter(new.free_symbols)).name for new in renaming.values()]
        # A shock that --noise has named, and the letter of a differenced series, are the user's own.
        keys -= {
            key for key in ("series", "shock") if getattr(model.letters, key) != getattr(_USUAL, key)
        } - self.forced
        letters = replace(model.letters, **{key: getattr(self.conventions, key) for key in keys.intersection(_DATED)})
        if "operator" not in self.forced and spelling_key(letters.operator) in map(spelling_key, names):
            letters = replace(letters, operator=model.letters.operator)
        used = list(map(spelling_key, [*names, letters.series, letters.shock, letters.time]))
        used += [letters.operator] * (letters.operator != model.letters.operator)
        if twice := [name for name in used if used.count(name) > 1]:
            raise ArmaError(f"in this notation, {twice[0]} would stand for two things in the model")
        if letters == model.letters and all(old == new for old, new in renaming.items()):
            return model
        return _rewritten(model, renaming, letters)

    def _keys_for(self, model: Model) -> set[str]:
        typed = model.letters.typed
        if not typed:
            return {*MODEL_LETTERS, "ma_sign"}
        if "ma_sign" in self.forced and any(part.ma for part in model.components):
            raise ArmaError("a model typed as an equation keeps its own signs", hint="Leave ma_sign out.")
        return set(self.forced) - {"ma_sign"} | ({"operator"} if typed != "all" else set())


def general_form(model: Model) -> tuple[Model, dict[sp.Symbol, sp.Expr]]:
    """Return the model as it was before numbers were put in, and those numbers."""
    return (cast(Model, model.template[0]), model.template[1]) if model.template else (model, {})


def _with_template(model: Model) -> Model:
    """Name the coefficients of a model that was given in numbers, so that its estimates get the course's signs too."""
    if model.template is None and model.origin is None and not model.dynamic_parameters:
        with suppress(ArmaError):
            theory = estimation(model)
            general = cast(Model, theory.template)
            point = {symbol: theory.at(symbol) for symbol in general.parameters if symbol not in model.parameters}
            if general.subs(point) == model:
                return replace(model, template=(general, point))
    return model


def _rewritten(model: Model, renaming: Mapping[sp.Symbol, sp.Expr], letters: Letters) -> Model:
    def put(values: Collection[sp.Expr]) -> tuple[sp.Expr, ...]:
        return tuple(value.xreplace({**renaming, model.t: letters.t}) for value in values)

    if model.origin is not None:
        taken = [letters.series, letters.shock, *(s.name for new in renaming.values() for s in new.free_symbols)]
        parts = []
        for part in model.components:
            is_seen = part.letters.series == model.letters.series
            series = letters.series if is_seen else fresh_name([part.letters.series, *"xsm"], taken)
            shock = fresh_name([part.letters.shock, *"evb"], taken)
            taken += [series, shock]
            parts.append(_rewritten(cast(Model, part), renaming, replace(letters, series=series, shock=shock)))
        return model.implied_by(replace(model.origin, components=tuple(parts)), letters)
    general, point = general_form(model)
    turned = {s: value * renaming[old] / s for old, value in point.items() for s in renaming[old].free_symbols}
    intercept, sigma2, scale, d = put([model.intercept, model.sigma2, model.shock_scale, model.d])
    return replace(
        model,
        ar=put(model.ar),
        ma=put(model.ma),
        intercept=intercept,
        sigma2=sigma2,
        shock_scale=scale,
        d=d,
        letters=letters,
        start=model.start and Start(put(model.start.series), put(model.start.shocks), model.start.date),
        template=model.template and (_rewritten(general, renaming, letters), turned),
    )
