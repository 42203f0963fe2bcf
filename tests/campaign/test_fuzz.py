"""Damaged logs, tables and recordings give a result, or an error that a user can read."""

import json
from pathlib import Path

import gps
import numpy as np
import pytest
from damage import TRIALS, damaged
from drives import ROAD, samples

from rssdpsd._campaign.log_file import read_drive_log
from rssdpsd._campaign.settings import Settings
from rssdpsd._campaign.table import open_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def fuzz(path, original, read):
    random, refused = np.random.default_rng(0), 0
    for _ in range(TRIALS):
        path.write_bytes(damaged(original, random))
        try:
            read(path)
        except (ValueError, FileNotFoundError):
            refused += 1
    assert 0 < refused < TRIALS


@pytest.mark.parametrize(
    "text",
    [
        "file,time,tx_speed (km/h),rx_speed,distance\na,0,90,25.5,100\na,1,91,24.5,99\n",
        gps.table("date,time,lat,lon,distance", "{t:%D},{t:%T},0,{east},{s}", [5, 6, 7]),
        gps.gpx([5, 6, 7]),
        gps.nmea([5, 6], kinds=["RMC"]).replace("*", ","),
    ],
    ids=["typed", "exported", "GPX", "NMEA"],
)
def test_logs(tmp_path, text):
    def read(path):
        read_drive_log(path, ROAD).scene(ROAD, "a", 1, None)

    fuzz(tmp_path / "log", text.encode(), read)


def test_tables(tmp_path):
    original = Path(__file__).with_name("table_1.csv").read_bytes()
    heading, row = original.decode().splitlines()
    marks = dict(zip("abcd", row.split("-")[-4:], strict=True))

    def read(path):
        with open_table(
            path, heading.replace(",source", ",doubts,source").split(","), marks
        ) as table:
            table.columns(table.entries)

    fuzz(tmp_path / "t.csv", original, read)
    fuzz(tmp_path / "t.csv", original.replace(b",", b";"), read)


def test_sigmf_metadata(tmp_path):
    samples(ROAD, 5e3, 0.2).tofile(tmp_path / "a.sigmf-data")
    metadata = {
        "global": {"core:datatype": "cf32_le", "core:sample_rate": 5e3, "core:version": "1.2.0"},
        "captures": [{"core:sample_start": 0, "core:frequency": 5.9e9, "core:header_bytes": 8}],
        "annotations": [{"core:sample_start": 10, "core:sample_count": 500}],
    }
    settings = Settings.checked(None, {})

    def read(path):
        assert np.isfinite(settings.spectrum(settings.reader.opened(path), ROAD)[0].psd).all()

    fuzz(tmp_path / "a.sigmf-meta", json.dumps(metadata).encode(), read)
