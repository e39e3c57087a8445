"""What is printed must be the formula that was derived: it is read back by the parser, and compared."""

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from derive import AR, ARMA
from derive.formal import Factors, Terms
from derive.notation.parser import parse_expression
from derive.notation.reader import FUNCTIONS, Reader
from derive.printing.breaking import LINE_WIDTH, Chain, aligned_rows
from derive.printing.latex import LatexPrinter
from derive.printing.plain import PlainPrinter
from derive.printing.widths import width

phi, theta, k = sp.symbols("phi theta k")
LEAVES = st.sampled_from([phi, theta, *map(sp.Rational, ("2", "-3", "1/2", "-2/3", "-1")), phi**k, sp.sqrt(2)])
EXPRESSIONS = st.recursive(
    LEAVES,
    lambda inner: st.one_of(
        st.builds(sp.Add, inner, inner),
        st.builds(sp.Mul, inner, inner),
        st.builds(Terms, inner, inner),
        st.builds(Factors, inner, inner),
        st.builds(lambda x, y: x / (y + 7), inner, inner),
        st.builds(sp.Pow, inner, st.sampled_from([2, 3, k - 1])),
        st.builds(lambda x: -x, inner),
        st.builds(lambda x: sp.cos(k * x - 1), inner),
    ),
    max_leaves=7,
)


def value(expr):
    plain = expr.replace(Terms, sp.Add).replace(Factors, sp.Mul)
    return complex(plain.subs({phi: sp.Rational(3, 7), theta: sp.Rational(-5, 11), k: 4}))


@settings(max_examples=400)
@given(EXPRESSIONS, st.sampled_from([LatexPrinter, PlainPrinter]), st.sampled_from([AR(1), AR(ar=[0.5])]))
def test_printing_keeps_the_value(expr, printer, model):
    text = printer(model)(expr)
    assert value(Reader(text).read(parse_expression(text, FUNCTIONS))) == pytest.approx(value(expr), rel=1e-4), text


@pytest.mark.parametrize(
    ("expr", "text"),
    [
        (ARMA(1, 1).variance(), "sigma^2 (1 + 2 phi theta + theta^2)/(1 - phi^2)"),
        (ARMA(2, 1).forecast(1), "c + phi_1 y_t + phi_2 y_{t-1} + theta e_t"),
        (AR(1).spectrum("w"), "sigma^2/(2 pi (1 + phi^2 - 2 phi cos(w)))"),
    ],
)
def test_terms_stand_in_textbook_order(expr, text):
    assert PlainPrinter(AR(1))(expr) == text


def test_a_long_formula_is_broken_and_loses_nothing():
    text = LatexPrinter(AR(1))(sp.expand((1 - phi + theta) ** 9) / sp.expand((2 + phi) ** 14))
    rows = list(map(str, aligned_rows([Chain("x", [f"= {text}"])])))
    assert len(rows) > 3 and all(width(row.replace("&", "")) <= LINE_WIDTH for row in rows)
    assert "".join(rows).replace(r"\qquad", "").replace("&", "").replace(" ", "") == f"x={text}".replace(" ", "")


def test_a_list_of_conditions_breaks_between_its_items():
    items = [rf"|\phi_{{{n}}} + \phi_{{1}} \phi_{{3}}| < 1 - \phi_{{3}}^{{2}}" for n in range(9)]
    for room in range(20, 36):
        rows = aligned_rows([Chain("a", [r"\iff " + r", \quad ".join(items)])], room)
        assert len(rows) > 1 and all(any(item in row.right for row in rows) for item in items)
