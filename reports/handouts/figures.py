"""The figures of a handout. Shape and line style carry the meaning, never colour."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from statistics import NormalDist
from types import SimpleNamespace
from typing import Any

import numpy as np

from derive import ArmaError, Model
from derive.steps.data import Plan
from derive.steps.forms import shape_of
from numeric.inputs import Array
from reports.handouts.curves import SAMPLE_SIZE, Curves
from reports.handouts.wording import Wording
from reports.pages import Figure, literal

_WIDE, _SQUARE, _ROOTS = (5.6, 2.0), (4.2, 2.5), (5.0, 2.3)
_PATH_SIZE, _PAST_SIZE = 200, 36
_MAX_MODULUS = 5.0
# With more bars or roots than this, markers of the usual size would hide one another.
_MANY = 40
_LEVELS = {0.95: "0.9", 0.8: "0.78", 0.5: "0.62"}


class Gallery:
    """`values` are the printed values that the figures assume."""

    def __init__(self, curves: Curves, plan: Plan, wording: Wording, values: Sequence[str]) -> None:
        self._curves, self._plan, self._wording, self._values = curves, plan, wording, values
        self._words = {key: literal(word) for key, word in wording.tables["words"].items()}
        self._period = shape_of(curves.model.formulas.ar, curves.model.formulas.ma).period
        self._lags = lags_drawn(curves.model, plan)

    def figure(self, name: str, **options: bool) -> list[Figure]:
        """Return the figure, or none if the model has nothing to show in it."""
        with suppress(ArmaError), np.errstate(all="ignore"):
            found = getattr(self, f"_{name}")(**options)
            return [found] if found else []
        return []

    def _made(self, name: str, draw: Callable[[Any], object], size: tuple[float, float], /, **facts: object) -> Figure:
        told = SimpleNamespace(**{"values": self._values, "is_differenced": self._curves.is_differenced, **facts})
        return Figure(
            name, draw, self._wording.text(f"{name}_caption", told), self._wording.text(f"{name}_alt", told), size
        )

    def _path(self) -> Figure:
        curves, model = self._curves, self._curves.model
        dates, path = curves.dates[:_PATH_SIZE], curves.path[:_PATH_SIZE]
        mean = curves.mean(model, dates) if model.formulas.may_be_stationary and model.start is None else None

        def draw(figure: Any) -> None:
            axes = figure.subplots()
            axes.plot(dates, path, linewidth=0.8)
            if mean is not None:
                axes.plot(dates, mean, linewidth=0.8)
            axes.set(xlabel=self._words["date"], xlim=(dates[0] - 1, dates[-1]))

        facts = {"count": len(path), "least": path.min(), "most": path.max(), "has_mean": mean is not None}
        return self._made("path", draw, _WIDE, **facts)

    def _roots(self) -> Figure | None:
        ar, ma = self._curves.roots()
        moduli = np.abs(np.concatenate([ar, ma]))
        if not len(moduli):
            return None
        reach = 1.2 * max([1.1, *moduli[moduli <= max(_MAX_MODULUS, moduli.min())]])
        size = 6 if len(moduli) <= _MANY else 2.5

        def draw(figure: Any) -> None:
            axes, angles = figure.subplots(), np.linspace(0, 2 * np.pi, 121)
            axes.axhline(0, color="0.75", linewidth=0.5)
            axes.axvline(0, color="0.75", linewidth=0.5)
            axes.fill(np.cos(angles), np.sin(angles), facecolor="0.92", edgecolor="black", linewidth=0.7)
            for roots, marker, word in ((ar, "x", "ar_roots"), (ma, "o", "ma_roots")):
                if len(roots):
                    style = {"linestyle": "", "color": "black", "fillstyle": "none", "markersize": size}
                    axes.plot(
                        roots.real,
                        roots.imag,
                        marker=marker,
                        markeredgewidth=size / 6,
                        label=self._words[word],
                        **style,
                    )
            height = max(1.3, 1.2 * np.abs(np.concatenate([ar, ma]).imag[moduli < reach]).max(initial=0))
            axes.set(xlim=(-reach, reach), ylim=(-height, height), aspect="equal")
            axes.set(xlabel=self._words["real"], ylabel=self._words["imaginary"])
            axes.legend(loc="upper left", bbox_to_anchor=(1.03, 1), frameon=True, fancybox=False, handlelength=1)

        facts = {"ar_count": len(ar), "ma_count": len(ma), "least": moduli.min(), "beyond": int((moduli > reach).sum())}
        return self._made("roots", draw, _ROOTS, **facts)

    def _triangle(self) -> Figure | None:
        model = self._curves.stationary
        if model is None or len(model.formulas.ar) != 2:
            return None
        point = [float(c) for c in model.formulas.ar]

        def draw(figure: Any) -> None:
            axes, first = figure.subplots(), np.linspace(-2, 2, 81)
            axes.fill_between(first, -1, -(first**2) / 4, facecolor="0.88", edgecolor="0.45", linewidth=0.7)
            axes.fill([-2, 2, 0], [-1, -1, 1], fill=False, linewidth=1.1)
            axes.plot(*point, "o", color="black", markersize=5)
            axes.text(0, 0.6 if point[1] < 0.4 else 0.15, self._words["real_roots"], ha="center", va="top", fontsize=9)
            axes.text(0, -0.8 if point[1] > -0.65 else -0.4, self._words["complex_roots"], ha="center", fontsize=9)
            axes.set(xlabel=self._words["first_coefficient"], ylabel=self._words["second_coefficient"])
            axes.set(xticks=range(-2, 3), yticks=range(-1, 2))

        return self._made("triangle", draw, _SQUARE, point=point)

    def _response(self, of_level: bool = False) -> Figure | None:
        model = self._curves.model if of_level else self._curves.stationary
        if model is None:
            return None
        weights = self._curves.response(model, self._lags)

        def draw(figure: Any) -> None:
            axes = figure.subplots()
            bars(axes, weights, first=0)
            axes.set(xlabel=self._words["periods"], ylabel=self._words["response"])

        is_differenced = self._curves.is_differenced and not of_level
        return self._made("response", draw, _WIDE, count=self._lags, first=weights[:4], is_differenced=is_differenced)

    def _acf(self) -> Figure | None:
        if self._curves.stationary is None:
            return None
        size = max(SAMPLE_SIZE, 5 * self._lags)
        theory, estimates = self._curves.correlations(self._lags), self._curves.estimates(self._lags, size)
        is_stacked = self._lags > _MANY

        def draw(figure: Any) -> None:
            panels = figure.subplots(*((2, 1) if is_stacked else (1, 2)), sharey=True)
            for axes, word, values, found in zip(panels, ("acf", "pacf"), theory, estimates, strict=True):
                drawn = bars(axes, values)
                style = {"color": "black", "markerfacecolor": "white", "markersize": 4 if len(found) < 25 else 2.5}
                (dots,) = axes.plot(np.arange(len(found)) + 1, found, "o", markeredgewidth=0.6, **style)
                for side in (-1, 1):
                    axes.axhline(side * 1.96 / np.sqrt(size), color="black", linestyle=(0, (4, 3)), linewidth=0.5)
                axes.set(title=self._words[word], xlabel=self._words["lag"])
            panels[1].legend([drawn, dots], [self._words["theory"], self._words["sample"]])

        facts = {"count": self._lags, "size": size, "acf": theory[0][:3], "pacf": theory[1][:3]}
        return self._made("acf", draw, (5.6, 3.8 if is_stacked else 2.4), **facts)

    def _spectrum(self) -> Figure | None:
        if self._curves.stationary is None:
            return None
        frequencies = np.linspace(0, np.pi, 241 if self._period == 1 else 721)[int(self._curves.stationary.d != 0) :]
        values = self._curves.spectrum(frequencies)
        is_logarithmic = values.max() > 50 * np.median(values) and values.min() > 1e-12 * values.max()

        def draw(figure: Any) -> None:
            axes = figure.subplots()
            axes.plot(frequencies, values)
            axes.set(yscale="log") if is_logarithmic else axes.set_ylim(0, 1.08 * values.max())
            axes.set_xticks(np.arange(5) * np.pi / 4, ["0", "π/4", "π/2", "3π/4", "π"])
            axes.set(xlim=(0, np.pi), xlabel=self._words["frequency"], ylabel=self._words["spectrum"])

        return self._made("spectrum", draw, _WIDE, peak=frequencies[values.argmax()], is_logarithmic=is_logarithmic)

    def _fan(self) -> Figure:
        count = self._plan.horizons or min(max(12, 2 * self._period), 48)
        dates, path = self._curves.dates[-_PAST_SIZE:], self._curves.path[-_PAST_SIZE:]
        forecasts, errors = self._curves.forecasts(count)
        ahead, centre, spread = np.arange(count + 1), np.append(path[-1], forecasts), np.append(0, errors)

        def draw(figure: Any) -> None:
            axes = figure.subplots()
            axes.plot(dates - dates[-1], path, label=self._words["series"], linewidth=0.9)
            axes.plot(ahead, centre, color="black", label=self._words["forecast"])
            for level, grey in _LEVELS.items():
                reach = NormalDist().inv_cdf((1 + level) / 2) * spread
                axes.fill_between(ahead, centre - reach, centre + reach, color=grey, linewidth=0, label=f"{level:.0%}")
            axes.set(xlabel=self._words["from_origin"], xlim=(1 - len(path), count))
            figure.legend(loc="outside right center")

        return self._made("fan", draw, (5.6, 2.2), count=count, first=1.96 * errors[0], last=1.96 * errors[-1])


def lags_drawn(model: Model, plan: Plan) -> int:
    formulas = model.formulas
    period = shape_of(formulas.ar, formulas.ma).period
    return plan.lags or min(max(12, 3 * period + 2, len(formulas.ma) + 4, len(formulas.differenced.ar) + 4), 160)


def bars(axes: Any, values: Array, first: int = 1) -> Any:
    axes.axhline(0, color="black", linewidth=0.6)
    axes.locator_params(axis="x", integer=True, steps=[1, 2, 4, 5, 10])
    axes.set_xlim(first - 0.7, first + len(values) - 0.3)
    return axes.bar(np.arange(len(values)) + first, values, width=0.55 if len(values) <= _MANY else 0.85, color="0.55")


def comparison(rows: Mapping[str, tuple[Array, Array]], wording: Wording) -> Figure:
    """`rows` has the ACF and the PACF under each model's name."""
    words = {key: literal(word) for key, word in wording.tables["words"].items()}

    def draw(figure: Any) -> None:
        grid = figure.subplots(len(rows), 2, sharey=True, squeeze=False)
        for panels, (name, both) in zip(grid, rows.items(), strict=True):
            for axes, word, values in zip(panels, ("acf", "pacf"), both, strict=True):
                bars(axes, values)
                axes.set(title=f"{literal(name)}: {words[word]}", ylim=(-1, 1))
        for axes in grid[-1]:
            axes.set_xlabel(words["lag"])

    told = SimpleNamespace(count=len(rows))
    texts = (wording.text(f"comparison_{part}", told) for part in ("caption", "alt"))
    return Figure("comparison", draw, *texts, size=(5.6, 0.3 + 1.25 * len(rows)))  # type: ignore[arg-type, misc]
