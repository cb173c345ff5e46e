"""The Weibull distribution of wind speed, with scale A and shape k."""

import numpy as np
from scipy import special

from geowind.arrays import Floats, Values, floats


def moment(a_m_s: Values, k: Values, order: int) -> Floats:
    """Mean of speed to the power `order`: ``A**n Gamma(1 + n/k)``.

    >>> float(moment(8.0, 2.0, 1).round(3))
    7.09
    """
    return floats(floats(a_m_s) ** order * special.gamma(1 + order / floats(k)))


def scale_from_mean(mean_m_s: Values, k: Values) -> Floats:
    """The A that gives this mean speed."""
    return floats(mean_m_s / moment(1.0, k, 1))


def shape_from_moments(mean_m_s: Values, deviation_m_s: Values) -> Floats:
    """``k = (deviation / mean)**-1.086``, held within the rule's range of 1 to 10 (Attabo et al. 2023)."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return floats(np.clip((floats(deviation_m_s) / mean_m_s) ** -1.086, 1, 10))


def tail(speed_m_s: Floats, a_m_s: Floats, k: Floats) -> tuple[Floats, Floats]:
    """The probability of a higher speed than this, and those speeds' part of the mean in m/s."""
    with np.errstate(over="ignore"):
        reduced = (speed_m_s / a_m_s) ** k
    return np.exp(-reduced), moment(a_m_s, k, 1) * special.gammaincc(1 + 1 / k, reduced)
