"""Each statistic's formula, ending in its value, as displays for a report."""

import re

import sympy as sp

from derive import ArmaError, Model
from derive.printing.latex import LatexPrinter
from derive.steps.forms import operator_equation
from numeric.data.correlogram import Correlogram
from numeric.data.evaluation import Accuracy
from numeric.data.fitting import Fitted
from numeric.data.hypotheses import Outcome
from numeric.data.orders import CRITERIA
from reports.analysis.study import Study
from reports.analysis.tables import CRITERION_NAMES
from reports.analysis.wording import beside, number
from reports.pages import Chain, Display

_PENALTIES = ("2 K", r"\frac{2 K T}{T - K - 1}", r"K \log T", r"2 K \log \log T")
_LONGEST_AVAR = 260
_MOST_FOR_AVAR = 3


def latex_number(text: str) -> str:
    return re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", text)


def _is(left: str, formula: str, value: float | None, error: float | None = None) -> Chain:
    return Chain(left, [f"= {formula}", *([] if value is None else [f"= {latex_number(beside(value, error))}"])])


def _display(*chains: Chain) -> Display:
    return Display(chains, end=".")


def moments(found: Correlogram, mean: float) -> dict[str, Display]:
    total, second = r"\frac{1}{T} \sum_{t=1}^{T}", min(2, len(found.pacf))
    products = r"\frac{1}{T c_0} \sum_{t=k+1}^{T} (y_t - \bar{y}) (y_{t-k} - \bar{y})"
    partial = r"\frac{r_k - \sum_{j=1}^{k-1} a_{k-1,j} r_{k-j}}{1 - \sum_{j=1}^{k-1} a_{k-1,j} r_j}"
    return {
        "mean": _display(
            _is(r"\bar{y}", f"{total} y_t", mean, (found.variance / found.n) ** 0.5),
            _is("c_0", rf"{total} (y_t - \bar{{y}})^2", found.variance),
        ),
        "acf": _display(_is("r_k", products, None), Chain("r_1", [f"= {latex_number(number(found.acf[1]))}"])),
        "pacf": _display(
            _is("a_{k,k}", partial, None),
            _is("a_{k,j}", "a_{k-1,j} - a_{k,k} a_{k-1,k-j}", None),
            Chain(f"a_{{{second},{second}}}", [f"= {latex_number(number(found.pacf[second - 1]))}"]),
        ),
        "band": _display(_is("b_1", r"\frac{1.96}{\sqrt{T}}", found.band)),
        "bartlett": _display(
            _is("b_k", r"1.96 \sqrt{\frac{1 + 2 (r_1^2 + \dots + r_{k-1}^2)}{T}}", None),
            Chain(f"b_{second}", [f"= {latex_number(number(found.bartlett[second - 1]))}"]),
        ),
    }


def statistic(test: Outcome, size: str = "T") -> Display:
    """`size` is the letter for the number of values that were tested."""
    changes = r"\frac{\sum_{t=2}^{T} (y_t - y_{t-1})^2}{\sum_{t=1}^{T} (y_t - \bar{y})^2}"
    lags = rf"\sum_{{k=1}}^{{{test.lags}}}"
    left, formula = {
        "box_pierce": (r"Q_{\mathrm{BP}}", rf"{size} {lags} r_k^2"),
        "ljung_box": (r"Q_{\mathrm{LB}}", rf"{size} ({size} + 2) {lags} \frac{{r_k^2}}{{{size} - k}}"),
        "durbin_watson": (r"\mathrm{DW}", changes),
        "von_neumann": (r"\mathrm{VNR}", r"\frac{T}{T - 1} \mathrm{DW}"),
        "jarque_bera": (r"\mathrm{JB}", rf"\frac{{{size}}}{{6}} m_3^2 + \frac{{{size}}}{{24}} (m_4 - 3)^2"),
    }.get(test.name, (r"\tau", r"\frac{\hat{\delta}}{\mathrm{se}(\hat{\delta})}"))
    statistic = _is(left, formula, test.statistic)
    if test.trend is None:
        return _display(statistic)
    terms = {"none": "", "constant": r"\alpha + ", "linear": r"\alpha + \beta t + "}[test.trend]
    lagged = rf"\sum_{{j=1}}^{{{test.lags}}} \kappa_j \Delta y_{{t-j}} + " if test.lags else ""
    return _display(_is(r"\Delta y_t", rf"{terms}\delta y_{{t-1}} + {lagged}u_t", None), statistic)


def criteria(values: dict[str, float | None]) -> Display:
    def chain(name: str, penalty: str) -> Chain:
        value = values[name]
        links = [rf"= -2 \ell + {penalty}", *([] if value is None else [f"= {value:.2f}"])]
        return Chain(rf"\mathrm{{{CRITERION_NAMES[name]}}}", links)

    return _display(*map(chain, CRITERIA, _PENALTIES))


