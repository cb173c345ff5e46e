"""What keeps a farm off a cell, or off a part of one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geowind.arrays import Bools, Floats
from geowind.screening.appraisal import Appraisal
from geowind.screening.job import Job
from geowind.screening.rules import Rule, too_deep
from geowind.spatial.grid import Cells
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
    cells: Cells, parts: int, designs: Floats, job: Job, *, at_sea: bool, every_rule: bool = False
) -> Availability:
    """`designs` has the number of each cell's design."""
    sea = job.ground.sea_sub_cells(cells, parts)
    covered = {}
    for rule in (rule for rule in job.rules if every_rule or rule.lowers_availability):
        if rule.at_sea is None:
            covered[rule] = rule.covers(cells, parts, designs)
        elif (touched := (ground := sea == rule.at_sea).any(axis=1)).any():
            ground[touched] &= rule.covers(cells[touched], parts, designs[touched])
            covered[rule] = ground
    return Availability(at_sea, job.extent.coverage.sub_cells(cells, parts), sea != at_sea, covered)


def count(sub_cells: Bools) -> Floats:
    """The share of each cell's sub-cells that are true."""
    return np.asarray(np.count_nonzero(sub_cells, axis=1) / sub_cells.shape[1])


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
