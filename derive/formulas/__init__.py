"""Every quantity of one model, as a `Formula` that still has its named parts.

`Formulas` serves a quotient of lag polynomials. Its subclasses change what differs for long memory, for a series that
starts from stated values, and for one that is sampled from others.
"""

from derive.formulas.fractional import FractionalFormulas
from derive.formulas.observed import ObservedFormulas
from derive.formulas.rational import Formulas
from derive.formulas.started import Start, StartedFormulas

__all__ = ["Formulas", "FractionalFormulas", "ObservedFormulas", "Start", "StartedFormulas"]
