"""What a moving channel refuses, and what it warns of."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from simulation.test_moving_channel import CANYON, PAIR, RURAL, block, gain, scene_of

import rssdpsd
from rssdpsd import (
    AccuracyWarning,
    Building,
    Channel,
    City,
    PathLoss,
    Rectangle,
    Scene,
    Track,
    Vehicle,
)


def test_a_run_beyond_a_track_or_the_regions_is_named_once():
    channel = Channel(RURAL, 1e3, rx_track=Track([5, 6], [30, 40], 0))
    with pytest.warns(AccuracyWarning, match="rx's track covers 5 to 6 s, so at 0 s"):
        channel.apply(np.ones(3))
    with pytest.warns(AccuracyWarning, match="at 60 s both vehicles are 534 m"):
        gain(channel, [60])
    with warnings.catch_warnings(action="error"):
        gain(channel, [-9, 99])


def test_tracks_in_degrees_must_share_an_origin(tmp_path):
    for name, latitude in (("a", 48.1), ("b", 48.1003)):
        rows = [f"{t},{latitude},{11.5 + 2e-4 * t:.4f}" for t in range(5)]
        (tmp_path / f"{name}.csv").write_text("\n".join(["time,latitude,longitude", *rows]))
    files = sorted(tmp_path.iterdir())
    a, b = (rssdpsd.read_tracks(file)[file.stem] for file in files)
    with pytest.raises(ValueError, match="read their files together"):
        Channel(RURAL, 1e3, tx_track=a, rx_track=b)
    a, b = rssdpsd.read_tracks(files).values()
    assert b.y[0] - a.y[0] == pytest.approx(0.0003 * 111_190, rel=1e-3)
    assert Channel(RURAL, 1e3, tx_track=a, rx_track=b).position == 0


def test_a_gap_in_a_track_is_named_where_it_is_crossed(tmp_path):
    rows = [f"{t},{t / 10},0" for t in [*range(20), *range(220, 240)]]
    (tmp_path / "car.csv").write_text("\n".join(["time,x,y", *rows]))
    with pytest.warns(UserWarning, match="gap"):
        [track] = rssdpsd.read_tracks(tmp_path / "car.csv").values()
    channel = Channel(RURAL, 1e3, tx_track=track)
    with warnings.catch_warnings(action="error"):
        gain(channel, [3, 19])
    with pytest.warns(AccuracyWarning, match="no rows from 19 to 220 s"):
        gain(channel, [100])


@pytest.mark.parametrize(
    ("call", "error", "text"),
    [
        (lambda: Channel("rural", 1e6), TypeError, "Scene.preset"),
        (lambda: Channel(replace(RURAL, regions=[]), 1e6), ValueError, "nothing scatters"),
        (lambda: Channel(RURAL, 0), ValueError, "sample_rate"),
        (lambda: Channel(RURAL, 1e6, tx_track={}), TypeError, "tx_track must be a Track"),
        (lambda: Channel(RURAL, 1e6, rx_array=[0, 0.025]), ValueError, "forward, left"),
        (lambda: Channel(RURAL, 1e6, rx_array=[(0, np.nan)]), ValueError, r"rx_array\[0\]"),
        (lambda: Channel(RURAL, 1, tx_array=PAIR * 99, rx_array=PAIR * 99), ValueError, "pairs"),
        (lambda: Channel(RURAL, 1e6, tx_array=PAIR).apply([1, 2]), ValueError, r"\(2, samples\)"),
        (lambda: Channel(RURAL, 1e6).apply(["a"]), TypeError, "numbers"),
        (lambda: Channel(RURAL, 1e6).seek(-1), ValueError, "position"),
        (lambda: gain(Channel(RURAL, 1e6), [0, np.nan]), ValueError, r"times\[1\]"),
        (lambda: Channel(RURAL, 1).frequency_response(0, 5.9e9), ValueError, "from the carrier"),
        (lambda: Channel(RURAL, 1e15).apply([1]), ValueError, "late"),
        (lambda: gain(Channel(CANYON, 1e6), [1e3]), ValueError, "at 1000 s, tx .* off the map"),
    ],
)
def test_a_mistake_is_named(call, error, text):
    with pytest.raises(error, match=text):
        call()


def test_a_drive_into_a_building_or_the_other_vehicle_is_refused():
    city = City([block(10, 70, 10, 70)])
    with pytest.raises(ValueError, match=r"at 2 s, rx .* inside a building"):
        gain(Channel(scene_of(Vehicle(0, 0), Vehicle(0, 20, 10), city=city), 1e6), [0, 2])
    with pytest.raises(ValueError, match="at 2 s, tx and rx come within a wavelength"):
        gain(Channel(scene_of(Vehicle(0, 0, 10), Vehicle(20, 0), city=city), 1e6), [0, 2])


def test_without_a_city_vehicles_may_meet_and_cross_regions():
    regions = [Rectangle(5, 30, -5, 5)]
    scene = scene_of(Vehicle(0, 0, 10), Vehicle(40, 0, 10, np.pi), regions, path_loss=PathLoss(8))
    assert np.all(abs(gain(Channel(scene, 1e6, seed=1), np.linspace(0, 4, 17))) < 5)


def test_an_antenna_within_a_wavelength_of_a_wall_is_named():
    city = City([Building([(-50, -10), (50, -10), (50, 0), (-50, 0)], 12)])

    def respond(gap, height):
        tx, rx = Vehicle(20, 7, 0), Vehicle(0, gap, 0, height=height)
        scene = Scene(tx, rx, carrier_frequency=5.9e9, city=city)
        Channel(scene, 1e6).frequency_response([0], [0])

    with pytest.warns(AccuracyWarning, match="rx is within a wavelength of a wall"):
        respond(0.02, 4)
    with warnings.catch_warnings(action="error"):
        respond(0.06, 4), respond(0.02, 13)