class FitFormulas:
    """Those of a fit, in the model's own letters."""

    def __init__(self, study: Study) -> None:
        self._study, self._fitted = study, study.fitted
        self._unknowns = study.fitted.unknowns
        self._print = LatexPrinter(self._unknowns.model)
        letters = self._unknowns.model.letters
        self.series, self.time = self._print.symbol(letters.series), self._print.symbol(letters.time)

    def symbol(self, name: str) -> str:
        if name == "sigma2":
            return r"\sigma^2" if self._unknowns.noise is None else self._print(self._unknowns.variance)
        is_own = name in self._fitted.known or any(symbol.name == name for symbol in self._unknowns.model.parameters)
        return self._print.symbol(name) if is_own or name == "c" else rf"\text{{{name}}}"

    def displays(self) -> dict[str, Display | None]:
        fitted = self._fitted
        return {
            "symbolic": _display(_equation(self._unknowns.model)),
            "estimated": Display([_equation(fitted.rounded_model)], is_key=True, end="."),
            "objective": self._objective(),
            "mean": self._mean(),
            "limits": self._limits(),
            "criteria": None if fitted.estimate.loglik is None else criteria(fitted.criteria),
            "interval": self._interval(),
            "accuracy": self._accuracy(self._study.evaluation.rows[0]) if self._study.evaluation else None,
        }

    def _objective(self) -> Display:
        found, variance = self._fitted.estimate, self.symbol("sigma2")
        sigma2, each = found.profile.sigma2, rf"\sum_{{{self.time}}}"
        error, share = f"u_{{{self.time}}}", f"v_{{{self.time}}}"
        formula = {
            "ml": rf"\frac{{1}}{{T}} {each} \frac{{{error}^2}}{{{share}}}",
            "css": rf"\frac{{1}}{{{len(found.profile.residuals)}}} {each} \tilde{{u}}_{{{self.time}}}^2",
        }.get(found.method, r"\frac{c_0}{1 + \psi_1^2 + \psi_2^2 + \dots}")
        density = rf"\log(2 \pi {variance} {share}) + \frac{{{error}^2}}{{{variance} {share}}}"
        loglik = _is(r"\ell", rf"-\frac{{1}}{{2}} {each} \Bigl({density}\Bigr)", found.loglik, 1.0)
        return _display(loglik, *[_is(variance, formula, sigma2)] * (self._unknowns.noise is not None))

    def _mean(self) -> Display | None:
        fitted = self._fitted
        chains = [
            _is(self.symbol(name), self._print(expr), fitted.parameters[name], fitted.standard_errors[name])
            for name, expr in self._unknowns.reported.items()
            if expr.free_symbols and not expr.is_Symbol and not self._unknowns.has_dummies
        ]
        return _display(*chains) if chains else None

    def _limits(self) -> Display | None:
        """Return each coefficient's asymptotic standard error, with its closed form where that is short."""
        unknowns, chains = self._unknowns, []
        for symbol in unknowns.dynamic:
            if (error := self._fitted.asymptotic_standard_errors[symbol.name]) is None:
                continue
            size, limit = len(self._fitted.estimate.sample), rf"\mathrm{{avar}}({_with_hat(self._print(symbol))})"
            form, value = _short_avar(self._fitted, symbol, self._print), latex_number(number(error**2 * size))
            chains.append(Chain(limit, [f"= {form}"] * bool(form) + [f"= {value}"]))
        return _display(*chains) if chains else None

    def _interval(self) -> Display:
        forecast, level = self._study.forecast, self._study.level
        error, centre = forecast.standard_errors[0], forecast.values[0]
        low, high = (latex_number(beside(bound[0], error)) for bound in forecast.interval(level))
        point = (forecast.interval(level)[1][0] - centre) / error
        left = rf"\hat{{{self.series}}}(1) \pm {point:.3f} \sqrt{{\mathrm{{MSE}}(1)}}"
        return _display(Chain(left, [rf"= [{low},\ {high}]"]))

    def _accuracy(self, row: Accuracy) -> Display:
        mean = rf"\frac{{1}}{{{row.count}}} \sum_{{i}}"
        return _display(
            _is(r"\mathrm{MSE}", rf"{mean} (o_i - f_i)^2", row.mse),
            _is(r"\mathrm{MAE}", rf"{mean} |o_i - f_i|", row.mae),
            _is(r"\mathrm{MAPE}", rf"\frac{{100}}{{{row.count}}} \sum_{{i}} \frac{{|o_i - f_i|}}{{|o_i|}}", row.mape),
        )


def _with_hat(symbol: str) -> str:
    stem, mark, index = symbol.partition("_")
    return rf"\hat{{{stem}}}{mark}{index}" if stem.count("{") == stem.count("}") else rf"\hat{{{symbol}}}"


def _equation(model: Model) -> Chain:
    left, right = map(LatexPrinter(model), operator_equation(model))
    return Chain(left, [f"= {right}"])


def _short_avar(fitted: Fitted, symbol: sp.Symbol, printer: LatexPrinter) -> str:
    if len(fitted.unknowns.dynamic) > _MOST_FOR_AVAR or max(fitted.unknowns.degrees) > 14:
        return ""
    try:
        form = printer(fitted.unknowns.model.avar(symbol))
    except ArmaError:
        return ""
    return form if len(form) <= _LONGEST_AVAR else ""
