"""Delimited tables, as spreadsheets and people save them."""

import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from geowind.arrays import Floats, floats
from geowind.errors import InputError, Warn, listed
from geowind.readers.text import read_text

_BLANKS = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none"}
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)


def plain(name: str) -> str:
    """A column's name without case, spaces or punctuation.

    >>> plain(" Wind Speed [m/s]")
    'windspeedms'
    """
    return re.sub(r"[\W_]", "", name.lower())


@dataclass(frozen=True)
class Table:
    """The cells of a table, as text."""

    header: list[str]
    rows: list[list[str]]
    lines: list[int]
    """Each row's line in the file."""
    delimiter: str

    def find(self, pattern: str) -> int | None:
        """The column whose `plain` name matches a pattern."""
        found = [i for i, name in enumerate(self.header) if re.fullmatch(pattern, plain(name))]
        if len(found) > 1:
            names = listed(f'"{self.header[i]}"' for i in found)
            raise InputError(f"the columns {names} stand for the same thing. Keep one of them.")
        return found[0] if found else None

    def text(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def numbers(self, column: int, *, grouped: bool = True) -> Floats:
        """A column as numbers, NaN where blank. `grouped=False` says that none can reach a thousand."""
        cells = [re.sub(r"[\s'\u2019°]", "", cell).replace("−", "-") for cell in self.text(column)]
        decimal = self._decimal_mark(column, cells, grouped)
        grouping = "," if decimal == "." else "."
        numbers = []
        for line, cell, written in zip(self.lines, cells, self.text(column), strict=True):
            whole, mark, rest = cell.partition(decimal)
            if _GROUPED[grouping].fullmatch(whole):
                whole = whole.replace(grouping, "")
            number = whole + "." * bool(mark) + rest
            if cell.lower() in _BLANKS:
                numbers.append(math.nan)
            elif grouping not in whole and _NUMBER.fullmatch(number):
                numbers.append(float(number))
            else:
                raise InputError(f'line {line}: "{written}" under "{self.header[column]}" is not a number.')
        return floats(numbers)

    def _decimal_mark(self, column: int, cells: Sequence[str], grouped: bool) -> str:
        """Point or comma: by the column's own numbers, else by the rest of the table."""
        if marks := _decimal_marks(cells, grouped):
            return max(marks)
        unsure = next((cell for cell in cells if "," in cell or "." in cell), None)
        marks = _decimal_marks([cell for row in self.rows for cell in row], grouped=True)
        if len(marks) == 1:
            return marks.pop()
        if unsure is None or self.delimiter == ",":
            return "."
        raise InputError(
            f'"{unsure}" under "{self.header[column]}" may have decimals or thousands. '
            "Save the table without thousands separators, with commas between its columns."
        )

    def require(self, column: int, values: Floats) -> Floats:
        """The values, if none of them is blank."""
        if (blank := np.flatnonzero(np.isnan(values))).size:
            raise InputError(
                f'line {self.lines[blank[0]]}: there is no number under "{self.header[column]}". '
                "Fill it in, or remove the line."
            )
        return values


def _decimal_marks(cells: Sequence[str], grouped: bool) -> set[str]:
    """The marks that can only be decimal marks in these cells."""
    marks = set()
    for cell in cells:
        match = re.fullmatch(r"[+-]?[\d.,]*([.,])\d+([eE][+-]?\d+)?", cell)
        if match and not (grouped and _GROUPED[match[1]].fullmatch(cell)):
            marks.add(match[1])
    return marks


def read_table(path: Path, needs: Sequence[str], wanted: str, warn: Warn) -> Table:
    """The table whose header has a column for each pattern in `needs`. `wanted` names them for users."""
    text = read_text(path, warn)
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            records = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error:
            continue
        records = [(line, row) for line, row in records if any(row)]
        for start, (_, header) in enumerate(records[:50]):
            if all(any(re.fullmatch(pattern, plain(name)) for name in header) for pattern in needs):
                return _table(header, records[start + 1 :], delimiter)
    first = next((line.strip() for line in text.splitlines() if line.strip()), "")
    raise InputError(f'no header with the columns {wanted} was found. The file begins "{first[:80]}".')


def _table(header: list[str], records: list[tuple[int, list[str]]], delimiter: str) -> Table:
    records = [(line, row) for line, row in records if row != header and not _is_comment(row)]
    if records and all(re.fullmatch(r"|[\[(]?(m/s|km/h|[kM]?W|-|°|deg\w*)[\])]?", c) for c in records[0][1]):
        header = [
            f"{name} {unit}".strip()
            for name, unit in zip(header, records[0][1] + [""] * len(header), strict=False)
        ]
        records = records[1:]
    if not records:
        raise InputError("the table has a header but no rows. Add some.")
    for line, row in records:
        if any(row[len(header) :]):
            raise InputError(
                f"line {line} has {len(row)} values, but the header has {len(header)}. "
                f'Put quotes around values that hold "{delimiter}".'
            )
    rows = [(row + [""] * len(header))[: len(header)] for _, row in records]
    return Table(header, rows, [line for line, _ in records], delimiter)


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith("#") and not any(re.fullmatch(r"[-+\d.,]+", cell) for cell in row[1:])
