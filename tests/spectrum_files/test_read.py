import io
import json
import zipfile

import numpy as np
import openpyxl
import pytest
from damage import TRIALS, damaged
from scipy.io import savemat

from rssdpsd import read_spectrum

HERTZ = np.arange(-12, 12) * 137.5
LEVEL = np.round(-40 - np.abs(HERTZ - 200) / 70 + 3 * np.sin(HERTZ), 2)
POWER = 10 ** (LEVEL / 10)
CARRIER = 5.9e9
COLUMNS = np.c_[HERTZ, POWER]


def rows(template, order=slice(None)):
    """One line a point. f: Hz, c: Hz on the carrier, d: dB, u: dB above 0, p: linear power."""
    points = np.c_[HERTZ, LEVEL, POWER][order].tolist()
    return "".join(
        template.format(i=i, f=f, khz=f / 1e3, c=CARRIER + f, mhz=(CARRIER + f) / 1e6, d=d, p=p,
                        u=round(d + 100, 2), v=p**0.5, w=2 * np.pi * f,
                        re=p**0.5 * np.cos(i), im=p**0.5 * np.sin(i)) + "\n"
        for i, (f, d, p) in enumerate(points)
    )  # fmt: skip


def assert_right(data, carrier=0.0, gain=1.0):
    np.testing.assert_allclose(data.frequency, carrier + HERTZ, rtol=0, atol=1e-5)
    np.testing.assert_allclose(data.psd, gain * POWER, rtol=1e-9)


