"""read_tracks, on drives whose true motion is known in closed form."""

import contextlib
import gzip
import math
import pickle
import warnings
from datetime import timedelta

import gps
import numpy as np
import pytest
from damage import TRIALS
from numpy.testing import assert_allclose
from traffic import drive, fcd

from rssdpsd import Building, City, read_tracks

BLOCK = [Building([(0, 10), (200, 10), (200, 60), (0, 60)], 10)]
# Metres in a degree of latitude at the equator.
NORTH = 110_574.276


@pytest.fixture
def read(tmp_path):
    def read(text, name="drive", **options):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_tracks(tmp_path / name, **options)

    return read


def table(heading, *columns):
    return "\n".join([heading, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


def motion(track, times):
    x, y, vx, vy, heading = track._native.states(times).T
    return x + 1j * y, vx + 1j * vy, heading


@pytest.mark.parametrize("pack", [str.encode, lambda text: gzip.compress(text.encode())])
def test_sumo_turns_clockwise_from_north_and_names_stay_text(read, pack):
    steps = {t: {"007": drive(5, 6, 10, 30, t), "1e3": drive(0, 0, 3, 270, t)} for t in (4, 5, 6)}
    tracks = read(pack(fcd(steps)))
    assert list(tracks) == ["007", "1e3"]
    car = tracks["007"].at(5.5)
    assert_allclose((car.x, car.y, car.speed), (32.5, 6 + 55 * 0.75**0.5, 10))
    assert (car.heading, abs(tracks["1e3"].at(4).heading)) == pytest.approx((np.pi / 3, np.pi))


@pytest.mark.parametrize("head", ["", '<fcd-output.geo value="true"/>'])
@pytest.mark.parametrize("count", [2, 4])
def test_sumo_in_degrees(read, head, count):
    steps = {f"00:01:0{t}.00": {"a": (11, t * 10 / NORTH, 10, 0)[:count]} for t in range(3)}
    city = City(BLOCK, origin=(0, 11 + 20 / gps.METRES_A_DEGREE))
    car = read(fcd(steps, head), city=city)["a"].at(61.5)
    assert_allclose((car.x, car.y, car.speed, car.heading), (-20, 15, 10, np.pi / 2), atol=1e-5)


def test_small_metres_are_not_taken_for_degrees(read):
    steps = {t / 10: {"a": drive(11, 49, 1.5, 90, t / 10)} for t in range(3)}
    assert_allclose(read(fcd(steps))["a"].x, [11, 11.15, 11.3])


def test_sumo_as_csv_keeps_its_places(read):
    x = np.cumsum(speed := np.random.default_rng(1).uniform(11, 14, 12))
    heading = "timestep_time,vehicle_id,vehicle_x,vehicle_y,vehicle_angle,vehicle_speed"
    track = read(table(heading, range(12), "a" * 12, x, 0 * x, [90] * 12, speed))["a"]
    assert_allclose([track.x, track.speed, track.heading], [x, speed, 0 * x], atol=1e-12)


@pytest.mark.parametrize("write", [gps.gpx, gps.nmea])
def test_a_receivers_log_counts_from_its_first_fix(read, write):
    [track] = read(write([10 + t for t in range(12)])).values()
    car = track.at(7.5)
    assert_allclose((car.x, car.y, car.speed, car.heading), (103.125, 0, 17.5, 0), atol=0.005)


def test_several_files_share_their_origins(tmp_path):
    (tmp_path / "a.gpx").write_text(gps.gpx([10] * 9))
    (tmp_path / "b.gpx").write_text(gps.gpx([10] * 9, gps.START + timedelta(seconds=3)))
    first, second = read_tracks([tmp_path / "a.gpx", tmp_path / "b.gpx"]).values()
    assert (first.at(5).x, second.at(5).x) == pytest.approx((50, 20), abs=0.001)
    (tmp_path / "c.csv").write_text("time,x,y\n0,0,0\n")
    with pytest.raises(ValueError, match="times do not compare"):
        read_tracks([tmp_path / "a.gpx", tmp_path / "c.csv"])


def test_a_course_turns_from_true_north_to_the_maps(read):
    # Meridians converge by the difference of longitude times the sine of the latitude.
    text = "time,lat,lon,speed,course\n0,60,12,10,0\n"
    heading = read(text, city=City([], origin=(60, 10)))["drive"].heading
    assert np.degrees(heading) - 90 == pytest.approx(2 * math.sin(math.radians(60)), abs=1e-3)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("time,id,x,y\n1,07,9,0\n0,07,0,0\n0,7,5,5\n0,7,5,5\n", ["07", "7"]),
        ("id,time,x,y\n1,0,0,0\n2,1,9,0\n", ["drive"]),
        ("t;tx_x;tx_y;rx_x;rx_y\n0;0;0;5;5\n1;9,0;0;5;5\n", ["tx", "rx"]),
    ],
)
def test_tables_name_their_vehicles_in_several_ways(read, text, names):
    tracks = read(text)
    assert list(tracks) == names
    assert tracks[names[0]].at(0.5).speed == pytest.approx(9)


