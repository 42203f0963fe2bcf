"""A road is fitted in its own frame, and returned in the user's."""

import cmath
from dataclasses import replace

import numpy as np
import pytest
from measurements import BARE, IDEAL, STREET, measure

from rssdpsd import FitResult, Rectangle, Vehicle, fit

ORIGIN = complex(385_000, 6_672_000)


def turned(scene, angle):
    def moved(vehicle):
        place = ORIGIN + complex(vehicle.x, vehicle.y) * cmath.exp(1j * angle)
        return replace(vehicle, x=place.real, y=place.imag, heading=vehicle.heading + angle)

    return replace(scene, tx=moved(scene.tx), rx=moved(scene.rx))


@pytest.mark.parametrize("angle", [0.2, -2.4])
def test_the_road_comes_back_where_it_lies(angle, tmp_path):
    trace, given = measure(STREET), turned(BARE, angle)
    result = fit(trace.frequency, trace.clean, given, fixed=IDEAL | {"tx.x": given.tx.x})
    assert (result.scene.tx, result.scene.rx) == (given.tx, given.rx)
    for found, true in zip(result.scene.regions, STREET.regions, strict=True):
        corners = ORIGIN + np.array(true.vertices) @ [1, 1j] * cmath.exp(1j * angle)
        assert np.array(found.vertices) @ [1, 1j] == pytest.approx(corners, abs=0.1)
    assert result.derived["road_width"][0] == pytest.approx(23, abs=0.05)
    assert result.road_frame[2] == pytest.approx(angle)
    assert result.parameters["tx.x"] == given.tx.x
    result.save(tmp_path / "fit.json")
    assert FitResult.load(tmp_path / "fit.json") == result


def test_a_fixed_station_may_stand_far_behind_the_roadside():
    sides = [Rectangle(-60, 90, 8, 20), Rectangle(-40, 30, -30, -10)]
    truth = replace(STREET, tx=Vehicle(0, 0, 20), rx=Vehicle(200, 300), regions=sides)
    trace = measure(truth)
    given = turned(replace(truth, regions=()), 1.0)
    result = fit(trace.frequency, trace.psd, given, fixed=IDEAL, max_road_width=40)
    assert trace.is_fitted_by(result)
    assert not result.doubts


def test_vehicles_that_change_lanes_on_a_road_along_x_keep_rectangles():
    truth = replace(STREET, tx=Vehicle(-40, -2, 22, 0.2), rx=Vehicle(40, 1.5, 17, 0.1))
    trace = measure(truth, bins=41)
    result = fit(trace.frequency, trace.psd, replace(truth, regions=()), fixed=IDEAL)
    assert result.road_frame is None
    assert result.scene.regions[0].y_min > 1.5


def test_a_vehicle_is_not_moved_in_a_turned_frame():
    trace = measure(STREET)
    with pytest.raises(ValueError, match="in the road's frame"):
        fit(trace.frequency, trace.psd, turned(BARE, 0.8), also_fit=["rx.y"])
