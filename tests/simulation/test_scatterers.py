import multiprocessing
import os
import pickle
import subprocess
import sys
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.path import Path
from scipy import special, stats

import rssdpsd
from rssdpsd import (
    Antenna,
    PathLoss,
    Polygon,
    Rectangle,
    Scene,
    Vehicle,
    _core,
    histogram,
    sample_scatterers,
)

LIGHT = 299_792_458.0
EXPRESSWAY = Scene.preset("expressway")
L_SHAPE = [(10, 10), (80, 10), (80, 25), (25, 25), (25, 70), (10, 70)]
MIXED = Scene(
    Vehicle(-40, -2, 14, 0.3, antenna=Antenna([0, 0.4, 2, 4], [6, -3, 2, -20])),
    Vehicle(2, 45, 11, -1.5, antenna=Antenna([-1, 1.2], [0, -12])),
    [Polygon(L_SHAPE), Rectangle(0, 40, 0, 20, density=0.3, speed=9, heading=2)],
    carrier_frequency=5.9e9,
    path_loss=PathLoss(2.5),
)


def still_scene(tx, rx, regions, **more):
    return Scene(tx, rx, regions, carrier_frequency=5.9e9, **more)


@pytest.fixture
def restore_threads():
    before = rssdpsd.get_threads()
    yield
    rssdpsd.set_threads(before)


# The known-answer vectors that come with Random123 (D. E. Shaw Research): counter, key, output.
@pytest.mark.parametrize(
    ("counter", "key", "output"),
    [
        ([0] * 4, [0] * 2, [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]),
        ([0xFFFFFFFF] * 4, [0xFFFFFFFF] * 2, [0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD]),
        (
            [0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344],
            [0xA4093822, 0x299F31D0],
            [0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1],
        ),
    ],
)
def test_philox_gives_its_published_vectors(counter, key, output):
    key, stream, first = (low | high << 32 for low, high in (key, counter[2:], counter[:2]))
    assert _core.random_words(key, stream, first) == output


def test_angles_shift_and_delay_follow_from_the_position():
    lane = Rectangle(-50, 50, -9, -5, speed=20, heading=3)
    scene = replace(MIXED, regions=[Polygon(L_SHAPE), lane])
    p = sample_scatterers(scene, 5000, seed=1)
    place = p.x + 1j * p.y
    velocity = np.where(p.y < 0, 20 * np.exp(3j), 0)

    def path(time):
        ends = [v.x + 1j * v.y + time * v.speed * np.exp(1j * v.heading) for v in (tx, rx)]
        return sum(abs(place + time * velocity - end) for end in ends)

    tx, rx = scene.tx, scene.rx
    assert 0 < np.mean(p.y < 0) < 1
    np.testing.assert_allclose(p.aod, np.angle(place - (-40 - 2j)), atol=1e-13)
    np.testing.assert_allclose(p.aoa, np.angle(place - (2 + 45j)), atol=1e-13)
    np.testing.assert_allclose(p.delay * LIGHT, path(0) - abs(42 + 47j), atol=1e-11)
    closing_speed = (path(-1e-5) - path(1e-5)) / 2e-5
    np.testing.assert_allclose(p.doppler, closing_speed * 5.9e9 / LIGHT, atol=1e-4)


def power_on_grid(scene, x, y):
    place = x[:, None] + 1j * y
    points = np.column_stack([place.real.ravel(), place.imag.ravel()])
    power = sum(r.density * Path(r.vertices).contains_points(points) for r in scene.regions)
    power = power.reshape(place.shape)
    rays = [place - complex(v.x, v.y) for v in (scene.tx, scene.rx)]
    for vehicle, ray in zip((scene.tx, scene.rx), rays, strict=True):
        if antenna := vehicle.antenna:
            azimuth = np.angle(ray) - vehicle.heading
            power *= 10 ** (
                np.interp(azimuth, antenna.angle, antenna.gain_db, period=2 * np.pi) / 10
            )
    if loss := scene.path_loss:
        combine = np.add if loss.law == "sum" else np.multiply
        power *= combine(*map(abs, rays)) ** -loss.exponent
    return power


@pytest.mark.parametrize("loss", [None, PathLoss(2.5), PathLoss(8), PathLoss(8, "sum")], ids=repr)
def test_scatterers_fall_in_proportion_to_power(loss):
    scene = replace(MIXED, path_loss=loss)
    centres = (np.arange(800) + 0.5) / 10
    power = power_on_grid(scene, centres, centres).reshape(16, 50, 16, 50).sum(axis=(1, 3))
    p = sample_scatterers(scene, 1_000_000, seed=2)
    counts = np.histogram2d(p.x, p.y, np.arange(0, 81, 5))[0]
    expected = len(p) * power / power.sum()
    assert counts.sum() == len(p)
    assert counts[power == 0].sum() == 0
    used = expected > 10
    assert stats.chisquare(counts[used], expected[used], sum_check=False).pvalue > 1e-3


