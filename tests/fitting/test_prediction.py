"""The fit's own curve and derivatives, against brute force and finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from measurements import IDEAL, STREET, measure, seen
from numpy.linalg import norm
from scipy.optimize import lsq_linear

from rssdpsd import Antenna, ParametricModel, PathLoss, Rectangle, _core, fit
from rssdpsd._fitting import measurement
from rssdpsd._fitting.descent import Descent
from rssdpsd._fitting.line_shape import window_shape
from rssdpsd._fitting.observation import Detail
from rssdpsd._fitting.options import FitOptions
from rssdpsd._fitting.space import FLOOR, GAIN, OFFSET, RESOLUTION, SCALE, SKIRTS, ExtraLine
from rssdpsd._fitting.spectrum_observation import SpectrumObservation

TRACE = measure(STREET, bins=61)
DATA = measurement.measure(TRACE.frequency, TRACE.psd, 5.9e9)
OPTIONS = {"also_fit": ["speed_scale", "rx.speed"], "max_road_width": 30}
SPACE = FitOptions(STREET, **fit.__kwdefaults__ | OPTIONS).space(DATA.bins, DATA.unit)
X = SPACE.guess.copy()
X[GAIN:] = 1.1, 1e-5, 23.0, 45.0, 1.05
OBSERVATION = SpectrumObservation(bins=DATA.bins, has_line=True)
CURVE = OBSERVATION.prediction(SPACE, X, Detail(None, 1e-9, 64))


def test_the_curve_is_what_an_analyser_shows():
    shown = seen(SPACE.scene_at(X), TRACE.edges, X[OFFSET], X[RESOLUTION])
    assert CURVE.values(X[None])[0] == pytest.approx(X[GAIN] * shown + X[FLOOR], rel=2e-3)


@pytest.mark.parametrize("roots", [None, 2])
@pytest.mark.parametrize("extras", ["none", "Gaussian", "hamming"])
def test_the_gradient_matches_differences(roots, extras):
    space, observation = SPACE, OBSERVATION
    if extras != "none":
        lines = [ExtraLine(-703, 0.1), ExtraLine(90, 0.2, 300), ExtraLine(500, 0.1, 400, True)]
        space = space.changed(freed=SKIRTS, lines=lines)
    x = space.adopted(SPACE, X[None])
    if extras == "hamming":
        observation = replace(observation, shape=window_shape("hamming", DATA.bins))
        space = space.changed({"resolution": observation.shape.resolution})
    x[0, [space.index[name] for name in SKIRTS]] = 0.1, 50, 0.2
    x = space.clipped(x)
    descent = Descent(observation.prediction(space, x[0], Detail(None, 1e-9, 64)), roots)
    t = space.locate(x)
    steps = 1e-6 * np.eye(t.size)
    rise = descent.start(t + steps).cost - descent.start(t - steps).cost
    assert 2 * descent.start(t).gradient[0] == pytest.approx(rise / 2e-6, rel=1e-3)


def test_the_costs_of_data_sets_add_up():
    t, sets = SPACE.locate(X[None]), [*CURVE.data_sets(None), *CURVE.data_sets(2)]
    first, second = (_core.linearise(SPACE.native, [one], t) for one in sets)
    for a, b, both in zip(first, second, _core.linearise(SPACE.native, sets, t), strict=True):
        assert both == pytest.approx(a + b)


LANE = Rectangle(-90, 70, -4, -0.5, speed=9, density=3)
WEIGHTED = {
    "path loss": replace(STREET, path_loss=PathLoss(2.5)),
    "antenna": replace(STREET, rx=replace(STREET.rx, antenna=Antenna([0, 1, 4], [3, -9, 0]))),
    "lane": replace(STREET, regions=(*STREET.regions, LANE), path_loss=PathLoss(3, "sum")),
}


@pytest.mark.parametrize(("rtol", "allowed"), [(1e-3, 2e-2), (1e-6, 1e-3)])
@pytest.mark.parametrize("also_fit", [[], ["regions[1].density"]])
@pytest.mark.parametrize("name", WEIGHTED)
def test_slopes_from_weighted_edges_match_differences(name, also_fit, rtol, allowed):
    scene = replace(WEIGHTED[name], k_factor=0)
    space = FitOptions(scene, **fit.__kwdefaults__ | {"also_fit": also_fit, "fixed": IDEAL}).space(
        DATA.bins, DATA.unit
    )
    curve = OBSERVATION.prediction(space, space.guess, Detail(None, rtol, 1)).native
    model = ParametricModel(scene, [space.names[i] for i in space.of_scene])
    steps = 1e-3 * np.eye(len(model.names))
    above, below = (model.bin_power(TRACE.edges, model.x0 + s) for s in (steps, -steps))
    expected = (above - below) / 2e-3 / np.diff(TRACE.edges)
    found = curve.values_with_slopes(space.guess[None])[1][0, : len(expected)]
    assert max(norm(found - expected, axis=1) / norm(expected, axis=1)) < allowed


def test_every_point_within_the_spans_keeps_the_constraints():
    shares = np.random.default_rng(0).uniform(-0.2, 1.2, (200, SPACE.span.size)).clip(0, 1)
    x = SPACE.values(shares * SPACE.span)
    for upper, lower in (SPACE.scene_at(row).regions for row in x):
        assert lower.y_max < -2 < 1.5 < upper.y_min <= lower.y_max + 30 + 1e-9
        assert min(upper.y_max - upper.y_min, lower.y_max - lower.y_min) >= 3 - 1e-9
    assert SPACE.values(SPACE.locate(x)) == pytest.approx(x, rel=1e-9)


def test_a_step_stops_at_the_bound_as_bounded_least_squares_does():
    jacobian = np.random.default_rng(0).normal(size=(12, 3))
    residual, t = jacobian @ [3.0, -0.1, 0.1], np.full((1, 3), 2.0)
    gradient, curvature = jacobian.T @ residual, jacobian.T @ jacobian
    moved, fall = _core.damped_steps(t, gradient, curvature, np.zeros(1), np.full(3, 4.0))
    best = lsq_linear(jacobian, -residual, (-2, 2), method="bvls")
    assert moved[0] == pytest.approx(2 + best.x)
    assert fall[0] == pytest.approx(residual @ residual - 2 * best.cost)


def test_a_sharp_curve_stays_exact_as_offset_and_speeds_move():
    anchor = X.copy()
    anchor[RESOLUTION] = 0
    x = anchor + np.eye(X.size)[OFFSET] * 3.7 + np.eye(X.size)[SCALE] * 0.01
    curve = OBSERVATION.prediction(SPACE, anchor, Detail(None, 1e-9, 4)).values(x[None])[0]
    shown = seen(SPACE.scene_at(x), TRACE.edges, x[OFFSET])
    assert curve == pytest.approx(x[GAIN] * shown + x[FLOOR], rel=1e-4)
