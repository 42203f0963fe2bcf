"""A log with each vehicle's position and heading."""

import math
from dataclasses import replace

import numpy as np
import pytest
from drives import ROAD
from pyproj import Geod

from rssdpsd import Vehicle
from rssdpsd._campaign.log_file import read_drive_log

BARE = replace(ROAD, regions=())
TIME = np.arange(10.0)


@pytest.fixture
def scene_at(tmp_path):
    def scene_at(columns, scene=BARE):
        rows = np.column_stack(np.broadcast_arrays(TIME, *columns.values()))
        heading = ",".join(["time", *columns])
        np.savetxt(tmp_path / "log.csv", rows, "%.12g", ",", header=heading, comments="")
        return read_drive_log(tmp_path / "log.csv", scene, 2).scene(scene, "a", 0, (3.5, 5.5))

    return scene_at


def state(vehicle):
    return vehicle.x, vehicle.y, vehicle.speed, abs(vehicle.heading)


def in_degrees(course):
    """Tx drives on a course at 20 m/s. Rx comes from 300 m ahead at 15 m/s, 4 m to the left."""
    columns, earth = {}, Geod(ellps="WGS84")
    for end, along, left in (("tx", 20 * TIME, 0), ("rx", 300 - 15 * TIME, 4)):
        east, north, back = earth.fwd(*np.broadcast_arrays(24.9, 60.2, course, along))
        east, north, _ = earth.fwd(east, north, back + 90, np.full(TIME.size, left))
        columns |= {f"{end}_lat": north, f"{end}_lon": east}
    return columns


@pytest.mark.parametrize("has_courses", [False, True])
@pytest.mark.parametrize("course", [0, 125, 270])
def test_degrees_give_the_scene_in_the_roads_frame(scene_at, course, has_courses):
    jitter = np.resize([-0.5, 0.5], TIME.size)
    courses = {"tx_course": (course + jitter) % 360, "rx_course": (course + 180 + jitter) % 360}
    scene = scene_at(in_degrees(course) | (courses if has_courses else {}))
    half = (300 - 35 * 4.5) / 2
    assert state(scene.tx) == pytest.approx((-half, -2, 20, 0), abs=0.02)
    assert state(scene.rx) == pytest.approx((half, 2, 15, math.pi), abs=0.02)


def test_one_vehicle_in_metres_passes_the_scenes_station(scene_at):
    scene = scene_at({"tx_x": 5, "tx_y": 10 * TIME}, replace(BARE, rx=Vehicle(105, 245)))
    assert state(scene.tx) == pytest.approx((0, 0, 10, 0), abs=1e-9)
    assert state(scene.rx)[:3] == pytest.approx((200, -100, 0))


def test_a_scene_with_regions_takes_only_the_spacing(scene_at):
    with pytest.warns(UserWarning, match="only the spacing"):
        scene = scene_at(in_degrees(125), ROAD)
    assert scene.rx.x - scene.tx.x == pytest.approx(math.hypot(300 - 35 * 4.5, 4), abs=0.01)


def test_a_spacing_moves_vehicles_along_a_road_at_any_heading(scene_at):
    oblique = replace(BARE, tx=Vehicle(0, 0, 25, math.pi / 4), rx=Vehicle(50, 50, 25, math.pi / 4))
    scene = scene_at({"spacing": 200}, oblique)
    assert state(scene.rx) == pytest.approx((100, 0, 25, 0), abs=1e-9)


def test_degrees_and_metres_do_not_mix(scene_at):
    columns = {"tx_lat": 60.2, "tx_lon": 24.9 + 1e-4 * TIME, "rx_x": TIME, "rx_y": 0}
    with pytest.raises(ValueError, match="in degrees and the other's in metres"):
        scene_at(columns)