@pytest.mark.parametrize("near", ["tx", "rx"])
def test_steepest_loss_two_centimetres_from_a_wall(near):
    # Beside a half-plane, r^-8 leaves a share (gap / y)^6 beyond y, and bearings as sin^6.
    vehicles = {"tx": Vehicle(0, -5000), "rx": Vehicle(0, -5000), near: Vehicle(0, 0)}
    wall = Rectangle(-5000, 5000, 0.02, 30)
    p = sample_scatterers(
        still_scene(**vehicles, regions=[wall], path_loss=PathLoss(8)), 2e5, seed=3
    )
    assert stats.kstest((0.02 / p.y) ** 6, "uniform").pvalue > 1e-3
    cosine = np.cos(p.aod if near == "tx" else p.aoa)
    assert stats.kstest(special.betainc(3.5, 3.5, (1 + cosine) / 2), "uniform").pvalue > 1e-3


@pytest.mark.parametrize("exponent", [1, 1.9, 1.999])
@pytest.mark.parametrize("x_min", [-1, 0])
def test_mild_loss_about_a_vehicle_in_a_region_or_on_its_edge(exponent, x_min):
    # The power within r of the vehicle grows as r^(2 - n), equally at every bearing.
    scene = still_scene(
        Vehicle(3000, 0), Vehicle(0, 0), [Rectangle(x_min, 1, -1, 1)], path_loss=PathLoss(exponent)
    )
    p = sample_scatterers(scene, 200_000, seed=4)
    radius = np.hypot(p.x, p.y)
    edges = np.array([0, 1e-4, 1e-3, 1e-2, 0.1, 1])
    counts = np.histogram(radius, edges)[0]
    assert stats.chisquare(counts, counts.sum() * np.diff(edges ** (2 - exponent))).pvalue > 1e-3
    half = np.pi if x_min else np.pi / 2
    assert stats.kstest(p.aoa[radius < 1], stats.uniform(-half, 2 * half).cdf).pvalue > 1e-3


def test_infinite_power_is_refused():
    scene = still_scene(Vehicle(0, 0), Vehicle(9, 0), [Rectangle(0, 1, -1, 1)])
    with pytest.raises(ValueError, match="gap"):
        sample_scatterers(replace(scene, path_loss=PathLoss(2)), 1)


def test_a_needle_beam_is_found():
    # Falling 200 dB in 1e-5 rad, the gain is a Laplace density over the bearing.
    needle = Antenna([1 - 1e-5, 1, 1 + 1e-5], [-200, 0, -200])
    scene = still_scene(Vehicle(0, 0, antenna=needle), Vehicle(9, 0), [Rectangle(-90, 90, -9, 9)])
    p = sample_scatterers(scene, 50_000, seed=5)
    assert stats.kstest(p.aod, stats.laplace(1, 1e-5 / (20 * np.log(10))).cdf).pvalue > 1e-3


def test_speeds_in_a_lane_are_gaussian():
    lane = Rectangle(30, 60, -2, 2, speed=20, heading=np.pi, speed_spread=3)
    p = sample_scatterers(still_scene(Vehicle(0, 0), Vehicle(9, 0), [lane]), 100_000, seed=6)
    speed = p.doppler * LIGHT / 5.9e9 / (np.cos(p.aod) + np.cos(p.aoa))
    assert stats.kstest(speed, stats.norm(20, 3).cdf).pvalue > 1e-3
    assert abs(np.corrcoef(speed, p.x)[0, 1]) < 0.015


def test_a_lane_that_keeps_pace_is_counted_in_the_bin_above_zero():
    lane = Rectangle(-50, 50, 2, 5, speed=30, heading=-np.pi)
    scene = still_scene(Vehicle(0, 0, 30, np.pi), Vehicle(9, 0, 30, np.pi), [lane])
    assert histogram(scene, 1000, doppler=[-1, 0, 1]).tolist() == [0, 1000]
    assert histogram(scene, 1000, doppler=[-1, 0]).tolist() == [1000]


EDGES = {
    "delay": np.linspace(0, 3e-7, 8),
    "doppler": np.array([-np.inf, -300, -20, 0, 1, 400]),
    "aod": np.linspace(0.2, np.pi, 300),
    "aoa": np.linspace(-np.pi, np.pi, 400),
}


@pytest.mark.parametrize("scene", [EXPRESSWAY, MIXED], ids=["plain", "mixed"])
@pytest.mark.parametrize("names", [*EDGES, "doppler aoa", "aod aoa", "delay doppler"])
def test_histogram_counts_the_sampled_scatterers(scene, names):
    names = names.split()
    p = sample_scatterers(scene, 140_001, seed=7)
    expected = np.histogramdd([getattr(p, n) for n in names], [EDGES[n] for n in names])[0]
    counts = histogram(scene, 140_001, seed=7, **{n: EDGES[n] for n in reversed(names)})
    assert expected.sum() > 0
    np.testing.assert_array_equal(counts, expected)


