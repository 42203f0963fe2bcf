"""A drive cut into segments, from the recording to the table, and the reading of recordings.

RSSDPSD_SEGMENTS sets the number of segments, which is 1,000 by default.
"""

import os
import resource
import time
from dataclasses import replace

import numpy as np
import pytest

import rssdpsd
from rssdpsd._campaign.settings import Settings
from rssdpsd._campaign.workers import local_cores

SEGMENTS = int(os.environ.get("RSSDPSD_SEGMENTS", 1000))
SECONDS, RATE, TONE, SNR = 0.6, 20e3, 4e3, 100
ROAD = rssdpsd.Scene.preset("expressway")
VEHICLES = replace(ROAD, regions=(), k_factor=0)


def record(path, segments):
    """A tone through the expressway's channel, in noise."""
    count, random = round(SECONDS * RATE), np.random.default_rng(0)
    channel = rssdpsd.FadingGenerator(ROAD, RATE, seed=0)
    tone = np.exp(2j * np.pi * TONE / RATE * np.arange(count))
    with path.open("wb") as file:
        for _ in range(segments):
            noise = random.standard_normal(2 * count).view(complex) / np.sqrt(2 * SNR)
            (channel.generate(count) * tone + noise).astype(np.complex64).tofile(file)
    return path


def timed_campaign(path, **options):
    start = time.perf_counter()
    table = rssdpsd.fit_many(path, VEHICLES, segment=SECONDS, read={"sample_rate": RATE}, **options)
    return table, time.perf_counter() - start


def test_a_drive(tmp_path, report):
    drive, stored, cores = (
        record(tmp_path / "drive.cf32", SEGMENTS),
        tmp_path / "t.csv",
        local_cores(),
    )
    used, in_workers = time.process_time(), sum(os.times()[2:4])
    table, seconds = timed_campaign(drive, table=stored)
    used, in_workers = time.process_time() - used, sum(os.times()[2:4]) - in_workers
    resumed = timed_campaign(drive, table=stored)[1]
    few = min(SEGMENTS, 30)
    alone = timed_campaign(record(tmp_path / "short.cf32", few), workers=1)[1] / few
    assert not table["error"].any()

    held = (table["k_factor_low"] <= ROAD.k_factor) & (ROAD.k_factor <= table["k_factor_high"])
    report(f"{SEGMENTS:,} segments of {SECONDS} s on {cores} cores", seconds, "s")
    report("CPU time of a segment", (used + in_workers) / SEGMENTS, "s")
    report("over one process", alone * SEGMENTS / seconds, "times as fast")
    report("a million at this rate", seconds * cores / SEGMENTS * 1e6 / 3600, "core-hours")
    report("the coordinating process, per segment", used / SEGMENTS * 1e3, "ms")
    report("resuming the finished table", resumed, "s")
    report("the table, per segment", stored.stat().st_size / SEGMENTS, "bytes")
    report("largest worker", resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e3, "MB")
    report("median K over the true K", np.median(table["k_factor"]) / ROAD.k_factor)
    report("K's interval holds the truth", 100 * held.mean(), "%")
    report("doubted", 100 * np.mean(table["doubts"] != ""), "%")


@pytest.mark.parametrize("seconds", [SECONDS, 5])
def test_reading_a_wideband_recording(tmp_path, report, best_times, seconds):
    rate, path, random = 10e6, tmp_path / "wide.ci16", np.random.default_rng(0)
    block = 3000 * np.exp(2j * np.pi * 0.125 * np.arange(1_000_000))
    with path.open("wb") as file:
        for _ in range(round(seconds * rate / block.size)):
            (block.view(float) + random.normal(0, 300, 2 * block.size)).astype("<i2").tofile(file)
    settings = Settings.checked({"sample_rate": rate}, {})
    (taken,) = best_times(lambda: settings.spectrum(settings.reader.opened(path), ROAD), rounds=2)
    report(f"the spectrum of {seconds} s at 10 MS/s", seconds / taken, "times real time")
