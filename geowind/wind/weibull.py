"""The Weibull distribution of wind speed, with scale A and shape k."""

import numpy as np
from scipy import special

from geowind.arrays import Floats, Values, floats


def moment(a_m_s: Values, k: Values, order: int) -> Floats:
    """Mean of speed to the power `order`: ``A**n Gamma(1 + n/k)``.

    >>> float(moment(8.0, 2.0, 1).round(3))
    7.09
    """
    shapes = floats(k)
    if shapes.size > 1 and shapes.min() == shapes.max():
        return floats(
            floats(a_m_s) ** order * np.full(shapes.shape, special.gamma(1 + order / shapes.flat[0]))
        )
    return floats(floats(a_m_s) ** order * special.gamma(1 + order / shapes))


def scale_from_mean(mean_m_s: Values, k: Values) -> Floats:
    """The A that gives this mean speed."""
    return floats(mean_m_s / moment(1.0, k, 1))


def shape_from_moments(mean_m_s: Values, deviation_m_s: Values) -> Floats:
    """``k = (deviation / mean)**-1.086``, held within the rule's range of 1 to 10 (Attabo et al. 2023)."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return floats(np.clip((floats(deviation_m_s) / mean_m_s) ** -1.086, 1, 10))


def exceedance(speed_m_s: Values, a_m_s: Values, k: Values) -> Floats:
    """The probability of a higher speed than this: ``exp(−(v / A)**k)``."""
    with np.errstate(over="ignore"):
        exponent = np.asarray(floats(speed_m_s) ** k * -(floats(a_m_s) ** -floats(k)))
    # NumPy is many times slower where the result underflows.
    return np.exp(np.maximum(exponent, -600, out=exponent), out=exponent)
