"""The analytic Jacobians of power per bin and per tap, against differences of the values."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr
from spectrum import cases, reference

from rssdpsd import ParametricModel, PathLoss, Polygon, Rectangle, Spectrum, Vehicle

SHARED = ["carrier_frequency", "k_factor", "speed_scale"]
SHARED += [f"{end}.{field}" for end in ("tx", "rx") for field in ("x", "y", "speed", "heading")]
TRAFFIC = Rectangle(-80, 70, 4, 7, density=2.5, speed=17, heading=3.0, speed_spread=2)
PACE = Rectangle(-60, 50, -7, -4, speed=25, density=2)
BASE = replace(cases.LANE_CHANGE, regions=[cases.STREET[1], cases.LANE])
SCENES = {
    "plain": BASE,
    "clockwise polygon": replace(BASE, regions=[Polygon(cases.ELL[::-1]), cases.LANE]),
    "no loss yet": replace(BASE, path_loss=PathLoss(0)),
    "summed loss": replace(BASE, path_loss=PathLoss(2.6, "sum")),
    "everything": cases.ALL["everything"],
    "vehicles inside": replace(cases.with_antennas(cases.ALL["inside"]), path_loss=PathLoss(0.7)),
    "parked": replace(BASE, tx=Vehicle(-30, -2, 1e-3, 0.4, antenna=cases.BEAM)),
}


def every_name(scene):
    names = SHARED + ["path_loss.exponent"] * bool(scene.path_loss)
    for i, region in enumerate(scene.regions):
        own = ["density", "speed", "heading"] + ["speed_spread"] * bool(region.speed_spread)
        is_box = isinstance(region, Rectangle)
        own += (
            ["x_min", "x_max", "y_min", "y_max"] if is_box else ["vertices[0].x", "vertices[5].y"]
        )
        names += [f"regions[{i}].{field}" for field in own]
    return names


def differences(model, values, step):
    """Second-order differences, one-sided where a parameter is at a limit."""
    columns = []
    for move in np.diag(step * np.where(model.x0 > 1e6, 1e8, 1)):
        ahead, behind = values(model.x0 + move), values(model.x0 - move)
        if np.isnan(behind).any():
            behind = 3 * values(model.x0) - 3 * ahead + values(model.x0 + 2 * move)
        columns.append((ahead - behind) / (2 * move.sum()))
    return np.stack(columns, axis=-1)


def errors_by_name(model, found, right):
    """Each column's error over its size. Hardly any power follows a parameter below the floor."""
    found, right = (a.reshape(-1, len(model.names)) for a in (found, right))
    floor = 1e-4 / np.where(model.x0 > 1e6, 1e8, 1)
    errors = abs(found - right).sum(axis=0) / (abs(right).sum(axis=0) + floor)
    return dict(zip(model.names, errors.tolist(), strict=True))


def assert_within(errors, tolerance):
    assert {name: error for name, error in errors.items() if not error <= tolerance} == {}


@pytest.mark.parametrize("name", SCENES)
def test_every_parameter_at_the_default_tolerance(name):
    scene = replace(SCENES[name], k_factor=0.8)
    model = ParametricModel(scene, every_name(scene))
    finer, edges = ParametricModel(scene, model.names, rtol=1e-11), cases.edges_over(scene)
    values, found = model.bin_power_with_jacobian(edges, model.x0)
    assert_allclose(values, finer.bin_power(edges, model.x0), rtol=0, atol=2e-9)
    right = differences(model, lambda x: finer.bin_power(edges, x), 1e-5)
    assert_within(errors_by_name(model, found, right), 1e-5)


@pytest.mark.parametrize("loss", [None, PathLoss(2.4)])
def test_antenna_tables_at_a_loose_tolerance(loss):
    scene = replace(cases.with_tables(BASE), path_loss=loss)
    model, edges = ParametricModel(scene, every_name(scene), rtol=1e-4), cases.edges_over(scene, 60)
    finer = ParametricModel(scene, model.names, rtol=1e-8)
    right = differences(model, lambda x: finer.bin_power(edges, x), 1e-3)
    found = model.bin_power_with_jacobian(edges, model.x0)[1]
    assert_within(errors_by_name(model, found, right), 0.02)


