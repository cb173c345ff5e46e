"""What keeps a farm off a cell, or off a part of one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geowind.arrays import Array, Bools, Floats, floats
from geowind.errors import Warn
from geowind.kernel import kernel
from geowind.screening.appraisal import Appraisal
from geowind.screening.job import Job
from geowind.screening.rules import Rule, too_deep
from geowind.spatial.grid import Cells
from geowind.storage.cache import NO_CACHE, Cache
from geowind.study.farm import Offshore

NO_WIND = "without wind data"
NO_DEPTH = "without depth data"
NO_MONEY = "without data for a cost or the discount rate"
OUTSIDE = "outside the region"
OTHER_KIND = {False: "at sea, in a cell that counts as land", True: "on land, in a cell that counts as sea"}


@dataclass(frozen=True)
class Availability:
    """Of some cells that all count as land or all as sea. Arrays are shaped (cell, sub-cell)."""

    at_sea: bool
    in_region: Bools
    other_kind: Bools
    covered: dict[Rule, Bools]

    @cached_property
    def free(self) -> Bools:
        free = self.in_region & ~self.other_kind
        for covered in self._own_rules().values():
            free &= ~covered
        return free

    def obstacles(self) -> dict[str, Bools]:
        """What each cause takes away, under the cause in words."""
        return {OUTSIDE: ~self.in_region, OTHER_KIND[self.at_sea]: self.other_kind} | self._own_rules()

    def _own_rules(self) -> dict[str, Bools]:
        return {
            rule.words: covered
            for rule, covered in self.covered.items()
            if rule.lowers_availability and rule.at_sea in (None, self.at_sea)
        }


def measure(
    cells: Cells,
    parts: int,
    designs: Floats,
    job: Job,
    *,
    at_sea: bool,
    every_rule: bool = False,
    cache: Cache = NO_CACHE,
) -> Availability:
    """`designs` has the number of each cell's design."""
    sea, covered = job.ground.sea_sub_cells(cells, parts), {}
    for rule in (rule for rule in job.rules if every_rule or rule.lowers_availability):
        ground = None if rule.at_sea is None else sea if rule.at_sea else ~sea
        if ground is None or ground.any():
            covered[rule] = _covered(rule, cells, parts, hubs_for(rule, designs, job), ground, cache)
    return Availability(at_sea, job.extent.coverage.sub_cells(cells, parts), ~sea if at_sea else sea, covered)


def hubs_for(rule: Rule, designs: Floats, job: Job) -> Floats:
    """The hub heights of these designs, where they are of the rule's setting and matter to it; else NaN."""
    hubs_m = np.full(designs.size if rule.follows_hubs else 0, np.nan)
    for plan in (plan for plan in job.plans if rule.follows_hubs and plan.at_sea == rule.at_sea):
        for design in plan.designs:
            hubs_m[designs == design.number] = design.plant.hub_height_m
    return hubs_m


def _covered(
    rule: Rule, cells: Cells, parts: int, hubs_m: Floats, ground: Bools | None, cache: Cache
) -> Bools:
    def compute(_: Warn) -> dict[str, Array]:
        if ground is None:
            return {"bits": np.packbits(rule.covers(cells, parts, hubs_m))}
        found, touched = ground.copy(), count(ground) > 0
        found[touched] &= rule.covers(cells[touched], parts, hubs_m[touched] if hubs_m.size else hubs_m)
        return {"bits": np.packbits(found)}

    bits = cache.fetch("exclusions", (rule.key, cells.identity, parts, hubs_m), compute)["bits"]
    return np.unpackbits(bits, count=len(cells) * parts**2).view(bool).reshape(len(cells), -1)


def count(sub_cells: Bools) -> Floats:
    """The share of each cell's sub-cells that are true."""
    if (none := not sub_cells.any()) or sub_cells.all():
        return np.full(len(sub_cells), float(not none))
    if sub_cells.shape[1] % 4:
        return floats(sub_cells.mean(axis=1))
    return _shares(np.ascontiguousarray(sub_cells).view(np.uint32))


@kernel
def _shares(words: Array) -> Floats:
    """Each word holds four sub-cells, which one multiplication adds up in its top byte."""
    shares = np.empty(len(words))
    for cell in range(len(words)):
        total = np.int64(0)
        for i in range(words.shape[1]):
            total += (np.int64(words[cell, i]) * 0x01010101 >> 24) & 0xFF
        shares[cell] = total / (4 * words.shape[1])
    return shares


def blanks(appraisal: Appraisal, has_design: Bools) -> dict[str, Bools]:
    """The cells that have no design, each under the first cause in words."""
    plan = appraisal.plan
    causes = {NO_WIND: ~appraisal.has_wind()}
    if isinstance(farm := plan.farm, Offshore):
        stands, reaches = np.array([appraisal.limits(design) for design in plan.designs]).swapaxes(0, 1)
        causes[NO_DEPTH] = np.isnan(appraisal.place.depth_m)
        causes[too_deep(farm)] = appraisal.place.depth_m > farm.max_depth_m
        causes["at a depth that no foundation on offer suits"] = ~stands.any(axis=0)
        causes[f"beyond max_ac_km ({farm.max_ac_km:g} km)"] = ~(stands & reaches).any(axis=0)
    causes[NO_MONEY] = np.any([gap for key, gap in appraisal.gaps.items() if "price" not in key], axis=0)
    causes["too calm to give energy"] = ~has_design
    unexplained = ~has_design
    for cause, applies in causes.items():
        causes[cause], unexplained = applies & unexplained, unexplained & ~applies
    return causes
