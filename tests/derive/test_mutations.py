"""True formulas for random models, in several notations, and the same with one thing corrupted.

The formulas come from the oracles. A corruption counts only if plain arithmetic shows that it changes the value.
"""

import random

import oracles
import pytest
import sympy as sp

from derive import check

SIGMA, K = sp.symbols("sigma k")
NOTATIONS = {
    "latex": {
        "gamma": r"\gamma({})",
        "rho": r"\rho_{{{}}}",
        "psi": r"\psi_{{{}}}",
        "mse": r"\sigma^2_{{t+{}|t}}",
        "mean": r"\mathbb{{E}}[y_t]",
    },
    "moments": {
        "gamma": r"\operatorname{{Cov}}\left(y_t, y_{{t-{}}}\right)",
        "rho": r"\text{{Corr}}(y_{{t+{}}}, y_t)",
        "psi": r"E[y_{{t+{}}} e_t]/\sigma^2",
        "mse": r"\mathrm{{Var}}(y_{{t+{}}} \mid I_t)",
        "mean": "E(y_t)",
    },
    "plain": {"gamma": "gamma({})", "rho": "acf({})", "psi": "psi({})", "mse": "mse({})", "mean": "mean"},
    "unicode": {"gamma": "γ({})", "rho": "ρ({})", "psi": "ψ({})", "mse": "MSE({})", "mean": "μ"},
}


def printed(expr, notation):
    if notation in ("latex", "moments"):
        return sp.latex(expr)
    text = str(expr)
    if notation == "unicode":
        for old, new in {"phi": "φ", "theta": "θ", "sigma": "σ", "**": "^", "*": "·", "-": "−"}.items():
            text = text.replace(old, new)
    return text


def random_model(draw):
    def side(letter, order):
        pool = [sp.Rational(n, 10) for n in (-4, -3, -2, 1, 2, 3, 4)]
        return [
            draw.choice([1, -1]) * sp.Symbol(f"{letter}_{i + 1}") if draw.random() < 0.7 else draw.choice(pool)
            for i in range(order)
        ]

    ar, ma = side("phi", draw.randint(0, 2)), side("theta", draw.randint(0, 2))
    terms = [f"({c}) {x}_{{t-{i}}}" for x, cs in (("y", ar), ("e", ma)) for i, c in enumerate(cs, 1)]
    return ar, ma, " + ".join(["y_t = c + e_t", *terms])


def true_results(ar, ma, draw):
    """Yield the kind of quantity, its argument, its value and its range."""
    lag = draw.randint(1, 3)
    gamma, psi = [sp.factor(x) for x in oracles.autocovariances(ar, ma, 4)], oracles.psi_weights(ar, ma, 5)
    yield "gamma", lag - 1, SIGMA**2 * gamma[lag - 1], ""
    yield "rho", lag, sp.factor(gamma[lag] / gamma[0]), ""
    yield "psi", lag, sp.expand(psi[lag]), ""
    yield "mse", lag, SIGMA**2 * sum(sp.expand(x) ** 2 for x in psi[:lag]), ""
    yield "mean", "", sp.Symbol("c") / (1 - sum(ar)), ""
    if len(ar) == 1:
        first = max(1, len(ma))
        yield "psi", "k", psi[first] * ar[0] ** (K - first), f", k >= {first}"
        yield "gamma", "k", SIGMA**2 * gamma[first] * ar[0] ** (K - first), f", k = {first}, {first + 1}, ..."


def corrupted(expr, draw):
    nodes = list(sp.preorder_traversal(expr))
    node = draw.choice(nodes)
    changes = [-node, node + 1, node**2 if not node.has(K) else 2 * node, node + sp.Rational(1, 10**12)]
    changes += [node - draw.choice(node.args)] if node.is_Add else []
    changes += [node * (1 + sp.prod(K - n for n in range(9)))] * (expr.has(K) and node == expr) * 3
    return (
        expr.xreplace({node: draw.choice(changes)})
        if node != K and not node.is_Integer
        else expr + draw.choice([1, expr, -2 * expr])
    )


def differs(first, second):
    symbols = sorted((first.free_symbols | second.free_symbols) - {K}, key=str)
    point = {symbol: sp.Rational(2, 7 + 4 * n) for n, symbol in enumerate(symbols)}
    gaps = [(first - second).xreplace(point | {K: sp.Integer(k)}) for k in (3, 12)]
    return any(gap.is_finite and abs(gap) > 1e-60 for gap in gaps)


@pytest.mark.parametrize("seed", range(24))
def test_no_true_result_is_refuted_and_no_corrupted_one_verified(seed):
    draw = random.Random(seed)
    ar, ma, model = random_model(draw)
    for kind, argument, value, within in true_results(ar, ma, draw):
        notation = draw.choice(sorted(NOTATIONS))
        name, wrong = NOTATIONS[notation][kind].format(argument), corrupted(sp.S(value), draw)
        true_claim, false_claim = (f"{name} = {printed(x, notation)}{within}" for x in (value, wrong))
        assert check(model, true_claim, seconds=120).verdict == "verified", (model, true_claim)
        if differs(sp.S(value), wrong):
            assert check(model, false_claim, seconds=120).verdict == "refuted", (model, false_claim)
