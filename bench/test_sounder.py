"""Fits of a channel sounder's data, beside fits of the same data's Doppler spectrum alone."""

import time
import tracemalloc
from dataclasses import replace

import numpy as np
from sounders import BARE, RATE, SPACING, snapshots

from rssdpsd import Rectangle, Scene, Vehicle, estimate_delay_doppler, fit, fit_delay_doppler
from rssdpsd._campaign.settings import Settings

ROADS, SHAPE, SUBCARRIER_SPACING = 20, (4096, 256), 312.5e3


def random_road(rng):
    """A scene, and its width."""
    half = rng.uniform(15, 120)
    tx = Vehicle(-half, rng.uniform(-4, 4), rng.uniform(10, 35))
    rx = Vehicle(half, rng.uniform(-4, 4), rng.uniform(10, 35), np.pi * rng.integers(2))
    ends, near, depth = half * rng.uniform(1.5, 4, 4), rng.uniform(7, 25, 2), rng.uniform(4, 30, 2)
    sides = [
        Rectangle(-ends[0], ends[1], near[0], near[0] + depth[0]),
        Rectangle(-ends[2], ends[3], -near[1] - depth[1], -near[1]),
    ]
    k_factor = 10 ** rng.uniform(-0.3, 0.7)
    return Scene(tx, rx, sides, carrier_frequency=5.9e9, k_factor=k_factor), near.sum()


def timed(call, *arguments, **options):
    start = time.process_time()
    return call(*arguments, **options), time.process_time() - start


def test_delay_settles_the_road(report):
    rng, rows = np.random.default_rng(0), []
    for seed in range(ROADS):
        truth, width = random_road(rng)
        rate, bare = 52 * (truth.tx.speed + truth.rx.speed), replace(truth, regions=())
        channel = snapshots(
            truth, rate=rate, spacing=SUBCARRIER_SPACING, shape=SHAPE, count=100_000, seed=seed
        )
        data, estimating = timed(
            estimate_delay_doppler, channel, rate, subcarrier_spacing=SUBCARRIER_SPACING
        )
        both, fitting = timed(fit_delay_doppler, data, bare)
        alone, plain = timed(fit, data.frequency, data.psd, bare)
        errors = [abs(result.derived["road_width"][0] - width) for result in (both, alone)]
        intervals = (
            (both.derived["road_width"][1:], width),
            (both.intervals["k_factor"], truth.k_factor),
        )
        holds = [low <= value <= high for (low, high), value in intervals]
        rows.append((*errors, *holds, not both.doubts, estimating, fitting, fitting / plain))
    error, error_alone, has_width, has_k, accepted, estimating, fitting, ratio = np.transpose(rows)
    report("Width's error, median", np.median(error), "m")
    report("Width's error, worst", error.max(), "m")
    report("Width's error from the Doppler spectrum alone, median", np.median(error_alone), "m")
    report("Width's error from the Doppler spectrum alone, worst", error_alone.max(), "m")
    report("Intervals that hold the width", has_width.mean())
    report("Intervals that hold K", has_k.mean())
    report("Fits with no doubt", accepted.mean())
    report("The estimate, median", np.median(estimating), "s")
    report("The fit, median", np.median(fitting), "s")
    report("The fit over that of the Doppler spectrum, median", np.median(ratio))
    assert np.mean(error < 1.5) >= 0.9
    assert np.median(ratio) < 20


def test_a_long_recording_is_read_in_blocks(report, tmp_path):
    block, path = snapshots().astype(np.complex64), tmp_path / "long.npy"
    stored = np.lib.format.open_memmap(path, "w+", np.complex64, (400 * len(block), 64))
    stored.reshape(400, *block.shape)[:] = block
    stored.flush()
    settings = Settings.checked({"sample_rate": RATE, "subcarrier_spacing": SPACING}, {})
    estimate_delay_doppler(block, RATE, subcarrier_spacing=SPACING)  # Imports are not counted.
    tracemalloc.start()
    _, seconds = timed(settings.spectrum, settings.reader.opened(path), BARE)
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    report(f"Reading {stored.nbytes / 1e6:.0f} MB", seconds, "s")
    report("Its arrays at most", megabytes, "MB")
    assert megabytes < stored.nbytes / 2e6
