"""What a model is called."""

from derive import Model


def family_name(model: Model) -> str:
    p, q = len(model.ar), len(model.ma)
    if p and q:
        return f"ARMA({p},{q})"
    return f"AR({p})" if p else f"MA({q})" if q else "white noise"
