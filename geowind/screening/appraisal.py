"""The chain from wind to LCOE. Map cells, sites and candidates all go through it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from geowind import details
from geowind.arrays import Bools, Floats, Values, floats
from geowind.by_place import with_values
from geowind.costs.model import CostModel, Place, total
from geowind.energy import losses, production
from geowind.finance import metrics
from geowind.finance.metrics import Terms
from geowind.layers import TECHNOLOGY_CODES, layers_in
from geowind.screening.climate import Climate
from geowind.screening.job import Job
from geowind.screening.plans import Design, Plan
from geowind.screening.ways import Survey
from geowind.spatial.grid import Cells
from geowind.storage.cache import NO_CACHE, Cache
from geowind.study.farm import FLOATING_FROM_DEPTH_M, Offshore
from geowind.turbines.curve import Curve
from geowind.turbines.turbine import Turbine
from geowind.wind.air import power_density_w_m2

_LEAST_CAPACITY_FACTOR = 1e-9


@dataclass(frozen=True)
class Outcome:
    design: Design
    possible: Bools
    """Where the design can be built and gives energy."""
    values: dict[str, Floats]
    """By layer name, and `wake_loss` and `other_losses`."""
    items: dict[str, Values]
    """Each loss, cost and assumption, under the names of `details`."""


class Appraisal:
    """Some cells, all on land or all at sea, and how each of a plan's designs does in them."""

    def __init__(self, cells: Cells, plan: Plan, job: Job, cache: Cache = NO_CACHE) -> None:
        self.cells, self.plan = cells, plan
        self.elevation_m = job.ground.elevation_m(cells)
        self.survey = Survey(cells, self.elevation_m, plan, job.ground, job.ways, cache)
        self.place = self.survey.place(plan.designs[0])
        self.climate = Climate(job.wind, cells, at_sea=plan.at_sea)
        self.gaps: dict[str, Bools] = {}
        """By key, where a cost, price or rate that varies by place has no data."""
        self._gross: dict[tuple[Turbine, float, float], dict[str, Floats]] = {}

        def read(key: str, _: object) -> Floats:
            values = job.money[key].on(cells)
            self.gaps[key] = np.isnan(values)
            return values

        self.costs = with_values(plan.costs, read, f"{plan.setting}.costs")
        self.terms = with_values(job.study.finance, read, "finance").terms()

    def outcomes(self) -> Iterator[Outcome]:
        return map(self.evaluate, self.plan.designs)

    def has_wind(self) -> Bools:
        gross = [self._energy(design, 1.0)["gross_capacity_factor"] for design in self.plan.designs]
        return np.asarray(np.isfinite(gross).any(axis=0))

    def limits(self, design: Design) -> tuple[Bools, Bools]:
        """Where the design's foundation suits the depth, and where its cable reaches the grid."""
        farm, place, plant = self.plan.farm, self.survey.place(design), design.plant
        if not isinstance(farm, Offshore):
            return (np.ones(len(self.cells), dtype=bool),) * 2
        fixed = plant.technology == "fixed"
        stands = place.depth_m <= farm.max_fixed_depth_m if fixed else place.depth_m >= FLOATING_FROM_DEPTH_M
        reaches = place.subsea_cable_km <= design.longest_subsea_km
        return stands & (place.depth_m <= farm.max_depth_m), reaches

    def evaluate(
        self,
        design: Design,
        wind_factor: float = 1.0,
        costs: CostModel | None = None,
        terms: Terms | None = None,
    ) -> Outcome:
        """A design as the study has it, or with other wind speeds, costs or terms."""
        energy, plant, place = self._energy(design, wind_factor), design.plant, self.survey.place(design)
        terms, loss_items = terms or self.terms, self._other_losses(plant.technology, place)
        other_losses = losses.compound(loss_items)
        net = production.net_capacity_factor(
            energy["gross_capacity_factor"], energy["wake_loss"], other_losses
        )
        mwh_per_kw = production.yearly_mwh(net)
        priced = (costs or self.costs).costs(plant, place, mwh_per_kw, self.plan.exchange_rate)
        capex, opex = total(priced.capex_per_kw), total(priced.opex_per_kw_year)
        lcoe = metrics.lcoe_per_mwh(
            capex, opex, np.where(net > _LEAST_CAPACITY_FACTOR, mwh_per_kw, np.nan), terms
        )
        values = {
            "other_losses": other_losses,
            "capacity_factor": net,
            "aep_mwh": mwh_per_kw * plant.turbine.rated_kw,
            "capex_per_kw": capex,
            "opex_per_kw_year": opex,
            "lcoe_per_mwh": lcoe,
            "npv_per_kw": metrics.npv(capex, opex, mwh_per_kw, terms),
        }
        items: dict[str, Values] = {
            details.AIR_DENSITY: energy[details.AIR_DENSITY],
            details.DISCOUNT_RATE: terms.discount_rate,
            details.PRICE: terms.price_per_mwh,
            details.LOSS + details.WAKES: energy["wake_loss"],
        }
        groups = {
            details.LOSS: loss_items,
            details.CAPEX: priced.capex_per_kw,
            details.OPEX: priced.opex_per_kw_year,
        }
        items |= {prefix + name: value for prefix, group in groups.items() for name, value in group.items()}
        values = energy | vars(place) | {name: np.broadcast_to(v, net.shape) for name, v in values.items()}
        stands, reaches = self.limits(design)
        return Outcome(design, stands & reaches & np.isfinite(lcoe), values, items)

    def _energy(self, design: Design, wind_factor: float) -> dict[str, Floats]:
        """What depends on the turbine and its hub alone."""
        turbine, hub_m = design.plant.turbine, design.plant.hub_height_m
        if (key := (turbine, hub_m, wind_factor)) not in self._gross:
            wind = self.climate.wind(hub_m).scaled(wind_factor)
            ground_m = np.zeros(len(self.cells)) if self.plan.at_sea else np.nan_to_num(self.elevation_m)
            density = self.climate.air_density_kg_m3(ground_m + hub_m)
            gross = production.gross_capacity_factor(turbine, wind, density)
            if isinstance(design.wake, Curve):
                wake_loss = production.wake_loss(turbine, design.wake, wind, density, gross)
            else:
                wake_loss = np.full(gross.shape, design.wake)
            a_m_s, k = wind.weibull()
            self._gross[key] = {
                "wind_speed_m_s": wind.moment(1),
                "weibull_a_m_s": a_m_s,
                "weibull_k": k,
                "power_density_w_m2": power_density_w_m2(wind.moment(3), density),
                "gross_capacity_factor": gross,
                "wake_loss": wake_loss,
                details.AIR_DENSITY: density,
            }
        return self._gross[key]

    def _other_losses(self, technology: str, place: Place) -> Mapping[str, Values]:
        given = self.plan.farm.other_losses
        if isinstance(given, str):
            return losses.default_losses(technology, place.depth_m, place.subsea_cable_km)
        return given if isinstance(given, dict) else {"other": given}


def cheapest(outcomes: Iterable[Outcome]) -> dict[str, Floats]:
    """Each cell's values under its cheapest design, the first in a tie.

    Where none is possible they are NaN, but for the first design's depth and distances.
    """
    best: dict[str, Floats] = {}
    for outcome in outcomes:
        design = outcome.design
        values = outcome.values | {
            "design": design.number,
            "technology": TECHNOLOGY_CODES[design.plant.technology],
        }
        if not best and outcome.possible.all():
            best = {
                name: np.broadcast_to(floats(value), outcome.possible.shape) for name, value in values.items()
            }
            continue
        if not best:
            best = dict.fromkeys(values, np.full(outcome.possible.shape, np.nan))
            best |= {name: outcome.values[name] for name in layers_in("place")}
        wins = outcome.possible & ~(best["lcoe_per_mwh"] <= outcome.values["lcoe_per_mwh"])
        if wins.any():
            best = {name: np.where(wins, value, best[name]) for name, value in values.items()}
    return best