@pytest.mark.parametrize(
    ("step", "place"),
    [
        (0.5, 20 * np.exp(0.15j * np.arange(60))),
        (1, np.cumsum([10] * 10 + [10j] * 10)),
        (1, np.cumsum([10] * 7 + [0] * 6 + [10] * 7)),
        (10, 100 * np.arange(9) + 10j * np.array([0, 6, -2, 9, 0, 1, 10, -5, 0])),
    ],
    ids=["circle", "corner", "sudden stop", "waypoints"],
)
def test_exact_places_are_not_smoothed(read, step, place):
    track = read(table("time,x,y", step * np.arange(place.size), place.real, place.imag))["drive"]
    assert_allclose(track.x + 1j * track.y, place, atol=1e-4)


@pytest.mark.parametrize(("rate", "columns", "most"), [(1, 3, 0.6), (10, 3, 0.5), (1, 5, 0.05)])
def test_jitter_is_no_doppler_and_a_stop_keeps_its_heading(read, rate, columns, most):
    # Unsmoothed, 1.5 m of jitter at 1 Hz would be 1.5 m/s at the fixes, and more between them.
    rng, fine = np.random.default_rng(rate), np.arange(9001) / 100
    speed = np.interp(fine, [20, 27, 50, 57], [14, 0, 0, 14])
    way = (np.cumsum(speed) - speed / 2 - 7) / 100
    time, stated, place = (v[:: 100 // rate] for v in (fine, speed, way * np.exp(1j)))
    place = place + rng.normal(0, 1.5, (time.size, 2)) @ [1, 1j]
    course = np.where(stated > 0, 90 - np.degrees(1), rng.uniform(0, 360, time.size))
    cells = time, place.imag / NORTH, 11 + place.real / gps.METRES_A_DEGREE, stated, course
    heading = ",".join(("time", "lat", "lon", "speed", "course")[:columns])
    track = read(table(heading, *cells[:columns]))["drive"]
    _, velocity, pointing = motion(track, fine)
    assert np.sqrt(np.mean(abs(velocity - speed * np.exp(1j)) ** 2)) < most
    waits = (fine > 30) & (fine < 47)
    assert abs(velocity[waits]).max() < 1e-6
    assert np.ptp(pointing[waits]) == 0
    assert abs(pointing - 1).max() < most
    if columns == 5:
        assert_allclose(motion(track, time)[1], stated * np.exp(1j), atol=1e-4)


@pytest.mark.parametrize(("label", "value"), [("speed", 36), ("heading", 90)])
def test_a_wrong_unit_or_sense_of_turning_is_noticed(read, label, value):
    with pytest.warns(UserWarning, match=f"stated {label}s"):
        read(table(f"time,x,y,{label}", range(9), range(0, 90, 10), [0] * 9, [value] * 9))


def test_a_gap_is_announced_and_not_differenced_across(read):
    time = np.array([0, 1, 2, 40, 41, 42])
    with pytest.warns(UserWarning, match="a gap or a jump of 38 s in 'drive' from 2 s"):
        track = read(table("time,x,y", time, [0, 9, 18, 50, 55, 60], 0 * time))["drive"]
    assert_allclose(track.speed, [9, 9, 9, 5, 5, 5])
    known = pickle.loads(pickle.dumps(track))._is_known(np.array([-1, 1.5, 2, 3, 40, 42, 43]))
    assert known.tolist() == [False, True, True, False, True, True, False]


def test_a_stray_fix_is_left_out_and_a_pause_is_no_gap(read):
    with pytest.warns(UserWarning, match="jump of 2 s"):
        track = read(table("time,x,y", range(5), [0, 9, 5000, 27, 36], [0] * 5))["drive"]
    assert track.at(2).x == pytest.approx(18)
    paused = read(table("time,x,y", [0, 1, 2, 90, 91, 92], [0, 3, 4, 4, 5, 8], [0] * 6))["drive"]
    assert (paused.at(50).x, paused.at(50).speed) == (4, 0)


def test_a_vehicle_that_sumo_teleports_has_a_gap(read):
    steps = {t: {"a": drive(0, 0, 9, 0, t)} if t != 2 else {} for t in range(5)}
    with pytest.warns(UserWarning, match="of 2 s in 'a' from 1 s"):
        read(fcd(steps))


@pytest.mark.parametrize(
    ("text", "origin", "cause"),
    [
        ("time,x,y\n0,646855,5493242", None, "different origins"),
        ("time,x,y\n0,646855,5493242", (49, 11), "give tracks in degrees"),
        ("time,lat,lon\n0,11,49", (49, 11), "latitude and longitude seem to be swapped"),
        ("time,lat,lon\n0,48,11", (49, 11), "another place"),
        ("time,lat,lon\n0,49,11", None, "does not say where on Earth"),
    ],
)
def test_tracks_off_the_map_are_told_why(read, text, origin, cause):
    with pytest.raises(ValueError, match=cause):
        read(text, city=City(BLOCK, origin=origin))


def test_tracks_through_the_buildings_are_suspect(read):
    with pytest.warns(UserWarning, match="100% of the tracks' positions are inside buildings"):
        read("time,x,y\n0,10,20\n1,20,20", city=City(BLOCK))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,speed\n0,1", "headed 'x' and 'y'"),
        ("x,y\n0,1", "headed 'time'"),
        ("time,x,y\n0,1,1\n0,2,2", "in two places at 0 s"),
        ("time,x,y,speed\n0,1,1,1\n1,2 or 3,2,1", "line 3"),
        ('<?xml version="1.0"?><!-- a -->\n<routes>', "<routes>.*--fcd-output"),
        (fcd({0: {}}), "no vehicle"),
        (fcd({1: {}, 0: {}}), "must ascend"),
        (fcd({"noon": {}}), "not a number of seconds"),
        (fcd({0: {"a": (1,)}}), "'a' at 0 s has no y"),
        (fcd({0: {"a": (1, 2, "nan")}}), "speed='nan'"),
        (fcd({0: {"a": (1, 2)}, 1: {}})[:-20], "truncated"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(read, text, message):
    with pytest.raises(ValueError, match=f"drive: .*{message}"):
        read(text)


def test_damaged_files_give_tracks_or_a_message(read):
    rng = np.random.default_rng(0)
    time = np.arange(12)
    samples = [
        fcd({t: {"a": drive(0, 0, 9, 0, t)} for t in range(4)}),
        table("time,x,y,speed", time, 9.5 * time, time % 2, [9] * 12),
        table("time,lat,lon", time / 10, 49 + time / 1e5, 11 + time % 2 / 1e5),
    ]
    for case in range(TRIALS):
        text = list(samples[case % 3])
        for place in rng.integers(len(text), size=2):
            text[place] = rng.choice(["", "-", "9", "e9", "e-9", ",", "\n", "nan", "."])
        with warnings.catch_warnings(), contextlib.suppress(ValueError):
            warnings.simplefilter("ignore", UserWarning)
            for track in read("".join(text)).values():
                assert np.isfinite(track._native.states(track.time + 0.01)).all()
