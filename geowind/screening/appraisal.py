"""The chain from wind to LCOE. Map cells, sites and candidates all go through it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from geowind.arrays import Bools, Floats
from geowind.costs.model import total
from geowind.energy import losses, production
from geowind.finance import metrics
from geowind.layers import TECHNOLOGY_CODES
from geowind.screening.climate import Climate
from geowind.screening.job import Job
from geowind.screening.plans import Design, Plan
from geowind.spatial.grid import Cells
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


class Appraisal:
    """Some cells, all on land or all at sea, and how each of a plan's designs does in them."""

    def __init__(self, cells: Cells, plan: Plan, job: Job) -> None:
        self.cells, self.plan, self._terms = cells, plan, job.terms
        self.elevation_m = job.ground.elevation_m(cells)
        self.place = job.ground.survey(cells, self.elevation_m, at_sea=plan.at_sea)
        self.climate = Climate(job.wind, cells, at_sea=plan.at_sea)
        self._gross: dict[tuple[Turbine, float], dict[str, Floats]] = {}

    def outcomes(self) -> Iterator[Outcome]:
        return map(self._evaluate, self.plan.designs)

    def has_wind(self) -> Bools:
        gross = [self._energy(design)["gross_capacity_factor"] for design in self.plan.designs]
        return np.asarray(np.isfinite(gross).any(axis=0))

    def can_build(self, design: Design) -> Bools:
        farm, place, plant = self.plan.farm, self.place, design.plant
        if not isinstance(farm, Offshore):
            return np.ones(len(self.cells), dtype=bool)
        fixed = plant.technology == "fixed"
        stands = place.depth_m <= farm.max_fixed_depth_m if fixed else place.depth_m >= FLOATING_FROM_DEPTH_M
        reaches = place.subsea_cable_km <= (farm.max_ac_km if plant.export == "ac" else np.inf)
        return stands & reaches & (place.depth_m <= farm.max_depth_m)

    def _evaluate(self, design: Design) -> Outcome:
        energy, plant = self._energy(design), design.plant
        other_losses = self._other_losses(plant.technology)
        net = production.net_capacity_factor(
            energy["gross_capacity_factor"], energy["wake_loss"], other_losses
        )
        possible = self.can_build(design) & (net > _LEAST_CAPACITY_FACTOR)
        mwh_per_kw = production.yearly_mwh(np.where(possible, net, np.nan))
        costs = self.plan.costs.costs(plant, self.place, mwh_per_kw, self.plan.exchange_rate)
        capex, opex = total(costs.capex_per_kw), total(costs.opex_per_kw_year)
        values = {
            "other_losses": other_losses,
            "capacity_factor": net,
            "aep_mwh": mwh_per_kw * plant.turbine.rated_kw,
            "capex_per_kw": capex,
            "opex_per_kw_year": opex,
            "lcoe_per_mwh": metrics.lcoe_per_mwh(capex, opex, mwh_per_kw, self._terms),
            "npv_per_kw": metrics.npv(capex, opex, mwh_per_kw, self._terms),
        }
        return Outcome(
            design, possible, energy | {name: np.broadcast_to(v, net.shape) for name, v in values.items()}
        )

    def _energy(self, design: Design) -> dict[str, Floats]:
        """What depends on the turbine and its hub alone."""
        turbine, hub_m = design.plant.turbine, design.plant.hub_height_m
        if (turbine, hub_m) not in self._gross:
            wind = self.climate.wind(hub_m)
            ground_m = np.zeros(len(self.cells)) if self.plan.at_sea else np.nan_to_num(self.elevation_m)
            density = self.climate.air_density_kg_m3(ground_m + hub_m)
            gross = production.gross_capacity_factor(turbine, wind, density)
            if isinstance(design.wake, Curve):
                wake_loss = production.wake_loss(turbine, design.wake, wind, density, gross)
            else:
                wake_loss = np.full(gross.shape, design.wake)
            a_m_s, k = wind.weibull()
            self._gross[turbine, hub_m] = {
                "wind_speed_m_s": wind.moment(1),
                "weibull_a_m_s": a_m_s,
                "weibull_k": k,
                "power_density_w_m2": power_density_w_m2(wind.moment(3), density),
                "gross_capacity_factor": gross,
                "wake_loss": wake_loss,
            }
        return self._gross[turbine, hub_m]

    def _other_losses(self, technology: str) -> Floats:
        given = self.plan.farm.other_losses
        if isinstance(given, str):
            return losses.compound(
                losses.default_losses(technology, self.place.depth_m, self.place.subsea_cable_km)
            )
        return losses.compound(given if isinstance(given, dict) else {"other": given})


def cheapest(outcomes: Iterable[Outcome]) -> dict[str, Floats]:
    """Each cell's values under its cheapest design, the first in a tie; NaN where none is possible."""
    best: dict[str, Floats] = {}
    for outcome in outcomes:
        classes = {
            "design": outcome.design.number,
            "technology": TECHNOLOGY_CODES[outcome.design.plant.technology],
        }
        values = outcome.values | classes
        best = best or {name: np.full(outcome.possible.shape, np.nan) for name in values}
        wins = outcome.possible & ~(best["lcoe_per_mwh"] <= outcome.values["lcoe_per_mwh"])
        for name, value in values.items():
            np.copyto(best[name], value, where=wins)
    return best
