"""Flawed data are handled with a note, and hopeless data get an error that names the cause."""

from dataclasses import replace

import numpy as np
import pytest
from measurements import BARE, IDEAL, STREET, holds, measure

from rssdpsd import MeasuredSpectrum, Spectrum, Vehicle, fit

TRACE = measure(STREET)
F, PSD = TRACE.frequency, TRACE.psd


def changed(values, where, value):
    values = values.copy()
    values[where] = value
    return values


@pytest.mark.parametrize(
    ("frequency", "psd", "note"),
    [
        (F, changed(PSD, slice(30, 40), np.nan), "Left out 10 bins with no value"),
        (F, np.ma.array(PSD, mask=np.arange(121) == 30), "Left out 1 bin with no value"),
        (np.delete(F, slice(30, 40)), np.delete(PSD, slice(30, 40)), "a gap in the axis"),
        (F, changed(PSD, [30, 80], 0), "2 bins of exactly zero"),
        (F, Spectrum(STREET).bin_power(TRACE.edges), "no power and no noise"),
        (F, PSD - TRACE.clean[0], "negative power"),
    ],
    ids=["NaN", "masked", "missing rows", "drop-outs", "zeros outside", "noise subtracted"],
)
def test_flaws_are_handled_with_a_note(frequency, psd, note):
    result = fit(frequency, psd, BARE, fixed=IDEAL)
    assert any(note in text for text in result.notes)
    assert holds(result, "k_factor", 1.5)
    assert result.explains_data
    assert result.rms_db < 0.6
    assert np.isfinite(result.model).all()
    assert result.model.shape == frequency.shape


@pytest.mark.parametrize(
    ("frequency", "psd", "message"),
    [
        ([], [], "too few points: 0"),
        (F[::20], PSD[::20], "too few points: 7"),
        (F[::10], PSD[::10], "13 parameters need at least 17"),
        (F, np.full(121, np.nan), "too few points: 0"),
        (F, np.ones(121), "flat"),
        (F, np.zeros(121), "all zero"),
        (F, 10 * np.log10(PSD), "if it is in dB"),
        (F, changed(PSD, 3, np.inf), "must be finite"),
        (changed(F, 3, np.nan), PSD, "frequency must be finite"),
        (F[60:], PSD[60:], "one-sided"),
        (F[:61], PSD[:61], "one-sided"),
        (F / 1e3, PSD, "too narrow; check the units"),
        (F * 1e3, PSD, "too wide; check the units"),
        (F + 2.4e9, PSD, "misses the scene's Doppler band.*check the units"),
        (changed(F, 3, F[2]), PSD, "repeated"),
        (F, PSD[1:], "a value for each frequency"),
        (np.arange(2**20 + 1), np.ones(2**20 + 1), "at most 1,048,576 points"),
    ],
)
def test_hopeless_data(frequency, psd, message):
    with pytest.raises(ValueError, match=message):
        fit(frequency, psd, BARE)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": {"k_factor": (3, 1)}}, r"k_factor.* = \(3, 1\); give \(low, high\)"),
        ({"bounds": {"k_factor": (-3, -1)}}, "impossible bounds: k_factor"),
        ({"bounds": {"regions[0].y_min": (-9, 0)}}, "to stay off the vehicles"),
        ({"bounds": {"regions[0].x_max": (0, 10)}}, "beyond both vehicles"),
        ({"bounds": {"regions[0].y_min": (9, 10), "regions[0].y_max": (9, 11)}}, "min_depth"),
        ({"bounds": {"regions[0].y_min": (30, 40)}, "max_road_width": 20}, "max_road_width"),
        ({"max_road_width": 3}, "no room for vehicles"),
        ({"fixed": {"k_factor": 5}, "bounds": {"k_factor": (0, 1)}}, "outside its bounds"),
        ({"fixed": {"gain": 0}}, "gain must be positive"),
        ({"fixed": {"k_facter": 1}}, "k_factor"),
        ({"also_fit": ["tx.sped"]}, "did you mean 'tx.speed'"),
        ({"also_fit": ["regions[0].radius"]}, r"choose from regions\[0\].density, "),
        ({"fixed": {"tx.speed": -1}}, "tx.speed must be from 0"),
        ({"also_fit": ["regions[5].speed"]}, "names no region"),
        ({"also_fit": ["k_factor"], "fixed": {"k_factor": 1}}, "choose one"),
        ({"bounds": {"speed_scale": (0.5, 2)}}, "add it to also_fit"),
        ({"method": "least_squares"}, "least-squares"),
        ({"mean_tolerance": 1}, "the paper's problem"),
        ({"method": "least-squares", "also_fit": ["resolution"]}, "has no resolution"),
        ({"los": "removed", "also_fit": ["k_factor"]}, "cannot be told from the gain"),
        ({"min_depth": -1}, "min_depth"),
        ({"seed": -1}, "seed"),
        ({"averages": 0.5}, "averages must be from 1"),
        ({"line_shape": "hanning-ish"}, "not a window of scipy"),
        ({"line_shape": "kaiser"}, "not a window of scipy"),
        ({"line_shape": "hann", "fixed": IDEAL}, "resolution of at least"),
        ({"line_shape": "hann", "method": "least-squares"}, "has no line_shape"),
        ({"line_shape": MeasuredSpectrum(F, PSD / TRACE.clean)}, "20 dB above its noise"),
        ({"line_shape": MeasuredSpectrum(F, np.log(PSD))}, "if it is in dB"),
    ],
)
def test_impossible_options(options, message):
    with pytest.raises(ValueError, match=message):
        fit(F, PSD, BARE, **options)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scene": "rural"}, "must be a Scene"),
        ({"psd": PSD + 0j}, "psd must hold real numbers"),
        ({"line_shape": np.hanning(64)}, "must be a SciPy window"),
        ({"fixed": ["gain"]}, "fixed must be a dict"),
        ({"bounds": {"gain": 1}}, "must be a pair"),
    ],
)
def test_wrong_types(arguments, message):
    with pytest.raises(TypeError, match=message):
        fit(**{"frequency": F, "psd": PSD, "scene": BARE, **arguments})


