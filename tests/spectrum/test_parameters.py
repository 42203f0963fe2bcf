"""The table of parameters, as Python sees it."""

import numpy as np
import pytest
from spectrum import cases

from rssdpsd import ParametricModel
from rssdpsd._spectrum.parameters import kind_of, named_parameters

SCENE = cases.ALL["everything"]
KINDS = {
    "regions[1].y_min": "side",
    "regions[1].x_max": "side",
    "regions[1].y_max": "side",
    "regions[1].x_min": "side",
    "regions[0].vertices[1].x": "position",
    "rx.y": "position",
    "tx.speed": "speed",
    "regions[0].heading": "heading",
    "regions[1].density": "weight",
    "regions[0].speed_spread": "spread",
    "carrier_frequency": "carrier",
    "k_factor": "line",
    "path_loss.exponent": "weight",
    "speed_scale": "speed",
}


def test_kinds():
    assert [p.kind.name for p in named_parameters(SCENE, KINDS)] == list(KINDS.values())
    assert [kind_of(name).name for name in KINDS] == list(KINDS.values())
    assert kind_of("frequency_offset") is None


def test_each_value_goes_to_its_own_place_and_no_other():
    names = [name for name in KINDS if name != "speed_scale"]
    model = ParametricModel(SCENE, names)
    assert model.scene_at(model.x0) == SCENE
    for step in np.eye(len(names)) / 8:
        moved = ParametricModel(model.scene_at(model.x0 + step), names)
        assert moved.x0.tolist() == (model.x0 + step).tolist()


@pytest.mark.parametrize("name", [name for name in KINDS if name != "speed_scale"])
def test_a_scene_refuses_what_is_past_the_tables_limits(name):
    model, [parameter] = ParametricModel(SCENE, [name]), named_parameters(SCENE, [name])
    for limit, outwards in zip(parameter.limits, (-np.inf, np.inf), strict=True):
        with pytest.raises(ValueError, match="must be from") as refusal:
            model.scene_at([np.nextafter(limit, outwards)])
        assert str(refusal.value).startswith(name)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("carrier_frequency", 4e4),
        ("regions[1].density", 0),
        ("tx.heading", 2e6),
        ("k_factor", 1e40),
    ],
)
def test_an_optimizer_may_go_past_the_limits_that_only_catch_slips(name, value):
    power = ParametricModel(SCENE, [name], rtol=1e-4).bin_power([-1e4, 0, 1e4], [value])
    assert power.sum() == pytest.approx(1, abs=1e-4)
