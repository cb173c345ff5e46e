"""The figures of a farm that spans some cells. Sites and candidates share them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from geowind.arrays import Floats
from geowind.energy.production import yearly_mwh
from geowind.finance import metrics
from geowind.layers import layers_in
from geowind.screening.appraisal import Appraisal, Outcome
from geowind.screening.job import Job

Row = dict[str, Any]

COLUMNS = (
    *("setting", "rank", "name", "latitude", "longitude", "technology", "turbine", "hub_height_m"),
    *("capacity_mw", "area_km2", "energy_gwh", "npv", "irr", "payback_years"),
    *layers_in("wind", "energy", "money", "place"),
    *("wake_loss", "other_losses", "export", "design"),
)
TEXT_COLUMNS = ("setting", "name", "technology", "turbine", "export", "reason")
WHOLE_COLUMNS = ("rank", "design")


def farm_figures(appraisal: Appraisal, weights: Floats, capacity_mw: float, job: Job) -> Row | None:
    """A farm with the cheapest design that can be built in all the cells; None if there is none.

    `weights` says how its turbines are spread over the cells.
    """
    possible = [outcome for outcome in appraisal.outcomes() if outcome.possible.all()]
    if not possible:
        return None
    outcome = min(possible, key=lambda outcome: _lcoe_per_mwh(outcome, weights))
    plant, capacity_kw = outcome.design.plant, 1000 * capacity_mw
    means = {name: float(np.average(values, weights=weights)) for name, values in outcome.values.items()}
    per_kw = means["capex_per_kw"], means["opex_per_kw_year"], float(yearly_mwh(means["capacity_factor"]))
    return {
        **place_figures(appraisal, weights),
        **means,
        "lcoe_per_mwh": _lcoe_per_mwh(outcome, weights),
        "technology": plant.technology,
        "turbine": plant.turbine.name,
        "hub_height_m": plant.hub_height_m,
        "export": plant.export,
        "design": outcome.design.number,
        "capacity_mw": capacity_mw,
        "area_km2": capacity_mw / appraisal.plan.farm.density_mw_per_km2,
        "energy_gwh": per_kw[2] * capacity_kw / 1000,
        "npv": means["npv_per_kw"] * capacity_kw,
        "irr": metrics.irr(*per_kw, job.terms),
        "payback_years": metrics.payback_years(*per_kw, job.terms),
    }


def place_figures(appraisal: Appraisal, weights: Floats) -> Row:
    place = {
        name: float(np.average(values, weights=weights)) for name, values in vars(appraisal.place).items()
    }
    return {"setting": appraisal.plan.setting, **place}


def _lcoe_per_mwh(outcome: Outcome, weights: Floats) -> float:
    """Total yearly cost over total energy."""
    return float(
        np.average(outcome.values["lcoe_per_mwh"], weights=weights * outcome.values["capacity_factor"])
    )


def merit(row: Row, job: Job) -> float:
    """Lower is better."""
    return float(-row["npv"] if job.study.sites.rank_by == "npv" else row["lcoe_per_mwh"])


def ranked(rows: Sequence[Row], job: Job) -> list[Row]:
    """Land, then sea, each ranked from 1. Rows with a `reason` come last, unranked."""
    ordered = []
    for plan in job.plans:
        own = [row for row in rows if row.get("setting") == plan.setting and not row.get("reason")]
        ordered += [
            row | {"rank": rank} for rank, row in enumerate(sorted(own, key=lambda r: merit(r, job)), 1)
        ]
    return ordered + [row | {"rank": math.nan} for row in rows if row.get("reason")]
