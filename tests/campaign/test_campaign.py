import csv
import errno
import os
import shutil
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from drives import HELD, ROAD, samples, trace, write_trace
from matplotlib.figure import Figure

import rssdpsd
from rssdpsd import ParametricModel, Rectangle, fit, fit_many, plot


def run(files, table="t.csv", scene=ROAD, **options):
    options = {"fixed": HELD, **({} if "executor" in options else {"workers": 1}), **options}
    return fit_many(files, scene, table=table, **options)


def stored(path="t.csv"):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_each_row_is_that_measurements_own_fit(files):
    table = run([*files, trace(4, seed=4)], table=None)
    assert table["file"].tolist() == [*files, "#3"]
    assert table["k_factor"] == pytest.approx([1, 2, 3, 4], rel=0.2)
    assert table["road_width"].tolist() == [22] * 4
    alone = fit(*trace(2, seed=2), ROAD, fixed=HELD)
    for name, value in alone.parameters.items():
        row = [table[name + end][1] for end in ("", "_low", "_high")]
        assert row == [value, *alone.intervals[name]]


def test_threads_and_processes_give_the_same_table(files):
    threads = rssdpsd.get_threads()
    run(files, "one.csv")
    run(files, "processes.csv", workers=2)
    with ThreadPoolExecutor(3) as pool:
        run(files, "threads.csv", executor=pool)
        assert pool.submit(abs, -1).result() == 1
    assert stored("one.csv") == stored("processes.csv") == stored("threads.csv")
    assert rssdpsd.get_threads() == threads


def test_a_bad_file_is_a_row_and_is_tried_again(files, in_turn):
    Path("2.csv").write_text("nothing\n")
    table = run([*files, "missing.csv"])
    assert table["error"].tolist() == ["", "it holds no table of numbers", "", os.strerror(2)]
    assert np.isnan(table["k_factor"]).tolist() == [False, True, False, True]
    write_trace("2.csv")
    assert not run(files, executor=(executor := in_turn()))["error"].any()
    assert executor.count == 1


@pytest.mark.parametrize("cut", [0, 1, 200])
def test_an_interrupted_run_resumes(files, in_turn, cut):
    run(files, "whole.csv")
    with pytest.raises(KeyboardInterrupt):
        run(files, executor=in_turn(limit=2))
    assert stored() == stored("whole.csv")[:2]
    os.truncate("t.csv", Path("t.csv").stat().st_size - cut)
    run(files, executor=(executor := in_turn()))
    assert executor.count == (2 if cut else 1)
    assert Path("t.csv").read_bytes() == Path("whole.csv").read_bytes()


def test_a_table_outlives_moves_respellings_and_lost_files(files, in_turn, tmp_path, monkeypatch):
    before = run(files, min_depth=2, also_fit=[])
    moved = shutil.copytree(tmp_path, tmp_path / "moved", ignore=lambda *_: ["moved"])
    (moved / "3.csv").unlink()
    monkeypatch.chdir("/")
    with pytest.warns(UserWarning, match="3.csv keeps its earlier rows"):
        after = run(
            [moved / "2.csv", moved / "3.csv"],
            moved / "t.csv",
            executor=in_turn(limit=0),
            min_depth=2.0,
            seed=0,
            fixed=dict(reversed(HELD.items())),
        )
    assert after["k_factor"].tolist() == before["k_factor"][1:].tolist()
    assert stored(moved / "t.csv") == stored(tmp_path / "t.csv")


def test_a_changed_file_is_fitted_again(files):
    run(files[:1])
    write_trace("1.csv", k_factor=6)
    with pytest.warns(UserWarning, match="1.csv has changed"):
        run(files[:1])
    assert [float(row["k_factor"]) for row in stored()] == pytest.approx([6], rel=0.2)


def test_other_settings_are_refused(files):
    run(files[:1])
    before = Path("t.csv").read_bytes()
    Path("log.csv").write_text("file,speed\n1.csv,25\n")
    for change, named in [
        ({"scene": replace(ROAD, carrier_frequency=5.8e9)}, "the scene"),
        ({"seed": 1}, "the fit's options"),
        ({"also_fit": ["speed_scale"]}, "the fit's options"),
        ({"read": {"level_unit": "V"}}, "the options for reading"),
        ({"segment": 1}, "the segments or the log"),
        ({"log": "log.csv"}, "the segments or the log"),
    ]:
        with pytest.raises(ValueError, match=rf"other settings \(not the same: {named}\)"):
            run(files, **change)
        assert Path("t.csv").read_bytes() == before


