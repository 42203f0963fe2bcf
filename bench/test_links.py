"""Every link of generated traffic. RSSDPSD_BENCH_LINKS sets the size of the long run."""

import os
import subprocess
import sys
import time

import numpy as np
import pytest
from test_streets import CARRIER, EDGES, PITCH, best_cpu_times, buildings
from traffic import drive, fcd

from rssdpsd import City, ParametricModel, Scene, Spectrum, link_statistics, read_tracks

LINKS_AN_INSTANT = 1000  # or somewhat more
PROGRAM = """
import re, sys, time
from rssdpsd._cli import main

assert main(sys.argv[1:]) == 0
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
print(time.process_time(), 1.024e-3 * int(peak))
"""


def write_traffic(path, instants):
    """55 cars in the middle 400 m of the grid, which leave on one side and return on the other."""
    rng = np.random.default_rng(0)
    angles, lanes = rng.integers(4, size=55) * 90, PITCH * rng.integers(-3, 4, 55)
    starts, speeds = rng.uniform(0, 400, 55), rng.uniform(5, 14, 55)

    def car(i, t):
        side = lanes[i] + (2 if angles[i] in (0, 270) else -2)
        origin = (side, 0) if angles[i] % 180 == 0 else (0, side)
        way = (starts[i] + speeds[i] * t) % 400 - 200
        return drive(*origin, speeds[i], angles[i], way / speeds[i])

    path.write_text(fcd({t: {f"car{i}": car(i, t) for i in range(55)} for t in range(instants)}))
    return path


def write_map(path, blocks):
    lines = (
        f'<poly type="building" shape="{" ".join(f"{x},{y}" for x, y in block.vertices)}">'
        f'<param key="height" value="{block.height:.2f}"/></poly>\n'
        for block in blocks
    )
    path.write_text(f"<additional>\n{''.join(lines)}</additional>")
    return path


def test_a_batch_beside_single_spectra(report, tmp_path):
    city, trace = City(buildings(1000)), write_traffic(tmp_path / "fcd.xml", 1)
    cars = {name: track.at(0) for name, track in read_tracks(trace).items()}
    table = link_statistics(trace, city)

    def one_at_a_time():
        for tx, rx, gain in zip(table["tx"], table["rx"], table["path_gain"], strict=True):
            try:
                scene = Scene(cars[tx], cars[rx], carrier_frequency=CARRIER, city=city)
                s = Spectrum(scene, rtol=1e-3)
                _ = s.k_factor, s.rms_doppler, s.rms_delay_spread, s.coherence_time(los=False)
            except ValueError:
                assert gain == 0

    road = ParametricModel(Scene.preset("expressway"))
    batch, single = best_cpu_times(lambda: link_statistics(trace, city), one_at_a_time, rounds=2)
    [expressway] = best_cpu_times(lambda: road.bin_power(EDGES, road.x0))
    each = batch / table["time"].size
    report("a link in a batch", f"{each * 1e3:.2f} ms, {each / expressway:.0f} expressways")
    report("single spectra take longer by", single / batch, "times")
    report("links that have a path", 100 * np.mean(table["path_gain"] > 0), "%")
    assert batch < single


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_the_command_against_the_length_of_the_trace(report, tmp_path):
    longest = int(float(os.environ.get("RSSDPSD_BENCH_LINKS", "20000"))) // LINKS_AN_INSTANT
    city, peaks = write_map(tmp_path / "map.xml", buildings(1000)), []
    for instants, label in ((longest // 5, "short"), (longest, "long"), (longest, "resumed")):
        trace, table = write_traffic(tmp_path / "fcd.xml", instants), tmp_path / f"{instants}.csv"
        command = [sys.executable, "-c", PROGRAM, "links", trace, "--city", city, "-o", table]
        start = time.perf_counter()
        seconds, megabytes = map(float, subprocess.check_output(command).split()[-2:])
        waited, count = time.perf_counter() - start, table.read_bytes().count(b"\n") - 1
        report(
            f"{label}: {count:,} links",
            f"{seconds:.1f} CPU s, {waited:.1f} s, {megabytes:.0f} MB, "
            f"{table.stat().st_size / count:.0f} bytes a row",
        )
        peaks.append(megabytes)
    assert peaks[1] < 1.2 * peaks[0]