SPELLINGS = {
    "bare": rows("{f},{d}"),
    "linear": rows("{f} {p}"),
    "level first": rows("{d}\t{f}"),
    "descending": rows("{f};{d};", slice(None, None, -1)),
    "FFT order": rows("{p},{f}", np.fft.ifftshift(np.arange(24))),
    "shuffled": rows("{f}|{d}", np.random.default_rng(0).permutation(24)),
    "kHz": "Doppler (kHz),PSD (dBm/Hz)\n" + rows("{khz},{d}"),
    "snake case": "psd_db_per_hz,freq_khz\n" + rows("{d},{khz}"),
    "camel case": "FreqKHz,PowerdBm\n" + rows("{khz},{d}"),
    "units row": "f,level\nkHz,dB\n" + rows("{khz},{d}"),
    "title": "Run 3 at 5.9 GHz, 20 dBm\n\nf,p\n" + rows("{f},{p}"),
    "padded title": "V2V at 5.9 GHz,\n,\n" + rows("{f},{p}"),
    "comment": "# frequency [kHz]   power [W/Hz]\n" + rows("  {khz}   {p}"),
    "prose": "% frequency in kHz against the measured level\n" + rows("{khz} {d}"),
    "decimal comma": rows("{f};{d}").replace(".", ","),
    "decimal comma, spaces": rows("{f} {p}").replace(".", ","),
    "decimal comma, quoted": rows('"{f}","{d}"').replace(".", ","),
    "three decimals": rows("{f:.3f}\t{d:.3f}").replace(".", ","),
    "thousands": rows('"{f:,}",{d}'),
    "thousands in spaces": rows("{f:,}\t{d}").replace(",", "\xa0").replace(".", ","),
    "units in cells": rows("{khz} kHz,{d} dBm"),
    "units as cells": rows("{khz} kHz {d} dBm"),
    "volts": "f (Hz),Amplitude (V)\n" + rows("{f},{v}"),
    "counter": rows("{i},{f},{d}"),
    "pandas": ",0,1\n" + rows("{i},{f},{d}"),
    "pandas, no index": "0,1\n" + rows("{f},{d}"),
    "count line": "24\n" + rows("{f} {d}"),
    "time and phase": "time,f,phase (deg),level\n" + rows("12:00:{i},{f},{u},{d}"),
    "blank rows": rows("{f},{d}\n,\n"),
    "comments between": rows("{f},{d}", slice(2)) + "# pause\n" + rows("{f},{d}", slice(2, 24)),
    "minus signs": rows("{f},{d}").replace("-", "−"),
    "unit after a slash": "f/kHz,PSD/Hz\n" + rows("{khz},{p}"),
    "angular": "omega (rad/s),S\n" + rows("{w},{p}"),
    "real and imaginary": "Freq(Hz),S21(REAL),S21(IMAG)\n" + rows("{f},{re},{im}"),
    "numbered heading": "Freq (kHz),1,2\n" + rows("{khz},{d},{u}"),
    "JSON columns": json.dumps({"k": 2, "frequency": HERTZ.tolist(), "psd": POWER.tolist()}),
    "JSON pairs": json.dumps(COLUMNS.tolist(), indent=1),
    "JSON records": json.dumps([{"db": d, "f": f} for f, d in zip(HERTZ, LEVEL, strict=True)]),
    "JSON within JSON": json.dumps(
        {"run": 3, "data": {"kHz": list(HERTZ / 1e3), "S": list(LEVEL)}}
    ),
    "noise beside the signal": "f,Noise floor (dBm),Received (dBm)\n" + rows("{f},{u},{d}"),
    "unit spelt out": "Doppler in kilohertz,level\n" + rows("{khz},{d}"),
    "Cyrillic": "Частота (кГц);Уровень (дБм)\n" + rows("{khz};{d}"),
    "Touchstone": "! VNA\n# kHz S DB R 50\n" + rows("{khz} {d} {u}"),
    "printed array": np.array2string(np.c_[HERTZ, LEVEL]),
    "printed pairs": rows("({f}, {d}),"),
    "volts squared": "YUnit\tVrms^2\n" + rows("{f}\t{p}"),
    "peak volts squared": "f,PSD (Vpk²/Hz)\n" + rows("{f},{p}"),
    "peak volts": "f,Level (Vpk)\n" + rows("{f},{v}"),
    "waterfall": "time (s),{}#0.0,{}#0.5,{}".format(*map(rows, ("{f}", "{d}", "{u}")))
    .replace("\n", ",")
    .replace("#", "\n"),
    "full width": rows("{f}，{d}").replace("0", "０"),
    "Fortran": rows("{f:.6e} {d:.6e}").replace("e", "D"),
    "in rows": f"f_kHz,{rows('{khz}')}#S,{rows('{d}')}".replace("\n", ",").replace("#", "\n"),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_respellings(read, name):
    assert_right(read(SPELLINGS[name]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(read, encoding):
    data = read("Fréquence;dBµV\r\n" + rows("{f};{u}\r"), encoding)
    assert_right(data, gain=1e10)
    assert (data.frequency_column, data.level_columns, data.level_unit) == (1, (2,), "dBμV")


# The layouts of analysers' exports, with levels above 0 so that only the header shows them as dB.
EXPORTS = {
    "traces below each other": "Type;X;\nStart;5899998350;Hz\nx-Axis;LIN;\nx-Unit;Hz;\n"
    "y-Unit;dBµV;\nTRACE 1:\nValues;24;\n" + rows("{c};{u};") + "TRACE 2:\nValues;24;\n"
    + rows("{c};{d};{d}") + "TRACE 3:\nTrace Mode;BLANK;\n",
    "unused traces": "RBW,10\nTrace Math Offset,0,0\nX Axis Units,Hz\nY Axis Units,dBuV\nDATA\n"
    + rows("{c},-893.01,{u}"),
    "settings right above": "X Axis Units,MHz\nY Axis Units,dBuV\n" + rows("{mhz},{u}"),
    "blank unit": "Span: ,3162.5,Hz\0\nReference Level: ,7.3e+01, \n\n,Trace 1,Trace 2\nHz, , \n"
    + rows("{c}, {u}, -2.14748e+03"),
    "level first": "Span,3162.5,Hz\nRBW,10,Hz\n,10000000,Hz\n[Trace]\nTrace 1,,dBuV,-0.1,0.3\n"
    "NumberPoints,24\nXStart,5899998350,Hz\nXStop,5900001512.5,Hz\n" + rows("{u},{c}"),
    "begin and end": "! FILETYPE CSV\n! DATA Freq,SA Clear-Write,SA Blank\n! FREQ UNIT MHz\n"
    "! DATA UNIT dBmV\nBEGIN\n" + rows("{mhz},{u},0") + "END\n",
    "numbered points": "# Setup\nSPAN=0.003\nRBW=0.00001\nUNITS=0\n# Begin TRACE A Data\n"
    + rows("P_{i}={u} , {mhz} MHz") + "\n# Data Done\n# Begin TRACE B Data\n"
    + rows("P_{i}={d} , {mhz} MHz"),
    "points as cells": "SPAN,0.003\nRBW,0.00001\n" + rows("P_{i}, {u} , {mhz} , MHz"),
    "side by side": "Name;Sweep;;;\nRef Level;-20,5;dBm;;\n\nFreq. [Hz];Magnitude [dBuV];;"
    "Freq. [Hz];Magnitude [dBuV]\n" + rows("{c};{u};;{c};{d}").replace(".", ","),
    "markers first": "Marker,Freq(GHz),Level\n1,5.9,3\n2,5.9000001,4\nSpan,3162.5\nRBW,1\nVBW,1\n"
    "Sweep Time,1\n" + rows("{c},{u}") + "Peaks\n5900000000,60\n",
    "unit by the range": "Start Freq: 5.89999835 GHz\nStop Freq: 5.9000015125 GHz\n"
    + rows("{mhz},{u}"),
    "levels only": "Start Frequency (MHz),5899.99835\nStop Frequency (MHz),5900.0015125\n"
    "Points,24\n" + rows("{u}"),
    "levels in a line": "Center Freq = 5899999931.25 Hz\nSpan = 3.1625 kHz\n"
    + rows("{u}").replace("\n", ","),
    "start and step": "Start Frequency (kHz): 5899998.35\nStep size (kHz): 0.1375\nUnit: dB\n"
    + rows("{u}"),
    "unit by a setting": "Frequency Range [kHz];5899998;5900002\nUnit;dBm\n" + rows("{mhz};;{u}"),
    "units below": rows("{mhz},{u}") + "X Unit,MHz\nY Unit,dBuV\n",
    "settings beside": rows(",,{mhz},{u}").replace(",,", "Vertical Units,dB,", 1)
    .replace("\n,,", "\nHorizontal Units,MHz,", 1),
    "unused limit lines": "RBW,1\nSPAN,1\n" + 60 * "LIMIT_POINT,1000000,-5000,0\n" + "# Data\n"
    + rows("P_{i}, {u} , {mhz} , MHz"),
    "range in the row": "2020-01-01, 10:00:00, 5899998350, 5900001650, 137.50, 80, "
    + rows(" {u}").replace("\n", ",") + "61.5\n",
    "counted levels": "Start,5899998350\nStop,5900001512.5\nPoint,dBuV\n" + rows("{i},{u}"),
}  # fmt: skip


@pytest.mark.parametrize("name", EXPORTS)
def test_exports(read, name):
    assert_right(read(EXPORTS[name], "latin-1"), CARRIER, 1e10)


@pytest.mark.parametrize("unit", ["dBu", "dBVrms", "dBVpk/rtHz", "dBmW", "dBHz", "dB-Hz", "dBpW"])
def test_decibels_in_any_reference(read, unit):
    assert_right(read(f"f,Channel A ({unit})\n" + rows("{f},{u}")), gain=1e10)


def test_options_override_each_guess(read):
    assert_right(read(EXPORTS["traces below each other"], trace=2), CARRIER)
    assert_right(read(rows("{f},{u}") + rows("{f},{d}"), trace=2))
    assert_right(read("Hz,W\n" + rows("{khz},{d}"), frequency_unit="khz", level_unit="dBµV"))
    assert_right(read(rows("{c},{u},{f},{d}"), frequency_column=3, level_column=4))
    assert_right(read("a,b,c\n" + rows("{f},{u},{d}"), level_column="C"))
    assert_right(read(rows("{f}:{d}").replace(".", ","), separator=":", decimal=","))


def test_taps_are_summed_as_power(read):
    text = "f,tap 1 (dB),tap 2 (dB),tap 3 (dB)\n" + rows("{f},{d},{d},{d}")
    assert_right(read(text, level_column="all"), gain=3)
    assert_right(read(text, level_column=[2, "tap 3"]), gain=2)
    assert "left out columns 3 'tap 2 (dB)', 4" in str(read(text))


@pytest.mark.parametrize("between", ["", "Sweep 2\n"])
def test_sweeps_are_averaged_as_power(read, between):
    text = "f,dB\n" + rows("{f},{d}") + between + rows("{f},{u}")
    assert_right(read(text, trace="all"), gain=(1 + 1e10) / 2)


def test_slightly_negative_power_is_linear(read):
    assert read("-1,-2\n0,90\n1,3\n2,-1.5\n").psd.tolist() == [-2, 90, 3, -1.5]
    assert read("-1,-20\n0,10\n1,0\n2,-10\n").psd == pytest.approx([0.01, 10, 1, 0.1])


def test_doubtful_linear_levels_get_a_warning(read):
    assert "look like dB" in str(read(rows("{f},{u}")))
    assert "need squaring" in str(read("f,Magnitude\n" + rows("{f},{v}")))
    for text in (rows("{f},{p}"), "f,W\n" + rows("{f},{u}"), "f,Amplitude (V)\n" + rows("{f},{v}")):
        assert "WARNING" not in str(read(text))


def test_gaps(read):
    data = read("f,dB\n1,-10\n2,\n3,n/a\n4,-inf\n5,NaN\n,7\n6,9.91e37\n7,0\n")
    np.testing.assert_allclose(data.psd, [0.1, np.nan, np.nan, 0, np.nan, np.nan, 1])
    assert "left out 1 of the rows" in str(data)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("f,level\n", "no table of numbers"),
        (rows("{d}"), "no frequency column"),
        (rows("{d},{p}"), "no frequency column"),
        ("f\n" + rows("{f}"), "none of levels"),
        (rows("{f},{khz}"), "ambiguous: columns 1, 2"),
        (rows("{f},{d}") * 2, "2 sweeps"),
        ("f,level\n" + rows("{c:.6g},{d}"), "repeated"),
        ("f,dB\n" + rows("{f},{d}").replace(".", ","), "both separator and decimal mark"),
        ("500\t3\n750\t5\n1,000\t2\n1,250\t4\n", "comma in '1,000'"),
        ("f,dB\nabout " + rows("{f},{d}"), "line 2 .* text"),
        (rows("{f},{d}").replace("\n0.0,", "\n0.0,x"), "line 13 .* text"),
        ("Start,1\nStop,2\nPoints,30\n" + rows("{d}"), "says 30 points, but there are 24"),
        ("x-Unit;s;\ny-Unit;dBm;\n" + rows("{i}e-3;{d}"), "axis is time"),
        pytest.param(np.random.default_rng(0).bytes(3000).decode("latin-1"), "binary", id="binary"),
        ("time,real,imag\n" + rows("{i}e-3,{re},{im}"), "axis is time"),
        (rows("{f},{p}").replace("\n137.5,", "m\n137.5,"), "line 13 .* text"),
        ("f,dB\n1,5000\n2,1\n3,7\n", "5000 cannot be in dB"),
    ],
)
def test_doubt_is_named(read, text, message):
    with pytest.raises(ValueError, match=f"a.csv: .*{message}"):
        read(text)


@pytest.mark.parametrize(
    "options",
    [
        {"level_column": 0},
        {"level_column": 3},
        {"level_column": 1},
        {"frequency_column": "nope"},
        {"frequency_unit": "mHz"},
        {"level_unit": "furlongs"},
        {"trace": 2},
        {"trace": "first"},
        {"sheet": "a"},
        {"separator": ";;"},
        {"decimal": ";"},
    ],
)
def test_bad_options(read, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        read(rows("{f},{d}"), **options)


def test_array_files(tmp_path):
    np.save(tmp_path / "columns.npy", COLUMNS)
    np.save(tmp_path / "rows.npy", [LEVEL, HERTZ])
    np.save(tmp_path / "fields.npy", np.rec.fromarrays([LEVEL, HERTZ / 1e3], names="psd,f_khz"))
    np.savez(tmp_path / "unnamed.npz", POWER, HERTZ)
    np.savez_compressed(tmp_path / "named.npz", psd=POWER, t=np.arange(99), frequency=HERTZ, k=2)
    savemat(tmp_path / "plain.mat", {"f": HERTZ, "pxx": POWER[:, None], "note": "run 1"})
    savemat(tmp_path / "struct.mat", {"run": {"freq": HERTZ, "S": LEVEL}}, do_compression=True)
    savemat(tmp_path / "old.mat", {"data": COLUMNS}, format="4")
    savemat(tmp_path / "fft.mat", {"f": HERTZ, "X": 1j * np.sqrt(POWER), "fs": 3300})
    for path in tmp_path.iterdir():
        assert_right(read_spectrum(path))
    np.savez(tmp_path / "taps.npz", f=HERTZ, taps=[POWER, 2 * POWER])
    assert_right(read_spectrum(tmp_path / "taps.npz", level_column="taps"), gain=3)


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on run", 3])
    for name, gain in (("first", 1), ("second", 2)):
        sheet = book.create_sheet(name)
        for row in [["Drive test"], [], [None, "Doppler\n(kHz)", "Power"]]:
            sheet.append(row)
        for f, p in COLUMNS.tolist():
            sheet.append([None, f / 1e3, gain * p])
    book.save(tmp_path / "a.xlsx")
    assert_right(read_spectrum(tmp_path / "a.xlsx"))
    assert_right(read_spectrum(tmp_path / "a.xlsx", sheet="second"), gain=2)


def test_nothing_is_unpickled(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{}, {}]))
    np.savez(tmp_path / "a.npz", f=HERTZ, psd=np.array([{}, {}]))
    for path in tmp_path.iterdir():
        with pytest.raises(ValueError, match="pickled"):
            read_spectrum(path)


