"""link_statistics and rssdpsd links, against single spectra and closed forms."""

import csv
import itertools
import json
import math
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose, assert_equal
from pyarrow import parquet
from traffic import drive, fcd

import rssdpsd
from rssdpsd import Building, City, Scene, Spectrum, Track, link_statistics, read_tracks
from rssdpsd._campaign import sharing
from rssdpsd._cli import main
from rssdpsd._links import batches, links, rows, summary

WAVELENGTH = 299_792_458 / 5.9e9
# A junction, and a vehicle in each arm.
CORNERS = [
    [(x * a, y * b) for a, b in ((9, 8), (70, 8), (70, 60), (9, 60))]
    for x, y in itertools.product((-1, 1), repeat=2)
]
CITY = City([Building(corners, 15) for corners in CORNERS])
CARS = {
    "007": (-50, -2, 12, 90),
    "=1+1": (45, 2, 9, 270),
    "a,b": (2, -45, 7, 0),
    "ü": (-2, 30, 0, 180),
}
STEPS = {t: {name: drive(*car, t) for name, car in CARS.items()} for t in (0, 1, 2, 3)}
COMMAND = ["links", "fcd.xml", "--city", "map.xml", "--rtol", "0.01"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(batches, "BATCH_SIZE", 7)
    Path("fcd.xml").write_text(fcd(STEPS), encoding="utf-8")
    shapes = (" ".join(f"{x},{y}" for x, y in corners) for corners in CORNERS)
    tag = '<param key="height" value="15"/>'
    polygons = "".join(f'<poly type="building" shape="{s}">{tag}</poly>' for s in shapes)
    Path("map.xml").write_text(f"<additional>{polygons}</additional>")


def quick(tracks="fcd.xml", city=CITY, **options):
    return link_statistics(tracks, city, **{"rtol": 0.01, **options})


def parked(**places):
    return {name: Track([0], *place) for name, place in places.items()}


def test_each_row_is_that_of_its_own_spectrum():
    tracks = read_tracks("fcd.xml")
    table = quick(height=2, carrier_frequency=3e9)
    assert list(zip(table["time"], table["tx"], table["rx"], strict=True)) == [
        (time, *pair) for time in STEPS for pair in itertools.combinations(CARS, 2)
    ]
    assert 0 < np.count_nonzero(table["k_factor"]) < table["time"].size
    for row in (
        dict(zip(table, cells, strict=True)) for cells in zip(*table.values(), strict=True)
    ):
        cars = (tracks[row[end]].at(row["time"]) for end in ("tx", "rx"))
        ends = [rssdpsd.Vehicle(v.x, v.y, v.speed, v.heading, height=2) for v in cars]
        s = Spectrum(Scene(*ends, carrier_frequency=3e9, city=CITY), rtol=0.01)
        for name in rows.STATISTICS[1:-1]:
            assert row[name] == pytest.approx(getattr(s, name), rel=1e-6, abs=0), name
        assert row["coherence_time"] == pytest.approx(s.coherence_time(los=False), rel=1e-5)
        assert row["error"] == ""


def test_one_mirror_in_closed_form():
    wall = Building([(-99, 20), (99, 20), (99, 30), (-99, 30)], 30, material="metal", scattering=0)
    cars = {"a": Track([0], -15, 0, speed=10, heading=0), "b": Track([0], 15, 0)}
    row = {name: column[0] for name, column in quick(cars, City([wall])).items()}
    direct, mirrored = 25 / 34, 9 / 34  # paths of 30 and 50 m
    deviation = math.sqrt(direct * mirrored)
    assert row["path_gain"] == pytest.approx((WAVELENGTH / 4 / np.pi / 30) ** 2 / direct, rel=1e-3)
    assert row["k_factor"] == pytest.approx(25 / 9, rel=1e-3)
    assert row["mean_doppler"] * WAVELENGTH == pytest.approx(10 * direct + 6 * mirrored, rel=1e-3)
    assert row["rms_doppler"] * WAVELENGTH == pytest.approx(4 * deviation, rel=1e-3)
    assert row["rms_delay_spread"] * 299_792_458 == pytest.approx(20 * deviation, rel=1e-3)
    assert row["coherence_time"] == math.inf


def test_the_pairs_are_those_of_a_search_through_all():
    places = dict(
        zip(map(str, range(40)), np.random.default_rng(0).random((40, 2)) * 300, strict=True)
    )
    table = quick(parked(**places), City([]), max_distance=60)
    gaps = {(a, b): math.dist(places[a], places[b]) for a in places for b in places if a < b}
    found = list(zip(table["tx"], table["rx"], strict=True))
    assert sorted(found) == sorted(pair for pair, gap in gaps.items() if gap <= 60)
    assert_allclose(table["path_gain"], [(WAVELENGTH / 4 / np.pi / gaps[p]) ** 2 for p in found])
    assert set(table["k_factor"]) == {math.inf}


def test_a_vehicle_has_links_only_while_it_is_known():
    Path("log.csv").write_text("time,x,y\n1,0,0\n2,9,0\n3,18,0\n20,40,0\n21,41,0\n")
    with pytest.warns(UserWarning, match="gap"):
        tracks = read_tracks("log.csv") | {"mast": Track([0, 2.5, 10, 30], 0, 5)}
    table = quick(tracks, City([]))
    assert table["time"].tolist() == [1, 2, 2.5, 3, 20, 21]
    assert table["distance"][2] == pytest.approx(math.hypot(13.5, 5))


def test_streaming_and_tracks_give_one_table():
    assert_equal(quick(read_tracks("fcd.xml")), quick())
    bare = {t: {name: car[:2] for name, car in cars.items()} for t, cars in STEPS.items()}
    Path("bare.xml").write_text(fcd(bare), encoding="utf-8")
    assert_allclose(quick("bare.xml")["los_frequency"], quick()["los_frequency"], atol=1e-6)


def test_a_trace_in_degrees_is_streamed_onto_the_map():
    metres = 110_574.276  # in a degree of latitude at the equator
    steps = {t: {"a": (11, 9 * t / metres, 9, 0), "b": (11, 50 / metres, 0, 0)} for t in (0, 1)}
    Path("geo.xml").write_text(fcd(steps | {2: {}}))
    table = quick("geo.xml", City([], origin=(0, 11)))
    assert_allclose([table["distance"], table["los_frequency"] * WAVELENGTH], [[50, 41], [9, 9]])
    with pytest.raises(ValueError, match="city=city"):
        quick(read_tracks("geo.xml"), City([], origin=(0, 11)))


def test_a_bad_link_has_its_error_and_one_with_no_path_no_gain():
    block = City([Building([(-5, -5), (5, -5), (5, 5), (-5, 5)], 9)])
    with pytest.warns(UserWarning, match="inside buildings"):
        table = quick(parked(a=(-20, 0), b=(20, 0), c=(20, 0), d=(0, 0)), block)
    assert (table["path_gain"][0], table["error"][0], table["los_frequency"][0]) == (0, "", 0)
    assert np.isnan([table["k_factor"][0], table["path_gain"][2], table["path_gain"][3]]).all()
    assert "rx at (0, 0) is inside a building" in table["error"][2]
    assert "distance from tx to rx" in table["error"][3]
    assert table["distance"].tolist() == [40, 40, 20, 0, 20, 20]


def test_no_links_give_empty_columns_and_a_warning():
    with pytest.warns(UserWarning, match="no two vehicles are ever within 1 m"):
        table = quick(max_distance=1, table="t.parquet")
    assert {name: column.size for name, column in table.items()} == dict.fromkeys(rows.COLUMNS, 0)
    assert parquet.read_table("t.parquet").shape == (0, 12)


def test_threads_and_batches_change_nothing(monkeypatch):
    before, alone = rssdpsd.get_threads(), quick()
    with ThreadPoolExecutor(3) as pool:
        assert_equal(quick(executor=pool), alone)
    assert rssdpsd.get_threads() == before
    monkeypatch.setattr(batches, "BATCH_SIZE", 1000)
    assert_equal(quick(), alone)


def test_a_table_resumes_from_any_byte_and_computes_only_the_rest(monkeypatch):
    right, computed = quick(table="whole.csv"), []
    whole = Path("whole.csv").read_bytes()
    monkeypatch.setattr(
        links, "compute", lambda s, b: computed.append(len(b)) or rows.compute(s, b)
    )
    ends = [i + 1 for i, byte in enumerate(whole) if byte == ord("\n")]
    for size in (0, 20, ends[0], ends[3] - 1, ends[6], ends[9] + 30, len(whole)):
        Path("cut.csv").write_bytes(whole[:size])
        computed.clear()
        assert_equal(quick(table="cut.csv"), right)
        assert Path("cut.csv").read_bytes() == whole
        assert sum(computed) == 24 - max(whole[:size].count(b"\n") - 1, 0)


def test_a_failed_worker_stops_the_run_and_spoils_no_row(monkeypatch):
    def fails_late(settings, batch):
        return rows.compute(settings, batch) if batch.time[0] < 2 else [][0]

    with monkeypatch.context() as patch, ThreadPoolExecutor(2) as pool:
        patch.setattr(links, "compute", fails_late)
        with pytest.raises(OSError, match=r"a worker failed \(IndexError.*resumes"):
            quick(table="t.parquet", executor=pool)
    assert not Path("t.parquet").exists()
    assert Path("t.parquet.csv").read_bytes().count(b"\n") == 13
    assert_equal(quick(table="t.parquet"), quick())


@pytest.mark.parametrize(
    ("change", "edit", "message"),
    [
        ({"city": City(CITY.buildings[1:])}, None, "line 2: the city"),
        ({"height": 3}, None, "line 2: the carrier, height"),
        ({"tracks": "other.xml"}, None, "line 14: the tracks"),
        ({"tracks": "short.xml"}, None, "line 8: the tracks"),
        ({}, lambda lines: [lines[0], lines[2], lines[1]], "line 2 .* out of order"),
        ({}, lambda lines: [lines[0], lines[1].replace(",,", ",x,,")], "damaged"),
        ({}, lambda lines: [line.replace(",v1-", ",v2-") for line in lines], "format v2"),
        ({}, lambda lines: [line.replace(",", ";") for line in lines], "another program"),
        ({}, lambda lines: ["notes"], "not a table of links"),
    ],
)
def test_a_table_of_another_run_is_refused_and_left_alone(change, edit, message):
    Path("other.xml").write_text(fcd(STEPS | {2: STEPS[3]}), encoding="utf-8")
    Path("short.xml").write_text(fcd({0: STEPS[0]}), encoding="utf-8")
    path = Path("t.csv")
    quick(table=path)
    path.write_text("".join((edit or list)(path.read_text("utf-8").splitlines(True))), "utf-8")
    before = path.read_bytes()
    with pytest.raises(ValueError, match=message):
        quick(table=path, **change)
    assert path.read_bytes() == before


def test_a_table_of_format_1_resumes():
    stored = (Path(__file__).parent / "links_1.csv").read_bytes()
    Path("t.csv").write_bytes(stored)
    assert quick(table="t.csv")["time"].size == 24
    assert Path("t.csv").read_bytes().startswith(stored)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"city": "map.xml"}, TypeError, "City.load"),
        ({"tracks": [Track([0], 0, 0)]}, TypeError, "need names"),
        ({"tracks": {1: Track([0], 0, 0)}}, TypeError, "must be text"),
        ({"tracks": {"a": 1}}, TypeError, "must be a Track"),
        ({"tracks": parked(a=(9e5, 0))}, ValueError, "off the map"),
        ({"tracks": "t.csv", "table": "t.csv"}, ValueError, "also an input"),
        ({"max_distance": math.inf}, ValueError, "max_distance"),
        ({"carrier_frequency": 5.9}, ValueError, "GHz"),
        ({"executor": 2}, TypeError, "get_executor"),
        ({"table": "t.xlsx"}, ValueError, ".parquet"),
    ],
)
def test_bad_arguments_are_named(change, error, message):
    Path("t.csv").write_text("time,x,y\n0,0,0\n")
    with pytest.raises(error, match=message):
        quick(**change)


