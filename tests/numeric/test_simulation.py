import sys
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import oracles
import pytest
from numpy.testing import assert_allclose
from programs import run

import numeric
from derive import AR, ARMA, ArmaError, parse_model
from numeric.checks.summary import Summary
from numeric.filters import filtered
from numeric.points import example_point

AT = {"c": 1, "phi": 0.5, "theta": 0.3, "sigma": 2}


def test_paths_are_stationary_from_the_first_value():
    ar, ma = oracles.exact([1.7, -0.72]), oracles.exact([0.5, 0.2])
    paths = numeric.simulate(ARMA(ar=ar, ma=ma, intercept=1, sigma2=4), 4, paths=400_000, seed=1)
    gamma = 4 * np.array(oracles.autocovariances(ar, ma, 4), dtype=float)
    assert_allclose(paths.mean(axis=0), 50, atol=0.3)
    assert_allclose(np.cov(paths.T), [[gamma[abs(i - j)] for j in range(4)] for i in range(4)], rtol=0.01)
    assert_allclose(np.var(paths[:, 2] - 1.7 * paths[:, 1] + 0.72 * paths[:, 0]), 4 * 1.29, rtol=0.01)


def test_a_seed_repeats_the_paths():
    first, again, other = (numeric.simulate(AR(1).subs(phi=0.5), 7, seed=seed) for seed in (1, 1, 2))
    assert first.shape == (1, 7)
    assert (first == again).all() and (first != other).all()


@pytest.mark.parametrize(
    "text",
    [
        "ARMA(0,0)",
        "ARMA(1,1)",
        "ARMA(3,2)",
        "y_t = 0.5 y_{t-1} + e_t + 2 e_{t-1}",
        "y_t = e_t + 3 e_{t-1} + e_{t-2} + 0.2 e_{t-3}",
        "y_t = e_t - e_{t-1}",
        "y_t = (1 - B)^2 (1 - 0.3B) e_t",
        "(1 - 0.999L)^3 y_t = e_t",
        "y_{t+1} = 1 + a y_{t-11} + 3 e_t",
        "(1 - 2L) y_t = (1 - 2L) e_t",
    ],
)
def test_right_formulas_pass(text):
    model = parse_model(text)
    agreement = numeric.check_by_simulation(model, example_point(model), paths=20_000)
    assert agreement.passed
    assert {check.kind for check in agreement.checks} >= {"mean", "gamma", "rho", "psi", "mse", "coverage"}


class DroppedCrossTerm(numeric.ClosedForm):
    def acovf(self, k, /, **at):
        variance = at["sigma"] ** 2 * (1 + at["theta"] ** 2) / (1 - at["phi"] ** 2)
        return np.where(np.equal(k, 0), variance, super().acovf(k, **at))


class ThreePercentOff(numeric.ClosedForm):
    def acovf(self, k, /, **at):
        return np.where(np.equal(k, 0), 1.03, 1) * super().acovf(k, **at)


class NarrowErrors(numeric.ClosedForm):
    def forecast_error_variance(self, h, /, **at):
        return 0.97 * super().forecast_error_variance(h, **at)


class InterceptForMean(numeric.ClosedForm):
    def mean(self, /, **at):
        return at["c"]


class Undefined(numeric.ClosedForm):
    def psi(self, j, /, **at):
        return np.full(len(j), np.nan)


@pytest.mark.parametrize(
    ("theory", "at", "caught"),
    [
        (DroppedCrossTerm(ARMA(1, 1)), AT, {"gamma(0)"}),
        (ThreePercentOff(ARMA(1, 1)), AT, {"gamma(0)"}),
        (ThreePercentOff(ARMA(1, 1)), AT | {"phi": 0.98}, {"gamma(0)"}),
        (NarrowErrors(ARMA(1, 1)), AT, {"mse(1)", "coverage(1)"}),
        (InterceptForMean(ARMA(1, 1)), AT, {"mean"}),
        (Undefined(ARMA(1, 1)), AT, {"psi(1)"}),
        (
            numeric.closed_form(parse_model("y_t = c + phi y_{t-1} + e_t - theta e_{t-1}")),
            AT,
            {"rho(1)", "psi(1)", "mse(1)"},
        ),
    ],
)
def test_wrong_formulas_fail(theory, at, caught):
    agreement = numeric.check_by_simulation(ARMA(1, 1), at, theory=theory)
    assert not agreement.passed
    assert caught <= {check.quantity for check in agreement.failures}


