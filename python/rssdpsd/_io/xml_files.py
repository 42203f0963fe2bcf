"""XML files of any size, compressed or not. Entities are never expanded or fetched."""

import bz2
import gzip
import io
import re
import zlib
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import NoReturn
from xml.parsers import expat

from rssdpsd._io.errors import RefusedError
from rssdpsd._io.files_read import input_file

Element = tuple[str, dict[str, str]]
_BLOCK = 1 << 16
_LONGEST_GAP = 1 << 24  # bytes between two elements


def compression_of(path: Path) -> str:
    """The suffix that a file's first bytes call for: ".gz", ".bz2" or none."""
    with input_file(path).open("rb") as file:
        start = file.read(3)
    return ".gz" if start[:2] == b"\x1f\x8b" else ".bz2" if start == b"BZh" else ""


def unpacked_blocks(path: Path) -> Generator[bytes, None, None]:
    kind = {".gz": gzip.GzipFile, ".bz2": bz2.BZ2File, "": io.FileIO}[compression_of(path)]
    with kind(path) as file:
        try:
            while block := file.read(_BLOCK):
                yield block
        except (EOFError, OSError, zlib.error) as error:
            raise ValueError(f"the file is truncated or damaged ({error})") from None


def xml_elements(path: Path) -> Iterator[Element]:
    """Each element's name and attributes, in order."""
    found: list[Element] = []
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda name, attributes: found.append((name, attributes))
    parser.EntityDeclHandler = _refuse_entity
    gap = 0
    try:
        for block in unpacked_blocks(path):
            parser.Parse(block)
            gap = 0 if found else gap + len(block)
            if gap > _LONGEST_GAP:
                raise RefusedError(f"an XML element is over {_LONGEST_GAP >> 20} MB long")
            yield from found
            found.clear()
        parser.Parse(b"", True)
    except (expat.ExpatError, LookupError) as error:
        raise ValueError(f"the file is truncated, damaged or not XML ({error})") from None
    yield from found


def check_no_entities(text: str) -> None:
    """For a text that another library is to parse: entities can expand without limit."""
    if match := re.search(r"<!ENTITY\s*(\S*)", text):
        _refuse_entity(match[1])


def _refuse_entity(name: str, *_: object) -> NoReturn:
    raise RefusedError(
        f"the file declares the XML entity {name[:40]!r}, and entities are never expanded; "
        "remove its DOCTYPE"
    )
