"""A receiver's log beside a recording: clocks, gaps and odometers."""

import csv
import json
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import gps
import numpy as np
import pytest
from drives import HELD, ROAD, samples

from rssdpsd import fit_many
from rssdpsd._campaign.log_file import read_drive_log
from rssdpsd._cli import main
from rssdpsd._recordings.opening import open_recording

RAMP = [10.0 + i for i in range(20)]
HOUR = timedelta(hours=1)


@pytest.fixture
def scene_at(tmp_path):
    """The scene of a recording's half second from ``time``. The recording lasts 8 s."""
    np.ones(800, np.complex64).tofile(tmp_path / "a.cf32")

    def scene_at(text, time=0.0, began=gps.START, is_local=False, scene=ROAD, offset=None):
        (tmp_path / "log").write_text(text)
        recording = replace(
            open_recording(tmp_path / "a.cf32", 100),
            start_time=began and began.timestamp(),
            start_is_local=is_local,
        )
        log = read_drive_log(tmp_path / "log", scene, 0.5, offset)
        return log.scene(scene, "a.cf32", 0, (time, time + 0.5), recording)

    return scene_at


LATER = gps.START + timedelta(seconds=7)


@pytest.mark.parametrize(
    "text", [gps.gpx(RAMP), gps.nmea(RAMP, kinds=["GGA"]), gps.table("t,v", "{t:%T},{v}", RAMP)]
)
def test_the_clocks_are_matched(scene_at, text):
    assert scene_at(text, 2, LATER).tx.speed == pytest.approx(19, abs=0.01)
    assert scene_at(text, 2, LATER, offset=3).tx.speed == pytest.approx(16, abs=0.01)


def test_a_recording_with_no_start_begins_with_the_log(scene_at):
    with pytest.warns(UserWarning, match=r"first row \(2024-05-31 23:59:55\).*--log-offset -30"):
        assert scene_at(gps.nmea(RAMP), 2, None).rx.speed == pytest.approx(12, abs=0.01)
    assert scene_at(gps.nmea(RAMP), 2, None, offset=-7).rx.speed == pytest.approx(19, abs=0.01)
    assert scene_at("time,speed\n0,1\n7,2\n", offset=-7).rx.speed == 2


def test_a_time_zone_is_found_only_where_one_is_missing(scene_at):
    text, local = gps.nmea(RAMP), LATER + 2 * HOUR
    with pytest.warns(UserWarning, match="only if 2h is added"):
        assert scene_at(text, 2, local, True).tx.speed == pytest.approx(19, abs=0.01)
    with pytest.raises(
        ValueError, match=r"--log-offset 2h if .* or 7207 if the two began together"
    ):
        scene_at(text, 2, local)
    assert scene_at(text, 2, local, offset=7200).tx.speed == pytest.approx(19, abs=0.01)
    assert scene_at(text, 2, local, offset=7207).tx.speed == pytest.approx(12, abs=0.01)
    zoned = gps.table("time,speed", "{t:%FT%T}+02:00,{v}", RAMP, gps.START + 2 * HOUR)
    assert scene_at(zoned, 2, local, True).tx.speed == 19


def test_a_long_log_leaves_the_zone_open(scene_at):
    text = "time,speed\n2024-05-31T23:50:00Z,1\n2024-06-01T01:10:00Z,2\n"
    with pytest.raises(ValueError, match="--log-offset 1h or 2h if"):
        scene_at(text, 0, gps.START + 2 * HOUR, True)


@pytest.mark.parametrize("write", [gps.gpx, gps.nmea])
def test_only_a_short_gap_is_bridged(scene_at, write):
    assert scene_at(write([20, 20, None, None, 20, 20]), 2).tx.speed == pytest.approx(20, abs=0.01)
    text = write([20] * 4 + [None] * 8 + [9] * 4)
    assert scene_at(text, 3).tx.speed == pytest.approx(20, abs=0.01)
    with pytest.raises(ValueError, match="gap in speed"):
        scene_at(text, 6)


