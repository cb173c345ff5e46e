"""The mean of a curve over Weibull distributions of speed."""

from functools import lru_cache

import numpy as np
from scipy import ndimage

from geowind.arrays import Floats, Values, floats
from geowind.turbines.curve import Curve
from geowind.wind import weibull

# The table spans A of 1 to 30 m/s and k of 1 to 10. Its margin keeps the spline's edge effects out.
_MARGIN = 8
_LOG_A_STEP, _A_STEPS = 0.02, 171
_LOG_K_STEP, _K_STEPS = 0.04, 58
_SMALLEST_TABULATED_SHARE = 1e-3
"""Below this share of the curve's peak the spline's error, though tiny, is large beside the value."""


def exact_mean(curve: Curve, a_m_s: Floats, k: Floats) -> Floats:
    """``∫ curve(v) f(v) dv`` for flat arrays of A and k, in closed form for each straight piece."""
    speeds, values = floats(curve.speeds_m_s), floats(curve.values)
    widths = np.diff(speeds)
    slopes = np.divide(np.diff(values), widths, out=np.zeros_like(widths), where=widths > 0)
    intercepts = values[:-1] - slopes * speeds[:-1]
    mean = np.empty(a_m_s.size)
    for start in range(0, a_m_s.size, 4096):
        part = slice(start, start + 4096)
        probability, part_of_mean = weibull.tail(speeds, a_m_s[part, None], k[part, None])
        mean[part] = -(intercepts * np.diff(probability) + slopes * np.diff(part_of_mean)).sum(axis=1)
    return mean


@lru_cache(maxsize=256)
def _spline(curve: Curve) -> Floats:
    a_m_s, k = np.meshgrid(
        np.exp(_LOG_A_STEP * np.arange(-_MARGIN, _A_STEPS + _MARGIN + 1)),
        np.exp(_LOG_K_STEP * np.arange(-_MARGIN, _K_STEPS + _MARGIN + 1)),
        indexing="ij",
    )
    table = exact_mean(curve, a_m_s.ravel(), k.ravel()).reshape(k.shape)
    return floats(ndimage.spline_filter(table, mode="mirror"))


def weibull_mean(curve: Curve, a_m_s: Values, k: Values) -> Floats:
    """The curve's mean for each A and k: from a table of `exact_mean` where that serves, else directly."""
    scales, shapes = np.broadcast_arrays(floats(a_m_s), floats(k))
    shape = scales.shape
    scales, shapes = np.maximum(scales.ravel(), 1e-6), shapes.ravel()
    row, col = np.log(scales) / _LOG_A_STEP, np.log(shapes) / _LOG_K_STEP
    tabulated = (row >= 0) & (row <= _A_STEPS) & (col >= 0) & (col <= _K_STEPS)
    mean = np.full(scales.size, np.nan)
    mean[tabulated] = ndimage.map_coordinates(
        _spline(curve), [row[tabulated] + _MARGIN, col[tabulated] + _MARGIN], mode="mirror", prefilter=False
    )
    direct = ~(mean >= _SMALLEST_TABULATED_SHARE * curve.peak) & np.isfinite(row + col)
    mean[direct] = exact_mean(curve, scales[direct], shapes[direct])
    return mean.reshape(shape)
