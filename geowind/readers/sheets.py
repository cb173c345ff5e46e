"""The rows of cells in a text file or a workbook, before anything is known of their meaning."""

import csv
import datetime
import io
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from geowind.errors import InputError, Warn
from geowind.readers.archive import check_size, is_workbook
from geowind.readers.text import LARGEST_TEXT_BYTES, read_bytes, read_text

Row = tuple[int, list[str]]
"""Its line in the file, and its cells."""
MOST_CELLS = 60_000_000
"""Ten years of 10-minute records in 100 columns have 53 million."""
_DELIMITERS = ",;\t| "


@dataclass(frozen=True)
class Sheet:
    """One way to read a file: a worksheet, or the text cut at one delimiter."""

    delimiter: str
    rows: Callable[[], Iterator[Row]]
    """Those that are not empty."""
    name: str = ""


def sheets(path: Path, warn: Warn, encoding: str | None = None) -> list[Sheet]:
    if is_workbook(path):
        return _worksheets(path)
    text = read_text(path, warn, encoding)
    return [Sheet(delimiter, partial(_text_rows, text, delimiter)) for delimiter in _DELIMITERS]


def _kept(rows: Iterator[Row]) -> Iterator[Row]:
    """Equal cells share one string, which keeps a long record small."""
    seen: dict[str, str] = {}
    count = 0
    for line, row in rows:
        if (count := count + len(row) + 1) > MOST_CELLS:
            raise InputError(
                f"it has over {MOST_CELLS:,} cells, which is the limit. Keep only the columns needed."
            )
        if any(cells := [seen.setdefault(cell, cell.strip()) for cell in row]):
            yield line, cells


def _text_rows(text: str, delimiter: str) -> Iterator[Row]:
    lines: Any = io.StringIO(text)
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        yield from _kept((reader.line_num, row) for row in reader)
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: it cannot be read ({error}). Check its quotes.") from error


def _worksheets(path: Path) -> list[Sheet]:
    import openpyxl  # Slow to import, and few runs need it.

    check_size(path, 2 * LARGEST_TEXT_BYTES)
    # A file object, since openpyxl would judge a path by its suffix and hold it open.
    content = io.BytesIO(read_bytes(path))
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(content, read_only=True, data_only=True, keep_links=False)
    except Exception as error:  # A damaged workbook raises whatever its XML and ZIP readers do.
        raise _damaged(error) from error
    return [Sheet(",", partial(_worksheet_rows, sheet), sheet.title) for sheet in book.worksheets]


def _damaged(error: Exception) -> InputError:
    return InputError(f"the workbook is damaged ({str(error)[:80]}). Save it again, or as CSV.")


def _worksheet_rows(sheet: Any) -> Iterator[Row]:
    # Some programs state a wrong size, and openpyxl would stop there.
    sheet.reset_dimensions()
    try:
        yield from _kept((line, list(map(_as_text, row))) for line, row in enumerate(sheet.values, 1))
    except InputError:
        raise
    except Exception as error:
        raise _damaged(error) from error


def _as_text(value: object) -> str:
    if isinstance(value, datetime.datetime):
        # Stamps that a spreadsheet has added up fall a hair short of the second.
        return (value + datetime.timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(value, datetime.timedelta):
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return "" if value is None else str(value)
