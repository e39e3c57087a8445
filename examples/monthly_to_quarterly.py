"""What a monthly AR(1) looks like when only its quarterly totals are seen."""

import numeric
from derive import AR

quarterly = AR(1).aggregate(3)
print("AR coefficient:       ", quarterly.ar[0])
print("first autocorrelation:", quarterly.acf(1))

functions = numeric.closed_form(quarterly)
print("one-step error variance at phi = 0.5, 0.9:", functions.forecast_error_variance(1, phi=[0.5, 0.9]))

agreement = numeric.check_by_simulation(quarterly, {"phi": 0.9})
print(f"{len(agreement.checks)} checks by simulation:", "passed" if agreement.passed else "FAILED")
