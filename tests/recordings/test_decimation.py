import numpy as np
import pytest

from rssdpsd._recordings.decimation import decimated, decimated_length, decimation_steps


def through(signal, shift, steps, block):
    blocks = (signal[i : i + block] for i in range(0, signal.size, block))
    return np.concatenate(list(decimated(blocks, shift, steps)))


@pytest.mark.parametrize("steps", [[1], [2], [25], [6, 6]])
@pytest.mark.parametrize("place", [-0.25, 0.0, 0.13, 0.25])
def test_a_tone_in_the_band_keeps_its_power_and_frequency(steps, place):
    shift, count = 0.3217, 5000
    tone = np.exp(2j * np.pi * (shift + place / np.prod(steps)) * np.arange(count))
    out = through(tone, shift, steps, 777)
    assert out.size == decimated_length(count, steps)
    np.testing.assert_allclose(abs(out), 1, atol=3e-5)
    np.testing.assert_allclose(np.angle(out[1:] / out[:-1]), 2 * np.pi * place, atol=1e-9)


@pytest.mark.parametrize("place", [0.75, -0.8, 1.0, 1.25, 7.1])
def test_what_would_alias_into_the_band_is_100_db_down(place):
    tone = np.exp(2j * np.pi * (place / 25 - 0.1) * np.arange(5000))
    assert abs(through(tone, -0.1, [25], 5000)).max() < 1e-5


def test_blocks_do_not_matter():
    noise = np.random.default_rng(0).standard_normal(6000).view(complex)
    np.testing.assert_allclose(through(noise, 0.2, [9], 5), through(noise, 0.2, [9], 3000))


@pytest.mark.parametrize("rate", [1e2, 4e3, 9e3, 1e7, 1e9, 1e12])
def test_steps_leave_room_for_the_band(rate):
    steps = decimation_steps(rate, 1000)
    assert max(steps) <= 4096
    assert min(rate, 4000) <= rate / np.prod(steps) < 8000
