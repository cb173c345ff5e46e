"""The user's own costs per kW."""

from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from geowind.arrays import Floats
from geowind.costs.model import CostModel, Items, Place, Plant
from geowind.settings import Fraction, KeyProblem, NonNegative, Positive, kind_of, uniform

Cost = Annotated[NonNegative, BeforeValidator(uniform)]
Capex = Annotated[
    Annotated[Cost, Tag("<number>")] | Annotated[dict[str, Cost], Field(min_length=1), Tag("<table>")],
    Discriminator(kind_of, custom_error_type="float_type"),
    BeforeValidator(uniform),
]


class PerKw(CostModel):
    """One price per kW, in a lump or by item, plus cable by the kilometre."""

    source = "the study file"
    technologies = ("onshore", "fixed", "floating")

    model: str = "per_kw"
    capex_per_kw: Capex
    floating_capex_per_kw: Capex | None = None
    """Takes the place of `capex_per_kw` on floating foundations."""
    opex_per_kw_year: Cost
    opex_per_mwh: Cost = 0.0
    opex_share_of_capex: Fraction = 0.0
    cable_per_mw_km: Cost = 0.0
    foundation_scale: Positive = 1.0

    @model_validator(mode="after")
    def _has_a_foundation_to_scale(self) -> Self:
        if self.foundation_scale != 1 and not any("foundation" in self._items(t) for t in self.technologies):
            raise KeyProblem(
                "foundation_scale",
                'capex_per_kw has no item named "foundation". Add one, or use capex_scale.',
            )
        return self

    def _items(self, technology: str) -> dict[str, float]:
        floating = technology == "floating" and self.floating_capex_per_kw
        capex = floating or self.capex_per_kw
        return dict(capex) if isinstance(capex, dict) else {"plant": capex}

    def capex_items(self, plant: Plant, place: Place) -> Items:
        items = self._items(plant.technology)
        if "foundation" in items:
            items["foundation"] *= self.foundation_scale
        cable_km = place.land_cable_km + np.nan_to_num(place.subsea_cable_km)
        return {**items, "cable": items.get("cable", 0) + self.cable_per_mw_km * cable_km / 1000}

    def opex_items(self, plant: Plant, place: Place, capex_per_kw: Floats, mwh_per_kw: Floats) -> Items:
        return {
            "fixed": self.opex_per_kw_year + self.opex_share_of_capex * capex_per_kw,
            "variable": self.opex_per_mwh * mwh_per_kw,
        }

    def caveat(self, technology: str) -> str | None:
        if technology == "floating" and self.floating_capex_per_kw is None:
            return "floating foundations are priced like fixed ones. Set floating_capex_per_kw."
        return None
