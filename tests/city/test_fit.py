"""Calibrating a city against a measured spectrum."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from rssdpsd import FitResult, Scene, Spectrum, fit, histogram


def measured(scene, los):
    """Drawn scatterers through an analyser that is 3 Hz off and 8 Hz wide, with 100 averages."""
    edges, s = np.linspace(-600, 600, 4801), Spectrum(scene, rtol=1e-3)
    power = histogram(scene, 500_000, seed=0, doppler=edges - 3) / 5e5
    power += los * s.k_factor * np.histogram([s.los_frequency], edges - 3)[0]
    power = gaussian_filter1d(power, 8 / 2.355 / 0.25, truncate=9).reshape(-1, 20).sum(axis=1)
    return edges[10::20], (power + 1e-4) * np.random.default_rng(0).gamma(100, 7, 240)


@pytest.mark.parametrize(
    ("name", "changes", "los"),
    [
        ("street-canyon", {"speed": 14.5}, "present"),
        ("street-canyon", {}, "removed"),
        ("blocked-junction", {"x": -42, "speed": 13}, "present"),
    ],
)
def test_scattering_speed_and_position_are_found(tmp_path, name, changes, los):
    guess = Scene.preset(name)
    true = replace(guess, city=guess.city._with_scattering(0.6), tx=replace(guess.tx, **changes))
    values = {f"tx.{key}": value for key, value in changes.items()}
    result = fit(*measured(true, los == "present"), guess, also_fit=list(values), los=los)
    values |= {"city.scattering": 0.6, "k_factor": Spectrum(true).k_factor}
    for key, value in values.items():
        low, high = result.intervals[key]
        assert abs(result.parameters[key] - value) <= high - low <= 0.2 * abs(value), key
    assert result.parameters["frequency_offset"] == pytest.approx(3, abs=1)
    assert not result.doubts
    assert result.scene.city.buildings[0].scattering == result.parameters["city.scattering"]
    result.save(tmp_path / "fit.json")
    assert FitResult.load(tmp_path / "fit.json") == result


@pytest.mark.parametrize("options", [{"fixed": {"k_factor": 1}}, {"method": "least-squares"}])
def test_what_cannot_apply_is_refused(options):
    with pytest.raises(ValueError, match=r"predicts it|paper's road"):
        fit(np.arange(99), np.ones(99), Scene.preset("street-canyon"), **options)
