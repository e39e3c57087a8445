"""Steps from the series that are summed or sampled to the ARMA model of what is observed."""

from derive.model import Model
from derive.theory.observation import brewer_bound


def order_bound(model: Model) -> int | None:
    """Return Brewer's bound on the MA order, for one series that is sampled."""
    origin = model.origin
    if origin is None or len(origin.components) > 1:
        return None
    (window, step), source = origin.sampling, origin.components[0].formulas
    return brewer_bound(len(source.ar), len(source.ma), step, len(window))