def test_the_command_writes_parquet_and_a_map_and_names_stay_text(capsys):
    assert main([*COMMAND, "-o", "t.parquet", "--plot", "t.png", "--json"]) == 0
    said, right = json.loads(capsys.readouterr().out), quick()
    assert_equal(
        parquet.read_table("t.parquet").to_pydict(), {n: list(c) for n, c in right.items()}
    )
    written = list(csv.DictReader(Path("t.parquet.csv").read_text("utf-8").splitlines()))
    assert [row["tx"] for row in written[2:6]] == ["007", "'=1+1", "'=1+1", "a,b"]
    assert (said["links"], said["blocked"]) == (24, np.sum(right["k_factor"] == 0))
    quantiles = np.quantile(right["path_gain"], (0.1, 0.5, 0.9), method="inverted_cdf")
    assert_allclose(said["quantiles_10_50_90"]["path_gain"], quantiles, rtol=0.002)
    assert Path("t.png").read_bytes().startswith(b"\x89PNG")
    assert main([*COMMAND, "-o", "t.parquet"]) == 0
    assert "24 within 300 m, 24 of them from an earlier run" in capsys.readouterr().out


def test_the_map_holds_the_means_at_each_vehicle():
    means = summary.PlaceMeans()
    settings = links.checked_settings(City([]), 5.9e9, 1.5, 300, 0.01)
    tracks = parked(a=(1, 1), b=(21, 1), c=(101, 1))
    links.run(tracks, settings, None, None, False, lambda b, columns, _: means.add(b, columns))
    assert means.means()["x"].tolist() == [5, 25, 105]
    distances = np.sqrt([20 * 100, 20 * 80, 100 * 80])
    assert_allclose(
        means.means()["path_gain_db"], 20 * np.log10(WAVELENGTH / 4 / np.pi / distances)
    )


