"""What each extension costs against the plain scene. Every call starts from the scene alone."""

from dataclasses import replace

import numpy as np
import pytest

from rssdpsd import Antenna, ParametricModel, PathLoss, Polygon, Rectangle, Scene, Spectrum

ROADS = ["expressway", "rural", "urban-canyon"]


def through_model(scene, method, grid):
    model = ParametricModel(scene)
    call, x = getattr(model, method), model.x0
    return lambda: call(grid, x)


def through_spectrum(scene, method, grid):
    return lambda: getattr(Spectrum(scene), method)(grid)


@pytest.mark.parametrize("through", [through_model, through_spectrum])
@pytest.mark.parametrize("road", ROADS)
def test_density_with_path_loss(best_times, report, road, through):
    scene = Scene.preset(road)
    lossy = replace(scene, path_loss=PathLoss(2))
    edges = np.linspace(*Spectrum(scene).support, 122)
    centres = (edges[1:] + edges[:-1]) / 2
    cases = {
        "density with path loss": (lossy, "dpsd", centres),
        "density with path loss 2.7": (replace(scene, path_loss=PathLoss(2.7)), "dpsd", centres),
    }
    calls = [through(*case) for case in cases.values()]
    plain, *times = best_times(through(scene, "bin_power", edges), *calls, rounds=9)
    for label, seconds in zip(cases, times, strict=True):
        report(f"{road}, {through.__name__}: {label}", seconds / plain, "times plain")


def weighted_kinds(road):
    angle = np.radians(np.arange(0, 360, 5))
    table = Antenna(angle, 4 * np.cos(angle) + 2 * np.cos(3 * angle + 1))
    antennas = {"tx": replace(road.tx, antenna=table), "rx": replace(road.rx, antenna=table)}
    lane = Rectangle(-300, 300, 4, 7.5, speed=0.9 * road.tx.speed, heading=np.pi, speed_spread=2)
    loss, traffic = {"path_loss": PathLoss(2.3)}, {"regions": [*road.regions, lane]}
    changes = [{}, loss, antennas, traffic, loss | antennas | traffic]
    kinds = ["plain", "path loss", "two 5° antenna tables", "a lane of spread speeds", "all three"]
    return {kind: replace(road, **change) for kind, change in zip(kinds, changes, strict=True)}


def with_and_without_jacobian(scene, rtol):
    names = [*ParametricModel(scene).names, "tx.speed", "rx.speed", "rx.heading", "rx.x", "rx.y"]
    names += ["path_loss.exponent"] * bool(scene.path_loss)
    names += [f"regions[2].{f}" for f in ("speed", "speed_spread", "density") if scene.regions[2:]]
    model = ParametricModel(scene, names, rtol=rtol)
    edges, x = np.linspace(*Spectrum(scene).support, 122), model.x0
    return lambda: model.bin_power(edges, x), lambda: model.bin_power_with_jacobian(edges, x)


@pytest.mark.parametrize("rtol", [1e-4, 1e-9])
def test_jacobians(best_times, report, rtol):
    """Geometric means over the roads, against the plain road's bins at the default tolerance."""
    ratios = {}
    for road in map(Scene.preset, ROADS):
        plain = with_and_without_jacobian(road, 1e-9)[0]
        for kind, scene in weighted_kinds(road).items():
            unit, *times = best_times(plain, *with_and_without_jacobian(scene, rtol))
            ratios.setdefault(kind, []).append(np.array(times) / unit)
    for kind, rows in ratios.items():
        value, with_jacobian = np.exp(np.log(rows).mean(axis=0))
        report(f"rtol {rtol:g}, {kind}", f"{value:.3g}, with its Jacobian {with_jacobian:.3g}")


@pytest.mark.parametrize("road", ROADS)
def test_eight_taps(best_times, report, road):
    scene = Scene.preset(road)
    edges = np.linspace(*Spectrum(scene).support, 122)
    delays = np.linspace(0, Spectrum(scene).max_delay, 9)
    plain, taps = best_times(
        through_spectrum(scene, "bin_power", edges),
        lambda: Spectrum(scene).delay_doppler(delays, edges),
        rounds=9,
    )
    report(f"{road}: eight taps", taps / plain, "times plain")


def street(count):
    """L-shaped buildings, in rows along both sides of the expressway."""
    outline = np.array([(0, 0), (14, 0), (14, 6), (7, 6), (7, 12), (0, 12)])
    places = [((i // 2 % 100) * 20 - 1000, 20 + i // 200 * 15, (-1) ** i) for i in range(count)]
    buildings = [Polygon((outline + np.array([x, y])) * (1, side)) for x, y, side in places]
    return replace(Scene.preset("expressway"), regions=buildings)


def test_a_street_of_buildings(best_times, report):
    edges = np.linspace(-1150, 1150, 122)
    calls = [through_spectrum(street(count), "bin_power", edges) for count in (1000, 10_000)]
    lossy = through_spectrum(replace(street(1000), path_loss=PathLoss(2)), "bin_power", edges)
    few, many, weighted = best_times(*calls, lossy, rounds=3)
    report("1,000 buildings", few * 1e3, "ms")
    report("1,000 buildings with path loss", weighted * 1e3, "ms")
    report("10,000 buildings", many / few, "times 1,000")


def test_a_jacobian_is_linear_in_the_regions(best_times, report):
    def call(count):
        scene = replace(street(count), path_loss=PathLoss(2))
        model = ParametricModel(scene, ["tx.speed", "rx.x", "path_loss.exponent"], rtol=1e-4)
        return lambda: model.bin_power_with_jacobian(np.linspace(-1150, 1150, 122), model.x0)

    few, many = best_times(call(200), call(2000), rounds=3)
    report("a Jacobian of 2,000 buildings", many / few, "times 200")
