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
    "GPX with units": gps.gpx(SPEEDS, inside="<extensions><speed>{} m/s</speed></extensions>"),
    "NMEA after a cold start": 999 * gps.sentence("GPGSV,1,1,01,01,40,083,46") + gps.nmea(SPEEDS),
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
    "Java's date": table("GPS Time,lat,lon,speed", "{t:%a %b %d %T} GMT+00:00 {t:%Y},0,{east},{v}"),
    "month's name": table("date,time (GMT),lat,lon,speed", "{t:%d-%b-%y},{t:%T},0,{east},{v}"),
    "hhmmss": table("date,utc,lat,lon,speed", "{t:%F},{t:%H%M%S}.00,0,{east},{v}"),
    "packed date": table("utc,lat,lon,Vehicle speed", "{t:%Y%m%d%H%M%S},0,{east},{v}"),
    "year first": table("utc,lat,lon,speed", "{t:%y/%m/%d %T},0,{east},{v}"),
    "local beside": table("Local time,UTC time,lat,lon,speed", "1:00:00,{t:%F %T},0,{east},{v}"),
    "hemispheres": table("time,lat,N/S,lon,E/W,speed", "{unix},0,N,{east},E,{v}"),
    "column of units": table("time,lat,lon,speed,unit", "{unix},0,{east},{kmh},km/h"),
    "units in a title": table("Units: km/h\ntime,lat,lon,speed", "{unix},0,{east},{kmh}"),
    "remark in the heading": table("time lat lon speed # run 3", "{unix} 0 {east} {v}"),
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


@pytest.mark.parametrize(
    "text",
    [
        "time (UTC+2),speed\n2024-06-01 01:59:55,1\n",
        "time (CEST),speed\n2024-06-01 01:59:55,1\n",
        'time,speed\n"May 31, 2024 07:59:55 PM EDT",1\n',
        "time,speed\n2024-06-01T01:59:55+02:00[Europe/Berlin],1\n",
    ],
)
def test_a_zone_is_applied(read, text):
    assert read(text).columns["time"].tolist() == [UNIX[0]]


def test_times_that_only_look_like_seconds(read):
    log = read("time,speed\n" + "".join(f"{t},1\n" for t in (*range(95955, 95960), 100000)))
    assert log.columns["time"].tolist() == list(range(35_995, 36_001))
    log = read("time,speed\n" + "".join(f"{t / 86_400 + 25_569},1\n" for t in UNIX))
    np.testing.assert_allclose(log.columns["time"], UNIX, rtol=0, atol=1e-3)
    assert read("time,speed\n10000,1\n10001,1\n").columns["time"].tolist() == [10_000, 10_001]


@pytest.mark.parametrize(
    "place",
    [
        "48.125S;11.5W",
        "S48,125;W 11,5",
        "48.125° S;-11.5",
        "48°07.5'S;11°30'W",
        "48°07'30\"S;11 30 0 W",
        "4807.500S;01130.000W",
    ],
)
def test_positions_with_a_hemisphere(read, place):
    columns = read(f"time;lat;lon\n0;{place}\n").columns
    assert [*columns["latitude"], *columns["longitude"]] == pytest.approx([-48.125, -11.5])


def test_rows_of_a_typed_log(read):
    log = read('file,speed\n%1.csv,5\n% a note, 3\n"# b"\n!2.csv,6\n')
    assert (log.names["file"], log.columns["speed"].tolist()) == (["%1.csv", "!2.csv"], [5, 6])
    for key in ("file", "time"):
        with pytest.warns(UserWarning, match="summary row 'Total,11'"):
            assert read(f"{key},speed\n0,5\n1,6\nTotal,11\n").columns["speed"].tolist() == [5, 6]
    assert read("time\tspeed\n0\t27,125\n").columns["speed"].tolist() == [27.125]
    for heading in ("segment,speed,timestamp", "file,speed,date"):
        assert "time" not in read(f"{heading}\n0,5,2024-05-31 10:00:00\n").columns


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
        ("time,lat,lon\n0,11.5E,48.1N\n", "latitude on line 2 must be like"),
        ("time,speed\n2024-02-30 10:00:00,1\n", "date on line 2"),
        ("time,speed (m/s),speed (mph)\n0,10,10\n", "two columns for speed that differ"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)
