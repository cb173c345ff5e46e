"""Areas added up over the tiles."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from geowind.arrays import Floats

Key = tuple[str, str, str]
"""A setting, a topic, and an item within the topic."""


@dataclass
class Tally:
    """Sums in whole square metres, which come out the same in any order."""

    _m2: Counter[Key] = field(default_factory=Counter)

    def add(self, areas_km2: Floats, setting: str, topic: str, item: str = "") -> None:
        self._m2[setting, topic, item] += int(np.rint(areas_km2 * 1e6).astype(np.int64).sum())

    def merge(self, other: "Tally") -> None:
        self._m2.update(other._m2)

    def items(self, topic: str, setting: str | None = None) -> dict[str, float]:
        """The km² of each item of a topic, largest first, in one setting or in all."""
        found: Counter[str] = Counter()
        for (own_setting, own_topic, item), m2 in self._m2.items():
            if own_topic == topic and setting in (None, own_setting) and m2:
                found[item] += m2
        return {item: m2 / 1e6 for item, m2 in sorted(found.items(), key=lambda pair: (-pair[1], pair[0]))}

    def km2(self, topic: str, setting: str | None = None) -> float:
        return sum(self.items(topic, setting).values())
