"""The map job for one tile."""

from collections.abc import Mapping, Sequence

import numpy as np

from geowind import details
from geowind.arrays import Array, Floats
from geowind.layers import LAYERS, TECHNOLOGY_CODES
from geowind.screening import potential
from geowind.screening.appraisal import Appraisal, Outcome, cheapest
from geowind.screening.availability import OUTSIDE, Availability, blanks, count, measure
from geowind.screening.findings import tally_doubts
from geowind.screening.job import Job
from geowind.screening.plans import Plan
from geowind.screening.store import BUILDABLE, TileStore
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
            if kind in plans:
                found = _screen_cells(cells, cell_km2[index], plans[kind], job, tally)
            else:
                found = _pass_over(cells, cell_km2[index], kind, job, tally)
            for name, values in found.items():
                if (
                    name in LAYERS
                    or name == BUILDABLE
                    or (job.study.output.explain and not np.isnan(values).all())
                ):
                    arrays.setdefault(name, store.blank(name, tile))[index] = values
    store.write(tile, arrays)
    tally.stored.update(arrays)
    return tally


def _screen_cells(cells: Cells, cell_km2: Floats, plan: Plan, job: Job, tally: Tally) -> dict[str, Array]:
    appraisal = Appraisal(cells, plan, job)
    outcomes = list(appraisal.outcomes())
    best = cheapest(outcomes)
    has_design = np.isfinite(best["design"])
    availability = measure(cells, job.extent.parts, best["design"], job, at_sea=plan.at_sea, every_rule=True)
    region_km2, available = cell_km2 * count(availability.in_region), count(availability.free)
    available_km2 = np.where(has_design, available * cell_km2, np.nan)

    tally.add(region_km2, plan.setting, "region")
    tally.add(available_km2[has_design], plan.setting, "available")
    tally_doubts(appraisal, best, region_km2, tally)
    potential.tally_rules(cell_km2, has_design, availability, plan, tally)
    potential.tally_potential(
        cells, cell_km2, best, appraisal.terms.price_per_mwh, availability, plan, job, tally
    )

    layers = best | {
        "available_fraction": available,
        "capacity_mw": potential.capacity_mw(available_km2, plan),
    }
    found = {
        name: np.where(np.isnan(layers[name]), layer.blank, layers[name]) for name, layer in LAYERS.items()
    }
    found[details.AT_SEA] = np.full(len(cells), float(plan.at_sea))
    for cause, blank in blanks(appraisal, has_design).items():
        tally.add(region_km2[blank], plan.setting, "blank", cause)
        found[details.BLANK + cause] = np.where(blank, 1, np.nan)
    found |= _obstacles(availability, cell_km2 * has_design, plan, tally)
    return found | _designs(outcomes, appraisal, best, region_km2, tally)


def _pass_over(cells: Cells, cell_km2: Floats, kind: str, job: Job, tally: Tally) -> dict[str, Array]:
    """Cells that are not screened still count in the areas of the region and its rules."""
    no_design = np.full(len(cells), np.nan)
    availability = measure(
        cells, job.extent.parts, no_design, job, at_sea=kind == "offshore", every_rule=True
    )
    tally.add(cell_km2 * count(availability.in_region), kind, "region")
    tally.add(cell_km2 * count(availability.in_region & availability.other_kind), kind, "passed over")
    potential.tally_rules(cell_km2, np.isfinite(no_design), availability, None, tally)
    return {details.BLANK + details.unscreened(kind): np.ones(len(cells))}


def _obstacles(availability: Availability, cell_km2: Floats, plan: Plan, tally: Tally) -> dict[str, Array]:
    """Each obstacle's share of each cell. The tally counts ground under the first obstacle on it."""
    found, left = {}, availability.in_region.copy()
    for words, covered in availability.obstacles().items():
        if covered.any():
            share = count(covered)
            found[details.OBSTACLE + words] = np.where(share > 0, share, np.nan)
            if words != OUTSIDE:
                tally.add(cell_km2 * count(covered & left), plan.setting, "obstacle", words)
                left &= ~covered
    return found


def _designs(
    outcomes: Sequence[Outcome],
    appraisal: Appraisal,
    best: Mapping[str, Floats],
    region_km2: Floats,
    tally: Tally,
) -> dict[str, Array]:
    """Where each design can be built and at what LCOE, and the items of the one that wins."""
    found: dict[str, Array] = {BUILDABLE: np.zeros(region_km2.size, dtype=np.uint8)}
    for outcome in outcomes:
        design, wins = outcome.design, best["design"] == outcome.design.number
        tally.add(region_km2[wins], appraisal.plan.setting, "design", str(design.number))
        found[BUILDABLE][outcome.possible] |= 1 << TECHNOLOGY_CODES[design.plant.technology]
        if len(outcomes) > 1:
            stands, reaches = appraisal.limits(design)
            refusals = [details.WRONG_DEPTH, details.TOO_FAR_FOR_AC]
            lcoe = np.select([~stands, ~reaches], refusals, outcome.values["lcoe_per_mwh"])
            found[f"{details.DESIGN}{design.number}"] = np.where(np.isnan(best["design"]), np.nan, lcoe)
        tally.constants[design.number] = {
            name: None if np.ndim(value) else float(value) for name, value in outcome.items.items()
        }
        for name, value in outcome.items.items():
            if np.ndim(value):
                np.copyto(found.setdefault(name, np.full(wins.size, np.nan)), value, where=wins)
    return found
