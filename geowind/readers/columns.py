"""What a column of measurements holds, by its name: the quantity, its height and its unit."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

M_S_PER_UNIT: Mapping[str, float] = {"m/s": 1.0, "km/h": 1 / 3.6, "knots": 1852 / 3600, "mph": 0.44704}
KW_PER_UNIT: Mapping[str, float] = {"W": 1e-3, "kW": 1.0, "MW": 1e3, "GW": 1e6}
_SPEED_UNITS = {
    "km/h": r"km ?(h|hr|ph)|kph|kilomet(er|re)s? (per )?hour",
    "knots": r"knots?|kts?|kn|sknt",
    "mph": r"mp ?h|mi(les)? (per )?h(our|r)?",
    "m/s": r"m ?s|mps|m sec|met(er|re)s? (per )?second",
}
_DERIVED = (
    r"\b(w?s?max\w*|w?s?min|minimum|\w*gusts?|count|flag|qc|qa|quality|status|uncertainty|ti|"
    r"turb\w* int\w*)\b"
)
_SPREAD = r"\b(\w*std\w*|sd|sigma|sig|dev|deviation|standard)\b"
_QUANTITIES = {
    # Each with the words that name it, and those that rule it out. The first that fits counts.
    "direction": (
        r"\b(\w*dir|wd(avg)?|wa|vane|dd|drct)\b|direc[tc]i|richtung",
        r"\bfdir\b|irrad|radiat|nacelle|yaw|^wa c\b",
    ),
    "dni": (r"\b(dni|gb n|bni)\b|direct normal|normal irrad", r"clear ?sky|clrsky"),
    "dhi": (r"\b(dhi|gd h|dif|diff)\b|diffuse", r"clear ?sky|clrsky|general|temp|tilt"),
    "direct": (
        r"\b(fdir|bhi|gb h)\b|direct (rad|irrad|hor)|(influx|irradiance) direct",
        r"clear ?sky|clrsky|tilt",
    ),
    "ghi": (
        r"\b(ghi|ssrd|swgdn|g h|sw dwn|rsds|slr|solar|global)\b|irradia|radiation|globalstrahlung",
        r"clear ?sky|clrsky|\b(toa|poa|net)\b|tilt|plane|long ?wave|thermal|angle|zenith|azimuth|"
        r"terrestrial|\buv\b|\b[km]wp?\b(?! m\b| hr\b)",
    ),
    "temperature": (
        r"\b(t|ta|tair|air t[cf]|tdry|tmp[cf]?|ot|\w*temp\w*)\b|dry ?bulb",
        r"dew|soil|wet|skin|sea|logger|panel|\bp ?temp|module|cell|apparent|nacelle|bearing|\boil|\btemps\b",
    ),
    "pressure": (
        r"\b(p|ps|sp|bp|patm|pres\w*|\w*pressure|baro\w*|luftdruck)\b",
        r"msl|sea|slp|qnh|vapo|\b[km]w\b",
    ),
    "east": (r"^(wind )?u( wind)? \d|^(wind )?u( wind)?( m ?s)?$|eastward|u comp", r"$^"),
    "north": (r"^(wind )?v( wind)? \d|^(wind )?v( wind)?( m ?s)?$|northward|v comp", r"$^"),
    "speed": (
        r"\b(ws(avg|mean|std|sd|c)?|w?spd\w*|wsp|vel|anem\w*|wind|wnd|ff|sknt|v|vv|u|si|viento|vent|vento|sped)\b"
        r"|speed|veloci|geschwindigkeit|vitesse",
        r"rotor|generator|shaft|vertical|chill|power|energy|\b([km]wh?|run|name|id)\b|volt|batt|shear|capacity|"
        r"turbine|friction",
    ),
}


@dataclass(frozen=True)
class Meaning:
    quantity: str | None
    """One of `_QUANTITIES`, or deviation: that of a speed within each step."""
    height_m: float | None
    words: str
    """The name in lower case, with spaces between its words."""

    @property
    def speed_unit(self) -> str | None:
        found = (unit for unit, pattern in _SPEED_UNITS.items() if re.search(rf"\b({pattern})\b", self.words))
        return next(found, None)

    @property
    def power_unit(self) -> str | None:
        """One of `KW_PER_UNIT`, with an h after it for energy."""
        own = re.search(r"\b(?:([kmg]?)w|(k|m|g|)(?:ilo|ega|iga)?watts?) ?(h|hours?)?\b", self.words)
        return f"{(own[1] or own[2] or '').upper().replace('K', 'k')}W{'h' * bool(own[3])}" if own else None

    @property
    def sensor(self) -> str:
        """What a sensor's mean and its deviation have in common."""
        return " ".join(re.sub(rf"{_SPREAD}|\b(avg|mean|average)\b", "", self.words).split())


def _words(name: str) -> str:
    name = re.sub(r"\b[hk]Pa\b|[kMG]Wh?\b", lambda unit: f" {unit[0].lower()}", name.replace("_", " "))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name).replace("°", " deg ")
    return " ".join(re.findall(r"\d+(?:[.,]\d+)?|[^\W\d]+", spaced.lower()))


def _height_m(words: str) -> float | None:
    if stated := re.search(r"(\d[\d.,]*) (m[nesw]{0,2}|magl|met(?:er|re)s?|ft|feet)\b", words):
        return float(stated[1].replace(",", ".")) * (0.3048 if stated[2][0] == "f" else 1) or None
    # A small number with no unit counts sensors or channels.
    bare = re.findall(r"(?<!ch )(?<!channel )\b\d+(?:\.\d+)?\b", words)
    heights = [float(number) for number in bare if 10 <= float(number) <= 400]
    return heights[0] if len(heights) == 1 else None


def meaning(name: str) -> Meaning:
    """
    >>> [(m.quantity, m.height_m) for m in map(meaning, ("Spd80mNStd", "WS50m_m/s", "Dir78mS", "P2m"))]
    [('deviation', 80.0), ('speed', 50.0), ('direction', 78.0), ('pressure', 2.0)]
    """
    words = re.sub(r"\b\d+ (min\w*|h|hr|hours?|sec)\b", "", _words(name)).strip()
    fitting = (
        q
        for q, (named, barred) in _QUANTITIES.items()
        if re.search(named, words) and not re.search(barred, words)
    )
    quantity = next(fitting, None)
    if re.search(_DERIVED, words):
        quantity = None
    elif re.search(_SPREAD, words):
        is_bare = quantity is None and not re.sub(rf"{_SPREAD}|\b(m|s|ms|[\d.]+)\b|\s", "", words)
        quantity = "deviation" if quantity in ("speed", "north", "east") or is_bare else None
    return Meaning(quantity, _height_m(words), words)
