"""The cells under a table's header. pandas cuts them into columns, and converts those that hold numbers."""

import io
import re
import warnings
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from geowind.arrays import Array, Floats, Ints, floats
from geowind.errors import InputError
from geowind.readers.numbers import BLANKS, decimal_marks
from geowind.readers.sheets import split_rows

SAMPLE_ROWS = 200
_BLANKS = sorted({spelt(blank) for blank in BLANKS for spelt in (str, str.upper, str.title)} | {"NaN"})


def distinct(texts: Sequence[str]) -> tuple[Ints, list[str]]:
    """Each different text once, after each text's position among them."""
    which, different = pd.factorize(np.array(texts, dtype=object))
    return which, list(different)


class Cells:
    """A few rows that are cut into cells already: enough to judge a header by."""

    def __init__(self, sample: Sequence[list[str]], width: int) -> None:
        self._width = width
        self._sample = [self._padded(row) for row in sample]

    def _padded(self, row: list[str]) -> list[str]:
        return (row + [""] * (self._width - len(row)))[: self._width]

    def row(self, row: int) -> list[str]:
        return self._sample[row]

    def text(self, column: int) -> Array:
        return np.array([row[column] for row in self._sample], dtype=object)

    def converted(self, column: int) -> Floats | None:
        """A column's values, if each cell is blank or a number that can be read in only one way."""
        return None

    @cached_property
    def marks(self) -> Counter[str]:
        """The decimal marks that the table is seen to use."""
        return decimal_marks({cell for row in self._sample for cell in row}, grouped=True)


class FileCells(Cells):
    """All rows of a table. The text of a column of numbers is read only if it is asked for."""

    def __init__(self, sample: Sequence[list[str]], width: int, data: bytes, starts: Ints, delimiter: str):
        """`data` has the rows and nothing else, in UTF-8. `starts` has the first byte of each."""
        super().__init__(sample, width)
        self._data, self._starts, self._delimiter = data, np.append(starts, len(data)), delimiter
        self._texts: dict[int, Array] = {}
        self._values: dict[int, Floats] = {}
        self._convert()

    def row(self, row: int) -> list[str]:
        if row < len(self._sample):
            return self._sample[row]
        text = self._data[self._starts[row] : self._starts[row + 1]].decode()
        return self._padded(next(split_rows([text], self._delimiter))[1])

    def text(self, column: int) -> Array:
        if column not in self._texts:
            self._read([column], [], ".")
        return self._texts[column]

    def converted(self, column: int) -> Floats | None:
        return self._values.get(column)

    def _convert(self) -> None:
        decimal = max(".,", key=self.marks.__getitem__)
        pattern = re.compile(rf"[-+]?\d*(\{decimal}\d*)?([eE][-+]?\d+)?")
        samples = [set(cells).difference(_BLANKS) for cells in zip(*self._sample, strict=True)]
        numeric = [column for column, cells in enumerate(samples) if all(map(pattern.fullmatch, cells))]
        frame = self._read(sorted(set(range(self._width)).difference(numeric)), numeric, decimal)
        has_one_mark = len(self.marks) == 1 or (not self.marks and self._delimiter == ",")
        for column in numeric:
            kind = frame[column].dtype.kind
            # Unless the table or the column shows its decimal mark, 1.234 may be over a thousand.
            is_certain = kind == "f" and (has_one_mark or decimal_marks(samples[column], grouped=True))
            if kind == "i" or (is_certain and not np.isinf(frame[column]).any()):
                self._values[column] = floats(frame[column])
        if unsure := [column for column in numeric if column not in self._values]:
            self._read(unsure, [], decimal)

    def _read(self, as_text: list[int], as_numbers: list[int], decimal: str) -> pd.DataFrame:
        """Keeps the columns of text. pandas makes text of the others too, if they hold any."""
        # With a header of the full width, pandas fills up short rows.
        header = self._delimiter.join(map(str, range(self._width))).encode() + b"\n"
        try:
            with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
                frame = pd.read_csv(
                    io.BytesIO(header + self._data),
                    sep=self._delimiter,
                    decimal=decimal,
                    skipinitialspace=True,
                    skip_blank_lines=False,
                    index_col=False,
                    usecols=as_text + as_numbers,
                    dtype=dict.fromkeys(map(str, as_text), object),
                    keep_default_na=False,
                    na_values=dict.fromkeys(map(str, as_numbers), _BLANKS),
                ).rename(columns=int)
        except pd.errors.ParserError:
            frame = pd.DataFrame()
        if len(frame) != self._starts.size - 1:
            raise InputError("a quote in it is opened and never closed. Check its quotes.")
        for column in as_text:
            self._texts[column] = np.array(list(map(str.strip, frame[column].to_numpy())), dtype=object)
        return frame
