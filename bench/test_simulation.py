"""Sampling, fading and the wideband channel, beside NumPy, IT++ and pyphysim.

The peers make Jakes fading, as none takes a scene. Each is skipped unless it is installed
(Debian's libitpp-dev; pip install pyphysim).
"""

import ctypes
import shutil
import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from baselines import monte_carlo

import rssdpsd

SCENE = rssdpsd.Scene.preset("expressway")
LARGEST_SHIFT = 1141.2367
EDGES = np.linspace(-1150, 1150, 231)
SCATTERERS, SAMPLES = 5_000_000, 1_000_000

each_doppler_rate = pytest.mark.parametrize("fd_ts", [1 / 8, 1e-4])


def histogram(scene=SCENE, threads=1):
    rssdpsd.set_threads(threads)
    return rssdpsd.histogram(scene, SCATTERERS, seed=0, doppler=EDGES)


def test_histogram(best_times, report):
    lossy = replace(SCENE, path_loss=rssdpsd.PathLoss(2))
    in_numpy = partial(monte_carlo.histogram, SCENE, EDGES, SCATTERERS)
    calls = {
        "one thread": (SCENE, histogram),
        "two threads": (SCENE, partial(histogram, threads=2)),
        "one thread, with path loss": (lossy, partial(histogram, lossy)),
    }
    baseline, *times = best_times(in_numpy, *(call for _, call in calls.values()))
    report("Histogram, NumPy", SCATTERERS / baseline / 1e6, "million scatterers/s")
    for (name, (scene, call)), seconds in zip(calls.items(), times, strict=True):
        assert rssdpsd.chi_square_test(scene, call(), doppler=EDGES).p_value > 1e-3
        rate = f"{SCATTERERS / seconds / 1e6:.3g} million scatterers/s"
        report(f"Histogram, {name}", baseline / seconds, f"times NumPy ({rate})")


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
@pytest.mark.parametrize("cells", [100, 3000])
def test_histogram_memory(cells, report):
    code = f"""
import re, numpy as np, rssdpsd
peak = lambda: 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
scene, edges = rssdpsd.Scene.preset("deep"), np.linspace(-np.pi, np.pi, {cells} + 1)
before = peak()
counts = rssdpsd.histogram(scene, 10**8, seed=0, aod=edges, aoa=edges)
print(peak() - before, counts.nbytes, counts.sum())
"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    growth, size, total = map(int, run.stdout.split())
    assert total == 10**8
    assert growth - size < 100e6
    label = f"Memory for 1e8 scatterers in {cells} x {cells} cells"
    report(label, growth / 1e6, f"MB in all, for counts of {size / 1e6:.3g} MB")


@pytest.fixture
def race(best_times, report, fd_ts):
    """Report each named generator's speed beside NumPy's white noise."""

    def run(generators):
        noise = partial(np.random.default_rng(0).standard_normal, 2 * SAMPLES)
        baseline, *times = best_times(noise, *generators.values(), rounds=3)
        for name, seconds in zip(generators, times, strict=True):
            rate = f"{SAMPLES / seconds / 1e6:.3g} million samples/s"
            report(f"fD Ts = {fd_ts:g}, {name}", baseline / seconds, f"times white noise ({rate})")

    return run


def fading(fd_ts, **options):
    generator = rssdpsd.FadingGenerator(SCENE, LARGEST_SHIFT / fd_ts, seed=0, **options)
    return partial(generator.generate, SAMPLES)


@each_doppler_rate
def test_fading(race, fd_ts):
    cisoids = {f"{n} cisoids": fading(fd_ts, method="cisoids", cisoids=n) for n in (32, 1000)}
    assert all(generate().size == SAMPLES for generate in cisoids.values())
    race({"filter": fading(fd_ts), **cisoids})


@pytest.fixture(scope="module")
def itpp(tmp_path_factory):
    library = tmp_path_factory.mktemp("itpp") / "itpp_fading.so"
    source = Path(__file__).parent / "baselines" / "itpp_fading.cpp"
    command = ["c++", "-O3", "-shared", "-fPIC", source, "-o", library, "-litpp"]
    if not shutil.which("c++") or subprocess.run(command, capture_output=True).returncode:
        pytest.skip("IT++ is not installed")
    peer = ctypes.CDLL(library)
    peer.make_generator.restype = ctypes.c_void_p
    return peer


@each_doppler_rate
def test_itpp(race, itpp, fd_ts):
    generators = {
        f"IT++ {name}": ctypes.c_void_p(itpp.make_generator(method, ctypes.c_double(fd_ts)))
        for method, name in enumerate(["FIR", "IFFT", "Rice"])
    }
    race({name: partial(itpp.generate, peer, SAMPLES) for name, peer in generators.items()})
    for peer in generators.values():
        assert itpp.generate(peer, SAMPLES) == SAMPLES
        itpp.free_generator(peer)


@each_doppler_rate
def test_pyphysim(race, fd_ts):
    peer = pytest.importorskip("pyphysim.channels.fading_generators")
    generator = peer.JakesSampleGenerator(Fd=fd_ts, Ts=1.0)
    race({f"pyphysim, {generator.L} rays": partial(generator.generate_more_samples, SAMPLES)})
    assert generator.get_samples().size >= SAMPLES


@pytest.mark.filterwarnings("ignore:taps .* apart do not reproduce")
def test_eight_taps_at_10_mhz(best_times, report):
    channel = rssdpsd.WidebandChannel(rssdpsd.Scene.preset("deep"), 10e6, taps=8, dtype="complex64")
    signal = np.random.default_rng(0).standard_normal(2 * SAMPLES, np.float32).view(np.complex64)
    assert channel.powers.all()
    [seconds] = best_times(partial(channel.apply, signal))
    report("Eight taps on a 10 MHz signal", SAMPLES / 10e6 / seconds, "times real time")
