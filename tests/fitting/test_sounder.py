"""Fits of delay-Doppler maps, most of them of point scatterers that NumPy alone made."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from sounders import BARE, EDGES, LATE, OFFSET, RATE, ROAD, SPACING, as_taps, paths, snapshots

from rssdpsd import (
    FitResult,
    MeasuredSpectrum,
    WidebandChannel,
    estimate_delay_doppler,
    fit_delay_doppler,
    plot,
)
from rssdpsd._fitting.fit import checked_options
from rssdpsd._fitting.measurement import measure
from rssdpsd._fitting.observation import SEARCHING
from rssdpsd._fitting.sounder.fit import _delay_parameters
from rssdpsd._fitting.sounder.observation import SounderObservation
from rssdpsd._fitting.sounder.survey import surveyed

STEP = 1 / (64 * SPACING)


@pytest.fixture(scope="module")
def channel():
    return 1e-3 * snapshots()


@pytest.fixture(scope="module")
def data(channel):
    return estimate_delay_doppler(channel, RATE, subcarrier_spacing=SPACING)


@pytest.fixture(scope="module")
def result(data):
    return fit_delay_doppler(data, BARE)


def holds(estimate, truth):
    return estimate[-2] <= truth <= estimate[-1]


def test_the_road_and_the_sounder_are_found_with_no_first_guess(result):
    assert not result.doubts
    assert result.explains_data
    assert result.converged
    for name, truth in EDGES.items():
        assert result.parameters[name] == pytest.approx(truth, abs=2 if "x_" in name else 1)
    assert holds(result.derived["road_width"], 28)
    assert holds(result.intervals["k_factor"], 2)
    assert result.parameters["delay_offset"] == pytest.approx(LATE, abs=1e-9)
    assert result.parameters["frequency_offset"] == pytest.approx(OFFSET, abs=0.5)
    assert result.parameters["gain"] == pytest.approx(1e-6, rel=0.1)
    assert result.parameters["noise_floor"] == pytest.approx(1e-9 / RATE, rel=0.1)
    assert result.rms_db == pytest.approx(result.noise_db, rel=0.25)
    amplitude, _, delay = paths(ROAD, 200_000, np.random.default_rng(1))
    spread = np.sqrt(np.cov(delay, aweights=abs(amplitude) ** 2, bias=True))
    assert holds(result.derived["rms_delay_spread"], spread)


def test_the_result_keeps_its_maps(result, tmp_path):
    assert result.psd_by_delay.shape == (result.delay.size, result.frequency.size)
    assert result.psd_by_delay.sum(axis=0) == pytest.approx(result.psd)
    assert result.model_by_delay.sum(axis=0) == pytest.approx(result.model)
    result.save(tmp_path / "fit.json")
    assert FitResult.load(tmp_path / "fit.json") == result == pickle.loads(pickle.dumps(result))
    assert "64 taps" in str(result)
    replace(result, delay=result.delay[1:]).save(tmp_path / "cut.json")
    with pytest.raises(ValueError, match="a row for each delay"):
        FitResult.load(tmp_path / "cut.json")


def with_empty_subcarriers(channel):
    return channel * ~np.isin(np.arange(64), [*range(6), 32, *range(59, 64)])


@pytest.mark.parametrize(
    ("change", "step", "late"),
    [
        (lambda h: as_taps(h)[:, :50], {"delay_step": STEP}, LATE),
        (lambda h: as_taps(h, 3), {"delay_step": STEP / 3}, LATE),
        (lambda h: np.roll(as_taps(h), 45, axis=1), {"delay_step": STEP}, LATE + 45 * STEP),
        (lambda h: np.roll(as_taps(h), -7, axis=1), {"delay_step": STEP}, LATE - 7 * STEP),
        (with_empty_subcarriers, {"subcarrier_spacing": SPACING}, LATE),
        (lambda h: h * np.hanning(64), {"subcarrier_spacing": SPACING}, LATE),
    ],
    ids=["cut", "oversampled", "wrapped", "in the first tap", "empty subcarriers", "tapered"],
)
def test_sounders_of_other_kinds(channel, change, step, late):
    data = estimate_delay_doppler(change(channel), RATE, **step)
    found = fit_delay_doppler(data, ROAD, fixed=EDGES)
    assert not found.doubts
    assert holds(found.intervals["k_factor"], 2)
    assert found.parameters["delay_offset"] == pytest.approx(late, abs=1e-9)


def test_an_offset_that_wraps_the_band(channel):
    turned = channel * np.exp(2j * np.pi * 500 * np.arange(len(channel)) / RATE)[:, None]
    data = estimate_delay_doppler(turned, RATE, subcarrier_spacing=SPACING)
    found = fit_delay_doppler(data, ROAD, fixed=EDGES, bounds={"frequency_offset": (-900, 900)})
    assert not found.doubts
    assert found.parameters["frequency_offset"] == pytest.approx(500 + OFFSET, abs=0.5)


def test_our_own_taps_are_bins_of_delay():
    taps = WidebandChannel(ROAD, 80e6, sample_rate=RATE, seed=1).generate(1024).T
    data = estimate_delay_doppler(taps, RATE, delay_step=STEP)
    assert data.delay_resolution == 0
    far = {name: value for name, value in EDGES.items() if name != "regions[0].y_min"}
    found = fit_delay_doppler(data, BARE, fixed=far)
    assert not found.doubts
    assert holds(found.derived["road_width"], 28)
    assert holds(found.intervals["k_factor"], 2)


def test_wrong_scenes_and_wrong_data_are_doubted(channel, data):
    def doubts(data, scene=ROAD, **changed):
        return fit_delay_doppler(data, scene, fixed=EDGES | changed).doubts

    def estimate(channel, **step):
        return estimate_delay_doppler(channel, RATE, **step or {"subcarrier_spacing": SPACING})

    hasty = replace(ROAD, tx=replace(ROAD.tx, speed=25), rx=replace(ROAD.rx, speed=17.5))
    assert float(doubts(data, hasty)["speeds"].split()[1]) == pytest.approx(0.8, abs=0.01)
    assert "misfit" in doubts(data, **{"regions[0].y_min": 7})
    cut = fit_delay_doppler(estimate(as_taps(channel)[:, :20], delay_step=STEP), ROAD, fixed=EDGES)
    assert "delay_coverage" in cut.doubts
    assert cut.parameters["delay_offset"] == pytest.approx(LATE, abs=2e-9)
    assert "fftshift" in doubts(estimate(np.fft.fftshift(channel, 1)))["delay_resolution"]
    noise = np.random.default_rng(0).normal(size=(512, 32, 2)) @ [1, 1j]
    assert "noise" in doubts(estimate(noise))
    assert "no_road" in doubts(estimate(30 + noise))


def test_the_slopes_are_the_differences_of_the_map(data):
    options = checked_options(ROAD, {"also_fit": ["speed_scale", "rx.speed"]})
    survey = surveyed(data, options.guessed.support)
    summed = measure(survey.shift.values, survey.psd.sum(axis=0), np.inf)
    space = options.space(summed.bins, summed.unit, _delay_parameters(survey))
    observation = SounderObservation(bins=summed.bins, has_line=True, survey=survey)
    prediction = observation.prediction(space, space.guess, SEARCHING._replace(rtol=1e-10))
    x = space.guess[None]
    slopes = prediction.native.values_with_slopes(x)[1][0]
    for slope, i in zip(slopes, space.free, strict=True):
        step = 1e-6 * (abs(x[0, i]) or 1) * (np.arange(x.size) == i)
        difference = (prediction.values(x + step) - prediction.values(x - step))[0] / (2 * step[i])
        assert slope == pytest.approx(difference, abs=1e-3 * abs(difference).max()), space.names[i]


def test_what_a_map_cannot_take_is_refused(data):
    for options, words in (
        ({"method": "least-squares"}, "by likelihood"),
        ({"line_shape": "hann"}, "its own windows"),
        ({"fixed": {"delay_resolution": -1e-9}}, "must not be negative"),
    ):
        with pytest.raises(ValueError, match=words):
            fit_delay_doppler(data, BARE, **options)
    with pytest.raises(TypeError, match="no option 'bound'"):
        fit_delay_doppler(data, BARE, bound={})
    with pytest.raises(TypeError, match="from estimate_delay_doppler"):
        fit_delay_doppler(data.psd, BARE)


def test_the_plots_show_the_measured_levels(data, result):
    measured, fitted = plot.fit(result, Figure()).axes[:2]
    for ax, psd in ((measured, result.psd_by_delay), (fitted, result.model_by_delay)):
        assert ax.collections[0].get_array().max() == pytest.approx(10 * np.log10(psd.max()))
    assert measured.collections[0].get_clim() == fitted.collections[0].get_clim()
    mesh = plot.delay_doppler(data, Figure().subplots()).collections[0]
    assert mesh.get_array().max() == pytest.approx(10 * np.log10(data.psd.max()))
    summed = MeasuredSpectrum(data.frequency, data.psd.sum(axis=0))
    for source in (data, summed):
        [line] = plot.spectrum(source, Figure().subplots()).lines
        assert line.get_ydata() == pytest.approx(10 * np.log10(summed.psd))
        assert line.get_label() == "Measured"
