"""The XML of GIS files, read within limits and without following any reference."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from geowind.errors import InputError, Warn
from geowind.readers.datasets import encoding_of
from geowind.readers.text import read_bytes

MOST_BYTES = 1_000_000_000
DEEPEST = 100


def whole_text(path: Path, warn: Warn, declared: str | None = None) -> str:
    """A GIS file's text, in the encoding that it marks or declares, else UTF-8, else Windows-1252."""
    if path.stat().st_size > MOST_BYTES:
        raise InputError(
            f"it has {path.stat().st_size // 10**6:,} MB, and the limit for this format is "
            f"{MOST_BYTES // 10**6:,} MB. Clip it to the region, or save it as a GeoPackage."
        )
    data = read_bytes(path)
    if stated := re.match(rb"\s*<\?xml[^>]{0,100}encoding=[\"']((?i:iso|windows|gb|shift|euc)[\w-]*)", data):
        declared = declared or stated[1].decode()
    try:
        return data.decode(declared or encoding_of(data)).lstrip("\ufeff").rstrip("\x1a")
    except (UnicodeError, LookupError):
        warn(
            f"is not {declared or 'UTF-8'}, and was read as Windows-1252. If names look wrong, set encoding."
        )
        return data.decode("cp1252", errors="replace")


def parse_xml(text: str) -> Element:
    """The tree, with no prefixes on its tags."""
    builder, parser, depth = TreeBuilder(), expat.ParserCreate("utf-8"), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > DEEPEST:
            raise InputError(f"its XML is nested over {DEEPEST} deep, which is the limit. Export it again.")
        builder.start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    def refuse(*_: object) -> None:
        raise InputError("its XML declares entities, which can pull in other files. Export it again.")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler, parser.buffer_text = builder.data, refuse, True
    try:
        parser.Parse(text.lstrip().encode(errors="replace"), True)
    except expat.ExpatError as error:
        raise InputError(
            f"its XML is damaged or cut short ({error}). Download or export it again."
        ) from error
    return builder.close()
