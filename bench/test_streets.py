"""Links in a generated city. RSSDPSD_BENCH_SIONNA=1 adds the comparison with Sionna RT."""

import functools
import math
import os
import time
import timeit

import numpy as np
import pytest

from rssdpsd import Building, City, ParametricModel, Scene, Spectrum, Vehicle

PITCH, CARRIER = 50, 5.9e9
EDGES = np.linspace(-500, 500, 122)
# In one street, around a corner, and across a junction.
LINKS = [((-60, 1), (45, -2)), ((-35, -2), (2, 30)), ((-8, 52), (1, 20))]


def buildings(count):
    """Blocks along straight streets, nearest to the middle first, so that a larger city only adds.

    Endless straight streets are the worst case: each vehicle sees as far as rays are followed.
    """
    half = math.isqrt(count) // 2 + 1
    cells = np.indices((2 * half, 2 * half)).reshape(2, -1).T - half + 0.5
    cells = cells[np.argsort(abs(cells).max(axis=1), kind="stable")][:count]
    random = np.random.default_rng(0).random((count, 9))
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * (16 + 3 * random[:, :8]).reshape(
        -1, 4, 2
    )
    return list(map(Building, PITCH * cells[:, None] + corners, 9 + 15 * random[:, 8]))


def scenes(city):
    return [
        Scene(Vehicle(*tx, 14, 0), Vehicle(*rx, 11, 2), carrier_frequency=CARRIER, city=city)
        for tx, rx in LINKS
    ]


def bin_gain(scene, rtol=1e-3):
    spectrum = Spectrum(scene, rtol=rtol)
    return spectrum.bin_power(EDGES) * spectrum.path_gain


def best_cpu_times(*calls, rounds=15):
    """In CPU seconds, like the tracer's, which runs on every core."""
    turns = [
        [timeit.timeit(call, timer=time.process_time, number=1) for call in calls]
        for _ in range(rounds)
    ]
    return np.min(turns, axis=0)


def test_cost_against_the_size_of_the_map(report):
    calls = []
    for count in (1000, 10_000, 100_000):
        blocks = buildings(count)
        start = time.process_time()
        city = City(blocks)
        report(
            f"index of {count:,} buildings", (time.process_time() - start) / count * 1e6, "µs each"
        )
        calls.append(functools.partial(lambda links: [*map(bin_gain, links)], scenes(city)))
    road = ParametricModel(Scene.preset("expressway"))
    *times, expressway = best_cpu_times(*calls, functools.partial(road.bin_power, EDGES, road.x0))
    for count, seconds in zip(("1,000", "10,000", "100,000"), times, strict=True):
        each = seconds / len(LINKS)
        report(f"link among {count}", f"{each * 1e3:.2f} ms, {each / expressway:.0f} expressways")


def test_cost_against_the_tolerance(report):
    links = scenes(City(buildings(1000)))
    best = [bin_gain(link, 1e-9) for link in links]
    for rtol in (1e-2, 1e-3, 1e-4, 1e-5):
        [seconds] = best_cpu_times(
            lambda rtol=rtol: [bin_gain(link, rtol) for link in links], rounds=3
        )
        error = max(
            abs(bin_gain(a, rtol) - b).max() / b.sum() for a, b in zip(links, best, strict=True)
        )
        report(f"rtol {rtol:g}", f"{seconds / len(links) * 1e3:.3g} ms, worst bin {error:.1e}")


def diffuse_gain(scene, rtol):
    spectrum = Spectrum(scene, rtol=rtol)
    frequency, power = (
        [getattr(k, name) for k in spectrum.lines] for name in ("frequency", "power")
    )
    in_lines = np.histogram(frequency, EDGES, weights=power)[0]
    return (spectrum.bin_power(EDGES) - in_lines) * spectrum.path_gain


@pytest.mark.skipif("RSSDPSD_BENCH_SIONNA" not in os.environ, reason="it takes a minute")
@pytest.mark.filterwarnings("ignore")
def test_beside_sionna(report):
    """Errors are the L1 distance of the diffuse gain per bin from ours at its tightest."""
    from baselines import ray_tracer

    def cpu_time(call, *arguments):
        start = time.process_time()
        return call(*arguments), time.process_time() - start

    city = City(buildings(1000))
    world = ray_tracer.traced_city(city, CARRIER)
    for index, scene in enumerate(scenes(city)):
        ray_tracer.place(world, scene)
        best, spectrum = diffuse_gain(scene, 1e-5), Spectrum(scene, rtol=1e-3)
        # The first calls compile the tracer's kernels.
        ray_tracer.diffuse(world, 1000), ray_tracer.lines(world, 1000, 3)
        (_, gains), for_lines = cpu_time(ray_tracer.lines, world, 10**6, 3)
        ours = sum(line.power for line in spectrum.lines) * spectrum.path_gain
        found = f"{len(gains)} of our {len(spectrum.lines)}, power {gains.sum() / ours:.4f} of ours"
        report(f"link {index}: Sionna's lines", f"{for_lines:.2f} CPU s, {found}")
        for rays in (10**5, 10**6, 10**7):
            (shifts, gains), seconds = cpu_time(ray_tracer.diffuse, world, rays)
            error = abs(np.histogram(shifts, EDGES, weights=gains)[0] - best).sum() / best.sum()
            report(f"link {index}: Sionna, {rays:.0e} rays", f"{seconds:.2f} CPU s, L1 {error:.4f}")
        for rtol in (1e-2, 1e-3, 1e-4):
            [seconds] = best_cpu_times(functools.partial(bin_gain, scene, rtol))
            error = abs(diffuse_gain(scene, rtol) - best).sum() / best.sum()
            report(f"link {index}: rssdpsd, {rtol:g}", f"{seconds * 1e3:.2f} ms, L1 {error:.4f}")
