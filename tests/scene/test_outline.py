"""The sweep against a test of every pair of edges, on a grid small enough to force coincidences."""

import itertools
import math
import random
from fractions import Fraction

import pytest

from rssdpsd._core import self_contact


def side(a, b, p):
    return (b[0] - a[0]) * (p[1] - a[1]) - (b[1] - a[1]) * (p[0] - a[0])


def is_simple(points):
    edges = list(zip(points, points[1:] + points[:1], strict=True))
    if len(set(points)) < len(points):
        return False
    for (a, b), p in itertools.product(edges, points):
        if side(a, b, p) == 0 and min(a, b) < p < max(a, b):
            return False
    return not any(
        side(a, b, c) * side(a, b, d) < 0 and side(c, d, a) * side(c, d, b) < 0
        for (a, b), (c, d) in itertools.combinations(edges, 2)
    )


def test_agrees_with_brute_force():
    rng, simple = random.Random(1), 0
    for _ in range(6000):
        size = rng.choice([3, 4, 6, 30])
        grid = list(itertools.product(range(size), repeat=2))
        points = rng.sample(grid, rng.randint(3, 8))
        expected = is_simple(points)
        simple += expected
        on_a_map = [(5e6 + x / 8, y / 1024) for x, y in points]
        assert (self_contact(on_a_map) is None) == expected, points
    assert 1000 < simple < 5000


def test_a_gap_of_one_rounding_error_is_a_gap():
    def notched(y):
        return [(0.0, 1.0), (2.0, 1.0), (2.0, 3.0), (1.0, y), (0.0, 3.0)]

    assert self_contact(notched(1 + 2**-52)) is None
    assert self_contact(notched(1.0)) == 3
    assert self_contact(notched(1 - 2**-53)) is not None


@pytest.mark.parametrize("scales", [[1.0], [1e-160], [1e-322], [1e300], [1e9, 1.0, 1e-300, 0.0]])
def test_is_exact_for_points_almost_in_line(scales):
    rng, simple = random.Random(2), 0

    def point():
        x = rng.randint(-9, 9) / 10 * rng.choice(scales)
        return x, rng.choice([3 * x, math.nextafter(3 * x, 0)])

    for _ in range(400):
        points = [point() for _ in range(rng.randint(3, 5))]
        exact = [(Fraction(x), Fraction(y)) for x, y in points]
        simple += is_simple(exact)
        assert (self_contact(points) is None) == is_simple(exact), points
    assert 20 < simple < 380


def test_a_comb_whose_teeth_are_all_on_the_sweep_line_at_once():
    comb = [(-1.0, 0.0), *((100.0 * (i % 2), float(i)) for i in range(9001)), (-1.0, 9000.0)]
    assert self_contact(comb) is None
    comb[5000] = (100.0, 5001.5)
    assert self_contact(comb) in range(4997, 5005)
