"""How a failed sensor shows in its record. Each test takes values in time order, with NaN in gaps."""

import math
from collections.abc import Sequence

import numpy as np

from geowind.arrays import Bools, Floats, Ints

CALM_M_S = 0.5
"""A still cup anemometer reads its offset, which lies below this."""
BREEZE_M_S = 3.0
"""Enough to turn any sound cup or vane."""
LONGEST_CALM_HOURS = 48
_FEWEST_REPEATS = 6
_SPIKE_M_S = 20


def calm_m_s(speed_m_s: Floats) -> float:
    """The highest speed that is a calm. A few makes have a larger offset, which is their lowest reading."""
    lowest = float(np.min(speed_m_s, where=np.isfinite(speed_m_s), initial=np.inf))
    return max(lowest, CALM_M_S) if lowest <= 2 * CALM_M_S else CALM_M_S


def runs(values: Floats | Bools) -> tuple[Ints, Ints]:
    """The start and length of each stretch of equal values."""
    starts = np.flatnonzero(np.append(True, values[1:] != values[:-1]))[: values.size]
    return starts, np.diff(starts, append=values.size)


def _run_means(values: Floats, starts: Ints) -> Floats:
    known = np.isfinite(values)
    counts = np.add.reduceat(known.astype(float), starts)
    return np.add.reduceat(np.where(known, values, 0), starts) / np.where(counts > 0, counts, np.nan)


def _too_many_repeats(lengths: Ints) -> float:
    """Coarsely rounded values repeat by chance, so the limit follows from how often this record's do.

    It is twice the length that chance would give once in a thousand such records.
    """
    usual = np.minimum(lengths, np.percentile(lengths, 95, method="lower")).mean()
    if lengths.size < 3 or usual == 1:
        return _FEWEST_REPEATS
    return max(_FEWEST_REPEATS, 2 * math.log(1e-3 / lengths.size) / math.log(1 - 1 / usual))


def stuck(values: Floats, fewest: float, wind_m_s: Floats | None = None) -> Bools:
    """One value `fewest` times or more, and more often than by chance. In light wind a vane may rest."""
    found, known = np.zeros(values.size, dtype=bool), np.isfinite(values)
    if known.any():
        starts, lengths = runs(values[known])
        is_stuck = lengths >= max(fewest, _too_many_repeats(lengths))
        if wind_m_s is not None:
            is_stuck &= ~(_run_means(wind_m_s[known], starts) < BREEZE_M_S)
        found[known] = np.repeat(is_stuck, lengths)
    return found


def dead(speed_m_s: Floats, witnesses_m_s: Sequence[Floats], step_hours: float) -> Bools:
    """Calms that cannot be real: the other anemometers had a breeze, or they last for days."""
    found, known = np.zeros(speed_m_s.size, dtype=bool), np.isfinite(speed_m_s)
    if not known.any():
        return found
    is_calm = speed_m_s[known] <= calm_m_s(speed_m_s)
    starts, lengths = runs(is_calm)
    is_dead = lengths > max(LONGEST_CALM_HOURS / step_hours, _FEWEST_REPEATS)
    testimony = np.full(starts.size, np.nan)
    for witness in witnesses_m_s:
        if (both := (witness > CALM_M_S) & (speed_m_s > CALM_M_S)).any():
            # On a still night the air may move high up and rest below, so a higher sensor counts for less.
            trust = min(speed_m_s[both].mean() / witness[both].mean(), 1) ** 2
            testimony = np.fmin(testimony, trust * _run_means(witness[known], starts))
    found[known] = np.repeat(is_dead | (testimony > BREEZE_M_S), lengths) & is_calm
    return found


def spikes(speed_m_s: Floats) -> Bools:
    """Lone values far above both neighbours, and at twice the record's storms."""
    found, known = np.zeros(speed_m_s.size, dtype=bool), np.isfinite(speed_m_s)
    if (speeds := speed_m_s[known]).size > 2:
        around = np.pad(speeds, 1, mode="reflect")
        jumps = speeds > np.maximum(around[:-2], around[2:]) + _SPIKE_M_S
        found[known] = jumps & (speeds > 2 * np.percentile(speeds, 99))
    return found
