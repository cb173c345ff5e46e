"""The map job for one tile."""

import numpy as np

from geowind.arrays import Array, Floats
from geowind.layers import LAYERS, TECHNOLOGY_CODES
from geowind.screening.appraisal import Appraisal, cheapest
from geowind.screening.availability import blanks, obstacles
from geowind.screening.findings import tally_doubts
from geowind.screening.job import Job
from geowind.screening.plans import Plan
from geowind.screening.store import BUILDABLE, FREE, TileStore
from geowind.screening.tally import Tally
from geowind.spatial.grid import Cells, Grid


def screen_tile(job: Job, store: TileStore, tile: Grid) -> Tally:
    """Compute a tile's layers into the store, and return its areas."""
    tally, arrays = Tally(), dict[str, Array]()
    in_region = tile.cells(job.extent.coverage.any_part(tile))
    if len(in_region):
        plans = {plan.setting: plan for plan in job.plans}
        cell_km2 = tile.cell_areas_km2()
        kinds = job.ground.kinds(in_region)
        for kind, chosen in (kinds | {"unknown": ~(kinds["onshore"] | kinds["offshore"])}).items():
            if not len(cells := in_region[chosen]):
                continue
            index = cells.index_in(tile)
            for name, values in _screen_cells(
                cells, cell_km2[index], kind, plans.get(kind), job, tally
            ).items():
                arrays.setdefault(name, store.blank(name, tile))[index] = values
    store.write(tile, arrays)
    return tally


def _screen_cells(
    cells: Cells, cell_km2: Floats, kind: str, plan: Plan | None, job: Job, tally: Tally
) -> dict[str, Array]:
    free = job.extent.coverage.sub_cells(cells, job.extent.parts)
    region_km2 = cell_km2 * free.mean(axis=1)
    tally.add(region_km2, kind, "region")
    if plan is None:
        return {}

    appraisal = Appraisal(cells, plan, job)
    outcomes = list(appraisal.outcomes())
    best = cheapest(outcomes)
    has_design = np.isfinite(best["design"])
    buildable = np.zeros(len(cells), dtype=np.uint8)
    for outcome in outcomes:
        buildable[outcome.possible] |= 1 << TECHNOLOGY_CODES[outcome.design.plant.technology]
        tally.add(
            region_km2[best["design"] == outcome.design.number], kind, "design", str(outcome.design.number)
        )
    for cause, blank in blanks(appraisal, has_design).items():
        tally.add(region_km2[blank], kind, "blank", cause)
    tally_doubts(appraisal, has_design, region_km2, tally)

    for rule, taken in obstacles(cells, plan, job).items():
        tally.add((cell_km2 * (taken & free).mean(axis=1))[has_design], kind, "obstacle", rule)
        free &= ~taken
    available = free.mean(axis=1)
    available_km2 = np.where(has_design, available * cell_km2, np.nan)
    tally.add(available_km2[has_design], kind, "available")

    layers = best | vars(appraisal.place)
    layers["available_fraction"] = available
    layers["capacity_mw"] = available_km2 * plan.farm.usable_share * plan.farm.density_mw_per_km2
    return {
        name: np.where(np.isnan(layers[name]), layer.blank, layers[name]) for name, layer in LAYERS.items()
    } | {
        FREE: np.packbits(free, axis=1),
        BUILDABLE: buildable,
    }
