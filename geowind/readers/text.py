"""Files, and the text in them."""

import codecs
from pathlib import Path

from geowind.errors import InputError, Warn, suggestion

LARGEST_TEXT_BYTES = 500_000_000


def existing(path: Path) -> Path:
    """The path, if it names something that can be read."""
    try:
        if not path.exists():
            names = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
            hint = suggestion(path.name, names, otherwise="Check its name and folder.")
            raise InputError(f"there is no such file in {path.parent.resolve()}. {hint}")
        if path.is_file() and not path.stat().st_size:
            raise InputError("the file is empty. Download or save it again.")
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). Check its name and permissions.") from error
    return path


def read_bytes(path: Path, most: int = -1) -> bytes:
    if existing(path).is_dir():
        raise InputError("this is a folder. Name a file in it.")
    try:
        with path.open("rb") as file:
            return file.read(most)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). Check its permissions.") from error


def read_text(path: Path, warn: Warn) -> str:
    """The text of a file in UTF-8, UTF-16 or Windows' Western code page, with plain line ends."""
    if existing(path).is_file() and (size := path.stat().st_size) > LARGEST_TEXT_BYTES:
        raise InputError(
            f"it has {size / 1e6:,.0f} MB, and the limit for text is {LARGEST_TEXT_BYTES / 1e6:,.0f} MB. "
            "Keep only the rows and columns that are needed."
        )
    data = read_bytes(path, LARGEST_TEXT_BYTES)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(
            "this is an archive, or a workbook that is damaged or not .xlsx. Save it as .xlsx or CSV."
        )
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    else:
        encoding = "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
        if "\0" not in text:
            warn("is not UTF-8, and was read as Windows-1252. If names look wrong, save it as UTF-8.")
    if "\0" in text:
        raise InputError("this is not a text file. Check that the path names the right one.")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
