"""Tables in text files and workbooks, as spreadsheets and people save them."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice, zip_longest
from pathlib import Path

import numpy as np
import pandas as pd

from geowind.arrays import Array, Bools, Floats, Ints, floats
from geowind.errors import InputError, Warn, listed, suggestion
from geowind.readers.numbers import decimal_marks, is_number, number, tidy
from geowind.readers.sheets import Row, Sheet, sheets

_LONGEST_PREAMBLE, _SAMPLE_ROWS = 1000, 12
MOST_COLUMNS = 5000
_UNIT = re.compile(
    r"[\[(]?(m ?/ ?s(ec)?|m s-1|met(re|er)s?/second|km/h|kph|mph|knots?|kts?|kn|[kMG]?Wh?|Wh?/m[2²]|-|"
    r"°[CFN]?|"
    r"deg\w*|[hk]?Pa|mbar|%|m|ft|atm|TS|UTC|smp|avg|std|wvc|tot|min|max)[\])]?",
    re.IGNORECASE,
)


def plain(name: str) -> str:
    """A column's name without case, spaces or punctuation.

    >>> plain(" Wind Speed [m/s]")
    'windspeedms'
    """
    return re.sub(r"[\W_]", "", name.lower())


@dataclass(frozen=True)
class Table:
    """The cells of a table, as text."""

    names: list[str]
    rows: list[list[str]]
    lines: list[int]
    """Each row's line in the file."""
    delimiter: str
    units: list[str] = field(default_factory=list)
    """What stands under each name, where the table has a row of units."""
    preamble: str = ""
    """The rows above the header."""

    @cached_property
    def header(self) -> list[str]:
        """Each column's name with its unit."""
        return [f"{name} {unit}".strip() for name, unit in zip_longest(self.names, self.units, fillvalue="")]

    def find(self, pattern: str) -> int | None:
        """The column whose `plain` name matches a pattern."""
        found = [i for i, name in enumerate(self.header) if re.fullmatch(pattern, plain(name))]
        if len(found) > 1:
            names = listed(f'"{self.header[i]}"' for i in found)
            raise InputError(f"the columns {names} stand for the same thing. Keep one of them.")
        return found[0] if found else None

    def matching(self, name: str) -> list[int]:
        """The columns that a user may mean by a name: with or without its unit, in any case."""
        bare = [re.sub(r"[\[(].*", "", known) for known in self.names]
        for spelling in (str, plain):
            for known in (self.names, self.header, bare):
                if found := [i for i, own in enumerate(known) if own and spelling(own) == spelling(name)]:
                    return found
        return []

    def named(self, name: str) -> int:
        if not (found := self.matching(name)):
            raise InputError(f'it has no column "{name}". {suggestion(name, filter(None, self.names))}')
        if len(found) > 1:
            raise InputError(f'it has {len(found)} columns named "{name}". Give each a name of its own.')
        return found[0]

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, row: int) -> list[str]:
        return self.rows[row]

    def head(self, column: int) -> list[str]:
        """A column's first cells."""
        return [row[column] for row in self.rows[:_SAMPLE_ROWS]]

    def distinct(self, column: int) -> tuple[Ints, list[str]]:
        """Each different text of a column once, after each row's position among them."""
        codes, cells = pd.factorize(np.array(self.text(column), dtype=object))
        return codes, list(cells)

    def with_column(
        self, column: int, values: Array | Sequence[str], name: str | None = None, unit: str | None = None
    ) -> "Table":
        """With other numbers or texts in a column. The column after the last is a new one."""
        width = max(len(self.names), column + 1)
        names, units = (([*own] + [""] * width)[:width] for own in (self.names, self.units))
        names[column] = names[column] if name is None else name
        units[column] = units[column] if unit is None else unit
        rows = [[*row[:column], str(v), *row[column + 1 :]] for row, v in zip(self.rows, values, strict=True)]
        return replace(self, names=names, units=units, rows=rows)

    def only(self, rows: Sequence[int] | Array) -> "Table":
        """With the rows at these positions, or those where a mask is true."""
        rows = np.arange(len(self))[rows] if len(rows) else []
        return replace(self, rows=[self.rows[row] for row in rows], lines=[self.lines[row] for row in rows])

    def text(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def numbers(self, column: int, *, grouped: bool = True) -> Floats:
        """A column as numbers, NaN where blank. `grouped=False` says that none can reach a thousand."""
        values, unreadable = self.readings(column, grouped=grouped)
        for row in np.flatnonzero(unreadable)[:1]:
            raise InputError(
                f'line {self.lines[row]}: "{self.rows[row][column][:80]}" under "{self.header[column]}" '
                "is not a number."
            )
        return values

    def readings(self, column: int, *, grouped: bool = True) -> tuple[Floats, Bools]:
        """Like `numbers`, but a cell that is no number is NaN too. Also gives where those are."""
        cells = self.text(column)
        tidied = {cell: tidy(cell) for cell in dict.fromkeys(cells)}
        decimal = self._decimal_mark(column, list(tidied.values()), grouped)
        parsed = {cell: number(text, decimal) for cell, text in tidied.items()}
        values = [parsed[cell] for cell in cells]
        return floats(values), np.array([value is None for value in values], dtype=bool)  # type: ignore[arg-type]

    @cached_property
    def _marks(self) -> Counter[str]:
        return decimal_marks({cell for row in self.rows for cell in row}, grouped=True)

    def _decimal_mark(self, column: int, cells: Sequence[str], grouped: bool) -> str:
        """Point or comma: by the column's own numbers, else by the rest of the table."""
        if marks := decimal_marks(cells, grouped=grouped):
            return max(".,", key=marks.__getitem__)
        if (unsure := next((cell for cell in cells if "," in cell or "." in cell), None)) is None:
            return "."
        if len(self._marks) == 1:
            return next(iter(self._marks))
        if self.delimiter == ",":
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


def read_table(
    path: Path, needs: Sequence[str], wanted: str, warn: Warn, encoding: str | None = None
) -> Table:
    """The table whose header has a column for each pattern in `needs`. `wanted` names them for users."""

    def fits(sample: Table) -> bool:
        return all(any(re.fullmatch(pattern, plain(name)) for name in sample.names) for pattern in needs)

    return find_table(path, [fits], f"the columns {wanted}", warn, encoding)


def find_table(
    path: Path,
    tests: Sequence[Callable[[Table], bool]],
    wanted: str,
    warn: Warn,
    encoding: str | None = None,
    names: Sequence[str] = (),
) -> Table:
    """The first table that passes the first of the tests that any passes. They see only its first rows.

    `names` is the header of a file that has none.
    """
    every = sheets(path, warn, encoding)
    if names:
        every = [replace(s, rows=lambda s=s: iter([(0, list(names)), *s.rows()])) for s in every]  # type: ignore[misc]
    starts = [(sheet, _start(sheet)) for sheet in every]
    for fits in tests:
        found = ((sheet, _header_row(sheet, rows, fits)) for sheet, rows in starts)
        passed = ((sheet, at) for sheet, at in found if at is not None)
        for sheet, at in passed:
            if sheet.name and (others := [f'"{other.name}"' for other, _ in passed]):
                warn(
                    f'the sheet "{sheet.name}" is read, and not {listed(others)}. Move another first to use '
                    "it."
                )
            return _whole(sheet, at, warn)
    first = next((sheet.delimiter.join(rows[0][1]) for sheet, rows in starts if rows), "")
    raise InputError(f'no header with {wanted} was found. The file begins "{first[:80]}".')


def _start(sheet: Sheet) -> list[Row]:
    rows: list[Row] = []
    # A quote that one delimiter leaves open may be sound with another.
    with suppress(*[InputError] * (not sheet.name)):
        rows.extend(islice(sheet.rows(), _LONGEST_PREAMBLE + _SAMPLE_ROWS))
    return rows


def _header_row(sheet: Sheet, rows: Sequence[Row], fits: Callable[[Table], bool]) -> int | None:
    for at in _candidates(rows):
        names = rows[at][1]
        has_words = len(names) <= MOST_COLUMNS and any(
            re.search(r"[^\W\d_]{1}", name[:200]) for name in names
        )
        if has_words and fits(_table(names, rows[at + 1 : at + 1 + _SAMPLE_ROWS], sheet.delimiter)):
            return at
    return None


def _candidates(rows: Sequence[Row]) -> list[int]:
    """The rows that may be the header, from the top. Of comments, the last as wide as the next row."""
    order: list[int] = []
    comments: list[int] = []
    for at, (_, row) in enumerate(rows[:_LONGEST_PREAMBLE]):
        if _is_comment(row):
            comments.append(at)
            continue
        fitting = [own for own in comments if len(rows[own][1]) - (rows[own][1][0] == "#") == len(row)]
        order += [*(own for own in reversed(fitting) if not _is_units(rows[own][1])), *comments, at]
        comments = []
    return list(dict.fromkeys(order + comments))


def _whole(sheet: Sheet, at: int, warn: Warn) -> Table:
    rows = sheet.rows()
    *above, (_, names) = islice(rows, at + 1)
    records = list(rows)
    # Some services append a second table, of other columns, under the same first names.
    for end, (line, row) in enumerate(records):
        if end > 1 and row[0] == names[0] and row != names and names[0] and not any(map(is_number, row)):
            warn(f"a second table begins on line {line}, and is not read.")
            records = records[:end]
            break
    for line, row in records:
        if any(row[len(names) :]) and not _is_comment(row):
            raise InputError(
                f"line {line} has {len(row)} values, but the header has {len(names)}. "
                + (
                    "Name every column."
                    if sheet.name
                    else f'Put quotes around values that hold "{sheet.delimiter}".'
                )
            )
    table = _table(names, records, sheet.delimiter, "\n".join(sheet.delimiter.join(row) for _, row in above))
    if not table.rows:
        raise InputError("the table has a header but no rows. Add some.")
    return table


def _table(names: list[str], records: Iterable[Row], delimiter: str, preamble: str = "") -> Table:
    width = len(names)
    records = list(records)
    if delimiter == " " and names[0] == "#" and len(names) > 1:
        names, width = names[1:], width - 1
    if records and names[0].startswith("#") and len(records[0][1]) == width and _is_units(records[0][1]):
        records[0] = records[0][0], [records[0][1][0].lstrip("# "), *records[0][1][1:]]
    kept = [(line, row) for line, row in records if row != names and not _is_comment(row)]
    rows = [row if len(row) == width else (row + [""] * width)[:width] for _, row in kept]
    notes = next((at for at, row in enumerate(rows[:2]) if not _is_units(row)), len(rows[:2]))
    units = [" ".join(filter(None, cells)) for cells in zip(*rows[:notes], strict=True)]
    names = [name[:200] for name in (names[0].lstrip("# "), *names[1:])] if names[0] != "#" else names
    return Table(names, rows[notes:], [line for line, _ in kept[notes:]], delimiter, units, preamble)


def _is_units(row: Sequence[str]) -> bool:
    has_unit = any(_UNIT.fullmatch(cell) for cell in row)
    return has_unit and not any(is_number(cell) or len(cell) > 30 or re.search(r"\d\d", cell) for cell in row)


def _is_comment(row: Sequence[str]) -> bool:
    has_numbers = any(re.fullmatch(r"[-+\d.,]+", cell) for cell in row[1:])
    return row[0] == "#" or (row[0].startswith("#") and not has_numbers)
