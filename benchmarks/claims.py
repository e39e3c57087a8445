"""Times `check` on true and false claims, beside SymPy's `simplify` on one textbook identity.

Run it with `python benchmarks/claims.py`. The time of a refutation includes finding its slip and its correction.
"""

import statistics
import time

import sympy as sp

from derive import check

AR1, MA1 = r"x_t = \phi x_{t-1} + w_t", r"y_t = \mu + e_t - \theta e_{t-1}"
ARMA11, AR2 = r"y_t = \phi y_{t-1} + e_t + \theta e_{t-1}", r"z_t = c + \phi_1 z_{t-1} + \phi_2 z_{t-2} + a_t"

# A model, a claim with a gap, what makes it true, and what makes it false.
CLAIMS = [
    (AR1, r"\gamma(0) = \frac{\sigma^2}{1 %s \phi^2}", "-", "+"),
    (AR1, r"\rho(k) = \phi^{%s}, \quad k \ge 0", "k", "k+1"),
    (AR1, r"x_t = \sum_{j=%s}^\infty \phi^j w_{t-j}", "0", "1"),
    (AR1, r"\hat x_{t+h|t} = \phi^{%s} x_t", "h", "h-1"),
    (AR1, r"MSE(h) = \sigma^2 (1 + \phi^2 + \dots + \phi^{%s})", "2h-2", "2h"),
    (MA1, r"\rho_1 = \frac{%s\theta}{1 + \theta^2}", "-", ""),
    (MA1, r"Var(y_t) = %s(1 + \theta^2)", r"\sigma^2", ""),
    (MA1, r"E[y_{t+1} | I_t] = \mu - \theta e_{%s}", "t", "t-1"),
    (MA1, r"|\rho_1| \le %s", "1/2", "1/4"),
    (ARMA11, r"\gamma_1 = \phi \gamma_0 + %s\sigma^2", r"\theta", ""),
    (ARMA11, r"\psi_j = (\phi %s \theta) \phi^{j-1}, \quad j \ge 1", "+", "-"),
    (ARMA11, r"\rho_k = \phi \rho_{k-1}, \quad k > %s", "1", "0"),
    (AR2, r"\mu = \frac{c}{1 - \phi_1 %s \phi_2}", "-", "+"),
    (AR2, r"\rho_1 = \frac{\phi_1}{1 %s \phi_2}", "-", "+"),
    ("MA(q)", r"\gamma_0 = \sigma^2 \sum_{j=%s}^q \theta_j^2", "0", "1"),
]


def seconds_for(model: str, claim: str, expected: str) -> float:
    start = time.perf_counter()
    if check(model, claim).verdict != expected:
        raise SystemExit(f"not {expected}: {claim}")
    return time.perf_counter() - start


def seconds_to_simplify() -> float:
    phi, theta = sp.symbols("phi theta")
    variance = (1 + 2 * phi * theta + theta**2) / (1 - phi**2)
    start = time.perf_counter()
    sp.simplify((1 + phi * theta) * (phi + theta) / (1 - phi**2) - phi * variance - theta)
    return time.perf_counter() - start


def main() -> None:
    # Both load more of SymPy on their first use.
    check("AR(1)", "rho(1) = 2 phi")
    sp.simplify(sp.Symbol("x") / (1 + sp.Symbol("x")) + 1)
    times = {
        "verified": [seconds_for(model, claim % right, "verified") for model, claim, right, _ in CLAIMS],
        "refuted": [seconds_for(model, claim % wrong, "refuted") for model, claim, _, wrong in CLAIMS],
    }
    peer = seconds_to_simplify()
    print(f"sympy.simplify on one identity: {peer:.3f} s")
    for name, found in (times | {"all": times["verified"] + times["refuted"]}).items():
        median = statistics.median(found)
        print(f"{name:9} median {median:.3f} s  ratio {median / peer:4.1f}  slowest {max(found):.2f} s")


if __name__ == "__main__":
    main()
