"""Where geowind keeps what it can make again."""

import os
import tempfile
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """`GEOWIND_CACHE_DIR`, or else the user's own folder for caches."""
    given = os.environ.get("GEOWIND_CACHE_DIR")
    return Path(given).expanduser().absolute() if given else platformdirs.user_cache_path("geowind", False)


def kernel_folder(source_file: str) -> str | None:
    """Where a module's compiled kernels go if they cannot lie beside it; else None."""
    beside = Path(source_file).with_name("__pycache__")
    try:
        beside.mkdir(exist_ok=True)
        tempfile.TemporaryFile(dir=beside).close()
    except OSError:
        return str(cache_folder() / "kernels")
    return None
