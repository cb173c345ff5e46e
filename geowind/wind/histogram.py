"""Long records of wind speed, reduced to one histogram for each node.

The bins are evenly spaced in the logarithm of speed, so scaling a record only shifts its histogram.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geowind.arrays import Floats, Ints

LOG_STEP = 0.005
BIN_SPEEDS_M_S = 0.2 * np.exp(LOG_STEP * np.arange(1250))
"""From 0.2 to 103 m/s. Lower speeds count as the lowest."""


def split_between_neighbours(position: Floats, size: int) -> tuple[Ints, Floats]:
    """For positions along an axis of `size` points: the point below each, and the next point's share."""
    position = np.clip(position, 0, size - 1)
    below = np.minimum(position.astype(np.int64), size - 2)
    return below, position - below


@dataclass(frozen=True, eq=False)
class SpeedHistograms:
    """For each node, the share of time in each bin and the exact means of v, v² and v³."""

    shares: NDArray[np.float32]
    """(node, bin)"""
    moments: Floats
    """(order − 1, node); NaN for a node with no data."""


class HistogramBuilder:
    """Gathers speeds piece by piece, in periods that each get a weight of their own."""

    def __init__(self, nodes: int) -> None:
        self._period = np.zeros((nodes, BIN_SPEEDS_M_S.size), dtype=np.float64)
        self._period_sums = np.zeros((4, nodes))
        self._total = np.zeros(self._period.shape, dtype=np.float32)
        self._total_sums = np.zeros((4, nodes))

    def add(self, speeds_m_s: Floats) -> None:
        """Count speeds of shape (time, node) into the open period. NaN is a gap."""
        valid = np.isfinite(speeds_m_s)
        speeds = np.where(valid, speeds_m_s, 0.0)
        self._period_sums += [power.sum(axis=0) for power in (valid, speeds, speeds**2, speeds**2 * speeds)]
        lowest, bins = BIN_SPEEDS_M_S[0], BIN_SPEEDS_M_S.size
        below, share = split_between_neighbours(np.log(np.maximum(speeds / lowest, 1)) / LOG_STEP, bins)
        index = (below + bins * np.arange(speeds.shape[1])).ravel()
        counts = self._period.reshape(-1)
        np.add.at(counts, index, ((1 - share) * valid).ravel())
        np.add.at(counts, index + 1, (share * valid).ravel())

    def close_period(self, weight_per_step: Floats) -> None:
        """Add the open period to the total, with this weight for each step of each node."""
        self._period *= weight_per_step[:, None]
        self._total += self._period
        self._total_sums += self._period_sums * weight_per_step
        self._period[:] = 0
        self._period_sums[:] = 0

    def finish(self) -> SpeedHistograms:
        weight = np.where(self._total_sums[0] > 0, self._total_sums[0], np.nan)
        self._total /= weight[:, None].astype(np.float32)
        return SpeedHistograms(self._total, self._total_sums[1:] / weight)
