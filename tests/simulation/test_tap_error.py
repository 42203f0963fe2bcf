import re
import warnings

import numpy as np
import pytest

from rssdpsd import AccuracyWarning, Scene, WidebandChannel, sample_scatterers


def test_the_warning_has_both_delay_spreads():
    with pytest.warns(AccuracyWarning, match=r"2\.1 ns against the exact 19\.7 ns"):
        WidebandChannel(Scene.preset("urban-canyon"), 10e6)


@pytest.mark.parametrize("name", ["urban-canyon", "rural", "expressway"])
@pytest.mark.parametrize(("bandwidth", "taps"), [(2e5, None), (1e7, None), (1e8, None), (1e8, 2)])
def test_the_error_is_that_of_random_scatterers(name, bandwidth, taps):
    scene = Scene.preset(name)
    with warnings.catch_warnings(record=True, action="always") as caught:
        channel = WidebandChannel(scene, bandwidth, taps=taps)
    delay = sample_scatterers(scene, 10_000, seed=1).delay
    rounded = np.minimum(np.floor(delay * bandwidth) / bandwidth, channel.delays[-1])
    turn = -2j * np.pi * np.linspace(0, bandwidth / 2, 41)[:, None]
    error = abs(np.mean(np.exp(turn * delay) - np.exp(turn * rounded), axis=1)).max()
    error /= scene.k_factor + 1
    if caught:
        stated = float(re.search(r"off by (\S+)", str(caught[0].message))[1])
        assert 0.1 <= stated == pytest.approx(error, abs=0.025)
    else:
        assert error < 0.11
