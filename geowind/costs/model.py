"""What every cost model is given, and what it gives back."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from geowind.arrays import Floats, Values, floats
from geowind.settings import Currency, Positive, Table
from geowind.turbines.turbine import Turbine

Items = Mapping[str, Values]


@dataclass(frozen=True)
class Plant:
    """What is built."""

    turbine: Turbine
    hub_height_m: float
    technology: str
    """onshore, fixed or floating"""
    export: str | None
    """ac or dc at sea"""
    farm_mw: float
    wave_height_m: float = 0.0


@dataclass(frozen=True)
class Place:
    """Where it is built, with one value for each cell. On land, what concerns the sea is NaN, but for
    the subsea cable of an island.
    """

    depth_m: Floats
    shore_km: Floats
    port_km: Floats
    subsea_cable_km: Floats
    land_cable_km: Floats


@dataclass(frozen=True)
class Costs:
    """Costs by item, scaled and in the study's currency."""

    capex_per_kw: Items
    opex_per_kw_year: Items


def total(items: Items) -> Floats:
    return floats(sum(items.values(), 0.0))


def land_connection(place: Place, subsea_per_mw_km: float, land_per_mw_km: float) -> Floats:
    """The cost per kW of a cable that has a subsea part only in some cells."""
    return (
        subsea_per_mw_km * np.nan_to_num(place.subsea_cable_km) + land_per_mw_km * place.land_cable_km
    ) / 1000


class CostModel(Table):
    """A cost model. Its fields are its data, and each is a key of `costs` in the study file."""

    source: ClassVar[str]
    technologies: ClassVar[tuple[str, ...]]
    """What it can price."""
    valid_up_to: ClassVar[Mapping[str, Mapping[str, float]]] = {}
    """By technology, the highest value of each field of `Place` that it can be trusted for."""
    prices_size: ClassVar[bool] = False
    """Whether a taller tower or a larger rotor costs more."""

    model: str
    currency: Currency | None = None
    """None stands for the study's."""
    capex_scale: Positive = 1.0
    opex_scale: Positive = 1.0

    @abstractmethod
    def capex_items(self, plant: Plant, place: Place) -> Items:
        """CAPEX per kW, before `capex_scale`."""

    @abstractmethod
    def opex_items(self, plant: Plant, place: Place, capex_per_kw: Floats, mwh_per_kw: Floats) -> Items:
        """O&M per kW in the first year, before `opex_scale`."""

    def cable_prices(self, plant: Plant) -> tuple[float, float]:
        """What a km of cable adds at sea and on land. Their ratio steers the route."""
        return 1.0, 1.0

    def caveats(self, plant: Plant) -> list[str]:
        """What a user should know when this model prices this plant."""
        return []

    def costs(self, plant: Plant, place: Place, mwh_per_kw: Floats, exchange_rate: float = 1.0) -> Costs:
        capex = _scaled(self.capex_items(plant, place), self.capex_scale)
        opex = _scaled(self.opex_items(plant, place, total(capex), mwh_per_kw), self.opex_scale)
        return Costs(_scaled(capex, exchange_rate), _scaled(opex, exchange_rate))


def _scaled(items: Items, factor: float) -> Items:
    return {name: cost * factor for name, cost in items.items()}
