"""Compares four series' results with R's, and times the correlogram of a million rows beside pandas and statsmodels."""

import json
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from statsmodels.tsa.stattools import acf, levinson_durbin

from reports import fit, identify, read_series

ROWS, LAGS = 1_000_000, 60
SERIES = Path(__file__).parents[1] / "tests" / "data" / "series"


def timed(function, *arguments, **options):
    started = time.process_time()
    return function(*arguments, **options), time.process_time() - started


def ours(path):
    return identify(read_series(path), lags=LAGS, search="none").acf


def peer(path, date_format=None, **dialect):
    table = pd.read_csv(path, **dialect)
    if date_format:
        table = table.iloc[pd.to_datetime(table["time"], format=date_format).argsort()]
    correlations = acf(table["value"].to_numpy(), nlags=LAGS)
    levinson_durbin(correlations, LAGS, isacov=True)
    return correlations


def differences_from_r(case):
    path = SERIES / case["file"]
    found = identify(path, lags=len(case["pacf"]), test_lags=10, search="none")
    tests = {
        "box_pierce": "box_pierce_10",
        "ljung_box": "ljung_box_10",
        "dickey_fuller": "dickey_fuller_constant_1_lag",
    }
    model = "ARIMA({},{},{})".format(*case["order"])
    if case["period"] > 1:
        model += "({},{},{})[{}]".format(*case["seasonal_order"], case["period"])
    fitted = fit(path, model).as_dict()
    estimates = [value for name, value in fitted["parameters"].items() if name not in ("c", "sigma2")]
    pairs = {
        "sample statistics": (
            [*found.acf, *found.pacf, *(found.tests[name].statistic for name in tests)],
            [*case["acf"], *case["pacf"], *(case[name] for name in tests.values())],
        ),
        "estimates": (estimates[: len(case["coef"])], list(case["coef"].values())),
        **{name: (fitted[name], case[name]) for name in ("loglik", "forecast", "forecast_se")},
    }
    return ", ".join(f"{name} {np.abs(np.subtract(*pair)).max():.0e}" for name, pair in pairs.items())


def main():
    for case in map(json.loads, (SERIES / "r_samples.jsonl").read_text(encoding="utf-8").splitlines()):
        print(f"{case['file']}: {differences_from_r(case)}")
    values = (50 + lfilter([1, 0.3], [1, -0.6], np.random.default_rng(0).normal(size=ROWS))).round(4)
    dated = pd.DataFrame({"time": pd.date_range("2020", periods=ROWS, freq="min"), "value": values})
    files = {
        "one number per line": (dated[["value"]], {}),
        "counter and value": (dated.assign(time=range(ROWS)), {}),
        "German dates, newest first": (dated[::-1], {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"}),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "series.csv")
        for name, (table, dialect) in files.items():
            table.to_csv(path, index=False, **dialect)
            (found, seconds), (expected, peer_seconds) = timed(ours, path), timed(peer, path, **dialect)
            np.testing.assert_allclose(found, expected, atol=1e-10)
            print(f"{name}: {seconds:.1f} s, {seconds / peer_seconds:.1f} times the peer's {peer_seconds:.1f} s")
    print(f"tests and grid of orders, from an array: {timed(identify, values)[1]:.1f} s")


if __name__ == "__main__":
    main()
