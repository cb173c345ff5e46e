"""Made-up records of one place, and settings under which energy can be worked out by hand."""

import numpy as np
import pandas as pd

import geowind
from tests.worlds import CURVE

TURBINE = {
    "name": "Ramp",
    "rated_kw": 2000,
    "cut_in_m_s": 3,
    "rated_m_s": 12,
    "cut_out_m_s": 25,
    "exponent": 1,
}
TURBINE |= {"rotor_m": 120, "hub_height_m": 80}
PLAIN = {
    "wind": {"air_density": 1.225},
    "onshore": {
        "turbines": [TURBINE],
        "other_losses": 0.1,
        "costs": {"model": "per_kw", "capex_per_kw": 1500, "opex_per_kw_year": 40},
    },
    "finance": {"discount_rate": 0.08, "lifetime_years": 20, "price_per_mwh": 70},
}


def ramp(speeds):
    """The capacity factor of `TURBINE`."""
    return np.clip((np.asarray(speeds) - 3) / 9, 0, 1) * (np.asarray(speeds) <= 25)


def curve_cf(speeds):
    return np.interp(speeds, list(CURVE), list(CURVE.values()), left=0, right=0) / 3000


def weather(steps=8760, seed=0, a=8.0, k=2.0, memory=0.9):
    """Weibull speeds that follow on from each other."""
    from scipy import signal, stats

    noise = np.random.default_rng(seed).standard_normal(steps + 100)
    normal = signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise)[100:]
    return (a * (-np.log(stats.norm.sf(normal))) ** (1 / k)).round(2)


def frame(start="2021-01-01", step="1h", **columns):
    steps = max(np.size(values) for values in columns.values())
    return pd.DataFrame({"time": pd.date_range(start, periods=steps, freq=step), **columns})


def saved(folder, table, name="mast.csv"):
    table.to_csv(folder / name, index=False)
    return folder / name


def site(file=None, overrides=(), **options):
    return geowind.assess_site(file, study=PLAIN, overrides=overrides, **options)


def faults(result):
    return {(row["sensor"], row["cause"]): row["records"] for row in result.quality}
