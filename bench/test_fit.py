"""A whole fit: its time beside SciPy driving the paper's method, and how often it is right.

RSSDPSD_ROADS sets the number of random roads, which is 200 by default. Slower jobs take a share.
"""

import os
import time
import tracemalloc
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from baselines import spline_and_quad
from measurements import BARE, IDEAL, STREET, holds, measure, random_road, received, welch
from scipy.optimize import least_squares

from rssdpsd import Antenna, ParametricModel, PathLoss, Rectangle, Scene, Spectrum, Vehicle, fit

ROADS = int(os.environ.get("RSSDPSD_ROADS", 200))
ANGLES = np.radians(np.arange(0, 360, 5))
TX_ANTENNA = Antenna(ANGLES, 4 * np.cos(ANGLES) + 2 * np.sin(3 * ANGLES))
RX_ANTENNA = Antenna(ANGLES, np.cos(5 * ANGLES) - 5 * np.cos(ANGLES))


def test_beside_scipy_with_the_papers_method(report, best_times):
    truth = replace(Scene.preset("expressway"), k_factor=0.0)
    edges = np.arange(-1210, 1211, 20.0)
    frequency = edges[1:] - 10
    noise = np.random.default_rng(0).gamma(400, 1 / 400, frequency.size)
    psd = Spectrum(truth).bin_power(edges) / 20 * noise
    bare, model = replace(truth, regions=()), ParametricModel(truth)
    papers = {"method": "least-squares", "los": "removed"}

    def errors(x):
        return 1e3 * (spline_and_quad.pdf(model.scene_at(x), frequency) / (x[-1] + 1) - psd)

    # SciPy gets one start near the answer and ten steps. The fits get no first guess.
    room = np.array([40, 40, 1.5, 1.5, 40, 40, 1.5, 1.5, 1])
    low = np.r_[(model.x0 - room)[:-1], 0]
    start = time.perf_counter()
    least_squares(
        errors, model.x0 + room / 3, bounds=(low, model.x0 + room), x_scale=room, max_nfev=10
    )
    theirs = time.perf_counter() - start
    report("SciPy and the paper's method, one start, ten steps", theirs, "s")

    fits = {
        "least squares": lambda: fit(frequency, psd, bare, **papers),
        "least squares, moments held to 1 mHz": lambda: fit(
            frequency, psd, bare, **papers, mean_tolerance=1e-3, rms_tolerance=1e-3
        ),
        "likelihood": lambda: fit(frequency, psd, bare, los="removed", fixed=IDEAL),
    }
    for name, seconds in zip(fits, best_times(*fits.values(), rounds=3), strict=True):
        report(f"whole fit by {name}", f"{seconds:.2f} s, {theirs / seconds:,.0f} times as fast")


def test_a_long_trace(report, best_times):
    traces = [measure(STREET, bins=bins, offset=30, resolution=20) for bins in (121, 10_000)]
    short, long = best_times(*(lambda t=t: fit(t.frequency, t.psd, BARE) for t in traces), rounds=2)
    report("121 bins, everything free", short, "s")
    report("10,000 bins, everything free", long, "s")
    tracemalloc.start()
    fit(traces[1].frequency, traces[1].psd, BARE)
    report("10,000 bins, arrays at their peak", tracemalloc.get_traced_memory()[1] / 1e6, "MB")
    tracemalloc.stop()


def ordinary_road(rng):
    """Vehicles at driving speeds, between roadsides that reach well beyond them."""
    half, direction = rng.uniform(15, 120), np.pi * rng.integers(2)
    tx = Vehicle(-half, rng.uniform(-4, 0), rng.uniform(10, 35))
    rx = Vehicle(half, rng.uniform(-4, 0), rng.uniform(10, 35), direction)
    ends, gap, depth = half * rng.uniform(1.5, 4, 4), rng.uniform(7, 25, 2), rng.uniform(4, 30, 2)
    upper = Rectangle(-ends[0], ends[1], gap[0], gap[0] + depth[0])
    lower = Rectangle(-ends[2], ends[3], -gap[1] - depth[1], -gap[1])
    return Scene(
        tx, rx, [upper, lower], carrier_frequency=5.9e9, k_factor=10 ** rng.uniform(-0.3, 0.7)
    )


