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
_PADDED_BYTES, _LONGEST_FIXED = 100_000, 64
_BLANKS = sorted({spelt(blank) for blank in BLANKS for spelt in (str, str.upper, str.title)} | {"NaN"})


def distinct(texts: Array) -> tuple[Ints, list[str]]:
    """The different texts, stripped, after each text's position among them.

    `texts` holds strings, or UTF-8 in bytes of one size.
    """
    if texts.dtype.kind != "S" or not texts.size:
        which, different = pd.factorize(texts)
        return which, [text.strip() for text in different]
    # Eight bytes at a time are compared as one integer, so that no row needs a string of its own.
    words = texts.astype(f"S{-(-texts.itemsize // 8) * 8}", copy=False).view(np.int64).reshape(texts.size, -1)
    which, count = np.zeros(texts.size, dtype=np.int64), 1
    for word in words.T:
        if (word != word[0]).any():
            own, different = pd.factorize(word, size_hint=1024)
            which, different = (
                pd.factorize(which * different.size + own, size_hint=1024) if count > 1 else (own, different)
            )
            count = different.size
    examples = np.empty(count, dtype=texts.dtype)
    examples[which] = texts
    return which, [text.decode(errors="replace").strip() for text in examples.tolist()]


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
        """As `distinct` takes it."""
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
        # With a header of the full width, pandas fills up short rows.
        header = delimiter.join(map(str, range(width))).encode() + b"\n"
        self._data, self._starts = header + data, len(header) + np.append(starts, len(data))
        self._delimiter = delimiter
        # Skipping spaces slows pandas, and matters only before a quote or a blank.
        self._is_padded = f"{delimiter} ".encode() in data[: None if b'"' in data else _PADDED_BYTES]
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

    def _read(
        self, as_text: list[int], as_numbers: list[int], decimal: str, *, in_full: bool = False
    ) -> pd.DataFrame:
        """Keeps the columns of text. pandas makes text of the others too, if they hold any."""
        kinds = {str(column): object if in_full else self._kind_of_text(column) for column in as_text}
        try:
            with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
                frame = pd.read_csv(
                    io.BytesIO(self._data),
                    sep=self._delimiter,
                    decimal=decimal,
                    skipinitialspace=self._is_padded,
                    skip_blank_lines=False,
                    index_col=False,
                    usecols=as_text + as_numbers,
                    dtype=kinds,
                    keep_default_na=False,
                    na_values=dict.fromkeys(map(str, as_numbers), _BLANKS),
                ).rename(columns=int)
        except pd.errors.ParserError:
            frame = pd.DataFrame()
        if len(frame) != self._starts.size - 1:
            raise InputError("its rows cannot be told apart. Check its quotes.")
        cut = []
        for column in as_text:
            texts = self._texts[column] = np.ascontiguousarray(frame[column], dtype=kinds[str(column)])
            # A cell that fills its bytes may have been cut.
            if texts.dtype.kind == "S" and texts.view(np.uint8)[texts.itemsize - 1 :: texts.itemsize].any():
                cut.append(column)
        if cut:
            self._read(cut, [], decimal, in_full=True)
        return frame

    def _kind_of_text(self, column: int) -> str | type:
        """Short texts are kept as bytes of one size, which is far quicker than a string for each."""
        size = 8 * (max(len(row[column].encode()) for row in self._sample) // 8 + 1)
        return f"S{max(size, 16)}" if size <= _LONGEST_FIXED else object
