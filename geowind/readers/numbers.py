"""Numbers as people and spreadsheets write them."""

import math
import re
from collections import Counter
from collections.abc import Iterable

_BLANKS = {"", "-", "--", "---", "na", "n/a", "#n/a", "nan", "null", "none"} | {"n/e", "m", "mm", "mq", "///"}
"""The last are the marks of ENTSO-E and of weather services for a missing value."""
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_MARKED = re.compile(r"[+-]?[\d.,]*([.,])\d+([eE][+-]?\d+)?")
_LONGEST = 40


def tidy(cell: str) -> str:
    """Without the spaces and apostrophes that group digits."""
    return re.sub(r"[\s'\u2019°]", "", cell).replace("−", "-")


def decimal_marks(cells: Iterable[str], *, grouped: bool) -> Counter[str]:
    """How many tidy cells have a point, and how many a comma, that can only be a decimal mark."""
    found = ((cell, _MARKED.fullmatch(cell)) for cell in cells if len(cell) < _LONGEST)
    return Counter(
        match[1] for cell, match in found if match and not (grouped and _GROUPED[match[1]].fullmatch(cell))
    )


def number(cell: str, decimal: str) -> float | None:
    """A tidy cell's value: NaN if it is blank, and None if it is no number.

    >>> number("1.234,5", ","), number("n/a", "."), number("1,5", ".")
    (1234.5, nan, None)
    """
    if cell.lower() in _BLANKS:
        return math.nan
    grouping = "," if decimal == "." else "."
    whole, mark, rest = cell.partition(decimal)
    if _GROUPED[grouping].fullmatch(whole):
        whole = whole.replace(grouping, "")
    text = whole + "." * bool(mark) + rest
    is_sound = grouping not in whole and _NUMBER.fullmatch(text) and math.isfinite(float(text))
    return float(text) if is_sound else None


def is_number(cell: str) -> bool:
    """With either decimal mark."""
    values = (number(tidy(cell), decimal) for decimal in ".,")
    return any(value is not None and not math.isnan(value) for value in values)