def test_parquet_without_its_extra_fails_before_the_work(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert main([*COMMAND, "-o", "t.parquet"]) == 2
    assert "[parquet]" in capsys.readouterr().err
    assert not list(Path().glob("*t.parquet*"))


def test_a_process_unpickles_a_shared_value_once():
    message = pickle.dumps(sharing.Shared(CITY))
    assert pickle.loads(message).value is pickle.loads(message).value == CITY


def test_a_cluster_gives_the_local_table_and_each_worker_gets_the_city_once(monkeypatch):
    monkeypatch.setattr(batches, "BATCH_SIZE", 1)
    # Far huts make the city much larger than all the tasks together.
    huts = ([(x, 0), (x + 1, 0), (x, 1)] for x in range(3000, 9000, 2))
    city = City([*CITY.buildings, *(Building(hut, 3) for hut in huts)])
    monkeypatch.setattr(City, "load", lambda *_, **__: city)
    loopback = {"host": "127.0.0.1", "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, dashboard_address=None, **loopback
        ) as local,
        Client(local) as client,
    ):
        sent, submit = [], Client.submit

        def measured(self, function, *arguments, **options):
            sent.append(len(pickle.dumps(arguments)))
            return submit(self, function, *arguments, **options)

        monkeypatch.setattr(Client, "submit", measured)
        assert main([*COMMAND, "-o", "cluster.csv", "--scheduler", local.scheduler_address]) == 0
        transfers = client.run(lambda dask_worker: len(dask_worker.transfer_incoming_log))
    assert main([*COMMAND, "-o", "local.csv"]) == 0
    assert Path("cluster.csv").read_bytes() == Path("local.csv").read_bytes()
    assert len(sent) == 25
    assert sum(sent[1:]) < len(pickle.dumps(city)) < sent[0]
    assert sum(transfers.values()) <= 1
