"""How damage shows in the binary formats that xarray opens."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from geowind.errors import InputError
from geowind.readers.text import read_bytes


@contextmanager
def read_errors(kind: str) -> Iterator[None]:
    """A damaged file raises whatever the libraries under xarray do."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = getattr(error, "strerror", None) or (str(error) or type(error).__name__).splitlines()[0]
        raise InputError(
            f"it cannot be read as {kind}, and may be damaged or cut short ({cause[:200]}). Download it "
            f"again."
        ) from error


def check_netcdf_length(path: Path) -> None:
    """The library gives zeros for what lies past the end of a classic file. SciPy's reader notices."""
    if read_bytes(path, 4) in (b"CDF\x01", b"CDF\x02"):
        from scipy.io import netcdf_file

        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            netcdf_file(file, mmap=True).close()
