import pytest
import sympy as sp
from oracles import exact, r_output

from derive import ARMA

ROWS = r_output("r_stationary.jsonl")
k = sp.Symbol("k")


def assert_agrees(model, row, number):
    assert number(model.variance()) == pytest.approx(row["variance"], rel=1e-9)
    for name, method, first in (("acf", model.acf, 0), ("psi", model.psi, 0), ("pacf", model.pacf, 1)):
        found = [number(method(lag)) for lag in range(first, first + len(row[name]))]
        assert found == pytest.approx(row[name], rel=1e-9, abs=1e-11), name


def assert_general_lag_agrees(model, row, point):
    for name, method in (("acf", model.acf), ("psi", model.psi)):
        general = method(k).subs(point)
        assert [float(general.subs(k, lag)) for lag in range(15)] == pytest.approx(row[name], rel=1e-9, abs=1e-11)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['ar']}{row['ma']}")
def test_numbers_put_in_first(row):
    model = ARMA(ar=row["ar"], ma=row["ma"], sigma2=1)
    assert_agrees(model, row, float)
    assert_general_lag_agrees(model, row, {})


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['ar']}{row['ma']}")
def test_numbers_put_into_the_symbolic_result(row):
    model = ARMA(len(row["ar"]), len(row["ma"]), sigma2=1)
    point = dict(zip(model.ar + model.ma, exact(row["ar"] + row["ma"]), strict=True))
    assert_agrees(model, row, lambda expr: float(expr.xreplace(point)))
    assert_general_lag_agrees(model, row, point)
