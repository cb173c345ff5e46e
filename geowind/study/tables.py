"""The study's tables for the region, layers, exclusions, finance, sites, uncertainty and output."""

import math
from pathlib import PureWindowsPath
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from geowind.by_place import Layer, LayerTable, OrLayer
from geowind.errors import InputError, suggestion
from geowind.finance.discounting import real_rate
from geowind.finance.metrics import Terms
from geowind.layers import LAYERS
from geowind.settings import (
    Currency,
    Fraction,
    KeyProblem,
    NonNegative,
    OneOrMore,
    Positive,
    Rate,
    Table,
    Whole,
    fraction,
)
from geowind.study.layer import Crs

DEFAULT_DISCOUNT_RATE = 0.06
Setting = Literal["onshore", "offshore"]
SETTINGS: tuple[Setting, ...] = ("onshore", "offshore")


def _sound_bbox(bbox: list[float]) -> list[float]:
    fix = "Give [west, south, east, north] in degrees."
    if len(bbox) != 4 or max(abs(bbox[0]), abs(bbox[2])) > 360 or max(abs(bbox[1]), abs(bbox[3])) > 90:
        raise InputError(f"{bbox} is no box of longitude and latitude. {fix}")
    west, south, east, north = bbox
    # West lies beyond east only across the date line, or across Greenwich in longitudes of 0 to 360.
    if (
        south >= north
        or west == east
        or not 0 < east - west + 360 * (west > east) <= (180 if west > east else 360)
    ):
        raise InputError(f"{bbox} has its sides in the wrong order. {fix}")
    return bbox


def _known_layer(name: str) -> str:
    if name not in LAYERS:
        raise InputError(f'there is no layer "{name}". {suggestion(name, LAYERS)}')
    return name


class Region(Table):
    boundary: OneOrMore[Layer] | None = None
    bbox: Annotated[list[float], AfterValidator(_sound_bbox)] | None = None
    resolution_m: Positive | None = None
    crs: Crs | None = None
    screen: OneOrMore[Setting] = Field(default=list(SETTINGS))


class Layers(Table):
    elevation: Layer | None = None
    depth: Layer | None = None
    land: Layer | None = None
    coastline: Layer | None = None
    grid: Layer | None = None
    ports: Layer | None = None
    zones: Layer | None = None

    @model_validator(mode="after")
    def _one_relief(self) -> Self:
        if self.elevation and self.depth:
            raise KeyProblem("depth", "it cannot be used together with elevation. Remove one of them.")
        return self


class Exclusion(LayerTable):
    name: str | None = None
    buffer_m: Annotated[float, Field(ge=0, le=200_000)] = 0.0
    values: OneOrMore[float] | None = None
    above: float | None = None
    below: float | None = None

    @model_validator(mode="before")
    @classmethod
    def _name_for_several(cls, data: Any) -> Any:
        """The first file stands for a list of them."""
        paths = data.get("path") if isinstance(data, dict) else None
        if isinstance(paths, list) and paths and not data.get("name"):
            return {**data, "name": PureWindowsPath(str(paths[0])).stem}
        return data


class Finance(Table):
    discount_rate: OrLayer[Rate] | None = None
    nominal_rate: Rate | None = None
    inflation: Rate | None = None
    lifetime_years: Annotated[Whole, Field(ge=1, le=100)] = 25
    price_per_mwh: OrLayer[NonNegative] | None = None
    opex_escalation: Rate = 0.0
    salvage_fraction: Fraction = 0.0
    fixed_charge_rate: Annotated[Fraction, Field(gt=0)] | None = None
    currency: Currency | None = None
    exchange_rates: dict[Currency, Positive] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _default_rate(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("discount_rate") is None and data.get("nominal_rate") is None:
            return {**data, "discount_rate": DEFAULT_DISCOUNT_RATE}
        return data

    @model_validator(mode="after")
    def _one_rate(self) -> Self:
        if (self.nominal_rate is None) != (self.inflation is None):
            missing = "inflation" if self.inflation is None else "nominal_rate"
            raise KeyProblem(missing, "nominal_rate and inflation go together. Add it, or use discount_rate.")
        if self.nominal_rate is not None and self.discount_rate is not None:
            raise KeyProblem("nominal_rate", "it takes the place of discount_rate. Remove one of them.")
        return self

    def terms(self) -> Terms:
        """Any layers must have been read first, by `with_values`."""
        rate: Any = self.discount_rate
        if rate is None:
            rate = real_rate(self.nominal_rate or 0.0, self.inflation or 0.0)
        price: Any = math.nan if self.price_per_mwh is None else self.price_per_mwh
        return Terms(
            rate,
            self.lifetime_years,
            price,
            self.opex_escalation,
            self.salvage_fraction,
            self.fixed_charge_rate,
        )


class Sites(Table):
    count: Annotated[Whole, Field(ge=0, le=10_000)] = 20
    spacing_km: NonNegative = 15.0
    candidates: Layer | None = None
    rank_by: Literal["lcoe", "npv"] = "lcoe"


Spread = Annotated[float, fraction(), Field(le=0.5)]


class Uncertainty(Table):
    """Each spread is the standard deviation of the logarithm of a factor whose median is 1."""

    wind_speed: Spread = 0.08
    year_to_year: Spread = 0.06
    """Of one year's mean wind speed. It counts where a single site has a record of few years."""
    capex: Spread = 0.15
    opex: Spread = 0.2
    losses: Spread = 0.04
    """Of the energy that is left after the losses."""
    shared: Annotated[float, fraction(one_allowed=True)] = 0.5
    """The share of each variance that all places have in common."""
    samples: Annotated[Whole, Field(ge=100, le=100_000)] = 4000
    seed: Annotated[Whole, Field(ge=0)] = 0


class Output(Table):
    layers: list[Annotated[str, AfterValidator(_known_layer)]] = Field(default=list(LAYERS))
    report: bool = True
    explain: bool = True
