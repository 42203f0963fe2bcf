"""A whole fit: its time beside SciPy driving the paper's method, and how often it succeeds."""

import time
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from baselines import spline_and_quad
from measurements import BARE, IDEAL, STREET, holds, measure, random_road
from scipy.optimize import least_squares

from rssdpsd import Antenna, ParametricModel, PathLoss, Rectangle, Scene, Spectrum, fit

ROADS = 200
ANGLES = np.radians(np.arange(0, 360, 5))
LANE = Rectangle(-150, 150, 3, 6, speed=12, density=2, speed_spread=2)
EXTENDED = {
    "path loss": replace(STREET, path_loss=PathLoss(2)),
    "a 5° antenna table": replace(
        STREET, rx=replace(STREET.rx, antenna=Antenna(ANGLES, 6 * np.cos(ANGLES)))
    ),
    "a lane of spread speeds": replace(STREET, regions=(*STREET.regions, LANE)),
}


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


@pytest.mark.parametrize("name", EXTENDED)
def test_an_extended_scene(report, name):
    truth = EXTENDED[name]
    trace = measure(truth, offset=30, resolution=20)
    start = time.process_time()
    result = fit(trace.frequency, trace.psd, truth)
    report(f"with {name}, the true road as first guess", time.process_time() - start, "s")
    assert trace.is_fitted_by(result)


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
        shares = (trace.is_fitted_by(result), k, np.mean(edges), not result.explains_data)
        rows.append((seconds, width, *shares))
    seconds, widths, *shares = np.array(rows).T
    lead = f"{ROADS} roads, {analyser} analyser:"
    report(f"{lead} median time", np.median(seconds), "s")
    report(f"{lead} median K interval over K", np.median(widths))
    labels = ("as good as the truth", "K covered", "edges covered", "wrongly warned")
    for label, share in zip(labels, shares, strict=True):
        report(f"{lead} {label}", 100 * share.mean(), "%")
