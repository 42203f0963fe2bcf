"""Scatterers, fading and commands among buildings."""

import json
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from rssdpsd import (
    Antenna,
    City,
    FadingGenerator,
    Rectangle,
    Scene,
    Spectrum,
    WidebandChannel,
    chi_square_test,
    histogram,
    plot,
)
from rssdpsd._cli import main

CANYON, JUNCTION = map(Scene.preset, ("street-canyon", "blocked-junction"))
BUSY = replace(
    CANYON,
    tx=replace(CANYON.tx, antenna=Antenna([0, 2, 4], [6, -4, 1]), height=6),
    regions=[Rectangle(-50, 50, 3, 30, density=0.1, speed=12, speed_spread=2)],
    city=CANYON.city._with_scattering(0.9),
)
SHIFTS, ANGLES = np.linspace(-700, 700, 29), np.linspace(-np.pi, np.pi, 7)


@pytest.mark.parametrize(
    ("scene", "edges"),
    [
        (BUSY, {"doppler": SHIFTS, "delay": np.array([0, 1, 3, 10, 99]) * 1e-8}),
        (JUNCTION, {"doppler": np.linspace(300, 500, 41)}),
        (JUNCTION, {"aod": ANGLES / 5, "aoa": ANGLES / 5 + 1.6}),
    ],
)
def test_drawn_scatterers_follow_the_spectrum(scene, edges):
    counts = histogram(scene, 300_000, seed=1, **edges)
    assert chi_square_test(scene, counts, **edges).p_value > 1e-3


@pytest.mark.parametrize("method", ["filter", "cisoids"])
@pytest.mark.parametrize("heading", [0, np.pi])
def test_one_run_of_fading_has_the_autocorrelation(method, heading):
    # In convoy, the direct path and every mirror path are at 0 Hz.
    rx = replace(CANYON.rx, speed=CANYON.tx.speed, heading=heading)
    s = Spectrum(replace(CANYON, rx=rx, city=BUSY.city), rtol=1e-3)
    h = FadingGenerator(
        s, 2000, seed=1, method=method, cisoids=200 if method == "cisoids" else None
    ).generate(200_000)
    measured = [np.mean(h[:-99].conj() * h[lag:][: h.size - 99]) for lag in (0, 3, 20)]
    assert measured == pytest.approx(s.acf(np.array([0, 3, 20]) / 2000), abs=0.02)


@pytest.mark.filterwarnings("ignore:taps")
def test_the_taps_of_a_channel_have_their_powers():
    channel = WidebandChannel(JUNCTION, 20e6, sample_rate=2000, seed=1)
    expected = Spectrum(JUNCTION).power_delay_profile([*channel.delays, np.inf])
    assert np.mean(abs(channel.generate(200_000)) ** 2, axis=1) == pytest.approx(expected, abs=0.02)


def test_with_nothing_but_the_direct_path_fading_is_a_tone():
    scene = replace(CANYON, city=City([]))
    assert abs(FadingGenerator(scene, 2000).generate(9)) == pytest.approx(1)
    assert WidebandChannel(scene, 1e6).powers.tolist() == [1]
    with pytest.raises(ValueError, match="no scatterers"):
        histogram(scene, 9, doppler=SHIFTS)


def test_the_summary_of_a_blocked_link_says_that_its_gain_may_be_low(capsys):
    assert main(["spectrum", "blocked-junction"]) == 0
    assert "gain may be low" in capsys.readouterr().out
    assert main(["spectrum", "street-canyon", "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert "gain may be low" not in summary["limits"]
    assert summary["path_gain"] == Spectrum(CANYON).path_gain


def test_the_map_shows_the_walls_power_and_its_credit():
    city = City(JUNCTION.city.buildings, attribution="© $ome $ource")
    ax = plot.road(replace(JUNCTION, city=city), Figure().subplots())
    [walls] = [each for each in ax.collections if each.get_array() is not None]
    widths = [np.hypot(*np.ptp(segment, axis=0)) for segment in walls.get_segments()]
    diffuse = 1 - sum(line.power for line in Spectrum(JUNCTION).lines)
    assert 10 ** (walls.get_array() / 10) @ widths == pytest.approx(diffuse, rel=0.01)
    assert r"© \$ome \$ource" in [text.get_text() for text in ax.texts]
