"""The whole map job, up to the point where its results are written."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from geowind.errors import located
from geowind.screening import findings
from geowind.screening.candidates import assess_candidates, read_candidates
from geowind.screening.farms import Row
from geowind.screening.job import Job, prepare
from geowind.screening.sites import choose_sites
from geowind.screening.sources import Sources
from geowind.screening.store import TileStore
from geowind.screening.tally import Tally
from geowind.screening.tasks import Runner
from geowind.screening.tile import screen_tile
from geowind.screening.uncertainty import with_ranges
from geowind.study.study import Study

_TILE_CELLS = 256
_TILE_SUB_CELLS = 2048


@dataclass(frozen=True)
class Screening:
    job: Job
    store: TileStore
    tally: Tally
    sites: Sequence[Row]
    candidates: Sequence[Row]
    inputs: Sequence[tuple[str, Path]]
    warnings: Sequence[str]


def run_screening(study: Study, scratch: Path, runner: Runner, tile_size: int | None) -> Screening:
    """Screen a study, keeping its tiles in the new folder `scratch`."""
    warnings = list(study.warnings)
    sources = Sources(study, warnings.append)
    with located(study.origin):
        named = read_candidates(sources)
        job = prepare(sources, runner.progress)
        extent = job.extent
        tile_size = tile_size or min(_TILE_CELLS, _TILE_SUB_CELLS // extent.parts)
        store, tally = TileStore(scratch, extent.grid, tile_size), Tally()
        for part in runner.map("Screening cells", partial(screen_tile, job, store), store.tiles()):
            tally.merge(part)
        findings.check_has_wind(job, tally)
        warnings += [*findings.area_warnings(job, tally), *findings.gap_warnings(job, tally)]

        sites = with_ranges(choose_sites(job, store, tally, runner.progress), job)
        candidates = with_ranges(assess_candidates(named, job, store, warnings.append), job)
    warnings += findings.coarseness_warnings(
        job, tally, [*sites, *(row for row in candidates if "shore_km" in row)]
    )
    warnings += findings.clipped_land_warnings(job, sites)
    for plan in job.plans:
        if (found := sum(site["setting"] == plan.setting for site in sites)) < study.sites.count:
            warnings.append(findings.shortfall(plan, found, job, tally))
    return Screening(job, store, tally, sites, candidates, list(sources.files), list(dict.fromkeys(warnings)))
