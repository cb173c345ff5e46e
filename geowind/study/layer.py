"""How a study names its files, and numbers that may be files."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag

from geowind.errors import InputError
from geowind.readers.crs import parse_crs
from geowind.settings import KeyProblem, OneOrMore, Table, Whole, kind_of


def _crs_text(value: Any) -> Any:
    return f"EPSG:{value}" if type(value) is int else value


def _known_crs(text: str) -> str:
    parse_crs(text)
    return text


def _sound_path(text: str) -> str:
    if any(ord(letter) < 32 for letter in text):
        raise InputError(f"{text!r} has a backslash that TOML read as an escape. Write paths with / instead.")
    return text


Crs = Annotated[str, BeforeValidator(_crs_text), AfterValidator(_known_crs)]
PathText = Annotated[str, Field(min_length=1), AfterValidator(_sound_path)]


class LayerTable(Table):
    path: PathText
    layer: str | None = None
    where: dict[str, OneOrMore[Any]] = Field(default_factory=dict)
    column: str | None = None
    variable: str | None = None
    band: Annotated[Whole, Field(ge=1)] | None = None
    crs: Crs | None = None


def _path_as_table(value: Any) -> Any:
    if isinstance(value, str):
        if value.replace(".", "", 1).lstrip("-").isdigit():
            raise InputError(f'"{value}" is in quotes, so it is read as a file. Write numbers without them.')
        return {"path": _sound_path(value)}
    return value


Layer = Annotated[LayerTable, BeforeValidator(_path_as_table)]


def _number_or_layer(value: Any) -> str:
    return "<number>" if kind_of(value) == "<number>" else "<layer>"


ByPlace = Annotated[
    Annotated[float, Tag("<number>")] | Annotated[Layer, Tag("<layer>")], Discriminator(_number_or_layer)
]
"""A number, a raster, or a polygon layer with a column."""


def _one_or_heights(value: Any) -> str:
    return (
        "<heights>" if isinstance(value, dict) and any(str(key)[:1].isdigit() for key in value) else "<one>"
    )


def _heights_as_numbers(levels: dict[Any, Any]) -> dict[float, Any]:
    heights = {}
    for key, value in levels.items():
        try:
            heights[float(key)] = value
        except ValueError:
            raise KeyProblem(key, "a height must be a plain number of metres, such as 100.") from None
        if not 1 <= float(key) <= 500:
            raise KeyProblem(key, "a height must lie between 1 and 500 m.")
    return heights


ByHeight = Annotated[
    Annotated[ByPlace, Tag("<one>")]
    | Annotated[dict[float, ByPlace], BeforeValidator(_heights_as_numbers), Tag("<heights>")],
    Discriminator(_one_or_heights),
]


def word_or_by_place(*words: str) -> Discriminator:
    """Tells a keyword from a file's name, and takes a near miss for a misspelt keyword."""

    def branch(value: Any) -> str:
        is_word = isinstance(value, str) and (value in words or value.isalpha())
        return "<word>" if is_word else "<place>"

    return Discriminator(branch)
