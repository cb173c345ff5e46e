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


HYBRID = PLAIN | {"hybrid": {"pv_capex_per_kw": 900, "pv_opex_per_kw_year": 15}}


def hybrid(weather_file, load_file, overrides=(), **options):
    return geowind.size_hybrid(weather_file, load_file, study=HYBRID, overrides=overrides, **options)


def sunny_year(folder, latitude, longitude, ahead_h=0):
    """A table of global radiation that claims UTC, and the same sky in full, at each hour's middle."""
    import pvlib

    middles = pd.date_range("2021-01-01 00:30", periods=8760, freq="1h", tz="UTC")
    place = pvlib.location.Location(latitude, longitude, altitude=0)
    sun = place.get_solarposition(middles, method="ephemeris")
    clouds = np.repeat(np.random.default_rng(0).uniform(0.3, 1, 365), 24)
    ghi = pvlib.clearsky.haurwitz(sun.apparent_zenith).ghi * clouds
    sky = pvlib.irradiance.erbs(ghi, sun.zenith, middles).assign(ghi=ghi, temp_air=18, wind_speed=2)
    table = pd.DataFrame({"ghi_w_m2": ghi.round(1), "temperature": 18, "speed_80m": weather()})
    table.insert(0, "time_utc", middles.tz_localize(None) + pd.Timedelta(hours=ahead_h - 0.5))
    return saved(folder, table, "weather.csv"), sky


def town(folder, year=2021, stamp=lambda starts: starts):
    """A load that peaks from 18 to 19 h."""
    starts = pd.date_range(str(year), str(year + 1), freq="1h", inclusive="left")
    kw = 3000 + 1000 * np.cos(2 * np.pi * (starts.hour - 18) / 24) + starts.day_of_year
    return saved(folder, pd.DataFrame({"time": stamp(starts), "load_kw": kw}), "load.csv")
