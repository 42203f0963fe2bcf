"""The moving channel: signals against real time, memory over an hour, and Sionna's CDL beside it.

The comparison is skipped unless Sionna is installed (pip install sionna-no-rt).
"""

import itertools
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

import rssdpsd

RATE, BLOCK = 10e6, 250_000
PAIR = [(0, 0), (0, 0.025)]


def streaming(name, array):
    scene = rssdpsd.Scene.preset(name)
    channel = rssdpsd.Channel(scene, RATE, tx_array=array, rx_array=array, seed=0)
    signal = np.random.default_rng(0).standard_normal((len(array), 2 * BLOCK)).view(complex)
    return partial(channel.apply, signal)


@pytest.mark.parametrize(
    "name", ["expressway", "highway-traffic", "roadside-unit", "street-canyon"]
)
def test_a_signal_at_10_mhz(name, best_times, report):
    single, double = best_times(streaming(name, PAIR[:1]), streaming(name, PAIR))
    report(f"{name}, 1 x 1", BLOCK / RATE / single, "times real time")
    report(f"{name}, 2 x 2", double / single, "times as long as 1 x 1")
    if name == "expressway":
        assert double < 4 * single


@pytest.mark.parametrize("name", ["expressway", "roadside-unit", "street-canyon"])
def test_a_seek_and_a_short_frame(name, best_times, report):
    channel = rssdpsd.Channel(rssdpsd.Scene.preset(name), RATE, seed=0)
    starts = itertools.cycle(range(0, 30_000_000, 1_000_003))

    def frame():
        channel.seek(next(starts))
        return channel.apply(np.ones(2000))

    [seconds] = best_times(frame)
    assert frame().any()
    report(f"{name}, a seek and 2,000 samples", seconds * 1e3, "ms")


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_memory_over_an_hour(report):
    code = """
import re, numpy as np, rssdpsd as r
peak = lambda: 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
scene = r.Scene.straight_road(50, 20, 250e3, 5, 30, 30, path_loss=r.PathLoss(2))
channel, block, peaks = r.Channel(scene, 1e6, seed=0), np.ones(5000), []
for second in range(0, 3600, 3):
    channel.seek(second * 10**6)
    channel.apply(block)
    peaks.append(peak())
print(peaks[-1] - peaks[20])
"""
    growth = int(subprocess.check_output([sys.executable, "-c", code])) / 1e6
    report("Growth of memory from the first minute to the sixtieth", growth, "MB")
    assert growth < 20


def test_beside_sionnas_cdl(best_times, report):
    """Both give 2 x 2 impulse responses at 1,400 OFDM symbols."""
    tr38901 = pytest.importorskip("sionna.phy.channel.tr38901")
    pytest.importorskip("torch").set_num_threads(1)
    steps, symbol_rate, carrier = 1400, 28e3, 5.9e9
    arrays = [tr38901.AntennaArray(1, 2, "single", "V", "omni", carrier) for _ in range(2)]
    cdl = tr38901.CDL("C", 100e-9, carrier, *arrays, "downlink", min_speed=30.0)
    scene = rssdpsd.Scene.preset("expressway")
    channel = rssdpsd.Channel(scene, RATE, tx_array=PAIR, rx_array=PAIR, dtype=np.complex64)
    calls = (
        partial(channel.to_sionna, np.arange(steps) / symbol_rate),
        partial(cdl, 1, steps, symbol_rate),
    )
    for name, call, seconds in zip(
        ("Channel", "Sionna's CDL-C"), calls, best_times(*calls), strict=True
    ):
        a = call()[0]
        assert (a.shape[2], a.shape[4], a.shape[6]) == (2, 2, steps)
        report(f"{name}, {a.shape[5]} delays", seconds / steps * 1e6, "µs an instant")
