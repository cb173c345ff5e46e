"""A full disk, which GDAL does not always report."""

import errno
import os
from pathlib import Path

_PROBE_BYTES = 1 << 16


def check_room(path: Path) -> None:
    """What fails as GDAL closes a file raises nothing. A file that can still grow was not cut short."""
    with path.open("r+b", buffering=0) as file:
        size = file.seek(0, os.SEEK_END)
        if file.write(bytes(_PROBE_BYTES)) < _PROBE_BYTES:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        file.truncate(size)
