"""Columns in which a logger, a lidar or an analyst says which values of other columns do not count."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from geowind.arrays import Bools, Floats, Ints
from geowind.errors import Warn, listed
from geowind.readers.channels import Column
from geowind.readers.columns import FLAG_WORDS, meaning
from geowind.readers.preamble import stated
from geowind.readers.providers import Source
from geowind.readers.table import Table
from geowind.readers.words import words_of

LEAST_AVAILABILITY = 0.8
"""The share of a step in which a lidar or a sodar must have had a signal."""
LEAST_PACKETS = 0.5
"""Of a step's usual count."""
LEAST_CNR_DB = -23.0
"""A Windcube's own limit, for files that state none."""
_MOST_CODES = 50
_WIND = ("speed", "deviation", "direction", "east", "north")
_FILLERS = (
    r"data|sample|record|row|time|stamp|control|code|check|is|of|in|at|for|average|avg|mean|station|height|uid|"
    r"percent|pct|db|m|ft|n(?:um|o|r)|number|logger|sensor|lidar|sodar"
)
_GOOD = (
    r"ok|okay|g|(probably )?good|valid|pass(ed)?|normal|none|accepted|approved|unflagged|fully operational"
)
_BAD = (
    r".*\b(bad|invalid|ic(e|ed|ing)|frozen|fail\w*|fault\w*|err(or)?|erroneous|suspect|disabled|excluded?|"
    r"missing|reject\w*|shad(ing|ow)|low quality|maintenance|not ok|nok)\b.*"
)
_YES, _NO = {"1", "true", "yes", "y", "t"}, {"0", "false", "no", "n", "f"}


def with_flags(
    source: Source, columns: Mapping[int, Column], spare: Sequence[int], warn: Warn
) -> list[Column]:
    """The columns, with the rows that are flagged for each. `spare` are those that may hold flags."""
    table, flagged = source.table, dict(columns)
    for number in spare:
        # A name may explain its codes in brackets.
        words = words_of(re.sub(r"[(\[][^)\]]*=.*", "", source.labels.get(number, table.header[number])))
        if re.search(rf"\b({FLAG_WORDS})\b", words) and (owners := _owners(table, number, words, columns)):
            for cause, where in _faults(source, number, words, warn):
                for owner in owners:
                    own = flagged[owner]
                    rows = (where & np.isfinite(own.values)) | own.set_aside.get(cause, False)
                    flagged[owner] = replace(own, set_aside={**own.set_aside, cause: rows})
    return list(flagged.values())


def _owners(table: Table, number: int, words: str, columns: Mapping[int, Column]) -> list[int]:
    """The columns that a flag speaks of: a sensor, a quantity, a height, or the whole row."""
    rest = meaning(re.sub(rf"\b({FLAG_WORDS})\b", "", words))
    own = set(re.sub(rf"\b({_FILLERS})\b", "", rest.words).split())
    if not own:
        # Where the name is repeated, each flag follows its value.
        if table.names.count(table.names[number]) > 1:
            return [number - 1] * (number - 1 in columns)
        return list(columns)
    wanted = (rest.quantity,) if rest.quantity else _WIND
    fitting = [
        at
        for at, column in columns.items()
        if column.meaning.quantity in wanted and rest.height_m in (None, column.meaning.height_m)
    ]
    if named := [at for at in fitting if own <= set(columns[at].meaning.words.split())]:
        return named
    # A letter or a number that no column shares names a sensor that is not there.
    others = {word for word in own if not (rest.height_m and word[0].isdigit())}
    is_general = not others or (rest.quantity and all(len(word) > 1 and word.isalpha() for word in others))
    return fitting if is_general else []


