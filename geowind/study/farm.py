"""The `[onshore]` and `[offshore]` tables."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, SerializeAsAny, Tag, model_validator

from geowind.costs import COST_MODELS
from geowind.costs.model import CostModel
from geowind.errors import InputError, suggestion
from geowind.settings import (
    Fraction,
    KeyProblem,
    NonNegative,
    OneOrMore,
    Positive,
    Table,
    fraction,
    kind_of,
    not_built,
)
from geowind.study.layer import PathText
from geowind.turbines.shapes import BETZ_LIMIT

Height = Annotated[float, Field(ge=2, le=400)]
Speed = Annotated[float, Field(ge=0, le=50)]
FLOATING_FROM_DEPTH_M = 50
COSTS_FIX = (
    'Set costs = { model = "per_kw", capex_per_kw = ..., opex_per_kw_year = ... }, or at sea "attabo2023".'
)


class TurbineTable(Table):
    curve: PathText | None = None
    name: str | None = None
    rated_kw: Positive | None = None
    rotor_m: Annotated[float, Field(gt=0, le=500)] | None = None
    hub_height_m: Height | None = None
    cut_in_m_s: Speed | None = None
    cut_out_m_s: Speed | None = None
    cp: Annotated[float, Field(gt=0), fraction()] | None = None
    rated_m_s: Speed | None = None
    exponent: Annotated[float, Field(gt=0, le=12)] | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        formula = {"cut_in_m_s", "cut_out_m_s", "cp", "rated_m_s", "exponent"}
        if self.curve is not None:
            kind, needed = "curve", set[str]()
        elif self.cp is not None:
            kind, needed = "cp", {"cp", "cut_in_m_s", "cut_out_m_s", "rated_kw", "rotor_m"}
        elif self.rated_m_s is not None:
            kind, needed = "rated_m_s", {"rated_m_s", "exponent", "cut_in_m_s", "cut_out_m_s", "rated_kw"}
        else:
            raise InputError(
                "a turbine's table needs curve, cp or rated_m_s. Give a catalogue name as plain text."
            )
        for key in sorted(needed - self.model_fields_set):
            raise KeyProblem(key, f"a turbine with {kind} needs it. Add it.")
        for key in sorted(self.model_fields_set & formula - needed):
            raise KeyProblem(key, f"it cannot be used together with {kind}. Remove one of them.")
        speeds = [speed for speed in (self.cut_in_m_s, self.rated_m_s, self.cut_out_m_s) if speed is not None]
        if speeds != sorted(set(speeds)):
            raise InputError("the speeds must rise from cut_in_m_s, through rated_m_s, to cut_out_m_s.")
        if self.cp is not None and self.cp > BETZ_LIMIT:
            raise KeyProblem(
                "cp", f"{self.cp:g} is over the Betz limit of 0.593. Real turbines have about 0.44."
            )
        return self


def _name_or_table(value: Any) -> str:
    return "<table>" if kind_of(value) == "<table>" else "<word>"


TurbineChoice = Annotated[
    Annotated[PathText, Tag("<word>")] | Annotated[TurbineTable, Tag("<table>")],
    Discriminator(_name_or_table),
]
WakeLoss = Annotated[
    Annotated[Literal["jensen"], Tag("<word>")] | Annotated[Fraction, Tag("<number>")],
    Discriminator(kind_of, custom_error_type="float_type"),
]
OtherLosses = Annotated[
    Annotated[Literal["itemised"], Tag("<word>")]
    | Annotated[Fraction, Tag("<number>")]
    | Annotated[dict[str, Fraction], Tag("<table>")],
    Discriminator(kind_of),
]


def _cost_model(value: Any) -> Any:
    if isinstance(value, CostModel):
        return value
    table = {"model": value} if isinstance(value, str) else value
    if not isinstance(table, dict):
        raise InputError(f"this must be a table. {COSTS_FIX}")
    name = str(table.get("model", "nrel2024"))
    if name in ("nrel2024", "dea2025"):
        default = "" if "model" in table else ", the default,"
        raise KeyProblem("model", not_built(f'the cost model "{name}"{default}', COSTS_FIX))
    if name not in COST_MODELS:
        raise KeyProblem("model", f'there is no cost model "{name}". {suggestion(name, COST_MODELS)}')
    return COST_MODELS[name].model_validate(table)


class Farm(Table):
    """What farms on land and at sea have in common."""

    turbines: OneOrMore[TurbineChoice]
    hub_heights_m: OneOrMore[Height] | None = None
    farm_mw: Annotated[float, Field(gt=0, le=20_000)]
    density_mw_per_km2: Positive = 5.0
    usable_share: Annotated[float, Field(gt=0), fraction(one_allowed=True)] = 0.6
    wake_loss: WakeLoss = "jensen"
    other_losses: OtherLosses = "itemised"
    costs: Annotated[SerializeAsAny[CostModel], BeforeValidator(_cost_model)] | None = None


class Offshore(Farm):
    refused: ClassVar[Mapping[str, str]] = {
        key: not_built("this key", "Remove it.") for key in ("max_shore_km", "min_wind_m_s", "wave_height_m")
    } | {"max_slope_deg": "it applies only on land. Remove it."}

    turbines: OneOrMore[TurbineChoice] = Field(default=["IEA_Reference_15MW_240"])
    farm_mw: Annotated[float, Field(gt=0, le=20_000)] = 1000.0
    min_depth_m: NonNegative = 5.0
    max_depth_m: Positive = 1000.0
    max_fixed_depth_m: Positive = 60.0
    min_shore_km: Annotated[float, Field(ge=0, lt=500)] = 10.0
    foundations: OneOrMore[Literal["fixed", "floating"]] = Field(default=["fixed", "floating"])
    exports: OneOrMore[Literal["ac", "dc"]] = Field(default=["ac", "dc"])
    max_ac_km: Positive = 120.0
    routing: Literal["straight", "least_cost"] | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.routing == "least_cost":
            raise KeyProblem("routing", not_built("least-cost routing", 'Set routing = "straight".'))
        if self.min_depth_m >= self.max_depth_m:
            raise KeyProblem(
                "min_depth_m", f"it must be less than max_depth_m, which is {self.max_depth_m:g}."
            )
        return self


_SEA_KEYS = {*Offshore.model_fields, "max_shore_km", "wave_height_m"} - set(Farm.model_fields)


class Onshore(Farm):
    refused: ClassVar[Mapping[str, str]] = {
        **dict.fromkeys(_SEA_KEYS, "it applies only at sea. Remove it, or move it to [offshore]."),
        **dict.fromkeys(("max_slope_deg", "min_wind_m_s"), not_built("this key", "Remove it.")),
    }

    turbines: OneOrMore[TurbineChoice] = Field(default=["2023NREL_Bespoke_3.3MW_148"])
    farm_mw: Annotated[float, Field(gt=0, le=20_000)] = 100.0
