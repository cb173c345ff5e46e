"""A study with its inputs opened and checked: all that a tile needs."""

from collections.abc import Sequence
from dataclasses import dataclass

from geowind.finance.metrics import Terms
from geowind.screening.climate import WindSource, open_wind
from geowind.screening.extent import Extent, find_extent
from geowind.screening.ground import Ground, open_ground
from geowind.screening.plans import Plan, make_plans
from geowind.screening.sources import Sources
from geowind.screening.tasks import Progress
from geowind.study.study import Study


@dataclass(frozen=True)
class Job:
    study: Study
    extent: Extent
    ground: Ground
    wind: WindSource
    plans: Sequence[Plan]
    terms: Terms
    currency: str


def prepare(sources: Sources, progress: Progress) -> Job:
    step = "Opening the inputs"
    progress(step, 0, 3)
    plans, currency = make_plans(sources)
    progress(step, 1, 3)
    extent = find_extent(sources)
    progress(step, 2, 3)
    ground = open_ground(sources, extent, screens_sea=any(plan.at_sea for plan in plans))
    progress(step, 3, 3)
    hubs_m = [design.plant.hub_height_m for plan in plans for design in plan.designs]
    wind = open_wind(sources, extent.grid, hubs_m, progress)
    return Job(sources.study, extent, ground, wind, plans, sources.study.finance.terms(), currency)