def test_standard_errors_are_calibrated():
    model = ARMA(1, 1)
    theory = numeric.closed_form(model)
    runs = [numeric.check_by_simulation(model, AT, seed=seed, paths=2_000, theory=theory) for seed in range(100)]
    z = np.array([[check.z for check in run.checks] for run in runs])
    assert_allclose(z.std(axis=0), 1, atol=0.27)
    assert_allclose(z.mean(axis=0), 0, atol=0.37)


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: numeric.simulate(AR(1), 5), "needs a number for phi"),
        (lambda: numeric.simulate(AR(ar=[1.5]), 5), "not stationary"),
        (lambda: numeric.simulate(AR(ar=[0.5]), 0), "nobs"),
        (lambda: numeric.simulate(AR(ar=[0.5]), 5, seed=-1), "seed"),
    ],
)
def test_refusals_name_the_cause(attempt, cause):
    with pytest.raises(ArmaError, match=cause):
        attempt()


def test_workers_do_not_change_the_result():
    steps, options = [], {"seed": 3, "paths": 25_000}
    alone = numeric.check_by_simulation(ARMA(1, 1), AT, progress=lambda *step: steps.append(step), **options)
    assert len(steps) > 4 and steps == [(n + 1, len(steps)) for n in range(len(steps))]
    for pool in (ThreadPoolExecutor(3), ProcessPoolExecutor(2, get_context("spawn"))):
        with pool:
            assert numeric.check_by_simulation(ARMA(1, 1), AT, executor=pool, **options) == alone


def test_summaries_add_up_to_that_of_all_the_paths():
    values = 1e6 + np.random.default_rng(0).standard_normal((2, 50))
    total = Summary.of(enumerate(values[:, :7])) + Summary.of(enumerate(values[:, 7:]))
    assert_allclose(total.means, values.mean(axis=1))
    assert_allclose(total.products / 49, np.cov(values), rtol=1e-8)


@pytest.mark.parametrize(
    "text",
    [
        "y_t = e_t",
        "y_t = 2 + 1.2 y_{t-1} - 0.21 y_{t-2} + 3 e_t + e_{t-4}",
        "(1 - 0.999L)^2 y_t = e_t",
        "(1 - L)(1 - L^4)(1 - 0.5L) y_t = e_t",
        "y_t = 1 + 0.001 t + 0.5 y_{t-1} + e_t",
    ],
)
def test_a_long_path_obeys_its_equation_throughout(text):
    model, size = parse_model(text), 70_001
    (path,) = numeric.simulate(model, size, seed=5)
    assert_allclose(path[:100], numeric.simulate(model, 100, seed=5)[0], rtol=1e-8, atol=1e-9)
    p, lead = len(model.ar), len(model.formulas.differenced.ar) + len(model.ma)
    shocks = float(model.shock_scale) * np.random.default_rng(5).standard_normal(lead + size)[lead:]
    left, right = (np.array(side, float) for side in ([1, *(-c for c in model.ar)], [1, *model.ma]))
    intercepts = np.linspace(float(model.intercept_at(1)), float(model.intercept_at(size)), size)
    gaps = np.convolve(path, left)[:size] - np.convolve(shocks, right)[:size] - intercepts
    assert np.abs(gaps[p + 4 :]).max() < 1e-7


def test_memory_beyond_the_result_does_not_grow():
    model, ar = AR(ar=[0.5]), np.full((400_000, 1), 0.5)
    f = numeric.closed_form(AR(1))
    for work in (
        lambda: numeric.simulate(model, 3_000_000),
        lambda: numeric.acovf(ar, [0.3], 7),
        lambda: f.acf(100, phi=ar),
    ):
        work()
        tracemalloc.start()
        size = work().nbytes
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak - size < 15e6


@pytest.mark.parametrize("shape", [(40,), (3, 40), (20, 9), (300, 50), (2, 200, 3), (2, 5_000)])
def test_each_way_of_filtering_matches_scipy(shape):
    from scipy.signal import lfilter

    inputs, above, below = np.random.default_rng(0).normal(size=shape), [2, 0, 0, 0, 0.5], [1, -0.5, 0, 0.2]
    assert np.allclose(filtered(np.array(above), np.array(below), inputs), lfilter(above, below, inputs), atol=1e-13)


def test_a_small_check_does_not_wait_for_scipys_filter():
    script = "import derive, numeric, sys; numeric.check_by_simulation(derive.ARMA(ar=[0.5], ma=[0.3]), paths=2000);"
    assert run(sys.executable, "-c", script + "print('scipy.signal' in sys.modules)") == "False\n"
