from dataclasses import replace

import numpy as np
import pytest
from drives import ROAD

from rssdpsd._campaign.log_file import read_drive_log


@pytest.fixture
def scene_by(tmp_path):
    def scene_by(text, segment=1, scene=ROAD, file="run/a.cf32", encoding="utf-8"):
        (tmp_path / "log.csv").write_text(text, encoding)
        return read_drive_log(tmp_path / "log.csv", scene).scene(
            scene, file, segment, (segment, segment + 1)
        )

    return scene_by


@pytest.mark.parametrize(
    "text",
    [
        "time,tx_speed,rx_speed,distance\n0,1,1,1\n1,10,20,60\n2,5,5,5\n",
        "time,tx_speed,rx_speed,distance\n3,15,30,90\n0,5,10,30\n",
        "t,v_tx,v_rx,spacing\n0.9,0,0,9\n1.0,9,19,50\n1.5,11,21,70\n2.0,0,0,9\n",
        "Drive 3\n\nTime (s);Tx speed (km/h);Rx speed [km/h];Spacing (m)\r\n1,0;36,0;72;60\r\n;;\n",
        "# time_ms  tx_speed_kmh  rx_speed_mps  distance_km\n  1000  36  20  0.06\n",
        "segment\ttx.speed\trx.speed\tdistance\n1\t36 km/h\t20\t60 m\n",
        "% run 3\ntime,tx_speed,rx_speed,distance\n-,km/h,-,cm\n1,36,20,6000 % overtaking\n",
        "speed,rx_speed,distance\n1,1,1\n10,20,60\n",
        "file,time,tx_speed,rx_speed,distance\nb.cf32,1,3,3,3\na.cf32,1,10,20,60\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_spellings(scene_by, text, encoding):
    scene = scene_by(text, encoding=encoding)
    assert (scene.tx.speed, scene.rx.speed) == pytest.approx((10, 20))
    assert (scene.tx.x, scene.rx.x) == pytest.approx((-30, 30))


def test_spacing_keeps_the_lanes_and_stretches_the_roadsides(scene_by):
    scene = replace(ROAD, rx=replace(ROAD.rx, y=4.0))
    for distance, x in ((10, 4), (-10, -4), (np.hypot(800, 6), 400)):
        moved = scene_by(f"distance\n{distance}\n", 0, scene)
        assert (moved.tx.x, moved.tx.y, moved.rx.x, moved.rx.y) == pytest.approx((-x, -2, x, 4))
        assert moved.regions[0].x_max == pytest.approx(abs(x) + 100)
    with pytest.raises(ValueError, match="less than the 6 m"):
        scene_by("distance\n5\n", 0, scene)


def test_bare_speeds_in_another_unit_are_pointed_out(tmp_path):
    (tmp_path / "log.csv").write_text("time,speed\n0,90\n1,\n2,88\n")
    with pytest.warns(UserWarning, match=r"taken as m/s.*speed \(km/h\)"):
        read_drive_log(tmp_path / "log.csv", ROAD)
    (tmp_path / "log.csv").write_text("time,speed (m/s)\n0,90\n")
    assert read_drive_log(tmp_path / "log.csv", ROAD).series[""]["speed"] == [90]


def test_doubtful_times_are_pointed_out(scene_by):
    with pytest.warns(UserWarning, match="1 of the log's rows have no time"):
        assert scene_by("time,speed\n,7\n1,10\n").tx.speed == 10
    with pytest.warns(UserWarning, match="1000 s apart"):
        scene_by("time,speed\n" + "".join(f"{1000 * i},10\n" for i in range(5)))


def test_a_misspelt_column_is_pointed_out(scene_by):
    with pytest.warns(UserWarning, match="rx_sped"):
        assert scene_by("time,tx_speed,rx_sped\n1,10,20\n").rx == ROAD.rx


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,10,20\n", "needs a heading"),
        ("time,speed\n", "no rows"),
        pytest.param("time,speed" + "\n" * 2_000_001, "over 2,000,000 rows", id="too long"),
        ("time,speed\n1,-3\n", "speed on line 2 must be from 0"),
        ("time,speed\nnoon,3\n", "time on line 2"),
        ("time,speed (Mach)\n1,3\n", "unknown unit 'Mach'"),
        ("time,speed\n1,3\n1,4\n", "two rows for the same time"),
        ("time,speed\n1,\n", "gap in speed"),
        ("time,speed\n700,3\n701,3\n", "does not reach 1.5 s"),
        ("time,speed\n0,5\n1,10,5\n", "line 3 has more cells"),
        ("speed\n3\n", "no row for segment 1"),
        ("file,speed\nb.cf32,3\n", "no row for this file"),
    ],
)
def test_bad_logs(scene_by, text, message):
    with pytest.raises(ValueError, match=message):
        scene_by(text)
