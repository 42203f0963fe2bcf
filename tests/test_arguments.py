"""Arguments that are valid as numbers or truth values, and still not what the user meant."""

import numpy as np
import pytest

from rssdpsd import ParametricModel, Scene, Spectrum, classical, histogram, spectrogram

SCENE = Scene.preset("expressway")


@pytest.mark.parametrize("edges", [[0, 50, 100], [0, 0.05, np.inf], [-50, 50, 150], [100, 200]])
def test_delays_in_the_wrong_unit_are_pointed_out_where_they_were_given(edges):
    with pytest.warns(UserWarning, match="delay is in seconds.*1e-9") as caught:
        histogram(SCENE, 10, delay=edges)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("edges", [[0, 1], [0, 1e-7, 1], [-np.inf, 0, np.inf]])
def test_a_last_bin_for_all_later_echoes_is_no_mistake(edges):
    assert histogram(SCENE, 10, delay=edges).sum() == 10


def test_the_fits_word_for_no_line_of_sight_is_not_taken_as_true():
    with pytest.raises(TypeError, match="los must be True or False, not 'removed'"):
        classical.two_ring(SCENE, [-2e3, 2e3], los="removed")
    assert classical.two_ring(SCENE, [-2e3, 2e3], los=np.False_) == pytest.approx(1 / 2.535)


@pytest.mark.parametrize(
    "call",
    [
        lambda s, delays: s.taps(delays),
        lambda s, delays: s.power_delay_profile(delays),
        lambda s, delays: s.delay_doppler(delays, [0, 1]),
    ],
)
def test_a_spectrum_points_out_delays_in_ns(call):
    with pytest.warns(UserWarning, match="delay_edges is in seconds") as caught:
        call(Spectrum(SCENE), [0, 100, 200])
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    "call",
    [
        lambda los: Spectrum(SCENE).bin_power([0, 1], los=los),
        lambda los: Spectrum(SCENE).coherence_time(los=los),
        lambda los: Spectrum(SCENE).delay_doppler([0, 1], [0, 1], los=los),
        lambda los: Spectrum(SCENE).power_delay_profile([0, 1], los=los),
        lambda los: spectrogram(SCENE, 0, [0, 1], los=los),
        lambda los: ParametricModel(SCENE, []).bin_power([0, 1], [], los=los),
        lambda los: ParametricModel(SCENE, []).bin_power_with_jacobian([0, 1], [], los=los),
    ],
)
def test_no_spectrum_takes_a_word_for_los(call):
    with pytest.raises(TypeError, match="los must be True or False"):
        call("removed")
