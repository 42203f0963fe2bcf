"""Rohde & Schwarz's iq.tar: an XML description and a file of samples, in a tar archive."""

import math
import posixpath
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

from rssdpsd._io.errors import RefusedError, foreign_reader
from rssdpsd._io.xml_files import check_no_entities
from rssdpsd._recordings.archives import Member
from rssdpsd._recordings.recording import WARNING, Recording
from rssdpsd._recordings.sources import REAL, Coding, Interleaved
from rssdpsd._recordings.timing import clock_time
from rssdpsd._tables.units import hertz

_FORMATS = {"int8": "ci8", "int16": "ci16", "int32": "ci32", "float32": "cf32", "float64": "cf64"}


def descriptions(members: dict[str, Member]) -> dict[str, str]:
    """The text of each description in an archive, by its name."""
    texts = ((name, m.text()) for name, m in members.items() if name.lower().endswith(".xml"))
    return {name: text for name, text in texts if "<RS_IQ_TAR_FileFormat" in text}


def read(path: Path, members: dict[str, Member], name: str, text: str) -> Recording:
    with foreign_reader("iq.tar"):
        check_no_entities(text)
        root = ElementTree.fromstring(text.strip("\0 \r\n"))
        form = _field(root, "Format").lower()
        if form == "real":
            raise RefusedError(REAL)
        if form not in ("complex", "polar") or (kind := _field(root, "DataType")) not in _FORMATS:
            raise RefusedError(f"its samples, {form} {_field(root, 'DataType')}, are not read")
        coding = Coding.named(_FORMATS[kind])
        data = posixpath.join(posixpath.dirname(name), _field(root, "DataFilename"))
        if data not in members:
            raise RefusedError(f"the archive lacks its samples, {data}")
        _, offset, present = members[data]
        count = int(_field(root, "Samples"))
        channels = int(_field(root, "NumberOfChannels", "1"))
        size = count * channels * 2 * coding.width
        if count < 0 or channels < 1 or size > present:
            raise EOFError(f"it describes {size:,} bytes of samples, but holds {present:,}")
        # The factor is in volts for each count, and a source gives fractions of the full scale.
        gain = float(_field(root, "ScalingFactor", "1"))
        gain *= 1 if coding.dtype.kind == "f" else 2.0 ** (8 * coding.width - 1)
        source = Interleaved.of(path, coding, [(offset, size)], channels)
        start = clock_time(_field(root, "DateTime", ""))
        extra = f"{WARNING}{present - size:,} bytes follow the samples that it counts, and are left"
        return Recording(
            path,
            replace(source, gain=gain, is_polar=form == "polar"),
            _frequency(root.find("{*}Clock")) or math.nan,
            _frequency(root.find(".//{*}CenterFrequency")),
            start_time=start[0] if start else None,
            start_is_local=bool(start and start[1]),
            notes=(f"{extra} out",) * (present > size),
        )


def _field(root: ElementTree.Element, name: str, default: str | None = None) -> str:
    if (text := root.findtext(f"{{*}}{name}", default)) is None:
        raise ValueError(f"it states no {name}")
    return text.strip()


def _frequency(element: ElementTree.Element | None) -> float | None:
    if element is None or not element.text:
        return None
    if (unit := hertz(element.get("unit", "Hz"))) is None:
        raise ValueError(f"{element.tag} has the unit {element.get('unit')!r}")
    return float(element.text) * unit
