"""How a failed sensor shows in its record. Each test takes values in time order, with NaN in gaps."""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np

from geowind.arrays import Array, Bools, Floats, Ints

CALM_M_S = 0.5
"""A still cup anemometer reads its offset, which lies below this."""
BREEZE_M_S = 3.0
"""Enough to turn any sound cup or vane."""
LONG_CALM_HOURS, LONGEST_CALM_HOURS = 12, 48
"""A calm of over the first is rare, and one of over the second is a fault."""
_FEWEST_REPEATS = 6
_SPIKE_M_S = 20


def calm_m_s(speed_m_s: Floats) -> float:
    """The highest speed that is a calm. A few makes have a larger offset, which is their lowest reading."""
    lowest = float(np.min(speed_m_s, where=np.isfinite(speed_m_s), initial=np.inf))
    return max(lowest, CALM_M_S) if lowest <= 2 * CALM_M_S else CALM_M_S


def runs(values: Array) -> tuple[Ints, Ints]:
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


def doubtful_calms(speed_m_s: Floats, step_hours: float) -> Bools:
    """Calms that may be real: those of over a still night, and those of an hour or more within a breeze.

    The second kind counts only where it makes up 1 % of the record, and so can move its mean.
    """
    is_calm = speed_m_s <= calm_m_s(speed_m_s)
    starts, lengths = runs(is_calm)
    before, after = speed_m_s[np.maximum(starts - 1, 0)], speed_m_s[np.append(starts[1:], -1)]
    is_long = is_calm[starts] & (lengths > max(LONG_CALM_HOURS / step_hours, 2))
    is_sudden = (
        is_calm[starts] & (lengths >= max(1 / step_hours, 3)) & (np.minimum(before, after) > BREEZE_M_S)
    )
    return np.repeat(is_long | (is_sudden & (lengths[is_sudden].sum() >= 0.01 * is_calm.size)), lengths)


def spikes(speed_m_s: Floats) -> Bools:
    """Lone values far above both neighbours, and at twice the record's storms."""
    found, known = np.zeros(speed_m_s.size, dtype=bool), np.isfinite(speed_m_s)
    if (speeds := speed_m_s[known]).size > 2:
        around = np.pad(speeds, 1, mode="reflect")
        jumps = speeds > np.maximum(around[:-2], around[2:]) + _SPIKE_M_S
        found[known] = jumps & (speeds > 2 * np.percentile(speeds, 99))
    return found


def outages(
    speeds_m_s: Sequence[Floats],
    deviations_m_s: Sequence[Floats],
    directions_deg: Sequence[Floats],
    air: Sequence[tuple[Floats, tuple[float, float], float]],
    step_hours: float,
) -> Bools:
    """Spells in which a logger wrote one number for all its wind sensors, which was no weather.

    A calm reads 0 too, and many stations give it a direction of 0. So zeros are an outage only if the air's
    sensors leap with them, or if they break into a breeze and either two anemometers and a vane have them, or
    one and a vane have them for longer than a still night.

    Parameters
    ----------
    speeds_m_s, deviations_m_s, directions_deg
        The values of each sensor. There is at least one speed.
    air
        For each thermometer and barometer: its values, their possible range, and the largest change that
        weather makes within a step.
    step_hours
        The time between two records.
    """
    wind = [*speeds_m_s, *deviations_m_s, *directions_deg]
    level, found = reduce(np.fmax, wind), np.zeros(wind[0].size, dtype=bool)
    rows = np.flatnonzero(level == reduce(np.fmin, wind))
    if not rows.size:
        return found
    starts = np.flatnonzero(np.append(True, (np.diff(rows) > 1) | (np.diff(level[rows]) != 0)))
    lengths = np.diff(starts, append=rows.size)
    first, last = rows[starts], rows[starts + lengths - 1]
    before, after, number = np.maximum(first - 1, 0), np.minimum(last + 1, level.size - 1), level[first]
    cups, spreads, vanes = (
        sum((np.isfinite(values[first]) for values in kind), np.zeros(first.size, dtype=np.int64))
        for kind in (speeds_m_s, deviations_m_s, directions_deg)
    )
    is_long = (lengths * step_hours > LONG_CALM_HOURS) & (lengths > 2)
    air_leaps = np.zeros(first.size, dtype=bool)
    for values, (low, high), leap in air:
        own = values[first]
        change = np.fmax(np.abs(values[before] - own), np.abs(values[after] - own))
        has_number = (own == number) | (own < low) | (own > high)
        air_leaps |= has_number & (values[last] == own) & (change > np.where(is_long, 0, leap))
    is_abrupt = reduce(np.fmax, [v[edge] for v in speeds_m_s for edge in (before, after)]) > BREEZE_M_S
    zeros = air_leaps | (vanes > 0) & np.where(
        cups > 1, is_abrupt | is_long, is_abrupt & is_long & (cups > 0)
    )
    # A speed may equal its direction by chance, but not for long, nor on many sensors.
    count = cups + spreads + vanes
    others = (cups > 0) & (count > cups) & (air_leaps | (lengths >= 3) | (count >= 4))
    found[rows] = np.repeat(np.where(number == 0, zeros, others), lengths)
    return found
