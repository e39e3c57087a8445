"""What a model is called."""

from derive import Model
from derive.steps.forms import shape_of


def family_name(model: Model) -> str:
    shape = shape_of(model.ar, model.ma)
    p, d, q = shape.orders
    if model.d != 0 and shape.period == 1:
        order = model.d + d
        return f"ARFIMA({p},{f'{float(order):g}' if order.is_number else 'd'},{q})"
    if model.d != 0:
        return "seasonal ARFIMA"
    if set(shape.differences) - {1, shape.period}:
        return f"ARMA({len(model.ar)},{len(model.ma)})"
    if shape.period > 1:
        return "SARIMA({},{},{})({},{},{})[{}]".format(*shape.orders, *shape.seasonal_orders, shape.period)
    if d:
        return f"ARIMA({p},{d},{q})"
    if p and q:
        return f"ARMA({p},{q})"
    return f"AR({p})" if p else f"MA({q})" if q else "white noise"
