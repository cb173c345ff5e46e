"""Choosing the sites: one after another, each the best that keeps clear of those before it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from geowind.arrays import Floats, floats
from geowind.layers import TECHNOLOGY_CODES
from geowind.screening.appraisal import Appraisal
from geowind.screening.farms import Row, farm_figures, merit, ranked
from geowind.screening.job import Job
from geowind.screening.plans import Plan
from geowind.screening.room import Room
from geowind.screening.seeds import Seed, find_seeds
from geowind.screening.store import BUILDABLE, TileStore
from geowind.screening.tally import Tally
from geowind.screening.tasks import Runner
from geowind.spatial import earth, patch
from geowind.spatial.grid import Cells, Grid

_TRIALS = 6
"""At most this many new patches are worked out for each site, while their seeds promise a better one."""


@dataclass(frozen=True, eq=False)
class _Site:
    patch: patch.Patch
    window: Grid
    """Of sub-cells."""
    centre_km: Floats
    figures: Row


def choose_sites(job: Job, store: TileStore, tally: Tally, runner: Runner) -> list[Row]:
    """The ranked sites, with their outlines under `geometry`."""
    chosen: list[_Site] = []
    # Sea and land take turns, the one with less room first, so that neither crowds the other off the coast.
    plans = sorted(job.plans, key=lambda plan: tally.km2("available", plan.setting) / plan.farm_km2)
    searches = [_Search(plan, job, store, Room(plan, job, store), chosen).sites(runner) for plan in plans]
    count = job.study.sites.count
    for done in range(count):
        for search in searches:
            if site := next(search, None):
                chosen.append(site)
        runner.progress("Choosing sites", done + 1, count)
    rows = ranked([site.figures | {"geometry": site.patch.outline()} for site in chosen], job)
    return [row | {"name": f"{row['setting'].capitalize()} {row['rank']}"} for row in rows]


@dataclass(frozen=True)
class _Search:
    plan: Plan
    job: Job
    store: TileStore
    room: Room
    chosen: Sequence[_Site]
    """Grows between one site and the next."""

    def sites(self, runner: Runner) -> Iterator[_Site]:
        seeds = find_seeds(self.plan, self.job, self.store, self.room.parts, runner)
        seed = next(seeds, None)
        tried: list[_Site] = []
        while True:
            tried = [site for site in tried if self._is_spaced(site.centre_km) and not self._overlaps(site)]
            enough = len(tried) + _TRIALS
            while seed and len(tried) < enough and all(seed.merit < self._merit(site) for site in tried):
                if site := self._site_from(seed):
                    tried.append(site)
                seed = next(seeds, None)
            if not tried:
                return
            yield tried.pop(int(np.argmin([self._merit(site) for site in tried])))

    def _merit(self, site: _Site) -> float:
        # Seeds are scored from stored layers, which are rounded to single precision.
        value = merit(site.figures, self.job)
        return value - 1e-6 * abs(value)

    def _is_spaced(self, centre_km: Floats) -> bool:
        others = floats([site.centre_km for site in self.chosen]).reshape(-1, 3)
        return bool((earth.between_km(others, centre_km) >= self.job.study.sites.spacing_km).all())

    def _overlaps(self, site: _Site) -> bool:
        return not self._untaken(site.window)[site.patch.sub_cells.index_in(site.window)].all()

    def _untaken(self, fine: Grid) -> np.ndarray:
        """Which of a window's sub-cells belong to no chosen site."""
        untaken = np.ones(fine.shape, dtype=bool)
        for site in self.chosen:
            if site.figures["setting"] == self.plan.setting and site.window.clipped_to(fine).size:
                row, col = site.patch.sub_cells.index_in(fine)
                inside = (row >= 0) & (row < fine.shape[0]) & (col >= 0) & (col < fine.shape[1])
                untaken[row[inside], col[inside]] = False
        return untaken

    def _start(self, seed: Seed) -> Cells | None:
        """The free sub-cell nearest the middle of the seed's spot, if it is clear of the chosen sites."""
        spot, fine = seed.spot, seed.cell.subdivided(self.room.parts)
        if not self._is_spaced(
            earth.to_space(*spot.lonlat(np.mean(spot.cols) + 0.5, np.mean(spot.rows) + 0.5))
        ):
            return None
        free = spot.cells(self.room.clear(seed.cell)[spot.index_in(fine)] & self._untaken(spot))
        if not len(free):
            return None
        off_middle = np.hypot(free.row - np.mean(spot.rows), free.col - np.mean(spot.cols))
        return free[np.argmin(off_middle, keepdims=True)]

    def _site_from(self, seed: Seed) -> _Site | None:
        if (start := self._start(seed)) is None:
            return None
        parts, reach_km = self.room.parts, patch.REACH_RADII * patch.radius_km(self.plan.farm_km2)
        width_km, height_km = seed.cell.cell_km
        window = seed.cell.grown(math.ceil(reach_km / height_km), math.ceil(reach_km / width_km))
        window = window.clipped_to(self.store.grid)
        fine = window.subdivided(parts)
        free = self.room.clear(window) & self._untaken(fine)
        costs, areas = floats(self.store.read("lcoe_per_mwh", window)), window.cell_areas_km2()
        row, col = (int(index[0]) for index in start.index_in(fine))

        # A site has one foundation, so it grows only where that one can stand. The seed's own goes first.
        buildable, own = self.store.read(BUILDABLE, window), self.store.read("technology", seed.cell).item()
        for code in sorted(TECHNOLOGY_CODES.values(), key=lambda code: code != own):
            suits = (buildable & (1 << code)) > 0
            if suits[row // parts, col // parts]:
                allowed = free & suits.repeat(parts, axis=0).repeat(parts, axis=1)
                grown = patch.grow(
                    window, allowed, np.maximum(costs, 1e-9), areas, (row, col), self.plan.farm_km2
                )
                if grown.whole:
                    return self._appraise(grown)
        return None

    def _appraise(self, grown: patch.Patch) -> _Site | None:
        longitude, latitude = grown.centroid()
        centre_km = earth.to_space(longitude, latitude)
        if not self._is_spaced(centre_km):
            return None
        parts = self.room.parts
        owners = Cells(self.store.grid, grown.sub_cells.row // parts, grown.sub_cells.col // parts)
        window = owners.window
        areas_km2 = np.zeros(window.shape)
        np.add.at(areas_km2, owners.index_in(window), grown.areas_km2)
        appraisal = Appraisal(window.cells(areas_km2 > 0), self.plan, self.job)
        figures = farm_figures(appraisal, areas_km2[areas_km2 > 0], self.plan.farm.farm_mw)
        if figures is None or math.isnan(merit(figures, self.job)):
            return None
        where = {"longitude": float(earth.unwrap(longitude, 0)), "latitude": latitude}
        return _Site(grown, grown.sub_cells.window, centre_km, figures | where)
