"""Tables that are not one frequency to a row: sweeps, and curves digitised from a plot."""

import itertools

import numpy as np
import pytest
from spectrum_files.test_read import CARRIER, POWER, rows


def sweep_rows(bins, span, extra=0, count=3):
    """As rtl_power writes them, with the step rounded; and the true frequencies and levels."""
    frequency = CARRIER + span / bins * np.arange(count * bins)
    levels = np.round(-60 + 5 * np.sin(np.arange(count * bins)), 2)
    text = "".join(
        f"2020-01-01, 10:00:00, {CARRIER + i * span:.0f}, {CARRIER + (i + 1) * span:.0f}, "
        f"{span / bins:.2f}, 12, {', '.join(f'{v:.2f}' for v in [*row, *[row[-1]] * extra])}\n"
        for i, row in enumerate(levels.reshape(count, bins))
    )
    return text, frequency, levels


@pytest.mark.parametrize("extra", [0, 1])
@pytest.mark.parametrize(("bins", "span"), [(1, 1e6), (2, 1e6), (3, 5e6), (2048, 4000)])
def test_sweep_rows(read, bins, span, extra):
    text, frequency, levels = sweep_rows(bins, span, extra)
    data = read(text)
    np.testing.assert_allclose(data.frequency, frequency, rtol=0, atol=0.01)
    np.testing.assert_allclose(data.psd, 10 ** (levels / 10))


@pytest.mark.parametrize("cut", [2, 5, 7, 8, 12, 45])
def test_a_cut_sweep_gives_no_false_level(read, cut):
    text, frequency, levels = sweep_rows(5, 5e6, count=8)
    data = read(text[:-cut])
    assert "cut short" in str(data)
    assert 35 <= data.psd.size < 40
    np.testing.assert_allclose(data.frequency, frequency[: data.psd.size])
    np.testing.assert_allclose(data.psd, 10 ** (levels[: data.psd.size] / 10))


def clicks(seed, count=30):
    """Uneven frequencies with two pairs swapped and one click added at the end, and levels."""
    frequency = np.sort(np.random.default_rng(seed).uniform(-900, 900, count)).round(3)
    frequency = frequency[[0, 2, 1, *range(3, 10), 11, 10, *range(13, count), 12]]
    return [(f, round(-70 - abs(f) / 30, 3)) for f in frequency.tolist()]


def assert_clicked(data, points):
    np.testing.assert_allclose(np.c_[data.frequency, 10 * np.log10(data.psd)], sorted(points))


def test_clicks_out_of_order(read):
    assert_clicked(read("".join(f"{f}; {d}\n" for f, d in clicks(0))), clicks(0))


@pytest.mark.parametrize("heading", ["", "X,Y,X,Y\n", "Run 1,,Run 2,\nX,Y,X,Y\n"])
@pytest.mark.parametrize("counts", [(30, 30), (20, 50), (50, 20)])
def test_curves_side_by_side(read, heading, counts):
    one, two = clicks(0, counts[0]), clicks(1, counts[1])
    pairs = itertools.zip_longest(one, two, fillvalue=("", ""))
    text = heading + "".join("{},{},{},{}\n".format(*a, *b) for a, b in pairs)
    assert_clicked(read(text), one)
    assert "WARNING: it is ambiguous which of 2 curves" in str(read(text))
    for option in ({"level_column": 4}, {"frequency_column": 3}):
        assert_clicked(read(text, **option), two)
    assert_clicked(read("Model,,Measured,\nX,Y,X,Y\n" + text.removeprefix(heading)), two)
    with pytest.raises(ValueError, match="cannot be summed"):
        read(text, level_column="all")


def test_a_loss_is_a_level_of_the_other_sign(read):
    data = read("f (Hz),Attenuation (dB)\n" + rows("{f},{d}").replace(",-", ","))
    np.testing.assert_allclose(data.psd, POWER)
    assert any("named as a loss" in note for note in data.notes)


def test_two_columns_with_no_order_may_be_samples(read):
    with pytest.raises(ValueError, match=r"if they are I and Q.*--sample-rate"):
        read(rows("{re},{im}"))
