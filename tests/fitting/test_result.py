"""What a result says, and its file."""

import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from measurements import BARE, IDEAL, STREET, holds, measure

from rssdpsd import FitResult, ParametricModel, Rectangle, Scene, Spectrum, Vehicle, fit, plot

TRACE = measure(STREET)
STORED = Path(__file__).with_name("format_1.json")
IN_LINE = replace(STREET, tx=Vehicle(-40, 0, 22), rx=Vehicle(40, 0, 17))


@pytest.fixture(scope="module")
def result():
    return fit(TRACE.frequency, TRACE.psd, BARE, fixed=IDEAL)


def test_the_interval_of_k_has_the_textbook_width():
    # With the road known, K is the ratio of one bin to the mean of the 90 or so in the band.
    model = ParametricModel(STREET)
    fixed = IDEAL | dict(zip(model.names[:-1], model.x0, strict=False))
    traces = [measure(STREET, seed=seed) for seed in range(30)]
    results = [fit(trace.frequency, trace.psd, STREET, fixed=fixed) for trace in traces]
    widths = [np.log(r.intervals["k_factor"][1] / r.intervals["k_factor"][0]) for r in results]
    assert np.mean(widths) == pytest.approx(2 * 1.96 / np.sqrt(100), rel=0.1)
    assert sum(holds(r, "k_factor", 1.5) for r in results) >= 26


def test_a_wide_interval_of_k_ends_where_the_likelihood_says():
    # The expressway's scatterers crowd under the line of sight, and smoothing merges the two.
    scene = Scene.preset("expressway")
    trace = measure(scene, resolution=60)
    fixed = {"frequency_offset": 0, "resolution": 60}

    def deviance(**held):
        return trace.deviance(fit(trace.frequency, trace.psd, scene, fixed=fixed | held).model)

    low, high = fit(trace.frequency, trace.psd, scene, fixed=fixed).intervals["k_factor"]
    assert low < 1.535 < high < 10
    assert 2 < deviance(k_factor=high) - deviance() < 8


def test_intervals_are_possible_and_hold_every_road_listed(result):
    for scene in (result.scene, *result.alternatives):
        model = ParametricModel(scene)
        assert all(holds(result, *pair) for pair in zip(model.names, model.x0, strict=True))
    assert result.intervals["regions[0].y_max"][0] >= 1.5 + 3


def test_the_mirror_image_is_listed_and_the_guess_chooses_the_side():
    trace = measure(IN_LINE)
    image = [Rectangle(r.x_min, r.x_max, -r.y_max, -r.y_min) for r in reversed(IN_LINE.regions)]
    for guess, other in ((IN_LINE.regions, image), (image, IN_LINE.regions)):
        result = fit(trace.frequency, trace.clean, replace(IN_LINE, regions=guess), fixed=IDEAL)
        for found, expected in ((result.scene, guess), (result.alternatives[0], other)):
            corners = np.array([r.vertices for r in expected])
            assert np.array([r.vertices for r in found.regions]) == pytest.approx(corners, rel=1e-3)
        assert "mirror image" in str(result)


def test_vehicles_close_together_leave_the_roads_size_open():
    # Seen from one point, a road twice the size has the same bearings, and so the same spectrum.
    close = replace(STREET, tx=Vehicle(-0.05, 0, 22), rx=Vehicle(0.05, 0, 17))
    trace = measure(close)
    result = fit(trace.frequency, trace.psd, close, fixed=IDEAL)
    assert {"regions[0].x_max", "regions[1].y_max"} <= set(result.undetermined)
    assert "gain" not in result.undetermined


def test_a_parameter_pressed_against_a_bound():
    result = fit(TRACE.frequency, TRACE.psd, BARE, fixed=IDEAL, bounds={"k_factor": (0, 1)})
    assert result.parameters["k_factor"] == 1
    assert "k_factor" in result.at_bound


def test_power_that_no_road_can_make_is_reported():
    beyond = abs(TRACE.frequency - 900) < 60
    hump = 0.25 * beyond / (beyond @ np.diff(TRACE.edges))
    fixed = IDEAL | {"noise_floor": TRACE.clean[0]}
    result = fit(TRACE.frequency, TRACE.psd + hump, BARE, fixed=fixed)
    assert result.outside_power == pytest.approx(0.25 / 1.25, abs=0.02)
    assert not result.explains_data
    assert "WARNING: the model does not explain the data" in str(result)


def test_noise_alone_is_not_taken_for_a_road():
    result = fit(TRACE.frequency, TRACE.psd / TRACE.clean, BARE, fixed=IDEAL)
    assert not result.explains_data
    assert "only noise" in str(result)


