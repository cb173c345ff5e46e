"""The study's tables for the region, layers, finance, sites and output."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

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
    not_built,
    uniform,
)
from geowind.study.layer import Crs, Layer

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
    refused: ClassVar[Mapping[str, str]] = {"zones": not_built("totals by zone", "Remove the key.")}

    elevation: Layer | None = None
    depth: Layer | None = None
    land: Layer | None = None
    coastline: Layer | None = None
    grid: Layer | None = None
    ports: Layer | None = None

    @model_validator(mode="after")
    def _one_relief(self) -> Self:
        if self.elevation and self.depth:
            raise KeyProblem("depth", "it cannot be used together with elevation. Remove one of them.")
        return self


class Finance(Table):
    discount_rate: Annotated[Rate, BeforeValidator(uniform)] | None = None
    nominal_rate: Rate | None = None
    inflation: Rate | None = None
    lifetime_years: Annotated[Whole, Field(ge=1, le=100)] = 25
    price_per_mwh: Annotated[NonNegative, BeforeValidator(uniform)] | None = None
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
        rate = self.discount_rate
        if rate is None:
            rate = real_rate(self.nominal_rate or 0.0, self.inflation or 0.0)
        price = math.nan if self.price_per_mwh is None else self.price_per_mwh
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


class Output(Table):
    layers: list[Annotated[str, AfterValidator(_known_layer)]] = Field(default=list(LAYERS))
    report: bool = True
