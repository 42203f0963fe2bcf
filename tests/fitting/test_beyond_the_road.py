"""Path loss, traffic, polygons and junctions."""

from dataclasses import replace
from math import pi

import pytest
from measurements import BARE, IDEAL, STREET, edges_of, measure

from rssdpsd import PathLoss, Polygon, Rectangle, Scene, Vehicle, fit

CROSSING = (Vehicle(-40, -2, 14), Vehicle(2, -35, 11, pi / 2))


def test_the_path_loss_exponent():
    trace = measure(replace(STREET, path_loss=PathLoss(1.7)), bins=61)
    fixed = IDEAL | edges_of(STREET)
    result = fit(trace.frequency, trace.clean, BARE, also_fit=["path_loss.exponent"], fixed=fixed)
    assert result.scene.path_loss.exponent == pytest.approx(1.7, rel=1e-3)
    assert "too narrow" not in str(result)
    del fixed["regions[0].x_max"]
    result = fit(trace.frequency, trace.psd, STREET, also_fit=["path_loss.exponent"], fixed=fixed)
    assert "too narrow" in str(result)


def test_a_lanes_density_speed_and_spread():
    lane = Rectangle(-150, 150, 3, 6, speed=12, density=2, speed_spread=2)
    truth = replace(STREET, regions=(*STREET.regions, lane))
    guess = replace(lane, speed=15, density=1, speed_spread=1)
    trace = measure(truth, bins=61)
    result = fit(
        trace.frequency,
        trace.clean,
        replace(STREET, regions=(*STREET.regions, guess)),
        also_fit=[f"regions[2].{name}" for name in ("density", "speed", "speed_spread")],
        fixed=IDEAL | edges_of(truth),
    )
    found = result.scene.regions[2]
    assert (found.density, found.speed, found.speed_spread) == pytest.approx((2, 12, 2), rel=0.01)


def test_a_lane_that_is_not_there_gets_an_upper_limit():
    lane = Rectangle(-150, 150, 3, 6, speed=12, heading=pi)
    guess, trace = replace(STREET, regions=(*STREET.regions, lane)), measure(STREET)
    name, fixed = "regions[2].density", IDEAL | edges_of(guess)
    result = fit(trace.frequency, trace.psd, guess, also_fit=[name], fixed=fixed)
    at_limit = fit(
        trace.frequency, trace.psd, guess, fixed=fixed | {name: result.intervals[name][1]}
    )
    assert trace.deviance(at_limit.model) - trace.deviance(result.model) == pytest.approx(
        1.96**2, rel=0.3
    )


def test_a_polygon_keeps_its_shape_but_for_the_corners_named():
    def corner(reach):
        outline = Polygon([(10, 10), (reach, 10), (80, 25), (25, 25), (25, 70), (10, 70)])
        return Scene(*CROSSING, [outline], carrier_frequency=5.9e9, k_factor=0.8)

    trace = measure(corner(80), bins=201)
    name = "regions[0].vertices[1].x"
    result = fit(trace.frequency, trace.clean, corner(60), also_fit=[name], fixed=IDEAL)
    assert result.parameters[name] == pytest.approx(80, rel=1e-3)
    assert result.scene.regions[0].vertices[2:] == corner(80).regions[0].vertices[2:]


def test_a_road_going_north_gets_its_strips_beside_it():
    north = replace(BARE, tx=Vehicle(2, -40, 22, pi / 2), rx=Vehicle(-1.5, 40, 17, pi / 2))
    trace = measure(STREET)
    result = fit(trace.frequency, trace.psd, north, fixed=IDEAL)
    east, west = result.scene.regions
    assert west.x_max < -1.5 < 2 < east.x_min
    assert result.explains_data


def test_vehicles_on_different_roads_need_a_first_guess():
    trace, oblique = measure(STREET), replace(BARE, tx=Vehicle(-40, -40, 22, pi / 4))
    with pytest.raises(ValueError, match="45° apart"):
        fit(trace.frequency, trace.psd, oblique)


def test_blocks_at_a_crossing_stay_off_the_vehicles():
    def blocks(size):
        regions = [Rectangle(10, 10 + size, 10, 10 + size), Rectangle(-10 - size, -10, -30, -10)]
        return Scene(*CROSSING, regions, carrier_frequency=5.9e9, k_factor=0.5)

    trace = measure(blocks(60))
    result = fit(trace.frequency, trace.psd, blocks(35), fixed=IDEAL)
    assert trace.is_fitted_by(result)
    for scene in (result.scene, *result.alternatives):
        for r in scene.regions:
            assert not any(
                r.x_min <= v.x <= r.x_max and r.y_min <= v.y <= r.y_max for v in CROSSING
            )


def test_a_first_guess_on_top_of_a_vehicle_is_moved_with_a_note():
    trace = measure(STREET, bins=41)
    guess = replace(STREET, regions=(Rectangle(-60, 0, -9, 9),))
    result = fit(trace.frequency, trace.psd, guess, fixed=IDEAL)
    (r,) = result.scene.regions
    assert not (r.x_min <= -40 <= r.x_max and r.y_min <= -2 <= r.y_max)
    assert any("regions[0] covers a vehicle" in note for note in result.notes)
