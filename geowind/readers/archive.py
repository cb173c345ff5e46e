"""ZIP archives that hold tables or reanalysis files."""

import zipfile
from pathlib import Path

from geowind.errors import InputError

MOST_MEMBERS = 10_000


def check_unpacked_size(path: Path, most_bytes: int) -> None:
    """Python's reader stops at a member's stated size, so the stated sizes can be trusted."""
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    if (size := sum(member.file_size for member in members)) > most_bytes or len(members) > MOST_MEMBERS:
        raise InputError(
            f"it would unpack to {size / 1e6:,.0f} MB in {len(members):,} files, and the limit is "
            f"{most_bytes / 1e6:,.0f} MB in {MOST_MEMBERS:,}. Unpack or split it yourself, if it is sound."
        )
