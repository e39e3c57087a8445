from dataclasses import replace

import pytest
import sympy as sp

from derive import ARMA, ArmaError, parse_model
from derive.algebra.identity import Evidence
from derive.formal import Acf, Acovf, Forecast
from derive.steps.board import Board, free_indices
from derive.steps.confirm import confirm
from derive.steps.data import Equation, Plan
from derive.steps.derivation import derivation
from derive.steps.forecasts import _by_linearity
from derive.steps.samples import confirm_at_samples

k, phi, theta, sigma = sp.symbols("k phi theta sigma")


@pytest.mark.parametrize("text", ["ARMA(1,1)", "AR(2)", "MA(2)", "y_t = 1 + y_{t-1} - 0.5 y_{t-2} + e_t + 2 e_{t-1}"])
def test_every_equation_is_refused_once_it_is_slightly_wrong(text):
    steps = derivation(parse_model(text)).steps
    equations = [(step.model, equation) for step in steps for equation in step.equations if len(equation.sides) > 1]
    equations = [(model, equation) for model, equation in equations if not equation.is_definition]
    assert len(equations) > 30
    for model, equation in equations:
        wrong = replace(equation, sides=(*equation.sides[:-1], equation.sides[-1] + sp.Rational(1, 10**20)))
        with pytest.raises(ArmaError, match="could not be confirmed"):
            confirm(model, (wrong,))


@pytest.mark.parametrize(
    "equation",
    [
        Equation((Acovf(0), sigma**2 * (1 + theta**2) / (1 - phi**2))),
        Equation((Acovf(k), phi * Acovf(k - 1)), k, first=1),
        Equation((Acf(k), Acf(1) * phi ** (k - 1)), k, first=0),
        Equation((ARMA(1, 1).y(k), phi * ARMA(1, 1).y(k - 1) + ARMA(1, 1).e(k))),
    ],
)
def test_usual_slips_are_refused(equation):
    with pytest.raises(ArmaError, match="could not be confirmed"):
        confirm(ARMA(1, 1), (equation,))


@pytest.mark.parametrize("text", ["ARMA(7,7)", "SARIMA(1,0,1)(1,0,1)[12]"])
def test_sample_points_refuse_a_slightly_wrong_equation(text):
    model = parse_model(text)
    steps = derivation(model, Plan(sections=frozenset({"autocovariances", "pacf"}), detail="brief")).steps
    equations = [e for step in steps if step.evidence is Evidence.SAMPLED for e in step.equations]
    assert len(equations) > 5
    for equation in equations:
        wrong = replace(equation, sides=(*equation.sides[:-1], equation.sides[-1] + model.ma[-1] ** 9))
        with pytest.raises(ArmaError, match="could not be confirmed"):
            confirm_at_samples(model, (wrong,))


def test_a_long_forecast_recursion_is_refused_if_it_starts_too_early():
    model = ARMA(1, 9)
    board, h = Board(model, free_indices(model)), sp.Symbol("h")
    sides = (Forecast(h, model.t), model.intercept + phi * Forecast(h - 1, model.t))
    assert _by_linearity(board, Equation(sides, h, 10)).evidence is Evidence.PROVED
    for wrong in (Equation(sides, h, 9), Equation((sides[0], sides[1] + 1), h, 10)):
        with pytest.raises(ArmaError, match="could not be confirmed"):
            _by_linearity(board, wrong)


def test_too_many_symbols_are_refused_with_a_way_forward():
    with pytest.raises(ArmaError, match=r"(?s)100 coefficients.*--set"):
        derivation(ARMA(50, 50))


def test_only_large_models_rest_on_sample_points():
    assert {step.evidence for step in derivation(ARMA(2, 1)).steps} == {Evidence.PROVED}
    assert Evidence.SAMPLED in {step.evidence for step in derivation(ARMA(7, 1)).steps}


def test_steps_fit_the_model():
    def reasons(text):
        return {step.reason for step in derivation(parse_model(text)).steps}

    assert "yule_walker" not in reasons("MA(1)")
    assert {"yule_walker", "pacf_cuts_off"} <= reasons("AR(1)")
    assert {"common_factor", "standard_form", "invertible_equivalent"} <= reasons(
        "(1 - L/2) y_t = 3(1 - L/2)(1 + 2L) e_t"
    )


def test_logarithms_of_numbers_too_large_to_factorise_are_compared():
    a, b, c = (sp.nextprime(10**digits) for digits in (30, 31, 32))
    sides = (sp.log(a * b) + sp.log(b * c), sp.log(a * c) + 2 * sp.log(b))
    assert confirm(ARMA(1, 1), (Equation(sides),)) is Evidence.PROVED
    with pytest.raises(ArmaError, match="could not be confirmed"):
        confirm(ARMA(1, 1), (Equation((sides[0], sp.log(a * c) + sp.log(b * b + 1))),))
