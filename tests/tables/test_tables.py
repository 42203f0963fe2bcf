"""The reader of tables: both ways of finding a table read the same numbers from any spelling."""

import contextlib
import warnings

import numpy as np
import pytest
from damage import TRIALS, damaged

from rssdpsd._io.text import decoded
from rssdpsd._tables import units
from rssdpsd._tables.headings import name_in, setting, unit_in
from rssdpsd._tables.records import Records
from rssdpsd._tables.traces import TextTables


def records(text):
    return Records(text, lambda labels: any(name_in(a, units.SPEEDS) == "speed" for a in labels))


@pytest.mark.parametrize(
    ("label", "spellings", "name", "unit"),
    [
        ("Speed (km/h)", units.SPEEDS, "speed", "km/h"),
        ("txSpeed_kmh", units.SPEEDS, "tx speed", "km/h"),
        ("speed in miles per hour", units.SPEEDS, "speed", "mph"),
        ("v / m/s", units.SPEEDS, "v", "m/s"),
        ("SOG [kts]", units.SPEEDS, "sog", "kn"),
        ("time/ms", units.DURATIONS, "time", "ms"),
        ("times", units.DURATIONS, "times", None),
        ("f/kHz", units.FREQUENCIES, "f", "kHz"),
        ("Phi   [deg.]", units.ANGLES, "phi", "deg"),
        ("radiation", units.ANGLES, "radiation", None),
    ],
)
def test_a_labels_name_and_unit(label, spellings, name, unit):
    assert (name_in(label, spellings), unit_in(label, spellings)) == (name, unit)


@pytest.mark.parametrize(
    ("line", "decimal", "value"),
    [
        ("# Span: 2,400,000 Hz", ".", 2.4e6),
        ('Span,"2,400,000"', ".", 2.4e6),
        ("span 2 400 000", ".", 2.4e6),
        ("span=2_400_000", ".", 2.4e6),
        ("Span: 2 400 kHz", ".", 2.4e6),
        ("Span: 2,4 MHz", ".", 2.4e6),
        ("span: 2.4M", ".", 2.4e6),
        ("Span;2.400.000,0;Hz", ",", 2.4e6),
        ("Span;2.400;MHz", ",", 2.4e6),
        ("Span,240,100", ".", 240),
        ("Span 240 100", ".", 240),
    ],
)
def test_a_setting_is_read_whole(line, decimal, value):
    assert setting([line], "span", decimal) == value


def random_table(random):
    """Numbers, and a text that spells them in one of the ways that programs do."""

    def pick(*choices):
        return choices[random.integers(len(choices))]

    values = np.round(random.normal(0, pick(5, 5000), (random.integers(3, 12), 3)), 2)
    values[:, 0] = 0.25 + np.arange(len(values))
    separator, decimal = pick(",", ", ", ";", "\t", "|", " ", "   "), pick(".", ",")
    quote = '"' if decimal in separator else pick("", "", '"')
    group = pick("", ",") if quote or separator in ";\t|" else ""
    marks = str.maketrans(".,", ",." if decimal == "," else ".,")
    form = pick(f"{group}.2f", f"{group}.2f", ".6e")
    rows = [[format(v, form).translate(marks) for v in row] for row in values]
    labels = pick(
        [["time (s)", "speed (km/h)", "height (m)"]],
        [["time", "speed", "height"], ["s", "km/h", "m"]],
        [["time_s", "speed_kmh", "height_m"]],
    )
    end = pick("", separator) if separator in ",;\t" else ""
    lines = [separator.join(quote + c + quote for c in row) + end for row in labels + rows]
    comment = pick("# ", "% ", "! ", "// ")
    if len(labels) == 1:
        lines[0] = pick("", comment) + lines[0]
    lines.insert(len(labels) + 2, pick("", comment + "a stop"))
    return values, pick("", "Drive to the coast\n\n", comment + "run 3\n") + "\n".join(lines) + "\n"


def test_fuzz_of_spellings():
    random = np.random.default_rng(0)
    for _ in range(TRIALS):
        values, text = random_table(random)
        named, table = records(text), TextTables(text)[0]
        found = np.column_stack([named.numbers(i, "value", {}) for i in range(3)])
        np.testing.assert_allclose(found, values, err_msg=text)
        np.testing.assert_allclose(table.values[:, :3], values, err_msg=text)
        for labels in (named.labels, table.labels):
            assert unit_in(labels[1], units.SPEEDS) == "km/h", text


def test_fuzz_of_damage():
    random, read = np.random.default_rng(1), 0
    for _ in range(TRIALS):
        text = decoded(bytes(damaged(random_table(random)[1].encode(), random)))
        with contextlib.suppress(ValueError), np.errstate(all="ignore"):
            table = TextTables(text)[0]
            assert table.values.ndim == 2
        with contextlib.suppress(ValueError), warnings.catch_warnings(action="ignore"):
            named = records(text)
            assert named.numbers(0, "time", units.DURATIONS).size == len(named.line_numbers)
            read += 1
    assert 0 < read < TRIALS


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('t,speed\n0.5,"1,398"\n1.5,990\n', [1398, 990]),
        ('t,speed\n0,"1,398"\n1,"1,25"\n', [1.398, 1.25]),
        ("t;speed\n0;1,398\n1;1,250\n", [1.398, 1.25]),
        ("t;speed\n0,5;1.398\n1,5;990\n", [1398, 990]),
        ("t;speed\n0;0.5\n1;3,5\n", [0.5, 3.5]),
        ("t\tspeed\n0\t\t7\n1000\t8\n", [7, 8]),
        ("t;speed\n0.5;12,5\n1.5;9\n", [12.5, 9]),
    ],
)
def test_the_file_shows_what_a_comma_means(text, expected):
    assert records(text).numbers(1, "speed", {}).tolist() == expected


@pytest.mark.parametrize("second", ["990", '"1,250"'])
def test_a_comma_that_may_be_either_is_refused(second):
    with pytest.raises(ValueError, match=r"line 2 .*thousands"):
        records(f't,speed\n0,"1,398"\n1,{second}\n').numbers(1, "speed", {})


@pytest.mark.parametrize("form", [".2f", ".3e"])
def test_a_cut_last_number_is_left_out(form):
    text = "t,speed\n" + "\n".join(f"{i},{20.25 + i:{form}}" for i in range(9))
    assert len(records(text)) == 9
    assert TextTables(text)[0].notes == ()
    for cut in (1, 4):
        with pytest.warns(UserWarning, match="cut short"):
            assert len(records(text[:-cut])) == 8
        table = TextTables(text[:-cut])[0]
        assert np.isnan(table.values[:, 1]).tolist() == [False] * 8 + [True]
        assert "cut short" in table.notes[0]
