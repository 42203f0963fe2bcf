"""SigMF metadata, read and written through the sigmf package."""

import errno
import hashlib
import json
import math
from collections.abc import Callable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

from rssdpsd._extras import require
from rssdpsd._io.errors import RefusedError, foreign_reader
from rssdpsd._io.output import FORMAT_VERSION
from rssdpsd._io.text import read_text
from rssdpsd._recordings.layout import Layout

PAIR = (".sigmf-meta", ".sigmf-data")
_MAX_METADATA_BYTES = 100_000_000
_EXTENSION = {"name": "rssdpsd", "version": f"{FORMAT_VERSION}.0.0", "optional": True}


def layout(path: Path) -> Layout:
    """Of either file of a pair, or of an archive."""
    sigmf, is_archive = require("sigmf", "sigmf"), path.suffix.lower() == ".sigmf"
    with foreign_reader("SigMF"):
        if is_archive:
            handle = sigmf.fromfile(path, skip_checksum=True)
            data, offset, size = path, handle.data_offset, handle.data_size_bytes
            if not offset:  # Older releases point at the archive's own header.
                raise RefusedError("an archive needs sigmf 1.10 or later; upgrade, or unpack it")
        else:
            meta = path.with_suffix(".sigmf-meta")
            metadata = json.loads(read_text(meta, _MAX_METADATA_BYTES))
            handle = sigmf.SigMFFile(metadata)
            data = sigmf.sigmffile.get_dataset_filename_from_metadata(meta, metadata)
            if data is None:
                missing = str(path.with_suffix(".sigmf-data"))
                raise FileNotFoundError(errno.ENOENT, "The recording's data is missing", missing)
            offset = sum(int(c.get("core:header_bytes", 0)) for c in handle.get_captures()[:1])
            trailing = int(handle.get_global_field("core:trailing_bytes", 0))
            size = max(0, data.stat().st_size - offset - trailing)
        field, captures = handle.get_global_field, handle.get_captures()
        centres = {float(c["core:frequency"]) for c in captures if "core:frequency" in c}
        ends = (
            int(part.get("core:sample_start", 0)) + int(part.get("core:sample_count", 0))
            for part in captures + handle.get_annotations()
        )
        if field("core:num_channels", 1) != 1:
            raise RefusedError(f"it has {field('core:num_channels')} channels; save just one")
        if len(centres) > 1 or offset < 0 or any(c.get("core:header_bytes") for c in captures[1:]):
            raise RefusedError("its captures are retuned or not contiguous; save each by itself")
        stamp = captures[0].get("core:datetime") if captures else None
        return Layout(
            data,
            str(field("core:datatype")),
            offset,
            size,
            sample_rate=float(field("core:sample_rate", math.nan)),
            center_frequency=min(centres, default=None),
            described=max(ends, default=0) - int(field("core:offset", 0)),
            sha512="" if is_archive else str(field("core:sha512") or ""),
            start_time=datetime.fromisoformat(stamp).timestamp() if stamp else None,
        )


def check_sha512(data: Path, stated: str) -> None:
    with data.open("rb") as file:
        if hashlib.file_digest(file, "sha512").hexdigest() != stated.lower():
            raise ValueError(
                "the recording is truncated or damaged: its data does not match the checksum; "
                "to use it anyway, delete core:sha512 from the metadata"
            )


def describer(metadata: Mapping[str, Any], channels: int) -> Callable[[str], str]:
    """Check the metadata now. The result gives its text once the data's checksum is known."""
    ours = dict(metadata)
    rate, centre = ours.pop("sample_rate"), ours.pop("center_frequency")
    if max(rate, abs(centre)) > 1e12:
        raise ValueError("SigMF holds no sample rate or frequency above 1e12 Hz; use .npy or .mat")
    description = require("sigmf", "sigmf").SigMFFile(
        global_info={
            "core:datatype": "cf32_le",
            "core:sample_rate": rate,
            "core:num_channels": channels,
            "core:recorder": "rssdpsd simulate",
            "core:extensions": [_EXTENSION],
            **{f"rssdpsd:{name}": value for name, value in ours.items()},
        }
    )
    description.add_capture(0, {"core:frequency": centre})
    description.validate()

    def text(sha512: str) -> str:
        description.set_global_field("core:sha512", sha512)
        return f"{description.dumps()}\n"

    return text
