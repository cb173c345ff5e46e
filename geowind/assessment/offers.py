"""Each turbine and hub at one place, through the same chain as a cell of a map."""

from dataclasses import dataclass, field, replace

import numpy as np

from geowind import details
from geowind.arrays import Floats, Values, floats
from geowind.assessment.climate import Climate
from geowind.assessment.setup import Setup
from geowind.assessment.statistics import is_one_weibull
from geowind.costs.model import CostModel
from geowind.energy.hub_wind import HubWind
from geowind.energy.production import net_capacity_factor
from geowind.errors import InputError
from geowind.finance.metrics import Terms
from geowind.screening.outcome import Outcome, appraise, gross_and_wake, limits
from geowind.screening.plans import Design
from geowind.study.farm import FLOATING_FROM_DEPTH_M, Offshore
from geowind.wind import weibull
from geowind.wind.air import power_density_w_m2


@dataclass(frozen=True, eq=False)
class Offer:
    """One design, with the wind and the air at its hub in each part of the year."""

    design: Design
    setup: Setup
    climate: Climate
    wind: HubWind
    air_density_kg_m3: Floats
    _hubs: dict[float, dict[str, Floats]] = field(default_factory=dict)

    @property
    def costs(self) -> CostModel:
        return self.setup.costs

    @property
    def terms(self) -> Terms:
        return self.setup.terms

    def mean(self, values: Values) -> float:
        return float(np.mean(values))

    def evaluate(
        self, wind_factor: float = 1.0, costs: CostModel | None = None, terms: Terms | None = None
    ) -> Outcome:
        if wind_factor not in self._hubs:
            self._hubs[wind_factor] = self._hub(self.wind.scaled(wind_factor))
        hub, setup = self._hubs[wind_factor], self.setup
        return appraise(setup.plan, self.design, hub, setup.place, costs or self.costs, terms or self.terms)

    def net_by_part(self) -> Floats:
        """The net capacity factor in each part of the year."""
        gross, wake_loss = gross_and_wake(self.design, self.wind, self.air_density_kg_m3)
        return net_capacity_factor(gross, wake_loss, self.evaluate().values["other_losses"])

    def _hub(self, wind: HubWind) -> dict[str, Floats]:
        mean, density = self.climate.mean, self.air_density_kg_m3
        gross, wake_loss = gross_and_wake(self.design, wind, density)
        a_m_s, k = _weibull(self.climate, wind)
        figures = {
            "wind_speed_m_s": mean(wind.moment(1)),
            "weibull_a_m_s": a_m_s,
            "weibull_k": k,
            "power_density_w_m2": mean(power_density_w_m2(wind.moment(3), density)),
            "gross_capacity_factor": mean(gross),
            "wake_loss": mean(gross * wake_loss) / (mean(gross) or 1),
            details.AIR_DENSITY: mean(density),
        }
        return {name: floats([value]) for name, value in figures.items()}


def _weibull(climate: Climate, wind: HubWind) -> tuple[float, float]:
    moments = (climate.mean(wind.moment(order)) for order in (1, 2))
    a_m_s, k = wind.weibull() if is_one_weibull(climate) else weibull.from_moments(*moments)
    return a_m_s.item(), k.item()


def offers(setup: Setup, climate: Climate, wind_factor: float = 1.0) -> list[Offer]:
    """For each turbine and hub its cheapest foundation and export system, and of those the cheapest first."""
    best: dict[object, Offer] = {}
    for design in setup.plan.designs:
        if np.all(limits(setup.plan, design, setup.place)):
            plant = design.plant
            wind = climate.lift(plant.hub_height_m).scaled(wind_factor)
            turbine = plant.turbine.for_shape(float(np.nan_to_num(_weibull(climate, wind)[1], nan=2)))
            own = replace(design, plant=replace(plant, turbine=turbine))
            offer = Offer(own, setup, climate, wind, climate.air_density(plant.hub_height_m))
            key = plant.turbine, plant.hub_height_m
            best[key] = min(best.get(key, offer), offer, key=_lcoe)
    if not best:
        raise _nothing_fits(setup)
    return sorted(best.values(), key=_lcoe)


def _lcoe(offer: Offer) -> float:
    return float(np.nan_to_num(offer.evaluate().values["lcoe_per_mwh"][0], nan=np.inf))


def _nothing_fits(setup: Setup) -> InputError:
    farm, place = setup.plan.farm, setup.place
    assert isinstance(farm, Offshore)
    if any(limits(setup.plan, design, place)[0].all() for design in setup.plan.designs):
        return InputError(
            f"AC reaches {farm.max_ac_km:g} km, and the shore is {place.shore_km[0]:g} km away. "
            'Add "dc" to offshore.exports, or raise offshore.max_ac_km.'
        )
    kinds = " and ".join(dict.fromkeys(design.plant.technology for design in setup.plan.designs))
    return InputError(
        f"no foundation suits a depth of {place.depth_m[0]:g} m. {setup.costs.model} is offered with {kinds} "
        f"ones; fixed reaches max_fixed_depth_m = {farm.max_fixed_depth_m:g}, and floating from "
        f"{FLOATING_FROM_DEPTH_M} m to max_depth_m = {farm.max_depth_m:g}. Check --depth, or change those "
        "keys of [offshore]."
    )