def test_a_table_of_errors_does_not_bind_the_settings(files):
    assert run(files[:1], read={"frequency_unit": "GHz"})["error"].all()
    assert not run(files[:1])["error"].any()
    assert len(stored()) == 1


def test_other_files_are_not_written_to(files):
    before = Path("2.csv").read_bytes()
    with pytest.raises(ValueError, match="not a campaign's table"):
        run(files[:1], table="2.csv")
    assert Path("2.csv").read_bytes() == before


def test_a_damaged_row_is_named(files):
    run(files[:1])
    with Path("t.csv").open("a") as file:
        file.write("a,b\n")
    with pytest.raises(ValueError, match=r"line 3 of t\.csv is damaged"):
        run(files)


def test_a_column_of_remarks_is_not_called_damage(files):
    run(files[:1])
    Path("t.csv").write_text(Path("t.csv").read_text().replace("\n", ",remark\n"))
    with pytest.raises(ValueError, match=r"columns of t\.csv were changed"):
        run(files)


def test_a_folder_stands_for_its_files_but_for_the_table(files):
    assert run(".")["file"].tolist() == run(".")["file"].tolist() == sorted(map(str, files))


def test_an_option_for_reading_is_sent_to_its_place(files):
    with pytest.raises(TypeError, match=r"read=\{'sample_rate'"):
        run(files, sample_rate=1e3)


def test_a_road_along_y_has_a_width(files):
    tx, rx = (replace(v, x=-v.y, y=v.x, heading=np.pi / 2) for v in (ROAD.tx, ROAD.rx))
    regions = [Rectangle(-r.y_max, -r.y_min, r.x_min, r.x_max) for r in ROAD.regions]
    north = replace(ROAD, tx=tx, rx=rx, regions=regions)
    held = dict(zip(HELD, ParametricModel(north).x0, strict=False))
    assert run(files[:1], scene=north, fixed=held)["road_width"].tolist() == [22]


def test_two_runs_cannot_share_a_table(files, in_turn):
    class Rival(in_turn):
        def submit(self, *task):
            with pytest.raises(OSError, match="Another run"):
                run(files)
            return super().submit(*task)

    run(files[:1], executor=Rival())
    assert len(stored()) == 1


def test_a_full_disk_leaves_whole_rows(files, monkeypatch):
    run(files[:1])
    before, write = Path("t.csv").read_bytes(), os.pwrite

    def fill(descriptor, data, offset):
        if offset > len(before):
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(descriptor, data[:50], offset)

    monkeypatch.setattr(os, "pwrite", fill)
    with pytest.raises(OSError, match=r"No space.*t\.csv"):
        run(files)
    assert Path("t.csv").read_bytes() == before


def test_lost_workers_end_the_run_but_keep_its_rows(files, in_turn):
    class Breaking(in_turn):
        def submit(self, *task):
            if not self.count:
                return super().submit(*task)
            (future := Future()).set_exception(BrokenExecutor())
            return future

    with pytest.raises(OSError, match="workers were lost"):
        run(files, executor=Breaking())
    assert [row["file"] for row in stored()] == ["1.csv"]


def test_names_stay_text(files, in_turn):
    names = ["=1+1.csv", "-2.csv", 'a,"b"\n=c.csv', "$\\x$ é.csv"]
    for name in names:
        Path(name).write_text("x")
    shutil.copy("1.csv", names[0])
    table = run(names)
    shown = ["=1+1.csv", "-2.csv", 'a,"b"\\n=c.csv', "$\\x$ é.csv"]
    assert table["file"].tolist() == shown
    assert [row["file"] for row in stored()] == ["'=1+1.csv", "'-2.csv", *shown[2:]]
    run(names[:1], executor=in_turn(limit=0))
    figure = plot.campaign(table, Figure())
    figure.savefig("a.png")
    assert figure.axes[-1].get_xticklabels()[3].get_text() == "\\$\\x\\$ é.csv"