@pytest.mark.usefixtures("restore_threads")
def test_a_seed_gives_the_same_for_any_thread_count_and_length():
    runs = []
    for threads in (1, 3):
        rssdpsd.set_threads(threads)
        counts = histogram(MIXED, 500_000, seed=8, aod=EDGES["aod"], aoa=EDGES["aoa"])
        runs.append((counts, sample_scatterers(MIXED, 300_000 + threads, seed=8).x[:300_000]))
    np.testing.assert_equal(*runs)
    assert np.unique(runs[0][1]).size > 299_990


@pytest.mark.parametrize("name", _core.available_instruction_sets())
def test_every_instruction_set_draws_the_same(name):
    code = (
        "import pickle, sys, rssdpsd; scene = pickle.load(sys.stdin.buffer);"
        "pickle.dump(rssdpsd.sample_scatterers(scene, 5000, seed=9), sys.stdout.buffer)"
    )
    scene = replace(MIXED, regions=[*MIXED.regions, Rectangle(0, 40, -9, -5, speed_spread=2)])
    run = subprocess.run(
        [sys.executable, "-c", code],
        input=pickle.dumps(scene),
        capture_output=True,
        check=True,
        env={**os.environ, "RSSDPSD_SIMD": name},
    )
    theirs, ours = pickle.loads(run.stdout), sample_scatterers(scene, 5000, seed=9)
    for field in ("x", "y", "aod", "aoa", "doppler"):
        np.testing.assert_allclose(getattr(theirs, field), getattr(ours, field), atol=1e-9)


def first_x(seed=None):
    return sample_scatterers(EXPRESSWAY, 1, seed=seed).x[0]


def test_kinds_of_seed():
    assert first_x(5) == first_x(np.int32(5)) == first_x(np.random.SeedSequence(5)) != first_x(6)
    generator = np.random.default_rng(5)
    assert first_x(np.random.default_rng(5)) == first_x(generator) != first_x(generator)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_unseeded_runs_differ_in_forked_workers_too():
    drawn = {first_x(), first_x()}
    with multiprocessing.get_context("fork").Pool(2, maxtasksperchild=1) as pool:
        drawn.update(pool.map(first_x, [None] * 3, chunksize=1))
    assert len(drawn) == 5


def test_a_long_histogram_stores_nothing_and_does_not_repeat():
    lot, edges = 2**23, np.linspace(-1150, 1150, 24)
    tracemalloc.start()
    double = histogram(EXPRESSWAY, 2 * lot, seed=1, doppler=edges)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6
    assert double.sum() == 2 * lot
    assert np.any(double != 2 * histogram(EXPRESSWAY, lot, seed=1, doppler=edges))


@pytest.mark.parametrize("edges", [[0, np.pi, 2 * np.pi], [-180, 0, 180]])
def test_bearings_in_another_convention_get_a_warning(edges):
    with pytest.warns(UserWarning, match="aoa .* radians"):
        histogram(EXPRESSWAY, 10, aoa=edges)
    assert histogram(EXPRESSWAY, 10, aoa=[-np.inf, 0, 4]).sum() == 10


def test_no_scatterers():
    assert sample_scatterers(EXPRESSWAY, 0).doppler.shape == (0,)
    assert histogram(EXPRESSWAY, 0, aoa=[0, 1, 2]).tolist() == [0, 0]


@pytest.mark.parametrize(
    ("call", "error", "text"),
    [
        (lambda: sample_scatterers(EXPRESSWAY, -1), ValueError, "count"),
        (lambda: sample_scatterers(EXPRESSWAY, 1.5), ValueError, "count"),
        (lambda: sample_scatterers(EXPRESSWAY, 1e12), ValueError, "histogram"),
        (lambda: sample_scatterers(EXPRESSWAY, 1, seed=-1), ValueError, "seed"),
        (lambda: sample_scatterers(EXPRESSWAY, 1, seed="1"), TypeError, "seed"),
        (lambda: sample_scatterers("rural", 1), TypeError, "preset"),
        (lambda: sample_scatterers(replace(EXPRESSWAY, regions=[]), 1), ValueError, "region"),
        (lambda: histogram(EXPRESSWAY, 1), ValueError, "one or two"),
        (lambda: histogram(EXPRESSWAY, 1, **EDGES), ValueError, "one or two"),
        (lambda: histogram(EXPRESSWAY, 1, aoa=[1, 0]), ValueError, "aoa"),
        (
            lambda: histogram(EXPRESSWAY, 1, delay=np.arange(1e5) * 1e-9, doppler=range(10**5)),
            ValueError,
            "cells",
        ),
    ],
)
def test_bad_input_names_the_cause(call, error, text):
    with pytest.raises(error, match=text):
        call()