def test_a_fixed_station_stays_at_rest(scene_at):
    scene = scene_at(gps.nmea(RAMP), 2, scene=replace(ROAD, tx=replace(ROAD.tx, speed=0)))
    assert (scene.tx.speed, scene.rx.speed) == pytest.approx((0, 12), abs=0.01)


def test_positions_show_the_unit_of_speed(scene_at):
    with pytest.warns(UserWarning, match="taken as km/h"):
        scene = scene_at(gps.table("t,lat,lon,speed", "{s},0,{east},{kmh}", RAMP), 2)
    assert scene.tx.speed == pytest.approx(12)
    with pytest.warns(UserWarning, match="3.6 times those"):
        scene_at(gps.table("t,lat,lon,speed (m/s)", "{s},0,{east},{kmh}", RAMP))


def test_an_odometer_is_not_the_spacing(scene_at):
    rows = "".join(f"{t},25,{300 + 25 * t}\n" for t in range(5))
    with pytest.warns(UserWarning, match="distance travelled"):
        assert scene_at("time,speed,distance\n" + rows, 2).rx.x == ROAD.rx.x
    in_km = "".join(f"{t},25,{0.025 * t}\n" for t in range(5))
    with pytest.warns(UserWarning, match="distance travelled"):
        assert scene_at("time,speed,distance\n" + in_km, 2).rx.x == ROAD.rx.x
    steps = "".join(f"{t},{20 + 2 * t},{20 + 2 * t}\n" for t in range(5))
    with pytest.warns(UserWarning, match="distance travelled"):
        assert scene_at("time,speed,distance\n" + steps, 2).rx.x == ROAD.rx.x
    assert scene_at("time,speed,spacing\n" + rows, 2).rx.x == 175
    station = replace(ROAD, tx=replace(ROAD.tx, speed=0))
    assert scene_at("time,rx_speed,distance\n" + rows, 2, scene=station).rx.x == 175


def test_two_vehicles_are_not_averaged(scene_at):
    with pytest.raises(ValueError, match="several vehicles at once"):
        scene_at("time,vehicle,speed\n0,a,5\n0.1,b,9\n1,a,5\n1.1,b,9\n")


def write_recording(name, began, speeds, k_factors):
    """Two seconds at each speed."""
    scenes = (
        replace(ROAD, tx=replace(ROAD.tx, speed=v), rx=replace(ROAD.rx, speed=v), k_factor=k)
        for v, k in zip(speeds, k_factors, strict=True)
    )
    np.concatenate([samples(scene, 5e3, 2) for scene in scenes]).tofile(f"{name}.sigmf-data")
    metadata = {
        "global": {"core:datatype": "cf32_le", "core:sample_rate": 5e3, "core:version": "1.2.0"},
        "captures": [{"core:sample_start": 0, "core:datetime": f"{began:%FT%TZ}"}],
        "annotations": [],
    }
    Path(f"{name}.sigmf-meta").write_text(json.dumps(metadata))
    return f"{name}.sigmf-meta"


def test_a_drive_with_a_phones_log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("phone.nmea").write_text(gps.nmea([3] * 7 + [25, 25, 15, 15, 8, 8, 32, 32, 3]))
    first = write_recording("a", LATER, [25, 15], [1, 6])
    second = write_recording("b", LATER + timedelta(seconds=6), [32], [2])
    ROAD.save("road.toml")
    held = [f"--fixed={name}={value}" for name, value in HELD.items()]
    flags = "--scene road.toml --segment 2 --log phone.nmea --workers 1 -o t.csv"
    assert main(["fit", first, second, *flags.split(), *held]) == 0
    rows = list(csv.DictReader(Path("t.csv").read_text().splitlines()))
    assert [float(row["tx_speed"]) for row in rows] == pytest.approx([25, 15, 32], abs=0.01)
    assert [float(row["k_factor"]) for row in rows] == pytest.approx([1, 6, 2], rel=0.3)

    whole = fit_many(second, ROAD, log="phone.nmea", fixed=HELD, workers=1)
    assert whole["rx_speed"] == pytest.approx([32], abs=0.01)
