"""What two antennas see of a city, and the paths between them."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from city import streets
from city.streets import CARRIER, block, town

from rssdpsd import Building, City

TOWNS = [(seed, aligned) for seed in range(4) for aligned in (False, True)]


def paths(city, tx, rx):
    found = city._native.paths(tx, rx, CARRIER)
    return np.reshape([(path.length, path.gain) for path in found], (-1, 2))


def areas(facets):
    diagonals = facets[:, 2] - facets[:, 0], facets[:, 3] - facets[:, 1]
    return np.linalg.norm(np.cross(*diagonals), axis=1) / 2


def wall_area(city, tx, rx):
    return areas(city._native.seen_by_both(tx, rx, None)).sum()


def summary(buildings, tx, rx):
    city = City(buildings)
    return [wall_area(city, tx, rx), *(1e9 ** np.array([0, 1]) * paths(city, tx, rx)).flat]


@pytest.mark.parametrize(("seed", "aligned"), TOWNS)
def test_the_walls_that_both_see_are_those_that_rays_reach(seed, aligned):
    buildings, tx, rx = town(seed, aligned=aligned)
    facets = City(buildings)._native.seen_by_both(tx, rx, None)
    weights = np.random.default_rng(0).dirichlet(np.ones(4), (len(facets), 20))
    inside = (weights @ facets[:, :]).reshape(-1, 3)
    for end in (tx, rx):
        assert streets.is_clear(buildings, end, inside + 1e-6 * (end - inside)).all()
    expected = streets.wall_points(buildings, tx, rx, 0.5)[2].sum()
    assert areas(facets).sum() == pytest.approx(expected, rel=0.01, abs=2)


@pytest.mark.parametrize(("seed", "aligned"), TOWNS)
def test_the_ground_that_both_see_is_that_which_rays_reach(seed, aligned):
    buildings, tx, rx = town(seed, aligned=aligned)
    region = [(-50, -45), (45, -50), (10, 0), (50, 50), (-50, 40)]
    facets = City(buildings)._native.seen_by_both(tx, rx, region)
    points = np.random.default_rng(0).uniform(-50, 50, (1000, 3)) * (1, 1, 0)
    expected = shapely.contains_xy(shapely.Polygon(region), *points.T[:2])
    expected &= streets.is_clear(buildings, tx, points) & streets.is_clear(buildings, rx, points)
    covers = shapely.contains_xy(shapely.polygons(facets[..., :2])[:, None], *points.T[:2])
    assert covers.sum(axis=0).tolist() == expected.tolist()


@pytest.mark.parametrize(("seed", "aligned"), TOWNS)
def test_the_mirror_paths_are_those_of_all_sequences_of_walls(seed, aligned):
    buildings, tx, rx = town(seed, aligned=aligned)
    reflections = 3 if aligned else 2
    expected = streets.mirror_paths(buildings, tx, rx, reflections)
    found = paths(City(buildings, reflections=reflections), tx, rx)
    np.testing.assert_allclose(found, expected, rtol=1e-4)


def test_a_canyon_has_two_paths_of_each_order():
    city = City([block(-99, 99, 8, 20), block(-99, 99, -20, -8)], reflections=10)
    images = [16 * n + (-1) ** n * -2 for n in range(-10, 11)]
    lengths = sorted(math.hypot(50, y - 3, 2) for y in images)
    assert paths(city, (-25, -2, 1.5), (25, 3, 3.5))[:, 0] == pytest.approx(lengths)


@pytest.mark.parametrize(("seed", "aligned"), TOWNS)
def test_nothing_changes_when_the_town_is_moved_turned_mirrored_cut_or_doubled(seed, aligned):
    buildings, tx, rx = town(seed, 12, aligned)
    expected = pytest.approx(summary(buildings, tx, rx), rel=1e-6)
    for turn, flip, shift in ((0, -1, 0), (seed + 0.3, 1, 0), (2 - seed, 1, (646e3, 5493e3))):
        cos, sin = math.cos(turn), math.sin(turn)
        matrix = np.array([[cos, sin], [-flip * sin, flip * cos]])
        moved = [replace(b, vertices=b.vertices @ matrix + shift) for b in buildings]
        ends = [(*(end[:2] @ matrix + shift), end[2]) for end in (tx, rx)]
        assert summary(moved, *ends) == expected
    rings = [np.array(b.vertices) for b in buildings]
    halved = [np.hstack([v, (v + np.roll(v, -1, axis=0)) / 2]).reshape(-1, 2) for v in rings]
    cut = [replace(b, vertices=v) for b, v in zip(buildings, halved, strict=True)]
    assert summary(cut, tx, rx) == expected
    assert summary(buildings + cut[::-1], tx, rx) == expected
    assert summary(buildings, rx, tx) == expected


def test_a_path_by_the_joint_of_two_walls_counts_once():
    tx, rx = (-20, 0, 1.5), (20, 0, 1.5)
    whole = summary([block(-50, 50, 8, 20)], tx, rx)
    assert len(whole) == 5
    assert summary([block(-50, 0, 8, 20), block(0, 50, 8, 20)], tx, rx) == pytest.approx(whole)


def test_a_wall_shows_above_a_low_one_until_that_grows():
    tx, rx, far = (0, 0, 2), (0.001, 0, 2), block(-10, 10, 30, 40, 20)
    for height in (2.5, 4, 7, 8.5):
        facets = City([far, block(-50, 50, 10, 11, height)])._native.seen_by_both(tx, rx, None)
        shown = max(20 - (2 + 3 * (height - 2)), 0)
        assert areas(facets[facets[:, 0, 1] > 20]).sum() == pytest.approx(20 * shown)


def test_no_ray_slips_through_corners():
    tx, rx = (-5, -5, 1.5), (15, 15, 1.5)
    assert summary([block(0, 10, 0, 10)], tx, rx) == [0]
    assert summary([block(-40, 5, 5, 10), block(5, 40, 0, 5)], tx, rx) == [0]


def test_antennas_on_the_line_of_a_wall_do_not_see_it():
    buildings = [block(0, 10, 0, 10), block(-50, 50, -20, -10, 5)]
    area, *found = summary(buildings, (-30, 0, 1.5), (-10, 0, 1.5))
    assert area == pytest.approx(10 * 15 + 100 * 5)
    assert found[:4:2] == pytest.approx([20, math.hypot(20, 20)])


def test_a_courtyard_is_open_and_its_walls_face_inwards():
    yard = [(-10, -8), (10, -8), (10, 8), (-10, 8)]
    city = City([block(-30, 30, -30, 30, 12, holes=[yard])], reflections=1)
    assert wall_area(city, (1, 2, 1.5), (-4, -3, 1.5)) == pytest.approx(72 * 12)
    assert len(paths(city, (1, 2, 1.5), (-4, -3, 1.5))) == 5


def test_a_round_building_shows_the_faces_that_are_turned_to_both():
    ring = 30 * np.exp(1j * np.linspace(0, math.tau, 5000, endpoint=False))
    city = City([Building(np.column_stack([ring.real, ring.imag]), 10)])
    arc = 2 * math.acos(30 / 60) * 30
    assert wall_area(city, (60, 0, 1.5), (90, 0, 1.5)) == pytest.approx(10 * arc, rel=1e-3)


@pytest.mark.parametrize("height", [1.5, 8])
@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize("copies", [1, 2])
def test_a_fence_with_next_to_no_thickness_shows_one_face(height, side, copies):
    city = City([block(-10, 10, 0, 1e-8, 3)] * copies)
    area = wall_area(city, (-4, 9 * side, height), (5, 7 * side, height))
    assert area == pytest.approx(20 * 3)