def test_the_first_format_still_resumes(files, in_turn):
    shutil.copy(Path(__file__).with_name("table_1.csv"), "t.csv")
    Path("stored.csv").write_text(
        "".join(f"{f},{1 / (1 + (f / 200) ** 2):.4f}\n" for f in range(-1200, 1201, 80))
    )
    table = run(["stored.csv"], executor=in_turn(limit=0))
    assert table["k_factor"].tolist() == [float(stored()[0]["k_factor"])]
    (old,) = csv.DictReader(Path(__file__).with_name("table_1.csv").read_text().splitlines())
    assert stored() == [old | {"doubts": "", "settings": old["settings"].replace("v1", "v2")}]


def test_the_first_format_resumes_with_a_log_of_which_more_is_now_read(files, in_turn):
    Path("log.csv").write_text("file,speed\n1.csv,25\n")
    run(files[:1], log="log.csv")
    (old,) = stored()
    del old["doubts"]
    with Path("t.csv").open("w", newline="") as file:
        csv.writer(file).writerows([old, (old | {"settings": "v1" + old["settings"][2:]}).values()])
    # Version 1 passed over such columns, so it gave this log the digest of the one above.
    Path("log.csv").write_text("file,speed,tx_x,tx_y,rx_x,rx_y\n1.csv,25,-30,0,30,0\n")
    with pytest.warns(UserWarning, match="positions") as caught:
        table = run(files[:1], log="log.csv", executor=in_turn(limit=0))
    assert any("They are kept" in str(warning.message) for warning in caught)
    assert table["k_factor"].tolist() == [float(old["k_factor"])]


def test_a_newer_format_is_refused_untouched(files):
    newer = "file,segment,time,error,weather,settings\n1.csv,0,,,rain,v3-0123\n"
    Path("t.csv").write_text(newer)
    with pytest.raises(ValueError, match=r"format v3.*upgrade"):
        run(files)
    assert Path("t.csv").read_text() == newer


@pytest.mark.parametrize("suffix", [".npy", ".npz"])
def test_segments_follow_the_log(files, suffix):
    speeds, k_factors = [25, 15, 32], [1, 6, 2]
    scenes = [
        replace(ROAD, tx=replace(ROAD.tx, speed=v), rx=replace(ROAD.rx, speed=v), k_factor=k)
        for v, k in zip(speeds, k_factors, strict=True)
    ]
    drive = np.concatenate([samples(scene, 2e4, 2, 5e3) for scene in scenes] + [np.ones(999)])
    (np.save if suffix == ".npy" else np.savez)("drive", drive)
    Path("log.csv").write_text("time,speed\n0,25\n2,15\n4,32\n")
    table = run("drive" + suffix, segment=2, log="log.csv", read={"sample_rate": 2e4})
    assert table["time"].tolist() == [0, 2, 4]
    assert table["rx_speed"].tolist() == speeds
    assert table["k_factor"] == pytest.approx(k_factors, rel=0.3)
    assert table["tone"] + table["frequency_offset"] == pytest.approx(5e3, abs=3)
    points = plot.campaign(table, Figure()).axes[0].lines[0].get_xydata()
    np.testing.assert_allclose(points, np.c_[table["time"], 10 * np.log10(table["k_factor"])])


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"min_dept": 3}, TypeError, "did you mean 'min_depth'"),
        ({"also_fit": ["sped_scale"]}, ValueError, "speed_scale"),
        ({"method": "best"}, ValueError, "method"),
        ({"bounds": {"k_factor": (2, 1)}}, ValueError, "impossible bounds"),
        ({"seed": np.random.default_rng(0)}, TypeError, "seed"),
        ({"read": {"samplerate": 1}}, ValueError, "sample_rate"),
        ({"read": {"sample_rate": 1, "sheet": "a"}}, ValueError, "only one kind"),
        ({"segment": 0}, ValueError, "segment"),
        ({"workers": 0}, ValueError, "workers"),
        ({"executor": 4}, TypeError, "Executor"),
        ({"table": "t.xlsx"}, ValueError, r"\.csv"),
        ({"scene": "road"}, TypeError, "Scene"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(files, options, error, message):
    with pytest.raises(error, match=message):
        run(files, **options)
    assert not Path("t.csv").exists()