def test_size_limits(tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(65_000_000)
    zeros = np.zeros(8_100_000)
    np.savez_compressed(tmp_path / "a.npz", zeros)
    savemat(tmp_path / "a.mat", {"z": zeros}, do_compression=True)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", zeros.tobytes())
    (tmp_path / "rows.csv").write_text("1\n" * 2_000_001)
    for path in tmp_path.iterdir():
        with pytest.raises(ValueError, match="too large"):
            read_spectrum(path)


def test_a_false_npy_header_allocates_nothing(tmp_path):
    header = io.BytesIO()
    fields = {"descr": "<f8", "fortran_order": False, "shape": (10**12, 2)}
    np.lib.format.write_array_header_1_0(header, fields)
    (tmp_path / "a.npy").write_bytes(header.getvalue())
    with pytest.raises(ValueError, match="truncated"):
        read_spectrum(tmp_path / "a.npy")


def test_damaged_files_give_a_spectrum_or_a_value_error(tmp_path):
    np.save(tmp_path / "a.npy", COLUMNS)
    np.savez(tmp_path / "a.npz", f=HERTZ, psd=POWER)
    variables = {
        "f": HERTZ[:4],
        "run": {"psd": POWER[:4], "note": "a", "c": np.array([1, "a"], "O")},
    }
    savemat(tmp_path / "a.mat", variables)
    book = openpyxl.Workbook()
    book.active.append([1, 2])
    book.save(tmp_path / "a.xlsx")
    binary = [path.read_bytes() for path in sorted(tmp_path.iterdir())]
    originals = [text.encode() for text in (SPELLINGS | EXPORTS).values()] + 6 * binary
    random = np.random.default_rng(0)
    for _ in range(4 * TRIALS):
        (tmp_path / "x").write_bytes(damaged(originals[random.integers(len(originals))], random))
        try:
            data = read_spectrum(tmp_path / "x")
        except ValueError as error:
            assert str(error).startswith(str(tmp_path))  # noqa: PT017
        else:
            assert np.all(np.diff(data.frequency) >= 0)
            assert not np.isinf(data.psd).any()