@pytest.mark.parametrize(
    "job", ["antennas", "antennas and a lane", "antennas, the exponent fitted"]
)
def test_roads_with_path_loss(report, job):
    rng, rows = np.random.default_rng(0), []
    for seed in range(ROADS // 4):
        truth, exponent = ordinary_road(rng), rng.uniform(1, 3)
        tx, rx = replace(truth.tx, antenna=TX_ANTENNA), replace(truth.rx, antenna=RX_ANTENNA)
        truth = replace(truth, tx=tx, rx=rx, path_loss=PathLoss(exponent))
        guess, also_fit = replace(truth, regions=()), []
        if "lane" in job:
            # A lane cannot be guessed, so it is given, beside roadsides that say nothing.
            reach = 1.5 * rx.x
            lane = Rectangle(-2 * reach, 2 * reach, 2, 5, density=0.5, speed=12, speed_spread=2)
            strips = [Rectangle(-reach, reach, y, y + 5) for y in (10, -15)]
            truth, guess = (replace(truth, regions=(*r, lane)) for r in (truth.regions, strips))
        if "exponent" in job:
            guess, also_fit = replace(guess, path_loss=PathLoss(2)), ["path_loss.exponent"]
        trace = measure(truth, seed=seed)
        start = time.process_time()
        result = fit(trace.frequency, trace.psd, guess, also_fit=also_fit)
        is_held = not also_fit or holds(result, also_fit[0], exponent)
        rows.append((time.process_time() - start, trace.is_fitted_by(result), is_held))
    seconds, as_good, held = np.array(rows).T
    lead = f"{len(rows)} roads with path loss, {job}:"
    report(f"{lead} median time", np.median(seconds), "s")
    report(f"{lead} as good as the truth", 100 * as_good.mean(), "%")
    if also_fit:
        report(f"{lead} exponent covered", 100 * held.mean(), "%")


def test_doubts(report):
    """On Welch's estimates of scatterers that NumPy has drawn, from 10 and from 100 segments."""
    rng, rows = np.random.default_rng(0), defaultdict(list)
    for seed in range(ROADS // 4):
        truth = ordinary_road(rng)
        bare, rate = replace(truth, regions=()), 2.6 * (truth.tx.speed + truth.rx.speed) * 19.7
        for segments in (100, 10):
            samples = received(truth, rate, 128 * segments, seed)
            for window in ("hann", "hamming"):
                data = welch(samples, rate, window)
                rows["right scenes accepted"].append(not fit(*data, bare).doubts)
        factor = (3.6, 2, 0.5)[seed % 3]
        tx, rx = (replace(v, speed=factor * v.speed) for v in (bare.tx, bare.rx))
        turned = replace(bare.rx, heading=np.pi - bare.rx.heading)
        wrong = {"speeds": replace(bare, tx=tx, rx=rx), "direction": replace(bare, rx=turned)}
        for key, scene in wrong.items():
            doubts = fit(*data, scene).doubts
            rows[f"wrong {key} doubted"].append(bool(doubts))
            rows[f"wrong {key} named"].append(key in doubts)
    for label, flags in rows.items():
        report(f"{label}, of {len(flags)}", 100 * np.mean(flags), "%")


@pytest.mark.parametrize("analyser", ["ideal", "fitted"])
def test_random_roads(report, analyser):
    rng, rows = np.random.default_rng(0), []
    for seed in range(ROADS):
        truth = random_road(rng)
        step = np.diff(measure(truth).edges)[0]
        flaws = {"offset": step * rng.uniform(-8, 8), "resolution": step * rng.uniform(0.5, 4)}
        trace = measure(truth, seed=seed, **(flaws if analyser == "fitted" else {}))
        fixed = IDEAL if analyser == "ideal" else None
        start = time.process_time()
        result = fit(trace.frequency, trace.psd, replace(truth, regions=()), fixed=fixed)
        seconds, model = time.process_time() - start, ParametricModel(truth)
        *edges, k = (holds(result, *pair) for pair in zip(model.names, model.x0, strict=True))
        width = np.ptp(result.intervals["k_factor"]) / truth.k_factor
        shares = (trace.is_fitted_by(result), k, np.mean(edges), bool(result.doubts))
        rows.append((seconds, width, *shares))
    seconds, widths, *shares = np.array(rows).T
    lead = f"{ROADS} roads, {analyser} analyser:"
    report(f"{lead} median time", np.median(seconds), "s")
    report(f"{lead} median K interval over K", np.median(widths))
    labels = ("as good as the truth", "K covered", "edges covered", "wrongly warned")
    for label, share in zip(labels, shares, strict=True):
        report(f"{lead} {label}", 100 * share.mean(), "%")
