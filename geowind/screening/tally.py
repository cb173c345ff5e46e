"""Sums over the tiles."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from geowind.arrays import Floats, Ints

Key = tuple[str, str, str]
"""A setting, a topic, and an item within the topic."""
_FINE = 1e8


@dataclass
class Tally:
    """Sums in whole small units, which come out the same in any order."""

    _m2: Counter[Key] = field(default_factory=Counter)
    _rows: dict[str, list[tuple[Ints, Ints, Floats]]] = field(default_factory=dict)
    stored: set[str] = field(default_factory=set)
    """The names of the arrays that some tile has stored."""
    constants: dict[int, dict[str, float | None]] = field(default_factory=dict)
    """Each design's items; None for those that vary by cell."""

    def add(self, areas_km2: Floats, setting: str, topic: str, item: str = "") -> None:
        self._m2[setting, topic, item] += int(np.rint(areas_km2 * 1e6).astype(np.int64).sum())

    def merge(self, other: "Tally") -> None:
        self._m2.update(other._m2)
        self.stored |= other.stored
        self.constants |= other.constants
        for topic, parts in other._rows.items():
            self._rows[topic] = [_grouped(self._rows.get(topic, []) + parts)]

    def add_rows(self, topic: str, keys: Ints, values: Floats, highest: Floats | None = None) -> None:
        """Add up rows of values by key, and keep each key's highest of another value."""
        whole = np.rint(values * _FINE).astype(np.int64)
        part = keys, whole, np.zeros(keys.size) if highest is None else highest
        self._rows.setdefault(topic, []).append(_grouped([part]))

    def rows(self, topic: str, columns: int) -> tuple[Ints, Floats, Floats]:
        """The keys in order, their sums, and their highest values."""
        none = np.empty(0, dtype=np.int64), np.empty((0, columns), dtype=np.int64), np.empty(0)
        keys, sums, highest = _grouped([none, *self._rows.get(topic, [])])
        return keys, sums / _FINE, highest

    def items(self, topic: str, setting: str | None = None) -> dict[str, float]:
        """The km² of each item of a topic, largest first, in one setting or in all."""
        found: Counter[str] = Counter()
        for (own_setting, own_topic, item), m2 in self._m2.items():
            if own_topic == topic and setting in (None, own_setting) and m2:
                found[item] += m2
        return {item: m2 / 1e6 for item, m2 in sorted(found.items(), key=lambda pair: (-pair[1], pair[0]))}

    def km2(self, topic: str, setting: str | None = None) -> float:
        return sum(self.items(topic, setting).values())


def _grouped(parts: list[tuple[Ints, Ints, Floats]]) -> tuple[Ints, Ints, Floats]:
    keys, values, others = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(keys)
    unique, starts = np.unique(keys[order], return_index=True)
    return unique, np.add.reduceat(values[order], starts), np.maximum.reduceat(others[order], starts)
