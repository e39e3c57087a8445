"""What a reader must know before trusting a fit."""

from dataclasses import dataclass

import numpy as np

from numeric.data.estimators import Estimate

_ON_CIRCLE = 1e-3
# A unit root's estimate falls short of 1 by less than about this over T, three times in four.
_NEAR_CIRCLE = 7.0
_CANCELLING = 0.1


@dataclass(frozen=True)
class Caution:
    """`kind` is not_converged, boundary, explosive, near_unit_root, cancelling or flat.

    `modulus` is that of the root concerned, as a root in L**step on that `side`.
    """

    kind: str
    side: str = ""
    step: int = 1
    modulus: float = 1.0


def cautions(found: Estimate) -> list[Caution]:
    listed = [] if found.converged else [Caution("not_converged")]
    roots = [
        (factor, inverses)
        for factor, inverses in found.sample.unknowns.inverse_roots(found.profile.point)
        if inverses.any() and not all(c.is_number for c in factor.coefficients)
    ]
    for factor, inverses in roots:
        largest, cycles = float(np.abs(inverses).max()), len(found.sample) / factor.step
        if abs(1 - largest) < min(_ON_CIRCLE, 0.5 / cycles):
            listed.append(Caution("boundary", factor.side, factor.step, 1 / largest))
        elif largest > 1:
            listed.append(Caution("explosive", factor.side, factor.step, 1 / largest))
        elif 1 - largest < min(0.05, _NEAR_CIRCLE / cycles):
            listed.append(Caution("near_unit_root", factor.side, factor.step, 1 / largest))
    for ar, left in (pair for pair in roots if pair[0].side == "AR"):
        for right in (inverses for ma, inverses in roots if ma.side == "MA" and ma.step == ar.step):
            # Close to the circle a small gap between two roots matters more, so it is measured hyperbolically.
            gaps, scales = np.abs(left[:, None] - right), np.abs(1 - left[:, None] * right.conj())
            if (gaps < min(_CANCELLING, 2 / len(found.sample) ** 0.5) * scales).any():
                listed.append(Caution("cancelling", step=ar.step))
    return listed