def by_gaussians(scene, edges):
    """A wall by its level curves, and a lane as a Gaussian at each of many nodes."""
    (u, du), (v, dv), powers = reference.gauss(4, 1500), reference.gauss(5), []
    for box in scene.regions:
        size = box.x_max - box.x_min, box.y_max - box.y_min
        p = (box.x_min + size[0] * u[:, None] + 1j * (box.y_min + size[1] * v)).ravel()
        power, shift, deviation = np.outer(du, dv).ravel() * np.prod(size) * box.density, 0, 0
        for end in (scene.tx, scene.rx):
            ray = p - complex(end.x, end.y)
            own, lanes = (reference.dot(ray, np.exp(1j * m.heading)) / abs(ray) for m in (end, box))
            shift = shift + end.speed * own - box.speed * lanes
            deviation = deviation + box.speed_spread * lanes
            power = power * abs(ray) ** -scene.path_loss.exponent
        powers.append(power.sum())
    speeds = edges[:, None] * 299_792_458 / scene.carrier_frequency
    lane = np.diff(ndtr((speeds - shift) / abs(deviation)) @ power)
    wall = Spectrum(replace(scene, regions=scene.regions[:1], k_factor=0)).bin_power(edges)
    return (powers[0] * wall + lane) / sum(powers) / (scene.k_factor + 1)


def test_a_lane_of_spread_speeds():
    scene = replace(cases.LANE_CHANGE, regions=[cases.STREET[1], TRAFFIC], path_loss=PathLoss(1.5))
    model, edges = ParametricModel(scene, every_name(scene)), np.linspace(-2000, 2000, 30)
    model = ParametricModel(scene, [name for name in model.names if name != "regions[0].speed"])
    right = differences(model, lambda x: by_gaussians(model.scene_at(x), edges), 1e-4)
    for rtol, tolerance in ((1e-4, 0.02), (1e-9, 0.002)):
        model = ParametricModel(scene, model.names, rtol=rtol)
        found = model.bin_power_with_jacobian(edges, model.x0, los=False)[1]
        assert_within(errors_by_name(model, found, right), tolerance)


@pytest.mark.parametrize("loss", [None, PathLoss(2)])
def test_a_line_at_rest_gains_power_with_its_region(loss):
    scene = replace(cases.in_street((-30, -2, 25), (25, -2, 25)), path_loss=loss, k_factor=1)
    scene = replace(scene, regions=[cases.STREET[0], PACE])
    names = ["k_factor", "regions[0].y_min", "regions[1].x_min", "regions[1].density", "tx.y"]
    model, edges = (
        ParametricModel(scene, names + ["path_loss.exponent"] * bool(loss)),
        np.r_[-900, -7, 3, 900],
    )
    right = differences(model, lambda x: model.bin_power(edges, x), 1e-3)
    assert_within(
        errors_by_name(model, model.bin_power_with_jacobian(edges, model.x0)[1], right), 1e-5
    )


def test_a_region_with_no_density_has_a_derivative_by_it():
    model, edges = ParametricModel(BASE, ["regions[1].density"]), cases.edges_over(BASE)
    found = model.bin_power_with_jacobian(edges, [0.0], los=False)[1][:, 0]
    wall, lane = (
        Spectrum(replace(BASE, regions=[r])).bin_power(edges, los=False) for r in BASE.regions
    )
    areas = [(r.x_max - r.x_min) * (r.y_max - r.y_min) for r in BASE.regions]
    assert_allclose(found, (lane - wall) * areas[1] / areas[0], rtol=0, atol=1e-8)


@pytest.mark.parametrize("name", ["plain", "everything"])
def test_taps_by_every_parameter(name):
    scene = SCENES[name]
    model, spectrum = ParametricModel(scene, every_name(scene)), Spectrum(scene)
    delays, edges = np.array([0, 3e-8, 1.1e-7, 1]), cases.edges_over(scene, 9)
    values, found = model.delay_doppler_with_jacobian(delays, edges, model.x0)
    assert found.shape == (3, 9, len(model.names))
    assert_allclose(values, spectrum.delay_doppler(delays, edges), rtol=0, atol=2e-9)
    finer = ParametricModel(scene, model.names, rtol=1e-11)
    right = differences(model, lambda x: finer.delay_doppler(delays, edges, x), 2e-5)
    assert_within(errors_by_name(model, found, right), 1e-5)


def test_taps_of_a_batch_with_an_impossible_row():
    model, delays, edges = ParametricModel(BASE, ["k_factor"]), [-1, 0, 5e-8, 1], [-2e3, 0, 2e3]
    values, jacobian = model.delay_doppler_with_jacobian(
        delays, edges, [[1.0], [-1], [3]], los=False
    )
    assert (values.shape, jacobian.shape) == ((3, 3, 2), (3, 3, 2, 1))
    assert np.isnan(values[1]).all()
    assert_allclose(values[[0, 2]].sum(axis=(1, 2)), [1 / 2, 1 / 4])
    assert_allclose(jacobian[[0, 2]].sum(axis=(1, 2, 3)), [-1 / 4, -1 / 16])
    with pytest.raises(ValueError, match="delay_edges must be strictly ascending"):
        model.delay_doppler([1e-7, 0], edges, model.x0)
