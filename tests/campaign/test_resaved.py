"""A campaign's table after a spreadsheet has saved it."""

import csv
import io
import re
from pathlib import Path

import pytest
from drives import HELD, ROAD

from rssdpsd import fit_many
from rssdpsd._cli import main

GERMAN = {"True": "WAHR", "False": "FALSCH"}


def resave(decimal=".", words=GERMAN, encoding="utf-8-sig", title="", **dialect):
    def spelt(cell):
        is_number = re.fullmatch(r"-?[\d.]+(e[-+]\d+)?", cell)
        return cell.replace(".", decimal).upper() if is_number else words.get(cell, cell)

    text, rows = io.StringIO(), csv.reader(Path("t.csv").read_text("utf-8").splitlines())
    csv.writer(text, **dialect).writerows([*([*map(spelt, row)] for row in rows), [""] * 3])
    Path("t.csv").write_bytes((title + text.getvalue()).encode(encoding))


@pytest.fixture
def run(files, in_turn):
    Path(files[0]).rename("Straße.csv")

    def run(limit=None, **options):
        names = ["Straße.csv", files[1]]
        return fit_many(names, ROAD, table="t.csv", executor=in_turn(limit), fixed=HELD, **options)

    return run


def test_it_resumes_with_every_cell_as_it_was(run):
    run()
    before = Path("t.csv").read_bytes()
    for style in (
        {"delimiter": ";", "decimal": ","},
        {"delimiter": ";", "encoding": "cp1252", "title": "sep=;\r\n"},
        {"quoting": csv.QUOTE_ALL},
        {"decimal": ",", "encoding": "utf-8", "lineterminator": "\n"},
        {"encoding": "cp1252", "lineterminator": "\n", "words": {"True": "TRUE"}},
        {"delimiter": "\t", "encoding": "utf-16"},
    ):
        resave(**style)
        run(limit=0)
        assert Path("t.csv").read_bytes() == before, style


def test_it_is_untouched_by_another_run(run, capsys):
    with pytest.raises(KeyboardInterrupt):
        run(limit=1)
    resave(",", delimiter=";")
    before = Path("t.csv").read_bytes()
    assert main(["fit", "2.csv", "--scene", "rural", "-o", "t.csv"]) == 2
    assert "other settings" in capsys.readouterr().err
    assert Path("t.csv").read_bytes() == before
    assert not run(limit=1)["error"].any()
    assert not list(Path().glob(".*"))
