import math

import gps
import numpy as np
import pytest

from rssdpsd._logs import motion
from rssdpsd._logs.read import read_log
from rssdpsd._tables.times import Clock

SPEEDS = [20.0 + i for i in range(10)]
UNIX = gps.START.timestamp() + np.arange(10)


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "log").write_text(text, encoding="utf-8")
        return read_log(tmp_path / "log")

    return read


def table(heading, template):
    return gps.table(heading, template, SPEEDS)


FILES = {
    "GPX": gps.gpx(SPEEDS, inside="<extensions><a:T><a:speed>{}</a:speed></a:T></extensions>"),
    "GPX 1.0": gps.gpx(SPEEDS, inside="<speed>{}</speed>").replace('"1.1"', '"1.0"'),
    "NMEA": gps.nmea(SPEEDS),
    "NMEA in a phone's rows": gps.nmea(SPEEDS).replace("$", "NMEA,$").replace("\n", ",17171\n"),
    "ISO": table("time,lat,lon,speed", "{t:%FT%T.000Z},0,{east},{v}"),
    "milliseconds": table(
        "UnixTimeMillis,LatitudeDegrees,LongitudeDegrees,SpeedMps", "{unix:.0f}000,0,{east},{v}"
    ),
    "nanoseconds": table(
        "time,seconds_elapsed,speedAccuracy,speed,longitude,latitude",
        "{unix:.0f}000000000,{s},0.5,{v},{east},0",
    ),
    "units row": table("timestamp\tlat\tlng\tGPS speed\ns\t°\t°\tkm/h", "{unix}\t0\t{east}\t{kmh}"),
    "date beside": table(
        "Date;Time (UTC);Lat;Lon;Speed [km/h]", "{t:%d-%m-%Y};{t:%T};0;{east};{kmh}"
    ).replace(".", ","),
    "US": table("date time,lat,lon,speed_kmh", "{t:%m/%d/%y %I:%M:%S %p} GMT,0,{east},{kmh}"),
    "unit in a comment": table("% speed in km/h\n% utc lat lon speed", "{unix} 0 {east} {kmh}"),
    "two units": table("time,lat,lon,speed (m/s),speed (km/h)", "{unix},0,{east},{v},{kmh}"),
}


@pytest.mark.parametrize("name", FILES)
def test_one_drive_in_many_files(read, name):
    log = read(FILES[name])
    assert (log.clock, log.unused) == (Clock(), ())
    np.testing.assert_allclose(log.columns["time"], UNIX, rtol=0, atol=1e-3)
    np.testing.assert_allclose(log.columns["speed"], SPEEDS, rtol=1e-4)
    derived = motion.speeds(UNIX, motion.positions(log.columns, ""))
    np.testing.assert_allclose(derived[1:-1], SPEEDS[1:-1], rtol=1e-3)


def test_zones_and_midnight(read):
    log = read("time,speed\n2024-06-01 01:59:55+02:00,1\n20240531T192956-0430,2\n")
    assert (log.columns["time"].tolist(), log.clock) == (UNIX[:2].tolist(), Clock(True, 7200))
    for text in (table("time,speed", "{t:%T},{v}"), gps.nmea(SPEEDS, kinds=("GGA", "VTG"))):
        log = read(text)
        assert log.columns["time"].tolist() == list(range(86_395, 86_405))
        assert log.columns["speed"] == pytest.approx(SPEEDS, rel=1e-4)
        assert not log.clock.has_date
    assert read("time,speed\n03/04/2024 10:00:00,1\n").clock == Clock(False, None)
    assert read("time,speed\n0:00:00,1\n0:00:01.5,1\n").clock is None


@pytest.mark.parametrize(
    "text",
    [
        gps.nmea([5, None, 7]),
        "time,speed (km/h)\n0,18\n1,-1\n2,25.2\n",
        "time,speed (km/h)\n0,18\n1,-3.6\n2,25.2\n",
        "time,speed,fix\n0,5,3\n1,0,0\n2,7,3\n",
        "time,lat,lon,speed\n0,48,11,5\n1,0,0,0\n2,48,11,7\n",
    ],
)
def test_no_fix(read, text):
    np.testing.assert_allclose(read(text).columns["speed"], [5, np.nan, 7], rtol=1e-3)


def test_each_vehicles_position_and_heading(read):
    log = read("t,tx_x (km),tx_y,tx_heading (deg),lat_rx,lon_rx,Course (rx)\n0,1,2,90,48,11,90\n")
    assert {name: column[0] for name, column in log.columns.items()} == pytest.approx(
        {"time": 0, "tx_x": 1000, "tx_y": 2, "tx_heading": math.pi / 2}
        | {"rx_latitude": 48, "rx_longitude": 11, "rx_heading": 0}
    )
    assert read(FILES["NMEA"]).columns["heading"] == pytest.approx(0)


def test_speed_along_a_meridian():
    # A degree of latitude at 45° is 111,131.8 m long on WGS 84.
    time = np.arange(50) / 10
    columns = {"latitude": 45 + 30 * time / 111_131.8, "longitude": np.full(50, 180.0)}
    assert motion.speeds(time, motion.positions(columns, "")) == pytest.approx(30, rel=1e-5)


def test_a_damaged_sentence_is_left_out(read):
    with pytest.warns(UserWarning, match="2 of the log's NMEA sentences"):
        log = read(gps.nmea(SPEEDS, kinds=["RMC"]).replace("38.877", "98.877")[:-20])
    assert log.columns["speed"] == pytest.approx(SPEEDS[1:-1], rel=1e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (gps.gpx(SPEEDS)[:-50], "truncated, damaged or not GPX"),
        (gps.gpx(SPEEDS).replace("trkpt", "rtept"), "no track points"),
        (gps.gpx(SPEEDS).replace("time>", "name>"), "no times"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx/>', "entities"),
        ("<kml></kml>", "XML, but not GPX"),
        (gps.sentence("GNRMC,,V,,,,,,,,,,N"), "none of its NMEA sentences has a fix"),
        ("time,lat,lon\n0,4807.038,01131.0\n", "latitude on line 2 must be from -90 to 90"),
        ("time,speed\n03/04/2024 10:00:00,1\n04/04/2024 10:00:00,1\n", "day or its month first"),
        ("time,speed\n2024-02-30 10:00:00,1\n", "date on line 2"),
        ("time,speed (m/s),speed (mph)\n0,10,10\n", "two columns for speed that differ"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)
