"""The mean of a curve over recorded speeds, each scaled by a factor."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from geowind.arrays import Floats, Ints
from geowind.turbines.curve import Curve
from geowind.wind.histogram import BIN_SPEEDS_M_S, LOG_STEP, SpeedHistograms

_SHIFTS = 460
LARGEST_FACTOR = float(np.exp(_SHIFTS * LOG_STEP))
"""About 10. Factors below its inverse count as that, where no turbine turns."""


class RecordMeans:
    """Means over the histograms of a set of nodes, through one table of (node, factor) for each curve."""

    def __init__(self, histograms: SpeedHistograms) -> None:
        self.moments = histograms.moments
        self._shares = histograms.shares
        self._tables: dict[Curve, NDArray[np.float32]] = {}

    def mean(self, curve: Curve, node: Ints, factor: Floats) -> Floats:
        """The curve's mean at each node, with its speeds multiplied by the factor."""
        if curve not in self._tables:
            self._tables[curve] = self._tabulate(curve)
        table = self._tables[curve]
        known = factor <= LARGEST_FACTOR
        position = np.log(np.where(known, np.maximum(factor, 1e-6), 1)) / LOG_STEP + _SHIFTS
        position = np.clip(position, 0, 2 * _SHIFTS)
        below = np.minimum(position.astype(np.int64), 2 * _SHIFTS - 1)
        share = position - below
        return np.where(known, table[node, below] * (1 - share) + table[node, below + 1] * share, np.nan)

    def _tabulate(self, curve: Curve) -> NDArray[np.float32]:
        # The curve is averaged over each bin, so that its step at cut-out falls in the right place.
        within_bin = (np.arange(32) + 0.5) / 32 - 0.5
        bins = np.arange(-_SHIFTS, BIN_SPEEDS_M_S.size + _SHIFTS)
        values = curve(BIN_SPEEDS_M_S[0] * np.exp(LOG_STEP * (bins[:, None] + within_bin))).mean(axis=1)
        shifted = sliding_window_view(values, BIN_SPEEDS_M_S.size).astype(np.float32)
        return self._shares @ shifted.T