def _faults(source: Source, number: int, words: str, warn: Warn) -> Iterator[tuple[str, Bools]]:
    table = source.table
    values, is_text = table.readings(number, grouped=False)
    known = values[np.isfinite(values) & (np.abs(values) < 9000)]
    usual, top = (float(np.median(known)), known.max()) if known.size else (np.nan, np.nan)
    if "cnr" in words:
        yield "weak signal", values < (stated(table, r"cnr ?threshold") or LEAST_CNR_DB)
    elif re.search("packets|samples", words):
        full = np.percentile(known, 90) if known.size else 0
        # A column that numbers the samples has no usual count.
        yield "few samples", (values < LEAST_PACKETS * full) & (np.mean(values >= 0.7 * full) > 0.4)
    elif ("avail" in words and top > 0) or (re.search("qual|valid|qf", words) and 50 < usual <= top <= 100):
        yield "low availability", values < LEAST_AVAILABILITY * (1 if top <= 1 else 100)
    elif not (known % 1).any():
        which, codes = _codes(table, number, values, is_text)
        causes = dict.fromkeys(_bad_codes(source, number, words, which, codes, warn), "flagged")
        # Where a word is the flag, it is the cause too.
        causes |= {code: f"flagged {code[:30]}" for code in list(causes)[:10] if re.fullmatch(_BAD, code)}
        for cause in dict.fromkeys(causes.values()):
            yield cause, np.array([causes.get(code) == cause for code in codes])[which]


def _codes(table: Table, number: int, values: Floats, is_text: Bools) -> tuple[Ints, list[str]]:
    """Each row's position among the different codes, and those in lower case."""
    if is_text.any():
        which, cells = table.distinct(number)
        return which, [re.sub(r"\.0+$|^(-|nan|n/?a|null)$", "", cell.lower()) for cell in cells]
    which, numbers = pd.factorize(values, use_na_sentinel=False)
    return which, ["" if np.isnan(code) else f"{code:.0f}" for code in numbers]


def _bad_codes(
    source: Source, number: int, words: str, which: Ints, codes: list[str], warn: Warn
) -> list[str]:
    table, service = source.table, source.service
    counts = pd.Series(np.bincount(which), codes).groupby(level=0).sum()
    name, marks = table.names[number], [code for code in counts.index if code]
    if service.bad_codes:
        if doubtful := [code for code in marks if re.fullmatch(service.doubtful_codes, code)]:
            warn(
                f'"{name}" flags {counts[doubtful].sum():,} records as estimated or unchecked '
                f"({listed(doubtful, 4)}). They are kept. Remove those rows to use only checked measurements."
            )
        return [code for code in marks if re.fullmatch(service.bad_codes, code)]
    legend = " ".join(
        re.findall(r"(?m)^.*(?:flag|status|qual|qc).*(?:\n\W*\w+ ?[=:].*)*", table.preamble.lower())
    )
    for text in (table.header[number].lower(), legend):
        if good := {found[0] for found in re.findall(rf"\b(\d+|[a-z]) ?[=:] ?({_GOOD})\b", text)} & {*marks}:
            return [code for code in marks if code not in good]
    if {*marks} <= _YES | _NO:
        if re.search(r"\b(valid|validity|available)\b", words):
            return [code for code in marks if code in _NO]
        if re.search(r"\b(invalid|flagged|ic(e|ed|ing)|disabled|excluded?|errors?)\b", words):
            return [code for code in marks if code in _YES]
    bad = [code for code in marks if re.fullmatch(_BAD, code) and not code.startswith("no ")]
    return bad + _guessed(name, counts.drop(bad), warn)


def _guessed(name: str, counts: pd.Series, warn: Warn) -> list[str]:
    """Of codes that nothing explains. Most records are sound, so a usual 0 or 1 is taken to say so."""
    if not 2 <= counts.size <= _MOST_CODES:
        return []
    usual, share = str(counts.idxmax()), counts.max() / counts.sum()
    is_plain = usual in ("", "0", "false") or bool(re.fullmatch(_GOOD, usual))
    sound = {"", usual, *["0"] * (usual == "")}
    others = [code for code in counts.index if code not in sound and not re.fullmatch(_GOOD, code)]
    if not others:
        return []
    finding = f'"{name}" looks like a column of flags, but the file does not say what its codes mean.'
    if (is_plain and share >= 1 / 2) or (usual in _YES and share >= 2 / 3):
        warn(
            f'{finding} Its usual "{usual}" is taken for sound, and values flagged {listed(others, 5)} are '
            "set aside. If they are sound too, remove that column."
        )
        return others
    warn(f"{finding} Values flagged {listed([usual, *others], 5)} all count. Blank those that are bad.")
    return []
