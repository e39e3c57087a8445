from dataclasses import replace

import pytest
import sympy as sp

from derive import ARMA, ArmaError, parse_model
from derive.algebra.identity import Evidence
from derive.formal import Acf, Acovf
from derive.steps.confirm import confirm
from derive.steps.data import Equation
from derive.steps.derivation import derivation

k, phi, theta, sigma = sp.symbols("k phi theta sigma")


@pytest.mark.parametrize(
    "text", ["ARMA(1,1)", "AR(2)", "MA(2)", "y_t = 1 + y_{t-1} - 0.5 y_{t-2} + e_t + 2 e_{t-1}", "ARMA(7,1)"]
)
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
