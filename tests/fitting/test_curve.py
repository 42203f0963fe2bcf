"""The fit's own curve and derivatives, against brute force and finite differences."""

import numpy as np
import pytest
from measurements import STREET, measure, seen
from scipy.optimize import lsq_linear

from rssdpsd import _core, fit
from rssdpsd._fitting import measurement
from rssdpsd._fitting.curve import Curve, Reading
from rssdpsd._fitting.descent import Descent
from rssdpsd._fitting.plan import Plan
from rssdpsd._fitting.space import FLOOR, GAIN, OFFSET, RESOLUTION

TRACE = measure(STREET, bins=61)
DATA = measurement.measure(TRACE.frequency, TRACE.psd, 5.9e9)
OPTIONS = {"also_fit": ["speed_scale", "rx.speed"], "max_road_width": 30}
SPACE = Plan(STREET, **fit.__kwdefaults__ | OPTIONS).space(DATA)
X = SPACE.guess.copy()
X[GAIN:] = 1.1, 1e-5, 23.0, 45.0, 1.05
CURVE = Curve(SPACE, DATA.bins, Reading(True, None), X, 1e-9, 64)


def test_the_curve_is_what_an_analyser_shows():
    shown = seen(SPACE.scene_at(X), TRACE.edges, X[OFFSET], X[RESOLUTION])
    assert CURVE.values(X[None])[0] == pytest.approx(X[GAIN] * shown + X[FLOOR], rel=2e-3)


@pytest.mark.parametrize("loss", [DATA.bins.loss(), DATA.bins.loss(2)])
def test_the_gradient_matches_differences(loss):
    descent, t = Descent(CURVE, loss), SPACE.locate(X[None])
    steps = 1e-5 * np.eye(t.size)
    rise = descent.start(t + steps).cost - descent.start(t - steps).cost
    assert 2 * descent.start(t).gradient[0] == pytest.approx(rise / 2e-5, rel=1e-3)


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