def test_a_gain_held_far_too_high_is_a_misfit_and_no_crash():
    assert not fit(F, 1e-30 * PSD, BARE, fixed=IDEAL | {"gain": 1}).explains_data


def test_a_scene_at_rest():
    with pytest.raises(ValueError, match="nothing in the scene moves"):
        fit(F, PSD, replace(BARE, tx=Vehicle(-40, 0), rx=Vehicle(40, 0)))


@pytest.mark.parametrize(
    ("wrong", "held"),
    [
        ({"tx": Vehicle(-40, -2), "rx": Vehicle(40, 1.5)}, {"tx.speed": 22, "rx.speed": 17}),
        ({"tx": Vehicle(-300, 30, 22, 1)}, {"tx.x": -40, "tx.y": -2, "tx.heading": 0}),
        ({"carrier_frequency": 2.4e9}, {"carrier_frequency": 5.9e9}),
    ],
    ids=["speeds", "place", "carrier"],
)
def test_a_fixed_value_counts_as_if_the_scene_had_it(wrong, held):
    plain = fit(F + 5.9e9, PSD, BARE, fixed=IDEAL)
    assert fit(F + 5.9e9, PSD, replace(BARE, **wrong), fixed=IDEAL | held).scene == plain.scene


def test_the_road_lies_around_where_bounds_put_a_vehicle():
    guess = replace(BARE, tx=Vehicle(-40, 30, 22))
    result = fit(F, PSD, guess, fixed=IDEAL, also_fit=["tx.y"], bounds={"tx.y": (-3, -1)})
    assert TRACE.is_fitted_by(result)


def test_one_side_is_enough_for_oncoming_vehicles():
    truth = replace(STREET, rx=Vehicle(40, 1.5, 22, np.pi))
    trace = measure(truth, edges=np.linspace(0, 1000, 101))
    assert trace.is_fitted_by(fit(trace.frequency, trace.psd, truth, fixed=IDEAL))
