"""From a series to its identification and its fitted model, as text, JSON and reports."""

from reports.analysis.fitted import Fit, fit
from reports.analysis.identified import Identification, identify
from reports.datafiles.reading import read_series

__all__ = ["Fit", "Identification", "fit", "identify", "read_series"]
