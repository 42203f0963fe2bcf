"""Tracks, against motions in closed form."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rssdpsd import Track, Vehicle


def states(track, times):
    x, y, vx, vy, heading = track._native.states(times).T
    return x + 1j * y, vx + 1j * vy, heading


@pytest.mark.parametrize("given", [(), ("speed",), ("heading",), ("speed", "heading")])
def test_constant_acceleration_is_exact_at_uneven_instants(given):
    def motion(t):
        return 5e6j + (20 - 3j) * t + (-0.4 + 0.7j) * t**2, 20 - 3j + (-0.8 + 1.4j) * t

    knots, times = np.array([-1, 0, 0.3, 2, 2.1, 5, 9]), np.linspace(-1, 9, 201)
    place, velocity = motion(knots)
    known = {"speed": abs(velocity), "heading": np.angle(velocity)}
    track = Track(knots, place.real, place.imag, **{name: known[name] for name in given})
    place, velocity = motion(times)
    for found, right in zip(
        states(track, times), (place, velocity, np.angle(velocity)), strict=True
    ):
        assert_allclose(found, right, rtol=0, atol=1e-7)


def test_going_and_returning_is_no_stop():
    knots, times = np.arange(-2.5, 3), np.linspace(-2.5, 2.5, 41)
    assert_allclose(states(Track(knots, knots**2, 0), times)[0], times**2, atol=1e-12)


def test_given_speeds_and_headings_hold_though_the_places_disagree():
    track = Track([0, 1, 2], [0, 10, 20], 0, speed=[9, np.nan, 12], heading=[0.1, -0.2, np.nan])
    found = [(track.at(t).speed, track.at(t).heading) for t in range(3)]
    assert_allclose(found, [(9, 0.1), (10, -0.2), (12, 0)], atol=1e-14)


def test_a_stop_keeps_its_place_and_heading_and_never_rolls_back():
    def north(t):  # brakes until 2.3 s, and pulls away at 6.6 s
        return np.maximum(t - 6.6, 0) ** 2 - 2 * np.minimum(t - 2.3, 0) ** 2

    knots, times = np.arange(10.0), np.linspace(0, 9, 901)
    place, velocity, heading = states(Track(knots, 0, north(knots)), times)
    assert_allclose(heading, np.pi / 2)
    assert velocity.imag.min() > -1e-12
    assert not place[(times >= 3) & (times <= 6)].any()
    speed = 2 * np.maximum(knots - 6.6, 0) - 4 * np.minimum(knots - 2.3, 0)
    place = states(Track(knots, 0, north(knots), speed=speed), times)[0]
    assert_allclose(place.imag, north(times), atol=1e-12)


def test_the_heading_winds_on_around_a_roundabout():
    knots, times = np.arange(40.0), np.linspace(1, 38, 500)
    track = Track(knots, 20 * np.cos(0.3 * knots), 20 * np.sin(0.3 * knots))
    assert_allclose(states(track, times)[2], 0.3 * times + np.pi / 2, atol=0.005)


@pytest.mark.parametrize("seed", range(20))
def test_any_track_is_continuous_and_its_velocity_is_its_slope(seed):
    rng = np.random.default_rng(seed)
    knots = np.cumsum(rng.uniform(0.5, 2, 8))
    x, y = np.cumsum(rng.normal(0, 5, (2, 8)) * (rng.random(8) < 0.7), axis=1)
    speed = rng.choice([0, np.nan, 3, 10], 8)
    track = Track(knots, x, y, speed=speed, heading=rng.choice([np.nan, -3, 1, 3], 8))
    times = np.concatenate([knots, np.linspace(-1, 17, 300)])
    before, now, after = (states(track, times + step) for step in (-1e-7, 0, 1e-7))
    assert_allclose(now[0][:8], x + 1j * y)
    assert_allclose((after[0] - before[0]) / 2e-7, now[1], atol=1e-4)
    assert_allclose(after[2], before[2], atol=1e-3)
    assert abs(now[1]).max() <= track._native.speed_bound * (1 + 1e-12)


def test_it_drives_straight_on_beyond_its_ends():
    assert Track([0, 1, 2], [0, 19, 36], 0).at(4) == Vehicle(68, 0, 16)
    assert Track([5], 1, 2, speed=3).at(4) == Vehicle(-2, 2, 3)


def test_it_is_immutable_and_can_be_pickled():
    x = np.array([0.0, 19, 36])
    track = Track([0, 1, 2], x, 0)
    x[:] = 0
    copy = pickle.loads(pickle.dumps(track))
    assert copy.at(1.5) == track.at(1.5) == Vehicle(27.75, 0, 17)
    with pytest.raises(ValueError, match="read-only"):
        copy.x[0] = 1
    with pytest.raises(AttributeError):
        track.x = x


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"time": []}, "one or more"),
        ({"time": [1, 1]}, "strictly ascending"),
        ({"time": [0, np.nan]}, r"time\[1\] is nan"),
        ({"x": [0, 1, 2]}, "shape of time"),
        ({"y": [0, np.nan]}, r"y\[1\] is nan"),
        ({"speed": [1, -1]}, "negative"),
        ({"heading": np.inf}, "finite"),
        ({"x": [0, 1e300]}, "faster than light"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        Track(**{"time": [0, 1], "x": [0, 1], "y": 0} | change)
