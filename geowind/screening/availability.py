"""What keeps a farm off a cell, or off a part of one."""

import numpy as np

from geowind.arrays import Bools
from geowind.screening.appraisal import Appraisal
from geowind.screening.ground import water_depth_m
from geowind.screening.job import Job
from geowind.screening.plans import Plan
from geowind.spatial.fields import Mapped, sub_cells_below
from geowind.spatial.grid import Cells
from geowind.study.farm import Offshore

NO_WIND = "without wind data"
NO_DEPTH = "without depth data"


def obstacles(cells: Cells, plan: Plan, job: Job) -> dict[str, Bools]:
    """The sub-cells that each rule takes away, shaped (cell, sub-cell), under the rule in words."""
    ground, parts, farm = job.ground, job.extent.parts, plan.farm
    at_sea = ground.sea_sub_cells(cells, parts)
    if not isinstance(farm, Offshore):
        return {"at sea, in a cell that counts as land": at_sea}
    found = {"on land, in a cell that counts as sea": ~at_sea}
    if farm.min_depth_m and ground.relief:
        shallow = sub_cells_below(
            Mapped(ground.relief.elevation_m, water_depth_m), farm.min_depth_m, cells, parts
        )
        found[f"shallower than min_depth_m ({farm.min_depth_m:g} m)"] = shallow & at_sea
    if farm.min_shore_km and ground.shore:
        inshore = sub_cells_below(ground.shore, farm.min_shore_km, cells, parts)
        found[f"nearer the shore than min_shore_km ({farm.min_shore_km:g} km)"] = inshore & at_sea
    return found


def blanks(appraisal: Appraisal, has_design: Bools) -> dict[str, Bools]:
    """The cells that have no design, each under the first cause in words."""
    plan, place = appraisal.plan, appraisal.place
    causes = {NO_WIND: ~appraisal.has_wind()}
    if isinstance(farm := plan.farm, Offshore):
        buildable = np.any([appraisal.can_build(design) for design in plan.designs], axis=0)
        causes[NO_DEPTH] = np.isnan(place.depth_m)
        causes[f"deeper than max_depth_m ({farm.max_depth_m:g} m)"] = place.depth_m > farm.max_depth_m
        if "dc" not in farm.exports:
            causes[f"beyond max_ac_km ({farm.max_ac_km:g} km)"] = place.subsea_cable_km > farm.max_ac_km
        causes["at a depth that no foundation on offer suits"] = ~buildable
    causes["too calm to give energy"] = ~has_design
    unexplained = ~has_design
    for cause, applies in causes.items():
        causes[cause], unexplained = applies & unexplained, unexplained & ~applies
    return causes