def test_the_display():
    result = replace(
        FitResult.load(STORED),
        parameters={
            "regions[0].x_min": -75.4321,
            "k_factor": 1.23456,
            "gain": 2e-9,
            "resolution": 0,
        },
        intervals={
            "regions[0].x_min": (-912.0, -41.0),
            "k_factor": (1.2012, 1.2718),
            "gain": (2e-9, 2.51e-9),
            "resolution": (0, 0),
        },
        undetermined=("regions[0].x_min",),
        at_bound=("gain",),
        alternatives=(),
        doubts={"road": "Too wide."},
        derived={"road_width": (872.43, 864.2, 881.0)},
    )
    assert str(result).splitlines()[1:17] == [
        "  DOUBT (road): Too wide.",
        "  The search converged.",
        "  All constraints are met.",
        "  The data do not determine 1 of the 3 parameters.",
        "  At a bound: gain.",
        "",
        "Parameter            Value     95 % interval      Unit",
        "k_factor             1.235     1.201 to 1.272",
        "road_width           872.4     864.2 to 881.0     m",
        "",
        "gain              2.00e-09  2.00e-09 to 2.51e-09        at a bound",
        "resolution               0                        Hz    fixed",
        "",
        "regions[0].x_min       -75      -912 to -41       m     not determined",
        "",
        f"RMS error {result.rms_db:.3g} dB",
    ]


def test_saving_and_pickling_keep_everything(result, tmp_path):
    result = replace(
        result,
        psd=np.where(np.arange(121) == 5, np.nan, result.psd),
        doubts={"road": "Wide."},
        lines=((3.0, 0.1),),
    )
    result.save(tmp_path / "fit.json")
    for copy in (FitResult.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(result))):
        assert (copy.scene, copy.intervals) == (result.scene, result.intervals)
        assert (copy.doubts, copy.derived, copy.lines) == (
            result.doubts,
            result.derived,
            result.lines,
        )
        assert str(copy) == str(result)
        np.testing.assert_array_equal(copy.psd, result.psd)
    result.scene.save(tmp_path / "road.toml")
    assert Scene.load(tmp_path / "road.toml") == result.scene


def test_a_result_cannot_be_changed(result):
    with pytest.raises(TypeError):
        result.parameters["k_factor"] = 0
    with pytest.raises(ValueError, match="read-only"):
        result.model[0] = 0
    with pytest.raises(AttributeError):
        result.rms_db = 0


def test_the_first_format_still_opens():
    result, stored = FitResult.load(STORED), json.loads(STORED.read_text())
    assert stored["format_version"] == 1
    assert result.scene.tx == STREET.tx
    assert result.scene.k_factor == stored["parameters"]["k_factor"]
    kept = {name: value for name, value in result.to_dict().items() if name in stored}
    assert kept == stored | {"format_version": 2}
    assert (result.doubts, result.derived, result.lines) == ({}, {}, ())


def test_a_misfit_of_the_first_format_is_a_doubt(tmp_path):
    stored = json.loads(STORED.read_text()) | {"explains_data": False}
    (tmp_path / "fit.json").write_text(json.dumps(stored))
    assert list(FitResult.load(tmp_path / "fit.json").doubts) == ["misfit"]


def test_spreads_and_width_have_intervals_that_hold_the_truth(result):
    exact = Spectrum(STREET)
    truths = {
        "mean_doppler": exact.mean_doppler,
        "rms_doppler": exact.rms_doppler,
        "road_width": 23,
    }
    for name, truth in truths.items():
        _, low, high = result.derived[name]
        assert low < truth < high
        assert high - low < (23 if name == "road_width" else 0.2 * exact.rms_doppler)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 3}, "upgrade rssdpsd"),
        ({"format": None}, "Scene.load"),
        ({"intervals": {}}, "lacks"),
        ({"model": [1]}, "rows of one length"),
        ({"rms_db": "low"}, "cannot be read as a fit result"),
        ({"converged": "no"}, "converged"),
        ({"parameters": {"gain": 1}, "intervals": {"gain": [2, 0]}}, "interval of 'gain'"),
        ({"parameters": {"gain": 3}, "intervals": {"gain": [0, 2]}}, "interval of 'gain'"),
        ({"parameters": {"gain": 1}, "intervals": {"gain": [0, np.inf]}}, "interval of 'gain'"),
        ({"notes": [[]] * 2_000_000}, "more values than any fit"),
    ],
)
def test_a_damaged_file(change, message, tmp_path):
    (tmp_path / "fit.json").write_text(json.dumps(json.loads(STORED.read_text()) | change))
    with pytest.raises(ValueError, match=message):
        FitResult.load(tmp_path / "fit.json")


def test_the_plot_shows_data_model_residuals_and_road(result):
    levels, residuals, road = plot.fit(replace(result, explains_data=False), Figure()).axes
    data, model = (line.get_ydata() for line in levels.lines)
    assert data == pytest.approx(10 * np.log10(TRACE.psd))
    assert model == pytest.approx(10 * np.log10(result.model))
    assert residuals.lines[-1].get_ydata() == pytest.approx(data - model)
    assert "does not explain" in levels.get_title()
    assert {"Tx", "Rx"} <= {text.get_text() for text in road.texts}
