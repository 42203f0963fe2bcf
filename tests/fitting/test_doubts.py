"""A fit objects to a wrong scene, and says what would fit. NumPy and SciPy make the data."""

import re
from dataclasses import replace

import numpy as np
import pytest
from measurements import BARE, IDEAL, STREET, edges_of, holds, measure, received, welch
from scipy import signal

from rssdpsd import Rectangle, Scene, Vehicle, fit
from rssdpsd._fitting.bins import Levels
from rssdpsd._fitting.noise import estimate_noise

F, PSD = welch(received(STREET, 2000, 128 * 8), 2000)
KNOWN = edges_of(STREET)


def test_the_right_scene_raises_no_doubt():
    result = fit(F, PSD, BARE)
    assert (result.doubts, result.explains_data) == ({}, True)
    assert holds(result, "k_factor", 1.5)


@pytest.mark.parametrize("factor", [3.6, 0.5])
def test_wrong_speeds_are_named_with_those_that_fit(factor):
    tx, rx = (replace(v, speed=v.speed * factor) for v in (STREET.tx, STREET.rx))
    result = fit(F, PSD, replace(STREET, tx=tx, rx=rx), fixed=KNOWN)
    assert float(result.doubts["speeds"].split()[1]) == pytest.approx(1 / factor, rel=0.03)
    assert not result.explains_data
    assert str(result).splitlines()[1].startswith("  DOUBT (speeds)")
    # However wide the fitted resolution, the noise is that of 15 half-overlapping windows.
    assert result.noise_db < 2 * 4.34 / np.sqrt(15)


def test_the_wrong_direction_is_named():
    turned = replace(STREET, rx=replace(STREET.rx, heading=np.pi))
    assert "Rx driving the other way" in fit(F, PSD, turned, fixed=KNOWN).doubts["direction"]


@pytest.mark.parametrize(
    ("shape", "words"),
    [
        (lambda f: np.exp(-((f / 420) ** 2)), "a hump"),
        (lambda f: np.exp(-(((f - 400) / 28) ** 2)), r"at (39|40)\d"),
        (lambda f: abs(f) < 600, r"a hump 1\.[12]"),
    ],
    ids=["hump", "line", "box"],
)
def test_a_plain_shape_needs_no_road(shape, words):
    f = np.linspace(-1500, 1500, 121)
    psd = (shape(f) + 1e-4) * np.random.default_rng(0).gamma(30, size=f.size)
    result = fit(f, psd, replace(Scene.preset("expressway"), regions=()))
    assert re.search(words, result.doubts["no_road"])


def test_a_large_offset_is_doubted_unless_it_is_expected():
    trace = measure(STREET, edges=np.linspace(-1500, 1500, 122), offset=500, resolution=40)
    data = (trace.frequency, trace.psd, STREET)
    assert list(fit(*data, fixed=KNOWN).doubts) == ["offset"]
    assert not fit(*data, fixed=KNOWN, bounds={"frequency_offset": (0, 600)}).doubts


def test_data_that_cover_little_of_the_band_are_doubted():
    trace = measure(STREET, edges=np.linspace(-300, 300, 62))
    assert list(fit(trace.frequency, trace.psd, STREET, fixed=IDEAL | KNOWN).doubts) == ["coverage"]


def test_a_road_of_a_kilometre_is_doubted():
    sides = [Rectangle(-900, 700, 450, 500), Rectangle(-600, 950, -600, -520)]
    wide = replace(STREET, tx=Vehicle(-400, 0, 22), rx=Vehicle(400, 0, 17), regions=sides)
    trace = measure(wide)
    assert "970 m wide" in fit(trace.frequency, trace.clean, wide, fixed=IDEAL).doubts["road"]


def test_given_averages_set_the_noise():
    trace = measure(STREET)
    right, wrong = (
        fit(trace.frequency, trace.psd, STREET, fixed=IDEAL | KNOWN, averages=averages)
        for averages in (100, 1000)
    )
    assert not right.doubts
    assert right.noise_db == pytest.approx(4.343 / np.sqrt(100), rel=0.01)
    assert "not 1000" in wrong.doubts["misfit"]


@pytest.mark.parametrize("averages", [1, 30])
@pytest.mark.parametrize(("window", "correlation"), [("boxcar", 0), ("hann", 4 / 9)])
def test_noise_is_measured_under_a_wrong_curve(window, correlation, averages):
    size = 4096
    samples = np.random.default_rng(0).standard_normal(2 * size * averages).view(complex)
    psd = signal.welch(samples, 1, window, size, 0, detrend=False, return_onesided=False)[1]
    ones, level = np.ones(size), np.exp(3 * np.sin(np.arange(size) / 100))
    data = Levels(level=psd * level, widths=ones, count=ones, floor_share=ones)
    noise = estimate_noise(data, ones, 200, None)
    assert noise.averages == pytest.approx(averages, rel=0.12)
    assert noise.dependence == pytest.approx(1 + 2 * correlation, abs=0.25)


def test_the_speeds_interval_allows_for_a_single_periodogram():
    f, psd = welch(received(STREET, 2000, 400, seed=2), 2000, "hamming", 400)
    result = fit(f, psd, BARE, also_fit=["speed_scale"], line_shape="hamming")
    low, high = result.intervals["speed_scale"]
    assert 0.7 < low < 1 < high < 2
